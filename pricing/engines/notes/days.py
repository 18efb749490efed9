"""A short quadrature in place of the sum over a period's days."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.contracts.note_flows import NoteFlows
from pricing.numerics.arrays import Array, Indices
from pricing.numerics.quadrature import gauss_legendre

EVERY_DAY = 10**6
_MOMENT = 1e-10


class Samples(NamedTuple):
    """Times, each standing for so many `days` of its period. `edges` bound each period's."""

    years: Array
    days: Array
    period: Indices
    edges: list[int]

    def of(self, periods: range) -> slice:
        return slice(self.edges[periods.start], self.edges[periods.stop])

    def totals(self, chances: Array, periods: range) -> Array:
        """From chances on a last axis, to days by period."""
        own = self.of(periods)
        return chances @ ((self.period[own, None] == np.array(periods)) * self.days[own, None])


def samples(flows: NoteFlows, counts: list[int], origins: list[float]) -> Samples:
    """For each period, `counts` of them. A chance is smooth in the root of the time since the
    state was known, which is its origin."""
    times, weights = [], []
    for period, count, origin in zip(flows.periods, counts, origins, strict=True):
        # A day that repeats a fixing from just before the origin takes the origin's.
        delays = np.maximum(period.days - origin, _MOMENT)
        if len(delays) > count and delays[-1] > delays[0]:
            margin = (delays[-1] - delays[0]) / (2 * len(delays))
            low, high = max(delays[0] - margin, 0) ** 0.5, (delays[-1] + margin) ** 0.5
            nodes, fit = _rule(count)
            angles = np.arccos((np.sqrt(delays) - low) * (2 / (high - low)) - 1)
            weights.append(np.cos(np.arange(count)[:, None] * angles).sum(axis=1) @ fit)
            times.append(origin + (low + (high - low) * nodes) ** 2)
        else:
            weights.append(np.ones(len(delays)))
            times.append(origin + delays)
    sizes = list(map(len, times))
    period_of, edges = np.repeat(np.arange(len(sizes)), sizes), np.cumsum([0, *sizes]).tolist()
    return Samples(np.concatenate(times), np.concatenate(weights), period_of, edges)


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Gauss's nodes, and the matrix from values there to Chebyshev coefficients."""
    nodes = gauss_legendre(count)[0]
    values = np.polynomial.chebyshev.chebvander(2 * nodes - 1, count - 1)
    return nodes, np.asarray(np.linalg.inv(values), float)


def origins(flows: NoteFlows) -> list[float]:
    return [stop.years for stop in flows.stops for _ in stop.periods]
