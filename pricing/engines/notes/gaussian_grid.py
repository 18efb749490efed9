"""A note on one or two Gaussian factors, with an exact step from each date to the next.

A date's axes are those along which the step into it has independent shocks. Values are in units of
the last payment's zero-coupon bond.
"""

import math
from typing import Any

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.conditions import Conditions
from pricing.engines.notes.days import samples
from pricing.engines.notes.lattice import log_barrier
from pricing.errors import OutOfRangeError
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array, Indices
from pricing.numerics.kinks import normal_weights, share_above_within, smooth_step
from pricing.numerics.normal import cholesky

# By the number of factors: cells to the deviation of a period and to that since today, and the
# most nodes on an axis.
_CELLS = {1: (3.0, 7.0, 1500), 2: (1.5, 4.0, 130)}
_REACH, _STEP_REACH, _MOST_REFINEMENT = 4.8, 5.0, 5.0
_MOMENT, _MOST_DRIFT, _VALUES_AT_ONCE = 1e-9, 6.0, 400_000
# Counts of cells are often whole numbers. Rounding, which differs by processor, must not tip them.
_HAIR = 1e-7
# For so few, a sparse matrix takes longer to build than it saves.
_FEW_LINES = 4
# In cells, a deviation that plain normal weights resolve; and the log of a weight that is as good
# as none beside any tilt, but slows no product as a denormal would.
_RESOLVED, _NO_WEIGHT = 0.9, 400.0


