"""Hull-White or G2++ from at-the-money swaptions, by least squares on their normal volatilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.indices import RateIndex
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
MOST_SPREAD_CORRELATION = 0.9


class HeldSpread(NamedTuple):
    """The normal `vol` of a difference of two rates. With None, their correlation is capped."""

    difference: RateIndex
    expiry: float
    vol: float | None

    def miss(self, rates: GaussianRates) -> float:
        loads = []
        for tenor in self.difference.tenors:
            index = RateIndex((tenor,))
            constants, durations = rates.zero_bonds(self.expiry, index.delays)
            moved = index.level(np.exp(constants - 1e-6 * durations.T))
            loads.append((moved - index.level(np.exp(constants))) / 1e-6)
        (first, both), (_, second) = (
            np.array(loads) @ rates.covariance(self.expiry) @ np.transpose(loads)
        )
        if self.vol is None:
            return max(both / math.sqrt(first * second) - MOST_SPREAD_CORRELATION, 0.0)
        return math.sqrt(max(first + second - 2 * both, 0) / self.expiry) / self.vol - 1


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
    left_out: tuple[str, ...] = ()

    @property
    def rms_error(self) -> float:
        return math.sqrt(np.mean([quote.error**2 for quote in self.errors]))


def fit_swaptions(
    quotes: Sequence[SwaptionQuote],
    curve: ZeroCurve,
    factors: int,
    speed: float | None = None,
    held: HeldSpread | None = None,
) -> SwaptionFit:
    """With a `speed`, only Hull-White's volatility is fitted. Odd quotes are left out."""
    _require_quotes(quotes, unknowns := 5 if factors == 2 else 2 if speed is None else 1)
    expiries, tenors, vols = (table := np.array(quotes)).T

    def is_near(rates: GaussianRates) -> Any:
        return np.abs(np.log(rates.normal_vols(expiries, tenors) / np.abs(vols))) < math.log(
            _MOST_MISFIT
        )

    kept = _is_normal(vols)
    rates = _fitted(table[kept], curve, factors, speed)
    if not is_near(rates)[kept].all():
        kept &= is_near(_fitted(table[kept], curve, factors, speed, loss="cauchy"))
    odd = [_described(quotes[n]) for n in np.flatnonzero(~kept).tolist()]
    if 3 * len(odd) > len(quotes) or kept.sum() < unknowns:
        raise OutOfRangeError(
            f"swaption_vols has {'; '.join(odd)}, far from the best fit to all the quotes; correct "
            "them, or leave their cells empty"
        )
    if odd or held:
        rates = _fitted(table[kept], curve, factors, speed, held)
    if held and abs(held.miss(rates)) > 0.02:
        raise OutOfRangeError(
            "spread_vol cannot be met by two rate factors that also fit swaption_vols; "
            "check it, or "
            "give the factors themselves"
        )
    fitted = rates.normal_vols(expiries, tenors)
    rows = np.transpose([expiries, tenors, vols, fitted, fitted - vols]).tolist()
    return SwaptionFit(rates, [SwaptionError(*row) for row in rows], tuple(odd))


def _is_normal(vols: Any) -> Any:
    return (vols >= 1e-5) & (vols <= limits.NORMAL_VOLATILITY.usual)


def _fitted(
    quotes: Array,
    curve: ZeroCurve,
    factors: int,
    speed: float | None,
    held: HeldSpread | None = None,
    loss: str = "linear",
) -> GaussianRates:
    from scipy.optimize import least_squares  # it would double the wait for a first cell

    expiries, tenors, vols = quotes.T
    level = float(np.median(vols))

    def misses(point: Array) -> Array:
        rates = model(point)
        errors = (rates.normal_vols(expiries, tenors) - vols) / level
        return np.append(errors, 10 * math.sqrt(len(vols)) * held.miss(rates)) if held else errors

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
            misses,
            [*[1.0] * factors, *start][:size],
            bounds=(low, high),
            xtol=1e-12,
            ftol=1e-12,
            gtol=1e-14,
            max_nfev=120,
            loss=loss,
            f_scale=0.15,
        )
        for start in _STARTS[factors]
    )
    return model(min(fits, key=lambda fit: fit.cost).x)


def _require_quotes(quotes: Sequence[SwaptionQuote], unknowns: int) -> None:
    if not unknowns <= len(quotes) <= _MOST_QUOTES:
        raise OutOfRangeError(
            f"swaption_vols has {len(quotes):,} quotes, and this fit needs {unknowns} to "
            f"{_MOST_QUOTES:,}; with the speed given, one is enough for Hull-White"
        )
    for quote in quotes:
        limits.TENOR.check("an expiry in swaption_vols", quote[0])
        limits.TENOR.check("a tenor in swaption_vols", quote[1])
    wrong = [quote for quote in quotes if not _is_normal(quote[2])]
    if 3 * len(wrong) > len(quotes) or len(quotes) - len(wrong) < unknowns:
        raise OutOfRangeError(
            f"swaption_vols has {_described(wrong[0])}; give normal volatilities from 0.1bp to "
            "500bp, such as 95bp, and not lognormal ones"
        )


def _described(quote: SwaptionQuote) -> str:
    expiry, tenor, vol = quote
    return f"{1e4 * vol:.6g}bp at {tenor_name(expiry)} into {tenor_name(tenor)}"
