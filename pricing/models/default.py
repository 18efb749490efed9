"""What is left of a promise when its maker can default."""

from typing import Any, NamedTuple

import numpy as np

from pricing.numerics.arrays import Array, Numbers


def kept_share(loss: Numbers, defaulted: Any) -> Any:
    """Of a payment, given whether default has come first, or the chance that it has."""
    return 1 - loss * defaulted


class Discounts(NamedTuple):
    """What a unit promised by an Issuer is worth, and the parts of that."""

    riskless: Array
    survival: Array
    default_probability: Array
    risky: Array


def discounts(rate: Array, hazard: Array, loss: Array, years: Array) -> Discounts:
    riskless, survival = np.exp(-rate * years), np.exp(-hazard * years)
    # From survival, which keeps its digits when default is all but certain.
    risky = riskless * (kept_share(loss, 1.0) + loss * survival)
    return Discounts(riskless, survival, -np.expm1(-hazard * years), risky)
