"""The dates of a note whose coupons are each decided on one day, with those coupons."""

from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from pricing import limits
from pricing.contracts.notes.days import NoteDays
from pricing.contracts.notes.terms import DatedCoupons, ObservationRow
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Time, show
from pricing.schedules.periods import FREQUENCIES, Period, regular_periods, require_frequency

MOST_DATES = 600
# A note is struck up to so long before it is issued, and pays no coupon for that time.
_SETTLEMENT = 21.5 / DAYS_PER_YEAR
# A term sheet may show a coupon date as the business day that it is paid on.
NEAR = 5.5 / DAYS_PER_YEAR


class NoteSchedule(NamedTuple):
    rows: list[ObservationRow]
    # The years of each row's period. None if a document's dates do not show them.
    fractions: list[float] | None
    frequency: int | None
    columns: frozenset[str] = frozenset()

    def years(self, needed_by: str) -> list[float]:
        if self.fractions is None:
            raise TermsError(
                f"{needed_by} is a rate a year, but the dates in observations are not evenly "
                "spaced; add frequency or day_count, or give each date's amount in the table"
            )
        return self.fractions


def dated_schedule(terms: DatedCoupons, days: NoteDays) -> NoteSchedule:
    clock = days.clock
    start = clock.years_within_limit(terms.start, "start")
    if clock.years_within_limit(terms.maturity, "maturity") <= start + 2 * SAME_MOMENT:
        raise OutOfRangeError(
            f"maturity is {show(terms.maturity)}, not after start {show(terms.start)}; "
            "make maturity later"
        )
    if terms.frequency is not None:
        require_frequency(terms.frequency)
    rows = list(terms.observations) or _rolled_back(terms, days)
    if len(rows) > MOST_DATES:
        raise OutOfRangeError(f"observations has {len(rows):,} dates, and the most is {MOST_DATES}")
    frequency = terms.frequency or _evident_frequency(terms, rows, days)
    fractions = _fractions(terms, [row.paid for row in rows], frequency)
    schedule = NoteSchedule(_observed(terms, rows, days), fractions, frequency, terms.columns)
    return schedule._replace(rows=_with_coupons(terms, schedule))


def _rolled_back(terms: DatedCoupons, days: NoteDays) -> list[ObservationRow]:
    if terms.frequency is None:
        return [ObservationRow(None, terms.maturity)]
    ends = [p.end for p in regular_periods(terms.maturity, terms.frequency, terms.start)]
    stub = days.clock.years(ends[0]) - days.clock.years(terms.start)
    is_settlement = len(ends) > 1 and stub < min(_SETTLEMENT, 0.55 / terms.frequency)
    return [ObservationRow(None, end) for end in ends[is_settlement:]]


def _evident_frequency(
    terms: DatedCoupons, rows: list[ObservationRow], days: NoteDays
) -> int | None:
    paid = [days.clock.years_within_limit(row.paid, "a date in observations") for row in rows]
    first, *gaps = (b - a for a, b in pairwise([days.clock.years(terms.start), *paid]))
    for frequency in FREQUENCIES if gaps else ():
        is_even = all(abs(gap - 1 / frequency) < 2 * NEAR for gap in gaps)
        if is_even and -2 * NEAR < first - 1 / frequency < _SETTLEMENT:
            return frequency
    return None


def _fractions(terms: DatedCoupons, ends: list[Time], frequency: int | None) -> list[float] | None:
    is_plain = terms.day_count is None
    if is_plain and frequency and (terms.frequency or isinstance(terms.start, date)):
        return [1 / frequency] * len(ends)
    if is_plain and len(ends) > 1 and isinstance(terms.start, date):
        return None
    fractions = []
    for start, end in pairwise([terms.start, *ends]):
        pieces = regular_periods(end, frequency or 1, start)
        if terms.day_count != "ACT/ACT" or not pieces:
            pieces = [Period(start, end, 1)]
        pieces[0] = pieces[0]._replace(start=start)
        fractions.append(sum(piece.fraction(terms.day_count or "30/360") for piece in pieces))
    return fractions


