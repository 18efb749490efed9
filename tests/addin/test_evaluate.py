import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addin import CellError, FormulaError, evaluate
from addin.engine import batches
from addin.formulas import FORMULAS, FUNCTIONS, function_named
from pricing import limits
from tests.terms import BOND, NOTE, OPTION, bond, call, example_by_name, note, refusal

TEN = "spot strike expiry rate vol assets debt asset_vol correlation deadweight"
ELEVEN = (
    "maturity coupon frequency rate rate_speed rate_mean rate_vol leverage asset_vol "
    "correlation loss"
)
# Saved workbooks depend on these. A release may add to the end of a list, and never reorder one.
RELEASED = {
    **{f"VULN_{k}_{b}": f"{TEN} measure options" for k in ("CALL", "PUT") for b in ("VDB", "FDB")},
    "RANGE_ACCRUAL": "valuation_date start maturity spot lower upper coupon rate vol hazard loss "
    "measure fixings holidays options",
    "RATE_RANGE_ACCRUAL": "valuation_date start maturity index lower upper coupon rate rate_speed "
    "rate_vol hazard loss measure fixings holidays options",
    "VOL_FIT": "vol_surface spot rate measure options",
    "STRUCTURED_NOTE": "valuation_date start maturity spot coupon rate vol hazard loss measure "
    "fixings holidays options",
    "CALLABLE_BOND_FD": "valuation_date maturity coupon frequency calls rate rate_speed rate_mean "
    "rate_vol hazard hazard_speed hazard_mean hazard_vol loss correlation measure puts options",
    **dict.fromkeys(
        ("VULN_CALL_DEFERRED", "VULN_PUT_DEFERRED", "VULN_DIGITAL_CALL", "VULN_DIGITAL_PUT"),
        "spot strike expiry payment rate vol hazard loss measure options",
    ),
    "VULN_RANGE_OPTION": "spot lower upper expiry payment rate vol hazard loss measure options",
    **dict.fromkeys(
        ("VULN_CALL_JUMP", "VULN_PUT_JUMP"),
        f"{TEN} spot_jumps spot_jump_mean spot_jump_vol asset_jumps asset_jump_mean "
        "asset_jump_vol common_jumps measure options",
    ),
    "RISKY_BOND": f"{ELEVEN} measure options",
    "BOND_OPTION": f"kind strike expiry {ELEVEN} measure options",
    "VULN_BOND_OPTION": f"kind strike expiry {ELEVEN} writer_leverage writer_vol "
    "writer_correlation writer_loss firm_correlation measure options",
    "VULN_HEDGE": f"{TEN} hedge_model payoff_model measure options",
    "HAZARD_CURVE": "cds_spreads loss rate measure options",
    "ZERO_CURVE": "quotes kind measure options",
    "SWAPTION_FIT": "swaption_vols rate measure options",
    "FIRM_ASSETS": "equity equity_vol debt horizon rate measure options",
    "RATE_FIT": "history model measure options",
    "TERM_SHEET": "terms measure overrides market",
    "IMPLIED": "terms unknown target measure overrides search_from search_to market",
}


def test_released_argument_orders_hold():
    assert {f.name: " ".join(p.name for p in f.arguments) for f in FUNCTIONS} == RELEASED


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_all_lists_what_each_measure_gives(formula):
    table = evaluate(formula.name, **formula.example, measure="all")
    names = [name for name, _ in table]
    assert names[0] == formula.measures[0].name
    assert evaluate(formula.name, **formula.example, measure=names) == [[v for _, v in table]]
    assert all(type(value) is float for _, value in table)


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_declared_limits_are_the_enforced_ones(formula):
    extra = {"rate_speed": 0.5, "rate_mean": 0.05, "rate_vol": 0.01}
    base = {
        name: value for name, value in extra.items() if name in formula.inputs
    } | example_by_name(formula)
    for parameter in formula.inputs.values():
        if parameter.limit and not parameter.kind.takes_range:
            # A price of 1 is a cell that shows 100%.
            low = 0.1 if parameter.limit is limits.PRICE_PER_100 else parameter.limit.low - 1
            for value in (low, 2 * parameter.limit.high + 1):
                method = {"method": "mc"} if parameter.help.startswith("For mc") else {}
                terms = base | method | BESIDE.get(parameter.name, {}) | {parameter.name: value}
                if "float_index" in formula.inputs and parameter.name.startswith(
                    ("float_", "current")
                ):
                    terms |= {"float_index": "3M", "index": formula.example.get("index")}
                terms = {name: v for name, v in terms.items() if name in formula.inputs}
                code, _, message = refusal(evaluate, formula.name, **terms).partition(" ")
                assert code == "#NUM!", message
                assert f"{parameter.name} is {value:.10g}" in message


