import pytest

from addin import evaluate
from addin.cells.errors import ERROR_NUMBERS
from tests.terms import BOND, NOTE, OPTION, bond, call, note, refusal


def sheet(terms, *more):
    return evaluate("TERM_SHEET", terms, *more)


def block(name, terms, *extra):
    return [["formula", name], *map(list, terms.items()), *extra]


def table(*trades):
    labels = list(dict.fromkeys(label for trade in trades for label in trade))
    return [labels, *([trade.get(label) for label in labels] for trade in trades)]


DESK_NOTE = [
    [None, "Range accrual note: final terms"],
    [],
    [None, "ISIN", "XS0000000000"],
    [None, "Product:", "Range Accrual Note"],
    [None, "Rating", "A"],
    [None, "VALUATION DATE", 0],
    [None, "Issue Date", 0],
    [None, "Maturity Date (years)", 0.25],
    [None, "Spot", 137, "close of 5 January"],
    [None, "Lower Barrier", 123.3, 0.9],
    [None, "upper-barrier", "150.7"],
    [None, "Coupon Rate (% p.a.)", "5.3%"],
    [None, "Market"],
    [None, "Risk-free rate", 0.00943],
    [None, "Volatility [%]", 0.5338],
    [None, "Hazard\u00a0Rate ", 0.2],
    [None, "Recovery", "40%"],
    [None, "Price", "#N/A"],
]


def test_a_term_sheet_as_a_desk_writes_it():
    assert sheet(DESK_NOTE) == note(loss=0.6)
    assert sheet(DESK_NOTE, [["price"], ["delta"]]) == note([["price"], ["delta"]], loss=0.6)
    assert sheet(DESK_NOTE, "cashflows") == note("cashflows", loss=0.6)
    assert sheet([*DESK_NOTE, [None, "Measure", "vega"]]) == note("vega", loss=0.6)


@pytest.mark.parametrize(
    "rows",
    [
        [["Call Schedule", 3, 102], [None, 5, 100]],
        [["calls", 3, 102], ["Issuer", "X"], ["calls", 5, 100]],
        [["Call Schedule", "Date", "Price"], [None, 5, 100], [], [None, 3, 102]],
        [["Call Schedule"], ["Date", "Price"], [3, 102], ["5", 100]],
        [["Calls", "3 @ 102; 5 @ 100", "steps down"]],
    ],
)
def test_schedules_over_several_rows(rows):
    terms = {name: value for name, value in BOND.items() if name != "calls"}
    assert sheet(block("Callable Bond", terms, *rows)) == bond(calls=[[3, 102], [5, 100]])


def test_a_table_gives_a_row_beside_each_trade():
    trades = table(
        {"id": "A", "formula": "VULN_CALL_VDB", **OPTION},
        {"id": "B", "formula": "RANGE_ACCRUAL", **NOTE, "strike": "n/a"},
        {},
        {"id": "C", "formula": "VULN_CALL_VDB", **OPTION, "vol": 30},
        {"id": "D", "formula": "CALLABLE_BOND_FD", **BOND, "options": "notice_days=30"},
        {"id": "E", "formula": "VULN_CAL_VDB", **OPTION},
        {"id": "Total", "spot": 237, "debt": 270},
        {"spot": "(USD)", "vol": "(%)"},
    )
    rows = sheet(trades, ["price", "check"])
    assert [row[0] for row in rows] == pytest.approx(
        [call(), note(), "", "#NUM!", bond(notice_days=30), "#VALUE!"]
    )
    assert rows[5][1] == "formula is 'VULN_CAL_VDB'; did you mean VULN_CALL_VDB?"


