"""From a note's terms to its contract and its model."""

import math
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from addin.formulas import bond_terms, market
from addin.formulas.declaration import Simulation, Terms
from addin.formulas.note_terms import OTHER_ASSETS
from pricing import AccrualSchedule, OutOfRangeError, TermsError, Underlying, limits
from pricing.interface import (
    Clock,
    CouponSteps,
    GaussianRates,
    History,
    NoteModel,
    NoteRange,
    Quote,
    RateIndex,
    StructuredNote,
    StructuredNoteValue,
    as_curve,
    simulate_structured_note,
)

_SECOND_FACTOR = "rate_speed_2", "rate_vol_2", "rate_factor_correlation"
_OF_THE_SCHEDULE = [field.name for field in fields(AccrualSchedule)]
_OF_AN_ASSET = "spot", "vol", "dividend", "lower", "upper", "initial_level", "fixings"


def schedule(terms: Terms) -> AccrualSchedule:
    return AccrualSchedule(**{name: terms[name] for name in _OF_THE_SCHEDULE})


def value(terms: Terms) -> StructuredNoteValue:
    clock, price, shock = Clock(terms["valuation_date"]), terms["market_price"], market.shock(terms)
    if terms["risk_at"] == "oas" and price is None:
        raise TermsError("risk_at is oas, which needs market_price; add that, clean and per 100")
    at_oas = terms["risk_at"] != "model"
    has_credit = terms["spread"] is not None or market.has_hazard(terms)
    quote = None if price is None else Quote(price, at_oas and not has_credit, at_oas)
    model = _model(terms)
    valued = StructuredNoteValue(_note(terms, clock), model, clock, quote)
    return valued.shocked(shock) if shock else valued


def simulation(terms: Terms) -> Simulation:
    valued = value(terms)
    run = partial(
        simulate_structured_note,
        flows=valued.flows,
        model=valued.model,
        face=terms["face"],
        rules={},
    )
    remark = " The call is decided by regression, which leaves a little of its value unused."
    remark *= bool(valued.note.calls)
    remark += " Steps under local volatility have a small bias." * bool(valued.model.surface)
    return Simulation(run, "price", remark)


def _suffixes(terms: Terms) -> list[str]:
    """Of the assets that the note has."""
    if "spot" not in terms:
        return []
    found = [""]
    for suffix in OTHER_ASSETS:
        given = [n + suffix for n in _OF_AN_ASSET if terms[n + suffix] not in (None, ())]
        needed = f"spot{suffix}", f"vol{suffix}", "spot_2", "spot_correlation"
        for name in needed if given else ():
            if terms[name] is None:
                raise TermsError(f"{name} is missing, and {given[0]} needs it; add it")
        found += [suffix] * bool(given)
    for name, least in (
        ("spot_correlation", 2),
        ("spot_correlation_3", 3),
        ("spot_correlation_23", 3),
    ):
        if terms[name] is not None and len(found) < least:
            raise TermsError(f"{name} needs spot_{least} and vol_{least}, a further asset")
    return found


def _asset_ranges(terms: Terms, clock: Clock) -> list[NoteRange]:
    ranges: list[NoteRange] = []
    is_new = clock.years_within_limit(terms["start"], "start") >= 0
    for suffix in _suffixes(terms):
        initial = terms[f"initial_level{suffix}"]
        own = NoteRange(
            History(f"fixings{suffix}", terms[f"fixings{suffix}"]),
            terms[f"lower{suffix}"],
            terms[f"upper{suffix}"],
            "{}" + suffix,
            initial_level=terms[f"spot{suffix}"] if initial is None and is_new else initial,
        )
        steps = {
            f"{side}s": _steps(terms, side, own, ranges[0] if ranges else None)
            for side in ("lower", "upper")
        }
        ranges.append(own._replace(**steps))
    return ranges


def _steps(terms: Terms, side: str, own: NoteRange, first: NoteRange | None) -> Any:
    """A further asset's bound steps with the first's, if it is the same share of its level."""
    steps = terms[f"{side}s"]
    if first is None or not steps:
        return steps
    if not (own.initial_level and first.initial_level):
        name = own.bound_name.format("initial_level")
        raise TermsError(f"{side}s on several assets needs initial_level and {name}; add them")
    ratio = own.initial_level / first.initial_level
    is_same = math.isclose(getattr(own, side) or 0, ratio * (getattr(first, side) or 0))
    return tuple((time, ratio * level) for time, level in steps) * is_same


def _index_range(terms: Terms) -> list[NoteRange]:
    prefix = "index_" * ("spot" in terms)
    lower, upper = terms[f"{prefix}lower"], terms[f"{prefix}upper"]
    if terms["index"] is None:
        for name in ("index_lower", "index_upper"):
            if terms[name] is not None:
                raise TermsError(f"{name} needs index, the tenor of the rate, such as 3M or 10Y")
        return []
    if prefix and lower is None and upper is None:
        raise TermsError(
            "index needs index_lower or index_upper, its range; for a note on a rate alone use "
            "RATE_RANGE_ACCRUAL"
        )
    if lower is not None and lower == upper:
        raise OutOfRangeError(
            f"{prefix}upper is {upper:.10g}, as is {prefix}lower, so nothing is inside; leave it "
            "empty if open"
        )
    lowers, uppers = ((), ()) if prefix else (terms["lowers"], terms["uppers"])
    history = History(f"{prefix}fixings", terms[f"{prefix}fixings"], limits.RATE)
    return [
        NoteRange(
            history, lower, upper, prefix + "{}", lowers, uppers, RateIndex.named(terms["index"])
        )
    ]


