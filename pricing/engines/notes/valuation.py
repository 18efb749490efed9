"""A range accrual note as it is issued: callable, on rates or several assets, principal at risk."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pricing import limits
from pricing.contracts.bonds import PAR
from pricing.contracts.note_flows import NoteFlows
from pricing.contracts.note_resolver import note_flows
from pricing.contracts.notes import StructuredNote
from pricing.engines.notes.range_accrual import NotePayment
from pricing.engines.notes.risk import NoteRisk
from pricing.engines.notes.solver import NoteSolver
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.bounds import within
from pricing.numerics.once import solved_once
from pricing.numerics.roots import secant_root
from pricing.schedules.clock import Clock

# Per 100, what a grid or the paths may put a price past a bound by; and the same for a chance.
_SLACK, _PROBABILITY_SLACK = 0.05, 0.01
_PRICE_TOLERANCE = 1e-6


class Quote(NamedTuple):
    """A clean price per 100, and whether the price and the risk are taken at its OAS."""

    price: float
    sets_price: bool
    sets_risk: bool


def flows_under(note: StructuredNote, model: NoteModel, clock: Clock) -> NoteFlows:
    levels, index = [float(u.spot) for u in model.market.underlyings], note.ranges[-1].rate_index
    if index:
        levels.append(float(index.level(model.forward_bonds(0.0, index.delays))))
    return note_flows(note, clock, levels)


def _of_risk(measure: Callable[..., float]) -> property:
    return property(lambda value: value._scale * measure(value._risk))


class StructuredNoteValue:
    """The measures of a note, in money, each worked out when it is first read."""

    def __init__(
        self, note: StructuredNote, model: NoteModel, clock: Clock, quote: Quote | None = None
    ) -> None:
        if quote:
            limits.MARKET_PRICE.check("market_price, a clean price per 100 of face,", quote.price)
        limits.RATE.check("spread", model.market.spread)
        self.note, self._model, self._clock, self._quote = note, model, clock, quote
        self.flows, self._scale = flows_under(note, model, clock), note.face / PAR

    def shocked(self, shock: Shock, asset: int | None = None) -> "StructuredNoteValue":
        """A note that takes its OAS keeps it, and so no longer has its market price."""
        quote = None if self._quote and self._quote.sets_price else self._quote
        return StructuredNoteValue(self.note, self.model.shocked(shock, asset), self._clock, quote)

    @property
    def model(self) -> NoteModel:
        is_quoted = self._quote and self._quote.sets_price
        return self._model.with_spread(self.oas) if is_quoted else self._model

    @solved_once
    def solver(self) -> NoteSolver:
        is_quoted = self._quote and self._quote.sets_price
        return self._at_oas if is_quoted else self._at_model

    @solved_once
    def _at_model(self) -> NoteSolver:
        return NoteSolver(self.flows, self._model)

    @property
    def price_per_100(self) -> float:
        least = -math.inf if self.flows.floats else 0.0
        return within("price", float(self.solver.figures.price), least, slack=_SLACK)

    @property
    def price(self) -> float:
        return self._scale * self.price_per_100

    @property
    def principal_value(self) -> float:
        return self._scale * self.solver.details.principal_value

    @property
    def coupon_value(self) -> float:
        return self.price - self.principal_value

    @property
    def accrued(self) -> float:
        strip = self._at_model.strip
        rows = zip(self.flows.periods, strip.rates, self.flows.elapsed, strict=False)
        earned = (p._replace(counted=n, known=k).coupon(rate, 0.0) for p, rate, (n, k) in rows)
        return self._scale * float(sum(earned))

    @property
    def credit_charge(self) -> float:
        charge = float(self.solver.figures.riskless_price) - self.price_per_100
        least = -math.inf if self.flows.floats and charge < -_SLACK else 0.0
        return self._scale * within("credit_charge", charge, least, slack=_SLACK)

    @property
    def riskless_price(self) -> float:
        return self.price + self.credit_charge

    @property
    def default_probability(self) -> float:
        """By the last payment, whether or not the note is called first."""
        return 1 - float(self._model.survival(self.flows.periods[-1].paid))

    @property
    def _coupon_values(self) -> Array:
        return (self.solver.details if self.flows.floats else self.solver.figures).coupons

    @property
    def straight_price(self) -> float:
        return self.price + self.option_value

    @property
    def option_value(self) -> float:
        """Of the call and the autocall. An autocall can favour the holder."""
        if not self.flows.can_end_early:
            return 0.0
        value = self.solver.straight(self._coupon_values)[0] - self.price_per_100
        least = 0.0 if self.note.autocall is None else -math.inf
        slack = _SLACK + 4 * self.solver.figures.error
        return self._scale * within("option_value", value, least, slack=slack)

    @property
    def error_estimate(self) -> float:
        return self._scale * self.solver.error_estimate

    @property
    def expected_days_in_range(self) -> float:
        return sum(row.expected_days_in_range for row in self.cashflows)

    @solved_once
    def cashflows(self) -> list[NotePayment]:
        """If it runs to maturity. Each is expected under the measure of its own payment."""
        strip, rows = self.solver.strip, []
        coupons = self._coupon_values / strip.discounts if self.flows.floats else strip.coupons
        for index, period in enumerate(self.flows.periods):
            coupon = self._scale * float(coupons[index])
            principal = self._scale * strip.principal * (index == len(coupons) - 1)
            value = (coupon + principal) * float(strip.discounts[index] * strip.kept[index])
            days = period.known + float(strip.days_inside[index])
            rows.append(NotePayment(period.payment, period.counted, days, coupon, principal, value))
        return rows

    def _chance(self, name: str) -> float:
        chance = float(getattr(self._risk.solver.details, name))
        return within(name, chance, 0.0, 1.0, slack=_PROBABILITY_SLACK)

    @property
    def call_probability(self) -> float:
        """Risk-neutral, of a call or an autocall before maturity; default aside."""
        return 1.0 if self.flows.is_autocalled else self._chance("call_probability")

    @property
    def knock_in_probability(self) -> float:
        """That it is not called, and ends below its knock-in."""
        return self._chance("knock_in_probability")

    @property
    def expected_life(self) -> float:
        return float(self._risk.solver.details.expected_life)

    @solved_once
    def fair_coupon(self) -> float:
        """The `coupon` at which the note is worth its face. Steps and a given fixed one stay."""

        def excess(coupon: float) -> float:
            flows = flows_under(replace(self.note, coupon=coupon), self._model, self._clock)
            return float(self.solver.like_this(self.model, flows).figures.price) - PAR

        start = self.note.coupon
        coupon = self._root(excess, start, self.solver.figures.price - PAR, 0.01, (0.0, 0.999))
        if coupon is None:
            raise OutOfRangeError(
                "fair_coupon does not exist: no coupon from 0 to 100% makes the note worth its "
                "face, with its calls and its other coupons as they are"
            )
        return coupon

    @property
    def oas(self) -> float:
        return float(self._at_oas.model.market.spread)

    @solved_once
    def _at_oas(self) -> NoteSolver:
        if self._quote is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        target, first = self._quote.price + self.accrued / self._scale, self._at_model
        solvers = {float(self._model.market.spread): first}

        def excess(spread: float) -> float:
            if spread not in solvers:
                solvers[spread] = first.like_this(self._model.with_spread(spread))
            return PAR * math.log(max(solvers[spread].figures.price, 1e-9) / target)

        start = float(self._model.market.spread)
        step = excess(start) / PAR / max(self.flows.periods[-1].paid, 0.25) or BASIS_POINT
        spread = self._root(excess, start, excess(start), step, (limits.RATE.low, 10.0), first)
        if spread is None:
            raise OutOfRangeError(
                f"market_price is {self._quote.price:.10g}, which no single spread from -50% to "
                "1000% gives; check it against the call price"
            )
        excess(spread)
        return solvers[spread]

    def _root(
        self,
        excess: Callable[[float], float],
        start: float,
        at_start: float,
        step: float,
        bounds: tuple[float, float],
        solver: NoteSolver | None = None,
    ) -> float | None:
        on_paths = (solver or self.solver).method == "regression"
        return secant_root(
            excess, (start, at_start), step, bounds, 2e-3 if on_paths else _PRICE_TOLERANCE
        )

    @solved_once
    def _risk(self) -> NoteRisk:
        at_oas = self._quote is not None and self._quote.sets_risk
        return NoteRisk(self._at_oas if at_oas else self.solver, at_oas)

    def offers(self, measure: str) -> bool:
        assets = len(self._model.market.underlyings)
        return not measure[-1].isdecimal() or measure[-2] != "_" or int(measure[-1]) <= assets

    delta, delta_2, delta_3 = (_of_risk(lambda risk, n=n: risk.delta(n)) for n in range(3))
    vega, vega_2, vega_3 = (_of_risk(lambda risk, n=n: risk.vega(n)) for n in range(3))
    gamma, theta, rho = map(_of_risk, (NoteRisk.gamma, NoteRisk.theta, NoteRisk.rho))
    dv01, cs01, rate_vega = map(_of_risk, (NoteRisk.dv01, NoteRisk.cs01, NoteRisk.rate_vega))
