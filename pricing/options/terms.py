"""The terms of a vulnerable option and the balance sheet of its writer."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing import limits
from pricing.errors import TermsError, refuse_where, require_choice
from pricing.numerics.arrays import Numbers, store_arrays
from pricing.options.limiting import NEGLIGIBLE

Kind = Literal["call", "put"]
Boundary = Literal["variable", "fixed"]


@dataclass(frozen=True, kw_only=True)
class EuropeanOption:
    """A call or a put on one unit of the underlying. `expiry` is in years."""

    kind: Kind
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


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Poisson jumps a year in the underlying alone, the assets alone, and both at once.

    A jump multiplies a value by exp(N(mean, vol²)). The two sizes of a common one are independent.
    `value_jump_option` also takes arrays for them.
    """

    spot_jumps: float
    spot_jump_mean: float
    spot_jump_vol: float
    asset_jumps: float
    asset_jump_mean: float
    asset_jump_vol: float
    common_jumps: float

    def __post_init__(self) -> None:
        store_arrays(self)
        for name, value in vars(self).items():
            by_ending = {"jumps": limits.JUMPS, "mean": limits.JUMP_MEAN, "vol": limits.JUMP_VOL}
            by_ending[name.rpartition("_")[2]].check(name, value)

    @property
    def spot_growth(self) -> float:
        """The log of a jump's expected factor."""
        return self.spot_jump_mean + self.spot_jump_vol**2 / 2

    @property
    def asset_growth(self) -> float:
        return self.asset_jump_mean + self.asset_jump_vol**2 / 2

    @property
    def drifts(self) -> tuple[float, float]:
        """What the jumps add to the spot's and the assets' growth, which their drifts give back."""
        return (
            (self.spot_jumps + self.common_jumps) * math.expm1(self.spot_growth),
            (self.asset_jumps + self.common_jumps) * math.expm1(self.asset_growth),
        )


def require_boundary(boundary: Boundary, writer: Writer) -> None:
    require_choice("boundary", boundary, ("variable", "fixed"))
    if boundary == "variable" and writer.barrier is not None:
        raise TermsError("barrier moves a fixed boundary only; leave it out for a variable one")


def require_single(*terms: object) -> None:
    for each in terms:
        for name, value in getattr(each, "__dict__", {"rate": each}).items():
            if np.ndim(value):
                raise TermsError(f"{name} is an array, and this method values one option at a time")


def default_terms(writer: Writer) -> tuple[Numbers, Numbers]:
    """The fixed part of the boundary, and the share that is paid with assets just below it."""
    kept = 1 - writer.deadweight
    if writer.barrier is None:
        return writer.debt, kept
    return writer.barrier, np.minimum(kept * writer.barrier / (writer.debt + NEGLIGIBLE), 1)
