"""Each row of a term sheet is used, refused, carried along, or listed in `unused`."""

import json
import tomllib
from pathlib import Path

import pytest

from addin import FormulaError, evaluate
from addin.formulas import FORMULAS, function_named
from tests.sheets import BOND, NOTE, OPTION, changed, priced, rows_in
from tests.terms import BOND_OPTION, RISKY, bond, bond_option, refusal

DATA = Path(__file__).parents[1] / "data"
CASES = [json.loads(line) for line in (DATA / "reading.jsonl").read_text().splitlines()]
LABELS = json.loads((DATA / "labels.json").read_text())
WORDING = {k: rows_in(v) for k, v in tomllib.loads((DATA / "wording.toml").read_text()).items()}
VALUES = "Yes", 1000, "7%", "2016-03-15", "See supplement"
CALLS = ["Call Schedule", "2016-03-29", 100]


def outcome(base, *rows, **more):
    ((price, unused, check),) = priced(base, *rows, measure=["price", "unused", "check"], **more)
    assert len(check) <= 255
    if check != "OK":
        return "refused"
    return "used" if price != priced(base) else "carried" if unused == "none" else "listed"


def is_an_input(base, row):
    read_as = next(line[1] for line in priced(base, row, measure="terms") if line[0] == row[0])
    return read_as.split(",")[0] in function_named(base[0][1]).inputs


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["source"])
def test_what_was_once_misread(case):
    try:
        value = evaluate(case["formula"], **case["args"])
    except FormulaError:
        assert case["may_refuse"]
    else:
        if listed := case.get("may_list"):
            assert listed in evaluate(case["formula"], **case["args"] | {"measure": "unused"})
        elif case["expected"] is None:
            assert abs(value - case["wrong"]) > case["tolerance"]
        else:
            assert value == pytest.approx(case["expected"], abs=case["tolerance"])


@pytest.mark.parametrize("label", LABELS["can change the price"])
def test_a_real_term_is_never_passed_over(label):
    for base in (BOND, NOTE):
        names_it = label == "Specified Currency" or (base is NOTE and label.startswith("Underl"))
        for row in ([label, value] for value in VALUES if not names_it):
            assert outcome(base, row) != "carried" or is_an_input(base, row)


@pytest.mark.parametrize("label", LABELS["describe the issue"])
def test_a_real_description_is_carried_along(label):
    bases = BOND, NOTE, OPTION
    assert {outcome(base, [label, value]) for base in bases for value in VALUES} == {"carried"}


@pytest.mark.parametrize("row", WORDING["harmless"], ids=str)
def test_a_harmless_row_keeps_pricing(row):
    assert {outcome(base, row) for base in (BOND, NOTE, OPTION)} <= {"carried", "listed"}


@pytest.mark.parametrize(
    ("base", "row"),
    [
        (base, row)
        for name, base in (("bond", BOND), ("note", NOTE), ("option", OPTION))
        for row in WORDING[f"{name}_terms"]
    ],
    ids=lambda part: str(part) if len(part) == 2 else part[0][1],
)
def test_a_term_is_used_or_refused(base, row):
    assert outcome(base, row) == "refused" or is_an_input(base, row) or row[0] == "Z-Spread"


@pytest.mark.parametrize(
    ("base", "rows"),
    [
        (
            BOND,
            """Coupon Type: Fixed | Redemption Price: 100% | Payment at Maturity: Par
            Interest Payment Dates: March 29 and September 29, commencing September 29, 2011
            Fixed Coupon Amount: 27.50 | Buffer: 0
            Business Day Convention: Unadjusted | Put Schedule: None | Callable: No""",
        ),
        (
            changed(BOND, CALLS),
            "Callable: Yes | First Call Date: 2016-03-29 | Call Price: 100 | Type: Callable"
            "| Redemption Date: 2016-03-29 | Call Frequency: Semi-annual",
        ),
        (
            NOTE,
            """Underlying: S&P 500 Index | Observation: Daily | Upper Barrier: None
            Principal Protected: Yes | Participation: 100% | Currency: USD
            Interest Payment Dates: Monthly, on the 30th""",
        ),
        (
            OPTION,
            "Option Type: Call | Exercise: European | Settlement: Cash | Model: Black-Scholes",
        ),
    ],
)
def test_a_row_that_restates_the_trade_is_carried_along(base, rows):
    for row in rows_in(rows):
        assert outcome(base, row) == "carried", row


