"""What the macros find, whatever writes it."""

from datetime import date

import numpy as np
import pytest

from addin import evaluate
from addin.cells.notation import PLAIN
from addin.formulas import FORMULAS, function_named
from addin.macros import macro_named
from addin.macros.running import run_on_selection
from addin.pages.chart import ROWS, WIDTH
from pricing import PricingError
from tests.macros import OF_ONE_TRADE, cells_of, page_of, record_of, tables, term_sheet
from tests.terms import BOND, BOND_OPTION, NOTE, OPTION, RISKY, VASICEK, bond, bond_option, call

CURVES = {"rate_curve": "6M @ -0.5%; 2Y @ 3%; 10Y @ 2%", "hazard_curve": "1Y @ 1%; 5Y @ 9%"}


def test_the_hedge_sheet_has_the_figures_of_the_formula():
    sampling = {"paths": 12_000, "steps": 3, "seed": 5, "cost": "10bp"}
    summary, histogram, errors, ledger, paths = tables("hedge", "VULN_PUT_FDB", OPTION, **sampling)
    row = dict(zip(summary.headings, summary.rows[5], strict=True))
    cell = OPTION | sampling | {"kind": "put", "hedge_model": "fdb", "payoff_model": "vdb"}
    assert [[row[name] for name in ("Mean", "Std dev", "5%", "Shortfall")]] == evaluate(
        "VULN_HEDGE", **cell, measure=["mean", "std", "q05", "expected_shortfall"]
    )
    assert np.sum(histogram.rows, axis=0)[1:] == pytest.approx(1)
    assert [line[0] for line in errors.rows] == [1, 2, 3, 6]
    assert ledger.rows[-1][-1] == pytest.approx(paths.rows[0][2])
    assert len(paths.rows) == 10_000
    assert paths.note.startswith("The first 10,000 of 12,000 paths.")


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("VULN_PUT_VDB", OPTION | VASICEK | {"method": "mc", "steps": 3}),
        ("VULN_CALL_JUMP", function_named("VULN_CALL_JUMP").example),
        ("RANGE_ACCRUAL", NOTE),
        ("RANGE_ACCRUAL", NOTE | CURVES | {"maturity": 2, "frequency": 4, "days_per_year": 52}),
        ("RANGE_ACCRUAL", NOTE | {"start": -2 / 260, "fixings": f"{-1 / 260} @ 100"}),
        ("RISKY_BOND", RISKY | {"rate_vol": 0.3, "correlation": 0.8, "face": 1e6}),
        ("CALLABLE_BOND_FD", BOND | {"maturity": 4.8, "correlation": -0.6, "hazard_vol": 0.3}),
        ("CALLABLE_BOND_FD", BOND | CURVES | {"maturity": 5, "correlation": 0.5}),
        (
            "CALLABLE_BOND_FD",
            BOND
            | CURVES
            | {"rate_model": "hull_white", "rate_vol": 0.01, "maturity": 5, "correlation": 0.7},
        ),
    ],
)
def test_a_simulation_agrees_with_its_formula(formula, terms):
    result, convergence = tables("monte-carlo", formula, terms, simulation_paths=20_000)
    paths, simulated, exact, _, error, errors = result.rows[0]
    assert paths == 20_000
    assert abs(errors) < 3.5
    assert error < 0.005 * exact
    assert convergence.rows[-1][:3] == [paths, simulated, exact]


@pytest.mark.parametrize(
    "changes",
    [{}, {"correlation": -0.5}, {"rate_vol": 0, "hazard_vol": 0}, {"call_style": "anytime"}],
)
def test_a_later_surface_is_the_price_of_the_bond_that_is_left(changes):
    surface, by_rate, region, levels = tables(
        "grid", "CALLABLE_BOND_FD", BOND | changes, grid_date=1.25
    )
    left = changes | {"maturity": 8.75, "calls": "1.75 @ 100"}
    for row in surface.rows[1::4]:
        for heading, price in list(zip(surface.headings, row, strict=True))[1::3]:
            assert price == pytest.approx(bond(**left, rate=row[0], hazard=heading), abs=0.02)
    assert all(callable_ <= straight + 1e-3 for _, callable_, straight in by_rate.rows)
    assert [row[0] for row in region.rows] == pytest.approx(np.arange(3, 10, 0.5))
    assert levels.rows[-1][3] == pytest.approx(bond(**changes), abs=1e-9)


def test_on_the_edge_of_the_call_region_the_issuer_is_indifferent():
    *_, region, _ = tables("grid", "CALLABLE_BOND_FD", BOND)
    hazard = region.headings[2].removeprefix("Hazard ")
    held = bond(maturity=7, calls="0.5 @ 100", rate=region.rows[0][2], hazard=hazard)
    assert held == pytest.approx(100, abs=0.01)


def test_a_hull_white_surface_passes_through_todays_price():
    terms = BOND | {"rate_model": "hull_white", "rate_vol": 0.01}
    surface, *_ = tables("grid", "CALLABLE_BOND_FD", terms)
    row = next(row for row in surface.rows if row[0] == 0.04)
    assert row[surface.headings.index("2%")] == pytest.approx(bond(**terms), abs=0.005)


