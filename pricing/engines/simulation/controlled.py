"""A mean with control variates and its standard error, from samples that come in chunks."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pricing.engines.simulation.chunks import Progress, chunk_sizes, gathered, stream
from pricing.numerics.arrays import Array

_SAMPLES_PER_CHUNK = 16_384


Draw = Callable[[np.random.Generator, int], Array]


@dataclass(frozen=True)
class SimulatedValue:
    price: float
    std_error: float
    paths: int


def _chunk_moments(draw: Draw, seed: int, index: int, size: int) -> tuple[Array, Array]:
    samples = draw(stream(seed, index), size)
    means = samples.mean(axis=1)
    centred = samples - means[:, None]
    return means, centred @ centred.T


class SampleMoments:
    """The means and covariances of several quantities that are drawn together."""

    def __init__(
        self,
        draw: Draw,
        count: int,
        seed: int,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self._count = count
        sizes = np.array(chunk_sizes(count, _SAMPLES_PER_CHUNK))
        tasks = [(draw, seed, index, int(size)) for index, size in enumerate(sizes)]
        means, squares = zip(*gathered(_chunk_moments, tasks, executor, progress), strict=True)
        self.means: Array = sizes @ np.array(means) / count
        between = np.array(means) - self.means
        self._squares: Array = sum(squares) + between.T * sizes @ between

    def controlled(self, target: int, controls: dict[int, float]) -> tuple[float, float]:
        """The mean of one quantity, corrected by others of known mean; and its standard error."""
        lines = np.array(list(controls), dtype=int)
        # Scaled, so that a small control is not mistaken for a constant one.
        scale = np.sqrt(np.diag(self._squares)[lines]) + 1e-9 * np.abs(self.means[lines]) + 1e-100
        among = self._squares[np.ix_(lines, lines)] / np.outer(scale, scale)
        with_target = self._squares[lines, target] / scale
        slopes = np.linalg.lstsq(among + 1e-10 * np.eye(len(lines)), with_target)[0]
        surprises = (self.means[lines] - list(controls.values())) / scale
        left = max(self._squares[target, target] - slopes @ with_target, 0)
        variance = left / (self._count - 1 - len(lines)) / self._count
        return float(self.means[target] - slopes @ surprises), float(np.sqrt(variance))
