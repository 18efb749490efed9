"""The barrier watch, the summary, and what moved a book."""

import itertools
import math
from datetime import date
from functools import partial

import pytest

from addin import evaluate
from addin.cells.notation import PLAIN
from addin.macros import macro_named
from addin.macros.declaration import BookJob
from addin.macros.running import macro_reading, run_on_book
from addin.sheets.layout import find_trades
from addin.sheets.market import read_market
from addin.sheets.sheet_trade import Reading
from addin.sheets.trades import read_trades
from pricing import PricingError
from tests.macros import page_of, tables, term_sheet
from tests.terms import NOTE as PLAIN_NOTE

OBSERVATIONS = (
    "observed | paid | coupon_amount | coupon_barrier | autocall;"
    "2026-04-15 | 2026-04-20 | 3% | 70% | ; 2026-07-15 | 2026-07-20 | 3% | 72% | 95%;"
    "2026-10-15 | 2026-10-20 | 3% | 74% | "
)
TERMS = {"start": date(2026, 1, 15), "maturity": date(2026, 10, 20), "knock_in": "60%"}
TERMS |= {"observations": OBSERVATIONS}
NOTE = TERMS | {"valuation_date": date(2026, 3, 2), "rate": 0.03, "hazard": 0.02, "loss": 0.6}
NOTE |= {"underlyings": "name | initial_level | spot; Alder | 200 | 220; Birch | 50 | 40"}
NOTE |= {"vol": 0.25, "spot_correlation": 0.5}
WATCH = ["worst_underlying", "performance_now", "to_autocall", "to_coupon_barrier", "to_knock_in"]


def watched(**changes):
    return evaluate("STRUCTURED_NOTE", **NOTE | changes, measure=WATCH)[0]


def test_the_distance_to_each_barrier():
    assert watched() == pytest.approx(["Birch", 0.8, 0.95 / 0.8 - 1, 0.7 / 0.8 - 1, -0.25])
    assert watched(performance="basket")[1:3] == pytest.approx([0.95, 0])
    day = evaluate("STRUCTURED_NOTE", **NOTE, measure="next_observation")
    assert day == (date(2026, 4, 15) - date(1899, 12, 30)).days


def test_a_barrier_that_is_past_has_no_distance():
    fixings = "date | Alder | Birch; 2026-04-15 | 210 | 41; 2026-07-15 | 210 | 42"
    late = {"valuation_date": date(2026, 8, 3), "fixings": fixings}
    assert watched(**late)[2:] == pytest.approx(["none", 0.74 / 0.8 - 1, -0.25])
    assert watched(**late, knock_in_watch="daily", knocked_in="yes")[4] == "knocked in"


def test_a_table_of_range_accruals_is_watched_too():
    terms = 0, 0, 1, [[100], [120]], 90, 150, 0.05, 0.03, 0.2, 0.01, 0.6
    distances = evaluate("RANGE_ACCRUAL", *terms, ["to_coupon_barrier", "to_autocall"])
    assert distances == [[pytest.approx(-0.1), "none"], [pytest.approx(-0.25), "none"]]


def summary(**changes):
    return {table.name: table for table in tables("summary", "STRUCTURED_NOTE", NOTE | changes)}


def test_the_summary_tells_the_terms_that_were_priced():
    assert [row[0] for row in summary(memory="yes", digital="4%")["Terms"].rows] == [
        "The note starts on 2026-01-15 and matures on 2026-10-20, and is struck on Alder at 200 "
        "and Birch at 50.",
        "It pays 3% of face on 3 dates from 2026-04-15 to 2026-10-15, if the worst performer is "
        "then at or above 70% at first and 74% at last of its initial level.",
        "A missed coupon is paid with the next that is due.",
        "On 2026-07-15 it is repaid at 100 if the worst performer is at or above 95%.",
        "At maturity, if the worst performer ends at or above 100%, it repays 104% of face.",
        "From 60% up to 100% it repays 100%.",
        "Below 60% it repays from 0% to 60%, in a straight line.",
    ]


def test_the_parts_of_a_price_with_no_volatility_are_those_by_hand():
    one = {"underlyings": "name | initial_level | spot; Birch | 50 | 25", "spot_correlation": None}
    fixed = "observed | paid | coupon_amount; 2026-10-15 | 2026-10-20 | 3%"
    page = summary(**one, vol=0, dividend=0.03, observations=fixed, estimated_value=51.5)
    years = (date(2026, 10, 20) - NOTE["valuation_date"]).days / 365
    discount, lost = math.exp(-0.03 * years), 0.6 * -math.expm1(-0.02 * years)
    parts = [100 * discount, 3 * discount, -50 * discount, -53 * discount * lost]
    assert page["What the price is made of"].rows == [pytest.approx([*parts, sum(parts)], abs=1e-3)]
    assert page["Price"].rows[0][:2] == pytest.approx([sum(parts), 51.5], abs=1e-3)


def test_the_summary_is_one_page_with_its_charts_its_market_and_its_caveats():
    page, parts = page_of("summary", term_sheet("STRUCTURED_NOTE", NOTE)), summary()
    assert page.is_one_page
    assert [chart.title for chart in page.charts] == [
        "Repayment at maturity",
        "Risk-neutral chances",
    ]
    assert "of 2026-03-02" in parts["Market"].rows[0][0]
    assert "skew" in parts["Caveats"].rows[0][0]
    delta = evaluate("STRUCTURED_NOTE", **NOTE, measure="delta_2")
    assert parts["Underlyings and their Greeks"].rows[1][4] == pytest.approx(0.4 * delta)


