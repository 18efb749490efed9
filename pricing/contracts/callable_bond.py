"""The terms of a callable bond."""

from dataclasses import dataclass
from typing import Literal

from pricing import limits
from pricing.errors import require_choice
from pricing.numerics.arrays import store_copies
from pricing.schedules.clock import Time
from pricing.schedules.day_counts import DAY_COUNTS, DayCount
from pricing.schedules.periods import require_frequency
from pricing.schedules.quotes import Schedule

PAR = 100.0


@dataclass(frozen=True, kw_only=True)
class CallableBond:
    """A fixed-coupon bond. Times are all dates or all years; prices are clean, per 100.

    Each row of `calls` holds until the next. `call_style` says when it can be used: on the
    `listed` dates, on those and all later `coupon_dates`, or at `anytime`. The issuer decides
    `notice_days` before it pays. `puts` are for their listed dates. `day_count` None is 30/360.
    """

    maturity: Time
    coupon: float
    frequency: int
    calls: Schedule = ()
    puts: Schedule = ()
    call_style: Literal["coupon_dates", "listed", "anytime"] = "coupon_dates"
    notice_days: int = 0
    day_count: DayCount | None = None
    issue_date: Time | None = None
    face: float = PAR

    def __post_init__(self) -> None:
        store_copies(self)
        limits.POSITIVE_RATE.check("coupon", self.coupon)
        require_frequency(self.frequency)
        require_choice("call_style", self.call_style, ("coupon_dates", "listed", "anytime"))
        limits.DAYS.check("notice_days", self.notice_days)
        if self.day_count is not None:
            require_choice("day_count", self.day_count, DAY_COUNTS)
        limits.AMOUNT.check("face", self.face)
