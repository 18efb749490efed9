"""The terms of a bond."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from pricing import limits
from pricing.contracts.coupons.protocol import CouponType
from pricing.contracts.coupons.steps import CouponSteps
from pricing.errors import require_choice
from pricing.numerics.arrays import store_copies
from pricing.schedules.calendars import BusinessDay
from pricing.schedules.clock import Time
from pricing.schedules.day_counts import DAY_COUNTS, DayCount
from pricing.schedules.periods import require_frequency
from pricing.schedules.quotes import Schedule

PAR = 100.0
CallStyle = Literal["coupon_dates", "listed", "anytime"]
YieldConvention = Literal["street", "excel", "compound", "excel_price"]


@dataclass(frozen=True, kw_only=True)
class Bond:
    """What fixes a bond's cash flows. Times are all dates or all years.

    `coupons` are steps, each for the periods that start on or after its time. `redemption` is per
    100 outstanding at maturity, and `sinking_fund` per 100 of the original principal. `face` is
    what is outstanding today. `business_day` moves payments, and never the accrual.
    `day_count` None is 30/360.
    """

    maturity: Time
    coupon: float
    frequency: int
    day_count: DayCount | None = None
    issue_date: Time | None = None
    face: float = PAR
    coupons: Schedule = ()
    first_coupon_date: Time | None = None
    last_coupon_date: Time | None = None
    redemption: float = PAR
    sinking_fund: Schedule = ()
    business_day: BusinessDay | None = None
    calendar: str | None = None
    ex_dividend_days: int = 0

    def __post_init__(self) -> None:
        store_copies(self)
        limits.POSITIVE_RATE.check("coupon", self.coupon)
        require_frequency(self.frequency)
        if self.day_count is not None:
            require_choice("day_count", self.day_count, DAY_COUNTS)
        limits.AMOUNT.check("face", self.face)
        limits.PRICE_PER_100.check("redemption", self.redemption)
        if self.business_day is not None:
            require_choice("business_day", self.business_day, get_args(BusinessDay))
        limits.DAYS.check("ex_dividend_days", self.ex_dividend_days)

    @property
    def all_coupon_types(self) -> tuple[CouponType, ...]:
        return (CouponSteps(self.coupons),) if self.coupons else ()


@dataclass(frozen=True)
class FloatingLeg:
    """The periods from `start`, or all of them, where they differ from the fixed ones."""

    start: Time | None
    frequency: int | None
    day_count: DayCount | None


@dataclass(frozen=True, kw_only=True)
class CallableBond(Bond):
    """A bond with calls and puts, whose prices are clean and per 100 outstanding.

    Each row of `calls` holds until the next, or grows at `accretion_rate`. `call_style` says when
    it can be used: on the `listed` dates, on those and all later `coupon_dates`, or at `anytime`.
    `call_frequency` puts dates of its own in place of the coupon dates. From `par_call_date` the
    bond is callable at par on any day, and until then at a `make_whole` spread. The issuer decides
    `notice_days` before it pays. `put_style` says the same of `puts`. A row of `call_windows` is a
    first day, a last day and the price on any day between them.
    """

    calls: Schedule = ()
    puts: Schedule = ()
    call_style: CallStyle = "coupon_dates"
    notice_days: int = 0
    call_frequency: int | None = None
    accretion_rate: float | None = None
    par_call_date: Time | None = None
    make_whole: float | None = None
    coupon_types: Sequence[CouponType] = ()
    yield_convention: YieldConvention = "street"
    floating_leg: FloatingLeg | None = None
    call_windows: Sequence[tuple[Time, Time, float]] = ()
    make_whole_from: Time | None = None
    make_whole_to: Literal["par_call", "first_call"] = "par_call"
    put_style: CallStyle = "listed"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("call_style", self.call_style, get_args(CallStyle))
        require_choice("yield_convention", self.yield_convention, get_args(YieldConvention))
        require_choice("put_style", self.put_style, get_args(CallStyle))
        require_choice("make_whole_to", self.make_whole_to, ("par_call", "first_call"))
        limits.DAYS.check("notice_days", self.notice_days)
        if self.make_whole is not None:
            limits.POSITIVE_RATE.check("the spread of make_whole", self.make_whole)
        if self.accretion_rate is not None:
            limits.POSITIVE_RATE.check("accretion_rate", self.accretion_rate)

    @property
    def all_coupon_types(self) -> tuple[CouponType, ...]:
        return *super().all_coupon_types, *self.coupon_types
