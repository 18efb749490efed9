"""Hull-White or G2++ from at-the-money swaptions, by least squares on their normal volatilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError
from pricing.market.curves import ZeroCurve
from pricing.models.gaussian_rates import GaussianRates
from pricing.numerics.arrays import Array
from pricing.schedules.tenors import tenor_name

# An expiry and a tenor in years, and the normal volatility.
SwaptionQuote = tuple[float, float, float]

_MOST_QUOTES = 1000
_FASTEST, _HIGHEST_VOL, _MOST_CORRELATION = 5.0, 0.2, 0.995
# Speeds and a correlation. The best G2++ is often a slow and a fast factor that nearly cancel.
_STARTS: dict[int, list[tuple[float, ...]]] = {
    1: [(0.05,)],
    2: [(0.02, 0.4, -0.7), (0.08, 1.2, -0.4), (0.1, 0.25, -0.9)],
}
# A quote that the best fit misses by this ratio is likelier mistyped than a limit of the model.
_MOST_MISFIT = 1.6


class SwaptionError(NamedTuple):
    expiry: float
    tenor: float
    quoted: float
    fitted: float
    error: float


@dataclass(frozen=True)
class SwaptionFit:
    rates: GaussianRates
    errors: list[SwaptionError]

    @property
    def rms_error(self) -> float:
        return math.sqrt(np.mean([quote.error**2 for quote in self.errors]))


def fit_swaptions(
    quotes: Sequence[SwaptionQuote], curve: ZeroCurve, factors: int, speed: float | None = None
) -> SwaptionFit:
    """With a `speed`, only Hull-White's volatility is fitted."""
    from scipy.optimize import least_squares  # it would double the wait for a first cell

    _require_quotes(quotes, 5 if factors == 2 else 2 if speed is None else 1)
    expiries, tenors, vols = np.array(quotes).T
    level = float(np.median(vols))

    def model(point: Array) -> GaussianRates:
        if factors == 1:
            return GaussianRates(
                curve, (point[1] if speed is None else speed,), (point[0] * level,)
            )
        (slow, first), (fast, second) = sorted(zip(point[2:4], point[:2] * level, strict=True))
        return GaussianRates(curve, (slow, fast), (first, second), point[4])

    size = 5 if factors == 2 else 2 if speed is None else 1
    low = np.array([*[1e-4] * factors, *[0.0] * factors, -_MOST_CORRELATION])[:size]
    high = [*[_HIGHEST_VOL / level] * factors, *[_FASTEST] * factors, _MOST_CORRELATION][:size]
    fits = (
        least_squares(
            lambda point: (model(point).normal_vols(expiries, tenors) - vols) / level,
            [*[1.0] * factors, *start][:size],
            bounds=(low, high),
            xtol=1e-12,
            ftol=1e-12,
            gtol=1e-14,
            max_nfev=120,
        )
        for start in _STARTS[factors]
    )
    rates = model(min(fits, key=lambda fit: fit.cost).x)
    fitted = rates.normal_vols(expiries, tenors)
    worst = int(np.abs(np.log(fitted / vols)).argmax())
    if not 1 / _MOST_MISFIT < fitted[worst] / vols[worst] < _MOST_MISFIT:
        raise OutOfRangeError(
            f"{_described(quotes[worst])}, where the best fit to all the quotes gives "
            f"{1e4 * fitted[worst]:.4g}bp; correct it, or leave its cell empty"
        )
    rows = np.transpose([expiries, tenors, vols, fitted, fitted - vols]).tolist()
    return SwaptionFit(rates, [SwaptionError(*row) for row in rows])


def _require_quotes(quotes: Sequence[SwaptionQuote], unknowns: int) -> None:
    if not unknowns <= len(quotes) <= _MOST_QUOTES:
        raise OutOfRangeError(
            f"swaption_vols has {len(quotes):,} quotes, and this fit needs {unknowns} to "
            f"{_MOST_QUOTES:,}; with the speed given, one is enough for Hull-White"
        )
    for quote in quotes:
        limits.TENOR.check("an expiry in swaption_vols", quote[0])
        limits.TENOR.check("a tenor in swaption_vols", quote[1])
        if not 1e-5 <= quote[2] <= limits.NORMAL_VOLATILITY.usual:
            raise OutOfRangeError(
                f"{_described(quote)}; give normal volatilities from 0.1bp to 500bp, such as "
                "95bp, and not lognormal ones"
            )


def _described(quote: SwaptionQuote) -> str:
    expiry, tenor, vol = quote
    return f"swaption_vols has {1e4 * vol:.6g}bp at {tenor_name(expiry)} into {tenor_name(tenor)}"
