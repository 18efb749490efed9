"""Options with no time or no volatility left, priced as the limits of those with a little."""

import numpy as np

from pricing.errors import refuse_where
from pricing.numerics.arrays import Array, Numbers

# A zero time or volatility is priced as this, so that every limit comes from one formula.
NEGLIGIBLE = 1e-60
# Only a kink priced in that way gives a Greek this many times the spot.
_UNBOUNDED = 1e20


def denoised(values: Array) -> Array:
    """Whatever is this small came from standing NEGLIGIBLE in for zero."""
    return values * (np.abs(values) > NEGLIGIBLE**0.45)


def bounded(name: str, value: Numbers, spot: Numbers, price: Numbers) -> Numbers:
    refuse_where(
        np.abs(value) > _UNBOUNDED * (spot + price),
        lambda level: (
            f"{name} is unbounded: spot {level:.10g} is exactly at the money with no time or "
            "no vol left; move spot, expiry or vol"
        ),
        spot,
    )
    return value
