"""First passage of a drifting Brownian motion, and a bond whose issuer is independent of the rate.

A grid has only to add what correlation and conversion change, which is small and has no jump.
"""

import math

import numpy as np
from scipy.special import erfcx, ndtr

from pricing.engines.first_passage.problem import Payments
from pricing.models.cir import CIR
from pricing.models.default import kept_share
from pricing.models.firm import Firm
from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.normal import density

_LEAST_VOL, _LEAST_TIME, _FARTHEST = 1e-7, 1e-30, 1e6
_MOST_EXPONENT = 200.0


def default_probability(firm: Firm, years: float) -> float:
    return float(_Passage(firm, np.zeros(1), np.array([years])).chance()[0, 0])


class _Passage:
    """By time and log distance to default."""

    def __init__(self, firm: Firm, log_distance: Array, years: Array) -> None:
        vol = max(firm.asset_vol, _LEAST_VOL)
        self._drift = drift = firm.drift / vol
        distance = np.minimum(np.maximum(log_distance - firm.barrier, 0), _FARTHEST) / vol
        self._root, self._alive = np.sqrt(years + _LEAST_TIME)[:, None], distance > 0
        path, gap = drift * self._root, distance / self._root
        self._ahead = path + gap
        # The chance of the paths that cross and come back.
        if -2 * drift * distance.max() < _MOST_EXPONENT:
            self._returned = np.exp(-2 * drift * distance) * ndtr(path - gap)
        else:
            self._returned = np.exp(-(self._ahead**2) / 2) * erfcx((gap - path) / math.sqrt(2)) / 2

    def chance(self) -> Array:
        return np.where(self._alive, np.minimum(ndtr(-self._ahead) + self._returned, 1), 1)

    def survival_slope(self) -> Array:
        """In log distance to default, times the vol."""
        return 2 * self._alive * (density(self._ahead) / self._root + self._drift * self._returned)


class IndependentBond:
    """Values by rate and log distance to default."""

    def __init__(self, payments: Payments, rate: CIR, issuer: Firm) -> None:
        self._payments, self._rate, self._issuer = payments, rate, issuer

    def value(
        self, time: float, rates: Array, log_distance: Array, *, with_coupon: bool = False
    ) -> Array:
        years, amounts = self._payments.after(time, with_coupon=with_coupon)
        defaulted = _Passage(self._issuer, log_distance, years).chance()
        return self._promised(years, amounts, rates)[0] @ kept_share(self._issuer.loss, defaulted)

    def correlation_effect(self, time: float, rates: Array, log_distance: Array) -> Array:
        """The cross term of the pricing equation, applied to `value`."""
        issuer, (years, amounts) = self._issuer, self._payments.after(time)
        promised, durations = self._promised(years, amounts, rates)
        diffusion = self._rate.vol * np.sqrt(np.maximum(rates, 0))[:, None]
        by_rate = -issuer.correlation * issuer.loss * diffusion * promised * durations
        return by_rate @ _Passage(issuer, log_distance, years).survival_slope()

    def _promised(self, years: Array, amounts: Numbers, rates: Array) -> tuple[Array, Array]:
        constant, durations = self._rate.zero_bond(years)
        return amounts * np.exp(constant - rates[:, None] * durations), durations
