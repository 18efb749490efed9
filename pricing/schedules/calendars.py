"""Business days: weekdays, less the holidays of exchanges or countries and any that are listed."""

import difflib
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np

from pricing.errors import OutOfRangeError, TermsError

BusinessDay = Literal["unadjusted", "following", "modified_following", "preceding"]

_WEEKEND = frozenset({5, 6})
_SYNONYMS = {"TARGET": "ECB", "TARGET2": "ECB", "T2": "ECB", "LONDON": "UK", "NEWYORK": "US"}
# Without a region these countries lack days on which their banks close.
_BANKING_REGIONS = {"GB": "ENG", "CH": "ZH", "AU": "NSW", "CA": "ON"}


def business_days(
    calendar: str | None, holidays: Iterable[date], first: date, last: date
) -> np.busdaycalendar:
    """A calendar that is right from `first` to `last`. `NYSE+TARGET` joins two."""
    closed, weekend = list(holidays), set[int]()
    for name in (calendar or "weekdays").split("+"):
        days, rest_days = _closures(name.strip(), first.year, last.year)
        closed += days
        weekend |= rest_days
    return np.busdaycalendar([day not in weekend for day in range(7)], closed)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


@lru_cache(maxsize=64)
def _closures(name: str, first: int, last: int) -> tuple[tuple[date, ...], frozenset[int]]:
    key = _key(name)
    if key in ("WEEKDAYS", "WEEKDAY", "WEEKENDSONLY"):
        return (), _WEEKEND
    known = _known()
    if key not in known:
        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0.7)
        hint = f"did you mean {nearest[0]}? Otherwise " if nearest else ""
        raise TermsError(
            f"calendar is '{name}'; {hint}use NYSE, TARGET, an exchange's code, "
            "a country such as DE or Japan, or weekdays"
        )
    lookup, code = known[key]
    days = lookup(code, subdiv=_BANKING_REGIONS.get(code), years=range(first, last + 1))
    if first < days.start_year or last > days.end_year:
        raise OutOfRangeError(
            f"calendar {name} is known for {days.start_year} to {days.end_year}, but {first} to "
            f"{last} is needed; list the days in holidays instead"
        )
    if "bank" in days.supported_categories:
        days += lookup(code, years=range(first, last + 1), categories="bank")
    return tuple(days), frozenset(lookup(code).weekend)


@cache
def _known() -> dict[str, tuple[Any, str]]:
    # Imported here because it takes longer than everything else that a first cell needs.
    import holidays
    from holidays.registry import COUNTRIES, FINANCIAL

    known: dict[str, tuple[Any, str]] = {}
    for entries, lookup in (
        (FINANCIAL, holidays.financial_holidays),
        (COUNTRIES, holidays.country_holidays),
    ):
        for names in entries.values():
            known |= {_key(name): (lookup, names[1]) for name in names}
    return known | {synonym: known[name] for synonym, name in _SYNONYMS.items()}


def adjusted(days: Sequence[date], rule: BusinessDay, calendar: np.busdaycalendar) -> list[date]:
    roll: Any = rule.replace("_", "")
    moved = np.busday_offset(np.array(days, dtype="datetime64[D]"), 0, roll, busdaycal=calendar)
    return moved.tolist()
