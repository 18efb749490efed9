"""A coupon that floats with an index, or is reset to one every few years."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from pricing import limits
from pricing.contracts.coupons.protocol import Fixing, Rate, Span
from pricing.contracts.coupons.steps import stepped
from pricing.contracts.indices import RateIndex
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array, store_copies
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, show
from pricing.schedules.day_counts import DayCount
from pricing.schedules.periods import after_tenor
from pricing.schedules.quotes import Schedule, in_order

# An index is fixed a few days before its period, so the latest fixing within this counts.
_MOST_LAG = 7.5 / DAYS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class FloatingCoupon:
    """From `start`, each coupon is `gearing` * index + `spread`, within its floor and cap.

    It is set at the start of its period, or with `reset_years` at the start of each such span.
    """

    index: RateIndex
    start: Time | None = None
    gearing: float = 1.0
    spread: float = 0.0
    floor: float | None = None
    cap: float | None = None
    reset_years: float | None = None
    fixings: Schedule = ()
    fixings_name: str = "index_fixings"
    # That of the coupons, on which an index of up to a year is quoted too.
    day_count: DayCount | None = None
    # It compounds an overnight index over each period.
    in_arrears: bool = False
    # The running period's rate, in place of fixings.
    current_coupon: float | None = None
    spreads: Schedule = ()
    caps: Schedule = ()

    def __post_init__(self) -> None:
        store_copies(self)
        limits.GEARING.check("float_gearing", self.gearing)
        for name in ("spread", "floor", "cap"):
            if (rate := getattr(self, name)) is not None:
                limits.RATE.check(f"float_{name}", rate)
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            raise OutOfRangeError(
                f"float_floor is {self.floor:.10g}, above float_cap {self.cap:.10g}; swap them"
            )
        if self.current_coupon is not None:
            limits.RATE.check("current_coupon", self.current_coupon)
        if self.reset_years is not None and self.in_arrears:
            raise TermsError("reset_years needs an index with a tenor, and not an overnight one")
        if self.reset_years is not None:
            limits.TENOR.check("reset_years", self.reset_years)
            if self.start is None:
                raise TermsError("reset_years counts from float_from; add that, the first reset")

    def rates(self, periods: Sequence[Span], clock: Clock) -> dict[int, Rate]:
        start = (
            -math.inf if self.start is None else clock.years_within_limit(self.start, "float_from")
        )
        if periods and start > clock.years(periods[-1].start) + SAME_MOMENT:
            raise OutOfRangeError(
                f"float_from is {show(self.start or 0.0)}, but with this maturity the last period "
                f"starts on {show(periods[-1].start)}; correct one of them"
            )
        past = in_order(self.fixings_name, self.fixings, clock, limits.RATE)
        rates, by_reset = dict[int, Rate](), dict[Time, Rate]()
        spreads, caps = (
            stepped(f"float_{name}", getattr(self, name), limits.RATE, periods, clock)
            for name in ("spreads", "caps")
        )
        is_running = (
            bool(periods) and start - SAME_MOMENT < clock.years(periods[0].start) < SAME_MOMENT
        )
        if self.current_coupon is not None and not is_running:
            raise TermsError(
                "current_coupon is given, but no floating period is running; remove it"
            )
        for index, period in enumerate(periods):
            if clock.years(period.start) > start - SAME_MOMENT:
                reset = self._reset_for(period.start, clock)
                steps = {
                    "spread": spreads.get(index, self.spread),
                    "cap": caps.get(index, self.cap),
                }
                if self.current_coupon is not None and not index:
                    by_reset[reset] = self.current_coupon
                elif reset not in by_reset:
                    # A span's rate is set as its first period starts.
                    day = period.start if index else min(reset, period.start)
                    own = replace(self, **steps) if spreads or caps else self  # type: ignore[arg-type]
                    by_reset[reset] = own._set_on(day, period.end, past, clock)
                rates[index] = by_reset[reset]
        return rates

    def _reset_for(self, day: Time, clock: Clock) -> Time:
        if self.reset_years is None or self.start is None:
            return day
        elapsed = clock.years(day) - clock.years(self.start)
        for count in range(int(elapsed / self.reset_years) + 1, 0, -1):
            years = count * self.reset_years
            reset = (
                after_tenor(self.start, years)
                if isinstance(self.start, date)
                else self.start + years
            )
            if clock.years(reset) < clock.years(day) + _MOST_LAG / 2:
                return reset
        return self.start

    def _set_on(self, day: Time, end: Time, past: Mapping[Time, float], clock: Clock) -> Rate:
        years = clock.years(day)
        if self.in_arrears:
            return self._compounded(day, end, past, clock)
        if years < SAME_MOMENT:
            known = [
                v for t, v in past.items() if -SAME_MOMENT < years - clock.years(t) < _MOST_LAG
            ]
            if known:
                return float(self._of_index(np.array(known[-1])))
        if years < -SAME_MOMENT:
            raise TermsError(
                f"{self.fixings_name} has no rate for {show(day)}, when the running coupon was "
                "set; add the index on that day, or give current_coupon"
            )
        index = self.index
        if self.day_count and isinstance(day, date) and isinstance(end, date):
            index = index.quoted(day, end, self.day_count)
        basis = float(index.basis(max(years, 0.0)))
        return Fixing(
            max(years, 0.0),
            index.delays,
            partial(self._of_bonds, index, 1.0, basis),
            0.0,
            self._of_index,
        )

    def _compounded(self, start: Any, end: Any, past: Mapping[Time, float], clock: Clock) -> Rate:
        """The days to come are worth what a deposit over them is, so they are set as it starts."""
        first, last, ahead = clock.years(start), clock.years(end), max(clock.years(start), 0.0)
        a_year = 365 / 360 if clock.dated and self.day_count == "ACT/360" else 1.0
        growth, days = 1.0, sorted(map(clock.years, past))
        known = [t for t in days if first < t < -SAME_MOMENT]
        earlier = [t for t in days if first - _MOST_LAG < t <= first + SAME_MOMENT][-1:]
        if first < -SAME_MOMENT:
            gaps = np.diff([first, *known, 0.0])
            if not earlier or gaps.max() > _MOST_LAG * 0.7:
                raise TermsError(
                    f"{self.fixings_name} lacks days since {show(start)}, over which the running "
                    "coupon compounds; add each day's rate, or give current_coupon"
                )
            rates = {clock.years(time): rate for time, rate in past.items()}
            growth = float(
                np.prod(1 + np.array([rates[t] for t in earlier + known]) * gaps * a_year)
            )
        left, whole = max(last - ahead, SAME_MOMENT), (last - first) * a_year
        months = round(12 * whole)
        is_by_months = clock.dated and self.day_count not in (None, "ACT/360", "ACT/365")
        whole = months / 12 if is_by_months and abs(12 * whole - months) < 0.12 < months else whole
        index = replace(self.index, deposit=(left, whole))
        basis = growth * float(index.basis(ahead)) + (growth - 1) / whole
        so_far = self._of_index(np.array((growth - 1) / max((ahead - first) * a_year, SAME_MOMENT)))
        return Fixing(
            ahead,
            index.delays,
            partial(self._of_bonds, index, growth, basis),
            float(so_far),
            partial(self._rest_at, growth, left * a_year, whole),
        )

    def _rest_at(self, growth: float, left: float, whole: float, level: Array) -> Array:
        return self._of_index(level if growth == 1 else (growth * (1 + level * left) - 1) / whole)

    def _of_bonds(self, index: RateIndex, growth: float, added: float, bonds: Array) -> Array:
        return self._of_index(growth * index.level(bonds) + added)

    def _of_index(self, level: Array) -> Array:
        low, high = (
            end if own is None else own
            for own, end in ((self.floor, -math.inf), (self.cap, math.inf))
        )
        return np.clip(self.gearing * level + self.spread, low, high)
