"""Every solve of one note, per 100, so that all its measures and all its faces share them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pricing import limits
from pricing.contracts.bonds import PAR
from pricing.contracts.notes.flows import NoteFlows
from pricing.contracts.notes.resolver import ResolvedNote, resolved
from pricing.contracts.notes.retuned import first_rate, with_coupon, with_premium
from pricing.contracts.notes.schedule import NoteSchedule
from pricing.contracts.notes.terms import Note, RangeCoupons
from pricing.engines.notes.risk import NoteRisk
from pricing.engines.notes.solver import NoteSolver
from pricing.engines.notes.strip import projected
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.issuer import BASIS_POINT
from pricing.models.note_model import NoteModel
from pricing.numerics.once import solved_once
from pricing.numerics.roots import secant_root
from pricing.schedules.clock import Clock

_PRICE_TOLERANCE, _PATH_TOLERANCE, _USUAL_RATE = 1e-6, 1e-3, 0.06
# From so near, one more step of a search lands within the noise of a rule that is fitted anew.
_NEAR_ON_PATHS = 0.1


class Quote(NamedTuple):
    """A clean price per 100, and whether the price and the risk are taken at its OAS."""

    price: float
    sets_price: bool
    sets_risk: bool


class Request(NamedTuple):
    """What is asked of a valuation, beside the note and its market. All are per 100."""

    quote: Quote | None = None
    accuracy: float | None = None
    reoffer: float = PAR


def _resolved(note: Note, model: NoteModel, clock: Clock) -> ResolvedNote:
    levels = model.spots.tolist()
    if isinstance(note.coupons, RangeCoupons) and (index := note.coupons.ranges[-1].rate_index):
        levels.append(float(index.level(model.forward_bonds(0.0, index.delays)) + index.basis(0.0)))
    return resolved(note, clock, levels)


class NoteSolutions:
    def __init__(self, note: Note, model: NoteModel, clock: Clock, request: Request) -> None:
        if request.quote:
            limits.MARKET_PRICE.check(
                "market_price, a clean price per 100 of face,", request.quote.price
            )
        if request.accuracy is not None:
            limits.NOTE_ACCURACY.check("accuracy", request.accuracy)
        limits.PRICE_PER_100.check("reoffer", request.reoffer)
        limits.RATE.check("spread", model.market.spread)
        self._note, self.given_model, self.clock, self.request = note, model, clock, request
        self.resolved = _resolved(note, model, clock)
        self.is_quoted = bool(request.quote and request.quote.sets_price)

    @property
    def model(self) -> NoteModel:
        return self.given_model.with_spread(self.oas) if self.is_quoted else self.given_model

    @property
    def solver(self) -> NoteSolver:
        return self._at_oas if self.is_quoted else self._at_model

    @solved_once
    def _at_model(self) -> NoteSolver:
        return NoteSolver(self.resolved.flows, self.given_model, self.request.accuracy)

    @solved_once
    def riskless(self) -> NoteSolver:
        return self.solver.without_default()

    @solved_once
    def straight(self) -> NoteSolver:
        if not self.resolved.can_end_early:
            return self.solver
        return NoteSolver(self.resolved.straight(), self.model, self.request.accuracy)

    @solved_once
    def risk(self) -> NoteRisk:
        at_oas = self.request.quote is not None and self.request.quote.sets_risk
        return NoteRisk(self._at_oas if at_oas else self.solver, at_oas)

    @property
    def accrued(self) -> float:
        begun = (period for period in self.resolved.flows.periods if period.elapsed[0])
        return sum(p.accrued(projected(p, self.given_model)) for p in begun) + self.resolved.accrued

    @solved_once
    def fair_coupon(self) -> float:
        """Steps and a given fixed coupon stay as they are."""
        return self._fair("coupon", with_coupon, self._note.coupons.coupon)

    @solved_once
    def fair_premium(self) -> float:
        return self._fair("premium", with_premium, self._note.early_ends.autocall_premium)

    def _fair(
        self, name: str, retuned: Callable[[Note, NoteSchedule, float], Note], given: float | None
    ) -> float:
        def flows(rate: float) -> NoteFlows:
            note = retuned(self._note, self.resolved.schedule, rate)
            return _resolved(note, self.given_model, self.clock).flows

        def excess(rate: float, refit: bool = True) -> float:
            return first.like_this(self.model, flows(rate), refit).price - reoffer

        reoffer, bounds = self.request.reoffer, (1e-12, 0.999)
        start = given or (name == "coupon" and first_rate(self._note, self.resolved.schedule))
        first = (
            self.solver
            if start
            else NoteSolver(flows(_USUAL_RATE), self.model, self.request.accuracy)
        )
        start, gap = start or _USUAL_RATE, first.price - reoffer
        # With the calls held as they are, the price is a line in the rate.
        slope = (excess(start + 0.01, refit=False) - gap) / 0.01
        rate: float | None = start - gap / slope if abs(slope) > 1e-11 else None
        is_found = rate is not None and bounds[0] < rate < bounds[1]
        if first.flows.has_choice or first.flows.floats or not is_found:
            step = rate - start if rate and is_found and gap else 0.01
            near = _NEAR_ON_PATHS if first.method == "paths" else 0.0
            rate = secant_root(excess, (start, gap), step, bounds, _tolerance(first), near)
        if rate is None:
            worth = "its face" if reoffer == PAR else f"{reoffer:.10g}"
            raise OutOfRangeError(
                f"fair_{name} does not exist: no {name} from 0 to 100% makes the note worth "
                f"{worth}, with its calls and its other coupons as they are"
            )
        return rate

    @property
    def oas(self) -> float:
        return float(self._at_oas.model.market.spread)

    @solved_once
    def _at_oas(self) -> NoteSolver:
        if (quote := self.request.quote) is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        target, first = quote.price + self.accrued, self._at_model
        start = float(self.given_model.market.spread)
        solvers = {start: first}

        def excess(spread: float) -> float:
            if spread not in solvers:
                solvers[spread] = first.like_this(self.given_model.with_spread(spread), refit=True)
            return PAR * math.log(max(solvers[spread].price, 1e-9) / target)

        step = excess(start) / PAR / max(first.flows.horizon, 0.25) or BASIS_POINT
        bounds = limits.RATE.low, 10.0
        spread = secant_root(excess, (start, excess(start)), step, bounds, _tolerance(first))
        if spread is None:
            raise OutOfRangeError(
                f"market_price is {quote.price:.10g}, which no single spread from -50% to "
                "1000% gives; check it against the call price"
            )
        excess(spread)
        return solvers[spread]


def _tolerance(solver: NoteSolver) -> float:
    return _PATH_TOLERANCE if solver.method == "paths" else _PRICE_TOLERANCE
