"""A zero curve that comes with its discount factors, or as them alone."""

import math
import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from addin.cells import series
from addin.cells.grids import Cell, as_grid, is_blank, with_index
from addin.cells.notation import Notation
from addin.cells.schedules import Points, points_as_written, to_schedule
from pricing import OutOfRangeError, PricingError, TermsError
from pricing.interface import Clock, show

# Times a year, with 0 for simple interest. Continuous is tried before them.
_COMPOUNDINGS = 2, 1, 4, 12, 0
# A year: what rounding may do to a rate, and what another day count or a par rate may.
_ROUNDING, _MOST_GAP, _MOST_SHARE = 5.1e-5, 1e-3, 0.1
_MOST_FACTOR = 1.5


class DiscountFactors(tuple[Any, ...]):
    """Times and factors. Their years, and so their rates, depend on the valuation date."""

    # Any that stand beside them, of unknown compounding.
    rates: Points = ()


def to_zero_curve(name: str, cells: Cell, notation: Notation) -> Any:
    texts = (cell for row in as_grid(cells) for cell in row if isinstance(cell, str))
    if not any(
        re.search(series.FACTOR, t.lower().replace("_", " ")) for t in texts if not is_blank(t)
    ):
        return to_schedule(name, cells, notation, series.ZERO_RATES)
    points, heading = points_as_written(name, with_index(cells), notation, series.FACTORS)
    if not re.search(series.FACTOR, heading):
        return to_schedule(name, cells, notation, series.ZERO_RATES)
    factors = DiscountFactors(points)
    # Rates that cannot be read as zero rates, such as swap rates, leave the factors to speak.
    with suppress(PricingError):
        factors.rates = to_schedule(name, cells, notation, series.RATES_BESIDE_FACTORS)
    return factors


def as_zero_rates(name: str, curve: Any, terms: Any) -> Any:
    if not isinstance(curve, DiscountFactors):
        return curve
    clock, rows = Clock(terms["valuation_date"]), []
    for time, factor in curve:
        years = clock.years_ahead(time, f"a time in {name}") if isinstance(time, date) else time
        if not 0 < factor < _MOST_FACTOR or (not years and factor != 1):
            raise OutOfRangeError(
                f"{name} has the discount factor {factor:.10g} at {show(time)}; type factors such "
                "as 0.95, which are 1 on valuation_date"
            )
        if years:
            rows.append((time, years, float(factor)))
    if not rows:
        raise TermsError(f"{name} has no discount factor after valuation_date; add one")
    implied = tuple((time, -math.log(factor) / years) for time, years, factor in rows)
    quoted = dict(curve.rates)
    if not all(time in quoted for time, *_ in rows):
        return implied
    # Rates have more digits than their factors as a rule, so they serve if they can be matched.
    slacks = [_half_a_digit(factor) / factor / years + _ROUNDING for _, years, factor in rows]
    fits = []
    for times in (None, *_COMPOUNDINGS):
        rates = [_continuous(quoted[time], times, years) for time, years, _ in rows]
        gaps = [abs(rate - own) for rate, (_, own) in zip(rates, implied, strict=True)]
        fits.append((max(gap / slack for gap, slack in zip(gaps, slacks, strict=True)), rates))
    misfit, rates = fits[0] if fits[0][0] <= 1 else min(fits)
    if misfit <= 1:
        return tuple((time, rate) for (time, *_), rate in zip(rows, rates, strict=True))
    for (time, own), rate, slack in zip(implied, rates, slacks, strict=True):
        if abs(rate - own) > slack + _MOST_GAP + _MOST_SHARE * abs(own):
            raise TermsError(
                f"{name} has the rate {quoted[time]:.4%} at {show(time)}, but its discount factor "
                f"gives {own:.4%}; correct one, or keep one column"
            )
    return implied


def _continuous(rate: float, times: int | None, years: float) -> float:
    if times is None:
        return rate
    periods = times or 1 / years
    return periods * math.log(max(1 + rate / periods, 1e-9))


def _half_a_digit(factor: float) -> float:
    return 0.5 * 10.0 ** min(int(Decimal(repr(factor)).as_tuple().exponent), -2)
