"""The coupon dates on which a note can end early."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from pricing.contracts.exercises import exercise_rows
from pricing.contracts.notes import StructuredNote
from pricing.errors import OutOfRangeError
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, show
from pricing.schedules.periods import require_frequency

# A term sheet may show a coupon date as the business day that it is paid on.
_NEAR = 5.5 / DAYS_PER_YEAR


def call_prices(note: StructuredNote, ends: Sequence[Time], clock: Clock) -> dict[int, float]:
    """Per 100, by the index of each period at whose end the issuer can call."""
    rows = exercise_rows("calls", note.calls, note.schedule.maturity, clock)
    years, listed = np.array([clock.years(end) for end in ends]), dict[int, float]()
    for time, price in rows.items():
        nearest = int(np.abs(years - clock.years(time)).argmin())
        if abs(years[nearest] - clock.years(time)) > _NEAR:
            raise OutOfRangeError(
                f"calls has {show(time)}, but a note is called on its coupon dates, and at this "
                f"frequency the nearest is {show(ends[nearest])}; correct one of them"
            )
        listed[nearest] = price
    later = range(0)
    if listed and note.call_style != "listed":
        later = range(min(listed), len(ends), _periods_between_calls(note))
    starts = list(listed)
    return {
        index: listed[starts[bisect_right(starts, index) - 1]]
        for index in sorted({*listed, *later} - {len(ends) - 1})
    }


def _periods_between_calls(note: StructuredNote) -> int:
    calls, coupons = note.call_frequency, note.schedule.frequency or 1
    if calls is None:
        return 1
    require_frequency(calls, "call_frequency")
    if coupons % calls:
        raise OutOfRangeError(
            f"call_frequency is {calls}, but a note is called on its coupon dates, and frequency "
            f"is {coupons}; correct one of them"
        )
    return coupons // calls


def autocall_periods(note: StructuredNote, ends: Sequence[Time], clock: Clock) -> range:
    if note.autocall is None or note.autocall_from is None:
        return range(len(ends) * (note.autocall is not None))
    first = clock.years_within_limit(note.autocall_from, "autocall_from")
    if first > clock.years(ends[-1]) + SAME_MOMENT:
        raise OutOfRangeError(
            f"autocall_from is {show(note.autocall_from)}, after maturity {show(ends[-1])}; "
            "correct one of them"
        )
    near = _NEAR if clock.dated else SAME_MOMENT
    return range(sum(clock.years(end) < first - near for end in ends), len(ends))
