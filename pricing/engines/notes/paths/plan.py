"""All that is the same for every block of a note's paths: its times, and how jumps are smoothed."""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.conditions import index_edges
from pricing.engines.notes.days import EVERY_DAY, samples
from pricing.engines.notes.paths.calls import Scales
from pricing.engines.notes.paths.motion import Motion
from pricing.engines.notes.paths.normals import MOST_DIMENSIONS, Normals
from pricing.engines.notes.watch import watching
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

# Steps a year: under a smile, a decrement, and a watch of the worst asset or of all together.
_SMILE_STEPS, _DECREMENT_STEPS, _WATCH_STEPS, _JOINT_WATCH_STEPS = 10, 6, 12, 52
_LEAST_STEPS = 12
# A jump is smoothed over so many deviations of the time to the nearest other jump.
# A Greek can bear more bias than a price, and less noise.
_BLUR, _BLUR_FOR_RISK, _LONGEST_RANGE_BLUR = 1.0, 1.7, 0.06
_LOW_VOL, _SOON = 0.02, 0.05


class Layout(NamedTuple):
    """What is held while a note is solved again in a shifted market."""

    # Samples of each period's days, and whether today's periods need them too.
    samples: int
    counts_today: bool
    closes: int
    # Above 1, steps are shorter and jumps are sharper.
    fineness: float = 1.0
    # The steps from each time that is observed to the next.
    steps: tuple[int, ...] = ()
    is_for_risk: bool = False


