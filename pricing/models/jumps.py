"""Poisson jumps in an underlying and in its writer's assets."""

import math
from dataclasses import dataclass

from pricing import limits
from pricing.numerics.arrays import store_arrays


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Poisson jumps a year in the underlying alone, the assets alone, and both at once.

    A jump multiplies a value by exp(N(mean, vol²)). The two sizes of a common one are independent.
    `value_jump_option` also takes arrays for them.
    """

    spot_jumps: float
    spot_jump_mean: float
    spot_jump_vol: float
    asset_jumps: float
    asset_jump_mean: float
    asset_jump_vol: float
    common_jumps: float

    def __post_init__(self) -> None:
        store_arrays(self)
        for name, value in vars(self).items():
            by_ending = {"jumps": limits.JUMPS, "mean": limits.JUMP_MEAN, "vol": limits.JUMP_VOL}
            by_ending[name.rpartition("_")[2]].check(name, value)

    @property
    def spot_growth(self) -> float:
        """The log of a jump's expected factor."""
        return self.spot_jump_mean + self.spot_jump_vol**2 / 2

    @property
    def asset_growth(self) -> float:
        return self.asset_jump_mean + self.asset_jump_vol**2 / 2

    @property
    def drifts(self) -> tuple[float, float]:
        """What the jumps add to the spot's and the assets' growth, which their drifts give back."""
        return (
            (self.spot_jumps + self.common_jumps) * math.expm1(self.spot_growth),
            (self.asset_jumps + self.common_jumps) * math.expm1(self.asset_growth),
        )
