"""Bonds as they are issued, on one short rate, by a fine grid that shares nothing with `pricing`.

Times are in years, coupons are semi-annual, and prices are dirty and per 100.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.stats import norm

from tests.oracles.bonds import coefficients


@cache
def _step(generator, years):
    return expm(generator() * years)


class HullWhite:
    """Three-point differences in the factor. `zeros` are tenors and zero rates."""

    def __init__(self, speed, vol, zeros, reach=0.16, size=801):
        self.speed, self.vol, self._zeros = speed, vol, np.array(zeros, float).T
        self.x, self.today = np.linspace(-reach, reach, size), size // 2

    def discount(self, t):
        return np.exp(-np.interp(t, *self._zeros) * t)

    def _variance(self, t):
        a = self.speed
        return (self.vol / a) ** 2 * (t + (4 * np.exp(-a * t) - np.exp(-2 * a * t) - 3) / (2 * a))

    def _fit(self, start, end):
        convexity = self._variance(end) - self._variance(start)
        return self.discount(end) / self.discount(start) * np.exp(-convexity / 2)

    def zero(self, t, end, x=None):
        b = -np.expm1(-self.speed * (end - t)) / self.speed
        x = self.x if x is None else x
        return self._fit(t, end) * np.exp(self._variance(end - t) / 2 - b * x)

    def generator(self):
        return _differences(self.x, -self.speed * self.x, np.full(len(self.x), self.vol**2 / 2))

    def back(self, values, start, end):
        return self._fit(start, end) * (_step(self.generator, round(end - start, 9)) @ values)

    def jamshidian(self, flows, expiry, strike):
        """A call on `flows`, which are times and amounts."""
        root = brentq(lambda x: sum(a * self.zero(expiry, t, x) for t, a in flows) - strike, -2, 2)
        deviation = self.vol * math.sqrt(-math.expm1(-2 * self.speed * expiry) / (2 * self.speed))
        total = 0
        for t, amount in flows:
            std = deviation * -math.expm1(-self.speed * (t - expiry)) / self.speed
            owed = self.zero(expiry, t, root) * self.discount(expiry)
            d = math.log(self.discount(t) / owed) / std + std / 2
            total += amount * (self.discount(t) * norm.cdf(d) - owed * norm.cdf(d - std))
        return total


class Cir:
    def __init__(self, level, speed, mean, vol, today=250, size=1001):
        self._terms, self.today = (speed, mean, vol), today
        self.x = level * (np.arange(size) / today) ** 2

    def zero(self, t, end):
        log_a, b = coefficients(*self._terms, end - t)
        return np.exp(log_a - b * self.x)

    def generator(self):
        speed, mean, vol = self._terms
        return _differences(self.x, speed * (mean - self.x), vol**2 * self.x / 2)

    def back(self, values, start, end):
        return _step(self.generator, round(end - start, 9)) @ values


def _differences(x, drift, diffusion):
    matrix = -np.diag(x)
    for i in range(len(x)):
        near = np.arange(3) + min(max(i - 1, 0), len(x) - 3)
        weights = np.linalg.inv(np.vander(x[near] - x[i], increasing=True))
        matrix[i, near] += drift[i] * weights[1] + 2 * diffusion[i] * weights[2] * (near[1] == i)
    return matrix


def lesser(values, cost):
    """Averaged over each cell, so that the kink's place within one does not show."""
    gap = values - cost
    width = np.abs(np.gradient(gap, axis=0)) + 1e-100
    return values - np.where(
        np.abs(gap) < width / 2, (gap + width / 2) ** 2 / (2 * width), np.maximum(gap, 0)
    )


def index_level(model, t, tenor):
    if tenor <= 1:
        return (1 / model.zero(t, t + tenor) - 1) / tenor
    annuity = sum(model.zero(t, t + k / 2) for k in range(1, round(2 * tenor) + 1)) / 2
    return (1 - model.zero(t, t + tenor)) / annuity


def rolled(model, maturity, coupon, call=None, spread=0.0, steps=1, sinks=(), recovery=0.0):
    """`coupon(t)` is the rate of the period that starts at t, for each node if it floats.

    `call(t)` is the clean price, or None. It is tried `steps` times a period. `recovery` is what
    default pays a year, per 1 outstanding.
    """
    sinks, dt = dict(sinks), 0.5 / steps
    left = 1 - sum(sinks.values()) / 100
    values = np.full(len(model.x), 100 * left)
    for period in range(round(2 * maturity) - 1, -1, -1):
        start, sunk = period / 2, sinks.get(period / 2 + 0.5, 0)
        values, left = values + sunk, left + sunk / 100
        owed = 50 * left * coupon(start)
        floats = np.ndim(owed) > 0
        values = values + (0 if floats else owed)
        for step in range(steps - 1, -1, -1):
            t = start + step * dt
            values = math.exp(-spread * dt) * model.back(values, t, t + dt)
            for node, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
                delay = dt * (node + 1) / 2
                paid = 50 * dt * weight * recovery * left * math.exp(-spread * delay)
                values = values + (paid and paid * model.zero(t, t + delay))
            if floats:
                values = values + owed * model.zero(t, t + 0.5) * math.exp(-spread / 2)
            if t and call and (price := call(t)) is not None:
                values = lesser(values, left * price + (0 if floats else owed * step / steps))
    return values[model.today]


def reset(model, maturity, coupon, reset_date, rate, first_call, spread):
    """One reset, to `rate` by node, with calls at par on coupon dates. Each node has a column."""
    values = np.full((len(model.x),) * 2, 100.0)
    for period in range(round(2 * maturity) - 1, -1, -1):
        t = period / 2
        values = values + 50 * (rate if t >= reset_date else coupon)
        values = math.exp(-spread / 2) * model.back(values, t, t + 0.5)
        values = np.diag(values) if t == reset_date else values
        values = lesser(values, 100) if t >= first_call else values
    return values[model.today]
