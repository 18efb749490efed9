"""Implied volatility by strike and expiry, and the local volatility that it implies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricing.numerics.arrays import Array, Numbers

# The step in log strike behind the curvature of a smile, in deviations.
_STEP = 0.02


@dataclass(frozen=True, eq=False)
class VolSurface:
    """A fixed function of strike and expiry. Its forwards are those of the day of its fit.

    Total variance is linear in time at a fixed log moneyness. Before the first expiry the
    volatility is that expiry's. After the last it is the last one's, up to `flat_until`; from
    there, where that would be an arbitrage, every strike gains the at-the-money variance.
    """

    expiries: Array
    # Of log moneyness and the order of a derivative: each expiry's total variance, on a last axis.
    variances: Callable[[Array, int], Array]
    reach: float
    log_forward: Callable[[Any], Any]
    flat_until: float
    lowest: float
    added: float = 0.0
    # The years that have passed since the fit. Each expiry keeps its date.
    elapsed: float = 0.0

    def plus(self, vol: float) -> "VolSurface":
        return replace(self, added=self.added + vol, lowest=self.lowest + vol)

    def at(self, strike: Numbers, years: Numbers) -> tuple[Array, Array]:
        """The volatility, and its slope in the log of the strike."""
        years = np.maximum(years + self.elapsed, 1e-12)
        moneyness, years = np.broadcast_arrays(np.log(strike) - self.log_forward(years), years)
        inside = np.clip(moneyness, -self.reach, self.reach)
        times = np.concatenate([[0.0], self.expiries])
        scaled = np.minimum(years, self.flat_until)
        later = np.minimum(np.searchsorted(self.expiries, scaled), len(self.expiries) - 1)
        share = (scaled - times[later]) / (times[later + 1] - times[later])
        beyond = scaled > times[-1]
        weights = np.zeros((*years.shape, len(times)))
        for column, weight in (
            (later, np.where(beyond, 0.0, 1 - share)),
            (later + 1, np.where(beyond, scaled / times[-1], share)),
        ):
            np.put_along_axis(weights, column[..., None], weight[..., None], axis=-1)
        total, slope = ((self.variances(inside, n) * weights[..., 1:]).sum(axis=-1) for n in (0, 1))
        total = total + (years - scaled) / times[-1] * self.variances(np.zeros(1), 0)[0, -1]
        vol = np.sqrt(total / years)
        return vol + self.added, (inside == moneyness) * slope / (2 * vol * years)

    def local_variance(self, moneyness: Array, times: Array, log_forwards: Array) -> Array:
        """Dupire's, by span of `times` and by log moneyness against the given forwards.

        It is negative or NaN where the surface has an arbitrage against those forwards, as it
        can after the spot has moved.
        """

        def total(shift: Numbers, years: Array, forwards: Array) -> tuple[Array, Array]:
            vol, skew = self.at(np.exp(moneyness + shift + forwards[:, None]), years[:, None])
            return vol**2 * years[:, None], 2 * vol * skew * years[:, None]

        growth = np.diff(total(0.0, times, log_forwards)[0], axis=0) / np.diff(times)[:, None]
        middle = (times[1:] + times[:-1]) / 2, (log_forwards[1:] + log_forwards[:-1]) / 2
        variance, slope = total(0.0, *middle)
        step = _STEP * np.sqrt(variance)
        curvature = (total(step, *middle)[1] - total(-step, *middle)[1]) / (2 * step)
        density = density_ratio(moneyness, variance, slope, curvature)
        return growth / np.where(density > 0, density, np.nan)


def density_ratio(moneyness: Array, variance: Array, slope: Array, curvature: Array) -> Array:
    """Durrleman's function: a smile's density over the lognormal one. Below 0 is an arbitrage."""
    tilt = (1 - moneyness * slope / (2 * variance)) ** 2
    return tilt - slope**2 / 4 * (1 / variance + 1 / 4) + curvature / 2
