"""The value of a payoff that its user writes as dated rules."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.flows import NoteFlows
from pricing.contracts.notes.performance import Performance
from pricing.contracts.notes.rules import Rule
from pricing.contracts.notes.steps import dates_of
from pricing.engines.notes.solver import NoteSolver
from pricing.market.curves import ZeroCurve, checked_rate
from pricing.market.issuer import Issuer
from pricing.market.snapshot import Market
from pricing.market.underlying import Underlying
from pricing.models.note_model import NoteModel


class RulesValue(NamedTuple):
    price: float
    error_estimate: float
    method: str


def value_note_rules(
    rules: Sequence[Rule],
    state: Hashable,
    *,
    underlyings: Sequence[Underlying],
    issuer: Issuer,
    rate: float | ZeroCurve,
    correlation: float = 0.0,
    on_paths: bool = False,
) -> RulesValue:
    """Value a note that starts in `state`, on the worst of underlyings that are struck today."""
    market = Market(checked_rate(rate), issuer.hazard, issuer.loss, underlyings=tuple(underlyings))
    model = NoteModel(market, (), np.where(np.eye(len(underlyings)), 1.0, correlation))
    performance = Performance(np.log([float(asset.spot) for asset in underlyings]))
    flows = NoteFlows(dates_of(rules, state), performance)
    solver = NoteSolver(flows, model, method="paths" if on_paths else None)
    return RulesValue(solver.price, solver.error_estimate, solver.method)
