"""The market that notes are priced on: chains, odd quotes, rate smiles, and caveats."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import norm

from addin import evaluate
from tests.oracles import smiles
from tests.terms import pricer, refusal

TODAY, SPOT, RATE, DIVIDEND = date(2026, 1, 15), 100.0, 0.04, 0.02
STRIKES = np.arange(50, 141, 2.5)


def true_vol(strike, years):
    """Gatheral and Jacquier's SSVI, which has no arbitrage."""
    level, moneyness = 0.04 * years, np.log(strike / SPOT) - (RATE - DIVIDEND) * years
    scaled = moneyness / np.sqrt(level)
    return np.sqrt(0.02 * (1 - 0.6 * scaled + np.sqrt((scaled - 0.6) ** 2 + 0.64)))


def quote(sign, strike, years):
    forward, std = SPOT * np.exp((RATE - DIVIDEND) * years), true_vol(strike, years) * years**0.5
    upper = np.log(forward / strike) / std + std / 2
    price = (
        sign
        * np.exp(-RATE * years)
        * (forward * norm.cdf(sign * upper) - strike * norm.cdf(sign * (upper - std)))
    )
    return max(round(0.99 * price - 0.01, 2), 0), round(1.01 * price + 0.01, 2)


def options(seed=0):
    """A tenth of the quotes are stale, crossed or have no bid."""
    rng = np.random.default_rng(seed)
    for days in (1, 30, 91, 182, 365, 730):
        for strike in STRIKES.tolist():
            sides = [quote(sign, strike, days / 365) for sign in (1, -1)]
            dirty = [
                [(1.4 * b, 1.4 * a), (a, b), (0, a)][rng.integers(3)]
                if rng.uniform() < 0.1
                else (b, a)
                for b, a in sides
            ]
            yield TODAY + timedelta(days), strike, *dirty


def long_chain(seed=0):
    rows = [["expiry", "option_type", "strike", "bid", "ask"]]
    for day, strike, call, put in options(seed):
        rows += [[str(day), "call", strike, *call], [str(day), "put", strike, *put]]
    return rows


def wide_chain():
    rows = [
        ["Example Index", "Last: 100"],
        ["Expiration Date", "Calls", "Bid", "Ask", "Strike", "Puts", "Bid", "Ask"],
    ]
    return rows + [
        [f"{day:%a %b %d %Y}", "C", *call, strike, "P", *put]
        for day, strike, call, put in options()
    ]


fit = pricer("VOL_FIT", {"spot": SPOT, "rate": RATE, "valuation_date": TODAY})


@pytest.mark.parametrize("seed", range(4))
def test_a_dirty_chain_gives_its_smile_and_its_forward(seed):
    header, *rows = fit("surface", vol_surface=long_chain(seed))
    strikes = np.array([float(text[:-1]) for text in header[1:]])
    near = (strikes >= 70) & (strikes <= 110)
    for years, *vols in rows[2:]:
        assert np.array(vols)[near] == pytest.approx(true_vol(strikes[near], years), abs=0.004)
    assert fit("dividend", vol_surface=long_chain(seed)) == pytest.approx(DIVIDEND, abs=0.001)


def test_a_chain_reads_the_same_in_every_layout():
    assert fit("surface", vol_surface=wide_chain()) == fit("surface", vol_surface=long_chain())
    sheet = [["formula", "VOL_FIT"], ["spot", SPOT], ["rate", RATE], ["valuation_date", TODAY]]
    assert evaluate("TERM_SHEET", sheet, "rms_error", market=wide_chain()) == fit(
        "rms_error", vol_surface=long_chain()
    )
    sheet += [[None if n else "Option Chain", *row] for n, row in enumerate(wide_chain()[1:])]
    assert evaluate("TERM_SHEET", sheet, "rms_error") == fit("rms_error", vol_surface=long_chain())


