"""From a range accrual's terms to its coupons."""

import math
from dataclasses import fields
from typing import Any

from addin.formulas import bond_terms, market
from addin.formulas.declaration import Terms
from addin.formulas.note_assets import Asset
from pricing import AccrualSchedule, OutOfRangeError, TermsError, limits
from pricing.interface import CouponSteps, History, NoteAsset, NoteRange, RangeCoupons

_OF_THE_SCHEDULE = [field.name for field in fields(AccrualSchedule)]
_SIDES = "lower", "upper"


def schedule(terms: Terms) -> AccrualSchedule:
    return AccrualSchedule(**{name: terms[name] for name in _OF_THE_SCHEDULE})


def range_coupons(terms: Terms, assets: list[Asset], struck: list[NoteAsset]) -> RangeCoupons:
    if (
        terms["coupon"] is None
        and terms["fixed_until"] is not None
        and terms["fixed_coupon"] is None
    ):
        raise TermsError("fixed_until needs fixed_coupon, the rate of the periods before it")
    return RangeCoupons(
        schedule=schedule(terms),
        ranges=(*_asset_ranges(terms, assets, struck), *_index_range(terms)),
        coupon=terms["coupon"] or 0.0,
        coupon_types=_coupon_types(terms),
        min_coupon=terms["min_coupon"] or 0.0,
        **{name: terms[name] for name in ("fixed_until", "fixed_coupon", "days_in_range")},
    )


def _asset_ranges(terms: Terms, assets: list[Asset], struck: list[NoteAsset]) -> list[NoteRange]:
    """Beside `underlyings` the bounds are shares, and otherwise each asset's own levels."""
    is_joint = len(assets) > 1 and terms["performance"] in ("best", "basket")
    ranges: list[NoteRange] = []
    for asset, own in zip(assets, struck, strict=True):
        initial = own.initial_level or (asset["spot"] if terms["initial_dates"] else None)
        is_shared = terms["underlyings"] or is_joint
        if is_shared and initial is None and any(terms[n] for s in _SIDES for n in (s, f"{s}s")):
            raise TermsError(
                f"{asset.label.format('initial_level')} is missing, and the range "
                "refers to it; add it"
            )
        scale = (initial or 1.0) if terms["underlyings"] else 1.0
        scale /= (initial or 1.0) if is_joint else 1.0
        lower, upper = (asset[side] and asset[side] * scale for side in _SIDES)
        steps = [tuple((time, level * scale) for time, level in terms[f"{s}s"]) for s in _SIDES]
        if ranges and not is_shared:
            steps = [_steps(terms, side, asset, own, struck[0]) for side in _SIDES]
        ranges.append(NoteRange(own.history, lower, upper, asset.label, steps[0], steps[1]))
    if is_joint and any(
        not math.isclose(a or 0, b or 0)
        for own in ranges
        for a, b in zip(own[1:3], ranges[0][1:3], strict=True)
    ):
        raise TermsError(
            f"performance is {terms['performance']}, which has one range; give it in percent"
        )
    return ranges[:1] if is_joint else ranges


def _steps(terms: Terms, side: str, asset: Asset, own: NoteAsset, first: NoteAsset) -> Any:
    """A further asset's bound steps with the first's, if it is the same share of its level."""
    if not (steps := terms[f"{side}s"]):
        return steps
    if not (own.initial_level and first.initial_level):
        name = own.label.format("initial_level")
        raise TermsError(f"{side}s on several assets needs initial_level and {name}; add them")
    ratio = own.initial_level / first.initial_level
    is_same = math.isclose(asset[side] or 0, ratio * (terms[side] or 0))
    return tuple((time, ratio * level) for time, level in steps) * is_same


def _index_range(terms: Terms) -> list[NoteRange]:
    prefix = "index_" * ("spot" in terms)
    lower, upper = terms[f"{prefix}lower"], terms[f"{prefix}upper"]
    if terms["index"] is None:
        for name in ("index_lower", "index_upper", "index_lowers", "index_uppers"):
            if terms[name] not in (None, ()):
                raise TermsError(f"{name} needs index, the tenor of the rate, such as 3M or 10Y")
        return []
    if (
        prefix
        and lower is None
        and upper is None
        and not (terms["index_lowers"] or terms["index_uppers"])
    ):
        raise TermsError(
            "index needs index_lower or index_upper, its range; for a note on a rate alone use "
            "RATE_RANGE_ACCRUAL"
        )
    if lower is not None and lower == upper:
        raise OutOfRangeError(
            f"{prefix}upper is {upper:.10g}, as is {prefix}lower, so nothing is inside; leave it "
            "empty if open"
        )
    lowers, uppers = terms[f"{prefix}lowers"], terms[f"{prefix}uppers"]
    history = History(f"{prefix}fixings", terms[f"{prefix}fixings"], limits.RATE)
    return [
        NoteRange(
            history,
            lower,
            upper,
            prefix + "{}",
            lowers,
            uppers,
            market.rate_index(terms, "index"),
            prefix + "{}s",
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
