"""Expectations of vulnerable payoffs as integrals over the underlying alone.

Inglis (2001) approximates or simulates the double integral of his equation 4.2.3. Its inner
integral, over the writer's assets, has a closed form, which leaves one dimension.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtr

from pricing.engines.options.forward_terms import ForwardTerms
from pricing.engines.options.panels import panels, rule, single_rule
from pricing.engines.options.ray import Point, Ray
from pricing.numerics.arrays import Array, in_chunks, on_all_cores
from pricing.numerics.normal import density

_Integrand = Callable[[Ray, Point], Sequence[Array]]

_ROWS_PER_CHUNK = 4096
# Small enough for the integrand's temporaries to stay in the processor's cache.
_NODES_PER_CHUNK = 24_576
# A front of no width has derivatives that no rule can sample. Widening it to this share of the
# cover's spread costs its square, which balances the rounding in a second derivative.
_LEAST_FRONT_FOR_DERIVATIVES = 3e-5


def paid_share(rows: Array) -> Array:
    """The share of its promised value that an option keeps. `rows` stacks an ForwardTerms's fields.

    Dividing by the same rule's integral of the payoff gives exactly 1 for a safe writer.
    """
    paid, promised = _integrate(rows, lambda ray, at: [at.payoff * _paid_at(ray, at), at.payoff])
    is_worthless = promised <= 0
    return (paid + is_worthless) / (promised + is_worthless)


def lost(rows: Array) -> Array:
    """What the holder can expect to lose, integrated apart so that a small loss keeps digits."""

    def integrand(ray: Ray, at: Point) -> list[Array]:
        distance, recovered = _conditional(ray, at)
        return [at.payoff * (ndtr(-distance) - ray.recovery * recovered)]

    return _integrate(rows, integrand)[0]


def balance_sheet(rows: Array) -> Array:
    """The default probability, the share of the debt that is paid, and the expected equity."""

    def integrand(ray: Ray, at: Point) -> list[Array]:
        distance, recovered = _conditional(ray, at)
        solvent = ndtr(distance)
        assets = np.exp(at.cover + np.log(at.boundary))
        equity = assets * ndtr(distance + ray.residual_std) - at.boundary * solvent
        return [ndtr(-distance), solvent + ray.recovery * recovered, equity, np.ones_like(equity)]

    # Out of the money the boundary is the debt alone: the opposite option's ray, held fixed.
    terms = ForwardTerms(*rows)
    opposite = terms._replace(sign=-terms.sign, variable=0 * terms.variable)
    sums = _integrate(rows, integrand) + _integrate(np.array(opposite), integrand)
    return sums[:3] / sums[3]


def slopes(rows: Array) -> Array:
    """The first two of `derivatives`, which are all that a hedge needs."""

    def integrand(ray: Ray, at: Point) -> list[Array]:
        distance, recovered = _conditional(ray, at)
        recovered = ray.recovery * recovered
        by_assets = at.payoff * (
            (1 - ray.recovery) * density(distance) / ray.residual_std + recovered
        )
        share = ndtr(distance) + recovered
        return [at.signed_spot * (share - ray.variable * by_assets / at.boundary), by_assets]

    return _integrate(rows, integrand, _least_front)


def derivatives(rows: Array) -> Array:
    """Of the value U in the forward F and assets V: F U_F, V U_V, F² U_FF, V² U_VV, F V U_FV."""

    def integrand(ray: Ray, at: Point) -> list[Array]:
        distance, recovered = _conditional(ray, at)
        recovered = ray.recovery * recovered
        spike = density(distance) / ray.residual_std
        # The paid share and its first two derivatives in the cover.
        share = ndtr(distance) + recovered
        slope = (1 - ray.recovery) * spike + recovered
        curvature = recovered - spike * (
            ray.recovery + (1 - ray.recovery) * distance / ray.residual_std
        )
        spot, payoff = at.signed_spot, at.payoff
        elasticity = ray.variable * spot / at.boundary
        return [
            spot * share - payoff * slope * elasticity,
            payoff * slope,
            (payoff * (curvature + slope) * elasticity - 2 * spot * slope) * elasticity,
            payoff * (curvature - slope),
            spot * slope - payoff * curvature * elasticity,
        ]

    result = _integrate(rows, integrand, _least_front)
    # The payoff's kink adds a point mass at the strike to the second derivative.
    terms = ForwardTerms(*rows)
    ray = Ray.of(terms, _least_front(terms))
    at_strike = terms.strike * density(terms.moneyness()) / terms.spot_std
    result[2] += at_strike * _paid_at(ray, ray.at(0 * ray.start))
    return result


def _least_front(terms: ForwardTerms) -> Array:
    elasticity = terms.variable * terms.forward / (terms.forward + terms.barrier)
    spread = np.minimum(np.maximum(terms.asset_std, elasticity * terms.spot_std), 1)
    return _LEAST_FRONT_FOR_DERIVATIVES * spread


def _conditional(ray: Ray, at: Point) -> tuple[Array, Array]:
    """The distance to default, and the expectation of assets / boundary over default."""
    distance = at.cover / ray.residual_std - ray.residual_std / 2
    recovered = np.exp(at.cover)
    recovered *= ndtr(-ray.residual_std - distance)
    return distance, recovered


def _paid_at(ray: Ray, at: Point) -> Array:
    distance, recovered = _conditional(ray, at)
    recovered *= ray.recovery
    recovered += ndtr(distance)
    return recovered


def _integrate(
    rows: Array,
    integrand: _Integrand,
    least_std: Callable[[ForwardTerms], Array | float] = lambda _: 0.0,
) -> Array:
    def over_panels(size: int, table: Array) -> Array:
        start, end, *fields = table
        ray, (nodes, weights) = Ray(*fields), rule(size)
        distance = start + (end - start) * nodes[:, None]
        weight = density(ray.start + distance)
        values = integrand(ray, ray.at(distance))
        return np.array([weights @ (weight * value) for value in values]) * (end - start)

    def over_rows(chunk: Array) -> Array:
        terms = ForwardTerms(*chunk)
        rays = np.array(Ray.of(terms, least_std(terms)))
        owner, ends, sizes = panels(rays)
        table, totals = np.concatenate([ends, rays[:, owner]]), []
        for size in np.unique(sizes).tolist():
            alike = sizes == size
            sums = in_chunks(partial(over_panels, size), table[:, alike], _NODES_PER_CHUNK // size)
            totals.append([np.bincount(owner[alike], line, chunk.shape[1]) for line in sums])
        return np.sum(totals, axis=0)

    if rows.shape[1] == 1:
        # Arithmetic on plain numbers takes a tenth of the time that arrays of one element do.
        terms = ForwardTerms(*rows[:, 0].tolist())
        ray = Ray.of(terms, least_std(terms))
        if size := single_rule(ray):
            nodes, weights = rule(size)
            distance = ray.length * nodes
            weights = ray.length * weights * density(ray.start + distance)
            return np.array([[weights @ value] for value in integrand(ray, ray.at(distance))])
    return on_all_cores(over_rows, rows, _ROWS_PER_CHUNK)
