"""A note on paths of its Gaussian state, for three factors or more.

Paths take exact steps between the stops and a few samples of each period. Their broadest moves are
Sobol points. Every jump of the payoff is smoothed, so that the Greeks are smooth too.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.conditions import Conditions
from pricing.engines.notes.days import origins, samples
from pricing.engines.notes.features import call_features
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.kinks import smooth_step
from pricing.numerics.normal import cholesky
from pricing.numerics.regression import ExerciseRule

_SOBOL_MOVES, _LONGEST_STEP, _COLUMNS_AT_ONCE = 12, 0.5, 512
# A jump is smoothed over the deviation of so many years, and the choice to call over this share of
# the usual gain.
_BLUR_YEARS, _BLUR_SHARE = 0.03, 0.05

Rules = dict[int, list[ExerciseRule]]


class PathPlan:
    """All that is the same for every batch of paths."""

    def __init__(self, flows: NoteFlows, model: NoteModel, count: int) -> None:
        self.flows, self.model, self.rules = flows, model, Rules()
        first = flows.stops[0].periods.stop
        counts = [
            1 if n < first else count if p.start < 0.3 or count > 8 else max(count // 2, 2)
            for n, p in enumerate(flows.periods)
        ]
        self.samples = samples(flows, counts, origins(flows))
        self.conditions = Conditions(flows, model, self.samples)
        stops = [stop.years for stop in flows.stops]
        wanted = range(self.samples.edges[first], len(self.samples.years))
        early = np.arange(0, stops[1] * bool(model.factors), _LONGEST_STEP)
        times = [*stops, *self.samples.years[wanted.start :], flows.repayment.years, *early]
        self.times, places = np.unique(np.round(times, 9), return_inverse=True)
        self.stop_places, self.final_place = (
            places[: len(stops)].tolist(),
            places[len(stops) + len(wanted)],
        )
        self.samples_at: list[list[int]] = [[] for _ in self.times]
        for sample, place in zip(wanted, places[len(stops) :], strict=False):
            self.samples_at[place].append(sample)
        gaps = np.diff(self.times)
        steps = model.covariance(gaps)
        self.fades, self.roots = model.fade(gaps), cholesky(steps)
        # Each step is under the measure of a payment at its end.
        self.drifts = (steps * model.tilt(self.times[1:], self.times[1:])[:, None]).sum(axis=-1)
        self.log_levels = model.log_levels(self.times, model.covariance(self.times))
        self.year = model.covariance(np.array(1.0))
        self.year_stds = np.sqrt(np.diag(self.year))
        self._bonds: dict[tuple[float, float], tuple[Array, Array]] = {}

    def log_bond(self, years: float, paid: float) -> tuple[Array, Array]:
        """A and B of A - B·x."""
        if (years, paid) not in self._bonds:
            constant, durations = self.model.zero_bonds(np.array(years), np.array([paid - years]))
            self._bonds[years, paid] = constant, durations[0]
        return self._bonds[years, paid]


@lru_cache(maxsize=2)
def _principal_moves(times: tuple[float, ...]) -> Array:
    """An orthogonal matrix whose first columns are the broadest moves of a Brownian path."""
    roots = np.sqrt(np.diff(times))
    left = times[-1] - np.array(times[:-1])
    return np.linalg.eigh(np.minimum.outer(left, left) * np.outer(roots, roots))[1][:, ::-1]


def _shocks(plan: PathPlan, count: int, seed: int) -> NDArray[np.float32]:
    """By step, factor and path."""
    from scipy.stats import qmc  # only these notes need it, and it is slow to import

    rng, size, steps = np.random.default_rng([seed, 15]), plan.model.size, len(plan.times) - 1
    shocks = rng.standard_normal((steps, size * count), np.float32)
    moves = _principal_moves(tuple(plan.times))[:, :_SOBOL_MOVES]
    moves = moves * np.sign(moves[:1] + 1e-30)
    points = qmc.Sobol(moves.shape[1] * size, seed=rng).random(count).T
    even = ndtri(np.clip(points, 1e-12, 1 - 1e-12)).reshape(-1, size * count)
    # In single precision these products would differ by processor, and so would a seed's price.
    for start in range(0, size * count, _COLUMNS_AT_ONCE):
        part = np.s_[:, start : start + _COLUMNS_AT_ONCE]
        shocks[part] += moves @ (even[part] - moves.T @ shocks[part].astype(float))
    return shocks.reshape(steps, size, count)


class PathStates:
    """Values are in today's money, each discounted along its own path.

    A rule that is missing from the plan is fitted on these paths.
    """

    def __init__(self, plan: PathPlan, count: int, seed: int) -> None:
        self._plan, self._flows, self._model = plan, plan.flows, plan.model
        # By period, the value of a unit for each of its days inside.
        self.earned = np.zeros((len(plan.flows.periods), count))
        self._at: dict[int, tuple[Array, Array]] = {}
        state, log_discount = np.zeros((plan.model.size, count)), np.zeros(count)
        kept, shocks = {*plan.stop_places, plan.final_place}, _shocks(plan, count, seed)
        for place, years in enumerate(plan.times):
            if place:
                log_discount = log_discount + self._log_bond(plan.times[place - 1], years, state)
                state = plan.fades[place - 1] @ state + plan.roots[place - 1] @ shocks[place - 1]
                state += plan.drifts[place - 1, :, None]
            if place in kept:
                self._at[place] = state, log_discount
            for sample in plan.samples_at[place]:
                paid = plan.conditions.paid[sample]
                inside = smooth_step(self._margins(sample, state) / self._blur(years)).prod(axis=0)
                unit = self._unit(years, paid, state, log_discount)
                self.earned[plan.samples.period[sample]] += (
                    plan.samples.days[sample] * inside * unit
                )

    @staticmethod
    def _blur(years: float) -> float:
        return math.sqrt(min(_BLUR_YEARS, years / 25) + 1e-12)

    def _log_bond(self, years: float, paid: float, state: Array) -> Array:
        constant, durations = self._plan.log_bond(years, paid)
        return constant - durations @ state[: len(durations)] if len(durations) else constant

    def _unit(self, years: float, paid: float, state: Array, log_discount: Array) -> Array:
        own = self._log_bond(years, paid, state) - self._model.market.spread * paid
        return np.exp(log_discount + own)

    def _margins(self, sample: int, state: Array) -> Array:
        """By bound and path: how far inside it, in deviations of a year."""
        conditions, year = self._plan.conditions, self._plan.year
        rows = [
            conditions.margin(edge, sample, state) / math.sqrt(along @ year @ along)
            for edges in conditions.ranges
            for edge in edges
            for along in [edge.along[sample]]
        ]
        return np.array(rows).reshape(-1, state.shape[1])

    def _above(self, place: int, level: float) -> Array:
        """By asset and path: how far its performance is above that, in deviations of a year."""
        plan, assets = self._plan, slice(self._model.factors, None)
        centre = plan.log_levels[place] - self._flows.log_initial - math.log(level)
        return (centre[:, None] + self._at[place][0][assets]) / plan.year_stds[assets, None]

    def _share_above(self, place: int, level: float) -> Array:
        return smooth_step(self._above(place, level) / self._blur(self._plan.times[place])).prod(
            axis=0
        )

    def back(self, values: Array, index: int, neutral: bool = False) -> Array:
        return values

    def coupons(self, index: int, rates: list[float] | None = None) -> Array:
        """`rates` take the place of the floating ones."""
        place, values = self._plan.stop_places[index], []
        for number in self._flows.stops[index].periods:
            period = self._flows.periods[number]
            rate = period.inside if rates is None else rates[number]
            own = rate.rate(self._bonds(place, rate.delays)) if isinstance(rate, Fixing) else rate
            unit = self.unit(index, period.paid)
            values.append(period.coupon(own, self.earned[number] / unit) * unit)
        return np.array(values)

    def _bonds(self, place: int, delays: Array) -> Array:
        constants, durations = self._model.zero_bonds(self._plan.times[place], delays)
        return np.exp(constants - self._at[place][0][: self._model.factors].T @ durations.T)

    def unit(self, index: int, paid: float) -> Array:
        place = self._plan.stop_places[index]
        return self._unit(self._plan.times[place], paid, *self._at[place])

    def principal(self) -> Array:
        rule, place = self._flows.repayment, self._plan.final_place
        unit = self._unit(rule.years, self._flows.periods[-1].paid, *self._at[place])
        if rule.threshold == math.inf:
            return PAR * rule.base * unit
        stds = self._plan.year_stds[self._model.factors :, None]
        below = rule.base + rule.slope * np.exp(
            np.minimum((self._above(place, 1.0) * stds).min(axis=0), 2)
        )
        return PAR * unit * (below + self._share_above(place, rule.threshold) * (1 - below))

    def knocked_in(self) -> Array:
        level = self._flows.repayment.knock_in
        if 0 < level < math.inf:
            return 1 - self._share_above(self._plan.final_place, level)
        return np.array(float(level > 0))

    def autocalled(self, index: int) -> Array:
        return self._share_above(self._plan.stop_places[index], self._flows.autocall)

    def called(self, gains: Array, index: int) -> Array:
        plan, flows, stop = self._plan, self._flows, self._flows.stops[index]
        place, threshold = plan.stop_places[index], flows.repayment.threshold
        state, factors = self._at[place][0], self._model.factors
        # The bounds of the first day that a call would cancel.
        following = plan.samples.edges[stop.periods.start]
        observed = following < len(plan.samples.years)
        margins = self._margins(following, state) if observed else state[:0]
        if flows.autocall < math.inf:
            margins = np.concatenate(
                [margins, self._above(place, flows.autocall).min(axis=0)[None]]
            )
        features = call_features(
            margins,
            self._above(place, threshold) if threshold < math.inf else None,
            state[:factors] / plan.year_stds[:factors, None],
            flows.periods[-1].paid - stop.years,
        )
        if index not in plan.rules:
            gains = gains / self.unit(index, stop.paid)
            plan.rules[index] = [ExerciseRule.fitted(features, each) for each in gains]
        rules = plan.rules[index]
        return np.array([smooth_step(r.gain(features) / (_BLUR_SHARE * r.width)) for r in rules])

    def weights(self, index: int) -> Array:
        return np.full(self.earned.shape[1], 1 / self.earned.shape[1])

    def drivers(self, index: int) -> Array:
        place = self._plan.stop_places[index]
        return np.exp(self._plan.log_levels[place, 0] + self._at[place][0][self._model.factors])