NOTE = {"valuation_date": TODAY, "start": TODAY, "maturity": date(2028, 1, 14), "spot": SPOT}
NOTE |= {"initial_level": SPOT, "rate": RATE, "hazard": 0, "frequency": 4, "coupon": 0.08}
NOTE |= {"coupon_barrier": "70%", "knock_in": "60%", "autocall": "100%"}
note = pricer("STRUCTURED_NOTE", NOTE)
TABLE = [
    ["Expiry", *STRIKES[::4]],
    *([t, *true_vol(STRIKES[::4], t)] for t in (0.1, 0.25, 0.5, 1, 2)),
]


def test_a_note_on_a_chain_is_priced_as_on_the_true_smile_under_any_scenario():
    assert note(vol_surface=long_chain()) == pytest.approx(
        note(vol_surface=TABLE, dividend=DIVIDEND), abs=0.15
    )
    prices = [note(vol_surface=long_chain(), vol_shift=x, spot_shift=-0.3) for x in (-0.17, 0, 0.3)]
    assert prices == sorted(prices, reverse=True)


def test_a_table_by_delta_has_each_volatility_at_its_own_strike():
    named = [["Expiry", "25DP", "ATM", "25DC"], ["1Y", 0.24, 0.21, 0.19]]
    strikes = [row[1] for row in fit("errors", vol_surface=named)[1:]]
    uppers = (RATE - np.log(np.array(strikes) / SPOT)) / named[1][1:] + np.array(named[1][1:]) / 2
    assert norm.cdf(uppers)[::2] == pytest.approx([0.75, 0.25])
    bare = [["Call delta", 75, "ATM", 25], named[1]]
    assert fit("surface", vol_surface=bare) == fit("surface", vol_surface=named)
    assert "whose" in refusal(fit, vol_surface=[["Delta", 75, 50, 25], named[1]])


def test_an_odd_quote_is_left_out_and_named():
    odd, blank = ([list(row) for row in TABLE] for _ in range(2))
    odd[2][8], blank[2][8] = 0.6, None
    assert note(vol_surface=odd) == pytest.approx(note(vol_surface=blank), abs=1e-3)
    assert "60.00% at expiry 3M and strike 120" in note("caveats", vol_surface=odd)
    assert [row[:2] for row in fit("errors", vol_surface=odd) if row[-1] == "left out"] == [
        [0.25, 120]
    ]


def test_an_expiry_that_fails_stops_only_the_trades_that_need_it():
    broken = [*TABLE[:-1], [2, *[0.1] * len(STRIKES[::4])]]
    assert note(vol_surface=broken, maturity="2027-01-14") == pytest.approx(
        note(vol_surface=TABLE, maturity="2027-01-14"), abs=1e-3
    )
    message = refusal(note, vol_surface=broken)
    assert "10.00% at expiry 2Y and strike 50" in message


def test_a_smile_beside_a_random_rate_still_prices_its_own_options():
    terms = {
        "valuation_date": 0,
        "start": 0,
        "maturity": 5,
        "spot": 100,
        "rate": 0.015,
        "hazard": 0,
    }
    terms |= {
        "put_strike": "80%",
        "vol_surface": smiles.surface(smiles.heston_call),
        "accuracy": 0.01,
    }
    random = {"rate_speed": 0.05, "rate_vol": 0.01, "spot_rate_correlation": 0.3}
    assert evaluate("STRUCTURED_NOTE", **terms | random) == pytest.approx(
        evaluate("STRUCTURED_NOTE", **terms), abs=0.15
    )


SWAPTIONS = [
    ["Expiry", "2Y", "5Y", "10Y", "30Y"],
    ["1Y", 112, 106, 98, 88],
    ["2Y", 108, 103, 96, 86],
]
SWAPTIONS += [["5Y", 98, 95, 90, 80], ["10Y", 86, 84, 80, 71]]
ON_A_RATE = {
    "valuation_date": 0,
    "start": 0,
    "maturity": 10,
    "frequency": 4,
    "coupon": 0.06,
    "hazard": 0,
}
ON_A_RATE |= {"rate_curve": "1Y @ 3.6%; 5Y @ 3.8%; 30Y @ 4.4%", "swaption_vols": SWAPTIONS}
accrual = pricer("RATE_RANGE_ACCRUAL", ON_A_RATE | {"index": "10Y", "upper": 0.055})
steepener = pricer("RATE_RANGE_ACCRUAL", ON_A_RATE | {"index": "30Y-2Y", "lower": 0})


