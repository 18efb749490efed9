"""One time step on a grid of up to three correlated factors."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pricing.engines.axes.base import Axis
from pricing.engines.axes.plane import IMPLICIT_SHARE, PlaneStep
from pricing.numerics.arrays import Array

Operator = Callable[[Array], Array]


def along(matrix: Array, dimension: int) -> Operator:
    """Multiply four-dimensional values by `matrix` along one dimension."""
    if dimension == 3:
        return np.ascontiguousarray(matrix.T).__rmatmul__
    if dimension == 2:
        return partial(np.matmul, matrix)

    def apply(values: Array) -> Array:
        shape = values.shape
        result = matrix @ values.reshape(shape[0] if dimension else 1, shape[dimension], -1)
        return result.reshape(*shape[:dimension], len(matrix), *shape[dimension + 1 :])

    return apply


class Scheme:
    """The modified Craig-Sneyd scheme of in 't Hout and Welfert."""

    def __init__(
        self,
        axes: Mapping[int, Axis],
        correlations: Mapping[tuple[int, int], float],
        start: float,
        length: float,
        share: float,
    ) -> None:
        self._axes, self._span, self._explicit_share = axes, (start, length), 0.5 - share
        self._plane, self._predicted = None, (np.zeros(0), np.zeros(0))
        if list(axes) == [2, 3] and share == IMPLICIT_SHARE:
            self._plane = PlaneStep((axes[2], axes[3]), correlations[2, 3], self._span)
        parts = {d: axis.implicit_parts(start, length, 1, share, True) for d, axis in axes.items()}
        self._moves = [along(part[0], d) for d, part in parts.items()]
        self._solves = [along(part[1], d) for d, part in parts.items()]
        self._crosses = [
            (along(length * correlation * parts[first][2], first), along(parts[second][2], second))
            for (first, second), correlation in correlations.items()
            if correlation and first in axes and second in axes
        ]

    def smooth_step(self, values: Array, earned: Array | float) -> Array:
        if plane := self._plane:
            # The passes of an early exercise all start from the same values.
            if self._predicted[0] is not values:
                self._predicted = values, plane.predicted(values)
            change = self._predicted[1]
            if isinstance(earned, np.ndarray):
                change = change + plane.earned(earned)
            return plane.corrected(values, change)
        change = self._solved(self._change(values, 1.0, 1.0) + earned)
        return values + change + self._solved(self._change(change, self._explicit_share, 0.5))

    def rough_step(self, values: Array, earned: Array | float) -> Array:
        """Exact halves around the cross terms, which damp a fresh jump or kink."""
        start, length = self._span
        halves = [
            along(a.step(start + length / 4, length / 2, True), d) for d, a in self._axes.items()
        ]
        for half in halves:
            values = half(values)
        values = values + self._change(values + self._change(values, 0, 0.5), 0, 1) + earned
        for half in halves:
            values = half(values)
        return values

    def _change(self, values: Array, own: float, crossed: float) -> Array:
        total = self._moves[0](values)
        for move in self._moves[1:]:
            total += move(values)
        total *= own / crossed
        for first, second in self._crosses:
            total += first(second(values))
        total *= crossed
        return total

    def _solved(self, values: Array) -> Array:
        for solve in self._solves:
            values = solve(values)
        return values
