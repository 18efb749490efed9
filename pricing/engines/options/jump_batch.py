"""Many options with jumps at once.

Given the number of common jumps and one normal factor that carries all the correlation, the
underlying and the assets are independent. The price is then an integral over that factor of a
product of two short sums, and needs no bivariate distribution. Rows with many jumps, or with a
correlation near ±1, are left to the sum of pricing.engines.options.jumps, as are all the Greeks.
"""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtr, pdtrc, xlogy

from pricing.contracts.options import EuropeanOption
from pricing.engines.options.jumps import JumpOptionValue
from pricing.engines.options.terminal import TerminalLaw
from pricing.errors import OutOfRangeError, PricingError
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer, default_terms
from pricing.models.jumps import Jumps
from pricing.numerics.arrays import Array, Numbers, as_rows, on_all_cores, own_numbers
from pricing.numerics.bounds import ROUNDING, within
from pricing.numerics.normal import density

_TOLERANCE = 1e-13
# The deviations beyond which a normal tail is below that, and a step that errs by as little.
_REACH, _STEP = 7.4, math.pi * math.sqrt(2 / 30)
_MOST_COUNTS, _MOST_NODES, _MOST_STD, _MOST_LOG = 64, 240, 4.0, 120.0
_VALUES_PER_CHUNK = 40_000
# Pairs of counts, over all the rows that are summed one by one: a few minutes' work.
_MOST_PAIRS = 1e8


def value_jump_option(
    *, option: EuropeanOption, underlying: Underlying, writer: Writer, rate: Numbers, jumps: Jumps
) -> "JumpOptionValue | JumpOptionBatch":
    """Value an option with a fixed default boundary. Every number broadcasts.

    >>> size = {"spot_jump_mean": 0, "spot_jump_vol": 0.1}
    >>> size |= {"asset_jump_mean": 0, "asset_jump_vol": 0.1}
    >>> value = value_jump_option(
    ...     option=EuropeanOption(kind="call", strike=10, expiry=1),
    ...     underlying=Underlying(spot=10, vol=0.3),
    ...     writer=Writer(assets=10, debt=10, asset_vol=0.3, correlation=0.5, deadweight=0.5),
    ...     rate=0.02,
    ...     jumps=Jumps(spot_jumps=1, asset_jumps=1, common_jumps=1, **size),
    ... )
    >>> round(value.price, 4)
    1.1457
    """
    values = [
        value for terms in (option, underlying, writer, jumps) for value in vars(terms).values()
    ]
    if np.ndim(rate) or any(isinstance(value, np.ndarray) for value in values):
        return JumpOptionBatch(option, underlying, writer, own_numbers(rate), jumps)
    return JumpOptionValue(option, underlying, writer, float(rate), jumps)


def _each_alone(measure: str) -> property:
    def read(batch: "JumpOptionBatch") -> Array:
        return batch._one_by_one(np.arange(batch._rows.shape[1]), measure)[0].reshape(batch._shape)

    return property(read)


class JumpOptionBatch:
    """The measures of JumpOptionValue, as arrays."""

    def __init__(
        self,
        option: EuropeanOption,
        underlying: Underlying,
        writer: Writer,
        rate: Any,
        jumps: Jumps,
    ) -> None:
        self._terms: tuple[Any, ...] = option, underlying, writer, jumps
        self._rate = rate
        self._sign = 1.0 if option.kind == "call" else -1.0
        law, time = TerminalLaw(option.expiry, underlying, writer, rate), option.expiry
        barrier, recovery = default_terms(writer)
        self._rows, self._shape = as_rows(
            underlying.spot * np.exp(law.moments.log_carry),
            option.strike * np.exp(law.moments.log_discount),
            np.log(writer.assets) - np.log(barrier + 1e-300) - law.moments.log_discount,
            *(recovery, law.spot_std, law.asset_std, law.correlation),
            *(jumps.spot_jumps * time, jumps.asset_jumps * time, jumps.common_jumps * time),
            *(jumps.spot_growth, jumps.asset_growth, jumps.spot_jump_vol, jumps.asset_jump_vol),
        )

    @property
    def price(self) -> Array:
        return self._prices[0].reshape(self._shape)

    @property
    def riskless_price(self) -> Array:
        return self._prices[1].reshape(self._shape)

    @property
    def credit_charge(self) -> Array:
        return self.riskless_price - self.price

    default_probability = _each_alone("default_probability")
    delta = _each_alone("delta")
    gamma = _each_alone("gamma")
    vega = _each_alone("vega")
    theta = _each_alone("theta")
    rho = _each_alone("rho")
    asset_delta = _each_alone("asset_delta")
    asset_gamma = _each_alone("asset_gamma")
    asset_vega = _each_alone("asset_vega")
    correlation_delta = _each_alone("correlation_delta")

    @cached_property
    def _prices(self) -> Array:
        counts, nodes = _sizes(self._rows)
        quick, prices = (counts <= _MOST_COUNTS) & (nodes <= _MOST_NODES), np.empty((2, len(nodes)))
        prices[:, ~quick] = self._one_by_one(np.flatnonzero(~quick), "price", "riskless_price")
        for count, size in set(zip(counts[quick].tolist(), nodes[quick].tolist(), strict=True)):
            alike = quick & (counts == count) & (nodes == size)
            prices[:, alike] = on_all_cores(
                partial(_integrate, sign=self._sign, count=count, size=size),
                self._rows[:, alike],
                _VALUES_PER_CHUNK // (count * size),
            )
        slack = ROUNDING * (self._rows[0] + self._rows[1])  # of the spot and the strike
        riskless = within("riskless_price", prices[1], 0, slack=slack)
        return np.array([within("price", prices[0], 0, riskless, slack=slack), riskless])

    def _one_by_one(self, indices: Any, *measures: str) -> Array:
        own, assets, common = self._rows[7:10, indices]
        widths = [15 * np.sqrt(np.minimum(mean + common, 1e4)) + 1 for mean in (own, assets)]
        if len(indices) > 1 and widths[0] @ widths[1] > _MOST_PAIRS:
            raise OutOfRangeError(
                f"these {len(indices):,} options have too many jumps for one call; select fewer"
            )
        values, refusals = np.zeros((len(measures), len(indices))), {}
        for place, (index, terms) in enumerate(zip(indices, self._singles(indices), strict=True)):
            try:
                value = JumpOptionValue(*terms)
                values[:, place] = [getattr(value, measure) for measure in measures]
            except PricingError as error:
                refusals[int(index)] = str(error)
        for first in refusals.values():
            raise OutOfRangeError(first, refusals)
        return values

    def _singles(self, indices: Any) -> Iterator[tuple[Any, ...]]:
        def at(value: Any, index: int) -> float:
            return float(np.broadcast_to(value, self._shape).flat[index])

        for index in indices:
            option, underlying, writer, jumps = (
                replace(
                    terms,
                    **{
                        field.name: at(value, index)
                        for field in fields(terms)
                        if isinstance(value := getattr(terms, field.name), np.ndarray)
                    },
                )
                for terms in self._terms
            )
            yield option, underlying, writer, at(self._rate, index), jumps