def test_an_odd_swaption_is_left_out_and_named():
    odd, blank = ([*SWAPTIONS[:-1], ["10Y", 86, cell, 80, 71]] for cell in (8.4, None))
    assert accrual(swaption_vols=odd) == pytest.approx(accrual(swaption_vols=blank))
    assert "8.4bp at 10Y into 5Y" in accrual("caveats", swaption_vols=odd)


def test_a_difference_has_the_volatility_that_is_given():
    """The chance of a day in the middle of the note is a normal one, with that deviation."""
    terms = {"spread_vol": 0.005, "accrual": "n_over_n", "frequency": 12}
    shares = [
        row[2] / row[1]
        for low in (0, 0.01)
        for row in steepener("cashflows", **terms, lower=low)[60:61]
    ]
    assert 0.01 / -np.diff(norm.ppf(shares))[0] / 5**0.5 == pytest.approx(0.005, rel=0.03)
    assert "spread_vol" in steepener("caveats")
    assert "spread_vol" not in steepener("caveats", spread_vol=0.005)
    assert steepener() < steepener(spread_vol=0.003)


PARS = {"rate_curve": None, "par_curve": "1Y @ 3.6%; 5Y @ 3.8%; 30Y @ 4.4%"}
FLAT_SMILE = {"index_vols": "1Y 4% @ 98bp; 10Y 4% @ 80bp"}


@pytest.mark.parametrize(
    ("price", "terms", "words", "mend"),
    [
        (note, {"vol": 0.2}, "a flat volatility", {"skew": 0.05}),
        (
            note,
            {"vol_surface": [[row[0], *row[4:]] for row in TABLE]},
            "barrier at 60",
            {"vol_surface": TABLE},
        ),
        (note, {"vol_surface": TABLE[:-1]}, "last expiry", {"vol_surface": TABLE}),
        (
            note,
            {"vol_surface": TABLE, "initial_level": None},
            "struck again",
            {"spot": "100%", "vol_surface": None, "vol": 0.2, "skew": 0.05},
        ),
        (
            note,
            {"vol_surface": TABLE, "hazard": 0.2, "loss": 0.6, "coupon": 0.2, "autocall": None},
            "rule of recovery",
            {"recovery_of": "face"},
        ),
        (
            note,
            {"vol_surface": TABLE, "start": "2025-07-14"},
            "not called",
            {"fixings": "2025-10-14 @ 90; 2026-01-14 @ 90"},
        ),
        (accrual, {}, "no smile on the rate", FLAT_SMILE),
        (accrual, PARS | FLAT_SMILE, "from par_curve", {"index_curve": "10Y @ 3.8%"}),
    ],
)
def test_a_caveat_is_raised_and_the_input_that_it_names_removes_it(price, terms, words, mend):
    assert words in price("caveats", **terms)
    assert price("caveats", **terms | mend) == "none"


def test_a_trade_that_no_simplification_touches_has_none():
    safe = {
        "coupon_barrier": None,
        "knock_in": None,
        "autocall": None,
        "guarantee": 1,
        "initial_level": None,
    }
    assert note("caveats", **safe, vol=0.2, hazard=0.005, loss=0.6) == "none"
    assert note("caveats", **safe | {"knock_in": "5%", "initial_level": 100}, vol=0.1) == "none"
    assert accrual("caveats", **PARS, upper=0.3) == "none"
    assert (
        evaluate("VULN_CALL_FDB", 50, 40, 3, 0.05, 0.3, 100, 90, 0.1, 0, 0.25, "caveats") == "none"
    )
