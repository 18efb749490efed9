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


def is_regular(flow):
    coupon = ql.as_coupon(flow)
    return coupon.referencePeriodStart() == coupon.accrualStartDate()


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
    amounts = [flow.amount() for flow in coupons]
    if name.startswith("30"):
        # QuantLib lets a regular 30/360 coupon vary with February; issuers pay equal ones.
        regular = [is_regular(flow) for flow in coupons]
        equal = [6 / frequency if r else a for r, a in zip(regular, amounts, strict=True)]
        is_same, amounts = equal == pytest.approx(amounts), equal
    assert [row[1] for row in rows] == pytest.approx(amounts, abs=1e-12)
    assert ours("accrued") == pytest.approx(theirs.accruedAmount(to_ql(today)), abs=1e-12)
    expected = quantlib_yield(theirs, 97.5, DAY_COUNTS[name], frequency, today)
    if not name.startswith("30") or is_same:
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


RULES = {"following": ql.Following, "modified_following": ql.ModifiedFollowing}
RULES |= {"preceding": ql.Preceding, "unadjusted": ql.Unadjusted}


@pytest.mark.parametrize("name", DAY_COUNTS)
@pytest.mark.parametrize("seed", range(25))
def test_odd_periods_steps_and_business_days(name, seed):
    rng = np.random.default_rng(seed)
    frequency, rule = int(rng.choice([1, 2, 4])), str(rng.choice(list(RULES)))
    tenor, days = ql.Period(12 // frequency, ql.Months), 365 // frequency
    first = ql.Date(int(rng.integers(1, 28)), int(rng.integers(1, 13)), 2027)
    last = first + tenor * int(rng.integers(4, 12))
    issue, end = (
        day + side * int(rng.integers(20, 2 * days - 9)) for day, side in ((first, -1), (last, 1))
    )
    today, ex_days = issue + int(rng.integers(3 * days)), int(rng.choice([0, 14]))
    unadjusted = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted
    schedule = ql.Schedule(
        issue, end, tenor, *unadjusted, ql.DateGeneration.Backward, False, first, last
    )
    rates, calendar = [0.05] * 3 + [0.06], ql.TARGET()
    count = DAY_COUNTS[name]
    ex_coupon = ql.Period(ex_days, ql.Days), calendar, ql.Preceding
    theirs = ql.FixedRateBond(
        0,
        100,
        schedule,
        rates,
        count,
        RULES[rule],
        101,
        issue,
        calendar,
        *ex_coupon * bool(ex_days),
    )
    dates = {"valuation_date": today, "issue_date": issue, "first_coupon_date": first}
    dates |= {"last_coupon_date": last, "maturity": end}
    terms = {label: day.to_date() for label, day in dates.items()} | {"frequency": frequency}
    terms |= {"coupon": 0.05, "coupons": [[schedule[3].to_date(), 0.06]], "redemption": 101}
    terms |= {"day_count": name, "business_day": rule, "calendar": "TARGET", "calls": None}
    ours = pricer("CALLABLE_BOND_FD", BOND | terms | {"ex_dividend_days": ex_days})

    def is_owed(flow):
        coupon = ql.as_coupon(flow)
        return flow.date() > today and not (coupon and ex_days and coupon.exCouponDate() <= today)

    owed = list(filter(is_owed, theirs.cashflows()))
    rows = [row for row in ours("cashflows")[1:] if row[1]]
    assert [row[0] for row in rows] == [flow.date().serialNumber() for flow in owed[:-1]]
    amounts = [*(row[1] for row in rows), rows[-1][2]]
    assert amounts == pytest.approx([flow.amount() for flow in owed], abs=1e-12)
    assert ours("accrued") == pytest.approx(theirs.accruedAmount(today), abs=1e-12)


def excel_price(settle, previous, following, coupons, coupon, rate, frequency, basis):
    """PRICE as Excel works it out, on the bases of actual days."""
    length = {1: (following - previous).days, 2: 360 / frequency, 3: 365 / frequency}[basis]
    accrued, paid = (settle - previous).days / length, 100 * coupon / frequency
    if coupons == 1:
        return (100 + paid) / (1 + (1 - accrued) * rate / frequency) - paid * accrued
    discounts = (1 + rate / frequency) ** -(np.arange(coupons) + 1 - accrued)
    return paid * discounts.sum() + 100 * discounts[-1] - paid * accrued


@pytest.mark.parametrize("basis", [1, 2, 3])
@pytest.mark.parametrize("coupons", [1, 2, 19])
def test_a_yield_inverts_excels_price(basis, coupons):
    convention = "excel_price" if (basis, coupons) == (2, 1) else "excel"
    days = date(2026, 2, 10), date(2025, 11, 15), date(2026, 5, 15)
    maturity = (to_ql(days[2]) + ql.Period(6 * (coupons - 1), ql.Months)).to_date()
    terms = {"valuation_date": days[0], "maturity": maturity, "day_count": basis, "calls": None}
    ours = pricer("CALLABLE_BOND_FD", BOND | terms | {"yield_convention": convention})
    price = excel_price(*days, coupons, 0.06, 0.065, 2, basis)
    assert ours("yield_to_maturity", market_price=price) == pytest.approx(0.065, abs=1e-12)


@pytest.mark.parametrize(
    ("day", "price", "excel"),
    [("2014-09-19", 100.171, 0.031569), ("2014-09-09", 100.305, 0.024695)],
)
def test_excels_yield_counts_the_last_periods_actual_days(day, price, excel):
    """Excel's results, as a user of ExcelFinancialFunctions reported them."""
    terms = {"valuation_date": day, "maturity": "2014-10-20", "coupon": 0.0525, "calls": None}
    ours = pricer("CALLABLE_BOND_FD", BOND | terms | {"day_count": 2, "yield_convention": "excel"})
    assert ours("yield_to_maturity", market_price=price) == pytest.approx(excel, abs=5e-7)


def test_the_last_period_is_simple_interest_on_the_street():
    terms = {"valuation_date": "2026-03-15", "maturity": "2026-06-15", "market_price": 100.2}
    ours, growth = pricer("CALLABLE_BOND_FD", BOND | terms | {"calls": None}), 103 / 101.7
    assert ours("yield_to_maturity") == pytest.approx(4 * (growth - 1))
    assert ours("yield_to_maturity", yield_convention="compound") == pytest.approx(
        2 * (growth**2 - 1)
    )
    assert ours("modified_duration") == pytest.approx(0.25 / growth)


def test_excels_basis_0_counts_a_day_more_from_the_end_of_february():
    terms = {"valuation_date": "2028-03-31", "maturity": "2029-02-28", "calls": None}
    ours = pricer("CALLABLE_BOND_FD", BOND | terms | {"yield_convention": "excel"})
    price = (3 + 103 / 1.04) / 1.04 ** (1 - 31 / 180) - 3 * 31 / 180
    assert ours("yield_to_maturity", market_price=price) == pytest.approx(0.08, abs=1e-12)
