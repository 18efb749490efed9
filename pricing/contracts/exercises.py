"""Everything that happens to a bond, each at its own time: coupons, calls and puts."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pricing import limits
from pricing.contracts.callable_bond import CallableBond
from pricing.contracts.coupons import Coupons
from pricing.errors import OutOfRangeError
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Time, shifted, show
from pricing.schedules.quotes import Schedule, in_order

MOST_EXERCISE_ROWS = 4000
# Chances to call at any time crowd towards the valuation date, in stretches of these days.
_NEAR_STRETCH_ENDS = (1, 4, 16, 64, 256)


class Payment(NamedTuple):
    delay: float  # in years after the decision
    amount: float


@dataclass
class Event:
    """The coupon is paid in any case. The issuer then weighs `call`, and the holder `put`."""

    coupon: float = 0.0
    call: tuple[Payment, ...] = ()
    put: float | None = None


def without_rights(events: dict[float, Event]) -> dict[float, Event]:
    return {years: Event(event.coupon) for years, event in events.items()}


class Rights:
    """The calls and puts that are still open. One that can be used today still counts."""

    def __init__(self, bond: CallableBond, coupons: Coupons) -> None:
        self._coupons, self._clock = coupons, coupons.clock
        self.notice = bond.notice_days / DAYS_PER_YEAR
        rows = self._rows("calls", bond.calls, bond)
        self._row_years = [self._clock.years(time) for time in rows]
        self._row_prices = list(rows.values())
        self._maturity = bond.maturity
        self._earliest = shifted(self._clock.valuation_date, bond.notice_days)
        times = list(rows)
        if bond.call_style != "listed":
            times += coupons.dates[:-1]
        if bond.call_style == "anytime":
            times.append(self._earliest)
        self.calls = {
            time: price
            for time in sorted(times)
            if self.notice - SAME_MOMENT <= (years := self._clock.years(time)) <= coupons.maturity
            and (price := self._call_price(years)) is not None
        }
        self.anytime = bond.call_style == "anytime" and bool(self.calls)
        self.puts = {
            time: price
            for time, price in self._rows("puts", bond.puts, bond).items()
            if self._clock.years(time) >= 0
        }
        self._require_puts_below_calls()

    def events(self, chances_per_year: int = 0) -> dict[float, Event]:
        """By rising time, from 0 to maturity. `chances_per_year` samples a call at any time."""
        coupons, clock = self._coupons, self._clock
        events: dict[int, Event] = defaultdict(Event)
        exact_years: dict[int, float] = {}

        def at(years: float) -> Event:
            tick = round(years / SAME_MOMENT)
            tick = next((near for near in (tick - 1, tick + 1) if near in events), tick)
            exact_years.setdefault(tick, years)
            return events[tick]

        def offer_call(years: float, dirty_price: float) -> None:
            event = at(years - self.notice)
            if not event.call or dirty_price < event.call[-1].amount:
                event.call = self._payments_if_called(years, dirty_price)

        at(0.0)
        at(coupons.maturity)
        for years, amount in zip(coupons.years, coupons.amounts, strict=True):
            at(years).coupon += amount
        for time, price in self.puts.items():
            at(clock.years(time)).put = price + coupons.accrued(time)
        for time, price in self.calls.items():
            offer_call(clock.years(time), price + coupons.accrued(time))
        if self.anytime:
            for years, dirty_price in self._chances_between_dates(chances_per_year):
                offer_call(years, dirty_price)
        return {exact_years[tick]: events[tick] for tick in sorted(events)}

    def _chances_between_dates(self, per_year: int) -> Iterator[tuple[float, float]]:
        """Times and dirty prices. Interest accrues evenly between the dates that bound them."""
        coupons, clock = self._coupons, self._clock
        near = (shifted(self._earliest, days) for days in _NEAR_STRETCH_ENDS)
        first = clock.years(next(iter(self.calls), self._maturity))
        ends = [time for time in near if first < clock.years(time) < coupons.maturity]
        for begins, finishes in pairwise(sorted([*self.calls, *ends, self._maturity])):
            start, end = clock.years(begins), clock.years(finishes)
            price = self._call_price(start)
            if price is None or end - start < SAME_MOMENT:
                continue
            accrued = coupons.accrued(begins)
            growth = coupons.accrued_just_before(finishes) - accrued
            count = max(math.ceil(4 * (end - start) - 0.1), 1) * per_year // 4
            for step in range(1, count):
                yield start + (end - start) * step / count, price + accrued + growth * step / count
            # The old price holds to the last moment, which matters if the next one is higher.
            yield end, price + coupons.accrued(finishes)

    def _payments_if_called(self, years: float, dirty_price: float) -> tuple[Payment, ...]:
        coupons, decided = self._coupons, years - self.notice
        during_notice = range(coupons.paid_by(decided), coupons.paid_by(years))
        owed = [Payment(coupons.years[i] - decided, coupons.amounts[i]) for i in during_notice]
        return (*owed, Payment(self.notice, dirty_price))

    def _call_price(self, years: float) -> float | None:
        row = bisect_right(self._row_years, years + SAME_MOMENT)
        return self._row_prices[row - 1] if row else None

    def _rows(self, name: str, schedule: Schedule, bond: CallableBond) -> dict[Time, float]:
        rows = in_order(name, schedule, self._clock, limits.PRICE_PER_100)
        if len(rows) > MOST_EXERCISE_ROWS:
            raise OutOfRangeError(
                f"{name} has {len(rows)} rows; the most is {MOST_EXERCISE_ROWS}, "
                "and call_style=anytime needs only the days on which the price changes"
            )
        for time in rows:
            if self._clock.years(time) > self._coupons.maturity:
                raise OutOfRangeError(
                    f"{name} has {show(time)}, after maturity {show(bond.maturity)}; "
                    "remove that row or correct it"
                )
        return rows

    def _require_puts_below_calls(self) -> None:
        for time, put in self.puts.items():
            years = self._clock.years(time)
            same_day = any(abs(self._clock.years(day) - years) < SAME_MOMENT for day in self.calls)
            call = self._call_price(years) if same_day or self.anytime else None
            if call is not None and put > call:
                raise OutOfRangeError(
                    f"puts has {put:.10g} at {show(time)}, above that day's call price of "
                    f"{call:.10g}, so the price depends on who acts first; correct one of them"
                )
