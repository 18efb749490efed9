"""Each term of a structured note, with no volatility, against its flows worked out by hand."""

from datetime import date
from math import exp, log

import pytest

from tests.terms import pricer, refusal

RATE = 0.04
BASE = {"valuation_date": 0, "start": 0, "maturity": 2, "spot": 100, "initial_level": 100}
BASE |= {"rate": RATE, "dividend": RATE, "vol": 0, "hazard": 0}
note = pricer("STRUCTURED_NOTE", BASE)
SAFE, INCOME = {"guarantee": 1}, {"guarantee": 1, "coupon": 0.08, "frequency": 2}
HALVES = 0.5, 1, 1.5, 2


def worth(*flows):
    return sum(amount * exp(-RATE * years) for years, amount in flows)


def ending_at(performance):
    """The level moves from 100 to that share of it in two years."""
    return {"dividend": RATE - log(performance) / 2}


def rising(spot, yearly):
    return {"spot": spot, "dividend": RATE - yearly}


def table(*rows):
    return {"underlyings": [list(row) for row in rows], "spot_correlation": 0.5}


@pytest.mark.parametrize(
    ("terms", "final", "repaid"),
    [
        ({"put_strike": "80%"}, 0.6, 75),
        ({"put_strike": "80%"}, 0.9, 100),
        ({"knock_in": "70%"}, 0.69, 69),
        ({"knock_in": "70%"}, 0.7, 100),
        ({"knock_in": 70, "put_strike": 90}, 0.63, 70),
        ({"buffer": 0.2}, 0.7, 90),
        ({"buffer": 0.2, "downside_gearing": 1.25}, 0.6, 75),
        ({"buffer": 0.2, "downside_gearing": 3}, 0.4, 0),
        ({"guarantee": 0.9}, 0.5, 90),
        ({"guarantee": 0.9, "participation": 1}, 1.2, 110),
        ({"guarantee": 0.85, "put_strike": 1}, 0.5, 85),
        ({"guarantee": 0.85, "put_strike": 1}, 0.95, 95),
        (SAFE | {"participation": 1.5}, 1.2, 130),
        (SAFE | {"participation": 1.5, "cap": 0.25}, 1.2, 125),
        (SAFE | {"digital": 0.12}, 1.0, 112),
        (SAFE | {"digital": 0.12}, 0.99, 100),
        (SAFE | {"digital": 0.12, "participation": 1}, 1.3, 130),
        ({"knock_in": 0.8, "digital": 0.12, "digital_barrier": 0.8}, 0.85, 112),
        ({"knock_in": 0.7, "absolute_return": 0.5}, 0.8, 110),
        ({"knock_in": 0.7, "absolute_return": 0.5}, 0.6, 60),
        ({"buffer": 0.2, "absolute_return": 1}, 0.85, 115),
        ({"payoff": [[0, 0.2], [0.8, 1], [1.1, 1], [1.1, 1.2], [1.3, 1.3]]}, 0.4, 60),
        ({"payoff": [[0, 0.2], [0.8, 1], [1.1, 1], [1.1, 1.2], [1.3, 1.3]]}, 1.1, 120),
        ({"payoff": "P | Repayment; 0% | 20%; 110% | 120%; 130% | 130%"}, 1.5, 140),
    ],
)
def test_a_repayment(terms, final, repaid):
    assert note(**terms, **ending_at(final)) == pytest.approx(worth((2, repaid)), abs=1e-6)
    rows = {round(level, 6): share for level, share, _ in note("payoff_table", **terms)[1:]}
    assert rows.get(final, repaid / 100) == pytest.approx(repaid / 100)
    assert note("loss_probability", **terms, **ending_at(final)) == (repaid < 100)


