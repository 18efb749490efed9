"""A grid over the writer's and the issuer's log distance to default, the rate and debt growth.

Values have the dimensions writer, growth, rate, issuer. One that has no effect has length 1.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.engines.axes import make_axis
from pricing.engines.axes.base import Axis
from pricing.engines.axes.plane import IMPLICIT_SHARE
from pricing.engines.first_passage.axes import DistanceAxis, GrowthAxis
from pricing.engines.first_passage.problem import Problem
from pricing.engines.first_passage.scheme import Operator, Scheme, along
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import rounded_excess, squared_steps
from pricing.numerics.stencils import interpolation_matrix

WRITER, GROWTH, RATE, ISSUER = range(4)
# The least shares at which the scheme is stable with two and with three correlated factors.
_IMPLICIT_SHARES = IMPLICIT_SHARE, 6 / 13
_KEPT_SCHEMES = 4


class Sizes(NamedTuple):
    writer: int
    growth: int
    rate: int
    issuer: int


class FirmGrid:
    """Wide enough for all that can happen up to `horizon`."""

    def __init__(self, problem: Problem, sizes: Sizes, horizon: float) -> None:
        rate, issuer, writer = problem.rate, problem.issuer, problem.writer or problem.issuer
        self.horizon = horizon
        self.rate = make_axis(rate, 1.0, horizon, problem.payments.maturity, sizes.rate)
        self.issuer = DistanceAxis(issuer, horizon, sizes.issuer)
        self.writer = DistanceAxis(writer, horizon, sizes.writer)
        self.growth = GrowthAxis(rate, horizon, sizes.growth)
        self._axes: dict[int, Axis] = {WRITER: self.writer, RATE: self.rate, ISSUER: self.issuer}
        self._correlations = {
            (RATE, ISSUER): issuer.correlation,
            (WRITER, ISSUER): problem.firm_correlation,
            (WRITER, RATE): writer.correlation,
        }
        self._schemes: dict[object, Scheme] = {}
        self._share = _IMPLICIT_SHARES[min(sizes.writer, sizes.issuer) > 1]

    def step(
        self, values: Array, start: float, length: float, gain: Array | None, *, rough: bool
    ) -> Array:
        """Back from `start + length`, earning `gain` a year on the way."""
        key = values.shape, length, None if self.rate.steady else start
        if key not in self._schemes:
            moving = {d: a for d, a in self._axes.items() if values.shape[d] > 1 or d == RATE}
            self._schemes[key] = Scheme(moving, self._correlations, start, length, self._share)
            if len(self._schemes) > _KEPT_SCHEMES:
                del self._schemes[next(iter(self._schemes))]
        step = self._schemes[key].rough_step if rough else self._schemes[key].smooth_step
        earned = 0.0 if gain is None else length * gain
        values = step(self._grown(values, start + length / 2, length / 2), earned)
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

    def onto(self, other: "FirmGrid") -> Operator:
        axes = other.writer, other.growth, other.rate, other.issuer
        return self._interpolation([axis.nodes for axis in axes])

    def at(self, values: Array, points: Sequence[Array]) -> Array:
        return self._interpolation(points)(values)

    def _interpolation(self, points: Sequence[Array]) -> Operator:
        @cache
        def matrix(dimension: int) -> Array:
            if dimension == GROWTH:
                return self.growth.at(points[dimension])
            return interpolation_matrix(self._axes[dimension].nodes, points[dimension])

        def interpolated(values: Array) -> Array:
            for dimension in (d for d, size in enumerate(values.shape) if size > 1):
                values = along(matrix(dimension), dimension)(values)
            return values

        return interpolated

    def _grown(self, values: Array, start: float, length: float) -> Array:
        if values.shape[GROWTH] == 1:
            return values
        carry = self.growth.carry(self.rate.levels(start, length), start, length)
        return np.ascontiguousarray((carry @ values.swapaxes(GROWTH, RATE)).swapaxes(GROWTH, RATE))
