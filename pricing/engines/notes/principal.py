"""The expected repayment of a note, from the law of its assets at maturity."""

import math

import numpy as np

from pricing.contracts.note_flows import NoteFlows
from pricing.models.black import black, chance_between
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.orthants import orthant, standardised


class FinalLevels:
    """The assets' log performances at maturity, given `states` at the time `years`.

    They are under the measure of the last payment, or else the risk-neutral one.
    """

    def __init__(
        self, flows: NoteFlows, model: NoteModel, years: float, states: Array, neutral: bool = False
    ) -> None:
        self._rule, self._model = flows.repayment, model
        self._count = len(states)
        if self._rule.threshold == math.inf:
            return
        times, assets = np.array([years, self._rule.years]), slice(model.factors, None)
        self._years = np.array(max(times[1] - years, 1e-12))
        if model.surface:
            self._means = model.log_forwards(times[1]) - flows.log_initial
            self._initial = math.exp(flows.log_initial[0])
            return
        drifts = model.risk_neutral_mean(times) * neutral
        means = (states - drifts[0]) @ model.fade(self._years).T + drifts[1]
        centre = model.log_levels(times[1:], model.covariance(times[1:])) - flows.log_initial
        self._means = centre + means[:, assets]
        self._covariance = model.covariance(self._years)[assets, assets]

    def repaid(self) -> Array:
        """As a share of the face."""
        rule = self._rule
        if rule.threshold == math.inf:
            return np.full(self._count, rule.base)
        above = self._above(rule.threshold)
        return above + rule.base * (1 - above) + (rule.slope and rule.slope * self._worst_below())

    def knocked_in(self) -> Array:
        level = self._rule.knock_in
        return (
            1 - self._above(level)
            if 0 < level < math.inf
            else np.full(self._count, level > 0, float)
        )

    def _above(self, level: float) -> Array:
        if self._model.surface:
            std, skew = self._smile(level)
            edges = np.array([(self._means - math.log(level)) / std - std / 2, [-math.inf]])
            return chance_between(edges, np.array([[skew], [0.0]]))
        stds, correlations = standardised(self._covariance)
        return orthant((self._means - math.log(level)) / stds, correlations)

    def _smile(self, level: float) -> tuple[Array, Array]:
        assert self._model.surface
        vol, skew = self._model.surface.at(level * self._initial, self._years)
        return vol * np.sqrt(self._years), skew * np.sqrt(self._years)

    def _worst_below(self) -> Array:
        """The expected worst performance, counting only those below the threshold."""
        level = self._rule.threshold
        if self._model.surface:
            put = black(-1, np.exp(self._means), level, self._smile(level)[0])[0]
            return level * (1 - self._above(level)) - put
        size, total = len(self._covariance), np.zeros(self._count)
        # Twin assets would tie, so each gets a trace of variance of its own.
        covariance = self._covariance * (1 + 1e-10 * np.eye(size))
        for worst in range(size):
            # Under that asset's own measure: it is below the level, and below each of the others.
            gaps = -np.eye(size)
            gaps[:, worst] = 1
            limits = -(self._means + covariance[worst]) @ gaps.T
            limits[:, worst] += math.log(level)
            stds, correlations = standardised(gaps @ covariance @ gaps.T)
            forward = np.exp(np.minimum(self._means[:, worst] + covariance[worst, worst] / 2, 30))
            chance = orthant(limits / stds, correlations)
            total += np.minimum(forward * chance, level)
        return total
