"""A callable bond under each engine, at each level of fineness."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.exercises import Rights
from pricing.contracts.timeline import Stop, payment_times, timeline
from pricing.engines.callable.gaussian import GaussianGrid, GaussianLayout
from pricing.engines.callable.moves import Moves
from pricing.engines.callable.rollback import BondGrid, BondRollback, Solved
from pricing.engines.callable.shifts import CurveFit
from pricing.engines.callable.stepped import Plane, SteppedGrid
from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.engines.papers.wang_explicit import EXPLICIT_STEPS_PER_YEAR, ExplicitGrid
from pricing.models.credit import Factors
from pricing.numerics.refinement import REFINEMENT, Converged, Tolerances, refine
from pricing.schedules.clock import DAYS_PER_YEAR

TOLERANCES = Tolerances(usual=0.001, least=0.005)
# Per 100: above any error of the Gaussian engine's first grid that has been measured.
_EXACT_TO = 2e-4
_HELD_RATES, _LONG_HOLD, _WORK_A_NODE = 12, 1.5, 1500
# A call that is a week from the next has only a slight kink.
_SAMPLED_FINENESS, _UNEXTRAPOLATED = 0.7, 1
# Sampling errs by these powers of its spacing. A make-whole call is used at a kink of its price,
# which is like hitting a barrier.
_POWERS, _POWERS_AT_A_KINK = (1.0, 1.5), (0.5, 1.0, 1.5)


class Pricer:
    """A bond on one grid. Differences between its solutions are free of a change of grid.

    Where a call can be used on any day, it is sampled at several spacings. Each solve has a
    weight, and together they extrapolate to no spacing.
    """

    def __init__(self, solves: Sequence[tuple[float, "Solve"]]) -> None:
        self._solves = solves
        self.shape, self.work = solves[-1][1].shape, sum(solve.work for _, solve in solves)

    def __call__(self, moves: Moves, *, calls: bool = False) -> Solved:
        if len(self._solves) == 1:
            return self._solves[0][1](moves, calls)
        total = sum(weight * np.array(solve(moves, calls)) for weight, solve in self._solves)
        return Solved(*np.asarray(total))

    def price(self, spread: float) -> float:
        return float(self(Moves((spread,))).dirty_prices[0])


class Solve:
    """One list of stops on one grid. It remembers its last answer, which two levels may share."""

    def __init__(
        self,
        factors: Factors,
        stops: list[Stop],
        grid: Callable[[Moves], BondGrid],
        shape: tuple[int, int],
        work: float,
        fineness: float,
    ) -> None:
        self._factors, self._stops, self._grid = factors, stops, grid
        # A value bends more in a rate that is held for years.
        times = [stop.years for stop in (*(s for s in stops if s.fixing), stops[-1])]
        is_long = max(np.diff(times), default=0.0) > _LONG_HOLD
        self.shape, self._held_size = shape, round(_HELD_RATES * fineness * (3 if is_long else 1))
        self.work = work * (self._held_size if any(stop.fixing for stop in stops) else 1)
        self._last: tuple[Any, Solved] | None = None

    def __call__(self, moves: Moves, calls: bool) -> Solved:
        last = self._last
        if last is None or last[0] != (moves, calls):
            rollback = BondRollback(
                self._grid(moves), self._stops, self._factors, moves, self._held_size
            )
            self._last = last = (moves, calls), rollback.solve(track_calls=calls)
        return last[1]


class Engine:
    """Builds the pricers of one bond, and keeps what they share for as long as it lives."""

    def __init__(
        self, factors: Factors, flows: CashFlows, rights: Rights | None, makes_whole: bool = False
    ) -> None:
        self._factors, self._flows, self._rights = factors, flows, rights
        self.makes_whole = makes_whole
        self._is_sampled = (
            bool(rights and (rights.anytime or rights.puts_anytime)) or self.makes_whole
        )
        self.rough_level = 0 if factors.is_gaussian else 1
        # Whether nothing is sampled: neither time, nor a call on any day, nor a held rate.
        self.is_exact = factors.is_gaussian and not self._is_sampled
        self._stops, self._solves = dict[int, list[Stop]](), dict[Any, Solve]()
        self._pricers: dict[tuple[int, bool], Pricer] = {}
        if flows.floats and self.is_exact:
            self.is_exact = all(s.fixing for s in self.stops(0)[self._first_fixing() :])

    def _first_fixing(self) -> int:
        return next(index for index, stop in enumerate(self.stops(0)) if stop.fixing)

    def stops(self, chances: int, also: Iterable[float] = ()) -> list[Stop]:
        if also or chances not in self._stops:
            self._stops[chances] = timeline(
                self._flows,
                self._rights,
                chances,
                make_whole=self.makes_whole,
                recovery=self._factors.recovery_rule(),
                also=also,
            )
        return self._stops[chances]

    def at_level(self, level: int, *, smooth: bool = False) -> Pricer:
        is_gaussian = self._factors.is_gaussian
        if (key := (level, smooth and not is_gaussian)) not in self._pricers:
            self._pricers[key] = self._gaussian(level) if is_gaussian else self._on_plane(*key)
        return self._pricers[key]

    def _on_plane(self, level: int, smooth: bool) -> Pricer:
        fineness, maturity = REFINEMENT**level, self._flows.maturity
        plane = TwoFactorGrid(self._factors, maturity, fineness, maturity, smooth=smooth)
        chances = 4 * round(1.5 * fineness)
        counts = [4 * (chances // 8)] * self.makes_whole + [chances, 2 * chances]
        counts = counts if self._is_sampled else [0]
        return self._stepped(plane, plane.work, fineness, self._weighted(counts))

    def explicit(self) -> Pricer:
        plane = ExplicitGrid(self._factors, self._flows.maturity)
        return self._stepped(plane, lambda _: 0.0, REFINEMENT**2, ((1.0, EXPLICIT_STEPS_PER_YEAR),))

    def converge(self, spread: float, accuracy: float | None) -> Converged:
        """Where the steps are exact, one solve is already far inside any accuracy."""
        if self.is_exact:
            level = self.exact_level(accuracy)
            return Converged(self.at_level(level).price(spread), _EXACT_TO / 100**level, level)
        return refine(
            lambda level: self.at_level(level).price(spread),
            lambda level: self.at_level(level).work,
            accuracy,
            TOLERANCES,
            # Level 0 of a sampled call is not extrapolated, so it says nothing of the others.
            guard=_UNEXTRAPOLATED if self._factors.is_gaussian and self._is_sampled else 0,
        )

    @staticmethod
    def exact_level(accuracy: float | None) -> int:
        return int(accuracy is not None and accuracy < _EXACT_TO)

    def _gaussian(self, level: int) -> Pricer:
        if not self._is_sampled:
            fineness = REFINEMENT**level
            return Pricer([(1.0, self._gaussian_solve(0, fineness, fineness))])
        counts = [4 << step for step in range(level + 1)][-3 - self.makes_whole :]
        return Pricer(
            [
                (weight, self._gaussian_solve(n, _SAMPLED_FINENESS, REFINEMENT ** math.log2(n / 4)))
                for weight, n in self._weighted(counts)
            ]
        )

    def _weighted(self, counts: list[int]) -> list[tuple[float, int]]:
        """For so many chances to call a year, the weights that extrapolate to every day."""
        if len(counts) == 1:
            return [(1.0, counts[0])]
        powers = np.array([0, *(_POWERS_AT_A_KINK if self.makes_whole else _POWERS)][: len(counts)])
        # Without a kink, every moment is as good as every day.
        target = (self.makes_whole / DAYS_PER_YEAR) ** powers
        weights = np.linalg.solve((1 / np.array(counts)) ** powers[:, None], target)
        return list(zip(weights.tolist(), counts, strict=True))

    def _gaussian_solve(self, chances: int, fineness: float, held_fineness: float) -> Solve:
        if (key := (chances, fineness)) not in self._solves:
            stops = self.stops(chances)
            layout = GaussianLayout(self._factors, stops, fineness)
            work, grid = _WORK_A_NODE * len(stops) * layout.shape[0], partial(GaussianGrid, layout)
            self._solves[key] = Solve(self._factors, stops, grid, layout.shape, work, held_fineness)
        return self._solves[key]

    def _stepped(
        self,
        plane: Plane,
        work: Callable[[int], float],
        fineness: float,
        samples: Sequence[tuple[float, int]],
    ) -> Pricer:
        factors, solves = self._factors, []
        is_curved = factors.rate_curve or factors.hazard_curve
        times = payment_times(self.stops(samples[-1][1])) if is_curved else ()
        fit = cache(partial(CurveFit, factors, fineness, times))
        for weight, chances in samples:
            stops = self.stops(chances)

            def grid(moves: Moves, stops: list[Stop] = stops) -> SteppedGrid:
                return SteppedGrid(plane, stops, factors, fit(), moves)

            events = sum(max(len(stop.flows), 1) for stop in stops)
            solves.append(
                (weight, Solve(factors, stops, grid, plane.shape, work(events), fineness))
            )
        return Pricer(solves)


def engine_for(factors: Factors, flows: CashFlows, rights: Rights, least_spread: float) -> Engine:
    """For prices at that spread or more. The last few are kept for a bond's further measures."""
    return _kept_engine(
        factors, flows, rights, _may_make_whole(factors, flows, rights, least_spread)
    )


_kept_engine = lru_cache(maxsize=4)(Engine)


def _may_make_whole(factors: Factors, flows: CashFlows, rights: Rights, spread: float) -> bool:
    """An issuer who borrows at more than the make-whole spread never pays it."""
    if not rights.has_make_whole:
        return False
    if rights.puts or factors.recovery or (factors.weight and factors.hazard.vol):
        return True
    curve, hazard = factors.hazard_curve, factors.hazard
    least = min(curve.hazards if curve else (hazard.level, float(hazard.expected(flows.maturity))))
    return spread + factors.weight * (least + factors.added_hazard) < (rights.make_whole or 0.0)
