"""Carry a bond back from maturity through its stops, on any grid.

Values are by move, by the floating rate that is being held, and then by the grid's own axes.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, cast

import numpy as np

from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.timeline import MakeWhole, Stop
from pricing.engines.axes import likely_range
from pricing.engines.callable.moves import Moves
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array

# Enough where a value is a straight line in the rate that is held.
_TWO_RATES = np.array([0.0, 0.1])


class BondGrid(Protocol):
    """It is made for one list of stops and one set of moves. `held` broadcasts with its values."""

    axes: int

    def back(self, layers: list[Array], index: int, held: Array) -> list[Array]:
        """From the stop after to this one. The first layer is money, and gains the stop's flows.
        A second is a probability. With no layer, the bond starts from nothing."""

    def value(self, index: int, part: Literal["call", "put", "unit"], held: Array) -> Array:
        """At a stop, of its call's flows, its put, or the unit of its make-whole."""

    def rates(self, index: int) -> Array:
        """The rate factor at each node."""

    def averaged(self, function: Callable[[Array], Array], index: int) -> Array:
        """A function of the rate factor at each node, with any kink in it smoothed."""

    def lesser(self, values: Array, cost: Array, index: int) -> Array: ...
    def exceeds(self, gap: Array, index: int) -> Array: ...
    def today(self, values: Array) -> Array: ...


class Solved(NamedTuple):
    """By move."""

    dirty_prices: Array
    call_probabilities: Array


class _WholeCosts(NamedTuple):
    """A make-whole call costs the greater of `flows` and `floor`, and at most `ceiling`."""

    flows: Array
    floor: Array
    ceiling: Array


# Shown a stop's index, the bond if nobody acts, and what a call and a put would be worth.
Watch = Callable[[int, Array, Array | None, Array | None], None]


