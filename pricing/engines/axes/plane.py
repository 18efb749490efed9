"""A time step on two correlated axes as four matrix products."""

import numpy as np

from pricing.engines.axes.base import Axis
from pricing.numerics.arrays import Array

# The least at which the scheme is stable with two correlated factors.
IMPLICIT_SHARE = 1 / 3


class PlaneStep:
    """One of `count` steps over a span, by the modified Craig-Sneyd scheme of in 't Hout and
    Welfert. Each stage is a sum of three products, whose two sides are laid side by side.

    Exact steps with the cross term split off would fall to first order when a factor can
    reach zero or the correlation nears -1.
    """

    def __init__(
        self,
        axes: tuple[Axis, Axis],
        correlation: float,
        span: tuple[float, float],
        count: int = 1,
        discounted: bool = True,
    ) -> None:
        (down, self._down, left), (across, solve, right) = (
            axis.implicit_parts(*span, count, IMPLICIT_SHARE, discounted) for axis in axes
        )
        left = span[1] / count * correlation * left
        lefts = np.stack([self._down @ down, self._down, self._down @ left], axis=-1)
        weights = 0.5 - IMPLICIT_SHARE, 0.5 - IMPLICIT_SHARE, 0.5
        self._predictor = lefts.reshape(len(lefts), -1)
        self._corrector = (lefts * weights).reshape(len(lefts), -1)
        self._rights = np.vstack([solve, solve @ across, solve @ right]).T.copy()
        self._across = solve.T.copy()

    def predicted(self, values: Array) -> Array:
        """The first stage's change. The axes are the last two."""
        return self._predictor @ self._stacked(values)

    def earned(self, amounts: Array) -> Array:
        """What amounts that are earned over the step add to that."""
        return self._down @ amounts @ self._across

    def corrected(self, values: Array, change: Array) -> Array:
        result = self._corrector @ self._stacked(change)
        result += change
        result += values
        return result

    def _stacked(self, values: Array) -> Array:
        return (values @ self._rights).reshape(*values.shape[:-2], -1, values.shape[-1])
