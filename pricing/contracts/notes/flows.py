"""What is left of a note: its dated rules, and what an engine must observe for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.contracts.coupons.protocol import Fixing
from pricing.contracts.indices import RateIndex
from pricing.contracts.notes.accrual import NotePeriod
from pricing.contracts.notes.performance import Performance
from pricing.contracts.notes.reduction import reduced
from pricing.contracts.notes.steps import NoteDate, Step
from pricing.errors import TermsError
from pricing.numerics.arrays import Array


@dataclass(frozen=True)
class NoteFlows:
    # Their own times count from the valuation date, of which `elapsed` years have passed.
    dates: Sequence[NoteDate]
    performance: Performance
    # The ranges that rules count days in, and the rate that the last range is on.
    periods: Sequence[NotePeriod] = ()
    index: RateIndex | None = None
    elapsed: float = 0.0

    @cached_property
    def times(self) -> Array:
        return np.maximum(np.array([date.years for date in self.dates]) - self.elapsed, 0.0)

    @cached_property
    def steps(self) -> list[Step]:
        return [step for date in self.dates for step in date.steps]

    @cached_property
    def reduced(self) -> Sequence[NoteDate]:
        return reduced(self.dates)

    @cached_property
    def horizon(self) -> float:
        return max(map(self.paid, self.steps))

    @cached_property
    def watched(self) -> float | None:
        """The level, while a touch can still change something."""
        levels = {step.watched for step in self.steps if step.watched and step.depends_on_case}
        if len(levels) > 1:
            raise TermsError("a note's rules may watch only one level")
        return next(iter(levels), None)

    @cached_property
    def counts_days(self) -> bool:
        return any(len(period.days) for period in self.periods)

    def paid(self, step: Step) -> float:
        return max(step.paid - self.elapsed, 0.0)

    @cached_property
    def has_choice(self) -> bool:
        return any(step.is_choice for step in self.steps)

    @cached_property
    def floats(self) -> bool:
        return any(isinstance(period.inside, Fixing) for period in self.periods)

    @cached_property
    def counted_on(self) -> list[list[int]]:
        """By date, the periods whose days its rules count."""
        return [sorted(n for step in date.steps for n in step.periods) for date in self.dates]

    @cached_property
    def origins(self) -> list[float]:
        """By period, the time from which its days are foreseen."""
        found = {
            n: float(t) for t, own in zip(self.times, self.counted_on, strict=True) for n in own
        }
        return [found.get(number, 0.0) for number in range(len(self.periods))]

    @cached_property
    def first_event(self) -> float:
        """The years until anything more is observed."""
        initial, final, watch = self.performance[3:]
        times = [*self.times, *(p.days[0] for p in self.periods if len(p.days))]
        times += [each.ahead[0] for each in (initial, final) if each and len(each.ahead)]
        if self.watched and watch.closes is not None:
            times += list(watch.closes[:1])
        return float(min((time for time in times if time > 0), default=1.0))

    @cached_property
    def first_jump(self) -> float:
        """The years until the next date that is ahead."""
        return float(min(self.times[self.times > 0], default=1.0))

    def later(self, years: float) -> "NoteFlows":
        """Before anything more is observed."""
        periods = [
            p._replace(
                start=max(p.start - years, 0), paid=max(p.paid - years, 0), days=p.days - years
            )
            for p in self.periods
        ]
        performance = self.performance.later(years)
        return replace(self, performance=performance, periods=periods, elapsed=self.elapsed + years)
