"""A square-root factor with little volatility, on nodes that travel with its mean path.

On fixed nodes a kink would drift across many cells without spreading, and smear as it went.
"""

import math

import numpy as np

from pricing.engines.axes.base import REACH, Axis
from pricing.models.cir import CIR
from pricing.models.reversion import b_factor
from pricing.numerics.arrays import Array
from pricing.numerics.stencils import derivative_matrices


class DriftingAxis(Axis):
    """Nodes are distances from the mean path. With a `size` of 1 the factor has no volatility."""

    steady = False

    def __init__(self, factor: CIR, weight: float, horizon: float, size: int) -> None:
        self._factor = factor
        highest = max(factor.expected(np.array([0, horizon])))
        diffusion = factor.vol * math.sqrt(highest)
        reach = REACH * diffusion * math.sqrt(b_factor(2 * factor.speed, horizon))
        reach += abs(factor.risk_price) * diffusion * b_factor(factor.speed, horizon)
        super().__init__(np.linspace(-reach, reach, size) * (size > 1), 0.0, weight)
        if size > 1:
            self._upwind, self._slope, self._curve = derivative_matrices(self.nodes, -self.nodes)
            self._slope[[0, -1]] = self._curve[[0, -1]] = 0
            # The volatility follows the path in stairs, which are closest where it moves fastest.
            stairs = round(size**1.5 / 12)
            self.cuts = (-2 / factor.speed * np.log1p(-np.arange(1, stairs) / stairs)).tolist()

    def levels(self, start: float, length: float) -> Array:
        factor = self._factor
        gap = (factor.level - factor.mean) * math.exp(-factor.speed * start)
        return factor.mean + gap * b_factor(factor.speed * length, 1.0) + self.nodes

    def motion(self, start: float, length: float) -> tuple[Array, Array]:
        if len(self.nodes) == 1:
            return np.zeros((1, 1)), np.zeros((1, 1))
        factor = self._factor
        diffusion = factor.vol * np.sqrt(np.maximum(self.levels(start, length), 0))[:, None]
        by_diffusion = diffusion * self._slope
        reversion = factor.speed * self.nodes[:, None] * self._upwind
        return (
            diffusion**2 / 2 * self._curve - reversion - factor.risk_price * by_diffusion,
            by_diffusion,
        )
