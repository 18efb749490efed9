"""A range accrual note whose issuer can default.

Wu, Lee and Kuo (2012), equation 14: each day is a range option that is paid late, and default
is independent of the underlying. The paper has one period, evenly spaced days and no past; real
dates, fixings, several periods and a payment lag are added here.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import TermsError, refuse_where
from pricing.market.issuer import BASIS_POINT, Issuer, discounts
from pricing.market.ranges import chance_between, chance_slopes, range_edges
from pricing.market.underlying import Underlying
from pricing.notes.observations import Observations, observations
from pricing.notes.terms import AccrualSchedule, RangeAccrualNote
from pricing.numerics.arrays import Array, Numbers, as_rows, in_chunks, shaped
from pricing.schedules.clock import Clock, Time
from pricing.schedules.quotes import Schedule

_DAYS_PER_CHUNK = 32768
# Stands in for no volatility, and keeps every formula finite.
_LEAST_VOL = 1e-30


class NotePayment(NamedTuple):
    time: Time
    days_observed: int
    expected_days_in_range: float
    expected_coupon: float
    principal: float
    present_value: float


class _Inputs(NamedTuple):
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


def value_range_accrual(
    *,
    note: RangeAccrualNote,
    schedule: AccrualSchedule,
    underlying: Underlying,
    issuer: Issuer,
    rate: Numbers,
    valuation_date: Time = 0.0,
    fixings: Schedule = (),
) -> "RangeAccrualValue":
    """Value a range accrual note. Numbers broadcast; the schedule is shared.

    >>> value = value_range_accrual(
    ...     note=RangeAccrualNote(lower=123.3, upper=150.7, coupon=0.053),
    ...     schedule=AccrualSchedule(start=0, maturity=0.25),
    ...     underlying=Underlying(spot=137, vol=0.5338),
    ...     issuer=Issuer(hazard=0.2, loss=1),
    ...     rate=0.00943,
    ... )
    >>> round(value.price, 4)
    95.4854
    """
    if not isinstance(rate, float):
        rate = np.asarray(rate, dtype=float)
    limits.RATE.check("rate", rate)
    rows, shape = as_rows(
        underlying.spot,
        underlying.vol + _LEAST_VOL,
        rate - underlying.dividend,
        *range_edges(note.lower, note.upper),
        rate,
        issuer.hazard,
        issuer.loss,
        note.face * note.coupon,
        note.face * note.guarantee,
    )
    days = observations(schedule, Clock(valuation_date), fixings)
    return RangeAccrualValue(rows, shape, days, note.face)


class RangeAccrualValue:
    """The measures of a range accrual note, in money, each worked out when it is first read.

    Sensitivities are per unit of their input and theta is per year. They hold fixed the days
    that have been observed, the valuation day among them.
    """

    def __init__(
        self, rows: Array, shape: tuple[int, ...], days: Observations, face: Numbers
    ) -> None:
        self._rows, self._shape, self._days, self._face = rows, shape, days, face
        self._inputs = _Inputs(*rows)
        self._rows_per_chunk = max(1, _DAYS_PER_CHUNK // len(days.years))

    @property
    def price(self) -> Numbers:
        return self.principal_value + self.coupon_value

    @property
    def principal_value(self) -> Numbers:
        return self._shaped(self._totals[0])

    @property
    def coupon_value(self) -> Numbers:
        return self._shaped(self._inputs.coupon_amount * self._totals[1])

    @property
    def credit_charge(self) -> Numbers:
        return self._shaped(self._totals[2])

    @property
    def riskless_price(self) -> Numbers:
        return self.price + self.credit_charge

    @property
    def expected_days_in_range(self) -> Numbers:
        """Over the periods not yet paid, past days included."""
        return self._shaped(self._totals[3])

    @property
    def accrued(self) -> Numbers:
        """Earned up to and including the valuation day and not yet paid; not discounted."""
        return self._shaped(self._totals[4])

    @property
    def default_probability(self) -> Numbers:
        return self._shaped(-np.expm1(-self._inputs.hazard * self._days.payment_years[-1]))

    @property
    def fair_coupon(self) -> Numbers:
        """The coupon at which the note is worth its face."""
        annuity = self._shaped(self._totals[1])
        refuse_where(
            annuity < 1e-12,
            lambda spot: (
                f"fair_coupon does not exist: from spot {spot:.10g} no coupon is expected to be "
                "paid; widen the range from lower to upper"
            ),
            self._shaped(self._inputs.spot),
        )
        return (1 - self.principal_value / self._face) / annuity

    @property
    def delta(self) -> Numbers:
        return self._shaped(self._greeks[0])

    @property
    def gamma(self) -> Numbers:
        return self._shaped(self._greeks[1])

    @property
    def vega(self) -> Numbers:
        return self._shaped(self._greeks[2])

    @property
    def theta(self) -> Numbers:
        return self._shaped(self._greeks[3])

    @property
    def rho(self) -> Numbers:
        return self._shaped(self._greeks[4])

    @property
    def cs01(self) -> Numbers:
        """The fall in price when the credit spread, hazard * loss, rises by a basis point."""
        return self._shaped(self._greeks[5])

    @property
    def cashflows(self) -> list[NotePayment]:
        if self._rows.shape[1] > 1:
            raise TermsError("cashflows is a table for one note; give single values, not ranges")
        flows = _Flows(self._rows, self._days)
        coupons = flows.inputs.coupon_amount * flows.coupon_years
        columns = (flows.days_in_range, coupons, flows.promised - coupons, flows.present_values)
        return [
            NotePayment(time, int(count), *(float(column[0, index]) for column in columns))
            for index, (time, count) in enumerate(
                zip(self._days.payments, np.bincount(self._days.period), strict=True)
            )
        ]

    @cached_property
    def _totals(self) -> Array:
        return in_chunks(lambda r: _Flows(r, self._days).totals(), self._rows, self._rows_per_chunk)

    @cached_property
    def _greeks(self) -> Array:
        return in_chunks(lambda r: _Flows(r, self._days).greeks(), self._rows, self._rows_per_chunk)

    def _shaped(self, flat: Array) -> Numbers:
        return shaped(flat, self._shape)


class _Flows:
    """Expected payments: a note a row, and a day or a period a column."""

    def __init__(self, rows: Array, days: Observations) -> None:
        self.inputs = inputs = _Inputs(*rows[:, :, None])
        self._days = days
        self._past = past = len(days.fixings)
        levels = np.where(np.isnan(days.fixings), inputs.spot, days.fixings)
        self._fixed = (levels >= inputs.lower) & (levels <= inputs.upper)

        self._years = years = days.years[past:]
        self._std = std = inputs.vol * np.sqrt(years)
        centre = np.log(inputs.spot) + inputs.growth * years - std**2 / 2
        # Black's d2 at each bound.
        self._above = (centre - np.log([inputs.lower, inputs.upper])) / std
        inside = np.concatenate([self._fixed, chance_between(self._above)], axis=1)

        first_days = np.searchsorted(days.period, np.arange(len(days.payments)))
        self.days_in_range = np.add.reduceat(inside, first_days, axis=1)
        self.coupon_years = self.days_in_range * days.day_weight
        self.promised = inputs.coupon_amount * self.coupon_years
        self.promised[:, -1:] += inputs.principal
        self._discount, self._survival, self._defaulted, self._risky_discount = discounts(
            inputs.rate, inputs.hazard, inputs.loss, days.payment_years
        )
        self.present_values = self.promised * self._risky_discount

    def totals(self) -> Array:
        inputs, days = self.inputs, self._days
        lost = inputs.loss * self._defaulted
        earned = self._fixed @ days.day_weight[days.period[: self._past]]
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
        slope, bend = (day_value * part for part in chance_slopes(self._above, std))
        at_risk = self.promised * self._discount * self._survival

        def total(values: Array) -> Array:
            return values.sum(axis=1, keepdims=True)

        carry = inputs.rate * total(self.present_values)
        carry += inputs.hazard * inputs.loss * total(at_risk)
        greeks = [
            total(slope) / inputs.spot,
            total(bend) / inputs.spot**2,
            inputs.vol * total(bend * years),
            carry - inputs.growth * total(slope) - inputs.vol**2 * total(bend) / 2,
            total(slope * years) - total(self.present_values * days.payment_years),
            BASIS_POINT * total(at_risk * days.payment_years) * (inputs.loss > 0),
        ]
        return np.array(greeks)[:, :, 0]
