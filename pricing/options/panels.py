"""Cut each ray into panels on which one Gauss-Legendre rule is exact to about 1e-13.

Three things set a panel's width: the normal density; the *front*, where the cover passes zero
and the chance of default turns from 0 to 1; and the logarithm of a boundary that starts near
zero. The cover is convex or concave along a ray, so its values and slopes at a panel's ends
bound all three. No error estimate is needed, and none can step over a narrow front.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Array, Indices
from pricing.options.ray import COVER_ROUNDING, Ray

_nodes, _weights = np.polynomial.legendre.leggauss(24)
NODES, WEIGHTS = (_nodes[:, None] + 1) / 2, _weights / 2

# What 24 nodes resolve: so many deviations of a normal curve, so many e-folds of the boundary.
_DEVIATIONS_PER_PANEL = 9.0
_FOLDS_PER_PANEL = 7.0
_FRONT_HALF_WIDTH = 8.0
# A stretch that needs more equal panels than this is uneven, and is cut where the trouble is.
_MOST_EQUAL_PANELS = 6
# Of a stretch, relative to its far end: a quarter of this is still wider than rounding.
_NARROWEST = 16 * np.finfo(float).eps


def panels(table: Array) -> tuple[Indices, Array, Array]:
    """For the rays in the columns of `table`: the ray, start and width of every panel."""
    owner = np.arange(table.shape[1])
    ray = Ray(*table)
    ends = np.array([np.zeros(len(owner)), ray.length])
    settled = []
    while True:
        needed, front = _survey(ray, ends)
        uneven = needed > _MOST_EQUAL_PANELS
        if not uneven.any():
            settled.append(_equal_panels(owner, ends, needed))
            break
        even = ~uneven
        settled.append(_equal_panels(owner[even], ends[:, even], needed[even]))
        cuts = front.cuts(ends)
        owner, ends = _cut(owner[uneven], ends[:, uneven], cuts[:, uneven])
        ray = Ray(*table[:, owner])
    if len(settled) == 1:
        return settled[0]
    owners, starts, widths = zip(*settled, strict=True)
    return np.concatenate(owners), np.concatenate(starts), np.concatenate(widths)


class _Front(NamedTuple):
    """Where on a stretch the front can lie, from the chord of the cover and its greatest sag."""

    cover: Array
    sag: Array
    half_width: Array
    crossed: Array

    def cuts(self, ends: Array) -> Array:
        """Two fractions of each stretch: around the front if that halves it, else fixed ones."""
        # A little wider than the front, so that the pieces outside are clear of it.
        reach = 1.1 * self.half_width + self.sag
        rise = self.cover[1] - self.cover[0]
        rise = np.where(rise == 0, COVER_ROUNDING, rise)
        bracket = np.sort((np.array([-reach, reach]) - self.cover[0]) / rise, axis=0)
        # The margin keeps a cut from rounding onto an end, which would repeat for ever.
        margin = np.array([[-0.25], [0.25]]) * _NARROWEST * ends[1] / (ends[1] - ends[0])
        first, second = bracket = np.clip(np.clip(bracket, 0, 1) + margin, 0, 1)
        return np.where(self.crossed & (second - first < 0.5), bracket, [[1 / 8], [1 / 2]])


def _survey(ray: Ray, ends: Array) -> tuple[Array, _Front]:
    """How many equal panels each stretch needs."""
    width = ends[1] - ends[0]
    point = ray.at(ends)
    boundary_slope = ray.variable * ray.spot_slope * point.signed_spot / point.boundary
    slope = ray.asset_slope - boundary_slope
    sag = np.abs(slope[1] - slope[0]) * width / 4
    overshoot = sag * ((slope[0] > 0) != (slope[1] > 0))
    half_width = ray.residual_std * (_FRONT_HALF_WIDTH + ray.residual_std / 2)
    may_default = np.minimum(*point.cover) - overshoot < half_width
    crossed = may_default & (np.maximum(*point.cover) + overshoot > -half_width)

    steepest = np.maximum(*np.abs(slope))
    front = crossed * (steepest * width > COVER_ROUNDING) * steepest / ray.residual_std
    folds = may_default * np.maximum(np.maximum(*boundary_slope), np.abs(ray.spot_slope))
    per_unit = np.maximum(np.hypot(1, front) / _DEVIATIONS_PER_PANEL, folds / _FOLDS_PER_PANEL)
    needed = np.where(width > _NARROWEST * ends[1], np.ceil(width * per_unit), 1)
    return needed, _Front(point.cover, sag, half_width, crossed)


def _cut(owner: Indices, ends: Array, fractions: Array) -> tuple[Indices, Array]:
    first, second = np.minimum(ends[0] + fractions * (ends[1] - ends[0]), ends[1])
    pieces = np.array(
        [np.concatenate([ends[0], first, second]), np.concatenate([first, second, ends[1]])]
    )
    kept = pieces[1] > pieces[0]
    return np.tile(owner, 3)[kept], pieces[:, kept]


def _equal_panels(owner: Indices, ends: Array, needed: Array) -> tuple[Indices, Array, Array]:
    stretch, position = np.nonzero(np.arange(_MOST_EQUAL_PANELS) < needed[:, None])
    width = ((ends[1] - ends[0]) / needed)[stretch]
    return owner[stretch], ends[0][stretch] + position * width, width
