"""The terms of a risky bond and of an option on it."""

from dataclasses import dataclass, fields
from typing import Literal

from pricing import limits
from pricing.contracts.bonds import Bond, CallableBond
from pricing.contracts.options import OptionKind
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.schedules.clock import Time


@dataclass(frozen=True, kw_only=True)
class RiskyBond(Bond):
    """With `conversion`, a bond can be exchanged at any time before default for that share of the
    issuer's equity, which is `assets` less debt.
    """

    conversion: float | None = None
    assets: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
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

        if self.conversion and self.sinking_fund:
            raise TermsError("conversion with a sinking_fund cannot be priced; remove one of them")

    def straight(self) -> CallableBond:
        return CallableBond(**{each.name: getattr(self, each.name) for each in fields(Bond)})


@dataclass(frozen=True, kw_only=True)
class BondOption:
    """The right to buy or sell the whole bond for `strike`, or for its price today if `atm`.

    Under a `clean` `strike_basis`, accrued interest is paid on top of the strike.
    """

    kind: OptionKind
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
