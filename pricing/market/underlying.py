"""The asset that an option or a note is written on."""

from dataclasses import dataclass

from pricing import limits
from pricing.numerics.arrays import Numbers, store_arrays


@dataclass(frozen=True, kw_only=True)
class Underlying:
    """A lognormal asset. `vol` and `dividend` are decimals a year: 0.3 is 30%."""

    spot: Numbers
    vol: Numbers
    dividend: Numbers = 0.0

    def __post_init__(self) -> None:
        store_arrays(self)
        limits.AMOUNT.check("spot", self.spot)
        limits.VOLATILITY.check("vol", self.vol)
        limits.RATE.check("dividend", self.dividend)
