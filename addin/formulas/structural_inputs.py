"""The inputs and measures of options on a writer with a balance sheet."""

from dataclasses import replace

from addin.cells import kinds
from addin.formulas import market, shared
from addin.formulas.declaration import Measure, Parameter
from pricing import (
    limits,
)
from pricing.interface import USUAL_PATHS, USUAL_STEPS

ARGUMENTS = (
    shared.SPOT,
    shared.STRIKE,
    shared.EXPIRY,
    market.RATE,
    market.VOL,
    Parameter(
        "assets",
        "The value of the writer's assets today, per option written",
        limit=limits.AMOUNT,
        synonyms=("Writer Assets", "Writer's Assets", "Asset Value", "Firm Value"),
    ),
    Parameter(
        "debt",
        "The writer's other liabilities, due at expiry, per option written; may be 0",
        limit=limits.AMOUNT_OR_ZERO,
        synonyms=("Writer Debt", "Writer's Debt", "Liabilities", "Other Liabilities"),
    ),
    Parameter(
        "asset_vol",
        "The volatility of the writer's assets a year, such as 10%",
        limit=limits.VOLATILITY,
        synonyms=("Asset Volatility", "Writer Asset Volatility"),
    ),
    Parameter(
        "correlation",
        "Between the underlying and the writer's assets",
        limit=limits.CORRELATION,
        synonyms=("Spot-Asset Correlation", "Asset Correlation", "Corr"),
    ),
    Parameter(
        "deadweight",
        "The share of the writer's assets that default destroys, such as 25%",
        limit=limits.FRACTION,
        synonyms=("Deadweight Cost", "Deadweight Loss", "Bankruptcy Cost", "Bankruptcy Costs"),
    ),
)
VASICEK = (
    replace(shared.RATE_SPEED, optional=True),
    replace(
        shared.RATE_MEAN,
        optional=True,
        idle=lambda t: "the rate is fitted to a curve" * market.has_rate_curve(t),
    ),
    Parameter(
        "rate_vol",
        "The Vasicek rate's volatility, such as 1%. Without speed, mean and vol the rate is flat",
        limit=limits.NORMAL_VOLATILITY,
        optional=True,
        synonyms=("Rate Volatility",),
    ),
    Parameter(
        "rate_risk_price",
        "The market price of rate risk, which lowers the drift by itself times rate_vol",
        limit=limits.RISK_PRICE,
        optional=True,
        synonyms=("Market Price of Risk",),
    ),
    Parameter(
        "spot_rate_correlation",
        "Between the underlying and the Vasicek rate; 0 if empty",
        limit=limits.CORRELATION,
        optional=True,
    ),
    Parameter(
        "asset_rate_correlation",
        "Between the writer's assets and the Vasicek rate; 0 if empty",
        limit=limits.CORRELATION,
        optional=True,
    ),
)
COMMON_OPTIONS = (
    shared.DIVIDEND,
    shared.OPTIONAL_VALUATION_DATE,
    shared.INITIAL_LEVEL,
    *market.RATE_OPTIONS,
    market.VOL_SURFACE,
    *market.SHIFTS,
)
JUMPS = (
    *(
        parameter
        for name, owner in (("spot", "the underlying"), ("asset", "the writer's assets"))
        for parameter in (
            Parameter(f"{name}_jumps", f"Jumps a year in {owner} alone", limit=limits.JUMPS),
            Parameter(
                f"{name}_jump_mean",
                f"The mean log size of a jump in {owner}",
                limit=limits.JUMP_MEAN,
            ),
            Parameter(f"{name}_jump_vol", "The deviation of that log size", limit=limits.JUMP_VOL),
        )
    ),
    Parameter("common_jumps", "Jumps a year in both at once", limit=limits.JUMPS),
)
SAMPLING = tuple(
    Parameter(name, f"For mc: {meaning}", kinds.WHOLE_NUMBER, limit, optional=True)
    for name, meaning, limit in (
        ("paths", f"the paths to draw; {USUAL_PATHS:,} if empty", limits.PATHS),
        ("steps", f"time steps a path; {USUAL_STEPS} if empty", limits.STEPS),
        ("seed", "the same seed gives the same numbers; 0 if empty", limits.SEED),
    )
)
BARRIER = Parameter(
    "barrier",
    "The level of assets below which the writer defaults; debt if empty",
    limit=limits.AMOUNT_OR_ZERO,
    optional=True,
    synonyms=("Default Barrier", "Default Point", "Default Boundary"),
)
MEASURES = (
    Measure("price", "The option's value"),
    shared.RISKLESS_PRICE,
    shared.CREDIT_CHARGE,
    Measure("default_probability", "The risk-neutral chance that the writer defaults at expiry"),
    *shared.GREEKS,
    Measure("asset_delta", "The change in price per unit of assets"),
    Measure("asset_gamma", "The change in asset_delta per unit of assets"),
    Measure("asset_vega", "The change in price per unit of asset_vol"),
    Measure("correlation_delta", "The change in price per unit of correlation"),
    Measure("std_error", "For mc: the standard error of price"),
)
TANGENTS = (
    Measure("p", "For approx: where its default boundary touches the true one, in deviations"),
    Measure("q", "For approx: the same for its recovery"),
)
BALANCE_SHEET = (
    Measure("debt_value", "The value of the writer's debt"),
    Measure("equity_value", "The value of the writer's equity"),
    Measure("liabilities_value", "debt_value plus price"),
)
EXAMPLE = {
    **{"spot": 50, "strike": 40, "expiry": 3, "rate": 0.05, "vol": 0.3},
    **{"assets": 100, "debt": 90, "asset_vol": 0.1, "correlation": 0, "deadweight": 0.25},
}
