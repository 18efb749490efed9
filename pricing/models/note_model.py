"""Gaussian rate factors and lognormal assets, as one Gaussian state.

The state is the rate factors and then the logs of the assets, each less its mean under the measure
of a payment at `horizon`. An asset grows at the random rate.
"""

import math
import operator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from pricing.errors import OutOfRangeError
from pricing.market.curves import as_curve, integral
from pricing.market.index_smile import IndexSmile
from pricing.market.snapshot import Market, Shock
from pricing.market.surface import VolSurface
from pricing.models.gaussian_rates import GaussianRates, bond_convexity, spread_over
from pricing.numerics.arrays import Array, Numbers

# These stand in for no volatility and for a correlation of 1, and keep covariances invertible.
_LEAST_VOL, _SHRUNK = 1e-9, 1 - 1e-9


RecoveryOf = Literal["riskless_note", "market_value", "face"]


class AssetDrift(NamedTuple):
    """What moves an asset's forward, beside the rate and its dividend."""

    # Points a year.
    decrement: float = 0.0
    # Of a quanto, which grows at this and not at the note's own rate.
    foreign_rate: float | None = None
    # The volatility of its exchange rate, times their correlation.
    fx_load: float = 0.0


@dataclass(frozen=True, eq=False)
class NoteModel:
    """`correlations` are of the shocks, in the order of the state.

    With `elapsed`, that much time has passed along the curves and the smiles.
    """

    market: Market
    rate_speeds: tuple[float, ...]
    correlations: Array
    drifts: tuple[AssetDrift, ...] = ()
    recovery_of: RecoveryOf = "riskless_note"
    index_smile: IndexSmile | None = None
    horizon: float = 0.0
    elapsed: float = 0.0

    def __post_init__(self) -> None:
        if self.size > 2 and np.linalg.eigvalsh(self.correlations)[0] < -1e-12:
            raise OutOfRangeError(
                "spot_correlation, spot_rate_correlation and the other correlations cannot all "
                "hold at once; move the largest of them towards 0"
            )
        if not self.drifts:
            object.__setattr__(self, "drifts", (AssetDrift(),) * len(self.market.underlyings))

    @property
    def factors(self) -> int:
        return len(self.rate_speeds)

    @property
    def size(self) -> int:
        return len(self.correlations)

    @property
    def assets(self) -> int:
        return len(self.market.underlyings)

    @cached_property
    def spots(self) -> Array:
        return np.array([asset.spot for asset in self.market.underlyings], float)

    @cached_property
    def surfaces(self) -> list[VolSurface | None]:
        vols = (underlying.vol for underlying in self.market.underlyings)
        return [
            replace(v, elapsed=self.elapsed) if isinstance(v, VolSurface) else None for v in vols
        ]

    @cached_property
    def has_smile(self) -> bool:
        return any(self.surfaces)

    @cached_property
    def has_decrement(self) -> bool:
        return any(drift.decrement for drift in self.drifts)

    @cached_property
    def grows_at_the_rate(self) -> Array:
        return np.array([drift.foreign_rate is None for drift in self.drifts], float)

    def typical_vols(self, years: float) -> Array:
        """By asset: its own, or its smile's at the spot."""
        return np.array(
            [
                surface.at(own.spot, max(years, 1 / 52))[0] if surface else own.vol or _LEAST_VOL
                for own, surface in zip(self.market.underlyings, self.surfaces, strict=True)
            ],
            float,
        )

    @cached_property
    def least_vol(self) -> float:
        return float(self.typical_vols(1.0).min(initial=np.inf))

    @cached_property
    def rates(self) -> GaussianRates:
        vols = tuple(float(vol) or _LEAST_VOL for vol in self.market.rate_vols)
        correlation = float(self.correlations[0, 1]) if self.factors > 1 else 0.0
        return GaussianRates(as_curve(self.market.rate or 0.0), self.rate_speeds, vols, correlation)

    @cached_property
    def shock_covariance(self) -> Array:
        return self.shocks_with(self.typical_vols(1.0))

    def shocks_with(self, asset_vols: Array) -> Array:
        vols = np.array([*self.rates.vols, *asset_vols])
        return np.outer(vols, vols) * np.where(np.eye(self.size), 1.0, _SHRUNK * self.correlations)

    def shocked(self, shock: Shock, asset: int | None = None) -> "NoteModel":
        """With `asset`, the other assets stay as they are."""
        market = self.market.shocked(shock)
        if asset is not None:
            assets = list(self.market.underlyings)
            assets[asset] = market.underlyings[asset]
            market = market._replace(underlyings=tuple(assets))
        smile = self.index_smile
        if smile and shock.rate_vol:
            smile = replace(smile, added=smile.added + shock.rate_vol)
        return replace(self, market=market, index_smile=smile)

    def has_the_rates_of(self, other: "NoteModel") -> bool:
        """Whether at most its credit and some of its assets differ."""
        own, theirs = (
            (m.market.rate, m.market.rate_vols, m.correlations, m.drifts, m.index_smile)
            for m in (self, other)
        )
        return self.elapsed == other.elapsed and all(map(operator.is_, own, theirs))

    def with_spread(self, spread: float) -> "NoteModel":
        return replace(self, market=self.market._replace(spread=spread))

    def without_default(self) -> "NoteModel":
        return replace(self, market=self.market._replace(hazard=0.0))

    def _integral(self, curve: Any, years: Numbers) -> Array:
        later = np.asarray(integral(curve, years + self.elapsed))
        return later - integral(curve, self.elapsed) if self.elapsed else later

    def discount(self, years: Numbers) -> Array:
        """Today's, with the note's spread."""
        return np.exp(-self._integral(self.market.rate, years) - self.market.spread * years)

    def survival(self, years: Numbers) -> Array:
        return np.exp(-self._integral(self.market.hazard, years))

    def skewed(self, size: float, only_flat: bool = False) -> "NoteModel":
        """With so much more skew on every asset. A flat one gets no more than it can bear."""
        today, assets = replace(self, elapsed=0.0), []
        for number, asset in enumerate(self.market.underlyings):
            surface, own = asset.vol, size * (not only_flat)
            if not isinstance(surface, VolSurface):
                surface = VolSurface.flat(asset.vol, partial(today._log_forward, number))
                own = min(size, asset.vol / 4)
            assets.append(replace(asset, vol=surface.skewed(own)))
        return replace(self, market=self.market._replace(underlyings=tuple(assets)))

    def correlated(self, move: float) -> "NoteModel":
        """With that added to the correlation of every two assets."""
        matrix, own = self.correlations.copy(), slice(self.factors, None)
        matrix[own, own] += move * (1 - np.eye(self.assets))
        if np.abs(matrix).max() > 1:
            raise OutOfRangeError("spot_correlation cannot be moved past 100%")
        return replace(self, correlations=matrix)

    def _log_forward(self, number: int, years: Numbers) -> Array:
        asset, foreign = self.market.underlyings[number], self.drifts[number].foreign_rate
        growth = self._integral(self.market.rate, years) if foreign is None else foreign * years
        return np.asarray(math.log(asset.spot) + growth - asset.dividend * years)

    def log_forwards(self, years: Array) -> Array:
        """By asset, on a last axis, before any decrement.

        On a smile they are those of its own market, since a quanto's drift is then local.
        """
        forwards = np.zeros((*np.shape(years), self.assets))
        for number, (asset, drift) in enumerate(
            zip(self.market.underlyings, self.drifts, strict=True)
        ):
            quanto = 0.0 if self.surfaces[number] else drift.fx_load * asset.vol
            forwards[..., number] = self._log_forward(number, years) - quanto * years
        return forwards

    def transition(self, years: Array) -> Array:
        """The matrix that takes a state to its mean so many years later."""
        count = self.factors
        matrix = np.broadcast_to(np.eye(self.size), (*years.shape, self.size, self.size)).copy()
        if count:
            own = np.arange(count)
            matrix[..., own, own] = np.exp(-np.array(self.rate_speeds) * years[..., None])
            durations = self.rates.durations(years)[..., None, :]
            matrix[..., count:, :count] = durations * self.grows_at_the_rate[:, None]
        return matrix

    def covariance(self, years: Array) -> Array:
        """Of the change in the state over so many years."""
        count, shocks = self.factors, self.shock_covariance
        if count == self.size:
            return self.rates.covariance(years)
        if not count:
            return shocks * years[..., None, None]
        # An asset is its own shock plus the rate's integral, which is the last of the drivers.
        loads = np.hstack(
            [np.eye(self.size), np.append([0] * count, self.grows_at_the_rate)[:, None]]
        )
        return loads @ self.driver_covariance(years, shocks) @ loads.T

    def driver_covariance(self, years: Array, shocks: Array) -> Array:
        """Of the rate factors, the assets' own shocks and then the rate's integral."""
        count, size = self.factors, self.size
        matrix = np.zeros((*years.shape, size + 1, size + 1))
        matrix[..., :size, :size] = shocks * years[..., None, None]
        cross = shocks[count:, :count] * self.rates.durations(years)[..., None, :]
        matrix[..., :count, :count] = self.rates.covariance(years)
        matrix[..., count:size, :count], matrix[..., :count, count:size] = (
            cross,
            cross.swapaxes(-1, -2),
        )
        with_factors, variance, with_shocks = self._growth(years, shocks)
        last = np.concatenate([with_factors, with_shocks, variance[..., None]], axis=-1)
        matrix[..., size, :] = matrix[..., :, size] = last
        return matrix

    def _growth(self, years: Array, shocks: Array) -> tuple[Array, Array, Array]:
        """The covariance of the rate's integral with the factors, itself and the assets' shocks."""
        count, (delays, weights) = self.factors, spread_over(years)
        durations = self.rates.durations(delays)
        loads = (weights[..., None] * durations) @ shocks[:count]
        decays = np.exp(-np.array(self.rate_speeds) * delays[..., None])
        own = loads[..., :count]
        variance = (own * durations).sum(axis=(-1, -2))
        return (own * decays).sum(axis=-2), variance, loads[..., count:].sum(axis=-2)

    def forward_drift(self, years: Array, paid: Numbers) -> Array:
        """How the log of a payment's value, in bonds of the horizon, moves with the state."""
        drift = np.zeros((*np.broadcast(years, paid).shape, self.size))
        if self.factors:
            to_horizon = self.rates.durations(self.horizon - years)
            drift[..., : self.factors] = to_horizon - self.rates.durations(paid - years)
        return drift

    def log_levels(self, years: Array, covariance: Array) -> Array:
        """Of the assets at a state of 0. `covariance` is the state's at `years`."""
        own = covariance[..., self.factors :, :]
        variances = np.einsum("...ii->...i", own[..., self.factors :])
        shift = (own * self.forward_drift(years, years)[..., None, :]).sum(axis=-1)
        if self.factors and not self.grows_at_the_rate.all():
            # A quanto has its forward under the risk-neutral measure, and not under a bond's.
            neutral = self.risk_neutral_mean(years)[..., self.factors :]
            shift = np.where(self.grows_at_the_rate, shift, neutral)
        return self.log_forwards(years) - variances / 2 - shift

    def risk_neutral_mean(self, years: Array) -> Array:
        if not self.factors:
            return np.zeros((*years.shape, self.size))
        with_factors, variance, with_shocks = self._growth(years, self.shock_covariance)
        later = (self.covariance(years) * self.forward_drift(years, years)[..., None, :]).sum(
            axis=-1
        )
        return later + np.concatenate(
            [with_factors, variance[..., None] * self.grows_at_the_rate + with_shocks], axis=-1
        )

    def zero_bonds(self, years: Array, delays: Array) -> tuple[Array, Array]:
        """A and B of exp(A - B·x), the riskless bonds that pay after `delays`, a last axis."""
        times, durations = years[..., None], self.rates.durations(delays)
        curve = self.market.rate
        forward = self._integral(curve, times) - self._integral(curve, times + delays)
        to_horizon = self.rates.durations(self.horizon - times)
        covariance = self.rates.covariance(years)
        mean = (to_horizon @ covariance)[..., 0, :]
        return forward + bond_convexity(durations, mean, covariance), durations

    def forward_bonds(self, years: float, delays: Array) -> Array:
        """The same as today's curve implies them."""
        curve = self.market.rate
        return np.exp(self._integral(curve, years) - self._integral(curve, years + delays))
