import math
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from tests.terms import NOTE, note, pricer, refusal, slope

START, TODAY, MATURITY = date(2026, 1, 5), date(2026, 5, 20), date(2027, 1, 5)
HISTORY = [[START + timedelta(k), 137 + 20 * math.sin(k / 3)] for k in range(400)]
LIVE = NOTE | {"valuation_date": TODAY, "start": START, "maturity": MATURITY, "fixings": HISTORY}
LIVE |= {"vol": 0.25, "rate": 0.03, "hazard": 0.04, "loss": 0.6, "dividend": 0.01}
live = pricer("RANGE_ACCRUAL", LIVE)


def to_ql(day):
    return ql.Date(day.day, day.month, day.year)


def by_quantlib(calendar, months, lag, day_count):
    """The live note as a strip of QuantLib's digital options, on its calendar and schedule."""
    unadjusted = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted
    tenor, today = ql.Period(months, ql.Months), to_ql(TODAY)
    ends = list(
        ql.Schedule(
            to_ql(START), to_ql(MATURITY), tenor, *unadjusted, ql.DateGeneration.Backward, False
        )
    )
    fixings = {to_ql(day): level for day, level in HISTORY}

    def inside(day):
        if day <= today:
            return 123.3 <= fixings[day] <= 150.7
        t = (day - today) / 365
        law = 137 * math.exp(0.02 * t), 0.25 * math.sqrt(t), 1
        above = [ql.CashOrNothingPayoff(ql.Option.Call, bound, 1) for bound in (123.3, 150.7)]
        return (
            ql.BlackCalculator(above[0], *law).value() - ql.BlackCalculator(above[1], *law).value()
        )

    total = 0
    for begin, end in pairwise(ends):
        paid = calendar.advance(end, lag, ql.Days) if lag else end
        days = calendar.businessDayList(begin + 1, end)
        weight = day_count.yearFraction(begin, end) / len(days) if day_count else 1 / 260
        amount = 5.3 * weight * sum(map(inside, days)) + 100 * (end == ends[-1])
        t = (paid - today) / 365
        total += (t >= 0) * amount * math.exp(-0.03 * t) * (0.4 + 0.6 * math.exp(-0.04 * t))
    return total


