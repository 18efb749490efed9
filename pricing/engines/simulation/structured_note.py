"""A note as it is issued, on plain paths: independent draws, and no smoothing of its jumps.

The issuer's call is decided by regression on paths of their own, which leaves a little of its
value unused.
"""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.flows import NoteFlows
from pricing.contracts.notes.resolver import ResolvedNote
from pricing.contracts.notes.steps import Events
from pricing.engines.notes.outlook import outlook
from pricing.engines.notes.paths.calls import CallPolicy
from pricing.engines.notes.paths.lattice import Paths
from pricing.engines.notes.paths.plan import Layout, PathPlan
from pricing.engines.notes.rollback import Rollback
from pricing.engines.notes.watch import first_closes
from pricing.engines.simulation.chunks import (
    MOST_DRAWS,
    USUAL_PATHS,
    Progress,
    chunk_sizes,
    require_sampling,
)
from pricing.engines.simulation.controlled import SampleMoments, SimulatedValue
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array
from pricing.schedules.clock import Time

_PAIRS_AT_ONCE, _TRAINING_PAIRS, _SAMPLES = 8192, 16_384, 8


@dataclass(frozen=True)
class SimulatedNote(SimulatedValue):
    # By coupon date, the chance that the note is called or autocalled on it.
    call_chances: dict[Time, float]


def simulate_structured_note(
    *,
    note: ResolvedNote,
    model: NoteModel,
    face: float,
    paths: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    rules: dict[int, Any] | None = None,
) -> SimulatedNote:
    """`rules` keeps those that are fitted, by seed, for a later run of the same note."""
    flows, rules = note.flows, {} if rules is None else rules
    is_trained = seed in rules
    sampler = _Sampler(flows, model, rules.setdefault(seed, CallPolicy()))
    steps = len(sampler.plan.times)
    paths = paths or min(USUAL_PATHS, MOST_DRAWS // 5 // steps // model.size)
    require_sampling(paths, steps, seed)
    if flows.has_choice and not is_trained:
        sampler.rollback(np.random.default_rng([seed, 0, 1]), _TRAINING_PAIRS).values()
    moments = SampleMoments(sampler, (paths + 1) // 2, seed, executor, progress)
    price, error = moments.controlled(0, {})
    chances: dict[Time, float] = {}
    for step, chance in zip(flows.steps, moments.means[1:].tolist(), strict=True):
        if step.ended.any() and step.paid < flows.horizon:
            paid = note.days.time(step.paid)
            chances[paid] = chances.get(paid, 0.0) + chance
    return SimulatedNote(price * face / PAR, error * face / PAR, paths, chances)


class _Sampler:
    def __init__(self, flows: NoteFlows, model: NoteModel, policy: CallPolicy) -> None:
        model, self._policy = replace(model, horizon=flows.horizon), policy
        self.plan = PathPlan(flows, model, Layout(_SAMPLES, True, first_closes(flows, model), 2.0))

    def rollback(self, rng: np.random.Generator, pairs: int) -> Rollback:
        plan = self.plan
        halves = (
            rng.standard_normal((plan.motion.drivers, pairs), np.float32) for _ in plan.times[1:]
        )
        normals: Any = (np.hstack([half, -half]) for half in halves)
        paths = Paths(plan, plan.motion.walk(normals, 2 * pairs), 2 * pairs, is_sharp=True)
        paths = paths.under(self._policy)
        return Rollback(paths, plan.flows, plan.model, None)

    def __call__(self, rng: np.random.Generator, pairs: int) -> Array:
        """By pair of paths: the value, and then each step's chance of ending the note."""
        results = []
        for size in chunk_sizes(pairs, _PAIRS_AT_ONCE):
            rollback = self.rollback(rng, size)
            values = np.broadcast_to(rollback.values(), 2 * size).reshape(2, size).mean(axis=0)
            ends = outlook(rollback, True)[:, Events._fields.index("ends"), None]
            results.append(np.vstack([values, np.broadcast_to(ends, (len(ends), size))]))
        return np.concatenate(results, axis=1)
