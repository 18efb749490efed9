"""The rules that the notes' terms resolve into."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.notes.accrual import NotePeriod
from pricing.contracts.notes.payoff import Payoff
from pricing.contracts.notes.rules import Branch, NoteState, Observation


def _owing(state: NoteState, missed: int) -> NoteState:
    return state if state.missed == missed else NoteState(missed, *state[1:])


@dataclass(frozen=True)
class Dated:
    observed: float
    paid: float


@dataclass(frozen=True)
class Payment(Dated):
    """One that is already decided."""

    coupon: float = 0.0
    principal: float = 0.0
    ends: bool = False

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        yield Branch(1.0, state, self.coupon, self.principal, self.ends)


@dataclass(frozen=True)
class ContingentCoupon(Dated):
    """Pays at or above `barrier`. `amounts` are by the number of coupons that were missed."""

    amounts: tuple[float, ...]
    barrier: float | None
    memory: bool

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        above = 1.0 if self.barrier is None else at.probability_above(self.barrier)
        yield Branch(above, _owing(state, 0), self.amounts[state.missed])
        yield Branch(1 - above, _owing(state, state.missed + self.memory))


@dataclass(frozen=True)
class RangeCoupon(Dated):
    """It is due once the last decision before its period is past, so that is its date."""

    number: int
    period: NotePeriod

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        rate, days = self.period.inside, len(self.period.days) and at.days_in_range(self.number)
        own = rate.rate(at.zero_bonds(rate.delays)) if isinstance(rate, Fixing) else rate
        yield Branch(1.0, state, self.period.coupon(own, days))


@dataclass(frozen=True)
class Autocall(Dated):
    level: float
    price: float

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        above = at.probability_above(self.level)
        yield Branch(above, state, principal=self.price, ends=True)
        yield Branch(1 - above, state)


@dataclass(frozen=True)
class IssuerCall(Dated):
    """With a `price` of None it only gives notice, and a CallRepayment follows."""

    is_issuers_choice: ClassVar[bool] = True
    price: float | None

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        if self.price is None:
            yield Branch(1.0, state._replace(called=True))
        else:
            yield Branch(1.0, state, principal=self.price, ends=True)


@dataclass(frozen=True)
class CallRepayment(Dated):
    price: float

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        yield Branch(1.0, state, principal=self.price * state.called, ends=state.called)


@dataclass(frozen=True)
class KnockIn(Dated):
    """On this date alone, or if `is_watched` at any time since the one before."""

    level: float
    is_watched: bool

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        if self.is_watched:
            below = at.probability_touched(self.level)
        else:
            below = 1 - at.probability_above(self.level)
        yield Branch(1 - below, state)
        yield Branch(below, state._replace(knocked_in=True))


@dataclass(frozen=True)
class Repayment(Dated):
    usual: Payoff
    knocked_in: Payoff

    def branches(self, state: NoteState, at: Observation) -> Iterator[Branch]:
        pieces = (self.knocked_in if state.knocked_in else self.usual).pieces
        above = [1.0, *(at.probability_above(piece.start) for piece in pieces[1:]), 0.0]
        for piece, here, beyond in zip(pieces, above, above[1:], strict=False):
            if here != beyond:
                share = piece.base + (piece.slope and piece.slope * at.performance)
                yield Branch(here - beyond, state, principal=PAR * share, ends=True)
