"""Solve a bond on ever finer grids until its price settles."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, Protocol

from pricing.bonds import explicit
from pricing.bonds.events import Event, Rights
from pricing.bonds.rollback import Solution, solve
from pricing.bonds.terms import Factors
from pricing.bonds.two_factor import TwoFactorGrid
from pricing.errors import ConvergenceError

DEFAULT_ACCURACY = 0.001
# With no accuracy asked for, a bond too hard for the default is still priced to this.
LEAST_ACCURACY = 0.005
_REFINEMENT = 1.45
_LEVELS = 7
# From this level on a correlated solve takes about a second, so LEAST_ACCURACY will do.
_COSTLY_LEVEL = 4


class Pricer(Protocol):
    """A bond on one grid. Differences between its solutions are free of a change of grid."""

    def __call__(self, spread: float, *, straight: bool = ..., calls: bool = ...) -> Solution: ...


class Converged(NamedTuple):
    dirty_price: float
    error_estimate: float
    level: int


def pricer(factors: Factors, rights: Rights, maturity: float, level: int) -> Pricer:
    fineness = _REFINEMENT**level
    grid = TwoFactorGrid(factors, maturity, fineness, maturity)
    chances = 4 * round(1.5 * fineness)
    schedules = [rights.events(chances * k) for k in ((1, 2) if rights.anytime else (1,))]

    def price(spread: float, *, straight: bool = False, calls: bool = False) -> Solution:
        if straight:
            return solve(grid, _without_rights(schedules[-1]), spread, track_calls=False)
        solutions = [solve(grid, events, spread, track_calls=calls) for events in schedules]
        # Calling only at the sampled times errs in proportion to their spacing.
        pairs = zip(solutions[0], solutions[-1], strict=True)
        return Solution(*(fine + (fine - coarse) for coarse, fine in pairs))

    return price


def explicit_pricer(factors: Factors, rights: Rights, maturity: float) -> Pricer:
    grid = explicit.ExplicitGrid(factors, maturity)
    events = rights.events(explicit.STEPS_PER_YEAR)

    def price(spread: float, *, straight: bool = False, calls: bool = False) -> Solution:
        chosen = _without_rights(events) if straight else events
        return solve(grid, chosen, spread, track_calls=calls)

    return price


def converge(
    at_level: Callable[[int], float], accuracy: float | None, *, correlated: bool
) -> Converged:
    """Refine until the error estimate, from three grids in a row, is within `accuracy`."""
    prices = [at_level(0), at_level(1)]
    last_resort = _COSTLY_LEVEL if correlated else _LEVELS - 1
    for level in range(2, _LEVELS):
        prices.append(at_level(level))
        earlier, latest = (abs(fine - coarse) for coarse, fine in pairwise(prices[-3:]))
        # A level divides the error by 2 to 4.4. The earlier change guards against two grids
        # that agree by chance.
        estimate = max(latest, earlier / 4)
        wanted = accuracy or (DEFAULT_ACCURACY if level < last_resort else LEAST_ACCURACY)
        if estimate <= wanted:
            return Converged(prices[-1], estimate, level)
    raise ConvergenceError(
        f"accuracy {wanted:g} per 100 is out of reach: on the finest grid the price still moves "
        f"by {estimate:.2g}; set accuracy above that to accept it"
    )


def _without_rights(events: dict[float, Event]) -> dict[float, Event]:
    return {years: Event(event.coupon) for years, event in events.items()}
