"""An issuer who defaults at a known rate, whatever the market does."""

from dataclasses import dataclass

from pricing import limits
from pricing.market.curves import HazardCurve
from pricing.numerics.arrays import Numbers, store_arrays

BASIS_POINT = 1e-4


@dataclass(frozen=True, kw_only=True)
class Issuer:
    """Default arrives at `hazard` a year, and takes the share `loss` of each later payment."""

    hazard: Numbers | HazardCurve
    loss: Numbers

    def __post_init__(self) -> None:
        store_arrays(self)
        if not isinstance(self.hazard, HazardCurve):
            limits.HAZARD.check("hazard", self.hazard)
        limits.FRACTION.check("loss", self.loss)
