"""A smile from one figure: Gatheral and Jacquier's (2014) SSVI, with a power law in time."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError
from pricing.numerics.arrays import Array, Numbers

# That of equity indices, and the most that a steep skew may take.
_USUAL_CORRELATION, _MOST_CORRELATION = 0.7, 0.95
# The skew fades as the root of time, and stops growing within so many years of expiry.
_SHORTEST = 1 / 12


class Skew(NamedTuple):
    """`size` is the one-year volatility at 90% of spot less that at 110%."""

    size: float
    vol: float
    correlation: float
    curvature: float

    def added(self, moneyness: Numbers, years: Numbers) -> tuple[Array, Array]:
        """What it adds to `vol`, and the slope of that in log moneyness."""
        variance = self.vol**2
        scale = self.curvature / np.sqrt(variance * (years + _SHORTEST) * (1 + variance * years))
        shifted = scale * moneyness + self.correlation
        root = np.sqrt(shifted * shifted + 1 - self.correlation**2)
        ratio = np.sqrt((1 + self.correlation * scale * moneyness + root) / 2)
        slope = scale * (self.correlation + shifted / root) / (4 * ratio)
        return self.vol * (ratio - 1), self.vol * slope


@lru_cache(maxsize=256)
def skew_of(size: float, vol: float, carry: float, name: str = "skew") -> Skew:
    """`carry` is the log of the one-year forward over the spot."""
    limits.SKEW.check(name, size)
    strikes = np.log([0.9, 1.1]) - carry
    for strength in np.linspace(_USUAL_CORRELATION, _MOST_CORRELATION, 6).tolist():
        # Up to this curvature the surface has no arbitrage.
        low, high = 0.0, 2 / math.sqrt(1 + strength)
        skew = Skew(size, max(vol, 1e-3), -math.copysign(strength, size), high)

        def reaches(skew: Skew) -> bool:
            return bool(abs(np.subtract(*skew.added(strikes, 1.0)[0])) >= abs(size))

        if reaches(skew):
            for _ in range(34):
                skew = skew._replace(curvature=(low + high) / 2)
                low, high = (low, skew.curvature) if reaches(skew) else (skew.curvature, high)
            return skew
    raise OutOfRangeError(
        f"{name} is {size:.2%}, which beside a vol of {vol:.2%} would be an arbitrage; lower it, "
        "or give vol_surface"
    )
