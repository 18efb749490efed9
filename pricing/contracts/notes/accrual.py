"""A range accrual's unpaid periods, with what its past days have earned."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing import limits
from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing, Rate, rates_of
from pricing.contracts.coupons.steps import stepped
from pricing.contracts.notes.schedule import NoteSchedule
from pricing.contracts.notes.terms import NoteRange, ObservationRow, RangeCoupons
from pricing.contracts.observations import observed_days
from pricing.errors import OutOfRangeError
from pricing.numerics.arrays import Array, Indices, Numbers
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, shifted, show

_SIDES = "lower", "upper"
# A level on a bound is inside it, even if the bound is a rounded product.
_ON_THE_BOUND = 1e-14


class NotePeriod(NamedTuple):
    """Each of the `counted` days earns `day_weight` years, at the rate `inside` or `outside`.

    `known` days are already fixed inside. The others take the fixings at `days`.
    """

    payment: Time
    start: float
    paid: float
    inside: Rate
    outside: float
    day_weight: float
    counted: int
    known: int
    days: Array
    # By range, its lower and its upper bound. An asset's are logs.
    bounds: Array
    # The days up to today, and those of them that were inside.
    elapsed: tuple[int, int]

    def coupon(self, rate: Numbers, days_inside: Numbers) -> Numbers:
        """`days_inside` counts those that are still to be observed."""
        earning = (rate - self.outside) * (self.known + days_inside)
        return PAR * self.day_weight * (self.outside * self.counted + earning)

    def accrued(self, rate: float) -> float:
        counted, known = self.elapsed
        rate = self.inside.so_far or rate if isinstance(self.inside, Fixing) else rate
        return float(self._replace(counted=counted, known=known).coupon(rate, 0.0))


class Accrual:
    def __init__(self, terms: RangeCoupons, clock: Clock) -> None:
        self._terms, self._clock = terms, clock
        self.days = days = observed_days(terms.schedule, clock)
        self.paid = len(days.all_periods) - len(days.payments)
        self.ends = [period.end for period in days.all_periods]

    def schedule(self) -> NoteSchedule:
        """A period's last level is taken at its last close, so a closed day has the one before."""
        days, clock, own = self.days, self._clock, self._terms.schedule
        closes = [shifted(clock.valuation_date, round(365 * years)) for years in days.closes]
        rows = [
            ObservationRow(close if clock.dated else end, days.calendar.payment(end))
            for close, end in zip(closes, self.ends, strict=True)
        ]
        fractions = [
            sum(piece.fraction(own.day_count or "30/360") for piece in period.pieces)
            for period in days.all_periods
        ]
        return NoteSchedule(rows, fractions, own.frequency)

    def periods(self, past_levels: Callable[[Array], Array]) -> list[NotePeriod]:
        """`past_levels` gives, by day and range, what the bounds are compared with."""
        terms, days, clock = self._terms, self.days, self._clock
        spans, fixed = days.periods, self._fixed_periods()
        first = terms.coupon if terms.fixed_coupon is None else terms.fixed_coupon
        rates = [first] * fixed + rates_of(terms.coupon, terms.coupon_types, spans[fixed:], clock)
        bounds = np.stack([self._bounds(each) for each in terms.ranges], axis=1)
        inside = days.period < fixed
        past = (days.years <= SAME_MOMENT) & ~inside
        counted = self._counted_days(past)
        inside[counted[: terms.days_in_range]] = True
        seen = past.copy()
        seen[counted] = False
        levels, own = past_levels(days.years[seen]), bounds[days.period[seen]]
        inside[seen] = ((levels >= own[..., 0]) & (levels <= own[..., 1])).all(axis=1)
        edges = days.period.searchsorted(np.arange(len(spans) + 1)).tolist()
        ahead, totals = ~(past | inside), np.append(0, np.cumsum(inside)).tolist()
        return [
            NotePeriod(
                days.payments[index],
                max(clock.years(spans[index].start), 0.0),
                float(days.payment_years[index]),
                rates[index],
                terms.min_coupon,
                float(days.day_weight[index]),
                high - low,
                totals[high] - totals[low],
                days.years[low:high][ahead[low:high]],
                bounds[index],
                (until - low, totals[until] - totals[low]),
            )
            for index, (low, high) in enumerate(pairwise(edges))
            for until in [max(min(high, days.elapsed), low)]
        ]

    def _counted_days(self, past: NDArray[np.bool_]) -> Indices:
        """The places of the days that `days_in_range` speaks for."""
        count = self._terms.days_in_range
        if count is None:
            return np.zeros(0, int)
        places = np.flatnonzero(past & (self.days.years < -SAME_MOMENT))
        if count > len(places):
            raise OutOfRangeError(
                f"days_in_range is {count}, but the unpaid periods have observed only "
                f"{len(places)} days before valuation_date; correct it"
            )
        return places

    def _fixed_periods(self) -> int:
        until, clock = self._terms.fixed_until, self._clock
        if until is None:
            return 0
        years = clock.years_within_limit(until, "fixed_until")
        if years > clock.years(self.ends[-1]) + SAME_MOMENT:
            raise OutOfRangeError(
                f"fixed_until is {show(until)}, after maturity {show(self.ends[-1])}; "
                "correct one of them"
            )
        return sum(clock.years(span.start) < years - SAME_MOMENT for span in self.days.periods)

    def _bounds(self, own: NoteRange) -> Array:
        limit = limits.RATE if own.rate_index else limits.AMOUNT_OR_ZERO
        spans = self.days.periods
        bounds, names = np.empty((len(spans), 2)), list(map(own.bound_name.format, _SIDES))
        for side, (bound, steps) in enumerate(((own.lower, own.lowers), (own.upper, own.uppers))):
            if bound is not None:
                limit.check(names[side], bound)
            bounds[:, side] = (-math.inf, math.inf)[side] if bound is None else bound
            by_period = stepped(
                own.steps_name.format(_SIDES[side]), steps, limit, spans, self._clock
            )
            bounds[list(by_period), side] = list(by_period.values())
        for low, high in bounds[bounds[:, 0] > bounds[:, 1]][:1]:
            raise OutOfRangeError(
                f"{names[0]} is {low:.10g}, above {names[1]} {high:.10g}; swap them"
            )
        if own.rate_index is None:
            if not bounds[:, 1].all():
                raise OutOfRangeError(
                    f"{names[1]} is 0, so nothing is inside; leave it empty if open"
                )
            with np.errstate(divide="ignore"):
                bounds = np.log(np.maximum(bounds, 0))
        return bounds + np.array([-_ON_THE_BOUND, _ON_THE_BOUND])
