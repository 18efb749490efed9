"""A callable bond's sensitivities, at one spread and on one grid."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.callable.solver import Pricer
from pricing.market.issuer import BASIS_POINT
from pricing.numerics.bounds import within
from pricing.numerics.once import solved_once

# The parallel shift, up and down, behind duration, convexity and dv01.
_SHIFT = 10 * BASIS_POINT
_KEY_TENORS, _MOST_KEY_RATES = (0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0), 40
# A step in a payoff rings on a grid, by up to this much.
_PROBABILITY_SLACK = 0.02


class KeyRate(NamedTuple):
    years: float
    duration: float


class BondRisk:
    """Per 100. `pricer` gives the grid of `dirty_price`, or one so many levels finer."""

    def __init__(self, pricer: Callable[[int], Pricer], spread: float, dirty_price: float) -> None:
        self._pricer, self.spread, self._dirty = pricer, spread, dirty_price

    @property
    def duration(self) -> float:
        down, up = self._shifted
        return (down - up) / (2 * _SHIFT * self._dirty)

    @property
    def convexity(self) -> float:
        return (sum(self._shifted) - 2 * self._dirty) / (_SHIFT**2 * self._dirty)

    @property
    def dv01(self) -> float:
        return self.duration * self._dirty * BASIS_POINT

    @solved_once
    def call_probability(self) -> float:
        # A step in the payoff converges more slowly than a kink, so go one level finer.
        probability = self._pricer(1)(self.spread, calls=True).call_probability
        return within("call_probability", probability, 0.0, 1.0, slack=_PROBABILITY_SLACK)

    def key_rate_durations(self, curve_tenors: Sequence[float], maturity: float) -> list[KeyRate]:
        price = self._pricer(0)
        tenors = curve_tenors if 0 < len(curve_tenors) <= _MOST_KEY_RATES else _KEY_TENORS

        def bumped(index: int, size: float) -> float:
            heights = size * (np.arange(len(tenors)) == index)
            solved = price(self.spread, bump=lambda t: t * float(np.interp(t, tenors, heights)))
            return solved.dirty_price

        def duration(index: int) -> float:
            if index and tenors[index - 1] >= maturity:
                return 0.0
            return (bumped(index, -BASIS_POINT) - bumped(index, BASIS_POINT)) / 2 / BASIS_POINT

        return [KeyRate(tenor, duration(i) / self._dirty) for i, tenor in enumerate(tenors)]

    @solved_once
    def _shifted(self) -> tuple[float, float]:
        price = self._pricer(0)
        return price(self.spread - _SHIFT).dirty_price, price(self.spread + _SHIFT).dirty_price
