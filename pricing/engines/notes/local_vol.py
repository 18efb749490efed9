"""A note on one asset with a smile, under Dupire's (1994) local volatility.

Nodes are in the log of the level over its forward. Steps are by Alexander's two-stage implicit
scheme, which damps the jump of each observation.
"""

import math
from itertools import pairwise
from typing import cast

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.days import origins, samples
from pricing.errors import OutOfRangeError
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import share_above_within, smooth_step

_NODES, _STEPS_PER_YEAR, _FIRST_STEPS, _REACH = 250, 24, 12, 5.5
_STAGE = 1 - math.sqrt(0.5)
# In deviations. Further out, a smile that has been shifted may have a trace of arbitrage.
_CHECKED_TO = 3.5
_DAY = 1 / 365


class LocalVolStates:
    def __init__(self, flows: NoteFlows, model: NoteModel, count: int, fineness: float) -> None:
        assert model.surface
        self._flows, self._model, self._surface = flows, model, model.surface
        self._samples = samples(flows, [count] * len(flows.periods), origins(flows))
        stops = [stop.years for stop in flows.stops]
        later = self._samples.years[self._samples.edges[flows.stops[0].periods.stop] :]
        self._end = max(flows.repayment.years, *later[-1:], _DAY)
        first = max(next((years for years in stops if years), self._end), _DAY)
        early = first * (np.arange(_FIRST_STEPS) / _FIRST_STEPS) ** 2
        expiries = [t for t in self._surface.expiries - model.elapsed if 0 < t < self._end]
        knots = np.unique(np.round([*stops, *later, *early, *expiries, self._end], 12))
        pieces = (
            np.linspace(
                a, b, round(fineness) * (math.ceil(_STEPS_PER_YEAR * (b - a) - 0.01) or 1) + 1
            )[1:]
            for a, b in pairwise(knots)
        )
        self._times = np.concatenate([[0.0], *pieces, [self._end]])
        self._times = self._times[np.append(True, np.diff(self._times) > 1e-12)]
        self._lay_out(first, fineness)
        self._steps = self._factorised(knots)

    def _deviation(self, moneyness: Array, years: Array) -> Array:
        strikes = np.exp(moneyness + self._model.log_forwards(years)[..., 0])
        return self._surface.at(strikes, years)[0] * np.sqrt(years)

    def _lay_out(self, first: float, fineness: float) -> None:
        end, ends = np.array(self._end), np.zeros(2)
        for _ in range(3):
            stds = self._deviation(ends, end)
            ends = np.array([-_REACH, _REACH]) * stds - np.array([0.5, 0]) * stds**2
        near, whole = self._deviation(np.zeros(2), np.array([first, end]))
        # In two digits, so that a small shift of the market leaves the nodes where they are.
        focus, low, high = (float(f"{x:.2g}") for x in (math.sqrt(near * whole), *ends))
        step = (math.asinh(high / focus) - math.asinh(low / focus)) / _NODES
        below, above = (
            round(math.asinh(abs(x) / focus) / step) * round(fineness) for x in (low, high)
        )
        self._today = below
        self._nodes = focus * np.sinh(np.arange(-below, above + 1) * step / round(fineness))

    def _factorised(self, knots: Array) -> list[tuple[Array, ...]]:
        from scipy.linalg.lapack import dgttrf  # only a grid needs it, and it is slow to import

        nodes, times = self._nodes, self._times
        below, above = np.diff(nodes)[:-1], np.diff(nodes)[1:]
        spans = knots[np.append(True, np.diff(knots) > 1e-7)]
        spans = np.append(spans[:-1], self._end)
        variances = self._local_variances(spans)
        owners = np.minimum(spans.searchsorted((times[1:] + times[:-1]) / 2) - 1, len(spans) - 2)
        rates = _STAGE * np.diff(times)[:, None] * variances[owners] / (below + above)
        lower, upper = np.zeros((2, len(owners), len(nodes)))
        lower[:, 1:-1], upper[:, 1:-1] = (
            rates * (1 + above / 2) / below,
            rates * (1 - below / 2) / above,
        )
        return [dgttrf(-a[1:], 1 + a + b, -b[:-1])[:5] for a, b in zip(lower, upper, strict=True)]

    def _local_variances(self, times: Array) -> Array:
        inner, forwards = self._nodes[1:-1], self._model.log_forwards(times)[:, 0]
        variances = self._surface.local_variance(inner, times, forwards)
        stds = self._deviation(inner, times[1:, None])
        sound = variances > -1e-9
        if (
            ~sound & (np.abs(inner) < np.minimum(_CHECKED_TO * stds, 0.9 * self._surface.reach))
        ).any():
            raise OutOfRangeError(
                "vol_surface has an arbitrage once it is shifted, so no local volatility fits it; "
                "shift it by less"
            )
        return np.where(sound, np.maximum(variances, 0), stds**2 / times[1:, None])

    def _at(self, years: float) -> int:
        return int(self._times.searchsorted(years - 1e-11))

    def _rolled(self, values: Array, start: float, end: float) -> Array:
        from scipy.linalg.lapack import dgttrs

        columns = values.reshape(-1, len(self._nodes)).T
        for factors in reversed(self._steps[self._at(start) : self._at(end)]):
            stage = dgttrs(*factors, columns)[0]
            columns = dgttrs(*factors, columns + (1 - _STAGE) / _STAGE * (stage - columns))[0]
        return columns.T.reshape(values.shape)

    def _above(self, log_level: float, years: float) -> Array:
        moneyness = log_level - float(self._model.log_forwards(np.array(years))[0])
        if not self._nodes[0] < moneyness < self._nodes[-1]:
            return (self._nodes > moneyness).astype(float)
        places = np.arange(len(self._nodes), dtype=float)
        return smooth_step(places - np.interp(moneyness, self._nodes, places))

    def back(self, values: Array, index: int, neutral: bool = False) -> Array:
        stops = self._flows.stops
        values = self._rolled(values, stops[index].years, stops[index + 1].years)
        return values if index else values[..., self._today, None]

    def coupons(self, index: int) -> Array:
        stop, days = self._flows.stops[index], self._samples
        own, inside = days.of(stop.periods), np.zeros((len(stop.periods), len(self._nodes)))
        later = None
        for sample in sorted(range(own.start, own.stop), key=lambda n: -days.years[n]):
            years, number = days.years[sample], days.period[sample]
            inside = inside if later is None else self._rolled(inside, years, later)
            low, high = self._flows.periods[number].bounds[0]
            share = self._above(low, years) - self._above(high, years)
            inside[number - stop.periods.start] += days.days[sample] * share
            later = years
        inside = inside if later is None else self._rolled(inside, stop.years, later)
        periods = self._flows.periods[stop.periods.start : stop.periods.stop]
        return np.array(
            [
                period.coupon(cast(float, period.inside), count) * self.unit(index, period.paid)
                for period, count in zip(periods, inside, strict=True)
            ]
        )

    def unit(self, index: int, paid: float) -> Array:
        return self._model.discount(np.array([paid]))

    def _performance(self, level: float, years: float) -> Array:
        """The share of each node that is at or above it."""
        return self._above(self._flows.log_initial[0] + math.log(level), years)

    def principal(self) -> Array:
        rule, flows = self._flows.repayment, self._flows
        forward = self._model.log_forwards(np.array(rule.years))[0] - flows.log_initial[0]
        below = rule.base + rule.slope * np.minimum(np.exp(self._nodes + forward), 10.0)
        repaid = below + self._performance(rule.threshold, rule.years) * (1 - below)
        repaid = self._rolled(repaid, flows.stops[-1].years, rule.years)
        return PAR * repaid * self.unit(0, flows.periods[-1].paid)

    def knocked_in(self) -> Array:
        rule = self._flows.repayment
        below = 1 - self._performance(rule.knock_in or 1e-300, rule.years)
        return self._rolled(below, self._flows.stops[-1].years, rule.years)

    def autocalled(self, index: int) -> Array:
        return self._performance(self._flows.autocall, self._flows.stops[index].years)

    def called(self, gains: Array, index: int) -> Array:
        return (
            share_above_within(gains)
            if self._flows.stops[index].years
            else (gains > 0).astype(float)
        )

    def weights(self, index: int) -> Array:
        std = self._deviation(np.zeros(1), np.array(max(self._flows.stops[index].years, _DAY)))
        weights = np.exp(-((self._nodes / std + std / 2) ** 2) / 2) * np.gradient(self._nodes)
        return weights / weights.sum()

    def drivers(self, index: int) -> Array:
        years = np.array(self._flows.stops[index].years)
        return np.exp(self._nodes + self._model.log_forwards(years))
