"""Vasicek's (1977) short rate, as Inglis (2001, section 4.5) uses it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from pricing import limits
from pricing.numerics.arrays import Array, Numbers, store_arrays

# Below this speed * time the closed forms cancel, and 18 terms of the series reach 1e-17.
_SERIES_BELOW = 0.5
_SERIES = np.array(
    [
        [
            (-1) ** n / math.factorial(n + 1),
            (-1) ** n / math.factorial(n + 2),
            (-1) ** n * (2 ** (n + 2) - 2) / math.factorial(n + 3),
        ]
        for n in range(18)
    ]
)


@dataclass(frozen=True, kw_only=True)
class Vasicek:
    """dr = (speed * (mean - r) - risk_price * vol) dt + vol dW, starting from `level`.

    The two correlations are those of dW with the underlying and with the writer's assets.
    """

    level: Numbers
    speed: Numbers
    mean: Numbers
    vol: Numbers
    risk_price: Numbers = 0.0
    spot_correlation: Numbers = 0.0
    asset_correlation: Numbers = 0.0

    def __post_init__(self) -> None:
        store_arrays(self)
        limits.RATE.check("rate", self.level)
        limits.SPEED.check("rate_speed", self.speed)
        limits.RATE.check("rate_mean", self.mean)
        limits.NORMAL_VOLATILITY.check("rate_vol", self.vol)
        limits.RISK_PRICE.check("rate_risk_price", self.risk_price)
        limits.CORRELATION.check("spot_rate_correlation", self.spot_correlation)
        limits.CORRELATION.check("asset_rate_correlation", self.asset_correlation)

    def convexity(self, integral: Numbers, squared: Numbers) -> Numbers:
        """The part of the log discount factor that today's rate does not move."""
        pull = self.speed * self.mean - self.risk_price * self.vol
        return self.vol**2 * squared / 2 - pull * integral


def duration_integrals(speed: Numbers, time: Numbers) -> tuple[Array, Array, Array]:
    """H(t) = (1 - exp(-speed t)) / speed at `time`, and the integrals of H and H² up to it."""
    decay = np.asarray(speed * time)
    safe = np.maximum(decay, _SERIES_BELOW)
    lost = -np.expm1(-safe)
    scaled = np.array([lost / safe, (safe - lost) / safe**2, (safe - lost - lost**2 / 2) / safe**3])
    slow = decay < _SERIES_BELOW
    if slow.any():
        scaled = np.where(slow, polyval(np.minimum(decay, _SERIES_BELOW), _SERIES), scaled)
    return scaled[0] * time, scaled[1] * time**2, scaled[2] * time**3
