"""One problem under either method, and the sensitivities that bonds and options share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from pricing import limits
from pricing.engines.first_passage.problem import Problem
from pricing.engines.first_passage.solver import Solver
from pricing.engines.papers.belhaj_lattice import USUAL_LATTICE_STEP, Lattice
from pricing.errors import TermsError, require_choice
from pricing.market.curves import as_curve
from pricing.numerics.once import solved_once
from pricing.numerics.refinement import Converged

_STEP = 1e-5

MethodName = Literal["converged", "lattice"]
Change = Callable[[Problem], Problem]


@dataclass(frozen=True)
class Method:
    name: MethodName = "converged"
    step: float | None = None
    accuracy: float | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.name, ("converged", "lattice"))
        if self.step is not None:
            limits.LATTICE_STEP.check("step", self.step)
            if self.name != "lattice":
                raise TermsError("step belongs to method=lattice; add that, or leave step out")
        if self.accuracy is not None:
            limits.ACCURACY.check("accuracy", self.accuracy)
            if self.name == "lattice":
                raise TermsError("accuracy has no effect on method=lattice; set step instead")

    def lattice_price(self, problem: Problem) -> float:
        if problem.rate_curve or problem.added_rate or problem.spread:
            raise TermsError(
                "method=lattice is the paper's, which has no curve and no shift; leave it out"
            )
        return Lattice(problem, self.step or USUAL_LATTICE_STEP).price()


class RefinedProblem:
    """A problem on its converged grids."""

    def __init__(self, problem: Problem, accuracy: float | None) -> None:
        self._problem, self._accuracy = problem, accuracy

    @solved_once
    def converged(self) -> Converged:
        return Solver(self._problem).converge(self._accuracy)

    @cached_property
    def rough(self) -> float:
        return Solver(self._problem).price(self._problem, 0)

    def difference(self, low: Change, high: Change) -> float:
        """Both sides use the grid sizes of `high`, which has every factor that matters."""
        solver, level = Solver(high(self._problem)), max(self.converged.level, 2)
        below, above = (solver.price(change(self._problem), level) for change in (low, high))
        return above - below


class Sensitivities(ABC):
    """Per unit of each input, with a strike held fixed. The lattice gives None: its price jumps
    whenever a node crosses the barrier."""

    _problem: Problem
    _method: Method

    @abstractmethod
    def _difference(self, low: Change, high: Change) -> float: ...

    @cached_property
    def rho(self) -> float | None:
        """To today's short rate, whose mean stays where it is; or to a parallel shift of a
        curve."""
        if self._problem.rate_curve:

            def shifted(move: float) -> Change:
                return lambda p: replace(
                    p, added_rate=as_curve(move).plus(p.added_rate or as_curve(0.0))
                )

            return self._difference(shifted(-_STEP), shifted(_STEP)) / (2 * _STEP)
        return self._slope("quoted_rate", "level", 1e-5)

    @cached_property
    def rate_vega(self) -> float | None:
        return self._slope("quoted_rate", "vol", 2e-5)

    @cached_property
    def leverage_delta(self) -> float | None:
        return self._slope("issuer", "leverage", 2e-4)

    @cached_property
    def asset_vega(self) -> float | None:
        return self._slope("issuer", "asset_vol", 2e-4)

    @cached_property
    def correlation_delta(self) -> float | None:
        return self._slope("issuer", "correlation", 1e-3)

    def _slope(self, part: str, name: str, step: float) -> float | None:
        if self._method.name == "lattice":
            return None
        value = getattr(getattr(self._problem, part), name)
        if name == "leverage" and value >= 1:
            return 0.0
        floor = -1.0 if name == "correlation" else 0.0
        ceiling = 1 - 1e-9 if name in ("correlation", "leverage") else value + step
        low, high = max(value - step, floor), min(value + step, ceiling)

        def at(level: float) -> Change:
            def change(problem: Problem) -> Problem:
                owner = getattr(problem, part)
                return replace(problem, **{part: owner and replace(owner, **{name: level})})

            return change

        return self._difference(at(low), at(high)) / (high - low)
