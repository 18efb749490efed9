"""A short quadrature in place of the sum over a period's days."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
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
    times, weights, by_count = [], [], defaultdict(list)
    for number, (period, count, origin) in enumerate(
        zip(flows.periods, counts, origins, strict=True)
    ):
        # A day that repeats a fixing from just before the origin takes the origin's.
        delays = np.maximum(period.days - origin, _MOMENT)
        times.append(delays)
        weights.append(np.ones(len(delays)))
        if len(delays) > count and delays[-1] > delays[0]:
            by_count[count].append(number)
    for count, numbers in by_count.items():
        rules = _quadratures([times[number] for number in numbers], count)
        for number, nodes, days in zip(numbers, *rules, strict=True):
            times[number], weights[number] = nodes, days
    sizes = np.array(list(map(len, times)), int)
    period_of, edges = np.repeat(np.arange(len(sizes)), sizes), np.cumsum([0, *sizes]).tolist()
    years = np.concatenate([[], *times]) + np.array(origins)[period_of]
    return Samples(years, np.concatenate([[], *weights]), period_of, edges)


def _quadratures(delays: list[Array], count: int) -> tuple[Array, Array]:
    """By period: `count` delays, and the days that each stands for."""
    sizes, every = np.array([len(each) for each in delays]), np.concatenate(delays)
    starts = np.cumsum(sizes) - sizes
    first, last = every[starts], every[starts + sizes - 1]
    margin = (last - first) / (2 * sizes)
    low = np.sqrt(np.maximum(first - margin, 0))
    width = np.sqrt(last + margin) - low
    places = (np.sqrt(every) - low.repeat(sizes)) * (2 / width).repeat(sizes) - 1
    moments = np.add.reduceat(np.polynomial.chebyshev.chebvander(places, count - 1), starts)
    nodes, fit = _rule(count)
    return (low[:, None] + width[:, None] * nodes) ** 2, moments @ fit


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Gauss's nodes, and the matrix from values there to Chebyshev coefficients."""
    nodes = gauss_legendre(count)[0]
    values = np.polynomial.chebyshev.chebvander(2 * nodes - 1, count - 1)
    return nodes, np.asarray(np.linalg.inv(values), float)
