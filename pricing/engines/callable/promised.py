"""The measures of a callable bond that need no solve beyond its price: yields, and its flows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from itertools import pairwise
from typing import cast

import numpy as np

from pricing.contracts.bonds import PAR, CallableBond
from pricing.contracts.cash_flows import BondPayment, CashFlows
from pricing.contracts.coupons.floating import FloatingCoupon
from pricing.contracts.coupons.protocol import Fixing, Rate
from pricing.contracts.exercises import Rights
from pricing.contracts.yields import Yield, Yields, flat_spread
from pricing.engines.callable.two_factor import TwoFactorGrid
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.curves import integral
from pricing.models.cir import CIR
from pricing.models.credit import Factors
from pricing.numerics.arrays import Array
from pricing.numerics.once import solved_once
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import SAME_MOMENT, Time
from pricing.schedules.periods import Period

_ZERO_FINENESS = 4.0


class BondYields(ABC):
    """A floating coupon is taken at the rate that today's curve implies for it."""

    _flows: CashFlows
    _rights: Rights
    _factors: Factors

    @property
    @abstractmethod
    def _quoted_price(self) -> float:
        """Clean and per 100: the market's, or else the model's."""

    @property
    def yield_to_maturity(self) -> float:
        return self._to_maturity.rate

    @property
    def modified_duration(self) -> float:
        """At the yield to maturity."""
        return self._to_maturity.modified_duration

    @property
    def yield_to_call(self) -> float:
        """To the first call at a fixed price after the valuation date."""
        for time, price in self._later_calls():
            return self._yields.to(time, price, self._quoted_price).rate
        raise TermsError("yield_to_call needs a call after valuation_date, and calls has none left")

    @property
    def yield_to_worst(self) -> float:
        return self._worst[0]

    @property
    def workout_date(self) -> Time:
        """The redemption behind the yield to worst."""
        return self._worst[1]

    @property
    def average_life(self) -> float:
        """The mean years to the repayment of principal, if the bond is not called."""
        flows, years = self._flows, self._flows.clock.years
        sunk = sum(amount / PAR * years(time) for time, amount in flows.sinks.items())
        return sunk + flows.outstanding(flows.maturity) * flows.maturity

    @solved_once
    def z_spread(self) -> float:
        """Continuous, over the riskless zero rates, for the flows to maturity."""
        spread = self._flat_spread(self._quoted_price, self._riskless_integral)
        if spread is None:
            raise OutOfRangeError(
                "z_spread does not exist on the day of maturity; ask on an earlier day"
            )
        return spread

    @solved_once
    def discount_margin(self) -> float:
        """Every index stays at today's level, and each period is discounted at that plus this."""
        flows = self._flows
        coupons = [each for each in flows.bond.all_coupon_types if isinstance(each, FloatingCoupon)]
        if not coupons or not flows.periods:
            raise TermsError("discount_margin needs index, and a coupon to come; add that")
        index, today = coupons[0].index, flows.clock.valuation_date
        day_count = flows.day_counts[-1]
        if isinstance(today, date):
            index = index.quoted(today, today, day_count)
        level = float(
            index.level(np.exp(-self._factors.rate_integral(index.delays))) + index.basis(0.0)
        )

        def at_that_level(rate: Rate) -> float:
            return float(rate.at_level(np.array(level))) if isinstance(rate, Fixing) else rate

        times = [today, *(promise.time for promise in flows.promises)]
        spans = np.array(
            [
                Period(a, b, 0).fraction("ACT/365" if day_count == "ACT/ACT" else day_count)
                for a, b in pairwise(times)
            ]
        )
        amounts = np.array(
            [p.accrual * at_that_level(p.rate) + p.principal for p in flows.promises]
        )
        dirty_price = self._quoted_price + flows.accrued(today)
        margin = falling_root(
            lambda margin: (
                float(amounts @ np.cumprod(1 / (1 + (level + margin) * spans))) - dirty_price
            ),
            0.0,
            step=0.01,
            bounds=(-0.5, 10.0),
            tolerance=1e-13,
        )
        if margin is None:
            raise OutOfRangeError(
                "discount_margin does not exist from -50% to 1000%; check the price"
            )
        return margin

    @property
    def cashflows(self) -> list[BondPayment]:
        """What the bond promises if it runs to maturity."""
        return self._flows.table(self._projected)

    def _spread_guess(self, clean_price: float) -> float:
        """That of the flows to maturity, which is where the search for an OAS starts."""
        factors = self._factors

        def discounts(years: Array) -> Array:
            return factors.rate_integral(years) + factors.weight * factors.hazard_integral(years)

        return self._flat_spread(clean_price, discounts) or 0.0

    def _flat_spread(self, clean_price: float, discounts: Callable[[Array], Array]) -> float | None:
        flows = self._flows
        years = np.array([promise.paid for promise in flows.promises])
        amounts = [p.accrual * self._projected(p.rate) + p.principal for p in flows.promises]
        dirty_price = clean_price + flows.accrued(flows.clock.valuation_date)
        return flat_spread(years, np.array(amounts) * np.exp(-discounts(years)), dirty_price, 1e4)

    def _riskless_integral(self, years: Array) -> Array:
        factors = self._factors
        if factors.has_bonds or factors.rate_curve or not years[-1]:
            return factors.rate_integral(years)
        if not cast(CIR, factors.rate).risk_price or (not factors.weight and factors.added_rate):
            raise TermsError("z_spread needs a riskless rate, which dynamics=adjusted_rate lacks")
        grid = TwoFactorGrid(factors, years[-1], _ZERO_FINENESS, years[-1])
        return integral(factors.added_rate, years) - grid.log_zeros(np.append(0, years))[0, 1:]

    def _projected(self, rate: Rate) -> float:
        if not isinstance(rate, Fixing):
            return rate
        today = self._factors.rate_integral(rate.years + np.append(0, rate.delays))
        return float(rate.rate(np.exp(today[0] - today[1:])))

    @solved_once
    def _yields(self) -> Yields:
        bond = cast(CallableBond, self._flows.bond)
        return Yields(self._flows, bond.yield_convention, self._projected)

    @solved_once
    def _to_maturity(self) -> Yield:
        return self._yields.to(self._flows.bond.maturity, None, self._quoted_price)

    @solved_once
    def _worst(self) -> tuple[float, Time]:
        worst = self.yield_to_maturity, self._flows.bond.maturity
        for time, price in self._later_calls():
            rate = self._yields.to(time, price, self._quoted_price).rate
            worst = (rate, time) if rate < worst[0] - 1e-12 else worst
        return worst

    def _later_calls(self) -> list[tuple[Time, float]]:
        years = self._flows.clock.years
        return [call for call in self._rights.calls.items() if years(call[0]) > SAME_MOMENT]
