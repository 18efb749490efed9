"""A note's business days, on real dates or in years."""

import math
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from pricing.contracts.notes.terms import DatedCoupons
from pricing.contracts.range_accrual import AccrualSchedule
from pricing.numerics.arrays import Array
from pricing.schedules.calendars import business_days
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, show

_DAYS_PER_YEAR = 260.0


class NoteDays:
    def __init__(self, schedule: AccrualSchedule | DatedCoupons, clock: Clock) -> None:
        for name in ("calendar", "holidays", "day_count"):
            clock.require_dates(name, getattr(schedule, name))
        self._schedule, self.clock = schedule, clock
        self._per_year = getattr(schedule, "days_per_year", None) or _DAYS_PER_YEAR
        # A fixing belongs to an observation this close.
        self.tolerance = 0.25 / (DAYS_PER_YEAR if clock.dated else self._per_year)

    @cached_property
    def _calendar(self) -> np.busdaycalendar:
        own: Any = self._schedule
        first, last = own.start - timedelta(30), own.maturity + timedelta(30)
        return business_days(own.calendar, own.holidays, first, last)

    def before(self, time: Time, days: int = 0) -> Time:
        """So many business days before it. A closed day counts as the next open one."""
        if not isinstance(time, date):
            return time - days / self._per_year
        day: Any = time
        return np.busday_offset(day, -days, "forward", busdaycal=self._calendar).item()

    def closes(self, after: float, until: float) -> Array:
        """In years from today."""
        today = self.clock.valuation_date
        if not isinstance(today, date):
            count = math.ceil((until - after - SAME_MOMENT) * self._per_year)
            return until - np.arange(count)[::-1] / self._per_year
        offsets = np.arange(round(after * DAYS_PER_YEAR), round(until * DAYS_PER_YEAR)) + 1
        is_open = np.is_busday(np.datetime64(today) + offsets, busdaycal=self._calendar)
        return offsets[is_open] / DAYS_PER_YEAR

    def time(self, years: float) -> Time:
        today = self.clock.valuation_date
        return today + timedelta(round(years * DAYS_PER_YEAR)) if isinstance(today, date) else years

    def show(self, years: float) -> str:
        return show(self.time(years)) if self.clock.dated else f"time {years:.6g}"
