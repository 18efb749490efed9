"""A note's own dated rules, run forward from each day of a history at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.fixings import ON_THE_BARRIER
from pricing.contracts.notes.resolver import resolved
from pricing.contracts.notes.steps import Step
from pricing.contracts.notes.terms import DatedCoupons, Note
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array, Flags, Indices
from pricing.schedules.clock import DAYS_PER_YEAR, Clock, Time

_ROUNDING = 1e-9


class Backtest(NamedTuple):
    """By start. Amounts are per 100 of face, and are neither discounted nor reinvested."""

    # Each start's place in the history.
    starts: Indices
    coupons: Array
    principal: Array
    years: Array
    was_called: Flags
    missed_a_coupon: Flags

    @property
    def returns(self) -> Array:
        return (self.coupons + self.principal) / PAR - 1

    @property
    def lost_principal(self) -> Flags:
        return self.principal < PAR - _ROUNDING


class _Seen(NamedTuple):
    """One date's market, for every start."""

    performance: Array
    days_inside: dict[int, Array]

    def days_in_range(self, period: int) -> Array:
        return self.days_inside[period]


def backtest(note: Note, spots: list[float], days: Indices, closes: Array) -> Backtest:
    """`closes` has a row for each asset, and then for a range's rate, on the ordinals `days`.

    A missing close is NaN. The issuer never calls, and a barrier is watched on closes.
    """
    return _Run(note, spots, days, closes).result()


def _as_issued(note: Note) -> Note:
    """Without what a live note says of its past."""
    assets = tuple(a._replace(history=a.history._replace(fixings=())) for a in note.assets)
    coupons = note.coupons
    if isinstance(coupons, DatedCoupons):
        coupons = replace(coupons, missed_coupons=None)
    else:
        ranges = (r._replace(history=r.history._replace(fixings=())) for r in coupons.ranges)
        coupons = replace(coupons, ranges=tuple(ranges), days_in_range=None)
    return replace(note, assets=assets, coupons=coupons, knocked_in=None)


