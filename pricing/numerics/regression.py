"""A rule for exercise, fitted by least squares (Longstaff and Schwartz, 2001)."""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Array

# The second fit is to this share of the paths: those that the first puts nearest the boundary.
_NEAR_SHARE, _LEAST_PATHS = 0.5, 40


class ExerciseRule(NamedTuple):
    """It estimates the gain from acting now, which is worth doing where that is above 0."""

    overall: Array
    near: Array
    width: float

    @classmethod
    def fitted(cls, features: Array, gains: Array) -> "ExerciseRule":
        """`features` has one a row, and a path a column."""
        return cls.around(least_squares(features, gains), features, gains)

    @classmethod
    def around(cls, overall: Array, features: Array, gains: Array) -> "ExerciseRule":
        """Given the first fit."""
        expected, place = overall.astype(features.dtype) @ features, int(_NEAR_SHARE * len(gains))
        distances = np.abs(expected)
        width = float(np.partition(distances, place)[place]) + 1e-300
        near = np.flatnonzero(distances < width)
        if len(near) < _LEAST_PATHS * len(features):
            return cls(overall, overall, width)
        surprise = least_squares(features.take(near, axis=1), (gains - expected).take(near), 1e-6)
        return cls(overall, overall + surprise, width)

    def gain(self, features: Array) -> Array:
        overall = self.overall @ features
        # The second fit says nothing of where it had no paths.
        trust = np.clip(3 - 3 * np.abs(overall) / self.width, 0, 1)
        return overall + trust * (self.near @ features - overall)


def least_squares(features: Array, values: Array, ridge: float = 1e-10) -> Array:
    """Of each row of `values`, if it has several."""
    features = features.astype(float, copy=False)
    products = features @ features.T
    scale = np.sqrt(np.diag(products)) + 1e-30
    products = products / np.outer(scale, scale) + ridge * np.eye(len(scale))
    return np.linalg.solve(products, (values @ features.T / scale).T).T / scale
