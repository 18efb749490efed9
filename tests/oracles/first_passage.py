"""The first-passage model by routes that share no code with the product.

Terms are a formula's arguments by name, with a face of 100.
"""

import math

import numpy as np
from scipy.integrate import quad
from scipy.stats import ncx2


def flows(t):
    count = math.ceil(t["maturity"] * t["frequency"] - 1e-9)
    times = t["maturity"] - np.arange(count)[::-1] / t["frequency"]
    return times, 100 * t["coupon"] / t["frequency"] + 100 * (times == t["maturity"])


def cir_parts(t, years):
    """The textbook A and B of A exp(-B r)."""
    a, b, s = t["rate_speed"], t["rate_mean"], t["rate_vol"]
    k = a + t.get("rate_risk_price", 0) * s
    g = math.sqrt(k * k + 2 * s * s)
    bottom = (g + k) * np.expm1(g * years) + 2 * g
    scale = (2 * g * np.exp((k + g) * years / 2) / bottom) ** (2 * a * b / s**2)
    return scale, 2 * np.expm1(g * years) / bottom


def zero(t, years, rate):
    scale, duration = cir_parts(t, years)
    return scale * np.exp(-duration * rate)


def firm(t, prefix=""):
    """Distance to the barrier, drift and vol."""
    vol = t[f"{prefix or 'asset_'}vol"]
    drift = t.get(f"{prefix}debt_payout", 0) - t.get(f"{prefix}asset_payout", 0) - vol**2 / 2
    return -math.log(t[f"{prefix}leverage"] or 1e-300), drift, vol


def passage_chance(t, years, prefix=""):
    """The integral of the inverse Gaussian density."""
    x, drift, vol = firm(t, prefix)

    def density(time):
        spread = vol * vol * time
        return x / time * math.exp(-((x + drift * time) ** 2) / (2 * spread)) / math.sqrt(spread)

    points = [years * 10.0**-k for k in (1, 2, 3, 4)]
    return quad(density, 0, years, points=points, limit=200)[0] / math.sqrt(2 * math.pi)


def independent_bond(t):
    return sum(
        amount * zero(t, time, t["rate"]) * (1 - t["loss"] * passage_chance(t, time))
        for time, amount in zip(*flows(t), strict=True)
    )


def option_on_safe_bond(t):
    """By quadrature over the rate's noncentral chi-squared law under the forward measure."""
    a, s, expiry = t["rate_speed"], t["rate_vol"], t["expiry"]
    g = math.sqrt(a * a + 2 * s * s)
    phi, psi = 2 * g / (s * s * math.expm1(g * expiry)), (a + g) / (s * s)
    centre = 2 * phi**2 * t["rate"] * math.exp(g * expiry) / (phi + psi)
    law = ncx2(4 * a * t["rate_mean"] / s**2, centre, scale=1 / (2 * (phi + psi)))
    rates = law.ppf((np.arange(8000) + 0.5) / 8000)
    times, amounts = flows(t)
    later = times > expiry + 1e-9
    gain = zero(t, times[later] - expiry, rates[:, None]) @ amounts[later] - t["strike"]
    sign = 1 if t["kind"] == "call" else -1
    return zero(t, expiry, t["rate"]) * np.maximum(sign * gain, 0).mean()


