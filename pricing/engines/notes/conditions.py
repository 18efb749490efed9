"""A note's ranges as bounds on the Gaussian state, and the chance of being inside them all."""

from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.days import Samples
from pricing.engines.notes.index_curves import IndexCurves
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import blurred_chance
from pricing.numerics.orthants import orthant, standardised
from pricing.numerics.quadrature import gauss_hermite

# In deviations: where two bounds no longer interact.
_APART = 4.5
_STRIP_NODES = 9


class Edge(NamedTuple):
    """By sample, a bound on `along` · state. Under two rate factors it is curved.

    `level` holds the coefficients of a polynomial in the state's other coordinate.
    """

    along: Array
    level: Array
    is_upper: bool
    across: Array | None = None

    def margin(self, sample: int, states: Array) -> Array:
        """How far inside it each state is. States are columns, of the rate factors alone."""
        level, own = self.level[sample], slice(len(states))
        if len(level) > 1 and self.across is not None:
            level = np.polyval(level[::-1], np.clip(self.across[sample, own] @ states, -6, 6))
        return (self.along[sample, own] @ states - level) * (-1) ** self.is_upper


def index_edges(flows: NoteFlows, model: NoteModel, samples: Samples) -> list[Edge]:
    """Of the range that is on a rate, if there is one."""
    if not flows.index or not len(samples.years):
        return []
    bounds = np.array([period.bounds[-1] for period in flows.periods])[samples.period]
    if not (sides := [side for side in (0, 1) if np.isfinite(bounds[:, side]).any()]):
        return []
    index = IndexCurves(flows.index, model, samples.years)
    basis = flows.index.basis(samples.years + flows.elapsed)[:, None]
    bounds = np.clip(bounds[:, sides], -10, 10) - basis
    if model.index_smile:
        paid = np.array([period.paid for period in flows.periods])[samples.period]
        bounds = index.with_the_chances_of(model.index_smile, bounds, basis, paid)
    along, across, curves = index.through(bounds)
    return [Edge(along, curves[:, n], bool(side), across) for n, side in enumerate(sides)]


