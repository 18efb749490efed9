"""A rate index: one tenor of the model's own curve, or the difference of two."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from pricing import limits
from pricing.errors import TermsError
from pricing.numerics.arrays import Array
from pricing.schedules.day_counts import DayCount
from pricing.schedules.periods import after_tenor

_TENOR = r"(\d+(?:\.\d+)?) ?([DWMY])"
_INDEX = re.compile(rf"{_TENOR}(?: ?- ?{_TENOR})?")
_YEARS = {"D": 1 / 365, "W": 7 / 365, "M": 1 / 12, "Y": 1.0}
_LONGEST_SIMPLE = 1.0
OVERNIGHT = "overnight"


@dataclass(frozen=True)
class RateIndex:
    """Up to a year a tenor is a simple rate. Beyond, it is a par rate with semi-annual payments."""

    tenors: tuple[float, ...]
    # On real dates, the years to the end of a simple rate's deposit, and those that it accrues.
    deposit: tuple[float, float] | None = None
    # From years to the integrals of two curves: one that projects the index, and the riskless one.
    curves: tuple[Callable[[Any], Any], Callable[[Any], Any]] | None = None

    @classmethod
    def named(cls, text: str, name: str = "index") -> "RateIndex":
        found = _INDEX.fullmatch("1D" if text == OVERNIGHT else text.upper().strip())
        if found is None:
            raise TermsError(f"{name} is '{text}'; type a tenor such as 3M or 10Y, or 30Y-2Y")
        pairs = zip(found.groups()[::2], found.groups()[1::2], strict=True)
        tenors = tuple(float(count) * _YEARS[unit] for count, unit in pairs if count)
        for tenor in tenors:
            limits.TENOR.check(f"a tenor in {name}", tenor)
        if len(set(tenors)) < len(tenors):
            raise TermsError(f"{name} is '{text}', which is always 0; type two different tenors")
        return cls(tenors)

    @property
    def is_difference(self) -> bool:
        return len(self.tenors) > 1

    def quoted(self, start: date, period_end: date, day_count: DayCount) -> "RateIndex":
        """A simple rate as it is fixed on `start`. One of the period's length ends with it."""
        if self.is_difference or self.tenors[0] > _LONGEST_SIMPLE:
            return self
        end = after_tenor(start, self.tenors[0])
        is_period = abs((period_end - end).days) <= 3 and self.tenors[0] >= 1 / 12
        days = max(((period_end if is_period else end) - start).days, 1)
        year = {"ACT/360": 360, "ACT/365": 365}.get(day_count)
        return replace(self, deposit=(days / 365, days / year if year else self.tenors[0]))

    @cached_property
    def delays(self) -> Array:
        """The years from a fixing to each payment that the index depends on."""
        return np.concatenate([delays for delays, _ in self._legs])

    def level(self, bonds: Array) -> Array:
        """From the zero-coupon bonds at `delays`, on a last axis."""
        rates, start = [], 0
        for _, accruals in self._legs:
            leg = bonds[..., start : start + len(accruals)]
            rates.append((1 - leg[..., 0]) / (leg @ accruals))
            start += len(accruals)
        return rates[0] - rates[1] if self.is_difference else rates[0]

    def basis(self, years: Any) -> Any:
        """The projecting curve's forward index less the riskless one's. It is not random."""
        if self.curves is None:
            return 0.0 * years
        times = np.asarray(years)[..., None]
        own, riskless = (self.level(np.exp(f(times) - f(times + self.delays))) for f in self.curves)
        return own - riskless

    @cached_property
    def _legs(self) -> list[tuple[Array, Array]]:
        if self.deposit:
            return [(np.array(self.deposit[:1]), np.array(self.deposit[1:]))]
        legs = []
        for tenor in map(np.atleast_1d, self.tenors):
            delays, accruals = fixed_leg(tenor)
            legs.append((delays[0], accruals[0]) if tenor > _LONGEST_SIMPLE else (tenor, tenor))
        return legs


def fixed_leg(tenors: Array) -> tuple[Array, Array]:
    """For each tenor, the times of semi-annual payments from the last back, and their accruals."""
    delays = tenors[:, None] - np.arange(math.ceil(2 * tenors.max() - 1e-9)) / 2
    return np.maximum(delays, 0), np.clip(delays, 0, 0.5)