def _sizes(rows: Array) -> tuple[Any, Any]:
    """The jump counts and the nodes that each row needs; too many, if this route cannot do it."""
    spot, strike, cover, _, spot_std, asset_std, correlation, own, assets, common, *sizes = rows
    mean = np.maximum((own + common) * np.exp(np.maximum(sizes[0], 0)), assets + common)
    means, which = np.unique(np.minimum(mean, _MOST_COUNTS), return_inverse=True)
    tried = np.arange(2, _MOST_COUNTS + 3, 2)
    counts = 2 + 2 * (pdtrc(tried - 1, means[:, None]) > _TOLERANCE).sum(axis=1)[which]
    shared = np.minimum(np.abs(correlation), 0.999)
    step = _STEP * np.sqrt((1 - shared) / (1 + shared))
    nodes = 4 * np.ceil(((2 * _REACH + spot_std * np.sqrt(shared)) / step + 1) / 4).astype(int)
    stds = np.hypot([spot_std, asset_std], np.sqrt(counts) * sizes[2:])
    logs = np.abs(np.log(spot / strike)) + np.abs(cover) + counts * np.abs(sizes[:2]).max(axis=0)
    logs += (own + assets + common) * np.exp(np.max(sizes[:2], axis=0))
    tame = (stds.max(axis=0) < _MOST_STD) & (logs < _MOST_LOG)
    tame &= np.minimum(spot_std, asset_std) > 1e-4
    return np.where(tame, counts, _MOST_COUNTS + 1), nodes


def _integrate(rows: Array, sign: float, count: int, size: int) -> Array:
    """Arrays run over rows, jump counts and nodes."""
    spot, strike, cover, recovery, spot_std, asset_std, correlation, *jumps = rows[:, :, None, None]
    own, assets, common, spot_growth, asset_growth, spot_vol, asset_vol = jumps
    counts, share = np.arange(count)[:, None], np.sqrt(np.abs(correlation))
    by_spot, by_assets = share * spot_std, np.sign(correlation) * share * asset_std
    step = (2 * _REACH + by_spot) / (size - 1)
    factor = step * np.arange(size) - _REACH

    std = np.sqrt(spot_std**2 - by_spot**2 + counts * spot_vol**2)
    by_count = np.log(spot / strike) + counts * spot_growth - (own + common) * np.expm1(spot_growth)
    by_node = by_spot * (factor - by_spot / 2)
    above = (by_count + by_node) * (sign / std) - sign * std / 2
    promised = np.exp(by_count) * np.exp(by_node) * ndtr(above + sign * std) - ndtr(above)

    std = np.sqrt(asset_std**2 - by_assets**2 + counts * asset_vol**2)
    by_count = cover + counts * asset_growth - (assets + common) * np.expm1(asset_growth)
    by_node = by_assets * (factor - by_assets / 2)
    solvent = (by_count + by_node) / std - std / 2
    kept = ndtr(solvent) + recovery * np.exp(by_count) * np.exp(by_node) * ndtr(-std - solvent)

    def poisson(mean: Array) -> Array:
        return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))

    # From the count of common jumps to the total, for each of the two.
    extra = counts.T - counts
    promised = (poisson(own)[:, extra, 0] * (extra >= 0)) @ promised
    kept = (poisson(assets)[:, extra, 0] * (extra >= 0)) @ kept
    weighted = promised * poisson(common) * (sign * strike * step * density(factor))
    return np.array([(weighted * kept).sum(axis=(1, 2)), weighted.sum(axis=(1, 2))])
