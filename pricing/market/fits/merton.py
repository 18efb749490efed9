"""A firm's assets and their volatility from its equity, which is a call on them (Merton 1974)."""

import math
from dataclasses import dataclass

from scipy.special import log_ndtr, ndtr

from pricing import limits
from pricing.errors import ConvergenceError
from pricing.numerics.roots import falling_root


@dataclass(frozen=True)
class ImpliedFirm:
    """Probabilities are risk-neutral, and of assets below the debt at the horizon."""

    assets: float
    asset_vol: float
    leverage: float
    debt_value: float
    default_probability: float
    credit_spread: float
    distance_to_default: float | None


def implied_firm(
    *, equity: float, equity_vol: float, debt: float, horizon: float, rate: float
) -> ImpliedFirm:
    """Solve for the call's value and its volatility at once. `debt` falls due at `horizon`.

    >>> firm = implied_firm(equity=3, equity_vol=0.8, debt=10, horizon=1, rate=0.05)
    >>> round(firm.assets, 2), round(firm.asset_vol, 4)
    (12.4, 0.2123)
    """
    limits.AMOUNT.check("equity", equity)
    limits.VOLATILITY.check("equity_vol", equity_vol)
    limits.AMOUNT_OR_ZERO.check("debt", debt)
    limits.YEARS.check("horizon", horizon)
    limits.RATE.check("rate", rate)
    owed, spread = debt * math.exp(-rate * horizon), equity_vol * math.sqrt(horizon)
    if not owed or spread < 1e-12:
        assets = equity + owed
        return ImpliedFirm(assets, equity_vol * equity / assets, debt / assets, owed, 0, 0, None)
    ratio = equity / owed

    # Given the distance to default, both equations solve in closed form, which leaves one root.
    def std_and_log_assets(distance: float) -> tuple[float, float]:
        held = ratio + float(ndtr(distance))
        std = spread * ratio / held
        return std, math.log(held) - float(log_ndtr(distance + std))

    def excess(distance: float) -> float:
        std, log_assets = std_and_log_assets(distance)
        return log_assets / std - std / 2 - distance

    distance = falling_root(excess, 0.0, step=1.0, bounds=(-1e3, 1e60), tolerance=1e-14)
    if distance is None:
        raise ConvergenceError(
            f"equity is {equity:.10g}, which no assets give with this equity_vol and debt; check "
            "that equity and debt are in the same units"
        )
    std, log_assets = std_and_log_assets(distance)
    assets = owed * math.exp(log_assets)
    paid = float(ndtr(distance) + math.exp(log_assets + log_ndtr(-distance - std)))
    return ImpliedFirm(
        assets,
        std / math.sqrt(horizon),
        debt / assets,
        owed * paid,
        float(ndtr(-distance)),
        max(-math.log(paid + 1e-300) / horizon, 0.0),
        distance,
    )
