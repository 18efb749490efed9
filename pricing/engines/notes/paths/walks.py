"""A note's blocks of paths, kept for a while, since one sheet solves the note many times over.

Another credit or another coupon needs no new walk. A shift of one asset walks only that asset.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from threading import Lock
from typing import Any

import numpy as np

from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.paths.motion import Moment
from pricing.engines.notes.paths.normals import BLOCK
from pricing.engines.notes.paths.plan import PathPlan
from pricing.numerics.arrays import Floats

# The paths that a rule for the call is fitted on: two blocks as one, with points of their own.
TRAINING = -1
_MOST_BYTES = 48_000_000


class _Shelf:
    """When it is full, the owner that was served longest ago makes room."""

    def __init__(self) -> None:
        self._kept: dict[object, dict[Hashable, tuple[Any, int]]] = {}
        self._bytes, self._lock = 0, Lock()

    def find(self, owner: object, key: Hashable) -> Any:
        with self._lock:
            if owner not in self._kept:
                return None
            own = self._kept[owner] = self._kept.pop(owner)
            return own.get(key, (None,))[0]

    def keep(self, owner: object, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            own = self._kept[owner] = self._kept.pop(owner, {})
            while self._bytes + size > _MOST_BYTES and len(self._kept) > 1:
                oldest = self._kept.pop(next(iter(self._kept)))
                self._bytes -= sum(each for _, each in oldest.values())
            if self._bytes + size <= _MOST_BYTES and key not in own:
                own[key], self._bytes = (value, size), self._bytes + size


_SHELF = _Shelf()


class Walks:
    """`like` has the same draws, in a market where only some assets differ."""

    def __init__(self, plan: PathPlan, like: "Walks | None" = None, is_kept: bool = True) -> None:
        self.plan, self._like, self._is_kept = plan, like, is_kept

    def block(self, number: int) -> Paths:
        paths: Paths | None = _SHELF.find(self, number)
        if paths is None:
            count = 2 * BLOCK if number == TRAINING else BLOCK
            paths = Paths(self.plan, self._moments(number, count), count)
            if self._is_kept:
                _SHELF.keep(self, number, paths, paths.nbytes)
        return paths

    def _draws(self, number: int) -> Iterator[Floats]:
        steps: Callable[..., Iterator[Floats]] = self.plan.normals.steps
        if number != TRAINING:
            return steps(number)
        pairs = zip(steps(0, seed=1), steps(1, seed=1), strict=True)
        return (np.concatenate(draws, axis=1) for draws in pairs)

    def _moments(self, number: int, count: int) -> Iterable[Moment]:
        plan, key = self.plan, ("every step", number)
        size = 4 * count * plan.motion.drivers * len(plan.times)
        is_lent = plan.layout.is_for_risk and plan.model.assets > plan.model.has_smile
        is_lent = is_lent and size < _MOST_BYTES / 6
        if is_lent and self._like and self._like._is_kept:
            self._like.block(number)
        moments = plan.motion.walk(self._draws(number), count, _SHELF.find(self._like, key))
        if is_lent and self._is_kept:
            every = list(moments)
            _SHELF.keep(self, key, every, size)
            return every
        return moments
