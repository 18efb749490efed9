"""Options that are settled after they expire, by a writer who defaults at a known rate.

Wu, Lee and Kuo (2012), equations 5 to 12. Default is independent of the underlying, so each price
is a default-free expectation at expiry times one risky discount factor to the payment.
"""

from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.options import EuropeanOption, RangeOption
from pricing.contracts.ranges import range_edges
from pricing.errors import refuse_where
from pricing.market.curves import ZeroCurve, average, checked_rate
from pricing.market.issuer import BASIS_POINT, Issuer
from pricing.market.underlying import Underlying
from pricing.models.black import black, chance_between, chance_slopes
from pricing.models.default import discounts
from pricing.numerics.arrays import Array, Numbers, as_rows, own_numbers, shaped
from pricing.numerics.limiting import NEGLIGIBLE, bounded, denoised
from pricing.numerics.normal import density


class _Payoff(NamedTuple):
    """Its expectation U at expiry, F U_F and F² U_FF for the forward F, and two more slopes."""

    mean: Array
    slope: Array
    gamma: Array
    vega: Array
    by_time: Array


def value_deferred_option(
    *,
    option: EuropeanOption | RangeOption,
    payment: Numbers,
    underlying: Underlying,
    issuer: Issuer,
    rate: Numbers | ZeroCurve,
) -> "DeferredOptionValue":
    """Value an option that is paid at `payment`, in years from today. Every number broadcasts.

    >>> value = value_deferred_option(
    ...     option=EuropeanOption(kind="call", strike=100, expiry=1),
    ...     payment=1.25,
    ...     underlying=Underlying(spot=100, vol=0.3),
    ...     issuer=Issuer(hazard=0.2, loss=1),
    ...     rate=0.05,
    ... )
    >>> round(value.price, 4)
    10.9456
    """
    payment, rate = own_numbers(payment), checked_rate(rate)
    limits.YEARS.check("payment", payment)
    refuse_where(
        payment < option.expiry,
        lambda paid, expiry: (
            f"payment is {paid:.6g} years away, before expiry at {expiry:.6g}; "
            "give the time of the payment, not its delay"
        ),
        payment,
        option.expiry,
    )
    return DeferredOptionValue(option, payment, underlying, issuer, rate)


class DeferredOptionValue:
    """Sensitivities are per unit of their input. Theta moves expiry and payment together."""

    def __init__(
        self,
        option: EuropeanOption | RangeOption,
        payment: Numbers,
        underlying: Underlying,
        issuer: Issuer,
        rate: Numbers | ZeroCurve,
    ) -> None:
        times = option.expiry + NEGLIGIBLE, payment

        def quoted(strike: Numbers) -> tuple[Numbers, ...]:
            vol, skew = underlying.smile(strike, times[0])
            return strike, vol + NEGLIGIBLE, skew

        if isinstance(option, RangeOption):
            lower, upper = range_edges(option.lower, option.upper)
            terms = *quoted(lower), *quoted(upper), option.cash
        else:
            terms = *quoted(option.strike), 1.0 if option.kind == "call" else -1.0
        rates = [average(rate, time) for time in (0.0, *times)]
        hazards = [average(issuer.hazard, time) for time in (0.0, payment)]
        market = underlying.spot, underlying.dividend, issuer.loss
        rows, self._shape = as_rows(*market, *times, *rates, *hazards, *terms)
        self._spot, dividend, self._loss, self._expiry, self._payment = rows[:5]
        # Theta needs today's rate and hazard, and the price their averages.
        self._rate, to_expiry, to_payment, self._hazard, hazard = rows[5:10]
        self._growth = self._rate - dividend
        forward = self._spot * np.exp((to_expiry - dividend) * self._expiry)
        payoff = _cash_in_range if isinstance(option, RangeOption) else _vanilla
        self._payoff = payoff(forward, self._expiry, rows[10:])
        self._discount, self._survival, self._defaulted, self._risky = discounts(
            to_payment, hazard, self._loss, self._payment
        )

    @property
    def price(self) -> Numbers:
        return shaped(self._risky * self._payoff.mean, self._shape)

    @property
    def riskless_price(self) -> Numbers:
        return shaped(self._discount * self._payoff.mean, self._shape)

    @property
    def credit_charge(self) -> Numbers:
        return self.riskless_price * shaped(self._loss * self._defaulted, self._shape)

    @property
    def default_probability(self) -> Numbers:
        return shaped(self._defaulted, self._shape)

    @property
    def delta(self) -> Numbers:
        return self._greek(self._risky * self._payoff.slope / self._spot)

    @property
    def gamma(self) -> Numbers:
        return self._bounded("gamma", self._risky * self._payoff.gamma) / self._shaped_spot**2

    @property
    def vega(self) -> Numbers:
        return self._greek(self._risky * self._payoff.vega)

    @property
    def rho(self) -> Numbers:
        mean, slope, *_ = self._payoff
        return self._greek(self._risky * (slope * self._expiry - mean * self._payment))

    @property
    def theta(self) -> Numbers:
        mean, slope, *_, by_time = self._payoff
        carry = self._rate * mean - self._growth * slope - by_time
        return self._bounded(
            "theta", self._risky * carry + self._hazard * self._loss * self._at_risk
        )

    @property
    def cs01(self) -> Numbers:
        """The fall in price when the credit spread, hazard * loss, rises by a basis point."""
        return self._greek(BASIS_POINT * self._at_risk * self._payment * (self._loss > 0))

    @property
    def _at_risk(self) -> Array:
        return self._discount * self._survival * self._payoff.mean

    @property
    def _shaped_spot(self) -> Numbers:
        return shaped(self._spot, self._shape)

    def _greek(self, values: Array) -> Numbers:
        return shaped(denoised(values), self._shape)

    def _bounded(self, name: str, values: Array) -> Numbers:
        return bounded(name, self._greek(values), self._shaped_spot, self.riskless_price)


def _vanilla(forward: Array, years: Array, terms: Array) -> _Payoff:
    strike, vol, _, sign = terms
    std = vol * np.sqrt(years)
    mean, delta = black(sign, forward, strike, std)
    gamma = forward * density(np.log(forward / strike) / std + std / 2) / std
    return _Payoff(mean, forward * delta, gamma, gamma * vol * years, gamma * vol**2 / 2)


def _cash_in_range(forward: Array, years: Array, terms: Array) -> _Payoff:
    edges, cash = terms[0:6:3], terms[6]
    std, skew = terms[1:6:3] * np.sqrt(years), terms[2:6:3] * np.sqrt(years)
    above, skews = (np.log(forward) - np.log(edges)) / std - std / 2, skew if skew.any() else 0.0
    parts = chance_between(above, skews), *chance_slopes(above, std, years, skews)
    return _Payoff(*(cash * part for part in parts))
