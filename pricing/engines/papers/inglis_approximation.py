"""Inglis's (2001) closed-form approximation of the call with a variable default boundary.

Two tangents make the integral one of exponentials over a wedge: one to the default boundary, at
the shock p, and one to the log of the recovery's denominator, at q. His Propositions 2 and 3 are
derived again from those, since as printed they have slips of sign and scale.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pricing.contracts.options import EuropeanOption
from pricing.engines.options.structural import value_vulnerable_option
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer
from pricing.models.vasicek import Vasicek
from pricing.numerics.arrays import Array, Numbers, require_single
from pricing.numerics.bounds import ROUNDING, within
from pricing.numerics.normal import bivariate_cdf

# Outside these the formula's terms cancel to nothing.
_DEVIATIONS = (1e-4, 3.0)
_MOST_CORRELATION = 1 - 1e-12
# The thesis's starting point, which stands where the tangent makes no difference.
_FIRST_GUESS = 1.0
_SCAN, _ZOOMS = 201, 5
# A difference this small between two tangents is rounding.
_FLAT = 1e-13


def approximate_vulnerable_call(
    *, option: EuropeanOption, underlying: Underlying, writer: Writer, rate: float | Vasicek
) -> "ApproximateCallValue":
    """Value one call as the thesis does. It is exact only when the debt equals the strike."""
    require_single(option, underlying, writer, rate)
    if option.kind != "call":
        raise TermsError("kind is put, and the approximation is for calls; use the exact method")
    return ApproximateCallValue(option, underlying, writer, rate)


class ApproximateCallValue:
    """`p` and `q` are in deviations of the underlying's shock."""

    def __init__(
        self, option: EuropeanOption, underlying: Underlying, writer: Writer, rate: float | Vasicek
    ) -> None:
        exact = value_vulnerable_option(
            option=option, underlying=underlying, writer=writer, rate=rate
        )
        self.riskless_price = float(exact.riskless_price)
        self._assets, terms = float(writer.assets), exact._forward_terms
        _, _, self._forward, self._strike, self._debt, self._kept, *law = (
            float(f[0]) for f in terms
        )
        self._spot_std, self._asset_std, self._correlation = law
        self._exercise = float(terms.moneyness()[0])
        for name, std in (("vol", self._spot_std), ("asset_vol", self._asset_std)):
            if not _DEVIATIONS[0] <= std <= _DEVIATIONS[1]:
                raise OutOfRangeError(
                    f"{name} gives a deviation of {std:.2g} by expiry, and method=approx needs "
                    f"{_DEVIATIONS[0]:g} to {_DEVIATIONS[1]:g}; use the exact method"
                )
        # With a debt above the strike each tangent overstates the value, and below it understates.
        self._side = 1.0 if self._debt > self._strike else -1.0

    @cached_property
    def p(self) -> float:
        """Where the liabilities are least, or for a debt below the strike, locally greatest.

        Their greatest value of all lies at infinity, so the first local maximum is taken. If
        there is none, p is where the tangent errs least in the default probability.
        """
        shocks = self._shocks()
        values = self._liabilities_in_the_money(shocks)
        if np.ptp(values) < _FLAT:
            return max(_FIRST_GUESS, float(shocks[1]))
        if self._side > 0:
            return _zoom(self._liabilities_in_the_money, shocks, int(np.argmin(values)))
        rises = np.diff(values)
        for peak in np.flatnonzero((rises[:-1] > _FLAT) & (rises[1:] < 0)) + 1:
            return _zoom(lambda p: -self._liabilities_in_the_money(p), shocks, int(peak))

        def defaults(p: Array) -> Array:
            return self._wedge(p, 0, 0, -1)

        return _zoom(defaults, shocks, int(np.argmin(defaults(shocks))))

    @cached_property
    def q(self) -> float:
        """The optimum of the recovery that is reached from p."""

        def recovery(q: Array) -> Array:
            return self._side * self._recovered(q)

        shocks = self._shocks()
        values, best = recovery(shocks), int(np.argmin(np.abs(shocks - self.p)))
        if np.ptp(values) < _FLAT:
            return self.p
        while (lower := _lowest_near(values, best)) != best:
            best = lower
        return _zoom(recovery, shocks, best)

    @cached_property
    def price(self) -> float:
        paid = self._payoff(self.p, 0, 0, 1) + self._kept * self._recovered(self.q)
        price = self._assets * float(paid)
        slack = 1e-9 * self._assets * self._forward
        if not -slack <= price <= self.riskless_price + slack:
            raise OutOfRangeError(
                f"method is approx, which breaks down here: it gives {price:.6g}, outside 0 to "
                f"the riskless {self.riskless_price:.6g}; use the exact method"
            )
        return min(max(price, 0.0), self.riskless_price)

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price

    @property
    def default_probability(self) -> float:
        chance = float(self._wedge(self.p, 0, 0, -1) + self._out_of_the_money(0, -1))
        return within("default_probability", chance, 0.0, 1.0, slack=100 * ROUNDING)

    @property
    def liabilities_value(self) -> float:
        seized = self._kept * self._out_of_the_money(self._asset_std, -1)
        unexercised = self._debt * self._out_of_the_money(0, 1) + seized
        return self._assets * (unexercised + float(self._liabilities_in_the_money(self.p)))

    @property
    def debt_value(self) -> float:
        debt = self.liabilities_value - self.price
        return within("debt_value", debt, 0.0, slack=100 * ROUNDING * self._assets)

    def _claims(self, shock: Numbers) -> tuple[Array, Array]:
        """The debt plus the payoff at a shock, and the slope of its log."""
        spot = self._forward * np.exp(self._spot_std * (shock - self._spot_std / 2))
        claims = self._debt - self._strike + spot
        return claims, self._spot_std * spot / claims

    def _wedge(self, p: Numbers, by_spot: Numbers, by_assets: float, side: int) -> Array:
        """The mean of exp(by_spot u) in the money, above (1) or below (-1) the tangent at p.

        With `by_assets` the assets' deviation, and not 0, it is weighted by the assets too.
        """
        claims, log_slope = self._claims(p)
        std, rho = self._asset_std, self._correlation
        slope = log_slope / std
        height = np.log(claims) / std + std / 2 - slope * p
        width = np.maximum(np.hypot(slope - rho, math.sqrt(1 - rho**2)), 1e-12)
        spot_mean, asset_mean = by_spot + rho * by_assets, rho * by_spot + by_assets
        chance = bivariate_cdf(
            np.asarray(self._exercise + spot_mean),
            side * (asset_mean - slope * spot_mean - height) / width,
            np.clip(side * (rho - slope) / width, -_MOST_CORRELATION, _MOST_CORRELATION),
        )
        return np.exp(np.minimum(by_spot * (by_spot / 2 + rho * by_assets), 300)) * chance

    def _payoff(self, p: Numbers, by_spot: Numbers, by_assets: float, side: int) -> Array:
        spot = self._forward * math.exp(-(self._spot_std**2) / 2)
        received = spot * self._wedge(p, by_spot + self._spot_std, by_assets, side)
        return received - self._strike * self._wedge(p, by_spot, by_assets, side)

    def _recovered(self, q: Numbers) -> Array:
        claims, log_slope = self._claims(q)
        scale = np.exp(np.minimum(log_slope * q, 300)) / claims
        return scale * self._payoff(self.p, -log_slope, self._asset_std, -1)

    def _liabilities_in_the_money(self, p: Numbers) -> Array:
        solvent = self._payoff(p, 0, 0, 1) + self._debt * self._wedge(p, 0, 0, 1)
        return solvent + self._kept * self._wedge(p, 0, self._asset_std, -1)

    def _out_of_the_money(self, by_assets: float, side: int) -> float:
        std, rho = self._asset_std, self._correlation
        solvent = -math.log(self._debt + 1e-300) / std - std / 2 + by_assets
        signed = np.clip(-side * rho, -_MOST_CORRELATION, _MOST_CORRELATION)
        return float(
            bivariate_cdf(
                np.array(-self._exercise - rho * by_assets), np.array(side * solvent), signed
            )
        )

    def _shocks(self) -> Array:
        """Points in the money to scan, closest at the strike, where the boundary curves most."""
        low = max(-self._exercise, -6.0)
        return low + np.linspace(0.01, 1, _SCAN) ** 2 * (max(low, 0) + 6 - low)


def _zoom(function: Callable[[Array], Array], points: Array, best: int) -> float:
    """The minimum of `function` beside `points[best]`."""
    for _ in range(_ZOOMS):
        points = np.linspace(points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)], 21)
        best = int(np.argmin(function(points)))
    return float(points[best])


def _lowest_near(values: Array, index: int) -> int:
    first = max(index - 1, 0)
    lowest = first + int(np.argmin(values[first : index + 2]))
    return lowest if values[lowest] < values[index] else index
