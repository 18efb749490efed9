"""A note on one or two Gaussian factors, with an exact step from each stop to the next.

A stop's axes are those along which the step into it has independent shocks. Values are in units of
the last payment's zero-coupon bond, and each period's coupon is a closed form of the state.
"""

import math
from functools import cached_property

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.conditions import Conditions
from pricing.engines.notes.days import origins, samples
from pricing.engines.notes.principal import FinalLevels
from pricing.errors import OutOfRangeError
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array, Indices
from pricing.numerics.kinks import normal_weights, share_above_within, smooth_step
from pricing.numerics.normal import cholesky

# By the number of factors: cells to the deviation of a period and to that since today, and the
# most nodes on an axis.
_CELLS = {1: (3.0, 7.0, 1500), 2: (1.5, 4.0, 130)}
_REACH, _STEP_REACH = 4.8, 5.0
_MOMENT, _MOST_TILT, _VALUES_AT_ONCE = 1e-9, 6.0, 400_000
# Counts of cells are often whole numbers. Rounding, which differs by processor, must not tip them.
_HAIR = 1e-7


class GaussianStates:
    def __init__(self, flows: NoteFlows, model: NoteModel, count: int, fineness: float) -> None:
        self._flows, self._model = flows, model
        self._times = times = np.array([stop.years for stop in flows.stops])
        gaps = np.maximum(np.diff(times, prepend=0.0), _MOMENT)
        self._covariance, self._fades = (
            model.covariance(np.maximum(times, _MOMENT)),
            model.fade(gaps),
        )
        self._lay_out(gaps, fineness)
        counts = [
            count * (index >= flows.stops[0].periods.stop) or 1
            for index in range(len(flows.periods))
        ]
        self._samples = samples(flows, counts, origins(flows))
        self._conditions = Conditions(flows, model, self._samples)
        delays = self._samples.years - np.array(origins(flows))[self._samples.period]
        self._sample_fades, self._sample_covariance = model.fade(delays), model.covariance(delays)
        self._sample_means = (self._sample_covariance * self._conditions.tilts[:, None]).sum(
            axis=-1
        )
        self._kept: tuple[int, Array] = (-1, times)

    def _lay_out(self, gaps: Array, fineness: float) -> None:
        model, (per_period, per_whole, most) = self._model, _CELLS[self._model.size]
        roots = cholesky(model.covariance(gaps))
        inverse = np.linalg.inv(roots)

        def stds(covariance: Array) -> Array:
            return np.linalg.norm(inverse @ cholesky(covariance), axis=-1) + 1e-6

        # The stop of a notice is close to that of its coupon date, but needs no finer nodes.
        period = max(np.diff([0.0, *(p.paid for p in self._flows.periods)])[1:], default=gaps.max())
        usual = np.maximum(np.minimum(gaps, np.append(gaps[1:], math.inf)), period)
        whole = stds(self._covariance)
        # An early payment counts for most where rates are high, and chances are risk-neutral.
        self._neutral_means = model.risk_neutral_mean(self._times)
        shifts = np.abs(np.einsum("sij,sj->si", inverse, self._neutral_means))
        if (shifts > _MOST_TILT * whole).any():
            raise OutOfRangeError(
                "rate_vol is so high for this maturity that no grid can span the rates that "
                "matter; type a normal volatility such as 1%"
            )
        reaches = _REACH * whole + shifts
        spacings = np.minimum(stds(model.covariance(usual)) / per_period, whole / per_whole)
        spacings = np.maximum(spacings, 2 * reaches / most) / fineness
        self._halves = np.ceil(reaches / spacings - _HAIR).astype(int)
        self._halves[0] = 0
        self._shapes = [tuple(sizes) for sizes in (2 * self._halves + 1).tolist()]
        self._axes, self._inverse = roots * spacings[:, None], inverse / spacings[..., None]
        self._widths = (1 / spacings).tolist()
        tilts = model.tilt(self._times, self._times)
        self._tilts = np.abs(np.einsum("si,sij->sj", tilts, roots)).tolist()

    def shape(self, index: int) -> tuple[int, ...]:
        return self._shapes[index]

    def _states(self, index: int) -> Array:
        if self._kept[0] != index:
            cells = np.indices(self.shape(index)).reshape(self._model.size, -1).T
            self._kept = index, (cells - self._halves[index]) @ self._axes[index].T
        return self._kept[1]

    def back(self, values: Array, index: int, neutral: bool = False) -> Array:
        later, means = index + 1, self._states(index)
        if neutral:
            means = means - self._neutral_means[index]
        means = means @ self._fades[later].T + self._neutral_means[later] * neutral
        means = (means @ self._inverse[later].T + self._halves[later]).reshape(
            *self.shape(index), -1
        )
        sizes, lead = self.shape(later), values.shape[:-1]
        values = values.reshape(-1, *sizes)
        places, weights = self._window(means[:, 0, 0] if len(sizes) > 1 else means[:, 0], later, 0)
        if len(sizes) == 1:
            return np.einsum("lnw,nw->ln", values.take(places, axis=1), weights).reshape(*lead, -1)
        matrix = np.zeros((len(places), sizes[0]))
        np.add.at(matrix, (np.arange(len(places))[:, None], places), weights)
        values = (matrix @ values).reshape(len(values), -1)
        places, weights = self._window(means[..., 1], later, 1)
        places += sizes[1] * np.arange(len(places))[:, None, None]
        return np.array(
            [np.einsum("ijw,ijw->ij", v.take(places), weights) for v in values]
        ).reshape(*lead, -1)

    def _window(self, means: Array, index: int, axis: int) -> tuple[Indices, Array]:
        """Beyond the ends, values are flat."""
        width, size = self._widths[index][axis], self.shape(index)[axis]
        reach = math.ceil(max((_STEP_REACH + self._tilts[index][axis]) * width, 6.5) - _HAIR)
        places = np.floor(means + _HAIR).astype(np.intp)[..., None] + np.arange(
            1 - reach, reach + 1
        )
        weights = normal_weights(places - means[..., None], width)
        return np.minimum(np.maximum(places, 0, out=places), size - 1, out=places), weights

    def coupons(self, index: int) -> Array:
        stop, states, model = self._flows.stops[index], self._states(index), self._model
        own = self._samples.of(stop.periods)
        size, parts = max(_VALUES_AT_ONCE // len(states), 1), [np.zeros((len(states), 0))]
        for start in range(own.start, own.stop, size):
            part = slice(start, min(start + size, own.stop))
            fades = self._sample_fades[part]
            means = (states @ fades.reshape(-1, model.size).T).reshape(len(states), -1, model.size)
            parts.append(
                self._conditions.chances_on_grid(
                    part,
                    means + self._sample_means[part],
                    self._sample_covariance[part],
                    fades @ self._axes[index],
                )
            )
        days, values = self._samples.totals(np.concatenate(parts, axis=1), stop.periods), []
        for number, inside in zip(stop.periods, days.T, strict=True):
            period = self._flows.periods[number]
            rate = period.inside
            own_rate = (
                rate.rate(self._bonds(index, rate.delays)) if isinstance(rate, Fixing) else rate
            )
            values.append(period.coupon(own_rate, inside) * self.unit(index, period.paid))
        return np.array(values)

    def _bonds(self, index: int, delays: Array) -> Array:
        constants, durations = self._model.zero_bonds(self._times[index], delays)
        return np.exp(constants - self._states(index)[:, : self._model.factors] @ durations.T)

    @cached_property
    def _discounts(self) -> dict[float, float]:
        times = [period.paid for period in self._flows.periods]
        return dict(zip(times, self._model.discount(np.array(times)).tolist(), strict=True))

    def unit(self, index: int, paid: float) -> Array:
        if not self._model.factors:
            return np.array([self._discounts[paid]])
        tilt = self._model.tilt(self._times[index], paid)
        convexity = tilt @ self._covariance[index] @ tilt / 2
        return self._discounts[paid] * np.exp(self._states(index) @ tilt - convexity)

    def _final_levels(self, neutral: bool) -> FinalLevels:
        last = len(self._times) - 1
        return FinalLevels(self._flows, self._model, self._times[last], self._states(last), neutral)

    def principal(self) -> Array:
        return (
            PAR * self._discounts[self._flows.periods[-1].paid] * self._final_levels(False).repaid()
        )

    def knocked_in(self) -> Array:
        return self._final_levels(True).knocked_in()

    def _log_levels(self, index: int) -> Array:
        centre = self._model.log_levels(self._times[index], self._covariance[index])
        return centre + self._states(index)[:, self._model.factors :]

    def autocalled(self, index: int) -> Array:
        gaps = self._log_levels(index) - self._flows.log_initial - math.log(self._flows.autocall)
        cells = np.linalg.norm(self._axes[index, self._model.factors :], axis=1)
        return smooth_step(gaps / cells).prod(axis=1)

    def called(self, gains: Array, index: int) -> Array:
        return share_above_within(gains.reshape(2, *self.shape(index))).reshape(2, -1)

    def weights(self, index: int) -> Array:
        whitened = np.linalg.solve(cholesky(self._covariance[index]), self._states(index).T)
        weights = np.exp(-(whitened**2).sum(axis=0) / 2)
        return weights / weights.sum()

    def drivers(self, index: int) -> Array:
        if self._model.size > self._model.factors:
            return np.exp(self._log_levels(index)[:, 0])
        assert self._flows.index
        return self._flows.index.level(self._bonds(index, self._flows.index.delays))
