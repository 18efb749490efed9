"""A note as it is issued, on plain risk-neutral paths with a bank account.

It shares the contract with the note's engines, and nothing of how they step or sum. The issuer's
call is decided by regression on paths of their own, which leaves a little of its value unused.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.note_flows import NoteFlows
from pricing.engines.notes.features import call_features
from pricing.engines.simulation.chunks import (
    MOST_DRAWS,
    USUAL_PATHS,
    Progress,
    chunk_sizes,
    require_sampling,
)
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.engines.simulation.note_paths import NotePaths, PathPlanner
from pricing.market.curves import integral
from pricing.models.default import kept_share
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.numerics.regression import ExerciseRule
from pricing.schedules.clock import Time

_PAIRS_AT_ONCE, _TRAINING_VALUES, _MOST_TRAINING_BATCHES = 4096, 2_000_000, 8


@dataclass(frozen=True)
class SimulatedNote(SimulatedValue):
    # By coupon date, the chance that the note is called or autocalled on it.
    call_chances: dict[Time, float]


def simulate_structured_note(
    *,
    flows: NoteFlows,
    model: NoteModel,
    face: float,
    paths: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    rules: dict[int, Any] | None = None,
) -> SimulatedNote:
    """`rules` keeps those that are fitted, by seed, for a later run of the same note."""
    sampler = _Sampler(flows, model, {} if rules is None else rules.setdefault(seed, {}))
    steps = sampler.planner.steps
    paths = paths or min(USUAL_PATHS, MOST_DRAWS // 5 // steps // model.size)
    require_sampling(paths, steps, seed)
    sampler.train(np.random.default_rng([seed, 0, 1]))
    moments = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress)
    price, error = moments.controlled(0, {})
    chances: dict[Time, float] = {}
    for stop, chance in zip(flows.stops[1:], moments.means[2:].tolist(), strict=True):
        if stop.call is not None or stop.autocalls:
            chances[stop.date] = chances.get(stop.date, 0.0) + chance
    return SimulatedNote(price * face / PAR, error * face / PAR, paths, chances)


class _Sampler:
    def __init__(self, flows: NoteFlows, model: NoteModel, rules: dict[int, Any]) -> None:
        self._flows, self._market, self._rules = flows, model.market, rules
        self.planner = PathPlanner(flows, model)

    def train(self, rng: np.random.Generator) -> None:
        if not self._rules and any(stop.call is not None for stop in self._flows.stops):
            count = _TRAINING_VALUES // (2 * _PAIRS_AT_ONCE * len(self._flows.periods)) + 1
            batches = [
                self.planner.paths(rng, _PAIRS_AT_ONCE)
                for _ in range(min(count, _MOST_TRAINING_BATCHES))
            ]
            self._values(
                NotePaths(*(np.concatenate(part, axis=-1) for part in zip(*batches, strict=True)))
            )

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        results = []
        for size in chunk_sizes(pairs, _PAIRS_AT_ONCE):
            values, ends = self._values(self.planner.paths(rng, size))
            rows = np.array([values, *(ends == index for index in range(len(self._flows.stops)))])
            results.append(rows.reshape(len(rows), 2, size).mean(axis=1))
        return np.concatenate(results, axis=1)

    def _survival(self, years: float) -> float:
        return math.exp(-integral(self._market.hazard, years))

    def _values(self, paths: NotePaths) -> tuple[Array, Array]:
        """By path: the note's value, and the stop that ends it, or 0."""
        flows, loss = self._flows, self._market.loss or 0.0
        # At default the holder gets a share of the twin. Each is given survival to `now`.
        now, ends = flows.periods[-1].paid, np.zeros(len(paths.principal))
        twin = note = paths.principal
        for index, stop in reversed(list(enumerate(flows.stops))):
            survives = self._survival(now) / (self._survival(stop.years) + 1e-300)
            note, now = survives * note + (1 - survives) * (1 - loss) * twin, stop.years

            def kept(paid: float, now: float = now) -> Any:
                return kept_share(loss, 1 - self._survival(paid) / (self._survival(now) + 1e-300))

            for number in stop.periods:
                twin = twin + paths.coupons[number]
                note = note + paths.coupons[number] * kept(flows.periods[number].paid)
            unit = paths.repayments[index]
            if stop.call is not None:
                costs = stop.call * unit * np.array([[1], [kept(stop.paid)]])
                called = self._calls(index, (np.array([twin, note]) - costs) / unit, paths)
                (twin, note), ends = (
                    np.where(called, costs, [twin, note]),
                    np.where(called[1], index, ends),
                )
            if stop.autocalls:
                called = paths.worst[index] >= flows.autocall
                twin, ends = np.where(called, PAR * unit, twin), np.where(called, index, ends)
                note = np.where(called, PAR * unit * kept(stop.paid), note)
        return note, ends

    def _calls(self, index: int, gains: Array, paths: NotePaths) -> Any:
        left = self._flows.periods[-1].paid - self._flows.stops[index].years
        principal = paths.principal_margins[index]
        features = call_features(
            paths.margins[index], principal if len(principal) else None, paths.rates[index], left
        )
        if index not in self._rules:
            self._rules[index] = [ExerciseRule.fitted(features, each) for each in gains]
        return np.array([rule.gain(features) > 0 for rule in self._rules[index]])
