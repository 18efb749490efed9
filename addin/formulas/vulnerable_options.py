"""Options on a writer who defaults at a fixed or a variable boundary."""

from dataclasses import replace
from functools import partial
from typing import Literal

from addin.cells import kinds
from addin.formulas import shared
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Parameter, Terms
from addin.formulas.expiry import years_ahead
from pricing import (
    EuropeanOption,
    TermsError,
    Vasicek,
    VulnerableOptionValue,
    Writer,
    limits,
    value_vulnerable_option,
)
from pricing.numerics.arrays import Numbers
from pricing.options.structural import Boundary

_ARGUMENTS = (
    shared.SPOT,
    Parameter(
        "strike",
        "The option's strike",
        limit=limits.AMOUNT,
        synonyms=("Strike Price", "Exercise Price"),
    ),
    Parameter(
        "expiry",
        "Years to expiry, or its date if the options give a valuation_date",
        kinds.FLAT_TIME,
        synonyms=(
            *("Expiry Date", "Expiration Date", "Expiration", "Time to Expiry"),
            *("Maturity", "Maturity Date"),
        ),
    ),
    shared.RATE,
    shared.VOL,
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
    MEASURE,
    OPTIONS,
)
_VASICEK = (
    replace(shared.RATE_SPEED, optional=True, clues=("reversion", "speed")),
    replace(shared.RATE_MEAN, optional=True),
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
_OPTIONS = (
    shared.DIVIDEND,
    replace(shared.VALUATION_DATE, optional=True, default=0.0),
    *_VASICEK,
    Parameter("method", "How to price", kinds.choice("exact"), optional=True, default="exact"),
)
_BARRIER = Parameter(
    "barrier",
    "The level of assets below which the writer defaults; debt if empty",
    limit=limits.AMOUNT_OR_ZERO,
    optional=True,
    synonyms=("Default Barrier", "Default Point", "Default Boundary"),
    clues=("barrier",),
)
_MEASURES = (
    Measure("price", "The option's value"),
    shared.RISKLESS_PRICE,
    shared.CREDIT_CHARGE,
    Measure("default_probability", "The risk-neutral chance that the writer defaults at expiry"),
    *shared.GREEKS,
    Measure("asset_delta", "The change in price per unit of assets"),
    Measure("asset_gamma", "The change in asset_delta per unit of assets"),
    Measure("asset_vega", "The change in price per unit of asset_vol"),
    Measure("correlation_delta", "The change in price per unit of correlation"),
)
_BALANCE_SHEET = (
    Measure("debt_value", "The value of the writer's debt"),
    Measure("equity_value", "The value of the writer's equity"),
    Measure("liabilities_value", "debt_value plus price"),
)
_EXAMPLE = {
    **{"spot": 50, "strike": 40, "expiry": 3, "rate": 0.05, "vol": 0.3},
    **{"assets": 100, "debt": 90, "asset_vol": 0.1, "correlation": 0, "deadweight": 0.25},
}


def _rate(terms: Terms) -> Numbers | Vasicek:
    given = [p.name for p in _VASICEK if terms[p.name] is not None]
    if not given:
        return terms["rate"]
    missing = [p.name for p in _VASICEK[:3] if p.name not in given]
    if missing:
        raise TermsError(
            f"{given[0]} belongs to a Vasicek rate, which also needs {' and '.join(missing)}; "
            f"add that, or leave out {', '.join(given)} for a flat rate"
        )
    speed, mean, vol, risk_price, with_spot, with_assets = (
        terms[p.name] if p.name in given else 0.0 for p in _VASICEK
    )
    return Vasicek(
        level=terms["rate"],
        speed=speed,
        mean=mean,
        vol=vol,
        risk_price=risk_price,
        spot_correlation=with_spot,
        asset_correlation=with_assets,
    )


def _value(kind: Literal["call", "put"], boundary: Boundary, terms: Terms) -> VulnerableOptionValue:
    expiry = years_ahead("expiry", terms["expiry"], terms["valuation_date"])
    return value_vulnerable_option(
        underlying=shared.underlying(terms),
        option=EuropeanOption(kind=kind, strike=terms["strike"], expiry=expiry),
        writer=Writer(
            assets=terms["assets"],
            debt=terms["debt"],
            asset_vol=terms["asset_vol"],
            correlation=terms["correlation"],
            deadweight=terms["deadweight"],
            barrier=terms.get("barrier"),
        ),
        rate=_rate(terms),
        boundary=boundary,
    )


def _declare(kind: Literal["call", "put"], boundary: Boundary) -> Formula:
    variable = boundary == "variable"
    code = "VDB" if variable else "FDB"
    claims = "its debt plus the option's payoff" if variable else "its debt"
    return Formula(
        name=f"VULN_{kind.upper()}_{code}",
        summary=f"A European {kind} whose writer defaults if its assets end below {claims}.",
        arguments=_ARGUMENTS,
        options=_OPTIONS if variable else (*_OPTIONS, _BARRIER),
        measures=(*_MEASURES, *_BALANCE_SHEET) if variable else _MEASURES,
        value=partial(_value, kind, boundary),
        vectorised=True,
        example=_EXAMPLE,
        product_names=(f"Vulnerable {kind} {code}",),
    )


FORMULAS = (
    _declare("call", "variable"),
    _declare("put", "variable"),
    _declare("call", "fixed"),
    _declare("put", "fixed"),
)
