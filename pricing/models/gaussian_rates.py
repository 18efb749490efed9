"""Hull and White's rate with one Gaussian factor, and G2++ with two, fitted to a zero curve.

The short rate is the sum of the factors and a function of time. Each factor starts at 0 and
follows dx = -speed x dt + vol dW under the risk-neutral measure (Brigo and Mercurio, chapter 4).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pricing import limits
from pricing.contracts.indices import fixed_leg
from pricing.market.curves import ZeroCurve, integral
from pricing.models.reversion import b_factors
from pricing.numerics.arrays import Array, Numbers
from pricing.numerics.normal import TAIL_END, cholesky
from pricing.numerics.quadrature import gauss_hermite, gauss_legendre

# Stretches of an interval, as shares of it from its end, over which a loading is smooth.
_PANELS = np.array([0, 1 / 1024, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1])
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class GaussianRates:
    """With no factor, rates follow the curve."""

    curve: ZeroCurve
    speeds: tuple[float, ...] = ()
    vols: tuple[float, ...] = ()
    correlation: float = 0.0

    def __post_init__(self) -> None:
        for suffix, speed, vol in zip(("", "_2"), self.speeds, self.vols, strict=False):
            limits.SPEED.check(f"rate_speed{suffix}", speed)
            limits.NORMAL_VOLATILITY.check(f"rate_vol{suffix}", vol)
        limits.CORRELATION.check("rate_factor_correlation", self.correlation)

    @cached_property
    def shock_covariance(self) -> Array:
        size = len(self.vols)
        return np.outer(self.vols, self.vols) * np.where(np.eye(size), 1.0, self.correlation)

    def durations(self, years: Numbers) -> Array:
        """B(t) of each factor, on a last axis."""
        return b_factors(np.array(self.speeds), np.asarray(years)[..., None])

    def covariance(self, years: Numbers) -> Array:
        """Of the factors, on two last axes."""
        speeds = np.add.outer(self.speeds, self.speeds)
        return self.shock_covariance * b_factors(speeds, np.asarray(years)[..., None, None])

    def forward_mean(self, years: Numbers) -> Array:
        """Of the factors at a time, under the measure of a payment at that time."""
        delays, weights = spread_over(years)
        fades = np.exp(-np.array(self.speeds) * delays[..., None])
        loads = fades * (self.durations(delays) @ self.shock_covariance)
        return -np.einsum("...n,...nf->...f", weights, loads)

    def zero_bonds(self, years: Numbers, delays: Array) -> tuple[Array, Array]:
        """A and B of exp(A - B·x), the bonds at `years` that pay after `delays`, a last axis."""
        time, durations = np.asarray(years)[..., None], self.durations(delays)
        forward = integral(self.curve, time) - integral(self.curve, time + delays)
        mean, covariance = self.forward_mean(years), self.covariance(years)
        return forward + bond_convexity(durations, mean, covariance), durations

    def normal_vols(self, expiries: Array, tenors: Array) -> Array:
        """Of at-the-money swaptions whose fixed legs are semi-annual.

        Given the move across the swap rate's gradient, the price is Jamshidian's sum along it.
        """
        delays, accruals = fixed_leg(tenors)
        discounts = np.exp(-integral(self.curve, expiries[:, None] + delays))
        annuity, first = (accruals * discounts).sum(axis=1), np.exp(-integral(self.curve, expiries))
        flows = accruals * discounts * ((first - discounts[:, 0]) / annuity)[:, None]
        flows[:, 0] += discounts[:, 0]
        loads = self.durations(delays) @ cholesky(self.covariance(expiries))
        along = np.einsum("qp,qpf->qf", flows, loads) + 1e-100
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        main = np.einsum("qpf,qf->qp", loads, along)[:, None]
        nodes, weights = gauss_hermite(7 if len(self.vols) > 1 else 1)
        other = np.einsum("qpf,qf->qp", loads, along[:, ::-1] * [1, -1][: len(self.vols)])[:, None]
        other = other * (len(self.vols) > 1)
        amounts = flows[:, None] * np.exp(-other * nodes[:, None] - other**2 / 2)
        root = np.zeros((len(expiries), len(nodes), 1))
        for _ in range(_NEWTON_STEPS):
            values = amounts * np.exp(-main * root - main**2 / 2)
            total = values.sum(axis=2, keepdims=True)
            slope = (values * main).sum(axis=2, keepdims=True) / total + 1e-100
            step = np.log(total / first[:, None, None]) / slope
            root = np.clip(root + step, -TAIL_END, TAIL_END)
            if np.abs(step).max() < 1e-9:
                break
        payer = first[:, None] * ndtr(-root[..., 0]) - (amounts * ndtr(-root - main)).sum(axis=2)
        return payer @ weights / annuity * np.sqrt(2 * np.pi / expiries)


def bond_convexity(durations: Array, mean: Array, covariance: Array) -> Array:
    """A bond is its forward price times exp(this - B·x), for each row B of `durations`.

    `mean` is that of the factors x under the measure of a payment on the day of the price.
    """
    return (durations * (mean[..., None, :] - durations @ covariance / 2)).sum(axis=-1)


def spread_over(years: Numbers) -> tuple[Array, Array]:
    """Nodes and weights from 0 to `years`, on a last axis, closest together near 0."""
    nodes, weights = gauss_legendre(8)
    widths, years = np.diff(_PANELS)[:, None], np.asarray(years)[..., None]
    return years * (_PANELS[:-1, None] + widths * nodes).ravel(), years * (widths * weights).ravel()
