"""What a note's payments are worth today, given that its issuer can default.

Under `riskless_note`, as in Wu's paper, default leaves a share of the note's riskless twin, which
has its own best call. A callable note then has two layers of values: the twin's, and what the
issuer's survival adds to that share of it.
"""

import math

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.flows import NoteFlows
from pricing.models.default import kept_share
from pricing.models.note_model import NoteModel
from pricing.numerics.arrays import Array

_PIECES_PER_YEAR = 52


class Credit:
    def __init__(self, flows: NoteFlows, model: NoteModel) -> None:
        self._model, self._loss = model, float(model.market.loss or 0.0)
        paid = np.array(sorted({*map(flows.paid, flows.steps)}))
        survival, discounts = model.survival(paid), model.discount(paid)
        can_default = bool(survival[-1] < 1)
        self.recovers_face = can_default and model.recovery_of == "face"
        self.has_twin = (
            can_default
            and flows.has_choice
            and model.recovery_of == "riskless_note"
            and self._loss > 0
        )
        kept = {
            "riskless_note": kept_share(self._loss, 1 - survival),
            "market_value": survival**self._loss,
            "face": survival,
        }[model.recovery_of]
        layers = np.array([np.ones(len(paid)), self._loss * survival] if self.has_twin else [kept])
        times = paid.tolist()
        # By time of payment: today's value of 1, riskless and in each layer.
        self.discounts = dict(zip(times, discounts.tolist(), strict=True))
        self.weights = dict(zip(times, (layers * discounts).T, strict=True))
        alive = np.maximum(model.survival(flows.times), 1e-30).tolist() if self.has_twin else []
        self._survival = dict(zip(flows.times.tolist(), alive, strict=False))
        self.shares = np.array([1 - self._loss, 1.0] if self.has_twin else [1.0])

    def given_survival(self, values: Array, years: float) -> Array:
        """From the layers to the twin and the note."""
        if not self.has_twin:
            return values
        return np.array(
            [values[0], (1 - self._loss) * values[0] + values[1] / self._survival[years]]
        )

    def as_layers(self, values: Array, years: float) -> Array:
        if not self.has_twin:
            return values
        return np.array(
            [values[0], self._survival[years] * (values[1] - (1 - self._loss) * values[0])]
        )

    def recovery(self, start: float, end: float) -> float:
        """Today's value of the share of face that is paid at a default between the two."""
        if not self.recovers_face or end <= start:
            return 0.0
        times = np.linspace(start, end, math.ceil(_PIECES_PER_YEAR * (end - start)) + 1)
        alive, discounts = self._model.survival(times) + 1e-300, self._model.discount(times)
        hazards, rates = -np.diff(np.log(alive)), -np.diff(np.log(discounts))
        total = np.where(np.abs(hazards + rates) < 1e-12, 1e-12, hazards + rates)
        paid = (alive * discounts)[:-1] * hazards * -np.expm1(-total) / total
        return PAR * (1 - self._loss) * float(paid.sum())
