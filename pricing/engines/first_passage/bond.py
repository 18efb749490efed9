"""The bond of a firm that defaults when its assets first fall to its debt.

Belhaj, The Valuation of Options on Bonds with Default Risk, assumptions 1 to 5. The default method
solves that model; `lattice` is the paper's scheme, which does not converge to it.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from pricing import limits
from pricing.contracts.bonds import PAR
from pricing.contracts.cash_flows import BondPayment, CashFlows
from pricing.contracts.risky_bond import RiskyBond
from pricing.engines.first_passage import closed_form
from pricing.engines.first_passage.method import (
    Change,
    Method,
    MethodName,
    RefinedProblem,
    Sensitivities,
)
from pricing.engines.first_passage.problem import Payments, Problem
from pricing.errors import OutOfRangeError
from pricing.market.curves import as_curve
from pricing.market.snapshot import Market, require_spread_left
from pricing.models.cir import CIR
from pricing.models.firm import Firm
from pricing.numerics.bounds import grid_slack, within
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import Clock, Time

_MOST_CONVERTIBLE_STD = 3.0


def value_risky_bond(
    *,
    bond: RiskyBond,
    rate: CIR,
    issuer: Firm,
    valuation_date: Time = 0.0,
    method: MethodName = "converged",
    step: float | None = None,
    accuracy: float | None = None,
) -> "RiskyBondValue":
    """Value one bond. Here `rate.risk_price` lowers the drift by itself times vol times the rate.

    >>> value = value_risky_bond(
    ...     bond=RiskyBond(maturity=5, coupon=0.06, frequency=2),
    ...     rate=CIR(level=0.04, speed=0.5, mean=0.04, vol=0.1),
    ...     issuer=Firm(leverage=0.5, asset_vol=0.2, correlation=-0.25, loss=0.5),
    ... )
    >>> round(value.price, 2), round(value.default_probability, 4)
    (101.39, 0.1685)
    """
    settings = Method(method, step, accuracy)
    return value_firms_bond(bond, rate, issuer, valuation_date, settings, Market(None))


def value_firms_bond(
    bond: RiskyBond, rate: CIR, issuer: Firm, valuation_date: Time, method: Method, market: Market
) -> "RiskyBondValue":
    """The same on any curve and spread that `market` has."""
    flows = CashFlows(bond, Clock(valuation_date))
    return RiskyBondValue(
        bond_problem(bond, flows, rate, issuer, market), flows, bond.face / PAR, method
    )


def bond_problem(
    bond: RiskyBond, flows: CashFlows, rate: CIR, issuer: Firm, market: Market
) -> Problem:
    rate.require_within("rate", limits.POSITIVE_RATE)
    issuer.require_within()
    conversion = (bond.conversion or 0.0) * (bond.assets or 0.0) * PAR / bond.face
    if conversion and issuer.asset_vol * math.sqrt(flows.maturity) > _MOST_CONVERTIBLE_STD:
        raise OutOfRangeError(
            f"asset_vol is {issuer.asset_vol:.10g}, and for a convertible it times the root of the "
            f"years to maturity may be {_MOST_CONVERTIBLE_STD:g} at most; lower one of them"
        )
    return Problem(
        Payments.of(flows),
        rate,
        issuer,
        conversion * (issuer.leverage < 1),
        rate_curve=None if market.rate is None else as_curve(market.rate),
        added_rate=market.added_rate,
        spread=float(market.spread),
    )


class RiskyBondValue(Sensitivities):
    """The measures of a risky bond, for its face, each worked out when it is first read."""

    def __init__(
        self,
        problem: Problem,
        flows: CashFlows,
        scale: float,
        method: Method,
        solution: RefinedProblem | None = None,
    ) -> None:
        self._problem, self._flows, self._scale, self._method = problem, flows, scale, method
        self._solution = solution or RefinedProblem(problem, method.accuracy)

    @cached_property
    def price(self) -> float:
        """With accrued interest."""
        if self._method.name == "lattice":
            return self._scale * self._method.lattice_price(self._problem)
        price = self._scale * self._converged_price
        if self._problem.spread < 0 and not self._problem.conversion:
            unshifted = self._of(replace(self._problem, spread=0.0))
            require_spread_left(self._problem.spread, unshifted.credit_spread)
        return price

    @property
    def bond_price(self) -> float:
        return self.price

    @property
    def accrued(self) -> float:
        return self._scale * self._flows.accrued(self._flows.clock.valuation_date)

    @property
    def cashflows(self) -> list[BondPayment]:
        return self._flows.table(lambda rate: cast(float, rate))

    @property
    def clean_price(self) -> float:
        return self.price - self.accrued

    @cached_property
    def straight_price(self) -> float:
        """Without conversion."""
        return self._bounded("straight_price", self._straight, high=self.price)

    @cached_property
    def riskless_price(self) -> float:
        return self._bounded(
            "riskless_price",
            self._of(replace(self._problem.without_loss, spread=0.0)),
            low=self.price,
        )

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price

    @cached_property
    def credit_spread(self) -> float:
        """Continuous, over the model's riskless zero rates, and leaving conversion aside."""
        straight, payments = self._straight, replace(self._problem, spread=0.0).payments
        if not straight.credit_charge:
            return 0.0
        constant, durations = self._problem.rate.zero_bond(payments.years)
        values = payments.amounts * np.exp(constant - durations * self._problem.rate.level)
        target = straight.price / straight.riskless_price * values.sum()

        def excess(spread: float) -> float:
            return float(values @ np.exp(-spread * payments.years) - target)

        spread = falling_root(excess, 0.0, step=0.01, bounds=(0, 1e4), tolerance=1e-14)
        if spread is None or not target:
            raise OutOfRangeError(
                "credit_spread does not exist: the bond is worthless, or matures today; "
                "lower loss or leverage"
            )
        return spread

    @property
    def default_probability(self) -> float:
        """Risk-neutral, by maturity. It is the stated model's under either method."""
        problem = self._problem
        return closed_form.default_probability(problem.issuer, problem.payments.maturity)

    @property
    def error_estimate(self) -> float:
        """For the lattice, its distance from the converged price."""
        gap = abs(self.price - self._scale * self._converged_price)
        return gap + self._scale * self._solution.converged.error_estimate

    @cached_property
    def _converged_price(self) -> float:
        problem, (price, error, _) = self._problem, self._solution.converged
        low, high = max(problem.shares, 0.0), math.inf
        if problem.issuer.loss and not problem.conversion:
            high = RefinedProblem(problem.without_loss, None).converged.price
            low = (1 - problem.issuer.loss) * high
        return within("price", float(price), low, high, slack=problem.scale * grid_slack(error))

    def _bounded(
        self, name: str, other: "RiskyBondValue", low: float = 0.0, high: float = math.inf
    ) -> float:
        """The lattice's figures are the paper's, whatever bounds they break."""
        if self._method.name == "lattice":
            return other.price
        errors = (value._solution.converged.error_estimate for value in (self, other))
        slack = self._scale * self._problem.scale * grid_slack(*errors)
        return within(name, other.price, low, high, slack=slack)

    @cached_property
    def _straight(self) -> "RiskyBondValue":
        problem = self._problem
        return self._of(replace(problem, conversion=0.0)) if problem.conversion else self

    def _of(self, problem: Problem) -> "RiskyBondValue":
        return RiskyBondValue(problem, self._flows, self._scale, self._method)

    def _difference(self, low: Change, high: Change) -> float:
        return self._scale * self._solution.difference(low, high)
