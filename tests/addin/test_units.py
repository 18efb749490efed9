"""Levels, prices, columns, curves and histories in the units and shapes that they come in."""

from datetime import date, timedelta

import numpy as np
import pytest

from addin import evaluate
from tests.sheets import BOND, NOTE, OPTION, changed, priced
from tests.terms import bond, bond_option, call, note, refusal

BARRIER = "Lower Barrier"
LIVE = changed(NOTE, ["Pricing date", "2017-07-03"], without="Pricing date")
CURVE = [["1Y", 0.00295], ["2Y", 0.00437], ["5Y", 0.00678]]


@pytest.mark.parametrize(
    "rows",
    [
        [[BARRIER, "80%"]],
        [[BARRIER, 0.8]],
        [["Lower Barrier (% of initial)", 80]],
        [["Accrual barrier level", "80%"], ["Initial Index Level", 1403.52]],
        [[BARRIER, 0.8], ["Initial level", 1403.52]],
    ],
)
def test_a_level_as_a_share_of_the_initial_one(rows):
    assert priced(NOTE, *rows, without=BARRIER) == priced(NOTE)


def test_a_share_needs_its_level_once_the_trade_has_started():
    assert "add initial_level" in refusal(priced, LIVE, [BARRIER, "80%"], without=BARRIER)
    assert "add initial_level" in refusal(call, strike="80%")
    assert "add initial_level" in refusal(priced, OPTION, ["strike", 0.8], without="strike")
    assert call(strike="80%", initial_level=50) == call(strike=0.8, initial_level=50) == call()
    assert call(strike=[[0.8], [40]], initial_level=50) == [[pytest.approx(call())]] * 2
    assert note(spot=[[137], [274]], lower="90%", upper="110%") == [[pytest.approx(note())]] * 2


def test_a_level_with_two_readings_is_refused():
    assert "type 80% if that is meant" in refusal(priced, NOTE, [BARRIER, 80], without=BARRIER)
    assert "could be a level" in refusal(note, spot=5, initial_level=5, lower=0.8, upper=None)
    assert "type the amount itself" in refusal(call, debt="90%")


def test_levels_near_one_and_levels_that_are_rates_stay_levels():
    assert note(spot=1.37, lower=1.233, upper=1.507, initial_level=1.4) == pytest.approx(note())
    assert note(spot="1.37%", lower="1.233%", upper="1.507%") == pytest.approx(note())
    assert note(spot="100%", lower="90%", upper="110%") == pytest.approx(note())


@pytest.mark.parametrize("price", ["97.25%", "97-08", "97'08", "97-080", "97 1/4", 0.9725])
def test_a_bonds_price_as_it_is_quoted(price):
    assert bond("oas", market_price=price) == bond("oas", market_price=97.25)


def test_other_prices_and_rates():
    assert bond("oas", market_price="97-08+") == bond("oas", market_price=97 + 8.5 / 32)
    assert bond(calls="3 @ 102%") == bond(calls=[[3, 1.02]]) == bond(calls="3 @ 102")
    assert bond(calls="3 @ par") == bond()
    assert "could be per 100 or 35%" in refusal(bond, "oas", market_price=0.35)
    assert bond_option(strike="100%", face=1000) == pytest.approx(10 * bond_option())
    assert "price of the whole face" in refusal(bond_option, face=1e6)
    for name, figure in (("coupon", 0.375), ("rate", 0.75), ("spread", 0.85)):
        assert f"type {figure}% if that is meant" in refusal(bond, **{name: figure})
    assert bond(coupon="37.5%") > bond(coupon=0.3, rate=0.3, rate_mean=0.3) > 0
    assert call(dividend=[[0.02], [0.8]]) == [[call(dividend=0.02)], ["#NUM!"]]


def coupons(heading, *figures):
    labels, values = zip(*changed(BOND, without="Coupon"), strict=True)
    table = [[*labels, heading], *([*values, figure] for figure in figures)]
    return [row[0] for row in evaluate("TERM_SHEET", table)]


def test_a_column_is_read_as_a_whole():
    expected = coupons("Coupon", "5.25%", "0.125%", "0.875%", "4%", "3%")
    assert coupons("Coupon (%)", 5.25, 0.125, 0.875, 4, "3%") == expected
    assert coupons("Coupon (%)", 0.0525, 0.00125, 0.00875, 0.04, 0.03) == expected
    assert coupons("Coupon (bp)", 525, 12.5, 87.5, 400, 300) == expected
    assert coupons("Coupon", 5.25, 0.125, 0.875, 4, 3) == [expected[0], "#VALUE!", *expected[2:]]
    assert coupons("Coupon", 0.0525, 4, 0.03) == [expected[0], "#NUM!", expected[4]]


