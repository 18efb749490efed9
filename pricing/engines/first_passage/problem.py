"""A trade as the solvers see it: times in years, money per 100 of face, one risk-neutral rate."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.cash_flows import CashFlows
from pricing.errors import OutOfRangeError
from pricing.market.curves import ZeroCurve, integral
from pricing.models.cir import CIR
from pricing.models.firm import Firm
from pricing.numerics.arrays import Array
from pricing.schedules.clock import SAME_MOMENT

_LEAST_SPEED = 1e-8
_MOST_GROWTH = 5.0


@dataclass(frozen=True, eq=False)
class Payments:
    """The last one is at maturity, and includes the principal."""

    years: Array
    amounts: Array

    @classmethod
    def of(cls, flows: CashFlows) -> "Payments":
        years, amounts = np.array([(p.paid, p.flow.amount) for p in flows.promises]).T
        return cls(years[amounts != 0], amounts[amounts != 0])

    @property
    def maturity(self) -> float:
        return float(self.years[-1])

    def after(self, time: float, *, with_coupon: bool = False) -> tuple[Array, Array]:
        """The delays and amounts of what a buyer at `time` receives."""
        first = self.years.searchsorted(time + SAME_MOMENT * (-1 if with_coupon else 1))
        left = slice(min(int(first), len(self.years) - 1), None)
        return np.maximum(self.years[left] - time, 0), self.amounts[left]


@dataclass(frozen=True, eq=False)
class Right:
    sign: float  # 1 for a call, -1 for a put
    strike: float
    expiry: float
    american: bool
    # Times, and what is then added to the strike, for interest or a sinking fund; even in between.
    accrued: tuple[list[float], list[float]] = ([0.0], [0.0])

    def cost(self, time: float, *, with_coupon: bool = False) -> float:
        # The table shows a coupon falling away over the moment before its date.
        return self.strike + float(np.interp(time - 2 * SAME_MOMENT * with_coupon, *self.accrued))


@dataclass(frozen=True, eq=False)
class Problem:
    """A curve or a spread adds a function of time to the discount rate. Amounts and strikes are
    discounted by that to today, so that the grids need know nothing of it."""

    promised: Payments
    quoted_rate: CIR
    issuer: Firm
    # The bond converts into this times (assets - debt) / today's assets.
    conversion: float = 0.0
    right: Right | None = None
    writer: Firm | None = None
    firm_correlation: float = 0.0
    rate_curve: ZeroCurve | None = None
    added_rate: ZeroCurve | None = None
    # On the issuer's bond.
    spread: float = 0.0

    @cached_property
    def payments(self) -> Payments:
        years, amounts = self.promised.years, self.promised.amounts
        return Payments(years, amounts * np.exp(-self.rate_shift(years) - self.spread * years))

    def rate_shift(self, years: Any) -> Any:
        """The integral of what is added to the short rate."""
        shift = integral(self.added_rate, years)
        if self.rate_curve:
            constant, duration = self.rate.zero_bond(years)
            shift = shift + integral(self.rate_curve, years) + constant - duration * self.rate.level
        return shift

    def gain(self, bond: Any, time: float, *, with_coupon: bool = False) -> Any:
        """From exercising the right on a bond of that value, which may be negative."""
        assert self.right
        cost = self.right.cost(time, with_coupon=with_coupon) * math.exp(-self.rate_shift(time))
        return self.right.sign * (
            (bond * math.exp(self.spread * time) if self.spread else bond) - cost
        )

    @property
    def rate(self) -> CIR:
        """Belhaj's price of risk lowers the drift by itself times vol times the rate."""
        rate = self.quoted_rate
        if not rate.risk_price:
            return rate
        speed = rate.speed + rate.risk_price * rate.vol
        if -speed * self.promised.maturity > _MOST_GROWTH:
            raise OutOfRangeError(
                f"rate_risk_price is {rate.risk_price:.10g}, under which the rate explodes before "
                f"maturity; keep it above {-rate.speed / rate.vol:.4g}"
            )
        speed = math.copysign(max(abs(speed), _LEAST_SPEED), speed)
        return replace(rate, speed=speed, mean=rate.speed * rate.mean / speed, risk_price=0.0)

    @property
    def without_loss(self) -> "Problem":
        return replace(self, issuer=replace(self.issuer, loss=0.0))

    @property
    def shares(self) -> float:
        """What conversion gives today."""
        return self.conversion * (1 - self.issuer.leverage)

    @property
    def scale(self) -> float:
        """Errors are measured against the face, or against shares or a strike that dwarf it."""
        strike = self.right.strike if self.right else 0.0
        return max(PAR, self.shares, strike / 2) / PAR
