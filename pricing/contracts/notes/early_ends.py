"""The dates on which a note can end early, with their levels and prices."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.exercises import exercise_rows
from pricing.contracts.notes.schedule import NEAR, NoteSchedule
from pricing.contracts.notes.terms import EarlyEnds, ObservationRow
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, show
from pricing.schedules.periods import require_frequency

_OF_AN_AUTOCALL = "autocall_from", "autocall_frequency", "autocall_step"


def with_early_ends(
    terms: EarlyEnds, schedule: NoteSchedule, ends: list[Time], clock: Clock
) -> list[ObservationRow]:
    """`ends` are the coupon dates, by which the terms name the rows."""
    rows, columns = schedule.rows, schedule.columns
    if "autocall" in columns:
        _require_no_other_autocall(terms, rows)
    else:
        levels = _autocall_levels(terms, schedule, ends, clock)
        rows = [row._replace(autocall=levels.get(n)) for n, row in enumerate(rows)]
    if terms.autocall_premium and all(row.autocall is None for row in rows):
        raise TermsError("autocall_premium needs autocall, the level at which the note is repaid")
    if terms.autocall_premium and "autocall_price" in columns:
        raise TermsError("autocall_premium contradicts autocall_price in observations; keep one")
    if terms.autocall_premium:
        since_start = accumulate(schedule.years("autocall_premium"))
        rows = [
            row._replace(autocall_price=row.autocall and PAR * (1 + terms.autocall_premium * years))
            for row, years in zip(rows, since_start, strict=True)
        ]
    for number, row in enumerate(rows, 1):
        if row.autocall_price and row.autocall is None and "autocall" in columns:
            raise TermsError(
                f"row {number} of observations has an autocall_price but no autocall; add its level"
            )
    if "call_price" in columns:
        if terms.calls:
            raise TermsError(
                "calls or first_call_date contradicts call_price in observations; keep one"
            )
        return [*rows[:-1], rows[-1]._replace(call_price=None)]
    prices = _call_prices(terms, schedule, ends, clock)
    return [row._replace(call_price=prices.get(n)) for n, row in enumerate(rows)]


def _require_no_other_autocall(terms: EarlyEnds, rows: list[ObservationRow]) -> None:
    for name in _OF_AN_AUTOCALL:
        if getattr(terms, name):
            raise TermsError(f"{name} contradicts the column autocall of observations; keep one")
    if terms.autocall and all(abs((row.autocall or 0) - terms.autocall) > 1e-4 for row in rows):
        raise TermsError("autocall contradicts that column of observations; keep one")


def _autocall_levels(
    terms: EarlyEnds, schedule: NoteSchedule, ends: list[Time], clock: Clock
) -> dict[int, float]:
    if terms.autocall is None:
        for name in _OF_AN_AUTOCALL:
            if getattr(terms, name) is not None:
                raise TermsError(f"{name} needs autocall, the level at which the note is repaid")
        return {}
    between = _periods_between(terms.autocall_frequency, "autocall_frequency", schedule)
    first = between - 1
    if terms.autocall_from is not None:
        years = clock.years_within_limit(terms.autocall_from, "autocall_from")
        if years > clock.years(ends[-1]) + SAME_MOMENT:
            raise OutOfRangeError(
                f"autocall_from is {show(terms.autocall_from)}, after maturity {show(ends[-1])}; "
                "correct one of them"
            )
        near = NEAR if clock.dated else SAME_MOMENT
        first = sum(clock.years(end) < years - near for end in ends)
    dates = sorted({*range(first, len(ends), between), len(ends) - 1})
    step = terms.autocall_step or 0.0
    levels = {row: round(terms.autocall - count * step, 14) for count, row in enumerate(dates)}
    if levels[dates[-1]] <= 0:
        raise OutOfRangeError(
            f"autocall_step is {step:.4%}, which takes autocall to 0 within its "
            f"{len(dates)} dates; "
            "give the fall from one date to the next"
        )
    return levels


def _call_prices(
    terms: EarlyEnds, schedule: NoteSchedule, ends: list[Time], clock: Clock
) -> dict[int, float]:
    """Per 100, by the index of each row. A call may be named by either of a row's dates."""
    listed = dict[int, float]()
    observed = [row.observed or end for row, end in zip(schedule.rows, ends, strict=True)]
    years = np.array([list(map(clock.years, times)) for times in (ends, observed)])
    for time, price in exercise_rows("calls", terms.calls, ends[-1], clock).items():
        gaps = np.abs(years - clock.years(time)).min(axis=0)
        nearest = int(gaps.argmin())
        if gaps[nearest] > NEAR:
            raise OutOfRangeError(
                f"calls has {show(time)}, but a note is called on its coupon dates, and at this "
                f"frequency the nearest is {show(ends[nearest])}; correct one of them"
            )
        listed[nearest] = price
    later = range(0)
    if listed and terms.call_style != "listed":
        between = _periods_between(terms.call_frequency, "call_frequency", schedule)
        later = range(min(listed), len(ends), between)
    starts = list(listed)
    return {
        index: listed[starts[bisect_right(starts, index) - 1]]
        for index in sorted({*listed, *later} - {len(ends) - 1})
    }


def _periods_between(a_year: int | None, name: str, schedule: NoteSchedule) -> int:
    if a_year is None:
        return 1
    require_frequency(a_year, name)
    if (coupons := schedule.frequency or 1) % a_year:
        raise OutOfRangeError(
            f"{name} is {a_year}, but a note is called on its coupon dates, and frequency "
            f"is {coupons}; correct one of them"
        )
    return coupons // a_year
