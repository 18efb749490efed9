"""A rate or a hazard as one axis of a grid."""

import math

from pricing.engines.axes.base import Axis, Cover
from pricing.engines.axes.drifting import DriftingAxis
from pricing.engines.axes.gaussian import GaussianAxis
from pricing.engines.axes.root import RootAxis
from pricing.models.cir import CIR
from pricing.models.hull_white import HullWhite
from pricing.models.reversion import b_factor

Factor = CIR | HullWhite

# A factor whose volatility moves a price per 100 by less than this follows its mean path.
_NEGLIGIBLE_PRICE_MOVE = 2e-5
# Nodes travel with a path that is longer than so many deviations.
_DRIFT_DOMINATES = 25.0


def make_axis(
    factor: Factor, weight: float, horizon: float, maturity: float, size: int, cover: Cover = None
) -> Axis:
    """Wide enough until `horizon`. Its kind depends on `maturity`, so a trade keeps one kind."""
    still = price_move(factor, weight, maturity) < _NEGLIGIBLE_PRICE_MOVE and not (cover and weight)
    if isinstance(factor, HullWhite):
        return GaussianAxis(factor, horizon, 1 if still else size, cover)
    if still:
        return DriftingAxis(factor, weight, horizon, 1)
    if cover:
        return RootAxis(factor, weight, horizon, size, cover)
    path = abs(math.sqrt(float(factor.expected(maturity))) - math.sqrt(factor.level))
    deviation = factor.vol / 2 * math.sqrt(b_factor(factor.speed, maturity))
    kind = DriftingAxis if path > _DRIFT_DOMINATES * deviation else RootAxis
    return kind(factor, weight, horizon, size)


def price_move(factor: Factor, weight: float, maturity: float) -> float:
    """Roughly, what one deviation of the factor does to a zero-coupon bond of 100."""
    diffusion = factor.vol
    if isinstance(factor, CIR):
        diffusion *= math.sqrt(max(factor.level, float(factor.expected(maturity))))
    return 100 * weight * diffusion * math.sqrt(maturity) * b_factor(factor.speed, maturity)


def likely_range(
    factor: Factor, horizon: float, deviations: float = 3.0, least: float = 0.02
) -> tuple[float, float]:
    """Where a factor is likely to stay, and in any case `least` either side of its path."""
    spread = factor.vol * math.sqrt(b_factor(2 * factor.speed, horizon))
    if isinstance(factor, HullWhite):
        return -max(deviations * spread, least), max(deviations * spread, least)
    low, high = sorted((factor.level, float(factor.expected(horizon))))
    margin = max(deviations * spread * math.sqrt(high), least)
    return max(low - margin, 0.0), high + margin
