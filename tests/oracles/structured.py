"""Structured notes on plain paths, with each term written out. It shares nothing with `pricing`.

Times are in years, the issuer cannot default, and every initial level is 1.
"""

import numpy as np


def levels(times, spots, vols, correlation, growth, paths, seed=0):
    """By time, asset and path. The second half of the paths mirrors the first."""
    vols, gaps = np.array(vols)[:, None], np.diff(times, prepend=0)
    root = np.linalg.cholesky(np.where(np.eye(len(vols)), 1, correlation))
    rng, logs = np.random.default_rng(seed), np.log(spots)[:, None]
    for gap in gaps:
        draws = root @ rng.standard_normal((len(vols), paths // 2))
        logs = logs + (growth - vols**2 / 2) * gap + vols * gap**0.5 * np.hstack([draws, -draws])
        yield np.exp(logs)


def phoenix(times, seen, rate, coupon, barrier, autocall, knock_in, combine=np.min, every=1):
    """By path, with memory. Each `every`th time pays, and with more than 1 all are watched."""
    value, alive, owed, lowest = 0.0, 1.0, 0.0, np.inf
    for number, (time, own) in enumerate(zip(times, seen, strict=True), 1):
        level = combine(own, axis=0)
        lowest = np.minimum(lowest, level) if every > 1 else level
        if number % every == 0:
            pays, owed = level >= barrier, owed + coupon
            value = value + alive * (pays * owed + 100 * (level >= autocall)) * np.exp(-rate * time)
            alive, owed = alive * (level < autocall), owed * ~pays
    repaid = np.where(lowest < knock_in, np.minimum(level, 1), 1)
    return value + alive * 100 * repaid * np.exp(-rate * time)


def mean_and_error(values):
    pairs = values.reshape(2, -1).mean(axis=0)
    return pairs.mean(), pairs.std() / len(pairs) ** 0.5
