"""Day counts, as QuantLib and Excel's bond functions define them."""

import calendar
from datetime import date
from typing import Literal, get_args

DayCount = Literal["30/360", "30/360 ISDA", "30E/360", "ACT/ACT", "ACT/360", "ACT/365"]
DAY_COUNTS: tuple[DayCount, ...] = get_args(DayCount)


def is_month_end(day: date) -> bool:
    return day.day >= 28 and day.day == calendar.monthrange(day.year, day.month)[1]


def year_fraction(day_count: DayCount, start: date, end: date, year_days: float) -> float:
    """`year_days` is for ACT/ACT (ICMA): the days of the regular period, times periods a year."""
    if day_count.startswith("30"):
        return _days_of_30(day_count, start, end) / 360
    return (end - start).days / {"ACT/360": 360, "ACT/365": 365}.get(day_count, year_days)


def _days_of_30(day_count: DayCount, start: date, end: date) -> int:
    first, last = min(start.day, 30), end.day
    if day_count == "30/360" and start.month == 2 and is_month_end(start):
        first = 30
        if end.month == 2 and is_month_end(end):
            last = 30
    if last == 31 and (first == 30 or day_count == "30E/360"):
        last = 30
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
