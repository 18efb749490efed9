"""From the terms of any of the notes to its contract and its value."""

from dataclasses import fields
from functools import partial
from typing import Any

from addin.formulas import bond_terms, doubts, market, note_levels
from addin.formulas.declaration import Simulation, Terms
from addin.formulas.note_assets import Asset, assets_of, contract_asset
from addin.formulas.note_market import model_of
from addin.formulas.note_ranges import range_coupons
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import (
    Clock,
    DatedCoupons,
    EarlyEnds,
    Note,
    NoteAsset,
    ObservationRow,
    Quote,
    RepaymentTerms,
    Request,
    StructuredNoteValue,
    simulate_structured_note,
)

_LOSSES = "put_strike", "knock_in", "buffer", "payoff"


def value(terms: Terms) -> StructuredNoteValue:
    clock, price, shock = Clock(terms["valuation_date"]), terms["market_price"], market.shock(terms)
    if terms["risk_at"] == "oas" and price is None:
        raise TermsError("risk_at is oas, which needs market_price; add that, clean and per 100")
    at_oas = terms["risk_at"] != "model"
    has_credit = terms["spread"] is not None or market.has_hazard(terms)
    quote = None if price is None else Quote(price, at_oas and not has_credit, at_oas)
    assets, request = assets_of(terms), Request(quote, terms["accuracy"], terms["reoffer"])
    model = model_of(terms, assets)
    valued = StructuredNoteValue(_note(terms, assets, clock), model, clock, request)
    if terms["examples"]:
        valued.require_repayments(terms["examples"])
    return valued.shocked(shock) if shock else valued


def simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    if steps:
        raise TermsError("steps has no effect on a note, which steps to each day; remove it")
    valued = value(terms)
    model = valued.model
    run = partial(
        simulate_structured_note, note=valued.resolved, model=model, face=terms["face"], rules={}
    )
    remark = " The call is decided by regression, which leaves a little of its value unused."
    remark *= valued.flows.has_choice
    remark += " Steps under local volatility have a small bias." * model.has_smile
    return Simulation(run, "price", remark)


def is_overruled(name: str, terms: Terms) -> bool:
    """A range accrual's usual guarantee gives way to any loss."""
    is_usual = name == "guarantee" and "accrual" in terms and terms[name] == 1
    return is_usual and any(terms.get(loss) not in (None, ()) for loss in _LOSSES)


def _given(kind: Any, terms: Terms) -> dict[str, Any]:
    return {f.name: terms[f.name] for f in fields(kind) if terms.get(f.name) is not None}


def _note(terms: Terms, assets: list[Asset], clock: Clock) -> Note:
    struck, is_range = [contract_asset(asset, terms, clock) for asset in assets], "accrual" in terms
    if is_range and assets and not terms["underlyings"]:
        terms = _in_shares(terms, assets, struck)
    repayment = _given(RepaymentTerms, terms)
    if is_overruled("guarantee", terms):
        del repayment["guarantee"]
    if repayment.get("downside_gearing") == 1:
        del repayment["downside_gearing"]
    notice = terms["notice_days"]
    early_ends: Any = _given(EarlyEnds, terms) | {
        "calls": bond_terms.call_schedule(terms, terms["start"]),
        "notice_days": int(str(notice).split()[0]),
        "notice_in_business_days": isinstance(notice, str),
    }
    parts: Any = _given(Note, terms) | {
        "coupons": range_coupons(terms, assets, struck) if is_range else _dated_coupons(terms),
        "repayment": RepaymentTerms(**repayment),
        "early_ends": EarlyEnds(**early_ends),
        "assets": tuple(struck),
        "knocked_in": {"yes": True, "no": False}.get(terms.get("knocked_in", "")),
    }
    return Note(**parts)


def _in_shares(terms: Terms, assets: list[Asset], struck: list[NoteAsset]) -> Terms:
    """A range accrual's barriers are levels of its first asset."""
    others = (name for name in doubts.OF_A_PERFORMANCE if name != "autocall")
    if (
        len(assets) == 1
        and not struck[0].initial_level
        and not any(map(terms.get, (*others, "autocall_step", "initial_dates")))
    ):
        struck[0] = struck[0]._replace(initial_level=assets[0]["spot"])
    initial, shares = struck[0].initial_level, {}
    for name in ("knock_in", "autocall"):
        if terms[name] is not None:
            limits.AMOUNT.check(name, terms[name])
            if initial is None and not doubts.starts_today_or_later(terms):
                raise TermsError(
                    f"initial_level is missing, and {name} on a note that has started "
                    "refers to it; "
                    "give the underlying's level when the note was struck"
                )
            shares[name] = terms[name] / (initial or assets[0]["spot"])
    return {**terms, **shares}


def _dated_coupons(terms: Terms) -> DatedCoupons:
    table, given = terms["observations"], _given(DatedCoupons, terms)
    columns = frozenset(table.columns if table else ())
    rows = [_row(number, row, terms) for number, row in enumerate(table, 1)]
    if not terms["coupon"] and "coupon_amount" not in columns:
        if terms["coupon"] is None and (terms["coupon_barrier"] or "coupon_barrier" in columns):
            raise TermsError(
                "coupon_barrier needs coupon; add it, or give 0 to ask for fair_coupon"
            )
        given.setdefault("frequency", terms["autocall_frequency"] or terms["call_frequency"])
    if terms["autocall"] and not (table or given.get("frequency")):
        raise TermsError(
            "autocall needs frequency or observations, to say when it is observed; add one"
        )
    own = {"observations": rows, "columns": columns, "memory": terms["memory"] == "yes"}
    return DatedCoupons(**given | own)


def _row(number: int, row: dict[str, Any], terms: Terms) -> ObservationRow:
    where = f"row {number} of observations"
    if "paid" not in row and ("observed" not in row or "paid" in terms["observations"].columns):
        raise TermsError(f"paid in {where} is empty; type the day of payment")
    for name in ("coupon_barrier", "autocall"):
        if name in row:
            row[name] = note_levels.as_share(f"{name} in {where}", row[name], terms)
    if type(amount := row.get("coupon_amount")) is float and amount >= 0.4:
        raise OutOfRangeError(
            f"coupon_amount in {where} is {amount:.10g}, but it is a share of face; type "
            f"{amount:.10g}% if that is meant"
        )
    row.setdefault("paid", row.setdefault("observed", None))
    return ObservationRow(**row)
