"""A volatility surface from an option chain, which is dirty and so is not interpolated.

Each expiry is Gatheral's SVI through the options that are out of the money, weighted by their
spreads. A smooth correction brings it to them, as far as that makes no arbitrage. Forwards come
from put-call parity. American options count as European, which those out of the money nearly are.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from pricing.errors import OutOfRangeError
from pricing.market.curves import ZeroCurve, integral
from pricing.market.fits.smile import arbitrage, nodes_for, surface_of
from pricing.market.surface import VolQuote, VolSurface, density_ratio, log_forward
from pricing.numerics.arrays import Array

_SHORTEST, _LEAST_QUOTES, _PAIRS_FOR_PARITY = 5.5 / 365, 5, 10
# Each expiry that is fitted is at least so many times the one before.
_APART = 1.15
# In volatility: the least half-spread that a quote is credited with, and the miss that is odd.
_LEAST_SPREAD, _ODD = 0.002, 0.02
# In deviations: quotes further out say nothing that a price depends on.
_REACH_DOWN, _REACH_UP = 7.0, 4.0
_BUMPS_APART = 0.3
# Until there is no arbitrage: the share of the correction, and that of a smile that is safe.
_RETREAT = (
    *((kept, 0.0) for kept in (1, 0.85, 0.6, 0.3, 0)),
    *((0, share) for share in (0.03, 0.1, 0.3, 0.6)),
)


class ChainQuotes(NamedTuple):
    """By option. A price or a volatility that is not given is 0."""

    years: Array
    strikes: Array
    is_call: NDArray[np.bool_]
    bids: Array
    asks: Array
    vols: Array


class _Expiry(NamedTuple):
    years: float
    strikes: Array
    moneyness: Array
    # The volatilities of the bid, the mid and the ask.
    vols: Array


def fit_chain(
    chain: ChainQuotes, spot: float, rate: float | ZeroCurve, dividend: float
) -> VolSurface:
    expiries, yields = list[_Expiry](), list[tuple[float, float]]()
    for years in np.unique(chain.years[chain.years > _SHORTEST]).tolist():
        own = ChainQuotes._make(np.asarray(column)[chain.years == years] for column in chain)
        discount = math.exp(-integral(rate, years))
        forward = _parity_forward(own, spot, discount)
        if forward:
            yields.append((years, math.log(spot / discount / forward) / years))
        expiry = _volatilities(
            own, forward or spot / discount * math.exp(-dividend * years), discount
        )
        expiries += [expiry] * (len(expiry.strikes) >= _LEAST_QUOTES)
    if not expiries:
        raise OutOfRangeError(
            f"vol_surface has no expiry after valuation_date with {_LEAST_QUOTES} "
            "sound quotes near "
            f"spot {spot:.10g}; check both of those against the chain"
        )
    implied = _dividend(yields, spot)
    forward_of = partial(log_forward, spot, rate, dividend if implied is None else implied)
    expiries = [e._replace(moneyness=np.log(e.strikes) - forward_of(e.years)) for e in expiries]
    nodes = nodes_for([(e.moneyness, e.vols[1] ** 2 * e.years) for e in expiries])
    table, before = dict[float, Array](), np.zeros(len(nodes))
    for expiry in _spaced(expiries):
        table[expiry.years] = before = _fitted(expiry, nodes, before)
    surface, quotes = surface_of(nodes, table, forward_of), list[VolQuote]()
    for years, strikes, _, (bids, mids, asks) in expiries:
        fitted = surface.at(strikes, years)[0]
        is_odd = (fitted < bids - _ODD) | (fitted > asks + _ODD)
        rows = zip(*(x.tolist() for x in (strikes, mids, is_odd, bids, asks)), strict=True)
        quotes += [VolQuote(years, *row) for row in rows]
    return replace(surface, quotes=quotes, dividend=implied)


def _is_sound(own: ChainQuotes) -> NDArray[np.bool_]:
    return (own.bids > 0) & (own.asks >= own.bids)


def _parity_forward(own: ChainQuotes, spot: float, discount: float) -> float | None:
    """From strikes at the spot and below it, where an American put is seldom exercised."""
    mids, sound = (own.bids + own.asks) / 2, _is_sound(own)
    calls, puts = (
        dict(zip(own.strikes[side].tolist(), mids[side].tolist(), strict=True))
        for side in (sound & own.is_call, sound & ~own.is_call)
    )
    near = sorted(calls.keys() & puts.keys(), key=lambda strike: abs(strike / spot - 0.96))
    forwards = [k + (calls[k] - puts[k]) / discount for k in near[:_PAIRS_FOR_PARITY]]
    return max(float(np.median(forwards)), 1e-9) if len(forwards) > 1 else None


def _dividend(yields: list[tuple[float, float]], spot: float) -> float | None:
    """The median, weighted by time, since a short expiry's is mostly the error of the spot."""
    if not yields:
        return None
    times, figures = np.array(sorted(yields, key=lambda each: each[1])).T
    middle = int(np.cumsum(times).searchsorted(times.sum() / 2))
    if abs(figures[middle]) > 0.1 + 0.03 / times[middle]:
        raise OutOfRangeError(
            f"vol_surface has forwards that imply a dividend of {figures[middle]:.1%} at spot "
            f"{spot:.10g}; give the spot and the valuation_date of the day of the chain"
        )
    return float(figures[middle])


