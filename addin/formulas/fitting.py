"""From a trade's quotes to curves and models. Each fit is done once for the trades that share
it."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from addin.cells import series, units
from addin.cells.chains import Chain
from addin.cells.grids import quoted
from addin.cells.matrices import Delta, Matrix
from addin.cells.numbers import Percent
from addin.cells.quotes import Quotes
from addin.cells.units import Figures
from addin.formulas.memory import kept
from pricing import HazardCurve, TermsError, Underlying, ZeroCurve, limits
from pricing.interface import (
    ChainQuotes,
    Clock,
    FittedCurve,
    HeldSpread,
    IndexSmile,
    SwaptionFit,
    Time,
    VolSurface,
    as_curve,
    bootstrap_spreads,
    bootstrap_standard_cds,
    bootstrap_zero_curve,
    checked_rate,
    fit_chain,
    fit_surface,
    fit_swaptions,
    log_forward,
    show,
)

# A strike this many times the spot, or this small a share of it, is in some other unit.
_ABSURD = 3.0


def in_years(name: str, points: Any, valuation_date: Time) -> dict[float, tuple[Time, float]]:
    """By rising years. A tenor is years whether or not the trade has dates."""
    found: dict[float, tuple[Time, float]] = {}
    for time, value in points:
        years = time
        if isinstance(time, date):
            years = Clock(valuation_date).years_ahead(time, f"a time in {name}")
        if (earlier := found.setdefault(years, (time, value))[1]) != value:
            raise TermsError(
                f"{name} gives {show(time)} twice, as {earlier:.10g} and {value:.10g}; keep one"
            )
    return dict(sorted(found.items()))


@kept
def as_given(kind: type[ZeroCurve | HazardCurve], name: str, points: Any, today: Time) -> Any:
    found = in_years(name, points, today)
    values = {"rates" if kind is ZeroCurve else "hazards": [value for _, value in found.values()]}
    return kind(years=tuple(found), **values)


@kept
def zero_curve(name: str, quotes: Quotes, kind: str, today: Time) -> FittedCurve:
    heading = quotes.heading
    said = "ois" if re.search(r"\b(ois|sofr|sonia|estr)\b", heading) else ""
    said = "zero" if re.search(r"\b(zero|spot)\b", heading) else said or "par" * ("par " in heading)
    if (
        said
        and said != (kind if kind in ("par", "ois") else "zero")
        and (said, kind) != ("par", "ois")
    ):
        wanted = "their compounding" if said == "zero" else said
        raise TermsError(
            f"{name} has the heading {quoted(heading.strip(), 40)}, but is read as {kind} rates; "
            f"give them to ZERO_CURVE with {wanted} as kind"
        )
    return bootstrap_zero_curve(name, quotes.settled(name, series.RATE_QUOTES, today), kind, today)


class Contract(NamedTuple):
    """Of the swaps behind CDS quotes."""

    convention: str
    running: float | None = None
    frequency: int = 4
    day_count: str = "ACT/365"


class CreditCurve(NamedTuple):
    curve: HazardCurve
    # As a sheet shows them: where each hazard ends, and where each contract does.
    pillars: Sequence[Time]
    maturities: Sequence[Time]


@kept
def hazard_curve(
    name: str, quotes: Quotes, loss: float, rate: float | ZeroCurve, today: Time, contract: Contract
) -> CreditCurve:
    running = contract.running
    points = quotes.settled(
        name, series.CDS_SPREADS if running is None else series.CDS_UPFRONTS, today
    )
    if contract.convention == "isda":
        if not isinstance(today, date):
            raise TermsError("standard CDS mature on real dates; give valuation_date as a date")
        if running is not None:
            limits.POSITIVE_RATE.check("the spread of running", running)
        curve, maturities, pillars = bootstrap_standard_cds(
            name, points, loss, rate, today, running
        )
        return CreditCurve(curve, pillars, maturities)
    if running is not None:
        raise TermsError("running is for upfronts on standard contracts; add convention=isda")
    found = in_years(name, points, today)
    times, spreads = zip(*found.values(), strict=True)
    factor = 365 / 360 if contract.day_count == "ACT/360" else 1.0
    curve = bootstrap_spreads(name, list(found), spreads, loss, rate, contract.frequency, factor)
    return CreditCurve(curve, times, times)


@kept
def swaption_fit(
    matrix: Matrix,
    rate: float | ZeroCurve,
    today: Time,
    factors: int,
    speed: float | None,
    held: HeldSpread | None = None,
) -> SwaptionFit:
    if re.search(r"log.?normal|black", matrix.heading):
        raise TermsError("swaption_vols are headed as lognormal; give normal ones, such as 95bp")
    exponent = _normal_exponent([vol for *_, vol in matrix.quotes], matrix.heading)
    quotes = [
        (_years("swaption_vols", expiry, today), tenor, float(units.scaled(vol, exponent)))
        for expiry, tenor, vol in matrix.quotes
    ]
    return fit_swaptions(quotes, as_curve(checked_rate(rate)), factors, speed, held)


def _normal_exponent(vols: list[float], heading: str) -> int:
    median = Figures.of(vols).median
    if median >= (1 if units.BASIS_POINTS.search(heading) else 35):
        return -4
    return -2 * bool(units.PERCENT.search(heading) and median > limits.NORMAL_VOLATILITY.usual)


@kept
def surface(
    matrix: Matrix | Chain, spot: float, rate: float | ZeroCurve, dividend: float, today: Time
) -> VolSurface:
    Underlying(spot=spot, vol=0.0, dividend=dividend)
    checked_rate(rate)
    if isinstance(matrix, Chain):
        return fit_chain(_chain_quotes(matrix, today), spot, rate, dividend)
    exponent = -2 * (Figures.of(vol for *_, vol in matrix.quotes).median > limits.VOLATILITY.high)
    unit, by_expiry = _strike_unit(matrix, spot), defaultdict[float, dict[float, float]](dict)
    for expiry, strike, vol in matrix.quotes:
        years, vol = _years("vol_surface", expiry, today), float(units.scaled(vol, exponent))
        level = strike * (spot if isinstance(strike, Percent) else unit)
        if isinstance(strike, Delta):
            std = min(vol, limits.VOLATILITY.high) * math.sqrt(max(years, 0.0))
            above = strike and std * (std / 2 - NormalDist().inv_cdf(strike % 1))
            level = math.exp(log_forward(spot, rate, dividend, years) + above)
        by_expiry[years][level] = vol
    slices = [
        (years, sorted(own), [own[k] for k in sorted(own)])
        for years, own in sorted(by_expiry.items())
    ]
    return fit_surface(slices, spot, rate, dividend)


def _chain_quotes(chain: Chain, today: Time) -> ChainQuotes:
    """An option that has expired is passed over, as is one about to."""
    if not chain.options:
        raise TermsError("vol_surface is an option chain with no rows; add them")
    times, *columns = zip(*chain.options, strict=True)
    clock = Clock(today)
    years = {
        t: clock.years(t, "an expiry in vol_surface") if isinstance(t, date) else t
        for t in set(times)
    }
    quotes = ChainQuotes(np.array([years[time] for time in times]), *map(np.array, columns))
    given = quotes.vols[quotes.vols > 0]
    is_percent = len(given) and np.median(given) > limits.VOLATILITY.high
    return quotes._replace(vols=quotes.vols / 100) if is_percent else quotes


@kept
def index_smile(matrix: Matrix, today: Time) -> IndexSmile:
    strikes, vols = [abs(k) for _, k, _ in matrix.quotes], [v for *_, v in matrix.quotes]
    strike_exponent, exponent = (
        -2 * (max(strikes) > limits.RATE.usual),
        _normal_exponent(vols, matrix.heading),
    )
    return IndexSmile.of(
        (
            _years("index_vols", t, today),
            float(units.scaled(k, strike_exponent)),
            float(units.scaled(v, exponent)),
        )
        for t, k, v in matrix.quotes
    )


def _years(name: str, expiry: Time, today: Time) -> float:
    return (
        Clock(today).years_ahead(expiry, f"an expiry in {name}")
        if isinstance(expiry, date)
        else expiry
    )


def _strike_unit(matrix: Matrix, spot: float) -> float:
    """What a bare strike is multiplied by. It is a level, unless that is absurd."""
    bare = [strike for _, strike, _ in matrix.quotes if not isinstance(strike, Percent | Delta)]
    if not bare:
        return 1.0

    def surround(centre: float) -> bool:
        return min(bare) < _ABSURD * centre and max(bare) > centre / _ABSURD

    is_headed = re.search(r"moneyness|(%|percent) of|strikes? ?\(?%", matrix.heading)
    if surround(spot) and not is_headed:
        if surround(1) and 1 in bare and spot != 1 and "level" not in matrix.heading:
            raise TermsError(
                f"vol_surface has strikes that could be levels or shares of spot {spot:.10g}; head "
                "its corner Level, or Moneyness"
            )
        return 1.0
    if not surround(1) and not surround(100):
        raise TermsError(
            f"vol_surface has strikes from {min(bare):.6g} to {max(bare):.6g}, nowhere near spot "
            f"{spot:.10g}; give this underlying's strikes, or percentages such as 90%"
        )
    return spot if surround(1) else spot / 100
