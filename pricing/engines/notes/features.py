"""What a regression is told of a path, to judge whether the issuer should call the note."""

import numpy as np
from scipy.special import expit

from pricing.numerics.arrays import Array

# The logistic curve with this slope is close to the normal distribution.
_SLOPE = 1.7


def call_features(margins: Array, principal: Array | None, rates: Array, left: float) -> Array:
    """By feature and path, with `left` years to maturity.

    `margins` say how far inside each bound a path is, and `principal` how far above the level at
    which principal is lost, for each asset. `rates` are the rate factors. All are in deviations
    of a year.
    """
    count = max(margins.shape[1], rates.shape[1])
    rows, slow = [np.ones(count)], list(np.clip(rates / 3, -4, 4))
    rows += [
        *slow,
        *(a * b for n, a in enumerate(slow) for b in slow[n:]),
        *(_cubed(a) for a in slow[:1]),
    ]
    for years in (min(0.12, left / 8), min(0.7, left / 3), left) if len(margins) else ():
        chances = expit(_SLOPE * margins / np.sqrt(years))
        every, least = chances.prod(axis=0), chances.min(axis=0)
        rows += [every, every**2, *(every * rate for rate in slow)]
        rows += [least, least * every, _cubed(least)] if len(margins) > 1 else [_cubed(every)]
    if len(margins) > 1:
        rows += [*chances, *(every * each for each in chances)]
    if principal is not None:
        safe = expit(_SLOPE * principal / np.sqrt(left))
        every, least = safe.prod(axis=0), safe.min(axis=0)
        rows += [every, least, every**2, _cubed(least)]
    return np.array(rows)


def _cubed(values: Array) -> Array:
    """A power of 3 takes ten times as long."""
    return values * values * values
