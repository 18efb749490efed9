"""What may cost a trade a quarter of a point, and the input that removes it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from addin.formulas import market, note_valuation
from addin.formulas.declaration import Formula, Terms
from pricing import PricingError
from pricing.interface import Simplifications, StructuredNoteValue, VolSurface

_WORTH_SAYING, _MOST_NAMED = 0.25, 3
# Of a swap rate against Treasuries.
_USUAL_BASIS = -0.003


def caveats(formula: Formula, terms: Terms, valued: Callable[[], Any]) -> Iterator[str]:
    """`valued` gives the trade's valuation, which most trades do not need for this."""
    if "note" in formula.traits:
        value = valued()
        yield from _of_note(
            terms, value if isinstance(value, StructuredNoteValue) else note_valuation.value(terms)
        )
    elif terms.get("vol_surface") and terms.get("spot"):
        yield from _odd_quotes("vol_surface", market.underlying(terms, market.riskless(terms)).vol)
    if terms.get("swaption_vols"):
        fit = (
            valued()
            if "errors" in formula.measures_by_key
            else market.swaption_fit(terms, _factors(valued()))
        )
        if fit.left_out:
            yield _left_out("swaption_vols", fit.left_out)
    has_index = terms.get("index") or terms.get("float_index")
    if has_index and terms["par_curve"] and not terms["index_curve"]:
        yield from _projected_from_treasuries(formula, terms, valued())


def may_have_caveats(formula: Formula, terms: Terms) -> bool:
    return "note" in formula.traits or any(
        map(terms.get, ("vol_surface", "swaption_vols", "index"))
    )


def _factors(value: Any) -> int:
    return value.model.factors if isinstance(value, StructuredNoteValue) else 1


def _left_out(name: str, quotes: Sequence[object]) -> str:
    more = f" and {len(quotes) - _MOST_NAMED} more" * (len(quotes) > _MOST_NAMED)
    named = ", ".join(map(str, quotes[:_MOST_NAMED]))
    return f"the fit of {name} leaves out {named}{more}: check them"


def _odd_quotes(name: str, surface: VolSurface) -> Iterator[str]:
    if odd := [quote for quote in surface.quotes if quote.is_left_out]:
        yield _left_out(name, odd)


def _costing(cost: float, simplification: str, mend: str) -> Iterator[str]:
    if abs(cost) >= _WORTH_SAYING:
        yield f"{simplification} may move the price by {abs(cost):.1f} per 100: give {mend}"


def _projected_from_treasuries(formula: Formula, terms: Terms, value: Any) -> Iterator[str]:
    curve = market.rate(terms)
    points = tuple(
        (t, rate + _USUAL_BASIS) for t, rate in zip(curve.years, curve.rates, strict=True)
    )
    moved = formula.value({**terms, "index_curve": points})
    cost = 100 * (moved.price - value.price) / terms["face"]
    yield from _costing(cost, "projecting the index from par_curve", "index_curve")


def _of_note(terms: Terms, value: StructuredNoteValue) -> Iterator[str]:
    costs, note = Simplifications(value), value.resolved
    try:
        yield from _costing(costs.flat_volatilities(), "a flat volatility", "vol_surface or skew")
    except PricingError:
        yield "a flat volatility may move the price by much: give vol_surface"
    for number, (asset, surface) in enumerate(
        zip(value.note.assets, value.model.surfaces, strict=True)
    ):
        name = (
            f"{asset.name}'s vol_surface"
            if terms["underlyings"]
            else asset.label.format("vol_surface")
        )
        barrier, is_longer = costs.beyond_the_quotes(number)
        if barrier:
            yield f"the barrier at {barrier:.6g} is beyond the strikes of {name}: add more"
        if is_longer:
            yield f"the note runs well past the last expiry of {name}: add a later one"
        yield from _odd_quotes(name, surface) if surface else ()
    if terms["recovery_of"] is None:
        yield from _costing(costs.rule_of_recovery(), "the rule of recovery", "recovery_of")
    yield from _costing(costs.no_smile_on_the_rate(), "no smile on the rate", "index_vols")
    if terms["swaption_vols"] and market.difference(terms) and terms["spread_vol"] is None:
        yield "swaptions do not fix the volatility of a difference of two rates: give spread_vol"
    is_open = "spot" in terms and terms["initial_level"] is None and not terms["initial_dates"]
    rows = terms.get("underlyings") or [{}]
    has_barrier = any(step.needs_performance for step in value.flows.steps)
    if (
        is_open
        and has_barrier
        and note.fixings.start >= 0
        and any("initial_level" not in row for row in rows)
    ):
        yield "the note is struck again at each new spot: give initial_level once it is set"
    if note.assumes_no_autocall:
        yield "a past autocall date has no fixing, and is taken as not called: give fixings"
