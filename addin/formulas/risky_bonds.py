"""Bonds of a firm that defaults at a barrier, and options on them."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

from addin.cells import kinds
from addin.formulas import bond_terms, doubts, market, shared
from addin.formulas.declaration import (
    MEASURE,
    OPTIONS,
    Formula,
    Measure,
    Parameter,
    Simulation,
    Terms,
)
from pricing import (
    BondOption,
    BondOptionValue,
    Firm,
    RiskyBond,
    RiskyBondValue,
    limits,
    simulate_risky_bond,
)
from pricing.interface import (
    USUAL_LATTICE_STEP,
    Firms,
    Market,
    Method,
    value_firms_bond,
    value_firms_option,
)


def _firm(terms: Terms, prefix: str = "") -> Firm:
    names = "leverage", "correlation", "loss", "asset_payout", "debt_payout"
    vol = terms[f"{prefix or 'asset_'}vol"]
    return Firm(asset_vol=vol, **{name: terms[prefix + name] for name in names})


def _bond_arguments(terms: Terms) -> dict[str, Any]:
    curve = market.zero_curve(terms)
    start = {"rate": max(curve.rates[0], 0.0)} if curve and terms["rate"] is None else {}
    rate = shared.cir_factor("rate", {**terms, **start})
    seen = market.shifted(Market(curve, rate_vols=(rate.vol,)), terms)
    return {
        "bond": RiskyBond(**bond_terms.fields_of(RiskyBond, terms)),
        "rate": replace(rate, vol=float(seen.rate_vols[0])),
        "valuation_date": terms["valuation_date"],
        "market": seen,
    }


def _method(terms: Terms) -> Method:
    return Method(terms["method"], terms["step"], terms["accuracy"])


def _value_bond(terms: Terms) -> RiskyBondValue:
    return value_firms_bond(**_bond_arguments(terms), issuer=_firm(terms), method=_method(terms))


def _simulation(terms: Terms, steps: dict[str, Any]) -> Simulation:
    return Simulation(
        partial(simulate_risky_bond, **_bond_arguments(terms), issuer=_firm(terms), **steps)
    )


def _value_option(terms: Terms) -> BondOptionValue:
    writer = _firm(terms, "writer_") if "writer_loss" in terms else None
    return value_firms_option(
        option=BondOption(**{f.name: terms[f.name] for f in fields(BondOption)}),
        firms=Firms(_firm(terms), writer, terms.get("firm_correlation", 0.0)),
        settings=_method(terms),
        **_bond_arguments(terms),
    )


def _balance_sheet(owner: str, prefix: str = "") -> tuple[Parameter, ...]:
    label = prefix.title().replace("_", " ")
    loss = replace(shared.LOSS, help=f"The share that is lost at the {owner}'s default")
    if prefix:
        loss = replace(loss, name="writer_loss", synonyms=("Writer LGD",))
        loss = replace(loss, complements=("Writer Recovery",))
    return (
        Parameter(
            f"{prefix}leverage",
            f"The {owner}'s debt over its assets; 0 cannot default, and from 100% it has",
            limit=limits.LEVERAGE,
            synonyms=(f"{label}Debt to Assets", f"{label}Leverage Ratio"),
        ),
        Parameter(
            f"{prefix or 'asset_'}vol",
            f"The volatility of the {owner}'s assets a year, such as 20%",
            limit=limits.VOLATILITY,
            synonyms=(f"{label}Asset Volatility",),
        ),
        Parameter(
            f"{prefix}correlation",
            f"Between the {owner}'s assets and the rate",
            limit=limits.CORRELATION,
            synonyms=(f"{label or 'Asset-'}Rate Correlation",),
        ),
        loss,
    )


def _payouts(owner: str, prefix: str = "") -> tuple[Parameter, ...]:
    return tuple(
        Parameter(
            f"{prefix}{part}_payout",
            f"What the {owner} pays out of its {noun} a year, which slows their growth",
            limit=limits.RATE,
            optional=True,
            default=0.0,
        )
        for part, noun in (("asset", "assets"), ("debt", "liabilities"))
    )


_BOND = (
    replace(shared.MATURITY, help="Years to the bond's maturity, or its date"),
    shared.BOND_COUPON,
    shared.FREQUENCY,
    # Beside a curve, the factor's start still sets its volatility.
    replace(market.replaceable(shared.CIR_RATE[0], *market.RATE_OPTIONS), idle=None),
    *shared.CIR_RATE[1:],
    *_balance_sheet("issuer"),
)
_OPTION = (
    Parameter(
        "kind",
        "call or put",
        kinds.choice("call", "put"),
        synonyms=("Call/Put", "Put/Call", "Option Type"),
    ),
    replace(
        shared.STRIKE,
        help="The price for the whole face, or atm for the bond's price today",
        kind=kinds.STRIKE_OR_ATM,
        limit=limits.AMOUNT,
        doubt=doubts.BOND_STRIKE,
    ),
    replace(shared.EXPIRY, kind=kinds.TIME, synonyms=shared.EXPIRY.synonyms[:-2]),
)
_WRITER = (
    *_balance_sheet("writer", "writer_"),
    Parameter(
        "firm_correlation",
        "Between the issuer's assets and the writer's",
        limit=limits.CORRELATION,
        synonyms=("Issuer-Writer Correlation",),
    ),
)
_BOND_OPTIONS = (
    shared.FACE,
    *_payouts("issuer"),
    Parameter(
        "rate_risk_price",
        "The market price of rate risk, which lowers the drift by itself x rate_vol x the rate",
        limit=limits.RISK_PRICE,
        optional=True,
        default=0.0,
    ),
    Parameter(
        "conversion",
        "For a convertible: the share of the issuer's equity that the whole face converts into",
        limit=limits.FRACTION,
        optional=True,
        synonyms=("Conversion Ratio",),
    ),
    Parameter(
        "assets",
        "For a convertible: the value of the issuer's assets, in the units of face",
        limit=limits.AMOUNT,
        optional=True,
        synonyms=("Asset Value", "Firm Value"),
    ),
    shared.OPTIONAL_VALUATION_DATE,
    shared.DAY_COUNT,
    *bond_terms.CASH_FLOW_OPTIONS,
    *market.RATE_OPTIONS,
    *market.SHIFTS,
    Parameter(
        "method",
        "lattice is the paper's scheme, which does not converge to its model",
        kinds.choice("converged", "lattice", default="converged"),
        optional=True,
        default="converged",
    ),
    Parameter(
        "step",
        f"For lattice: the years in a step; {USUAL_LATTICE_STEP} if empty",
        limit=limits.LATTICE_STEP,
        optional=True,
    ),
    Parameter(
        "accuracy",
        "The largest error per 100 to accept; if empty 0.002 for a bond, 0.005 for an option",
        limit=limits.ACCURACY,
        optional=True,
    ),
)
_EXERCISE = (
    Parameter(
        "exercise",
        "american can be used at any time up to expiry",
        kinds.choice("european", "american"),
        optional=True,
        default="european",
        synonyms=("Exercise Style", "Exercise Type", "Style"),
    ),
    Parameter(
        "strike_basis",
        "With clean, accrued interest is paid on top of the strike",
        kinds.choice("dirty", "clean"),
        optional=True,
        default="dirty",
    ),
)
_BOND_PRICE = Measure("bond_price", "The bond's value, with accrued interest")
_SPREAD = Measure("credit_spread", "The straight bond's continuous spread over the riskless curve")
_ISSUERS_CHANCE = "The risk-neutral chance that the issuer defaults by maturity"
_SENSITIVITIES = (
    Measure("rho", "The change in price per unit of today's rate, or of a shift of all of a curve"),
    Measure("rate_vega", "The change in price per unit of rate_vol"),
    Measure("leverage_delta", "The change in price per unit of leverage"),
    Measure("asset_vega", "The change in price per unit of asset_vol"),
    Measure("correlation_delta", "The change in price per unit of correlation"),
)
_BOND_EXAMPLE = {
    **{"maturity": 5, "coupon": 0.06, "frequency": 2},
    **{"rate": 0.04, "rate_speed": 0.5, "rate_mean": 0.04, "rate_vol": 0.1},
    **{"leverage": 0.5, "asset_vol": 0.2, "correlation": -0.25, "loss": 0.5},
}
_OPTION_EXAMPLE = {"kind": "put", "strike": 100, "expiry": 2} | _BOND_EXAMPLE
_WRITER_EXAMPLE = {"writer_leverage": 0.6, "writer_vol": 0.25, "writer_correlation": 0}
_WRITER_EXAMPLE |= {"writer_loss": 0.4, "firm_correlation": 0.5}


def _option_measures(*extra: Measure) -> tuple[Measure, ...]:
    return (
        Measure("price", "The option's value"),
        Measure("riskless_price", "The price if the writer cannot default; the issuer still can"),
        shared.CREDIT_CHARGE,
        Measure("early_exercise_premium", "price less that of the European option"),
        Measure("strike_used", "The strike, which shows what atm stands for"),
        _BOND_PRICE,
        _SPREAD,
        *extra,
        *_SENSITIVITIES,
        shared.ERROR_ESTIMATE,
    )


FORMULAS = (
    Formula(
        name="RISKY_BOND",
        summary="The bond of a firm that defaults when its assets first fall to its debt.",
        arguments=(*_BOND, MEASURE, OPTIONS),
        options=_BOND_OPTIONS,
        measures=(
            Measure("price", _BOND_PRICE.help),
            Measure("clean_price", "price less accrued"),
            Measure("accrued", "Interest since the last coupon"),
            Measure("bond_price", "The same as price"),
            Measure("straight_price", "price without conversion"),
            shared.RISKLESS_PRICE,
            shared.CREDIT_CHARGE,
            _SPREAD,
            Measure("default_probability", _ISSUERS_CHANCE),
            *_SENSITIVITIES,
            shared.ERROR_ESTIMATE,
            bond_terms.CASH_FLOWS,
        ),
        value=_value_bond,
        simulation=_simulation,
        vectorised=False,
        everyday_labels=True,
        most_rows=10_000,
        traits=frozenset({"bond", "debt", "cir"}),
        example=_BOND_EXAMPLE,
        product_names=("Convertible Bond",),
    ),
    Formula(
        name="BOND_OPTION",
        summary="A European or American option on the bond of a firm that can default.",
        arguments=(*_OPTION, *_BOND, MEASURE, OPTIONS),
        options=(*_EXERCISE, *_BOND_OPTIONS),
        measures=_option_measures(Measure("default_probability", _ISSUERS_CHANCE)),
        value=_value_option,
        grid="rate and leverage",
        vectorised=False,
        everyday_labels=True,
        most_rows=2_000,
        traits=frozenset({"bond", "option", "cir"}),
        example=_OPTION_EXAMPLE,
    ),
    Formula(
        name="VULN_BOND_OPTION",
        summary="An option on a risky bond, whose writer defaults at a barrier of its own.",
        arguments=(*_OPTION, *_BOND, *_WRITER, MEASURE, OPTIONS),
        options=(*_EXERCISE, *_BOND_OPTIONS, *_payouts("writer", "writer_")),
        measures=_option_measures(
            Measure(
                "default_probability", "The risk-neutral chance that the writer defaults by expiry"
            ),
            Measure("issuer_default_probability", _ISSUERS_CHANCE),
            Measure("writer_leverage_delta", "The change in price per unit of writer_leverage"),
            Measure("writer_vega", "The change in price per unit of writer_vol"),
        ),
        value=_value_option,
        grid="rate and leverage",
        vectorised=False,
        everyday_labels=True,
        most_rows=500,
        traits=frozenset({"bond", "option", "cir"}),
        example=_OPTION_EXAMPLE | _WRITER_EXAMPLE,
        product_names=("Vulnerable Bond Option",),
    ),
)
