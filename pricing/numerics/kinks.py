"""A payoff's kink on a grid. Sampled bare, it would cost two orders and make errors erratic."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from pricing.numerics.arrays import Array
from pricing.numerics.normal import density

# Of the kernel that rounds a kink, in cells.
_WIDTH = 0.4
STEP_REACH = 7
_FAR, _MANY_NODES = 7.5, 3000


def squared_steps(values: Array, dimension: int) -> Array:
    """The square of the change over one cell along a dimension; 0 at its ends."""
    # Laid end to end, the lines take one pass through memory.
    steps, flat = np.empty(values.shape), values.ravel()
    stride, lines = steps.strides[dimension] // steps.itemsize, steps.swapaxes(0, dimension)
    if len(lines) > 2:
        np.subtract(flat[2 * stride :], flat[: -2 * stride], out=steps.ravel()[stride:-stride])
    lines[:1] = lines[-1:] = 0
    steps *= 0.5
    return np.square(steps, out=steps)


def rounded_excess(gap: Array, per_cell: Array) -> Array:
    """max(gap, 0), rounded by a kernel whose first three moments vanish."""
    near = np.flatnonzero(np.abs(gap) < 8 * _WIDTH * per_cell)
    excess = np.maximum(gap, 0, order="C")
    if len(near):
        gaps, widths = gap.take(near), _WIDTH * per_cell.take(near)
        cells = gaps / widths
        excess.put(near, gaps * ndtr(cells) + widths * density(cells) / 2)
    return excess


def _step(cells: Array) -> Array:
    hermite = np.polynomial.hermite_e.hermeval(cells, [0, 1 / 2, 0, -1 / 8, 0, 1 / 48])
    return ndtr(cells) + density(cells) * hermite


_CELLS = np.linspace(-STEP_REACH, STEP_REACH, 14_001)
_STEPS = np.concatenate([[0], _step(_CELLS[1:-1]), [1]])
_RISES = np.diff(_STEPS, append=1.0)
_AROUND = np.arange(1 - STEP_REACH, STEP_REACH + 1)
_SHARP = (_AROUND > 0) * 1.0
# A kink's place within its cell matters to second order only, so a table will do.
_FEW_LINES, _PARTS = 8, 1000
_RISING = np.interp(_AROUND - np.linspace(0, 1, _PARTS + 1)[:, None], _CELLS, _STEPS) - _SHARP
_CORRECTIONS = -_RISING, _RISING
# From the nodes around a root: the value before it, the rise over it, and half the curvature.
_PARABOLA = np.pad([[0, 1, 0, 0], [0, -1, 1, 0], [0.25, -0.25, -0.25, 0.25]], [(0, 0), (5, 5)])


def smooth_step(cells: Array) -> Array:
    """A unit step at 0, smoothed over about a cell by a kernel whose moments vanish to the seventh.

    Summed over a grid, it integrates from between two nodes, and does not ripple as that point
    moves across a cell. What it multiplies must be smooth over some three cells.
    """
    places = (np.minimum(np.maximum(cells, -STEP_REACH), STEP_REACH) + STEP_REACH) * _PARTS
    below = places.astype(np.intp)
    return _STEPS.take(below) + (places - below) * _RISES.take(below)


def quick_step(widths: Array) -> Array:
    """A unit step at 0, smoothed from -1 to 1 by a kernel whose first three moments vanish.

    It overwrites `widths`.
    """
    x = widths.clip(-1, 1, out=widths)
    square = x * x
    steps = square * (-45 / 64)
    for constant, factor in ((147 / 64, square), (-175 / 64, square), (105 / 64, x)):
        steps += constant
        steps *= factor
    steps += 0.5
    return steps


def quick_normal(deviations: Array) -> Array:
    """The normal distribution to 2e-6, as the tanh of a fitted odd polynomial. It overwrites."""
    x = deviations.clip(-6, 6, out=deviations)
    square = x * x
    chances = square * 1.46636e-6
    for constant in (-3.73381e-5, -8.48807e-5, 0.036387993):
        chances += constant
        chances *= square
    chances += 0.797871124
    chances *= x
    return 0.5 + 0.5 * np.tanh(chances, out=chances)


def blurred_chance(gap: Array, std: Array, cell: Array) -> Array:
    """The chance that `gap` plus a normal noise is above 0, as a grid can hold it.

    Where the noise is narrower than a `cell`, it is widened by the kernel of `smooth_step`.
    """
    width = np.maximum(std, cell)
    excess, x = 1 - (std / width) ** 2, gap / width
    if x.size < _MANY_NODES:
        return _blurred(np.clip(x, -_FAR, _FAR), excess)
    # Most nodes of a plane are far from the edge. The first axis is the longest.
    x, excess = x.T, np.broadcast_to(excess, x.shape).T
    near, chances = np.abs(x) < _FAR, (x > 0).astype(float)
    chances[near] = _blurred(x[near], excess[near])
    return chances.T


def _blurred(x: Array, excess: Array) -> Array:
    square = x * x
    terms = 1 - excess / 4 * (square - 3 - excess / 6 * (square * (square - 10) + 15))
    return ndtr(x) + density(x) * x * excess / 2 * terms


def normal_weights(gaps: Array, std: float) -> Array:
    """Of nodes at `gaps` cells from the mean, on a last axis, however narrow the law is."""
    square, excess = (gaps / max(std, 1.0)) ** 2, 1 - std**2
    weights = np.exp(-square / 2)
    if excess > 0:
        sixth = square * (square * (square - 15) + 45) - 15
        fourth = square * (square - 6) + 3 - excess / 6 * sixth
        weights *= 1 - excess / 2 * (square - 1 - excess / 4 * fourth)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def share_above(gap: Array) -> Array:
    """The weight of each node in the region where `gap` > 0, along the last axis.

    Each root of the gap gets a smooth step. All the lines are laid end to end, so the few nodes
    at their ends, where no price is decided, are not to be trusted.
    """
    line = gap.ravel()
    above = line > 0
    (roots,) = (above[1:] != above[:-1]).nonzero()
    shares = above.astype(float)
    if len(roots):
        places = roots[:, None] + _AROUND
        before, rises, curvatures = _PARABOLA @ line.take(places, mode="wrap").T
        part = before / rises
        # From the chord's root to the parabola's. A turn as sharp as a corner is left alone.
        turn = curvatures / rises
        part += part * (part + 1) * turn / (1 + turn**4)
        steps = smooth_step(_AROUND + part[:, None]) - _SHARP
        steps *= np.sign(rises)[:, None]
        shares += np.bincount((places % len(line)).ravel(), steps.ravel(), len(line))
    return shares.reshape(gap.shape)


def lesser(values: Array, cost: Array) -> Array:
    """The lesser of two, with the kink treated as in `share_above`, but quicker for a few lines."""
    short = cost - values
    line, size = short.ravel(), short.shape[-1]
    if len(line) > _FEW_LINES * size:
        return values + short * share_above(-short)
    result = np.minimum(values, cost)
    # A byte for each node, in which a change of sign is found sooner than numpy would start.
    flat, signs, past = result.ravel(), np.signbit(line).tobytes(), 0
    while (past := signs.find(1 - signs[past], past)) > 0:
        if STEP_REACH < past % size <= size - STEP_REACH:
            earlier, before, after, later = line[past - 2 : past + 2].tolist()
            if before != after:
                part = before / (before - after)
                turn = (earlier - before - after + later) / (4 * (after - before))
                part -= part * (part - 1) * turn / (1 + turn**4)
                near = slice(past - STEP_REACH, past + STEP_REACH)
                around = flat[near]
                around += line[near] * _CORRECTIONS[signs[past]][round(part * _PARTS)]
    return result


def share_above_within(gaps: Array) -> Array:
    """The same for several lines or planes, on a first axis, and good up to their ends.

    On a plane, each part of a boundary is crossed the steeper way.
    """

    def along_last(values: Array) -> Array:
        # The root between one line and the next is kept out of reach of both.
        places = np.arange(-STEP_REACH, values.shape[-1] + STEP_REACH)
        return share_above(values.take(places, axis=-1, mode="clip"))[..., STEP_REACH:-STEP_REACH]

    if gaps.ndim == 2:
        return along_last(gaps)
    down, across = squared_steps(gaps, -2) ** 2, squared_steps(gaps, -1) ** 2
    by_rows = along_last(gaps.swapaxes(-1, -2)).swapaxes(-1, -2)
    return by_rows + (along_last(gaps) - by_rows) * (across / (down + across + 1e-300))


_FINE = np.arange(-6 * 8, 6 * 8 + 1) / 8
_KERNEL = density(_FINE) * np.polynomial.hermite_e.hermeval(
    _FINE, [1, 0, -1 / 2, 0, 1 / 8, 0, -1 / 48]
)


def without_kinks(function: Callable[[Array], Array], nodes: Array) -> Array:
    """`function` at smoothly spaced `nodes`, through the same kernel. It maps a last axis.

    A cap or a floor is then integrated as exactly as a smooth function is.
    """
    if len(nodes) < 24:
        return function(nodes)
    places = np.arange(8 * (len(nodes) - 1) + 1) / 8
    first = np.minimum(np.maximum(places.astype(np.intp) - 1, 0), len(nodes) - 3)
    x, (a, b, c) = places - first, (nodes[first + k] for k in range(3))
    fine = function(a + x * (b - a) + x * (x - 1) / 2 * (a - 2 * b + c))
    values = fine[..., ::8].copy()
    windows = np.lib.stride_tricks.sliding_window_view(fine, len(_FINE), axis=-1)[..., ::8, :]
    values[..., 6:-6] = windows @ (_KERNEL / _KERNEL.sum())
    return values
