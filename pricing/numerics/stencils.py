"""Finite-difference and interpolation matrices on uneven nodes, from local polynomials."""

import math
from typing import Any

import numpy as np

from pricing.numerics.arrays import Array, Indices


def stencil_matrix(nodes: Array, points: Array, first: Indices, size: int, order: int) -> Array:
    """Row i takes derivative `order` at `points[i]` from `size` nodes, starting at `first[i]`.

    A stencil that would pass an end of the nodes slides back inside.
    """
    columns = np.clip(first, 0, len(nodes) - size)[:, None] + np.arange(size)
    offsets = nodes[columns] - points[:, None]
    scale = np.abs(offsets).max(axis=1, keepdims=True)
    powers = (offsets / scale)[:, None, :] ** np.arange(size)[:, None]
    wanted = np.zeros((len(points), size, 1))
    wanted[:, order] = math.factorial(order)
    matrix = np.zeros((len(points), len(nodes)))
    weights = np.linalg.solve(powers, wanted)[:, :, 0] / scale**order
    np.put_along_axis(matrix, columns, weights, axis=1)
    return matrix


def interpolation_matrix(nodes: Array, points: Array, size: int = 6) -> Array:
    """Points beyond the nodes take the nearest end's value."""
    if len(nodes) == 1:
        return np.ones((len(points), 1))
    points = np.clip(points, nodes[0], nodes[-1])
    return stencil_matrix(nodes, points, np.searchsorted(nodes, points) - size // 2, size, 0)


def derivative_matrices(
    nodes: Array, drift: Array, *, open_start: bool = True
) -> tuple[Array, Array, Array]:
    """A fifth-order slope that leans the way of `drift`, and fourth-order slope and curvature.

    Stencils narrow to three nodes towards an open end, where wide one-sided ones are unstable.
    """
    size, index = len(nodes), np.arange(len(nodes))

    def derivative(order: int, behind: Any, width: int) -> Array:
        matrix = np.zeros((size, size))
        first = index - behind
        fits = (first + width <= size) & ((first >= 0) | (not open_start))
        for chosen, points, start in ((fits, width, first), (~fits, 3, first + (width - 3) // 2)):
            matrix[chosen] = stencil_matrix(nodes, nodes[chosen], start[chosen], points, order)
        return matrix

    return derivative(1, np.where(drift > 0, 2, 3), 6), derivative(1, 2, 5), derivative(2, 2, 5)
