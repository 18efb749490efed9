"""The past levels of a note's underlyings, and the statistics that are taken of them."""

from collections.abc import Sequence

import numpy as np

from pricing.contracts.notes.days import NoteDays
from pricing.contracts.notes.performance import Performance, Statistic, Watch
from pricing.contracts.notes.terms import DatedCoupons, Note
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT, Time, show
from pricing.schedules.quotes import in_order

# A level on a barrier is above it, even if the barrier is a rounded product.
ON_THE_BARRIER = 1e-12


class Fixings:
    def __init__(self, note: Note, days: NoteDays, spots: Sequence[float], final: float) -> None:
        """`final` is the years of the last observation."""
        self._note, self._days, self._spots, self._final = note, days, spots, final
        self._histories = []
        for asset in note.assets:
            given = in_order(*asset.history[:2], days.clock, asset.history.limit)
            times = np.array([*map(days.clock.years, given), np.inf])
            self._histories.append((times, np.array([*given.values(), np.nan])))
        self.start = days.clock.years(note.schedule.start)
        # Whether initial levels that are not known were taken as today's.
        self.is_unstruck = False
        self.performance = self._performance()

    def levels(self, years: Array, needed_by: str = "") -> Array:
        """By asset and day, with NaN for a missing one. Today's level stands in for its fixing."""
        rows, tolerance = [], self._days.tolerance
        for asset, spot, (times, levels) in zip(
            self._note.assets, self._spots, self._histories, strict=True
        ):
            nearest = times.searchsorted(years - tolerance)
            found = np.where(times[nearest] <= years + tolerance, levels[nearest], np.nan)
            rows.append(np.where(np.isnan(found) & (years > -SAME_MOMENT), spot, found))
            for missing in years[np.isnan(rows[-1])][:1] if needed_by else ():
                raise TermsError(
                    f"{asset.history.name} has no level for {self._days.show(missing)}, which is "
                    f"one of {needed_by}; add it"
                )
        return np.array(rows).reshape(len(rows), len(years))

    def performances(self, years: Array) -> Array:
        logs = np.log(self.levels(years)) - self.performance.log_initial[:, None]
        return np.exp(self.performance.combined(logs)) * (1 + ON_THE_BARRIER)

    def performance_on(self, years: float) -> float:
        final = self.performance.final
        if final is None or years < self._final - SAME_MOMENT:
            return float(self.performances(np.array([years]))[0])
        logs = np.log(final.known / final.size) - self.performance.log_initial
        return float(np.exp(self.performance.combined(logs))) * (1 + ON_THE_BARRIER)

    def lowest(self, after: float, until: float) -> tuple[float, float | None]:
        """The lowest performance on the closes that are known, and the first that is not."""
        closes = self._days.closes(max(after, self.watch_start), self._final)
        closes = closes[closes < until + SAME_MOMENT]
        if until > -SAME_MOMENT >= self.watch_start and self._note.knock_in_watch == "continuous":
            closes = np.append(closes, 0.0)
        seen = self.performances(closes)
        missing = closes[np.isnan(seen)]
        return float(np.fmin.reduce(seen, initial=np.inf)), float(missing[0]) if len(
            missing
        ) else None

    def _statistic(
        self, name: str, times: Sequence[Time], is_lowest: bool
    ) -> tuple[Statistic, Array]:
        clock = self._days.clock
        for time in times:
            clock.years_within_limit(time, f"a date in {name}")
        years = np.array(sorted(clock.years(self._days.before(time)) for time in times))
        if len(set(times)) < len(times):
            raise TermsError(f"{name} has a date twice; keep one")
        past = self.levels(years[years < SAME_MOMENT], name)
        known = past.min(axis=1, initial=np.inf) if is_lowest else past.sum(axis=1)
        return Statistic(years[years >= SAME_MOMENT], len(years), known, is_lowest), years

    def _performance(self) -> Performance:
        note, initial, final = self._note, None, None
        given = np.array([asset.initial_level or np.nan for asset in note.assets])
        self.watch_start = self.start
        if note.initial_dates:
            last = self._days.clock.years(max(note.initial_dates), "a date in initial_dates")
            self.watch_start = max(self.start, last)
            # Once they are all past, a level that is given needs no fixings.
            if last > -SAME_MOMENT or np.isnan(given).any():
                lowest = note.initial_rule == "lowest"
                initial, years = self._statistic("initial_dates", note.initial_dates, lowest)
                self.watch_start = max(self.start, years[-1])
                if not len(initial.ahead):
                    given, initial = initial.known / (1 if lowest else initial.size), None
        elif np.isnan(given).any() and self.start > SAME_MOMENT:
            if isinstance(note.coupons, DatedCoupons) and np.isnan(given).all():
                initial = Statistic(np.array([self.start]), 1, np.zeros(len(given)))
        elif np.isnan(given).any() and self.start < -SAME_MOMENT:
            given = np.where(np.isnan(given), self.levels(np.array([self.start]))[:, 0], given)
        self.is_unstruck = bool(np.isnan(given).any())
        if note.final_dates:
            final, years = self._statistic("final_dates", note.final_dates, False)
            if years[0] < self.watch_start + SAME_MOMENT or years[-1] > self._final + SAME_MOMENT:
                outside = (min if years[-1] <= self._final else max)(note.final_dates)
                raise OutOfRangeError(
                    f"final_dates has {show(outside)}, which is not between the initial level and "
                    f"the last observation, {self._days.show(self._final)}; correct one of them"
                )
        watch = Watch(max(self.watch_start, 0.0))
        if note.knock_in_watch == "daily":
            watch = watch._replace(closes=self._days.closes(watch.start, self._final))
        levels = np.where(np.isnan(given), self._spots, given)
        weights = np.array([asset.weight for asset in note.assets])
        weights = weights / (weights.sum() or 1.0)
        return Performance(np.log(levels), note.performance, weights, initial, final, watch)
