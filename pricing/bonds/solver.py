"""A callable bond on each level of grid, and on the explicit one."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

from pricing.bonds import explicit
from pricing.bonds.events import Event, Rights
from pricing.bonds.rollback import Solution, solve
from pricing.bonds.terms import Factors
from pricing.bonds.two_factor import TwoFactorGrid
from pricing.numerics.refinement import REFINEMENT, Converged, Tolerances, refine

TOLERANCES = Tolerances(usual=0.001, least=0.005)


class Pricer(Protocol):
    """A bond on one grid. Differences between its solutions are free of a change of grid."""

    def __call__(self, spread: float, *, straight: bool = ..., calls: bool = ...) -> Solution: ...


class LevelPricer:
    def __init__(self, factors: Factors, rights: Rights, maturity: float, level: int) -> None:
        fineness = REFINEMENT**level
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
    at_level = cache(at_level)
    return refine(
        lambda level: at_level(level)(spread).dirty_price,
        lambda level: at_level(level).work,
        accuracy,
        TOLERANCES,
    )


def _without_rights(events: dict[float, Event]) -> dict[float, Event]:
    return {years: Event(event.coupon) for years, event in events.items()}
