"""The axes that a firm adds: its log distance to default, and a convertible's growth of debt."""

import math

import numpy as np
from numpy.typing import NDArray

from pricing.engines.axes.base import REACH, Axis
from pricing.models.cir import CIR
from pricing.models.firm import Firm
from pricing.models.reversion import b_factor
from pricing.numerics.arrays import Array
from pricing.numerics.stencils import derivative_matrices

# In deviations: how far the nodes stay close around today's value, and around the barrier.
_SPOT_FOCUS, _BARRIER_FOCUS = 1.2, 0.15


class DistanceAxis(Axis):
    """Where the barrier is within reach it is the first node, which nothing moves off.

    With a `size` of 1 the firm follows its drift.
    """

    def __init__(self, firm: Firm, horizon: float, size: int) -> None:
        self._firm = firm
        super().__init__(_nodes(firm, horizon, size) if size > 1 else np.zeros(1), 0.0, 0.0)
        if size > 1:
            upwind, slope, curve = derivative_matrices(self.nodes, np.full(size, firm.drift))
            generator = firm.asset_vol**2 / 2 * curve + firm.drift * upwind
            # An open end only lets the drift carry values outwards.
            generator[0] = max(firm.drift, 0) * upwind[0] * (self.nodes[0] > firm.barrier)
            generator[-1] = min(firm.drift, 0) * upwind[-1]
            slope[[0, -1]] = 0
            self._motion = generator, firm.asset_vol * slope

    def levels(self, start: float, length: float) -> Array:
        if len(self.nodes) > 1 or self._firm.barrier >= 0:
            return self.nodes
        return np.array([self._firm.drift * (start + length / 2)])

    def motion(self, start: float, length: float) -> tuple[Array, Array]:
        return self._motion

    def defaulted(self, time: float) -> NDArray[np.bool_]:
        return self.levels(time, 0) <= self._firm.barrier + 1e-14


def _nodes(firm: Firm, horizon: float, size: int) -> Array:
    deviation, path = firm.asset_vol * math.sqrt(horizon), firm.drift * horizon
    low = min(path, 0) - REACH * deviation
    high = max(path + deviation**2, 0) + REACH * deviation
    # Each crowd of nodes is a centre, a width and a weight.
    crowds = [(max(path / 2, firm.barrier), math.hypot(_SPOT_FOCUS * deviation, path / 2), 1.0)]
    if firm.barrier > low - deviation / 2:
        low = firm.barrier
        # A drift away from the barrier confines its effect to a thin layer.
        layer = min(deviation, firm.asset_vol**2 / max(firm.drift, 1e-300))
        crowds.append((low, _BARRIER_FOCUS * layer, 0.5))
    table = np.unique(np.clip([c + w * np.sinh(_TABLE) for c, w, _ in crowds], low, high))
    counts = np.sum([share * np.arcsinh((table - c) / w) for c, w, share in crowds], axis=0)
    return np.interp(np.linspace(counts[0], counts[-1], size), counts, table)


_TABLE = np.linspace(-12, 12, 2001)


class GrowthAxis:
    """The integral of the short rate, less its mean. Assets and debt both grow by it.

    It has no volatility of its own and a price is smooth in it, so one polynomial through a few
    Gauss-Hermite nodes carries a price along it exactly.
    """

    def __init__(self, rate: CIR, horizon: float, size: int) -> None:
        self._rate, self._unit = rate, max(growth_deviation(rate, horizon), 1e-7)
        points = np.polynomial.hermite_e.hermegauss(size)[0]
        self.nodes, self.today = self._unit * points, 0.0
        self._points, self._powers = points, np.arange(size)
        self._fit = np.linalg.inv(points[:, None] ** self._powers)

    def mean(self, time: float) -> float:
        rate = self._rate
        return rate.mean * time + (rate.level - rate.mean) * b_factor(rate.speed, time)

    def carry(self, rates: Array, start: float, length: float) -> Array:
        """For each of `rates`, the matrix that takes values back over a span spent there."""
        surprise = rates * length - self.mean(start + length) + self.mean(start)
        return self.at(self.nodes + surprise[:, None])

    def at(self, points: Array) -> Array:
        return (points[..., None] / self._unit) ** self._powers @ self._fit


def growth_deviation(rate: CIR, horizon: float) -> float:
    times = horizon * (np.arange(16) + 0.5) / 16
    durations = np.array([b_factor(rate.speed, horizon - time) for time in times])
    return rate.vol * math.sqrt(horizon * float(np.mean(rate.expected(times) * durations**2)))
