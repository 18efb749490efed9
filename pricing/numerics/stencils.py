"""Finite-difference and interpolation matrices on uneven nodes, from local polynomials."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing.numerics.arrays import Array, Indices


def stencil_matrices(
    nodes: Array, points: Array, first: Indices, size: int, orders: Sequence[int]
) -> Array:
    """For each of `orders`: row i takes that derivative at `points[i]` from `size` nodes, starting
    at `first[i]`. A stencil that would pass an end of the nodes slides back inside.
    """
    columns = np.minimum(np.maximum(first, 0), len(nodes) - size)[:, None] + np.arange(size)
    offsets = nodes[columns] - points[:, None]
    # A weight is a Taylor coefficient of the polynomial that is 1 at its node and 0 at the others.
    terms = np.zeros((max(orders) + 1, len(points), size))
    terms[0] = 1
    for shift in range(1, size):
        other = offsets[:, np.arange(size) - shift]
        gap = offsets - other
        raised = terms[:-1] / gap
        terms *= -other / gap
        terms[1:] += raised
    matrices = np.zeros((len(orders), len(points), len(nodes)))
    for matrix, order in zip(matrices, orders, strict=True):
        matrix[np.arange(len(points))[:, None], columns] = terms[order] * math.factorial(order)
    return matrices


def interpolation_matrix(nodes: Array, points: Array, size: int = 6) -> Array:
    """Points beyond the nodes take the nearest end's value."""
    if len(nodes) == 1:
        return np.ones((len(points), 1))
    points = np.clip(points, nodes[0], nodes[-1])
    return stencil_matrices(nodes, points, np.searchsorted(nodes, points) - size // 2, size, [0])[0]


def derivative_matrices(
    nodes: Array, drift: Array, *, open_start: bool = True
) -> tuple[Array, Array, Array]:
    """A fifth-order slope that leans the way of `drift`, and fourth-order slope and curvature.

    Stencils narrow to three nodes towards an open end, where wide one-sided ones are unstable.
    """
    size, index = len(nodes), np.arange(len(nodes))

    def derivatives(orders: list[int], behind: Any, width: int) -> Array:
        first = index - behind
        matrices = stencil_matrices(nodes, nodes, first, width, orders)
        edge = (first + width > size) | ((first < 0) & open_start)
        narrow = first[edge] + (width - 3) // 2
        matrices[:, edge] = stencil_matrices(nodes, nodes[edge], narrow, 3, orders)
        return matrices

    slope, curve = derivatives([1, 2], 2, 5)
    return derivatives([1], np.where(drift > 0, 2, 3), 6)[0], slope, curve
