"""The square-root factor of Cox, Ingersoll and Ross (1985), for a rate or a hazard."""

import math
from dataclasses import dataclass

import numpy as np

from pricing import limits
from pricing.numerics.arrays import Array, Numbers, store_copies


@dataclass(frozen=True, kw_only=True)
class CIR:
    """dx = (speed * (mean - x) - risk_price * vol * √x) dt + vol * √x dW, from `level`.

    The price of risk enters as in Wang's equation 19. The Feller condition is not required.
    """

    level: float
    speed: float
    mean: float
    vol: float
    risk_price: float = 0.0

    def __post_init__(self) -> None:
        store_copies(self)

    def require_within(self, name: str, limit: limits.Limit) -> None:
        limit.check(name, self.level)
        limits.SPEED.check(f"{name}_speed", self.speed)
        limit.check(f"{name}_mean", self.mean)
        limits.SQUARE_ROOT_VOLATILITY.check(f"{name}_vol", self.vol)
        limits.RISK_PRICE.check(f"{name}_risk_price", self.risk_price)

    def drift(self, level: Array) -> Array:
        return self.speed * (self.mean - level) - self.risk_price * self.vol * np.sqrt(level)

    def expected(self, years: Numbers) -> Array:
        """The mean path, leaving out the price of risk."""
        return self.level - (self.mean - self.level) * np.expm1(-self.speed * years)

    def zero_bond(self, years: Array) -> tuple[Array, Array]:
        """A and B of the discount factor exp(A - B x), leaving out the price of risk."""
        root = math.hypot(self.speed, math.sqrt(2) * self.vol) + 1e-100
        # Written so that nothing cancels as the vol or the speed goes to 0.
        convexity = self.vol**2 / (root + self.speed) + 1e-100
        span = -np.expm1(-root * years) / root
        pull = 2 * self.speed * self.mean / (root + self.speed)
        return -pull * (years + np.log1p(-convexity * span) / convexity), span / (
            1 - convexity * span
        )
