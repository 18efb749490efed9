"""Carry a bond back from maturity through its events, on any grid."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, Protocol, Self

import numpy as np

from pricing.contracts.callable_bond import PAR
from pricing.contracts.exercises import Event, Payment
from pricing.engines.callable.shifts import Shift
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT


class BondGrid(Protocol):
    shape: tuple[int, int]

    def roll_back(
        self, values: Array, start: float, end: float, *, discounted: bool = True
    ) -> Array: ...
    def excess(self, gap: Array, since_kink: float) -> Array: ...
    def exceeds(self, gap: Array) -> Array: ...
    def today(self, values: Array) -> float: ...
    def fitted_to(self, years: float, layers: list[Array]) -> tuple[Self, list[Array]]: ...


class Solved(NamedTuple):
    dirty_price: float
    call_probability: float


# Shown a time, its event, the bond if nobody acts, and what a call would cost.
Watch = Callable[[float, Event, Array, Array | None], None]


def solve(
    grid: BondGrid,
    events: dict[float, Event],
    shift: Shift,
    *,
    track_calls: bool,
    watch: Watch = lambda *_: None,
) -> Solved:
    """The call probability stays 0 unless `track_calls`, which doubles the work."""
    values, called = np.full(grid.shape, PAR), np.zeros(grid.shape)
    next_decision = math.inf
    for end, start in pairwise(reversed(events)):
        event = events[end]
        if event.call or event.put is not None:
            since_kink, next_decision = next_decision - end, end
            horizon = end + (event.call[-1].delay if event.call else 0.0)
            grid, (values, called) = grid.fitted_to(horizon, [values, called])
        costs = _cost(grid, event.call, end, shift) if event.call else None
        watch(end, event, values, costs)
        if costs is not None:
            gap = values - costs
            values = values - grid.excess(gap, since_kink)
            if track_calls:
                called = called + (1 - called) * grid.exceeds(gap)
        if event.put is not None:
            gap = event.put - values
            values = values + grid.excess(gap, since_kink)
            if track_calls:
                called = called * (1 - grid.exceeds(gap))
        values = _discounted(grid, values + event.coupon, start, end, shift)
        if track_calls:
            called = grid.roll_back(called, start, end, discounted=False)

    # Today's choices are made at one point, where there is no kink to round.
    price, probability, event = grid.today(values), grid.today(called), events[0.0]
    costs = _cost(grid, event.call, 0.0, shift) if event.call else None
    watch(0.0, event, values, costs)
    if costs is not None and (cost := grid.today(costs)) < price:
        price, probability = cost, 1.0
    if event.put is not None and event.put > price:
        price, probability = event.put, 0.0
    return Solved(price, probability)


def _discounted(grid: BondGrid, values: Array, start: float, end: float, shift: Shift) -> Array:
    return grid.roll_back(values, start, end) * math.exp(shift(start) - shift(end))


def _cost(grid: BondGrid, payments: tuple[Payment, ...], decided: float, shift: Shift) -> Array:
    """The value, when notice is given, of what the issuer then owes."""
    values = np.zeros(grid.shape)
    for later, earlier in pairwise([*reversed(payments), Payment(0.0, 0.0)]):
        values = values + later.amount
        if later.delay > earlier.delay + SAME_MOMENT:
            start, end = decided + earlier.delay, decided + later.delay
            values = _discounted(grid, values, start, end, shift)
    return values
