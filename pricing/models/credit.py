"""A short rate and a hazard of default, as two factors."""

from dataclasses import dataclass, replace
from typing import Literal

from pricing import limits
from pricing.errors import TermsError, require_choice
from pricing.market.curves import HazardCurve, ZeroCurve
from pricing.models.cir import CIR
from pricing.models.hull_white import HullWhite
from pricing.numerics.arrays import store_copies


@dataclass(frozen=True, kw_only=True)
class CreditModel:
    """Payments are discounted at `rate` + `hazard` * `loss` + `spread` (Duffie and Singleton).

    With `adjusted_rate` dynamics, as Wang prints them, the sum `rate` + `hazard` * `loss` is
    itself the factor that follows the rate's parameters, and the hazard's own have no effect.
    With a curve, a function of time is added to its factor so that the model reprices it.
    """

    rate: CIR | HullWhite
    hazard: CIR
    loss: float
    correlation: float = 0.0
    spread: float = 0.0
    dynamics: Literal["short_rate", "adjusted_rate"] = "short_rate"
    rate_curve: ZeroCurve | None = None
    hazard_curve: HazardCurve | None = None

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


@dataclass(frozen=True)
class Factors:
    """What a grid solves: discounting at `rate` + `weight` * `hazard`, each fitted to any curve."""

    rate: CIR | HullWhite
    hazard: CIR
    weight: float
    correlation: float
    rate_curve: ZeroCurve | None = None
    hazard_curve: HazardCurve | None = None

    @classmethod
    def of(cls, model: CreditModel) -> "Factors":
        rate, curve = model.rate, model.rate_curve
        if model.dynamics == "adjusted_rate":
            adjusted = replace(rate, level=rate.level + model.hazard.level * model.loss)
            return cls(adjusted, model.hazard, 0.0, model.correlation)
        if curve is None and isinstance(rate, HullWhite):
            curve = ZeroCurve(years=(1.0,), rates=(rate.level,))
        return cls(rate, model.hazard, model.loss, model.correlation, curve, model.hazard_curve)
