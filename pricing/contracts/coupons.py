"""A bond's remaining coupons, accrued interest and yields, per 100 of face."""

import math
from bisect import bisect_right

import numpy as np

from pricing.contracts.callable_bond import PAR, CallableBond
from pricing.errors import OutOfRangeError
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, show
from pricing.schedules.periods import regular_periods, starting_from


class Coupons:
    """The coupons after settlement; one that falls on the settlement date is the seller's."""

    def __init__(self, bond: CallableBond, clock: Clock) -> None:
        self.clock, self._bond = clock, bond
        self.maturity = clock.years_ahead(bond.maturity, "maturity")
        clock.require_dates("day_count", bond.day_count)
        self._day_count = bond.day_count or "30/360"
        self._periods = regular_periods(bond.maturity, int(bond.frequency), clock.valuation_date)
        if bond.issue_date is not None:
            if clock.years_within_limit(bond.issue_date, "issue_date") > 0:
                raise OutOfRangeError(
                    f"issue_date is {show(bond.issue_date)}, after valuation_date "
                    f"{show(clock.valuation_date)}; a bond settles on its issue date or later"
                )
            self._periods = starting_from(self._periods, bond.issue_date)
        self.dates = [period.end for period in self._periods]
        self.years = [clock.years(day) for day in self.dates]
        self._fractions = [period.fraction(self._day_count) for period in self._periods]
        self.amounts = [PAR * bond.coupon * fraction for fraction in self._fractions]

    def paid_by(self, years: float) -> int:
        return bisect_right(self.years, years + SAME_MOMENT)

    def accrued(self, time: Time) -> float:
        return PAR * self._bond.coupon * self._elapsed(time)

    def accrued_just_before(self, time: Time) -> float:
        """On a coupon date, the whole coupon."""
        years = self.clock.years(time)
        due = self.amounts[self.paid_by(years - 2 * SAME_MOMENT) : self.paid_by(years)]
        return self.accrued(time) + sum(due)

    def yield_to(self, redemption: Time, redemption_price: float, clean_price: float) -> float:
        """Compounded at the coupon frequency, over the day count's fractions of a year."""
        today, frequency = self.clock.valuation_date, self._bond.frequency
        count = self.paid_by(self.clock.years(redemption))
        lengths = [*self._fractions[:count], self._elapsed(redemption)]
        periods = frequency * (np.cumsum(lengths) - self._elapsed(today))
        amounts = np.array([*self.amounts[:count], redemption_price + self.accrued(redemption)])
        dirty_price = clean_price + self.accrued(today)

        def excess(log_growth: float) -> float:
            discounted = amounts @ np.exp(np.minimum(-log_growth * periods, 600))
            return math.log(discounted + 1e-300) - math.log(dirty_price + 1e-300)

        log_growth = falling_root(excess, 0.0, step=0.05, bounds=(-30, 30), tolerance=1e-15)
        if log_growth is None or periods[-1] <= 0:
            raise OutOfRangeError(
                f"no yield leads from {clean_price:.10g} to {redemption_price:.10g} by "
                f"{show(redemption)}, which is too close to valuation_date; ask on an earlier day"
            )
        return frequency * math.expm1(log_growth)

    def _elapsed(self, time: Time) -> float:
        """The years accrued at `time` in the period that it falls in."""
        index = self.paid_by(self.clock.years(time))
        if index == len(self._periods):
            return 0.0
        elapsed = self._periods[index].fraction(self._day_count, time)
        return elapsed if elapsed > SAME_MOMENT else 0.0
