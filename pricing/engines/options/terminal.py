"""The joint law of the underlying and the writer's assets at expiry.

Under the forward measure of the expiry date both are lognormal, with flat or Vasicek rates
(Inglis 2001, appendix B). All that the rate adds is a discount factor and some covariance.
"""

from typing import NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import refuse_where
from pricing.market.underlying import Underlying
from pricing.models.firm import Writer
from pricing.models.vasicek import Vasicek, duration_integrals
from pricing.numerics.arrays import Numbers
from pricing.numerics.limiting import NEGLIGIBLE

# Past these the tails that carry the value leave the range of a float.
_MAX_TOTAL_STD = 25.0
_MAX_LOG_DISCOUNT = 100.0


class TerminalMoments(NamedTuple):
    """What the price depends on, or the derivative of each with respect to one input."""

    log_discount: Numbers = 0.0
    log_carry: Numbers = 0.0
    spot_variance: Numbers = 0.0
    asset_variance: Numbers = 0.0
    covariance: Numbers = 0.0


class TerminalLaw:
    """The moments at expiry, and how each input moves them."""

    def __init__(
        self, expiry: Numbers, underlying: Underlying, writer: Writer, rate: Numbers | Vasicek
    ) -> None:
        self._time = time = expiry + NEGLIGIBLE
        self._vol = vol = underlying.vol + NEGLIGIBLE
        self._asset_vol = asset_vol = writer.asset_vol + NEGLIGIBLE
        self._dividend = underlying.dividend
        self._correlation = writer.correlation
        self._rate = rate
        if isinstance(rate, Vasicek):
            _require_consistent(writer.correlation, rate)
            self._duration, self._integral, squared = duration_integrals(rate.speed, time)
            self.moments = self._vasicek_moments(rate, time, self._integral, squared)._replace(
                log_discount=rate.convexity(self._integral, squared) - rate.level * self._duration
            )
            self.spot_std = np.sqrt(self.moments.spot_variance)
            self.asset_std = np.sqrt(self.moments.asset_variance)
            ratio: Numbers = self.moments.covariance / self.spot_std / self.asset_std
            self.correlation: Numbers = np.minimum(np.maximum(ratio, -1), 1)
        else:
            limits.RATE.check("rate", rate)
            self.moments = self._flat_moments(rate, time)
            self.spot_std, self.asset_std = vol * time**0.5, asset_vol * time**0.5
            self.correlation = writer.correlation
        self._require_representable(expiry)

    def by_time(self) -> TerminalMoments:
        rate = self._rate
        if not isinstance(rate, Vasicek):
            return self._flat_moments(rate, 1.0)
        duration = self._duration
        return self._vasicek_moments(rate, 1.0, duration, duration**2)._replace(
            log_discount=rate.convexity(duration, duration**2)
            - rate.level * np.exp(-rate.speed * self._time)
        )

    def by_rate(self) -> TerminalMoments:
        return TerminalMoments(-self._duration if isinstance(self._rate, Vasicek) else -self._time)

    def by_vol(self) -> TerminalMoments:
        with_rate = self._rate_exposure(spot=True)
        return TerminalMoments(
            spot_variance=2 * (self._vol * self._time + with_rate),
            covariance=self._correlation * self._asset_vol * self._time + with_rate,
        )

    def by_asset_vol(self) -> TerminalMoments:
        with_rate = self._rate_exposure(spot=False)
        return TerminalMoments(
            asset_variance=2 * (self._asset_vol * self._time + with_rate),
            covariance=self._correlation * self._vol * self._time + with_rate,
        )

    def by_correlation(self) -> TerminalMoments:
        return TerminalMoments(covariance=self._vol * self._asset_vol * self._time)

    def _rate_exposure(self, *, spot: bool) -> Numbers:
        rate = self._rate
        if not isinstance(rate, Vasicek):
            return 0.0
        correlation = rate.spot_correlation if spot else rate.asset_correlation
        return correlation * rate.vol * self._integral

    def _flat_moments(self, rate: Numbers, time: Numbers) -> TerminalMoments:
        return TerminalMoments(
            -rate * time,
            -self._dividend * time,
            self._vol**2 * time,
            self._asset_vol**2 * time,
            self._correlation * self._vol * self._asset_vol * time,
        )

    def _vasicek_moments(
        self, rate: Vasicek, time: Numbers, integral: Numbers, squared: Numbers
    ) -> TerminalMoments:
        flat = self._flat_moments(0.0, time)
        bond = rate.vol**2 * squared
        spot = rate.spot_correlation * self._vol * rate.vol * integral
        asset = rate.asset_correlation * self._asset_vol * rate.vol * integral
        return flat._replace(
            spot_variance=flat.spot_variance + 2 * spot + bond,
            asset_variance=flat.asset_variance + 2 * asset + bond,
            covariance=flat.covariance + spot + asset + bond,
        )

    def _require_representable(self, expiry: Numbers) -> None:
        refuse_where(
            (self.spot_std > _MAX_TOTAL_STD)
            | (self.asset_std > _MAX_TOTAL_STD)
            | (np.abs(self.moments.log_discount) > _MAX_LOG_DISCOUNT),
            lambda years: (
                f"expiry is {years:.10g} years, over which these volatilities and rates "
                "compound beyond what can be computed; shorten it, or lower vol, asset_vol "
                "or rate_vol"
            ),
            expiry,
        )


def _require_consistent(correlation: Numbers, rate: Vasicek) -> None:
    spot, asset = rate.spot_correlation, rate.asset_correlation
    centre, reach = spot * asset, ((1 - spot**2) * (1 - asset**2)) ** 0.5
    refuse_where(
        np.abs(correlation - centre) > reach + 1e-12,
        lambda given, spot, asset, low, high: (
            f"correlation is {given:.10g}, which cannot hold together with "
            f"spot_rate_correlation {spot:.10g} and asset_rate_correlation {asset:.10g}; "
            f"with those it must lie from {low:.4f} to {high:.4f}"
        ),
        correlation,
        spot,
        asset,
        centre - reach,
        centre + reach,
    )
