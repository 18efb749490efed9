"""A mean with control variates and its standard error, from samples that come in chunks."""

from collections.abc import Callable

import numpy as np

from pricing.numerics.arrays import Array

_SAMPLES_PER_CHUNK = 16_384


class Moments:
    """The means and covariances of several quantities that are drawn together."""

    def __init__(
        self, draw: Callable[[np.random.Generator, int], Array], count: int, seed: int
    ) -> None:
        """Each chunk has a stream of its own, so the result cannot depend on their order."""
        self._count = count
        sizes = np.diff([*range(0, count, _SAMPLES_PER_CHUNK), count])
        means, squares = [], []
        for index, size in enumerate(sizes):
            samples = draw(np.random.default_rng([seed, index]), int(size))
            means.append(samples.mean(axis=1))
            centred = samples - means[-1][:, None]
            squares.append(centred @ centred.T)
        self.means: Array = sizes @ np.array(means) / count
        between = np.array(means) - self.means
        self._squares: Array = sum(squares) + between.T * sizes @ between

    def controlled(self, target: int, controls: dict[int, float]) -> tuple[float, float]:
        """The mean of one quantity, corrected by others of known mean; and its standard error."""
        lines = list(controls)
        # Scaled, so that a small control is not mistaken for a constant one.
        scale = np.sqrt(np.diag(self._squares)[lines]) + 1e-9 * np.abs(self.means[lines]) + 1e-100
        among = self._squares[np.ix_(lines, lines)] / np.outer(scale, scale)
        with_target = self._squares[lines, target] / scale
        slopes = np.linalg.lstsq(among + 1e-10 * np.eye(len(lines)), with_target)[0]
        surprises = (self.means[lines] - list(controls.values())) / scale
        left = max(self._squares[target, target] - slopes @ with_target, 0)
        variance = left / (self._count - 1 - len(lines)) / self._count
        return float(self.means[target] - slopes @ surprises), float(np.sqrt(variance))
