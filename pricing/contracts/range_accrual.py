"""The terms of a range accrual note."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing import limits
from pricing.contracts.ranges import require_range
from pricing.errors import TermsError, require_choice
from pricing.numerics.arrays import Numbers, store_arrays, store_copies
from pricing.schedules.clock import Time
from pricing.schedules.day_counts import DAY_COUNTS, DayCount
from pricing.schedules.periods import require_frequency

_LEAST_DAYS_PER_YEAR = {"business_days": 230, "calendar_days": 360}


@dataclass(frozen=True, kw_only=True)
class AccrualSchedule:
    """When a note observes and pays. Times are all dates or all years.

    With `per_day` accrual a day in range earns 1 / `days_per_year` (260) of a year's coupon.
    With `n_over_n` a period earns its `day_count` (30/360) fraction, times the share of its days
    in range. `frequency` None is one payment, and `payment_lag` counts business days. Under
    `calendar_days` a day that is closed repeats the last fixing. The last `cutoff_days` of each
    period repeat that of the day before them.
    """

    start: Time
    maturity: Time
    frequency: int | None = None
    accrual: Literal["per_day", "n_over_n"] = "per_day"
    days_per_year: float | None = None
    day_count: DayCount | None = None
    calendar: str | None = None
    holidays: Sequence[date] = ()
    payment_lag: int = 0
    observe: Literal["business_days", "calendar_days"] = "business_days"
    cutoff_days: int = 0

    def __post_init__(self) -> None:
        store_copies(self)
        require_choice("accrual", self.accrual, ("per_day", "n_over_n"))
        limits.DAYS.check("payment_lag", self.payment_lag)
        require_choice("observe", self.observe, ("business_days", "calendar_days"))
        limits.DAYS.check("cutoff_days", self.cutoff_days)
        if self.frequency is not None:
            require_frequency(self.frequency)
        if self.days_per_year is not None:
            limits.DAYS_PER_YEAR.check("days_per_year", self.days_per_year)
            if self.accrual == "n_over_n" and isinstance(self.maturity, date):
                raise TermsError(
                    "days_per_year has no effect on a dated note with accrual=n_over_n; "
                    "leave it out, or use accrual=per_day"
                )
            least = _LEAST_DAYS_PER_YEAR[self.observe]
            if self.days_per_year < least and isinstance(self.maturity, date):
                raise TermsError(
                    f"days_per_year is {self.days_per_year:.10g}, but every day is observed, and "
                    f"each would earn that share of a year's coupon; give {least} or more, or the "
                    "coupons a year as frequency"
                )
        if self.day_count is not None:
            require_choice("day_count", self.day_count, DAY_COUNTS)
            if self.accrual == "per_day":
                raise TermsError(
                    f"day_count is {self.day_count}, but with accrual=per_day a day earns "
                    "coupon / days_per_year; add accrual=n_over_n, or leave day_count out"
                )


@dataclass(frozen=True, kw_only=True)
class RangeAccrualNote:
    """Pays `coupon` a year for the days with `lower` <= spot <= `upper`; None is an open bound.

    At maturity it also repays the share `guarantee` of `face`.
    """

    lower: Numbers | None
    upper: Numbers | None
    coupon: Numbers
    face: Numbers = 100.0
    guarantee: Numbers = 1.0

    def __post_init__(self) -> None:
        store_arrays(self)
        require_range(self.lower, self.upper)
        limits.POSITIVE_RATE.check("coupon", self.coupon)
        limits.AMOUNT.check("face", self.face)
        limits.GUARANTEE.check("guarantee", self.guarantee)
