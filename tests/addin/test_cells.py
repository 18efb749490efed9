from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addin.cells.notation import EPOCH_1904, PLAIN, Notation
from addin.cells.numbers import to_number
from addin.cells.schedules import to_dates, to_schedule
from addin.cells.times import to_time
from pricing import PricingError, TermsError

JUNE = date(2029, 6, 15)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("5.3%", 0.053),
        ("5,3\u00a0%", 0.053),
        ("5.125%", 0.05125),
        ("5.3% p.a.", 0.053),
        ("125bp", 0.0125),
        ("1 000 000", 1e6),
        ("1\u202f000,5", 1000.5),
        ("1,000,000.25", 1000000.25),
        ("1.000.000,25", 1000000.25),
        ("1'000", 1000),
        ("10,00,000", 1e6),
        ("0,053", 0.053),
        ("1.234", 1.234),
        ("\u22120.4", -0.4),
        ("(0.4)", -0.4),
        ("0.4-", -0.4),
        ("$ 1,250.00", 1250),
        ("'50", 50),
        ("1E-3", 0.001),
        (".5", 0.5),
        (Decimal("0.25"), 0.25),
        (np.float32(0.5), 0.5),
    ],
)
def test_numbers_as_people_write_them(cell, expected):
    assert to_number("x", cell, PLAIN) == expected


@pytest.mark.parametrize(
    "cell",
    ["abc", "5 5", "1,2,3", "1.2.3", "--5", "5%5%", "nan", "inf", ".", "1m", True, JUNE, "1,234"],
)
def test_what_is_not_one_number_is_refused(cell):
    with pytest.raises(TermsError):
        to_number("x", cell, PLAIN)


def test_other_cells_settle_a_doubtful_one():
    comma, point = (PLAIN.learned_from([text, "13/01/2026"]) for text in ("0,25", "0.25"))
    assert [to_number("x", text, comma) for text in ("1,234", "1.234")] == [1.234, 1234]
    assert [to_number("x", text, point) for text in ("1,234", "1.234")] == [1234, 1.234]
    assert to_time("x", "03/04/2027", comma) == date(2027, 4, 3)
    assert to_time("x", "03/04/2027", PLAIN.learned_from(["1/13/26"])) == date(2027, 3, 4)
    with pytest.raises(TermsError, match="the day or the month first"):
        to_time("x", "03/04/2027", PLAIN.learned_from(["1/13/26", "13/1/26"]))


@pytest.mark.parametrize(
    "cell",
    [
        *(47284, 47284.6, "47284", 20290615, JUNE, datetime(2029, 6, 15, 9), pd.Timestamp(JUNE)),
        *(np.datetime64(JUNE), "2029-06-15", "2029/6/15", "2029-06-15T00:00:00Z", "15.06.2029"),
        *("15-Jun-29", "15JUN2029", "June 15th, 2029", "Fri, 15 June 2029", "6/15/2029 12:00 AM"),
    ],
)
def test_dates_as_people_write_them(cell):
    assert to_time("x", cell, PLAIN) == JUNE


def test_years_tenors_and_the_1904_system():
    assert [to_time("x", cell, PLAIN) for cell in (2.5, "2,5", "6M", "3 years")] == [
        2.5,
        2.5,
        0.5,
        3,
    ]
    assert to_time("x", 47284 - 1462, Notation(epoch=EPOCH_1904)) == JUNE
    with pytest.raises(TermsError, match="does not exist"):
        to_time("x", "2029-02-30", PLAIN)


@pytest.mark.parametrize(
    "cells",
    [
        "2029-06-15 @ 102; 3 @ 101;",
        [["Call date", "Price (per 100)"], [JUNE, 102], [None, ""], [3, "101"]],
        [[None, 47284, None, 102], [None, 3, None, 101]],
        [["2029-06-15@102"], ["3@101"]],
        {JUNE: 102, 3: 101},
        pd.DataFrame({"date": [JUNE, 3], "price": [102, 101]}),
    ],
)
def test_schedules(cells):
    assert to_schedule("calls", cells, PLAIN) == ((JUNE, 102), (3, 101))


@pytest.mark.parametrize(
    "cells",
    [
        "soon",
        100,
        [[3, None]],
        [[None, 100]],
        [[3, 4, 5]],
        [[3, 100], ["TBD", "TBD"]],
        [["June 31 2029", "par"]],
    ],
)
def test_a_schedule_never_drops_a_row_in_silence(cells):
    with pytest.raises(TermsError, match="calls"):
        to_schedule("calls", cells, PLAIN)


def test_holidays_may_have_names_beside_them():
    assert to_dates("holidays", [["Date", "Name"], [47284, "Founders' Day"]], PLAIN) == (JUNE,)
    assert to_dates("holidays", "2029-06-15, 2029-06-15; 15 Jun 2029", PLAIN) == (JUNE,) * 3


@given(st.text("0123456789.,-+%e/ :@;abJun()'", min_size=1, max_size=14))
def test_any_text_is_read_or_refused_by_name(text):
    for convert in (to_number, to_time, to_schedule, to_dates):
        try:
            convert("the_name", text, PLAIN)
        except PricingError as error:
            assert "the_name" in str(error)  # noqa: PT017


def test_a_percent_sign_that_calc_has_doubled_counts_once():
    assert to_number("x", "9%%", PLAIN) == pytest.approx(0.09)
    assert to_number("x", "35bp%", PLAIN) == pytest.approx(0.0035)
