"""A hazard curve from par spreads of credit default swaps."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.curves import HazardCurve, ZeroCurve, average, checked_rate
from pricing.numerics.quadrature import gauss_legendre
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import Time
from pricing.schedules.periods import require_frequency
from pricing.schedules.tenors import tenor_name

MOST_QUOTES = 100
_NODES, _WEIGHTS = gauss_legendre(8)
_ROUNDING = 1e-13


def bootstrap_hazard_curve(
    *,
    years: Sequence[float],
    spreads: Sequence[float],
    loss: float,
    rate: float | ZeroCurve,
    frequency: int = 4,
    accrual_factor: float = 1.0,
) -> HazardCurve:
    """The piecewise flat hazards at which a swap of each tenor in `years` is worth nothing.

    Premiums roll back from each tenor. At default the buyer gets `loss` and pays the premium that
    has accrued. A year earns `accrual_factor` times the spread: 365 / 360 under ACT/360.

    >>> curve = bootstrap_hazard_curve(years=[1, 5], spreads=[0.01, 0.015], loss=0.6, rate=0.04)
    >>> [round(hazard, 4) for hazard in curve.hazards]
    [0.0166, 0.0273]
    """
    return bootstrap_spreads("cds_spreads", years, spreads, loss, rate, frequency, accrual_factor)


def bootstrap_spreads(
    name: str,
    years: Sequence[float],
    spreads: Sequence[float],
    loss: float,
    rate: float | ZeroCurve,
    frequency: int = 4,
    accrual_factor: float = 1.0,
) -> HazardCurve:
    """The same, with the `name` that messages give the quotes."""
    require_frequency(frequency)
    require_quotes(name, len(years), loss, rate)
    if len(years) != len(spreads) or (np.diff(years) <= 0).any():
        raise TermsError(f"{name} needs rising tenors, with one spread for each")
    hazards: list[float] = []
    for count, (tenor, spread) in enumerate(zip(years, spreads, strict=True), 1):
        limits.TENOR.check(f"a tenor in {name}", tenor)
        swap = _Swap(years[:count], hazards, rate, frequency, loss / accrual_factor)
        hazards.append(matching_hazard(swap.par_spread, name, tenor, spread, (1e4, "bp")))
    return HazardCurve(years=tuple(years), hazards=tuple(hazards))


def require_quotes(name: str, count: int, loss: float, rate: float | ZeroCurve) -> None:
    checked_rate(rate)
    limits.FRACTION.check("loss", loss)
    if not loss:
        raise OutOfRangeError("loss is 0, so a spread says nothing of default; type such as 60%")
    if not 0 < count <= MOST_QUOTES:
        raise OutOfRangeError(f"{name} has {count:,} quotes; give 1 to {MOST_QUOTES}")


def matching_hazard(
    quoted: Callable[[float], float], name: str, tenor: Time, quote: float, unit: tuple[float, str]
) -> float:
    """The hazard of the last stretch at which a swap's `quoted` figure is the market's."""
    if quote >= 1:
        raise OutOfRangeError(
            f"{name} has {quote:.10g} at {tenor_name(tenor)}, which is {100 * quote:.10g}%; "
            f"type {quote:.10g}{'bp' if unit[1] == 'bp' else '%'} or {quote / unit[0]:.10g}"
        )

    def shown(figure: float) -> str:
        return f"{unit[0] * figure:.6g}{unit[1]}"

    subject, least, top = (
        f"{name} has {shown(quote)} at {tenor_name(tenor)}",
        quoted(0.0),
        limits.HAZARD.high,
    )
    if quote < least - _ROUNDING:
        raise OutOfRangeError(
            f"{subject}, which implies a negative hazard; with the earlier quotes it must be "
            f"{shown(least)} or more"
        )
    hazard = falling_root(
        lambda own: max(quote, least) - quoted(own),
        0.0,
        step=0.05,
        bounds=(0, top),
        tolerance=1e-14,
    )
    if hazard is None:
        raise OutOfRangeError(
            f"{subject}, which no hazard up to {top:.0%} gives; with the earlier quotes the most "
            f"is {shown(quoted(top))}"
        )
    return hazard


class _Swap:
    """Of the last of `years`, with the hazards before its last stretch known."""

    def __init__(
        self,
        years: Sequence[float],
        known: list[float],
        rate: float | ZeroCurve,
        frequency: int,
        payoff: float,
    ) -> None:
        self._payoff = payoff
        due = years[-1] - np.arange(math.ceil(years[-1] * frequency - 1e-9))[::-1] / frequency
        pillars = [t for t in rate.years if t < years[-1]] if isinstance(rate, ZeroCurve) else []
        knots = np.unique([0, *due, *years, *pillars])
        starts, widths = knots[:-1, None], np.diff(knots)[:, None]
        times = (starts + widths * _NODES).ravel()
        period_starts = np.array([0, *due])
        self._accrued = times - period_starts[np.searchsorted(due, times).clip(max=len(due) - 1)]
        self._weights = (widths * _WEIGHTS).ravel() * np.exp(-average(rate, times) * times)
        self._premiums = np.diff(period_starts) * np.exp(-average(rate, due) * due)
        self._years, self._known, self._times, self._due = years, known, times, due

    def par_spread(self, hazard: float) -> float:
        curve = HazardCurve(years=self._years, hazards=[*self._known, hazard])
        stretch = np.searchsorted(self._years, self._times).clip(max=len(self._known))
        alive, alive_when_due = (np.exp(-curve.average(t) * t) for t in (self._times, self._due))
        defaults = self._weights * np.array(curve.hazards)[stretch] * alive
        annuity = self._premiums @ alive_when_due + defaults @ self._accrued
        return float(self._payoff * defaults.sum() / annuity)
