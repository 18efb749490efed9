"""Bounds that a result must keep. They are checked, and never imposed on a result that is wrong."""

import math
from typing import Any, TypeVar

import numpy as np

from pricing.errors import ConvergenceError
from pricing.numerics.arrays import Array

Value = TypeVar("Value", float, Array)

# Of a closed form or a quadrature, relative to the size of its terms.
ROUNDING = 1e-8


def within(
    name: str,
    value: Value,
    low: Any = -math.inf,
    high: Any = math.inf,
    *,
    slack: Any,
    by_trade: bool = True,
) -> Value:
    """`value`, moved onto a bound that it misses by no more than `slack`, its own error.

    Without `by_trade` the elements of an array are parts of one result, and fail together.
    """
    if isinstance(value, float):
        kept: Any = min(max(value, low), high)
    else:
        kept = np.minimum(np.maximum(value, low), high)
    broken = abs(kept - value) > slack
    if broken is False or not np.count_nonzero(broken):
        return kept
    values, bounds = np.ravel(value), np.ravel(kept)
    messages = {
        int(index): f"{name} came out at {values[index]:.6g}, past its bound of "
        f"{bounds[index]:.6g} by more than the method's error, so it is not given; "
        "use less extreme inputs"
        for index in np.flatnonzero(broken)
    }
    elements = messages if by_trade and np.ndim(value) else None
    raise ConvergenceError(next(iter(messages.values())), elements)


def grid_slack(*error_estimates: float) -> float:
    """Per 100. An estimate is no bound, so a result may stray by twice as much."""
    return 2 * sum(error_estimates) + 1e-5