def _volatilities(own: ChainQuotes, forward: float, discount: float) -> _Expiry:
    years, is_out = float(own.years[0]), own.is_call == (own.strikes >= forward)
    has_prices = _is_sound(own).sum() >= _LEAST_QUOTES
    kept = np.flatnonzero(is_out & (_is_sound(own) if has_prices else own.vols > 0))
    kept = kept[own.strikes[kept].argsort()]
    moneyness, vols = np.log(own.strikes[kept] / forward), np.tile(own.vols[kept], (3, 1))
    if has_prices:
        prices = np.array([own.bids, (own.bids + own.asks) / 2, own.asks])[:, kept]
        vols = _implied_stds(prices / (discount * forward), moneyness) / math.sqrt(years)
    sound = (vols[1] > 0.01) & (vols[1] < 4)
    if sound.any():
        std = np.median(vols[1, sound][np.abs(moneyness[sound]).argsort()[:5]]) * math.sqrt(years)
        sound &= (moneyness > -_REACH_DOWN * std) & (moneyness < _REACH_UP * std)
    return _Expiry(years, own.strikes[kept][sound], moneyness[sound], vols[:, sound])


def _implied_stds(prices: Array, moneyness: Array) -> Array:
    """Of options out of the money on a forward of 1, by bisection."""
    sign, stds, step = np.where(moneyness < 0, -1, 1), np.full(prices.shape, 2.0), 1.0
    for _ in range(22):
        upper = stds / 2 - moneyness / stds
        values = sign * (ndtr(sign * upper) - np.exp(moneyness) * ndtr(sign * (upper - stds)))
        stds, step = stds + np.where(values < prices, step, -step), step / 2
    return stds


def _spaced(expiries: list[_Expiry]) -> list[_Expiry]:
    """Of those that lie close together, the one with the most quotes."""
    kept: list[_Expiry] = []
    for expiry in sorted(expiries, key=lambda each: (each is not expiries[-1], -len(each.strikes))):
        if all(abs(math.log(expiry.years / other.years)) > math.log(_APART) for other in kept):
            kept.append(expiry)
    return sorted(kept, key=lambda expiry: expiry.years)


def _svi(point: Array, x: Array) -> tuple[Array, Array, Array]:
    """With its slope and curvature. The point is its least value, the slopes of its wings, its
    centre and its width, each on a first axis."""
    least, left, right, centre, width = point[..., None]
    gap = x - centre
    root, mean = np.sqrt(gap * gap + width * width), (left + right) / 2
    value = least - width * np.sqrt(left * right) + (right - left) / 2 * gap + mean * root
    return value, (right - left) / 2 + mean * gap / root, mean * width * width / root**3