SECOND = {"spot_2": 50, "vol_2": 0.2, "spot_correlation": 0.5}
THIRD = SECOND | {"spot_3": 50, "vol_3": 0.2}
G2 = {"rate_speed_2": 0.1, "rate_vol_2": 0.01, "rate_factor_correlation": 0}
# What an input needs beside it to be used at all.
BESIDE = {
    **{f"float_{part}": {"index": "3M"} for part in ("gearing", "spread", "floor", "cap")},
    **{f"{name}_2": SECOND for name in ("spot", "vol", "dividend", "lower", "upper")},
    **{f"{name}_3": THIRD for name in ("spot", "vol", "dividend", "lower", "upper")},
    **dict.fromkeys(("initial_level_2", "skew_2", "weight_2"), SECOND),
    **dict.fromkeys(("skew_3", "weight_3"), THIRD),
    **{name: {"knock_in": None, "buffer": 0.1} for name in ("downside_gearing", "buffer")},
    **dict.fromkeys(("initial_level_3", "spot_correlation_3", "spot_correlation_23"), THIRD),
    "spot_correlation": SECOND,
    **dict.fromkeys((*G2, "spot_rate_correlation_2"), G2),
    **{f"index_{side}": {"index": "3M"} for side in ("lower", "upper")},
    "fixed_coupon": {"fixed_until": 0.1},
    "current_coupon": {"index": "3M"},
    "reset_years": {"index": "3M", "float_from": 1},
    "call_price": {"calls": None, "first_call_date": 0.25},
    "running": {"convention": "isda", "valuation_date": "2026-01-16"},
}


def test_by_position_by_name_and_by_options_agree():
    expected = call(dividend=0.02, valuation_date=date(2026, 1, 16), expiry=date(2029, 1, 15))
    assert expected == call(dividend=0.02)
    args = [*OPTION.values(), None]
    for options in (
        "Dividend = 2%;",
        [["Option", "Value"], ["dividend", 0.02], [None, None]],
        {"dividend": "2%"},
    ):
        assert evaluate("vuln_call_vdb", *args, options) == expected


def test_a_schedule_takes_several_rows_of_an_options_range():
    expected = bond(puts=[[4, 99], [5, 98]], notice_days=30)
    for second_label in (None, "puts"):
        options = [["puts", 4, 99], [second_label, 5, 98], ["notice_days", 30, None]]
        assert bond(options=options) == expected
    assert bond(options="puts=4 @ 99; 5 @ 98; notice_days=30") == expected


def test_a_column_against_a_row_gives_a_grid():
    spots, vols = [45, 50, 55], [0.2, 0.3]
    grid = call(spot=[[spot] for spot in spots], vol=[vols])
    assert np.array(grid) == pytest.approx(
        np.array([[call(spot=s, vol=v) for v in vols] for s in spots]), rel=1e-14
    )
    assert call(spot=np.array(spots)[:, None], vol=["20%", 0.3]) == grid
    assert call(spot=[[50]]) == call()
    assert bond(coupon=[[0.05], [0.06]], measure=["price", "accrued"])[1] == [bond(), 0]
    assert note(maturity=[0.25, 0.5], upper=[None, 150.7]) == [
        [note(upper=None), note(maturity=0.5)]
    ]


def test_ranges_of_different_lengths_are_refused():
    assert "spot has 3 rows but vol has 2" in refusal(
        call, spot=[[1], [2], [3]], vol=[[0.1], [0.2]]
    )


def test_a_bad_element_spoils_only_itself():
    vols = [0.3, 30, "high", None, "#N/A", -1, math.nan, 0.3]
    expiries = [3, 3, 3, 3, 3, 3, 3, "2029-01-15"]
    (row,) = call(vol=vols, expiry=expiries)
    assert row[0] == pytest.approx(call(), rel=1e-14)
    assert row[1:] == ["#NUM!", "#VALUE!", "#VALUE!", "#N/A", "#NUM!", "#NUM!", "#VALUE!"]
    assert all(isinstance(cell, CellError) for cell in row[1:])
    assert row[1].message == "vol is 30, which is 3000%; type 30% or 0.3"
    assert call("check", vol=vols, expiry=expiries) == [["OK", *(cell.message for cell in row[1:])]]


