"""The calls and puts of a bond that are still open. One that can be used today still counts."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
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

MOST_EXERCISE_ROWS, _MOST_WINDOWS = 4000, 100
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
        self._windows = self._checked_windows()
        # The call that a make-whole price is reckoned to, if that is before maturity.
        self.made_whole_to = self._made_whole_to(rows)
        until = years(self.made_whole_to[0]) if self.made_whole_to else maturity
        self.make_whole_until = (
            0.0 if bond.make_whole is None else min(until, self.par_from, maturity)
        )
        self.make_whole_from = self._make_whole_from()
        self._rows_hold_daily = bond.call_style == "anytime"
        times = [*rows, *self._later_call_dates()]
        prices = {time: self._row_price(time) for time in times}
        edges = [day for window in self._windows for day in window[:2] if years(day) < maturity]
        edges += [] if bond.par_call_date is None else [bond.par_call_date]
        if edges:
            for time in (*edges, self._earliest, *flows.dates[:-1]):
                prices[time] = min(prices.get(time, math.inf), self._daily_price(time))
        # Clean, per 100 outstanding. They leave out a make-whole call, whose price is not fixed.
        self.calls = {
            time: price
            for time, price in sorted(prices.items())
            if price < math.inf and self.notice - SAME_MOMENT <= years(time) <= maturity
        }
        self.anytime = bool(self.calls and (self._rows_hold_daily or edges))
        self.has_make_whole = self.make_whole_until > self.notice + SAME_MOMENT
        self._put_rows = self._rows("puts", bond.puts)
        later = [] if bond.put_style == "listed" else flows.dates[:-1]
        self.puts_anytime = bool(self._put_rows) and bond.put_style == "anytime"
        days = sorted({*self._put_rows, *later, *[flows.clock.valuation_date] * self.puts_anytime})
        self.puts = {
            t: price for t in days if years(t) >= 0 and (price := self._put_price(t)) < math.inf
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

    def makes_whole(self, years: float) -> bool:
        return self.make_whole_from - SAME_MOMENT < years < self.make_whole_until - SAME_MOMENT

    def between_dates(
        self, per_year: int, make_whole: bool, of_puts: bool = False
    ) -> Iterator[Redemption]:
        """Samples of a right on any day. Interest accrues evenly between the dates around them."""
        flows, years, bond = self._flows, self._clock.years, self._bond
        earliest = self._clock.valuation_date if of_puts else self._earliest
        near = (shifted(earliest, days) for days in (0, *_NEAR_STRETCH_ENDS))
        knots = {*near, *self.calls, *flows.dates, *flows.sinks, bond.maturity}
        knots |= {*self.puts} if self.puts_anytime else set()
        knots |= set() if bond.make_whole_from is None else {bond.make_whole_from}
        inside = sorted(
            t for t in knots if years(earliest) - SAME_MOMENT <= years(t) <= flows.maturity
        )
        for begins, finishes in pairwise(inside):
            start, end = years(begins), years(finishes)
            price = self._put_price(begins) if of_puts else self._daily_price(begins, goes_on=True)
            is_whole = make_whole and self.makes_whole(start)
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
                1.0
                if of_puts
                else (
                    self._accretion(begins, finishes)
                    if price < PAR or start < self.par_from
                    else 1.0
                )
            )
            count = max(math.ceil(4 * (end - start) - 0.1), 1) * per_year // 4
            for step in range(count):
                part = step / count
                time, owed = start + (end - start) * part, accrual + growth * part
                yield Redemption(time, time, share * price * rise**part, share * owed, rate)
            # The old price holds to the last moment, which matters if the next one is higher.
            is_last = end > flows.maturity - SAME_MOMENT
            if not of_puts and (price * rise < self._daily_price(finishes) or is_last):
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

    def _daily_price(self, time: Time, goes_on: bool = False) -> float:
        """With `goes_on`, that of the moment after, when a window may have closed."""
        years = self._clock.years
        at_par, after = years(time) > self.par_from - SAME_MOMENT, 2 * SAME_MOMENT * goes_on
        return min(
            self._row_price(time) if self._rows_hold_daily else math.inf,
            PAR if at_par else math.inf,
            *(
                price
                for first, last, price in self._windows
                if years(first) - SAME_MOMENT < years(time) < years(last) + SAME_MOMENT - after
            ),
        )

    def _put_price(self, time: Time) -> float:
        years = self._clock.years
        held = [p for day, p in self._put_rows.items() if years(day) < years(time) + SAME_MOMENT]
        return held[-1] if held else math.inf

    def _checked_windows(self) -> Sequence[tuple[Time, Time, float]]:
        windows, years = self._bond.call_windows, self._clock.years_within_limit
        if len(windows) > _MOST_WINDOWS:
            raise OutOfRangeError(
                f"call_windows has {len(windows)} rows; the most is {_MOST_WINDOWS}"
            )
        for number, (first, last, price) in enumerate(windows, 1):
            where = f"row {number} of call_windows"
            limits.PRICE_PER_100.check(f"the price in {where}", price)
            if not years(first, where) <= years(last, where) <= self._flows.maturity + SAME_MOMENT:
                raise OutOfRangeError(
                    f"{where} runs from {show(first)} to {show(last)}; give its first "
                    "day, and then "
                    f"a last one by maturity {show(self._bond.maturity)}"
                )
        return windows

    def _made_whole_to(self, rows: Mapping[Time, float]) -> tuple[Time, float] | None:
        bond = self._bond
        calls = [] if bond.par_call_date is None else [(bond.par_call_date, PAR)]
        if bond.make_whole_to == "par_call":
            # A window at par that runs to maturity is a par call.
            calls += [
                (first, price)
                for first, last, price in self._windows
                if (last, price) == (bond.maturity, PAR)
            ]
        else:
            calls += [*rows.items(), *((first, price) for first, _, price in self._windows)]
            if not calls:
                raise TermsError("make_whole_to is first_call, which needs calls; add them")
        return min(calls, default=None)

    def _make_whole_from(self) -> float:
        day = self._bond.make_whole_from
        if day is not None and self._bond.make_whole is None:
            raise TermsError("make_whole_from needs make_whole, its spread; add it")
        years = -math.inf if day is None else self._clock.years_within_limit(day, "make_whole_from")
        if day is not None and years >= self.make_whole_until:
            raise OutOfRangeError(
                f"make_whole_from is {show(day)}, when that call has ended; correct it"
            )
        return years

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
