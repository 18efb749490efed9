"""What a dated rule is, and all that it can see of the market.

Times are years from today, amounts are per 100 of face, and a level is a share of the initial one.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

from pricing.numerics.arrays import Array, Numbers


class NoteState(NamedTuple):
    """What a note remembers from one date to the next."""

    missed: int = 0
    knocked_in: bool = False
    # Notice has been given, and the repayment is still to come.
    called: bool = False


class Branch(NamedTuple):
    """With this `weight` the note pays, and then ends or goes on in `state`."""

    weight: float
    state: Any
    coupon: Numbers = 0.0
    principal: Numbers = 0.0
    ends: bool = False


class Observation(Protocol):
    """The market on a rule's date: on a grid, on paths, or in past fixings."""

    @property
    def performance(self) -> Numbers:
        """Of the worst underlying, the best or the basket."""

    def probability_above(self, level: float) -> float:
        """That the performance is at or above `level`. Ask for each jump and each kink."""

    def probability_touched(self, level: float) -> float:
        """That it has been below `level` since the date before."""

    def days_in_range(self, period: int) -> Numbers:
        """Of the days that a later period has still to observe."""

    def zero_bonds(self, delays: Array) -> Array:
        """Riskless, on a last axis."""


class Rule(Protocol):
    """A rule may also have `is_issuers_choice`, and then applies only where the issuer gains."""

    @property
    def observed(self) -> float: ...

    @property
    def paid(self) -> float: ...

    def branches(self, state: Any, at: Observation) -> Iterable[Branch]:
        """Their weights are made of the observation's probabilities, and sum to 1."""
