"""Measures are worked out lazily, so a valuation must hold copies of what it was given."""

import numpy as np
import pytest

import pricing as p

RATE = p.CIR(level=0.04, speed=0.3, mean=0.05, vol=0.1)
SIZES = {f"{n}_jump_{part}": 0.1 for n in ("spot", "asset") for part in ("mean", "vol")}


def option(given, rate=0.05):
    return {
        "option": p.EuropeanOption(kind="call", strike=given([40.0, 45.0]), expiry=1),
        "underlying": p.Underlying(spot=given([50.0, 51.0]), vol=given([0.3, 0.2])),
        "rate": given([rate, rate]),
    }


def writer(given):
    return p.Writer(assets=given([99.0, 98.0]), debt=90, asset_vol=0.1, correlation=0, deadweight=0)


def structural(given):
    return p.value_vulnerable_option(**option(given), writer=writer(given)), "delta rho theta price"


def jumps(given):
    counts = p.Jumps(spot_jumps=given([1.0, 2.0]), asset_jumps=1, common_jumps=1, **SIZES)
    return p.value_jump_option(**option(given), writer=writer(given), jumps=counts), "delta price"


def note(given):
    value = p.value_range_accrual(
        note=p.RangeAccrualNote(lower=40, upper=60, coupon=0.05, face=given([100.0, 200.0])),
        schedule=p.AccrualSchedule(start=0, maturity=1),
        underlying=option(given)["underlying"],
        issuer=p.Issuer(hazard=given([0.01, 0.02]), loss=0.6),
        rate=0.03,
    )
    return value, "fair_coupon price"


def bond(given):
    value = p.value_callable_bond(
        bond=p.CallableBond(maturity=5, coupon=0.07, frequency=1, calls=[given([2.0, 100.0])]),
        model=p.CreditModel(
            rate=RATE,
            hazard=RATE,
            loss=0.6,
            rate_curve=p.ZeroCurve(years=given([1.0, 5.0]), rates=given([0.03, 0.04])),
            hazard_curve=p.HazardCurve(years=[5], hazards=given([0.02])),
        ),
    )
    return value, "price riskless_price default_probability"


@pytest.mark.parametrize("container", [list, np.array])
@pytest.mark.parametrize("build", [structural, jumps, note, bond])
def test_a_later_change_in_place_alters_no_measure(build, container):
    held = []

    def given(values):
        held.append(container(values))
        return held[-1]

    (value, measures), (untouched, _) = build(given), build(container)
    for values in held:
        values[-1] *= 1.5
    for measure in measures.split():
        assert np.array_equal(getattr(value, measure), getattr(untouched, measure)), measure


def test_a_schedule_may_be_a_generator():
    model = p.CreditModel(rate=RATE, hazard=RATE, loss=0.6)
    once, listed = (
        p.value_callable_bond(
            bond=p.CallableBond(maturity=5, coupon=0.07, frequency=1, calls=calls), model=model
        ).riskless_price
        for calls in (iter([(2, 100)]), [(2, 100)])
    )
    assert once == listed
