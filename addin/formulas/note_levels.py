"""A note's barriers and spots, which may be typed as levels or as shares of the initial ones."""

from typing import Any

from addin.cells.numbers import Percent
from addin.formulas import doubts
from addin.formulas.declaration import Doubt, Terms
from pricing import OutOfRangeError, TermsError, limits

# Where a barrier or a spot plausibly lies, as a share of the initial level.
_LOW_SHARE, _LOW_LEVEL, _HIGH = 0.1, 0.25, 3.0


def _initial_levels(terms: Terms) -> list[float | None]:
    """Today's level stands in, for a note that has not started before today."""
    is_new = doubts.starts_today_or_later(terms)
    return [
        row.get("initial_level")
        or terms.get("initial_level")
        or (row.get("spot") or terms.get("spot") if is_new else None)
        for row in terms.get("underlyings") or [{}]
    ]


def as_share(name: str, figure: float, terms: Terms) -> float:
    """A level is the first underlying's. With a table of several, only a share will do."""
    first, *others = _initial_levels(terms)
    is_share = isinstance(figure, Percent) or figure <= _HIGH
    is_level = bool(first and first != 1 and not others and _LOW_LEVEL <= figure / first <= _HIGH)
    if isinstance(figure, Percent) or (is_share and not is_level):
        return float(figure)
    if first and is_level and (not is_share or figure < _LOW_SHARE):
        return float(f"{figure / first:.15g}")
    if first and is_share:
        raise TermsError(
            f"{name} is {figure:.10g}, which could be a level or {100 * figure:.10g}% of "
            f"{first:.10g}; type '{100 * figure:.10g}% or '{100 * figure / first:.10g}% as text"
        )
    why = "with several underlyings" if others else f"against an initial level of {first or 0:.10g}"
    raise OutOfRangeError(
        f"{name} is {figure:.10g} {why if first or others else 'but initial_level is not given'}; "
        f"type it as a percentage of the initial level, such as {min(figure, 100):.10g}%"
    )


SHARE = Doubt(lambda *_: True, as_share)


def with_a_table(doubt: Doubt) -> Doubt:
    """A range accrual's levels are its first asset's, but shares beside `underlyings`."""

    def reading(name: str, figure: float, terms: Terms) -> float:
        return (as_share if terms.get("underlyings") else doubt.reading)(name, figure, terms)

    return Doubt(
        lambda x, terms, *rest: bool(terms.get("underlyings")) or doubt.arises(x, terms, *rest),
        reading,
    )


def _is_bare_share(spot: Any, terms: Terms, labelled: bool = False) -> bool:
    """A cell that shows 100% holds 1."""
    if not isinstance(spot, float) or not _LOW_SHARE <= spot <= _HIGH:
        return False
    given = [row.get("initial_level") for row in terms.get("underlyings") or ()]
    known = [level for level in (*given, terms.get("initial_level")) if level]
    return all(spot < 0.05 * level for level in known) if known else spot == 1


def initial_level(terms: Terms) -> Percent | None:
    """Beside a spot that is a percentage, it is 100%."""
    spot = terms.get("spot")
    is_share = isinstance(spot, Percent) and spot > limits.RATE.usual
    is_own = "observations" in terms or terms.get("underlyings")
    return Percent(1.0) if is_share or (is_own and _is_bare_share(spot, terms)) else None


SPOT = Doubt(_is_bare_share, doubts.SPOT.reading)


def further_spot(suffix: str) -> Doubt:
    def own(terms: Terms) -> Terms:
        return {"initial_level": terms[f"initial_level{suffix}"]}

    return Doubt(
        lambda spot, terms, _: _is_bare_share(spot, own(terms)),
        lambda name, spot, terms: doubts.SPOT.reading(name, spot, own(terms)),
    )


def further_initial(suffix: str) -> Any:
    return lambda terms: initial_level({"spot": terms[f"spot{suffix}"]})