@pytest.mark.parametrize(
    "row",
    rows_in(
        """Callable: No | First Call Date: 2015-03-29 | Call Price: 101 | Redemption Dates: Monthly
        Optional Redemption: At any time on or after March 29, 2016 | Call Feature: Make-whole"""
    ),
)
def test_a_row_that_contradicts_the_calls_is_refused(row):
    message = refusal(priced, BOND, CALLS, row)
    assert f"'{row[0]}' is" in message or "contradicts calls" in message


@pytest.mark.parametrize(
    ("row", "without"),
    [
        (["Cpn", "5.5% per annum"], "Coupon"),
        (["COUPON PCT", 5.5], "Coupon"),
        (["Rate of Interest", "5.5%"], "Coupon"),
        (["Interest Rate", "5.5%"], "Coupon"),
        (["Interest Rate", "3.5%"], "rate"),
        (["Stated Maturity Date", "March 29, 2041"], "Maturity"),
        (["Redemption Date", "2041-03-29"], "Maturity"),
        (["Pricing Date", "2011-03-24"], ""),
        (["Interest Payment Dates", "Each March 29 and September 29"], "Frequency"),
        (["Interest Frequency", "Semi-annually in arrears"], "Frequency"),
        (["Spread (bp)", 200], "spread"),
        (["Model", "Hull-White"], "rate_model"),
        (["Coupon", 5.5, "%"], "Coupon"),
    ],
)
def test_an_input_under_another_label(row, without):
    assert priced(BOND, row, without=without) == priced(BOND)


@pytest.mark.parametrize(
    "rows",
    [
        [["Coupon", "5.5%", "steps up to 7% in 2021"]],
        [["Coupon", "5.5%"], [None, "then SOFR + 2%"]],
        [["Coupon (step-up)", "5.5%"]],
        [["Coupon", "5.5%"], ["Spread (plus or minus)", "2%"]],
        [["Coupon", "5.5%"], ["Call Schedule", "2016-03-29", 100, "make-whole before"]],
        [["Coupon", "5.5%"], ["Sinking Fund", None, "10%"]],
        [["Coupon", "5.5%"], ["Call Schedule", "Make-whole"]],
        [["Coupon", "5.5%"], ["Call", "Yes"]],
        [["Coupon", "5.5%"], ["face", None, 1000]],
    ],
)
def test_a_term_beside_an_input_is_refused(rows):
    assert outcome(BOND, *rows, without="Coupon, spread") == "refused"


def test_a_kind_chooses_an_input():
    rows = [["formula", "BOND_OPTION"], *BOND_OPTION.items()]
    assert priced(rows, ["Type", "Call"], without="kind") == bond_option(kind="call")
    assert "kind is given twice" in refusal(priced, rows, ["Type", "Call"])


def test_unused_ignore_and_strict():
    rows = [["Liquidity", 7], ["Change of Control", "101%"], ["rate_mean", 0.04], ["ISIN", "X"]]
    assert priced(BOND, measure="unused") == "none"
    assert priced(BOND, *rows, measure=["unused", "check"]) == [
        ["Liquidity, Change of Control, rate_mean", "OK"]
    ]
    assert "not used: Liquidity, Change of" in refusal(priced, BOND, *rows, ["strict", "yes"])
    assert "not used: Liquidity" in refusal(priced, BOND, *rows, overrides="strict=yes")
    ignore = ["Ignore", "liquidity, Change of control; rate_mean; Sinking Fund"]
    knowingly = *rows, ["Sinking Fund", "10%"], ignore, ["strict", True]
    assert priced(BOND, *knowingly) == priced(BOND)
    assert bond("unused", rate_model="hull_white", rate_vol=0.01) == "rate_mean"
    assert outcome(BOND, ["Description", "5.5% Step-Up Notes due 2041"]) == "listed"
    assert outcome(BOND, ["Callable Notes due 2041"]) == "listed"
    assert priced([["Product", "Convertible Bond"], *RISKY.items()], measure="unused") == "Product"


def test_terms_says_how_each_row_was_read():
    table = priced(BOND, CALLS, ["Market Price", "97-08"], ["Desk", "Rates"], measure="terms")
    assert table[0] == ["label", "read as", "value"]
    for line in (
        ["Settlement Date", "valuation_date", "2011-03-29"],
        ["Market Price", "market_price", 97.25],
        ["Call Schedule", "calls", "2016-03-29 @ 100"],
        ["Desk", "a description", "Rates"],
        ["(default)", "call_style", "coupon_dates"],
        ["(default)", "day_count", "30/360"],
    ):
        assert line in table
    assert ["coupon", "coupon", 0.06] in bond("terms")


