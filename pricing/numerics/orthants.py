"""The normal distribution in a few dimensions, by Plackett's (1954) identity."""

import numpy as np
from scipy.special import ndtr

from pricing.numerics.arrays import Array
from pricing.numerics.normal import bivariate_cdf
from pricing.numerics.quadrature import gauss_legendre

_NODES, _FAR, _SURE, _MANY = 16, 12.0, 7.0, 1000
# Correlations of 1 are shrunk by this, which moves a chance by less than 1e-5.
_SHRUNK = 1 - 1e-9


def orthant(limits: Array, correlations: Array) -> Array:
    """The chance that each variable, on a last axis, is below its limit."""
    size = limits.shape[-1]
    if size < 2:
        return ndtr(limits).prod(axis=-1)
    limits = np.clip(limits, -_FAR, _FAR)
    correlations = np.where(np.eye(size), 1.0, _SHRUNK * np.clip(correlations, -1, 1))
    if size == 2 and correlations.ndim == 2 and limits.size > _MANY:
        # Where one of the two is all but sure, their correlation does not count.
        chances, near = ndtr(limits).prod(axis=-1), (np.abs(limits) < _SURE).all(axis=-1)
        chances[near] = bivariate_cdf(limits[near, 0], limits[near, 1], correlations[0, 1])
        return chances
    if size == 2:
        return bivariate_cdf(limits[..., 0], limits[..., 1], correlations[..., 0, 1])
    # From independence of the first variable, its correlations grow to their size.
    total = ndtr(limits[..., 0]) * orthant(limits[..., 1:], correlations[..., 1:, 1:])
    nodes, weights = gauss_legendre(_NODES)
    growth = np.ones((_NODES, size, size))
    growth[:, 0, 1:] = growth[:, 1:, 0] = (1 - nodes**3)[:, None]
    grown = correlations[..., None, :, :] * growth
    for other in range(1, size):
        slopes = _slope(limits[..., None, :], grown, other)
        total = total + correlations[..., 0, other] * (slopes @ (3 * nodes**2 * weights))
    return total


def _slope(limits: Array, correlations: Array, other: int) -> Array:
    """In the correlation of the first variable with another."""
    rest = [index for index in range(1, limits.shape[-1]) if index != other]
    own, first = correlations[..., 0, other], limits[..., 0]
    residual = np.sqrt(1 - own**2)
    second = (limits[..., other] - own * first) / residual
    on_first = correlations[..., rest, 0]
    on_second = (correlations[..., rest, other] - own[..., None] * on_first) / residual[..., None]
    left = correlations[..., rest, :][..., rest]
    left = left - sum(each[..., None] * each[..., None, :] for each in (on_first, on_second))
    stds = np.sqrt(np.maximum(np.einsum("...ii->...i", left), 1e-14))
    gaps = limits[..., rest] - on_first * first[..., None] - on_second * second[..., None]
    given = orthant(gaps / stds, left / (stds[..., None] * stds[..., None, :]))
    return np.exp(-(first**2 + second**2) / 2) / (2 * np.pi * residual) * given


def standardised(covariance: Array) -> tuple[Array, Array]:
    """The deviations, and the correlations."""
    stds = np.sqrt(np.maximum(np.einsum("...ii->...i", covariance), 1e-40))
    return stds, covariance / (stds[..., None] * stds[..., None, :])
