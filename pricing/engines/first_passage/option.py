"""An option on a risky bond, from a writer who may itself default at a barrier.

Belhaj, sections III to V. The option lives on after the issuer's default. At the writer's, the
holder gets the share 1 - loss of what the option would be worth from a safe writer.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pricing.contracts.bonds import PAR
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.risky_bond import BondOption, RiskyBond
from pricing.engines.first_passage import closed_form
from pricing.engines.first_passage.bond import RiskyBondValue, bond_problem
from pricing.engines.first_passage.boundary import BoundaryPoint, exercise_boundary
from pricing.engines.first_passage.method import (
    Change,
    Method,
    MethodName,
    RefinedProblem,
    Sensitivities,
)
from pricing.engines.first_passage.problem import Problem, Right
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.snapshot import Market
from pricing.models.cir import CIR
from pricing.models.firm import Firm, require_consistent
from pricing.numerics.bounds import grid_slack, within
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, show

# Per 100: well above the error of the coarsest grid.
_PLAIN_GAP = 0.05


class Firms(NamedTuple):
    issuer: Firm
    writer: Firm | None = None
    correlation: float = 0.0


def value_bond_option(
    *,
    option: BondOption,
    bond: RiskyBond,
    rate: CIR,
    issuer: Firm,
    writer: Firm | None = None,
    firm_correlation: float = 0.0,
    valuation_date: Time = 0.0,
    method: MethodName = "converged",
    step: float | None = None,
    accuracy: float | None = None,
) -> "BondOptionValue":
    """Value one option. With no `writer`, only the bond's issuer can default.

    >>> value = value_bond_option(
    ...     option=BondOption(kind="put", strike=100, expiry=2, exercise="american"),
    ...     bond=RiskyBond(maturity=5, coupon=0.06, frequency=2),
    ...     rate=CIR(level=0.04, speed=0.5, mean=0.04, vol=0.1),
    ...     issuer=Firm(leverage=0.5, asset_vol=0.2, correlation=-0.25, loss=0.5),
    ... )
    >>> round(value.price, 2)
    4.89
    """
    settings, firms = Method(method, step, accuracy), Firms(issuer, writer, firm_correlation)
    return value_firms_option(option, bond, rate, firms, valuation_date, settings, Market(None))


def value_firms_option(
    option: BondOption,
    bond: RiskyBond,
    rate: CIR,
    firms: Firms,
    valuation_date: Time,
    settings: Method,
    market: Market,
) -> "BondOptionValue":
    """The same on any curve and spread that `market` has."""
    flows, (issuer, writer, firm_correlation) = CashFlows(bond, Clock(valuation_date)), firms
    problem, accuracy = bond_problem(bond, flows, rate, issuer, market), settings.accuracy
    if writer is not None:
        writer.require_within("writer_")
        require_consistent(issuer, writer, firm_correlation)
    elif firm_correlation:
        raise TermsError("firm_correlation has no effect without a writer; leave it out")
    expiry = flows.clock.years_ahead(option.expiry, "expiry")
    if expiry > flows.maturity + SAME_MOMENT:
        raise OutOfRangeError(
            f"expiry is {show(option.expiry)}, after the bond's maturity {show(bond.maturity)}; "
            "make expiry earlier"
        )
    scale, clean = bond.face / PAR, option.strike_basis == "clean"
    solved = RefinedProblem(problem, accuracy)
    underlying = RiskyBondValue(problem, flows, scale, settings, solved)
    at_the_money = isinstance(option.strike, str)
    strike = underlying.price - clean * underlying.accrued if at_the_money else float(option.strike)
    right = Right(
        1.0 if option.kind == "call" else -1.0,
        strike / scale,
        min(expiry, problem.promised.maturity) * (expiry > SAME_MOMENT),
        option.exercise == "american",
    )
    if clean or flows.sinks:
        right = replace(right, accrued=_strike_table(flows, option.expiry, right.strike, clean))
    if bond.ex_dividend_days and not clean:
        _require_no_ex_dividend_exercise(flows, right)
    problem = replace(problem, right=right, writer=writer, firm_correlation=firm_correlation)
    return BondOptionValue(problem, underlying, solved, scale, settings)


def _strike_table(
    flows: CashFlows, expiry: Time, strike: float, clean: bool
) -> tuple[list[float], list[float]]:
    """The strike is for what is outstanding. What falls due on a day is a moment before it."""
    years = flows.clock.years

    def added(time: Time) -> float:
        share = flows.outstanding(min(years(time), flows.maturity - 2 * SAME_MOMENT))
        return (share - 1) * strike + clean * share * flows.accrued(time)

    table = {years(time): added(time) for time in (flows.clock.valuation_date, expiry)}
    for promise in flows.promises:
        paid, share = promise.paid, flows.outstanding(promise.due - 2 * SAME_MOMENT)
        after = added(max(promise.payment, promise.time))
        sunk = (
            (share - flows.outstanding(promise.due)) * strike * (promise is not flows.promises[-1])
        )
        before = after + sunk + clean * (promise.flow.amount - promise.principal)
        table |= {paid - 2 * SAME_MOMENT: before, paid - SAME_MOMENT: after, paid: after}
    return sorted(table), [table[time] for time in sorted(table)]


def _require_no_ex_dividend_exercise(flows: CashFlows, right: Right) -> None:
    """Business days can stretch the window to about twice its days."""
    window = flows.bond.ex_dividend_days * (2 if flows.bond.calendar else 1) / DAYS_PER_YEAR
    for promise in flows.promises[flows.is_ex_dividend :]:
        if promise.paid - window <= right.expiry and (
            right.american or right.expiry < promise.paid
        ):
            raise TermsError(
                "ex_dividend_days would change what a dirty strike buys on some days of exercise, "
                "which is not modelled; use strike_basis=clean"
            )


class _Prices(NamedTuple):
    riskless: float
    price: float
    error: float


class _Exercise:
    """One style of exercise: the option from a safe writer, less the writer's charge."""

    def __init__(self, problem: Problem, bond: RefinedProblem, accuracy: float | None) -> None:
        self._problem, self._bond = problem, bond
        writer = problem.writer
        self._safe = RefinedProblem(replace(problem, writer=None), accuracy)
        self._charge = RefinedProblem(problem, accuracy) if writer and writer.loss else None

    @cached_property
    def prices(self) -> _Prices:
        right, writer = self._problem.right, self._problem.writer
        assert right is not None
        riskless, error, _ = self._safe.converged
        riskless = self._checked(riskless, 0.0, math.inf, error)
        if writer is None or self._charge is None:
            return _Prices(riskless, riskless, error)
        least = (1 - writer.loss) * riskless
        if writer.leverage >= 1:
            return _Prices(riskless, least, error)
        if closed_form.default_probability(writer, right.expiry) < 1e-14:
            return _Prices(riskless, riskless, error)
        charge, more, _ = self._charge.converged
        price = self._checked(riskless - charge, least, riskless, error + more)
        return _Prices(riskless, price, error + more)

    def is_clearly_below(self, other: _Prices) -> bool:
        """By the coarsest grid, which saves a full solve where the answer is plain."""
        return self._safe.rough + _PLAIN_GAP * self._problem.scale < other.price

    def _checked(self, price: float, low: float, high: float, error: float) -> float:
        """An American option is also worth what exercise pays today."""
        right, bond, scale = self._problem.right, self._bond, self._problem.scale
        if right and right.american:
            cost = right.cost(0.0)
            # The coarsest grid saves a full solve of the bond where the answer is plain.
            if right.sign * (bond.rough - cost) + _PLAIN_GAP * scale >= price:
                low = max(low, right.sign * (bond.converged.price - cost))
                error += bond.converged.error_estimate
        return within("price", float(price), low, high, slack=scale * grid_slack(error))

    def difference(self, low: Change, high: Change) -> float:
        change, writer = self._safe.difference(low, high), self._problem.writer
        if writer and writer.leverage >= 1:
            return (1 - writer.loss) * change
        return change - self._charge.difference(low, high) if self._charge else change


