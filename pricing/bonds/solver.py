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
# In multiplications. Past the first, about half a second, LEAST_ACCURACY will do by default.
# Past the second a cell would seem to hang.
_COSTLY_WORK, _MOST_WORK = 5e9, 2e11


class Pricer(Protocol):
    """A bond on one grid. Differences between its solutions are free of a change of grid."""

    def __call__(self, spread: float, *, straight: bool = ..., calls: bool = ...) -> Solution: ...


class Converged(NamedTuple):
    dirty_price: float
    error_estimate: float
    level: int


class LevelPricer:
    def __init__(self, factors: Factors, rights: Rights, maturity: float, level: int) -> None:
        fineness = _REFINEMENT**level
        self._grid = TwoFactorGrid(factors, maturity, fineness, maturity)
        chances = 4 * round(1.5 * fineness)
        self._schedules = [rights.events(chances * k) for k in ((1, 2) if rights.anytime else (1,))]

    @property
    def work(self) -> float:
        return sum(self._grid.work(len(events)) for events in self._schedules)

    def __call__(self, spread: float, *, straight: bool = False, calls: bool = False) -> Solution:
        if straight:
            return solve(
                self._grid, _without_rights(self._schedules[-1]), spread, track_calls=False
            )
        solutions = [solve(self._grid, each, spread, track_calls=calls) for each in self._schedules]
        # Calling only at the sampled times errs in proportion to their spacing.
        pairs = zip(solutions[0], solutions[-1], strict=True)
        return Solution(*(fine + (fine - coarse) for coarse, fine in pairs))


def explicit_pricer(factors: Factors, rights: Rights, maturity: float) -> Pricer:
    grid = explicit.ExplicitGrid(factors, maturity)
    events = rights.events(explicit.STEPS_PER_YEAR)

    def price(spread: float, *, straight: bool = False, calls: bool = False) -> Solution:
        chosen = _without_rights(events) if straight else events
        return solve(grid, chosen, spread, track_calls=calls)

    return price


def converge(
    at_level: Callable[[int], LevelPricer], spread: float, accuracy: float | None
) -> Converged:
    """Refine until the error estimate, from three grids in a row, is within `accuracy`."""
    prices = [at_level(level)(spread).dirty_price for level in range(3)]
    while True:
        level = len(prices) - 1
        earlier, latest = (abs(fine - coarse) for coarse, fine in pairwise(prices[-3:]))
        # A level divides the error by 2 to 4.4. The earlier change guards against two grids
        # that agree by chance.
        result = Converged(prices[-1], max(latest, earlier / 4), level)
        if result.error_estimate <= (accuracy or DEFAULT_ACCURACY):
            return result
        finer = at_level(level + 1)
        exhausted = level + 1 == _LEVELS or finer.work > _MOST_WORK
        costly = exhausted or finer.work > _COSTLY_WORK
        if accuracy is None and costly and result.error_estimate <= LEAST_ACCURACY:
            return result
        if exhausted:
            raise ConvergenceError(
                f"accuracy {accuracy or LEAST_ACCURACY:g} per 100 is out of reach: on the finest "
                f"grid the price still moves by {result.error_estimate:.2g}; set accuracy above "
                "that to accept it"
            )
        prices.append(finer(spread).dirty_price)


def _without_rights(events: dict[float, Event]) -> dict[float, Event]:
    return {years: Event(event.coupon) for years, event in events.items()}
