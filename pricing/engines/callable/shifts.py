"""What is added to a bond's factors, by time alone, so that it reprices the curves.

Each shift is fitted on the grid that it will be used on, so the fit is exact at every level.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array


class CurveFit:
    """Exact at `times`, and even in between."""

    def __init__(self, factors: Factors, fineness: float, times: Iterable[float]) -> None:
        self._weight = factors.weight
        self._times = years = np.array(sorted({0.0, *times}))
        self.rate = self.hazard = np.zeros(len(years))
        if factors.rate_curve and years[-1]:
            grid = TwoFactorGrid(factors, years[-1], fineness, years[-1])
            self.rate = factors.rate_curve.average(years) * years + grid.log_zeros(years)[0]
        if factors.hazard_curve and factors.weight and years[-1]:
            grid = TwoFactorGrid(replace(factors, weight=1.0), years[-1], fineness, years[-1])
            self.hazard = factors.hazard_curve.average(years) * years + grid.log_zeros(years)[1]
        self._total = self.rate + self._weight * self.hazard

    def total(self, years: Array) -> Array:
        """The integral of what is added to the discount rate."""
        return np.interp(years, self._times, self._total)

    def levels(self, time: float) -> Array:
        """What is added to the rate and to the hazard, just after `time`."""
        index = min(int(np.searchsorted(self._times, time, "right")), len(self._times) - 1)
        span = slice(index - 1, index + 1)
        return np.diff([self.rate[span], self.hazard[span]])[:, 0] / np.diff(self._times[span])
