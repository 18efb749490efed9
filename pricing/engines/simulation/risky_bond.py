"""A straight risky bond on paths of the rate and of its issuer's credit."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing import limits
from pricing.contracts.bonds import PAR, CallableBond
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.risky_bond import RiskyBond
from pricing.engines.callable.shifts import CurveFit
from pricing.engines.first_passage.bond import bond_problem
from pricing.engines.first_passage.problem import Payments, Problem
from pricing.engines.simulation.chunks import USUAL_PATHS, Progress, require_sampling
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.engines.simulation.factor_steps import antithetic_shocks, stepped_factor
from pricing.errors import TermsError
from pricing.market.snapshot import Market
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel, Factors
from pricing.models.default import kept_share
from pricing.models.firm import Firm
from pricing.numerics.arrays import Array
from pricing.schedules.clock import Clock, Time

STEPS_PER_YEAR, _LEAST_STEPS, _MOST_STEPS = 24, 24, 500
_FIT_FINENESS = 3.0


def simulate_risky_bond(
    *,
    bond: RiskyBond,
    rate: CIR,
    issuer: Firm,
    valuation_date: Time = 0.0,
    paths: int = USUAL_PATHS,
    steps: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    market: Market | None = None,
) -> SimulatedValue:
    """With accrued interest. Between steps, a Brownian bridge gives the chance of a crossing."""
    if bond.conversion:
        raise TermsError("Monte Carlo cannot price the conversion option; remove conversion")
    problem = bond_problem(
        bond, CashFlows(bond, Clock(valuation_date)), rate, issuer, market or Market(None)
    )
    sampler = _BarrierSampler(problem, _times(problem.payments, steps, paths, seed))
    price, error = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress).controlled(
        0, {}
    )
    return SimulatedValue(price * bond.face / PAR, error * bond.face / PAR, paths)


def simulate_hazard_bond(
    *,
    bond: CallableBond,
    model: CreditModel,
    valuation_date: Time = 0.0,
    paths: int = USUAL_PATHS,
    steps: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedValue:
    """The clean price of the bond without its calls and puts."""
    flows, factors = CashFlows(bond, Clock(valuation_date)), Factors.of(model)
    if flows.floats or factors.recovery:
        raise TermsError(
            "simulate_hazard_bond takes fixed coupons and recovery of market value only"
        )
    payments = Payments.of(flows)
    years = payments.years
    shift = CurveFit(factors, _FIT_FINENESS, years.tolist()).total(years) + factors.added(years)
    amounts = payments.amounts * np.exp(-shift - model.spread * years)
    sampler = _HazardSampler(
        factors, Payments(payments.years, amounts), _times(payments, steps, paths, seed)
    )
    price, error = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress).controlled(
        0, {}
    )
    clean = price - flows.accrued(valuation_date)
    return SimulatedValue(clean * bond.face / PAR, error * bond.face / PAR, paths)


def _times(payments: Payments, steps: int | None, paths: int, seed: int) -> Array:
    """About `steps` of them, with every payment among them."""
    maturity = payments.maturity
    if steps is None:
        steps = min(max(math.ceil(STEPS_PER_YEAR * maturity), _LEAST_STEPS), _MOST_STEPS)
    limits.STEPS.check("steps", steps)
    pieces = [
        np.linspace(start, end, math.ceil(steps * (end - start) / maturity - 1e-9) + 1)[1:]
        for start, end in pairwise([0.0, *payments.years])
        if end > start
    ]
    times = np.concatenate([[0.0], *pieces])
    require_sampling(paths, len(times) - 1, seed)
    return times


def _due(payments: Payments, time: float) -> float:
    return float(payments.amounts[payments.years == time].sum())


@dataclass(frozen=True)
class _BarrierSampler:
    problem: Problem
    times: Array

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        factor, firm, payments = self.problem.rate, self.problem.issuer, self.problem.payments
        ones = np.ones((2, pairs))
        rate, distance = factor.level * ones, min(-firm.barrier, 1e6) * ones
        discount, alive = ones, ones * (firm.leverage < 1)
        total = _due(payments, 0.0) * kept_share(firm.loss, 1 - alive)
        for start, end in pairwise(self.times):
            step, (first, second) = end - start, antithetic_shocks(rng, pairs, firm.correlation)
            later = stepped_factor(factor, rate, step, first)
            moved = distance + firm.drift * step + firm.asset_vol * math.sqrt(step) * second
            clear = np.maximum(distance, 0) * np.maximum(moved, 0)
            alive = alive * -np.expm1(-2 * clear / (firm.asset_vol**2 * step + 1e-100))
            discount, rate, distance = discount * np.exp(-(rate + later) * step / 2), later, moved
            if amount := _due(payments, end):
                total += amount * discount * kept_share(firm.loss, 1 - alive)
        return total.mean(axis=0, keepdims=True)


@dataclass(frozen=True)
class _HazardSampler:
    factors: Factors
    payments: Payments
    times: Array

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        factors, ones = self.factors, np.ones((2, pairs))
        rate = factors.rate.level * isinstance(factors.rate, CIR) * ones
        hazard, discount, total = factors.hazard.level * ones, ones, _due(self.payments, 0.0) * ones
        for start, end in pairwise(self.times):
            step, (first, second) = end - start, antithetic_shocks(rng, pairs, factors.correlation)
            before = rate + factors.weight * hazard
            rate = stepped_factor(factors.rate, rate, step, first)
            hazard = stepped_factor(factors.hazard, hazard, step, second)
            discount = discount * np.exp(-(before + rate + factors.weight * hazard) * step / 2)
            total += _due(self.payments, end) * discount
        return total.mean(axis=0, keepdims=True)
