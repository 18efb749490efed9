"""A range accrual note's expected payments, and their sensitivities."""

from typing import NamedTuple

import numpy as np

from pricing.contracts.observations import Observations
from pricing.market.curves import Curve, HazardCurve, ZeroCurve
from pricing.market.issuer import BASIS_POINT
from pricing.market.surface import VolSurface
from pricing.models.black import chance_between, chance_slopes
from pricing.models.default import discounts
from pricing.numerics.arrays import Array, Numbers


class Inputs(NamedTuple):
    spot: Array
    vol: Array
    growth: Array
    lower: Array
    upper: Array
    rate: Array
    hazard: Array
    loss: Array
    coupon_amount: Array  # a year
    principal: Array
    spread: Array


class CurveShifts(NamedTuple):
    """What curves add to today's rate and hazard, on average up to each later day or payment."""

    growth: Numbers
    rate: Numbers
    hazard: Numbers

    @classmethod
    def of(
        cls, rate: Numbers | ZeroCurve, hazard: Numbers | HazardCurve, days: Observations
    ) -> "CurveShifts":
        def shift(curve: Numbers | Curve, years: Array) -> Numbers:
            return curve.average(years) - curve.average(0.0) if isinstance(curve, Curve) else 0.0

        ahead, paid = days.years[len(days.fixings) :], days.payment_years
        return cls(shift(rate, ahead), shift(rate, paid), shift(hazard, paid))


class Flows:
    """Expected payments: a note a row, and a day or a period a column."""

    def __init__(
        self, rows: Array, days: Observations, curve_shifts: CurveShifts, surface: VolSurface | None
    ) -> None:
        self.inputs = inputs = Inputs(*rows[:, :, None])
        self._days = days
        self._past = past = len(days.fixings)
        levels = np.where(np.isnan(days.fixings), inputs.spot, days.fixings)
        self._fixed = (levels >= inputs.lower) & (levels <= inputs.upper)

        self._years = years = days.years[past:]
        vol: Array = inputs.vol
        self._skew: Numbers = 0.0
        if surface:
            vol, skew = surface.at(np.array([inputs.lower, inputs.upper]), years)
            self._skew = skew * np.sqrt(years)
        self._std = std = vol * np.sqrt(years)
        centre = np.log(inputs.spot) + (inputs.growth + curve_shifts.growth) * years - std**2 / 2
        # Black's d2 at each bound.
        self._above = (centre - np.log([inputs.lower, inputs.upper])) / std
        inside = np.concatenate([self._fixed, chance_between(self._above, self._skew)], axis=1)

        first_days = np.searchsorted(days.period, np.arange(len(days.payments)))
        self.days_in_range = np.add.reduceat(inside, first_days, axis=1)
        self.coupon_years = self.days_in_range * days.day_weight
        self.promised = inputs.coupon_amount * self.coupon_years
        self.promised[:, -1:] += inputs.principal
        self._discount, self._survival, self._defaulted, self._risky_discount = discounts(
            inputs.rate + inputs.spread + curve_shifts.rate,
            inputs.hazard + curve_shifts.hazard,
            inputs.loss,
            days.payment_years,
        )
        self.present_values = self.promised * self._risky_discount

    def totals(self) -> Array:
        inputs, days = self.inputs, self._days
        lost = inputs.loss * self._defaulted
        earned = self._fixed[:, : days.elapsed] @ days.day_weight[days.period[: days.elapsed]]
        return np.array(
            [
                inputs.principal[:, 0] * self._risky_discount[:, -1],
                (self.coupon_years * self._risky_discount).sum(axis=1),
                (self.promised * self._discount * lost).sum(axis=1),
                self.days_in_range.sum(axis=1),
                inputs.coupon_amount[:, 0] * earned,
            ]
        )

    def greeks(self) -> Array:
        inputs, days, years, std = self.inputs, self._days, self._years, self._std
        day_value = inputs.coupon_amount * days.day_weight * self._risky_discount
        day_value = day_value[:, days.period[self._past :]]
        slopes = chance_slopes(self._above, std, years, self._skew)
        slope, gamma, vega, by_time = (day_value * part for part in slopes)
        at_risk = self.promised * self._discount * self._survival

        def total(values: Array) -> Array:
            return values.sum(axis=1, keepdims=True)

        carry = (inputs.rate + inputs.spread) * total(self.present_values)
        carry += inputs.hazard * inputs.loss * total(at_risk)
        greeks = [
            total(slope) / inputs.spot,
            total(gamma) / inputs.spot**2,
            total(vega),
            carry - inputs.growth * total(slope) - total(by_time),
            total(slope * years) - total(self.present_values * days.payment_years),
            BASIS_POINT * total(at_risk * days.payment_years) * (inputs.loss > 0),
        ]
        return np.array(greeks)[:, :, 0]
