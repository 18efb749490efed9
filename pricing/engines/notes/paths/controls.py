"""Control variates for a range's days on paths, whose means the strip knows.

They take out the bias of sampling and smoothing the days, as well as their noise.
"""

import numpy as np

from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.strip import Strip
from pricing.numerics.arrays import Array
from pricing.numerics.regression import least_squares

_MOST_GROUPS = 16


def _surprises(paths: Paths, strip: Strip) -> Array:
    """By group of periods and path."""
    later = [number for own in strip.flows.counted_on[1:] for number in own]
    gaps = paths.earned[later] - strip.days_inside[later, None]
    return np.array([own.sum(axis=0) for own in np.array_split(gaps, _MOST_GROUPS)])


def fitted_slopes(paths: Paths, strip: Strip, values: Array) -> Array:
    surprises = _surprises(paths, strip)
    surprises -= surprises.mean(axis=1, keepdims=True)
    # A group that hardly varies would get any slope.
    surprises *= surprises.std(axis=1, keepdims=True) > 1e-3
    return least_squares(surprises, values - values.mean(), 1e-6)


def controlled(paths: Paths, strip: Strip, values: Array, slopes: Array) -> Array:
    return values - slopes @ _surprises(paths, strip)
