"""A callable bond on paths, with its calls and puts decided by regression.

The rules are fitted on paths of their own, so the price is free of hindsight. An imperfect rule
can only cost its owner: a call's makes the bond a little dear, and a put's a little cheap.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.bonds import PAR, CallableBond
from pricing.contracts.cash_flows import CashFlows, Flow
from pricing.contracts.exercises import Rights
from pricing.contracts.timeline import Stop, payment_times, timeline
from pricing.engines.simulation.chunks import (
    MOST_DRAWS,
    USUAL_PATHS,
    Progress,
    chunk_sizes,
    require_sampling,
)
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.engines.simulation.factor_steps import antithetic_shocks, stepped_factor
from pricing.market.curves import integral
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel, Factors
from pricing.models.hull_white import HullWhite
from pricing.models.vasicek import duration_integrals
from pricing.numerics.arrays import Array
from pricing.numerics.regression import ExerciseRule
from pricing.schedules.clock import Clock, Time

# A call on any day is tried this often a year.
CHANCES_PER_YEAR = 24
_STEPS_PER_YEAR, _VALUES_IN_MEMORY, _MOST_TRAINING_PAIRS = 12, 4_000_000, 40_000
_KNOTS = np.array([-1.5, -0.75, 0.0, 0.75, 1.5])[:, None]

Rules = dict[tuple[int, str], tuple[Array, Array, ExerciseRule]]


def simulate_callable_bond(
    *,
    bond: CallableBond,
    model: CreditModel,
    valuation_date: Time = 0.0,
    paths: int | None = None,
    steps: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedValue:
    """The clean price."""
    flows, factors = CashFlows(bond, Clock(valuation_date)), Factors.of(model)
    rights = Rights(bond, flows)
    if flows.floats or rights.has_make_whole:
        factors.require_bonds("index" if flows.floats else "make_whole")
    stops = timeline(flows, rights, CHANCES_PER_YEAR, recovery=factors.recovery_rule())
    limits.STEPS.check("steps", steps := steps or math.ceil(_STEPS_PER_YEAR * flows.maturity) + 12)
    times = _times(stops, steps)
    paths = paths or min(USUAL_PATHS, MOST_DRAWS // 10 // len(times))
    require_sampling(paths, len(times), seed)
    sampler = _BondSampler(factors, model.spread, stops, times)
    sampler.train(np.random.default_rng([seed, 0, 1]))
    price, error = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress).controlled(
        0, {}
    )
    scale = bond.face / PAR
    return SimulatedValue((price - flows.accrued(valuation_date)) * scale, error * scale, paths)


def _times(stops: list[Stop], steps: int) -> Array:
    knots = np.array(sorted(payment_times(stops)))
    counts = np.ceil(np.diff(knots) * steps / (knots[-1] + 1e-100) - 1e-9).astype(int)
    pieces = (
        np.linspace(a, b, n + 1)[1:]
        for a, b, n in zip(knots, knots[1:], counts.clip(1), strict=False)
    )
    return np.concatenate([[0.0], *pieces])


class _Paths(NamedTuple):
    """By time and path, in single precision, since fitting a rule takes many paths at once."""

    rates: Array
    hazards: Array
    discounts: Array


class _BondSampler:
    def __init__(self, factors: Factors, spread: float, stops: list[Stop], times: Array) -> None:
        self._factors, self._stops, self._times = factors, stops, times
        self._at = {time: index for index, time in enumerate(times.tolist())}
        self._shift, self._rules = factors.added(times) + spread * times, Rules()

    def train(self, rng: np.random.Generator) -> None:
        factors, times = self._factors, self._times
        pairs = min(_MOST_TRAINING_PAIRS, 2 * _VALUES_IN_MEMORY // len(times))
        paths = self._paths(rng, pairs)
        fitted = (factors.rate, factors.rate_curve, paths.rates, 1.0)
        for factor, curve, levels, weight in (
            fitted,
            (factors.hazard, factors.hazard_curve, paths.hazards, factors.weight),
        ):
            if curve and weight:
                shift = weight * (integral(curve, times) + _log_discounts(factor, times, levels))
                self._shift = self._shift + shift
                paths.discounts[:] *= np.exp(-shift)[:, None]
        self._value(paths)

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        sizes = chunk_sizes(pairs, max(_VALUES_IN_MEMORY // 4 // len(self._times), 1))
        values = (self._value(self._paths(rng, size)).reshape(2, -1) for size in sizes)
        return np.concatenate([each.mean(axis=0) for each in values])[None]

    def _paths(self, rng: np.random.Generator, pairs: int) -> _Paths:
        factors, steps = self._factors, np.diff(self._times)
        values: Any = np.zeros((3, len(self._times), 2 * pairs), np.float32)
        rates, hazards, discounts = values
        rates[0], hazards[0] = (
            factors.rate.level * isinstance(factors.rate, CIR),
            factors.hazard.level,
        )
        for index, step in enumerate(steps):
            first, second = (z.ravel() for z in antithetic_shocks(rng, pairs, factors.correlation))
            rates[index + 1] = stepped_factor(factors.rate, rates[index], step, first)
            if factors.weight:
                hazards[index + 1] = stepped_factor(factors.hazard, hazards[index], step, second)
            both = slice(index, index + 2)
            level = rates[both].sum(axis=0) + factors.weight * hazards[both].sum(axis=0)
            discounts[index + 1] = discounts[index] - level * step / 2
        discounts -= self._shift[:, None]
        return _Paths(rates, hazards, np.exp(discounts, out=discounts))

    def _value(self, paths: _Paths) -> Array:
        """In today's money. A rule that is missing is fitted on these paths."""
        factors, held, rate = self._factors, [], np.zeros(1)
        for stop in self._stops:
            if stop.fixing:
                levels = paths.rates[self._at[stop.years]]
                rate = stop.fixing.rate(
                    factors.riskless_bonds(stop.years, stop.fixing.delays, levels)
                )
            held.append(rate)
        value = np.zeros(paths.rates.shape[1])
        for index, stop in reversed(list(enumerate(self._stops))):
            value = value + self._paid(stop.flows, paths, held[index])
            if stop.is_callable:
                cost = self._paid(stop.call, paths, held[index]) + self._make_whole(stop, paths)
                value = np.where(
                    self._acts(index, "call", value - cost, paths, held[index]), cost, value
                )
            if stop.put:
                put = self._paid([stop.put], paths, held[index])
                value = np.where(
                    self._acts(index, "put", put - value, paths, held[index]), put, value
                )
        return value

    def _paid(self, flows: Sequence[Flow], paths: _Paths, held: Array) -> Any:
        total: Any = 0.0
        for flow in flows:
            size = flow.amount + flow.per_rate * held
            if flow.per_hazard:
                shift = self._factors.hazard_shift(np.array(flow.due))
                size = size + flow.per_hazard * (paths.hazards[self._at[flow.due]] + shift)
            total = total + size * paths.discounts[self._at[flow.paid]]
        return total

    def _make_whole(self, stop: Stop, paths: _Paths) -> Any:
        if (whole := stop.make_whole) is None:
            return 0.0
        now = self._at[whole.unit.paid]
        levels, delays = paths.rates[now], whole.years - whole.unit.paid
        # The price is smooth in the rate, so a table saves a bond formula for every path.
        table = np.linspace(levels.min(), levels.max() + 1e-9, 200)
        prices = self._factors.riskless_bonds(whole.unit.paid, delays, table) @ whole.amounts
        price = np.maximum(np.interp(levels, table, prices), whole.floor)
        return np.minimum(price, whole.ceiling) * paths.discounts[now]

    def _acts(self, index: int, right: str, gain: Array, paths: _Paths, held: Array) -> Any:
        now = self._at[self._stops[index].years]
        state = np.array(np.broadcast_arrays(paths.rates[now], paths.hazards[now], held), float)
        if (index, right) not in self._rules:
            centre, scale = state.mean(axis=1, keepdims=True), state.std(axis=1, keepdims=True)
            rule = ExerciseRule.fitted(_features(state, centre, scale), gain / paths.discounts[now])
            self._rules[index, right] = centre, scale, rule
        centre, scale, rule = self._rules[index, right]
        return rule.gain(_features(state, centre, scale)) > 0


def _features(state: Array, centre: Array, scale: Array) -> Array:
    rate, *others = np.clip((state - centre) / (scale + 1e-9), -4, 4)
    rows = [np.ones_like(rate), rate, rate**2, *np.maximum(rate - _KNOTS, 0) ** 2]
    for other, moves in zip(others, scale[1:, 0] > 1e-9, strict=True):
        rows += [other, other**2, other * rate, other * rate**2, other**2 * rate] if moves else []
    return np.array(rows)


def _log_discounts(factor: CIR | HullWhite, times: Array, levels: Array) -> Array:
    """Of a factor alone: by formula, or where it has none by the paths themselves."""
    if isinstance(factor, HullWhite):
        return factor.vol**2 * duration_integrals(factor.speed, times)[2] / 2
    if not factor.risk_price:
        constants, durations = factor.zero_bond(times)
        return constants - durations * factor.level
    steps = (levels[1:] + levels[:-1]) * np.diff(times)[:, None] / 2
    return np.log(np.append(1, np.exp(-np.cumsum(steps, axis=0)).mean(axis=1)))
