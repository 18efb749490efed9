"""A short rate's speed, mean and vol from its history, by exact maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel, ive

from pricing import limits
from pricing.errors import ConvergenceError, OutOfRangeError, TermsError, require_choice
from pricing.numerics.arrays import Array

LEAST_POINTS, MOST_POINTS = 10, 100_000
_NEWTON_STEPS = 60
# Of the differences behind the slope and the curvature, in standard errors.
_STEP = 0.05


@dataclass(frozen=True)
class RateFit:
    """Real-world parameters. The standard errors are from the likelihood's curvature."""

    speed: float
    mean: float
    vol: float
    speed_std_error: float
    mean_std_error: float
    vol_std_error: float
    log_likelihood: float


def fit_short_rate(
    *, years: Sequence[float], rates: Sequence[float], model: Literal["cir", "vasicek"]
) -> RateFit:
    """`rates` were seen at rising `years`, which need not be evenly spaced."""
    require_choice("model", model, ("cir", "vasicek"))
    gaps, levels = np.diff(years), np.asarray(rates, dtype=float)
    _require_history(gaps, levels, model)
    before, after = levels[:-1], levels[1:]
    density = _cir if model == "cir" else _vasicek

    # The unknowns are the speed, speed times mean, and the log of vol: the likelihood is close to
    # a parabola in those.
    def likelihood(point: Array) -> float:
        with np.errstate(all="ignore"):
            total = float(density(before, after, gaps, point[0], point[1], np.exp(point[2])).sum())
        return total if math.isfinite(total) else -math.inf

    start, root = _regression(before, after, gaps, np.sqrt(before) if model == "cir" else 1.0)
    if model == "cir" and start[1] <= 0:
        start[:2] += np.array([1 / before.mean(), 1]) * (abs(root[1]).max() - start[1])
    (speed, pull, log_vol), root = _climb(likelihood, start, root)
    if speed <= 0:
        raise OutOfRangeError(
            f"history shows no return to a mean (its best speed is {speed:.3g}), so there is no "
            "mean to give; use a longer history"
        )
    vol = math.exp(log_vol)
    slopes = np.array([[1, 0, 0], [-pull / speed**2, 1 / speed, 0], [0, 0, vol]])
    errors = np.linalg.norm(slopes @ root, axis=1).tolist()
    best = likelihood(np.array([speed, pull, log_vol]))
    return RateFit(float(speed), float(pull / speed), vol, errors[0], errors[1], errors[2], best)


def _require_history(gaps: Array, levels: Array, model: str) -> None:
    if not LEAST_POINTS <= len(levels) <= MOST_POINTS:
        raise OutOfRangeError(
            f"history has {len(levels):,} rates; give {LEAST_POINTS} to {MOST_POINTS:,}"
        )
    if len(gaps) + 1 != len(levels) or (gaps <= 0).any():
        raise TermsError("history needs rising times, with one rate for each")
    limits.RATE.check("a rate in history", float(levels[np.abs(levels).argmax()]))
    if model == "cir" and levels.min() <= 0:
        raise OutOfRangeError(
            f"history has the rate {levels.min():.10g}, and cir needs them all above 0; use vasicek"
        )


def _vasicek(
    before: Array, after: Array, gaps: Array, speed: float, pull: float, vol: float
) -> Array:
    surprise = after - before - (pull - speed * before) * gaps * exprel(-speed * gaps)
    variance = vol**2 * gaps * exprel(-2 * speed * gaps)
    return -(np.log(2 * math.pi * variance) + surprise**2 / variance) / 2


def _cir(before: Array, after: Array, gaps: Array, speed: float, pull: float, vol: float) -> Array:
    """The log of the noncentral chi-squared density."""
    if pull <= 0:
        return np.array([-math.inf])
    scale, order = 2 / (vol**2 * gaps * exprel(-speed * gaps)), 2 * pull / vol**2 - 1
    old, new = scale * before * np.exp(-speed * gaps), scale * after
    argument = 2 * np.sqrt(old * new)
    # Where the Bessel function underflows, the first terms of Debye's expansion are exact enough.
    length = np.hypot(order, argument)
    debye = order**2 / (length + argument) - order * np.arcsinh(order / argument)
    debye += (3 - 5 * (order / length) ** 2) / (24 * length) - np.log(2 * math.pi * length) / 2
    bessel = debye.copy()
    near = length < 1e4
    exact = ive(order, argument[near])
    bessel[near] = np.where(exact > 1e-280, np.log(exact), debye[near])
    return (
        np.log(scale) - (np.sqrt(old) - np.sqrt(new)) ** 2 + order / 2 * np.log(new / old) + bessel
    )


def _regression(
    before: Array, after: Array, gaps: Array, noise: Array | float
) -> tuple[Array, Array]:
    """A first guess from Euler's scheme, and a square root of its covariance."""
    weights = 1 / (noise * np.sqrt(gaps))
    design, changes = np.array([-before * gaps, gaps]) * weights, (after - before) * weights
    guess, _, rank, _ = np.linalg.lstsq(design.T, changes)
    vol = float(np.sqrt(np.mean((changes - guess @ design) ** 2)))
    if rank < 2 or vol < 1e-9:
        raise OutOfRangeError("history has no noise to fit: it is flat, or on one smooth path")
    root = np.diag([0, 0, 1 / math.sqrt(2 * len(gaps))])
    root[:2, :2] = vol * np.linalg.inv(np.linalg.qr(design.T, mode="r"))
    return np.array([*guess, math.log(vol)]), root


def _climb(likelihood: Callable[[Array], float], point: Array, root: Array) -> tuple[Array, Array]:
    """Newton's method, in coordinates that `root` keeps about one standard error long."""
    for _ in range(_NEWTON_STEPS):
        here, steps = likelihood(point), _STEP * root.T
        around = np.array(
            [[[likelihood(point + s * (a + b) / 2) for b in steps] for a in steps] for s in (1, -1)]
        )
        if not np.isfinite(around).all():
            root = root / 4
            continue
        slope = np.diag(around[0] - around[1]) / (2 * _STEP)
        curvatures = (2 * here - around.sum(axis=0)) / _STEP**2
        curvature = 2 * curvatures - np.add.outer(np.diag(curvatures), np.diag(curvatures)) / 2
        sizes, directions = np.linalg.eigh(curvature)
        whitening = directions / np.sqrt(np.maximum(np.abs(sizes), 1e-3))
        move, root = whitening.T @ slope, root @ whitening
        length = float(np.linalg.norm(move))
        if length < 1e-3 and sizes.min() > 0.5:
            return point + root @ move, root
        while likelihood(point + root @ move) < here and np.linalg.norm(move) > 1e-6:
            move = move / 2
        point = point + root @ move
    raise ConvergenceError(
        "history has no best fit: it drifts towards 0, or is too short or too noisy to show a "
        "speed; use a longer history, or the other model"
    )
