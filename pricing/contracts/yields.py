"""A bond's yield to a redemption, and its duration at that yield."""

import math
from bisect import bisect_right
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR, YieldConvention
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.coupons.protocol import Rate
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT, Time, show
from pricing.schedules.day_counts import is_month_end


class Yield(NamedTuple):
    rate: float
    modified_duration: float


class Yields:
    """Compounded at the coupon frequency, over the day count's fractions of a year.

    Under `street` and `excel` the last period is simple interest. Under `excel` every regular
    period is also a whole one, whatever its days. `excel_price` differs only in the last period
    on ACT/360, where YIELD counts the period's actual days and PRICE does not. `projected` gives
    a floating coupon's rate.
    """

    def __init__(
        self, flows: CashFlows, convention: YieldConvention, projected: Callable[[Rate], float]
    ) -> None:
        self._flows, self._convention, self._projected = flows, convention, projected
        self._frequency, lengths = flows.bond.frequency, flows.spans
        is_excel, today = convention.startswith("excel"), flows.clock.valuation_date
        if is_excel and flows.spans is not flows.fractions:
            raise TermsError(
                "yield_convention is Excel's, which knows one frequency and one day "
                "count; use street"
            )
        if is_excel:
            regular = zip(lengths, flows.periods, strict=True)
            lengths = [1 / self._frequency if p.is_regular else own for own, p in regular]
        extra = _excels_extra_day(flows) if is_excel else 0.0
        if convention == "excel" and flows.day_count == "ACT/360" and len(flows.periods) == 1:
            extra = flows.elapsed(today) * (lengths[0] / flows.fractions[0] - 1)
        self._starts = np.cumsum([0.0, *lengths]) - flows.elapsed(today, flows.day_count) - extra
        self._accrued = flows.accrued(today) + (extra and PAR * extra * projected(flows.rates[0]))
        years, amounts = [], []
        for promise in flows.promises:
            accrual, index = promise.accrual, promise.period
            if is_excel and flows.dates and promise.time == flows.dates[index]:
                accrual *= lengths[index] / flows.fractions[index]
            years.append(self._years_to(promise.time))
            amounts.append(accrual * projected(promise.rate) + promise.principal)
        self._years, self._amounts = np.array(years), np.array(amounts)
        self._times = [flows.clock.years(promise.time) for promise in flows.promises]

    def to(self, time: Time, price: float | None, clean_price: float) -> Yield:
        """To a call at `price`, or with None to maturity."""
        flows, years, amounts = self._flows, self._years, self._amounts
        if price is not None:
            when, (accrual, rate) = flows.clock.years(time), flows.accrual(time)
            count, share = bisect_right(self._times, when + SAME_MOMENT), flows.outstanding(when)
            repaid = (
                price
                + accrual * self._projected(rate)
                - flows.bond.redemption * (count == len(years))
            )
            years = np.append(years[:count], self._years_to(time))
            amounts = np.append(amounts[:count], share * repaid)
        dirty_price = clean_price + self._accrued
        in_last_period = not flows.paid_by(flows.clock.years(time) - 2 * SAME_MOMENT)
        found = None
        if years[-1] > 0 and dirty_price > 0:
            is_simple = self._convention != "compound" and in_last_period and years[0] == years[-1]
            solve = _simple if is_simple else partial(_compound, frequency=self._frequency)
            found = solve(years, amounts, dirty_price)
        if found is None:
            raise OutOfRangeError(
                f"no yield leads from {clean_price:.10g} to {price or flows.bond.redemption:.10g} "
                f"by {show(time)}, which is too close to valuation_date; ask on an earlier day"
            )
        return found

    def _years_to(self, time: Time) -> float:
        flows = self._flows
        return float(
            self._starts[flows.paid_by(flows.clock.years(time))]
            + flows.elapsed(time, flows.day_count)
        )


def _excels_extra_day(flows: CashFlows) -> float:
    """From the end of February to a 31st, Excel's basis 0 counts a day more than the US rule."""
    today, start = flows.clock.valuation_date, flows.periods and flows.periods[0].start
    if not isinstance(today, date) or not isinstance(start, date) or flows.day_count != "30/360":
        return 0.0
    return (today.day == 31 and start.month == 2 and is_month_end(start)) / 360


def _simple(years: Array, amounts: Array, dirty_price: float) -> Yield:
    growth = float(amounts.sum()) / dirty_price
    return Yield((growth - 1) / years[-1], years[-1] / growth)


def _compound(years: Array, amounts: Array, dirty_price: float, frequency: int) -> Yield | None:
    rate = flat_spread(years, amounts, dirty_price, 30.0 * frequency)
    if rate is None:
        return None
    duration = float(years @ (amounts * np.exp(-rate * years))) / dirty_price
    return Yield(frequency * math.expm1(rate / frequency), duration * math.exp(-rate / frequency))


def flat_spread(years: Array, amounts: Array, price: float, most: float) -> float | None:
    """The continuous rate at which `amounts` are worth `price`, if it is within `most` of 0.

    The log of their value is convex in the rate, so Newton's method cannot overshoot twice.
    """
    rate = 0.0
    for _ in range(100):
        values = amounts * np.exp(np.minimum(-rate * years, 600))
        total, slope = float(values.sum()), float(values @ years)
        if total <= 0 or slope <= 0 or price <= 0:
            return None
        rate += (step := math.log(total / price) * total / slope)
        if abs(step) < 1e-13 * (1 + abs(rate)):
            return rate if abs(rate) <= most else None
    return None
