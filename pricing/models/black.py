"""Black's (1976) formula, and the chance that a lognormal asset ends between two bounds."""

import numpy as np
from scipy.special import ndtr

from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.normal import TAIL_END, density


def black(sign: Numbers, forward: Numbers, strike: Numbers, std: Numbers) -> tuple[Array, Array]:
    """The expected payoff of a call, or with `sign` -1 of a put, and its slope in the forward."""
    d1 = np.log(forward / strike) / std + std / 2
    delta = sign * ndtr(sign * d1)
    return np.maximum(forward * delta - sign * strike * ndtr(sign * (d1 - std)), 0), delta


def chance_between(above: Array) -> Array:
    """`above` stacks Black's d2 at the lower and the upper edge."""
    # Mirrored where both chances are near 1, so that their difference keeps its digits.
    chances = ndtr(np.where(above[1] > 0, -above, above))
    return np.abs(chances[0] - chances[1])


def chance_slopes(above: Array, std: Array) -> tuple[Array, Array]:
    """Of that chance, in the spot S: S d/dS and S² d²/dS²."""
    above = np.clip(above, -TAIL_END, TAIL_END)
    peaks = density(above) / std
    slope = peaks[0] - peaks[1]
    return slope, (peaks[1] * above[1] - peaks[0] * above[0]) / std - slope
