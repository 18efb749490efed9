"""The spread at which a bond's model price is a given one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.engines.callable.moves import Moves
from pricing.engines.callable.risk import SHIFT
from pricing.engines.callable.solver import Engine, Pricer
from pricing.errors import OutOfRangeError
from pricing.numerics.roots import falling_root

_SPREADS = (limits.RATE.low, 10.0)
_MOST_STEPS, _LONGEST_STEP = 8, 0.03
# In units of the shift behind duration: where the prices of one pass are taken.
_NODES = np.array([-1.5, -0.5, 0.5, 1.5])
_CUBIC = np.linalg.inv(np.vander(_NODES, increasing=True))
# The first pass is wider, and looks below the spread of the bond with no call.
_FIRST_WIDTH, _FIRST_OFFSET = 3.0, -3.0
# A step this short leaves an error in the price of about 1e-8.
_SETTLED = 2e-6
_GENTLE = 4e-3


class Oas(NamedTuple):
    spread: float
    # That of the grid that gives it.
    level: int


class _Near(NamedTuple):
    """A root of the cubic through four log prices, and that cubic about its root, in shifts."""

    spread: float
    slope: float
    curvature: float
    twist: float


def _near_spread(pricer: Pricer, dirty_price: float, guess: float, reach: float) -> _Near | None:
    """Once it is within `reach` shifts of a pass. None if the prices do not behave."""
    centre, width = guess + _FIRST_OFFSET * SHIFT, _FIRST_WIDTH
    for _ in range(_MOST_STEPS):
        prices = pricer(Moves(tuple(centre + width * SHIFT * _NODES))).dirty_prices
        if prices.min() <= 0:
            return None
        a, b, c, d = (_CUBIC @ np.log(prices / dirty_price)).tolist()
        # A call or a put that can be used today puts a kink or a flat stretch nearby.
        if b > -1e-10 or abs(c) + abs(d) > -b / 2:
            return None
        x = -a / b
        if abs(x) > 3:
            x /= min(max(1 + x * c / b, 0.5), 2)
        for _ in range(4 * (abs(x) <= 3)):
            x -= (a + x * (b + x * (c + x * d))) / min(b + x * (2 * c + 3 * x * d), b / 4)
        centre += min(max(x * width * SHIFT, -_LONGEST_STEP), _LONGEST_STEP)
        if not _SPREADS[0] < centre < _SPREADS[1]:
            return None
        if abs(x) * width <= reach and (width == 1 or reach > 1):
            slope, curvature = b + x * (2 * c + 3 * x * d), c + 3 * x * d
            return _Near(centre, slope / width, curvature / width**2, d / width**3)
        width = 1.0
    return None


def _polished(price: Callable[[float], float], dirty_price: float, near: _Near) -> float | None:
    """By secants."""
    spread, slope = near.spread, near.slope / SHIFT
    here = math.log(price(spread) / dirty_price)
    for _ in range(_MOST_STEPS):
        spread += (step := -here / slope)
        if abs(step) < _SETTLED:
            return spread
        before, here = here, math.log(max(price(spread), 1e-300) / dirty_price)
        if (slope := (here - before) / step) > near.slope / SHIFT / 4:
            return None
        slope += near.curvature / SHIFT**2 * step
    return None


def searched_spread(pricer: Pricer, dirty_price: float, guess: float, market_price: float) -> float:
    """The sure way, by bracketing."""

    def excess(spread: float) -> float:
        return math.log(max(pricer.price(spread), 1e-300) / dirty_price)

    spread = falling_root(excess, guess, step=0.002, bounds=_SPREADS, tolerance=1e-10)
    # A call or put that can be used today pins the price over a whole range of spreads.
    if spread is None or min(abs(excess(spread + side * 1e-5)) for side in (-1, 1)) < 1e-13:
        raise OutOfRangeError(
            f"market_price is {market_price:.10g}, which no single spread from -50% to 1000% "
            "gives; check it against the call and put prices. risk_at=model needs no spread"
        )
    return spread


def implied_spread(
    engine: Engine, dirty_price: float, guess: float, market_price: float, accuracy: float | None
) -> Oas:
    guess = min(max(guess, _SPREADS[0]), _SPREADS[1])
    level = engine.exact_level(accuracy) if engine.is_exact else engine.rough_level
    first = engine.at_level(level)
    near = _near_spread(first, dirty_price, guess, 0.7 if engine.is_exact else 6.0)
    # The cubic's root will do, unless a call is so near that the price turns sharply.
    if (
        engine.is_exact
        and near
        and near.curvature**2 + abs(near.twist * near.slope) < _GENTLE * near.slope**2
    ):
        return Oas(near.spread, level)
    rough = near.spread if near else searched_spread(first, dirty_price, guess, market_price)
    converged = engine.converge(rough, accuracy)
    pricer = engine.at_level(converged.level)
    # Over the few basis points that are left, a coarser grid moves as the fine one does.
    coarser = engine.at_level(converged.level - (not engine.is_exact))
    offset = converged.price - coarser.price(rough)
    spread = near and _polished(lambda s: coarser.price(s) + offset, dirty_price, near)
    return Oas(spread or searched_spread(pricer, dirty_price, rough, market_price), converged.level)
