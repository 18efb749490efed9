"""Carry a note back through its stops, on a grid or on paths.

Default follows Wu: the holder is left with a share of the note's riskless twin, which has its own
best call. So two values are carried: the twin's, and what the issuer's survival adds to that share
of it. Both are in today's money.
"""

from typing import NamedTuple, Protocol

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.strip import Strip
from pricing.numerics.arrays import Array

TWIN, NOTE = 0, 1


class NoteStates(Protocol):
    """The nodes or the paths at each stop but today's. Values have them as their last axis."""

    def back(self, values: Array, index: int, neutral: bool = False) -> Array:
        """From the stop after to this one. `neutral` is for chances, which are risk-neutral."""

    def coupons(self, index: int) -> Array:
        """The value of each of a stop's periods."""

    def unit(self, index: int, paid: float) -> Array:
        """The value of a payment of 1."""

    def principal(self) -> Array:
        """Its value at the last stop."""

    def knocked_in(self) -> Array:
        """The chance of that at the last stop."""

    def autocalled(self, index: int) -> Array: ...

    def called(self, gains: Array, index: int) -> Array:
        """The share of each node that is called, given the issuer's gain in the twin and the
        note."""

    def weights(self, index: int) -> Array:
        """The chance of each node."""

    def drivers(self, index: int) -> Array:
        """The level of what the first range is on."""


class Solved(NamedTuple):
    """Per 100, by today's node or by path. The details are empty unless they are asked for."""

    price: Array
    riskless_price: Array
    principal_value: Array
    call_probability: Array
    expected_life: Array
    knock_in_probability: Array
    # The value of each period's coupon in a riskless note that runs to maturity.
    coupons: Array


class CallRegion(NamedTuple):
    """At one stop, by node."""

    stop: int
    drivers: Array
    weights: Array
    called: Array


def roll_back(
    states: NoteStates, strip: Strip, details: bool = False, regions: list[CallRegion] | None = None
) -> Solved:
    """Today's own periods are taken from the `strip`."""
    flows: NoteFlows = strip.flows
    loss, stops = float(strip.model.market.loss or 0.0), flows.stops
    alive = strip.model.survival(np.array([[stop.years, stop.paid] for stop in stops]).T) + 1e-300
    coupons = strip.coupons * strip.discounts
    # By layer and period: what a payment counts for, given survival to today.
    counts = np.array([np.ones(len(coupons)), loss * strip.survival])
    # By part (the whole, and with details the principal), layer and node.
    money = np.array([counts[:, -1:] * states.principal()] * (1 + details))
    chances = np.zeros((3, money.shape[-1]))
    if details:
        chances[1], chances[2] = strip.paid[-1], states.knocked_in()
    for index in range(len(stops) - 1, 0, -1):
        stop = stops[index]
        if own := stop.periods:
            values = states.coupons(index)
            money[0] += counts[:, own.start : own.stop] @ values
            if details and flows.floats:
                coupons[own.start : own.stop] = values @ states.weights(index)
        if stop.call is not None or stop.autocalls:
            # From the two layers to the twin and the note, given survival to this stop.
            mix = np.array([[1, 0], [1 - loss, 1 / alive[0, index]]])
            money = mix @ money
            unit = mix @ [[1], [loss * alive[1, index]]] * states.unit(index, stop.paid)
            ended = np.zeros(money.shape[-1])
            if stop.call is not None:
                called = states.called(money[0] - stop.call * unit, index)
                money += called * (stop.call * unit - money)
                ended = called[NOTE]
            if stop.autocalls:
                called = states.autocalled(index)
                money += called * (PAR * unit - money)
                ended = ended + called * (1 - ended)
            money = np.array([[1, 0], alive[0, index] * np.array([loss - 1, 1])]) @ money
            if details:
                chances += ended * (np.array([[1], [stop.paid], [0]]) - chances)
            if regions is not None:
                regions.append(
                    CallRegion(index, states.drivers(index), states.weights(index), ended)
                )
        money = states.back(money, index - 1)
        if details:
            chances = states.back(chances, index - 1, neutral=True)
    first = slice(stops[0].periods.stop)
    money[0] += (counts[:, first] @ coupons[first])[:, None]
    notes = (1 - loss) * money[:, TWIN] + money[:, NOTE]
    called, life, knocked_in = chances
    return Solved(notes[0], money[0, TWIN], notes[-1], called, life, knocked_in, coupons)
