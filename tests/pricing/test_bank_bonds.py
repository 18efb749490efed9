"""Fixed-to-floating bonds, call windows, and brokers' lists."""

from datetime import date, timedelta
from math import exp

import numpy as np
import pytest
import QuantLib as ql

from addin import evaluate
from tests.terms import pricer, refusal

MARKET = {"valuation_date": "2026-01-16", "rate": 0.04, "rate_model": "hull_white"}
MARKET |= {"rate_speed": 0.03, "rate_vol": 0.01, "spread": 0.01}
FIXED = {"maturity": "2036-01-16", "coupon": 0.055, "frequency": 2}
BANK = FIXED | {"index": "SOFR", "float_from": "2035-01-16", "float_frequency": 4}
BANK |= {"float_day_count": "ACT/360", "float_spread": 0.012}
fixed, bank = pricer("CALLABLE_BOND_FD", MARKET | FIXED), pricer("CALLABLE_BOND_FD", MARKET | BANK)
FLOATER = {"float_from": None, "coupon": None, "maturity": "2031-01-16"}


def schedule(first, last, months):
    rule = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
    return ql.Schedule(
        ql.DateParser.parseISO(first),
        ql.DateParser.parseISO(last),
        ql.Period(months, ql.Months),
        *rule,
    )


def test_the_yield_to_the_call_is_quantlibs():
    basis = ql.Thirty360(ql.Thirty360.USA)
    to_call = ql.FixedRateBond(
        0, 100, schedule("2026-01-16", "2035-01-16", 6), [0.055], basis, ql.Unadjusted
    )
    price = ql.BondPrice(101.5, ql.BondPrice.Clean)
    expected = to_call.bondYield(price, basis, ql.Compounded, 2, ql.Date(2, 3, 2026), 1e-12)
    windows = [["2035-01-16", "2035-01-16", 100], ["2035-10-16", "2036-01-16", 100]]
    own = bank(
        "yield_to_call", valuation_date="2026-03-02", market_price=101.5, call_windows=windows
    )
    assert own == pytest.approx(expected, abs=1e-10)


def test_the_discount_margin_is_quantlibs_yield_over_a_flat_index():
    level, basis = (exp(0.04 / 365) - 1) * 360, ql.Actual360()
    leg = ql.FixedRateLeg(schedule("2026-01-16", "2031-01-16", 3), basis, [100], [level + 0.012])
    leg = [*leg, ql.SimpleCashFlow(100, ql.Date(16, 1, 2031))]
    margin = bank("discount_margin", **FLOATER, market_price=98)
    rate = ql.InterestRate(level + margin, basis, ql.SimpleThenCompounded, ql.Quarterly)
    discounts = np.cumprod(
        [1 / (1 + rate.rate() * t) for t in (ql.as_coupon(c).accrualPeriod() for c in leg[:-1])]
    )
    assert discounts @ [c.amount() for c in leg[:-1]] + 100 * discounts[-1] == pytest.approx(98)
    assert ql.CashFlows.npv(leg, rate, False, ql.Date(16, 1, 2026)) == pytest.approx(98, abs=0.01)
    assert bank("discount_margin", **FLOATER, market_price=100) == pytest.approx(0.012)


@pytest.mark.parametrize("day_count", ["ACT/360", "ACT/365", "30/360"])
@pytest.mark.parametrize("index", ["SOFR", "3M"])
def test_a_floater_with_no_margin_is_worth_par(index, day_count):
    terms = FLOATER | {"index": index, "float_day_count": day_count, "float_spread": 0, "spread": 0}
    assert bank(**terms) == pytest.approx(100, abs=1e-6)


def test_a_running_overnight_coupon_compounds_its_fixings():
    days = [date(2026, 1, 16) + timedelta(n) for n in range(31)]
    terms = FLOATER | {"valuation_date": "2026-02-16", "float_spread": 0, "spread": 0}
    growth = (1 + 0.05 / 360) ** 31
    (row,) = bank(["dirty_price", "accrued"], **terms, index_fixings=[[day, 0.05] for day in days])
    assert row == pytest.approx([100 * growth, 100 * (growth - 1)])
    assert "index_fixings" in refusal(bank, **terms, index_fixings=[[days[0], 0.05]])
    assert bank("dirty_price", **terms, current_coupon=0.05) == pytest.approx(
        101.25 * exp(-0.04 * 59 / 365)
    )


