import math

import numpy as np
import pytest
from scipy.stats import norm, poisson

from addin import evaluate
from tests.oracles import structural
from tests.terms import OPTION, pricer, refusal, slope

JUMPS = {"spot_jumps": 0.4, "spot_jump_mean": -0.15, "spot_jump_vol": 0.2, "common_jumps": 0.3}
JUMPS |= {"asset_jumps": 0.2, "asset_jump_mean": -0.1, "asset_jump_vol": 0.15}
TERMS = (
    OPTION
    | JUMPS
    | {"strike": 48, "expiry": 0.5, "correlation": 0.4, "dividend": 0.02, "barrier": 85}
)
both = pytest.mark.parametrize(("name", "sign"), [("VULN_CALL_JUMP", 1), ("VULN_PUT_JUMP", -1)])


def triple_sum(sign, terms):
    """The paper's sum over three counts, with each term by quadrature over the assets."""
    t, weights = terms["expiry"], np.zeros((20, 20))
    chances = [poisson.pmf(range(10), terms[f"{k}_jumps"] * t) for k in ("common", "spot", "asset")]
    for n, chance in enumerate(chances[0]):
        weights[n : n + 10, n : n + 10] += chance * np.outer(*chances[1:])
    total = 0
    for counts in np.argwhere(weights > 1e-11):
        given = dict(terms)
        for count, k, level, vol in zip(
            counts, ("spot", "asset"), ("spot", "assets"), ("vol", "asset_vol"), strict=True
        ):
            growth = terms[f"{k}_jump_mean"] + terms[f"{k}_jump_vol"] ** 2 / 2
            rate = terms[f"{k}_jumps"] + terms["common_jumps"]
            given[level] *= math.exp(count * growth - rate * t * math.expm1(growth))
            given[vol] = math.sqrt(terms[vol] ** 2 + count * terms[f"{k}_jump_vol"] ** 2 / t)
            given["correlation"] *= terms[vol] / given[vol]
        total += weights[tuple(counts)] * structural.by_assets(sign, given)
    return total


@both
def test_against_the_papers_triple_sum(name, sign):
    assert evaluate(name, **TERMS) == pytest.approx(triple_sum(sign, TERMS), abs=1e-8)


@both
@pytest.mark.parametrize("seed", range(10))
def test_without_jumps_it_is_klein(name, sign, seed):
    terms = structural.hard_terms(np.random.default_rng(seed))
    terms = {k: v for k, v in terms.items() if "rate_" not in k} | {"vol": min(terms["vol"], 2)}
    none = JUMPS | {"spot_jumps": 0, "asset_jumps": 0, "common_jumps": 0}
    expected = dict(evaluate(name.replace("JUMP", "FDB"), **terms, measure="all"))
    assert dict(evaluate(name, **terms, **none, measure="all")) == pytest.approx(
        expected, rel=1e-7, abs=1e-8
    )


@both
@pytest.mark.parametrize("intensity", [1, 60, 1000])
def test_many_jumps_against_simulation_and_parity(name, sign, intensity):
    size = 0.2 / intensity**0.5
    terms = TERMS | {"expiry": 1} | {f"{k}_jumps": intensity for k in ("spot", "asset", "common")}
    terms |= {
        f"{k}_jump_{what}": x
        for k in ("spot", "asset")
        for what, x in (("mean", -size / 2), ("vol", size))
    }
    price = pricer(name, terms)
    assert abs(price() - price(method="mc", steps=1)) < 3.5 * price(
        "std_error", method="mc", steps=1
    )
    assert price("default_probability") == pytest.approx(
        price("default_probability", method="mc", steps=1), abs=0.006
    )
    other = evaluate(
        "VULN_PUT_JUMP" if sign > 0 else "VULN_CALL_JUMP", **terms, measure="riskless_price"
    )
    forward = 50 * math.exp(-0.02) - 48 * math.exp(-0.05)
    assert sign * (price("riskless_price") - other) == pytest.approx(forward, abs=1e-9)


