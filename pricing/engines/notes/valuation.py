"""The measures of a note as it is issued: a structured note, or a range accrual with its rights."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.barriers import BarrierWatch
from pricing.contracts.notes.steps import Events
from pricing.contracts.notes.terms import Note, RangeCoupons
from pricing.engines.notes import tables
from pricing.engines.notes.range_accrual import NotePayment
from pricing.engines.notes.risk import NoteRisk
from pricing.engines.notes.solutions import NoteSolutions, Request
from pricing.engines.notes.solver import NoteSolver
from pricing.engines.notes.strip import projected
from pricing.market.snapshot import Shock
from pricing.models.note_model import NoteModel
from pricing.numerics.bounds import within
from pricing.numerics.once import solved_once
from pricing.schedules.clock import SAME_MOMENT, Clock

# Per 100, what a grid or the paths may put a price past a bound by.
_SLACK = 0.05


def _of_risk(measure: Callable[..., float]) -> property:
    return property(lambda value: value._scale * measure(value._risk))


class StructuredNoteValue:
    """In money. Each measure is worked out when it is first read."""

    def __init__(self, note: Note, model: NoteModel, clock: Clock, request: Request) -> None:
        self._hold(note, NoteSolutions(note, model, clock, request))

    def _hold(self, note: Note, solutions: NoteSolutions) -> None:
        self.note, self._solutions, self._scale = note, solutions, note.face / PAR
        self.resolved, self._model = solutions.resolved, solutions.given_model
        self.flows = self.resolved.flows

    def with_face(self, face: float) -> "StructuredNoteValue":
        """It shares every solve with this one."""
        value = object.__new__(StructuredNoteValue)
        value._hold(replace(self.note, face=face), self._solutions)
        return value

    def shocked(self, shock: Shock, asset: int | None = None) -> "StructuredNoteValue":
        """A note that takes its OAS keeps it, and so no longer has its market price."""
        own = self._solutions
        request = own.request._replace(quote=None) if own.is_quoted else own.request
        return StructuredNoteValue(self.note, self.model.shocked(shock, asset), own.clock, request)

    @property
    def model(self) -> NoteModel:
        return self._solutions.model

    @property
    def solver(self) -> NoteSolver:
        return self._solutions.solver

    @property
    def _risk(self) -> NoteRisk:
        return self._solutions.risk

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
        return self._scale * self._solutions.accrued

    @solved_once
    def credit_charge(self) -> float:
        solver = self.solver
        if solver.model.survival(self.flows.horizon) == 1:
            return 0.0
        charge = self._solutions.riskless.price - self.price_per_100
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

    @property
    def straight_price(self) -> float:
        return self.price + self.option_value

    @property
    def option_value(self) -> float:
        """Of the call and the autocall. An autocall can favour the holder."""
        if not self.resolved.can_end_early:
            return 0.0
        value, solver = self._solutions.straight.price - self.price_per_100, self.solver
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
        rows: list[NotePayment] = tables.payments(
            self.resolved, self._solutions.straight, self._scale
        )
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

    fair_coupon = property(attrgetter("_solutions.fair_coupon"))
    fair_premium = property(attrgetter("_solutions.fair_premium"))
    oas = property(attrgetter("_solutions.oas"))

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
        return tables.price_parts(self._solutions.riskless, self.price_per_100)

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