class PathPlan:
    def __init__(
        self, flows: NoteFlows, model: NoteModel, layout: Layout, like: "PathPlan | None" = None
    ) -> None:
        self.flows, self.model, self.watch = (
            flows,
            model,
            watching(flows, layout.closes, not layout.is_for_risk),
        )
        self.samples = samples(flows, self._counts(layout), flows.origins)
        today = () if layout.counts_today else flows.counted_on[0]
        wanted = np.flatnonzero(~np.isin(self.samples.period, today))
        initial, final = (each.ahead if each else () for each in flows.performance[3:5])
        start = [time for time in self.watch[1:3] if time < flows.times[-1]]
        times = (
            *flows.times,
            *self.samples.years[wanted],
            *initial,
            *final,
            *self.watch.closes,
            *start,
        )
        observed = np.unique(np.round(times, 9))
        if len(layout.steps) != len(observed) - 1:
            layout = layout._replace(steps=self._steps(observed, layout))
        spans = zip(pairwise(observed.tolist()), layout.steps, strict=True)
        pieces = ([a + (b - a) * n / steps for n in range(steps)] for (a, b), steps in spans)
        self.layout, self.times = (
            layout,
            np.array([t for piece in pieces for t in piece] + [observed[-1]]),
        )
        self.dates, self.initial, self.final, self.closes = (
            self._places(each) for each in (flows.times, initial, final, self.watch.closes)
        )
        self.samples_at = defaultdict[int, list[int]](list)
        for sample, place in zip(
            wanted.tolist(), self._places(self.samples.years[wanted]), strict=True
        ):
            self.samples_at[place].append(sample)
        self.motion: Motion = Motion(model, self.times, like.motion if like else None)
        self.index_edges = index_edges(flows, model, self.samples)
        self.vols = model.typical_vols(float(self.times[-1]) / 2)
        self._bonds: dict[tuple[int, float], tuple[float, Array]] = {}

    def _counts(self, layout: Layout) -> list[int]:
        count, flows = layout.samples, self.flows
        if layout.counts_today and self.model.least_vol < _LOW_VOL:
            count = EVERY_DAY
        return [
            (3 * count if layout.counts_today else 1)
            if period.start < 0.1 and not origin
            else count
            if period.start < 0.3 or count > 8
            else max(count // 2, 2)
            for period, origin in zip(flows.periods, flows.origins, strict=True)
        ]

    def _steps(self, observed: Array, layout: Layout) -> tuple[int, ...]:
        model, watch = (
            self.model,
            _WATCH_STEPS if self.flows.performance.is_worst else _JOINT_WATCH_STEPS,
        )
        needs = (
            _SMILE_STEPS * model.has_smile / (2 if layout.is_for_risk else 1),
            _DECREMENT_STEPS * model.has_decrement,
            watch * (self.watch.start < observed[-1]) * (2.5 if model.has_smile else 1),
        )
        per_year = max(needs) and layout.fineness * max(
            *needs, _LEAST_STEPS / max(observed[-1], 1e-9)
        )
        # A smile is steepest at first, so its steps are even in a power of time.
        spans = np.diff(observed + 0.5 * np.sqrt(observed) * model.has_smile)
        return tuple(np.maximum(np.ceil(per_year * spans - 0.1), 1).astype(int).tolist())

    def _places(self, times: Array | tuple[()]) -> list[int]:
        return self.times.searchsorted(np.array(times) - 1e-9).tolist()

    @cached_property
    def normals(self) -> Normals:
        steps, most = len(self.times) - 1, max(MOST_DIMENSIONS // self.motion.drivers, 1)
        knots = sorted({*self.dates, steps} - {0})
        if len(knots) > most:
            # Early dates matter more, since a note that is called has no later ones.
            spare = (len(knots) - most) * np.linspace(0, 1, most) ** 2
            knots = [knots[n + round(more)] for n, more in enumerate(spare.tolist())]
        others = (
            np.linspace(0, steps, min(max(most // 4 - len(knots), 0), steps) + 1)
            .round()
            .astype(int)
        )
        # As time passes, the draws stay those of the valuation date.
        times = np.append(0, np.round(self.times[1:] + self.flows.elapsed, 7))
        return Normals(
            times if (np.diff(times) > 0).all() else self.times,
            sorted({*knots, *others.tolist()} - {0}),
            self.motion.drivers,
        )

    @cached_property
    def performance_vol(self) -> float:
        """The least that the performance is likely to have."""
        performance, own = self.flows.performance, slice(self.model.factors, None)
        if performance.kind == "basket":
            loads = performance.weights * self.vols
            return math.sqrt(max(float(loads @ self.model.correlations[own, own] @ loads), 1e-18))
        return float(self.vols.min(initial=1.0))

    @cached_property
    def scales(self) -> Scales:
        own = slice(self.model.factors)
        return Scales(
            self.vols, self.performance_vol, self.model.covariance(np.array(1.0))[own, own]
        )

    @cached_property
    def correlations(self) -> Array:
        """Of every two assets."""
        own = slice(self.model.factors, None)
        return self.model.correlations[own, own][np.triu_indices(self.model.assets, 1)]

    @property
    def _usual_blur(self) -> float:
        return (_BLUR_FOR_RISK if self.layout.is_for_risk else _BLUR) / self.layout.fineness

    @cached_property
    def blur(self) -> float:
        """The width of a smoothed jump, in deviations. Assets that move as one leave a corner."""
        apart = math.sqrt(1 - np.abs(self.correlations).max(initial=0.0) ** 2)
        return self._usual_blur * min(1.0, max(0.25, 1.8 * apart))

    @cached_property
    def widths(self) -> list[float]:
        """By date, in the log of the performance."""
        flows, start = self.flows, self.times[max(self.initial, default=0)]
        jumps = [
            t for t, date in zip(flows.times.tolist(), flows.dates, strict=True) if date.levels
        ]
        gaps = np.diff([start, *jumps, math.inf])
        # The first dates' levels are still in a narrow band, on which a kernel would show.
        early = (np.array(jumps) - start) * (0.6 if self.layout.is_for_risk else 0.25)
        years = dict(
            zip(jumps, np.minimum.reduce([gaps[:-1], gaps[1:], early]).tolist(), strict=True)
        )
        if jumps and (final := flows.performance.final):
            # An average moves less than a level, and not at all once it is known.
            left = np.maximum(final.ahead - (jumps[-2] if len(jumps) > 1 else start), 0)
            years[jumps[-1]] = np.minimum.outer(left, left).sum() / final.size**2 / 4
        scale = self.blur * self.performance_vol
        return [
            scale * math.sqrt(max(years.get(t, 0.0), 0.0)) + 1e-12 for t in flows.times.tolist()
        ]

    def range_width(self, place: int) -> float:
        """For a volatility of 1."""
        years = max(self.times[place] - self.times[max(self.initial, default=0)], 0)
        return self._usual_blur * math.sqrt(min(years / 4, _LONGEST_RANGE_BLUR)) + 1e-9

    @cached_property
    def first_bridge(self) -> tuple[float, Array, float] | None:
        """Given the next levels, the first date's have a common noise that can be summed exactly.

        It gives the share of the way to the next, that noise's weights, and its deviation. Gamma
        needs it, where a barrier is observed soon.
        """
        model, own = self.model, slice(self.model.factors, None)
        is_first = len(self.dates) > 2 and self.flows.dates[1].levels and not self.initial
        if not (self.layout.is_for_risk and is_first and self.times[self.dates[1]]):
            return None
        first, second = self.times[[self.dates[1], self.dates[1] + 1]]
        covariance = model.shocks_with(model.typical_vols(first))[own, own]
        weights = np.linalg.solve(covariance, np.ones(model.assets))
        std = math.sqrt(first * (1 - first / second) / weights.sum())
        is_exact = not (model.has_smile or model.factors) or first < _SOON
        if self.dates[1] > 1 or not is_exact or std < self.widths[1] / 3:
            return None
        return float(first / second), (weights / weights.sum()).astype(np.float32), std

    def log_bond(self, place: int, paid: float) -> tuple[float, Array]:
        """A and B of A - B·x, over its forward on today's curve."""
        if (place, paid) not in self._bonds:
            years, delay = self.times[place], np.array([max(paid - self.times[place], 0.0)])
            constant, durations = self.model.zero_bonds(np.array(years), delay)
            constant = constant - np.log(self.model.forward_bonds(years, delay))
            self._bonds[place, paid] = float(constant[0]), durations[0].astype(np.float32)
        return self._bonds[place, paid]