class BondRollback:
    def __init__(
        self, grid: BondGrid, stops: list[Stop], factors: Factors, moves: Moves, held_size: int
    ) -> None:
        self._grid, self._stops, self._factors = grid, stops, factors
        self._moves, self._held_size = moves, held_size
        self._spread = (None,) * grid.axes

    def solve(self, *, track_calls: bool = False, watch: Watch | None = None) -> Solved:
        grid, stops, layers = self._grid, self._stops, list[Array]()
        held, fixing = self._held_rates(len(stops) - 1)
        spread_held = held[(slice(None), *self._spread)]
        for index in range(len(stops) - 1, -1, -1):
            stop = stops[index]
            layers = grid.back(layers, index, spread_held)
            if track_calls and len(layers) == 1:
                layers.append(np.zeros(layers[0].shape))
            if stop.fixing:
                layers = self._at_fixing(layers, held, stop.fixing, index)
                held, fixing = self._held_rates(index - 1)
                spread_held = held[(slice(None), *self._spread)]
            cost = grid.value(index, "call", spread_held) if stop.call else None
            parts = None
            if stop.make_whole:
                parts = self._made_whole(stop.make_whole, index, 0.0 if cost is None else cost)
                cost = np.minimum(np.maximum(parts.flows, parts.floor), parts.ceiling)
            put = grid.value(index, "put", spread_held) if stop.put else None
            if watch:
                seen = [layers[0], cost, put]
                if fixing:
                    seen = [
                        v if v is None else self._at_fixing([v], held, fixing, index)[0]
                        for v in seen
                    ]
                watch(index, cast(Array, seen[0]), *seen[1:])
            if index:
                self._exercise(layers, cost, parts, put, index)
        return self._today(layers, cost, put)

    def _exercise(
        self,
        layers: list[Array],
        cost: Array | None,
        parts: _WholeCosts | None,
        put: Array | None,
        index: int,
    ) -> None:
        grid = self._grid
        if cost is not None:
            if len(layers) > 1:
                layers[1] = layers[1] + (1 - layers[1]) * grid.exceeds(layers[0] - cost, index)
            if parts is None:
                layers[0] = grid.lesser(layers[0], cost, index)
            else:
                layers[0] = self._lesser_of_whole(layers[0], parts, index)
        if put is not None:
            if len(layers) > 1:
                layers[1] = layers[1] * (1 - grid.exceeds(put - layers[0], index))
            layers[0] = -grid.lesser(-layers[0], -put, index)

    def _today(self, layers: list[Array], cost: Array | None, put: Array | None) -> Solved:
        """Today's choices are made at one point, where there is no kink to round."""
        today = self._grid.today
        price = today(layers[0])
        called = today(layers[1]) if len(layers) > 1 else np.zeros(len(price))
        if cost is not None:
            price, called = np.minimum(price, today(cost)), np.where(today(cost) < price, 1, called)
        if put is not None:
            price, called = np.maximum(price, today(put)), np.where(today(put) > price, 0, called)
        return Solved(price, called)

    def _made_whole(self, whole: MakeWhole, index: int, owed: Array | float) -> _WholeCosts:
        grid, stop = self._grid, self._stops[index]
        delays = np.concatenate([[whole.unit.paid], whole.years]) - stop.years
        bonds = self._bonds(stop.years, delays, grid.rates(index))
        price = (bonds[..., 1:] @ whole.amounts) / bonds[..., 0]
        unit = grid.value(index, "unit", _TWO_RATES[:1])
        ceiling = unit * whole.ceiling + owed if whole.ceiling < math.inf else np.array(math.inf)
        return _WholeCosts(unit * price + owed, unit * whole.floor + owed, ceiling)

    def _lesser_of_whole(self, values: Array, costs: _WholeCosts, index: int) -> Array:
        """The issuer calls just where the floor gives way, so the two kinks are smoothed apart."""
        lesser = self._grid.lesser
        both = np.empty((2, *np.broadcast_shapes(values.shape, costs.flows.shape)))
        both[0], both[1] = values, lesser(values, costs.flows, index)
        floored = lesser(both, costs.floor, index)
        values = floored[0] + both[1] - floored[1]
        return lesser(values, costs.ceiling, index) if costs.ceiling.ndim else values

    def _bonds(self, years: float, delays: Array, rates: Array) -> Array:
        bonds = self._factors.riskless_bonds(years, delays, rates)
        if not self._moves.rates:
            return bonds[None, None]
        moved = self._moves.riskless(np.append(years, years + delays))
        return bonds * np.exp(moved[:, :1] - moved[:, 1:])[(slice(None), None, *self._spread)]

    def _held_rates(self, last: int) -> tuple[Array, Fixing | None]:
        """The rates to carry from that stop back to the fixing before it, and that fixing."""
        stops = self._stops
        first = next((index for index in range(last, -1, -1) if stops[index].fixing), None)
        if first is None:
            return _TWO_RATES[:1], None
        fixing = cast(Fixing, stops[first].fixing)
        if not any(stop.is_callable or stop.put for stop in stops[first + 1 : last + 1]):
            return _TWO_RATES, fixing
        likely = likely_range(self._factors.rate, fixing.years, deviations=4.5, least=1e-4)
        factor = np.linspace(*likely, 9).reshape(-1, *[1] * (self._grid.axes - 1))
        rates = fixing.rate(self._bonds(fixing.years, fixing.delays, factor))
        return np.linspace(rates.min() - 1e-5, rates.max() + 1e-5, self._held_size), fixing

    def _at_fixing(
        self, layers: list[Array], held: Array, fixing: Fixing, index: int
    ) -> list[Array]:
        """Each node takes the value for the rate that is set there."""
        grid, years = self._grid, self._stops[index].years
        rates = grid.averaged(lambda x: fixing.rate(self._bonds(years, fixing.delays, x)), index)
        return [along_held(layer, held, rates) for layer in layers]


def along_held(values: Array, held: Array, rates: Array) -> Array:
    """Interpolate along the second axis: by a line through two rates, or else by cubics."""
    if values.shape[1] == 1:
        return values
    places = (rates - held[0]) / (held[1] - held[0])
    if len(held) == 2:
        return values[:, :1] + places * (values[:, 1:] - values[:, :1])
    inside = np.clip(places, 0, len(held) - 1)
    first = np.clip(inside.astype(np.intp) - 1, 0, len(held) - 4)
    x = inside - first
    weights = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    first = np.broadcast_to(first, (len(values), 1, *values.shape[2:]))
    near = [np.take_along_axis(values, first + k, axis=1) for k in range(4)]
    slope = np.where(places < 0, near[1] - near[0], near[3] - near[2])
    return sum((w * v for w, v in zip(weights, near, strict=True)), (places - inside) * slope)