def test_steps_of_the_margin_and_the_cap_and_a_basis():
    stepped = bank(
        "cashflows", **FLOATER, float_spreads="2030-01-16 @ 2%", float_caps="2030-10-16 @ 3%"
    )
    plain = bank("cashflows", **FLOATER)
    assert stepped[:-4] == plain[:-4]
    assert stepped[-4][1] - plain[-4][1] == pytest.approx(0.8 * 90 / 360)
    assert stepped[-1][1] == pytest.approx(3 * 92 / 360)
    projected = bank("cashflows", **FLOATER, float_spread=0, index_curve="1Y @ 3.5%")
    assert projected[1][1] == pytest.approx(100 * (exp(0.035 * 90 / 365) - 1))


def test_a_window_lies_between_its_first_day_and_every_later_one():
    once = fixed(calls="2031-01-16 @ 100", call_style="listed")
    assert fixed(call_windows="2031-01-16 to 2031-01-16 @ 100") == pytest.approx(once, abs=1e-3)
    window = fixed(call_windows="2031-01-16 to 2032-01-16 @ 100")
    weekly = [[date(2031, 1, 16) + timedelta(n), 100] for n in range(0, 366, 5)]
    assert window == pytest.approx(fixed(calls=weekly, call_style="listed"), abs=0.005)
    assert "row 1" in refusal(fixed, call_windows="2033-01-16 to 2032-01-16 @ 100")


def test_a_put_on_later_days():
    halves = [[f"{2031 + n // 2}-{1 + 6 * (n % 2):02}-16", 100] for n in range(10)]
    assert fixed(puts=halves[:1], put_style="coupon_dates") == pytest.approx(fixed(puts=halves))
    weekly = [[date(2031, 1, 16) + timedelta(n), 100] for n in range(0, 1825, 5)]
    assert fixed(puts=halves[:1], put_style="anytime") == pytest.approx(
        fixed(puts=weekly), abs=0.01
    )


def test_a_make_whole_call_to_the_first_call_and_from_a_day():
    """With no volatility and a rich coupon, it is used on its first day."""
    terms = {"valuation_date": 0, "maturity": 8, "coupon": 0.1, "rate_vol": 1e-6, "spread": 0}
    terms |= {"calls": "3 @ 105", "make_whole": 0.005, "make_whole_to": "first_call"}
    flows = [(n / 2, 5 + 105 * (n == 6)) for n in range(1, 7)]
    assert fixed(**terms) == pytest.approx(sum(x * exp(-0.045 * t) for t, x in flows), abs=0.002)
    later = sum(x * exp(-0.04 * t - 0.005 * max(t - 1, 0)) for t, x in flows)
    assert fixed(**terms, make_whole_from=1) == pytest.approx(later, abs=0.002)


def test_a_long_reset_bond_that_is_callable_on_any_day():
    terms = {
        "maturity": "2056-01-15",
        "coupon": 0.065,
        "index": "5Y",
        "float_from": "2031-01-15",
        "spread": 0.02,
    }
    terms |= {"reset_years": 5, "float_spread": 0.025, "calls": "2031-01-15 @ 100"}
    ((price, error),) = fixed(["price", "error_estimate"], **terms, call_style="anytime")
    assert error < 0.005
    assert price < fixed(**terms, call_frequency=12) < min(fixed(**terms), price + 0.03)


def test_a_brokers_list():
    rows = [
        [
            "Issuer",
            "Coupon",
            "Maturity",
            "Frequency",
            "Price Bid",
            "Price Ask",
            "Callable",
            "Next Call Date",
            "Issue Date",
        ],
        ["A", "5.5%", "2036-01-16", "SEMI-ANNUALLY", 99, 100, "No", None, None],
        ["B", "5.5%", "2036-01-16", "SEMI-ANNUALLY", 99, 100, "Yes", "2031-01-16", None],
        ["C", "0%", "2028-01-16", "AT MATURITY", 91, 93, "No", None, None],
        ["D", "4%", "2026-10-16", "AT MATURITY", 99.5, 100.5, "No", None, "2026-01-16"],
        [None],
        ["Prices are indicative, as of 01/16/2026, and may change without notice."],
    ]
    overrides = {**MARKET, "spread": None}
    rows = [["formula", *rows[0]], *(["CALLABLE_BOND_FD", *row] for row in rows[1:5]), *rows[5:]]
    plain, callable_, zero, deposit = evaluate(
        "TERM_SHEET", rows, [["yield_to_maturity", "oas"]], overrides
    )[:4]
    assert plain == pytest.approx(
        fixed(["yield_to_maturity", "oas"], spread=None, market_price=99.5)[0]
    )
    assert callable_[0] == plain[0]
    assert "calls is missing" in callable_[1].message
    assert (zero[0], deposit[0]) == pytest.approx((2 * (100 / 92) ** 0.25 - 2, 0.04))
