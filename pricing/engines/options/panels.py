"""Cut each ray into panels on which one Gauss-Legendre rule is exact to about 1e-13.

Three things set a panel's width: the normal density; the *front*, where the cover passes zero
and the chance of default turns from 0 to 1; and the logarithm of a boundary that starts near
zero. The cover is convex or concave along a ray, so its values and slopes at a panel's ends
bound all three. No error estimate is needed, and none can step over a narrow front.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.engines.options.ray import COVER_ROUNDING, Ray
from pricing.numerics.arrays import Array, Indices, larger, smaller

# A unit of demand: so many deviations of a normal curve, or so many e-folds of the boundary.
_DEVIATIONS_PER_UNIT = 9.0
_FOLDS_PER_UNIT = 7.0
# A rule has this many nodes for each unit and this many more, rounded up to a multiple of 8.
_NODES_PER_UNIT, _MORE_NODES = 17.0, 7.0
_FRONT_HALF_WIDTH = 8.0
# A stretch that demands more than this is uneven, and is cut where the trouble is.
_MOST_DEMAND = 6.0
# Of a stretch, relative to its far end: a quarter of this is still wider than rounding.
_NARROWEST = 16 * np.finfo(float).eps


@cache
def rule(size: int) -> tuple[Array, Array]:
    """Nodes and weights from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def panels(table: Array) -> tuple[Indices, Array, Indices]:
    """For the rays in the columns of `table`: the ray, the ends and the rule of every panel."""
    owner = np.arange(table.shape[1])
    ray = Ray(*table)
    ends = np.array([np.zeros(len(owner)), ray.length])
    settled = []
    while True:
        demand, front = _survey(ray, ends)
        even = demand <= _MOST_DEMAND
        settled.append((owner[even], ends[:, even], _rule_size(demand[even])))
        if even.all():
            break
        owner, ends = _cut(owner[~even], ends[:, ~even], front.cuts(ends)[:, ~even])
        ray = Ray(*table[:, owner])
    owners, all_ends, sizes = (np.concatenate(part, axis=-1) for part in zip(*settled, strict=True))
    return owners, all_ends, sizes


def single_rule(ray: Ray) -> int | None:
    """For one ray of plain numbers: the rule that covers it whole, if there is one."""
    demand = _survey(ray, np.array([0, ray.length]))[0]
    return int(_rule_size(demand)) if demand <= _MOST_DEMAND else None


def _rule_size(demand: Array) -> Indices:
    nodes = _NODES_PER_UNIT * larger(demand, 1) + _MORE_NODES
    return 8 * np.ceil(nodes / 8).astype(np.intp)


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
    """The demand of each stretch."""
    width = ends[1] - ends[0]
    point = ray.at(ends)
    first, last = point.cover[0], point.cover[1]
    boundary_slope = ray.variable * ray.spot_slope * point.signed_spot / point.boundary
    slope = ray.asset_slope - boundary_slope
    sag = abs(slope[1] - slope[0]) * width / 4
    overshoot = sag * ((slope[0] > 0) != (slope[1] > 0))
    half_width = ray.residual_std * (_FRONT_HALF_WIDTH + ray.residual_std / 2)
    may_default = smaller(first, last) - overshoot < half_width
    crossed = may_default & (larger(first, last) + overshoot > -half_width)

    steepest = larger(abs(slope[0]), abs(slope[1]))
    front = crossed * (steepest * width > COVER_ROUNDING) * steepest / ray.residual_std
    folds = may_default * larger(larger(boundary_slope[0], boundary_slope[1]), abs(ray.spot_slope))
    per_unit = larger(np.hypot(1, front) / _DEVIATIONS_PER_UNIT, folds / _FOLDS_PER_UNIT)
    demand = (width > _NARROWEST * ends[1]) * width * per_unit
    return demand, _Front(point.cover, sag, half_width, crossed)


def _cut(owner: Indices, ends: Array, fractions: Array) -> tuple[Indices, Array]:
    first, second = np.minimum(ends[0] + fractions * (ends[1] - ends[0]), ends[1])
    pieces = np.array(
        [np.concatenate([ends[0], first, second]), np.concatenate([first, second, ends[1]])]
    )
    kept = pieces[1] > pieces[0]
    return np.tile(owner, 3)[kept], pieces[:, kept]
