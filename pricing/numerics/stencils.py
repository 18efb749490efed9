"""Finite-difference and interpolation matrices on uneven nodes, from local polynomials."""

import math
from collections.abc import Sequence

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
    # The leaning stencil of six nodes and the central one of five, as masks over seven.
    first = np.array([np.where(drift > 0, -2, -3), np.full(size, -2)])
    widths = np.array([[6], [5]])
    edge = (index + first + widths > size) | ((index + first < 0) & open_start)
    first, widths = np.where(edge, first + 1, first), np.where(edge, 3, widths)
    first = np.minimum(np.maximum(index + first, 0), size - widths)
    columns = np.minimum(first[..., None] + np.arange(6), size - 1)
    used = np.arange(6) < widths[..., None]
    others = used & (columns != index[:, None])
    # Derivatives at a node follow from the barycentric weights of its stencil.
    scale = (nodes[-1] - nodes[0]) / size
    points = nodes[columns] / scale
    gaps = points[..., None] - points[..., None, :]
    products = np.where(used[..., None, :] & (gaps != 0), gaps, 1.0).prod(axis=-1)
    own = (products * (used & ~others)).sum(axis=-1, keepdims=True)
    inverse = others / np.where(others, nodes[:, None] - nodes[columns], 1.0)
    slopes = own / products * inverse
    curves = 2 * slopes[1] * (-slopes[1].sum(axis=-1, keepdims=True) - inverse[1])
    matrices = np.zeros((3, size, size))
    for matrix, weights, stencil in zip(matrices, (*slopes, curves), (0, 1, 1), strict=True):
        matrix[others[stencil].nonzero()[0], columns[stencil][others[stencil]]] = weights[
            others[stencil]
        ]
        matrix[index, index] = -weights.sum(axis=-1)
    return matrices[0], matrices[1], matrices[2]
