"""Curves of riskless rates and of hazards. Each is known by its integral over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array, Numbers, own_numbers, store_copies

MOST_POINTS = 1000


@dataclass(frozen=True, kw_only=True)
class ZeroCurve:
    """Continuous zero `rates` at rising `years`: linear in between, and flat beyond both ends."""

    years: Sequence[float]
    rates: Sequence[float]

    def __post_init__(self) -> None:
        store_copies(self)
        _require_points("rate_curve", self.years, self.rates, limits.RATE)

    def average(self, years: Numbers) -> Array:
        return np.asarray(np.interp(years, self.years, self.rates))

    def plus(self, other: "ZeroCurve") -> "ZeroCurve":
        years = np.union1d(self.years, other.years)
        return ZeroCurve(
            years=years.tolist(), rates=(self.average(years) + other.average(years)).tolist()
        )


@dataclass(frozen=True, kw_only=True)
class HazardCurve:
    """Each of `hazards` holds up to its time in `years`, and the last one beyond it too."""

    years: Sequence[float]
    hazards: Sequence[float]

    def __post_init__(self) -> None:
        store_copies(self)
        _require_points("hazard_curve", self.years, self.hazards, limits.HAZARD)
        if not self.years[0]:
            raise OutOfRangeError(
                "hazard_curve has a point at time 0; each hazard holds up to its tenor, so give "
                "the end of each period"
            )

    def average(self, years: Numbers) -> Array:
        knots = np.array([0, *self.years])
        totals = np.concatenate([[0], np.cumsum(np.diff(knots) * self.hazards)])
        years = np.maximum(years, 1e-100)
        beyond = self.hazards[-1] * np.maximum(years - knots[-1], 0)
        return (np.interp(years, knots, totals) + beyond) / years


Curve = ZeroCurve | HazardCurve


def average(flat_or_curve: Numbers | Curve, years: Numbers) -> Numbers:
    """The flat rate that comes to the same by `years`."""
    return flat_or_curve.average(years) if isinstance(flat_or_curve, Curve) else flat_or_curve


def integral(flat_or_curve: Numbers | Curve | None, years: Any) -> Any:
    """Minus the log of the discount factor, or of the chance of survival."""
    return average(0.0 if flat_or_curve is None else flat_or_curve, years) * years


def as_curve(rate: Numbers | ZeroCurve) -> ZeroCurve:
    return rate if isinstance(rate, ZeroCurve) else ZeroCurve(years=(1.0,), rates=(float(rate),))


def checked_rate(rate: Numbers | ZeroCurve) -> Numbers | ZeroCurve:
    if isinstance(rate, ZeroCurve):
        return rate
    flat = own_numbers(rate)
    limits.RATE.check("rate", flat)
    return flat


def _require_points(
    name: str, years: Sequence[float], values: Sequence[float], limit: limits.Limit
) -> None:
    if not 0 < len(years) <= MOST_POINTS:
        raise OutOfRangeError(f"{name} has {len(years):,} points; give 1 to {MOST_POINTS:,}")
    if len(years) != len(values) or any(later <= earlier for earlier, later in pairwise(years)):
        raise TermsError(f"{name} needs rising times, with one value for each")
    for time, value in zip(years, values, strict=True):
        if not (limits.YEARS.holds(time) and limit.holds(value)):
            limits.YEARS.check(f"a tenor in {name}", time)
            limit.check(f"the value at {time:.6g} years in {name}", value)
