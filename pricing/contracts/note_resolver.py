"""From a note's terms and its past fixings to what is left of it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pricing import limits
from pricing.contracts.coupons.protocol import Fixing, rates_of
from pricing.contracts.coupons.steps import stepped
from pricing.contracts.note_flows import NoteFlows, NotePeriod, NoteStop, Repayment
from pricing.contracts.note_rights import autocall_periods, call_prices
from pricing.contracts.notes import NoteRange, StructuredNote
from pricing.contracts.observations import AccrualPeriod, observed_days
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array
from pricing.schedules.clock import DAYS_PER_YEAR, SAME_MOMENT, Clock, show

_SIDES = "lower", "upper"


# A level on a bound is inside it, even if the bound is a rounded product.
_ON_THE_BOUND = 1e-14


def note_flows(note: StructuredNote, clock: Clock, levels: Sequence[float]) -> NoteFlows:
    """`levels` are today's, one for each range."""
    return _Resolver(note, clock, levels).flows()


class _Resolver:
    def __init__(self, note: StructuredNote, clock: Clock, levels: Sequence[float]) -> None:
        self._note, self._clock, self._today = note, clock, levels
        self._days = days = observed_days(note.schedule, clock)
        self._paid = len(days.all_periods) - len(days.payments)
        self._ends = [period.end for period in days.all_periods]
        self._initial = np.array([asset.initial_level or 1.0 for asset in note.assets])
        self._autocalls = autocall_periods(note, self._ends, clock)
        self._autocall = note.autocall / self._initial[0] if note.autocall else math.inf

    def flows(self) -> NoteFlows:
        periods, elapsed = self._periods()
        ended = self._autocalled()
        if ended is not None:
            periods = periods[: ended + 1]
        repayment = self._repayment() if ended is None else Repayment(0.0, math.inf, 1.0)
        index, stops = self._note.ranges[-1].rate_index, self._stops(periods)
        log_initial = np.log(self._initial)
        return NoteFlows(
            periods,
            stops,
            repayment,
            index,
            log_initial,
            self._autocall,
            elapsed,
            ended is not None,
        )

    def _periods(self) -> tuple[list[NotePeriod], list[tuple[int, int]]]:
        note, days, clock = self._note, self._days, self._clock
        spans, fixed = days.periods, self._fixed_periods()
        first = note.coupon if note.fixed_coupon is None else note.fixed_coupon
        rates = [*[first] * fixed, *rates_of(note.coupon, note.coupon_types, spans[fixed:], clock)]
        bounds = np.stack([self._bounds(each, spans) for each in note.ranges], axis=1)
        inside = days.period < fixed
        past = (days.years <= SAME_MOMENT) & ~inside
        seen, own = self._past_levels(days.years[past]), bounds[days.period[past]]
        seen[:, : len(self._initial)] = np.log(seen[:, : len(self._initial)])
        inside[past] = ((seen >= own[..., 0]) & (seen <= own[..., 1])).all(axis=1)
        edges = days.period.searchsorted(np.arange(len(spans) + 1)).tolist()
        ahead, totals = ~(past | inside), np.append(0, np.cumsum(inside)).tolist()
        periods, elapsed = [], []
        for index, (low, high) in enumerate(pairwise(edges)):
            periods.append(
                NotePeriod(
                    days.payments[index],
                    max(clock.years(spans[index].start), 0.0),
                    float(days.payment_years[index]),
                    rates[index],
                    note.min_coupon,
                    float(days.day_weight[index]),
                    high - low,
                    totals[high] - totals[low],
                    days.years[low:high][ahead[low:high]],
                    bounds[index],
                )
            )
            if days.elapsed > low:
                until = min(high, days.elapsed)
                elapsed.append((until - low, totals[until] - totals[low]))
        return periods, elapsed

    def _fixed_periods(self) -> int:
        note, clock = self._note, self._clock
        if note.fixed_until is None:
            return 0
        until = clock.years_within_limit(note.fixed_until, "fixed_until")
        if until > clock.years(self._ends[-1]) + SAME_MOMENT:
            raise OutOfRangeError(
                f"fixed_until is {show(note.fixed_until)}, after maturity {show(self._ends[-1])}; "
                "correct one of them"
            )
        return sum(clock.years(span.start) < until - SAME_MOMENT for span in self._days.periods)

    def _bounds(self, own: NoteRange, spans: Sequence[AccrualPeriod]) -> Array:
        limit = limits.RATE if own.rate_index else limits.AMOUNT_OR_ZERO
        bounds, names = np.empty((len(spans), 2)), list(map(own.bound_name.format, _SIDES))
        for side, (bound, steps) in enumerate(((own.lower, own.lowers), (own.upper, own.uppers))):
            if bound is not None:
                limit.check(names[side], bound)
            bounds[:, side] = (-math.inf, math.inf)[side] if bound is None else bound
            for index, value in stepped(
                f"{_SIDES[side]}s", steps, limit, spans, self._clock
            ).items():
                bounds[index, side] = value
        for low, high in bounds[bounds[:, 0] > bounds[:, 1]][:1]:
            raise OutOfRangeError(
                f"{names[0]} is {low:.10g}, above {names[1]} {high:.10g}; swap them"
            )
        if own.rate_index is None:
            if not bounds[:, 1].all():
                raise OutOfRangeError(
                    f"{names[1]} is 0, so nothing is inside; leave it empty if open"
                )
            with np.errstate(divide="ignore"):
                bounds = np.log(np.maximum(bounds, 0))
        return bounds + np.array([-_ON_THE_BOUND, _ON_THE_BOUND])

    def _past_levels(self, years: Array, count: int | None = None, needed: bool = True) -> Array:
        """By day and range. Today's level stands in for today's fixing."""
        columns = []
        for own, today in zip(self._note.ranges[:count], self._today, strict=False):
            levels = self._days.levels(own.history, years, self._clock, needed=needed)
            columns.append(np.where(np.isnan(levels) & (years > -SAME_MOMENT), today, levels))
        return np.transpose(columns)

    def _worst(self, index: int, needed: bool = True) -> float:
        """The worst performance at the end of a period that is over."""
        levels = self._past_levels(self._days.closes[index : index + 1], len(self._initial), needed)
        return float((levels / self._initial).min()) * (1 + _ON_THE_BOUND)

    def _is_over(self, index: int) -> bool:
        return self._close(index) < SAME_MOMENT

    def _close(self, index: int) -> float:
        """When a period's last level is taken: on a closed day, at the close before it."""
        return (
            float(self._days.closes[index])
            if self._clock.dated
            else self._clock.years(self._ends[index])
        )

    def _autocalled(self) -> int | None:
        """The unpaid period at whose end that has happened, if it has."""
        for index in filter(self._is_over, self._autocalls):
            if self._worst(index, needed=index >= self._paid) >= self._autocall:
                if index < self._paid:
                    raise OutOfRangeError(
                        f"fixings reach autocall on {show(self._ends[index])}, so the note was "
                        "repaid before valuation_date; value it on an earlier day"
                    )
                return index - self._paid if index < len(self._ends) - 1 else None
        return None

    def _repayment(self) -> Repayment:
        note, years = self._note, max(self._close(-1), 0.0)
        rule = Repayment(years, math.inf, note.guarantee)
        if note.knock_in is not None:
            threshold = note.knock_in / self._initial[0]
            rule = Repayment(years, threshold, 0.0, 1.0, min(threshold, self._autocall))
        elif note.buffer is not None and note.buffer < 1:
            rule = Repayment(years, 1 - note.buffer, note.buffer, 1.0)
        if rule.base < 1:
            rule = rule._replace(threshold=min(rule.threshold, self._autocall))
        if rule.threshold < math.inf and self._is_over(-1):
            worst = self._worst(len(self._ends) - 1)
            knock_in = math.inf if worst < rule.knock_in else 0.0
            return Repayment(0.0, math.inf, float(rule.share(worst)), 0.0, knock_in)
        return rule

    def _stops(self, periods: list[NotePeriod]) -> list[NoteStop]:
        note, clock = self._note, self._clock
        prices, notice = call_prices(note, self._ends, clock), note.notice_days / DAYS_PER_YEAR
        stops, firsts = [NoteStop(0.0)], [0]
        for index, (period, following) in enumerate(pairwise(periods)):
            date, price = self._ends[self._paid + index], prices.get(self._paid + index)
            end = clock.years(date)
            own = NoteStop(end, date=date, paid=period.paid)
            added, close = [], self._close(self._paid + index)
            if self._paid + index in self._autocalls and close > SAME_MOMENT:
                added.append(own._replace(years=close, autocalls=True))
            if price is not None and end - notice > -SAME_MOMENT:
                if added and not notice and close == end:
                    added = [added[0]._replace(call=price)]
                else:
                    added.append(own._replace(years=max(end - notice, 0.0), call=price))
            added.sort(key=lambda stop: stop.years)
            is_set = added and added[-1].years > end - SAME_MOMENT
            if end > SAME_MOMENT and isinstance(following.inside, Fixing) and not is_set:
                added.append(own)
            if added and added[0].years < stops[-1].years - SAME_MOMENT:
                raise TermsError(
                    "notice_days is longer than a period, which cannot be priced together with "
                    "autocall or float_index; lower it"
                )
            stops += added
            firsts += [index + 1] * len(added)
        if isinstance(periods[0].inside, Fixing) and periods[0].start > SAME_MOMENT:
            stops.insert(1, NoteStop(periods[0].start))
            firsts.insert(1, 0)
        lasts = [*firsts[1:], len(periods)]
        return [
            s._replace(periods=range(a, b)) for s, a, b in zip(stops, firsts, lasts, strict=True)
        ]
