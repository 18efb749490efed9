"""Short convolutions, of which a rollback makes thousands."""

from functools import lru_cache

import numpy as np

from pricing.numerics.arrays import Array, Indices

# Several lines are cut into blocks of so many nodes, which one banded matrix takes all at once.
_BLOCK = 16
_MARGIN = np.zeros(_BLOCK - 1)


def convolved(values: Array, weights: Array) -> Array:
    """Along the last axis, each node's neighbours by an odd count of `weights`, the earliest first.

    A line keeps its last value beyond each end.
    """
    size, count = values.shape[-1], len(weights)
    if values.size == size:
        line = values.take(_windows(size, count, size)[0])
        return np.correlate(line, weights).reshape(values.shape)
    windows = values.take(_windows(size, count, _BLOCK), axis=-1)
    band = np.concatenate([_MARGIN, weights, _MARGIN]).take(_band(count))
    blocks = windows.reshape(-1, len(band)) @ band
    return blocks.reshape(*values.shape[:-1], -1)[..., :size]


@lru_cache(maxsize=64)
def _windows(size: int, count: int, block: int) -> Indices:
    """For each block, the nodes that it draws on."""
    places = np.arange(0, size, block)[:, None] + np.arange(-(count // 2), block + count // 2)
    return np.minimum(np.maximum(places, 0), size - 1)


@lru_cache(maxsize=64)
def _band(count: int) -> Indices:
    return np.arange(len(_MARGIN), count + 2 * len(_MARGIN))[:, None] - np.arange(_BLOCK)
