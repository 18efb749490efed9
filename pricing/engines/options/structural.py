"""European options on a writer who defaults if its assets end below its liabilities.

Inglis (2001), Valuation of Vulnerable European Call Options. Departures from the thesis:
the variable boundary is integrated exactly, not approximated; puts follow its Table 8; the
underlying may pay a dividend; and a fixed boundary may differ from the debt, as in Klein (1996).
"""

from functools import cached_property

import numpy as np

from pricing.contracts.options import EuropeanOption
from pricing.engines.options import fixed_boundary, integrals
from pricing.engines.options.forward_terms import ForwardTerms
from pricing.engines.options.greeks import Greeks
from pricing.engines.options.terminal import TerminalLaw
from pricing.errors import TermsError
from pricing.market.underlying import Underlying
from pricing.models.firm import Boundary, Writer, default_terms, require_boundary
from pricing.models.vasicek import Vasicek
from pricing.numerics.arrays import Array, Numbers, as_rows, own_numbers, shaped
from pricing.numerics.bounds import ROUNDING, within
from pricing.numerics.limiting import denoised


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
    require_boundary(boundary, writer)
    if not isinstance(rate, Vasicek):
        rate = own_numbers(rate)
    return VulnerableOptionValue(option, underlying, writer, rate, boundary)


class VulnerableOptionValue(Greeks):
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
        self._spot, self._assets = underlying.spot, writer.assets
        self._variable = boundary == "variable"
        self._law = law = TerminalLaw(option.expiry, underlying, writer, rate)
        # The kernels count money in forward assets, whose value today is the assets themselves.
        self._discount = np.exp(law.moments.log_discount)
        per_unit = self._discount / writer.assets
        barrier, recovery = default_terms(writer)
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
        return self._part_of_promised("price", paid)

    @property
    def riskless_price(self) -> Numbers:
        return self._money(self._promised)

    @cached_property
    def credit_charge(self) -> Numbers:
        return self._part_of_promised("credit_charge", integrals.lost(self._rows))

    @property
    def default_probability(self) -> Numbers:
        """At expiry, under its forward measure, which is the risk-neutral one for a flat rate."""
        return shaped(_share("default_probability", self._balance_sheet[0]), self._shape)

    @property
    def debt_value(self) -> Numbers:
        paid_share = _share("debt_value", self._variable_balance_sheet("debt_value")[1])
        return self._money(self._forward_terms.barrier * paid_share)

    @property
    def equity_value(self) -> Numbers:
        return self._money(_share("equity_value", self._variable_balance_sheet("equity_value")[2]))

    @property
    def liabilities_value(self) -> Numbers:
        self._variable_balance_sheet("liabilities_value")
        return self.debt_value + self.price

    @cached_property
    def _promised(self) -> Array:
        return self._forward_terms.promised()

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
        return [self._money(denoised(line)) for line in integrals.derivatives(self._rows)]

    @property
    def _forward_terms(self) -> ForwardTerms:
        return ForwardTerms(*self._rows)

    def _part_of_promised(self, name: str, units: Array) -> Numbers:
        slack = ROUNDING * (self._rows[2] + self._rows[3])  # of the forward and the strike
        return self._money(within(name, units, 0, self._promised, slack=slack))

    def _money(self, units: Array) -> Numbers:
        return self._assets * shaped(units, self._shape)


def _share(name: str, share: Array) -> Array:
    return within(name, share, 0, 1, slack=100 * ROUNDING)
