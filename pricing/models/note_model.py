"""Gaussian rate factors and lognormal assets, as one Gaussian state.

The state is the rate factors and then the logs of the assets, each less its mean under the measure
of a payment at `horizon`. An asset grows at the random rate.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.errors import OutOfRangeError, TermsError
from pricing.market.curves import as_curve, integral
from pricing.market.snapshot import Market, Shock
from pricing.market.surface import VolSurface
from pricing.models.gaussian_rates import GaussianRates, spread_over
from pricing.numerics.arrays import Array, Numbers

# These stand in for no volatility and for a correlation of 1, and keep covariances invertible.
_LEAST_VOL, _SHRUNK = 1e-9, 1 - 1e-9


@dataclass(frozen=True, eq=False)
class NoteModel:
    """`correlations` are of the shocks, in the order of the state.

    With `elapsed`, that much time has passed along the curves and the smile.
    """

    market: Market
    rate_speeds: tuple[float, ...]
    correlations: Array
    horizon: float = 0.0
    elapsed: float = 0.0

    def __post_init__(self) -> None:
        if self.size > 2 and np.linalg.eigvalsh(self.correlations)[0] < -1e-12:
            raise OutOfRangeError(
                "spot_correlation, spot_rate_correlation and the other correlations cannot all "
                "hold at once; move the largest of them towards 0"
            )
        if self.size > 1 and any(isinstance(u.vol, VolSurface) for u in self.market.underlyings):
            other = "a random rate" if self.factors else "several assets"
            raise TermsError(
                f"vol_surface cannot be priced together with {other}; give vol, at the barrier's "
                "strike, and note that it leaves out the slope of the smile"
            )

    @property
    def factors(self) -> int:
        return len(self.rate_speeds)

    @property
    def size(self) -> int:
        return len(self.correlations)

    @cached_property
    def surface(self) -> VolSurface | None:
        vol = self.market.underlyings[0].vol if self.market.underlyings else None
        return replace(vol, elapsed=self.elapsed) if isinstance(vol, VolSurface) else None

    @cached_property
    def rates(self) -> GaussianRates:
        vols = tuple(float(vol) or _LEAST_VOL for vol in self.market.rate_vols)
        correlation = float(self.correlations[0, 1]) if self.factors > 1 else 0.0
        return GaussianRates(as_curve(self.market.rate or 0.0), self.rate_speeds, vols, correlation)

    @cached_property
    def shock_covariance(self) -> Array:
        own = [1.0 if self.surface else u.vol or _LEAST_VOL for u in self.market.underlyings]
        vols = np.array([*self.rates.vols, *own])
        return np.outer(vols, vols) * np.where(np.eye(self.size), 1.0, _SHRUNK * self.correlations)

    def shocked(self, shock: Shock, asset: int | None = None) -> "NoteModel":
        """With `asset`, the other assets stay as they are."""
        market = self.market.shocked(shock)
        if asset is not None:
            assets = list(self.market.underlyings)
            assets[asset] = market.underlyings[asset]
            market = market._replace(underlyings=tuple(assets))
        return replace(self, market=market)

    def with_spread(self, spread: float) -> "NoteModel":
        return replace(self, market=self.market._replace(spread=spread))

    def _integral(self, curve: Any, years: Numbers) -> Array:
        later = np.asarray(integral(curve, years + self.elapsed))
        return later - integral(curve, self.elapsed) if self.elapsed else later

    def discount(self, years: Numbers) -> Array:
        """Today's, with the note's spread."""
        return np.exp(-self._integral(self.market.rate, years) - self.market.spread * years)

    def survival(self, years: Numbers) -> Array:
        return np.exp(-self._integral(self.market.hazard, years))

    def log_forwards(self, years: Array) -> Array:
        """By asset, on a last axis."""
        assets = self.market.underlyings
        spots, dividends = (
            np.log(np.array([u.spot for u in assets], float)),
            np.array([u.dividend for u in assets]),
        )
        growth = self._integral(self.market.rate, years)[..., None]
        return spots + growth - dividends * years[..., None]

    def fade(self, years: Array) -> Array:
        """The matrix that takes a state to its mean so many years later."""
        count = self.factors
        matrix = np.broadcast_to(np.eye(self.size), (*years.shape, self.size, self.size)).copy()
        if count:
            own = np.arange(count)
            matrix[..., own, own] = np.exp(-np.array(self.rate_speeds) * years[..., None])
            matrix[..., count:, :count] = self.rates.durations(years)[..., None, :]
        return matrix

    def covariance(self, years: Array) -> Array:
        """Of the change in the state over so many years."""
        count, shocks = self.factors, self.shock_covariance
        if count == self.size:
            return self.rates.covariance(years)
        matrix = shocks * years[..., None, None]
        if count:
            with_factors, variance, with_shocks = self._growth(years)
            cross = shocks[count:, :count] * self.rates.durations(years)[..., None, :]
            cross += with_factors[..., None, :]
            matrix[..., :count, :count] = self.rates.covariance(years)
            matrix[..., count:, :count], matrix[..., :count, count:] = cross, cross.swapaxes(-1, -2)
            matrix[..., count:, count:] += (variance[..., None] + with_shocks)[..., None]
            matrix[..., count:, count:] += with_shocks[..., None, :]
        return matrix

    def _growth(self, years: Array) -> tuple[Array, Array, Array]:
        """The covariance of the rate's integral with the factors, itself and the assets' shocks."""
        count, (delays, weights) = self.factors, spread_over(years)
        durations = self.rates.durations(delays)
        loads = (weights[..., None] * durations) @ self.shock_covariance[:count]
        fades = np.exp(-np.array(self.rate_speeds) * delays[..., None])
        own = loads[..., :count]
        variance = (own * durations).sum(axis=(-1, -2))
        return (own * fades).sum(axis=-2), variance, loads[..., count:].sum(axis=-2)

    def tilt(self, years: Array, paid: Numbers) -> Array:
        """How the log of a payment's value, in bonds of the horizon, moves with the state."""
        tilt = np.zeros((*np.broadcast(years, paid).shape, self.size))
        if self.factors:
            to_horizon = self.rates.durations(self.horizon - years)
            tilt[..., : self.factors] = to_horizon - self.rates.durations(paid - years)
        return tilt

    def log_levels(self, years: Array, covariance: Array) -> Array:
        """Of the assets at a state of 0. `covariance` is the state's at `years`."""
        own = covariance[..., self.factors :, :]
        variances = np.einsum("...ii->...i", own[..., self.factors :])
        shift = (own * self.tilt(years, years)[..., None, :]).sum(axis=-1)
        return self.log_forwards(years) - variances / 2 - shift

    def risk_neutral_mean(self, years: Array) -> Array:
        if not self.factors:
            return np.zeros((*years.shape, self.size))
        with_factors, variance, with_shocks = self._growth(years)
        later = (self.covariance(years) * self.tilt(years, years)[..., None, :]).sum(axis=-1)
        return later + np.concatenate([with_factors, variance[..., None] + with_shocks], axis=-1)

    def zero_bonds(self, years: Array, delays: Array) -> tuple[Array, Array]:
        """A and B of exp(A - B·x), the riskless bonds that pay after `delays`, a last axis."""
        times, durations = years[..., None], self.rates.durations(delays)
        curve = self.market.rate
        forward = self._integral(curve, times) - self._integral(curve, times + delays)
        to_horizon = self.rates.durations(self.horizon - times)
        loads = durations @ self.rates.covariance(years)
        return forward + (loads * (to_horizon - durations / 2)).sum(axis=-1), durations

    def forward_bonds(self, years: float, delays: Array) -> Array:
        """The same as today's curve implies them."""
        curve = self.market.rate
        return np.exp(self._integral(curve, years) - self._integral(curve, years + delays))
