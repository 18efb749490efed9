"""Several markets that differ by a spread or a shift of the riskless curve, solved together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.market.curves import ZeroCurve, integral
from pricing.numerics.arrays import Array


class Moves(NamedTuple):
    spreads: Sequence[float]
    # For each spread, what is added to the riskless zero rates. Empty for nothing.
    rates: Sequence[float | ZeroCurve] = ()

    def riskless(self, years: Array) -> Array:
        """The integral of that, by move and time."""
        return np.array([integral(rate, years) for rate in self.rates or [0.0]])

    def total(self, years: Array) -> Array:
        own = np.multiply.outer(self.spreads, years)
        return own + self.riskless(years) if self.rates else own
