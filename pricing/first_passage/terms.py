"""The terms of a risky bond and of an option on it, and the firms that can default."""

import math
from dataclasses import dataclass
from typing import Literal

from pricing import limits
from pricing.bonds.terms import PAR, CallableBond
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.numerics.arrays import store_copies
from pricing.options.terms import Kind
from pricing.schedules.clock import Time
from pricing.schedules.day_counts import DayCount


@dataclass(frozen=True, kw_only=True)
class Firm:
    """Assets and debt both grow at the short rate, less their payouts.

    `leverage` is debt over assets: 0 cannot default, and from 1 the firm already has.
    `correlation` is between the assets and the rate. Default takes the share `loss`, once.
    """

    leverage: float
    asset_vol: float
    correlation: float
    loss: float
    asset_payout: float = 0.0
    debt_payout: float = 0.0

    def __post_init__(self) -> None:
        store_copies(self)

    def require_within(self, prefix: str = "") -> None:
        limits.LEVERAGE.check(f"{prefix}leverage", self.leverage)
        limits.VOLATILITY.check(f"{prefix or 'asset_'}vol", self.asset_vol)
        limits.CORRELATION.check(f"{prefix}correlation", self.correlation)
        limits.FRACTION.check(f"{prefix}loss", self.loss)
        limits.RATE.check(f"{prefix}asset_payout", self.asset_payout)
        limits.RATE.check(f"{prefix}debt_payout", self.debt_payout)

    @property
    def drift(self) -> float:
        """Of the firm's health: the change since today in the log of assets over debt."""
        return self.debt_payout - self.asset_payout - self.asset_vol**2 / 2

    @property
    def barrier(self) -> float:
        """The health at which the firm defaults."""
        return math.log(self.leverage) if self.leverage else -math.inf


@dataclass(frozen=True, kw_only=True)
class RiskyBond:
    """A fixed-coupon bond. With `conversion`, it can be exchanged at any time before default for
    that share of the issuer's equity, which is `assets` less debt. `day_count` None is 30/360.
    """

    maturity: Time
    coupon: float
    frequency: int
    face: float = PAR
    day_count: DayCount | None = None
    conversion: float | None = None
    assets: float | None = None

    def __post_init__(self) -> None:
        store_copies(self)
        self.straight()
        if self.conversion is not None and not limits.FRACTION.holds(self.conversion):
            raise OutOfRangeError(
                f"conversion is {self.conversion:.10g}; type the share of the issuer's equity, 0 "
                "to 100%: the shares that the whole face converts into, over all its shares"
            )
        if self.assets is not None:
            limits.AMOUNT.check("assets", self.assets)
        if self.conversion and self.assets is None:
            raise TermsError("conversion needs assets, the issuer's value in the units of face")
        if self.conversion is None and self.assets is not None:
            raise TermsError("assets has no effect without conversion; add that, or leave it out")

    def straight(self) -> CallableBond:
        names = "maturity", "coupon", "frequency", "face", "day_count"
        return CallableBond(**{name: getattr(self, name) for name in names})


@dataclass(frozen=True, kw_only=True)
class BondOption:
    """The right to buy or sell the whole bond for `strike`, or for its price today if `atm`.

    Under a `clean` `strike_basis`, accrued interest is paid on top of the strike.
    """

    kind: Kind
    strike: float | Literal["atm"]
    expiry: Time
    exercise: Literal["european", "american"] = "european"
    strike_basis: Literal["dirty", "clean"] = "dirty"

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, ("call", "put"))
        require_choice("exercise", self.exercise, ("european", "american"))
        require_choice("strike_basis", self.strike_basis, ("dirty", "clean"))
        if isinstance(self.strike, str):
            require_choice("strike", self.strike, ("atm",))
        else:
            limits.AMOUNT.check("strike", self.strike)


def require_consistent(issuer: Firm, writer: Firm, firm_correlation: float) -> None:
    limits.CORRELATION.check("firm_correlation", firm_correlation)
    centre = issuer.correlation * writer.correlation
    reach = math.sqrt((1 - issuer.correlation**2) * (1 - writer.correlation**2))
    if abs(firm_correlation - centre) > reach + 1e-12:
        raise OutOfRangeError(
            f"firm_correlation is {firm_correlation:.10g}, which cannot hold together with "
            f"correlation {issuer.correlation:.10g} and writer_correlation "
            f"{writer.correlation:.10g}; with those it must lie from {centre - reach:.4f} to "
            f"{centre + reach:.4f}"
        )
