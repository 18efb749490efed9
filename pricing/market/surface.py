"""Implied volatility by strike and expiry, and the local volatility that it implies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pricing.market.curves import integral
from pricing.market.skew import Skew, skew_of
from pricing.numerics.arrays import Array, Numbers
from pricing.schedules.tenors import tenor_name

# The step in log strike behind the curvature of a smile, in standard deviations.
_STEP = 0.02
# A shifted smile may have a trace of arbitrage. Its local variance is then held within these
# multiples of the implied one.
_LEAST_RATIO, _MOST_RATIO = 1e-3, 36.0
_LEAST_VOL = 1e-3


class VolQuote(NamedTuple):
    """A chain's quote has the volatilities of its `bid` and its `ask`."""

    years: float
    strike: float
    vol: float
    is_left_out: bool = False
    bid: float | None = None
    ask: float | None = None

    def __str__(self) -> str:
        return f"{self.vol:.2%} at expiry {tenor_name(self.years)} and strike {self.strike:.6g}"


@dataclass(frozen=True, eq=False)
class VolSurface:
    """A fixed function of strike and expiry. Its forwards are those of the day of its fit.

    Total variance is linear in time at a fixed log moneyness. Before the first expiry the
    volatility is that expiry's. After the last it is the last one's, up to `flat_until`; from
    there, where that would be an arbitrage, every strike gains the at-the-money variance.
    """

    expiries: Array
    # Log moneyness, and the cubics of total variance from each: by power, node and expiry.
    nodes: Array
    cubics: Array
    log_forward: Callable[[Any], Any]
    flat_until: float
    lowest: float
    quotes: Sequence[VolQuote] = ()
    # The spans of years between two sound expiries in which another failed, and why.
    gaps: Sequence[tuple[float, float]] = ()
    failure: str = ""
    # What a chain's forwards imply.
    dividend: float | None = None
    added: float = 0.0
    skew: Skew | None = None
    # The years that have passed since the fit. Each expiry keeps its date.
    elapsed: float = 0.0

    @classmethod
    def flat(cls, vol: float, log_forward: Callable[[Any], Any]) -> "VolSurface":
        cubics = np.array([0.0, 0.0, 0.0, max(vol, _LEAST_VOL) ** 2]).reshape(4, 1, 1)
        return cls(np.ones(1), np.array([-50.0, 50.0]), cubics, log_forward, math.inf, vol)

    def plus(self, vol: float) -> "VolSurface":
        return replace(self, added=self.added + vol, lowest=self.lowest + vol)

    def skewed(self, size: float, name: str = "skew") -> "VolSurface":
        """With so much more skew."""
        forward = float(self.log_forward(1.0))
        vol = float(replace(self, added=0.0, elapsed=0.0).at(math.exp(forward), 1.0)[0])
        size += self.skew.size if self.skew else 0.0
        skew = skew_of(size, vol, forward - float(self.log_forward(0.0)), name) if size else None
        return replace(self, skew=skew)

    def at(self, strike: Numbers, years: Numbers) -> tuple[Array, Array]:
        """The volatility, and its slope in the log of the strike."""
        return self._at_log(np.log(strike), years)

    def _at_log(self, log_strike: Numbers, years: Numbers) -> tuple[Array, Array]:
        years = np.maximum(years + self.elapsed, 1e-12)
        moneyness = log_strike - self.log_forward(years)
        inside = np.clip(moneyness, self.nodes[0], self.nodes[-1])
        times = np.concatenate([[0.0], self.expiries])
        scaled = np.minimum(years, self.flat_until)
        later = np.minimum(np.searchsorted(self.expiries, scaled), len(self.expiries) - 1)
        share = (scaled - times[later]) / (times[later + 1] - times[later])
        beyond = scaled > times[-1]
        total, slope = self._between(
            inside,
            later,
            np.where(beyond | (later == 0), 0.0, 1 - share),
            np.where(beyond, scaled / times[-1], share),
        )
        if np.any(years > scaled):
            last = np.array(len(self.expiries) - 1)
            total = total + (years - scaled) / times[-1] * self._between(0 * last, last, 0, 1)[0]
        vol = np.sqrt(total / years)
        slope = (inside == moneyness) * slope / (2 * vol * years)
        if self.skew:
            more, steeper = self.skew.added(moneyness, years)
            vol, slope = vol + more, slope + steeper
        if self.added < 0 or self.skew:
            # A fall of the whole smile stops short of 0 at its lowest points.
            return np.maximum(vol + self.added, _LEAST_VOL), slope * (vol + self.added > _LEAST_VOL)
        return vol + self.added, slope

    def _between(self, moneyness: Any, later: Any, before: Any, after: Any) -> tuple[Array, Array]:
        """Total variance and its slope, from an expiry and the one before it, with weights."""
        node = np.minimum(self.nodes.searchsorted(moneyness, "right"), len(self.nodes) - 1) - 1
        gap, flat = moneyness - self.nodes[node], self.cubics.reshape(4, -1)
        place = node * len(self.expiries) + later
        a, b, c, d = (
            before * row.take(place - (later > 0)) + after * row.take(place) for row in flat
        )
        return ((a * gap + b) * gap + c) * gap + d, (3 * a * gap + 2 * b) * gap + c

    def local_variance(self, moneyness: Array, times: Array, log_forwards: Array) -> Array:
        """Dupire's, by span of `times` and by log moneyness against the given forwards.

        `moneyness` may have a row for each span.
        """

        def total(shift: Numbers, years: Array, forwards: Array) -> tuple[Array, Array]:
            vol, skew = self._at_log(moneyness + shift + forwards[:, None], years[:, None])
            return vol**2 * years[:, None], 2 * vol * skew * years[:, None]

        before, after = (total(0.0, times[s], log_forwards[s])[0] for s in (np.s_[:-1], np.s_[1:]))
        growth = (after - before) / np.diff(times)[:, None]
        middle = (times[1:] + times[:-1]) / 2, (log_forwards[1:] + log_forwards[:-1]) / 2
        variance, slope = total(0.0, *middle)
        step = _STEP * np.sqrt(variance)
        curvature = (total(step, *middle)[1] - total(-step, *middle)[1]) / (2 * step)
        density = np.maximum(density_ratio(moneyness, variance, slope, curvature), 1e-9)
        implied = variance / middle[0][:, None]
        return np.clip(growth / density, _LEAST_RATIO * implied, _MOST_RATIO * implied)


def log_forward(spot: float, rate: Any, dividend: float, years: Numbers) -> Any:
    return math.log(spot) + integral(rate, years) - dividend * years


def density_ratio(moneyness: Array, variance: Array, slope: Array, curvature: Array) -> Array:
    """Durrleman's function: a smile's density over the lognormal one. Below 0 is an arbitrage."""
    tilt = (1 - moneyness * slope / (2 * variance)) ** 2
    return tilt - slope**2 / 4 * (1 / variance + 1 / 4) + curvature / 2