def _coupon_types(terms: Terms) -> tuple[Any, ...]:
    history = "index_fixings" if "spot" in terms else "fixings"
    if terms["float_fixings"] or terms["index"] not in (None, terms["float_index"]):
        history = "float_fixings"
    day_count = (terms["day_count"] or "30/360") if terms["accrual"] == "n_over_n" else None
    floating = bond_terms.floating_coupon(
        terms, "float_index", fixings=terms[history], fixings_name=history, day_count=day_count
    )
    if floating and terms["coupons"]:
        raise TermsError("coupons and float_index both set the rate for the days inside; keep one")
    return floating or (CouponSteps(terms["coupons"]),)


def _note(terms: Terms, clock: Clock) -> StructuredNote:
    given = {f.name: terms[f.name] for f in fields(StructuredNote) if terms.get(f.name) is not None}
    if (
        terms["coupon"] is None
        and terms["fixed_until"] is not None
        and terms["fixed_coupon"] is None
    ):
        raise TermsError("fixed_until needs fixed_coupon, the rate of the periods before it")
    own = {
        "schedule": schedule(terms),
        "ranges": (*_asset_ranges(terms, clock), *_index_range(terms)),
        "coupon_types": _coupon_types(terms),
        "calls": bond_terms.call_schedule(terms, terms["start"]),
    }
    parts: dict[str, Any] = {"coupon": 0.0} | given | own
    return StructuredNote(**parts)


def _rates(terms: Terms) -> GaussianRates | None:
    indices = [name for name in ("index", "float_index") if terms[name]]
    differences = [name for name in indices if RateIndex.named(terms[name], name).is_difference]
    second = [name for name in _SECOND_FACTOR if terms[name] is not None]
    is_g2 = terms["rate_model"] == "g2" or bool(second)
    if second and terms["rate_model"] == "hull_white":
        raise TermsError(f"{second[0]} is for g2, but rate_model is hull_white; keep one")
    if terms["swaption_vols"]:
        is_g2 = is_g2 or (bool(differences) and not terms["rate_model"])
        rates = market.fitted_rates(terms, 1 + is_g2)
    else:
        names = "rate_speed", "rate_vol", *_SECOND_FACTOR * is_g2
        causes = [name for name in (*indices, *names) if terms[name] is not None] + [
            "rate_model"
        ] * is_g2
        if not causes:
            return None
        for name in names:
            if terms[name] is None:
                raise TermsError(
                    f"{name} is missing, and {causes[0]} needs it; add it, or swaption_vols"
                )
        speeds, vols = (
            tuple(terms[f"rate_{n}{s}"] for s in ("", "_2")[: 1 + is_g2]) for n in ("speed", "vol")
        )
        rates = GaussianRates(as_curve(0.0), speeds, vols, terms["rate_factor_correlation"] or 0.0)
    if differences and not is_g2:
        raise TermsError(
            f"{differences[0]} is {terms[differences[0]]}, a difference, which one factor can "
            "hardly "
            "move; add rate_speed_2, rate_vol_2 and rate_factor_correlation"
        )
    return rates


def _other_asset(terms: Terms, suffix: str) -> Underlying:
    own = {name: terms[name + suffix] or 0.0 for name in ("spot", "vol", "dividend")}
    for (name, figure), limit in zip(
        own.items(), (limits.AMOUNT, limits.VOLATILITY, limits.RATE), strict=True
    ):
        limit.check(name + suffix, figure)
    return Underlying(**own)


def _model(terms: Terms) -> NoteModel:
    seen, rates, suffixes = market.of_issuer(terms), _rates(terms), _suffixes(terms)
    others = tuple(_other_asset(terms, suffix) for suffix in suffixes[1:])
    seen = seen._replace(
        underlyings=seen.underlyings + others, rate_vols=rates.vols if rates else ()
    )
    factors = len(seen.rate_vols)

    def correlation(*names: str) -> float:
        name = next((name for name in names if terms.get(name) is not None), None)
        if name:
            limits.CORRELATION.check(name, terms[name])
        return terms[name] if name else 0.0

    if factors == 1 and terms.get("spot_rate_correlation_2") is not None:
        raise TermsError("spot_rate_correlation_2 needs rate_speed_2, the second rate factor")
    chain = "spot_correlation_23", "spot_correlation_3", "spot_correlation"
    lower = np.zeros((5, 5))
    lower[1, 0] = rates.correlation if rates else 0.0
    lower[2:, :2] = correlation("spot_rate_correlation"), correlation("spot_rate_correlation_2")
    lower[4, 3], lower[4, 2], lower[3, 2] = (correlation(*chain[n:]) for n in range(3))
    kept = [*range(factors), *range(2, 2 + len(suffixes))]
    matrix = (lower + lower.T + np.eye(5))[np.ix_(kept, kept)]
    return NoteModel(seen, rates.speeds if rates else (), matrix)
