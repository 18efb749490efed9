"""Solve on ever finer grids until a price per 100 settles."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from pricing.errors import ConvergenceError

REFINEMENT = 1.45
_LEVELS = 7
# As a share of the tolerance.
_CLEAR_PASS = 0.75
# In multiplications. Past the first, about half a second, the least tolerance will do by default.
# Past the second a cell would seem to hang.
_COSTLY_WORK, MOST_WORK = 5e9, 2e11


class Tolerances(NamedTuple):
    """With no accuracy asked for, a trade too hard for `usual` is still priced to `least`."""

    usual: float
    least: float


class Converged(NamedTuple):
    price: float
    error_estimate: float
    level: int


def refine(
    price: Callable[[int], float],
    work: Callable[[int], float],
    accuracy: float | None,
    tolerances: Tolerances,
    guard: int = 0,
) -> Converged:
    """Refine until the error estimate, from three levels in a row, is within `accuracy`.

    Levels below `guard` are too rough to count among the three. A level that only just passes is
    blended with the next, so that a price does not jump where its inputs call for a finer grid.
    """
    prices, tolerance = [price(level) for level in range(3)], accuracy or tolerances.usual
    blended, share_left, worst = 0.0, 1.0, 0.0
    while True:
        level = len(prices) - 1
        earlier, latest = (abs(fine - coarse) for coarse, fine in pairwise(prices[-3:]))
        # A level divides the error by 2 to 4.4. The earlier change guards against two grids
        # that agree by chance.
        error = max(latest, earlier / 4 * (level >= guard + 2))
        result = Converged(blended + share_left * prices[-1], max(error, worst), level)
        if error <= _CLEAR_PASS * tolerance:
            return result
        next_work = work(level + 1)
        exhausted = level + 1 == _LEVELS or next_work > MOST_WORK
        costly = exhausted or next_work > _COSTLY_WORK
        if costly and error <= (accuracy or tolerances.least):
            return result
        if exhausted:
            raise ConvergenceError(
                f"accuracy {accuracy or tolerances.least:g} per 100 is out of reach: on the finest "
                f"grid the price still moves by {error:.2g}; set accuracy above "
                "that to accept it"
            )
        if error < tolerance:
            share = share_left * (1 - error / tolerance) / (1 - _CLEAR_PASS)
            blended, share_left = blended + share * prices[-1], share_left - share
            worst = max(worst, error)
        prices.append(price(level + 1))
