"""A note's blocks of paths, which its solves share.

Another credit or another coupon needs no new walk. A shift of one asset walks only that asset.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.paths.motion import Moment
from pricing.engines.notes.paths.normals import BLOCK
from pricing.engines.notes.paths.plan import PathPlan
from pricing.engines.notes.shelf import MOST_BYTES, SHELF
from pricing.numerics.arrays import Floats

# The paths that a rule for the call is fitted on: two blocks as one, with points of their own.
TRAINING = -1


class Walks:
    """`like` has the same draws, in a market where only some assets differ."""

    def __init__(self, plan: PathPlan, like: "Walks | None" = None, is_kept: bool = True) -> None:
        self.plan, self._like, self._is_kept = plan, like, is_kept

    def block(self, number: int) -> Paths:
        paths: Paths | None = SHELF.find(self, number)
        if paths is None:
            count = 2 * BLOCK if number == TRAINING else BLOCK
            paths = Paths(self.plan, self._moments(number, count), count)
            if self._is_kept:
                SHELF.keep(self, number, paths, paths.nbytes)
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
        is_lent = is_lent and size < MOST_BYTES / 6
        if is_lent and self._like and self._like._is_kept:
            self._like.block(number)
        moments = plan.motion.walk(self._draws(number), count, SHELF.find(self._like, key))
        if is_lent and self._is_kept:
            every = list(moments)
            SHELF.keep(self, key, every, size)
            return every
        return moments
