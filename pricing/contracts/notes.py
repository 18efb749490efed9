"""The terms of a range accrual note as it is issued."""

from dataclasses import dataclass
from typing import NamedTuple

from pricing import limits
from pricing.contracts.bonds import CallStyle
from pricing.contracts.coupons.protocol import CouponType
from pricing.contracts.indices import RateIndex
from pricing.contracts.observations import History
from pricing.contracts.range_accrual import AccrualSchedule
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import Time
from pricing.schedules.quotes import Schedule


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
    initial_level: float | None = None


@dataclass(frozen=True, kw_only=True)
class StructuredNote:
    """A day earns the coupon if it is inside all of `ranges`, and else `min_coupon`.

    The assets' ranges come first. `knock_in` and `autocall` are levels of the first asset. With
    several, they are the same share of each one's initial level, and the worst decides.
    """

    schedule: AccrualSchedule
    ranges: tuple[NoteRange, ...]
    coupon: float
    face: float = 100.0
    guarantee: float = 1.0
    coupon_types: tuple[CouponType, ...] = ()
    fixed_until: Time | None = None
    fixed_coupon: float | None = None
    min_coupon: float = 0.0
    calls: Schedule = ()
    call_style: CallStyle = "coupon_dates"
    call_frequency: int | None = None
    notice_days: int = 0
    knock_in: float | None = None
    buffer: float | None = None
    autocall: float | None = None
    autocall_from: Time | None = None

    def __post_init__(self) -> None:
        for name, limit in _LIMITS.items():
            if (value := getattr(self, name)) is not None:
                limit.check(name, value)
        for name, needed, meaning in _NEEDS:
            if getattr(self, name) is not None and getattr(self, needed) is None:
                raise TermsError(f"{name} needs {needed}, {meaning}")
        rules = [name for name in ("knock_in", "buffer") if getattr(self, name) is not None]
        if len(rules := rules + ["guarantee"] * (self.guarantee != 1)) > 1:
            raise TermsError(f"{rules[0]} and {rules[1]} both set the principal; keep one")
        if self.call_style == "anytime":
            raise TermsError("call_style is anytime, but a note is called on its coupon dates only")
        self._require_initial_levels()

    @property
    def assets(self) -> tuple[NoteRange, ...]:
        return tuple(each for each in self.ranges if each.rate_index is None)

    def _require_initial_levels(self) -> None:
        for asset in self.assets:
            if asset.initial_level is not None:
                limits.AMOUNT.check(asset.bound_name.format("initial_level"), asset.initial_level)
        by_worst = self.autocall is not None and len(self.assets) > 1
        if self.knock_in is None and self.buffer is None and not by_worst:
            return
        for asset in self.assets:
            name = asset.bound_name.format("initial_level")
            if asset.initial_level is None:
                raise TermsError(
                    f"{name} is missing, and the principal of a note that has started refers to "
                    "it; give the underlying's level when the note was struck"
                )
        initial = self.assets[0].initial_level or 0.0
        if self.knock_in is not None and self.knock_in > initial * (1 + 1e-12):
            raise OutOfRangeError(
                f"knock_in is {self.knock_in:.10g}, above initial_level {initial:.10g}; correct "
                "one of them"
            )


_LIMITS = {
    **dict.fromkeys(("coupon", "fixed_coupon", "min_coupon"), limits.POSITIVE_RATE),
    **dict.fromkeys(("face", "knock_in", "autocall"), limits.AMOUNT),
    **{"guarantee": limits.GUARANTEE, "buffer": limits.FRACTION, "notice_days": limits.DAYS},
}
_NEEDS = (
    ("fixed_coupon", "fixed_until", "the date before which periods pay it"),
    ("autocall_from", "autocall", "the level at or above which the note is repaid"),
)