def test_overrides_are_shared_market_data():
    trades = table(
        {"formula": "VULN_CALL_VDB", **OPTION, "vol": "stale"},
        {"formula": "RANGE_ACCRUAL", **NOTE, "hazard": None},
    )
    market = [["Volatility", 0.25], ["Hazard Rate", 0.01], ["Source", "close"]]
    assert sheet(trades, None, market) == [[call(vol=0.25)], [note(vol=0.25, hazard=0.01)]]
    assert sheet(DESK_NOTE, None, "loss=50%; spot=140") == note(loss=0.5, spot=140)
    assert "did you mean spot?" in refusal(sheet, DESK_NOTE, None, "spto=140")


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["Divident", 0.02], "'Divident' is not a label of VULN_CALL_VDB; did you mean dividend?"),
        (["Annual div", 0.02], "'Annual div' is 0.02: dividends; give dividend"),
        (["Notional", 1e6], "'Notional' is of no use to VULN_CALL_VDB"),
        (["Volatility", 0.31], "vol is given twice, as vol 0.3 and Volatility 0.31"),
        (["Dividend (%)", 0.8], "dividend is 0.8 under 'Dividend (%)'; type 0.8%, or"),
        (["Expiry (months)", 3], "expiry is given twice"),
        ([None, 0.02], "terms has 0.02 with no label"),
        (["Options", "pathz=5"], "'pathz' is not an option"),
    ],
)
def test_nothing_meant_as_an_input_is_passed_over(extra, message):
    assert refusal(sheet, block("VULN_CALL_VDB", OPTION, extra)).startswith(f"#VALUE! {message}")


def test_dates_that_only_describe_an_option_are_carried_along():
    dates = ["Issue Date", "2026-01-05"], ["Settlement Date", "2026-01-07"]
    assert sheet(block("VULN_CALL_VDB", OPTION, *dates)) == call()


def test_a_first_call_date_and_a_price_are_a_schedule():
    terms = BOND | {"calls": None}
    rows = ["First Call Date", 3], ["Call Price", 100]
    assert sheet(block("CALLABLE_BOND_FD", terms, *rows)) == bond()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (None, "#VALUE! terms has no formula label"),
        ("#REF!", "#REF! terms holds the error"),
        (list(map(list, OPTION.items())), "#VALUE! terms has no formula label"),
        (block("VULN_CALL", OPTION), "#VALUE! formula is 'VULN_CALL'; did you mean"),
        ([["formula", "spot", "strike", "vol"]], "#VALUE! terms has a header but no trade"),
        (
            [*block("VULN_CALL_VDB", OPTION), [], *block("VULN_PUT_VDB", OPTION)],
            "#VALUE! terms holds 2",
        ),
        (
            [["formula", "VULN_CALL_VDB", "VULN_PUT_VDB"], ["spot", 1, 2]],
            "#VALUE! formula has several",
        ),
    ],
)
def test_what_is_not_one_term_sheet(terms, message):
    assert refusal(sheet, terms).startswith(message)


def test_everyday_labels_of_other_products_stay_descriptions():
    rows = [["formula", "VULN_CALL_VDB"], *OPTION.items()]
    described = [["Exercise Style", "European"], ["Leverage", 2], ["Kind", "OTC"], ["History", "x"]]
    assert evaluate("TERM_SHEET", rows + described) == call()
    for row in (["Exercise Style", "American"], ["hazard_curve", "1Y @ 3%"]):
        assert f"'{row[0]}' is" in refusal(evaluate, "TERM_SHEET", [*rows, row])


def test_slow_methods_are_limited_in_a_table_too():
    table = [["formula", "method", *OPTION], *[["VULN_CALL_VDB", "mc", *OPTION.values()]] * 2001]
    assert "times what one call takes" in refusal(evaluate, "TERM_SHEET", table)


@pytest.mark.parametrize("code", ERROR_NUMBERS)
def test_no_error_passes_for_a_heading_or_a_description(code):
    rows = [["formula", "VULN_CALL_VDB"], *OPTION.items()]
    assert refusal(sheet, [*rows, ["dividend", code]]).startswith(f"{code} dividend")
    assert refusal(call, options=[["dividend", code]]).startswith(f"{code} dividend")
    table = list(zip(*rows, [code, 0.02], strict=True))
    assert refusal(sheet, table).startswith(f"{code} a label")
