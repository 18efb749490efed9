"""A rate or a hazard as one axis of a grid."""

import math

from pricing.rates.axes.base import Axis, memory
from pricing.rates.axes.drifting import DriftingAxis
from pricing.rates.axes.root import RootAxis
from pricing.rates.cir import CIR

# A factor whose noise moves a price per 100 by less than this follows its mean path.
_NEGLIGIBLE_PRICE_MOVE = 2e-5
# Nodes travel with a path that is longer than so many deviations.
_DRIFT_DOMINATES = 25.0


def make_axis(factor: CIR, weight: float, horizon: float, maturity: float, size: int) -> Axis:
    """Wide enough until `horizon`. Its kind depends on `maturity`, so a trade keeps one kind."""
    if price_move(factor, weight, maturity) < _NEGLIGIBLE_PRICE_MOVE:
        return DriftingAxis(factor, weight, horizon, 1)
    path = abs(math.sqrt(float(factor.expected(maturity))) - math.sqrt(factor.level))
    deviation = factor.vol / 2 * math.sqrt(memory(factor.speed, maturity))
    kind = DriftingAxis if path > _DRIFT_DOMINATES * deviation else RootAxis
    return kind(factor, weight, horizon, size)


def price_move(factor: CIR, weight: float, maturity: float) -> float:
    """Roughly, what one deviation of the factor does to a zero-coupon bond of 100."""
    level = max(factor.level, float(factor.expected(maturity)))
    return 100 * weight * factor.vol * math.sqrt(level * maturity) * memory(factor.speed, maturity)
