"""Roots of monotone functions."""

from collections.abc import Callable
from functools import cache

_MOST_SECANTS = 40


def falling_root(
    function: Callable[[float], float],
    guess: float,
    *,
    step: float,
    bounds: tuple[float, float],
    tolerance: float,
) -> float | None:
    """Walk from `guess` in growing steps until the sign turns. None if `bounds` come first."""
    # Imported here because it would double the wait for a first cell.
    from scipy.optimize import brentq

    function = cache(function)
    near, upward = guess, function(guess) > 0
    while function(near) != 0:
        far = min(near + step, bounds[1]) if upward else max(near - step, bounds[0])
        if far == near:
            return None
        if (function(far) > 0) != upward:
            return float(brentq(function, near, far, xtol=tolerance))
        near, step = far, 4 * step
    return near


def secant_root(
    function: Callable[[float], float],
    start: tuple[float, float],
    step: float,
    bounds: tuple[float, float],
    tolerance: float,
    near: float = 0.0,
) -> float | None:
    """Of a monotone function that is slow to evaluate, to `tolerance` in its value.

    `start` is a point and the value there. None if it is flat, or has no root within `bounds`.
    From a value within `near`, the next step is taken on trust.
    """
    (before, at_before), sides = start, {start[1] > 0: start[0]}
    here = before + step
    for _ in range(_MOST_SECANTS):
        here = min(max(here, bounds[0]), bounds[1])
        value = function(here) if here != before else at_before
        if abs(value - at_before) < 1e-13 and len(sides) == 1:
            return None
        if abs(value) <= tolerance:
            return here
        sides[value > 0] = here
        step = value * (before - here) / (value - at_before or 1e-300)
        before, at_before, here = here, value, here + step
        if abs(value) < near < abs(start[1]) and bounds[0] < here < bounds[1]:
            return here
        if len(sides) == 2 and not min(sides.values()) < here < max(sides.values()):
            here = sum(sides.values()) / 2
        if len(sides) == 2 and abs(sides[True] - sides[False]) < 1e-7:
            return here
    return None
