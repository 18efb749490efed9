"""First passage of a drifting Brownian motion, and a bond whose issuer is independent of the rate.

A grid has only to add what correlation and conversion change, which is small and has no jump.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from pricing.first_passage.problem import Payments
from pricing.first_passage.terms import Firm
from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.normal import TAIL_END, density
from pricing.rates.cir import CIR

_LEAST_VOL, _LEAST_TIME, _FARTHEST = 1e-7, 1e-30, 1e6


def default_probability(firm: Firm, years: float) -> float:
    return float(passage(firm, np.zeros(1), np.array([years]))[0][0, 0])


def passage(firm: Firm, health: Array, years: Array) -> tuple[Array, Array]:
    """By time and health: the chance of default, and vol times the slope of survival in health."""
    vol, drift = max(firm.asset_vol, _LEAST_VOL), firm.drift
    distance = np.clip(health - firm.barrier, 0, _FARTHEST)
    root = np.sqrt(years + _LEAST_TIME)[:, None]
    ahead, behind = ((drift * root + side * distance / root) / vol for side in (1, -1))
    # The paths that cross and come back. Their chance is below exp(-ahead² / 2) if the drift is
    # down, which caps what rounding can make of two huge logarithms.
    exponent = log_ndtr(behind) - 2 * drift * distance / vol**2
    returned = np.exp(np.minimum(exponent, -(ahead**2) / 2 * (drift < 0)))
    alive = distance > 0
    slope = 2 * density(np.clip(ahead, -TAIL_END, TAIL_END)) / root + 2 * drift / vol * returned
    return np.where(alive, np.minimum(ndtr(-ahead) + returned, 1), 1), slope * alive


class IndependentBond:
    """Values by rate and health."""

    def __init__(self, payments: Payments, rate: CIR, issuer: Firm) -> None:
        self._payments, self._rate, self._issuer = payments, rate, issuer

    def value(
        self, time: float, rates: Array, health: Array, *, with_coupon: bool = False
    ) -> Array:
        years, amounts = self._payments.after(time, with_coupon=with_coupon)
        defaulted = passage(self._issuer, health, years)[0]
        return self._promised(years, amounts, rates)[0] @ (1 - self._issuer.loss * defaulted)

    def correlation_effect(self, time: float, rates: Array, health: Array) -> Array:
        """The cross term of the pricing equation, applied to `value`."""
        issuer, (years, amounts) = self._issuer, self._payments.after(time)
        promised, durations = self._promised(years, amounts, rates)
        noise = self._rate.vol * np.sqrt(np.maximum(rates, 0))[:, None]
        by_rate = -issuer.correlation * issuer.loss * noise * promised * durations
        return by_rate @ passage(issuer, health, years)[1]

    def _promised(self, years: Array, amounts: Numbers, rates: Array) -> tuple[Array, Array]:
        constant, durations = self._rate.zero_bond(years)
        return amounts * np.exp(constant - rates[:, None] * durations), durations