class GaussianGrid:
    """Over the first `dates` of the note, with `count` samples of each period's days."""

    today = np.ones(1)

    def __init__(
        self, flows: NoteFlows, model: NoteModel, dates: int, count: int, fineness: float
    ) -> None:
        self._flows, self._model, self._times = flows, model, flows.times[:dates]
        gaps = np.maximum(np.diff(self._times, prepend=0.0), _MOMENT)
        self._covariance = model.covariance(np.maximum(self._times, _MOMENT))
        self._transitions = model.transition(gaps)
        self._lay_out(gaps, fineness)
        self._centres = model.log_levels(self._times, self._covariance)
        self._kept: tuple[int, Array] = (-1, gaps)
        self._counted: tuple[int, dict[int, Array]] = (-1, {})
        if flows.counts_days:
            counts = [1 if n in flows.counted_on[0] else count for n in range(len(flows.periods))]
            self._samples = samples(flows, counts, flows.origins)
            self._conditions = Conditions(flows, model, self._samples)
            delays = self._samples.years - np.array(flows.origins)[self._samples.period]
            self._to_samples, self._noise = model.transition(delays), model.covariance(delays)
            self._sample_means = (self._noise * self._conditions.drifts[:, None]).sum(axis=-1)

    def _resolved_years(self, gaps: Array) -> Array:
        """By date, the time whose deviation its cells must resolve."""
        flows = self._flows
        after = np.append(np.diff(flows.times), math.inf)[: len(gaps)]
        if not flows.periods:
            return np.maximum(np.minimum(gaps, after), gaps / _MOST_REFINEMENT**2)
        # The date of a notice is close to its coupon date, but needs no finer nodes.
        period = max(np.diff([0.0, *(p.paid for p in flows.periods)])[1:], default=gaps.max())
        return np.maximum(np.minimum(gaps, after), period)

    def _lay_out(self, gaps: Array, fineness: float) -> None:
        model, (per_period, per_whole, most) = self._model, _CELLS[self._model.size]
        roots = cholesky(model.covariance(gaps))
        inverse = np.linalg.inv(roots)

        def stds(covariance: Array) -> Array:
            return np.linalg.norm(inverse @ cholesky(covariance), axis=-1) + 1e-6

        usual = self._resolved_years(gaps)
        whole = stds(self._covariance)
        # An early payment counts for most where rates are high, and chances are risk-neutral.
        self._neutral_means = model.risk_neutral_mean(self._times)
        shifts = np.abs(np.einsum("sij,sj->si", inverse, self._neutral_means))
        if (shifts > _MOST_DRIFT * whole).any():
            raise OutOfRangeError(
                "rate_vol is so high for this maturity that no grid can span the rates that "
                "matter; type a normal volatility such as 1%"
            )
        # A gain with no cap counts for most where the asset is high.
        vol = (
            model.least_vol if any(step.slopes[:, -1].any() for step in self._flows.steps) else 0.0
        )
        reaches = (_REACH + vol * np.sqrt(self._times)[:, None]) * whole + shifts
        spacings = np.minimum(stds(model.covariance(usual)) / per_period, whole / per_whole)
        spacings = np.maximum(spacings, 2 * reaches / most) / fineness
        self._halves = np.ceil(reaches / spacings - _HAIR).astype(int)
        self._halves[0] = 0
        self._shapes = [tuple(sizes) for sizes in (2 * self._halves + 1).tolist()]
        self._axes, self._inverse = roots * spacings[:, None], inverse / spacings[..., None]
        self._widths = (1 / spacings).tolist()
        drifts = model.forward_drift(self._times, self._times)
        self._drifts = (
            np.abs(np.einsum("si,sij->sj", drifts, roots)) + vol * np.sqrt(gaps)[:, None]
        ).tolist()

    def shape(self, index: int) -> tuple[int, ...]:
        return self._shapes[index]

    def states(self, index: int) -> Array:
        if self._kept[0] != index:
            cells = np.indices(self.shape(index), float).reshape(self._model.size, -1)
            self._kept = index, (self._axes[index] @ (cells - self._halves[index, :, None])).T
        return self._kept[1]

    def _means(self, index: int, neutral: bool) -> Array:
        """Where each node is expected on the next date, in that date's cells."""
        later, means = index + 1, self.states(index)
        if neutral:
            means = means - self._neutral_means[index]
        means = means @ self._transitions[later].T + self._neutral_means[later] * neutral
        return (means @ self._inverse[later].T + self._halves[later]).reshape(
            *self.shape(index), -1
        )

    def _step(self, index: int, neutral: bool) -> tuple[Array | None, Any]:
        """The weights of the next date's nodes: along a plane's first axis, and along the last."""
        from scipy.sparse import csr_array  # only a grid needs it

        later, means = index + 1, self._means(index, neutral)
        sizes, first = self.shape(later), None
        places, weights = self._window(means[..., -1], later, len(sizes) - 1)
        if len(sizes) > 1:
            places += sizes[1] * np.arange(len(places))[:, None, None]
            first = self._first_axis(means[:, 0, 0], later)
        starts = np.arange(0, places.size + 1, places.shape[-1])
        shape = len(starts) - 1, sizes[-1] * (1 if first is None else len(first))
        return first, csr_array((weights.ravel(), places.ravel(), starts), shape)

    def back(self, values: Array, index: int, untouched: bool = False) -> Array:
        sizes, lead = self.shape(index + 1), values.shape[:-1]
        if len(sizes) == 1 and values.size == sizes[0] * math.prod(lead) <= _FEW_LINES * sizes[0]:
            places, weights = self._window(self._means(index, False)[:, 0], index + 1, 0)
            return np.einsum("...nw,nw->...n", values.take(places, axis=-1), weights)
        values = np.broadcast_to(values, (*lead, math.prod(sizes))).reshape(-1, *sizes)
        if len(sizes) > 1 and index and self._widths[index + 1][1] > _RESOLVED:
            return self._back_on_a_plane(values, index).reshape(*lead, -1)
        first, last = self._step(index, False)
        values = values if first is None else first @ values
        return (last @ values.reshape(len(values), -1).T).T.reshape(*lead, -1)

    def _back_on_a_plane(self, values: Array, index: int) -> Array:
        """A node's mean is its row's shift plus its column's, so a normal weight is a factor for
        the row times a factor for the column, and one matrix serves all the rows."""
        later, halves = index + 1, self._halves[index]
        move = self._inverse[later] @ self._transitions[later] @ self._axes[index]
        rows, columns = (np.arange(-half, half + 1) for half in halves)
        values = self._first_axis(move[0, 0] * rows + self._halves[later, 0], later) @ values
        shifts, means, width = move[1, 0] * rows, move[1, 1] * columns, self._widths[later][1]
        whole, reach = np.rint(shifts), self._reach(later, 1) + math.ceil(abs(means[0]))
        places = np.arange(-reach, reach + 1)
        taken = (whole.astype(np.intp)[:, None] + places + self._halves[later, 1]).clip(
            0, values.shape[-1] - 1
        )
        taken += values.shape[-1] * np.arange(len(rows))[:, None]
        tilts = np.exp(np.outer((shifts - whole) / width**2, places))
        weights = np.exp(-np.minimum((places[:, None] - means) ** 2 / (2 * width**2), _NO_WEIGHT))
        tilted = values.reshape(len(values), -1).take(taken, axis=1) * tilts
        return tilted @ weights / (tilts @ weights)

    def _first_axis(self, means: Array, index: int) -> Array:
        rows, own = self._window(means, index, 0)
        weights = np.zeros((len(rows), self.shape(index)[0]))
        np.add.at(weights, (np.arange(len(rows))[:, None], rows), own)
        return weights

    def forth(self, chances: Array, index: int, neutral: bool, untouched: bool = False) -> Array:
        first, last = self._step(index, neutral)
        chances = (last.T @ chances.T).T
        if first is None:
            return chances
        return (first.T @ chances.reshape(len(chances), len(first), -1)).reshape(len(chances), -1)

    def _reach(self, index: int, axis: int) -> int:
        reach = (_STEP_REACH + self._drifts[index][axis]) * self._widths[index][axis]
        return math.ceil(max(reach, 6.5) - _HAIR)

    def _window(self, means: Array, index: int, axis: int) -> tuple[Indices, Array]:
        """Beyond the ends, values are flat."""
        width, size = self._widths[index][axis], self.shape(index)[axis]
        reach = self._reach(index, axis)
        places = np.floor(means + _HAIR).astype(np.intp)[..., None] + np.arange(
            1 - reach, reach + 1
        )
        weights = normal_weights(places - means[..., None], width)
        return np.minimum(np.maximum(places, 0, out=places), size - 1, out=places), weights

    def days_in_range(self, index: int, period: int) -> Array:
        if self._counted[0] != index:
            numbers = self._flows.counted_on[index]
            periods = range(numbers[0], numbers[-1] + 1)
            days = self._samples.totals(self._chances(index, self._samples.of(periods)), periods)
            self._counted = index, dict(zip(periods, days.T, strict=True))
        return self._counted[1][period]

    def _chances(self, index: int, own: slice) -> Array:
        """By node and sample."""
        states = self.states(index)
        at_once, parts = max(_VALUES_AT_ONCE // len(states), 1), []
        for start in range(own.start, own.stop, at_once):
            part = slice(start, min(start + at_once, own.stop))
            moves = self._to_samples[part]
            # The nodes lie together in memory, so that numpy's inner loops are long.
            means = moves @ states.T + self._sample_means[part, :, None]
            means, cells = means.transpose(2, 0, 1), moves @ self._axes[index]
            parts.append(self._conditions.chances_on_grid(part, means, self._noise[part], cells))
        return np.concatenate(parts, axis=1)

    def zero_bonds(self, index: int, delays: Array) -> Array:
        constants, durations = self._model.zero_bonds(self._times[index], delays)
        return np.exp(constants - self.states(index)[:, : self._model.factors] @ durations.T)

    def unit(self, index: int, paid: float) -> Array | None:
        if not self._model.factors:
            return None
        drift = self._model.forward_drift(self._times[index], paid)
        return np.exp(self.states(index) @ drift - drift @ self._covariance[index] @ drift / 2)

    def _log_performances(self, index: int) -> Array:
        centre = self._centres[index] - self._flows.performance.log_initial
        return centre + self.states(index)[:, self._model.factors :]

    def above(self, index: int, level: float) -> Array:
        gaps = self._log_performances(index) - log_barrier(level, self._model)
        cells = np.linalg.norm(self._axes[index, self._model.factors :], axis=1)
        return smooth_step(gaps / cells).prod(axis=1)

    def performance(self, index: int) -> Array:
        return np.exp(self._log_performances(index).min(axis=1))

    def called(self, gains: Array, index: int, choice: int, paid: float) -> Array:
        sizes = self.shape(index)
        gains = np.broadcast_to(gains, (*gains.shape[:-1], math.prod(sizes)))
        return share_above_within(gains.reshape(-1, *sizes)).reshape(gains.shape)

    def drivers(self, index: int) -> Array:
        if self._model.assets:
            return np.exp(self._centres[index, 0] + self.states(index)[:, self._model.factors])
        assert self._flows.index
        return self._flows.index.level(self.zero_bonds(index, self._flows.index.delays))
