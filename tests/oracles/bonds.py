"""Bonds on square-root factors by routes that share nothing with `pricing`.

A factor is (level, speed, mean, vol). Bonds pay semiannually, and times are in years.
"""

import math

import numpy as np
import QuantLib as ql
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu
from scipy.stats import ncx2


def factor(terms, name, weight=1):
    """A multiple of a square-root factor is one too."""
    level, speed, mean, vol = (terms[name + end] for end in ("", "_speed", "_mean", "_vol"))
    return weight * level, speed, weight * mean, math.sqrt(weight) * vol


def coefficients(speed, mean, vol, t):
    """Cox, Ingersoll and Ross's log A and B."""
    if vol == 0:
        b = -math.expm1(-speed * t) / speed if speed else t
        return mean * (b - t), b
    gamma = math.sqrt(speed**2 + 2 * vol**2)
    lead, faded = 2 * vol**2 / (gamma + speed), -math.expm1(-gamma * t)
    log_a = -2 * speed * mean / vol**2 * (lead * t / 2 + math.log1p(-lead * faded / (2 * gamma)))
    return log_a, 2 * faded / (2 * gamma - lead * faded)


def zero(cir, t):
    log_a, b = coefficients(*cir[1:], t)
    return math.exp(log_a - b * cir[0])


def flows(terms):
    times = np.arange(terms["maturity"], 1e-9, -0.5)
    return [(t, 50 * terms["coupon"] + 100 * (t == terms["maturity"])) for t in times]


def straight(terms):
    """Dirty, at zero correlation."""
    rate, spread = factor(terms, "rate"), factor(terms, "hazard", terms["loss"])
    return sum(amount * zero(rate, t) * zero(spread, t) for t, amount in flows(terms))


def jamshidian(terms, expiry, dirty_strike):
    """A European call on the riskless bond."""
    cir = level, speed, mean, vol = factor(terms, "rate")
    later = [(t, amount) for t, amount in flows(terms) if t > expiry + 1e-9]

    def at_expiry(rate):
        return sum(amount * zero((rate, *cir[1:]), t - expiry) for t, amount in later)

    critical = brentq(lambda rate: at_expiry(rate) - dirty_strike, 0, 5)
    gamma = math.sqrt(speed**2 + 2 * vol**2)
    phi, psi = 2 * gamma / vol**2 / math.expm1(gamma * expiry), (speed + gamma) / vol**2

    def exercised(b):
        shift = 2 * phi**2 * level * math.exp(gamma * expiry) / (phi + psi + b)
        return ncx2.cdf(2 * critical * (phi + psi + b), 4 * speed * mean / vol**2, shift)

    received = sum(
        amount * zero(cir, t) * exercised(coefficients(*cir[1:], t - expiry)[1])
        for t, amount in later
    )
    return received - dirty_strike * zero(cir, expiry) * exercised(0)


def chance_below(terms, expiry, dirty_strike):
    """That the riskless bond is worth more than the strike at `expiry`."""
    cir = level, speed, mean, vol = factor(terms, "rate")
    later = [(t - expiry, amount) for t, amount in flows(terms) if t > expiry + 1e-9]
    critical = brentq(
        lambda r: sum(a * zero((r, *cir[1:]), t) for t, a in later) - dirty_strike, 0, 5
    )
    scale = vol**2 * -math.expm1(-speed * expiry) / (4 * speed)
    return ncx2.cdf(
        critical / scale, 4 * speed * mean / vol**2, level * math.exp(-speed * expiry) / scale
    )


def _line(terms, name, size, top):
    """Three-point differences in the level itself, on nodes that include today's level."""
    level, speed, mean, vol = factor(terms, name)
    today = size // 4
    along = np.arange(size + 1) / today
    x = level * along**2 * (1 + (top / level / 16 - 1) * (np.maximum(along - 1, 0) / 3) ** 3)
    first, second = sparse.lil_array((size + 1, size + 1)), sparse.lil_array((size + 1, size + 1))
    for i in range(size + 1):
        near = np.arange(3) + min(max(i - 1, 0), size - 2)
        weights = np.linalg.inv(np.vander(x[near] - x[i], increasing=True))
        first[i, near] = weights[1]
        second[i, near] = 2 * weights[2] * (0 < i < size)
    drift = speed * (mean - x) - terms.get(f"{name}_risk_price", 0) * vol * np.sqrt(x)
    own = sparse.diags_array(drift) @ first + sparse.diags_array(vol**2 * x / 2) @ second
    noise = sparse.diags_array(vol * np.sqrt(x) * (x < x[-1])) @ first
    return x, today, own, noise


def finite_differences(terms, sizes, steps, calls, puts=None, notice_steps=0, top=1.2):
    """The dirty price by an unsplit implicit scheme, with `steps` steps a half-year.

    `calls` and `puts` map a step's number to a clean price.
    """
    (r, i, by_r, noise_r), (h, j, by_h, noise_h) = (
        _line(terms, name, size, top) for name, size in zip(("rate", "hazard"), sizes, strict=True)
    )
    one_r, one_h = sparse.eye_array(len(r)), sparse.eye_array(len(h))
    generator = sparse.kron(by_r, one_h) + sparse.kron(one_r, by_h)
    generator += terms.get("correlation", 0) * sparse.kron(noise_r, noise_h)
    generator -= sparse.diags_array((r[:, None] + terms["loss"] * h).ravel())
    # Alexander's two-stage scheme, which damps a kink.
    share = 1 - math.sqrt(0.5)
    solver = splu(
        sparse.csc_array(sparse.eye_array(len(r) * len(h)) - share * 0.5 / steps * generator)
    )

    def back(values):
        stage = solver.solve(values)
        return solver.solve(values + (1 - share) / share * (stage - values))

    coupon, last = 50 * terms["coupon"], round(2 * terms["maturity"] * steps)
    values, noticed = np.full(len(r) * len(h), 100.0), {}
    for n in range(last, 0, -1):
        accrued, due = coupon * (n % steps) / steps, coupon * (n % steps == 0)
        if n in calls:
            noticed[n - notice_steps] = np.full(len(values), calls[n] + accrued)
        values = np.minimum(values, noticed.pop(n, np.inf))
        if n in (puts or {}):
            values = np.maximum(values, puts[n] + accrued)
        values, noticed = back(values + due), {k: back(v + due) for k, v in noticed.items()}
    return values.reshape(len(r), len(h))[i, j]


def extrapolated(terms, sizes, *args, **more):
    coarse, fine = (
        finite_differences(terms, [k * s for s in sizes], *args, **more) for k in (1, 2)
    )
    return fine + (fine - coarse) / 3


def quantlib_callable(rates, coupon, speed, vol, first_call, steps):
    today, basis = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(years, ql.Years) for years in (0, 1, 5, 10)]
    curve = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [rates[0], *rates], basis))
    rule = ql.DateGeneration.Backward
    schedule = ql.Schedule(
        today,
        dates[-1],
        ql.Period("6M"),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        rule,
        False,
    )
    calls = ql.CallabilitySchedule()
    for day in list(schedule)[2 * first_call : -1]:
        calls.append(
            ql.Callability(ql.BondPrice(100, ql.BondPrice.Clean), ql.Callability.Call, day)
        )
    callable_ = ql.CallableFixedRateBond(
        0, 100, schedule, [coupon], basis, ql.Unadjusted, 100, today, calls
    )
    callable_.setPricingEngine(
        ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, speed, vol), steps)
    )
    return callable_.cleanPrice()
