"""A note's blocks of paths, which its solves share.

Another credit or another coupon needs no new walk. A shift of one asset walks only that asset.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.paths.motion import Moment
from pricing.engines.notes.paths.normals import BLOCK
from pricing.engines.notes.paths.plan import PathPlan
from pricing.engines.notes.shelf import MOST_BYTES, SHELF
from pricing.numerics.arrays import Floats

# The paths that a rule for the call is fitted on, which have points of their own.
TRAINING = range(-2, 0)


class Walks:
    """`like` has the same draws, in a market where only some assets differ."""

    def __init__(self, plan: PathPlan, like: "Walks | None" = None, is_kept: bool = True) -> None:
        self.plan, self._like, self._is_kept = plan, like, is_kept

    def paths(self, blocks: range) -> Paths:
        """Those blocks as one."""
        paths: Paths | None = SHELF.find(self, blocks)
        if paths is None:
            paths = Paths(self.plan, self._moments(blocks), len(blocks) * BLOCK)
            if self._is_kept:
                SHELF.keep(self, blocks, paths, paths.nbytes)
        return paths

    def _draws(self, blocks: range) -> Iterator[Floats]:
        numbers, seed = (range(len(blocks)), 1) if blocks == TRAINING else (blocks, 0)
        steps = [self.plan.normals.steps(number, seed) for number in numbers]
        if len(steps) == 1:
            return steps[0]
        return (np.concatenate(draws, axis=1) for draws in zip(*steps, strict=True))

    def _moments(self, blocks: range) -> Iterable[Moment]:
        plan, key, count = self.plan, ("every step", blocks), len(blocks) * BLOCK
        size = 4 * count * plan.motion.drivers * len(plan.times)
        is_lent = plan.layout.is_for_risk and plan.model.assets > plan.model.has_smile
        is_lent = is_lent and size < len(blocks) * MOST_BYTES / 6
        if is_lent and self._like and self._like._is_kept:
            self._like.paths(blocks)
        moments = plan.motion.walk(self._draws(blocks), count, SHELF.find(self._like, key))
        if is_lent and self._is_kept:
            every = list(moments)
            SHELF.keep(self, key, every, size)
            return every
        return moments