@pytest.mark.parametrize(
    ("name", "calendar"),
    [
        (None, ql.WeekendsOnly()),
        ("NYSE", ql.UnitedStates(ql.UnitedStates.NYSE)),
        ("TARGET", ql.TARGET()),
        ("UK", ql.UnitedKingdom()),
        ("Japan", ql.Japan()),
        ("nyse + target", ql.JointCalendar(ql.UnitedStates(ql.UnitedStates.NYSE), ql.TARGET())),
    ],
)
@pytest.mark.parametrize(("frequency", "lag"), [(1, 0), (4, 0), (12, 3)])
def test_a_live_note_against_quantlib(name, calendar, frequency, lag):
    value = live(calendar=name, frequency=frequency, payment_lag=lag)
    assert value == pytest.approx(by_quantlib(calendar, 12 // frequency, lag, None), abs=1e-10)


@pytest.mark.parametrize(
    ("name", "day_count"),
    [(None, ql.Thirty360(ql.Thirty360.USA)), ("ACT/360", ql.Actual360()), (3, ql.Actual365Fixed())],
)
def test_n_over_n_against_quantlib(name, day_count):
    value = live(accrual="n_over_n", frequency=4, day_count=name)
    assert value == pytest.approx(by_quantlib(ql.WeekendsOnly(), 3, 0, day_count), abs=1e-10)


def test_against_simulated_paths_and_defaults():
    rng, paths = np.random.default_rng(3), 100_000
    steps = (0.00943 - 0.5338**2 / 2) / 260 + 0.5338 / 260**0.5 * rng.standard_normal((paths, 65))
    spots = 137 * np.exp(steps.cumsum(axis=1))
    days = ((spots >= 123.3) & (spots <= 150.7)).sum(axis=1)
    coupons = 5.3 / 260 * days * (rng.exponential(5, paths) > 0.25) * math.exp(-0.00943 / 4)
    assert abs(note("coupon_value") - coupons.mean()) < 3.5 * coupons.std() / paths**0.5
    assert abs(note("expected_days_in_range") - days.mean()) < 3.5 * days.std() / paths**0.5


@pytest.mark.parametrize(
    ("greek", "measure", "moved"),
    [
        ("delta", None, "spot"),
        ("gamma", "delta", "spot"),
        ("vega", None, "vol"),
        ("rho", None, "rate"),
    ],
)
def test_greeks_are_the_slopes_of_the_price(greek, measure, moved):
    def value(x):
        return live(measure, frequency=4, **{moved: x})

    assert live(greek, frequency=4) == pytest.approx(
        slope(value, LIVE[moved], 1e-3 * LIVE[moved]), rel=1e-6
    )


def test_theta_and_cs01():
    def later(years):
        return note(start=0.1 - years, maturity=1.1 - years, frequency=4, loss=0.6)

    terms = {"start": 0.1, "maturity": 1.1, "frequency": 4, "loss": 0.6}
    assert note("theta", **terms) == pytest.approx(slope(later, 0, 1e-3), rel=1e-8)
    by_hazard = slope(lambda hazard: note(hazard=hazard, **terms), 0.2, 1e-3)
    assert note("cs01", **terms) == pytest.approx(-by_hazard * 1e-4 / 0.6, rel=1e-8)


@pytest.mark.parametrize(("spot", "sign"), [(137, -1), (90, 1), (184, 1)])
def test_vega_changes_sign_as_in_figure_6(spot, sign):
    assert sign * note("vega", spot=spot, vol=0.3) > 0


@given(
    spot=st.floats(50, 250),
    vol=st.floats(0, 2),
    hazard=st.floats(0, 1),
    frequency=st.sampled_from([None, 2, 12]),
)
def test_the_parts_add_up(spot, vol, hazard, frequency):
    terms = {"spot": spot, "vol": vol, "hazard": hazard, "frequency": frequency, "face": 1000}
    values = dict(live("all", **terms))
    _, *rows = live("cashflows", **terms)
    assert sum(row[-1] for row in rows) == pytest.approx(values["price"])
    assert sum(row[2] for row in rows) == pytest.approx(values["expected_days_in_range"])
    assert values["riskless_price"] == pytest.approx(live(**terms | {"hazard": 0}))
    assert values["principal_value"] <= values["price"] <= live(**terms, lower=None, upper=None)


def test_the_fair_coupon_prices_at_face():
    assert live(coupon=live("fair_coupon", face=250), face=250) == pytest.approx(250, rel=1e-13)
    assert "fair_coupon does not exist" in refusal(note, "fair_coupon", spot=10, vol=0)


def test_open_bounds_are_complements():
    days = [note("expected_days_in_range", lower=a, upper=b) for a, b in [(None, 140), (140, None)]]
    assert sum(days) == pytest.approx(65)


WEEK = {"start": "2026-01-05", "valuation_date": "2026-01-08", "maturity": "2026-01-12"}


def test_bounds_count_as_inside_and_today_uses_its_fixing_or_the_spot():
    past = "2026-01-06 @ 123.3; 2026-01-07 @ 150.7"
    assert note("accrued", **WEEK, fixings=past) == pytest.approx(3 * 5.3 / 260)
    assert note("accrued", **WEEK, fixings=past, spot=160) == pytest.approx(2 * 5.3 / 260)
    fixed = f"{past}; 2026-01-08 @ 160; 2026-01-09 @ 140"
    assert note("accrued", **WEEK, fixings=fixed) == pytest.approx(2 * 5.3 / 260)


def test_a_missing_fixing_names_its_date():
    message = refusal(note, **WEEK, fixings=[["2026-01-06", 140], ["2026-01-07", None]])
    assert message.startswith("#VALUE! fixings has no level for 2026-01-07;")
    assert note("check", **WEEK, fixings="2026-01-06 @ 140", holidays=["2026-01-07"]) == "OK"


def test_paid_periods_need_no_fixings():
    recent = [row for row in HISTORY if row[0] > date(2026, 4, 5)]
    assert live(frequency=4, fixings=recent) == live(frequency=4)


def test_on_and_after_maturity():
    days = sum(
        d.weekday() < 5 and START < d <= MATURITY and 123.3 <= x <= 150.7 for d, x in HISTORY
    )
    assert live(valuation_date=MATURITY) == pytest.approx(100 + 5.3 * days / 260)
    after = MATURITY + timedelta(1)
    assert "was repaid before valuation_date 2027-01-06" in refusal(live, valuation_date=after)
    assert live(valuation_date=after, payment_lag=1) == live(valuation_date=MATURITY)


def test_a_live_note_in_years():
    fixings = [[-1 / 260, 140], [0, 160]]
    assert note("accrued", start=-2 / 260, fixings=fixings) == pytest.approx(5.3 / 260)
    assert "time -0.00384615" in refusal(note, start=-2 / 260)


def test_a_stub_with_no_business_day_joins_the_next_period():
    terms = {"valuation_date": "2026-01-02", "start": "2026-01-02", "maturity": "2026-03-04"}
    _, *rows = note("cashflows", **terms, frequency=12, accrual="n_over_n", lower=None, upper=None)
    assert [row[3] for row in rows] == pytest.approx([5.3 * 32 / 360, 5.3 / 12])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower": 160}, "#NUM! lower is 160, above upper 150.7"),
        ({"maturity": 0}, "#NUM! maturity is 0, not after start 0"),
        ({"coupon": 5.3}, "#NUM! coupon is 5.3, which is 530%; type 5.3% or 0.053"),
        ({"calendar": "NYSE"}, "#VALUE! calendar needs real dates"),
        ({"day_count": "ACT/360"}, "#VALUE! day_count is ACT/360, but with accrual=per_day"),
        ({"frequency": 5}, "#NUM! frequency is 5"),
        (WEEK | {"calendar": "NYSEE"}, "#VALUE! calendar is 'NYSEE'; did you mean NYSE?"),
        (
            WEEK | {"fixings": "2026-01-06 @ 1; 2026-01-06 @ 2"},
            "#VALUE! fixings gives 2026-01-06 twice",
        ),
        (
            WEEK | {"start": 0},
            "#VALUE! start is 0, a number of years, but valuation_date is a date",
        ),
    ],
)
def test_refusals(changes, message):
    assert refusal(note, **changes).startswith(message)
