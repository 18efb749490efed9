"""Vulnerable options by routes that share nothing with `pricing`.

`pricing` conditions on the underlying and integrates the assets in closed form. `by_assets` goes
the other way round for the fixed boundary, and `by_spot` finds its own fronts by a scan and
leaves the rest to QUADPACK. `simulate` draws both and applies the payoff table as it is written.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar


def cdf(x):
    return math.erfc(-x / math.sqrt(2)) / 2


def pdf(x):
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def law(terms):
    """Discount factor, forwards, deviations and correlation; the rate's part by quadrature."""
    t, rho = terms["expiry"], terms["correlation"]
    vol, asset_vol = terms["vol"], terms["asset_vol"]
    log_discount = -terms["rate"] * t
    var_s, var_v, cov = vol**2 * t, asset_vol**2 * t, rho * vol * asset_vol * t
    if "rate_vol" in terms:
        a, sigma = terms["rate_speed"], terms["rate_vol"]
        pull = a * terms["rate_mean"] - terms.get("rate_risk_price", 0) * sigma

        def duration(u):
            return -math.expm1(-a * u) / a if a else u

        first = quad(duration, 0, t, epsabs=0, epsrel=1e-13)[0]
        bond = sigma**2 * quad(lambda u: duration(u) ** 2, 0, t, epsabs=0, epsrel=1e-13)[0]
        log_discount = -terms["rate"] * duration(t) - pull * first + bond / 2
        with_s = terms.get("spot_rate_correlation", 0) * vol * sigma * first
        with_v = terms.get("asset_rate_correlation", 0) * asset_vol * sigma * first
        var_s, var_v = var_s + 2 * with_s + bond, var_v + 2 * with_v + bond
        cov += with_s + with_v + bond
        rho = max(-1, min(1, cov / math.sqrt(var_s * var_v))) if var_s * var_v else 0
    discount = math.exp(log_discount)
    forward = terms["spot"] * math.exp(-terms.get("dividend", 0) * t) / discount
    return discount, forward, terms["assets"] / discount, var_s**0.5, var_v**0.5, rho


def _piecewise(function, marks, low, high):
    """QUADPACK between whole numbers, and on a geometric ladder either side of each mark."""
    ladder = [mark + side * 4.0**-k for mark in marks for side in (-1, 0, 1) for k in range(22)]
    points = sorted({low, high, *np.arange(math.ceil(low), high), *ladder})
    points = [point for point in points if low <= point <= high]
    return math.fsum(
        quad(function, a, b, epsabs=1e-15, epsrel=1e-12, full_output=1)[0]
        for a, b in pairwise(points)
    )


def by_spot(sign, variable, terms, measure="price"):
    discount, forward, assets, s, v, rho = law(terms)
    strike, debt, kept = terms["strike"], terms["debt"], 1 - terms["deadweight"]
    rest = v * math.sqrt(1 - rho * rho)

    def state(z):
        payoff = max(sign * (forward * math.exp(s * z - s * s / 2) - strike), 0)
        mean = assets * math.exp(rho * v * z - (rho * v) ** 2 / 2)
        claims = debt + payoff * variable
        return payoff, mean, claims, terms.get("barrier", claims)

    def gap(z):
        _, mean, _, boundary = state(z)
        return math.log(mean) - math.log(boundary + 1e-300)

    def integrand(z):
        payoff, mean, claims, boundary = state(z)
        if boundary == 0 or rest == 0:
            default = float(mean < boundary)
            seized = mean * default
        else:
            default = cdf(-gap(z) / rest + rest / 2)
            seized = mean * cdf(-gap(z) / rest - rest / 2)
        share = 1 - default + (kept * seized / claims if seized else 0)
        return (
            pdf(z)
            * {
                "price": discount * payoff * share,
                "debt_value": discount * debt * share,
                "default_probability": default,
                "deadweight_cost": discount * (1 - kept) * seized,
            }[measure]
        )

    low, high = -9 - v, 9 + max(s, v)
    marks = [(math.log(strike / forward) + s * s / 2) / s] if s else []
    corners = sorted([low, high, *(mark for mark in marks if low < mark < high)])
    for a, b in list(pairwise(corners)):
        for side in (1, -1):
            turn = minimize_scalar(lambda z, k=side: k * gap(z), bounds=(a, b), method="bounded")
            corners.append(turn.x)
    for a, b in pairwise(sorted(corners)):
        if gap(a) * gap(b) < 0:
            marks.append(brentq(gap, a, b, xtol=1e-15, maxiter=500))
    return _piecewise(integrand, marks, low, high)


