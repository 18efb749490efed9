"""A bond's stops on a grid of rate by hazard that is stepped through time."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np

from pricing.contracts.cash_flows import Flow
from pricing.contracts.timeline import Stop, payment_times
from pricing.engines.callable.moves import Moves
from pricing.engines.callable.shifts import CurveFit
from pricing.models.cir import CIR
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import without_kinks
from pricing.schedules.clock import SAME_MOMENT


class Plane(Protocol):
    """Its values have the rate and the hazard as their last two axes."""

    shape: tuple[int, int]

    def roll_back(
        self, values: Array, start: float, end: float, *, discounted: bool = True
    ) -> Array: ...
    def levels(self, years: float) -> tuple[Array, Array]: ...
    def excess(self, gap: Array, since_kink: float) -> Array: ...
    def exceeds(self, gap: Array) -> Array: ...
    def today(self, values: Array) -> Array: ...
    def fitted_to(self, years: float, layers: list[Array]) -> tuple[Self, list[Array]]: ...


class SteppedGrid:
    axes = 2

    def __init__(
        self,
        plane: Plane,
        stops: list[Stop],
        factors: Factors,
        fit: CurveFit,
        moves: Moves,
        *,
        surveys: bool = False,
    ) -> None:
        self._plane, self._stops, self._factors = plane, stops, factors
        self._surveys = surveys
        times = np.array(sorted(payment_times(stops)))
        # What is added to the discount rate by time alone is one factor between any two times.
        shifts = (fit.total(times) + factors.added(times) + moves.total(times)).T
        self._shifts = dict(zip(times.tolist(), shifts[:, :, None, None, None], strict=True))
        choices = [stop.years for stop in stops if stop.is_callable or stop.put]
        self._since_kink = {a: b - a for a, b in pairwise([*choices, math.inf])}

    def back(self, layers: list[Array], index: int, held: Array) -> list[Array]:
        stop = self._stops[index]
        if not layers:
            layers = [self._carried(None, stop.years, stop.flows, stop.years, held)]
        else:
            later = self._stops[index + 1].years
            chances = [
                self._plane.roll_back(p, stop.years, later, discounted=False) for p in layers[1:]
            ]
            layers = [self._carried(layers[0], later, stop.flows, stop.years, held), *chances]
        if index and (stop.is_callable or stop.put):
            ends = [*stop.call, *([stop.make_whole.unit] if stop.make_whole else [])]
            horizon = max([stop.years, *(flow.paid for flow in ends)])
            self._plane, layers = self._plane.fitted_to(horizon, layers)
        return layers

    def value(self, index: int, part: str, held: Array) -> Array:
        stop = self._stops[index]
        one = stop.put if part == "put" else stop.make_whole and stop.make_whole.unit
        flows = stop.call if part == "call" or not one else [one]
        if len(flows) == 1 and flows[0] == Flow(stop.years, stop.years, flows[0].amount):
            return np.full((len(self._shifts[stop.years]), 1, *self._plane.shape), flows[0].amount)
        return self._carried(None, stop.years, flows, stop.years, held)

    def rates(self, index: int) -> Array:
        return self._plane.levels(self._stops[index].years)[0][:, None]

    def averaged(self, function: Callable[[Array], Array], index: int) -> Array:
        rates = self.rates(index)
        if not index and not self._surveys:
            # Only today's rate counts, and a kink beside it must not be smoothed into it.
            start = self._factors.rate.level * isinstance(self._factors.rate, CIR)
            return function(np.full((1, 1), start))
        return without_kinks(lambda line: function(line[:, None])[..., 0], rates[:, 0])[..., None]

    def lesser(self, values: Array, cost: Array, index: int) -> Array:
        return values - self._plane.excess(
            values - cost, self._since_kink[self._stops[index].years]
        )

    def exceeds(self, gap: Array, index: int) -> Array:
        return self._plane.exceeds(gap)

    def today(self, values: Array) -> Array:
        return self._plane.today(values)[:, 0]

    def _carried(
        self, values: Array | None, time: float, flows: Sequence[Flow], start: float, held: Array
    ) -> Array:
        """From `time` back to `start`, with `flows` added as they fall due."""
        for flow in reversed(flows):
            size: Any = flow.amount + flow.per_rate * held if flow.per_rate else flow.amount
            if flow.per_hazard:
                shift = self._factors.hazard_shift(np.array(flow.due))
                size = size + flow.per_hazard * (self._plane.levels(flow.due)[1] + shift)
            if flow.paid > flow.due:
                size = size * self._rolled(np.ones((1, 1, *self._plane.shape)), flow.due, flow.paid)
            if values is None:
                values = np.zeros((len(self._shifts[start]), 1, *self._plane.shape))
            else:
                values = self._rolled(values, flow.due, time)
            values, time = values + size, flow.due
        assert values is not None
        return self._rolled(values, start, time)

    def _rolled(self, values: Array, start: float, end: float) -> Array:
        if end < start + SAME_MOMENT:
            return values
        shift = self._shifts[start] - self._shifts[end]
        return self._plane.roll_back(values, start, end) * np.exp(shift)
