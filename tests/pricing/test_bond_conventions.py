"""Schedules, accrued interest and yields against QuantLib's."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from tests.terms import BOND, pricer

DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.USA),
    "30/360 ISDA": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
}


def to_ql(day):
    return ql.Date(day.day, day.month, day.year)


def quantlib_bond(first_day, maturity, frequency, day_count, redemption=100):
    end = to_ql(maturity)
    unadjusted = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted
    rule = ql.DateGeneration.Backward, ql.Date.isEndOfMonth(end)
    schedule = ql.Schedule(
        to_ql(first_day), end, ql.Period(12 // frequency, ql.Months), *unadjusted, *rule
    )
    return ql.FixedRateBond(0, 100, schedule, [0.06], day_count, ql.Unadjusted, redemption)


def quantlib_yield(bond, price, day_count, frequency, today):
    quote = ql.BondPrice(price, ql.BondPrice.Clean)
    return bond.bondYield(quote, day_count, ql.Compounded, frequency, to_ql(today), 1e-13)


@pytest.mark.parametrize("name", DAY_COUNTS)
@pytest.mark.parametrize("seed", range(40))
def test_coupons_accrued_and_yield(name, seed):
    rng = np.random.default_rng(seed)

    def day_in(year):
        month_start = date(year, int(rng.choice([3, 9, rng.integers(1, 13)])), 1)
        return month_start - timedelta(int(rng.choice([1, 1, 2, rng.integers(28)])))

    today, maturity = day_in(2028), day_in(int(rng.integers(2030, 2040)))
    frequency = int(rng.choice([1, 2, 2, 4, 12]))
    issue = today - timedelta(int(rng.integers(40))) if seed % 3 == 0 else None
    theirs = quantlib_bond(issue or date(2020, 1, 1), maturity, frequency, DAY_COUNTS[name])
    terms = {"valuation_date": today, "maturity": maturity, "frequency": frequency, "calls": None}
    ours = pricer("CALLABLE_BOND_FD", BOND | terms | {"day_count": name, "issue_date": issue})

    coupons = [flow for flow in theirs.cashflows()[:-1] if flow.date() > to_ql(today)]
    _, *rows = ours("cashflows")
    assert [row[0] for row in rows] == [flow.date().serialNumber() for flow in coupons]
    assert [row[1] for row in rows] == pytest.approx([flow.amount() for flow in coupons], abs=1e-12)
    assert ours("accrued") == pytest.approx(theirs.accruedAmount(to_ql(today)), abs=1e-12)
    expected = quantlib_yield(theirs, 97.5, DAY_COUNTS[name], frequency, today)
    assert ours("yield_to_maturity", market_price=97.5) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("price", [92, 103, 115])
def test_yields_to_call_and_to_worst(price):
    today, count = date(2026, 1, 16), DAY_COUNTS["30/360"]
    terms = {"valuation_date": today, "maturity": "2035-06-15", "market_price": price}
    ours = pricer(
        "CALLABLE_BOND_FD", BOND | terms | {"calls": "2029-06-15 @ 103; 2031-06-15 @ 100"}
    )
    ends = [date(year, month, 15) for year in range(2029, 2036) for month in (6, 12)][:-1]
    twins = [
        quantlib_bond(date(2020, 1, 1), end, 2, count, 103 if end.year < 2031 else 100)
        for end in ends
    ]
    yields = [quantlib_yield(twin, price, count, 2, today) for twin in twins]
    assert ours("yield_to_call") == pytest.approx(yields[0], abs=1e-10)
    assert ours("yield_to_worst") == pytest.approx(min(yields), abs=1e-10)


def test_yields_default_to_the_models_price_and_excels_basis_is_understood():
    ours = pricer(
        "CALLABLE_BOND_FD",
        BOND | {"valuation_date": "2026-01-31", "maturity": "2035-06-15", "calls": None},
    )
    assert ours("yield_to_maturity") == ours("yield_to_maturity", market_price=ours())
    names = ["30/360", "ACT/ACT", "ACT/360", "ACT/365", "30E/360"]
    assert ours("accrued", day_count=[0.0, 1, 2, "3", 4]) == ours("accrued", day_count=names)
