"""Carry a note's values back through its dates, on any lattice.

Values are per 100 and in today's money, by layer of credit, state and node.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.contracts.notes.steps import Step
from pricing.engines.notes.credit import Credit
from pricing.engines.notes.lattice import Lattice, OnDate
from pricing.engines.notes.strip import Strip
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

COUPONS, PRINCIPAL = 0, 1
_EITHER_CASE = np.eye(2)[:, :, None]


class Rollback:
    def __init__(
        self, lattice: Lattice, flows: NoteFlows, model: NoteModel, strip: Strip | None
    ) -> None:
        self.lattice, self.flows, self.model, self._strip = lattice, flows, model, strip
        self.credit, self._type = Credit(flows, model), lattice.today.dtype
        # By step of the issuer's choice, the share of each node that is called.
        self.calls: dict[Step, Array] = {}

    def on_date(self, index: int) -> OnDate:
        return OnDate(self.lattice, index, self.model, self._strip)

    def values(self, parts: Sequence[int] = (COUPONS, PRINCIPAL)) -> Array:
        """By today's node. The calls are decided the first time, which must be for the whole."""
        flows, lattice, credit = self.flows, self.lattice, self.credit
        values = np.zeros((len(credit.shares), 0, 1), self._type)
        alive = values[0]
        for index in reversed(range(len(flows.dates))):
            market, steps = self.on_date(index), flows.reduced[index].steps
            if credit.recovers_face and values.size and PRINCIPAL in parts:
                recovery = self._recovery(market, *flows.times[index : index + 2].tolist())
                values = values + alive * recovery
            alive = steps[0].every_state.astype(self._type)[:, None] if steps else alive
            watch = steps[0] if steps and steps[0].watched else None
            for place in reversed(range(bool(watch), len(steps))):
                step = steps[place]
                after = self._stepped(step, values, market.zones(step.levels), index, parts)
                values = (
                    self._chosen(step, values, after, index, place) if step.is_choice else after
                )
            if watch:
                untouched, touched = (
                    self._stepped(watch, values, case.astype(self._type), index, parts)
                    for case in _EITHER_CASE
                )
                values = lattice.back(touched, index - 1)
                if watch.depends_on_case:
                    values = values + lattice.back(untouched - touched, index - 1, untouched=True)
            elif index:
                values = lattice.back(values, index - 1)
        return credit.shares @ values[:, 0]

    def _recovery(self, market: OnDate, start: float, end: float) -> Any:
        unit = market.unit((start + end) / 2)
        return self.credit.recovery(start, end) * (1.0 if unit is None else unit)

    def _stepped(
        self, step: Step, later: Array, weights: Array, index: int, parts: Sequence[int]
    ) -> Array:
        market, paid = self.on_date(index), self.flows.paid(step)
        layers = self.credit.weights[paid].astype(self._type)[:, None, None]
        values = self.amounts(step, weights, market, parts, layers)
        if (unit := market.unit(paid)) is not None and values.any():
            values = values * unit
        if self.credit.recovers_face and PRINCIPAL in parts:
            recovery = self._recovery(market, float(self.flows.times[index]), paid)
            values = values + step.ended.T.astype(self._type) @ weights * recovery
        for case, move in step.moves:
            onward = (
                move.astype(self._type) @ later if getattr(move, "ndim", 0) == 2 else later[:, move]
            )
            if len(weights) > 1:
                is_own = onward.base is None and onward.shape[-1] >= weights.shape[-1]
                onward = np.multiply(onward, weights[case], out=onward if is_own else None)
            is_wide = values.shape[-1] >= onward.shape[-1]
            values = np.add(values, onward, out=values if is_wide else None)
        return values

    def amounts(
        self, step: Step, weights: Array, market: OnDate, parts: Sequence[int], scale: Any = 1.0
    ) -> Array:
        """What a step pays, by state and node."""
        if step.is_live:
            paid: Any = 0.0
            for weight, own in zip(weights, step.amounts(market, parts), strict=True):
                rows = np.broadcast_arrays(*own) if len(own) > 1 else own
                paid = paid + weight * np.array(rows, self._type).reshape(len(own), -1)
            return scale * paid

        def of_parts(table: Array) -> Array:
            own = table[0] + table[1] if len(parts) > 1 else table[parts[0]]
            return scale * own.T.astype(self._type)

        if not step.needs_performance:
            return of_parts(step.bases)
        paid = of_parts(step.bases) @ weights
        if step.slopes.any():
            paid = paid + of_parts(step.slopes) @ weights * market.performance
        return paid

    def _chosen(self, step: Step, later: Array, called: Array, index: int, place: int) -> Array:
        years = float(self.flows.times[index])
        kept = self.credit.given_survival(later[:, : len(step.states)], years)
        gains = kept - self.credit.given_survival(called, years)
        if step not in self.calls:
            self.calls[step] = self.lattice.called(gains, index, place, self.flows.paid(step))
        return self.credit.as_layers(kept - self.calls[step] * gains, years)