class _Run:
    def __init__(self, note: Note, spots: list[float], days: Indices, closes: Array) -> None:
        self._note, self._clock = _as_issued(note), Clock(note.schedule.start)
        struck = [
            asset.initial_level or spot for asset, spot in zip(note.assets, spots, strict=True)
        ]
        rates = [0.0] * (len(closes) - len(struck))
        self._flows = flows = resolved(self._note, self._clock, struck + rates).flows
        if flows.floats:
            raise TermsError("float_index needs a curve on each past day, which a history lacks")
        self._days, self._closes = days, _next_closes(closes)
        ends = [flows.times[-1], *(period.days[-1] for period in flows.periods if len(period.days))]
        last_day = days[~np.isnan(self._closes).any(axis=0)].max(initial=0)
        has_time = days + round(DAYS_PER_YEAR * max(ends)) <= last_day
        self._starts = np.flatnonzero(has_time & ~np.isnan(closes).any(axis=0))
        if not len(self._starts):
            raise OutOfRangeError(
                f"history covers {(days[-1] - days[0]) / DAYS_PER_YEAR:.1f} years, and the note "
                f"runs for {max(ends):.1f}; give a longer one"
            )
        # By asset and start.
        self._initial = self._closes[: len(struck)].take(self._starts, axis=1)
        if note.initial_dates:
            levels = self._on_dates(note.initial_dates)
            self._initial = (
                levels.min(axis=0) if note.initial_rule == "lowest" else levels.mean(axis=0)
            )

    def _places(self, years: float) -> Indices:
        """A closed day is observed on the next open one."""
        return self._days.searchsorted(self._days[self._starts] + round(DAYS_PER_YEAR * years))

    def _on_dates(self, times: Sequence[Time]) -> Array:
        """By date, asset and start."""
        levels = self._closes[: len(self._note.assets)]
        return np.array([levels[:, self._places(self._clock.years(time))] for time in times])

    def _combined(self, levels: Array) -> Array:
        """`levels` are by asset and start."""
        if not len(levels):
            return np.ones(len(self._starts))
        logs = self._flows.performance.combined(np.log(levels / self._initial))
        return np.exp(logs) * (1 + ON_THE_BARRIER)

    def _between(self, first: Indices, last: Indices) -> Iterator[tuple[Array, Flags]]:
        """The closes of each day from `first` to `last`, and for which starts it is one of them."""
        for offset in range(int((last - first).max()) + 1):
            yield self._closes.take(np.minimum(first + offset, last), 1), first + offset <= last

    def _has_touched(self, level: float, after: float, until: float) -> Flags:
        first = self._places(max(after, self._flows.performance.watch.start)) + 1
        lowest = np.full(len(first), np.inf)
        for closes, counts in self._between(first, self._places(until)):
            seen = self._combined(closes[: len(self._initial)])
            lowest = np.minimum(lowest, np.where(counts, seen, np.inf))
        return lowest < level

    def _days_inside(self, number: int) -> Array:
        """The share of the history's closes that are inside, as so many of the period's days."""
        period, performance = self._flows.periods[number], self._flows.performance
        inside, count = np.zeros((2, len(self._starts)))
        assets = len(self._initial)
        lower, upper = period.bounds.T[..., None]
        for closes, counts in self._between(*map(self._places, period.days[[0, -1]])):
            logs = np.log(closes[:assets] / self._initial)
            if assets and not performance.is_worst:
                logs = performance.combined(logs)[None]
            else:
                logs = logs + performance.log_initial[:, None]
            levels = np.concatenate([logs, closes[assets:]])
            inside = inside + counts * ((lower <= levels) & (levels <= upper)).all(axis=0)
            count = count + counts
        return len(period.days) * inside / count

    def result(self) -> Backtest:
        flows, count = self._flows, len(self._starts)
        each, states, alive = np.arange(count), np.zeros(count, int), np.ones(count, bool)
        # The coupons and the principal.
        paid, years = np.zeros((2, count)), np.zeros(count)
        was_called, missed = np.zeros((2, count), bool)
        for before, date in pairwise([flows.dates[0], *flows.dates]):
            is_last = date is flows.dates[-1]
            levels = self._closes[: len(self._initial), self._places(date.years)]
            if is_last and self._note.final_dates:
                levels = self._on_dates(self._note.final_dates).mean(axis=0)
            performance = self._combined(levels)
            # A call that is not made leaves each state as it is.
            for step in (step for step in date.steps if not step.is_choice):
                if step.watched:
                    cases = self._has_touched(step.watched, before.years, date.years).astype(int)
                else:
                    cases = np.searchsorted(step.levels, performance, "right")
                amounts, most = self._amounts(step, performance)
                due = amounts[:, cases, states, each]
                ends = alive & (step.ended[cases, states] > 0)
                paid += alive * due
                missed |= alive & (due[0] < most[states] - _ROUNDING)
                was_called |= ends & (step.paid < flows.horizon)
                years[ends], alive = step.paid, alive & ~ends
                if step.successors:
                    states = step.onward[cases, states].argmax(axis=1)
        return Backtest(self._starts, paid[0], paid[1], years, was_called, missed)

    def _amounts(self, step: Step, performance: Array) -> tuple[Array, Array]:
        """By part, case, state and start; and by state, the coupon if nothing is missed."""
        if not step.is_live:
            amounts = step.bases[..., None] + step.slopes[..., None] * performance
            return amounts, step.bases[0].max(axis=0)
        seen = _Seen(performance, {number: self._days_inside(number) for number in step.periods})
        every_day = {n: np.array(len(self._flows.periods[n].days)) for n in step.periods}
        tables = [step.amounts(seen, (part,)) for part in range(2)]
        amounts = np.array([[[x + 0 * performance for x in row] for row in t] for t in tables])
        return amounts, np.array(step.amounts(_Seen(np.array(1.0), every_day), (0,))).max(axis=0)


def _next_closes(closes: Array) -> Array:
    """Each missing close is that asset's next one, if it has any."""
    count = closes.shape[1]
    places = np.where(np.isnan(closes), count, np.arange(count))
    following = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
    return np.take_along_axis(
        np.pad(closes, ((0, 0), (0, 1)), constant_values=np.nan), following, 1
    )
