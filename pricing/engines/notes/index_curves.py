"""Where in the plane of the rate factors an index meets a bound."""

import numpy as np

from pricing.contracts.indices import RateIndex
from pricing.errors import ConvergenceError
from pricing.market.index_smile import IndexSmile
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.normal import cholesky
from pricing.numerics.quadrature import gauss_hermite

# In deviations: where a bound is as good as open.
_FAR = 14.0
_ACROSS, _MOST_STEPS = 5, 30


class IndexCurves:
    """The rate factors as two standard normals, of which the first runs up the index's slope."""

    def __init__(self, index: RateIndex, model: NoteModel, years: Array) -> None:
        count, self._index, self._model, self._years = model.factors, index, model, years
        constants, durations = model.zero_bonds(years, index.delays)
        root = cholesky(model.rates.covariance(years))
        slopes = (
            index.level(np.exp(constants[:, None] - 1e-5 * durations.T)).T
            - index.level(np.exp(constants))
        ).T
        along = np.einsum("tf,tfg->tg", slopes, root) + 1e-200
        along /= np.abs(along).max(axis=1, keepdims=True)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        axes = np.stack([along, along[:, ::-1] * [1, -1][:count]][:count], axis=-1)
        self._coordinates = np.zeros((len(years), count, model.size))
        self._coordinates[..., :count] = np.linalg.inv(root @ axes)
        loads = durations @ (root @ axes)
        self._others = gauss_hermite(_ACROSS if count > 1 else 1)[0]
        # By sample, place across, bound and payment.
        self._constants = (constants[:, None] - self._others[:, None] * loads[:, None, :, -1])[
            :, :, None
        ]
        self._loads = loads[:, None, None, :, 0]

    def _level(self, places: Array) -> Array:
        return self._index.level(np.exp(self._constants - places[..., None] * self._loads))

    def with_the_chances_of(
        self, smile: IndexSmile, bounds: Array, basis: Array, paid: Array
    ) -> Array:
        """The bounds that the Gaussian index passes as often as the smile says of these."""
        model, years = self._model, self._years[:, None]
        drifts = model.forward_drift(self._years, paid)[:, None]
        means = (
            (model.covariance(self._years) * drifts).sum(axis=-1) * self._coordinates[:, 0]
        ).sum(axis=-1)

        def level(places: Array) -> Array:
            return self._level(means[:, None, None] + places[:, None])[:, len(self._others) // 2]

        low, high = np.split(level(np.array([[-1.0, 1.0]])), 2, axis=1)
        forwards, vols = (low + high) / 2 + basis, (high - low) / 2 / np.sqrt(years)
        moved = level(-smile.deviations(years, forwards, bounds + basis, vols))
        return np.where(np.abs(bounds) < 5, moved, bounds)

    def through(self, bounds: Array) -> tuple[Array, Array | None, Array]:
        """The two coordinates, and by sample and bound the curve on which the index meets it."""
        low, middle, high = (self._level(np.full((1, 1, 1), place)) for place in (-3.0, 0.0, 3.0))
        wanted, slope = np.clip(bounds, -10, 10)[:, None], np.maximum(high - low, 1e-15) / 6
        places, before, at_before = (
            np.clip((wanted - middle) / slope, -_FAR, _FAR),
            np.zeros(1),
            middle,
        )
        for _ in range(_MOST_STEPS):
            here, moved = self._level(places), places - before
            secant = np.where(np.abs(moved) > 1e-7, (here - at_before) / (moved + 1e-200), slope)
            step = np.clip((wanted - here) / np.maximum(secant, slope / 20), -3, 3)
            before, at_before, places = places, here, np.clip(places + step, -_FAR, _FAR)
            unsettled = (np.abs(places - before) > 1e-6) & (np.abs(places) < _FAR / 2)
            if not unsettled.any():
                break
        turns = np.minimum(high - middle, middle - low) < -1e-12
        if (unsettled & (np.abs(wanted - here) > 1e-13)).any() or turns.any():
            raise ConvergenceError(
                "index is a difference that these two rate factors barely move, so its range has "
                "no single edge; give rate_speed and rate_speed_2 further apart"
            )
        fit = np.linalg.inv(np.vander(self._others, increasing=True))
        across = self._coordinates[:, 1] if len(self._others) > 1 else None
        return self._coordinates[:, 0], across, places.swapaxes(1, 2) @ fit.T
