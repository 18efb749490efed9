"""What a note's outlook says by date, and what it repays by performance."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.fixings import ON_THE_BARRIER
from pricing.contracts.notes.resolver import ResolvedNote
from pricing.contracts.notes.rules import NoteState
from pricing.contracts.notes.steps import Case, Events, Level, Probe, composed, is_choice
from pricing.engines.notes.credit import Credit
from pricing.engines.notes.outlook import COUPON_DUE, DAYS_INSIDE
from pricing.engines.notes.range_accrual import NotePayment
from pricing.engines.notes.solver import NoteSolver
from pricing.errors import TermsError
from pricing.numerics.arrays import Array
from pricing.numerics.bounds import within
from pricing.schedules.clock import SAME_MOMENT, Time

# What a grid or the paths may put a chance past a bound by.
_SLACK = 0.01
_USUAL_PERFORMANCES = np.arange(21) / 10


class Outcome(NamedTuple):
    """Risk-neutral probabilities, default aside."""

    payment: Time
    coupon: float
    call: float
    knocked_in: float


class PayoffRow(NamedTuple):
    """As shares of face, without a coupon."""

    performance: float
    repayment: float
    if_knocked_in: float


class PriceParts(NamedTuple):
    """They sum to the price. All but the last are free of default."""

    # Par, whenever the note ends.
    bond: float
    coupons: float
    # What is repaid beyond par, which a loss makes negative.
    repayment: float
    credit_charge: float


def price_parts(riskless: NoteSolver, price: float) -> PriceParts:
    flows = riskless.flows
    ends = Events(*riskless.amounts.T[:COUPON_DUE]).ends
    bond = PAR * float(ends @ riskless.model.discount(np.array(list(map(flows.paid, flows.steps)))))
    has_coupons = any(step.is_live or step.bases[0].any() for step in flows.steps)
    principal = riskless.principal_value if has_coupons else riskless.price
    return PriceParts(bond, riskless.price - principal, principal - bond, price - riskless.price)


def as_chance(name: str, chance: float) -> float:
    return within(name, float(chance), 0.0, 1.0, slack=_SLACK)


def _by_payment(note: ResolvedNote, solver: NoteSolver, rows: Array) -> dict[Time, Array]:
    """A watch counts for the next payment."""
    dates = {note.days.clock.years(row.paid): row.paid for row in note.schedule.rows}
    ahead = sorted(years for years in dates if years > -SAME_MOMENT)
    totals = defaultdict[Time, Array](lambda: np.zeros(rows.shape[1]))
    times = [
        t
        for t, date in zip(solver.flows.times, solver.flows.dates, strict=True)
        for _ in date.steps
    ]
    for step, years, row in zip(solver.flows.steps, times, rows, strict=True):
        if years or not step.watched:
            due = max(step.paid, years) - SAME_MOMENT
            totals[dates[next((t for t in ahead if t > due), ahead[-1])]] += row
    return dict(sorted(totals.items()))


def outcomes(note: ResolvedNote, solver: NoteSolver) -> list[Outcome]:
    table, knocked_in, last = [], float(note.standing.state.knocked_in), note.schedule.rows[-1].paid
    for paid, row in _by_payment(note, solver, solver.chances).items():
        events = Events(*row[:COUPON_DUE])
        knocked_in += events.knocks_in
        chances = events.pays_coupon, events.ends * (paid != last), knocked_in
        table.append(Outcome(paid, *(as_chance("outcomes", chance) for chance in chances)))
    return table


def payments(note: ResolvedNote, solver: NoteSolver, scale: float) -> list[NotePayment]:
    """Each is expected under the measure of its own payment. `solver` has no early end."""
    credit, table, before = Credit(solver.flows, solver.model), [], 0.0
    counted = {period.payment: period.counted for period in solver.flows.periods}
    for paid, row in _by_payment(note, solver, solver.amounts).items():
        years = max(note.days.clock.years(paid), 0.0)
        coupon, principal = (scale * row[COUPON_DUE:DAYS_INSIDE]).tolist()
        weight = credit.weights[min((abs(time - years), time) for time in credit.weights)[1]][0]
        value = float((coupon + principal) * weight) + scale * credit.recovery(before, years)
        days = float(row[DAYS_INSIDE])
        if solver.strip:
            periods = zip(solver.flows.periods, solver.strip.days_inside.tolist(), strict=True)
            days = sum(p.known + inside for p, inside in periods if p.payment == paid)
        table.append(NotePayment(paid, counted.get(paid, 0), days, coupon, principal, value))
        before = years
    return table


_EXAMPLE_ROUNDING = 5.1e-4


class Repayments:
    """What a note that reaches its last date repays there."""

    def __init__(self, note: ResolvedNote) -> None:
        last = max(rule.observed for rule in note.rules)
        self._rules = [r for r in note.rules if r.observed == last and not is_choice(r)]
        asked = Probe()
        for state in (NoteState(), NoteState(knocked_in=True)):
            composed(self._rules, state, asked)
        self._watched = max(asked.watched, default=0.0)
        self._levels = asked.levels | asked.watched

    def at(self, performance: float, knocked_in: bool = False) -> float:
        """A note can have knocked in before only if its level is watched."""
        above, state = (
            performance * (1 + ON_THE_BARRIER),
            NoteState(knocked_in=knocked_in and self._watched > 0),
        )
        branches = composed(
            self._rules, state, Case(above, above < self._watched, Level(performance))
        )
        return round(sum(branch.weight * float(branch.principal) for branch in branches) / PAR, 12)

    def require(self, examples: Sequence[tuple[float, float]]) -> None:
        """Within a document's rounding. A watched barrier may or may not have been touched."""
        for number, (level, paid) in enumerate(examples, 1):
            slope = abs(self.at(level + 2e-4) - self.at(level + 1e-4)) / 1e-4
            slack = _EXAMPLE_ROUNDING * (1 + min(slope, 10) / 10)
            # Documents differ on which side of a barrier a level that equals it lies.
            cases = product((level, level * (1 - 1e-9)), (False, True))
            if all(abs(self.at(*case) - paid) > slack for case in cases):
                raise TermsError(
                    f"examples has {paid:.3%} at {level:.2%} in row {number}, but the terms repay "
                    f"{self.at(level):.3%} there; correct the terms, or the example"
                )

    def table(self) -> list[PayoffRow]:
        """A jump has two rows, as in the option `payoff`."""
        rows = []
        for level in sorted({round(x, 10) for x in (*_USUAL_PERFORMANCES.tolist(), *self._levels)}):
            below, here = (
                PayoffRow(level, round(self.at(x), 8), round(self.at(x, True), 8))
                for x in (level * (1 - 1e-10), level)
            )
            rows += [below, here] if np.abs(np.subtract(below, here)).max() > 1e-6 else [here]
        return rows
