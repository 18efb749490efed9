"""A note on one asset by finite differences: for a smile, a decrement or a watched level.

A smile is Dupire's (1994) local volatility. Nodes are in the log of the level over today's. Steps
are by Alexander's two-stage implicit scheme, which damps the jump of each observation.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.days import samples
from pricing.engines.notes.watch import watching
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import share_above_within, smooth_step

_NODES, _STEPS_PER_YEAR, _FIRST_STEPS, _REACH = 200, 20, 12, 5.5
_STAGE = 1 - math.sqrt(0.5)
_DAY = 1 / 365
# A decrement can take the level to 0, for which this share of today's stands.
_NOTHING = 1e-4
# In deviations: a forward that drifts further is more than differences can follow.
_MOST_DRIFT = 3.0

Factors = list[tuple[Array, ...]]


def can_diffuse(flows: NoteFlows, model: NoteModel) -> bool:
    end, spot = max(float(flows.times[-1]), _DAY), model.market.underlyings[0].spot
    drift = abs(model.log_forwards(np.array(end))[0] - math.log(spot))
    drift += model.drifts[0].decrement * end / spot
    return bool(max(drift, 1e-4) < _MOST_DRIFT * model.typical_vols(end)[0] * math.sqrt(end))


class Line:
    """A note that is struck later starts there, at today's level."""

    today = np.ones(1)

    def __init__(
        self, flows: NoteFlows, model: NoteModel, count: int, closes: int, fineness: int
    ) -> None:
        self._flows, self._model, self._surface = flows, model, model.surfaces[0]
        self._spot, self._watch = float(model.market.underlyings[0].spot), watching(flows, closes)
        self._start = flows.performance.struck_in or 0.0
        self._initial = (
            0.0 if self._start else flows.performance.log_initial[0] - math.log(self._spot)
        )
        counts = [count if origin else 4 * count for origin in flows.origins]
        self._samples = samples(flows, counts, flows.origins)
        self._dates = np.maximum(flows.times, self._start)
        self._end = max(self._dates[-1], *self._samples.years[-1:], self._start + _DAY)
        events = [*self._dates, *self._watch.closes, min(self._watch.end, self._end), self._end]
        first = max(min(t for t in events if t > self._start) - self._start, _DAY)
        early = self._start + first * (np.arange(_FIRST_STEPS) / _FIRST_STEPS) ** 2
        expiries = self._surface.expiries - model.elapsed if self._surface else ()
        knots = np.unique([*events, *self._samples.years, *early, *expiries])
        knots = knots[(knots >= self._start) & (knots <= self._end)]
        self._knots = knots[np.append(True, np.diff(knots) > 1e-9)]
        jumps = {*np.round(events, 9)}
        pieces = (
            np.linspace(a, b, fineness * max(steps, least) + 1)[1:]
            for a, b in pairwise(self._knots)
            for steps in [math.ceil(_STEPS_PER_YEAR * (b - a) - 0.1)]
            for least in [1 + (np.round(b, 9) in jumps and a > self._start + first / 2)]
        )
        self._times = np.concatenate([[self._start], *pieces])
        self._closes = {self._at(close) for close in self._watch.closes}
        self._lay_out(first, fineness)

    @property
    def nbytes(self) -> int:
        """Once its steps are factorised."""
        return len(self._times) * len(self._nodes) * (88 if self._flows.watched else 52)

    def _deviation(self, logs: Array, years: Array) -> Array:
        if not self._surface:
            return self._model.least_vol * np.sqrt(years + 0 * logs)
        return self._surface.at(self._spot * np.exp(logs), years)[0] * np.sqrt(years)

    def _lay_out(self, first: float, fineness: int) -> None:
        span, ends = np.array(self._end - self._start), np.zeros(2)
        forward = float(self._model.log_forwards(span)[0]) - math.log(self._spot)
        for _ in range(3 if self._surface else 1):
            stds = self._deviation(ends, span)
            ends = np.array([-1, 1]) * (_REACH + stds / 2) * stds + np.sort([0.0, forward])
        if taken := self._model.drifts[0].decrement * span / self._spot:
            ends[0] = min(ends[0], math.log(max(math.exp(ends[0]) - taken, _NOTHING)))
        near, whole = self._deviation(np.zeros(2), np.array([first, span]))
        # In two digits, so that a small shift of the market leaves the nodes where they are.
        focus, low, high = (float(f"{x:.2g}") for x in (math.sqrt(near * whole), *ends))
        step = (math.asinh(high / focus) - math.asinh(low / focus)) / _NODES
        below, above = (round(math.asinh(abs(x) / focus) / step) * fineness for x in (low, high))
        self._today = below
        self._nodes = focus * np.sinh(np.arange(-below, above + 1) * step / fineness)

    @cached_property
    def _motion(self) -> tuple[Array, Array]:
        """The variance and the growth, by step and inner node."""
        model, knots, inner = self._model, self._knots, self._nodes[1:-1]
        forwards = model.log_forwards(knots)[:, 0]
        growth = (np.diff(forwards) / np.diff(knots))[:, None]
        growth = growth - model.drifts[0].decrement / self._spot * np.exp(-inner)
        variances = np.full(growth.shape, model.least_vol**2)
        if self._surface:
            moneyness = inner - ((forwards[1:] + forwards[:-1]) / 2 - forwards[0])[:, None]
            variances = self._surface.local_variance(moneyness, knots, forwards)
            growth = growth - model.drifts[0].fx_load * np.sqrt(variances)
        spans = knots.searchsorted((self._times[1:] + self._times[:-1]) / 2) - 1
        return variances[spans], growth[spans]

    def _factorised(self, floors: Array | None = None) -> Factors:
        """With `floors`, values are 0 at that log level in each step, and below it."""
        from scipy.linalg.lapack import dgttrf  # only a grid needs it, and it is slow to import

        nodes, (variances, growth) = self._nodes, self._motion
        # Differences are in the level itself, so that a straight payoff is carried exactly.
        down, up = -np.expm1(nodes[:-2] - nodes[1:-1]), np.expm1(nodes[2:] - nodes[1:-1])
        if floors is not None:
            down = np.minimum(down, -np.expm1(np.minimum(floors[:, None] - nodes[1:-1], -1e-12)))
        variances = np.maximum(variances, np.maximum(growth * up, -growth * down))
        scale = _STAGE * np.diff(self._times)[:, None] / (down + up)
        lower, upper = np.zeros((2, len(scale), len(nodes)))
        lower[:, 1:-1] = scale * (variances - growth * up) / down
        upper[:, 1:-1] = scale * (variances + growth * down) / up
        middle = 1 + lower + upper
        if floors is not None:
            lower[:, 1:] *= nodes[:-1] > floors[:, None]
            upper *= nodes > floors[:, None]
        return [
            dgttrf(-a[1:], b, -c[:-1])[:5] for a, b, c in zip(lower, middle, upper, strict=True)
        ]

    @cached_property
    def _free(self) -> Factors:
        return self._factorised()

    @cached_property
    def _barrier(self) -> float:
        return self._initial + math.log(self._flows.watched or 1.0)

    @cached_property
    def _floors(self) -> Array:
        place = min(max(int(self._nodes.searchsorted(self._barrier)) - 1, 0), len(self._nodes) - 3)
        floors = self._barrier - self._watch.shift * np.sqrt(self._motion[0][:, place])
        is_watched = (self._times[:-1] > self._watch.start - 1e-9) & (
            self._times[1:] < self._watch.end + 1e-9
        )
        return np.where(is_watched, floors, -np.inf)

    @cached_property
    def _watched(self) -> Factors:
        return self._factorised(self._floors)

    def _at(self, years: float) -> int:
        return int(self._times.searchsorted(years - 1e-8))

    def _rolled(
        self, values: Array, start: float, end: float, untouched: bool = False, way: str = "N"
    ) -> Array:
        """Values go back. With a `way` of T, the transpose, chances go forth."""
        from scipy.linalg.lapack import dgttrs

        lead, steps = values.shape[:-1], range(self._at(start), self._at(end))
        columns = np.broadcast_to(values, (*lead, len(self._nodes))).reshape(-1, len(self._nodes)).T
        factors = self._watched if untouched else self._free
        for step in reversed(steps) if way == "N" else steps:
            alive = self._alive(step) if untouched else None
            columns = columns * alive if alive is not None and way == "N" else columns
            stage = dgttrs(*factors[step], columns, way)[0]
            stage -= columns
            stage *= (1 - _STAGE) / _STAGE
            stage += columns
            columns = dgttrs(*factors[step], stage, way, True)[0]
            columns = columns * alive if alive is not None and way == "T" else columns
        return columns.T.reshape(*lead, -1)

    def _alive(self, step: int) -> Array:
        """At the end of a step, as a column."""
        if step + 1 in self._closes:
            return self._share_above(self._barrier)[:, None]
        return (self._nodes > self._floors[step])[:, None]

    def _share_above(self, log_level: float) -> Array:
        if not self._nodes[0] < log_level < self._nodes[-1]:
            return (self._nodes > log_level).astype(float)
        places = np.arange(len(self._nodes), dtype=float)
        return smooth_step(places - np.interp(log_level, self._nodes, places))

    def above(self, index: int, level: float) -> Array:
        return self._share_above(self._initial + math.log(level))

    def performance(self, index: int) -> Array:
        return np.exp(self._nodes - self._initial)

    def unit(self, index: int, paid: float) -> None:
        return None

    def zero_bonds(self, index: int, delays: Array) -> Array:
        return self._model.forward_bonds(self._dates[index], delays)

    def back(self, values: Array, index: int, untouched: bool = False) -> Array:
        values = self._rolled(values, self._dates[index], self._dates[index + 1], untouched)
        return values if index else values[..., self._today, None]

    def forth(self, chances: Array, index: int, neutral: bool, untouched: bool = False) -> Array:
        chances = chances if index else chances * (np.arange(len(self._nodes)) == self._today)
        return self._rolled(chances, self._dates[index], self._dates[index + 1], untouched, "T")

    def days_in_range(self, index: int, period: int) -> Array:
        days, inside = self._samples, np.zeros(len(self._nodes))
        low, high = self._flows.periods[period].bounds[0] - math.log(self._spot)
        share, own = (
            self._share_above(low) - self._share_above(high),
            days.of(range(period, period + 1)),
        )
        times = [self._dates[index], *days.years[own]]
        for (start, end), weight in reversed(
            list(zip(pairwise(times), days.days[own], strict=True))
        ):
            inside = self._rolled(inside + weight * share, start, end)
        return inside if index else inside[self._today, None]

    def called(self, gains: Array, index: int, choice: int, paid: float) -> Array:
        if not self._flows.times[index]:
            return (gains > 0).astype(float)
        gains = np.broadcast_to(gains, (*gains.shape[:-1], len(self._nodes)))
        return share_above_within(gains.reshape(-1, len(self._nodes))).reshape(gains.shape)

    def drivers(self, index: int) -> Array:
        return self._spot * np.exp(self._nodes)
