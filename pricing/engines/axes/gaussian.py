"""The random part of a Hull-White rate, which starts at 0 and returns there."""

import math

import numpy as np

from pricing.engines.axes.base import REACH, Axis, Cover
from pricing.models.hull_white import HullWhite
from pricing.models.reversion import b_factor
from pricing.numerics.arrays import Array
from pricing.numerics.stencils import derivative_matrices

# In deviations: how far the nodes stay close.
_FOCUS = 2.0


class GaussianAxis(Axis):
    def __init__(self, factor: HullWhite, horizon: float, size: int, cover: Cover = None) -> None:
        deviation = factor.vol * math.sqrt(b_factor(2 * factor.speed, horizon))
        # Discounting gives weight to the paths on which the rate is low.
        tilt = (factor.vol * b_factor(factor.speed, horizon)) ** 2
        lowest, highest = cover or (0.0, 0.0)
        margin = max(REACH * deviation, (highest - lowest) / 4)
        focus = max(_FOCUS * deviation, highest - lowest) + tilt + 1e-100
        ends = np.arcsinh(np.array([lowest - tilt - margin, highest + margin]) / focus)
        super().__init__(focus * np.sinh(np.linspace(ends[0], ends[1], size)) * (size > 1), 0.0, 1)
        self._motion: tuple[Array, Array] = np.zeros((1, 1)), np.zeros((1, 1))
        if size > 1:
            upwind, slope, curve = derivative_matrices(self.nodes, -self.nodes)
            slope[[0, -1]] = curve[[0, -1]] = 0
            reversion = factor.speed * self.nodes[:, None] * upwind
            self._motion = factor.vol**2 / 2 * curve - reversion, factor.vol * slope

    def levels(self, start: float, length: float) -> Array:
        return self.nodes

    def motion(self, start: float, length: float) -> tuple[Array, Array]:
        return self._motion
