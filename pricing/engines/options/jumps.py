"""Vulnerable options when the underlying and the writer's assets both jump.

Tian, Wang, Wang and Wang (2014). Given the two jump counts, the price is Klein's. The paper sums
over three counts from zero; here the common count is summed out first, and only the pairs of
counts that matter are kept. Puts and a dividend are additions.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from pricing.contracts.options import EuropeanOption
from pricing.engines.options import fixed_boundary, integrals
from pricing.engines.options.forward_terms import ForwardTerms
from pricing.engines.options.greeks import Greeks
from pricing.engines.options.ray import COVER_ROUNDING
from pricing.engines.options.terminal import TerminalLaw
from pricing.errors import OutOfRangeError
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer, default_terms
from pricing.models.jumps import Jumps
from pricing.numerics.arrays import Array, Numbers, as_rows
from pricing.numerics.bounds import ROUNDING, within
from pricing.numerics.limiting import denoised

MOST_JUMPS = 3000
# The weight that a sum may leave out.
_TOLERANCE = 1e-13
# Up to this deviation, a ratio beyond exp(_FAR) is as good as infinite.
_MOST_STD, _FAR = 12.0, 200.0


class _Terms(NamedTuple):
    rows: Array  # an ForwardTerms for each pair of counts
    weights: Array
    weight_rates: Array  # their derivatives in the expiry


class JumpOptionValue(Greeks):
    """The measures of VulnerableOptionValue for a fixed boundary."""

    def __init__(
        self,
        option: EuropeanOption,
        underlying: Underlying,
        writer: Writer,
        rate: float,
        jumps: Jumps,
    ) -> None:
        self._spot, self._assets, self._jumps = underlying.spot, writer.assets, jumps
        self._time, self._is_call = float(option.expiry), option.kind == "call"
        self._law = TerminalLaw(option.expiry, underlying, writer, rate)
        moments, (barrier, self._recovery) = self._law.moments, default_terms(writer)
        spot = float(underlying.spot * np.exp(moments.log_carry))
        strike = float(option.strike * np.exp(moments.log_discount))
        self._log_moneyness = math.log(spot / strike) - jumps.drifts[0] * self._time
        log_leverage = math.log(float(barrier / writer.assets) + 1e-300) + moments.log_discount
        self._log_leverage = log_leverage + jumps.drifts[1] * self._time if barrier else -math.inf
        # A call is counted in units of the underlying, under which its jumps come at another
        # rate. Then no term exceeds 1, and the weights alone say which terms matter.
        self._unit = spot if self._is_call else strike
        tilt = math.exp(jumps.spot_growth) if self._is_call else 1.0
        self._rates = jumps.spot_jumps * tilt, jumps.asset_jumps, jumps.common_jumps * tilt
        self._require_summable()

    @cached_property
    def price(self) -> float:
        return self._sums[0]

    @property
    def riskless_price(self) -> float:
        return self._sums[1]

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price

    @cached_property
    def default_probability(self) -> float:
        counts, weights = _poisson(
            (self._jumps.asset_jumps + self._jumps.common_jumps) * self._time
        )
        log_leverage, std = self._assets_given(counts)
        chance = float(weights @ ndtr((log_leverage - COVER_ROUNDING) / std + std / 2))
        return within("default_probability", chance, 0.0, 1.0, slack=ROUNDING)

    @cached_property
    def _sums(self) -> tuple[float, float, float]:
        """The price, the riskless price, and how the weights alone move the price in time."""
        rows, weights, weight_rates = self._terms()
        promised = ForwardTerms(*rows).promised()
        paid = fixed_boundary.paid(rows, promised, scale=1.0)
        paid = within("price", paid, 0, promised, slack=ROUNDING, by_trade=False)
        pairs = (weights, paid), (weights, promised), (weight_rates, paid)
        price, riskless, rate = (self._unit * float(a @ b) for a, b in pairs)
        return price, riskless, rate

    @cached_property
    def _derivatives(self) -> list[Numbers]:
        rows, weights, _ = self._terms()
        return list(self._unit * denoised(integrals.derivatives(rows) @ weights))

    @property
    def _growth_from_jumps(self) -> Numbers:
        by_spot, by_assets = self._derivatives[:2]
        by_moneyness = by_spot - self.price * self._is_call
        spot_drift, asset_drift = self._jumps.drifts
        return self._sums[2] - spot_drift * by_moneyness - asset_drift * by_assets

    def _terms(self) -> _Terms:
        spot_counts, asset_counts, weights, weight_rates = _joint_weights(self._rates, self._time)
        jumps, law = self._jumps, self._law
        moneyness = self._log_moneyness + spot_counts * jumps.spot_growth
        ratio = np.exp(np.clip(moneyness, -_FAR, _FAR))
        spot_std = np.sqrt(law.spot_std**2 + spot_counts * jumps.spot_jump_vol**2)
        log_leverage, asset_std = self._assets_given(asset_counts)
        rows, _ = as_rows(
            *((1.0, 0.0, 1.0, 1 / ratio) if self._is_call else (-1.0, 0.0, ratio, 1.0)),
            np.exp(np.clip(log_leverage, -_FAR, _FAR)),
            self._recovery,
            spot_std,
            asset_std,
            law.correlation * (law.spot_std / spot_std) * (law.asset_std / asset_std),
        )
        return _Terms(rows, weights, weight_rates)

    def _assets_given(self, counts: Array) -> tuple[Array, Array]:
        std = np.sqrt(self._law.asset_std**2 + counts * self._jumps.asset_jump_vol**2)
        return self._log_leverage - counts * self._jumps.asset_growth, std

    def _require_summable(self) -> None:
        jumps, law = self._jumps, self._law
        for name, rate in zip(
            ("spot_jumps", "asset_jumps", "common_jumps"), self._rates, strict=True
        ):
            if max(rate, getattr(jumps, name)) * self._time > MOST_JUMPS:
                raise OutOfRangeError(
                    f"{name} is {getattr(jumps, name):.10g}, so over {MOST_JUMPS:,} jumps would "
                    "matter by expiry; lower it, or count such small jumps in the volatility"
                )
        own, assets, common = self._rates
        for name, std, rate in (("spot", law.spot_std, own), ("asset", law.asset_std, assets)):
            size = getattr(jumps, f"{name}_jump_vol")
            if std**2 + _poisson((rate + common) * self._time)[0][-1] * size**2 > _MOST_STD**2:
                raise OutOfRangeError(
                    f"{name}_jump_vol is {size:.10g}, which with the other risks spreads the log "
                    f"value by over {_MOST_STD:g} at expiry; lower it, the jumps or expiry"
                )


def _poisson(mean: float) -> tuple[Array, Array]:
    """The counts around the mode that hold all but 1e-15 of the weight, and their weights."""
    reach = 8.3 * math.sqrt(mean) + 12
    counts = np.arange(max(math.floor(mean - reach), 0), math.ceil(mean + reach), dtype=float)
    weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    kept = weights > 1e-17
    return counts[kept], weights[kept] / weights[kept].sum()


def _joint_weights(rates: tuple[float, float, float], time: float) -> tuple[Array, ...]:
    """The pairs of total counts that matter, their weights, and those weights' rates of change."""
    *owns, (common_counts, common) = (_poisson(rate * time) for rate in rates)
    totals, given_common = [], []
    for counts, weights in owns:
        # One count more than is likely, which the rates of change reach.
        table = np.zeros((len(common), len(counts) + len(common)))
        shifts = np.arange(len(common))[:, None]
        table[shifts, shifts + np.arange(len(counts))] = weights
        given_common.append(table)
        totals.append(counts[0] + common_counts[0] + np.arange(table.shape[1]))
    joint = (given_common[0].T * common) @ given_common[1]
    change = -sum(rates) * joint
    change[1:] += rates[0] * joint[:-1]
    change[:, 1:] += rates[1] * joint[:, :-1]
    change[1:, 1:] += rates[2] * joint[:-1, :-1]
    kept = np.nonzero(joint + np.abs(change) / (sum(rates) + 1) > _TOLERANCE / joint.size)
    return totals[0][kept[0]], totals[1][kept[1]], joint[kept], change[kept]
