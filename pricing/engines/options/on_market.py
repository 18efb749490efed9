"""A structural option on a zero curve, or with its writer's credit spread shifted.

Only the discount factor to expiry enters such a price. So the option is solved at the flat or the
Vasicek rate that gives that factor, and its rho and theta are restated for the curve.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pricing.market.curves import ZeroCurve, average
from pricing.market.snapshot import Market, require_spread_left
from pricing.models.vasicek import Vasicek, duration_integrals
from pricing.numerics.arrays import Numbers
from pricing.numerics.limiting import NEGLIGIBLE
from pricing.numerics.once import offers

_PROPORTIONAL = frozenset(
    {"price", "delta", "gamma", "vega", "std_error", "correlation_delta"}
    | {"asset_delta", "asset_gamma", "asset_vega"}
)


def rate_to_expiry(market: Market, vasicek: Vasicek | None, expiry: Numbers) -> Numbers | Vasicek:
    """Under a `vasicek` rate and no curve, `market` has no rate of its own."""
    if vasicek is None:
        assert market.rate is not None
        return average(market.rate, expiry)
    shift = average(market.added_rate or 0.0, expiry)
    if market.rate is not None:
        years = expiry + NEGLIGIBLE
        duration, integrated, squared = duration_integrals(vasicek.speed, years)
        own = vasicek.level * duration - vasicek.convexity(integrated, squared)
        shift = average(market.rate, expiry) - own / years
    return replace(vasicek, level=vasicek.level + shift, mean=vasicek.mean + shift)


class OnMarket:
    """The measures of `value`, which was solved at `rate`."""

    def __init__(
        self, value: Any, market: Market, rate: Numbers | Vasicek, expiry: Numbers
    ) -> None:
        self._value, self._market, self._rate = value, market, rate
        self._expiry, self._kept = expiry + NEGLIGIBLE, np.exp(-market.spread * expiry)

    def offers(self, name: str) -> bool:
        is_of_balance_sheet = name in ("equity_value", "liabilities_value", "debt_value")
        return offers(self._value, name) and not (self._market.spread and is_of_balance_sheet)

    def __getattr__(self, name: str) -> Any:
        own = getattr(self._value, name)
        if name == "price" and self._market.spread < 0:
            promised = self._value.riskless_price + NEGLIGIBLE
            spread = -np.log((own + NEGLIGIBLE) / promised) / self._expiry
            require_spread_left(float(self._market.spread), spread)
        return own * self._kept if name in _PROPORTIONAL else own

    @property
    def credit_charge(self) -> Numbers:
        return self._value.credit_charge + self._value.price - self.price

    @property
    def rho(self) -> Numbers:
        """To a parallel shift of a curve."""
        if not isinstance(self._market.rate, ZeroCurve):
            return self._kept * self._value.rho
        return self._kept * self._expiry * self._by_integrated_rate

    @property
    def theta(self) -> Numbers:
        """A curve stays with its dates, so time passes at its shortest rate."""
        theta, curve, rate = self._value.theta, self._market.rate, self._rate
        if isinstance(curve, ZeroCurve):
            # What a year less takes off the integrated rate: as solved, and on the curve.
            solved: Any = rate
            wanted = curve.average(0.0)
            if isinstance(rate, Vasicek):
                duration = duration_integrals(rate.speed, self._expiry)[0]
                solved = rate.level * (1 - rate.speed * duration) - rate.convexity(
                    duration, duration**2
                )
                wanted = wanted - (rate.vol * duration) ** 2 / 2
            theta = theta + (solved - wanted) * self._by_integrated_rate
        return self._kept * (theta + self._market.spread * self._value.price)

    @property
    def _by_integrated_rate(self) -> Numbers:
        if isinstance(self._rate, Vasicek):
            return self._value.rho / duration_integrals(self._rate.speed, self._expiry)[0]
        return self._value.rho / self._expiry
