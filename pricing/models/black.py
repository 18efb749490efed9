"""Black's (1976) formula, and the chance that a lognormal asset ends between two bounds."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pricing.errors import refuse_where
from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.normal import TAIL_END, density

_SMILE_SLACK = 1e-6


def black(sign: Numbers, forward: Numbers, strike: Numbers, std: Numbers) -> tuple[Array, Array]:
    """The expected payoff of a call, or with `sign` -1 of a put, and its slope in the forward."""
    d1 = np.log(forward / strike) / std + std / 2
    delta = sign * ndtr(sign * d1)
    return np.maximum(forward * delta - sign * strike * ndtr(sign * (d1 - std)), 0), delta


def chance_between(above: Array, skew: Numbers = 0.0) -> Array:
    """`above` stacks Black's d2 at the lower and the upper edge.

    On a smile a digital is minus the slope of the call in its strike. `skew` is then the slope
    of the total deviation in the log strike, at each edge.
    """
    # Mirrored where both chances are near 1, so that their difference keeps its digits.
    mirrored = above[1] > 0
    chances = ndtr(np.where(mirrored, -above, above))
    if isinstance(skew, float):
        return np.abs(chances[0] - chances[1])
    tilts = density(np.clip(above, -TAIL_END, TAIL_END)) * skew
    chance = np.where(mirrored, -1, 1) * (chances[0] - chances[1]) - tilts[0] + tilts[1]
    refuse_where(
        bool((np.abs(chance - 0.5) > 0.5 + _SMILE_SLACK).any()),
        lambda: "vol_surface has an arbitrage at this strike once it is shifted; shift it by less",
    )
    return np.clip(chance, 0, 1)


class ChanceSlopes(NamedTuple):
    """Of that chance. The smile stays with its strikes and its dates."""

    delta: Array  # S d/dS
    gamma: Array  # S² d²/dS²
    vega: Array
    # In the time to the observation, at a fixed forward.
    by_time: Array


def chance_slopes(above: Array, std: Array, years: Array, skew: Numbers = 0.0) -> ChanceSlopes:
    above = np.clip(above, -TAIL_END, TAIL_END)
    peak = density(above)
    by_log = peak * (1 + above * skew) / std
    by_std = -by_log * (above + std)
    edges = (
        by_log,
        (by_std + peak * skew / std) / std,
        by_std * np.sqrt(years),
        (by_std * std - peak * skew) / (2 * years),
    )
    return ChanceSlopes(*(each[0] - each[1] for each in edges))
