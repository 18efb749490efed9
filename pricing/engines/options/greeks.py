"""Every Greek of a vulnerable option, from five derivatives in the spot and the assets."""

from abc import ABC, abstractmethod

import numpy as np

from pricing.engines.options.terminal import TerminalLaw, TerminalMoments
from pricing.numerics.arrays import Numbers, shaped
from pricing.numerics.limiting import bounded, denoised


class Greeks(ABC):
    _spot: Numbers
    _assets: Numbers
    _law: TerminalLaw
    _shape: tuple[int, ...] = ()

    @property
    @abstractmethod
    def price(self) -> Numbers: ...

    @property
    @abstractmethod
    def riskless_price(self) -> Numbers: ...

    @property
    @abstractmethod
    def _derivatives(self) -> list[Numbers]:
        """Of the price U in the spot S and assets V: S U_S, V U_V, S² U_SS, V² U_VV, S V U_SV."""

    @property
    def _growth_from_jumps(self) -> Numbers:
        """What a longer life adds to the price, a year, beyond the diffusion's part."""
        return 0.0

    @property
    def delta(self) -> Numbers:
        return self._derivatives[0] / self._spot

    @property
    def asset_delta(self) -> Numbers:
        return self._derivatives[1] / self._assets

    @property
    def gamma(self) -> Numbers:
        return self._bounded("gamma", self._derivatives[2]) / self._spot**2

    @property
    def asset_gamma(self) -> Numbers:
        return self._derivatives[3] / self._assets**2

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
        return self._bounded(
            "theta", -self._response(self._law.by_time()) - self._growth_from_jumps
        )

    def _response(self, move: TerminalMoments) -> Numbers:
        # A lognormal expectation moves with a variance by half its second derivative.
        by_spot, by_assets, spot_gamma, asset_gamma, cross = self._derivatives
        response = (
            move.log_discount * (self.price - by_spot - by_assets)
            + move.log_carry * by_spot
            + (move.spot_variance * spot_gamma + move.asset_variance * asset_gamma) / 2
            + move.covariance * cross
        )
        return shaped(denoised(np.ravel(response)), self._shape)

    def _bounded(self, name: str, value: Numbers) -> Numbers:
        return bounded(name, value, self._spot, self.riskless_price)
