"""Schedules of times and values, such as call prices and fixings."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pricing.errors import TermsError
from pricing.limits import Limit
from pricing.schedules.clock import Clock, Time, show

Schedule: TypeAlias = Iterable[tuple[Time, float]] | Mapping[Time, float]


def in_order(name: str, schedule: Schedule, clock: Clock, limit: Limit) -> dict[Time, float]:
    """The schedule by rising time. A time may repeat only with the same value."""
    values: dict[Time, float] = {}
    for time, value in schedule.items() if isinstance(schedule, Mapping) else schedule:
        clock.years(time, f"a time in {name}")
        if not limit.holds(value):
            limit.check(f"the value at {show(time)} in {name}", value)
        if values.setdefault(time, value) != value:
            raise TermsError(
                f"{name} gives {show(time)} twice, as {values[time]:.10g} and {value:.10g}; "
                "keep one"
            )
    return dict(sorted(values.items()))
