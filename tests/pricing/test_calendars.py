"""Each market's business days against QuantLib's, over ten years, with a reason for each gap."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from pricing import TermsError
from pricing.schedules.calendars import business_days

FIRST, LAST = date(2016, 1, 1), date(2025, 12, 31)
DAYS = [FIRST + timedelta(n) for n in range((LAST - FIRST).days + 1)]
US = ql.UnitedStates
MARKETS = {
    **{"New York": US(US.FederalReserve), "NYSE": US(US.NYSE), "SOFR": US(US.SOFR)},
    **{"U.S. Government Securities": US(US.GovernmentBond), "London": ql.UnitedKingdom()},
    **{"TARGET": ql.TARGET(), "Tokyo": ql.Japan(), "China": ql.China(), "Hong Kong": ql.HongKong()},
    **{"Toronto": ql.Canada(), "Sydney": ql.Australia(), "Zurich": ql.Switzerland()},
    **{"Sweden": ql.Sweden(), "Norway": ql.Norway(), "Denmark": ql.Denmark(), "India": ql.India()},
    **{"Singapore": ql.Singapore(), "Seoul": ql.SouthKorea(ql.SouthKorea.Settlement)},
    **{"Taiwan": ql.Taiwan(), "Brazil": ql.Brazil(), "South Africa": ql.SouthAfrica()},
    **{"Mexico": ql.Mexico(), "Frankfurt": ql.Germany(ql.Germany.Settlement), "Milan": ql.Italy()},
    **{"Paris": ql.France(), "New Zealand": ql.NewZealand(), "Poland": ql.Poland()},
}
# By market and reason, as year, month and day. QuantLib is open on these and we are closed.
CLOSED = {
    "Hong Kong": {
        "a typhoon or a rainstorm shut the exchange": "160802 161021 170823 201013 211013 230717 "
        "230901 230908 240906",
        "QuantLib lacks a holiday that moved from a Sunday": "190513 210406 211227 221227",
    },
    "Taiwan": {
        "it only settles, before the Lunar New Year": "160204 160205 170125 170126 180213 180214 "
        "190131 190201 200121 200122 210208 210209 220127 220128 230118 230119 240206 240207",
        "QuantLib lacks the holidays that were added in 2025": "250929 251024 251225",
    },
    "India": {
        "QuantLib lists no moving holiday from 2016 to 2018": "160307 160324 160415 160419 160706 "
        "160905 160913 161011 161012 161031 161114 170224 170313 170404 170626 170825 171019 "
        "171020 180213 180302 180329 180822 180913 180920 181018 181107 181108 181123",
        "QuantLib lacks that year's Eid, Muharram or Ganesh day": "210513 210819 220809 250827",
        "Diwali has only a ceremonial hour of trading": "211104 221024 251021",
    },
    "Singapore": {
        "QuantLib lists no moving holiday from 2016 to 2018": "160208 160209 160706 160912 170130 "
        "170510 170626 170901 171018 180216 180529 180615 180822 181106",
        "QuantLib lacks a holiday that moved from a Sunday": "160502 161226",
        "polling day": "200710",
    },
    "Seoul": {"a holiday that was declared for one year": "160506 171002 250603"},
    "South Africa": {"a holiday that was declared for one year": "161227 190508"},
    "Frankfurt": {"the Reformation's 500th year was a national holiday": "171031"},
    "Poland": {"the centenary of independence": "181112", "a holiday since 2025": "251224"},
    "Paris": {
        "QuantLib fixes Ascension and Whit Monday on 10 and 21 May": "160505 160516 170525 170605 "
        "190530 190610 200601 210513 210524 220526 220606 230518 230529 240509 240520 250529 250609"
    },
}
# And the other way round.
OPEN = {
    "India": {
        "the banks close while the exchange trades": "190219 190401 200219 200325 200401 200507 "
        "201030 210219 210413 210526 211019 220516 230322 230505 230816 230929 240219 240401 "
        "240409 240523 240916 250219 250512 250905",
    },
    "Paris": {
        "QuantLib fixes Ascension and Whit Monday on 10 and 21 May": "160510 170510 190510 190521 "
        "210510 210521 220510 230510 240510 240521 250521"
    },
}


def open_days(name):
    return np.is_busday(DAYS, busdaycal=business_days(name, (), FIRST, LAST)).tolist()


@pytest.mark.parametrize("name", MARKETS)
def test_a_market_against_quantlib(name):
    theirs = [MARKETS[name].isBusinessDay(ql.Date(d.day, d.month, d.year)) for d in DAYS]
    gaps = [(d, a) for d, a, b in zip(DAYS, open_days(name), theirs, strict=True) if a != b]
    for is_open, reasons in ((False, CLOSED), (True, OPEN)):
        explained = sorted(" ".join(reasons.get(name, {}).values()).split())
        assert [f"{day:%y%m%d}" for day, ours in gaps if ours == is_open] == explained


@pytest.mark.parametrize(
    ("name", "same"),
    [
        *(("Z\u00fcrich", "CH"), ("Canada", "CATO"), ("HK", "Hong Kong"), ("US", "USNY")),
        ("New York and London Business Days", "New York+London"),
        ("U.S. Government Securities Business Day", "SIFMA"),
    ],
)
def test_a_centre_has_several_names(name, same):
    assert open_days(name) == open_days(same)


def test_no_market_closes_on_sundays_alone():
    from holidays.registry import COUNTRIES

    for _, code, *_ in COUNTRIES.values():
        assert business_days(code, (), date(2025, 1, 1), LAST).weekmask.tolist() != [True] * 6 + [
            False
        ]


def test_the_years_before_an_exchanges_are_its_countrys():
    calendar = business_days("New York", (), date(1995, 1, 1), LAST)
    assert not np.is_busday([date(1995, 7, 4), date(2025, 7, 4)], busdaycal=calendar).any()


def test_an_unknown_centre_is_refused():
    with pytest.raises(TermsError, match="did you mean TORONTO"):
        open_days("Torronto")
