"""The same steps on a few mixtures of states, where the values of all the states are made of those.

A memory of sixty coupons has sixty states, but its value is a line in the coupons that are owed.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pricing.contracts.notes.steps import NoteDate, Step
from pricing.numerics.arrays import Array

_FEW_STATES = 4


def reduced(dates: Sequence[NoteDate]) -> Sequence[NoteDate]:
    """For values only. The issuer's choice is not linear, and leaves the dates as they are."""
    steps = [step for date in dates for step in date.steps]
    if any(s.is_choice or s.is_live for s in steps) or all(
        len(s.states) <= _FEW_STATES for s in steps
    ):
        return dates
    basis, found = np.zeros((0, 0)), {}
    for step in reversed(steps):
        found[step], basis = _on_a_basis(step, basis)
    return [date._replace(steps=[found[step] for step in date.steps]) for date in dates]


def _on_a_basis(step: Step, later: Array) -> tuple[Step, Array]:
    """The columns of a basis are values by state."""
    onward, count = step.onward @ later, len(step.states)
    paid = np.concatenate([*step.bases, *step.slopes, step.ended]).T
    columns = np.hstack([np.ones((count, 1)), paid, *onward])
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    basis = np.eye(count) if count == 1 else vectors[:, sizes > 1e-12 * sizes[0]]
    own = copy(step)
    own.onward, own.ended = basis.T @ onward, step.ended @ basis
    own.bases, own.slopes = step.bases @ basis, step.slopes @ basis
    own.moves = [(case, rows) for case, rows in enumerate(own.onward) if rows.any()]
    own.every_state = step.every_state @ basis
    own.depends_on_case = step.depends_on_case
    return own, basis
