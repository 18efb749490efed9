"""Curves in place of a flat rate or hazard."""

from dataclasses import replace
from datetime import date
from typing import Any

from addin.cells import kinds
from addin.formulas import shared
from addin.formulas.declaration import Parameter, Terms
from pricing import HazardCurve, Issuer, TermsError, ZeroCurve, limits
from pricing.interface import Clock, Numbers, Time, show

RATE_CURVE = Parameter(
    "rate_curve",
    "Tenors or dates, and continuous zero rates, in place of rate",
    kinds.ZERO_CURVE,
    limits.RATE,
    optional=True,
    default=(),
    synonyms=("Zero Curve",),
)
HAZARD_CURVE = Parameter(
    "hazard_curve",
    "Tenors or dates, and the hazard up to each, in place of hazard",
    kinds.HAZARD_CURVE,
    limits.HAZARD,
    optional=True,
    default=(),
)
OPTIONS = RATE_CURVE, HAZARD_CURVE


def replaceable(parameter: Parameter) -> Parameter:
    curve = f"{parameter.name}_curve"
    return replace(
        parameter, replaced_by=(curve,), idle=lambda t: f"{curve} is given" * bool(t[curve])
    )


RATE, HAZARD = replaceable(shared.RATE), replaceable(shared.HAZARD)


def in_years(name: str, points: Any, valuation_date: Time) -> dict[float, tuple[Time, float]]:
    """By rising years. A tenor is years whether or not the trade has dates."""
    found: dict[float, tuple[Time, float]] = {}
    for time, value in points:
        years = time
        if isinstance(time, date):
            years = Clock(valuation_date).years_ahead(time, f"a time in {name}")
        if (earlier := found.setdefault(years, (time, value))[1]) != value:
            raise TermsError(
                f"{name} gives {show(time)} twice, as {earlier:.10g} and {value:.10g}; keep one"
            )
    return dict(sorted(found.items()))


def _columns(name: str, terms: Terms) -> tuple[tuple[float, ...], tuple[float, ...]]:
    points = in_years(name, terms[name], terms["valuation_date"])
    return tuple(points), tuple(value for _, value in points.values())


def zero_curve(terms: Terms, name: str = "rate_curve") -> ZeroCurve | None:
    years, rates = _columns(name, terms)
    return ZeroCurve(years=years, rates=rates) if years else None


def hazard_curve(terms: Terms) -> HazardCurve | None:
    years, hazards = _columns("hazard_curve", terms)
    return HazardCurve(years=years, hazards=hazards) if years else None


def rate(terms: Terms) -> Numbers | ZeroCurve:
    return zero_curve(terms) or terms["rate"]


def issuer(terms: Terms) -> Issuer:
    return Issuer(hazard=hazard_curve(terms) or terms["hazard"], loss=terms["loss"])
