"""The days on which each market closes, from the `holidays` package.

A country stands for its main financial centre, whose banks and exchange need not keep the public
holidays. The markets that are listed here are tested against QuantLib.
"""

import difflib
import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from pricing.errors import OutOfRangeError, TermsError

_WEEKEND, _SUNDAY = frozenset({5, 6}), frozenset({6})


def _after_easter(days: int) -> Callable[[int], date]:
    def day(year: int) -> date:
        from dateutil.easter import easter

        return easter(year) + timedelta(days)

    return day


def _each(month: int, day: int) -> Callable[[int], date]:
    return lambda year: date(year, month, day)


class _Market(NamedTuple):
    code: str
    region: str | None = None
    # Beside the public holidays.
    categories: tuple[str, ...] = ()
    # A pattern for the English names of holidays on which it is open.
    open_on: str = r"\(from \d"
    closed_on: tuple[Callable[[int], date], ...] = ()
    # Single closures that the package lacks.
    special: tuple[str, ...] = ()


# By the package's code for the country or the exchange.
_MARKETS = {
    "US": _Market("XFED"),
    "SOFR": _Market("XSIF", closed_on=(_after_easter(-2),)),
    "GB": _Market("GB", "ENG"),
    "JP": _Market("JP", categories=("bank",)),
    "CN": _Market("XSHG"),
    "HK": _Market("XHKG"),
    "TW": _Market("XTAI"),
    "IN": _Market("XNSE", special=("2019-04-29", "2019-10-21", "2024-01-22", "2024-05-20")),
    "KR": _Market("KR", categories=("bank",)),
    "AU": _Market("AU", "NSW", ("bank",)),
    "NZ": _Market("NZ", "WGN"),
    "CA": _Market("CA", "ON", ("government", "optional"), "Easter Monday"),
    "MX": _Market("XMEX"),
    "BR": _Market("BVMF", open_on="Christmas Eve|Last Business Day"),
    "DE": _Market("DE", "HE", closed_on=(_each(12, 24),)),
    "CH": _Market("CH", "ZH", ("optional",), closed_on=(_each(1, 2),)),
    "SE": _Market("SE", categories=("de_facto",)),
    "NO": _Market("NO", closed_on=(_each(12, 24),)),
    "DK": _Market("DK", None, ("optional",), "Workers' Day", (_after_easter(40),)),
}
# Financial centres, with their FpML codes.
_CENTRES = {
    "XECB": "TARGET TARGET2 T2 EUTA",
    "US": "NewYork NewYorkCity NYC FederalReserve",
    "XSIF": "SIFMA USGovernmentSecurities",
    "GB": "London GBLO",
    "JP": "Tokyo JPTO",
    "CN": "Shanghai Beijing CNBE",
    "HK": "HKHK",
    "TW": "Taipei TWTA",
    "IN": "Mumbai INMU",
    "KR": "Seoul KRSE",
    "SG": "SGSI",
    "AU": "Sydney AUSY",
    "NZ": "Wellington NZWE",
    "CA": "Toronto CATO",
    "MX": "MexicoCity MXMC",
    "BR": "SaoPaulo BRSP",
    "ZA": "Johannesburg ZAJO",
    "DE": "Frankfurt DEFR",
    "FR": "Paris FRPA",
    "IT": "Milan ITMI",
    "CH": "Zurich CHZU",
    "SE": "Stockholm SEST",
    "NO": "Oslo NOOS",
    "DK": "Copenhagen DKCO",
    "PL": "Warsaw PLWA",
    "ES": "Madrid",
    "NL": "Amsterdam",
    "BE": "Brussels",
    "IE": "Dublin",
    "AT": "Vienna",
    "FI": "Helsinki",
}


def _key(name: str) -> str:
    letters = re.sub(r"[^A-Z\d]", "", unicodedata.normalize("NFKD", name).upper())
    return re.sub(r"(BUSINESS|BANKING|SETTLEMENT)DAYS?$", "", letters)


def markets_in(calendar: str) -> list[str]:
    """Of such as `NYSE+TARGET` or `New York and London`."""
    names: list[str] = []
    for part in calendar.split("+"):
        is_one = not re.search(r"[,&/;]| and ", part) or _key(part) in _codes()
        names += [part] if is_one else filter(str.strip, re.split(r"[,&/;]| and ", part))
    return [name.strip() for name in names]


@lru_cache(maxsize=64)
def closures(name: str, first: int, last: int) -> tuple[tuple[date, ...], frozenset[int]]:
    """Its holidays in those years, and the days of its weekend."""
    key, years = _key(name), range(first, last + 1)
    if key in ("WEEKDAYS", "WEEKDAY", "WEEKENDSONLY"):
        return (), _WEEKEND
    if key not in _codes():
        nearest = difflib.get_close_matches(key, _codes(), n=1, cutoff=0.7)
        hint = f"did you mean {nearest[0]}? Otherwise " if nearest else ""
        raise TermsError(
            f"calendar is '{name}'; {hint}use NYSE, TARGET, SOFR, an exchange's code, a centre "
            "such as London, a country, or weekdays"
        )
    import holidays

    code = _codes()[key]
    market = _MARKETS.get(code, _Market(code))
    lookup = holidays.country_holidays if len(market.code) == 2 else holidays.financial_holidays
    source = lookup(market.code)
    if first < source.start_year and len(code) == 2 < len(market.code):
        # The package knows a country for longer than its exchange.
        early = holidays.country_holidays(code, years=range(first, source.start_year))
        later = closures(name, source.start_year, max(last, source.start_year))
        return (*early, *later[0]), later[1]
    if first < source.start_year or last > source.end_year:
        raise OutOfRangeError(
            f"calendar {name} is known for {source.start_year} to {source.end_year}, but {first} "
            f"to {last} is needed; list the days in holidays instead"
        )
    has_bank_days = code not in _MARKETS and "bank" in source.supported_categories
    categories = ("public", "bank") if has_bank_days else ("public", *market.categories)
    named = lookup(market.code, market.region, years, language="en_US", categories=categories)
    days = [day for day, text in named.items() if not re.search(market.open_on, text)]
    days += [rule(year) for rule in market.closed_on for year in years]
    days += map(date.fromisoformat, market.special)
    # Where only Sunday is a day of rest by law, the markets still close on Saturdays.
    weekend = frozenset(source.weekend)
    return tuple(days), _WEEKEND if weekend == _SUNDAY else weekend


@cache
def _codes() -> dict[str, str]:
    # Imported here because it takes longer than everything else that a first cell needs.
    from holidays.registry import COUNTRIES, FINANCIAL

    entries = (*FINANCIAL.values(), *COUNTRIES.values())
    codes = {_key(name): names[1] for names in entries for name in names}
    centres = {_key(name): code for code, names in _CENTRES.items() for name in names.split()}
    return codes | centres | {"SOFR": "SOFR"}
