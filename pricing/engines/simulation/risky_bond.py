"""A straight risky bond on paths of the rate and of its issuer's credit.

Square-root factors follow Andersen's (2008) scheme, which keeps each step's exact mean and
variance and never goes below 0.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import log_ndtr

from pricing import limits
from pricing.contracts.callable_bond import PAR, CallableBond
from pricing.contracts.coupons import Coupons
from pricing.contracts.risky_bond import RiskyBond
from pricing.engines.callable.shifts import CurveFit
from pricing.engines.first_passage.bond import bond_problem
from pricing.engines.first_passage.problem import Payments, Problem
from pricing.engines.simulation.chunks import USUAL_PATHS, Progress, require_sampling
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.errors import TermsError
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel, Factors
from pricing.models.default import kept_share
from pricing.models.firm import Firm
from pricing.models.hull_white import HullWhite
from pricing.models.reversion import b_factor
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
) -> SimulatedValue:
    """With accrued interest. Between steps, a Brownian bridge gives the chance of a crossing."""
    if bond.conversion:
        raise TermsError("Monte Carlo cannot price the conversion option; remove conversion")
    problem = bond_problem(bond, Coupons(bond.straight(), Clock(valuation_date)), rate, issuer)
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
    coupons, factors = Coupons(bond, Clock(valuation_date)), Factors.of(model)
    payments = Payments.of(coupons)
    shift = CurveFit(factors, _FIT_FINENESS, payments.years.tolist()).shift(model.spread)
    amounts = payments.amounts * np.exp([-shift(time) for time in payments.years])
    sampler = _HazardSampler(
        factors, Payments(payments.years, amounts), _times(payments, steps, paths, seed)
    )
    price, error = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress).controlled(
        0, {}
    )
    clean = price - coupons.accrued(valuation_date)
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


def _shocks(rng: np.random.Generator, pairs: int, correlation: float) -> tuple[Array, Array]:
    first, other = rng.standard_normal((2, pairs))
    second = correlation * first + math.sqrt(1 - correlation**2) * other
    return np.array([first, -first]), np.array([second, -second])


def _stepped(factor: CIR | HullWhite, level: Array, step: float, shocks: Array) -> Array:
    fade, span = math.exp(-factor.speed * step), b_factor(factor.speed, step)
    if isinstance(factor, HullWhite):
        return fade * level + factor.vol * math.sqrt(b_factor(2 * factor.speed, step)) * shocks
    mean = np.maximum(level + factor.drift(level) * span, 0) + 1e-100
    variance = factor.vol**2 * span * (level * fade + factor.speed * factor.mean * span / 2)
    ratio = variance / mean**2
    spread = np.minimum(ratio, 1.5) / 2
    weight = spread / (1 + np.sqrt(1 - spread))
    moved = mean * (np.sqrt(1 - weight) + np.sqrt(weight) * shocks) ** 2
    near = ratio > 1.5
    if near.any():
        # Close to 0 the law is a point there and an exponential tail.
        alive = 2 / (ratio[near] + 1)
        moved[near] = mean[near] / alive * np.maximum(np.log(alive) - log_ndtr(-shocks[near]), 0)
    return moved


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
            step, (first, second) = end - start, _shocks(rng, pairs, firm.correlation)
            later = _stepped(factor, rate, step, first)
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
            step, (first, second) = end - start, _shocks(rng, pairs, factors.correlation)
            before = rate + factors.weight * hazard
            rate = _stepped(factors.rate, rate, step, first)
            hazard = _stepped(factors.hazard, hazard, step, second)
            discount = discount * np.exp(-(before + rate + factors.weight * hazard) * step / 2)
            total += _due(self.payments, end) * discount
        return total.mean(axis=0, keepdims=True)
