"""The terms of options on an asset."""

from dataclasses import dataclass
from typing import Literal

from pricing import limits
from pricing.contracts.ranges import require_range
from pricing.errors import require_choice
from pricing.numerics.arrays import Numbers, store_arrays

OptionKind = Literal["call", "put"]


@dataclass(frozen=True, kw_only=True)
class EuropeanOption:
    """A call or a put on one unit of the underlying. `expiry` is in years."""

    kind: OptionKind
    strike: Numbers
    expiry: Numbers

    def __post_init__(self) -> None:
        store_arrays(self)
        require_choice("kind", self.kind, ("call", "put"))
        limits.AMOUNT.check("strike", self.strike)
        limits.YEARS.check("expiry", self.expiry)


@dataclass(frozen=True, kw_only=True)
class RangeOption:
    """Pays `cash` if `lower` <= spot <= `upper` at `expiry`. With a bound None, a digital."""

    lower: Numbers | None
    upper: Numbers | None
    expiry: Numbers
    cash: Numbers = 1.0

    def __post_init__(self) -> None:
        store_arrays(self)
        require_range(self.lower, self.upper)
        limits.YEARS.check("expiry", self.expiry)
        limits.AMOUNT.check("cash", self.cash)
