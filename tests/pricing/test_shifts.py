"""Every pricing formula takes a curve and the shifts, and a shift is the move that it names."""

import numpy as np
import pytest

from addin.formulas import FORMULAS
from tests.oracles import smiles
from tests.terms import BOND, VASICEK, bond, example_pricer, refusal, risky, slope

PRICED = [f for f in FORMULAS if f.traits and f.name != "VULN_HEDGE"]
every_formula = pytest.mark.parametrize("formula", PRICED, ids=lambda formula: formula.name)
CURVE = [[0.5, 0.02], [2, 0.035], [10, 0.05]]
SMILE = smiles.surface(smiles.displaced_call)


def tolerance(formula):
    return 0.002 if "accuracy" in formula.inputs else 1e-9


@every_formula
def test_a_shift_of_the_rates_is_a_shifted_curve(formula):
    price, moved = example_pricer(formula.name), [[t, rate + 0.01] for t, rate in CURVE]
    expected = pytest.approx(price(rate_curve=moved), abs=tolerance(formula))
    assert price(rate_curve=CURVE, rate_shift="100bp") == expected
    assert price(rate_curve=CURVE, rate_shift_curve="1Y @ 1%") == expected
    assert abs(price(rate_curve=CURVE) - price(rate_curve=moved)) > 1e-4
    assert abs(price(rate_shift=0.01) - price()) > 1e-4


@every_formula
def test_shifts_of_the_underlying(formula):
    price, terms = example_pricer(formula.name), formula.example
    if "spot" not in terms:
        assert price("unused", spot_shift=0.1, vol_shift=0.01) == "vol_shift, spot_shift"
        return
    # A shift leaves a new note's initial level where it is.
    struck = {"initial_level": terms["spot"]} if "dated" in formula.traits else {}
    expected = price(spot=0.9 * terms["spot"], vol=terms["vol"] + 0.02, **struck)
    assert price(spot_shift="-10%", vol_shift=0.02) == pytest.approx(expected, rel=1e-12)


@every_formula
def test_a_shift_of_credit_widens_the_spread(formula):
    price, terms = example_pricer(formula.name), formula.example
    if "hazard" in terms and "hazard_mean" not in terms:
        expected = price(hazard=terms["hazard"] + 0.005 / terms["loss"])
        assert price(credit_shift="50bp") == pytest.approx(expected, rel=1e-9)
    assert (price(credit_shift="50bp") > price()) == (terms.get("kind") == "put")


def test_a_random_hazard_and_a_structural_bond_take_credit_as_a_spread():
    assert bond(credit_shift=0.005) == pytest.approx(bond(spread=0.005), abs=1e-9)
    assert risky(credit_shift=0.005) == pytest.approx(risky(rate_shift=0.005), abs=1e-9)
    assert "negative" in refusal(bond, credit_shift=-2 * BOND["hazard"])


@pytest.mark.parametrize("name", ["VULN_CALL_VDB", "VULN_PUT_FDB", "VULN_CALL_JUMP"])
def test_an_option_on_a_curve_has_the_rate_of_its_expiry(name):
    price = example_pricer(name)
    flat = float(np.interp(3, *np.array(CURVE).T))
    assert price(expiry=3, rate_curve=CURVE) == pytest.approx(price(expiry=3, rate=flat), rel=1e-12)


def test_a_random_rate_is_shifted_to_fit_the_curve():
    price = example_pricer("VULN_CALL_VDB")
    call, put = (
        example_pricer(f"VULN_{kind}_VDB")("riskless_price", rate_curve=CURVE, **VASICEK)
        for kind in ("CALL", "PUT")
    )
    assert call - put == pytest.approx(50 - 40 * np.exp(-3 * np.interp(3, *np.array(CURVE).T)))
    assert price(rate_curve=CURVE, **VASICEK) != pytest.approx(price(rate_curve=CURVE), abs=0.01)
    times = np.arange(1, 11) / 2
    factors = np.exp(-np.interp(times, *np.array(CURVE).T) * times)
    expected = 3 * factors.sum() + 100 * factors[-1]
    assert risky("riskless_price", rate_curve=CURVE) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["VULN_DIGITAL_CALL", "VULN_RANGE_OPTION", "VULN_CALL_VDB"])
def test_greeks_on_a_smile_and_a_curve_are_those_of_the_shifts(name):
    own = {"strike": 95} if "RANGE" not in name else {"lower": 80, "upper": 115}
    terms = {"spot": 100, "vol_surface": SMILE, "rate_curve": CURVE, "expiry": 1.3, **own}
    price = example_pricer(name)
    terms |= {} if "VDB" in name else {"payment": 1.5}
    for greek, shift, unit in (("delta", "spot", 100), ("vega", "vol", 1), ("rho", "rate", 1)):
        bumped = slope(lambda x, s=shift: price(**terms, **{f"{s}_shift": x}), 0.0, 1e-4)
        assert price(greek, **terms) == pytest.approx(bumped / unit, rel=1e-4)