@both
def test_greeks_are_the_slopes_of_the_price(name, sign):
    price = pricer(name, TERMS)
    moves = {
        "delta": "spot",
        "vega": "vol",
        "theta": "expiry",
        "rho": "rate",
        "asset_delta": "assets",
    }
    moves |= {"asset_vega": "asset_vol", "correlation_delta": "correlation"}
    moves |= {"gamma": "spot", "asset_gamma": "assets"}
    for greek, moved in moves.items():
        of = greek.replace("gamma", "delta") if "gamma" in greek else None
        expected = slope(
            lambda x, k=moved, m=of: price(m, **{k: x}), TERMS[moved], 1e-3 * TERMS[moved]
        )
        assert price(greek) == pytest.approx(
            -expected if greek == "theta" else expected, rel=1e-6
        ), greek


@both
@pytest.mark.parametrize("count", [0.01, 30, 1000])
def test_independent_firms_give_mertons_price_times_a_share(name, sign, count):
    terms = TERMS | {"expiry": 1, "correlation": 0, "common_jumps": 0, "barrier": 90}
    terms |= {"spot_jumps": count, "spot_jump_mean": -0.02, "spot_jump_vol": 0.03}
    terms |= {"asset_jumps": count, "asset_jump_mean": 0.01, "asset_jump_vol": 0.02}
    n = np.arange(2000)

    def given_jumps(level, vol, mean, size, bar):
        growth = mean + size**2 / 2
        forward = level * np.exp(0.05 + n * growth - count * math.expm1(growth))
        std = np.sqrt(vol**2 + n * size**2)
        return forward, np.log(forward / bar) / std - std / 2, std

    forward, d2, std = given_jumps(50 * math.exp(-0.02), 0.3, -0.02, 0.03, 48)
    black = sign * (forward * norm.cdf(sign * (d2 + std)) - 48 * norm.cdf(sign * d2))
    assets, d2, std = given_jumps(100, 0.1, 0.01, 0.02, 90)
    share = norm.cdf(d2) + 0.75 * assets / 90 * norm.cdf(-d2 - std)
    chances = poisson.pmf(n, count)
    expected = math.exp(-0.05) * (chances @ black) * (chances @ share)
    assert evaluate(name, **terms) == pytest.approx(expected, abs=1e-9)


def test_expiry_today_and_refusals():
    call = pricer("VULN_CALL_JUMP", TERMS)
    assert call(expiry=0) == pytest.approx(2, rel=1e-14)
    assert call("theta", expiry=0) == pytest.approx((2 - call(expiry=1e-7)) / 1e-7, rel=1e-4)
    assert refusal(call, spot_jumps=1e5).startswith("#NUM! spot_jumps is 100000, so over 3,000")
    assert refusal(call, spot_jump_vol=10).startswith("#NUM! spot_jump_vol is 10, which is 1000%")
    assert "rate_vol is of no use to VULN_CALL_JUMP" in refusal(call, rate_vol=0.01)


@pytest.mark.parametrize("name", ["VULN_CALL_JUMP", "VULN_PUT_JUMP"])
def test_a_range_gives_what_its_cells_give(name):
    """A range is an integral over a shared factor, and a cell a sum of bivariate terms."""
    rng, count = np.random.default_rng(4), 150
    spans = {"spot": (5, 200), "expiry": (0, 4), "vol": (0, 0.8), "asset_vol": (0, 0.6)}
    spans |= {"debt": (0, 200), "correlation": (-1, 1), "deadweight": (0, 1), "rate": (-0.02, 0.1)}
    for side in ("spot", "asset"):
        spans |= {f"{side}_jumps": (0, 2), f"{side}_jump_mean": (-0.6, 0.4)}
        spans |= {f"{side}_jump_vol": (0, 0.4)}
    columns = {
        label: np.clip(rng.uniform(1.03 * low - 0.03 * high, 1.03 * high, count), low, high)
        for label, (low, high) in (spans | {"common_jumps": (0, 1)}).items()
    }
    columns["spot_jumps"][7] = 1e5
    fixed, measures = {"strike": 50, "assets": 100}, ["price", "riskless_price", "delta"]
    together = evaluate(
        name, **fixed, **{n: c[:, None] for n, c in columns.items()}, measure=measures
    )
    assert together.pop(7) == ["#NUM!"] * 3
    alone = [
        evaluate(name, **fixed, **{n: c[k] for n, c in columns.items()}, measure=measures)[0]
        for k in range(count)
        if k != 7
    ]
    assert np.array(together) == pytest.approx(np.array(alone), abs=2e-10)
