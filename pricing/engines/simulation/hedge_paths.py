"""Hold a vulnerable option to expiry along simulated paths, and hedge it at even times."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pricing.contracts.options import EuropeanOption
from pricing.engines.options.terminal import TerminalLaw
from pricing.engines.simulation.chunks import stream
from pricing.engines.simulation.hedge_ratios import Claim, RatioTable, Spread, ratio_source
from pricing.engines.simulation.market_paths import MarketPaths
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer, default_terms
from pricing.models.vasicek import Vasicek, duration_integrals
from pricing.numerics.arrays import Array

Model = Literal["riskless", "fdb", "vdb"]
MODELS: tuple[Model, ...] = ("riskless", "fdb", "vdb")
# For each model that is hedged with, what gives its ratios at each step.
Sources = Mapping[Model, list[Claim | RatioTable]]


class Moment(NamedTuple):
    """Some paths at one time. `prices` stacks the spot and the assets, and so do `units`."""

    time: float
    rate: Array
    growth: Array  # of cash, since today
    prices: Array
    # By hedge model: the units held after trading, the cash from all trades, and their costs.
    units: dict[Model, Array]
    cash: dict[Model, Array]
    costs: dict[Model, Array]


@dataclass(frozen=True)
class Experiment:
    option: EuropeanOption
    underlying: Underlying
    writer: Writer
    rate: float | Vasicek
    steps: int
    cost: float
    spot_only: bool
    seed: int

    @property
    def expiry(self) -> float:
        return float(self.option.expiry)

    def law(self, years: float) -> TerminalLaw:
        return TerminalLaw(years, self.underlying, self.writer, self.rate)

    def writer_under(self, model: Model) -> Writer:
        return self.writer if model == "fdb" else replace(self.writer, barrier=None)

    def claim(self, model: Model, years_left: float) -> Claim:
        law, sign = self.law(years_left), 1 if self.option.kind == "call" else -1
        terms = sign, model == "vdb", self.option.strike, *default_terms(self.writer_under(model))
        return Claim(*map(float, (*terms, law.spot_std, law.asset_std, law.correlation)))

    def source(self, model: Model, step: int, paths: int) -> Claim | RatioTable:
        time = self.expiry * step / self.steps
        claim = self.claim(model, self.expiry - time)
        if model == "riskless" or not step:
            return claim
        whole, left = self.law(self.expiry).moments, self.law(self.expiry - time).moments
        variances = np.maximum(np.array(whole[2:4]) - np.array(left[2:4]), 0) + 1e-20
        forwards = np.log(np.array([self.underlying.spot, self.writer.assets])) - whole.log_discount
        centres = forwards + np.array([whole.log_carry, 0]) - variances / 2
        correlation = (whole.covariance - left.covariance) / math.sqrt(variances.prod())
        spread = Spread(centres, np.sqrt(variances), float(np.clip(correlation, -1, 1)))
        return ratio_source(claim, spread, paths)

    def outcomes(self, sources: Sources, index: int, count: int) -> tuple[Array, Array, Array]:
        """At expiry: each model's payoff, each hedge's cash and costs, and growth."""
        for last in self.walk(sources, index, count):  # noqa: B007
            pass
        hedges = np.array([[last.cash[model], last.costs[model]] for model in sources])
        return np.array([self.payoff(model, last.prices) for model in MODELS]), hedges, last.growth

    def payoff(self, model: Model, prices: Array) -> Array:
        claim, (spot, assets) = self.claim(model, 0.0), prices
        promised = np.maximum(claim.sign * (spot - claim.strike), 0)
        boundary = (claim.barrier + claim.variable * promised) * (model != "riskless")
        paid = np.divide(
            claim.recovery * assets, boundary, out=np.ones_like(assets), where=assets < boundary
        )
        return promised * paid

    def walk(self, sources: Sources, index: int, count: int) -> Iterator[Moment]:
        """The last moment is expiry, when every hedge is closed."""
        underlying, step = self.underlying, self.expiry / self.steps
        market = MarketPaths(self.rate, float(self.writer.correlation), step)
        rng, state = stream(self.seed, index), np.zeros((4, count))
        vols = np.array([[underlying.vol], [self.writer.asset_vol]])
        start = np.array([[underlying.spot], [self.writer.assets]])
        yields = np.array([[underlying.dividend], [0]])
        # Dividends are owed on a short position in more shares. Cash is in today's money.
        reinvested = np.exp(yields * step)
        units = {model: np.zeros((2, count)) for model in sources}
        cash, costs = ({model: np.zeros(count) for model in sources} for _ in range(2))
        for number in range(self.steps + 1):
            time = number * step
            growth = np.exp(-market.log_discount(state, time))
            discounted = start * np.exp(vols * state[:2] - (vols**2 / 2 + yields) * time)
            prices, rate = discounted * growth, market.short_rate(state, time)
            for model, by_step in sources.items():
                wanted = 0 * prices
                if number < self.steps:
                    wanted = self._hedge(model, by_step[number], prices, rate, time)
                traded = (wanted - units[model] * reinvested) * discounted
                fee = self.cost * np.abs(traded).sum(axis=0)
                units[model] = wanted
                cash[model], costs[model] = (
                    cash[model] - traded.sum(axis=0) - fee,
                    costs[model] + fee,
                )
            grown = ({m: money * growth for m, money in each.items()} for each in (cash, costs))
            yield Moment(time, rate, growth, prices, dict(units), *grown)
            market.advance(state, rng)

    def forwards(self, prices: Array, rate: Array, time: float) -> tuple[Array, Array]:
        """The forward spot and assets, and the discount factor to expiry."""
        moments = self.law(self.expiry - time).moments
        log_discount = moments.log_discount + 0 * rate
        if isinstance(self.rate, Vasicek):
            duration = duration_integrals(self.rate.speed, self.expiry - time)[0]
            log_discount = log_discount - duration * (rate - self.rate.level)
        discount = np.exp(log_discount)
        return prices * np.exp(np.array([[moments.log_carry], [0]])) / discount, discount

    def _hedge(
        self, model: Model, source: Claim | RatioTable, prices: Array, rate: Array, time: float
    ) -> Array:
        # Today every path is in one place.
        some = slice(None if time else 1)
        forwards = self.forwards(prices[:, some], rate[some], time)[0]
        if model == "riskless" and isinstance(source, Claim):
            ratios = source.riskless_ratios(forwards[0])
        else:
            ratios = source.ratios(*forwards)
        ratios[0] *= math.exp(-self.underlying.dividend * (self.expiry - time))
        if self.spot_only:
            # The part of the assets' risk that moves with the spot is hedged there.
            writer, vol = self.writer, self.underlying.vol
            beta = writer.correlation * writer.asset_vol / vol if vol else 0.0
            ratios[0] += beta * ratios[1] * prices[1, some] / prices[0, some]
            ratios[1] = 0
        return np.broadcast_to(-ratios, prices.shape)
