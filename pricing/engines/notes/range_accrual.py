"""A range accrual note whose issuer can default.

Wu, Lee and Kuo (2012), equation 14: each day is a range option that is paid late, and default
is independent of the underlying. The paper has one period, evenly spaced days and no past; real
dates, fixings, several periods and a payment lag are added here.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.contracts.bonds import PAR
from pricing.contracts.observations import Observations, observations
from pricing.contracts.range_accrual import AccrualSchedule, RangeAccrualNote
from pricing.contracts.ranges import range_edges
from pricing.engines.notes.flows import CurveShifts, Flows, Inputs
from pricing.errors import TermsError, refuse_where
from pricing.market.curves import ZeroCurve, average, checked_rate
from pricing.market.issuer import BASIS_POINT, Issuer
from pricing.market.snapshot import Market
from pricing.market.surface import VolSurface
from pricing.market.underlying import Underlying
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


def value_range_accrual(
    *,
    note: RangeAccrualNote,
    schedule: AccrualSchedule,
    underlying: Underlying,
    issuer: Issuer,
    rate: Numbers | ZeroCurve,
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
    market = Market(checked_rate(rate), issuer.hazard, issuer.loss, underlyings=(underlying,))
    return value_plain_note(note, observations(schedule, Clock(valuation_date), fixings), market)


def value_plain_note(
    note: RangeAccrualNote, days: Observations, market: Market
) -> "RangeAccrualValue":
    assert market.rate is not None
    rate, issuer, (underlying,) = checked_rate(market.rate), market.issuer, market.underlyings
    surface = underlying.vol if isinstance(underlying.vol, VolSurface) else None
    curve_shifts = CurveShifts.of(rate, issuer.hazard, days)
    rate, hazard = average(rate, 0.0), average(issuer.hazard, 0.0)
    rows, shape = as_rows(
        underlying.spot,
        0.0 if surface else underlying.vol + _LEAST_VOL,
        rate - underlying.dividend,
        *range_edges(note.lower, note.upper),
        rate,
        hazard,
        issuer.loss,
        note.face * note.coupon,
        note.face * note.guarantee,
        market.spread,
    )
    return RangeAccrualValue(rows, shape, days, note.face, curve_shifts, surface)


class RangeAccrualValue:
    """The measures of a range accrual note, in money, each worked out when it is first read.

    Sensitivities are per unit of their input and theta is per year. They hold fixed the days
    that have been observed, the valuation day among them.
    """

    def __init__(
        self,
        rows: Array,
        shape: tuple[int, ...],
        days: Observations,
        face: Numbers,
        curve_shifts: CurveShifts,
        surface: VolSurface | None,
    ) -> None:
        self._curve_shifts, self._surface = curve_shifts, surface
        self._rows, self._shape, self._days, self._face = rows, shape, days, face
        self._inputs = Inputs(*rows)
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
        hazard = self._inputs.hazard + np.ravel(self._curve_shifts.hazard)[-1]
        return self._shaped(-np.expm1(-hazard * self._days.payment_years[-1]))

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
    def price_per_100(self) -> Numbers:
        return PAR * self.price / self._face

    @property
    def clean_price(self) -> Numbers:
        return PAR * (self.price - self.accrued) / self._face

    @property
    def loss_probability(self) -> Numbers:
        return np.less(self._shaped(self._inputs.principal), self._face).astype(float)

    @property
    def dv01(self) -> Numbers:
        return -BASIS_POINT * self.rho

    @property
    def expected_life(self) -> float:
        return float(self._days.payment_years[-1])

    @property
    def oas(self) -> float:
        raise TermsError("oas needs market_price; add it to the options, clean and per 100")

    # It has no call and no knock-in, its rate is not random, and its price is exact.
    straight_price = price
    option_value = call_probability = knock_in_probability = rate_vega = error_estimate = 0.0
    correlation_risk = 0.0

    @property
    def cashflows(self) -> list[NotePayment]:
        if self._rows.shape[1] > 1:
            raise TermsError("cashflows is a table for one note; give single values, not ranges")
        flows = self._flows(self._rows)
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
        return in_chunks(lambda r: self._flows(r).totals(), self._rows, self._rows_per_chunk)

    @cached_property
    def _greeks(self) -> Array:
        return in_chunks(lambda r: self._flows(r).greeks(), self._rows, self._rows_per_chunk)

    def _flows(self, rows: Array) -> Flows:
        return Flows(rows, self._days, self._curve_shifts, self._surface)

    def _shaped(self, flat: Array) -> Numbers:
        return shaped(flat, self._shape)
