import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from addin.formulas import function_named
from pricing import EuropeanOption, Underlying, Writer, simulate_hedge, simulate_vulnerable_option
from pricing.engines.simulation import hedge_ratios
from tests.terms import VASICEK, call, pricer, refusal

TERMS = dict(function_named("VULN_HEDGE").example)
hedge = pricer("VULN_HEDGE", TERMS | {"hedge_model": "vdb"})
TRADE = {
    "option": EuropeanOption(kind="call", strike=50, expiry=1),
    "underlying": Underlying(spot=55, vol=0.3),
    "writer": Writer(assets=60, debt=50, asset_vol=0.1, correlation=0, deadweight=0.25),
    "rate": 0.05,
}


@pytest.fixture(scope="module")
def table_7():
    return simulate_hedge(**TRADE, paths=20_000)


@pytest.mark.parametrize(
    ("hedged", "paid", "mean", "std"),
    [
        ("riskless", "riskless", 0, 0.69),
        ("riskless", "vdb", -3.88, 7.7),
        ("fdb", "fdb", 0, 0.72),
        ("fdb", "vdb", -3.85, 7.6),
        ("vdb", "vdb", 0, 0.69),
    ],
)
def test_inglis_table_7_as_rerun_on_20000_paths(table_7, hedged, paid, mean, std):
    """The thesis prints 1.33 for the last deviation, which does not reproduce."""
    profit = table_7.profit(hedged, paid)
    assert profit.mean == pytest.approx(mean, abs=3 * profit.std_error)
    assert profit.std == pytest.approx(std, rel=0.04)
    gap = (table_7.premium(paid) - table_7.premium(hedged)) * math.exp(0.05)
    assert gap == pytest.approx(mean, abs=0.015)


@pytest.mark.parametrize(
    "changes",
    [
        {"debt": 35, "dividend": 0.06},
        {"debt": 0, "assets": 12},
        {"kind": "put", "spot": 45, "correlation": 0.6, **VASICEK, "spot_rate_correlation": 0.3},
        {"hedge_model": "fdb", "payoff_model": "fdb", "debt": 60, "barrier": 55},
    ],
)
def test_the_right_model_breaks_even_and_its_error_falls_with_rebalancing(changes):
    (few,), (many,) = (
        hedge(["mean", "std", "std_error"], **changes, paths=3000, steps=n) for n in (4, 32)
    )
    assert abs(many[0]) < 3.5 * many[2]
    assert many[1] < 0.7 * few[1]


def test_one_step_is_the_payoff_less_todays_hedge():
    """The ratios are the formula's own, and costs fall on the opening and the closing trade."""
    results = simulate_hedge(**TRADE, steps=1, cost=0.01, hedge_models=["vdb"])
    start, end = results.ledger("vdb", "vdb")
    terms = {name: TERMS[name] for name in list(TERMS)[:10]}
    price, delta, asset_delta = call(["price", "delta", "asset_delta"], **terms)[0]
    opened, closed = (delta * line.spot + asset_delta * line.assets for line in (start, end))
    expected = end.option_value + (0.99 * opened - price) * math.exp(0.05) - 1.01 * closed
    assert start.option_value == pytest.approx(price)
    assert results.profit("vdb", "vdb").by_path[0] == pytest.approx(expected, abs=1e-7)


def test_the_spot_alone_hedges_what_moves_with_it():
    for correlation, worse in ((0, True), (1, False)):
        both, spot = (
            hedge("std", correlation=correlation, steps=13, hedge_in=way)
            for way in ("both", "spot")
        )
        assert (spot > 1.1 * both) == worse


@pytest.mark.parametrize(
    "writer", [{"debt": 40}, {"debt": 0, "assets": 9, "asset_vol": 0.3}, {"asset_vol": 0.005}]
)
def test_tables_of_ratios_change_no_figure_that_matters(writer, monkeypatch):
    trade = TRADE | {"writer": Writer(**vars(TRADE["writer"]) | writer)}
    trade |= {"paths": 4000, "steps": 8, "hedge_models": ["vdb"]}
    tabled = simulate_hedge(**trade).profit("vdb", "vdb")
    monkeypatch.setattr(hedge_ratios, "_SIZES", ())
    exact = simulate_hedge(**trade).profit("vdb", "vdb")
    assert 0 < np.std(tabled.by_path - exact.by_path) < 0.01 * exact.std


def test_any_executor_gives_the_same_numbers():
    def figures(executor):
        hedged = simulate_hedge(**TRADE, paths=11_000, steps=2, executor=executor)
        priced = simulate_vulnerable_option(**TRADE, paths=70_000, steps=1, executor=executor)
        return hedged.profit("vdb", "fdb").by_path.tolist(), priced

    with ThreadPoolExecutor(1) as one, ProcessPoolExecutor(3, get_context("spawn")) as three:
        assert figures(one) == figures(three) == figures(None)
    assert hedge(seed=1, steps=2) != hedge(steps=2)


def test_quantiles_and_shortfall_are_in_order():
    names = ["q01", "expected_shortfall", "q05", "q25", "median", "q75", "q95", "q99"]
    (figures,) = hedge(names, hedge_model="riskless", tail=0.04)
    assert figures == sorted(figures)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"expiry": 0}, "#NUM! expiry is today"),
        ({"cost": 5}, "#NUM! cost is 5, which is 500%"),
        ({"paths": 2e6, "steps": 101}, "#NUM! paths times steps"),
        ({"hedge_model": "vbd"}, "#VALUE! hedge_model is 'vbd'"),
        ({"paths": 2e6, "seed": [1, 2, 3]}, "#NUM! these 3 trades are"),
    ],
)
def test_refusals(changes, message):
    assert refusal(hedge, **changes).startswith(message)
