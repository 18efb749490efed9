"""Round numbers across a range."""

import math

import numpy as np

from pricing.numerics.arrays import Array


def round_step(span: float, count: int) -> float:
    """The least of 1, 2, 2.5 and 5 times a power of ten that crosses `span` in `count` steps."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(power * k for k in (1, 2, 2.5, 5, 10) if power * k * count >= span * (1 - 1e-9))


def ticks(low: float, high: float, count: int) -> Array:
    """At most `count` + 1 of them, all inside the range."""
    step = round_step(high - low, count)
    whole = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return np.array([float(f"{k * step:.12g}") for k in whole])
