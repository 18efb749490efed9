"""Options on a writer who defaults at a fixed or a variable boundary."""

from dataclasses import replace
from functools import partial
from typing import Any

from addin.cells import kinds
from addin.formulas import market
from addin.formulas import structural_inputs as inputs
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Parameter, Simulation, Terms
from addin.formulas.expiry import years_ahead
from pricing import (
    EuropeanOption,
    Jumps,
    TermsError,
    Vasicek,
    Writer,
    ZeroCurve,
    approximate_vulnerable_call,
    simulate_vulnerable_option,
    value_jump_option,
    value_vulnerable_option,
)
from pricing.interface import (
    Boundary,
    Market,
    OnMarket,
    OptionKind,
    own_numbers,
    rate_to_expiry,
)


def _vasicek(terms: Terms, curve: ZeroCurve | None) -> Vasicek | None:
    given = [p.name for p in inputs.VASICEK if terms.get(p.name) is not None]
    if not given:
        return None
    missing = [p.name for p in inputs.VASICEK[:3] if p.name not in given]
    missing = [name for name in missing if not (curve and name == "rate_mean")]
    if missing:
        raise TermsError(
            f"{given[0]} belongs to a Vasicek rate, which also needs {' and '.join(missing)}; "
            f"add that, or leave out {', '.join(given)} for a flat rate"
        )
    speed, mean, vol, risk_price, with_spot, with_assets = (
        terms[p.name] if p.name in given else 0.0 for p in inputs.VASICEK
    )
    return Vasicek(
        level=curve.rates[0] if curve else terms["rate"],
        speed=speed,
        mean=mean,
        vol=vol,
        risk_price=risk_price,
        spot_correlation=with_spot,
        asset_correlation=with_assets,
    )


def option_arguments(kind: OptionKind, terms: Terms) -> tuple[dict[str, Any], Market]:
    """On a surface, the volatility is that at the option's strike and expiry."""
    expiry = years_ahead("expiry", terms["expiry"], terms["valuation_date"])
    option, curve = (
        EuropeanOption(kind=kind, strike=terms["strike"], expiry=expiry),
        market.zero_curve(terms),
    )
    vasicek, riskless = _vasicek(terms, curve), curve or terms["rate"]
    seen = Market(curve if vasicek else riskless, underlyings=(market.underlying(terms, riskless),))
    if shock := market.shock(terms):
        seen = seen._replace(rate_vols=(vasicek.vol,) if vasicek else ()).shocked(shock)
        vasicek = vasicek and replace(vasicek, vol=seen.rate_vols[0])
    (underlying,) = seen.underlyings
    if terms["vol_surface"]:
        underlying = replace(
            underlying, vol=own_numbers(underlying.smile(option.strike, expiry)[0])
        )
    given: dict[str, Any] = {
        "underlying": underlying,
        "option": option,
        "writer": Writer(
            assets=terms["assets"],
            debt=terms["debt"],
            asset_vol=terms["asset_vol"],
            correlation=terms["correlation"],
            deadweight=terms["deadweight"],
            barrier=terms.get("barrier"),
        ),
        "rate": rate_to_expiry(seen, vasicek, expiry),
    }
    if "common_jumps" in terms:
        given["jumps"] = Jumps(**{p.name: terms[p.name] for p in inputs.JUMPS})
    return given, seen


def _on_market(value: Any, given: dict[str, Any], seen: Market) -> Any:
    if seen.spread or isinstance(seen.rate, ZeroCurve):
        return OnMarket(value, seen, given["rate"], given["option"].expiry)
    return value


def _value(kind: OptionKind, boundary: Boundary, terms: Terms) -> object:
    given, seen = option_arguments(kind, terms)
    return _on_market(_solved(boundary, given, terms), given, seen)


def _solved(boundary: Boundary, given: dict[str, Any], terms: Terms) -> object:
    method = terms["method"]
    sampling = {p.name: terms[p.name] for p in inputs.SAMPLING if terms[p.name] is not None}
    if method == "mc":
        return simulate_vulnerable_option(**given, boundary=boundary, **sampling)
    for name in sampling:
        raise TermsError(f"{name} has no effect on method={method}; add method=mc, or leave it out")
    if method == "approx":
        return approximate_vulnerable_call(**given)
    if "jumps" in given:
        return value_jump_option(**given)
    return value_vulnerable_option(**given, boundary=boundary)


def _simulation(
    kind: OptionKind, boundary: Boundary, terms: Terms, steps: dict[str, Any]
) -> Simulation:
    given, seen = option_arguments(kind, terms)

    def run(**sampling: Any) -> Any:
        value = simulate_vulnerable_option(**given, **steps, **sampling, boundary=boundary)
        return _on_market(value, given, seen)

    return Simulation(run)


def _method(*others: str) -> Parameter:
    meanings = {"approx": "approx is the thesis's closed form", "mc": "mc simulates"}
    return Parameter(
        "method",
        f"How to price: {', and '.join(meanings[other] for other in others)}",
        kinds.choice("exact", *others, default="exact", monte_carlo="mc"),
        optional=True,
        default="exact",
    )


def _declare(kind: OptionKind, boundary: Boundary) -> Formula:
    variable = boundary == "variable"
    code = "VDB" if variable else "FDB"
    claims = "its debt plus the option's payoff" if variable else "its debt"
    approximable = variable and kind == "call"
    methods = ("approx", "mc") if approximable else ("mc",)
    options = (*inputs.COMMON_OPTIONS, *inputs.VASICEK, _method(*methods), *inputs.SAMPLING)
    return Formula(
        name=f"VULN_{kind.upper()}_{code}",
        summary=f"A European {kind} whose writer defaults if its assets end below {claims}.",
        arguments=(*inputs.ARGUMENTS, MEASURE, OPTIONS),
        options=options if variable else (*options, inputs.BARRIER),
        measures=(
            *inputs.MEASURES,
            *inputs.BALANCE_SHEET * variable,
            *inputs.TANGENTS * approximable,
        ),
        value=partial(_value, kind, boundary),
        simulation=partial(_simulation, kind, boundary),
        vectorised=True,
        slow_methods=frozenset(methods),
        example=inputs.EXAMPLE,
        traits=frozenset({"option", "asset", "hedgeable", kind, boundary}),
        product_names=(f"Vulnerable {kind} {code}",),
    )


def _declare_with_jumps(kind: OptionKind) -> Formula:
    sizes = {"jumps": 1, "mean": 0, "vol": 0.1}
    return Formula(
        name=f"VULN_{kind.upper()}_JUMP",
        summary=f"A European {kind} on a writer with a fixed default boundary, with jumps.",
        arguments=(*inputs.ARGUMENTS, *inputs.JUMPS, MEASURE, OPTIONS),
        options=(*inputs.COMMON_OPTIONS, _method("mc"), *inputs.SAMPLING, inputs.BARRIER),
        measures=inputs.MEASURES,
        value=partial(_value, kind, "fixed"),
        simulation=partial(_simulation, kind, "fixed"),
        vectorised=True,
        slow_methods=frozenset({"mc"}),
        most_rows=100_000,
        traits=frozenset({"option", "asset", kind}),
        example=inputs.EXAMPLE | {p.name: sizes[p.name.rpartition("_")[2]] for p in inputs.JUMPS},
    )


FORMULAS = (
    _declare("call", "variable"),
    _declare("put", "variable"),
    _declare("call", "fixed"),
    _declare("put", "fixed"),
    _declare_with_jumps("call"),
    _declare_with_jumps("put"),
)
