"""The kinds of schedule, curve and history: which column each takes, and in what unit."""

import math
import re
from functools import partial
from itertools import pairwise

from addin.cells import units
from addin.cells.columns import Headings
from addin.cells.numbers import Percent, to_price
from addin.cells.schedules import Points, Series
from addin.cells.units import Figures
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import Limit, show

_ONE_SIDE = {r"^(bid|ask|offer)\b": "give the mid quotes"}
FACTOR = (
    r"discount(?! (rate|curve))|\bd\.?f\.?s?\b|\bdisc\b(?!\.? rate)|^factors?\b|\bzcb\b|"
    r"\b(zero|bond)([- ]coupon)?( bond)? price|^[pbz]\(0, ?t\)"
)
# FRED heads a column with the code of its series, and quotes these in percent.
_SERIES_IN_PERCENT = re.compile(r"(dtb|dgs|tb|gs)\d+\w*\b|(dff|effr|fedfunds)\b")
# A zero between figures above these is no quote.
_LEAST_RATE, _LEAST_SPREAD = 0.01, 0.001
# No curve in percent moves so much in one step, so one that does mixes percent and decimals.
_MIXED_RATIO = 30
# Under a heading in percent, from here up a figure is as likely a low rate as a high decimal.
_HIGH_DECIMAL = 0.1


def _scaled(points: Points, exponent: int) -> Points:
    return tuple((time, units.scaled(value, exponent)) for time, value in points)


def _by_heading(name: str, points: Points, heading: str, limit: Limit) -> Points | None:
    figures = Figures.of(value for _, value in points)
    if units.BASIS_POINTS.search(heading):
        return _scaled(points, -4) if figures.largest >= units.LEAST_BASIS_POINTS else points
    if not (units.PERCENT.search(heading) or _SERIES_IN_PERCENT.match(heading)):
        return None
    _require_one_unit(name, points)
    if (percent := units.are_percent(figures, limit)) is None:
        raise _doubt(name, figures.largest)
    return _scaled(points, -2) if percent else points


def _doubt(name: str, size: float) -> OutOfRangeError:
    return OutOfRangeError(
        f"{name} has {size:.10g}, which could be {size:.10g}% or {100 * size:.10g}%; "
        "type each figure with its % sign, as text if the cell would drop it"
    )


def _require_one_unit(name: str, points: Points) -> None:
    bare = [
        (time, abs(value)) for time, value in points if not isinstance(value, Percent) and value
    ]
    for (_, before), (time, value) in pairwise(bare):
        if max(before, value) > max(_MIXED_RATIO * min(before, value), 1.5):
            raise OutOfRangeError(
                f"{name} has {value:.10g} at {show(time)} beside {before:.10g}, so it mixes "
                "percent and decimals; type each figure with its % sign"
            )


def _decimals(figures: Figures) -> int:
    return max(len(f"{size:.10f}".rstrip("0")) - 2 for size in figures.sizes)


def _low_percentages(name: str, points: Points, heading: str, is_history: bool) -> Points | None:
    """Under a heading in percent, figures that are small enough to be decimals too."""
    figures = Figures.of(value for _, value in points)
    is_coded = _SERIES_IN_PERCENT.match(heading)
    if (
        not (is_coded or units.PERCENT.search(heading))
        or not 0 < figures.largest < limits.RATE.usual
    ):
        return None
    # As decimals these would all be whole percentages, which no market's history is.
    is_round = _decimals(figures) <= 2
    if is_coded and is_round:
        return _scaled(points, -2)
    is_steep = figures.largest > 2 * figures.sizes[0] or _decimals(figures) <= 3
    is_high = figures.largest >= _HIGH_DECIMAL and (is_history or is_steep)
    if is_high or (
        is_history and is_round and len(figures.sizes) > 9 and len(set(figures.sizes)) > 1
    ):
        raise OutOfRangeError(
            f"{name} has {figures.largest:.10g} under a heading in percent, which could be "
            f"{figures.largest:.10g}% or {100 * figures.largest:.10g}%; take the unit out of the "
            "heading, and divide the figures by 100 if the first is meant"
        )
    return None


def _require_no_factors(name: str, points: Points, heading: str) -> None:
    """With no heading, 1 and 0.95 may be discount factors as well as percentages."""
    years = [time for time, _ in points if isinstance(time, float)]
    figures = Figures.of(value for _, value in points)
    if re.search("rate|yield|zero|spot|mid", heading) or len(figures.sizes) < max(len(points), 2):
        return
    if len(years) == len(points):
        rows = zip(years, (value for _, value in points), strict=True)
        fits = all(math.exp(-0.25 * t) <= value <= math.exp(0.01 * t) for t, value in rows)
    else:
        fits = figures.largest == 1 and [v for _, v in points] == sorted(figures.sizes)[::-1]
    if fits and figures.largest >= 1 and len(set(figures.sizes)) > 1:
        raise OutOfRangeError(
            f"{name} has {points[-1][1]:.10g}, which could be a rate in percent or a discount "
            "factor; head the column Rate (%), or Discount Factor"
        )


