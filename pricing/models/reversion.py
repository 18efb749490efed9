"""What mean reversion leaves of a shock."""

import math

import numpy as np

from pricing.numerics.arrays import Array, Numbers


def b_factor(speed: float, years: float) -> float:
    """B(t): the integral of exp(-speed t) over `years`."""
    return -math.expm1(-speed * years) / speed if abs(speed * years) > 1e-12 else years


def b_factors(speeds: Numbers, years: Numbers) -> Array:
    """The same for arrays."""
    speeds = np.maximum(speeds, 1e-100)
    return -np.expm1(-speeds * years) / speeds
