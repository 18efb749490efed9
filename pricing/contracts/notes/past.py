"""Run a note's rules forward over its fixings, to find its state today and what it owes.

Where a fixing is missing, every answer is followed. It is needed only if they differ today.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from pricing.contracts.notes.clauses import Payment
from pricing.contracts.notes.days import NoteDays
from pricing.contracts.notes.fixings import Fixings
from pricing.contracts.notes.rules import NoteState, Rule
from pricing.contracts.notes.steps import Case, Level, Probe, composed, is_choice
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import SAME_MOMENT

_CLOSE_BELOW = "knocked_in is no, but fixings has a close below knock_in; correct one"


class Standing(NamedTuple):
    state: NoteState
    # What has been decided and is not yet paid.
    owed: tuple[Payment, ...] = ()

    @property
    def has_ended(self) -> bool:
        return any(payment.ends for payment in self.owed)


class Past:
    def __init__(self, fixings: Fixings, days: NoteDays, final: float) -> None:
        self._fixings, self._days, self._final = fixings, days, final
        self._standings = {Standing(NoteState())}
        self._missing_level: float | None = None
        self._missing_close: float | None = None
        self._is_told = False
        # Whether an autocall date had no fixing, and so was taken as not called.
        self.assumes_no_autocall = False

    def standing(self, rules: Sequence[Rule], **stated: Any) -> Standing:
        """`stated` are fields of the state before today. The issuer is taken not to have called."""
        before, self._is_told = -math.inf, stated.get("knocked_in") is not None
        due = sorted((r for r in rules if not is_choice(r)), key=lambda rule: rule.observed)
        for years, group in groupby(due, lambda rule: rule.observed):
            if years > -SAME_MOMENT:
                self._hold_to(stated)
                stated = {}
            self._pass(list(group), before, years)
            before = years
        self._hold_to(stated)
        if len(self._standings) > 1:
            raise self._doubt()
        return self._standings.pop()

    def _cases(self, rules: list[Rule], before: float, years: float) -> list[Case]:
        asked, touches = Probe(), [False]
        for state in {s.state for s in self._standings}:
            composed(rules, state, asked)
        if asked.watched:
            lowest, missing = self._fixings.lowest(before, years)
            is_touched = lowest < min(asked.watched)
            if self._is_told and years > -SAME_MOMENT:
                # knocked_in speaks for the closes before today that are missing.
                missing, earlier = None, self._fixings.lowest(before, -2 * SAME_MOMENT)[0]
                if earlier < min(asked.watched) and not any(
                    s.state.knocked_in for s in self._standings
                ):
                    raise TermsError(_CLOSE_BELOW)
            touches = [True] if is_touched else [False] if missing is None else [False, True]
            self._missing_close = missing if self._missing_close is None else self._missing_close
        levels = [1.0]
        if asked.levels or asked.needs_performance:
            levels = [self._fixings.performance_on(years)]
        if math.isnan(levels[0]):
            edges = sorted(asked.levels)
            levels, self._missing_level = [0.1 * min(edges, default=1), *edges, 20.0], years
        return [Case(level, touched, Level(level)) for level in levels for touched in touches]

    def _pass(self, rules: list[Rule], before: float, years: float) -> None:
        after = {standing for standing in self._standings if standing.has_ended}
        cases, paid = self._cases(rules, before, years), max(rule.paid for rule in rules)
        is_guessed = self._missing_level == years and years < self._final - SAME_MOMENT
        for standing in self._standings - after:
            for branch in (b for at in cases for b in composed(rules, standing.state, at)):
                if branch.ends and is_guessed:
                    self.assumes_no_autocall = True
                    continue
                if branch.ends and paid < -SAME_MOMENT:
                    raise OutOfRangeError(
                        f"fixings reach autocall on {self._days.show(years)}, so the note was "
                        "repaid before valuation_date; value it on an earlier day"
                    )
                amounts = float(branch.coupon), float(branch.principal)
                is_owed = paid > -SAME_MOMENT and (branch.ends or any(amounts))
                owed = (Payment(0.0, max(paid, 0.0), *amounts, branch.ends),) if is_owed else ()
                after.add(Standing(branch.state, standing.owed + owed))
        self._standings = after

    def _hold_to(self, stated: dict[str, Any]) -> None:
        for field, value in stated.items():
            if value is None:
                continue
            kept = {s for s in self._standings if getattr(s.state, field) == value}
            if field == "knocked_in" and value and not kept:
                # Closes cannot show a touch within a day.
                kept = {
                    s._replace(state=s.state._replace(knocked_in=True)) for s in self._standings
                }
            if not kept:
                most = max(getattr(standing.state, field) for standing in self._standings)
                raise TermsError(
                    f"missed_coupons is {value}, but the dates and fixings before valuation_date "
                    f"give {'at most ' * (len(self._standings) > 1)}{most}; correct one of them"
                    if field == "missed"
                    else _CLOSE_BELOW
                )
            self._standings = kept

    def _doubt(self) -> TermsError:
        states = {standing.state for standing in self._standings}
        if len({s.knocked_in for s in states}) > 1 and self._missing_close is not None:
            return TermsError(
                "knocked_in is missing, and fixings has no level for "
                f"{self._days.show(self._missing_close)}; say yes or no, or add every past close"
            )
        is_owed = len({standing.owed for standing in self._standings}) > 1
        mend = "add it" if is_owed else "add it, or give missed_coupons, the number that are owed"
        return TermsError(
            f"fixings has no level for {self._days.show(self._missing_level or 0.0)}, "
            "which decides "
            f"{'a payment that is still due' if is_owed else 'what the memory owes'}; {mend}"
        )
