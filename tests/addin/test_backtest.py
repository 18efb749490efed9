"""The back-test, against histories that are worked out by hand and by a plain loop."""

from datetime import date, timedelta

import numpy as np
import pytest

from addin.cells.notation import PLAIN
from addin.macros import macro_named
from addin.macros.running import macro_reading, run_macro
from addin.sheets.layout import find_trades
from addin.sheets.trades import read_trades
from pricing import PricingError
from tests.macros import term_sheet

FIRST, START = date(2010, 1, 4), date(2026, 1, 5)
MARKET = {"valuation_date": START, "vol": 0.2, "rate": 0.03, "hazard": 0.01, "loss": 0.6}


def schedule(*rows):
    """Each row has the days to its observation, and then its coupon, barrier and autocall."""
    lines = (f"{START + timedelta(days)} | {START + timedelta(days)} | {x}" for days, x in rows)
    table = "; ".join(("observed | paid | coupon_amount | coupon_barrier | autocall", *lines))
    return {"start": START, "maturity": START + timedelta(rows[-1][0]), "observations": table}


def report(terms, history, formula="STRUCTURED_NOTE"):
    grid = term_sheet(formula, MARKET | terms)
    (trade,) = read_trades(grid, find_trades(grid)[0], PLAIN, macro_reading())
    return run_macro(macro_named("backtest"), trade, PLAIN, lambda _: None, None, history)


def weekly(*columns, names=("Alder", "Birch")):
    rows = ([FIRST + timedelta(7 * n), *c] for n, c in enumerate(zip(*columns, strict=True)))
    return [["Date", *names[: len(columns)]], *rows]


PHOENIX = schedule((7, "2% | 80% | 100%"), (14, "2% | 80% | 100%"), (21, "2% | 80% |"))
PHOENIX |= {"underlyings": "name | spot; Alder | 10; Birch | 20", "spot_correlation": 0.5}
PHOENIX |= {"memory": "yes", "knock_in": "60%"}
HISTORY = weekly((100, 101, 70, 90, 88, 45, 50), (50, 52, 55, 60, 61, 62, 63))


def test_a_history_that_is_worked_out_by_hand():
    top, worst, each = report(PHOENIX, HISTORY).tables
    assert [row[2:4] + row[5:] for row in each.rows] == [
        # 101% a week on.
        [2, 100, "called"],
        # 69%, 89% with the missed coupon, and 87%.
        [6, 100, "matured"],
        # Alder is at 129% and Birch at 109%.
        [2, 100, "called"],
        # 98%, 50% and 56%, which is below the knock-in.
        [2, pytest.approx(100 * 50 / 90), "lost principal"],
    ]
    loss = 0.02 + 50 / 90 - 1
    assert top.rows == [pytest.approx([4, 2 / 4, 1 / 4, 2 / 4, (0.1 + loss) / 4, loss])]
    assert worst.rows[0][:2] == [FIRST + timedelta(21), pytest.approx(loss)]
    assert "overlap" in top.note
    assert "no forecast" in top.note


def plain_loop(closes, start, is_daily):
    """Observed every 28 days for 112, on a history with no closed day."""
    paid, missed, knocked_in = 0.0, 0, False
    for day in range(1, 113):
        worst = (closes[start + day] / closes[start]).min()
        knocked_in |= worst < 0.75 and (is_daily or day == 112)
        if day % 28 == 0:
            paid, missed = (paid + 1.5 * (1 + missed), 0) if worst >= 0.9 else (paid, missed + 1)
            if worst >= 1.02 and 28 < day < 112:
                return paid + 100
    return paid + 100 * (min(worst, 1) if knocked_in else 1)


@pytest.mark.parametrize("watch", ["final", "daily"])
def test_a_long_history_agrees_with_a_plain_loop(watch):
    closes = 100 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.02, (900, 2)), axis=0))
    history = [["Date", "Birch", "Alder"]]
    history += [[FIRST + timedelta(n), *row] for n, row in enumerate(closes.tolist())]
    calls = "", "102%", "102%", ""
    terms = PHOENIX | schedule(*((28 * n, f"1.5% | 90% | {c}") for n, c in enumerate(calls, 1)))
    *_, each = report(terms | {"knock_in": "75%", "knock_in_watch": watch}, history).tables
    expected = [plain_loop(closes, start, watch == "daily") / 100 - 1 for start in range(788)]
    assert [row[1] for row in each.rows] == pytest.approx(expected, abs=1e-9)
    assert {row[5] for row in each.rows} == {"called", "matured", "lost principal"}


def test_an_issuers_call_is_not_made_and_the_page_says_so():
    terms = {"start": START, "maturity": START + timedelta(21), "spot": 10, "put_strike": "100%"}
    days = [START + timedelta(n) for n in (7, 21)]
    terms["observations"] = (
        f"observed | paid | call_price; {days[0]} | {days[0]} | 101; {days[1]} | {days[1]} |"
    )
    top, _, each = report(terms, weekly((100, 150, 150, 90))).tables
    assert [row[1] for row in each.rows] == [pytest.approx(-0.1)]
    assert "call is taken as not made" in top.note


def test_a_range_accrual_earns_for_the_closes_in_its_range():
    terms = {"start": START, "maturity": date(2026, 4, 5), "frequency": 4, "coupon": 0.08}
    terms |= {"spot": 10, "lower": "90%", "accrual": "n_over_n"}
    history = [[FIRST + timedelta(n), 100 if n <= 30 else 80] for n in range(91)]
    *_, each = report(terms, [["Date", "Close"], *history], "RANGE_ACCRUAL").tables
    assert each.rows[0][2] == pytest.approx(2 * 30 / 90, abs=0.02)


@pytest.mark.parametrize(
    ("history", "reason"),
    [
        (None, "give --history"),
        (HISTORY[:4], "give a longer one"),
        (weekly(range(1, 9), range(1, 9), names=("Alder", "Cedar")), "but not Birch"),
        ([*HISTORY[:3], *HISTORY[6:]], "no close of Alder between"),
        ([*HISTORY, [FIRST, 99, 50]], "two closes|twice"),
        ([*HISTORY[:-1], [HISTORY[-1][0], -5, 63]], "-5"),
    ],
)
def test_a_history_that_will_not_do_is_refused(history, reason):
    with pytest.raises(PricingError, match=reason):
        report(PHOENIX, history)
