"""The in-the-money half of the underlying's range, as a line to integrate along.

Given the underlying's normal shock, the writer's assets are still lognormal. A point on the ray
therefore has a payoff and a *cover*: the log of expected assets over the default boundary.
"""

from typing import NamedTuple, Self

import numpy as np

from pricing.engines.options.forward_terms import ForwardTerms
from pricing.numerics.arrays import Array, larger, smaller
from pricing.numerics.normal import TAIL_END

# The normal mass beyond this many deviations is 3e-14.
_REACH = 7.5
# Assets exactly on the boundary pay in full. With no uncertainty left, rounding must not decide.
COVER_ROUNDING = 1e-13
_LEAST_STD = COVER_ROUNDING / 20
_LEAST_BOUNDARY = 1e-200
_MOST_COVER = 700.0


class Point(NamedTuple):
    payoff: Array
    signed_spot: Array  # the payoff's derivative in the log of the spot
    boundary: Array
    cover: Array


class Ray(NamedTuple):
    start: Array  # the shock, in deviations, signed so that the payoff rises with it
    length: Array
    start_payoff: Array
    start_spot: Array  # signed like the payoff's slope
    spot_slope: Array
    start_log_assets: Array
    asset_slope: Array
    residual_std: Array  # of the log assets, given the shock
    barrier: Array
    variable: Array
    recovery: Array

    @classmethod
    def of(cls, terms: ForwardTerms, least_std: Array | float = 0.0) -> Self:
        """The ray from the strike, or from where the density starts, to where it ends."""
        sign, correlation = terms.sign, terms.correlation
        spot_slope = sign * terms.spot_std
        asset_slope = sign * correlation * terms.asset_std
        lowest = smaller(asset_slope, 0) - _REACH
        # Weighting by the spot or by the assets moves the density's peak to these slopes.
        peak = larger(larger(spot_slope, asset_slope), 0)
        strike_shock = -terms.moneyness()
        start = smaller(larger(strike_shock, lowest), peak + TAIL_END)
        spot = np.where(
            strike_shock > lowest,
            terms.strike,
            terms.forward * np.exp(spot_slope * (lowest - spot_slope / 2)),
        )
        residual = terms.asset_std * ((1 - correlation) * (1 + correlation)) ** 0.5
        residual = larger(residual, least_std)
        return cls(
            start,
            peak + np.hypot(larger(start - peak, 0), _REACH) - start,
            larger(sign * (spot - terms.strike), 0),
            sign * spot,
            spot_slope,
            asset_slope * (start - asset_slope / 2) + COVER_ROUNDING * (residual < _LEAST_STD),
            asset_slope,
            larger(residual, _LEAST_STD),
            terms.barrier + _LEAST_BOUNDARY,
            terms.variable,
            terms.recovery,
        )

    def at(self, distance: Array) -> Point:
        growth = self.start_spot * np.expm1(self.spot_slope * distance)
        payoff = self.start_payoff + growth
        boundary = self.barrier + self.variable * payoff
        cover = self.start_log_assets + self.asset_slope * distance - np.log(boundary)
        return Point(payoff, self.start_spot + growth, boundary, np.minimum(cover, _MOST_COVER))
