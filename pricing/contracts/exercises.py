"""The calls and puts of a bond that are still open. One that can be used today still counts."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple, cast

from pricing import limits
from pricing.contracts.bonds import PAR, CallableBond
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.coupons.protocol import Rate
from pricing.errors import OutOfRangeError, TermsError
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, shifted, show
from pricing.schedules.day_counts import is_month_end
from pricing.schedules.periods import Period, months_later, require_frequency
from pricing.schedules.quotes import Schedule, in_order

MOST_EXERCISE_ROWS = 4000
# Chances to call at any time crowd towards the valuation date, in stretches of these days.
_NEAR_STRETCH_ENDS = (1, 4, 16, 64, 256)


class Redemption(NamedTuple):
    """An early end at `years`, paid at `paid`. Amounts are for what is then outstanding."""

    years: float
    paid: float
    # Infinite where the make-whole price is the only one.
    principal: float
    accrual: float
    rate: Rate


class Rights:
    def __init__(self, bond: CallableBond, flows: CashFlows) -> None:
        self._bond, self._flows, self._clock = bond, flows, flows.clock
        years, maturity = flows.clock.years, flows.maturity
        self.notice = bond.notice_days / DAYS_PER_YEAR
        self._earliest = shifted(self._clock.valuation_date, bond.notice_days)
        rows = self._rows("calls", bond.calls)
        self._row_times, self._row_prices = list(rows), list(rows.values())
        self._row_years = [years(time) for time in rows]
        self.make_whole = bond.make_whole
        self.par_from = self._par_from()
        self.make_whole_until = min(self.par_from, maturity) if bond.make_whole is not None else 0.0
        self._rows_hold_daily = bond.call_style == "anytime"
        times = [*rows, *self._later_call_dates()]
        prices = {time: self._row_price(time) for time in times}
        if bond.par_call_date is not None:
            for time in (bond.par_call_date, self._earliest, *flows.dates[:-1]):
                prices[time] = min(prices.get(time, math.inf), self._daily_price(time))
        # Clean, per 100 outstanding. They leave out a make-whole call, whose price is not fixed.
        self.calls = {
            time: price
            for time, price in sorted(prices.items())
            if price < math.inf and self.notice - SAME_MOMENT <= years(time) <= maturity
        }
        self.anytime = bool(self.calls) and (self._rows_hold_daily or self.par_from < math.inf)
        self.has_make_whole = self.make_whole_until > self.notice + SAME_MOMENT
        self.puts = {
            t: price for t, price in self._rows("puts", bond.puts).items() if years(t) >= 0
        }
        self._require_puts_below_calls()

    def on_dates(self, prices: Mapping[Time, float]) -> Iterator[Redemption]:
        flows, years = self._flows, self._clock.years
        for (time, price), payment in zip(
            prices.items(), flows.payment_times(list(prices)), strict=True
        ):
            due = years(time)
            paid = due if payment is time else years(payment)
            share, (accrual, rate) = flows.outstanding(due), flows.accrual(time)
            yield Redemption(min(due, paid), paid, share * price, share * accrual, rate)

    def between_dates(self, per_year: int, make_whole: bool) -> Iterator[Redemption]:
        """Samples of a call on any day. Interest accrues evenly between the dates that bound
        them."""
        flows, years = self._flows, self._clock.years
        near = (shifted(self._earliest, days) for days in (0, *_NEAR_STRETCH_ENDS))
        knots = {*near, *self.calls, *flows.dates, *flows.sinks, self._bond.maturity}
        inside = sorted(t for t in knots if self.notice - SAME_MOMENT <= years(t) <= flows.maturity)
        for begins, finishes in pairwise(inside):
            start, end, price = years(begins), years(finishes), self._daily_price(begins)
            is_whole = make_whole and start < self.make_whole_until - SAME_MOMENT
            if end - start < SAME_MOMENT or (price == math.inf and not is_whole):
                continue
            share, (accrual, rate), index = (
                flows.outstanding(start),
                flows.accrual(begins),
                flows.paid_by(start),
            )
            is_coupon_date = flows.paid_by(end) > index
            growth = PAR * (flows.fractions[index] if is_coupon_date else flows.elapsed(finishes))
            growth -= PAR * flows.elapsed(begins)
            rise = (
                self._accretion(begins, finishes) if price < PAR or start < self.par_from else 1.0
            )
            count = max(math.ceil(4 * (end - start) - 0.1), 1) * per_year // 4
            for step in range(count):
                part = step / count
                time, owed = start + (end - start) * part, accrual + growth * part
                yield Redemption(time, time, share * price * rise**part, share * owed, rate)
            # The old price holds to the last moment, which matters if the next one is higher.
            if price * rise < self._daily_price(finishes) or end > flows.maturity - SAME_MOMENT:
                share, (accrual, rate) = flows.outstanding(end), flows.accrual(finishes)
                yield Redemption(end, end, share * price * rise, share * accrual, rate)

    def _later_call_dates(self) -> list[Time]:
        bond = self._bond
        if bond.call_frequency is not None:
            require_frequency(bond.call_frequency, "call_frequency")
            if bond.call_style != "coupon_dates":
                raise TermsError(
                    f"call_frequency contradicts call_style={bond.call_style}; keep one"
                )
        if not self._row_times or bond.call_style == "listed":
            return []
        if bond.call_frequency is None:
            return [*self._flows.dates[:-1], *[self._earliest] * self._rows_hold_daily]
        first, step = self._row_times[0], 12 // bond.call_frequency
        count = math.ceil((self._flows.maturity - self._row_years[0]) * bond.call_frequency) + 1
        if isinstance(first, date):
            day = 31 * (is_month_end(first) and is_month_end(cast(date, bond.maturity)))
            times: list[Time] = [months_later(first, k * step, day) for k in range(count)]
        else:
            times = [first + k / bond.call_frequency for k in range(count)]
        return [t for t in times if self._clock.years(t) < self._flows.maturity - SAME_MOMENT]

    def _row_price(self, time: Time) -> float:
        row = bisect_right(self._row_years, self._clock.years(time) + SAME_MOMENT)
        return (
            self._row_prices[row - 1] * self._accretion(self._row_times[row - 1], time)
            if row
            else math.inf
        )

    def _daily_price(self, time: Time) -> float:
        at_par = self._clock.years(time) > self.par_from - SAME_MOMENT
        return min(
            self._row_price(time) if self._rows_hold_daily else math.inf,
            PAR if at_par else math.inf,
        )

    def _accretion(self, start: Time, end: Time) -> float:
        rate = self._bond.accretion_rate
        return accretion(rate, self._bond.frequency, start, end) if rate else 1.0

    def _par_from(self) -> float:
        day = self._bond.par_call_date
        if day is None:
            return math.inf
        if self._clock.years_within_limit(day, "par_call_date") > self._flows.maturity:
            raise OutOfRangeError(
                f"par_call_date is {show(day)}, after maturity {show(self._bond.maturity)}; "
                "correct one of them"
            )
        return self._clock.years(day)

    def _rows(self, name: str, schedule: Schedule) -> dict[Time, float]:
        return exercise_rows(name, schedule, self._bond.maturity, self._clock)

    def _require_puts_below_calls(self) -> None:
        years = self._clock.years
        for time, put in self.puts.items():
            same_day = (
                p for day, p in self.calls.items() if abs(years(day) - years(time)) < SAME_MOMENT
            )
            call = min([*same_day, self._daily_price(time)])
            if put > call:
                raise OutOfRangeError(
                    f"puts has {put:.10g} at {show(time)}, above that day's call price of "
                    f"{call:.10g}, so the price depends on who acts first; correct one of them"
                )


def accretion(rate: float, frequency: int, start: Time, end: Time) -> float:
    """The growth of a zero's price, compounded at `frequency` over years of 30/360."""
    return (1 + rate / frequency) ** (frequency * Period(start, end, 0).fraction("30/360"))


def exercise_rows(name: str, schedule: Schedule, maturity: Time, clock: Clock) -> dict[Time, float]:
    rows = in_order(name, schedule, clock, limits.PRICE_PER_100)
    if len(rows) > MOST_EXERCISE_ROWS:
        raise OutOfRangeError(
            f"{name} has {len(rows)} rows; the most is {MOST_EXERCISE_ROWS}, "
            "and call_style=anytime needs only the days on which the price changes"
        )
    for time in rows:
        if clock.years(time) > clock.years(maturity):
            raise OutOfRangeError(
                f"{name} has {show(time)}, after maturity {show(maturity)}; "
                "remove that row or correct it"
            )
    return rows
