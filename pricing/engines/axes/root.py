"""A square-root factor on nodes spaced in u = √x.

There the diffusion is constant and a price is smooth down to zero, whether or not the Feller
condition holds.
"""

import math

import numpy as np

from pricing.engines.axes.base import REACH, Axis, Cover
from pricing.models.cir import CIR
from pricing.models.reversion import b_factor
from pricing.numerics.arrays import Array
from pricing.numerics.stencils import derivative_matrices


class RootAxis(Axis):
    def __init__(
        self, factor: CIR, weight: float, horizon: float, size: int, cover: Cover = None
    ) -> None:
        super().__init__(
            _nodes(factor, weight, horizon, size, cover), math.sqrt(factor.level), weight
        )
        self._motion = _generator(factor, self.nodes)

    def levels(self, start: float, length: float) -> Array:
        return self.nodes**2

    def places(self, levels: Array) -> Array:
        return np.sqrt(np.maximum(levels, 0))

    def motion(self, start: float, length: float) -> tuple[Array, Array]:
        return self._motion


def _nodes(factor: CIR, weight: float, horizon: float, size: int, cover: Cover) -> Array:
    """Close around the path of the mean, and wider apart in the tails."""
    # Discounting thins the upper tail as faster mean reversion would.
    speed = (factor.speed + math.sqrt(factor.speed**2 + 2 * weight * factor.vol**2)) / 2
    deviation = factor.vol / 2 * math.sqrt(b_factor(speed, horizon))
    start, end = np.sqrt(factor.expected(np.array([0, horizon])))
    pushed = end - factor.risk_price * factor.vol / 2 * b_factor(factor.speed / 2, horizon)
    lowest, highest = max(min(start, end, pushed), 0), max(start, end, pushed)
    if cover:
        lowest, highest = min(lowest, math.sqrt(cover[0])), max(highest, math.sqrt(cover[1]))
    # The path's own ends need nodes beyond them, however little volatility there is.
    margin = max(REACH * deviation, (highest - lowest) / 8)
    low, high = lowest - margin, highest + margin
    if low < (high - low) / 8:
        low = 0.0
    # A price curves over about 1 / duration in the level, however wide the tail is.
    curvature_scale = 0.5 / math.sqrt(weight * b_factor(speed, horizon))
    centre = (start + min(max(end, lowest), highest)) / 2
    focus = math.hypot(min(1.5 * deviation, curvature_scale), highest - lowest)
    first, last = (math.asinh((end - centre) / focus) for end in (low, high))
    roots = centre + focus * np.sinh(np.linspace(first, last, size))
    roots[0] = low
    return roots


def _generator(factor: CIR, roots: Array) -> tuple[Array, Array]:
    """The generator in u, and the volatility times the first derivative."""
    diffusion = factor.vol**2 / 8
    at_zero = roots[0] == 0
    pull = (factor.drift(roots**2) / 2 - diffusion) / np.where(roots > 0, roots, 1)

    upwind, slope, curve = derivative_matrices(roots, pull, open_start=not at_zero)
    if at_zero:
        _flatten_at_zero(roots, upwind, slope, curve)
    generator = diffusion * curve + pull[:, None] * upwind
    # An open end only lets the drift carry values outwards.
    generator[-1] = min(pull[-1], 0) * upwind[-1]
    generator[0] = max(pull[0], 0) * upwind[0]
    if at_zero:
        generator[0] = factor.speed * factor.mean * curve[0] / 2
    slope[[0, -1]] = 0
    return generator, factor.vol / 2 * slope


def _flatten_at_zero(roots: Array, upwind: Array, slope: Array, curve: Array) -> None:
    """Near zero fit polynomials with no term in u, since the price has a finite slope in x."""
    powers = np.array([0, 2, 3, 4, 5])
    scale = roots[4]
    points = roots[:5, None] / scale
    fit = np.linalg.inv(points**powers)
    first = powers * points ** np.maximum(powers - 1, 0) @ fit / scale
    second = powers * (powers - 1) * points ** np.maximum(powers - 2, 0) @ fit / scale**2
    for matrix, rows in ((upwind, first), (slope, first), (curve, second)):
        matrix[:2] = 0
        matrix[:2, :5] = rows[:2]
