"""A bond's coupon periods, with a first and a last one that may be short or long."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, show
from pricing.schedules.day_counts import DayCount, is_month_end
from pricing.schedules.periods import Period, months_later


class CouponPeriod(NamedTuple):
    start: Time
    end: Time
    # The parts of the regular periods that it overlaps. An ordinary period is one whole one.
    pieces: tuple[Period, ...]
    is_regular: bool

    def fraction(self, day_count: DayCount, until: Time | None = None) -> float:
        """The years that accrue from the start to `until`, or to the end."""
        if len(self.pieces) == 1:
            return self.pieces[0].fraction(day_count, until)
        end: Any = self.end if until is None else until
        if day_count != "ACT/ACT":
            return self.pieces[0].fraction(day_count, end)
        return sum(p.fraction(day_count, min(p.end, end)) for p in self.pieces if p.start < end)


class OddDates(NamedTuple):
    issue_date: Time | None
    first_coupon_date: Time | None
    last_coupon_date: Time | None


def coupon_periods(
    maturity: Time, frequency: int, odd: OddDates, clock: Clock
) -> list[CouponPeriod]:
    """Those that end after the valuation date."""
    issued, first, last = odd
    today, years = clock.valuation_date, clock.years
    _require_order(maturity, odd, clock)
    anchor = maturity if last is None else last
    cycle = _cycle(anchor, frequency, odd, clock)
    is_first_open = first is not None and years(first) > SAME_MOMENT
    since = years(issued if is_first_open and issued is not None else today)
    pieces, end, count = list[Period](), anchor, 0
    while years(end) > since + SAME_MOMENT:
        start = cycle(count := count - 1)
        pieces.append(_piece(start, end, frequency))
        end = start
    periods = [CouponPeriod(p.start, p.end, (p,), True) for p in reversed(pieces)]
    if (
        is_first_open
        and issued is None
        and years(first or 0.0) > years(periods[0].end) + SAME_MOMENT
    ):
        raise TermsError("first_coupon_date needs issue_date, from which that coupon accrues")
    if periods and issued is not None:
        joined = sum(years(p.end) < years(first) + SAME_MOMENT for p in periods) if first else 1
        if joined > 1 or (joined and years(issued) > years(periods[0].start) + SAME_MOMENT):
            periods[:joined] = [_odd(issued, periods[joined - 1].end, pieces[::-1][:joined])]
    if last is not None and years(maturity) > SAME_MOMENT:
        tail = [_piece(cycle(0), cycle(1), frequency)]
        while years(tail[-1].end) < years(maturity) - SAME_MOMENT:
            tail.append(_piece(tail[-1].end, cycle(len(tail) + 1), frequency))
        is_whole = len(tail) == 1 and abs(years(tail[0].end) - years(maturity)) < SAME_MOMENT
        periods.append(_odd(last, maturity, tail)._replace(is_regular=is_whole))
    return periods


def _piece(start: Any, end: Any, frequency: int) -> Period:
    return Period(start, end, (end - start).days * frequency if isinstance(start, date) else 0)


def _odd(start: Time, end: Time, pieces: list[Period]) -> CouponPeriod:
    pieces = [pieces[0]._replace(start=start), *pieces[1:]]
    return CouponPeriod(start, end, (*pieces[:-1], pieces[-1]._replace(end=end)), False)


def _cycle(anchor: Time, frequency: int, odd: OddDates, clock: Clock) -> Callable[[int], Time]:
    """The coupon date so many periods after `anchor`.

    An anchor on the last day of a month puts every date on one, unless the first coupon date
    shows that the bond keeps a day of the month.
    """
    first = odd.first_coupon_date
    if not isinstance(anchor, date):
        periods = 0.0 if first is None else (anchor - clock.years(first)) * frequency
        if abs(periods - round(periods)) > SAME_MOMENT * frequency:
            raise _off_the_cycle(anchor, odd)
        return lambda count: anchor + count / frequency
    day, step = 31 if is_month_end(anchor) else anchor.day, 12 // frequency
    if isinstance(first, date):
        if day == 31 and not is_month_end(first):
            day = first.day
        months = 12 * (first.year - anchor.year) + first.month - anchor.month
        if months % step or (months_later(anchor, months, day), months_later(anchor, 0, day)) != (
            first,
            anchor,
        ):
            raise _off_the_cycle(anchor, odd)
    return lambda count: months_later(anchor, count * step, day)


def _off_the_cycle(anchor: Time, odd: OddDates) -> OutOfRangeError:
    name, mend = "last_coupon_date", "correct one of them"
    if odd.last_coupon_date is None:
        name, mend = "maturity", "correct it, or add last_coupon_date if the last period is odd"
    return OutOfRangeError(
        f"first_coupon_date is {show(odd.first_coupon_date or 0.0)}, which is not a whole number "
        f"of periods before {name} {show(anchor)}; {mend}"
    )


def _require_order(maturity: Time, odd: OddDates, clock: Clock) -> None:
    named = [*zip(odd._fields, odd, strict=True), ("maturity", maturity)]
    given = [(n, t, clock.years_within_limit(t, n)) for n, t in named if t is not None]
    if odd.issue_date is not None and given[0][2] > 0:
        raise OutOfRangeError(
            f"issue_date is {show(odd.issue_date)}, after valuation_date "
            f"{show(clock.valuation_date)}; a bond settles on its issue date or later"
        )
    for (name, time, years), (later_name, later, later_years) in pairwise(given):
        may_meet = name == "first_coupon_date" or (name, later_name) == ("issue_date", "maturity")
        if years > later_years + (SAME_MOMENT if may_meet else -SAME_MOMENT):
            raise OutOfRangeError(
                f"{name} is {show(time)}, which is not before {later_name} {show(later)}; "
                "correct one of them"
            )
