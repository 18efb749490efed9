"""method=approx and method=mc. The thesis's own figures are among the reference values."""

import numpy as np
import pytest

from addin import FormulaError, evaluate
from tests.oracles import structural
from tests.terms import OPTION, VASICEK, call, pricer, refusal

RICH = (
    OPTION | VASICEK | {"strike": 52, "correlation": 0.3, "dividend": 0.02, "rate_risk_price": 0.1}
)
RICH |= {"spot_rate_correlation": -0.4, "asset_rate_correlation": 0.2}
NO_DEBT = {
    "spot": 40,
    "expiry": 0.3333,
    "assets": 5,
    "debt": 0,
    "asset_vol": 0.3,
    "correlation": 0.5,
}


@pytest.mark.parametrize(
    "measure", ["price", "default_probability", "liabilities_value", "debt_value"]
)
def test_the_approximation_is_exact_when_the_debt_is_the_strike(measure):
    terms = RICH | {"debt": 52, "assets": 70}
    assert call(measure, **terms, method="approx") == pytest.approx(
        call(measure, **terms), abs=1e-10
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_tangents_err_on_the_side_that_the_thesis_proves(seed):
    rng = np.random.default_rng(seed)
    terms = {
        "spot": rng.uniform(30, 60),
        "debt": rng.uniform(0, 90),
        "correlation": rng.uniform(-0.9, 0.9),
    }
    terms |= {
        "assets": terms["debt"] + rng.uniform(3, 25),
        "deadweight": rng.uniform(0.2, 1),
        "expiry": 1,
    }
    approximate, exact = (call("default_probability", **terms, method=m) for m in ("approx", None))
    assert np.sign(terms["debt"] - 40) * (exact - approximate) > -1e-12
    assert call(**terms, method="approx") == pytest.approx(call(**terms), rel=0.15)


def test_rows_of_table_4_that_need_care():
    assert call(**NO_DEBT | {"assets": 1}, method="approx") == pytest.approx(0.326, abs=0.0006)
    # No local maximum: the price must still be near the model's, as the thesis's 1.89 is.
    terms = NO_DEBT | {"deadweight": 0}
    assert call(**terms, method="approx") == pytest.approx(1.89, abs=0.02)


@pytest.mark.parametrize("seed", range(40))
def test_at_the_edges_it_is_within_bounds_or_refused(seed):
    terms = structural.hard_terms(np.random.default_rng([seed, 4]))
    try:
        price = call(**terms, method="approx")
    except FormulaError as error:
        assert "use the exact method" in str(error)  # noqa: PT017
    else:
        assert 0 <= price <= call("riskless_price", **terms)


@pytest.mark.parametrize("name", ["VULN_CALL_VDB", "VULN_PUT_VDB", "VULN_CALL_FDB", "VULN_PUT_FDB"])
def test_the_standard_error_is_the_spread_of_the_estimate(name):
    price = pricer(name, RICH | {"method": "mc", "paths": 4000, "steps": 3})
    (estimates,), (errors,) = (price(m, seed=list(range(150))) for m in ("price", "std_error"))
    assert np.std(estimates) == pytest.approx(np.mean(errors), rel=0.18)
    assert abs(np.mean(estimates) - evaluate(name, **RICH)) < 3.5 * np.mean(errors) / 150**0.5
    exact = evaluate(name, **RICH, measure="default_probability")
    assert price("default_probability", paths=200_000) == pytest.approx(exact, abs=0.004)


def test_methods_broadcast_and_repeat():
    for method in ("approx", "mc"):
        assert call(spot=[45, 50], method=method) == [
            [call(spot=45, method=method), call(method=method)]
        ]
    assert call(method=["exact", "approx"]) == [[call(), call(method="approx")]]
    assert call(method="mc", seed=1) != call(method="mc", seed=2)
    assert call(["price", "std_error"], method="mc", expiry=0, assets=200) == [
        [pytest.approx(10), 0]
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"paths": 1000}, "#VALUE! paths has no effect on method=exact"),
        ({"measure": "std_error"}, "#VALUE! measure is std_error, which this method does not give"),
        ({"measure": "delta", "method": "mc"}, "#VALUE! measure is delta, which this method"),
        ({"method": "mc", "paths": 1e7, "steps": 100}, "#NUM! paths times steps is 1,000,000,000"),
        ({"method": "mc", "vol": 2}, "#NUM! vol gives a deviation of 3.46"),
        ({"method": "approx", "asset_vol": 0}, "#NUM! asset_vol gives a deviation"),
    ],
)
def test_refusals(changes, message):
    assert refusal(call, **changes).startswith(message)
    assert "use one of exact, mc" in refusal(pricer("VULN_PUT_VDB", OPTION), method="approx")
