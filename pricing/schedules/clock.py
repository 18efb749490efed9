"""Times as dates or as years, and the model time that they stand for."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeAlias

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError

Time: TypeAlias = date | float

DAYS_PER_YEAR = 365
# Times in years that are closer than this, about half a minute, are one moment.
SAME_MOMENT = 1e-6


def show(time: Time) -> str:
    return time.isoformat() if isinstance(time, date) else f"{time:.10g}"


def shifted(time: Time, days: int) -> Time:
    return time + timedelta(days) if isinstance(time, date) else time + days / DAYS_PER_YEAR


@dataclass(frozen=True)
class Clock:
    """Counts ACT/365F from a valuation date. A valuation date of 0 means times are in years."""

    valuation_date: Time

    def __post_init__(self) -> None:
        if not self.dated and self.valuation_date != 0:
            raise TermsError(
                f"valuation_date is {show(self.valuation_date)}; "
                "type a date, or 0 to give every time in years"
            )

    @property
    def dated(self) -> bool:
        return isinstance(self.valuation_date, date)

    def years(self, time: Time, name: str = "time") -> float:
        today = self.valuation_date
        if isinstance(today, date):
            if isinstance(time, date):
                return (time - today).days / DAYS_PER_YEAR
            raise TermsError(
                f"{name} is {show(time)}, a number of years, but valuation_date is a date; "
                "type a date, or set valuation_date to 0"
            )
        if isinstance(time, date):
            raise TermsError(
                f"{name} is the date {show(time)}, but times are in years here; "
                "type years, or give a date as valuation_date"
            )
        return time

    def years_within_limit(self, time: Time, name: str) -> float:
        years = self.years(time, name)
        if not abs(years) <= limits.YEARS.high + 0.1 * self.dated:
            raise OutOfRangeError(
                f"{name} is {show(time)}; keep it within {limits.YEARS.high:g} years "
                "of valuation_date"
            )
        return years

    def years_ahead(self, time: Time, name: str) -> float:
        years = self.years_within_limit(time, name)
        if years < 0:
            raise OutOfRangeError(
                f"{name} is {show(time)}, before valuation_date {show(self.valuation_date)}; "
                f"make {name} later or valuation_date earlier"
            )
        return years

    def require_dates(self, name: str, value: object) -> None:
        """Refuse a convention that means nothing without real dates."""
        if value and not self.dated:
            raise TermsError(
                f"{name} needs real dates, but valuation_date is 0; leave {name} out, or give dates"
            )
