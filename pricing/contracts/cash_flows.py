"""A bond resolved into its dated cash flows, per 100 of what is outstanding today.

The grids, the simulation, the yields and the table of cash flows all read this one list.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, cast

import numpy as np

from pricing import limits
from pricing.contracts.bonds import PAR, Bond, FloatingLeg
from pricing.contracts.coupons.protocol import Fixing, Rate, rates_of
from pricing.errors import OutOfRangeError
from pricing.schedules.calendars import adjusted, business_days
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, shifted, show
from pricing.schedules.coupon_schedule import CouponPeriod, OddDates, coupon_periods
from pricing.schedules.day_counts import DayCount
from pricing.schedules.periods import require_frequency
from pricing.schedules.quotes import in_order

_SINK = limits.Limit(0, PAR)
# Per 100: instalments such as 33.33 need not add up exactly.
_ROUNDED = 0.051


class Flow(NamedTuple):
    """It belongs to whoever holds the bond when it is `due`, and is `paid` then or soon after.

    Its size is `amount`, plus `per_rate` times the floating rate that was last set, plus
    `per_hazard` times the hazard of that moment.
    """

    due: float
    paid: float
    amount: float
    per_rate: float = 0.0
    per_hazard: float = 0.0


class Promise(NamedTuple):
    """A coupon of `accrual` times its `rate`, and any principal. `period` is its index."""

    time: Time
    payment: Time
    due: float
    paid: float
    accrual: float
    rate: Rate
    principal: float
    period: int

    @property
    def flow(self) -> Flow:
        if isinstance(self.rate, Fixing):
            return Flow(self.due, self.paid, self.principal, self.accrual)
        return Flow(self.due, self.paid, self.principal + self.accrual * self.rate)


class BondPayment(NamedTuple):
    time: Time
    coupon: float
    principal: float


class CashFlows:
    """What is promised after settlement. A payment on the settlement date is the seller's, but
    for the principal of a bond that matures that day."""

    def __init__(self, bond: Bond, clock: Clock) -> None:
        self.bond, self.clock = bond, clock
        self.maturity = clock.years_ahead(bond.maturity, "maturity")
        for name in ("day_count", "calendar"):
            clock.require_dates(name, getattr(bond, name))
        self._rule = None if bond.business_day == "unadjusted" else bond.business_day
        clock.require_dates("business_day", self._rule)
        self.day_count = bond.day_count or "30/360"
        odd = OddDates(bond.issue_date, bond.first_coupon_date, bond.last_coupon_date)
        self.periods = coupon_periods(bond.maturity, int(bond.frequency), odd, clock)
        conventions = [(bond.frequency, self.day_count)] * len(self.periods)
        if leg := getattr(bond, "floating_leg", None):
            self.periods, conventions = self._with_floating_leg(leg, odd)
        self.day_counts = [day_count for _, day_count in conventions]
        self.dates = [period.end for period in self.periods]
        self.years = [clock.years(day) for day in self.dates]
        self.fractions = [
            self._fraction(p, *own) for p, own in zip(self.periods, conventions, strict=True)
        ]
        # The same on the bond's own day count, which is that of its yields.
        self.spans = self.fractions
        if leg:
            pairs = zip(self.periods, conventions, strict=True)
            self.spans = [
                self._fraction(p, frequency, self.day_count) for p, (frequency, _) in pairs
            ]
        self.rates = rates_of(bond.coupon, bond.all_coupon_types, self.periods, clock)
        self.floats = any(isinstance(rate, Fixing) for rate in self.rates)
        self.sinks = self._sinks()
        self._sink_years = [clock.years(time) for time in self.sinks]
        self._left = [1 - sunk / PAR for sunk in accumulate(self.sinks.values(), initial=0.0)]
        self.is_ex_dividend = self._is_ex_dividend()
        self.promises = self._promises()

    def _fraction(self, period: CouponPeriod, frequency: int, day_count: DayCount) -> float:
        """A regular 30/360 coupon is the same in every month, February too."""
        is_equal = self.clock.dated and day_count.startswith("30") and period.is_regular
        return 1 / frequency if is_equal else period.fraction(day_count)

    def _with_floating_leg(
        self, leg: FloatingLeg, odd: OddDates
    ) -> tuple[list[CouponPeriod], list[tuple[int, DayCount]]]:
        """The fixed periods roll back from the first floating day, and the others from maturity."""
        bond, clock, fixed = self.bond, self.clock, list[CouponPeriod]()
        clock.require_dates("float_day_count", leg.day_count)
        require_frequency(frequency := leg.frequency or int(bond.frequency), "float_frequency")
        start = (
            -math.inf if leg.start is None else clock.years_within_limit(leg.start, "float_from")
        )
        if leg.start is not None and start > SAME_MOMENT:
            fixed = coupon_periods(
                leg.start, int(bond.frequency), odd._replace(last_coupon_date=None), clock
            )
        own = odd if leg.start is None else OddDates(None, None, odd.last_coupon_date)
        floating = coupon_periods(bond.maturity, frequency, own, clock)
        floating = [period for period in floating if clock.years(period.end) > start + SAME_MOMENT]
        if not floating and self.maturity:
            raise OutOfRangeError(
                f"float_from is not before maturity {show(bond.maturity)}; correct one of them"
            )
        if (
            floating
            and leg.start is not None
            and clock.years(floating[0].start) < start - SAME_MOMENT
        ):
            first, *others = floating[0].pieces
            floating[0] = CouponPeriod(
                leg.start, floating[0].end, (first._replace(start=leg.start), *others), False
            )
        conventions = [(int(bond.frequency), self.day_count)] * len(fixed)
        return fixed + floating, conventions + [(frequency, leg.day_count or self.day_count)] * len(
            floating
        )

    def paid_by(self, years: float) -> int:
        """The periods that have ended by then."""
        return bisect_right(self.years, years + SAME_MOMENT)

    def outstanding(self, years: float) -> float:
        """After that day's sinking fund, as a share of today's."""
        return self._left[bisect_right(self._sink_years, years + SAME_MOMENT)]

    def elapsed(self, time: Time, day_count: DayCount | None = None) -> float:
        """The years accrued at `time` in the period that it falls in."""
        index = self.paid_by(self.clock.years(time))
        if index == len(self.periods):
            return 0.0
        elapsed = self.periods[index].fraction(day_count or self.day_counts[index], time)
        return elapsed if elapsed > SAME_MOMENT else 0.0

    def accrual(self, time: Time) -> tuple[float, Rate]:
        """The accrued interest per 100 outstanding at a rate of 1, and the rate that it is at.

        It is negative while the seller keeps the coupon.
        """
        index = self.paid_by(self.clock.years(time))
        if index == len(self.periods):
            return 0.0, 0.0
        if index and time == self.dates[index - 1]:
            return 0.0, self.rates[index]
        kept = self.fractions[0] if self.is_ex_dividend and not index else 0.0
        return PAR * (self.elapsed(time) - kept), self.rates[index]

    def accrued(self, time: Time) -> float:
        """For a period whose rate is known so far, or at its very start."""
        accrual, rate = self.accrual(time)
        return accrual * (rate.so_far if isinstance(rate, Fixing) else rate)

    def table(self, projected: Callable[[Rate], float]) -> list[BondPayment]:
        """For the bond's face. `projected` gives the rate of a floating coupon."""
        scale = self.bond.face / PAR
        return [
            BondPayment(p.payment, scale * p.accrual * projected(p.rate), scale * p.principal)
            for p in self.promises
        ]

    def payment_times(self, times: list[Any]) -> list[Time]:
        if self._rule is None or not times:
            return times
        return [max(day, self._today) for day in adjusted(times, self._rule, self._calendar)]

    @property
    def _today(self) -> Any:
        return self.clock.valuation_date

    @cached_property
    def _calendar(self) -> np.busdaycalendar:
        margin, maturity = timedelta(14), cast(date, self.bond.maturity)
        return business_days(self.bond.calendar, (), self._today - margin, maturity + margin)

    def _is_ex_dividend(self) -> bool:
        days = self.bond.ex_dividend_days
        if not self.dates or not (days or self._rule):
            return False
        (payment,) = self.payment_times(self.dates[:1])
        if days * self.bond.frequency >= 250:
            raise OutOfRangeError(
                f"ex_dividend_days is {days}, about a whole period at this frequency; lower it"
            )
        first_day = shifted(payment, -days)
        if self.bond.calendar and days:
            day: Any = payment
            first_day = np.busday_offset(day, -days, "forward", busdaycal=self._calendar).item()
        return self.clock.years(first_day) < SAME_MOMENT

    def _sinks(self) -> dict[Time, float]:
        """Those still to come, per 100 outstanding today."""
        bond, years = self.bond, self.clock.years
        rows = in_order("sinking_fund", bond.sinking_fund, self.clock, _SINK)
        if not rows:
            return {}
        last, total = list(rows)[-1], sum(rows.values())
        if years(last) > self.maturity + SAME_MOMENT:
            raise OutOfRangeError(
                f"sinking_fund has {show(last)}, after maturity {show(bond.maturity)}; "
                "remove that row or correct it"
            )
        is_early = years(last) < self.maturity - SAME_MOMENT
        if total > PAR + _ROUNDED or (is_early and total > PAR - _ROUNDED):
            raise OutOfRangeError(
                f"sinking_fund repays {total:.6g} per 100 of the principal by {show(last)}, which "
                f"leaves nothing for maturity {show(bond.maturity)}; correct one of them"
            )
        # On the last day, as with the principal, what is due is still the holder's.
        ahead = {
            t: v
            for t, v in rows.items()
            if years(t) > SAME_MOMENT or (not self.maturity and years(t) > -SAME_MOMENT)
        }
        left = max(PAR, total) - total + sum(ahead.values())
        return {time: PAR * amount / left for time, amount in ahead.items()}

    def _promises(self) -> list[Promise]:
        bond, years = self.bond, self.clock.years
        rows: list[list[Any]] = [
            [day, PAR * fraction * self.outstanding(end - 2 * SAME_MOMENT), rate, 0.0, index]
            for index, (day, end, fraction, rate) in enumerate(
                zip(self.dates, self.years, self.fractions, self.rates, strict=True)
            )
        ] or [[bond.maturity, 0.0, 0.0, 0.0, 0]]
        if self.is_ex_dividend:
            rows[0][1] -= PAR * self.fractions[0]
        rows[-1][3] = bond.redemption * self.outstanding(self.maturity)
        between = []
        for time, amount in self.sinks.items():
            index = self.paid_by(years(time))
            if (index and years(time) < self.years[index - 1] + SAME_MOMENT) or not self.years:
                rows[index - 1][3] += amount
            else:
                between.append(
                    [time, amount * self.elapsed(time), self.rates[index], amount, index]
                )
        if between:
            rows = sorted(rows + between, key=lambda row: years(row[0]))
        payments = self.payment_times([row[0] for row in rows])
        return [
            Promise(time, payment, min(due, paid), paid, *rest)
            for (time, *rest), payment in zip(rows, payments, strict=True)
            for due in [years(time)]
            for paid in [due if payment is time else years(payment)]
        ]
