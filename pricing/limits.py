"""The domain of each kind of input.

Upper limits sit above anything a desk quotes and below the same figure typed without its
percent sign, so that 30 for 30% is refused instead of priced.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.errors import refuse_where


@dataclass(frozen=True)
class Limit:
    low: float
    high: float
    percent: bool = False
    high_excluded: bool = False
    # The most that is ordinary, if that is less than `high`.
    ordinary: float | None = None

    @property
    def usual(self) -> float:
        return self.ordinary or self.high

    def holds(self, value: Any) -> Any:
        below = value < self.high if self.high_excluded else value <= self.high
        return (value >= self.low) & below

    def check(self, name: str, value: Any) -> None:
        inside = self.holds(value)
        if inside is not True:
            refuse_where(np.logical_not(inside), lambda bad: self._complaint(name, bad), value)

    def __str__(self) -> str:
        low, high = (
            f"{100 * end:g}%" if self.percent else f"{end:g}" for end in (self.low, self.high)
        )
        return f"{low} to {'below ' if self.high_excluded else ''}{high}"

    def _complaint(self, name: str, value: float) -> str:
        # A loss of 1.2 is a slip of some other kind than a missing percent sign.
        barely_out = self.high == 1 and not self.high_excluded and abs(value) < 2
        if self.percent and self.holds(value / 100) and not barely_out:
            mend = f"type {value:.10g}% or {value / 100:.10g}"
            if (
                abs(value) > 100 * self.usual
                or "spread" in name
                or name in ("rate_shift", "credit_shift")
            ):
                mend = f"type it with its unit, as {value:.10g}bp or {value:.10g}%"
            elif "leverage" in name and value < 10:
                mend = "type debt over assets, such as 50%, and not a multiple of equity"
            return f"{name} is {value:.10g}, which is {100 * value:.10g}%; {mend}"
        return f"{name} is {value:.10g}; type a value from {self}"


AMOUNT = Limit(1e-12, 1e18)
AMOUNT_OR_ZERO = Limit(0, 1e18)
YEARS = Limit(0, 100)
RATE = Limit(-0.5, 1, percent=True, high_excluded=True, ordinary=0.25)
POSITIVE_RATE = Limit(0, 1, percent=True, high_excluded=True, ordinary=0.25)
# A bare rate beyond these is likelier a percentage that has lost its sign.
IMPLAUSIBLE_RATE, IMPLAUSIBLE_NEGATIVE_RATE = 0.5, -0.2
HAZARD = Limit(0, 5, percent=True, ordinary=0.25)
VOLATILITY = Limit(0, 4, percent=True, ordinary=1.5)
NORMAL_VOLATILITY = Limit(0, 0.5, percent=True, ordinary=0.05)
SQUARE_ROOT_VOLATILITY = Limit(0, 2, percent=True, ordinary=0.5)
FRACTION = Limit(0, 1, percent=True)
LEVERAGE = Limit(0, 2, percent=True, high_excluded=True)
CORRELATION = Limit(-1, 1, percent=True)
SPEED = Limit(0, 100)
RISK_PRICE = Limit(-5, 5)
GEARING = Limit(-100, 100)
SHIFT = Limit(-0.5, 0.5, percent=True, ordinary=0.1)
SPOT_SHIFT = Limit(-0.999, 3, percent=True, ordinary=0.5)
GUARANTEE = Limit(0, 2, percent=True)
DAYS = Limit(0, 365)
DAYS_PER_YEAR = Limit(1, 366)
# The floor catches 102% typed for 102.
PRICE_PER_100 = Limit(2, 1000)
MARKET_PRICE = Limit(0.01, 500)
ACCURACY = Limit(1e-6, 1)
LATTICE_STEP = Limit(0.0001, 5)
JUMPS = Limit(0, 1e6)
JUMP_MEAN = Limit(-3, 3, percent=True)
JUMP_VOL = Limit(0, 2, percent=True)
PATHS = Limit(100, 10_000_000)
HEDGE_PATHS = Limit(100, 2_000_000)
COST = Limit(0, 0.1, percent=True)
TAIL = Limit(0.001, 0.5, percent=True)
TENOR = Limit(0.001, 100)
STEPS = Limit(1, 10_000)
SEED = Limit(0, 2**53)
# As shares of an initial level, or of the face.
BARRIER = Limit(1e-6, 5, percent=True, ordinary=2)
PERFORMANCE = Limit(0, 20, percent=True, ordinary=3)
RETURN = Limit(0, 5, percent=True, ordinary=2)
PARTICIPATION = Limit(0, 20, percent=True, ordinary=5)
DOWNSIDE_GEARING = Limit(0.01, 20, percent=True, ordinary=5)
SKEW = Limit(-0.12, 0.12, percent=True)
COUNT = Limit(0, 10_000)
NOTE_ACCURACY = Limit(0.001, 1)
# A share of a basket, as a decimal or in percent.
WEIGHT = Limit(0, 100)
SPREAD_VOLATILITY = Limit(1e-4, 0.05, percent=True)