# From 65 at 12% a year the level is 69.0, 73.3, 77.8 and 82.6; from 90 it is 95.6, 101.5, ...
CASES = {
    "a fixed coupon": (INCOME, [*((t, 4) for t in HALVES), (2, 100)]),
    "one coupon": (SAFE | {"coupon": 0.08}, [(2, 116)]),
    "a barrier": (INCOME | rising(65, 0.12) | {"coupon_barrier": "75%"}, [(1.5, 4), (2, 104)]),
    "on the barrier": (
        INCOME | {"spot": 75, "coupon_barrier": "75%"},
        [*((t, 4) for t in HALVES), (2, 100)],
    ),
    "memory": (
        INCOME | rising(65, 0.12) | {"coupon_barrier": "75%", "memory": True},
        [(1.5, 12), (2, 104)],
    ),
    "missed coupons": (
        INCOME
        | rising(65, 0.12)
        | {"coupon_barrier": "70%", "memory": "yes", "start": -1, "missed_coupons": 1},
        [(1, 16), (1.5, 4), (2, 104)],
    ),
    "a lag": (
        INCOME | rising(65, 0.12) | {"coupon_barrier": "73%", "observation_lag": 13},
        [(1.5, 4), (2, 104)],
    ),
    "a final date": (
        {"put_strike": 1, "final_date": 1.5} | rising(65, 0.12),
        [(2, 65 * exp(0.18))],
    ),
    "an autocall": (INCOME | rising(90, 0.12) | {"autocall": "100%"}, [(0.5, 4), (1, 104)]),
    "a later autocall": (
        INCOME | rising(90, 0.12) | {"autocall": "100%", "autocall_from": 1.5},
        [(0.5, 4), (1, 4), (1.5, 104)],
    ),
    "a rarer autocall": (
        INCOME | {"autocall": "100%", "autocall_frequency": 1},
        [(0.5, 4), (1, 104)],
    ),
    "a step": (
        INCOME | {"spot": 91, "autocall": "100%", "autocall_step": "5%"},
        [(0.5, 4), (1, 4), (1.5, 104)],
    ),
    "a premium": (
        SAFE | rising(90, 0.12) | {"frequency": 2, "autocall": "105%", "autocall_premium": 0.1},
        [(1.5, 115)],
    ),
    "a premium at maturity": (
        SAFE | rising(90, 0.12) | {"frequency": 2, "autocall": "110%", "autocall_premium": 0.1},
        [(2, 120)],
    ),
    "a call": (INCOME | {"first_call_date": 1}, [(0.5, 4), (1, 104)]),
    "a call with notice": (
        INCOME | {"calls": "1 @ 101", "notice_days": "5 business days", "coupon_barrier": "70%"},
        [(0.5, 4), (1, 105)],
    ),
    "a call that is not worth making": (
        INCOME | {"coupon": 0.02, "first_call_date": 1},
        [*((t, 1) for t in HALVES), (2, 100)],
    ),
    "the document's schedule": (
        SAFE
        | rising(90, 0.12)
        | {
            "observations": [
                [
                    "observed",
                    "paid",
                    "coupon_amount",
                    "coupon_barrier",
                    "autocall",
                    "autocall_price",
                ],
                [0.4, 0.5, "3%", None, None, None],
                [0.7, 0.8, "2%", "99%", "99%", 107],
                [None, 1.2, "1%", "99%", "101%", 108],
                [1.9, 2, "1%", None, None, None],
            ]
        },
        [(0.5, 3), (1.2, 109)],
    ),
    "a call in the schedule": (
        SAFE | {"observations": "paid | coupon_amount | call_price; 1 | 9% | 102; 2 | 9% | "},
        [(1, 111)],
    ),
    "closes": (
        {"knock_in": "70%", "knock_in_watch": "daily"} | rising(65, 0.12),
        [(2, 65 * exp(0.24))],
    ),
    "all times": (
        {"knock_in": "70%", "knock_in_watch": "continuous"} | ending_at(0.75),
        [(2, 100)],
    ),
    "a touch to come": (
        {"knock_in": "70%", "knock_in_watch": "continuous"} | ending_at(0.6),
        [(2, 60)],
    ),
    "knocked in": (
        {
            "knock_in": "70%",
            "knock_in_watch": "daily",
            "start": -1,
            "spot": 90,
            "knocked_in": "yes",
        },
        [(2, 90)],
    ),
    "not knocked in": (
        {"knock_in": "70%", "knock_in_watch": "daily", "start": -1, "spot": 90, "knocked_in": "no"},
        [(2, 100)],
    ),
    "knocked in today": (
        {"knock_in": "70%", "knock_in_watch": "daily", "start": -1, "knocked_in": "no"}
        | rising(65, 0.12),
        [(2, 65 * exp(0.24))],
    ),
    "a final average": (
        SAFE | rising(100, 0.1) | {"participation": 1, "final_dates": [1, 2]},
        [(2, 50 * (exp(0.1) + exp(0.2)))],
    ),
    "an initial average": (
        SAFE
        | rising(100, 0.1)
        | {"participation": 1, "initial_level": None, "initial_dates": [0, 1]},
        [(2, 200 * exp(0.2) / (1 + exp(0.1)))],
    ),
    "a lookback": (
        {
            "put_strike": 1,
            "initial_level": None,
            "initial_dates": "0; 0.5",
            "initial_rule": "lowest",
        }
        | rising(100, -0.1),
        [(2, 100 * exp(-0.15))],
    ),
    "a later start": (
        {"put_strike": 1, "initial_level": None, "start": 0.5} | rising(100, -0.1),
        [(2, 100 * exp(-0.15))],
    ),
    "a decrement": ({"put_strike": 1, "decrement": 10}, [(2, 80)]),
    "a decrement to nothing": ({"put_strike": 1, "decrement": 60}, [(2, 0)]),
    "a quanto": (
        {"put_strike": 1, "foreign_rate": 0.01, "fx_vol": 0.1, "fx_correlation": 0.5},
        [(2, 100 * exp(-0.06))],
    ),
    "the worst": (
        {"put_strike": 1}
        | table(("name", "initial_level", "spot"), ("A", 50, 45), ("B", 200, 160)),
        [(2, 80)],
    ),
    "the best": (
        {"put_strike": 1, "performance": "best"}
        | table(("name", "initial_level", "spot"), ("A", 50, 45), ("B", 200, "80%")),
        [(2, 90)],
    ),
    "a basket": (
        {"put_strike": 1, "performance": "basket"}
        | table(("name", "spot", "weight"), ("A", 90, 0.25), ("B", 80, 0.75)),
        [(2, 82.5)],
    ),
    "ten underlyings": (
        {"put_strike": 1, "spot": "100%", "initial_level": None}
        | table(("initial_level", "dividend"), *((10 * n, RATE + n / 100) for n in range(1, 11))),
        [(2, 100 * exp(-0.2))],
    ),
}


