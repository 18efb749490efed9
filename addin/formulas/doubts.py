"""Figures that could mean two things: levels or shares of one, decimals or bare percentages.

A doubt's test takes arrays too. Its reading takes one trade, and gives the figure that is meant.
"""

from datetime import date
from typing import Any

import numpy as np

from addin.cells.numbers import Percent
from addin.formulas.declaration import Doubt, Terms
from pricing import OutOfRangeError, TermsError, limits

# As a share of the initial level, where a barrier or a strike may lie.
_LEAST_SHARE, _MOST_SHARE = 0.1, 3.0
# As a level, a figure is absurd below the first of these shares, and ordinary above the second.
_ABSURD, _ORDINARY = 0.05, 0.4
# The terms of a note that refer to its underlyings' initial levels.
OF_A_PERFORMANCE = (
    *("knock_in", "buffer", "autocall", "put_strike", "participation", "digital", "payoff"),
    *("absolute_return", "coupon_barrier", "observations", "performance"),
)
_DISTRESSED_SPREAD, _EXCESS_COUPON = 0.1, 0.2


def _figure(terms: Terms, name: str) -> Any:
    value = terms.get(name)
    return 0.0 if value is None or isinstance(value, tuple | str) else value


def _is_odd_level(level: Any, terms: Terms, labelled: bool) -> Any:
    initial = terms.get("initial_level")
    if initial is not None or labelled:
        ratio = level / ((_figure(terms, "spot") if initial is None else initial) + 1e-100)
        small = (level >= _LEAST_SHARE) & (level <= _MOST_SHARE)
        small = small & (ratio < (_ABSURD if initial is None else _ORDINARY))
        return (small | ((level >= 50) & (level <= 150) & (ratio < 2 * _ABSURD))) & (ratio > 0)
    # By position, a level far below the spot is how a formula's limits are explored.
    most = 0.002 if "strike" in terms else 0.02
    return (level >= 0.5) & (level <= 1.5) & (level != 1) & (level < most * _figure(terms, "spot"))


def _level(name: str, level: float, terms: Terms) -> float:
    spot, initial = terms.get("spot"), terms.get("initial_level")
    if initial is not None:
        _initial_level("initial_level", initial, terms)
    reference = spot if initial is None else initial
    if isinstance(level, Percent):
        # An underlying that is itself a rate, or is quoted in percent, has its levels in percent.
        is_rate = reference is not None and max(reference, level) < limits.RATE.usual
        if is_rate or isinstance(reference, Percent):
            return level
    elif reference and level > _MOST_SHARE:
        raise TermsError(
            f"{name} is {level:.10g} against a level of {reference:.10g}; type {level:.10g}% if "
            f"that is meant, or the level as {100 * level / reference:.10g}% of initial_level"
        )
    elif reference and (level / reference >= _ABSURD or (initial is None and level == 1)):
        raise TermsError(
            f"{name} is {level:.10g}, which could be a level or {100 * level:.10g}% of "
            f"{reference:.10g}; give initial_level, and type '{100 * level:.10g}% or "
            f"'{100 * level / reference:.10g}% as text"
        )
    if initial is None and (spot is None or not starts_today_or_later(terms)):
        raise TermsError(
            f"{name} is {100 * level:.10g}% of a level that is not given; add initial_level, "
            "the underlying's level when the trade was struck, or type the level itself"
        )
    return _product(level, reference)


def _product(share: float, whole: Any) -> float:
    """Rounded, so that 80% of 1403.52 is the very float that 1122.816 is."""
    return float(f"{share * whole:.15g}")


def starts_today_or_later(terms: Terms) -> bool:
    start, today = terms.get("start"), terms.get("valuation_date")
    alike = start is not None and isinstance(start, date) == isinstance(today, date)
    return alike and start >= today  # type: ignore[operator]


def as_share(level: float, terms: Terms) -> Percent | None:
    """If it is one, and not a level."""
    is_bare_share = level <= _MOST_SHARE and _is_odd_level(level, terms, False)
    return Percent(level) if isinstance(level, Percent) or is_bare_share else None


def level_of(suffix: str) -> Doubt:
    """For a level of the asset whose inputs end so. A cell that holds 1 may show 100%."""

    def own(terms: Terms) -> Terms:
        return {**terms, **{name: terms[name + suffix] for name in ("spot", "initial_level")}}

    def reading(name: str, level: float, terms: Terms) -> float:
        if terms[f"spot{suffix}"] is None:
            raise TermsError(f"spot{suffix} is missing, and {name} needs it; add it")
        try:
            return _level(name, level, own(terms))
        except TermsError as error:
            raise TermsError(
                str(error).replace("initial_level", f"initial_level{suffix}")
            ) from None

    return Doubt(lambda level, terms, _: _is_odd_level(level, own(terms), True), reading)


