"""Choose a problem's grids, and refine them until its price settles."""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.engines.axes import price_move
from pricing.engines.first_passage.axes import growth_deviation
from pricing.engines.first_passage.closed_form import IndependentBond, default_probability
from pricing.engines.first_passage.grid import Sizes
from pricing.engines.first_passage.problem import Problem
from pricing.engines.first_passage.rollback import Rollback
from pricing.engines.first_passage.timeline import bond_steps, option_steps
from pricing.errors import OutOfRangeError
from pricing.models.firm import Firm
from pricing.numerics.refinement import MOST_WORK, REFINEMENT, Converged, Tolerances, refine

BOND_TOLERANCES = Tolerances(usual=0.0005, least=0.002)
OPTION_TOLERANCES = Tolerances(usual=0.0015, least=0.004)
_COARSEST = Sizes(writer=10, growth=3, rate=20, issuer=26)
# A conversion boundary hardly moves, so its place in a cell does not average out. These are for an
# option on a convertible, and for the bond itself.
_CONVERTIBLE_NODES = 40, 80
_NEGLIGIBLE_CHANCE, _NEGLIGIBLE_DEVIATION = 1e-9, 1e-6
# What a pass through memory costs, in multiplications a node.
_MEMORY_WORK = 150


class Solver:
    """Solves problems near `problem` on the same grids, so that their differences are smooth."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        issuer, maturity = problem.issuer, problem.payments.maturity
        chance = default_probability(issuer, maturity)
        self._issuer_move = problem.conversion * issuer.asset_vol * math.sqrt(maturity)
        self._issuer_move += PAR * issuer.loss * math.sqrt(chance) * _is_random(issuer, maturity)
        self._issuer_move *= issuer.leverage < 1
        self._rate_move = price_move(problem.rate, 1.0, maturity)
        self._growth = growth_deviation(problem.rate, maturity) * bool(problem.conversion)
        right, writer = problem.right, problem.writer
        self._writer_is_random = bool(right and writer and _is_random(writer, right.expiry))

    def converge(self, accuracy: float | None) -> Converged:
        problem = self._problem
        if problem.right and not problem.right.expiry:
            bond = Solver(_bond_of(problem)).converge(accuracy)
            return bond._replace(price=self.price(problem, bond.level))
        if _has_closed_form(problem):
            return Converged(self.price(problem, 0), 0.0, 0)
        if self._work(2) > MOST_WORK:
            raise OutOfRangeError(
                "maturity and frequency make too many steps for a grid with this many factors; "
                "shorten the trade, or price it with fewer risks"
            )
        tolerances = OPTION_TOLERANCES if problem.right else BOND_TOLERANCES
        scale = problem.scale
        price, error, level = refine(
            lambda level: self.price(problem, level) / scale, self._work, accuracy, tolerances
        )
        return Converged(price * scale, error * scale, level)

    def price(self, problem: Problem, level: int) -> float:
        if (right := problem.right) and not right.expiry:
            bond = Solver(_bond_of(self._problem)).price(_bond_of(problem), level)
            return 0.0 if problem.writer else max(right.sign * (bond - right.cost(0.0)), 0.0)
        if _has_closed_form(problem):
            independent = IndependentBond(problem.payments, problem.rate, problem.issuer)
            straight = independent.value(0.0, np.array([problem.rate.level]), np.zeros(1)).item()
            return max(float(straight), problem.shares)
        return Rollback(problem, self.sizes(level), self.fineness(level)).solve()

    def fineness(self, level: int) -> float:
        # A writer's charge is a small difference, which needs less of each axis.
        return REFINEMENT ** (level - 0.5 * self._writer_is_random)

    def sizes(self, level: int) -> Sizes:
        fineness, largest = self.fineness(level), max(self._rate_move, self._issuer_move, 1e-100)

        def size(coarsest: int, move: float) -> int:
            """The factor that moves the price less needs fewer nodes."""
            share = (move / largest) ** 0.25
            return round(coarsest * max(share, 0.5) * fineness ** max(share, 0.6))

        # The degree grows with the level, so that the error estimate sees this axis too.
        degrees = round((level + 1) * min(0.3 + 6 * self._growth, 2.0))
        issuer = _COARSEST.issuer
        if self._problem.conversion and not self._problem.writer:
            issuer = _CONVERTIBLE_NODES[self._problem.right is None]
        return Sizes(
            writer=round(_COARSEST.writer * fineness) if self._writer_is_random else 1,
            growth=_COARSEST.growth + degrees if self._growth > _NEGLIGIBLE_DEVIATION else 1,
            rate=size(_COARSEST.rate, self._rate_move),
            issuer=size(issuer, self._issuer_move) if self._issuer_move else 1,
        )

    def _work(self, level: int) -> float:
        sizes, fineness = self.sizes(level), self.fineness(level)
        problem = self._problem
        passes = 3 if problem.right and problem.right.american else 1
        steps = len(option_steps(problem, fineness)) * (sizes.writer + 1) * passes
        steps += len(bond_steps(problem, fineness)) * (2 if problem.conversion else 1)
        return 6.0 * steps * math.prod(sizes[1:]) * (sum(sizes) + _MEMORY_WORK)


def _bond_of(problem: Problem) -> Problem:
    return replace(problem, right=None, writer=None)


def _is_random(firm: Firm, years: float) -> bool:
    noisy = firm.asset_vol * math.sqrt(years) > _NEGLIGIBLE_DEVIATION
    return noisy and firm.leverage < 1 and default_probability(firm, years) > _NEGLIGIBLE_CHANCE


def _has_closed_form(problem: Problem) -> bool:
    issuer, maturity = problem.issuer, problem.payments.maturity
    if problem.right or (problem.conversion and maturity and issuer.leverage < 1):
        return False
    linked = issuer.correlation and issuer.loss and problem.rate.vol
    return not (linked and _is_random(issuer, maturity))
