import math

import numpy as np
import pytest
import QuantLib as ql

import pricing
from addin import evaluate
from tests.oracles import structural
from tests.terms import OPTION, VASICEK, call, pricer, refusal, slope

KINDS = {
    "VULN_CALL_VDB": (1, True),
    "VULN_PUT_VDB": (-1, True),
    "VULN_CALL_FDB": (1, False),
    "VULN_PUT_FDB": (-1, False),
}
RICH = OPTION | VASICEK | {"strike": 52, "correlation": 0.3, "dividend": 0.02}
RICH |= {"rate_risk_price": 0.1, "spot_rate_correlation": -0.4, "asset_rate_correlation": 0.2}
every_kind = pytest.mark.parametrize("name", KINDS)


@every_kind
@pytest.mark.parametrize("seed", range(40))
def test_price_over_the_whole_domain(name, seed):
    terms = structural.hard_terms(np.random.default_rng([seed, list(KINDS).index(name)]))
    values = dict(evaluate(name, **terms, measure="all"))
    assert values["price"] == pytest.approx(
        structural.by_spot(*KINDS[name], terms), abs=1e-8, rel=0
    )
    assert 0 <= values["price"] <= values["riskless_price"]
    total = values["price"] + values["credit_charge"]
    assert total == pytest.approx(values["riskless_price"], abs=1e-8, rel=0)
    assert all(isinstance(value, float) and math.isfinite(value) for value in values.values())


@pytest.mark.parametrize("name", ["VULN_CALL_VDB", "VULN_PUT_VDB"])
@pytest.mark.parametrize("seed", range(12))
def test_claims_add_up_to_assets_less_the_deadweight_cost(name, seed):
    terms = structural.hard_terms(np.random.default_rng([seed, 9]))
    values = dict(evaluate(name, **terms, measure="all"))
    cost, debt, default = (
        structural.by_spot(*KINDS[name], terms, measure)
        for measure in ("deadweight_cost", "debt_value", "default_probability")
    )
    claims = values["debt_value"] + values["price"] + values["equity_value"]
    assert claims == pytest.approx(terms["assets"] - cost, rel=1e-9, abs=1e-9)
    assert values["debt_value"] == pytest.approx(debt, abs=1e-10 * terms["assets"])
    assert values["liabilities_value"] == values["debt_value"] + values["price"]
    assert values["default_probability"] == pytest.approx(default, abs=1e-10)


@pytest.mark.parametrize("name", ["VULN_CALL_FDB", "VULN_PUT_FDB"])
@pytest.mark.parametrize(
    "changes",
    [{}, {"barrier": 70}, {"barrier": 110}, {"expiry": 30, "vol": 1, "asset_vol": 1.2}],
    ids=str,
)
def test_fixed_boundary_integrated_the_other_way_round(name, changes):
    terms = RICH | {"correlation": 0.7} | changes
    assert evaluate(name, **terms) == pytest.approx(
        structural.by_assets(KINDS[name][0], terms), abs=1e-9
    )


@every_kind
def test_vasicek_rates_against_simulated_paths(name):
    mean, error = structural.simulate(*KINDS[name], RICH)
    assert abs(evaluate(name, **RICH) - mean) < 3.5 * error


@every_kind
def test_a_safe_writer_gives_quantlibs_black_scholes(name):
    kind = ql.Option.Call if KINDS[name][0] > 0 else ql.Option.Put
    black = ql.BlackCalculator(
        ql.PlainVanillaPayoff(kind, 40), 50 * math.exp(0.09), 0.3 * 3**0.5, math.exp(-0.15)
    )
    expected = {
        "price": black.value(),
        "riskless_price": black.value(),
        "delta": black.delta(50),
        "gamma": black.gamma(50),
        "vega": black.vega(3),
        "theta": black.theta(50, 3),
        "rho": black.rho(3),
        "credit_charge": 0,
    }
    values = dict(pricer(name, OPTION)("all", assets=1e9, dividend=0.02))
    assert {measure: values[measure] for measure in expected} == pytest.approx(expected, rel=1e-10)


GREEKS = {
    "delta": ("price", "spot"),
    "gamma": ("delta", "spot"),
    "vega": ("price", "vol"),
    "theta": ("price", "expiry"),
    "rho": ("price", "rate"),
    "asset_delta": ("price", "assets"),
    "asset_gamma": ("asset_delta", "assets"),
    "asset_vega": ("price", "asset_vol"),
    "correlation_delta": ("price", "correlation"),
}


