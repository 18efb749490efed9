"""Dated rules as tables, so that an engine needs to know no payoff.

The levels that a date's rules ask about cut the performance into zones. Within a zone every
probability is 0 or 1, and so each state has plain branches there. An engine only weighs the zones.
"""

import math
from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.notes.rules import Branch, Rule
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array, Numbers
from pricing.schedules.clock import SAME_MOMENT

MOST_STATES = 700
_PLAIN = float, int
_PROBES = np.linspace(0.02, 0.98, 17)


class Case:
    """An observation in one zone. What it cannot answer by itself, it asks of `market`."""

    def __init__(self, lowest: float, touched: bool, market: Any) -> None:
        self._lowest, self._touched, self._market = lowest, touched, market

    def probability_above(self, level: float) -> float:
        return float(level <= self._lowest)

    def probability_touched(self, level: float) -> float:
        return float(self._touched)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._market, name)


class Level(NamedTuple):
    """A market of which only the performance is known."""

    performance: float


class Probe:
    """It notes what a rule asks."""

    def __init__(self, low: float = 0.0, high: float = math.inf) -> None:
        self._zone, self.levels, self.watched = (low, high), set[float](), set[float]()
        self.periods, self.needs_rates, self.needs_performance = set[int](), False, False

    @property
    def performance(self) -> Array:
        self.needs_performance, (low, high) = True, self._zone
        return low + (_PROBES * (high - low) if high < math.inf else 0.3 * _PROBES / (1 - _PROBES))

    def probability_above(self, level: float) -> float:
        self.levels.add(level)
        return 1 / (1 + level)

    def probability_touched(self, level: float) -> float:
        self.watched.add(level)
        return 0.5

    def days_in_range(self, period: int) -> float:
        self.periods.add(period)
        return 0.0

    def zero_bonds(self, delays: Array) -> Array:
        self.needs_rates = True
        return np.exp(-0.04 * delays)


def is_choice(rule: Rule) -> bool:
    return getattr(rule, "is_issuers_choice", False)


def composed(rules: Sequence[Rule], state: Hashable, at: Any) -> list[Branch]:
    """The branches of several rules in turn."""
    branches = [Branch(1.0, state)]
    for rule in rules:
        earlier, branches = branches, []
        for first in earlier:
            if first.ends:
                branches.append(first)
                continue
            for weight, after, coupon, principal, ends in rule.branches(first.state, at):
                if not isinstance(weight, _PLAIN):
                    raise TermsError(
                        "a rule's weights must be made of its observation's probabilities"
                    )
                if weight:
                    paid = first.coupon + coupon, first.principal + principal
                    branches.append(Branch(first.weight * weight, after, *paid, ends))
    return branches


