"""The inputs that give a trade its market, as curves or as quotes, and those that shift it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from addin.cells import discount_factors, kinds
from addin.cells.times import from_flat_time
from addin.formulas import fitting, shared
from addin.formulas.declaration import Parameter, Terms
from pricing import (
    HazardCurve,
    Issuer,
    OutOfRangeError,
    PricingError,
    TermsError,
    Underlying,
    ZeroCurve,
    limits,
)
from pricing.interface import (
    Clock,
    HeldSpread,
    Market,
    RateIndex,
    Shock,
    SwaptionFit,
    Time,
    VolSurface,
    checked_rate,
    integral,
    log_forward,
)

RATE_CURVE = Parameter(
    "rate_curve",
    "Tenors or dates, and continuous zero rates or headed discount factors, in place of rate",
    kinds.ZERO_CURVE,
    limits.RATE,
    optional=True,
    default=(),
    synonyms=("Zero Curve",),
    resolve=discount_factors.as_zero_rates,
)
PAR_CURVE = Parameter(
    "par_curve",
    "Tenors and semi-annual par yields, or a table of them by day, in place of rate",
    kinds.RATE_QUOTES,
    optional=True,
    default=(),
    synonyms=("Par Yields", "Par Yield Curve", "Treasury Curve", "Treasury Yields"),
)
HAZARD_CURVE = Parameter(
    "hazard_curve",
    "Tenors or dates, and the hazard up to each, in place of hazard",
    kinds.HAZARD_CURVE,
    limits.HAZARD,
    optional=True,
    default=(),
)
CDS_CURVE = Parameter(
    "cds_curve",
    "Tenors and par CDS spreads, or the five-year spread alone, in place of hazard",
    kinds.CDS_CURVE,
    optional=True,
    default=(),
    synonyms=(
        "CDS Spread",
        "CDS Spreads",
        "CDS",
        "5Y CDS",
        "CDS 5Y",
        "5Y CDS Spread",
        "CDS Quotes",
    ),
    pins=("loss", "rate"),
    everyday=True,
)
CONVENTION = kinds.choice("isda", "simple", standard="isda")
_CDS_CONVENTION = Parameter(
    "cds_convention",
    "As convention in HAZARD_CURVE; isda on real dates and simple in years if empty",
    CONVENTION,
    optional=True,
    idle=lambda t: "there is no cds_curve" * (not t["cds_curve"]),
)
SWAPTION_VOLS = Parameter(
    "swaption_vols",
    "At-the-money normal volatilities, expiries down and tenors across, in place of rate_vol",
    kinds.SWAPTION_VOLS,
    optional=True,
    default=(),
    synonyms=("Swaption Volatilities", "Swaption Matrix"),
)
VOL_SURFACE = Parameter(
    "vol_surface",
    "An option chain, or implied volatilities by expiry and by strike or delta, in place of vol",
    kinds.VOL_SURFACE,
    optional=True,
    default=(),
    synonyms=(
        "Volatility Surface",
        "Smile",
        "Volatility Smile",
        "Vol Smile",
        "Implied Vol Surface",
        "Option Chain",
    ),
    pins=("spot", "rate", "dividend"),
    everyday=True,
)
INDEX_CURVE = Parameter(
    "index_curve",
    "Tenors and continuous zero rates that project the rate indices; the riskless ones if empty",
    kinds.ZERO_CURVE,
    limits.RATE,
    optional=True,
    default=(),
    synonyms=("Projection Curve",),
    resolve=discount_factors.as_zero_rates,
    idle=lambda t: "there is no index" * (not t.get("index") and not t.get("float_index")),
    everyday=True,
    shared_beside=("index", "float_index"),
)
RATE_OPTIONS = RATE_CURVE, PAR_CURVE
CREDIT_OPTIONS = HAZARD_CURVE, CDS_CURVE, _CDS_CONVENTION


def _shift(
    part: str, meaning: str, idle: Callable[[Terms], str] | None = None, **more: Any
) -> Parameter:
    more = {"limit": limits.SHIFT, **more}
    return Parameter(
        f"{part}_shift", meaning, kinds.SINGLE_NUMBER, optional=True, default=0.0, idle=idle, **more
    )


def _no_underlying(terms: Terms) -> str:
    return "there is no underlying; rate_vol_shift moves a rate's volatility" * (
        "spot" not in terms
    )


def _no_spread(terms: Terms) -> str:
    if "hedge_model" in terms:
        return "the experiment has no credit spread"
    return "loss is 0" * ("hazard" in terms and "spread" not in terms and terms["loss"] == 0)


def _no_random_rate(terms: Terms) -> str:
    return "the rate is not random" * (
        terms.get("rate_vol") is None and not terms.get("swaption_vols")
    )


SHIFTS = (
    _shift("rate", "Added to every riskless zero rate, such as 25bp"),
    Parameter(
        "rate_shift_curve",
        "Tenors, and what is added to the zero rate at each; linear in between",
        kinds.SHIFT_CURVE,
        limits.SHIFT,
        optional=True,
        default=(),
        pins=("rate",),
    ),
    _shift(
        "credit", "Added to the issuer's credit spread, such as 50bp", _no_spread, pins=("loss",)
    ),
    _shift("vol", "Added to the underlying's volatility, or to all of its surface", _no_underlying),
    _shift(
        "spot",
        "The share by which the underlying moves, such as -10%",
        _no_underlying,
        limit=limits.SPOT_SHIFT,
    ),
    _shift("rate_vol", "Added to the volatility of a random rate", _no_random_rate),
)


def replaceable(parameter: Parameter, *others: Parameter) -> Parameter:
    names = tuple(other.name for other in others)

    def idle(terms: Terms) -> str:
        return next((f"{name} is given" for name in names if terms[name]), "")

    return replace(parameter, replaced_by=names, idle=idle)


RATE = replaceable(shared.RATE, *RATE_OPTIONS)
HAZARD = replaceable(shared.HAZARD, HAZARD_CURVE, CDS_CURVE)
VOL = replaceable(shared.VOL, VOL_SURFACE)
FITTED_SPEED = replace(
    shared.RATE_SPEED,
    needless=lambda t: bool(t["swaption_vols"]),
    idle=lambda t: (
        "swaption_vols is given" * (bool(t["swaption_vols"]) and t["rate_vol"] is not None)
    ),
)
NO_SHIFTS = {parameter.name: parameter.default for parameter in SHIFTS}


def has_rate_curve(terms: Terms) -> bool:
    return bool(terms.get("rate_curve") or terms.get("par_curve"))


def has_hazard_curve(terms: Terms) -> bool:
    return bool(terms.get("hazard_curve") or terms.get("cds_curve"))


def has_hazard(terms: Terms) -> bool:
    names = "hazard", "hazard_speed", "hazard_mean", "hazard_vol"
    return any(terms.get(name) is not None for name in names) or has_hazard_curve(terms)


def has_other_credit(terms: Terms) -> bool:
    priced = terms.get("spread") is not None or terms.get("market_price") is not None
    return priced and not has_hazard(terms)


def no_hazard(terms: Terms) -> str:
    return "there is no hazard" * (not has_hazard(terms))


def _needs_no_loss(terms: Terms) -> bool:
    others = (
        "hazard_speed",
        "hazard_mean",
        "hazard_vol",
        "hazard_curve",
        "cds_curve",
        "credit_shift",
    )
    hazard = terms.get("hazard")
    is_riskless = isinstance(hazard, float) and not hazard and not any(map(terms.get, others))
    return is_riskless or has_other_credit(terms)


HAZARD_OF_DEBT = replace(
    HAZARD,
    help="The issuer's rate of default a year, such as 2%, or 0 if it cannot default",
    needless=has_other_credit,
)
LOSS_OF_DEBT = replace(shared.LOSS, needless=_needs_no_loss, idle=no_hazard)


def zero_curve(terms: Terms) -> ZeroCurve | None:
    zeros, pars, today = terms["rate_curve"], terms["par_curve"], terms["valuation_date"]
    if zeros and pars:
        raise TermsError("rate_curve and par_curve both give the riskless rates; keep one")
    if pars:
        return fitting.zero_curve("par_curve", pars, "par", today).curve
    return fitting.as_given(ZeroCurve, "rate_curve", zeros, today) if zeros else None


def rate(terms: Terms) -> Any:
    return zero_curve(terms) or terms["rate"]


def riskless(terms: Terms) -> Any:
    """For a fit, whose `rate` may itself be a curve."""
    if not isinstance(terms["rate"], tuple):
        return rate(terms)
    if has_rate_curve(terms):
        raise TermsError("rate is a curve, and so is rate_curve or par_curve; keep one")
    return fitting.as_given(ZeroCurve, "rate", terms["rate"], terms["valuation_date"])


def hazard_curve(terms: Terms) -> HazardCurve | None:
    """CDS quotes are fitted before any shift, so that a shift of the rates moves no hazard."""
    hazards, quotes, today = terms["hazard_curve"], terms["cds_curve"], terms["valuation_date"]
    if hazards and quotes:
        raise TermsError("hazard_curve and cds_curve both give the issuer's credit; keep one")
    if quotes:
        contract = fitting.Contract(terms["cds_convention"] or ("isda" if today else "simple"))
        return fitting.hazard_curve(
            "cds_curve", quotes, terms["loss"], rate(terms), today, contract
        ).curve
    return fitting.as_given(HazardCurve, "hazard_curve", hazards, today) if hazards else None


def underlying(terms: Terms, riskless: Any, label: str = "{}") -> Underlying:
    """`label` names its inputs in a message."""
    spot, vol, dividend = terms["spot"], terms.get("vol"), terms["dividend"]
    if terms["vol_surface"]:
        with naming(label, "vol_surface"):
            vol = fitting.surface(
                terms["vol_surface"], spot, riskless, dividend, terms["valuation_date"]
            )
            if any(a + 1e-9 < end < b - 1e-9 for a, b in vol.gaps for end in _ends(terms)):
                raise OutOfRangeError(vol.failure)
        dividend = dividend or vol.dividend or 0.0
    elif terms.get("skew"):
        Underlying(spot=spot, vol=vol, dividend=dividend)
        forward = partial(log_forward, spot, riskless, dividend)
        vol = VolSurface.flat(terms["vol"], forward).skewed(terms["skew"], label.format("skew"))
    return Underlying(spot=spot, vol=vol, dividend=dividend)


def _ends(terms: Terms) -> list[float]:
    """The years to the expiry or the maturity of each trade."""
    ends, clock = (
        np.ravel(terms.get("expiry", terms.get("maturity", 0.0))),
        Clock(terms["valuation_date"]),
    )
    times = (from_flat_time(end) if isinstance(end, float) else end for end in set(ends.tolist()))
    return [clock.years(time, "the trade's last date") for time in times]


@contextmanager
def naming(label: str, name: str) -> Iterator[None]:
    try:
        yield
    except PricingError as error:
        raise type(error)(str(error).replace(name, label.format(name), 1)) from None


def rate_index(terms: Terms, name: str) -> RateIndex:
    """With its basis, which is set before any shift so that both curves move together."""
    index = RateIndex.named(terms[name], name)
    if not terms["index_curve"]:
        return index
    own = fitting.as_given(ZeroCurve, "index_curve", terms["index_curve"], terms["valuation_date"])
    if not has_rate_curve(terms) and terms.get("rate_model") == "cir":
        raise TermsError(
            "index_curve needs rate_curve or par_curve under CIR, to stand beside; add one"
        )
    return replace(index, curves=(partial(integral, own), partial(integral, rate(terms))))


def difference(terms: Terms) -> str | None:
    """The input that names a difference of two rates, if any does."""
    named = (name for name in ("index", "float_index") if terms.get(name))
    return next((n for n in named if RateIndex.named(terms[n], n).is_difference), None)


def swaption_fit(terms: Terms, factors: int) -> SwaptionFit:
    """A speed that is given with no volatility is held in the fit."""
    speed = terms["rate_speed"] if terms["rate_vol"] is None and factors == 1 else None
    held = None
    if factors == 2 and (name := difference(terms)):
        expiry = max(round(_ends(terms)[0]) / 2, 0.5)
        held = HeldSpread(RateIndex.named(terms[name]), expiry, terms.get("spread_vol"))
    return fitting.swaption_fit(
        terms["swaption_vols"], rate(terms), terms["valuation_date"], factors, speed, held
    )


def shift_curve(points: Any, today: Time) -> ZeroCurve:
    return fitting.as_given(ZeroCurve, "rate_shift_curve", points, today)


def shock(terms: Terms) -> Shock | None:
    moves = [terms[parameter.name] for parameter in SHIFTS]
    if not any(moves):
        return None
    for parameter, move in zip(SHIFTS, moves, strict=True):
        for size in [size for _, size in move] if parameter.kind.takes_range else [move]:
            cast(limits.Limit, parameter.limit).check(parameter.name, size)
    parallel, points, credit, vol, spot, rate_vol = moves
    curve = points and shift_curve(points, terms["valuation_date"])
    return Shock(
        rate=parallel,
        rate_curve=curve or None,
        credit=credit,
        vol=vol,
        spot=spot,
        rate_vol=rate_vol,
    )


def shifted(market: Market, terms: Terms) -> Market:
    moved = shock(terms)
    return market.shocked(moved) if moved else market


def of_issuer(terms: Terms, with_underlying: bool = True) -> Market:
    """With one underlying, and an issuer who defaults at a known rate. It is not yet shifted."""
    riskless, hazard = checked_rate(rate(terms)), hazard_curve(terms) or terms["hazard"]
    issuer = Issuer(
        hazard=0.0 if hazard is None else hazard,
        loss=0.0 if hazard is None or terms["loss"] is None else terms["loss"],
    )
    underlyings = (underlying(terms, riskless),) if with_underlying else ()
    spread = terms.get("spread")
    return Market(
        riskless, issuer.hazard, issuer.loss, 0.0 if spread is None else spread, underlyings
    )
