"""The hedge ratios of a vulnerable option on many paths at one time.

An integral for each path would take most of an experiment's time. With many paths the ratios come
from a table instead, in coordinates in which the strike and the default boundary are both about
one unit wide. The table is checked against the integral, and dropped if it does not agree.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pricing.engines.options import integrals
from pricing.engines.options.forward_terms import ForwardTerms
from pricing.models.black import black
from pricing.numerics.arrays import Array

_SIZES = (26, 40, 60)
_CHECKS = 128
# Of the hedge's own risk, as the root mean square over likely states.
_TOLERANCE = 0.002
# In deviations: how far a table reaches, and how far its nodes stay close.
_REACH, _WIDE = 4.8, 1.5


class Claim(NamedTuple):
    """An option at one time. Money is in forward terms, and the spot is the forward."""

    sign: float
    variable: float
    strike: float
    barrier: float
    recovery: float
    spot_std: float
    asset_std: float
    correlation: float

    def forward_terms(self, spot: Array, assets: Array) -> ForwardTerms:
        sign, variable, strike, barrier, *rest = (np.full(len(spot), field) for field in self)
        return ForwardTerms(sign, variable, spot / assets, strike / assets, barrier / assets, *rest)

    def riskless_ratios(self, spot: Array) -> Array:
        return np.array([black(self.sign, spot, self.strike, self.spot_std)[1], 0 * spot])

    def ratios(self, spot: Array, assets: Array) -> Array:
        """Units of the spot and of the assets."""
        by_spot, by_assets = integrals.slopes(np.array(self.forward_terms(spot, assets)))
        return np.array([by_spot * assets / spot, by_assets])


class Spread(NamedTuple):
    """Where the logs of the forward spot and assets are likely to be."""

    centres: Array
    stds: Array
    correlation: float


class RatioTable:
    def __init__(self, claim: Claim, spread: Spread, size: int) -> None:
        from scipy.ndimage import spline_filter

        self._claim, self._size = claim, size
        ends = spread.centres[:, None] + _REACH * spread.stds[:, None] * np.array([-1, 1])
        edge = np.exp(np.linspace(ends[0, 0], ends[0, 1], 33))
        box = self._coordinates(np.tile(edge, 2), np.repeat(np.exp(ends[1]), len(edge)))
        self._low, self._high = box.min(axis=1) - 0.1, box.max(axis=1) + 0.1
        # Two more nodes at each end keep the spline's end conditions away from the box.
        self._cell = (self._high - self._low) / (size - 5)
        across, up = self._low[:, None] + self._cell[:, None] * (np.arange(size) - 2)
        spot = claim.strike * np.exp(np.clip(claim.spot_std * _WIDE * np.sinh(across), -50, 50))
        boundary, width = self._boundary(spot)
        cover = np.clip(width[:, None] * _WIDE * np.sinh(up), -50, 50)
        values = claim.ratios(np.repeat(spot, size), (boundary[:, None] * np.exp(cover)).ravel())
        self._splines = [spline_filter(v.reshape(size, size), mode="mirror") for v in values]

    def ratios(self, spot: Array, assets: Array) -> Array:
        from scipy.ndimage import map_coordinates

        places = (self._coordinates(spot, assets) - self._low[:, None]) / self._cell[:, None] + 2
        values = np.array(
            [map_coordinates(s, places, mode="mirror", prefilter=False) for s in self._splines]
        )
        outside = (np.abs(places - (self._size - 1) / 2) > (self._size - 5) / 2).any(axis=0)
        if outside.any():
            values[:, outside] = self._claim.ratios(spot[outside], assets[outside])
        return values

    def _coordinates(self, spot: Array, assets: Array) -> Array:
        boundary, width = self._boundary(spot)
        moneyness = np.log(spot / self._claim.strike) / self._claim.spot_std
        return np.arcsinh(np.array([moneyness, np.log(assets / boundary) / width]) / _WIDE)

    def _boundary(self, spot: Array) -> tuple[Array, Array]:
        """About where the writer defaults if the option is used, and how unsure that is."""
        claim = self._claim
        gain, blur = (
            claim.sign * (spot - claim.strike),
            claim.spot_std * np.sqrt(spot * claim.strike),
        )
        root = np.hypot(gain, 1.5 * blur)
        boundary = claim.barrier + claim.variable * (gain + root) / 2 + 1e-9 * claim.strike
        by_spot = (
            claim.sign * claim.variable * spot * claim.spot_std * (1 + gain / root) / 2 / boundary
        )
        own = claim.asset_std**2 * (1 - claim.correlation**2)
        variance = own + (claim.correlation * claim.asset_std - by_spot) ** 2
        return boundary, np.sqrt(variance + (0.05 * by_spot) ** 2 + 1e-12)


def ratio_source(claim: Claim, spread: Spread, paths: int) -> Claim | RatioTable:
    """The smallest table that agrees with the integral, where it would save time."""
    shares = (np.arange(_CHECKS) + 0.5) / _CHECKS
    first, second = ndtri(shares), ndtri((np.arange(_CHECKS) * (math.sqrt(5) - 1) / 2 + 0.3) % 1)
    second = spread.correlation * first + math.sqrt(1 - spread.correlation**2) * second
    # Wider than the paths, so that the tails are tried too.
    points = np.exp(
        spread.centres[:, None] + 1.3 * spread.stds[:, None] * np.array([first, second])
    )
    risks = points * np.array([[claim.spot_std], [claim.asset_std]])
    sizes = [size for size in _SIZES if 2 * size**2 < paths and claim.spot_std > 1e-6]
    if sizes:
        exact = claim.ratios(*points)
        allowed = _TOLERANCE * max(
            float(np.linalg.norm(risks * exact)), 1e-3 * float(np.linalg.norm(risks))
        )
    for size in sizes:
        table = RatioTable(claim, spread, size)
        if np.linalg.norm(risks * (table.ratios(*points) - exact)) <= allowed:
            return table
    return claim
