"""Coupon periods, rolled back from maturity and never moved for a holiday."""

import calendar
from datetime import date, timedelta
from typing import NamedTuple

from pricing.errors import OutOfRangeError
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Time
from pricing.schedules.day_counts import DayCount, is_month_end, year_fraction

FREQUENCIES = (1, 2, 3, 4, 6, 12)


class Period(NamedTuple):
    start: Time
    end: Time
    # The length of a year for ACT/ACT, from the regular period that ends on the same day.
    year_days: float

    def fraction(self, day_count: DayCount, until: Time | None = None) -> float:
        """The years that accrue from the start to `until`, or to the end."""
        start, until = self.start, self.end if until is None else until
        if isinstance(start, date) or isinstance(until, date):
            assert isinstance(start, date)
            assert isinstance(until, date)
            return year_fraction(day_count, start, until, self.year_days)
        return until - start


def require_frequency(frequency: float, name: str = "frequency") -> None:
    if frequency not in FREQUENCIES:
        raise OutOfRangeError(
            f"{name} is {frequency:.10g}; type the coupons in a year: 1, 2, 3, 4, 6 or 12"
        )


def regular_periods(maturity: Time, frequency: int, since: Time) -> list[Period]:
    """Whole periods up to `maturity`, from the one in which `since` falls.

    A maturity on the last day of a month puts every date on one, as Excel's COUPNCD does.
    """
    periods, end = list[Period](), maturity
    while _after(end, since):
        start = _roll_back(maturity, len(periods) + 1, frequency)
        days = (end - start).days if isinstance(start, date) and isinstance(end, date) else 0
        periods.append(Period(start, end, days * frequency))
        end = start
    return periods[::-1]


def starting_from(periods: list[Period], first_day: Time) -> list[Period]:
    """Shorten the first period, if `first_day` falls inside it."""
    if periods and _after(first_day, periods[0].start):
        return [periods[0]._replace(start=first_day), *periods[1:]]
    return periods


def _after(time: Time, other: Time) -> bool:
    if isinstance(time, date) or isinstance(other, date):
        return time > other  # type: ignore[operator]
    return time > other + SAME_MOMENT


def _roll_back(maturity: Time, count: int, frequency: int) -> Time:
    if not isinstance(maturity, date):
        return maturity - count / frequency
    return months_later(maturity, -count * 12 // frequency, 31 * is_month_end(maturity))


def months_later(start: date, months: int, day: int = 0) -> date:
    """The same day of that month, or the given one, or its last if it is shorter."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if (day := day or start.day) > 28:
        day = min(day, calendar.monthrange(year, month + 1)[1])
    return date(year, month + 1, day)


def after_tenor(day: date, years: float) -> date:
    """Whole months go by the calendar, and any other tenor by days."""
    months = round(12 * years)
    if abs(12 * years - months) < 1e-9:
        return months_later(day, months)
    return day + timedelta(round(DAYS_PER_YEAR * years))
