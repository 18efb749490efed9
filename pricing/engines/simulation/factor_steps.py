"""One step of a rate or a hazard along paths.

Square-root factors follow Andersen's (2008) scheme, which keeps each step's exact mean and
variance and never goes below 0.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from pricing.models.cir import CIR
from pricing.models.hull_white import HullWhite
from pricing.models.reversion import b_factor
from pricing.numerics.arrays import Array


def antithetic_shocks(
    rng: np.random.Generator, pairs: int, correlation: float
) -> tuple[Array, Array]:
    first, other = rng.standard_normal((2, pairs))
    second = correlation * first + math.sqrt(1 - correlation**2) * other
    return np.array([first, -first]), np.array([second, -second])


def stepped_factor(factor: CIR | HullWhite, level: Array, step: float, shocks: Array) -> Array:
    fade, span = math.exp(-factor.speed * step), b_factor(factor.speed, step)
    if isinstance(factor, HullWhite):
        return fade * level + factor.vol * math.sqrt(b_factor(2 * factor.speed, step)) * shocks
    mean = np.maximum(level + factor.drift(level) * span, 0) + 1e-100
    variance = factor.vol**2 * span * (level * fade + factor.speed * factor.mean * span / 2)
    ratio = variance / mean**2
    spread = np.minimum(ratio, 1.5) / 2
    weight = spread / (1 + np.sqrt(1 - spread))
    moved = mean * (np.sqrt(1 - weight) + np.sqrt(weight) * shocks) ** 2
    near = ratio > 1.5
    if near.any():
        # Close to 0 the law is a point there and an exponential tail.
        alive = 2 / (ratio[near] + 1)
        moved[near] = mean[near] / alive * np.maximum(np.log(alive) - log_ndtr(-shocks[near]), 0)
    return moved