def _observed(
    terms: DatedCoupons, rows: list[ObservationRow], days: NoteDays
) -> list[ObservationRow]:
    """Each on an open day, and never after its payment."""
    years, moved, before = days.clock.years, list[ObservationRow](), terms.start
    has_own = "observed" in terms.columns
    if has_own and terms.observation_lag:
        raise TermsError(
            "observation_lag contradicts the column observed of observations; keep one"
        )
    for number, row in enumerate(rows, 1):
        where = f"row {number} of observations" if terms.observations else f"period {number}"
        days.clock.years_within_limit(row.paid, f"paid in {where}")
        observed: Any = row.observed
        if number == len(rows) and terms.final_date is not None:
            if observed is not None and observed != terms.final_date:
                raise TermsError(
                    f"final_date is {show(terms.final_date)}, but {where}, the last, is observed "
                    f"on {show(observed)}; correct one of them"
                )
            observed, where = terms.final_date, "final_date"
        if observed is None:
            observed = days.before(row.paid, terms.observation_lag)
        elif days.clock.years_within_limit(observed, where) > years(row.paid) + SAME_MOMENT:
            raise OutOfRangeError(
                f"{where} is observed on {show(observed)}, after its payment on {show(row.paid)}; "
                "correct one of them"
            )
        observed = days.before(observed)
        is_paid_early = bool(moved) and years(row.paid) < years(rows[number - 2].paid)
        if years(observed) < years(before) + SAME_MOMENT or is_paid_early:
            raise OutOfRangeError(
                f"{where} is observed on {show(observed)} and paid on {show(row.paid)}, which is "
                f"not after {'the date before it' if moved else 'start'}, {show(before)}; put the "
                "dates in order"
            )
        moved.append(row._replace(observed=observed, paid=max(row.paid, observed)))
        before = observed
    end = years(terms.maturity)
    if not min(years(before), years(rows[-1].paid)) - NEAR < end < years(rows[-1].paid) + NEAR:
        raise TermsError(
            f"maturity is {show(terms.maturity)}, but row {len(rows)} of observations, "
            "the last, is "
            f"paid on {show(rows[-1].paid)}; correct one of them"
        )
    return moved


def _with_coupons(terms: DatedCoupons, schedule: NoteSchedule) -> list[ObservationRow]:
    rows = schedule.rows
    if "coupon_amount" in terms.columns:
        _require_same_coupon(terms, schedule)
    elif terms.coupon:
        amounts = (terms.coupon * years for years in schedule.years("coupon"))
        rows = [row._replace(coupon_amount=x) for row, x in zip(rows, amounts, strict=True)]
    if "coupon_barrier" not in terms.columns:
        rows = [row._replace(coupon_barrier=terms.coupon_barrier) for row in rows]
    elif terms.coupon_barrier and all(
        abs((row.coupon_barrier or 0) - terms.coupon_barrier) > 1e-4 for row in rows
    ):
        raise TermsError("coupon_barrier contradicts that column of observations; keep one")
    for number, row in enumerate(rows, 1):
        for name, limit in _LIMITS.items():
            if (value := getattr(row, name)) is not None:
                limit.check(f"{name} in row {number} of observations", value)
    return rows


def _require_same_coupon(terms: DatedCoupons, schedule: NoteSchedule) -> None:
    if not terms.coupon or schedule.fractions is None:
        return
    rows = zip(schedule.rows, schedule.fractions, strict=True)
    rates = [row.coupon_amount / years for row, years in rows if row.coupon_amount and years]
    if all(abs(rate / terms.coupon - 1) > 0.02 for rate in rates):
        raise TermsError(
            f"coupon is {terms.coupon:.4%} a year, but coupon_amount in observations comes to "
            f"{(rates or [0.0])[0]:.4%}; correct one, or leave coupon empty"
        )


_LIMITS = {
    **{
        "coupon_amount": limits.RETURN,
        "coupon_barrier": limits.BARRIER,
        "autocall": limits.BARRIER,
    },
    **dict.fromkeys(("autocall_price", "call_price"), limits.PRICE_PER_100),
}
