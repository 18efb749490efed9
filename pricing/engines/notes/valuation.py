"""The measures of a note as it is issued: a structured note, or a range accrual with its rights."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from pricing import limits
from pricing.contracts.bonds import PAR
from pricing.contracts.notes.barriers import BarrierWatch
from pricing.contracts.notes.resolver import ResolvedNote, resolved
from pricing.contracts.notes.retuned import with_coupon, with_premium
from pricing.contracts.notes.schedule import NoteSchedule
from pricing.contracts.notes.steps import Events
from pricing.contracts.notes.terms import Note, RangeCoupons
from pricing.engines.notes import tables
from pricing.engines.notes.range_accrual import NotePayment
from pricing.engines.notes.risk import NoteRisk
from pricing.engines.notes.solver import NoteSolver
from pricing.engines.notes.strip import projected
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.models.note_model import NoteModel
from pricing.numerics.bounds import within
from pricing.numerics.once import solved_once
from pricing.numerics.roots import secant_root
from pricing.schedules.clock import SAME_MOMENT, Clock

# Per 100, what a grid or the paths may put a price past a bound by.
_SLACK = 0.05
_PRICE_TOLERANCE, _PATH_TOLERANCE, _USUAL_RATE = 1e-6, 1e-3, 0.06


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


def _of_risk(measure: Callable[..., float]) -> property:
    return property(lambda value: value._scale * measure(value._risk))


class StructuredNoteValue:
    """In money. Each measure is worked out when it is first read."""

    def __init__(self, note: Note, model: NoteModel, clock: Clock, request: Request) -> None:
        if request.quote:
            limits.MARKET_PRICE.check(
                "market_price, a clean price per 100 of face,", request.quote.price
            )
        if request.accuracy is not None:
            limits.NOTE_ACCURACY.check("accuracy", request.accuracy)
        limits.PRICE_PER_100.check("reoffer", request.reoffer)
        limits.RATE.check("spread", model.market.spread)
        self.note, self._model, self._clock, self._request = note, model, clock, request
        self.resolved, self._scale = _resolved(note, model, clock), note.face / PAR
        self.flows, self._quote = self.resolved.flows, request.quote
        self._is_quoted = bool(request.quote and request.quote.sets_price)

    def shocked(self, shock: Shock, asset: int | None = None) -> "StructuredNoteValue":
        """A note that takes its OAS keeps it, and so no longer has its market price."""
        request = self._request._replace(quote=None) if self._is_quoted else self._request
        return StructuredNoteValue(
            self.note, self.model.shocked(shock, asset), self._clock, request
        )

    @property
    def model(self) -> NoteModel:
        return self._model.with_spread(self.oas) if self._is_quoted else self._model

    @solved_once
    def solver(self) -> NoteSolver:
        return self._at_oas if self._is_quoted else self._at_model

    @solved_once
    def _at_model(self) -> NoteSolver:
        return NoteSolver(self.flows, self._model, self._request.accuracy)

    @property
    def price_per_100(self) -> float:
        return within(
            "price", self.solver.price, -math.inf if self.flows.floats else 0.0, slack=_SLACK
        )

    @property
    def price(self) -> float:
        return self._scale * self.price_per_100

    @property
    def clean_price(self) -> float:
        return self.price_per_100 - self.accrued / self._scale

    @property
    def principal_value(self) -> float:
        return self._scale * self.solver.principal_value

    @property
    def coupon_value(self) -> float:
        has_none = not any(
            s.is_live or s.bases[0].any() or s.slopes[0].any() for s in self.flows.steps
        )
        return 0.0 if has_none else self.price - self.principal_value

    @property
    def accrued(self) -> float:
        earned = (p.accrued(projected(p, self._model)) for p in self.flows.periods if p.elapsed[0])
        return self._scale * (sum(earned) + self.resolved.accrued)

    @solved_once
    def credit_charge(self) -> float:
        solver = self.solver
        if solver.model.survival(self.flows.horizon) == 1:
            return 0.0
        charge = (
            solver.like_this(solver.model.without_default(), refit=True).price - self.price_per_100
        )
        # The face that is recovered can be more than the note is worth.
        is_free = (self.flows.floats and charge < -_SLACK) or solver.model.recovery_of == "face"
        return self._scale * within(
            "credit_charge", charge, -math.inf if is_free else 0.0, slack=_SLACK
        )

    @property
    def riskless_price(self) -> float:
        return self.price + self.credit_charge

    @property
    def default_probability(self) -> float:
        """By the last payment, whether or not the note is called first."""
        return 1 - float(self._model.survival(self.flows.horizon))

    @solved_once
    def _straight(self) -> NoteSolver:
        if not self.resolved.can_end_early:
            return self.solver
        return NoteSolver(self.resolved.straight(), self.model, self._request.accuracy)

    @property
    def straight_price(self) -> float:
        return self.price + self.option_value

    @property
    def option_value(self) -> float:
        """Of the call and the autocall. An autocall can favour the holder."""
        if not self.resolved.can_end_early:
            return 0.0
        value, solver = self._straight.price - self.price_per_100, self.solver
        least = (
            0.0 if all(row.autocall is None for row in self.resolved.schedule.rows) else -math.inf
        )
        slack = _SLACK + (6 * solver.error_estimate if solver.method == "paths" else 0.0)
        return self._scale * within("option_value", value, least, slack=slack)

    @property
    def error_estimate(self) -> float:
        return self._scale * self.solver.error_estimate

    @property
    def expected_days_in_range(self) -> float:
        return sum(row.expected_days_in_range for row in self.cashflows)

    @solved_once
    def cashflows(self) -> list[Any]:
        """If it runs to maturity. Without a range there are no days to show."""
        rows: list[NotePayment] = tables.payments(self.resolved, self._straight, self._scale)
        return (
            rows if isinstance(self.note.coupons, RangeCoupons) else [(r[0], *r[3:]) for r in rows]
        )

    @solved_once
    def outcomes(self) -> list[tables.Outcome]:
        return tables.outcomes(self.resolved, self._risk.solver)

    @property
    def payoff_table(self) -> list[tables.PayoffRow]:
        return tables.Repayments(self.resolved).table()

    def require_repayments(self, examples: Sequence[tuple[float, float]]) -> None:
        tables.Repayments(self.resolved).require(examples)

    @property
    def call_probability(self) -> float:
        return tables.as_chance("call_probability", sum(row.call for row in self.outcomes))

    @property
    def knock_in_probability(self) -> float:
        return self.outcomes[-1].knocked_in

    @property
    def _events(self) -> Events:
        return Events(*self._risk.solver.chances.T[: len(Events._fields)])

    @property
    def loss_probability(self) -> float:
        return tables.as_chance("loss_probability", self._events.loses.sum())

    @property
    def expected_life(self) -> float:
        ends = self._events.ends
        return float(ends @ [step.paid for step in self.flows.steps] / ends.sum())

    @solved_once
    def fair_coupon(self) -> float:
        """Steps and a given fixed coupon stay as they are."""
        return self._fair("coupon", with_coupon, self.note.coupons.coupon)

    @solved_once
    def fair_premium(self) -> float:
        return self._fair("premium", with_premium, self.note.early_ends.autocall_premium)

    def _fair(
        self, name: str, retuned: Callable[[Note, NoteSchedule, float], Note], given: float | None
    ) -> float:
        def flows(rate: float) -> Any:
            return _resolved(
                retuned(self.note, self.resolved.schedule, rate), self._model, self._clock
            ).flows

        reoffer, start = self._request.reoffer, given or _USUAL_RATE
        first = (
            self.solver if given else NoteSolver(flows(start), self.model, self._request.accuracy)
        )

        def excess(rate: float) -> float:
            return first.like_this(self.model, flows(rate), refit=True).price - reoffer

        rate = secant_root(
            excess, (start, first.price - reoffer), 0.01, (1e-12, 0.999), _tolerance(first)
        )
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
        if self._quote is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        target, first = self._quote.price + self.accrued / self._scale, self._at_model
        start = float(self._model.market.spread)
        solvers = {start: first}

        def excess(spread: float) -> float:
            if spread not in solvers:
                solvers[spread] = first.like_this(self._model.with_spread(spread), refit=True)
            return PAR * math.log(max(solvers[spread].price, 1e-9) / target)

        step = excess(start) / PAR / max(self.flows.horizon, 0.25) or BASIS_POINT
        bounds = limits.RATE.low, 10.0
        spread = secant_root(excess, (start, excess(start)), step, bounds, _tolerance(first))
        if spread is None:
            raise OutOfRangeError(
                f"market_price is {self._quote.price:.10g}, which no single spread from -50% to "
                "1000% gives; check it against the call price"
            )
        excess(spread)
        return solvers[spread]

    @solved_once
    def _risk(self) -> NoteRisk:
        at_oas = self._quote is not None and self._quote.sets_risk
        return NoteRisk(self._at_oas if at_oas else self.solver, at_oas)

    @property
    def greeks(self) -> list[tuple[str, float, float, float]]:
        risk, scale = self._risk, self._scale
        return [
            (asset.name, scale * risk.delta(n), scale * risk.gamma(n), scale * risk.vega(n))
            for n, asset in enumerate(self.note.assets)
        ]

    @solved_once
    def watch(self) -> BarrierWatch:
        return BarrierWatch(self.note, self.resolved, self._model.spots)

    next_observation = property(attrgetter("watch.next_observation"))
    worst_underlying = property(attrgetter("watch.worst_underlying"))
    performance_now = property(attrgetter("watch.performance_now"))
    to_autocall = property(attrgetter("watch.to_autocall"))
    to_coupon_barrier = property(attrgetter("watch.to_coupon_barrier"))
    to_knock_in = property(attrgetter("watch.to_knock_in"))

    @property
    def paid_today(self) -> float:
        """It is part of today's price."""
        owed = (p.coupon + p.principal for p in self.resolved.standing.owed if not p.paid)
        periods = (p for p in self.flows.periods if p.paid < SAME_MOMENT)
        return self._scale * (
            sum(owed) + sum(p.accrued(projected(p, self._model)) for p in periods)
        )

    @solved_once
    def parts(self) -> tables.PriceParts:
        """Per 100."""
        riskless = self.solver.like_this(self.model.without_default(), refit=True)
        return tables.price_parts(riskless, self.price_per_100)

    def changes_under(self, shocks: Sequence[Shock]) -> list[float | None]:
        """Of a basis point on paths, which only the same paths can tell from noise."""
        if self.solver.method != "paths":
            return [None] * len(shocks)
        risk = self._risk if self._risk.solver is self.solver else NoteRisk(self.solver, False)
        return [self._scale * risk.change(s) if s.is_a_basis_point else None for s in shocks]

    def offers(self, measure: str) -> bool:
        assets = self._model.assets
        return not measure[-1].isdecimal() or measure[-2] != "_" or int(measure[-1]) <= assets

    delta, delta_2, delta_3 = (_of_risk(lambda risk, n=n: risk.delta(n)) for n in range(3))
    vega, vega_2, vega_3 = (_of_risk(lambda risk, n=n: risk.vega(n)) for n in range(3))
    gamma, theta = _of_risk(lambda risk: risk.gamma(0)), _of_risk(lambda risk: risk.theta)
    correlation_risk = _of_risk(lambda risk: risk.correlation_risk)
    skew_risk = _of_risk(lambda risk: risk.skew_risk)
    rho, dv01, cs01 = map(_of_risk, (NoteRisk.rho, NoteRisk.dv01, NoteRisk.cs01))
    rate_vega = _of_risk(NoteRisk.rate_vega)


def _tolerance(solver: NoteSolver) -> float:
    return _PATH_TOLERANCE if solver.method == "paths" else _PRICE_TOLERANCE
