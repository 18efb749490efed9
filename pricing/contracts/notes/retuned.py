"""The same note with another coupon or another premium, for the search of a fair one."""

from dataclasses import replace
from itertools import accumulate

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.schedule import NoteSchedule
from pricing.contracts.notes.terms import DatedCoupons, Note
from pricing.errors import TermsError


def first_rate(note: Note, schedule: NoteSchedule) -> float | None:
    """A year, of the first amount in a table."""
    rows = note.coupons.observations if isinstance(note.coupons, DatedCoupons) else ()
    if not any(row.coupon_amount for row in rows):
        return None
    periods = zip(rows, schedule.years("fair_coupon"), strict=True)
    return next(row.coupon_amount / years for row, years in periods if row.coupon_amount)


def with_coupon(note: Note, schedule: NoteSchedule, coupon: float) -> Note:
    """The amounts of a table are scaled, so that the first is at that rate a year."""
    terms = note.coupons
    if not isinstance(terms, DatedCoupons) or "coupon_amount" not in terms.columns:
        return replace(note, coupons=replace(terms, coupon=coupon))
    rate = terms.coupon or first_rate(note, schedule)
    if not rate:
        raise TermsError(
            "fair_coupon needs a coupon_amount in observations, to say which dates pay"
        )
    rows = [
        row._replace(coupon_amount=row.coupon_amount and row.coupon_amount * coupon / rate)
        for row in terms.observations
    ]
    return replace(note, coupons=replace(terms, coupon=None, observations=rows))


def with_premium(note: Note, schedule: NoteSchedule, premium: float) -> Note:
    """The premiums of a table are scaled in the same way."""
    terms = note.coupons
    if all(row.autocall is None for row in schedule.rows):
        raise TermsError("fair_premium needs autocall, the level at which the note is repaid")
    if not isinstance(terms, DatedCoupons) or "autocall_price" not in terms.columns:
        return replace(note, early_ends=replace(note.early_ends, autocall_premium=premium))
    since_start = list(accumulate(schedule.years("fair_premium")))
    given = [(row.autocall_price or PAR) - PAR for row in terms.observations]
    rate = next((own / t for own, t in zip(given, since_start, strict=True) if own), None)
    shape = [own / rate for own in given] if rate else since_start
    rows = [
        row._replace(autocall_price=dated.autocall and PAR * (1 + premium * years))
        for row, dated, years in zip(terms.observations, schedule.rows, shape, strict=True)
    ]
    return replace(note, coupons=replace(terms, observations=rows))