def market(day, alder, birch, vol, correlation, rate, hazard):
    rows = [["Valuation Date", day], ["rate", rate], ["spot_correlation", correlation]]
    rows += [["Issuer", "Larchmont"], ["hazard", hazard], ["loss", 0.6]]
    for name, spot in (("Alder", alder), ("Birch", birch)):
        rows += [["Underlying", name], ["spot", spot], ["vol", vol]]
    return rows


EARLIER = date(2026, 4, 1), 220, 40, 0.25, 0.5, 0.03, 0.02
TODAY = date(2026, 5, 4), 205, 43, 0.28, 0.6, 0.035, 0.03
POSITION = {"Issuer": "Larchmont", "quantity": 1000, **TERMS}
POSITION |= {"underlyings": "name | initial_level; Alder | 200; Birch | 50"}
POSITION |= {"fixings": "date | Alder | Birch; 2026-04-15 | 210 | 41"}


def on_book(name, *trades, today=TODAY, earlier=EARLIER):
    markets = [read_market(market(*quotes), PLAIN) for quotes in (today, earlier)]
    reading = macro_reading(Reading(market=markets[0]))
    grids = [term_sheet(*trade) for trade in trades]
    read = [t for grid in grids for t in read_trades(grid, find_trades(grid)[0], PLAIN, reading)]
    job = BookJob(read, len(read), markets[0], lambda _: None, None, markets[1])
    report = run_on_book(macro_named(name), job)
    return report, {table.name: table for table in report.tables}


def test_each_cause_is_a_repricing_and_they_sum_to_the_change():
    _, found = on_book("explain", ("STRUCTURED_NOTE", POSITION))
    sheet = term_sheet("STRUCTURED_NOTE", POSITION)
    values = [
        evaluate("TERM_SHEET", sheet, "position_value", None, market(*TODAY[:n], *EARLIER[n:]))
        for n in range(8)
    ]
    changes = [after - before for before, after in itertools.pairwise(values)]
    # The coupon of April was 3 on each of 1,000 notes.
    expected = [changes[0] + 3000, -3000, *changes[1:]]
    names, figures = zip(*found["Change by cause"].rows, strict=True)
    assert names == (
        *("Time", "Cash paid", "Alder", "Birch"),
        *("Volatilities", "Correlation", "Rates", "Credit"),
    )
    assert figures == pytest.approx(expected, abs=1e-6)
    assert found["Totals"].rows[0][1:] == pytest.approx([values[0], sum(figures), values[-1]])


def test_a_note_that_was_called_and_a_bonds_coupon_are_cash():
    fixings = f"{POSITION['fixings']}; 2026-07-15 | 210 | 49"
    bond = {"Issuer": "Larchmont", "maturity": date(2030, 6, 1), "coupon": 0.05, "frequency": 2}
    bond |= {"quantity": 10, "rate_model": "hull_white", "rate_vol": 0.01, "rate_speed": 0.03}
    trades = ("STRUCTURED_NOTE", POSITION | {"fixings": fixings}), ("CALLABLE_BOND_FD", bond)
    _, found = on_book("explain", *trades, today=(date(2026, 8, 3), *TODAY[1:]))
    table = found["Change by trade"]
    note, bond = (dict(zip(table.headings, row, strict=True)) for row in table.rows)
    assert (note["Cash paid"], note["Today's value"]) == pytest.approx((-106_000, 0))
    assert bond["Cash paid"] == pytest.approx(-25)
    assert all(sum(row[3:-2]) == pytest.approx(row[-2]) for row in table.rows)


def test_markets_in_the_wrong_order_are_refused():
    with pytest.raises(PricingError, match="swap them"):
        on_book("explain", ("STRUCTURED_NOTE", POSITION), today=EARLIER, earlier=TODAY)


def test_the_risk_report_has_what_a_book_of_notes_is_exposed_to():
    report, found = on_book(
        "risk", ("STRUCTURED_NOTE", POSITION), today=(TODAY[0], 135, 33, *TODAY[3:])
    )
    sheet, quotes = term_sheet("STRUCTURED_NOTE", POSITION), market(TODAY[0], 135, 33, *TODAY[3:])

    def value(overrides):
        return evaluate("TERM_SHEET", sheet, "position_value", overrides, quotes)

    gains = dict(found["Correlation, skew and rate volatility"].rows)
    slope = (value("spot_correlation=0.7") - value("spot_correlation=0.5")) / 20
    assert gains["Correlation, for a point"] == pytest.approx(slope, rel=0.15)
    gamma = evaluate("TERM_SHEET", sheet, "greeks", None, quotes)[2][2]
    assert found["Delta and vega by underlying"].rows[1][4] == pytest.approx(1000 * gamma * 0.33**2)
    ((_, barrier, move, name, day, _),) = found["Notes near a barrier"].rows
    assert (barrier, name, day) == ("Coupon", "Birch", date(2026, 7, 15))
    assert move == pytest.approx(0.72 / 0.66 - 1)
    assert report.subtitle == "Valued on 2026-05-04"
    assert "skew" in found["Caveats"].rows[0][0]


def test_a_range_of_plain_notes_gives_its_risk_by_rules_in_desk_units():
    risk = partial(evaluate, "RANGE_ACCRUAL", measure="skew_risk")
    spots = [PLAIN_NOTE["spot"], 1.01 * PLAIN_NOTE["spot"]]
    (both,) = risk(**PLAIN_NOTE | {"spot": [spots], "units": "desk"})
    assert both == pytest.approx([risk(**PLAIN_NOTE | {"spot": spot}) / 100 for spot in spots])
