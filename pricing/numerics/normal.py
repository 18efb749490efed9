"""The normal density and the bivariate normal distribution."""

import math

import numpy as np
from scipy.special import ndtr, owens_t

from pricing.numerics.arrays import Array

_PEAK = 1 / math.sqrt(2 * math.pi)
# Beyond this the normal tail underflows.
TAIL_END = 40.0
_NEARLY_ZERO = 1e-100


def density(x: Array) -> Array:
    return _PEAK * np.exp(-0.5 * x * x)


def bivariate_cdf(x: Array, y: Array, correlation: Array) -> Array:
    """P(X < x, Y < y) by Owen's (1956) T function, to a few 1e-16 absolute.

    The error grows as 1e-16 / sqrt(1 - correlation²), so callers keep away from ±1.
    """
    x, y = (np.where(v == 0, _NEARLY_ZERO, np.clip(v, -TAIL_END, TAIL_END)) for v in (x, y))
    residual = np.sqrt((1 - correlation) * (1 + correlation))
    probability = (
        0.5 * (ndtr(x) + ndtr(y) - ((x < 0) != (y < 0)))
        - owens_t(x, (y / x - correlation) / residual)
        - owens_t(y, (x / y - correlation) / residual)
    )
    return np.maximum(probability, 0)


def cholesky(covariance: Array) -> Array:
    """Of matrices on two last axes, which may be singular."""
    size = covariance.shape[-1]
    jitter = 1e-12 * np.einsum("...ii->...i", covariance)[..., None] + 1e-30
    return np.linalg.cholesky(covariance + jitter * np.eye(size))
