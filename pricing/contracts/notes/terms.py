"""The terms of a note as it is issued. Levels are shares of the initial ones, but for a range's."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from pricing import limits
from pricing.contracts.bonds import CallStyle
from pricing.contracts.coupons.protocol import CouponType
from pricing.contracts.indices import RateIndex
from pricing.contracts.notes.payoff import RepaymentTerms
from pricing.contracts.observations import History
from pricing.contracts.range_accrual import AccrualSchedule
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import Time
from pricing.schedules.day_counts import DayCount
from pricing.schedules.quotes import Schedule

MOST_UNDERLYINGS = 10
Combination = Literal["worst", "best", "basket"]


def _require_within(terms: object, *names: str, limit: limits.Limit) -> None:
    for name in names:
        if (value := getattr(terms, name)) is not None:
            limit.check(name, value)


class NoteAsset(NamedTuple):
    """Messages call its inputs `label`, which has a place for the input's name."""

    name: str
    label: str
    history: History
    # None if it is not yet set, or is not known.
    initial_level: float | None
    weight: float = 1.0


class NoteRange(NamedTuple):
    """On an asset, or with a `rate_index` on a rate. A bound of None is open, and bounds may step.

    `bound_name` has a place for lower or upper, to make the name of that input.
    """

    history: History
    lower: float | None
    upper: float | None
    bound_name: str = "{}"
    lowers: Schedule = ()
    uppers: Schedule = ()
    rate_index: RateIndex | None = None
    steps_name: str = "{}s"


@dataclass(frozen=True, kw_only=True)
class RangeCoupons:
    """A day earns the coupon if it is inside all of `ranges`, and else `min_coupon`.

    The assets' ranges come first. On a basket or a best-of there is one, in performances.
    """

    schedule: AccrualSchedule
    ranges: tuple[NoteRange, ...]
    coupon: float
    coupon_types: tuple[CouponType, ...] = ()
    fixed_until: Time | None = None
    fixed_coupon: float | None = None
    min_coupon: float = 0.0
    # Of the running period, before today, in place of their fixings.
    days_in_range: int | None = None

    def __post_init__(self) -> None:
        _require_within(self, "coupon", "fixed_coupon", "min_coupon", limit=limits.POSITIVE_RATE)
        _require_within(self, "days_in_range", limit=limits.COUNT)
        if self.fixed_coupon is not None and self.fixed_until is None:
            raise TermsError("fixed_coupon needs fixed_until, the date before which periods pay it")


class ObservationRow(NamedTuple):
    """One date of a note. None means that it has no such term then."""

    observed: Time | None
    paid: Time
    coupon_amount: float | None = None
    coupon_barrier: float | None = None
    autocall: float | None = None
    autocall_price: float | None = None
    call_price: float | None = None


@dataclass(frozen=True, kw_only=True)
class DatedCoupons:
    """Each is decided on one date. `columns` are those of `observations` that were given."""

    start: Time
    maturity: Time
    coupon: float | None = None
    frequency: int | None = None
    day_count: DayCount | None = None
    observation_lag: int = 0
    final_date: Time | None = None
    coupon_barrier: float | None = None
    memory: bool = False
    missed_coupons: int | None = None
    observations: Sequence[ObservationRow] = ()
    columns: frozenset[str] = frozenset()
    calendar: str | None = None
    holidays: Sequence[date] = ()

    def __post_init__(self) -> None:
        _require_within(self, "coupon", limit=limits.POSITIVE_RATE)
        _require_within(self, "observation_lag", limit=limits.DAYS)
        _require_within(self, "coupon_barrier", limit=limits.BARRIER)
        _require_within(self, "missed_coupons", limit=limits.COUNT)
        if self.missed_coupons and not self.memory:
            raise TermsError("missed_coupons needs memory=yes, or no missed coupon is ever paid")


@dataclass(frozen=True, kw_only=True)
class EarlyEnds:
    autocall: float | None = None
    autocall_from: Time | None = None
    autocall_frequency: int | None = None
    autocall_step: float | None = None
    autocall_premium: float | None = None
    calls: Schedule = ()
    call_style: CallStyle = "coupon_dates"
    call_frequency: int | None = None
    notice_days: int = 0
    notice_in_business_days: bool = False

    def __post_init__(self) -> None:
        _require_within(self, "autocall", limit=limits.BARRIER)
        _require_within(self, "autocall_step", limit=limits.FRACTION)
        _require_within(self, "autocall_premium", limit=limits.POSITIVE_RATE)
        _require_within(self, "notice_days", limit=limits.DAYS)
        if self.call_style == "anytime":
            raise TermsError("call_style is anytime, but a note is called on its coupon dates only")


@dataclass(frozen=True, kw_only=True)
class Note:
    coupons: RangeCoupons | DatedCoupons
    repayment: RepaymentTerms
    early_ends: EarlyEnds = EarlyEnds()
    assets: tuple[NoteAsset, ...] = ()
    face: float = 100.0
    performance: Combination = "worst"
    initial_dates: Sequence[Time] = ()
    initial_rule: Literal["average", "lowest"] = "average"
    final_dates: Sequence[Time] = ()
    knock_in_watch: Literal["final", "daily", "continuous"] = "final"
    knocked_in: bool | None = None

    def __post_init__(self) -> None:
        limits.AMOUNT.check("face", self.face)
        if len(self.assets) > MOST_UNDERLYINGS:
            raise OutOfRangeError(
                f"underlyings has {len(self.assets)} rows, and the most is {MOST_UNDERLYINGS}"
            )
        for asset in self.assets:
            if asset.initial_level is not None:
                limits.AMOUNT.check(asset.label.format("initial_level"), asset.initial_level)
        if self.knock_in_watch != "final" and self.repayment.knock_in is None:
            raise TermsError("knock_in_watch needs knock_in, the level that is watched")
        if self.knocked_in and self.knock_in_watch == "final":
            raise TermsError(
                "knocked_in is yes, but knock_in_watch is final, so only the last day counts; "
                "give knock_in_watch as daily or continuous"
            )

    @property
    def schedule(self) -> AccrualSchedule | DatedCoupons:
        """It has the start, the maturity, the frequency and the calendar."""
        return self.coupons.schedule if isinstance(self.coupons, RangeCoupons) else self.coupons
