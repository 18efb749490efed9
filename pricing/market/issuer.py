"""An issuer who defaults at a known rate, whatever the market does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.market.curves import HazardCurve
from pricing.numerics.arrays import Array, Numbers, store_arrays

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


class Discounts(NamedTuple):
    """What a unit promised by an Issuer is worth, and the parts of that."""

    riskless: Array
    survival: Array
    default_probability: Array
    risky: Array


def discounts(rate: Array, hazard: Array, loss: Array, years: Array) -> Discounts:
    riskless, survival = np.exp(-rate * years), np.exp(-hazard * years)
    risky = riskless * (1 - loss + loss * survival)
    return Discounts(riskless, survival, -np.expm1(-hazard * years), risky)