def test_a_bare_price_is_a_quote_only_where_no_credit_is_given():
    quoted = priced(BOND, ["Market Price", 99], without="spread", measure="oas")
    assert priced(BOND, ["Price", 99], without="spread", measure="oas") == quoted
    assert priced(BOND, ["Clean Price", 99], without="spread", measure="oas") == quoted
    assert priced(BOND, ["Price", 99], measure="unused") == "Price"


def test_no_advice_counts_credit_twice_or_renames_a_term():
    for message in (refusal(priced, BOND, ["CDS Level", "120bp"]), refusal(bond, cds_level=0.01)):
        assert "did you mean" not in message
        assert "in place of hazard" in message
    assert "once" in refusal(priced, NOTE, ["Credit Spread", "120bp"])
    assert "lower" not in refusal(priced, NOTE, ["Knock-out Barrier", 900], without="Lower Barrier")
    assert "80bp or 80%" in refusal(bond, spread=80)
    assert "25%" not in refusal(evaluate, "RISKY_BOND", **RISKY, conversion=25, assets=400)


def test_an_input_that_cannot_move_the_price_is_no_override():
    curved = changed(NOTE, ["rate_curve", "1Y @ 2%"])
    assert "rate_curve takes its place" in refusal(priced, curved, overrides="rate=5%")
    assert "rate_curve takes its place" in refusal(evaluate, "IMPLIED", curved, "rate", 100)
    assert "cannot move the price" in refusal(priced, BOND, overrides="rate_mean=5%")
    market = "rate=5%; rate_curve=1Y @ 2%; assets=9"
    assert priced(NOTE, measure=["price", "unused"], overrides=market) == [
        [priced(curved), "rate, assets"]
    ]


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_no_message_needs_cutting(formula):
    long = "x" * 300
    calls = [{}, formula.example | {long: 1}, formula.example | {"options": long}]
    calls += [formula.example | {name: long} for name in formula.inputs]
    for terms in calls:
        message = evaluate(formula.name, **terms, measure="check")
        assert len(message) <= 255
        assert " ... " not in message


DESK = changed(BOND, without="hazard, hazard_speed, hazard_mean, hazard_vol, loss")
FLOATS = {"index": "3M", "float_from": "2016-03-29", "float_spread": 0.015}
QUARTERLY = {"calls": "2016-03-29 @ 100", "call_frequency": 4}


