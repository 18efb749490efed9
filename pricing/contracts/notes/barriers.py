"""Where a live note stands against its barriers."""

from typing import cast

import numpy as np

from pricing.contracts.notes.resolver import ResolvedNote
from pricing.contracts.notes.terms import Note
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT, Time

NONE = "none"


class BarrierWatch:
    """A distance is the share by which the level that decides would have to move."""

    def __init__(self, note: Note, resolved: ResolvedNote, spots: Array) -> None:
        self._note, self._resolved, self._spots = note, resolved, spots
        self._logs = np.log(spots) - resolved.fixings.performance.log_initial
        years = resolved.days.clock.years
        rows = () if resolved.standing.has_ended else resolved.schedule.rows
        self._ahead = [row for row in rows if years(cast(Time, row.observed)) > -SAME_MOMENT]

    @property
    def next_observation(self) -> Time | str:
        return cast(Time, self._ahead[0].observed) if self._ahead else NONE

    @property
    def worst_underlying(self) -> str:
        return self._note.assets[int(self._logs.argmin())].name

    @property
    def performance_now(self) -> float:
        return float(np.exp(self._resolved.fixings.performance.combined(self._logs)))

    def _to(self, level: float | None) -> float | str:
        return NONE if level is None else level / self.performance_now - 1

    def _to_next(self, term: str) -> float | str:
        levels = (getattr(row, term) for row in self._ahead)
        return self._to(next((level for level in levels if level is not None), None))

    @property
    def to_autocall(self) -> float | str:
        return self._to_next("autocall")

    @property
    def to_coupon_barrier(self) -> float | str:
        """A range accrual's is the bottom of its range."""
        performance = self._resolved.fixings.performance
        periods = [period for period in self._resolved.flows.periods if len(period.days)]
        if not periods:
            return self._to_next("coupon_barrier")
        logs = np.log(self._spots) if performance.is_worst else np.log([self.performance_now])
        nearest = float((periods[0].bounds[: len(logs), 0] - logs).max())
        return float(np.expm1(nearest)) if nearest > -np.inf else NONE

    @property
    def to_knock_in(self) -> float | str:
        if self._resolved.standing.state.knocked_in:
            return "knocked in"
        return self._to(self._note.repayment.knock_in if self._ahead else None)
