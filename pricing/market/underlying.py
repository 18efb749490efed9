"""The asset that an option or a note is written on."""

from dataclasses import dataclass
from typing import Any

from pricing import limits
from pricing.market.surface import VolSurface
from pricing.numerics.arrays import Numbers, store_arrays


@dataclass(frozen=True, kw_only=True)
class Underlying:
    """A lognormal asset. `vol` and `dividend` are decimals a year: 0.3 is 30%."""

    spot: Numbers
    vol: Any  # numbers, or a VolSurface where the engine reads a smile
    dividend: Numbers = 0.0

    def __post_init__(self) -> None:
        store_arrays(self)
        limits.AMOUNT.check("spot", self.spot)
        if not isinstance(self.vol, VolSurface):
            limits.VOLATILITY.check("vol", self.vol)
        limits.RATE.check("dividend", self.dividend)

    def smile(self, strike: Numbers, years: Numbers) -> tuple[Numbers, Numbers]:
        """The implied volatility, and its slope in the log of the strike."""
        return self.vol.at(strike, years) if isinstance(self.vol, VolSurface) else (self.vol, 0.0)