def test_a_bad_element_of_one_measure_spoils_only_that_measure():
    rows = call(["price", "gamma", "check", "gama"], spot=[[40], [50]], expiry=0)
    assert [row[1] for row in rows] == ["#NUM!", 0]
    assert rows[0][2].startswith("gamma is unbounded")
    assert rows[1][2].endswith("did you mean gamma?")


def test_a_column_of_expiry_dates():
    (row,) = call(valuation_date="2026-01-16", expiry=[47133, 46000, 3])
    assert row[0] == pytest.approx(call(), rel=1e-14)
    assert row[1].message.startswith("expiry is 2025-12-09, before valuation_date 2026-01-16")
    assert row[2].message.startswith("expiry is 3, a number of years, but valuation_date is a date")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spot": "fifty"}, "#VALUE! spot is 'fifty', which is not a number"),
        ({"spot": True}, "#VALUE! spot is TRUE"),
        ({"debt": None}, "#VALUE! debt is missing or empty"),
        ({"debt": " "}, "#VALUE! debt is missing or empty"),
        ({"rate": 5}, "#NUM! rate is 5, which is 500%; type 5% or 0.05"),
        ({"correlation": 1.2}, "#NUM! correlation is 1.2; type a value from -100% to 100%"),
        ({"spot": "#DIV/0!"}, "#DIV/0! spot holds the error #DIV/0!"),
        ({"options": [["dividend", "#REF!"]]}, "#REF! dividend holds"),
        ({"options": "#N/A"}, "#N/A options holds"),
        ({"expiry": 47133}, "#VALUE! expiry is the date 2029-01-15, but times are in years"),
        ({"valuation_date": 2026}, "#VALUE! valuation_date is 2026; type a date, or 0"),
        (
            {"measure": "detla"},
            "#VALUE! measure is 'detla', which VULN_CALL_VDB does not have; did you mean delta?",
        ),
        (
            {"options": "divdend=2%"},
            "#VALUE! 'divdend' is not an option of VULN_CALL_VDB; did you mean dividend?",
        ),
        ({"options": "dividend"}, "#VALUE! options has 'dividend', which is not of the form"),
        ({"options": "dividend="}, "#VALUE! options has 'dividend=', which is not of the form"),
        ({"options": "dividend=1%; dividend=2%"}, "#VALUE! dividend is given twice"),
        ({"method": "exakt"}, "#VALUE! method is 'exakt'; did you mean exact?"),
    ],
)
def test_refusals_and_check(changes, message):
    refused = refusal(call, **changes)
    assert refused.startswith(message)
    if "measure" not in changes:
        assert call("check", **changes) == refused.split(" ", 1)[1]


def test_unknown_formulas_and_surplus_arguments():
    assert refusal(evaluate, "RANGE_ACRUAL").endswith("did you mean RANGE_ACCRUAL?")
    assert "takes at most 12 arguments" in refusal(evaluate, "VULN_CALL_VDB", *[1] * 13)
    assert issubclass(FormulaError, ValueError)


def test_too_many_trades_are_refused_at_once():
    column = [[0.05]] * 200
    assert "make 40,000 trades" in refusal(bond, coupon=column, rate=[[0.04] * 200])


def test_measures_of_one_bond_share_one_valuation():
    formula = function_named("CALLABLE_BOND_FD")
    terms = formula.defaults | BOND | {"calls": ((3.0, 100.0),)}
    first = batches.valuation(formula, terms)
    assert batches.valuation(formula, dict(terms)) is first
    assert batches.valuation(formula, terms | {"coupon": 0.07}) is not first


ODD_CELLS = st.one_of(
    st.floats(),
    st.sampled_from([0, 1, -1, 1e-12, 1e-300, 0.999, 4, 100, 1e18, 10**400, 46000, None, "", True]),
    st.text(max_size=6),
    st.dates(),
    st.lists(st.lists(st.one_of(st.floats(0, 2), st.none()), max_size=2), max_size=2),
)


@pytest.mark.parametrize(
    ("name", "base"), [("VULN_PUT_VDB", OPTION), ("VULN_CALL_FDB", OPTION), ("RANGE_ACCRUAL", NOTE)]
)
@given(data=st.data())
def test_any_cell_gives_finite_numbers_or_a_message(name, base, data):
    names = st.sampled_from([*function_named(name).inputs, "options"])
    changes = data.draw(st.dictionaries(names, ODD_CELLS, max_size=3))
    try:
        table = evaluate(name, **base | changes, measure="all")
    except FormulaError as error:
        table = [["price", CellError(error.code, str(error))]]
    for _, *cells in table:
        assert all(
            c.message if isinstance(c, CellError) else c == "" or math.isfinite(c) for c in cells
        )