def by_assets(sign, terms):
    """The fixed boundary as Black's formula, given the assets, times the share that is paid."""
    discount, forward, assets, s, v, rho = law(terms)
    strike, debt = terms["strike"], terms["debt"]
    rest = s * math.sqrt(1 - rho * rho)
    default_below = (math.log(terms.get("barrier", debt) / assets) + v * v / 2) / v

    def integrand(w):
        mean = forward * math.exp(rho * s * w - (rho * s) ** 2 / 2)
        d = math.log(mean / strike) / rest + rest / 2
        black = sign * (mean * cdf(sign * d) - strike * cdf(sign * (d - rest)))
        recovered = (1 - terms["deadweight"]) * assets * math.exp(v * w - v * v / 2) / debt
        return pdf(w) * black * (recovered if w < default_below else 1)

    return discount * _piecewise(integrand, [default_below], -9 - s, 9 + s)


def simulate(sign, variable, terms, paths=200_000, steps=60):
    """Mean and standard error under the risk-neutral measure, with the short rate stepped."""
    rng = np.random.default_rng(7)
    with_s, with_v = terms["spot_rate_correlation"], terms["asset_rate_correlation"]
    rho, dt = terms["correlation"], terms["expiry"] / steps
    mix = np.linalg.cholesky([[1, rho, with_s], [rho, 1, with_v], [with_s, with_v, 1]])
    rate, money, shocks = np.full(paths, terms["rate"]), np.zeros(paths), np.zeros((2, paths))
    half = terms["rate_speed"] * dt / 2
    pull = terms["rate_speed"] * terms["rate_mean"] - terms["rate_risk_price"] * terms["rate_vol"]
    for _ in range(steps):
        step = mix @ rng.standard_normal((3, paths)) * math.sqrt(dt)
        after = (rate * (1 - half) + pull * dt + terms["rate_vol"] * step[2]) / (1 + half)
        money += (rate + after) * dt / 2
        rate, shocks = after, shocks + step[:2]
    t, vol, asset_vol = terms["expiry"], terms["vol"], terms["asset_vol"]
    spot = terms["spot"] * np.exp(money - (terms["dividend"] + vol**2 / 2) * t + vol * shocks[0])
    assets = terms["assets"] * np.exp(money - asset_vol**2 / 2 * t + asset_vol * shocks[1])
    payoff = np.maximum(sign * (spot - terms["strike"]), 0)
    claims = terms["debt"] + variable * payoff
    share = np.where(assets < claims, (1 - terms["deadweight"]) * assets / claims, 1)
    value = np.exp(-money) * payoff * share
    return value.mean(), value.std() / math.sqrt(paths)


def hard_terms(rng):
    """One option from the whole domain, with its edges as likely as its middle."""

    def pick(*choices):
        return float(choices[rng.integers(len(choices))])

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    terms = {
        "spot": 100.0,
        "strike": pick(spread(70, 140), spread(70, 140), spread(1, 1e4)),
        "expiry": pick(spread(0.1, 5), spread(0.1, 5), spread(1e-5, 0.1), 30, 0),
        "rate": rng.uniform(-0.02, 0.12),
        "vol": pick(spread(0.1, 0.6), spread(0.1, 0.6), spread(1e-5, 0.1), spread(0.6, 3), 0),
        "assets": pick(spread(20, 300), spread(20, 300), spread(1e-2, 1e6)),
        "asset_vol": pick(spread(0.03, 0.5), spread(1e-7, 0.03), spread(0.5, 2), 0),
        "correlation": pick(rng.uniform(-1, 1), rng.uniform(-1, 1), 1, -1, 1 - spread(1e-9, 0.01)),
        "deadweight": pick(rng.uniform(), rng.uniform(), 0, 1),
        "dividend": pick(0, 0.03),
    }
    terms["debt"] = terms["assets"] * pick(rng.uniform(0.5, 1.1), spread(1e-6, 10), 0)
    if rng.uniform() < 0.3:
        terms |= {
            "rate_speed": pick(spread(0.01, 2), spread(1e-9, 0.01), 0),
            "rate_mean": 0.06,
            "rate_vol": pick(0.01, 0.02, 0),
            "rate_risk_price": rng.uniform(-0.2, 0.2),
            "spot_rate_correlation": (with_spot := rng.uniform(-0.9, 0.9)),
            "asset_rate_correlation": with_spot * terms["correlation"],
        }
    return terms
