"""A zero curve from par yields, overnight index swaps, or zero rates of any compounding."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.market.curves import ZeroCurve, integral
from pricing.numerics.arrays import Array
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import Clock, Time
from pricing.schedules.periods import after_tenor, regular_periods, starting_from
from pricing.schedules.tenors import tenor_name

COMPOUNDINGS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
QUOTE_KINDS = ("par", "ois", "continuous", *COMPOUNDINGS, "simple")
_MOST_QUOTES = 200


class FittedCurve(NamedTuple):
    curve: ZeroCurve
    # The most by which a quote's instrument misses its price of 1.
    repricing_error: float


def bootstrap_zero_curve(
    name: str, quotes: Sequence[tuple[Time, float]], kind: str, valuation_date: Time
) -> FittedCurve:
    """Each quote fixes the zero rate at its own maturity, with the curve's own interpolation.

    >>> fitted = bootstrap_zero_curve("quotes", [(1.0, 0.04), (2.0, 0.05)], "par", 0.0)
    >>> [round(rate, 5) for rate in fitted.curve.rates]
    [0.03961, 0.04966]
    """
    require_choice("kind", kind, QUOTE_KINDS)
    if not 0 < len(quotes) <= _MOST_QUOTES:
        raise OutOfRangeError(f"{name} has {len(quotes):,} quotes; give 1 to {_MOST_QUOTES}")
    clock, flows = Clock(valuation_date), dict[float, tuple[str, float, Array, Array]]()
    for tenor, quote in quotes:
        limits.RATE.check(f"the value at {tenor_name(tenor)} in {name}", quote)
        times, amounts = _instrument(name, tenor, quote, kind, clock)
        subject = f"{name} has {100 * quote:.6g}% at {tenor_name(tenor)}"
        if flows.setdefault(times[-1], (subject, quote, times, amounts))[1] != quote:
            raise TermsError(f"{subject}, and another quote for the same day; keep one")
    years, rates = sorted(flows), list[float]()
    for count, maturity in enumerate(years, 1):
        rates.append(_next_rate(*flows[maturity], years[:count], rates))
    curve = ZeroCurve(years=years, rates=rates)
    prices = (amounts @ np.exp(-integral(curve, times)) for *_, times, amounts in flows.values())
    return FittedCurve(curve, float(max(abs(price - 1) for price in prices)))


def _instrument(
    name: str, tenor: Time, quote: float, kind: str, clock: Clock
) -> tuple[Array, Array]:
    """The times and amounts of what is worth 1."""
    today, end = clock.valuation_date, tenor
    if not isinstance(tenor, date):
        limits.TENOR.check(f"a tenor in {name}", tenor)
        end = after_tenor(today, tenor) if isinstance(today, date) else tenor
    years = clock.years_ahead(end, f"a time in {name}")
    if not years:
        raise OutOfRangeError(f"{name} has a quote for valuation_date itself; remove it")
    if kind not in ("par", "ois"):
        return np.array([years]), np.array([_growth(quote, kind, years)])
    periods = starting_from(regular_periods(end, 2 if kind == "par" else 1, today), today)
    fractions = np.array([p.fraction("ACT/ACT" if kind == "par" else "ACT/360") for p in periods])
    amounts = quote * fractions * (365 / 360 if kind == "ois" and not clock.dated else 1)
    amounts[-1] += 1
    return np.array([clock.years(period.end) for period in periods]), amounts


def _growth(quote: float, kind: str, years: float) -> float:
    if kind == "simple":
        return 1 + quote * years
    if kind == "continuous":
        return math.exp(quote * years)
    return (1 + quote / COMPOUNDINGS[kind]) ** (COMPOUNDINGS[kind] * years)


def _next_rate(
    subject: str, quote: float, times: Array, amounts: Array, years: list[float], known: list[float]
) -> float:
    fixed = np.interp(times, years, [*known, 0.0]) * times
    moved = np.interp(times, years, [0.0] * len(known) + [1.0]) * times
    rate = falling_root(
        lambda rate: float(amounts @ np.exp(-fixed - moved * rate)) - 1,
        quote,
        step=0.002,
        bounds=(limits.RATE.low, limits.RATE.high - 1e-9),
        tolerance=1e-16,
    )
    if rate is None:
        raise OutOfRangeError(
            f"{subject}, which no zero rate from -50% to 100% gives after the earlier quotes; "
            "correct it"
        )
    return rate
