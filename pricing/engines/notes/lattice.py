"""What a grid or a set of paths must answer, so that dated rules can be carried over it."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pricing.engines.notes.strip import Strip
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array, Numbers

# With no volatility a level can stand exactly on a barrier, and must then count as above it.
_NO_VOL, _NUDGE = 1e-6, 1e-6


class Lattice(Protocol):
    """`index` is that of a date. Arrays have its nodes, or the paths, as their last axis."""

    # The chance of each of today's nodes.
    today: Array

    def above(self, index: int, level: float) -> Array:
        """The share of each node whose performance is at or above `level`."""

    def performance(self, index: int) -> Array: ...

    def unit(self, index: int, paid: float) -> Array | None:
        """The value of a payment over its value on today's curve. None if the rate is known."""

    def days_in_range(self, index: int, period: int) -> Array: ...

    def zero_bonds(self, index: int, delays: Array) -> Array: ...

    def back(self, values: Array, index: int, untouched: bool = False) -> Array:
        """From the date after to this one. `untouched` counts only what stays above the watch."""

    def forth(self, chances: Array, index: int, neutral: bool, untouched: bool = False) -> Array:
        """From this date to the next, under the risk-neutral measure or else that of the values."""

    def called(self, gains: Array, index: int, choice: int, paid: float) -> Array:
        """The share of each node that is called, by layer and state, given the issuer's gain."""

    def drivers(self, index: int) -> Array:
        """The level of the first asset, or else of the range's rate."""


class OnDate:
    """The market on one date, as a rule sees it. Today's periods come from the `strip`, if any."""

    def __init__(self, lattice: Lattice, index: int, model: NoteModel, strip: Strip | None) -> None:
        self._lattice, self._index, self._model, self._strip = lattice, index, model, strip

    @property
    def performance(self) -> Array:
        return self._lattice.performance(self._index)

    def zones(self, levels: Sequence[float]) -> Array:
        """By zone and node."""
        if not levels:
            return np.ones((1, 1), self._lattice.today.dtype)
        above = [self._lattice.above(self._index, level) for level in levels]
        zones = np.empty((len(above) + 1, len(above[0])), above[0].dtype)
        edges: list[Numbers] = [1.0, *above, 0.0]
        for zone, here, beyond in zip(zones, edges, edges[1:], strict=False):
            np.subtract(here, beyond, out=zone)
        return zones

    def unit(self, paid: float) -> Array | None:
        return self._lattice.unit(self._index, paid) if self._index else None

    def days_in_range(self, period: int) -> Numbers:
        if self._strip and not self._index:
            return float(self._strip.days_inside[period])
        return self._lattice.days_in_range(self._index, period)

    def zero_bonds(self, delays: Array) -> Array:
        if self._index and self._model.factors:
            return self._lattice.zero_bonds(self._index, delays)
        return self._model.forward_bonds(0.0, delays)


def log_barrier(level: float, model: NoteModel) -> float:
    return math.log(level) - _NUDGE * (model.least_vol < _NO_VOL)