@every_kind
@pytest.mark.parametrize(
    "terms",
    [
        RICH,
        OPTION | {"debt": 0, "assets": 8, "correlation": -0.5},
        OPTION | {"correlation": 1},
        OPTION | {"correlation": -1, "strike": 60},
        OPTION | {"asset_vol": 0, "strike": 70},
        OPTION | {"debt": 0, "expiry": 30, "asset_vol": 1.3, "correlation": 0.7, "deadweight": 1},
    ],
    ids=["vasicek", "no debt", "together", "opposed", "sure assets", "wild assets"],
)
def test_greeks_are_the_slopes_of_the_price(name, terms):
    price = pricer(name, terms)
    for greek, (measure, moved) in GREEKS.items():
        if terms[moved] in (0, 1, -1):
            continue
        at, sign = terms[moved], -1 if greek == "theta" else 1
        expected = slope(lambda x, m=measure, k=moved: price(m, **{k: x}), at, 2e-4 * abs(at))
        assert price(greek) == pytest.approx(sign * expected, rel=2e-6, abs=2e-7), greek


def test_delta_has_no_ripples_near_expiry():
    spots = np.linspace(45, 55, 2001)
    (deltas,) = call("delta", spot=[list(spots)], expiry=0.02)
    assert np.abs(np.diff(deltas, 4)).max() < 1e-8


@pytest.mark.parametrize(
    ("assets", "expected"), [(200, 10), (100, 10), (99, 0.75 * 99 / 100 * 10)], ids=str
)
def test_expiry_today_pays_by_the_payoff_table(assets, expected):
    assert call(expiry=0, assets=assets) == pytest.approx(expected, rel=1e-14)
    assert call("default_probability", expiry=0, assets=assets) == pytest.approx(
        float(assets < 100), abs=1e-15
    )


def test_assets_that_track_the_claims_exactly_do_not_default():
    terms = {"assets": 50, "debt": 40, "asset_vol": 0.3, "correlation": 1}
    assert call(**terms) == pytest.approx(call("riskless_price", **terms), rel=1e-12)


def test_far_out_of_the_money_keeps_its_digits():
    terms = {"spot": 2, "expiry": 0.5, "assets": 1e-3, "deadweight": 0.25, "debt": 1e9}
    share = 0.75 * 1e-3 * math.exp(0.025) / 1e9
    for price in (call, pricer("VULN_CALL_FDB", OPTION)):
        assert price(**terms) == pytest.approx(
            share * price("riskless_price", **terms), rel=1e-7, abs=0
        )


def test_variable_boundary_tends_to_fixed_as_the_debt_grows():
    terms = OPTION | {"assets": 1e9, "debt": 1e9, "correlation": 0.4}
    assert call(**terms) == pytest.approx(evaluate("VULN_CALL_FDB", **terms), abs=1e-5)


def test_gamma_at_the_kink_is_refused_and_the_rest_is_not():
    assert "#NUM! gamma is unbounded" in refusal(call, "gamma", spot=40, expiry=0)
    assert call("delta", spot=40, expiry=0) == pytest.approx(0.5)
    assert call("vega", spot=40, expiry=0) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            VASICEK
            | {"correlation": -0.9, "spot_rate_correlation": 0.9, "asset_rate_correlation": 0.9},
            "#NUM! correlation is -0.9, which cannot hold together with spot_rate_correlation 0.9 "
            "and asset_rate_correlation 0.9; with those it must lie from 0.6200 to 1.0000",
        ),
        ({"rate_vol": 0.01}, "#VALUE! rate_vol belongs to a Vasicek rate, which also needs"),
        ({"spot_rate_correlation": 0.2}, "#VALUE! spot_rate_correlation belongs to a Vasicek"),
        ({"barrier": 80}, "#VALUE! barrier is of no use to VULN_CALL_VDB"),
        ({"vol": 4, "expiry": 100}, "#NUM! expiry is 100 years"),
    ],
)
def test_refusals(changes, message):
    assert refusal(call, **changes).startswith(message)


def test_a_barrier_that_would_pay_more_than_is_owed_is_refused():
    assert "which is 120" in refusal(pricer("VULN_CALL_FDB", OPTION), barrier=121)


def test_the_library_broadcasts_and_names_each_bad_element():
    def value(vol):
        return pricing.value_vulnerable_option(
            option=pricing.EuropeanOption(kind="call", strike=40, expiry=3),
            underlying=pricing.Underlying(spot=[[45], [50]], vol=vol),
            writer=pricing.Writer(
                assets=100, debt=90, asset_vol=0.1, correlation=0, deadweight=0.25
            ),
            rate=0.05,
        )

    grid = value([0.2, 0.3, 0.4])
    assert grid.price.shape == grid.vega.shape == grid.default_probability.shape == (2, 3)
    assert grid.theta[1, 1] == pytest.approx(call("theta"), rel=1e-13)
    with pytest.raises(pricing.OutOfRangeError) as raised:
        value([0.2, 30, -1])
    assert list(raised.value.elements) == [1, 2]
