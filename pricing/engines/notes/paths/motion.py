"""How the rates and the assets move from one time to the next, under the risk-neutral measure.

Steps are exact, but under a smile or a decrement, where they are of second order.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.market.surface import VolSurface
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Floats
from pricing.numerics.orthants import standardised

_FITTED, _TABULATED, _SMILE_REACH = 81, 1024, 6.0
_NOTHING = 1e-12


class Moment(NamedTuple):
    """By asset or by factor, and by path."""

    # Of each level over today's.
    logs: Floats
    # The factors as the model's state has them.
    rates: Floats
    # Of the discount along the path over that on today's curve.
    log_discount: Floats


class _LocalSteps:
    """A step under a smile as a quadratic in its normal draw, by step and log moneyness.

    It is the weak scheme of order 2 (Kloeden and Platen, 1992), with slopes taken across a step.
    """

    def __init__(
        self, surface: VolSurface, times: Floats, forwards: Floats, fx_load: float, of_rate: Floats
    ) -> None:
        gaps, years = np.diff(times)[:, None], times[1:, None]
        reach = _SMILE_REACH * np.sqrt(years)
        lowest = np.exp(
            forwards[1:, None] - reach * surface.at(np.exp(forwards[1:, None]), years)[0] / 2
        )
        reach = reach * np.maximum(
            *(surface.at(x, years)[0] for x in (lowest, np.exp(forwards[1:, None])))
        )
        fitted = reach * np.sinh(np.linspace(-2.5, 2.5, _FITTED)) / math.sinh(2.5)
        # A random rate makes a part of the variance that the smile shows.
        cross, own = of_rate[..., None]
        variances = surface.local_variance(fitted, times, forwards)
        vols = np.sqrt(np.maximum(variances - own + cross**2, variances / 100 + cross**2)) - cross

        def across(places: Floats, values: Floats) -> Floats:
            return np.array([np.interp(*own) for own in zip(places, fitted, values, strict=True)])

        root, width = np.sqrt(gaps), vols * np.sqrt(3 * gaps)
        around = np.array([across(fitted - width, vols), vols, across(fitted + width, vols)])
        drifts = -(around**2) / 2 - fx_load * around
        (a, a1, a2), (b, b1, b2) = (
            (here, (up - down) / (2 * width), (up + down - 2 * here) / width**2)
            for down, here, up in (drifts, around)
        )
        square = b * b1 * gaps / 2
        linear = b * root + (a1 * b + a * b1 + b2 * b * b / 2) * gaps * root / 2
        constant = a * gaps + (a * a1 + a2 * b * b / 2) * gaps**2 / 2 - square
        places = reach * np.linspace(-1, 1, _TABULATED)
        tables = [across(places, values) for values in (constant, linear, square, vols)]
        self._tables = np.stack(tables, axis=1).astype(np.float32)
        self._scales = ((_TABULATED - 1) / (2 * reach[:, 0])).tolist()

    def _places(self, step: int, moneyness: Floats) -> Floats:
        return (moneyness * self._scales[step] + _TABULATED / 2).astype(np.intp)

    def vols(self, step: int, moneyness: Floats) -> Floats:
        return self._tables[step, -1].take(self._places(step, moneyness), mode="clip")

    def move(self, step: int, moneyness: Floats, draws: Floats) -> Floats:
        places = self._places(step, moneyness)
        constant, linear, moves = (own.take(places, mode="clip") for own in self._tables[step, :-1])
        moves *= draws
        moves += linear
        moves *= draws
        moves += constant
        return moves


class Motion:
    """`like` is on the same times and rates, and lends the steps of each asset that is the same."""

    def __init__(self, model: NoteModel, times: Floats, like: "Motion | None" = None) -> None:
        self._model, self._times, count = model, times, model.factors
        gaps, unit_shocks = np.diff(times), model.shocks_with(np.ones(model.assets))
        spots = model.spots
        forwards = model.log_forwards(times)
        self._forwards = (forwards - np.log(spots)).astype(np.float32)[..., None]

        def of_rate(number: int) -> Floats:
            """By step, a year: its integral's covariance with that asset's shock, and itself."""
            if not (count and model.grows_at_the_rate[number]):
                return np.zeros((2, len(gaps)))
            totals = model.driver_covariance(times, unit_shocks)[:, -1, [count + number, -1]]
            return np.diff(totals, axis=0).T / gaps

        theirs = like._model.market.underlyings if like else ()
        self._same = [n for n, asset in enumerate(theirs) if asset is model.market.underlyings[n]]
        self._smiles: dict[int, _LocalSteps] = {
            number: like._smiles[number]
            if like and number in self._same
            else _LocalSteps(
                surface, times, forwards[:, number], model.drifts[number].fx_load, of_rate(number)
            )
            for number, surface in enumerate(model.surfaces)
            if surface and len(gaps)
        }
        vols = np.where([bool(s) for s in model.surfaces], 0.0, model.typical_vols(1.0))
        self._vols = vols.astype(np.float32)[:, None]
        drifts = np.diff(forwards, axis=0) - vols**2 / 2 * gaps[:, None]
        stds, correlations = np.ones((len(gaps), model.size)), standardised(unit_shocks)[1]
        if count:
            stds, correlations = standardised(model.driver_covariance(gaps, unit_shocks))
            convexity = np.diff(model.driver_covariance(times, unit_shocks)[:, -1, -1]) / 2
            self._convexity, self._durations = (
                convexity.tolist(),
                model.rates.durations(gaps).astype(np.float32),
            )
            self._decays = np.exp(-np.outer(gaps, model.rate_speeds)).astype(np.float32)[..., None]
            self._means = model.risk_neutral_mean(times)[:, :count, None].astype(np.float32)
            self._growing = model.grows_at_the_rate.astype(np.float32)[:, None]
        stds[:, count : model.size] = np.where(vols, vols * np.sqrt(gaps)[:, None], 1.0)
        self.drivers = stds.shape[1]
        self._roots = (stds[..., None] * (_root(correlations) @ self._rotation())).astype(
            np.float32
        )
        self._drifts = drifts.astype(np.float32)[..., None]
        decrements = np.array([drift.decrement for drift in model.drifts]) / spots
        self._decrements = (decrements * gaps[:, None] / 2).astype(np.float32)[..., None]
        # With flat volatilities, the logs do not depend on the spots.
        self._is_like = bool(like and not (model.has_smile or like._smiles or model.has_decrement))
        if like and self._is_like:
            self._is_like = np.array_equal(self._roots, like._roots) and np.allclose(
                self._drifts, like._drifts, rtol=0, atol=1e-9
            )

    def _rotation(self) -> Floats:
        """So that the first draw moves all the assets together, and the rates' draws come last."""
        count, assets, rotation = (
            self._model.factors,
            self._model.assets,
            np.zeros((self.drivers,) * 2),
        )
        if assets:
            rotation[count : count + assets, :assets] = _helmert(assets).T
        others = [*range(count), *range(count + assets, self.drivers)]
        rotation[others, range(assets, self.drivers)] = 1
        return rotation

    def walk(
        self, normals: Iterable[Floats], paths: int, known: Sequence[Moment] | None = None
    ) -> Iterator[Moment]:
        """From today on. `known` has each moment of the motion that this is like."""
        if known and self._is_like:
            yield from known
            return
        model, count = self._model, self._model.factors
        smiles = {n: smile for n, smile in self._smiles.items() if not known or n not in self._same}
        logs, rates = (
            np.zeros((model.assets, paths), np.float32),
            np.zeros((count, paths), np.float32),
        )
        moment = Moment(logs, rates, np.zeros(paths if count else 1, np.float32))
        yield moment
        for step, draws in enumerate(normals):
            shocks, log_discount = self._roots[step] @ draws, moment.log_discount
            moves, logs = shocks[count : model.size], self._less_decrement(logs, step)
            for number, smile in smiles.items():
                moneyness = logs[number] - self._forwards[step, number]
                moves[number] = smile.move(step, moneyness, moves[number])
            moves += self._drifts[step]
            state = rates
            if count:
                growth = self._durations[step] @ rates + shocks[-1] + self._convexity[step]
                rates = self._decays[step] * rates + shocks[:count]
                moves += self._growing * growth
                state, log_discount = rates + self._means[step + 1], log_discount - growth
            moves += logs
            logs = self._less_decrement(moves, step)
            if known:
                for number in self._same:
                    logs[number] = known[step + 1].logs[number]
            yield (moment := Moment(logs, state, log_discount))

    def vols(self, step: int, logs: Floats) -> Floats:
        """By asset, at those levels."""
        vols = np.repeat(self._vols, logs.shape[1] if self._smiles else 1, axis=1)
        for number, smile in self._smiles.items():
            vols[number] = smile.vols(step, logs[number] - self._forwards[step, number])
        return vols

    def _less_decrement(self, logs: Floats, step: int) -> Floats:
        """Half a step's."""
        if not self._model.has_decrement:
            return logs
        return np.log(np.maximum(np.exp(logs) - self._decrements[step], _NOTHING))


def _helmert(size: int) -> Floats:
    """An orthogonal matrix whose first row is even."""
    rows = np.tril(np.ones((size, size)), -1) - np.diag(np.arange(size))
    rows[0] = 1
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _root(correlations: Floats) -> Floats:
    """The symmetric one, which moves smoothly with the matrix."""
    values, vectors = np.linalg.eigh(correlations)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :] @ vectors.swapaxes(-1, -2)
