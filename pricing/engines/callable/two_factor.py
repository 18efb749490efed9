"""The default grid: rate by hazard, of fourth order in both, stepped by small dense matrices."""

import math
from itertools import pairwise
from typing import Self

import numpy as np

from pricing.engines.axes import make_axis, price_move
from pricing.engines.axes.base import Cover
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import rounded_excess, squared_steps
from pricing.numerics.stencils import interpolation_matrix
from pricing.schedules.clock import SAME_MOMENT

_COARSEST_NODES = 20
_COARSEST_STEPS_PER_YEAR = 2.5
_IMPLICIT_SHARE = 1 / 3
# The small bias of rounding a kink would pile up over close decisions, whose kinks are slight, so
# it narrows for those nearer than this.
_KINK_YEARS = 0.5
# A grid gives way to a narrower one when the time left falls to this share of its horizon.
_ZOOM_AT = 0.25


class TwoFactorGrid:
    """Wide enough for all that can happen up to `horizon`; `fineness` 1 is the coarsest.

    With `covers` it also spans those rates and hazards, and keeps its width to the end.
    """

    def __init__(
        self,
        factors: Factors,
        maturity: float,
        fineness: float,
        horizon: float,
        covers: tuple[Cover, Cover] = (None, None),
    ) -> None:
        self._is_fixed = any(covers)
        self._factors, self._maturity = factors, maturity
        self._fineness, self._horizon = fineness, horizon
        weighted = (factors.rate, 1.0), (factors.hazard, factors.weight)
        moves = [price_move(factor, weight, maturity) for factor, weight in weighted]
        self._rate, self._hazard = (
            make_axis(factor, weight, horizon, maturity, _size(move, max(moves), fineness), cover)
            for (factor, weight), move, cover in zip(weighted, moves, covers, strict=True)
        )
        self.shape = len(self._rate.nodes), len(self._hazard.nodes)
        self._cuts = sorted({*self._rate.cuts, *self._hazard.cuts}, reverse=True)
        self._is_correlated = bool(factors.correlation) and min(self.shape) > 1

    def work(self, events: int) -> float:
        """Roughly the multiplications in one solve."""
        products = events + len(self._cuts)
        fresh_steps = sum(len(a.nodes) ** 3 for a in (self._rate, self._hazard) if not a.steady)
        if self._is_correlated:
            products = 6 * (products + self._steps(self._maturity))
        return products * math.prod(self.shape) * sum(self.shape) + 10 * events * fresh_steps

    def _steps(self, length: float) -> int:
        # A short step after a kink has more to resolve than its length suggests.
        span = length / min(1.0, self._horizon)
        effort = max(span, math.sqrt(span / 2))
        return math.ceil(_COARSEST_STEPS_PER_YEAR * self._fineness**1.5 * effort - 0.1) or 1

    def roll_back(
        self, values: Array, start: float, end: float, *, discounted: bool = True
    ) -> Array:
        rate, hazard = self._rate, self._hazard
        cuts = [time for time in self._cuts if start + SAME_MOMENT < time < end - SAME_MOMENT]
        for later, earlier in pairwise([end, *cuts, start]):
            span = earlier, later - earlier
            if self._is_correlated:
                values = self._correlated(values, *span, discounted)
            else:
                values = rate.step(*span, discounted) @ values @ hazard.step(*span, discounted).T
        return values

    def excess(self, gap: Array, since_kink: float) -> Array:
        """max(gap, 0), with its kink rounded."""
        return rounded_excess(gap, _per_cell(gap) * math.sqrt(min(since_kink / _KINK_YEARS, 1)))

    def exceeds(self, gap: Array) -> Array:
        """The share of each cell in which gap > 0."""
        return np.clip(0.5 + gap / _per_cell(gap), 0, 1)

    def today(self, values: Array) -> float:
        rate, hazard = np.array([[self._rate.today], [self._hazard.today]])
        return float(self._interpolated([values], rate, hazard)[0][0, 0])

    def at(self, values: Array, rates: Array, hazards: Array) -> Array:
        places = self._rate.places(rates), self._hazard.places(hazards)
        return self._interpolated([values], *places)[0]

    def log_zeros(self, times: Array) -> Array:
        """For each factor alone, the log of its discount factor at rising `times` from 0."""
        knots = np.union1d(times, [cut for cut in self._cuts if cut < times[-1]])
        logs = np.zeros((2, len(knots)))
        for line, axis in zip(logs, (self._rate, self._hazard), strict=True):
            prices = interpolation_matrix(axis.nodes, np.array([axis.today]))[0]
            for index, (start, end) in enumerate(pairwise(knots), 1):
                prices = prices @ axis.step(start, end - start, True)
                total = max(prices.sum(), 1e-300)
                line[index], prices = line[index - 1] + math.log(total), prices / total
        return logs[:, np.searchsorted(knots, times)]

    def fitted_to(self, years: float, layers: list[Array]) -> tuple[Self, list[Array]]:
        """A narrower grid for a decision so near that its kink would not spread over a cell."""
        if self._is_fixed or years > _ZOOM_AT * self._horizon:
            return self, layers
        grid = type(self)(self._factors, self._maturity, self._fineness, years)
        return grid, self._interpolated(layers, grid._rate.nodes, grid._hazard.nodes)

    def _interpolated(self, layers: list[Array], rates: Array, hazards: Array) -> list[Array]:
        left = interpolation_matrix(self._rate.nodes, rates)
        right = interpolation_matrix(self._hazard.nodes, hazards).T
        return [left @ values @ right for values in layers]

    def _correlated(self, values: Array, start: float, length: float, discounted: bool) -> Array:
        """The modified Craig-Sneyd scheme of in 't Hout and Welfert.

        Exact steps with the cross term split off would fall to first order when a factor can
        reach zero or the correlation nears -1.
        """
        count = self._steps(length)
        (by_rate, solve_rate, left), hazard_parts = (
            axis.implicit_parts(start, length, count, _IMPLICIT_SHARE, discounted)
            for axis in (self._rate, self._hazard)
        )
        by_hazard, solve_hazard, right = (np.ascontiguousarray(part.T) for part in hazard_parts)
        left = length / count * self._factors.correlation * left
        for _ in range(count):
            change = by_rate @ values + values @ by_hazard + left @ values @ right
            change = solve_rate @ change @ solve_hazard
            corrector = (0.5 - _IMPLICIT_SHARE) * (by_rate @ change + change @ by_hazard)
            corrector += 0.5 * (left @ change @ right)
            values = values + change + solve_rate @ corrector @ solve_hazard
        return values


def _per_cell(gap: Array) -> Array:
    return np.sqrt(squared_steps(gap, 0) + squared_steps(gap, 1) + 1e-200)


def _size(move: float, largest: float, fineness: float) -> int:
    """The factor that moves the price less needs fewer nodes."""
    share = (move / largest) ** 0.25 if largest else 1.0
    return round(_COARSEST_NODES * max(share, 0.6) * fineness)