def test_an_american_put_is_worth_its_exercise_beyond_the_boundary_only():
    terms = BOND_OPTION | {"coupon": 0, "strike": 78, "exercise": "american"}
    values, by_leverage, by_rate = tables("grid", "BOND_OPTION", terms)
    assert values.rows[2][4] == pytest.approx(bond_option(**terms), abs=0.005)
    for name, table, step in (("leverage", by_leverage, 0.03), ("rate", by_rate, 0.004)):
        time, level = table.rows[0]
        (inside, beyond) = (
            bond_option(["price", "bond_price"], **terms | {name: level + side * step})[0]
            for side in (-1, 1)
        )
        assert time == 0
        assert sum(beyond) == pytest.approx(78, abs=1e-3)
        assert sum(inside) > 78.005


def test_a_ladder_is_the_formula_at_each_rung():
    settings = {
        "ladder_input": "Volatility",
        "ladder_values": "10% to 30% by 10%",
        "measure": "vega",
    }
    (table,) = tables(
        "ladder",
        "VULN_CALL_VDB",
        OPTION,
        **settings,
        ladder_input_2="debt",
        ladder_values_2="80, -1",
    )
    assert table.headings == ["vol", "debt 80", "debt -1"]
    assert table.rows == [
        [v, pytest.approx(call("vega", vol=v, debt=80)), None] for v in (0.1, 0.2, 0.3)
    ]
    assert "3 empty cells were refused, the first because debt is -1" in table.note
    dated = OPTION | {"valuation_date": "2026-01-16", "expiry": "2029-01-15"}
    (table,) = tables(
        "ladder",
        "VULN_CALL_VDB",
        dated,
        ladder_input="expiry",
        ladder_values="2027-01-16 to 2029-01-15 by 365",
    )
    assert table.rows[-1] == [date(2029, 1, 15), pytest.approx(call())]


@pytest.mark.parametrize("formula", FORMULAS[::2], ids=lambda formula: formula.name)
def test_a_ladder_needs_no_settings(formula):
    if formula.name not in ("HAZARD_CURVE", "RATE_FIT", "ZERO_CURVE", "SWAPTION_FIT", "VOL_FIT"):
        (table,) = tables("ladder", formula.name, formula.example)
        assert len({row[1] for row in table.rows}) > 5
    else:
        with pytest.raises(PricingError, match="no single input"):
            tables("ladder", formula.name, formula.example, ladder_input="history")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ladder_input": "strik"}, "did you mean strike"),
        ({"ladder_values": "1 to 1e9 by 1"}, "gives 1,000,000,000 values; give 1 to 500"),
        ({"ladder_input": "rate_vol"}, "ladder_values is missing"),
        ({"spot": -5}, "spot has no figure from"),
        ({"ladder_input_2": "spot"}, "ladder_input_2 is spot again"),
        ({"ladder_measure": "all"}, "measure is all"),
    ],
)
def test_ladder_refusals(settings, message):
    with pytest.raises(PricingError, match=message):
        tables("ladder", "VULN_CALL_VDB", OPTION, **settings)


@pytest.mark.parametrize("name", OF_ONE_TRADE)
def test_a_page_records_its_run_and_no_chart_covers_a_cell(name):
    page = page_of(name)
    cells = cells_of(page)
    record = {label: value for label, value, _ in record_of(page)}
    assert (record["macro"], record["Trade ID"]) == (name, "=1+1")
    assert record["xlcredit version"]
    assert ("Simulation seed" in record) == (name in ("hedge", "monte-carlo"))
    for top, left in (chart.corner for chart in page.charts):
        assert not [
            (r, c) for r, c in cells if top <= r < top + ROWS and left <= c <= page.printed[1]
        ]
    # A screen of 1366 by 768 shows about 27 rows, and 1,290 pixels at 7 a character.
    first = page.charts[0]
    assert first.corner[0] + ROWS <= 27
    assert 7 * sum(page.widths[: first.corner[1]]) + (first.offset + WIDTH) * 4 / 3 < 1290


def test_the_cursor_chooses_among_trades():
    def spot_chosen(grid, selection):
        page = run_on_selection(macro_named("ladder"), grid, selection, PLAIN, [], lambda _: None)
        return next(value for label, value, _ in record_of(page) if label == "Spot Price")

    first, second = (term_sheet("VULN_CALL_VDB", OPTION, spot=spot) for spot in (45, 55))
    beside = [[*left, None, None, *right] for left, right in zip(first, second, strict=True)]
    assert spot_chosen(beside, (3, 5, 3, 5)) == spot_chosen(beside, (0, 4, 20, 6)) == 55
    assert spot_chosen([*first, [None, None], *second], (2, 0, 2, 0)) == 45
    table = [list(row) for row in zip(*first, strict=True)] + [[value for _, value in second]]
    assert spot_chosen(table, (2, 3, 2, 3)) == 55
    with pytest.raises(PricingError, match="Select one trade"):
        spot_chosen(table, (0, 0, 2, 20))


def test_a_ladder_shifts_the_curve_of_a_bond_at_its_oas_and_names_desk_units():
    terms = {
        "valuation_date": 0,
        "maturity": 10,
        "coupon": 0.06,
        "frequency": 2,
        "calls": "3 @ 100",
    }
    terms |= {"rate_vol": 0.01, "par_curve": "2Y @ 3.5%; 10Y @ 4.2%", "market_price": 99}
    (table,) = tables("ladder", "CALLABLE_BOND_FD", terms)
    prices = dict(table.rows)
    assert (table.headings[0], prices[0]) == ("rate_shift", pytest.approx(99))
    assert prices[0.01] == pytest.approx(evaluate("CALLABLE_BOND_FD", **terms, rate_shift=0.01))
    assert prices[0.01] < 94
    (table,) = tables("ladder", "VULN_CALL_VDB", OPTION, units="desk", ladder_measure="theta")
    assert table.plot.y_title == "theta, per day"
