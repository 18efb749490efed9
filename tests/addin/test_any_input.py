"""Any input to any formula gives a finite number within its no-arbitrage bounds, or an error that
explains itself."""

import math
from datetime import date

import numpy as np
import pytest

from addin import CellError
from addin.cells import kinds
from addin.evaluation import result_rows
from addin.formulas import FORMULAS, FUNCTIONS
from pricing import limits
from tests.terms import example_by_name

JUNK = [
    None,
    "",
    "x",
    True,
    math.nan,
    math.inf,
    -1e308,
    1e308,
    -1,
    1e-320,
    "#REF!",
    "1;2",
    [],
    [[]],
]
JUNK += [
    date(2030, 1, 1),
    46_000,
    "5Y @",
    "@",
    "1 @ 1e999",
    [[1, "x"], [None, 2]],
    {"a": 1},
    10**400,
]
# They set how long a solve takes, which other tests cover.
EFFORT = {"accuracy", "paths", "steps", "step", "method", "valuation_date"}
SLACK = 0.006


def figure(rng, parameter, usual):
    limit = parameter.limit or limits.YEARS
    high = limit.high * (1 - 1e-12 * limit.high_excluded)
    near = (usual or 0.05) * math.exp(rng.normal(0, 1))
    choices = [limit.low, high, 0, 1e-9, rng.uniform(limit.low, min(high, 1e3)), near, near, -near]
    return float(choices[rng.integers(len(choices))])


def extreme_terms(rng, formula, changes):
    terms = example_by_name(formula)
    parameters = [p for p in formula.inputs.values() if p.name not in EFFORT]
    for parameter in rng.choice(parameters, rng.integers(1, changes + 1)):
        name, kind = parameter.name, parameter.kind
        if kind.takes_range and kind is not kinds.NUMBER_OR_CURVE:
            usual = 100 if parameter.limit is limits.PRICE_PER_100 else 0.03
            rows = rng.uniform(0, 5, rng.integers(1, 4))
            terms[name] = [[time, figure(rng, parameter, usual)] for time in rows.tolist()]
        elif name in ("index", "float_index"):
            terms[name] = str(rng.choice(["1D", "3M", "10Y", "30Y-2Y"]))
        elif (
            " or " in kind.description
            and kind.description.islower()
            and not parameter.limit
            and kind not in (kinds.TIME, kinds.FLAT_TIME)
        ):
            terms[name] = str(rng.choice(kind.description.split(" or ")))
        elif kind is kinds.FREQUENCY or kind is kinds.FREQUENCY_OR_ONCE:
            terms[name] = int(rng.choice([1, 2, 4, 12]))
        else:
            value = figure(rng, parameter, terms.get(name))
            terms[name] = round(value) if kind is kinds.WHOLE_NUMBER else value
    if "conversion" in terms:
        terms.setdefault("assets", 300)
    if formula.name == "VULN_HEDGE":
        terms |= {"paths": 100, "steps": 3}
    return terms


def is_sound(cell):
    if isinstance(cell, CellError):
        return len(cell.message) > 15 and "nan" not in cell.message.split()
    return isinstance(cell, str) or math.isfinite(cell)


def ceiling(formula, terms):
    """What no arbitrage allows the price, from the terms alone."""
    name, terms = formula.name, formula.defaults | terms
    moved = (
        "rate_curve",
        "par_curve",
        "rate_shift",
        "rate_shift_curve",
        "spot_shift",
        "credit_shift",
    )
    if any(terms.get(name) for name in (*moved, "coupons", "index", "float_index")):
        return math.inf
    if "BOND" in name:
        years, face = terms["maturity"], terms["face"]
        lowest = min(terms["rate"], 0) + (terms.get("spread") or 0)
        normal = terms.get("rate_model") == "hull_white" or terms.get("hazard_curve")
        most = max([terms["redemption"], *(price for _, price in terms.get("puts", ()))]) / 100
        bond = face * (most + terms["coupon"] * (years + 1)) * math.exp(max(-lowest, 0) * years)
        shares = (terms.get("conversion") or 0) * (terms.get("assets") or 0)
        shares *= math.exp(max(-terms.get("asset_payout", 0), 0) * years)
        value = math.inf if normal else bond + shares + SLACK * face / 100
        return terms["strike"] + SLACK * face / 100 if terms.get("kind") == "put" else value
    if terms.get("rate_vol") is not None or name == "STRUCTURED_NOTE":
        return math.inf
    years = terms.get("payment", terms.get("expiry", terms.get("maturity")))
    if name == "RANGE_ACCRUAL":
        if formula.is_slow(terms):
            return math.inf
        promised = terms["guarantee"] + terms["coupon"] * (years - terms["start"] + 1)
        return terms["face"] * promised * math.exp(max(-terms["rate"], 0) * (years + 400))
    discount = math.exp(-terms["rate"] * years)
    if "cash" in terms or "PUT" in name:
        return terms.get("cash", terms.get("strike")) * discount
    return (
        terms["spot"] * math.exp((terms["rate"] - terms["dividend"]) * terms["expiry"]) * discount
    )


def check(formula, terms, measures):
    (row,) = result_rows(formula.name, (), terms | {"measure": measures})
    assert all(map(is_sound, row)), (terms, row)
    found = {m: cell for m, cell in zip(measures, row, strict=False) if isinstance(cell, float)}
    assert 0 <= found.get("default_probability", 0) <= 1, terms
    if terms.get("recovery_of") == "face" and "note" in formula.traits:
        found.pop("riskless_price", None)  # the face can be more than the note is worth
    else:
        assert found.get("credit_charge", 0) >= 0, terms
    assert found.get("early_exercise_premium", 0) >= 0, terms
    if "price" in found:
        price = found.get("dirty_price", found["price"])
        assert 0 <= price <= ceiling(formula, terms) * (1 + 1e-9), (terms, price)
        assert found["price"] <= found.get("riskless_price", math.inf), terms
    return found


def measures_to_check(formula):
    names = [measure.name for measure in formula.measures if not measure.columns]
    on_a_grid = {"price", "dirty_price", "riskless_price", "credit_charge", "default_probability"}
    return [n for n in names if n in on_a_grid] if "accuracy" in formula.inputs else names


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_figures_from_one_end_of_their_limits_to_the_other(formula):
    rng, count = (
        np.random.default_rng(11),
        24 if "accuracy" in formula.inputs and "note" not in formula.traits else 60,
    )
    cases = [extreme_terms(rng, formula, 3) for _ in range(count)]
    assert (
        sum(bool(check(formula, terms, measures_to_check(formula))) for terms in cases) > 2
        or formula.name == "RATE_FIT"
    )


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_junk_in_any_argument(function):
    rng = np.random.default_rng(12)
    names = [p.name for p in (*function.arguments, *getattr(function, "options", ()))]
    for _ in range(40 if "accuracy" in names or "paths" in names else 120):
        terms = function.example | {str(rng.choice(names)): JUNK[rng.integers(len(JUNK))]}
        rows = result_rows(function.name, (), terms)
        assert all(is_sound(cell) for row in rows for cell in row), terms
