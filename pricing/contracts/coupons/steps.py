"""A fixed coupon that steps up or down."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from pricing import limits
from pricing.contracts.coupons.protocol import Span
from pricing.errors import OutOfRangeError
from pricing.schedules.clock import SAME_MOMENT, Clock, show
from pricing.schedules.quotes import Schedule, in_order


@dataclass(frozen=True)
class CouponSteps:
    """Each rate is for the periods that start on or after its time."""

    steps: Schedule

    def rates(self, periods: Sequence[Span], clock: Clock) -> dict[int, float]:
        return stepped("coupons", self.steps, limits.POSITIVE_RATE, periods, clock)


def stepped(
    name: str, schedule: Schedule, limit: limits.Limit, periods: Sequence[Span], clock: Clock
) -> dict[int, float]:
    """The value of a schedule for each period that starts on or after one of its times."""
    rows = in_order(name, schedule, clock, limit)
    if not rows or not periods:
        return {}
    times, values = [clock.years(time) for time in rows], list(rows.values())
    if times[-1] > clock.years(periods[-1].start) + SAME_MOMENT:
        raise OutOfRangeError(
            f"{name} has {show(list(rows)[-1])}, but with this maturity the last period starts on "
            f"{show(periods[-1].start)}; give the day from which each figure holds"
        )
    found = (bisect_right(times, clock.years(period.start) + SAME_MOMENT) for period in periods)
    return {index: values[row - 1] for index, row in enumerate(found) if row}
