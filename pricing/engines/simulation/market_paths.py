"""Exact steps of an underlying, a writer's assets and a flat or Vasicek rate."""

import math

import numpy as np

from pricing.models.vasicek import Vasicek, duration_integrals
from pricing.numerics.arrays import Array, Numbers


class MarketPaths:
    """A state stacks the surprises in the two Brownian motions, in the rate and in its integral."""

    def __init__(self, rate: float | Vasicek, correlation: float, step: float) -> None:
        self.rate = rate = (
            rate if isinstance(rate, Vasicek) else Vasicek(level=rate, speed=0, mean=0, vol=0)
        )
        duration, integral, squared = duration_integrals(rate.speed, step)
        own = duration_integrals(2 * rate.speed, step)[0]
        with_rate = np.outer([rate.spot_correlation, rate.asset_correlation], [duration, integral])
        rates = np.array([[own, duration**2 / 2], [duration**2 / 2, squared]])
        shocks = step * np.array([[1, correlation], [correlation, 1]])
        values, vectors = np.linalg.eigh(np.block([[shocks, with_rate], [with_rate.T, rates]]))
        # A square root that, unlike the vectors' signs, is the same on every machine.
        self._mix = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        self._duration, self._fade = duration, math.exp(-rate.speed * step)

    def advance(self, state: Array, rng: np.random.Generator) -> None:
        state[3] += self._duration * state[2]
        state[2] *= self._fade
        state += self._mix @ rng.standard_normal(state.shape)

    def log_discount(self, state: Array, time: float) -> Array:
        """From today, along each path."""
        rate = self.rate
        duration, integral, _ = duration_integrals(rate.speed, time)
        return -rate.level * duration - self._pull * integral - rate.vol * state[3]

    def short_rate(self, state: Array, time: float) -> Array:
        rate = self.rate
        duration = duration_integrals(rate.speed, time)[0]
        return rate.level + (self._pull - rate.speed * rate.level) * duration + rate.vol * state[2]

    @property
    def _pull(self) -> Numbers:
        return self.rate.speed * self.rate.mean - self.rate.risk_price * self.rate.vol
