"""A payoff's kink on a grid. Sampled bare, it would cost two orders and make errors erratic."""

import numpy as np
from scipy.special import ndtr

from pricing.numerics.arrays import Array
from pricing.numerics.normal import density

# Of the kernel that rounds a kink, in cells.
_WIDTH = 0.4


def squared_steps(values: Array, dimension: int) -> Array:
    """The square of the change over one cell along a dimension; 0 at its ends."""
    squares = np.zeros(values.shape)
    lines = values.swapaxes(0, dimension)
    squares.swapaxes(0, dimension)[1:-1] = (lines[2:] - lines[:-2]) ** 2 / 4
    return squares


def rounded_excess(gap: Array, per_cell: Array) -> Array:
    """max(gap, 0), rounded by a kernel whose first three moments vanish."""
    width = _WIDTH * per_cell + 1e-100
    cells = np.clip(gap / width, -10, 10)
    return gap * ndtr(cells) + width * density(cells) / 2
