"""A hazard curve from standard credit default swaps, under the ISDA standard model.

Contracts mature on IMM dates under the rule of 2015, which rolls twice a year. Premiums are
quarterly on ACT/360, accrue from the last IMM date, and are paid up to a default. Cash settles
three weekdays after the trade. Only weekends are holidays.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from pricing import limits
from pricing.errors import OutOfRangeError, TermsError
from pricing.market.curves import HazardCurve, ZeroCurve, as_curve, integral
from pricing.market.fits.cds import matching_hazard, require_quotes
from pricing.numerics.arrays import Array
from pricing.numerics.quadrature import gauss_legendre
from pricing.schedules.clock import DAYS_PER_YEAR, Clock, Time
from pricing.schedules.periods import months_later
from pricing.schedules.tenors import tenor_name

_IMM_DAY, _SETTLEMENT_DAYS = 20, 3


class StandardCurve(NamedTuple):
    curve: HazardCurve
    maturities: list[date]
    # The day up to which each hazard holds: that after its contract's last payment.
    pillars: list[date]


def bootstrap_standard_cds(
    name: str,
    quotes: Sequence[tuple[Time, float]],
    loss: float,
    rate: float | ZeroCurve,
    today: date,
    running: float | None = None,
) -> StandardCurve:
    """Quotes are par spreads, or with a `running` coupon clean upfronts as shares of notional."""
    require_quotes(name, len(quotes), loss, rate)
    by_maturity: dict[date, tuple[Time, float]] = {}
    for tenor, quote in quotes:
        if by_maturity.setdefault(_maturity(name, tenor, today), (tenor, quote))[1] != quote:
            raise TermsError(f"{name} has two quotes for the contract at {tenor_name(tenor)}")
    maturities = sorted(by_maturity)
    pillars = [_following(maturity) + timedelta(1) for maturity in maturities]
    years, hazards = [(day - today).days / DAYS_PER_YEAR for day in pillars], list[float]()
    for known, maturity in enumerate(maturities, 1):
        tenor, quote = by_maturity[maturity]
        swap = _StandardSwap(today, maturity, years[:known], hazards, as_curve(rate), loss)
        hazards.append(swap.hazard_for(name, tenor, quote, running))
    return StandardCurve(HazardCurve(years=years, hazards=hazards), maturities, pillars)


def _maturity(name: str, tenor: Time, today: date) -> date:
    if not isinstance(tenor, date):
        limits.YEARS.check(f"a tenor in {name}", tenor)
        if abs(4 * tenor - round(4 * tenor)) > 1e-9:
            raise OutOfRangeError(
                f"{name} has the tenor {tenor_name(tenor)}, and a standard contract's is whole "
                "quarters; correct it, or give its maturity as a date"
            )
        roll = _last_imm_date(today)
        tenor = months_later(roll, round(12 * tenor) + (3 if roll.month in (3, 9) else 0))
    Clock(today).years_within_limit(tenor, f"a maturity in {name}")
    if tenor <= today + timedelta(1):
        raise OutOfRangeError(f"{name} has a contract that ends on {tenor}; remove that quote")
    return tenor


def _last_imm_date(day: date) -> date:
    imm = months_later(day.replace(day=_IMM_DAY), -(day.month % 3))
    return imm if imm <= day else months_later(imm, -3)


def _following(day: date) -> date:
    return day + timedelta({5: 2, 6: 1}.get(day.weekday(), 0))


class _StandardSwap:
    """Times are the ends of days, so protection from the day after the trade starts at 0."""

    def __init__(
        self,
        today: date,
        maturity: date,
        years: list[float],
        known: list[float],
        rate: ZeroCurve,
        loss: float,
    ) -> None:
        self._years, self._known, self._loss = years, list(known), loss
        step_in, first = today + timedelta(1), _last_imm_date(today + timedelta(1))
        if _following(first) > step_in:
            first = months_later(first, -3)
        rolls = takewhile(lambda day: day < maturity, (months_later(first, 3 * k) for k in count()))
        starts = [day for day in map(_following, rolls) if day < maturity]

        def time(days: Sequence[date]) -> Array:
            return np.array([(day - today).days for day in days]) / DAYS_PER_YEAR

        day, paid = 1 / DAYS_PER_YEAR, time([*starts[1:], _following(maturity)])
        accrual = np.diff(time([*starts, maturity + timedelta(1)])) * DAYS_PER_YEAR / 360
        self._observed, self._premiums = paid - day, accrual * np.exp(-integral(rate, paid))
        settles: Any = np.busday_offset(today, _SETTLEMENT_DAYS, "backward").item()
        self._cash = float(np.exp(-integral(rate, time([settles])))[0])
        self._accrued = (step_in - starts[0]).days / 360
        (end,), last = time([maturity]), self._observed[-1]
        knots = np.unique([0, end, *self._observed, *years, *rate.years])
        knots = knots[knots <= max(end, last)]
        nodes, weights = gauss_legendre(8)
        self._times = (knots[:-1, None] + np.diff(knots)[:, None] * nodes).ravel()
        weights = (np.diff(knots)[:, None] * weights).ravel() * np.exp(-integral(rate, self._times))
        period = np.searchsorted(self._observed, self._times).clip(max=len(starts) - 1)
        # The model takes a default to come at the middle of its day.
        owed = (self._times - time(starts)[period] + 1.5 * day) * DAYS_PER_YEAR / 360
        self._protected, self._owed = (
            weights * (self._times < end),
            weights * owed * (self._times < last),
        )

    def legs(self, hazard: float) -> tuple[float, float]:
        """The protection, and a premium of 1 less what has accrued, at cash settlement."""
        curve = HazardCurve(years=self._years, hazards=[*self._known, hazard])
        stretch = np.searchsorted(self._years, self._times).clip(max=len(self._known))
        defaults = np.array(curve.hazards)[stretch] * np.exp(-integral(curve, self._times))
        annuity = self._premiums @ np.exp(-integral(curve, self._observed)) + self._owed @ defaults
        protection = self._loss * self._protected @ defaults
        return float(protection / self._cash), float(annuity / self._cash - self._accrued)

    def hazard_for(self, name: str, tenor: Time, quote: float, running: float | None) -> float:
        def quoted(hazard: float) -> float:
            protection, annuity = self.legs(hazard)
            return protection / annuity if running is None else protection - running * annuity

        unit = (1e4, "bp") if running is None else (100, " points upfront")
        return matching_hazard(quoted, name, tenor, quote, unit)