@pytest.mark.parametrize(
    ("rows", "inputs"),
    [
        ("Step-up Coupon: 2021-03-29 @ 7%", {"coupons": "2021-03-29 @ 0.07"}),
        ("Step-up Coupon: 7% from 2021-03-29", {"coupons": "2021-03-29 @ 0.07"}),
        ("Sinking Fund: 2031-03-29 @ 20%", {"sinking_fund": "2031-03-29 @ 20"}),
        ("Issue Date: 2011-03-29 | Call Schedule: NC5", {"calls": "2016-03-29 @ 100"}),
        ("First Call Date: March 29, 2016 | Call Price: 101%", {"calls": "2016-03-29 @ 101"}),
        ("Optional Redemption: Quarterly, beginning March 29, 2016, at par", QUARTERLY),
        (
            "Call Feature: Callable at any time on or after March 29, 2016 at 102%",
            {"calls": "2016-03-29 @ 102", "call_style": "anytime"},
        ),
        ("Par Call: On or after December 29, 2040", {"par_call_date": "2040-12-29"}),
        (
            "Make-Whole Call: T+250 until December 29, 2040",
            {"make_whole": 0.025, "par_call_date": "2040-12-29"},
        ),
        ("Make-Whole Call: Treasury Rate plus 250 basis points", {"make_whole": 0.025}),
        ("Floating Rate: 3M SOFR + 150bp | Fixed Until: 2016-03-29", FLOATS),
        ("Base Rate: Three-month USD LIBOR | Margin: 1.5% | First Reset Date: 2016-03-29", FLOATS),
        (
            "Index: 3M | Spread (plus or minus): 1.5% | Floating From: 2016-03-29 | Cap: 6%",
            FLOATS | {"float_cap": 0.06},
        ),
        (
            "Issue Date: 2011-03-01 | Interest Payment Dates: March 29 and September 29, "
            "commencing September 29, 2011",
            {"issue_date": "2011-03-01", "first_coupon_date": "2011-09-29"},
        ),
        (
            "Optional Redemption: We may redeem the notes at par on or after March 29, 2016",
            {"par_call_date": "2016-03-29"},
        ),
        ("Issue Date: 2011-03-29 | Non-Call Period: five years", {"calls": "2016-03-29 @ 100"}),
        (
            "Issue Date: March 29, 2011 (T+3) | Lockout: 60 months | First Call Date: 2016-03-29",
            {"calls": "2016-03-29 @ 100"},
        ),
        ("Put Price: 101% | Put Date: March 29, 2021", {"puts": "2021-03-29 @ 101"}),
        ("Final Redemption Amount: 102 per cent. | Settlement: T+2", {"redemption": 102}),
        (
            "Make-Whole Call: At any time prior to December 29, 2040 at Treasury plus 250bp | "
            "Par Call: On or after December 29, 2040 (three months prior to the maturity date)",
            {"make_whole": 0.025, "par_call_date": "2040-12-29"},
        ),
        (
            "Interest: 5.5% per year, payable semi-annually in arrears, accruing from March 1, "
            "2011 | First Coupon Date: 2011-09-29",
            {"issue_date": "2011-03-01", "first_coupon_date": "2011-09-29"},
        ),
        (
            "Calculation Amount: EUR 1,000 | Interest Basis: 5.5 per cent. Fixed Rate | "
            "Final Redemption Amount: EUR 1,000 per Calculation Amount",
            {"face": 1000},
        ),
        ("Business Day Convention: Following, unadjusted", {"business_day": "following"}),
        ("CDS Spread (bp): 120 | Recovery: 40%", {"cds_curve": "5Y @ 0.012", "loss": 0.6}),
    ],
)
def test_a_bond_in_the_words_of_its_prospectus(rows, inputs):
    ((price, unused),) = priced(DESK, *rows_in(rows), measure=["price", "unused"])
    assert (price, unused) == (priced(DESK, *inputs.items()), "none")
    assert price != priced(DESK)


def test_a_quoted_spread_is_the_credit_only_where_there_is_no_other():
    for label in ("OAS", "Credit Spread", "Z-Spread"):
        assert priced(DESK, [label, "200bp"], without="spread") == priced(DESK)
    assert "without its calls" in refusal(priced, DESK, CALLS, ["Z-Spread", "2%"], without="spread")
    assert priced(DESK, ["Z-Spread", "150bp"], measure="unused") == "Z-Spread"
    floater = ["Index", "3M"], ["Spread", "1%"]
    assert "label it Margin" in refusal(priced, DESK, *floater, without="spread")


@pytest.mark.parametrize(
    ("rows", "inputs"),
    [
        ("Knock-In Level: 60% of the initial index value", {"knock_in": 842.112}),
        ("Knock-In Level: 842.112, which is 60% of the Initial Level", {"knock_in": 842.112}),
        ("Non-Call Period: 1 year | Accrual Factor: n/N", {"first_call_date": "2018-06-30"}),
        (
            "Downside Threshold: 60% | Barrier Type: European | Principal at Risk: Yes",
            {"knock_in": 842.112},
        ),
        ("Buffer Amount: 20% | Principal Protected: No", {"buffer": 0.2}),
        (
            "Redemption Dates: Quarterly, beginning on June 30, 2018",
            {"calls": "2018-06-30 @ 100", "call_frequency": 4},
        ),
        ("Call Schedule: NC1 | Type: Callable Range Accrual", {"calls": "2018-06-30 @ 100"}),
        (
            "Autocall Level: 100% | First Autocall Date: 2018-06-30",
            {"autocall": 1403.52, "autocall_from": "2018-06-30"},
        ),
        (
            "Initial Interest Rate: 8% | Fixed Rate End Date: 2018-06-30",
            {"fixed_coupon": 0.08, "fixed_until": "2018-06-30"},
        ),
        (
            "Observation Days: Calendar days | Rate Cut-off: 5 days",
            {"observe": "calendar_days", "cutoff_days": 5},
        ),
        (
            "Reference Rate: 10-year CMS | Reference Rate Range: 0.00% to 5.00% | "
            "Mean Reversion: 0.03 | Rate Volatility: 1%",
            {"index": "10Y", "index_lower": 0, "index_upper": 0.05}
            | {"rate_speed": 0.03, "rate_vol": 0.01},
        ),
        (
            "Underlyings: S&P 500 and Russell 2000 | Spot Level 2: 1400 | Volatility 2: 25% | "
            "Lower Barrier 2: 70% | Asset Correlation: 0.8",
            {"spot_2": 1400, "vol_2": 0.25, "lower_2": 980, "spot_correlation": 0.8},
        ),
    ],
)
def test_a_note_in_the_words_of_its_supplement(rows, inputs):
    ((price, unused, check),) = priced(NOTE, *rows_in(rows), measure=["price", "unused", "check"])
    assert (check, price, unused) == ("OK", priced(NOTE, *inputs.items()), "none")
    assert price != priced(NOTE)