@pytest.mark.parametrize(("terms", "flows"), CASES.values(), ids=CASES)
def test_the_flows_of_a_term(terms, flows):
    assert note(**terms) == pytest.approx(worth(*flows), abs=5e-5)


def test_the_three_rules_of_recovery():
    terms, alive = SAFE | {"hazard": 0.05, "loss": 0.6}, exp(-0.1)
    recovered = 40 * 0.05 / 0.09 * (1 - exp(-0.18))
    assert note(**terms) == pytest.approx(worth((2, 100 * (0.4 + 0.6 * alive))))
    assert note(**terms, recovery_of="market_value") == pytest.approx(worth((2, 100 * alive**0.6)))
    assert note(**terms, recovery_of="face") == pytest.approx(worth((2, 100 * alive)) + recovered)
    called = terms | {"frequency": 1, "autocall": "100%", "recovery_of": "face"}
    assert note(**called) == pytest.approx(100 * exp(-0.09) + 40 * 0.05 / 0.09 * (1 - exp(-0.09)))


DATED = INCOME | {"start": "2026-01-15", "maturity": "2027-01-15", "valuation_date": "2026-01-15"}


def on(*flows, today=date(2026, 1, 15)):
    return worth(*(((date.fromisoformat(day) - today).days / 365, x) for day, x in flows))


def test_real_dates():
    flows = ("2026-07-15", 8 * 181 / 360), ("2027-01-15", 100 + 8 * 184 / 360)
    assert note(**DATED, day_count="ACT/360") == pytest.approx(on(*flows))
    # The level passes 101 on 15 July, which is observed a day late if the exchange is closed.
    passing = DATED | {"dividend": RATE - log(1.01) * 365 / 181.5, "coupon_barrier": "101%"}
    assert note(**passing) == pytest.approx(on(("2027-01-15", 104)))
    assert note(**passing, holidays="2026-07-15") == pytest.approx(
        on(("2026-07-16", 4), ("2027-01-15", 104))
    )


def test_a_live_note_needs_only_the_past_that_matters():
    live = DATED | {"valuation_date": "2026-10-15", "coupon_barrier": "70%"}
    last = on(("2027-01-15", 1), today=date(2026, 10, 15))
    assert note(**live) == pytest.approx(104 * last)
    assert "2026-07-15" in refusal(note, **live, memory="yes")
    assert note(**live, memory="yes", fixings="2026-07-15 @ 69") == pytest.approx(108 * last)
    assert "missed_coupons" in refusal(
        note, **live, memory=1, fixings="2026-07-15 @ 70", missed_coupons=1
    )
    assert "repaid" in refusal(note, **live, autocall="100%", fixings="2026-07-15 @ 100")
    two = live | table(("name", "initial_level", "spot"), ("A", 50, 50), ("B", 200, 200))
    history = [["Date", "B", "A"], ["2026-07-15", 190, 34]]
    assert note(**two, memory="yes", fixings=history) == pytest.approx(108 * last)


