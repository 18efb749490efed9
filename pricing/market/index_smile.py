"""The normal volatilities of a rate index, by expiry and strike."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pricing import limits
from pricing.numerics.arrays import Array
from pricing.numerics.normal import density

_STEP, _LEAST_VOL = 1e-4, 1e-4


@dataclass(frozen=True, eq=False)
class IndexSmile:
    """Smooth in strike, flat beyond its quotes, and linear in total variance between expiries.

    With no `expiries`, it is the model's own volatility at the forward, with a `slope` in strike.
    """

    expiries: tuple[float, ...] = ()
    smiles: tuple[Any, ...] = ()
    slope: float = 0.0
    added: float = 0.0

    @classmethod
    def of(cls, quotes: Iterable[tuple[float, float, float]]) -> "IndexSmile":
        from scipy.interpolate import PchipInterpolator  # it is slow to import

        found = defaultdict[float, dict[float, float]](dict)
        for years, strike, vol in sorted(quotes):
            limits.TENOR.check("an expiry in index_vols", years)
            limits.RATE.check("a strike in index_vols", strike)
            limits.NORMAL_VOLATILITY.check("a volatility in index_vols", vol)
            found[years][strike] = vol
        # A point a little beyond each end levels the smile off, with no jump in its slope.
        ends = (
            {min(own) - 0.005: own[min(own)], **own, max(own) + 0.005: own[max(own)]}
            for own in found.values()
        )
        return cls(tuple(found), tuple(PchipInterpolator(list(x), list(x.values())) for x in ends))

    def _vols(self, years: Array, strikes: Array) -> Array:
        times, total = np.array(self.expiries), np.zeros(strikes.shape)
        inside = np.clip(years, times[0], times[-1])
        for expiry, smile, weights in zip(times, self.smiles, np.eye(len(times)), strict=True):
            vols = smile(np.clip(strikes, smile.x[0], smile.x[-1]))
            total += np.interp(inside, times, weights) * expiry * vols**2
        return np.sqrt(total / inside) + self.added

    def deviations(self, years: Array, forwards: Array, strikes: Array, own_vols: Array) -> Array:
        """The normal deviate of Bachelier's digital with the smile's slope, of ending above."""
        vols, slopes = own_vols + self.slope * (strikes - forwards), np.array(self.slope)
        if self.expiries:
            down, vols, up = (self._vols(years, strikes + step) for step in (-_STEP, 0, _STEP))
            slopes = (up - down) / (2 * _STEP)
        above = (forwards - strikes) / (np.maximum(vols, _LEAST_VOL) * np.sqrt(years))
        chances = ndtr(above) - np.sqrt(years) * density(above) * slopes
        return ndtri(np.clip(chances, 1e-12, 1 - 1e-12))