def test_a_knock_in_that_is_watched_daily_is_refused():
    for row in rows_in(
        "Barrier Type: American | Knock-In Observation: Daily | Knock-Out Level: 130%"
    ):
        assert outcome(NOTE, ["Knock-In Level", "60%"], row) == "refused"
    assert outcome(NOTE, ["Knock-In Level", "60%", "continuous"]) == "refused"


@pytest.mark.parametrize(
    ("base", "rows", "reason"),
    [
        (DESK, "Default Status: Defaulted", "a default that has happened"),
        (DESK, "Pre-refunded: 2016-03-29 at 100", "a call that has been announced"),
        (
            DESK,
            "Issue Date: 2011-03-29 | Lockout: 4y | First Call: 2016-03-29",
            "cannot be matched",
        ),
        (DESK, "Final Redemption Amount: 1020", "a repayment other than the face"),
        (NOTE, "Buffer: 20% | Geared Buffer: 1.25", "give downside_gearing"),
        (NOTE, "Lock-out Period: 5 business days", "give cutoff_days"),
        (NOTE, "Credit Linked: Example Corp", "the credit of another name"),
    ],
)
def test_a_refusal_names_the_right_term(base, rows, reason):
    assert reason in refusal(priced, base, *rows_in(rows))


@pytest.mark.parametrize(
    ("base", "row", "expected"),
    [
        (BOND, "Status: Defaulted", "refused"),
        (BOND, "Issuer Status: In Default", "refused"),
        (BOND, "Bond Status: Called", "refused"),
        (BOND, "Redemption Status: Redeemed in full", "refused"),
        (NOTE, "Trade Status: Auto-called", "refused"),
        (NOTE, "Life Cycle State: Knocked Out", "refused"),
        (BOND, "Default Status: Default", "refused"),
        (NOTE, "Autocall Status: Exercised", "refused"),
        (BOND, "S&P Rating: D", "listed"),
        (BOND, "Status: Matured", "listed"),
        (OPTION, "Status: Exercised", "listed"),
        (OPTION, "Counterparty Status: Defaulted", "listed"),
        (BOND, "Status: Live", "carried"),
        (BOND, "Status: Not in default", "carried"),
        (BOND, "Rating: BBB-", "carried"),
        (NOTE, "Status: Client called", "carried"),
        (OPTION, "Status: Put on hold", "carried"),
    ],
)
def test_a_status_that_says_that_the_trade_is_over(base, row, expected):
    assert outcome(base, *rows_in(row)) == expected


@pytest.mark.parametrize(
    "rows",
    [
        "Reset Rate: 5-year Treasury Rate plus 2.10%",
        "Reset Index: 5Y | Margin: 2.1%",
        "Reference Rate: 5Y | Reset Margin: 2.1%",
        "Reference Rate: 5Y | Margin: 2.1% | Reset Dates: every five years thereafter",
    ],
)
def test_a_reset_bond_must_say_how_long_its_rate_is_held(rows):
    rows = rows_in(f"First Reset Date: 2016-03-29 | {rows}")
    assert "give reset_years" in refusal(priced, DESK, *rows)
    terms = {"index": "5Y", "float_spread": 0.021, "float_from": "2016-03-29"}.items()
    assert priced(DESK, *rows, ["Reset Period", 5]) == priced(DESK, *terms, ["reset_years", 5])
    assert priced(DESK, *rows, ["Reset Frequency", "Semi-annual"]) == priced(DESK, *terms)
