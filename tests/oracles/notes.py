"""Notes on lognormal assets by routes that share nothing with `pricing`. Times are in years."""

import numpy as np
from scipy.stats import multivariate_normal, norm


def worst_of_strip(terms, lowers, vols, correlations, knock_in, paths=400_000):
    """The coupons by scipy's normal distribution, and the principal by draws. Spots are 1."""
    rate, vols, total = terms["rate"], np.array(vols), 0.0
    for day in range(1, round(terms["maturity"] * terms["days_per_year"]) + 1):
        t = day / terms["days_per_year"]
        limits = ((rate - vols**2 / 2) * t - np.log(lowers)) / (vols * np.sqrt(t))
        chance = multivariate_normal(cov=correlations, seed=1, abseps=1e-6).cdf(limits)
        total += (
            terms["coupon"]
            / terms["days_per_year"]
            * chance
            * kept(terms, np.ceil(4 * t - 1e-9) / 4)
        )
    draws = np.random.default_rng(0).multivariate_normal(0 * vols, correlations, paths)
    finals = np.exp((rate - vols**2 / 2) * t + vols * np.sqrt(t) * np.vstack([draws, -draws]))
    worst = finals.min(axis=1)
    return 100 * total, 100 * np.where(worst < knock_in, worst, 1).mean() * kept(terms, t)


def kept(terms, t):
    return np.exp(-terms["rate"] * t) * (1 - terms["loss"] * -np.expm1(-terms["hazard"] * t))


def callable_note(terms, shift=0.0, size=3001):
    """Quarterly, callable at par from year 1, by dense transitions of ln(spot + shift)."""
    rate, vol, loss = terms["rate"], terms["vol"], terms["loss"]
    reach = 6.5 * vol * np.sqrt(terms["maturity"])
    x = np.log(terms["spot"] + shift) + np.linspace(-reach, reach, size)
    drift, days = rate - terms.get("dividend", 0) - vol**2 / 2, np.arange(1, 66) / 260
    step = norm.pdf(x[None] - x[:, None], drift / 4, vol / 2)
    step *= np.exp(-rate / 4) / step.sum(axis=1, keepdims=True)
    above = norm.cdf(
        (x[:, None] + drift * days - np.log(terms["lower"] + shift)) / (vol * days**0.5)
    )
    coupon = 100 * terms["coupon"] / 260 * above.sum(axis=1) * np.exp(-rate / 4)
    survives = np.exp(-terms["hazard"] / 4)
    twin = note = np.full(size, 100.0)
    for quarter in range(round(4 * terms["maturity"]) - 1, -1, -1):
        twin, note = step @ twin + coupon, step @ note + coupon
        note = survives * note + (1 - survives) * (1 - loss) * twin
        if quarter >= 4:
            twin, note = np.minimum(twin, 100), np.minimum(note, 100)
    return note[size // 2], twin[size // 2]
