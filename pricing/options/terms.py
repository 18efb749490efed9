"""The terms of a vulnerable option and the balance sheet of its writer."""

from dataclasses import dataclass
from typing import Literal

from pricing import limits
from pricing.errors import refuse_where, require_choice
from pricing.numerics.arrays import Numbers, store_arrays


@dataclass(frozen=True, kw_only=True)
class EuropeanOption:
    """A call or a put on one unit of the underlying. `expiry` is in years."""

    kind: Literal["call", "put"]
    strike: Numbers
    expiry: Numbers

    def __post_init__(self) -> None:
        store_arrays(self)
        require_choice("kind", self.kind, ("call", "put"))
        limits.AMOUNT.check("strike", self.strike)
        limits.YEARS.check("expiry", self.expiry)


@dataclass(frozen=True, kw_only=True)
class Writer:
    """A firm with lognormal `assets` and a `debt` that falls due when the option expires.

    `correlation` is between the assets and the underlying. Default destroys the share
    `deadweight` of the assets. `barrier` moves a fixed default boundary away from `debt`.
    """

    assets: Numbers
    debt: Numbers
    asset_vol: Numbers
    correlation: Numbers
    deadweight: Numbers
    barrier: Numbers | None = None

    def __post_init__(self) -> None:
        store_arrays(self)
        limits.AMOUNT.check("assets", self.assets)
        limits.AMOUNT_OR_ZERO.check("debt", self.debt)
        limits.VOLATILITY.check("asset_vol", self.asset_vol)
        limits.CORRELATION.check("correlation", self.correlation)
        limits.FRACTION.check("deadweight", self.deadweight)
        if self.barrier is not None:
            limits.AMOUNT_OR_ZERO.check("barrier", self.barrier)
            refuse_where(
                (1 - self.deadweight) * self.barrier > self.debt * (1 + 1e-12),
                lambda barrier, debt, deadweight: (
                    f"barrier is {barrier:.10g}, so default could pay more than is owed; "
                    f"keep it to debt / (1 - deadweight), which is {debt / (1 - deadweight):.10g}"
                ),
                self.barrier,
                self.debt,
                self.deadweight,
            )