def _rates(name: str, points: Points, heading: str, is_history: bool = False) -> Points:
    settled = _low_percentages(name, points, heading, is_history)
    settled = settled or _by_heading(name, points, heading, limits.RATE)
    if settled is None:
        figures, settled = Figures.of(value for _, value in points), points
        if not is_history:
            _require_no_factors(name, points, heading)
        if len(figures.sizes) > 1 and 1 <= figures.largest < 100 * limits.RATE.usual:
            _require_one_unit(name, points)
            settled = _scaled(points, -2)
        elif limits.IMPLAUSIBLE_RATE <= figures.largest < 1 and figures.median >= 0.2:
            raise _doubt(name, figures.largest)
        elif -1 < figures.lowest <= limits.IMPLAUSIBLE_NEGATIVE_RATE:
            raise _doubt(name, figures.lowest)
    return _without_false_zeros(name, settled, _LEAST_RATE)


def _spreads(name: str, points: Points, heading: str) -> Points:
    settled = _by_heading(name, points, heading, limits.RATE)
    if settled is None:
        figures, settled = Figures.of(value for _, value in points), points
        if len(figures.sizes) > 1 and figures.sizes[0] >= 1 and figures.largest >= 30:
            settled = _scaled(points, -4)
        elif figures.median >= limits.IMPLAUSIBLE_RATE and figures.largest < 1:
            raise _doubt(name, figures.largest)
    return _without_false_zeros(name, settled, _LEAST_SPREAD)


def _upfronts(name: str, points: Points, heading: str) -> Points:
    """Points are percent of the notional."""
    largest = Figures.of(value for _, value in points).largest
    if units.BASIS_POINTS.search(heading):
        return _scaled(points, -4) if largest >= 1 else points
    return _scaled(points, -2) if largest >= 1 or re.search(r"points|\bpts", heading) else points


def _steps(name: str, points: Points, heading: str) -> Points:
    """A coupon may step down to 0."""
    settled = _by_heading(name, points, heading, limits.POSITIVE_RATE)
    largest = Figures.of(value for _, value in points).largest
    if settled is None and len(points) > 1 and 1 <= largest < 100 * limits.RATE.usual:
        _require_one_unit(name, points)
        return _scaled(points, -2)
    if settled is None and limits.RATE.usual <= largest < 1:
        raise _doubt(name, largest)
    return settled or points


def _shifts(name: str, points: Points, heading: str) -> Points:
    return _by_heading(name, points, heading, limits.SHIFT) or points


def _instalments(name: str, points: Points, heading: str) -> Points:
    bare = [value for _, value in points if not isinstance(value, Percent)]
    if bare and 0 < sum(bare) <= 1 + 1e-9:
        if "%" not in heading and "percent" not in heading and sum(bare) < 0.2:
            raise OutOfRangeError(
                f"{name} has {bare[0]:.10g}, which could be per 100 or {100 * bare[0]:.10g}%; type "
                f"{100 * bare[0]:.10g}, or the text '{bare[0]:.10g}% if that is meant"
            )
        # A cell that shows 15% holds 0.15.
        return _scaled(points, 2)
    return points


def _hazards(name: str, points: Points, heading: str) -> Points:
    return _by_heading(name, points, heading, limits.HAZARD) or points


def _without_false_zeros(name: str, points: Points, least: float) -> Points:
    """An empty cell becomes 0 when a sheet links to it or divides it by 100."""
    if all(value for _, value in points) or len({type(time) for time, _ in points}) > 1:
        return points
    ordered = sorted(points)
    quotes = [(index, value) for index, (_, value) in enumerate(ordered) if value]
    gaps = [(a + 1, min(x, y)) for (a, x), (b, y) in pairwise(quotes) if b > a + 1]
    if len(quotes) > 2:
        # At an end, a steep curve may start from 0. One that jumps and then levels off does not.
        for end, (near, far) in ((0, quotes[:2]), (len(ordered) - 1, quotes[:-3:-1])):
            if not ordered[end][1] and (end or near[1] > 3 * abs(far[1] - near[1]) or least < 0.01):
                gaps.append((end, near[1]))
    for index, beside in gaps:
        if beside >= least:
            raise TermsError(
                f"{name} has 0 at {show(ordered[index][0])} among figures near {beside:.2%}, as a "
                "holiday or an empty cell gives when it is divided by 100 or linked to; "
                "remove that row, or type its figure"
            )
    return points


