"""A hazard curve from par spreads of credit default swaps."""

import math
from collections.abc import Sequence

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.curves import HazardCurve, ZeroCurve, average, checked_rate
from pricing.numerics.roots import falling_root
from pricing.schedules.periods import require_frequency

MOST_QUOTES = 100
_nodes, _weights = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2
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
    checked_rate(rate)
    require_frequency(frequency)
    limits.FRACTION.check("loss", loss)
    if not loss:
        raise OutOfRangeError("loss is 0, so a spread says nothing of default; type such as 60%")
    if not 0 < len(years) <= MOST_QUOTES:
        raise OutOfRangeError(f"cds_spreads has {len(years):,} quotes; give 1 to {MOST_QUOTES}")
    if len(years) != len(spreads) or (np.diff(years) <= 0).any():
        raise TermsError("cds_spreads needs rising tenors, with one spread for each")
    hazards: list[float] = []
    for count, (tenor, spread) in enumerate(zip(years, spreads, strict=True), 1):
        limits.TENOR.check("a tenor in cds_spreads", tenor)
        if spread >= 1:
            raise OutOfRangeError(
                f"cds_spreads has {spread:.10g} at {tenor_name(tenor)}, which is "
                f"{100 * spread:.10g}%; type {spread:.10g}bp or {spread / 1e4:.10g}"
            )
        swap = _Swap(years[:count], hazards, rate, frequency, loss / accrual_factor)
        hazards.append(swap.hazard_for(spread))
    return HazardCurve(years=tuple(years), hazards=tuple(hazards))


def tenor_name(years: float) -> str:
    months = 12 * years
    return f"{months:.0f}M" if years % 1 and abs(months - round(months)) < 1e-9 else f"{years:.4g}Y"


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
        self._tenor, self._payoff = years[-1], payoff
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

    def hazard_for(self, spread: float) -> float:
        quote = f"cds_spreads has {1e4 * spread:.6g}bp at {tenor_name(self._tenor)}"
        least = self.par_spread(0.0)
        if spread < least - _ROUNDING:
            raise OutOfRangeError(
                f"{quote}, which implies a negative hazard; with the earlier quotes it must be "
                f"{1e4 * least:.6g}bp or more"
            )
        hazard = falling_root(
            lambda hazard: max(spread, least) - self.par_spread(hazard),
            0.0,
            step=0.05,
            bounds=(0, limits.HAZARD.high),
            tolerance=1e-14,
        )
        if hazard is None:
            raise OutOfRangeError(
                f"{quote}, which no hazard up to {limits.HAZARD.high:.0%} gives; with the earlier "
                f"quotes the most is {1e4 * self.par_spread(limits.HAZARD.high):.6g}bp"
            )
        return hazard
