"""The market that one trade sees, and the one way to move it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.errors import refuse_where
from pricing.market.curves import HazardCurve, ZeroCurve, as_curve
from pricing.market.issuer import Issuer
from pricing.market.surface import VolSurface
from pricing.market.underlying import Underlying
from pricing.numerics.arrays import Numbers

_ROUNDING = 1e-15


@dataclass(frozen=True, kw_only=True)
class Shock:
    """Each is added, but `spot`, which is a share. `credit` moves the credit spread."""

    rate: float = 0.0
    rate_curve: ZeroCurve | None = None
    credit: float = 0.0
    vol: float = 0.0
    rate_vol: float = 0.0
    spot: float = 0.0

    @property
    def is_a_basis_point(self) -> bool:
        """Of rates or of credit, at most, and no other move."""
        moves = self.rate, self.credit, *(self.rate_curve.rates if self.rate_curve else ())
        return max(map(abs, moves)) <= 1.0001e-4 and not (self.vol or self.rate_vol or self.spot)


class Market(NamedTuple):
    """Every part is immutable, and holds its own copy of what it was given.

    A `rate` or a `hazard` of None is set by a model's own factor, such as a CIR rate with no
    curve. A shock to it is kept in `added_rate` or `added_hazard`. With a `loss` of None or 0, a
    shock to credit moves `spread`.
    """

    rate: Numbers | ZeroCurve | None
    hazard: Numbers | HazardCurve | None = None
    loss: Numbers | None = None
    spread: Numbers = 0.0
    underlyings: tuple[Underlying, ...] = ()
    rate_vols: tuple[Numbers, ...] = ()
    added_rate: ZeroCurve | None = None
    added_hazard: float = 0.0

    @property
    def issuer(self) -> Issuer:
        return Issuer(
            hazard=0.0 if self.hazard is None else self.hazard,
            loss=0.0 if self.loss is None else self.loss,
        )

    def shocked(self, shock: Shock) -> "Market":
        market = self._with_rates(shock) if shock.rate or shock.rate_curve else self
        if shock.credit:
            market = market._with_credit(shock.credit)
        if shock.spot or shock.vol:
            moved = tuple(_moved(underlying, shock) for underlying in self.underlyings)
            market = market._replace(underlyings=moved)
        if shock.rate_vol:
            vols = tuple(
                _shifted_vol("rate_vol", vol, shock.rate_vol) for vol in self.rate_vols[:1]
            )
            market = market._replace(rate_vols=vols + self.rate_vols[1:])
        return market

    def _with_rates(self, shock: Shock) -> "Market":
        if self.rate is None or shock.rate_curve or isinstance(self.rate, ZeroCurve):
            move = as_curve(shock.rate)
            move = move.plus(shock.rate_curve) if shock.rate_curve else move
            if self.rate is None:
                return self._replace(added_rate=move.plus(self.added_rate or as_curve(0.0)))
            return self._replace(rate=_sum(as_curve(self.rate), move, shock))
        return self._replace(rate=self.rate + shock.rate)

    def _with_credit(self, move: float) -> "Market":
        if self.loss is None or not np.all(self.loss):
            return self._replace(spread=self.spread + move)
        added = move / self.loss
        if self.hazard is None:
            return self._replace(added_hazard=self.added_hazard + float(added))
        if isinstance(self.hazard, HazardCurve):
            require_spread_left(move, self.loss * min(self.hazard.hazards))
            hazards = [max(hazard + float(added), 0.0) for hazard in self.hazard.hazards]
            return self._replace(hazard=replace(self.hazard, hazards=hazards))
        require_spread_left(move, self.loss * self.hazard)
        return self._replace(hazard=np.maximum(self.hazard + added, 0.0))


def require_spread_left(move: float, spread: Numbers) -> None:
    refuse_where(
        spread + move < -_ROUNDING,
        lambda own: (
            f"credit_shift is {1e4 * move:.6g}bp, more than the issuer's spread of "
            f"{1e4 * own:.6g}bp, so its hazard would be negative; shift it by less"
        ),
        spread,
    )


def _sum(curve: ZeroCurve, move: ZeroCurve, shock: Shock) -> ZeroCurve:
    """A parallel shift keeps the curve's own tenors, which are those of its key rates."""
    if shock.rate_curve:
        return curve.plus(move)
    return replace(curve, rates=[rate + shock.rate for rate in curve.rates])


def _moved(underlying: Underlying, shock: Shock) -> Underlying:
    """A smile stays with its strikes when the spot moves."""
    vol = underlying.vol
    if isinstance(vol, VolSurface):
        _shifted_vol("vol", float(vol.at(underlying.spot, 1.0)[0]), shock.vol)
        return replace(underlying, spot=underlying.spot * (1 + shock.spot), vol=vol.plus(shock.vol))
    spot = underlying.spot * (1 + shock.spot)
    return replace(underlying, spot=spot, vol=_shifted_vol("vol", vol, shock.vol))


def _shifted_vol(name: str, vol: Numbers, move: float) -> Numbers:
    refuse_where(
        vol + move < 0,
        lambda own: f"{name}_shift is {move:.6g}, more than {name} of {own:.6g}; shift it by less",
        vol,
    )
    return vol + move
