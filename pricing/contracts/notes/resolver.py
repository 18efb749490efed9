"""From a note's terms and its past fixings to the dated rules that are left."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import cast

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.notes import clauses
from pricing.contracts.notes.accrual import Accrual, NotePeriod
from pricing.contracts.notes.days import NoteDays
from pricing.contracts.notes.early_ends import with_early_ends
from pricing.contracts.notes.fixings import Fixings
from pricing.contracts.notes.flows import NoteFlows
from pricing.contracts.notes.past import Past, Standing
from pricing.contracts.notes.rules import Rule
from pricing.contracts.notes.schedule import NoteSchedule, dated_schedule
from pricing.contracts.notes.steps import dates_of, is_choice
from pricing.contracts.notes.terms import DatedCoupons, Note, RangeCoupons
from pricing.errors import OutOfRangeError, TermsError
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT, Clock, Time, shifted, show

_ENDINGS = clauses.Autocall, clauses.IssuerCall, clauses.CallRepayment


@dataclass(frozen=True)
class ResolvedNote:
    flows: NoteFlows
    # The same if it can no longer end early, made when it is called.
    straight: Callable[[], NoteFlows]
    # Every date of the note, the past ones too, and the rules of those dates.
    schedule: NoteSchedule
    rules: list[Rule]
    standing: Standing
    fixings: Fixings
    days: NoteDays
    assumes_no_autocall: bool

    @property
    def can_end_early(self) -> bool:
        ahead = (rule for step in self.flows.steps for rule in step.rules)
        return any(isinstance(rule, _ENDINGS) for rule in ahead)

    @property
    def accrued(self) -> float:
        """Of dated coupons: those that are decided, and the past share of one with no barrier."""
        total, start = sum(owed.coupon for owed in self.standing.owed), self.fixings.start
        for row in () if self.standing.has_ended else self.schedule.rows:
            observed, paid = (self.days.clock.years(cast(Time, time)) for time in row[:2])
            if row.coupon_amount and row.coupon_barrier is None and start < 0 < observed:
                total += PAR * row.coupon_amount * start / (start - paid)
            start = paid
        return total


def resolved(note: Note, clock: Clock, levels: Sequence[float]) -> ResolvedNote:
    """`levels` are today's: of each asset, and then of a range's rate."""
    return _Resolver(note, clock, levels).resolved()


class _Resolver:
    def __init__(self, note: Note, clock: Clock, levels: Sequence[float]) -> None:
        self._note, self._clock, self._levels = note, clock, levels
        self._days, self._accrual = NoteDays(note.schedule, clock), None
        if isinstance(note.coupons, RangeCoupons):
            self._accrual = Accrual(note.coupons, clock)
            schedule, self._ends = self._accrual.schedule(), self._accrual.ends
        else:
            schedule = dated_schedule(note.coupons, self._days)
            self._ends = [row.paid for row in schedule.rows]
        self._rows = rows = with_early_ends(note.early_ends, schedule, self._ends, clock)
        if clock.years(rows[-1].paid) < -SAME_MOMENT:
            raise OutOfRangeError(
                f"maturity is {show(note.schedule.maturity)}, and the note was repaid before "
                f"valuation_date {show(clock.valuation_date)}; value it on an earlier day"
            )
        self._schedule = schedule._replace(rows=rows)
        self._observed = [clock.years(cast(Time, row.observed)) for row in rows]
        self._end_on_the_last_average()
        self._fixings = Fixings(note, self._days, levels[: len(note.assets)], self._observed[-1])

    def _end_on_the_last_average(self) -> None:
        """Unless the last observation has a date of its own."""
        terms, finals = self._note.coupons, self._note.final_dates
        if finals and isinstance(terms, DatedCoupons):
            for time in finals:
                self._clock.years_within_limit(time, "a date in final_dates")
            is_dated = terms.final_date is not None or "observed" in terms.columns
            last = self._clock.years(self._days.before(max(finals)), "a date in final_dates")
            earliest = self._observed[-2] if len(self._rows) > 1 else -np.inf
            if not is_dated and earliest + SAME_MOMENT < last <= self._clock.years(
                self._rows[-1].paid
            ):
                self._observed[-1] = last

    def resolved(self) -> ResolvedNote:
        note, fixings = self._note, self._fixings
        rules = list(self._rules())
        self._require_initial_levels(rules)
        all_rules = rules = self._with_watch(rules)
        past = Past(fixings, self._days, self._observed[-1])
        # Today's level decides today's rules, but the issuer can still choose.
        due = [r for r in rules if r.observed < SAME_MOMENT and not is_choice(r)]
        missed = note.coupons.missed_coupons if isinstance(note.coupons, DatedCoupons) else None
        knocked_in = None if note.knock_in_watch == "final" else note.knocked_in
        standing = past.standing(due, missed=missed, knocked_in=knocked_in)
        rules = [r for r in rules if r.observed > (-SAME_MOMENT if is_choice(r) else SAME_MOMENT)]
        periods = self._periods(standing)
        return ResolvedNote(
            self._flows(rules, standing, periods),
            lambda: self._flows(
                [r for r in rules if not isinstance(r, _ENDINGS)], standing, periods
            ),
            self._schedule,
            all_rules,
            standing,
            fixings,
            self._days,
            past.assumes_no_autocall,
        )

    def _flows(self, rules: list[Rule], standing: Standing, periods: list[NotePeriod]) -> NoteFlows:
        note = self._note
        coupons = self._range_coupons(periods, [] if standing.has_ended else rules)
        left = [*(c for c in coupons if not c.observed), *standing.owed, *rules]
        left += [coupon for coupon in coupons if coupon.observed]
        if any(is_choice(rule) and rule.observed < SAME_MOMENT for rule in rules):
            left = self._after_todays_choice(left)
        index = (
            note.coupons.ranges[-1].rate_index if isinstance(note.coupons, RangeCoupons) else None
        )
        return NoteFlows(dates_of(left, standing.state), self._fixings.performance, periods, index)

    def _rules(self) -> Iterator[Rule]:
        note, owed = self._note, list[float]()
        memory = isinstance(note.coupons, DatedCoupons) and note.coupons.memory
        for number, (row, observed) in enumerate(zip(self._rows, self._observed, strict=True)):
            paid = self._clock.years(row.paid)
            decided = self._decision(number) if row.call_price else observed
            # A contingent coupon is still to be decided after notice, and is paid if it is due.
            awaits_coupon = decided < observed - SAME_MOMENT and not self._accrual
            if row.call_price and awaits_coupon:
                yield clauses.IssuerCall(decided, paid, None)
            if row.coupon_amount:
                owed = [PAR * row.coupon_amount, *(owed if memory else ())]
                amounts = tuple(accumulate(owed))
                yield clauses.ContingentCoupon(observed, paid, amounts, row.coupon_barrier, memory)
            if row.call_price and awaits_coupon:
                yield clauses.CallRepayment(observed, paid, row.call_price)
            if row.autocall is not None:
                yield clauses.Autocall(observed, paid, row.autocall, row.autocall_price or PAR)
            if row.call_price and not awaits_coupon:
                yield clauses.IssuerCall(decided, paid, row.call_price)
        level = note.repayment.knock_in
        if level is not None and note.knock_in_watch == "final":
            yield clauses.KnockIn(observed, paid, level, False)
        yield clauses.Repayment(observed, paid, *note.repayment.payoffs())

    def _decision(self, number: int) -> float:
        """When the issuer decides on the call of that row."""
        terms, end = self._note.early_ends, self._ends[number]
        notice = shifted(end, -terms.notice_days)
        if terms.notice_in_business_days:
            notice = self._days.before(end, terms.notice_days)
        years = self._clock.years(notice)
        if self._accrual:
            return years
        if number and years < self._observed[number - 1] + SAME_MOMENT:
            raise TermsError(
                "notice_days reaches back past the observation before the call, which cannot be "
                "priced; lower it"
            )
        return min(years, self._observed[number])

    def _with_watch(self, rules: list[Rule]) -> list[Rule]:
        note = self._note
        if note.knock_in_watch == "final" or note.repayment.knock_in is None:
            return rules
        dates = {rule.observed: rule.paid for rule in rules if rule.observed <= self._observed[-1]}
        if self._accrual:
            starts = (self._clock.years(end) for end in self._ends[:-1])
            dates |= dict.fromkeys(starts if self._floats else (), 0.0)
        if self._fixings.watch_start < -SAME_MOMENT < self._observed[-1]:
            dates.setdefault(0.0, 0.0)
        watches = [clauses.KnockIn(*date, note.repayment.knock_in, True) for date in dates.items()]
        return [*watches, *rules]

    @property
    def _floats(self) -> bool:
        types = cast(RangeCoupons, self._note.coupons).coupon_types
        return any(hasattr(each, "index") for each in types)

    def _require_initial_levels(self, rules: list[Rule]) -> None:
        note, fixings = self._note, self._fixings
        first = min(self._observed)
        if self._accrual and note.initial_dates:
            first = fixings.start + 2 * SAME_MOMENT
        if note.initial_dates and fixings.watch_start > first - SAME_MOMENT:
            raise OutOfRangeError(
                f"initial_dates has {show(max(note.initial_dates))}, which is not before the first "
                "day that is observed; correct one of them"
            )
        if not fixings.is_unstruck or fixings.start > -SAME_MOMENT or fixings.performance.initial:
            return
        usual, lost = note.repayment.payoffs()
        is_flat = usual == lost and len(usual.pieces) == 1 and not usual.pieces[0].slope
        if (
            self._accrual
            and is_flat
            and fixings.performance.is_worst
            and note.early_ends.autocall is None
        ):
            return
        asset = next(asset for asset in note.assets if asset.initial_level is None)
        raise TermsError(
            f"{asset.label.format('initial_level')} is missing, and a note that has started refers "
            "to it; give the underlying's level when the note was struck"
        )

    def _periods(self, standing: Standing) -> list[NotePeriod]:
        if not self._accrual:
            return []
        periods = self._accrual.periods(self._past_levels)
        last = standing.owed[-1].paid if standing.has_ended else np.inf
        return [period for period in periods if period.paid < last + SAME_MOMENT]

    def _past_levels(self, years: Array) -> Array:
        """By day and range."""
        assert self._accrual
        histories = [asset.history for asset in self._note.assets]
        ranges = cast(RangeCoupons, self._note.coupons).ranges
        histories += [ranges[-1].history] if ranges[-1].rate_index else []
        seen = np.array([self._accrual.days.levels(h, years, self._clock) for h in histories])
        seen = np.where(np.isnan(seen), np.array(self._levels)[:, None], seen)
        count, performance = len(self._note.assets), self._fixings.performance
        logs = np.log(seen[:count])
        if count and not performance.is_worst:
            logs = performance.combined(logs - performance.log_initial[:, None])[None]
        return np.concatenate([logs, seen[count:]]).T

    def _range_coupons(self, periods: list[NotePeriod], rules: list[Rule]) -> list[Rule]:
        """Each is dated at the last decision that could cancel it, or when its rate is set."""
        endings = [r for r in rules if isinstance(r, clauses.Autocall | clauses.IssuerCall)]
        coupons: list[Rule] = []
        for number, period in enumerate(periods):
            observed = max((r.observed for r in endings if r.paid < period.paid), default=0.0)
            if isinstance(period.inside, Fixing):
                observed = max(observed, period.start)
            if any(r.paid >= period.paid and r.observed < observed - SAME_MOMENT for r in endings):
                raise TermsError(
                    "notice_days is longer than a period, which cannot be priced together with "
                    "autocall or float_index; lower it"
                )
            coupons.append(clauses.RangeCoupon(observed, period.paid, number, period))
        return coupons

    @staticmethod
    def _after_todays_choice(rules: list[Rule]) -> list[Rule]:
        """A call that is decided today cancels the coupons that are paid after it."""
        paid = min(r.paid for r in rules if is_choice(r) and r.observed < SAME_MOMENT)
        return sorted(rules, key=lambda r: isinstance(r, clauses.RangeCoupon) and r.paid > paid)
