"""The default grid: rate by hazard, of fourth order in both, stepped by small dense matrices."""

import math
from itertools import pairwise
from typing import Self

import numpy as np

from pricing.engines.axes import make_axis, price_move
from pricing.engines.axes.base import Cover
from pricing.engines.axes.plane import PlaneStep
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import rounded_excess, share_above, squared_steps
from pricing.numerics.stencils import interpolation_matrix
from pricing.schedules.clock import SAME_MOMENT

_COARSEST_NODES, _SMOOTH_NODES = 20, 120
_COARSEST_STEPS_PER_YEAR = 2.5
# The small bias of rounding a kink would pile up over close decisions, whose kinks are slight, so
# it narrows for those nearer than this.
_KINK_YEARS = 0.5
# A grid gives way to a narrower one when the time left falls to this share of its horizon.
_ZOOM_AT = 0.25


class TwoFactorGrid:
    """Wide enough for all that can happen up to `horizon`; `fineness` 1 is the coarsest.

    With `covers` it also spans those rates and hazards, and keeps its width to the end. A
    `smooth` grid has rates enough to round a kink widely, so that its second differences are good.
    """

    def __init__(
        self,
        factors: Factors,
        maturity: float,
        fineness: float,
        horizon: float,
        covers: tuple[Cover, Cover] = (None, None),
        *,
        smooth: bool = False,
    ) -> None:
        self._is_fixed, self._smooth = any(covers), smooth
        self._factors, self._maturity = factors, maturity
        self._fineness, self._horizon = fineness, horizon
        weighted = (factors.rate, 1.0), (factors.hazard, factors.weight)
        moves = [price_move(factor, weight, maturity) for factor, weight in weighted]
        sizes = [_size(move, max(moves), fineness) for move in moves]
        if smooth:
            sizes[0] = max(sizes[0], _SMOOTH_NODES)
        self._rate, self._hazard = (
            make_axis(factor, weight, horizon, maturity, size, cover)
            for (factor, weight), size, cover in zip(weighted, sizes, covers, strict=True)
        )
        self.shape = len(self._rate.nodes), len(self._hazard.nodes)
        self._cuts = sorted({*self._rate.cuts, *self._hazard.cuts}, reverse=True)
        self._schemes: dict[tuple[int, bool], PlaneStep] = {}
        self._narrower: dict[float, Self] = {}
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
        if self._smooth:
            return gap * self.exceeds(gap)
        return rounded_excess(gap, _per_cell(gap) * math.sqrt(min(since_kink / _KINK_YEARS, 1)))

    def exceeds(self, gap: Array) -> Array:
        """The share of each cell in which gap > 0."""
        if self._smooth:
            return share_above(gap.swapaxes(-1, -2)).swapaxes(-1, -2)
        return np.clip(0.5 + gap / _per_cell(gap), 0, 1)

    def levels(self, years: float) -> tuple[Array, Array]:
        return self._rate.levels(years, 0), self._hazard.levels(years, 0)

    def today(self, values: Array) -> Array:
        rate, hazard = np.array([[self._rate.today], [self._hazard.today]])
        return self._interpolated([values], rate, hazard)[0][..., 0, 0]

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
        if years not in self._narrower:
            sizes = self._maturity, self._fineness, years
            self._narrower[years] = type(self)(self._factors, *sizes, smooth=self._smooth)
        grid = self._narrower[years]
        return grid, self._interpolated(layers, grid._rate.nodes, grid._hazard.nodes)

    def _interpolated(self, layers: list[Array], rates: Array, hazards: Array) -> list[Array]:
        left = interpolation_matrix(self._rate.nodes, rates)
        right = interpolation_matrix(self._hazard.nodes, hazards).T
        return [left @ values @ right for values in layers]

    def _correlated(self, values: Array, start: float, length: float, discounted: bool) -> Array:
        count, key = self._steps(length), (round(length * 1e11), discounted)
        if key not in self._schemes or not (self._rate.steady and self._hazard.steady):
            axes, correlation = (self._rate, self._hazard), self._factors.correlation
            self._schemes[key] = PlaneStep(axes, correlation, (start, length), count, discounted)
        step, shape = self._schemes[key], values.shape
        # A product of plain matrices starts sooner than one of stacks.
        values = values.reshape(*[-1] * (values.size > math.prod(self.shape)), *self.shape)
        for _ in range(count):
            values = step.corrected(values, step.predicted(values))
        return values.reshape(shape)


def _per_cell(gap: Array) -> Array:
    squares = squared_steps(gap, -2)
    squares += squared_steps(gap, -1)
    squares += 1e-200
    return np.sqrt(squares, out=squares)


def _size(move: float, largest: float, fineness: float) -> int:
    """The factor that moves the price less needs fewer nodes."""
    share = (move / largest) ** 0.25 if largest else 1.0
    return round(_COARSEST_NODES * max(share, 0.6) * fineness)
