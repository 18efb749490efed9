"""Wang's explicit nine-point scheme on his grid: both factors from 0 to 100% in steps of 1%.

Departures from the paper: the drift and cross terms keep the signs of its equation 34, which
equation 35 loses; its one-month step is divided until it is stable; at zero the equation itself
holds, with a one-sided slope, in place of equations 37 and 39; and where drift swamps diffusion,
enough diffusion is added to stop central differences from oscillating.
"""

import math
from typing import Self

import numpy as np

from pricing.errors import OutOfRangeError, TermsError
from pricing.models.cir import CIR
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.stencils import interpolation_matrix

EXPLICIT_STEPS_PER_YEAR = 12
MOST_STEPS = 100_000
_SPACING = 0.01
_LEVELS = np.arange(101, dtype=float) * _SPACING
_HIGHEST_LEVEL = 0.5


class ExplicitGrid:
    """The last row and column of its values, at 100%, are held at zero."""

    shape = len(_LEVELS), len(_LEVELS)

    def __init__(self, factors: Factors, maturity: float) -> None:
        if not isinstance(rate := factors.rate, CIR):
            raise TermsError(
                "method is explicit, whose grid has no negative rate; use rate_model=cir"
            )
        for name, factor in (("rate", rate), ("hazard", factors.hazard)):
            if (level := max(factor.level, factor.mean)) > _HIGHEST_LEVEL:
                raise OutOfRangeError(
                    f"{name} or its mean is {level:.10g}, too near the edge of the grid of "
                    f"method=explicit; keep both to {_HIGHEST_LEVEL:.0%} or use the default method"
                )
        self._factors = factors
        self._by_rate, rate_pace = _generator(rate)
        by_hazard, hazard_pace = _generator(factors.hazard)
        self._by_hazard = by_hazard.T
        self._discount_rates = _LEVELS[:, None] + factors.weight * _LEVELS
        covariance = factors.correlation * factors.rate.vol * factors.hazard.vol
        inner = _LEVELS[1:-1]
        self._cross = covariance * np.sqrt(np.outer(inner, inner)) / (4 * _SPACING**2)
        pace = rate_pace + hazard_pace + 2 * np.abs(self._cross).max() + 2
        self._steps_per_year = EXPLICIT_STEPS_PER_YEAR * math.ceil(pace / EXPLICIT_STEPS_PER_YEAR)
        if self._steps_per_year * maturity > MOST_STEPS:
            raise OutOfRangeError(
                f"method=explicit needs {self._steps_per_year * maturity:,.0f} time steps to be "
                f"stable with these speeds and volatilities, and the most is {MOST_STEPS:,}; "
                "use the default method"
            )

    def roll_back(
        self, values: Array, start: float, end: float, *, discounted: bool = True
    ) -> Array:
        count = math.ceil((end - start) * self._steps_per_year)
        step = (end - start) / count
        kept = 1 - step * discounted * self._discount_rates
        kept[-1] = kept[:, -1] = 0
        for _ in range(count):
            change = self._by_rate @ values + values @ self._by_hazard
            across = values[..., 2:, :] - values[..., :-2, :]
            change[..., 1:-1, 1:-1] += self._cross * (across[..., 2:] - across[..., :-2])
            change[..., -1, :] = change[..., -1] = 0
            values = kept * values + step * change
        return values

    def excess(self, gap: Array, since_kink: float) -> Array:
        return np.maximum(gap, 0)

    def exceeds(self, gap: Array) -> Array:
        return (gap > 0).astype(float)

    def levels(self, years: float) -> tuple[Array, Array]:
        return _LEVELS, _LEVELS

    def today(self, values: Array) -> Array:
        rate, hazard = (
            interpolation_matrix(_LEVELS, np.array([factor.level]), size=2)[0]
            for factor in (self._factors.rate, self._factors.hazard)
        )
        return values @ hazard @ rate

    def fitted_to(self, years: float, layers: list[Array]) -> tuple[Self, list[Array]]:
        return self, layers


def _generator(factor: CIR) -> tuple[Array, float]:
    """Central differences for one factor, and the steps a year that keep them stable."""
    drift = factor.drift(_LEVELS) / (2 * _SPACING)
    diffusion = factor.vol**2 * _LEVELS / (2 * _SPACING**2)
    diffusion = np.where(np.abs(drift) > 2 * diffusion, np.abs(drift), diffusion)
    # At zero this turns the central slope into a one-sided one, with no node below.
    diffusion[0] = drift[0]
    generator = (
        np.diag((diffusion - drift)[1:], -1)
        - np.diag(2 * diffusion)
        + np.diag((diffusion + drift)[:-1], 1)
    )
    return generator, float(2 * np.maximum(diffusion, drift**2 / (diffusion + 1e-300)).max())