def test_a_coupon_that_is_decided_and_not_yet_paid_has_accrued():
    live = DATED | {"valuation_date": "2026-07-13", "coupon_barrier": "70%", "observation_lag": 5}
    assert "2026-07-08" in refusal(note, **live)
    price, accrued, clean = note(
        ["price", "accrued", "clean_price"], **live, fixings="2026-07-08 @ 71"
    )[0]
    assert price == pytest.approx(
        on(("2026-07-15", 4), ("2027-01-15", 104), today=date(2026, 7, 13))
    )
    assert (accrued, clean) == pytest.approx((4, price - 4))
    assert note("accrued", **DATED | {"valuation_date": "2026-04-15"}) == pytest.approx(
        4 * 90 / 181
    )


def test_the_days_of_a_live_range_accrual_may_be_counted():
    terms = BASE | {"start": -0.1, "maturity": 0.4, "lower": 110, "coupon": 0.052}
    accrual = pricer("RANGE_ACCRUAL", terms)
    assert accrual(days_in_range=20) == pytest.approx(worth((0.4, 100 + 5.2 * 20 / 260)))
    assert "days_in_range" in refusal(accrual, days_in_range=26)


SCHEDULE = [["observed", "paid", "coupon_amount"], [0.9, 1, 0.04], [1.9, 2, 0.04]]
THREE = table(("name", "vol"), ("A", 0.2), ("B", 0.2), ("C", 0.2)) | SAFE


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({}, "put_strike knock_in buffer payoff guarantee"),
        ({"knock_in": "60%", "buffer": 0.2}, "knock_in buffer"),
        (SAFE | {"cap": 0.2}, "cap participation"),
        (SAFE | {"autocall": "100%"}, "autocall frequency"),
        (SAFE | {"coupon_barrier": "70%"}, "coupon_barrier coupon"),
        (SAFE | {"frequency": 1, "autocall_premium": 0.1}, "autocall_premium autocall"),
        (SAFE | {"observations": [SCHEDULE[0], *SCHEDULE[:0:-1]]}, "row 2 observations order"),
        (SAFE | {"observations": [SCHEDULE[0], [1.1, 1, 0.04], SCHEDULE[2]]}, "row 1 payment"),
        (SAFE | {"observations": SCHEDULE[:2]}, "maturity row 1"),
        (SAFE | {"observations": SCHEDULE, "coupon": 0.08}, "coupon coupon_amount"),
        (SAFE | {"observations": [SCHEDULE[0], [1.9, 2, 2.25]]}, "coupon_amount row 1 share"),
        (SAFE | {"observations": [["paid", "cupon_amount"], [2, 0.04]]}, "coupon_amount?"),
        ({"payoff": [[0, 0], [1, 1], [0.9, 1]]}, "payoff row 3"),
        (THREE | {"spot_correlation": None}, "spot_correlation"),
        (
            THREE | {"spot_correlation": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]},
            "row 3 matrix",
        ),
        (
            THREE | {"spot_correlation": [[1, 0.5, 0.5], [0.4, 1, 0.5], [0.5, 0.5, 1]]},
            "row 1 column 2",
        ),
        (THREE | {"spot_correlation": [[1, 0.5], [0.5, 1]]}, "2 rows 3 underlyings"),
        (THREE | {"knock_in": 60}, "knock_in percentage"),
        (THREE | {"weight": 0.3}, "weight basket"),
        (THREE | {"weight": 0.3, "performance": "basket"}, "weight 0.9"),
        (THREE | {"fixings": "-1 @ 100"}, "fixings column"),
        (SAFE | table(("name",), *((f"U{n}",) for n in range(11))), "11 rows 10"),
        (SAFE | table(("name", "vol"), ("A", 0.2), ("B", 25)), "vol row 2"),
        (SAFE | {"foreign_rate": 0.01}, "fx_vol foreign_rate"),
        (SAFE | {"decrement": 0.05}, "decrement dividend"),
        ({"knock_in": "60%", "start": -1, "initial_level": None}, "initial_level"),
        ({"knock_in": "60%", "start": -1, "knock_in_watch": "daily"}, "knocked_in fixings"),
        (
            {
                "knock_in": "60%",
                "start": -1,
                "knock_in_watch": "daily",
                "knocked_in": "no",
                "fixings": "-0.5 @ 59",
            },
            "knocked_in fixings below",
        ),
        ({"knock_in": 0.6, "spot": 1.2, "initial_level": 1.2}, "60% 50%"),
    ],
)
def test_terms_that_cannot_hold_are_refused_by_name(terms, words):
    message = refusal(note, **terms)
    assert all(word in message for word in words.split()), message
