"""A short rate and a hazard of default, as two factors."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pricing import limits
from pricing.contracts.timeline import Recovery
from pricing.errors import TermsError, require_choice
from pricing.market.curves import HazardCurve, ZeroCurve, as_curve, integral
from pricing.market.snapshot import Market, Shock, require_spread_left
from pricing.models.cir import CIR
from pricing.models.gaussian_rates import bond_convexity
from pricing.models.hull_white import HullWhite
from pricing.models.reversion import b_factor, b_factors
from pricing.numerics.arrays import Array, store_copies

_INSTANT = 1e-7


@dataclass(frozen=True, kw_only=True)
class CreditModel:
    """Payments are discounted at `rate` + `hazard` * `loss` + `spread` (Duffie and Singleton).

    With `adjusted_rate` dynamics, as Wang prints them, the sum `rate` + `hazard` * `loss` is
    itself the factor that follows the rate's parameters, and the hazard's own have no effect.
    With a curve, a function of time is added to its factor so that the model reprices it.
    With `recovery_of` face, payments are discounted at the whole hazard, and default pays
    1 - `loss` of the principal. `added_rate` and `added_hazard` shift a factor that has no curve.
    """

    rate: CIR | HullWhite
    hazard: CIR
    loss: float
    correlation: float = 0.0
    spread: float = 0.0
    dynamics: Literal["short_rate", "adjusted_rate"] = "short_rate"
    rate_curve: ZeroCurve | None = None
    hazard_curve: HazardCurve | None = None
    recovery_of: Literal["market_value", "face"] = "market_value"
    added_rate: ZeroCurve | None = None
    added_hazard: float = 0.0

    def __post_init__(self) -> None:
        store_copies(self)
        if isinstance(self.rate, HullWhite):
            self.rate.require_within()
        else:
            self.rate.require_within("rate", limits.POSITIVE_RATE)
        self.hazard.require_within("hazard", limits.HAZARD)
        limits.FRACTION.check("loss", self.loss)
        limits.CORRELATION.check("correlation", self.correlation)
        limits.RATE.check("spread", self.spread)
        require_choice("dynamics", self.dynamics, ("short_rate", "adjusted_rate"))
        if self.dynamics == "adjusted_rate" and (
            self.rate_curve or self.hazard_curve or isinstance(self.rate, HullWhite)
        ):
            raise TermsError(
                "dynamics is adjusted_rate, which has no riskless rate to fit to a curve or to "
                "make Hull-White; leave dynamics out"
            )
        require_choice("recovery_of", self.recovery_of, ("market_value", "face"))
        if self.recovery_of == "face" and self.dynamics == "adjusted_rate":
            raise TermsError(
                "recovery_of is face, which dynamics=adjusted_rate cannot have; keep one"
            )
        if self.recovery_of == "face" and self.hazard_curve and self.hazard.risk_price:
            raise TermsError("recovery_of=face on a hazard_curve needs hazard_risk_price to be 0")

    def shocked(self, shock: Shock) -> "CreditModel":
        own = Market(
            None,
            self.hazard_curve,
            self.loss,
            self.spread,
            rate_vols=(self.rate.vol,),
            added_rate=self.added_rate,
            added_hazard=self.added_hazard,
        )
        moved: Any = own.shocked(shock)
        if moved.added_hazard < 0:
            lowest = min(self.hazard.level, self.hazard.mean if self.hazard.speed else math.inf)
            require_spread_left(moved.added_hazard * self.loss, lowest * self.loss)
        return replace(
            self,
            rate=replace(self.rate, vol=moved.rate_vols[0]),
            spread=moved.spread,
            hazard_curve=moved.hazard,
            added_rate=moved.added_rate,
            added_hazard=moved.added_hazard,
        )

    def without_default(self) -> "CreditModel":
        return replace(self, loss=0.0, recovery_of="market_value")


@dataclass(frozen=True)
class Factors:
    """What an engine solves: discounting at `rate` + `weight` * `hazard`, each with its shifts."""

    rate: CIR | HullWhite
    hazard: CIR
    weight: float
    correlation: float
    rate_curve: ZeroCurve | None = None
    hazard_curve: HazardCurve | None = None
    added_rate: ZeroCurve | None = None
    added_hazard: float = 0.0
    # The share of the principal that default pays at once.
    recovery: float = 0.0
    # False if the rate factor is not the riskless rate, or has no bond formula.
    has_bonds: bool = True

    @classmethod
    def of(cls, model: CreditModel) -> "Factors":
        rate, curve, added = model.rate, model.rate_curve, model.added_rate
        if model.dynamics == "adjusted_rate":
            rate = replace(rate, level=rate.level + model.hazard.level * model.loss)
            added = as_curve(model.added_hazard * model.loss).plus(added or as_curve(0.0))
            return cls(
                rate, model.hazard, 0.0, model.correlation, added_rate=added, has_bonds=False
            )
        if curve is None and isinstance(rate, HullWhite):
            curve = as_curve(rate.level)
        at_face = model.recovery_of == "face"
        return cls(
            rate,
            model.hazard,
            1.0 if at_face else model.loss,
            model.correlation,
            curve,
            model.hazard_curve,
            added,
            model.added_hazard,
            at_face * (1 - model.loss),
            isinstance(rate, HullWhite) or not rate.risk_price,
        )

    @property
    def is_gaussian(self) -> bool:
        """Whether the only thing that is random is a Hull-White rate."""
        return isinstance(self.rate, HullWhite) and not (self.weight and self.hazard.vol)

    def added(self, years: Array) -> Array:
        """The integral of what is added to the discount rate, beyond any fit to a curve."""
        return integral(self.added_rate, years) + self.weight * self.added_hazard * years

    def rate_integral(self, years: Array) -> Array:
        """Minus the log of today's riskless discount factor."""
        own = (
            integral(self.rate_curve, years) if self.rate_curve else _own_integral(self.rate, years)
        )
        return own + integral(self.added_rate, years) if self.added_rate else own

    def hazard_integral(self, years: Array) -> Array:
        """Minus the log of the chance of survival."""
        curve = self.hazard_curve
        own = integral(curve, years) if curve else _own_integral(self.hazard, years)
        return own + self.added_hazard * years

    def hazard_shift(self, years: Array) -> Array:
        """What is added to the hazard factor at each time."""

        def gap(times: Array) -> Array:
            return self.hazard_integral(times) - _own_integral(self.hazard, times)

        return (gap(years + _INSTANT) - gap(years - _INSTANT)) / (2 * _INSTANT)

    def riskless_bonds(self, years: float, delays: Array, rates: Array) -> Array:
        """At `years`, for each level of the rate factor in `rates`, with `delays` on a last
        axis."""
        rate, times = self.rate, np.concatenate([[years], years + delays])
        if isinstance(rate, HullWhite):
            durations, today = b_factors(rate.speed, delays), self.rate_integral(times)
            variance = np.array([[rate.vol**2 * b_factor(2 * rate.speed, years)]])
            mean = np.array([-((rate.vol * b_factor(rate.speed, years)) ** 2) / 2])
            convexity = bond_convexity(durations[:, None], mean, variance)
            return np.exp(today[0] - today[1:] + convexity - durations * rates[..., None])
        constants, durations = rate.zero_bond(delays)
        if self.rate_curve or self.added_rate:
            shift = self.rate_integral(times) - _own_integral(rate, times)
            constants = shift[0] - shift[1:] + constants
        return np.exp(constants - durations * rates[..., None])

    def require_bonds(self, term: str) -> None:
        if not self.has_bonds:
            raise TermsError(
                f"{term} needs the riskless curve on later days, which the model lacks with "
                "rate_risk_price or dynamics=adjusted_rate; leave those out"
            )

    def recovery_rule(self) -> Recovery | None:
        if not self.recovery:
            return None
        curve, hazard = self.hazard_curve, self.hazard
        pace = max(curve.hazards if curve else (hazard.level, hazard.mean)) + self.added_hazard
        jumps = (
            *(curve.years if curve else ()),
            *(self.rate_curve.years if self.rate_curve else ()),
        )
        return Recovery(self.recovery, jumps, min(0.5, 0.2 / (pace + hazard.speed + 1e-9)))


def _own_integral(factor: CIR | HullWhite, years: Array) -> Array:
    assert isinstance(factor, CIR)
    if not factor.speed and not factor.vol:
        return factor.level * years
    constants, durations = factor.zero_bond(years)
    return durations * factor.level - constants
