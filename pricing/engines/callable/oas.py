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
# A pass that may be the last has one more, so that it gives duration and convexity too.
_LAST_NODES = np.arange(-2.0, 3)
_QUARTIC = np.linalg.inv(np.vander(_LAST_NODES, increasing=True))
# The first pass is wider, and looks below the spread of the bond with no call.
_FIRST_WIDTH, _FIRST_OFFSET = 3.0, -3.0
# A step this short leaves an error in the price of about 1e-8.
_SETTLED = 2e-6
_GENTLE = 4e-3
# Of the root's distance from a node, times the two highest terms over the slope. Below it,
# interpolation has cost convexity at most 0.05.
_FLAT = 2e-6


class Oas(NamedTuple):
    spread: float
    # That of the grid that gives it.
    level: int
    # The dirty prices a shift below it, at it and a shift above it, if the search has them.
    around: list[float] | None = None


class _Near(NamedTuple):
    """A root of the polynomial through some log prices, and its shape there, in shifts."""

    spread: float
    slope: float
    curvature: float
    twist: float
    around: list[float] | None


def _at(x: float, *coefficients: float) -> float:
    """A polynomial, from its constant up."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _near_spread(pricer: Pricer, dirty_price: float, guess: float, reach: float) -> _Near | None:
    """Once it is within `reach` shifts of a pass. None if the prices do not behave."""
    centre, width = guess + _FIRST_OFFSET * SHIFT, _FIRST_WIDTH
    for _ in range(_MOST_STEPS):
        is_last = width == 1 and reach < 1
        nodes, fit = (_LAST_NODES, _QUARTIC) if is_last else (_NODES, _CUBIC)
        prices = pricer(Moves(tuple(centre + width * SHIFT * nodes))).dirty_prices
        if prices.min() <= 0:
            return None
        a, b, c, d, e = (*(fit @ np.log(prices / dirty_price)).tolist(), 0.0)[:5]
        # A call or a put that can be used today puts a kink or a flat stretch nearby.
        if b > -1e-10 or abs(c) + abs(d) + abs(e) > -b / 2:
            return None
        x = -a / b
        if abs(x) > 3:
            x /= min(max(1 + x * c / b, 0.5), 2)
        for _ in range(4 * (abs(x) <= 3)):
            x -= _at(x, a, b, c, d, e) / min(_at(x, b, 2 * c, 3 * d, 4 * e), b / 4)
        centre += min(max(x * width * SHIFT, -_LONGEST_STEP), _LONGEST_STEP)
        if not _SPREADS[0] < centre < _SPREADS[1]:
            return None
        if abs(x) * width <= reach and (width == 1 or reach > 1):
            shape = _at(x, b, 2 * c, 3 * d, 4 * e), _at(x, c, 3 * d, 6 * e), _at(x, d, 4 * e)
            around = None
            if is_last and abs(x) * (abs(d) + abs(e)) < _FLAT * -b:
                around = [dirty_price * math.exp(_at(x + k, a, b, c, d, e)) for k in (-1, 0, 1)]
            return _Near(centre, shape[0] / width, shape[1] / width**2, shape[2] / width**3, around)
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
    # The polynomial's root will do, unless a call is so near that the price turns sharply.
    if (
        engine.is_exact
        and near
        and near.curvature**2 + abs(near.twist * near.slope) < _GENTLE * near.slope**2
    ):
        return Oas(near.spread, level, near.around)
    rough = near.spread if near else searched_spread(first, dirty_price, guess, market_price)
    converged = engine.converge(rough, accuracy)
    pricer = engine.at_level(converged.level)
    # Over the few basis points that are left, a coarser grid moves as the fine one does.
    coarser = engine.at_level(converged.level - (not engine.is_exact))
    offset = converged.price - coarser.price(rough)
    spread = near and _polished(lambda s: coarser.price(s) + offset, dirty_price, near)
    return Oas(spread or searched_spread(pricer, dirty_price, rough, market_price), converged.level)