def _prices(name: str, points: Points, heading: str) -> Points:
    if "premium" in heading and "price" not in heading:
        raise TermsError(f"{name} has the heading premium; give whole prices per 100, such as 102")
    # A cell that shows 102% holds 1.02.
    if points and all(0.5 <= value < 2 and not isinstance(value, Percent) for _, value in points):
        return _scaled(points, 2)
    return points


EXERCISE_PRICES = Series(
    Headings(
        (r"price|redemption|percent|%|strike",),
        {r"make.?whole|sink|\bputs?\b.*\bcalls?\b": "keep only the rows of this right"},
    ),
    to_value=to_price,
    settle=_prices,
)
LEVELS = Series(
    Headings(
        (
            r"^(?!.*(adj|prev)).*(\bclos(e|ing)\b|fixing)",
            r"\blast\b|\bsettle",
            r"\b(price|level|value|mid)\b",
        ),
        {
            r"^(px )?(open|high|low|vol(ume)?\.?)$|change|return": "give the closing levels",
            **_ONE_SIDE,
        },
    ),
    quoted=True,
    gaps_allowed=True,
)
RATE_HISTORY = Series(
    Headings(
        (r"^(?!.*(adj|prev)).*\bclos(e|ing)\b", r"\b(rate|yield|value|last|mid)\b"),
        {r"^vol(ume)?\b|percentile": "give the rates"},
    ),
    settle=partial(_rates, is_history=True),
    quoted=True,
    gaps_allowed=True,
)
ZERO_RATES = Series(
    Headings(
        (r"\b(zero|spot)\b", r"\bmid\b", r"\b(rate|yield)s?\b"),
        {
            r"\b(par|swap|cmt|ois)\b": "give par yields as par_curve, or use ZERO_CURVE",
            r"forward|\bfwd\b": "give zero rates, each the mean of the forward rates up to it",
            r"(?<!per )annual(ly)? comp|semi.?annual|\(annual": "convert them with ZERO_CURVE",
            **_ONE_SIDE,
        },
        takes_sides=True,
    ),
    settle=_rates,
    quoted=True,
)
FACTORS = Series(Headings((FACTOR, *ZERO_RATES.headings.wanted)), quoted=True)
RATES_BESIDE_FACTORS = Series(
    Headings(
        ZERO_RATES.headings.wanted,
        {rf"{FACTOR}|\b(par|swap|cmt|ois|forward|fwd|bid|ask)\b": "give zero rates"},
    ),
    settle=_rates,
    quoted=True,
)
HAZARDS = Series(
    Headings(
        (r"hazard|intensit",),
        {
            r"spread|\bcds\b": "give CDS spreads as cds_curve",
            r"surviv|probabilit|chance|\bpd\b": "give the hazard a year up to each tenor",
        },
    ),
    settle=_hazards,
    quoted=True,
)
CDS_SPREADS = Series(
    Headings(
        (r"\bmid\b", r"spread|\bcds\b|\bpar\b", r"\b(last|quote)\b"),
        {
            r"up.?front|(?<!basis )points": "give par spreads, or add their coupon as running",
            r"hazard|recovery": "give par spreads",
            **_ONE_SIDE,
        },
    ),
    settle=_spreads,
    quoted=True,
)
CDS_UPFRONTS = Series(
    Headings(
        (r"up.?front|points",), {r"spread|hazard|\bprice": "give upfronts, or leave running out"}
    ),
    settle=_upfronts,
    quoted=True,
)
CDS_QUOTES = Series(
    Headings(
        (*CDS_SPREADS.headings.wanted, r"up.?front|points"),
        {r"hazard|recovery": "give par spreads", **_ONE_SIDE},
        takes_sides=True,
    ),
    quoted=True,
)
_NO_YIELDS = {
    FACTOR: "give discount factors as rate_curve",
    r"forward|\bfwd\b": "give par yields or zero rates",
}
RATE_QUOTES = Series(
    Headings(
        (r"\bmid\b", r"\b(par|swap|ois|rates?|yields?)\b"), _NO_YIELDS | _ONE_SIDE, takes_sides=True
    ),
    settle=_rates,
    quoted=True,
)
COUPON_STEPS = Series(
    Headings(
        (r"coupon|rate|interest",),
        {r"\b(until|to|through)\b": "give the day from which each holds"},
    ),
    settle=_steps,
)
_FROM = {r"\b(until|to|through)\b": "give the day from which each holds"}
RATE_STEPS = Series(Headings((r"barrier|bound|rate",), _FROM), settle=_steps)
LEVEL_STEPS = Series(Headings((r"barrier|bound|level",), _FROM))
SHIFTS = Series(Headings((r"shift|shock|move",)), settle=_shifts, quoted=True)
INSTALMENTS = Series(
    Headings(
        (r"amount|percent|%|principal|sink",),
        {r"outstanding|balance|factor|remaining": "give what is repaid on each date, per 100"},
    ),
    to_value=to_price,
    settle=_instalments,
)
