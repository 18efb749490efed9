"""A note's last date in closed form, from the law of its worst asset.

Its rules are linear in each zone, so one node for each zone, at that zone's mean, is exact.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.engines.notes.lattice import log_barrier
from pricing.models.black import black, chance_between
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.orthants import orthant, standardised


def can_close(flows: NoteFlows) -> bool:
    return len(flows.dates) > 1 and not any(
        step.is_live or step.is_choice or flows.paid(step) < flows.horizon - 1e-9
        for step in flows.dates[-1].steps
        if not step.watched
    )


class Closed:
    """A lattice: the `earlier` one, whose last date has the Gaussian `states`, and then this."""

    def __init__(self, earlier: Any, states: Array, flows: NoteFlows, model: NoteModel) -> None:
        self._earlier, self._states, self._flows, self._model = earlier, states, flows, model
        self._last, self._levels = len(flows.dates) - 1, flows.dates[-1].levels
        self._lows, self.today = np.array([0.0, *self._levels]), np.ones(1)

    def __getattr__(self, name: str) -> Callable[..., Array]:
        return getattr(self._earlier, name)

    def _chances(self, neutral: bool) -> Array:
        """By zone and earlier node."""
        law = self._levels and self._law(neutral)
        above = [law.above(level) for level in self._levels if law]
        return -np.diff([np.ones(len(self._states)), *above, np.zeros(len(self._states))], axis=0)

    def _law(self, neutral: bool) -> "_WorstLevel":
        return _WorstLevel(self._flows, self._model, self._states, neutral)

    @cached_property
    def _priced_chances(self) -> Array:
        return self._chances(False)

    @cached_property
    def _means(self) -> Array:
        law, edges = self._law(False), [*self._lows.tolist(), math.inf]
        means = np.repeat(self._lows[:, None], len(self._states), axis=1)
        for zone, low in enumerate(edges[:-1]):
            if any(
                step.slopes[:, np.searchsorted(step.levels, low, "right")].any()
                for step in self._flows.dates[-1].steps
            ):
                part = law.mean_below(edges[zone + 1]) - (low and law.mean_below(low))
                chance = np.maximum(self._priced_chances[zone], 1e-300)
                means[zone] = np.clip(part / chance, low, min(edges[zone + 1], 1e12))
        return means.ravel()

    def above(self, index: int, level: float) -> Array:
        if index < self._last:
            return self._earlier.above(index, level)
        return np.repeat(self._lows >= level, len(self._states)).astype(float)

    def performance(self, index: int) -> Array:
        return self._earlier.performance(index) if index < self._last else self._means

    def unit(self, index: int, paid: float) -> Array | None:
        return self._earlier.unit(index, paid) if index < self._last else None

    def back(self, values: Array, index: int, untouched: bool = False) -> Array:
        if index + 1 < self._last:
            return self._earlier.back(values, index)
        chances, lead = self._priced_chances, values.shape[:-1]
        values = np.broadcast_to(values, (*lead, chances.size))
        return (values.reshape(*lead, *chances.shape) * chances).sum(axis=-2)

    def forth(self, chances: Array, index: int, neutral: bool, untouched: bool = False) -> Array:
        if index + 1 < self._last:
            return self._earlier.forth(chances, index, neutral)
        zones = self._chances(True) if neutral and self._model.factors else self._priced_chances
        return (chances[:, None] * zones).reshape(len(chances), -1)


class _WorstLevel:
    """On the last date, under the measure of the last payment or else the risk-neutral one."""

    def __init__(self, flows: NoteFlows, model: NoteModel, states: Array, neutral: bool) -> None:
        self._model, self._surface = model, model.surfaces[0]
        times, assets = flows.times[-2:], slice(model.factors, None)
        self._years, initial = (
            np.array(max(times[1] - times[0], 1e-12)),
            flows.performance.log_initial,
        )
        if self._surface:
            self._means, self._initial = (
                model.log_forwards(times[1]) - initial,
                math.exp(initial[0]),
            )
            return
        drifts = model.risk_neutral_mean(times) * neutral
        means = (states - drifts[0]) @ model.transition(self._years).T + drifts[1]
        centre = model.log_levels(times[1:], model.covariance(times[1:])) - initial
        self._means = centre + means[:, assets]
        self._covariance = model.covariance(self._years)[assets, assets]

    def above(self, level: float) -> Array:
        if self._surface:
            std, skew = self._smile(level)
            edges = np.array([(self._means - math.log(level)) / std - std / 2, [-math.inf]])
            return chance_between(edges, np.array([[skew], [0.0]]))
        stds, correlations = standardised(self._covariance)
        return orthant((self._means - log_barrier(level, self._model)) / stds, correlations)

    def _smile(self, level: float) -> tuple[Array, Array]:
        assert self._surface
        vol, skew = self._surface.at(level * self._initial, self._years)
        return vol * np.sqrt(self._years), skew * np.sqrt(self._years)

    def mean_below(self, level: float) -> Array:
        """The expected performance, counting only those below `level`."""
        if self._surface and level == math.inf:
            return np.exp(self._means)
        if self._surface:
            put = black(-1, np.exp(self._means), level, self._smile(level)[0])[0]
            return level * (1 - self.above(level)) - put
        size, total = len(self._covariance), np.zeros(len(self._means))
        # Twin assets would tie, so each gets a trace of variance of its own.
        covariance = self._covariance * (1 + 1e-10 * np.eye(size))
        for worst in range(size):
            # Under that asset's own measure: it is below the level, and below each of the others.
            gaps = -np.eye(size)
            gaps[:, worst] = 1
            limits = -(self._means + covariance[worst]) @ gaps.T
            limits[:, worst] += log_barrier(level, self._model)
            stds, correlations = standardised(gaps @ covariance @ gaps.T)
            forward = np.exp(np.minimum(self._means[:, worst] + covariance[worst, worst] / 2, 30))
            total += np.minimum(forward * orthant(limits / stds, correlations), level)
        return total
