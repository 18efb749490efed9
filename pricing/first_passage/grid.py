"""A grid over the writer's health, the debt's growth, the rate and the issuer's health.

Values have those four dimensions, in that order. One that they do not depend on has length 1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.first_passage.axes import GrowthAxis, HealthAxis
from pricing.first_passage.problem import Problem
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import rounded_excess, squared_steps
from pricing.numerics.stencils import interpolation_matrix
from pricing.rates.axes import make_axis
from pricing.rates.axes.base import Axis

WRITER, GROWTH, RATE, ISSUER = range(4)
# The least shares at which the scheme is stable with two and with three correlated factors.
_IMPLICIT_SHARES = 1 / 3, 6 / 13


class Sizes(NamedTuple):
    writer: int
    growth: int
    rate: int
    issuer: int


def along(matrix: Array, values: Array, dimension: int) -> Array:
    shape = values.shape
    if dimension == ISSUER:
        result = values.reshape(-1, shape[-1]) @ matrix.T
    else:
        result = matrix @ values.reshape(math.prod(shape[:dimension]), shape[dimension], -1)
    return result.reshape(*shape[:dimension], len(matrix), *shape[dimension + 1 :])


class Grid:
    """Wide enough for all that can happen up to `horizon`."""

    def __init__(self, problem: Problem, sizes: Sizes, horizon: float) -> None:
        rate, issuer, writer = problem.rate, problem.issuer, problem.writer or problem.issuer
        self.horizon = horizon
        self.rate = make_axis(rate, 1.0, horizon, problem.payments.maturity, sizes.rate)
        self.issuer = HealthAxis(issuer, horizon, sizes.issuer)
        self.writer = HealthAxis(writer, horizon, sizes.writer)
        self.growth = GrowthAxis(rate, horizon, sizes.growth)
        self._axes: dict[int, Axis] = {WRITER: self.writer, RATE: self.rate, ISSUER: self.issuer}
        self._correlations = {
            (RATE, ISSUER): issuer.correlation,
            (WRITER, ISSUER): problem.firm_correlation,
            (WRITER, RATE): writer.correlation,
        }
        self._share = _IMPLICIT_SHARES[min(sizes.writer, sizes.issuer) > 1]

    def step(
        self, values: Array, start: float, length: float, gain: Array | None, *, rough: bool
    ) -> Array:
        """Back from `start + length`, earning `gain` a year on the way.

        It is the modified Craig-Sneyd scheme, except for values with a fresh jump or kink.
        """
        values = self._grown(values, start + length / 2, length / 2)
        moving = {d: a for d, a in self._axes.items() if values.shape[d] > 1 or d == RATE}
        parts = {
            d: a.implicit_parts(start, length, 1, self._share, True) for d, a in moving.items()
        }
        earned = 0.0 if gain is None else length * gain

        def crossed(layer: Array) -> Array | float:
            total: Array | float = 0.0
            noises: dict[int, Array] = {}
            for (first, second), correlation in self._correlations.items():
                if correlation and min(layer.shape[first], layer.shape[second]) > 1:
                    if second not in noises:
                        noises[second] = along(parts[second][2], layer, second)
                    noise = length * correlation * parts[first][2]
                    total = total + along(noise, noises[second], first)
            return total

        def moved(layer: Array) -> Array | float:
            return sum(along(part[0], layer, d) for d, part in parts.items())

        def solved(layer: Array) -> Array:
            for dimension, part in parts.items():
                layer = along(part[1], layer, dimension)
            return layer

        def spread(layer: Array) -> Array:
            for dimension, axis in moving.items():
                layer = along(axis.step(start + length / 4, length / 2, True), layer, dimension)
            return layer

        if rough:
            values = spread(values)
            values = spread(values + crossed(values + crossed(values) / 2) + earned)
        else:
            change = solved(np.add(moved(values), crossed(values)) + earned)
            mend = np.add((0.5 - self._share) * moved(change), 0.5 * crossed(change))
            values = values + change + solved(mend)
        return self._grown(values, start, length / 2)

    def excess(self, gap: Array, time: float) -> Array:
        """max(gap, 0) with its kink rounded. A jump at the barrier is no slope."""
        squares = np.zeros(gap.shape)
        for dimension, axis in ((WRITER, self.writer), (ISSUER, self.issuer)):
            alive = (slice(None),) * dimension + (slice(int(axis.defaulted(time)[0]), None),)
            squares[alive] += squared_steps(gap[alive], dimension)
        return rounded_excess(gap, np.sqrt(squares + squared_steps(gap, RATE)))

    def today(self, values: Array) -> float:
        points = [np.array([self.rate.today if d == RATE else 0.0]) for d in range(4)]
        return float(self.at(values, points).item())

    def onto(self, other: "Grid", values: Array) -> Array:
        axes = other.writer, other.growth, other.rate, other.issuer
        return self.at(values, [axis.nodes for axis in axes])

    def at(self, values: Array, points: Sequence[Array]) -> Array:
        for dimension, wanted in enumerate(points):
            if values.shape[dimension] > 1:
                matrix = (
                    self.growth.at(wanted)
                    if dimension == GROWTH
                    else interpolation_matrix(self._axes[dimension].nodes, wanted)
                )
                values = along(matrix, values, dimension)
        return values

    def _grown(self, values: Array, start: float, length: float) -> Array:
        if values.shape[GROWTH] == 1:
            return values
        carry = self.growth.carry(self.rate.levels(start, length), start, length)
        return np.ascontiguousarray((carry @ values.swapaxes(GROWTH, RATE)).swapaxes(GROWTH, RATE))