class BondOptionValue(Sensitivities):
    """The measures of an option on a risky bond, each worked out when it is first read."""

    def __init__(
        self,
        problem: Problem,
        bond: RiskyBondValue,
        solved_bond: RefinedProblem,
        scale: float,
        method: Method,
    ):
        assert problem.right is not None
        self._problem, self._right = problem, problem.right
        self._bond, self._scale, self._method = bond, scale, method
        self._solved_bond = solved_bond

    @cached_property
    def price(self) -> float:
        if self._method.name == "lattice":
            return self._scale * self._method.lattice_price(self._problem)
        return self._scale * self._converged.price

    @cached_property
    def riskless_price(self) -> float:
        """From a writer who cannot default; the bond's issuer still can."""
        if self._method.name == "lattice":
            return self._scale * self._method.lattice_price(replace(self._problem, writer=None))
        return self._scale * self._converged.riskless

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price

    @cached_property
    def early_exercise_premium(self) -> float:
        if self._method.name == "lattice":
            return self.price - self._scale * self._method.lattice_price(self._european_problem)
        own, european = self._converged, self._european.prices
        slack = self._problem.scale * grid_slack(own.error, european.error)
        premium = within("early_exercise_premium", own.price - european.price, 0.0, slack=slack)
        return self._scale * premium

    @property
    def strike_used(self) -> float:
        return self._scale * self._right.strike

    @property
    def bond_price(self) -> float:
        return self._bond.price

    @property
    def credit_spread(self) -> float:
        return self._bond.credit_spread

    @property
    def issuer_default_probability(self) -> float:
        return self._bond.default_probability

    @property
    def default_probability(self) -> float:
        """The writer's by expiry; with no writer, the issuer's by maturity."""
        if (writer := self._problem.writer) is None:
            return self.issuer_default_probability
        return closed_form.default_probability(writer, self._right.expiry)

    @property
    def error_estimate(self) -> float:
        """For the lattice, its distance from the converged price at the same strike."""
        converged = self._converged
        return abs(self.price - self._scale * converged.price) + self._scale * converged.error

    @cached_property
    def writer_leverage_delta(self) -> float | None:
        return self._slope("writer", "leverage", 2e-4) if self._problem.writer else None

    @cached_property
    def writer_vega(self) -> float | None:
        return self._slope("writer", "asset_vol", 2e-4) if self._problem.writer else None

    def exercise_boundary(self) -> list[BoundaryPoint]:
        """Of the stated model, under either method. A European option has one point, at expiry."""
        if not self._right.expiry:
            return []
        return exercise_boundary(self._problem)

    @cached_property
    def _converged(self) -> _Prices:
        own = self._own.prices
        if self._own is self._european or self._european.is_clearly_below(own):
            return own
        european = self._european.prices
        # Where early exercise is worthless, two grids' errors must not make it seem a cost.
        slack = self._problem.scale * grid_slack(own.error, european.error)
        riskless = within("riskless_price", own.riskless, european.riskless, slack=slack)
        return _Prices(riskless, within("price", own.price, european.price, slack=slack), own.error)

    @property
    def _european_problem(self) -> Problem:
        return replace(self._problem, right=replace(self._right, american=False))

    @cached_property
    def _european(self) -> _Exercise:
        return _Exercise(self._european_problem, self._solved_bond, self._method.accuracy)

    @cached_property
    def _own(self) -> _Exercise:
        if not self._right.american:
            return self._european
        return _Exercise(self._problem, self._solved_bond, self._method.accuracy)

    def _difference(self, low: Change, high: Change) -> float:
        return self._scale * self._own.difference(low, high)