def _fitted(expiry: _Expiry, nodes: Array, before: Array) -> Array:
    """The total variance at `nodes`. It is fitted in units of that at the money."""
    from scipy.optimize import least_squares  # it would double the wait for a first cell

    bids, mids, asks = expiry.vols
    vol = float(np.median(mids[np.abs(expiry.moneyness).argsort()[:5]]))
    unit = vol * math.sqrt(expiry.years)
    checks = np.sinh(np.linspace(-4.2, 4.2, 57))
    floor = np.interp(checks * unit, nodes, before) / unit**2
    places, spreads = np.append(expiry.moneyness / unit, checks), (asks - bids) / 2 + _LEAST_SPREAD
    count, weight = len(mids), 30 * math.sqrt(len(mids))

    def misses(point: Array) -> Array:
        value, slope, curvature = _svi(point, places)
        errors = (vol * np.sqrt(value[..., :count]) - mids) / spreads
        value, slope, curvature = (x[..., count:] for x in (value, slope, curvature))
        densities = density_ratio(checks * unit, value * unit**2, slope * unit, curvature)
        faults = np.minimum(densities - 0.02, 0), np.minimum(1 - 1.01 * floor / value, 0)
        # A stale quote counts for its distance, and not for the square of that.
        errors = errors / (1 + errors * errors / 4) ** 0.25
        return np.concatenate([errors, *(weight * each for each in faults)], axis=-1)

    def slopes(point: Array) -> Array:
        rows = misses(point[:, None] + 1e-6 * np.eye(5, 6, 1))
        return (rows[1:] - rows[0]).T / 1e-6

    steepest = 1.9 / unit
    bounds = [0.02, 1e-3, 1e-3, -5, 0.05], [20, steepest, steepest, 5, 20]
    start = [0.7, min(0.7, steepest / 2), min(0.3, steepest / 2), 0.5, 0.8]
    point = least_squares(misses, start, slopes, bounds, ftol=1e-4, max_nfev=60).x
    smooth = vol * np.sqrt(_svi(point, nodes / unit)[0])
    correction = _correction(expiry, nodes, smooth, unit)
    # The expiry before, with more variance at every strike, has no arbitrage to fall back on.
    safe = before + max(unit**2 - float(np.interp(0, nodes, before)), 0.01 * unit**2)
    for kept, share in _RETREAT:
        gain = (smooth + kept * correction) ** 2 * expiry.years - before
        variances = before + (gain + np.hypot(gain, 1e-3 * unit**2)) / 2
        if arbitrage(nodes, mixed := variances + share * (safe - variances), before) is None:
            return mixed
    return safe


def _correction(expiry: _Expiry, nodes: Array, smooth: Array, unit: float) -> Array:
    """Broad bumps in volatility, by least squares that gives a stale quote little weight."""
    bids, mids, asks = expiry.vols
    places, everywhere = (np.arcsinh(x / unit) for x in (expiry.moneyness, nodes))
    centres = np.arange(places.min(), places.max() + _BUMPS_APART, _BUMPS_APART)

    def bumps(at: Array) -> Array:
        return np.exp(-(((at[:, None] - centres) / (1.6 * _BUMPS_APART)) ** 2) / 2)

    gaps, basis = mids - np.interp(expiry.moneyness, nodes, smooth), bumps(places)
    spreads, sizes = (asks - bids) / 2 + _LEAST_SPREAD / 2, np.zeros(len(centres))
    for _ in range(5):
        weighted = basis.T / (spreads**2 + (gaps - basis @ sizes) ** 2)
        sizes = np.linalg.solve(weighted @ basis + np.eye(len(centres)) / _ODD**2, weighted @ gaps)
    return bumps(everywhere) @ sizes
