"""A callable bond's sensitivities, at one spread and on one grid."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.callable.moves import Moves
from pricing.engines.callable.solver import Pricer
from pricing.market.curves import ZeroCurve
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.numerics.bounds import within
from pricing.numerics.once import solved_once

# The parallel shift, up and down, behind duration, convexity and dv01.
SHIFT = 10 * BASIS_POINT
KEY_TENORS, _MOST_KEY_RATES = (0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0), 40
# A step in a payoff rings on a grid, by up to this much.
_PROBABILITY_SLACK = 0.02


class KeyRate(NamedTuple):
    years: float
    duration: float


class BondRisk:
    """Per 100. `pricer` gives a smooth grid for the bond, under its model or after a shock.

    `shifted` are the dirty prices a shift down, at no shift and a shift up, if they are known.
    """

    def __init__(
        self,
        pricer: Callable[[Shock | None], Pricer],
        spread: float,
        dirty_price: float,
        rate_vol: float,
        shifted: list[float] | None = None,
    ) -> None:
        self._pricer, self.spread, self._known = pricer, spread, shifted
        self._dirty, self._rate_vol = dirty_price, rate_vol

    @property
    def duration(self) -> float:
        down, _, up = self._shifted
        return (down - up) / (2 * SHIFT * self._dirty)

    @property
    def convexity(self) -> float:
        down, level, up = self._shifted
        return (down + up - 2 * level) / (SHIFT**2 * self._dirty)

    @property
    def dv01(self) -> float:
        return self.duration * self._dirty * BASIS_POINT

    @solved_once
    def spread_dv01(self) -> float:
        down, up = self._pricer(None)(
            Moves((self.spread - SHIFT, self.spread + SHIFT))
        ).dirty_prices
        return float(down - up) / (2 * SHIFT) * BASIS_POINT

    def slope(self, down: Shock, up: Shock, distance: float) -> float:
        below, above = (self._pricer(shock).price(self.spread) for shock in (down, up))
        return (above - below) / distance

    @solved_once
    def rate_vega(self) -> float:
        step = max(self._rate_vol / 100, 1e-5)
        down = min(step, self._rate_vol)
        return self.slope(Shock(rate_vol=-down), Shock(rate_vol=step), step + down)

    @solved_once
    def call_probability(self) -> float:
        solved = self._pricer(None)(Moves((self.spread,)), calls=True)
        probability = float(solved.call_probabilities[0])
        return within("call_probability", probability, 0.0, 1.0, slack=_PROBABILITY_SLACK)

    def key_rate_durations(self, curve_tenors: Sequence[float], maturity: float) -> list[KeyRate]:
        tenors = curve_tenors if 0 < len(curve_tenors) <= _MOST_KEY_RATES else KEY_TENORS
        count = min(bisect_left(tenors, maturity) + 1, len(tenors))
        heights = np.kron(np.eye(len(tenors))[:count], [[-BASIS_POINT], [BASIS_POINT]])
        bumps = [ZeroCurve(years=tenors, rates=line) for line in heights]
        prices = self._pricer(None)(Moves([self.spread] * len(bumps), bumps)).dirty_prices
        durations = (prices[::2] - prices[1::2]) / (2 * BASIS_POINT * self._dirty)
        return list(map(KeyRate, tenors, [*durations.tolist(), *[0.0] * len(tenors)]))

    @solved_once
    def _shifted(self) -> list[float]:
        moves = Moves([self.spread] * 3, (-SHIFT, 0.0, SHIFT))
        return self._known or self._pricer(None)(moves).dirty_prices.tolist()
