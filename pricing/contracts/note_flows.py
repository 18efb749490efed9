"""A note resolved into its periods, its stops and its repayment, per 100 of face.

Every engine, the simulation and the table of cash flows read these. Times are years from today.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing, Rate
from pricing.contracts.indices import RateIndex
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT, Time


class NotePeriod(NamedTuple):
    """Each of the `counted` days earns `day_weight` years, at the rate `inside` or the rate
    `outside`.

    `known` days are already fixed inside. The others take the fixings at `days`.
    """

    payment: Time
    start: float
    paid: float
    inside: Rate
    outside: float
    day_weight: float
    counted: int
    known: int
    days: Array
    # By range, its lower and its upper bound. An asset's are logs.
    bounds: Array

    def coupon(self, rate: Array | float, days_inside: Array | float) -> Array:
        """`days_inside` counts those that are still to be observed."""
        earning = (rate - self.outside) * (self.known + days_inside)
        return np.asarray(PAR * self.day_weight * (self.outside * self.counted + earning))


class NoteStop(NamedTuple):
    """A time at which the note can be ended, or a rate is set.

    Its `periods` are paid unless the note is ended here or at an earlier stop. If it is, it is
    repaid on the coupon date `date`, at `paid`.
    """

    years: float
    periods: range = range(0)
    call: float | None = None
    autocalls: bool = False
    date: Time = 0.0
    paid: float = 0.0


class Repayment(NamedTuple):
    """All of the face if the worst performance at `years` is `threshold` or more.

    Below that, the share `base` + `slope` * the performance.
    """

    years: float
    threshold: float
    base: float
    slope: float = 0.0
    # Below it the note has knocked in. Infinite if it is known to have.
    knock_in: float = 0.0

    def share(self, worst: Array | float) -> Array:
        return np.where(worst >= self.threshold, 1.0, self.base + self.slope * worst)


@dataclass(frozen=True)
class NoteFlows:
    periods: list[NotePeriod]
    # The first is today, and ends nothing.
    stops: list[NoteStop]
    repayment: Repayment
    index: RateIndex | None
    # Of each asset, the log of the level that its performance refers to.
    log_initial: Array
    # The performance at which an autocall is triggered.
    autocall: float
    # By period, the days up to today, and those of them that were inside.
    elapsed: list[tuple[int, int]]
    # Whether that has happened, and only its payment is left.
    is_autocalled: bool

    @property
    def floats(self) -> bool:
        return any(isinstance(p.inside, Fixing) and p.start > SAME_MOMENT for p in self.periods)

    @property
    def can_end_early(self) -> bool:
        return any(stop.call is not None or stop.autocalls for stop in self.stops)

    def later(self, years: float) -> "NoteFlows":
        """A moment on, before anything more is observed."""

        def left(time: float) -> float:
            return max(time - years, 0.0)

        periods = [
            p._replace(start=left(p.start), paid=left(p.paid), days=p.days - years)
            for p in self.periods
        ]
        stops = [stop._replace(years=left(stop.years), paid=left(stop.paid)) for stop in self.stops]
        repayment = self.repayment._replace(years=left(self.repayment.years))
        return replace(self, periods=periods, stops=stops, repayment=repayment)
