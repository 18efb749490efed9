"""Firms with a balance sheet: an option's writer, and a bond's issuer."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError, refuse_where, require_choice
from pricing.numerics.arrays import Numbers, store_arrays, store_copies
from pricing.numerics.limiting import NEGLIGIBLE

Boundary = Literal["variable", "fixed"]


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


def require_boundary(boundary: Boundary, writer: Writer) -> None:
    require_choice("boundary", boundary, ("variable", "fixed"))
    if boundary == "variable" and writer.barrier is not None:
        raise TermsError("barrier moves a fixed boundary only; leave it out for a variable one")


def default_terms(writer: Writer) -> tuple[Numbers, Numbers]:
    """The fixed part of the boundary, and the share that is paid with assets just below it."""
    kept = 1 - writer.deadweight
    if writer.barrier is None:
        return writer.debt, kept
    return writer.barrier, np.minimum(kept * writer.barrier / (writer.debt + NEGLIGIBLE), 1)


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
        """Of the log distance to default, ln(assets / debt)."""
        return self.debt_payout - self.asset_payout - self.asset_vol**2 / 2

    @property
    def barrier(self) -> float:
        """The change since today in that distance at which the firm defaults."""
        return math.log(self.leverage) if self.leverage else -math.inf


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
