"""Hull and White's (1990) short rate."""

from dataclasses import dataclass

from pricing import limits
from pricing.numerics.arrays import store_copies


@dataclass(frozen=True, kw_only=True)
class HullWhite:
    """r = x + a function of time, with dx = -speed * x dt + vol dW.

    That function fits the model's rate curve, or with no curve a flat rate of `level`.
    """

    level: float
    speed: float
    vol: float

    def __post_init__(self) -> None:
        store_copies(self)

    def require_within(self) -> None:
        limits.RATE.check("rate", self.level)
        limits.SPEED.check("rate_speed", self.speed)
        limits.NORMAL_VOLATILITY.check("rate_vol", self.vol)
