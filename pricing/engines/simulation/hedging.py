"""Inglis's (2001, section 5.4.2) hedging experiment.

Buy the option at one model's price, sell that model's hedge ratios of the underlying and of the
writer's assets, and receive what another model pays. Costs, puts, dividends and a hedge in the
underlying alone are additions. Paths are risk-neutral, and rate risk is left open, as there.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.options import EuropeanOption
from pricing.engines.options import integrals
from pricing.engines.options.structural import value_vulnerable_option
from pricing.engines.simulation.chunks import (
    Progress,
    chunk_sizes,
    gathered,
    part_of,
    require_sampling,
)
from pricing.engines.simulation.hedge_paths import MODELS, Experiment, Model, Sources
from pricing.engines.simulation.vulnerable_option import require_tame
from pricing.errors import OutOfRangeError, require_choice
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer
from pricing.models.vasicek import Vasicek
from pricing.numerics.arrays import Array, require_single

USUAL_HEDGE_PATHS, USUAL_HEDGE_STEPS, USUAL_HEDGE_TAIL = 1000, 52, 0.05
_PATHS_PER_CHUNK = 5000
# Tables of ratios take about as long as this many paths, which only the progress needs.
_TABLE_WORK = 20_000


class LedgerLine(NamedTuple):
    """After trading. `profit` is the option, the hedge and the cash together."""

    years: float
    spot: float
    assets: float
    rate: float
    option_value: float
    spot_units: float
    asset_units: float
    cash: float
    costs: float
    profit: float


def simulate_hedge(
    *,
    option: EuropeanOption,
    underlying: Underlying,
    writer: Writer,
    rate: float | Vasicek,
    hedge_models: Sequence[Model] = MODELS,
    hedge_in: Literal["both", "spot"] = "both",
    cost: float = 0.0,
    paths: int = USUAL_HEDGE_PATHS,
    steps: int = USUAL_HEDGE_STEPS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "HedgeResults":
    """Hedge with each of `hedge_models` on the same paths. `cost` is a share of the value traded.

    >>> results = simulate_hedge(
    ...     option=EuropeanOption(kind="call", strike=50, expiry=1),
    ...     underlying=Underlying(spot=55, vol=0.3),
    ...     writer=Writer(assets=60, debt=50, asset_vol=0.1, correlation=0, deadweight=0.25),
    ...     rate=0.05,
    ...     hedge_models=["riskless"],
    ... )
    >>> round(results.profit("riskless", "vdb").mean)
    -4
    """
    require_single(option, underlying, writer, rate)
    for model in hedge_models:
        require_choice("hedge_model", model, MODELS)
    require_choice("hedge_in", hedge_in, ("both", "spot"))
    limits.COST.check("cost", cost)
    limits.HEDGE_PATHS.check("paths", paths)
    limits.STEPS.check("steps", steps)
    require_sampling(paths, steps, seed)
    if not option.expiry:
        raise OutOfRangeError("expiry is today, which leaves nothing to hedge; make it later")
    experiment = Experiment(option, underlying, writer, rate, steps, cost, hedge_in == "spot", seed)
    require_tame(float(experiment.law(experiment.expiry).moments.spot_variance))

    tasks = [(model, step, paths) for model in hedge_models for step in range(steps)]
    share = min(_TABLE_WORK / (paths + _TABLE_WORK), 0.5)
    found = iter([*gathered(experiment.source, tasks, executor, part_of(progress, 0, share))])
    sources = {model: [next(found) for _ in range(steps)] for model in hedge_models}
    payoffs, hedges, growth = (
        np.empty((3, paths)),
        np.empty((len(sources), 2, paths)),
        np.empty(paths),
    )
    chunks = [(sources, *chunk) for chunk in enumerate(chunk_sizes(paths, _PATHS_PER_CHUNK))]
    outcomes = gathered(experiment.outcomes, chunks, executor, part_of(progress, share, 1))
    for index, outcome in enumerate(outcomes):
        place = slice(index * _PATHS_PER_CHUNK, (index + 1) * _PATHS_PER_CHUNK)
        payoffs[:, place], hedges[:, :, place], growth[place] = outcome
    return HedgeResults(experiment, sources, payoffs, hedges, growth)


class Profit:
    """The net profit at expiry, over all paths."""

    def __init__(self, by_path: Array, premium: float, mean_cost: float) -> None:
        self.by_path, self.premium, self.mean_cost = by_path, premium, mean_cost

    @cached_property
    def mean(self) -> float:
        return float(self.by_path.mean())

    @cached_property
    def std(self) -> float:
        return float(self.by_path.std(ddof=1))

    @property
    def std_error(self) -> float:
        return self.std / math.sqrt(len(self.by_path))

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.by_path, share))

    def expected_shortfall(self, tail: float = USUAL_HEDGE_TAIL) -> float:
        """The mean profit of the worst share `tail` of paths, so a loss is negative."""
        limits.TAIL.check("tail", tail)
        count = max(round(tail * len(self.by_path)), 1)
        return float(np.partition(self.by_path, count - 1)[:count].mean())


class HedgeResults:
    def __init__(
        self, experiment: Experiment, sources: Sources, payoffs: Array, hedges: Array, growth: Array
    ) -> None:
        self._experiment, self._sources, self._growth = experiment, sources, growth
        self._payoffs = dict(zip(MODELS, payoffs, strict=True))
        self._hedges = dict(zip(sources, hedges, strict=True))

    def premium(self, model: Model) -> float:
        terms = self._experiment
        value = value_vulnerable_option(
            option=terms.option,
            underlying=terms.underlying,
            writer=terms.writer_under(model),
            rate=terms.rate,
            boundary="fixed" if model == "fdb" else "variable",
        )
        return float(value.riskless_price if model == "riskless" else value.price)

    def profit(self, hedge_model: Model, payoff_model: Model) -> Profit:
        require_choice("hedge_model", hedge_model, tuple(self._hedges))
        require_choice("payoff_model", payoff_model, MODELS)
        (cash, costs), premium = self._hedges[hedge_model], self.premium(hedge_model)
        by_path = self._payoffs[payoff_model] + cash - premium * self._growth
        return Profit(by_path, premium, float(costs.mean()))

    def ledger(self, hedge_model: Model, payoff_model: Model) -> list[LedgerLine]:
        """Of the first path. The option is marked at the hedge model until it pays."""
        experiment, premium, lines = self._experiment, self.premium(hedge_model), []
        count = min(len(self._growth), _PATHS_PER_CHUNK)
        moments = experiment.walk({hedge_model: self._sources[hedge_model]}, 0, count)
        for number, now in enumerate(moments):
            prices, units = now.prices[:, :1], now.units[hedge_model][:, 0]
            if number == experiment.steps:
                value = experiment.payoff(payoff_model, prices)[0]
            else:
                forwards, discount = experiment.forwards(prices, now.rate[:1], now.time)
                claim = experiment.claim(hedge_model, experiment.expiry - now.time)
                terms = claim.forward_terms(*forwards)
                kept = 1 if hedge_model == "riskless" else integrals.paid_share(np.array(terms))
                value = (discount * forwards[1] * terms.promised() * kept)[0]
            cash = now.cash[hedge_model][0] - premium * now.growth[0]
            figures = *prices[:, 0], now.rate[0], value, *units, cash, now.costs[hedge_model][0]
            profit = value + units @ prices[:, 0] + cash
            lines.append(LedgerLine(*map(float, (now.time, *figures, profit))))
        return lines
