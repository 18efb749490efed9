"""A callable bond on each level of grid, and on the explicit one."""

from collections.abc import Callable
from functools import cache, cached_property

from pricing.contracts.exercises import Event, Rights, without_rights
from pricing.engines.callable.rollback import BondGrid, Solved, solve
from pricing.engines.callable.shifts import CurveFit, Shift, payment_times
from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.engines.papers import wang_explicit as explicit
from pricing.models.credit import Factors
from pricing.numerics.refinement import REFINEMENT, Converged, Tolerances, refine

TOLERANCES = Tolerances(usual=0.001, least=0.005)


class Pricer:
    """A bond on one grid. Differences between its solutions are free of a change of grid."""

    def __init__(
        self, grid: BondGrid, factors: Factors, fineness: float, schedules: list[dict[float, Event]]
    ) -> None:
        self._grid, self._factors = grid, factors
        self._fineness, self._schedules = fineness, schedules

    @cached_property
    def _fit(self) -> CurveFit:
        curved = self._factors.rate_curve or self._factors.hazard_curve
        times = payment_times(self._schedules[-1]) if curved else ()
        return CurveFit(self._factors, self._fineness, times)

    def __call__(
        self,
        spread: float,
        *,
        straight: bool = False,
        calls: bool = False,
        bump: Shift | None = None,
    ) -> Solved:
        shift = self._fit.shift(spread, bump)
        schedules = [without_rights(self._schedules[-1])] if straight else self._schedules
        solutions = [solve(self._grid, each, shift, track_calls=calls) for each in schedules]
        # Calling only at the sampled times errs in proportion to their spacing.
        pairs = zip(solutions[0], solutions[-1], strict=True)
        return Solved(*(fine + (fine - coarse) for coarse, fine in pairs))


class LevelPricer(Pricer):
    def __init__(self, factors: Factors, rights: Rights, maturity: float, level: int) -> None:
        fineness = REFINEMENT**level
        grid = TwoFactorGrid(factors, maturity, fineness, maturity)
        chances = 4 * round(1.5 * fineness)
        schedules = [rights.events(chances * k) for k in ((1, 2) if rights.anytime else (1,))]
        super().__init__(grid, factors, fineness, schedules)
        self.shape = grid.shape
        self.work = sum(grid.work(len(events)) for events in schedules)


def explicit_pricer(factors: Factors, rights: Rights, maturity: float) -> Pricer:
    grid = explicit.ExplicitGrid(factors, maturity)
    return Pricer(grid, factors, REFINEMENT**2, [rights.events(explicit.STEPS_PER_YEAR)])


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
