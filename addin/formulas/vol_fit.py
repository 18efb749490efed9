"""The fit of a smile, beside its quotes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from addin.formulas import calibration, fitting, market, shared
from addin.formulas.declaration import MEASURE, OPTIONS, Formula, Measure, Terms
from pricing import TermsError

_SHARES = 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0, 1.05, 1.1, 1.2, 1.3, 1.5


class _Fit:
    def __init__(self, terms: Terms) -> None:
        if not terms["vol_surface"]:
            raise TermsError("vol_surface has no quotes; give a chain, or a table of volatilities")
        self._spot, rate = terms["spot"], market.riskless(terms)
        self._fit = fitting.surface(
            terms["vol_surface"], self._spot, rate, terms["dividend"], terms["valuation_date"]
        )
        self.dividend = terms["dividend"] if self._fit.dividend is None else self._fit.dividend

    @property
    def surface(self) -> list[list[float]]:
        strikes, fit = self._spot * np.array(_SHARES), self._fit
        return [[years, *fit.at(strikes, years)[0].tolist()] for years in fit.expiries.tolist()]

    @property
    def errors(self) -> list[list[Any]]:
        years, strikes = np.array([quote[:2] for quote in self._fit.quotes]).T
        return [
            [
                *q[:3],
                fitted,
                fitted - q.vol,
                q.bid or q.vol,
                q.ask or q.vol,
                "left out" if q.is_left_out else "used",
            ]
            for q, fitted in zip(
                self._fit.quotes, self._fit.at(strikes, years)[0].tolist(), strict=True
            )
        ]

    @property
    def rms_error(self) -> float:
        return math.sqrt(np.mean([row[4] ** 2 for row in self.errors if row[-1] == "used"]))


FORMULA = Formula(
    name="VOL_FIT",
    summary="The smile that is fitted to an option chain or a table of volatilities.",
    arguments=(
        replace(
            market.VOL_SURFACE, help=market.VOL_SURFACE.help.rpartition(",")[0], optional=False
        ),
        shared.SPOT,
        calibration.RISKLESS,
        replace(MEASURE, help=MEASURE.help.replace("price", "surface")),
        OPTIONS,
    ),
    options=(
        shared.DIVIDEND,
        *market.RATE_OPTIONS,
        replace(shared.OPTIONAL_VALUATION_DATE, help="Needed only where expiries are dates"),
    ),
    measures=(
        Measure("rms_error", "The root mean square error of the volatilities that were used"),
        Measure("dividend", "The yield that a chain's forwards imply by put-call parity"),
        Measure(
            "surface",
            "A table of the fitted volatilities, by years and by share of spot",
            ("expiry", *(f"{share:.0%}" for share in _SHARES)),
        ),
        Measure(
            "errors",
            "A table of each quote beside its fitted volatility",
            ("expiry", "strike", "quoted", "fitted", "error", "bid", "ask", "status"),
        ),
    ),
    default_measures=("surface",),
    value=_Fit,
    vectorised=False,
    most_rows=100,
    everyday_labels=True,
    example={
        "vol_surface": "1Y 80% @ 26%; 1Y 100% @ 21%; 1Y 120% @ 18%",
        "spot": 100,
        "rate": 0.04,
    },
)
