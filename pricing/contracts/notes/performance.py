"""How a note's performance is made of its underlyings' levels."""

from typing import NamedTuple

import numpy as np

from pricing.contracts.notes.terms import Combination
from pricing.numerics.arrays import Array


class Statistic(NamedTuple):
    """An average or a lowest level over `size` dates, of which `ahead` are still to come."""

    ahead: Array
    size: int
    # By asset: the sum of the past levels, or the lowest of them.
    known: Array
    is_lowest: bool = False


class Watch(NamedTuple):
    """A level is watched from `start`, at all times or else on the `closes`."""

    start: float = 0.0
    closes: Array | None = None


class Performance(NamedTuple):
    # While `initial` is open these are only today's levels, to which a range's bounds refer.
    log_initial: Array
    kind: Combination = "worst"
    weights: Array = np.ones(1)
    initial: Statistic | None = None
    # It takes the place of the levels on the last date.
    final: Statistic | None = None
    watch: Watch = Watch()

    @property
    def is_worst(self) -> bool:
        return self.kind == "worst" or len(self.log_initial) == 1

    @property
    def struck_in(self) -> float | None:
        """The years until the initial levels are set, if that is on one day."""
        initial = self.initial
        return None if initial and initial.size > 1 else float(initial.ahead[0]) if initial else 0.0

    def combined(self, logs: Array) -> Array:
        """From each asset's log performance, on a first axis, to the note's."""
        if self.kind == "basket" and len(logs) > 1:
            total = np.tensordot(self.weights.astype(logs.dtype), np.exp(logs), 1)
            return np.log(np.maximum(total, 1e-30))
        return logs.max(axis=0) if self.kind == "best" else logs.min(axis=0)

    def later(self, years: float) -> "Performance":
        initial, final = (
            s and s._replace(ahead=s.ahead - years) for s in (self.initial, self.final)
        )
        start, closes = self.watch
        watch = Watch(max(start - years, 0.0), None if closes is None else closes - years)
        return self._replace(initial=initial, final=final, watch=watch)
