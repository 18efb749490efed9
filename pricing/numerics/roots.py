"""The root of a falling function."""

from collections.abc import Callable
from functools import cache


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