class Step:
    """Rules of one date that are taken together. Arrays are by case and state.

    A case is a zone, or if a level is `watched`, untouched and then touched.
    """

    def __init__(self, rules: Sequence[Rule], states: list[Hashable], asked: Probe) -> None:
        self.rules, self.states, self.paid = rules, states, rules[-1].paid
        self.is_choice, self.levels = is_choice(rules[0]), tuple(sorted(asked.levels - {0.0}))
        self.watched, self.periods = next(iter(asked.watched), None), asked.periods
        # Whether what it pays is more than a line in the performance, in each zone.
        self.is_live = bool(asked.periods) or asked.needs_rates
        self.needs_performance = bool(self.levels or asked.needs_performance or self.watched)
        if self.watched and (self.levels or len(asked.watched) > 1):
            raise TermsError("a rule may watch one level, and must then ask about no other")
        if self.is_choice and (self.levels or self.watched):
            raise TermsError("a rule that is the issuer's choice may ask about no level")
        edges = (0.0, *self.levels, math.inf)
        zones = [(0.0, math.inf)] * 2 if self.watched else list(pairwise(edges))
        probes = [Probe(*zone) for zone in zones]
        self._branches = [
            [composed(rules, state, at) for state in states] for at in self._cases(probes)
        ]
        # A call that is not made leaves each state as it is, so those come first.
        following = [*states] if self.is_choice else []
        reached = [branch.state for _, _, branch in self._each() if not branch.ends]
        with suppress(TypeError):
            reached.sort()  # so that a move is often to a slice of them
        following += reached
        self.successors = list(dict.fromkeys(following))
        if len(self.successors) > MOST_STATES:
            raise OutOfRangeError(f"the note can be in more than {MOST_STATES} states on one date")
        self._tabulate(probes)

    def _cases(self, markets: Sequence[Any]) -> list[Case]:
        if self.watched:
            return [Case(0.0, bool(n), market) for n, market in enumerate(markets)]
        return [Case(low, False, m) for low, m in zip((0.0, *self.levels), markets, strict=True)]

    def _each(self) -> Iterator[tuple[int, int, Branch]]:
        for case, by_state in enumerate(self._branches):
            for state, branches in enumerate(by_state):
                yield from ((case, state, branch) for branch in branches)

    def _tabulate(self, probes: list[Probe]) -> None:
        shape, places = (
            (len(probes), len(self.states)),
            {s: n for n, s in enumerate(self.successors)},
        )
        self.onward, self.ended = np.zeros((*shape, len(places))), np.zeros(shape)
        # Of the coupon and the principal: what is paid at a performance of 0, and for each unit.
        self.bases, self.slopes = np.zeros((2, 2, *shape))
        total, self.every_state = np.zeros(shape), np.ones(len(self.states))
        for case, state, (weight, after, *amounts, ends) in self._each():
            total[case, state] += weight
            if ends:
                self.ended[case, state] += weight
            else:
                self.onward[case, state, places[after]] += weight
            for part, amount in enumerate(amounts):
                if isinstance(amount, np.ndarray) and amount.ndim:
                    amount, slope = self._line(probes[case].performance, amount)
                    self.slopes[part, case, state] += weight * slope
                self.bases[part, case, state] += weight * amount
        if np.abs(total - 1).max(initial=0) > 1e-9:
            raise TermsError("the weights of a rule's branches must sum to 1")

    def _line(self, levels: Array, amounts: Array) -> tuple[float, float]:
        slope = (amounts[-1] - amounts[0]) / (levels[-1] - levels[0])
        base = amounts[0] - slope * levels[0]
        self.is_live |= bool(np.abs(base + slope * levels - amounts).max() > 1e-7)
        return base, slope

    def amounts(self, market: Any, parts: Sequence[int]) -> list[list[Numbers]]:
        """By case and state, for a step that `is_live` and so has no table of them."""
        return [
            [
                sum(b.weight * b[2 + part] for b in composed(self.rules, s, at) for part in parts)
                for s in self.states
            ]
            for at in self._cases([market] * len(self.ended))
        ]

    @cached_property
    def moves(self) -> list[tuple[int, Any]]:
        """The cases in which the note goes on, each with the successors' places or a matrix."""
        moves: list[tuple[int, Any]] = []
        for case, rows in enumerate(self.onward.tolist()):
            places = [row.index(1.0) for row in rows if 1.0 in row]
            if len(places) < len(rows):
                moves += [(case, self.onward[case])] * any(map(any, rows))
            elif len(set(places)) == 1 or places == list(range(places[0], places[-1] + 1)):
                moves.append((case, slice(places[0], places[-1] + 1)))
            else:
                moves.append((case, np.array(places)))
        return moves

    @cached_property
    def depends_on_case(self) -> bool:
        tables = self.onward, self.ended, *self.bases, *self.slopes
        return self.is_live or any((table != table[:1]).any() for table in tables)

    @cached_property
    def events(self) -> Array:
        """By each of Events' fields, case and state: its probability."""
        table = np.zeros((len(Events._fields), *self.ended.shape))
        for case, state, branch in self._each():
            was_in, is_in = (
                getattr(s, "knocked_in", False) for s in (self.states[state], branch.state)
            )
            loses = branch.ends and np.median(branch.principal) < PAR - 1e-9
            happens = Events(np.median(branch.coupon) > 0, branch.ends, loses, is_in and not was_in)
            table[:, case, state] += branch.weight * np.array(happens)
        return table


class Events(NamedTuple):
    pays_coupon: Any
    ends: Any
    loses: Any
    knocks_in: Any


class NoteDate(NamedTuple):
    years: float
    steps: list[Step]

    @property
    def levels(self) -> list[float]:
        return sorted({level for step in self.steps for level in step.levels})


def dates_of(rules: Sequence[Rule], state: Hashable) -> list[NoteDate]:
    """The first is today. Rules of one date keep their order."""
    dates, states = [NoteDate(0.0, [])], [state]
    waiting = deque(sorted(rules, key=lambda rule: round(rule.observed, 9)))
    while waiting and states:
        together, asked = _together(waiting, states)
        years = max(together[0].observed, 0.0)
        # Today's date has one node, so what needs the market today gets a date of its own.
        is_open = is_choice(together[0]) or asked.levels or asked.watched or asked.needs_performance
        if years > dates[-1].years + SAME_MOMENT or (is_open and len(dates) == 1):
            dates.append(NoteDate(years, []))
        if asked.watched and dates[-1].steps:
            raise TermsError("a rule that watches a level must be the first of its date")
        dates[-1].steps.append(step := Step(together, states, asked))
        states = step.successors
    if states:
        raise TermsError("the rules leave the note running after their last date; end it there")
    return dates


def _together(waiting: deque[Rule], states: list[Hashable]) -> tuple[list[Rule], Probe]:
    """The next rules that share their zones, so that two barriers at one level are one jump."""
    rules, asked = list[Rule](), Probe()
    while waiting:
        rule, own = waiting[0], Probe()
        reached = [b.state for state in states for b in rule.branches(state, own) if not b.ends]
        is_alone = is_choice(rule) or own.watched or own.periods or own.needs_rates
        if rules and (is_alone or (rule.observed, rule.paid) != (rules[0].observed, rules[0].paid)):
            break
        rules.append(waiting.popleft())
        if is_alone:
            return rules, own
        asked.levels |= own.levels
        asked.needs_performance |= own.needs_performance
        states = list(dict.fromkeys(reached))
    return rules, asked
