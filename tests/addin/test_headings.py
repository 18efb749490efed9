"""A heading says what its figures mean, or the range is refused."""

import math
from datetime import date, timedelta

import pytest

from addin import evaluate
from tests.terms import refusal

YEARS, RATES = (0.5, 1, 2, 5, 10), (0.05, 0.052, 0.054, 0.055, 0.058)
FACTORS = [math.exp(-t * r) for t, r in zip(YEARS, RATES, strict=True)]
MONTHS = [12 * t for t in YEARS]
TODAY = date(2026, 1, 16)


def table(header, *columns):
    return [header, *map(list, zip(*columns, strict=True))]


def zero(curve, today=0, maturity=10, **more):
    terms = {"rate_model": "hull_white", "rate_vol": 0.01, "spread": 0, **more}
    return evaluate("CALLABLE_BOND_FD", today, maturity, 0, 1, rate_curve=curve, **terms)


def across(rows):
    return list(map(list, zip(*rows, strict=True)))


@pytest.mark.parametrize(
    "heading", ["Tenor (months)", "months:", "Term in Months", "tenor_months", "Maturity [M]"]
)
@pytest.mark.parametrize("turn", [list, across])
def test_tenors_take_the_unit_of_their_heading(heading, turn):
    curve = turn(table([heading, "Zero rate"], MONTHS, RATES))
    assert zero(curve, maturity=2) == pytest.approx(100 * FACTORS[2])


def test_a_title_gives_the_unit_but_a_rates_name_does_not():
    rows = [MONTHS, list(RATES)]
    assert zero([["Tenors in months"], *rows], maturity=2) == pytest.approx(100 * FACTORS[2])
    named = [["SOFR 3 month curve"], list(YEARS), list(RATES)]
    assert zero(named, maturity=2) == pytest.approx(100 * FACTORS[2])


@pytest.mark.parametrize("heading", ["DFs", "DF", "Discount Factors", "disc_factor", "Zero price"])
@pytest.mark.parametrize("turn", [list, across])
def test_discount_factors_are_a_curve(heading, turn):
    curve = turn(table(["Tenor", heading], [0, *YEARS], [1, *FACTORS]))
    assert zero(curve, maturity=5) == pytest.approx(100 * FACTORS[3])


def test_discount_factors_on_dates():
    days = [TODAY + timedelta(n) for n in (0, 400, 900)]
    assert zero(table(["Date", "DF"], days, [1, 0.96, 0.9]), TODAY, days[2]) == pytest.approx(90)


def test_factors_with_no_heading_are_not_taken_for_percentages():
    assert "discount factor" in refusal(zero, [[0, 1], [1, 0.95], [10, 0.56]])
    assert zero([[1, 1.0], [10, 2.0]]) == pytest.approx(100 * math.exp(-0.2))


@pytest.mark.parametrize("times", [1, 2, 4, 1e9])
def test_factors_settle_the_compounding_of_the_rates_beside_them(times):
    exact = [(1 + r / times) ** (-times * t) for t, r in zip(YEARS, RATES, strict=True)]
    curve = table(["Tenor", "Spot", "DF"], YEARS, RATES, [round(f, 4) for f in exact])
    assert zero(curve) == pytest.approx(100 * exact[-1], abs=1e-4)


def test_factors_that_contradict_their_rates_are_refused():
    assert "but its discount factor" in refusal(
        zero, table(["Tenor", "Zero", "DF"], YEARS, RATES, [f**2 for f in FACTORS])
    )


@pytest.mark.parametrize("header", [["Bid", "Ask"], ["Yield Bid", "Yield Offer"]])
def test_a_bid_and_an_ask_are_their_mean(header):
    sides = [[rate + side for rate in RATES] for side in (-1e-3, 1e-3)]
    assert zero(table(["Tenor", *header], YEARS, *sides)) == pytest.approx(100 * FACTORS[-1])
    quotes = table(
        ["Tenor", "Bid", "Ask", "Spread"], [1, 5], ["70bp", "98bp"], ["90bp", "102bp"], [20, 4]
    )
    mids = evaluate("HAZARD_CURVE", "1 @ 80bp; 5 @ 100bp", 0.6, 0.04)
    assert evaluate("HAZARD_CURVE", quotes, 0.6, 0.04) == mids


def put(corner, expiries=(0.25, 1)):
    rows = zip(expiries, ([0.26, 0.23, 0.22], [0.24, 0.21, 0.2]), strict=True)
    surface = [[corner, "75%", "100%", "110%"], *([t, *vols] for t, vols in rows)]
    terms = {"spot": 100, "strike": 90, "expiry": 0.5, "payment": 0.5, "rate": 0.04}
    return evaluate("VULN_PUT_DEFERRED", **terms, hazard=0, loss=0, vol_surface=surface)


@pytest.mark.parametrize(
    ("corner", "expiries"),
    [
        *((c, (3, 12)) for c in ("Expiry (months)", "Months", "T (m) / K", "maturity_months")),
        *((c, (91.25, 365)) for c in ("DTE", "Days to expiry")),
    ],
)
def test_a_surfaces_expiries_take_their_unit(corner, expiries):
    assert put(corner, expiries) == pytest.approx(put("Expiry (years)"))


@pytest.mark.parametrize("corner", ["% of forward", "Variance"])
def test_a_surface_that_is_not_by_strike_is_not_read_so(corner):
    assert "heading" in refusal(put, corner)


def test_a_swaption_grid_takes_its_units_and_its_order():
    vols = [[0.0105, 0.0098], [0.009, 0.0083]]

    def fit(corner, down, across, rows=vols):
        grid = [[corner, *across], *([t, *row] for t, row in zip(down, rows, strict=True))]
        return evaluate("SWAPTION_FIT", grid, 0.04, "speed")

    plain = pytest.approx(fit("Expiry", [0.5, 5], [2, 10]))
    assert fit("Expiry (months) / Tenor (years)", [6, 60], [2, 10]) == plain
    assert fit("Expiry (months) \\ Tenor (months)", [6, 60], [24, 120]) == plain
    assert fit("Tenor \\ Expiry", [2, 10], [0.5, 5], across(vols)) == plain


@pytest.mark.parametrize("digits", [2, 3, 4])
def test_low_rates_under_a_percent_heading_are_not_high_ones(digits):
    rates = [round(0.12 + 0.02 * math.sin(0.9 * k), digits) for k in range(30)]
    years = [k / 12 for k in range(30)]
    assert "could be" in refusal(
        evaluate, "RATE_FIT", table(["Time", "Rate (%)"], years, rates), "cir"
    )
    assert "could be" in refusal(
        zero, table(["Tenor", "Zero (%)"], YEARS, [0.01, 0.02, 0.05, 0.1, 0.2])
    )
    if digits == 2:
        coded = evaluate("RATE_FIT", table(["Time", "DTB3"], years, rates), "cir", "mean")
        assert coded == pytest.approx(0.0012, rel=0.1)
