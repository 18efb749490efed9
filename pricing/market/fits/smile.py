"""A volatility surface from quotes, smooth in strike and free of arbitrage.

Each expiry's total variance is a cubic spline in log moneyness through its quotes. Beyond them it
is the expiry before plus a positive gain, so that the two cannot cross. Where rounded quotes make
the spline's density negative, it is smoothed just enough to mend that.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError
from pricing.market.curves import ZeroCurve
from pricing.market.surface import VolSurface, density_ratio, log_forward
from pricing.numerics.arrays import Array
from pricing.schedules.tenors import tenor_name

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
    from scipy.interpolate import CubicSpline  # only a smile needs it, and it is slow to import

    forward = partial(log_forward, spot, rate, dividend)
    smiles = [_Smile(*each, forward(each[0])) for each in slices]
    widest = max(math.sqrt(smile.variances.max()) for smile in smiles)
    reach = max(_REACH * widest, *(2 * np.abs(smile.moneyness).max() for smile in smiles))
    unit = min(math.sqrt(smile.variances.min()) for smile in smiles)
    nodes = unit * np.sinh(np.linspace(-1, 1, _NODES) * math.asinh(reach / unit))
    table = [np.zeros(_NODES)]
    for smile in smiles:
        table.append(smile.fitted(nodes, table[-1]))
    return VolSurface(
        expiries=np.array([smile.years for smile in smiles]),
        nodes=nodes,
        cubics=np.ascontiguousarray(CubicSpline(nodes, np.transpose(table[1:])).c),
        quoted=np.array([(min(strikes), max(strikes)) for _, strikes, _ in slices]),
        log_forward=forward,
        flat_until=smiles[-1].years * _most_scaling(nodes, table[-1]),
        lowest=min(math.sqrt(w.min() / s.years) for w, s in zip(table[1:], smiles, strict=True)),
    )


class _Smile:
    def __init__(
        self, years: float, strikes: Sequence[float], vols: Sequence[float], log_forward: float
    ) -> None:
        self.years, self._strikes, self._vols = years, np.array(strikes), np.array(vols)
        limits.TENOR.check("an expiry in vol_surface", years)
        for index, (strike, vol) in enumerate(zip(strikes, vols, strict=True)):
            limits.AMOUNT.check("a strike in vol_surface", strike)
            if not 0 < vol <= limits.VOLATILITY.high:
                raise OutOfRangeError(
                    f"{self._quote(index)}; type a volatility above 0 and to 400%"
                )
        self.moneyness = np.log(self._strikes) - log_forward
        self.variances = self._vols**2 * years

    def fitted(self, nodes: Array, before: Array) -> Array:
        """The total variance at `nodes`, above that of the expiry before."""
        from scipy.interpolate import CubicSpline

        earlier = CubicSpline(nodes, before)
        self._require_no_fall(earlier(self.moneyness))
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
                fault = _arbitrage(nodes, table, before)
                if fault is None:
                    return table
                trouble = fault if trouble is None else trouble
        raise self._refusal(trouble or 0.0)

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

    def _require_no_fall(self, earlier: Array) -> None:
        shortfall = np.sqrt(np.maximum(earlier, 0) / self.years) - self._vols
        index = int(shortfall.argmax())
        if shortfall[index] > 1e-9:
            least = self._vols[index] + shortfall[index]
            raise OutOfRangeError(
                f"{self._quote(index)}, a calendar arbitrage: it is worth less than the expiry "
                f"before; it must be {least:.2%} or more"
            )

    def _refusal(self, moneyness: float) -> OutOfRangeError:
        """Names the quote that stands furthest from its neighbours, near where the fit fails."""
        index = int(np.abs(self.moneyness - moneyness).argmin())
        if len(self._vols) > 2:
            slopes = np.diff(self._vols) / np.diff(self.moneyness)
            kinks = np.abs(np.diff(slopes, prepend=slopes[0], append=slopes[-1]))
            near = range(max(index - 1, 0), min(index + 2, len(kinks)))
            index = max(near, key=lambda place: kinks[place])
        return OutOfRangeError(
            f"{self._quote(index)}, which with its neighbours is an arbitrage: a butterfly or a "
            "calendar spread there has a negative price; correct it, or leave its cell empty"
        )

    def _quote(self, index: int) -> str:
        return (
            f"vol_surface has {self._vols[index]:.2%} at expiry {tenor_name(self.years)} and "
            f"strike {self._strikes[index]:.6g}"
        )


def _densities(nodes: Array, table: Array) -> Array:
    slope = np.gradient(table, nodes)
    densities = density_ratio(nodes, table, slope, np.gradient(slope, nodes))
    return np.where(np.abs(nodes) < _CHECKED_TO * np.sqrt(table) + table / 2, densities, 1.0)


def _arbitrage(nodes: Array, table: Array, before: Array) -> float | None:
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
