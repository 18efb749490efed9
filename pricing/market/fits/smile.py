"""A volatility surface from quotes, smooth in strike and free of arbitrage.

Each expiry's total variance is a cubic spline in log moneyness through its quotes. Beyond them it
is the expiry before plus a positive gain, so that the two cannot cross. Where rounded quotes make
the spline's density negative, it is smoothed just enough to mend that. A quote that no such
smoothing can keep is left out.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError
from pricing.market.curves import ZeroCurve
from pricing.market.surface import VolQuote, VolSurface, density_ratio, log_forward
from pricing.numerics.arrays import Array

# An expiry in years, and its strikes and volatilities.
Slice = tuple[float, Sequence[float], Sequence[float]]

# The most that smoothing may move a quote. Beyond it, the quote is an arbitrage.
MOST_SMOOTHING = 0.0025
_NODES, _REACH = 1201, 12.0
_SMOOTHINGS = (0.0, *(10.0**power for power in range(-3, 5)))
# In deviations: the distance over which a rising wing levels off.
_WING_SCALES = (1e3, 4.0, 1.5, 0.5)
_LEAST_DENSITY, _LEAST_GAIN = 1e-3, 1e-6
# Further out than this many deviations, no price can show a negative density.
_CHECKED_TO = 6.0


def fit_surface(
    slices: Sequence[Slice], spot: float, rate: float | ZeroCurve, dividend: float
) -> VolSurface:
    forward = partial(log_forward, spot, rate, dividend)
    smiles = [_Smile(*each, forward(each[0])) for each in slices]
    nodes = nodes_for([(smile.moneyness, smile.variances) for smile in smiles])
    table, quotes, faults = {0.0: np.zeros(_NODES)}, list[VolQuote](), list[tuple[float, str]]()
    for (years, strikes, vols), smile in zip(slices, smiles, strict=True):
        variances, odd = _without_odd_quotes(smile, nodes, table[max(table)])
        if variances is None:
            named = "; ".join(str(VolQuote(years, strikes[n], vols[n])) for n in sorted(odd))
            faults.append((max(table), named))
        else:
            table[years] = variances
        left_out = range(len(vols)) if variances is None else odd
        quotes += [VolQuote(years, strikes[n], vols[n], n in left_out) for n in range(len(vols))]
    message = (
        f"vol_surface has {'; '.join(named for _, named in faults)}, which are an arbitrage beside "
        "their neighbours or the expiry before; correct them, or leave their cells empty"
    )
    if len(table) == 1:
        raise OutOfRangeError(message)
    gaps = [(start, min((t for t in table if t > start), default=math.inf)) for start, _ in faults]
    surface = surface_of(nodes, {t: w for t, w in table.items() if t}, forward)
    return replace(surface, quotes=quotes, gaps=gaps, failure=message)


def nodes_for(smiles: Sequence[tuple[Array, Array]]) -> Array:
    """From each expiry's log moneyness and total variances."""
    widest = max(math.sqrt(variances.max()) for _, variances in smiles)
    reach = max(_REACH * widest, *(2 * np.abs(moneyness).max() for moneyness, _ in smiles))
    unit = min(math.sqrt(variances.min()) for _, variances in smiles)
    return unit * np.sinh(np.linspace(-1, 1, _NODES) * math.asinh(reach / unit))


def surface_of(nodes: Array, table: dict[float, Array], forward: Any) -> VolSurface:
    """`table` has the total variances at `nodes`, by expiry."""
    from scipy.interpolate import CubicSpline  # only a smile needs it, and it is slow to import

    return VolSurface(
        expiries=np.array(list(table)),
        nodes=nodes,
        cubics=np.ascontiguousarray(CubicSpline(nodes, np.transpose(list(table.values()))).c),
        log_forward=forward,
        flat_until=max(table) * _most_scaling(nodes, table[max(table)]),
        lowest=min(math.sqrt(variances.min() / years) for years, variances in table.items()),
    )


def _without_odd_quotes(
    smile: "_Smile", nodes: Array, before: Array
) -> tuple[Array | None, set[int]]:
    """An expiry fails, with no variances, if more than a third of its quotes would have to go."""
    kept, odd = list(range(len(smile.variances))), set[int]()
    while True:
        own = smile.only(kept)
        found = own.fitted(nodes, before)
        if not isinstance(found, list):
            return found, odd
        if len(found) == 1 and len(kept) > 3:
            # A spike bends its neighbours too, so the one whose absence mends the fit goes first.
            near = (n for n in (found[0], found[0] - 1, found[0] + 1) if 0 <= n < len(kept))
            trials = (
                (n, smile.only([*kept[:n], *kept[n + 1 :]]).fitted(nodes, before)) for n in near
            )
            found = next(([n] for n, trial in trials if not isinstance(trial, list)), found)
        if 3 * (len(odd) + len(found)) > len(smile.variances):
            return None, odd | {kept[n] for n in found}
        odd |= {kept[n] for n in found}
        kept = [n for n in kept if n not in odd]