class Conditions:
    """For each sample of a note, the edges of each range that has a bound."""

    def __init__(self, flows: NoteFlows, model: NoteModel, samples: Samples) -> None:
        years, self.ranges = samples.years, list[list[Edge]]()
        self.covariance = model.covariance(years)
        self.paid = np.array([period.paid for period in flows.periods])[samples.period]
        self.drifts = model.forward_drift(years, self.paid)
        bounds = np.array([period.bounds for period in flows.periods])[samples.period]
        levels = model.log_levels(years, self.covariance)
        for number in range(model.assets):
            sides = [side for side in (0, 1) if np.isfinite(bounds[:, number, side]).any()]
            along = np.zeros((len(years), model.size))
            along[:, model.factors + number] = 1
            curves = np.clip(bounds[:, number] - levels[:, number, None], -1e4, 1e4)[..., None]
            self.ranges.append([Edge(along, curves[:, side], bool(side)) for side in sides])
        on_rate = index_edges(flows, model, samples)
        self.across = on_rate[0].across if on_rate else None
        self.ranges = [edges for edges in (*self.ranges, on_rate) if edges]

    def gaps(self, edge: Edge, own: slice, means: Array, covariance: Array) -> tuple[Array, Array]:
        """How far `means`, by state and sample, lie above an edge; and the deviation of that."""
        along, level = edge.along[own], edge.level[own].T
        gaps, variance = _dot(means, along), _form(along, covariance, along)
        if len(level) == 1 or self.across is None:
            return gaps - level[0], np.sqrt(np.maximum(variance, 1e-40))
        across = self.across[own]
        other, spread = np.clip(_dot(means, across), -6, 6), _form(across, covariance, across)
        value, (slope, half_curvature) = level[-1], np.zeros((2, 1))
        for coefficient in level[-2::-1]:
            half_curvature = half_curvature * other + slope
            slope, value = slope * other + value, value * other + coefficient
        variance = variance + slope * (slope * spread - 2 * _form(along, covariance, across))
        return gaps - value - half_curvature * spread, np.sqrt(np.maximum(variance, 1e-40))

    def chances(self, own: slice, means: Array, covariance: Array) -> Array:
        """By state and sample, of a Gaussian state with those means and that covariance."""
        total = np.zeros(means.shape[:-1])
        for sign, limits, correlations in self._corners(own, means, covariance):
            total += sign * orthant(limits, correlations)
        return total

    def chances_today(self, own: slice) -> Array:
        """Each under the measure of its own payment."""
        covariance = self.covariance[own]
        means = (covariance * self.drifts[own, None]).sum(axis=-1)[None]
        if self.across is None:
            return self.chances(own, means, covariance)[0]
        # Given the other coordinate, a curved edge is a straight one.
        nodes, weights = gauss_hermite(_STRIP_NODES)
        loads = (covariance * self.across[own, None]).sum(axis=-1)
        left = covariance - loads[:, None] * loads[..., None]
        return weights @ self.chances(own, means + nodes[:, None, None] * loads, left)

    def chances_on_grid(self, own: slice, means: Array, covariance: Array, cells: Array) -> Array:
        """With no step sharper than the grid, whose cells have the sides `cells` at each sample."""
        total, ranges = np.ones_like(means[..., 0]), []
        for edges in self.ranges:
            cell = np.sqrt(((edges[0].along[own, :, None] * cells).sum(axis=1) ** 2).sum(axis=-1))
            ranges.append([self.gaps(edge, own, means, covariance) for edge in edges])
            above = [blurred_chance(*pair, cell) for pair in ranges[-1]]
            total *= (1.0 if edges[0].is_upper else above[0]) - edges[-1].is_upper * above[-1]
        if len(ranges) == 2:
            # Only near a corner do two conditions depend on each other.
            correlations = self._correlations(own, covariance)
            for pairs in product(
                *(zip(*each, strict=True) for each in zip(self.ranges, ranges, strict=True))
            ):
                (first, (a, a_std)), (second, (b, b_std)) = pairs
                x, y = (a / a_std).T, (b / b_std).T
                near = np.maximum(np.abs(x), np.abs(y)) < _APART
                limits = np.array([x[near], y[near]]).T
                its = correlations.repeat(near.sum(axis=1), axis=0)
                joint = orthant(limits, its) - ndtr(limits).prod(axis=-1)
                total.T[near] += joint * (-1) ** (first.is_upper + second.is_upper)
        return total

    def _correlations(self, own: slice, covariance: Array) -> Array:
        alongs = np.array([edges[0].along[own] for edges in self.ranges]).swapaxes(0, 1)
        return standardised(alongs @ covariance @ alongs.swapaxes(1, 2))[1]

    def _corners(
        self, own: slice, means: Array, covariance: Array
    ) -> Iterator[tuple[float, Array, Array]]:
        """A box is a signed sum of orthants."""
        if not self.ranges:
            yield 1.0, means[..., :0], covariance
            return
        flips = np.array([-1.0 if edges[0].is_upper else 1.0 for edges in self.ranges])
        correlations = self._correlations(own, covariance) * np.outer(flips, flips)
        terms = [
            [
                ((-1.0) ** n, np.divide(*self.gaps(edge, own, means, covariance)))
                for n, edge in enumerate(edges)
            ]
            for edges in self.ranges
        ]
        for corner in product(*terms):
            signs, limits = zip(*corner, strict=True)
            yield float(np.prod(signs)), np.stack(limits, axis=-1) * flips, correlations


def _dot(states: Array, along: Array) -> Array:
    return reduce(np.add, (states[..., n] * along[:, n] for n in range(along.shape[1])))


def _form(left: Array, covariance: Array, right: Array) -> Array:
    return np.einsum("ti,tij,tj->t", left, covariance, right)