def no_share_of_initial_level(terms: Terms) -> str:
    if any(map(terms.get, (*OF_A_PERFORMANCE, "lowers", "uppers", "underlyings"))):
        return ""
    levels = [terms[name] for name in ("strike", "lower", "upper") if terms.get(name) is not None]
    shares = any(isinstance(x, Percent) or _is_odd_level(x, terms, True) for x in levels)
    return "" if shares or isinstance(terms.get("spot"), Percent) else "no level is a percentage"


def _initial_level(name: str, level: float, terms: Terms) -> float:
    """It never reaches `pricing`, which checks every other input."""
    limits.AMOUNT.check(name, level)
    return level


def _spot(name: str, spot: float, terms: Terms) -> float:
    initial = terms.get("initial_level")
    if initial is None or isinstance(initial, Percent) or max(initial, spot) < limits.RATE.usual:
        return spot
    return _product(spot, initial)


def _is_odd_rate(rate: Any, terms: Terms, labelled: bool) -> Any:
    high = (rate >= limits.IMPLAUSIBLE_RATE) & (rate < 1)
    return high | ((rate <= limits.IMPLAUSIBLE_NEGATIVE_RATE) & (rate >= limits.RATE.low))


def _is_odd_coupon(coupon: Any, terms: Terms, labelled: bool) -> Any:
    """A bond's coupon is ordinary if the market's yield is anywhere near it."""
    curve = max((rate for _, rate in terms.get("rate_curve") or ()), default=0.0)
    market = _figure(terms, "rate") + curve + _credit_spread(terms)
    return (coupon >= limits.RATE.usual) & (coupon < 1) & (coupon > market + _EXCESS_COUPON)


def _credit_spread(terms: Terms) -> Any:
    curve = max((hazard for _, hazard in terms.get("hazard_curve") or ()), default=0.0)
    return (_figure(terms, "hazard") + curve) * _figure(terms, "loss") + _figure(terms, "spread")


def _rate(name: str, rate: float, terms: Terms) -> float:
    if isinstance(rate, Percent):
        return rate
    raise OutOfRangeError(
        f"{name} is {rate:.10g}, which is {100 * rate:.10g}%; type {rate:.10g}% if that is meant, "
        f"or else the text '{100 * rate:.10g}% with its apostrophe"
    )


def _price(name: str, price: float, terms: Terms) -> float:
    """A cell that shows 99.786% holds 0.99786."""
    if isinstance(price, Percent):
        return price
    if price >= 0.5 and terms.get("coupon") and _credit_spread(terms) < _DISTRESSED_SPREAD:
        return _product(price, 100)
    raise OutOfRangeError(
        f"{name} is {price:.10g}, which could be per 100 or {100 * price:.10g}%; type "
        f"{100 * price:.10g}, or the text '{price:.10g}% for a price that low"
    )


def _bond_strike(name: str, strike: float, terms: Terms) -> float:
    if isinstance(strike, Percent):
        return _product(strike, terms["face"])
    meant = strike if strike > 2 else 100 * strike
    raise TermsError(
        f"{name} is {strike:.10g} for a face of {terms['face']:.10g}; it is the price of the whole "
        f"face, so type the text '{meant:.10g}% or '{100 * strike / terms['face']:.10g}%"
    )


def _is_odd_bond_strike(strike: Any, terms: Terms, labelled: bool) -> Any:
    if isinstance(strike, str) or not limits.AMOUNT.holds(terms["face"]):
        return False
    as_share = 0.5 <= strike <= 2 and (labelled or strike != 1)
    return (as_share or 50 <= strike <= 200) and strike < terms["face"] / 9.9


INITIAL_LEVEL = Doubt(lambda level, *_: ~np.asarray(limits.AMOUNT.holds(level)), _initial_level)
LEVEL = Doubt(_is_odd_level, _level)
SPOT = Doubt(lambda *_: False, _spot)
RATE = Doubt(_is_odd_rate, _rate)
SPREAD = Doubt(lambda spread, *_: (spread >= 0.05) & (spread < 1), _rate)
BOND_COUPON = Doubt(_is_odd_coupon, _rate)
PRICE = Doubt(lambda price, *_: (price >= 0.01) & (price < 2), _price)
BOND_STRIKE = Doubt(_is_odd_bond_strike, _bond_strike)
