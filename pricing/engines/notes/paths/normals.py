"""The normal draws behind a block of paths, one step at a time.

Sobol points give a Brownian motion at a few knots, the last first and then by a bridge. Other
draws fill the steps between. A block is several replicates, whose spread is the error.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri

from pricing.numerics.arrays import Array, Indices

REPLICATES, POINTS = 8, 2048
BLOCK = REPLICATES * POINTS
MOST_DIMENSIONS, _MOST_KEPT = 200, 50
# A normal is read from a table of so many quantiles.
_BITS, _POOL = 18, 2**21


@cache
def _quantiles() -> Array:
    quantiles = ndtri((np.arange(2**_BITS) + 0.5) / 2**_BITS)
    return (quantiles / quantiles.std()).astype(np.float32)


@lru_cache(maxsize=64)
def _points(dimensions: int, seed: int, first: int, count: int) -> Indices:
    from scipy.stats import qmc  # only these notes need it, and it is slow to import

    sobol = qmc.Sobol(dimensions, seed=seed)
    points = (sobol.fast_forward(first) if first else sobol).random(count)
    return np.ascontiguousarray(points.T * 2**_BITS).astype(np.int32)


def _table(dimensions: int, block: int, seed: int) -> Array:
    """By dimension and path. Each replicate is the same points under a digital shift of its own.

    A later block is the first under a further shift, which is linear in the bits of its number.
    """
    points = _points(dimensions, seed, 0, POINTS)
    shifts = np.random.default_rng([seed, 15]).integers(2**_BITS, size=(dimensions, REPLICATES))
    for bit in range(block.bit_length()):
        if block >> bit & 1:
            shifts ^= _points(dimensions, seed, POINTS << bit, 1) ^ points[:, :1]
    rows = zip(points, shifts[..., None], strict=True)
    return np.array([_quantiles().take((row ^ own).ravel()) for row, own in rows])


@cache
def _pool() -> Array:
    """The bridges read this from random places, which costs nothing beside drawing anew."""
    return np.random.default_rng(16).permutation(np.tile(_quantiles(), _POOL >> _BITS))


def _bridge_order(count: int) -> list[int]:
    """Early knots come sooner, since a note that is called has no later ones."""
    order, spans = [count], [(0.0, 0, count)]
    while spans:
        _, low, high = heapq.heappop(spans)
        if high - low > 1:
            middle = min(max(round((low**0.6 / 2 + high**0.6 / 2) ** (1 / 0.6)), low + 1), high - 1)
            order.append(middle)
            for a, b in ((low, middle), (middle, high)):
                heapq.heappush(spans, (a**0.6 - b**0.6, a, b))
    return order


@lru_cache(maxsize=18)
def _broad(knots: tuple[float, ...], drivers: int, block: int, seed: int) -> Array:
    """The move from each knot to the next, as a standard normal, by driver and path."""
    times, size = np.array(knots), len(knots) * drivers
    order, levels = np.array(_bridge_order(len(times))) - 1, np.zeros((len(times), len(times)))
    levels[order] = np.linalg.cholesky(np.minimum.outer(times[order], times[order]))
    moves = np.diff(levels, axis=0, prepend=0) / np.sqrt(np.diff(times, prepend=0))[:, None]
    table = _table(size, block, seed).reshape(len(times), -1)
    return (moves.astype(np.float32) @ table).reshape(-1, drivers, BLOCK)


class Normals:
    """`knots` are the places in `times` whose moves are Sobol points. The last is the end."""

    def __init__(self, times: Array, knots: Sequence[int], drivers: int) -> None:
        self._times, self._knots, self._drivers = times.tolist(), [0, *knots], drivers

    def steps(self, block: int, seed: int = 0) -> Iterator[Array]:
        """For each step, by driver and path."""
        times, knots = self._times, self._knots
        if len(knots) == 1:
            return
        make = _broad if len(knots) * self._drivers <= _MOST_KEPT else _broad.__wrapped__
        broad = make(tuple(times[knot] for knot in knots[1:]), self._drivers, block, seed)
        places = np.random.default_rng([seed, block, 17])
        for first, last, left in zip(knots, knots[1:], broad, strict=False):
            for step in range(first, last - 1):
                share = (times[step + 1] - times[step]) / (times[last] - times[step])
                own, rest = math.sqrt(share), math.sqrt(1 - share)
                start = places.integers(_POOL - left.size)
                pair = np.array([left.ravel(), _pool()[start : start + left.size]])
                turned = np.array([[own, rest], [rest, -own]], np.float32) @ pair
                draws, left = turned.reshape(2, *left.shape)
                yield draws
            yield left
