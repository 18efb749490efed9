"""European options on a writer who defaults if its assets end below its liabilities.

Inglis (2001), Valuation of Vulnerable European Call Options. Departures from the thesis:
the variable boundary is integrated exactly, not approximated; puts follow its Table 8; the
underlying may pay a dividend; and a fixed boundary may differ from the debt, as in Klein (1996).
"""

from functools import cached_property
from typing import Literal

import numpy as np

from pricing.errors import TermsError, refuse_where, require_choice
from pricing.market.underlying import Underlying
from pricing.numerics.arrays import Array, Numbers, as_rows, shaped
from pricing.options import fixed_boundary, integrals
from pricing.options.exposure import Exposure
from pricing.options.terminal import NEGLIGIBLE, Moments, TerminalLaw
from pricing.options.terms import EuropeanOption, Writer
from pricing.rates.vasicek import Vasicek

Boundary = Literal["variable", "fixed"]

# Only a kink priced with NEGLIGIBLE time or volatility gives a Greek this many times the spot.
_UNBOUNDED = 1e20


def value_vulnerable_option(
    *,
    option: EuropeanOption,
    underlying: Underlying,
    writer: Writer,
    rate: Numbers | Vasicek,
    boundary: Boundary = "variable",
) -> "VulnerableOptionValue":
    """Value an option whose writer can default at expiry. Every number broadcasts.

    A `variable` boundary is the debt plus the option's payoff; a `fixed` one is the debt alone.

    >>> value = value_vulnerable_option(
    ...     option=EuropeanOption(kind="call", strike=40, expiry=3),
    ...     underlying=Underlying(spot=50, vol=0.3),
    ...     writer=Writer(assets=100, debt=90, asset_vol=0.1, correlation=0, deadweight=0.25),
    ...     rate=Vasicek(level=0.05, speed=0.5, mean=0.08, vol=0.03),
    ... )
    >>> round(value.price, 5), round(value.riskless_price, 2)
    (12.9773, 19.51)
    """
    require_choice("boundary", boundary, ("variable", "fixed"))
    if boundary == "variable" and writer.barrier is not None:
        raise TermsError("barrier moves a fixed boundary only; leave it out for a variable one")
    if not isinstance(rate, float | Vasicek):
        rate = np.asarray(rate, dtype=float)
    return VulnerableOptionValue(option, underlying, writer, rate, boundary)


class VulnerableOptionValue:
    """The measures of a vulnerable option, each worked out when it is first read.

    Sensitivities are per unit of their input, and theta is per year.
    """

    def __init__(
        self,
        option: EuropeanOption,
        underlying: Underlying,
        writer: Writer,
        rate: Numbers | Vasicek,
        boundary: Boundary,
    ) -> None:
        self._spot, self._writer = underlying.spot, writer
        self._variable = boundary == "variable"
        self._law = law = TerminalLaw(option.expiry, underlying, writer, rate)
        # The kernels count money in forward assets, whose value today is the assets themselves.
        self._discount = np.exp(law.moments.log_discount)
        per_unit = self._discount / writer.assets
        barrier, recovery = writer.debt, 1 - writer.deadweight
        if writer.barrier is not None:
            barrier = writer.barrier
            recovery = np.minimum(recovery * barrier / (writer.debt + NEGLIGIBLE), 1)
        self._rows, self._shape = as_rows(
            1.0 if option.kind == "call" else -1.0,
            float(self._variable),
            underlying.spot * np.exp(law.moments.log_carry) / writer.assets,
            option.strike * per_unit,
            barrier * per_unit,
            recovery,
            law.spot_std,
            law.asset_std,
            law.correlation,
        )

    @cached_property
    def price(self) -> Numbers:
        if self._variable:
            paid = self._promised * integrals.paid_share(self._rows)
        else:
            paid = fixed_boundary.paid(self._rows, self._promised)
        return self._money(np.minimum(paid, self._promised))

    @property
    def riskless_price(self) -> Numbers:
        return self._money(self._promised)

    @cached_property
    def credit_charge(self) -> Numbers:
        return self._money(np.clip(integrals.lost(self._rows), 0, self._promised))

    @property
    def default_probability(self) -> Numbers:
        """At expiry, under its forward measure, which is the risk-neutral one for a flat rate."""
        return shaped(np.minimum(self._balance_sheet[0], 1), self._shape)

    @property
    def debt_value(self) -> Numbers:
        paid_share = np.minimum(self._variable_balance_sheet("debt_value")[1], 1)
        return self._money(Exposure(*self._rows).barrier * paid_share)

    @property
    def equity_value(self) -> Numbers:
        return self._money(np.clip(self._variable_balance_sheet("equity_value")[2], 0, 1))

    @property
    def liabilities_value(self) -> Numbers:
        self._variable_balance_sheet("liabilities_value")
        return self.debt_value + self.price

    @property
    def delta(self) -> Numbers:
        return self._derivatives[0] / self._spot

    @property
    def asset_delta(self) -> Numbers:
        return self._derivatives[1] / self._writer.assets

    @property
    def gamma(self) -> Numbers:
        return self._bounded("gamma", self._derivatives[2]) / self._spot**2

    @property
    def asset_gamma(self) -> Numbers:
        return self._derivatives[3] / self._writer.assets**2

    @property
    def vega(self) -> Numbers:
        return self._response(self._law.by_vol())

    @property
    def asset_vega(self) -> Numbers:
        return self._response(self._law.by_asset_vol())

    @property
    def correlation_delta(self) -> Numbers:
        return self._response(self._law.by_correlation())

    @property
    def rho(self) -> Numbers:
        """To today's short rate; a Vasicek rate's mean stays where it is."""
        return self._response(self._law.by_rate())

    @property
    def theta(self) -> Numbers:
        return self._bounded("theta", -self._response(self._law.by_time()))

    @cached_property
    def _promised(self) -> Array:
        return Exposure(*self._rows).promised()

    @cached_property
    def _balance_sheet(self) -> Array:
        return integrals.balance_sheet(self._rows)

    def _variable_balance_sheet(self, measure: str) -> Array:
        if not self._variable:
            raise TermsError(
                f"{measure} needs the variable boundary: under a fixed one the claims on the "
                "writer do not add up to its assets"
            )
        return self._balance_sheet

    @cached_property
    def _derivatives(self) -> list[Numbers]:
        return [self._money(_denoised(line)) for line in integrals.derivatives(self._rows)]

    def _response(self, move: Moments) -> Numbers:
        # A lognormal expectation moves with a variance by half its second derivative.
        by_spot, by_assets, spot_bend, asset_bend, cross = self._derivatives
        response = (
            move.log_discount * (self.price - by_spot - by_assets)
            + move.log_carry * by_spot
            + (move.spot_variance * spot_bend + move.asset_variance * asset_bend) / 2
            + move.covariance * cross
        )
        return shaped(_denoised(np.ravel(response)), self._shape)

    def _bounded(self, name: str, value: Numbers) -> Numbers:
        refuse_where(
            np.abs(value) > _UNBOUNDED * (self._spot + self.riskless_price),
            lambda spot: (
                f"{name} is unbounded: spot {spot:.10g} is exactly at the money with no time or "
                "no vol left; move spot, expiry or vol"
            ),
            self._spot,
        )
        return value

    def _money(self, units: Array) -> Numbers:
        return self._writer.assets * shaped(units, self._shape)


def _denoised(values: Array) -> Array:
    """Whatever is this small came from standing NEGLIGIBLE in for zero."""
    return values * (np.abs(values) > NEGLIGIBLE**0.45)
