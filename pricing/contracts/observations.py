"""The days that still matter to a note: those of every period that has not been paid."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.range_accrual import AccrualSchedule
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array, Indices
from pricing.schedules.calendars import business_days
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, Time, show
from pricing.schedules.periods import Period, regular_periods, starting_from
from pricing.schedules.quotes import Schedule, in_order

_BUSINESS_DAYS_PER_YEAR = 260.0
# A fixing given in years belongs to an observation this close, in days.
_FIXING_TOLERANCE = 0.25


class History(NamedTuple):
    """Past levels, under the name of their input."""

    name: str
    fixings: Schedule
    limit: limits.Limit = limits.AMOUNT


class Observations(NamedTuple):
    payments: list[Time]
    payment_years: Array
    day_weight: Array  # the years of coupon that one day in range earns, by period
    period: Indices  # of each day
    years: Array  # of the fixing that each day takes
    elapsed: int  # the days up to the valuation day
    # The paid periods too, and the days of each.
    all_periods: list["AccrualPeriod"]
    counts: Indices
    calendar: "_DatedDays | _EvenDays"
    # Of the first days, whose fixings are past. NaN stands for today's spot.
    fixings: Array = np.zeros(0)

    @property
    def periods(self) -> list["AccrualPeriod"]:
        return self.all_periods[-len(self.payments) :]

    @property
    def closes(self) -> Array:
        """The years of the last business day of each of `all_periods`."""
        return self.calendar.fixing_years[np.cumsum(self.counts) - 1]

    def levels(self, history: History, years: Array, clock: Clock, *, needed: bool = True) -> Array:
        """On past days. Other fixings are passed over, so that a whole history can be given."""
        given, tolerance = in_order(*history[:2], clock, history.limit), self.calendar.tolerance
        if not len(years):
            return years
        times = np.array([*(clock.years(time) for time in given), np.inf])
        levels = np.array([*given.values(), np.nan])
        nearest = np.searchsorted(times, years - tolerance)
        found = np.where(times[nearest] <= years + tolerance, levels[nearest], np.nan)
        missing = np.unique(years[np.isnan(found) & (years < -SAME_MOMENT)])
        if len(missing) and needed:
            more = f" and {len(missing) - 1} later days" if len(missing) > 1 else ""
            holiday = ", or list it in holidays if the market was closed" * clock.dated
            raise TermsError(
                f"{history.name} has no level for {self.calendar.show(missing[0])}{more}; "
                f"add a row for each past observation day{holiday}"
            )
        return found


def observations(schedule: AccrualSchedule, clock: Clock, fixings: Schedule) -> Observations:
    days = observed_days(schedule, clock)
    if isinstance(fixings, tuple) and not fixings and days.years[0] > SAME_MOMENT:
        return days
    past = days.years[days.years <= SAME_MOMENT]
    return days._replace(fixings=days.levels(History("fixings", fixings), past, clock))


def observed_days(schedule: AccrualSchedule, clock: Clock) -> Observations:
    _require_order(schedule, clock)
    days = _DatedDays(schedule, clock) if clock.dated else _EvenDays(schedule, clock)
    periods, counts = _observed_periods(schedule, clock, days.years)
    payments = [days.payment(period.end) for period in periods]
    payment_years = np.array([clock.years(payment) for payment in payments])
    # A payment due today still counts, since today's observation may be part of it.
    paid = int(np.count_nonzero(payment_years < -SAME_MOMENT))
    if paid == len(periods):
        raise OutOfRangeError(
            f"maturity is {show(schedule.maturity)}, and the note was repaid before "
            f"valuation_date {show(clock.valuation_date)}; value it on an earlier day"
        )
    if schedule.accrual == "per_day":
        usual = DAYS_PER_YEAR if schedule.observe == "calendar_days" else _BUSINESS_DAYS_PER_YEAR
        weight = np.full(len(periods), 1 / (schedule.days_per_year or usual))
    else:
        day_count = schedule.day_count or "30/360"
        weight = np.array([sum(p.fraction(day_count) for p in part.pieces) for part in periods])
        weight = weight / counts
    first = paid and counts[:paid].sum()
    return Observations(
        payments=payments[paid:],
        payment_years=np.maximum(payment_years[paid:], 0),
        day_weight=weight[paid:],
        period=np.repeat(np.arange(len(periods) - paid), counts[paid:]),
        years=_cut_off(days.fixing_years, counts, schedule.cutoff_days)[first:],
        elapsed=int(days.years[first:].searchsorted(SAME_MOMENT)),
        all_periods=periods,
        counts=counts,
        calendar=days,
    )


def _cut_off(years: Array, counts: Indices, cutoff_days: int) -> Array:
    """The last days of each period repeat the fixing of the day before them."""
    if not cutoff_days:
        return years
    if cutoff_days >= counts.max():
        raise OutOfRangeError(
            f"cutoff_days is {cutoff_days}, but a period at this frequency has only "
            f"{counts.max()} days; lower it"
        )
    cutoffs = np.cumsum(counts) - np.minimum(cutoff_days + 1, counts)
    return np.minimum(years, np.repeat(years[cutoffs], counts))


class _DatedDays:
    """Business days or all days after the start, up to and including maturity."""

    tolerance = _FIXING_TOLERANCE / DAYS_PER_YEAR

    def __init__(self, schedule: AccrualSchedule, clock: Clock) -> None:
        start, maturity, today = schedule.start, schedule.maturity, clock.valuation_date
        assert isinstance(start, date)
        assert isinstance(maturity, date)
        assert isinstance(today, date)
        self._today, self._lag = today, schedule.payment_lag
        latest = maturity + timedelta(2 * self._lag + 20 * bool(self._lag))
        every_day = schedule.observe == "calendar_days"
        earliest = start - timedelta(10 * every_day)
        self._calendar = business_days(schedule.calendar, schedule.holidays, earliest, latest)
        days: Any = np.arange(np.datetime64(start), np.datetime64(maturity)) + np.timedelta64(
            1, "D"
        )
        days = days if every_day else days[np.is_busday(days, busdaycal=self._calendar)]
        self.years: Array = (days - np.datetime64(today)).astype(float) / DAYS_PER_YEAR
        self.fixing_years = self.years
        if every_day:
            fixed = np.busday_offset(days, 0, "backward", busdaycal=self._calendar)
            self.fixing_years = (fixed - np.datetime64(today)).astype(float) / DAYS_PER_YEAR

    def payment(self, end: Any) -> Time:
        if not self._lag:
            return end
        return np.busday_offset(end, self._lag, "backward", busdaycal=self._calendar).item()

    def show(self, years: float) -> str:
        return show(self._today + timedelta(round(years * DAYS_PER_YEAR)))


class _EvenDays:
    """Every 1 / days_per_year after the start, as in the paper."""

    def __init__(self, schedule: AccrualSchedule, clock: Clock) -> None:
        for name in ("calendar", "holidays", "day_count"):
            clock.require_dates(name, getattr(schedule, name))
        clock.require_dates("observe", schedule.observe == "calendar_days")
        start, maturity = clock.years(schedule.start), clock.years(schedule.maturity)
        per_year = schedule.days_per_year or _BUSINESS_DAYS_PER_YEAR
        count = int((maturity - start + SAME_MOMENT) * per_year)
        self.years: Array = start + np.arange(1, count + 1) / per_year
        self.fixing_years, self.tolerance = self.years, _FIXING_TOLERANCE / per_year
        self._lag = schedule.payment_lag / per_year

    def payment(self, end: Any) -> Time:
        return end + self._lag

    def show(self, years: float) -> str:
        return f"time {years:.6g}"


@dataclass(frozen=True)
class AccrualPeriod:
    """One payment. It has several pieces when it spans regular periods."""

    pieces: list[Period]

    @property
    def start(self) -> Time:
        return self.pieces[0].start

    @property
    def end(self) -> Time:
        return self.pieces[-1].end


def _require_order(schedule: AccrualSchedule, clock: Clock) -> None:
    start = clock.years_within_limit(schedule.start, "start")
    if clock.years_within_limit(schedule.maturity, "maturity") <= start:
        raise OutOfRangeError(
            f"maturity is {show(schedule.maturity)}, not after start {show(schedule.start)}; "
            "make maturity later"
        )


def _observed_periods(
    schedule: AccrualSchedule, clock: Clock, years: Array
) -> tuple[list[AccrualPeriod], Indices]:
    """The coupon periods and the days observed in each."""
    if not len(years):
        raise OutOfRangeError(
            f"no day is observed after start {show(schedule.start)} up to maturity "
            f"{show(schedule.maturity)}; make maturity later"
        )
    pieces = regular_periods(schedule.maturity, schedule.frequency or 1, schedule.start)
    pieces = starting_from(pieces, schedule.start)
    if schedule.frequency is None:
        if schedule.day_count != "ACT/ACT":
            pieces = [pieces[-1]._replace(start=schedule.start)]
        return [AccrualPeriod(pieces)], np.array([len(years)])
    ends = [clock.years(piece.end) + SAME_MOMENT for piece in pieces]
    counts = np.diff(np.searchsorted(years, ends), prepend=0)
    # A period with no day of its own, such as a stub over a weekend, joins its neighbour.
    stops = [*(np.flatnonzero(counts)[:-1] + 1), len(pieces)]
    periods = [AccrualPeriod(pieces[a:b]) for a, b in zip([0, *stops], stops, strict=False)]
    return periods, counts[counts > 0]