class _Smile:
    def __init__(
        self, years: float, strikes: Sequence[float], vols: Sequence[float], log_forward: float
    ) -> None:
        self.years, self._vols = years, np.array(vols)
        limits.TENOR.check("an expiry in vol_surface", years)
        for strike, vol in zip(strikes, vols, strict=True):
            limits.AMOUNT.check("a strike in vol_surface", strike)
            if not 0 < vol <= limits.VOLATILITY.high:
                raise OutOfRangeError(
                    f"vol_surface has {VolQuote(years, strike, vol)}; type a "
                    "volatility above 0 and to 400%"
                )
        self.moneyness = np.log(strikes) - log_forward
        self.variances = self._vols**2 * years

    def only(self, kept: list[int]) -> "_Smile":
        own = copy(self)
        own._vols, own.moneyness, own.variances = (
            x[kept] for x in (self._vols, self.moneyness, self.variances)
        )
        return own

    def fitted(self, nodes: Array, before: Array) -> Array | list[int]:
        """The total variance at `nodes`, above that of the expiry before, or else odd quotes."""
        from scipy.interpolate import CubicSpline

        earlier = CubicSpline(nodes, before)
        least = np.sqrt(np.maximum(earlier(self.moneyness), 0) / self.years)
        if fallen := np.flatnonzero(least > self._vols + 1e-9).tolist():
            return fallen
        trouble = None
        for smoothing, ends in product(_SMOOTHINGS, ("not-a-knot", "natural")):
            variances = self._smoothed(smoothing)
            moved = np.abs(np.sqrt(np.maximum(variances, 0) / self.years) - self._vols)
            if moved.max() > MOST_SMOOTHING:
                break
            if len(variances) == 1:
                return before + max(variances[0] - earlier(self.moneyness)[0], 0) + _LEAST_GAIN**2
            spline = CubicSpline(self.moneyness, variances, bc_type=ends)
            for scale in _WING_SCALES:
                table = self._with_wings(nodes, spline, earlier, scale)
                fault = arbitrage(nodes, table, before)
                if fault is None:
                    return table
                trouble = fault if trouble is None else trouble
        return [self._oddest(trouble or 0.0)]

    def _smoothed(self, weight: float) -> Array:
        """Least squares, with a penalty on the third differences."""
        count = len(self.variances)
        if not weight or count < 4:
            return self.variances
        differences, spacing = np.eye(count), np.ptp(self.moneyness) / (count - 1)
        for order in (1, 2, 3):
            widths = (self.moneyness[order:] - self.moneyness[:-order]) / (order * spacing)
            differences = np.diff(differences, axis=0) / widths[:, None]
        return np.linalg.solve(np.eye(count) + weight * differences.T @ differences, self.variances)

    def _with_wings(self, nodes: Array, spline: Any, earlier: Any, scale: float) -> Array:
        table = spline(np.clip(nodes, self.moneyness[0], self.moneyness[-1]))
        for edge, side in ((self.moneyness[0], -1), (self.moneyness[-1], 1)):
            gain = max(float(spline(edge) - earlier(edge)), _LEAST_GAIN * self.variances.min())
            slope = side * float(spline(edge, 1) - earlier(edge, 1))
            # A falling gain levels off at half its size.
            length = gain / 2 / -slope if slope < 0 else scale * math.sqrt(abs(spline(edge)))
            outside = side * (nodes - edge) > 0
            distance = np.abs(nodes[outside] - edge) / length
            shape = -np.expm1(-distance) if slope < 0 else np.tanh(distance)
            table[outside] = earlier(nodes[outside]) + gain + slope * length * shape
        return table

    def _oddest(self, moneyness: float) -> int:
        """The quote that stands furthest from its neighbours, near where the fit fails."""
        index = int(np.abs(self.moneyness - moneyness).argmin())
        if len(self._vols) > 2:
            slopes = np.diff(self._vols) / np.diff(self.moneyness)
            kinks = np.abs(np.diff(slopes, prepend=slopes[0], append=slopes[-1]))
            near = range(max(index - 1, 0), min(index + 2, len(kinks)))
            index = max(near, key=lambda place: kinks[place])
        return index


def _densities(nodes: Array, table: Array) -> Array:
    slope = np.gradient(table, nodes)
    densities = density_ratio(nodes, table, slope, np.gradient(slope, nodes))
    return np.where(np.abs(nodes) < _CHECKED_TO * np.sqrt(table) + table / 2, densities, 1.0)


def arbitrage(nodes: Array, table: Array, before: Array) -> float | None:
    """The log moneyness of the worst one, at this expiry or halfway to it."""
    if (table <= before * (1 - 1e-9)).any():
        return float(nodes[(table - before).argmin()])
    densities = np.minimum(_densities(nodes, table), _densities(nodes, (table + before) / 2))
    return float(nodes[densities.argmin()]) if densities.min() < _LEAST_DENSITY else None


def _most_scaling(nodes: Array, table: Array) -> float:
    """How many times over a total variance can be taken and keep half of its least density."""
    least, scaling = _densities(nodes, table).min() / 2, 1.0
    while scaling < 1e6 and _densities(nodes, 1.25 * scaling * table).min() > least:
        scaling *= 1.25
    return scaling
