"""One block of paths, as a lattice. Values are discounted along their own path.

Every jump is smoothed by a kernel of fourth order, and a touch between two times is a Brownian
bridge's chance, so prices and Greeks are smooth in the market.
"""

import math
from collections.abc import Iterable
from copy import copy
from itertools import chain
from typing import Any

import numpy as np

from pricing.engines.notes.lattice import log_barrier
from pricing.engines.notes.paths.calls import CallPolicy, Scales, call_features
from pricing.engines.notes.paths.motion import Moment
from pricing.engines.notes.paths.plan import PathPlan
from pricing.numerics.arrays import Floats
from pricing.numerics.kinks import quick_normal, quick_step

_MOST_LOG = 40.0


class Paths:
    """With `is_sharp` no jump is smoothed."""

    def __init__(
        self, plan: PathPlan, moments: Iterable[Moment], count: int, is_sharp: bool = False
    ) -> None:
        self._plan, self._flows, self._model = plan, plan.flows, plan.model
        self._policy, self._is_sharp = CallPolicy(), is_sharp
        self.today: Floats = np.full(count, 1 / count, np.float32)
        spots = np.log(plan.model.spots)
        self._now = (spots - plan.flows.performance.log_initial).astype(np.float32)[:, None]
        # By date: the performance's log, the chance of no touch since the one before, and the rest.
        self._combined: dict[int, Floats] = {}
        self._untouched: dict[int, Floats] = {}
        self._moments: dict[int, Moment] = {}
        # By period, its days inside, each times the unit of its payment.
        self.earned = np.zeros((len(plan.flows.periods), count), np.float32)
        self._observe(moments)

    def under(self, policy: CallPolicy) -> "Paths":
        """A rule for the call that `policy` lacks is fitted on these paths."""
        paths = copy(self)
        paths._policy = policy
        return paths

    @property
    def nbytes(self) -> int:
        kept = *self._combined.values(), *self._untouched.values(), *chain(*self._moments.values())
        return sum(array.nbytes for array in (*kept, self.earned, self.today))

    def _observe(self, moments: Iterable[Moment]) -> None:
        plan, performance, index = self._plan, self._flows.performance, 1
        initial, final = (self._known(each) for each in performance[3:5])
        offset, before, untouched = self._now, self._now, np.ones(1, np.float32)
        for place, moment in enumerate(moments):
            if (count := plan.initial.count(place)) and performance.initial:
                levels = np.exp(moment.logs)
                is_lowest = performance.initial.is_lowest
                initial = np.minimum(initial, levels) if is_lowest else initial + count * levels
                offset = -np.log(initial / (1 if is_lowest else performance.initial.size))
            if count := plan.final.count(place):
                final = final + count * np.exp(moment.logs)
            logs = moment.logs + offset
            if place and plan.watch.start - 1e-8 < plan.times[place - 1] < plan.watch.end - 1e-8:
                untouched = untouched * self._bridge(before, logs, offset, place)
            elif place in plan.closes:
                untouched = untouched * self._closes_above(logs, place)
            if place == 2 and plan.first_bridge:
                share, weights, _ = plan.first_bridge
                noise = weights @ before - weights @ offset - share * (weights @ moment.logs)
                self._combined[1] = self._combined[1] - noise
            for sample in plan.samples_at.get(place, ()):
                self._count(sample, place, logs, moment)
            while index < len(plan.dates) and plan.dates[index] == place:
                own: Floats = logs
                if performance.final and index == len(plan.dates) - 1:
                    own = np.log(final / performance.final.size) + offset
                if len(own):
                    self._combined[index] = performance.combined(own)
                is_choice = any(step.is_choice for step in self._flows.dates[index].steps)
                # A call region needs the first asset's, and a sensitivity none.
                kept = logs if is_choice else logs[: 0 if plan.layout.is_for_risk else 1].copy()
                self._moments[index] = moment._replace(logs=kept)
                self._untouched[index], untouched = untouched, np.ones(1, np.float32)
                index += 1
            before = logs

    def _known(self, statistic: object) -> Floats:
        """Its past part, as a share of today's levels."""
        spots = self._model.spots
        return (getattr(statistic, "known", 0.0) / spots).astype(np.float32)[:, None]

    def _step(self, gaps: Floats, width: float | Floats) -> Floats:
        """It overwrites `gaps`."""
        if self._is_sharp:
            return (gaps >= 0).astype(np.float32)
        gaps *= 1 / width
        return quick_step(gaps)

    def _closes_above(self, logs: Floats, place: int) -> Floats:
        plan, level = self._plan, log_barrier(self._flows.watched or 1.0, self._model)
        # Each jump is as near the next as a day, at the least.
        gap = min(float(plan.times[place]), 1 / 365) / 2
        width = plan.blur * plan.performance_vol * math.sqrt(gap) + 1e-12
        return self._step(self._flows.performance.combined(logs) - level, width)

    def _bridge(self, before: Floats, after: Floats, offset: Floats, place: int) -> Floats:
        """The chance of no touch. That of correlated assets lies between their product and their
        least."""
        plan, performance = self._plan, self._flows.performance
        level, middle = log_barrier(self._flows.watched or 1.0, self._model), before
        if self._model.has_smile:
            # What counts is the volatility on the way to the level.
            middle = (before + after) / 2
            middle = ((middle + level) / 2 if performance.is_worst else middle) - offset
        vols = plan.motion.vols(place - 1, middle)
        if not performance.is_worst:
            before, after, vols = self._as_one(before, after, vols)
        levels = level - plan.watch.shift * vols
        scale = -2 / float(plan.times[place] - plan.times[place - 1]) / (vols * vols)
        gaps = np.maximum(before - levels, 0) * np.maximum(after - levels, 0)
        chances = 1 - np.exp(np.maximum(gaps * scale, -_MOST_LOG))
        if len(chances) == 1:
            return chances[0]
        together = 2 / math.pi * math.asin(float(plan.correlations.mean()))
        return (1 - together) * chances.prod(axis=0) + together * chances.min(axis=0)

    def _as_one(self, before: Floats, after: Floats, vols: Floats) -> tuple[Floats, Floats, Floats]:
        """A basket or a best-of as one asset, with its own volatility."""
        performance, own = self._flows.performance, slice(self._model.factors, None)
        middle = (before + after) / 2
        if performance.kind == "best":
            shares = (middle == middle.max(axis=0)).astype(np.float32)
        else:
            shares = performance.weights.astype(np.float32)[:, None] * np.exp(middle)
        loads = shares / shares.sum(axis=0) * vols
        variance = (self._model.correlations[own, own].astype(np.float32) @ loads * loads).sum(
            axis=0
        )
        ends = (performance.combined(logs)[None] for logs in (before, after))
        return next(ends), next(ends), np.sqrt(np.maximum(variance, 1e-18))[None]

    def _margins(self, sample: int, logs: Floats, rates: Floats, scales: Scales) -> Floats:
        """By bound and path: how far inside it, in deviations of a year."""
        plan, performance, rows = self._plan, self._flows.performance, []
        bounds = self._flows.periods[plan.samples.period[sample]].bounds
        if performance.is_worst:
            shares = bounds[: len(logs)] - performance.log_initial[:, None]
            ranges = zip(logs, shares, scales.assets.tolist(), strict=True)
        else:
            ranges = zip([performance.combined(logs)], bounds, [scales.performance], strict=False)
        for own, edges, vol in ranges:
            for bound, sign in zip(edges.tolist(), (1, -1), strict=True):
                if math.isfinite(bound):
                    slack = log_barrier(1.0, self._model)
                    rows.append((own - (bound + sign * slack)) * (sign / vol))
        for edge in plan.index_edges:
            along = edge.along[sample, : len(rates)]
            rows.append(edge.margin(sample, rates) / math.sqrt(along @ scales.rates @ along))
        return np.array(rows, np.float32).reshape(-1, len(self.today))

    def _count(self, sample: int, place: int, logs: Floats, moment: Moment) -> None:
        plan, period = self._plan, self._plan.samples.period[sample]
        inside = self._step(
            self._margins(sample, logs, moment.rates, plan.scales), plan.range_width(place)
        ).prod(axis=0)
        unit = self._unit(place, self._flows.periods[period].paid, moment)
        self.earned[period] += float(plan.samples.days[sample]) * (
            inside if unit is None else inside * unit
        )

    def _unit(self, place: int, paid: float, moment: Moment) -> Floats | None:
        if not self._model.factors:
            return None
        constant, durations = self._plan.log_bond(place, paid)
        return np.exp(moment.log_discount + constant - durations @ moment.rates)

    def unit(self, index: int, paid: float) -> Floats | None:
        return self._unit(self._plan.dates[index], paid, self._moments[index])

    def above(self, index: int, level: float) -> Floats:
        gaps = self._combined[index] - log_barrier(level, self._model)
        if index == 1 and self._plan.first_bridge:
            return quick_normal(gaps / self._plan.first_bridge[2])
        return self._step(gaps, self._plan.widths[index])

    def performance(self, index: int) -> Floats:
        return np.exp(np.minimum(self._combined[index], _MOST_LOG))

    def days_in_range(self, index: int, period: int) -> Floats:
        unit = self.unit(index, self._flows.periods[period].paid) if index else None
        return self.earned[period] if unit is None else self.earned[period] / unit

    def zero_bonds(self, index: int, delays: Floats) -> Floats:
        constants, durations = self._model.zero_bonds(self._flows.times[index], delays)
        return np.exp(constants - self._moments[index].rates.T @ durations.T)

    def back(self, values: Floats, index: int, untouched: bool = False) -> Floats:
        return values * self._untouched[index + 1] if untouched else values

    def forth(self, chances: Floats, index: int, neutral: bool, untouched: bool = False) -> Floats:
        return self.back(chances, index, untouched)

    def called(self, gains: Floats, index: int, choice: int, paid: float) -> Floats:
        unit, features = self.unit(index, paid), self._features(index)
        gains = np.broadcast_to(
            gains if unit is None else gains / unit, (*gains.shape[:2], len(self.today))
        )
        scores = self._policy.scores((index, choice), features, gains)
        return self._step(scores, 1.0)

    def _features(self, index: int) -> Floats:
        plan, flows, moment = self._plan, self._flows, self._moments[index]
        scales, logs = self._policy.scales_of(plan.scales), moment.logs
        vols = scales.assets.astype(np.float32)[:, None]
        if len(logs) and not flows.performance.is_worst:
            logs, vols = (
                self._combined[index][None],
                np.full((1, 1), scales.performance, np.float32),
            )
        margins: list[Any] = [np.zeros((0, len(self.today)), np.float32)]
        # The bounds of the first day that a call would cancel.
        for number in [n for own in flows.counted_on[index:] for n in own][:1]:
            if (sample := plan.samples.edges[number]) < len(plan.samples.years):
                margins.append(self._margins(sample, moment.logs, moment.rates, scales))
        near = next((date.levels for date in flows.dates[index:-1] if date.levels), [])
        final = sorted({*flows.dates[-1].levels, flows.watched or 0.0} - {0.0})
        above = [[(logs - math.log(level)) / vols for level in own] for own in (near, final)]
        rates = moment.rates / np.sqrt(np.diag(scales.rates), dtype=np.float32)[:, None]
        left = flows.horizon - float(flows.times[index])
        return call_features(np.concatenate(margins), above[0], above[1], rates, max(left, 1e-3))

    def drivers(self, index: int) -> Floats:
        moment, assets = self._moments[index], self._model.market.underlyings
        if assets:
            return np.exp(moment.logs[0] + self._flows.performance.log_initial[0])
        assert self._flows.index
        return self._flows.index.level(self.zero_bonds(index, self._flows.index.delays))