def paths(t, years, count=40_000, steps=100, seed=1):
    """At the end: the discount factor, the rate, and each firm's log distance and survival.

    Survival is the Brownian bridge's chance of no crossing, so it is a weight.
    """
    rng, dt = np.random.default_rng(seed), years / steps
    firms = [firm(t), firm(t, "writer_") if "writer_loss" in t else firm(t)]
    first, second = t["correlation"], t.get("writer_correlation", 0)
    both = t.get("firm_correlation", 0)
    mix = np.linalg.cholesky([[1, first, second], [first, 1, both], [second, both, 1]])
    rate, integral = np.full(count, float(t["rate"])), np.zeros(count)
    distance, alive = np.array([np.full(count, f[0]) for f in firms]), np.ones((2, count))
    a, b, s = t["rate_speed"], t["rate_mean"], t["rate_vol"]
    for _ in range(steps):
        draws = rng.standard_normal((3, count // 2))
        shocks = mix @ np.hstack([draws, -draws]) * math.sqrt(dt)
        noise = s * np.sqrt(np.maximum(rate, 0)) * shocks[0] + s * s * (shocks[0] ** 2 - dt) / 4
        new = b + (rate - b) * math.exp(-a * dt) + noise * math.exp(-a * dt / 2)
        integral, rate = integral + (rate + new) * dt / 2, new
        for i, (_, drift, vol) in enumerate(firms):
            moved = distance[i] + drift * dt + vol * shocks[i + 1]
            product = np.maximum(distance[i], 0) * np.maximum(moved, 0)
            alive[i] *= -np.expm1(-2 * product / (vol * vol * dt))
            distance[i] = moved
    return np.exp(-integral), rate, distance, alive


def mean_and_error(values):
    pairs = values.reshape(2, -1).mean(axis=0)
    return pairs.mean(), pairs.std() / math.sqrt(len(pairs))


def explicit(t, cells, steps_per_year):
    """The bond and the option, by forward Euler and central differences on even nodes.

    `cells` counts those from 0 to today's rate, and from each barrier to today's health. With a
    count of 0 the rate is flat, or the firm is safe. Only a flat rate may go with a conversion.
    """
    dt = 1 / steps_per_year
    issuer = firm(t) if cells[1] else (1, 0, 0)
    writer = firm(t, "writer_") if cells[2] else (1, 0, 0)
    starts = t["rate"], issuer[0], writer[0]
    ends = 5.5 * t["rate"], issuer[0] + 1.7, writer[0] + 1.4
    widths = [start / (n or 1) for start, n in zip(starts, cells, strict=True)]
    r, x, w = np.ix_(
        *(
            np.arange(0, end, width) if n else [start]
            for start, end, width, n in zip(starts, ends, widths, cells, strict=True)
        )
    )
    noises = t["rate_vol"] * np.sqrt(r), issuer[2] * (x > 0), writer[2] * (w > 0)
    drifts = t["rate_speed"] * (t["rate_mean"] - r), issuer[1] * (x > 0), writer[1] * (w > 0)
    links = {(0, 1): "correlation", (0, 2): "writer_correlation", (1, 2): "firm_correlation"}

    def step(u):
        axes = [axis for axis in range(3) if u.shape[axis] > 1]
        slopes = {axis: np.gradient(u, widths[axis], axis=axis, edge_order=2) for axis in axes}
        change = 0 * u
        for axis in axes:
            padding = [(int(other == axis),) * 2 for other in range(3)]
            curve = np.pad(np.diff(u, 2, axis=axis), padding) / widths[axis] ** 2
            change += drifts[axis] * slopes[axis] + noises[axis] ** 2 / 2 * curve
        for (i, j), name in links.items():
            if i in axes and j in axes:
                mixed = np.gradient(slopes[i], widths[j], axis=j)
                change += t[name] * noises[i] * noises[j] * mixed
        return (u + dt * change) * np.exp(-r * dt)

    def shares(time):
        growth = math.exp((t["rate"] - t.get("debt_payout", 0)) * time)
        return t.get("conversion", 0) * t.get("assets", 0) * t["leverage"] * growth * np.expm1(x)

    due = {round(time / dt): amount for time, amount in zip(*flows(t), strict=True)}
    kept, expiry = 1 - t["loss"] * (x == 0), round(t["expiry"] / dt)
    sign, american = (1 if t["kind"] == "call" else -1), t.get("exercise") == "american"
    last = max(due)
    bond = np.maximum(due.pop(last) * kept + 0 * r, shares(t["maturity"]))
    for index in range(last - 1, -1, -1):
        bond = np.maximum(step(bond), shares(index * dt))
        gain = sign * (bond - t["strike"])
        bond = bond + due.get(index, 0) * kept
        if index == expiry:
            safe = np.maximum(gain, 0)
            risky = safe * (1 - t.get("writer_loss", 0) * (w == 0))
        elif index < expiry:
            safe, risky = step(safe), step(risky)
        if index <= expiry and american:
            gain = np.maximum(gain, sign * (bond - t["strike"]))
            safe = np.maximum(safe, gain)
            if cells[2]:
                risky[:, :, :1] = (1 - t["writer_loss"]) * safe
            risky = np.maximum(risky, gain)
    return bond[cells[0], cells[1], 0], safe[cells[0], cells[1], 0], risky[tuple(cells)]


def extrapolated(t, cells, steps_per_year):
    coarse = np.array(explicit(t, cells, steps_per_year))
    fine = np.array(explicit(t, [2 * n for n in cells], 4 * steps_per_year))
    return (4 * fine - coarse) / 3
