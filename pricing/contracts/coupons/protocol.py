"""What every coupon type gives to the bond or the note that has it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from pricing.numerics.arrays import Array
from pricing.schedules.clock import Clock, Time


@dataclass(frozen=True, eq=False)
class Fixing:
    """A rate that is set at `years`, from the riskless curve of that day.

    `rate` takes that day's zero-coupon bonds that pay after `delays`, on a last axis.
    Periods that share one rate share one Fixing.
    """

    years: float
    delays: Array
    rate: Callable[[Array], Array]
    # Of a running period that compounds in arrears: the rate of the days that have passed.
    so_far: float = 0.0
    # The rate for a level of its index, if it has one.
    at_level: Callable[[Array], Array] = lambda level: level


Rate: TypeAlias = float | Fixing


class Span(Protocol):
    @property
    def start(self) -> Time: ...

    @property
    def end(self) -> Time: ...


class CouponType(Protocol):
    def rates(self, periods: Sequence[Span], clock: Clock) -> Mapping[int, Rate]:
        """By the index of each period that it covers. `periods` are those not yet paid."""


def rates_of(
    first: float, types: Iterable[CouponType], periods: Sequence[Span], clock: Clock
) -> list[Rate]:
    """A later type overrides an earlier one."""
    rates: list[Rate] = [first] * len(periods)
    for each in types:
        for index, rate in each.rates(periods, clock).items():
            rates[index] = rate
    return rates
