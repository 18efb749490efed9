"""Business days: weekdays, less the holidays of markets and any that are listed."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Literal

import numpy as np

from pricing.schedules.markets import closures, markets_in

BusinessDay = Literal["unadjusted", "following", "modified_following", "preceding"]


def business_days(
    calendar: str | None, holidays: Iterable[date], first: date, last: date
) -> np.busdaycalendar:
    """A calendar that is right from `first` to `last`. `NYSE+TARGET` joins two."""
    closed, weekend = list(holidays), set[int]()
    for name in markets_in(calendar or "weekdays"):
        days, rest_days = closures(name, first.year, last.year)
        closed += days
        weekend |= rest_days
    return np.busdaycalendar([day not in weekend for day in range(7)], closed)


def adjusted(days: Sequence[date], rule: BusinessDay, calendar: np.busdaycalendar) -> list[date]:
    roll: Any = rule.replace("_", "")
    moved = np.busday_offset(np.array(days, dtype="datetime64[D]"), 0, roll, busdaycal=calendar)
    return moved.tolist()
