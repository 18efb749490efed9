"""What every axis shares: its generator as a small dense matrix, and time steps made from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pricing.numerics.arrays import Array

# An axis ends this many deviations from the factor's path.
REACH = 5.0
# Levels that an axis must span, however unlikely they are.
Cover = tuple[float, float] | None


class Axis(ABC):
    """One factor on a line of nodes. It discounts at `weight` times its level."""

    # Whether the generator is the same at all times, so that a step can be kept and reused.
    steady = True
    # Times that no step may straddle.
    cuts: Sequence[float] = ()

    def __init__(self, nodes: Array, today: float, weight: float) -> None:
        self.nodes, self.today, self._weight = nodes, today, weight
        self._kept: dict[tuple[int, int, bool], Any] = {}

    @abstractmethod
    def levels(self, start: float, length: float) -> Array:
        """The factor at each node, on average over a time span."""

    @abstractmethod
    def motion(self, start: float, length: float) -> tuple[Array, Array]:
        """The generator without discounting, and the volatility times the first derivative."""

    def places(self, levels: Array) -> Array:
        """Where levels lie among the nodes of an axis that is steady."""
        return levels

    def step(self, start: float, length: float, discounted: bool) -> Array:
        """The matrix that takes values at `start + length` back to `start`."""
        from scipy.linalg import expm  # only a grid needs it, and it is slow to import

        def work() -> Array:
            return expm(self._generator(start, length, discounted)[0] * length)

        return self._keep(length, 0, discounted, work)

    def implicit_parts(
        self, start: float, length: float, count: int, share: float, discounted: bool
    ) -> tuple[Array, Array, Array]:
        """For `count` steps: a step's generator G, the inverse of 1 - `share` G, and vol d/dx."""

        def work() -> tuple[Array, Any, Array]:
            generator, diffusion = self._generator(start, length, discounted)
            change = generator * (length / count)
            return change, np.linalg.inv(np.eye(len(change)) - share * change), diffusion

        return self._keep(length, count, discounted, work)

    def _generator(self, start: float, length: float, discounted: bool) -> tuple[Array, Array]:
        generator, diffusion = self.motion(start, length)
        if self._weight and discounted:
            generator = generator - np.diag(self._weight * self.levels(start, length))
        return generator, diffusion

    def _keep(self, length: float, count: int, discounted: bool, work: Callable[[], Any]) -> Any:
        if not self.steady:
            return work()
        key = round(length * 1e11), count, discounted
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]