@pytest.mark.parametrize(
    "curve",
    [
        [["Tenor", "Spot rate (%)"], ["1Y", 0.295], ["2Y", 0.437], ["5Y", 0.678]],
        [
            ["Zero curve of 2025-12-18"],
            ["Term", "Rate"],
            [None, "bp"],
            [1, 29.5],
            [2, 43.7],
            [5, 67.8],
        ],
        [["Months", "Par", "Zero", "Source"], *([12 * int(t[0]), 0.1, r, 7] for t, r in CURVE)],
        [
            ["Rates in percent"],
            ["Tenor", "1Y", "2Y", "3Y", "5Y"],
            ["Zero", 0.295, 0.437, "-", 0.678],
        ],
        [
            ["Ticker", "Tenor", "Bid", "Mid"],
            *(["X", t, 0.1, r] for t, r in CURVE),
            ["Source: desk"],
        ],
    ],
)
def test_a_curve_as_it_comes(curve):
    expected = note(rate=None, rate_curve=CURVE, maturity=4)
    assert note(rate=None, rate_curve=curve, maturity=4) == expected
    rows = [["Zero Curve"], *([None, *row] for row in curve)]
    if len(curve[0]) > 1 and curve[0][0] != "Ticker":
        assert priced(NOTE, *rows) == priced(NOTE, *([["Zero Curve", *row] for row in CURVE]))


@pytest.mark.parametrize(
    ("name", "curve", "message"),
    [
        ("par_curve", [["Tenor", "Discount Factor"], [1, 0.97]], "as rate_curve"),
        ("rate_curve", [["Tenor", "Forward"], [1, 0.03]], "give zero rates"),
        ("rate_curve", [["Daily Par Yield Curve"], ["Tenor", "Rate"], [1, 0.03]], "par yield"),
        ("rate_curve", [[1, 0.04], [2, 0.041], [5, 4.2]], "mixes percent and decimals"),
        ("rate_curve", [[1, 0.3], [2, 0.45], [5, 0.7]], "could be 0.7% or 70%"),
        ("rate_curve", [[1, 0.04], [2, 0], [5, 0.042]], "has 0 at 2 among figures near 4.00%"),
        ("rate_curve", [[1, 0], [2, 0.04], [3, 0.041], [5, 0.042]], "has 0 at 1"),
        ("rate_curve", [["Tenor", "EUR", "USD"], [1, 0.02, 0.04]], "not plain which is meant"),
        ("hazard_curve", [["Tenor", "CDS Spread"], [1, 0.01]], "as cds_curve"),
        ("hazard_curve", [["Tenor", "Survival"], [1, 0.99]], "give the hazard a year"),
    ],
)
def test_a_curve_of_something_else_is_refused(name, curve, message):
    assert message in refusal(note, **{name: curve})


def test_cds_spreads_in_basis_points():
    expected = evaluate("HAZARD_CURVE", "1Y @ 80bp; 5Y @ 135bp", 0.6, 0.04)
    for quotes in ([["Tenor", "Spread (bp)"], ["1Y", 80], ["5Y", 135]], [[1, 80], [5, 135]]):
        assert evaluate("HAZARD_CURVE", quotes, 0.6, 0.04) == expected


def test_a_price_history_gives_its_close():
    days = [["7/3/2017", 1100, 1130, 1090, 1125, 1, "1,000"], ["7/13/2017", *["null"] * 6]]
    header = ["Date", "Open", "High", "Low", "Close", "Adj Close", "Volume"]
    expected = priced(LIVE, ["fixings", "2017-07-03", 1125])
    assert expected != priced(LIVE, ["fixings", "2017-07-03", 1100])
    assert priced(LIVE, ["Fixings", *header], *([None, *day] for day in days)) == expected
    assert priced(LIVE, ["Price History"], header, *days) == expected
    cut = ["Fixings", *header[:2]], [None, *days[0][:2]]
    assert "give the closing levels" in refusal(priced, LIVE, *cut)
    assert "add a header" in refusal(priced, LIVE, ["Fixings", "2017-07-03", 1100, 1125])


def test_a_rate_history_as_it_is_downloaded():
    rng, level, clean, rows = np.random.default_rng(3), 4.0, [], [["DATE", "DTB3"]]
    for index in range(300):
        level += 0.1 * (4 - level) + 0.1 * rng.standard_normal()
        day = date(2020, 1, 1) + timedelta(index)
        rows.append([day.isoformat(), "." if index % 40 == 7 else f"{level:.3f}"])
        clean += [[day, f"{level:.3f}%"]] * (index % 40 != 7)
    expected = evaluate("RATE_FIT", clean, "vasicek")
    assert evaluate("RATE_FIT", rows, "vasicek") == expected
    titled = [["Bill rates"], ["As of", "2021-01-01"], ["observation_date", "value"], *rows[:0:-1]]
    assert evaluate("RATE_FIT", titled, "vasicek") == expected
    divided = [[day, 0 if rate == "." else float(rate) / 100] for day, rate in rows[1:]]
    assert "has 0 at 2020-01-08 among" in refusal(evaluate, "RATE_FIT", divided, "vasicek")


@pytest.mark.parametrize("formula", ["VULN_CAL_VDB", None])
@pytest.mark.parametrize("issuer", ["Total", "Total SA", "Sum Holdings"])
def test_a_company_called_total_is_no_totals_row(formula, issuer):
    labels, values = zip(*OPTION[1:], strict=True)
    good = ["Acme", "VULN_CALL_VDB", *values]
    sums = ["Total", None, *(2 * value for value in values)]
    table = [["Issuer", "formula", *labels], good, good]
    assert evaluate("TERM_SHEET", [*table, [issuer, formula, *values]])[2] == ["#VALUE!"]
    assert len(evaluate("TERM_SHEET", [*table, sums])) == 2
