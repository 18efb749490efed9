"""A book: positions, one market, the risk report, pandas and workers."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from addin import FormulaError, evaluate, price_table
from addin.book import chunks
from addin.book.trade_risk import risks
from addin.cells.notation import PLAIN
from addin.formulas import TERM_SHEET
from addin.hosts.files.book import open_book
from addin.hosts.files.macros import run_on_file
from addin.macros import macro_named
from addin.sheets.term_sheet import one_layout
from tests.hosts.test_command import priced, run
from tests.sheets import OPTION as OPTION_SHEET
from tests.sheets import priced as priced_sheet
from tests.terms import BOND, NOTE, OPTION, RISKY, bond, call, note, refusal, risky

DESK = Path(__file__).parents[2] / "workbooks" / "desk.xlsx"
MARKET = [
    *(["Quotes of today"], ["valuation_date", 0], ["Par Yields", "1Y", "4%"], [None, "10Y", "5%"]),
    *(["rate_vol", 0.01], [], ["Issuer (bp)", "Recovery", "1Y", "5Y"], ["Bank (UK)", 0.4, 50, 80]),
    *(["Bank (US)", 0.3, 100, 200], [], ["Underlying", "Share"], ["spot", 137], ["vol", 0.2]),
]
TRADES = [
    ["id", "formula", "issuer", "underlying", "start", "maturity", "coupon", "frequency", "lower"],
    ["A", "CALLABLE_BOND_FD", "bank (us)", None, None, 5, 0.06, 2, None],
    ["B", "RANGE_ACCRUAL", "Bank (UK)", "Share", 0, 2, 0.07, 4, "80%"],
    ["C", "CALLABLE_BOND_FD", "Nobody", None, None, 5, 0.06, 2, None],
]
CURVE = {"par_curve": "1Y @ 4%; 10Y @ 5%"}


def by_hand():
    terms = {"valuation_date": 0, "maturity": 5, "coupon": 0.06, "frequency": 2, "rate_vol": 0.01}
    own = {"maturity": 2, "coupon": 0.07, "frequency": 4, "lower": 109.6, "upper": None, "vol": 0.2}
    return [
        evaluate("CALLABLE_BOND_FD", **terms, **CURVE, cds_curve="1Y @ 1%; 5Y @ 2%", loss=0.7),
        note(**own, **CURVE, cds_curve="1Y @ 50bp; 5Y @ 80bp", loss=0.6),
    ]


def saved(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def report(path, **more):
    (found,) = run_on_file(
        macro_named("risk"), open_book(path, **more), lambda _: None, None
    ).reports
    return {table.name: table for table in found.tables}


def edited_desk(tmp_path, sheet, **cells):
    book = openpyxl.load_workbook(DESK, data_only=True)
    for place, value in cells.items():
        book[sheet][place] = value
    book.save(tmp_path / "desk.xlsx")
    return tmp_path / "desk.xlsx"


def test_a_position_leaves_the_price_alone():
    terms = {"maturity": 9.8, "quantity": 3, "side": "Short"}
    assert bond(["price", "position_value"], **terms) == [
        [bond(maturity=9.8), -3 * bond("dirty_price", maturity=9.8)]
    ]
    assert call("position_value", quantity=[[1], [-2]]) == [[call()], [-2 * call()]]
    odd = ["Quantity", "10 lots"], ["Side", "Ask"], ["Units", 100]
    assert priced_sheet(OPTION_SHEET, *odd) == call()
    assert "quantity is '10 lots'" in refusal(
        priced_sheet, OPTION_SHEET, *odd, measure="position_value"
    )


def test_a_gap_in_the_quantities_or_the_sides_is_listed():
    labels, bond_row = ["formula", *BOND], ["CALLABLE_BOND_FD", *BOND.values()]

    def unused(*rows):
        table = [[*labels, "Qty", "Buy/Sell", "face"], *([*bond_row, *row] for row in rows)]
        return [text for (text,) in evaluate("TERM_SHEET", table, "unused")]

    assert unused([5, "Long", None], [None, "Sell", None], [2, None, None]) == [
        *("none", "Qty (empty, so 1)", "Buy/Sell (empty, so buy)")
    ]
    # A face sizes a position, and some books mark only their sales.
    assert unused([5, "Sell", None], [None, None, 1e6]) == ["none", "none"]
    assert unused([None, None, None], [None, None, None]) == ["none", "none"]


def test_a_gap_is_seen_among_quantities_with_decimal_commas(tmp_path):
    terms = ";".join(str(value).replace(".", ",") for value in OPTION.values())
    rows = [
        f"formula;{';'.join(OPTION)};Qty",
        *(f"VULN_CALL_VDB;{terms};{q}" for q in ("2,500", "")),
    ]
    (tmp_path / "in.csv").write_text("\n".join(rows))
    assert "Qty (empty, so 1)" in run("price", tmp_path / "in.csv")[1]


def test_desk_units():
    names = ["price", "vega", "theta", "delta"]
    assert call(names, units="desk")[0] == pytest.approx(
        np.divide(call(names)[0], [1, 100, 365, 1])
    )
    names, quoted = ["oas", "z_spread", "convexity", "duration"], {"market_price": 95}
    expected = np.multiply(bond(names, **quoted)[0], [1e4, 1e4, 0.01, 1])
    assert bond(names, **quoted, units="desk")[0] == pytest.approx(expected)


def test_cells_the_command_and_pandas_see_one_market(tmp_path):
    cells = evaluate("TERM_SHEET", TRADES, ["price", "check", "unused"], None, MARKET)
    assert [row[0] for row in cells] == [*by_hand(), "#VALUE!"]
    assert [row[2] for row in cells[:2]] == ["none", "none"]
    assert "issuer is 'Nobody', which has no quotes" in cells[2][1]
    market = saved(tmp_path / "quotes.csv", MARKET)
    status, rows = priced(
        tmp_path, None, "--market", market, name=saved(tmp_path / "in.csv", TRADES).name
    )
    assert (status, [float(row["price"]) for row in rows[:2]]) == (1, by_hand())
    frame = pd.DataFrame(TRADES[1:], columns=TRADES[0]).set_index("id")
    for quotes in (MARKET, market, str(market)):
        table = price_table(frame, ["price", "delta"], quotes)
        assert (list(table.index), list(table)) == (["A", "B", "C"], ["price", "delta", "error"])
        assert table["price"][:2].tolist() == by_hand()
        assert table["error"].astype(bool).tolist() == table["price"].isna().tolist()


def test_a_trades_own_terms_come_before_the_market():
    for name, terms, expected in (
        ("RANGE_ACCRUAL", NOTE, note()),
        ("VULN_CALL_VDB", OPTION, call()),
        ("CALLABLE_BOND_FD", BOND, bond()),
        ("RISKY_BOND", RISKY, risky()),
    ):
        rows = [["formula", name], ["Issuer", "Bank (US)"], ["Underlying", "Share"], *terms.items()]
        assert evaluate("TERM_SHEET", rows, market=MARKET) == expected


def test_a_market_as_a_mapping_and_a_second_underlying():
    shares = pd.DataFrame({"spot": [137, 50], "vol": [0.2, 0.3]}, index=["X", "Y"])
    market = {"rate": 0.03, "underlyings": shares, "issuers": {"Z": {"hazard": 0.01, "loss": 0.5}}}
    own = {name: NOTE[name] for name in ("valuation_date", "start", "maturity", "coupon")}
    own |= {"lower": "90%", "spot_correlation": 0.5}
    names = {"formula": "RANGE_ACCRUAL", "issuer": "Z", "underlying": "X", "underlying_2": "Y"}
    given = {"spot": 137, "vol": 0.2, "spot_2": 50, "vol_2": 0.3, "hazard": 0.01, "loss": 0.5}
    expected = evaluate("RANGE_ACCRUAL", **own, **given, rate=0.03)
    assert price_table(pd.DataFrame([names | own]), market=market)["price"][0] == expected
    with pytest.raises(FormulaError, match="no formula column"):
        price_table(pd.DataFrame([own]))


def test_series_and_frames_serve_as_curves_and_ranges():
    curve = pd.Series([0.02, 0.03], index=["1Y", "5Y"])
    expected = note(rate_curve="1Y @ 2%; 5Y @ 3%", maturity=3)
    for given in (curve, curve.to_frame("Zero rate"), curve.rename("rate").reset_index()):
        assert note(rate_curve=given, maturity=3) == expected
    calls = pd.Series([100.0], index=pd.to_datetime(["2029-06-15"]))
    dated = {"valuation_date": pd.Timestamp("2026-01-16"), "maturity": "2035-06-15"}
    assert bond(**dated, calls=calls) == bond(**dated, calls="2029-06-15 @ 100")
    assert call(spot=pd.Series([45, 50], index=["a", "b"])) == call(spot=[45, 50])
    assert call(spot=pd.DataFrame({"spot": [45, 50]})) == call(spot=[[45], [50]])
    assert evaluate("TERM_SHEET", pd.Series({"formula": "VULN_CALL_VDB", **OPTION})) == call()


def test_no_cell_waits_for_pandas():
    script = f"import addin, sys; addin.evaluate('VULN_CALL_VDB', **{OPTION}); "
    script += "assert 'pandas' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_funds_holdings_need_only_set(tmp_path):
    content = (
        'Example Bond Fund\nHoldings as of,"Jan 16, 2026"\n\n'
        "Name,Asset Class,Market Value,Par Value,Price,Currency,YTM (%),Maturity,Coupon "
        "(%),Accrual Date\n"
        'USD CASH,Cash,"70,357.63","70,357.00",100,USD,3.65,-,0,-\n'
        'EXAMPLE CO,Bond,"1,000.00","1,000.00",100,USD,4.9,"Jul 16, 2046",4.9,"Jan 16, 2019"\n'
        'EXAMPLE INC,Bond,"900.00","1,900.00",100,USD,0.75,"Jan 16, 2030",0.75,"Jan 16, 2020"\n'
    )
    model = "formula=CALLABLE_BOND_FD; valuation_date=2026-01-16; frequency=2; par_curve=5Y @ 4%"
    flags = "--set", model, "--set", "rate_vol=1%", "--measures", "yield_to_maturity"
    status, (cash, *bonds) = priced(tmp_path, content, *flags)
    assert (status, "maturity is '-'" in cash["error"]) == (1, True)
    assert [float(row["yield_to_maturity"]) for row in bonds] == pytest.approx([0.049, 0.0075])
    for setting, message in (("vol=20%", "no trade here can use"), ("rate_mean=5%", "cannot move")):
        status, output = run(
            "price", tmp_path / "in.csv", *flags, "--set", f"rate_model=hw; rate_speed=0; {setting}"
        )
        assert (status, message in output) == (2, True)


def test_the_risk_of_the_desk_is_that_of_its_shifted_books(tmp_path):
    def values(setting=None):
        flags = ["--set", setting] if setting else []
        assert (
            run(
                "price", DESK, "--out", tmp_path / "out.csv", "--measures", "position_value", *flags
            )[0]
            == 0
        )
        frame = pd.read_csv(tmp_path / "out.csv").query("currency == 'USD'")
        return frame.set_index(["issuer", "id"])["position_value (2)"]

    tables, base = report(DESK), values()
    assert tables["Totals"].rows[0][:3] == ["USD", 11, pytest.approx(base.sum())]
    crisis = "rate_shift=-75bp; credit_shift=200bp; spot_shift=-30%; vol_shift=10%"
    profit = dict(tables["Scenarios, USD"].rows)["Flight to quality"]
    assert profit == pytest.approx((values(crisis) - base).sum(), rel=1e-5)
    fall = (base - values("rate_shift_curve=5Y @ 0; 7Y @ 1bp; 10Y @ 0")).sum()
    assert dict(tables["DV01 by tenor, USD"].rows)["7Y"] == pytest.approx(fall, rel=1e-3)
    by_issuer = {row[0]: row[1] for row in tables["Credit by issuer, USD"].rows[:-1]}
    falls = (base - values("credit_shift=1bp")).groupby("issuer").sum()
    assert by_issuer == pytest.approx(falls.to_dict(), rel=1e-3)
    *_, (_, delta, vega, *_) = tables["Delta and vega by underlying, USD"].rows
    assert delta == pytest.approx(
        (values("spot_shift=1%") - values("spot_shift=-1%")).sum() / 2, rel=0.01
    )
    assert vega == pytest.approx(
        (values("vol_shift=1%") - values("vol_shift=-1%")).sum() / 2, rel=0.01
    )
    bond_row = tables["Trades"].rows[0]
    assert bond_row[6] == pytest.approx(0.6 * bond_row[2])
    assert (
        run("run", "ladder", DESK, "--set", "ladder_input=rate_shift; ladder_values=0; 1%")[0] == 0
    )


def test_a_failed_trade_is_listed_and_the_totals_say_so(tmp_path):
    book = openpyxl.load_workbook(DESK)["Book"]
    column = next(cell.column_letter for cell in book[7] if cell.value == "issuer")
    path = edited_desk(tmp_path, "Book", **{f"{column}9": "Nobody"})
    tables = report(path)
    assert [row[0] for row in tables["Trades that failed"].rows] == ["T-02"]
    assert "lack 1 failed trade" in tables["Totals"].note
    assert "lack" in tables["Scenarios, USD"].note
    assert "lack" not in tables["Scenarios, EUR"].note
    assert run("run", "risk", path, "--out", tmp_path / "risk.xlsx")[0] == 1
    assert len(openpyxl.load_workbook(tmp_path / "risk.xlsx")["Risk"]._charts) == 7


def test_a_shock_that_moves_no_trade_is_an_error(tmp_path):
    book = saved(tmp_path / "bond.csv", TRADES[:2])
    usual = report(book, market_path=saved(tmp_path / "quotes.csv", MARKET))["Scenarios"].rows
    assert len(usual) == 6
    for shift, message in (("spot_shift", "moves no trade"), ("spot", "no shift")):
        rows = [*MARKET, [], ["Scenario", "rate_shift", shift], ["Crash", "1%", "-10%"]]
        status, output = run("run", "risk", book, "--market", saved(tmp_path / "quotes.csv", rows))
        assert (status, message in output) == (2, True)


def test_workers_change_no_result(tmp_path, monkeypatch):
    rows = [
        ["A", "CALLABLE_BOND_FD", "Bank (US)", None, None, 2 + n / 7, 0.06, 2] for n in range(70)
    ]
    book, market = (
        saved(tmp_path / "book.csv", [*TRADES, *rows]),
        saved(tmp_path / "quotes.csv", MARKET),
    )
    commands = [(*verb, book, "--market", market) for verb in (["price"], ["run", "risk"])]
    monkeypatch.setattr(chunks, "cores", lambda: 1)
    alone, started, start = [run(*command) for command in commands], [], chunks._workers
    for name, value in (("cores", lambda: 3), ("_SECONDS_ALONE", 0), ("_LEAST_SECONDS_A_TRADE", 0)):
        monkeypatch.setattr(chunks, name, value)
    monkeypatch.setattr(chunks, "_workers", lambda stack: started.append(1) or start(stack))
    assert [run(*command) for command in commands] == alone
    assert len(started) == 2
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert [run(*c, "--scheduler", cluster.scheduler_address) for c in commands] == alone


def test_a_cancel_writes_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("addin.book.prices.measure_trades", interrupt)
    assert run("price", DESK, "--out", tmp_path / "out.csv")[0] == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("credit", [{"market_price": 50}, {"spread": "20%"}])
def test_a_distressed_bond_loses_its_value_less_the_recovery_on_its_face(credit):
    terms = {"valuation_date": 0, "maturity": 5, "coupon": 0.06, "frequency": 2, "recovery": 0.4}
    sheet = {"formula": "CALLABLE_BOND_FD", **terms, **CURVE, "rate_vol": 0.01, **credit}
    _, (trade,), _ = one_layout(TERM_SHEET, {"terms": sheet}, PLAIN)
    (risk,) = risks([trade.trade], [])
    assert 40 < risk.value < 51
    assert risk.loss_on_default == pytest.approx(risk.value - 40)
