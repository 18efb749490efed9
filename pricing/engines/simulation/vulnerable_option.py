"""A vulnerable option on simulated paths of the underlying, the writer's assets and the rate.

Inglis (2001), section 4.6. Each step here is exact, so `steps` changes the draws and not their
law. The standard error is that of the estimate; the thesis prints the deviation of single draws.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pricing import limits
from pricing.contracts.options import EuropeanOption
from pricing.engines.options.jumps import JumpOptionValue
from pricing.engines.options.structural import value_vulnerable_option
from pricing.engines.options.terminal import TerminalLaw
from pricing.engines.simulation.chunks import USUAL_PATHS, Progress, require_sampling
from pricing.engines.simulation.controlled import SampleMoments
from pricing.engines.simulation.market_paths import MarketPaths
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.underlying import Underlying
from pricing.models.firm import Boundary, Writer, default_terms
from pricing.models.jumps import Jumps
from pricing.models.vasicek import Vasicek
from pricing.numerics.arrays import Array, require_single
from pricing.numerics.bounds import ROUNDING, within

USUAL_STEPS = 12
# Beyond this deviation the paths that carry the value are too rare for an error to be believed.
_MOST_STD = 2.5
_PAID, _PROMISED, _SPOT, _ASSETS, _DEFAULTED = range(5)


@dataclass(frozen=True)
class SimulatedOptionValue:
    price: float
    std_error: float
    riskless_price: float  # not simulated
    default_probability: float

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price


def simulate_vulnerable_option(
    *,
    option: EuropeanOption,
    underlying: Underlying,
    writer: Writer,
    rate: float | Vasicek,
    boundary: Boundary = "variable",
    jumps: Jumps | None = None,
    paths: int = USUAL_PATHS,
    steps: int = USUAL_STEPS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedOptionValue:
    """Value one option on antithetic pairs of paths.

    The default-free option, the underlying and the assets are control variates.
    """
    require_single(option, underlying, writer, rate, jumps)
    limits.STEPS.check("steps", steps)
    require_sampling(paths, steps, seed)
    exact = value_vulnerable_option(
        option=option, underlying=underlying, writer=writer, rate=rate, boundary=boundary
    )
    riskless = float(exact.riskless_price)
    law = TerminalLaw(option.expiry, underlying, writer, rate)
    variance = float(law.moments.spot_variance)
    if jumps is not None:
        if isinstance(rate, Vasicek):
            raise TermsError("rate is a Vasicek rate, and jumps need a flat one")
        riskless = JumpOptionValue(option, underlying, writer, rate, jumps).riskless_price
        count = (jumps.spot_jumps + jumps.common_jumps) * float(option.expiry)
        variance += count * (jumps.spot_jump_mean**2 + jumps.spot_jump_vol**2)
    require_tame(variance)
    sampler = _Sampler(option, underlying, writer, rate, boundary, jumps, steps)
    moments = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress)
    controls = {_PROMISED: riskless, _SPOT: 1.0}
    # Assets that are too dispersed would be a control with a tail that no sample sees.
    if law.asset_std < 1 and jumps is None:
        controls[_ASSETS] = 1.0
    price, error = moments.controlled(_PAID, controls)
    defaulted = float(moments.means[_DEFAULTED] / np.exp(law.moments.log_discount))
    slack = 6 * error + ROUNDING * float(underlying.spot + option.strike + riskless)
    price = within("price", price, 0.0, riskless, slack=slack)
    # Under a random rate it is a ratio of two estimates, whose noise can take it past 1.
    defaulted = within("default_probability", defaulted, 0.0, 1.0, slack=6 / paths**0.5)
    return SimulatedOptionValue(price, error, riskless, defaulted)


def require_tame(variance: float) -> None:
    if variance > _MOST_STD**2:
        raise OutOfRangeError(
            f"vol gives a deviation of {math.sqrt(variance):.3g} by expiry, and above "
            f"{_MOST_STD:g} a simulation misses the paths that matter; lower vol or expiry"
        )


class _Sampler:
    """Draws discounted outcomes, each the mean of an antithetic pair."""

    def __init__(
        self,
        option: EuropeanOption,
        underlying: Underlying,
        writer: Writer,
        rate: float | Vasicek,
        boundary: Boundary,
        jumps: Jumps | None,
        steps: int,
    ) -> None:
        self._option, self._underlying, self._writer = option, underlying, writer
        self._variable, self._jumps, self._steps = boundary == "variable", jumps, steps
        self._time = float(option.expiry)
        self._market = MarketPaths(rate, float(writer.correlation), self._time / steps)

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        state = np.zeros((4, pairs))
        for _ in range(self._steps):
            self._market.advance(state, rng)
        leaps = self._leaps(rng, pairs)
        return (self._outcomes(state, leaps) + self._outcomes(-state, leaps)) / 2

    def _leaps(self, rng: np.random.Generator, pairs: int) -> Array:
        """What jumps add to the two log values, net of their compensation."""
        if (jumps := self._jumps) is None:
            return np.zeros((2, 1))
        counts = rng.poisson(
            self._time * np.array([[jumps.spot_jumps], [jumps.asset_jumps]]), (2, pairs)
        )
        counts = counts + rng.poisson(self._time * jumps.common_jumps, pairs)
        means = np.array([[jumps.spot_jump_mean], [jumps.asset_jump_mean]])
        vols = np.array([[jumps.spot_jump_vol], [jumps.asset_jump_vol]])
        sizes = counts * means + np.sqrt(counts) * vols * rng.standard_normal((2, pairs))
        return sizes - self._time * np.array(jumps.drifts)[:, None]

    def _outcomes(self, state: Array, leaps: Array) -> Array:
        time, underlying, writer = self._time, self._underlying, self._writer
        discount = np.exp(self._market.log_discount(state, time))
        vols = np.array([[underlying.vol], [writer.asset_vol]])
        spot, assets = np.exp(vols * state[:2] - vols**2 * time / 2 + leaps)
        carried = underlying.spot * math.exp(-underlying.dividend * time)
        gain = carried * spot - self._option.strike * discount
        promised = np.maximum(gain if self._option.kind == "call" else -gain, 0)
        barrier, recovery = default_terms(writer)
        boundary, worth = barrier * discount + self._variable * promised, writer.assets * assets
        defaulted = worth < boundary
        share = np.divide(recovery * worth, boundary, out=np.ones_like(worth), where=defaulted)
        return np.array([promised * share, promised, spot, assets, defaulted * discount])
