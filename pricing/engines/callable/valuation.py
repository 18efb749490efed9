"""A callable, puttable bond with a stochastic rate and a stochastic hazard of default.

Wang, Pricing Callable Bonds with Stochastic Interest Rate and Stochastic Default Risk. As printed
there, the hazard factor cannot move the price. The default dynamics therefore make the riskless
rate and the hazard the two factors and discount at his equation 1; `adjusted_rate` is his
equation 19. Puts, notice, real dates and the default scheme are not in the paper.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

from pricing import limits
from pricing.contracts.callable_bond import PAR, CallableBond
from pricing.contracts.coupons import Coupons
from pricing.contracts.exercises import Rights
from pricing.engines.callable import solver
from pricing.engines.callable.risk import BondRisk, KeyRate
from pricing.engines.callable.survey import Survey, survey
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel, Factors
from pricing.numerics.bounds import grid_slack, within
from pricing.numerics.once import solved_once
from pricing.numerics.refinement import Converged
from pricing.numerics.roots import falling_root
from pricing.schedules.clock import SAME_MOMENT, Clock, Time

Method = Literal["converged", "explicit"]
RiskAt = Literal["oas", "model"]

_SPREADS = (limits.RATE.low, 10.0)
_MARKET_PRICE = limits.Limit(0.01, 500)
# Per 100: the error of the paper's coarse grid.
_EXPLICIT_SLACK = 0.05
_NO_RATE = CIR(level=0, speed=0, mean=0, vol=0)


class BondPayment(NamedTuple):
    time: Time
    coupon: float
    principal: float


def value_callable_bond(
    *,
    bond: CallableBond,
    model: CreditModel,
    valuation_date: Time = 0.0,
    market_price: float | None = None,
    method: Method = "converged",
    accuracy: float | None = None,
    risk_at: RiskAt | None = None,
) -> "CallableBondValue":
    """Value one bond for settlement on `valuation_date`.

    `market_price` is clean, and it and `accuracy` are per 100, whatever the face. With it, the
    sensitivities and the call probability are taken at the OAS, unless `risk_at` is `model`.

    >>> value = value_callable_bond(
    ...     bond=CallableBond(maturity=10, coupon=0.06, frequency=2, calls=[(3, 100)]),
    ...     model=CreditModel(
    ...         rate=CIR(level=0.04, speed=0.3, mean=0.05, vol=0.1),
    ...         hazard=CIR(level=0.02, speed=0.25, mean=0.03, vol=0.12),
    ...         loss=0.6,
    ...     ),
    ... )
    >>> round(value.price, 2), round(value.straight_price, 2)
    (96.29, 99.03)
    """
    require_choice("method", method, ("converged", "explicit"))
    if accuracy is not None:
        limits.ACCURACY.check("accuracy", accuracy)
        if method == "explicit":
            raise TermsError("accuracy has no effect on method=explicit, whose grid is fixed")
    if market_price is not None:
        _MARKET_PRICE.check("market_price, a clean price per 100 of face,", market_price)
    if risk_at is not None:
        require_choice("risk_at", risk_at, ("oas", "model"))
    if risk_at == "oas" and market_price is None:
        raise TermsError("risk_at is oas, which needs market_price; add that, clean and per 100")
    coupons = Coupons(bond, Clock(valuation_date))
    return CallableBondValue(bond, model, coupons, market_price, method, accuracy, risk_at)


class CallableBondValue:
    """The measures of a callable bond, each worked out when it is first read.

    Prices are for the bond's face. Yields are those of `market_price`, or else of the model's.
    """

    def __init__(
        self,
        bond: CallableBond,
        model: CreditModel,
        coupons: Coupons,
        market_price: float | None,
        method: Method,
        accuracy: float | None,
        risk_at: RiskAt | None = None,
    ) -> None:
        self._risk_at_oas = market_price is not None and risk_at != "model"
        self._bond, self._model, self._coupons = bond, model, coupons
        self._market_price, self._method, self._accuracy = market_price, method, accuracy
        self._rights = Rights(bond, coupons)
        self._factors = Factors.of(model)
        self._accrued = coupons.accrued(coupons.clock.valuation_date)
        self._scale = bond.face / PAR

    @property
    def price(self) -> float:
        return self._scale * (self._dirty - self._accrued)

    @property
    def dirty_price(self) -> float:
        return self._scale * self._dirty

    @property
    def accrued(self) -> float:
        return self._scale * self._accrued

    @property
    def straight_price(self) -> float:
        return self.price + self.option_value

    @solved_once
    def option_value(self) -> float:
        """The straight price less the price: the issuer's calls, net of the holder's puts."""
        value = self._pricer()(self._model.spread, straight=True).dirty_price - self._dirty
        low, high = -math.inf if self._rights.puts else 0.0, math.inf if self._rights.calls else 0.0
        return self._scale * within("option_value", value, low, high, slack=self._slack(self))

    @solved_once
    def riskless_price(self) -> float:
        """The same bond, calls and `spread` included, with nothing lost at default."""
        risky, riskless = self._unchecked, self._riskless._unchecked
        # Two grids' errors must not make default seem a gain. A wider gap is no rounding.
        if 0 < risky - riskless <= self._slack(self._riskless):
            riskless = risky
        return self._scale * (riskless - self._accrued)

    @property
    def credit_charge(self) -> float:
        return within("credit_charge", self.riskless_price - self.price, 0.0, slack=0.0)

    @solved_once
    def default_probability(self) -> float:
        """By maturity, whether or not the bond is called first."""
        if curve := self._model.hazard_curve:
            return -math.expm1(-self._coupons.maturity * curve.average(self._coupons.maturity))
        zero = CallableBond(maturity=self._coupons.maturity, coupon=0, frequency=1)
        model = CreditModel(rate=_NO_RATE, hazard=self._model.hazard, loss=1)
        survival = value_callable_bond(bond=zero, model=model)
        slack = grid_slack(survival.error_estimate) / PAR
        return within("default_probability", 1 - survival.price / PAR, 0.0, 1.0, slack=slack)

    @property
    def call_probability(self) -> float:
        """Risk-neutral, that the factors lead to a call before a put or maturity; default aside."""
        return self._risk.call_probability

    @property
    def error_estimate(self) -> float:
        """For the explicit method, its distance from the converged price."""
        converged = self._converged
        return self._scale * (abs(self._dirty - converged.price) + converged.error_estimate)

    @property
    def duration(self) -> float:
        """Effective: for a parallel shift of the whole curve, on the dirty price."""
        return self._risk.duration

    @solved_once
    def key_rate_durations(self) -> list[KeyRate]:
        """For a bump of each zero rate that fades to nothing at its neighbours. The tenors are
        those of the rate curve, if there is one. They add up to about `duration`."""
        curve = self._model.rate_curve
        return self._risk.key_rate_durations(curve.years if curve else (), self._coupons.maturity)

    @property
    def convexity(self) -> float:
        return self._risk.convexity

    @property
    def dv01(self) -> float:
        """The fall in price when every rate rises by a basis point."""
        return self._scale * self._risk.dv01

    @property
    def cs01(self) -> float:
        """The same for the credit spread, which enters the discount rate as the rate does."""
        return self.dv01 if self._model.loss or self._model.spread or self._risk_at_oas else 0.0

    @property
    def oas(self) -> float:
        """The `spread` at which the model's price is the market's."""
        return self._at_oas[0]

    @property
    def yield_to_maturity(self) -> float:
        return self._yield_to(self._bond.maturity, PAR)

    @property
    def yield_to_call(self) -> float:
        """To the first call after the valuation date."""
        for time, price in self._later_calls():
            return self._yield_to(time, price)
        raise TermsError("yield_to_call needs a call after valuation_date, and calls has none left")

    @solved_once
    def yield_to_worst(self) -> float:
        to_calls = [self._yield_to(time, price) for time, price in self._later_calls()]
        return min([self.yield_to_maturity, *to_calls])

    @property
    def cashflows(self) -> list[BondPayment]:
        """What the bond promises if it runs to maturity."""
        coupons = zip(self._coupons.dates, self._coupons.amounts, strict=True)
        payments = [BondPayment(time, self._scale * amount, 0.0) for time, amount in coupons]
        last = payments.pop() if payments else BondPayment(self._bond.maturity, 0.0, 0.0)
        return [*payments, last._replace(principal=float(self._bond.face))]

    def survey(self, time: Time) -> Survey:
        """Clean prices per 100 at `time` over likely rates and hazards, and the call regions."""
        return survey(self._factors, self._rights, self._coupons, self._model.spread, time)

    def convergence(self) -> list[tuple[tuple[int, int], float]]:
        """The nodes and the clean price per 100 of each grid, up to the one that gives `price`."""
        pricers = map(self._at_level, range(self._converged.level + 1))
        return [(p.shape, p(self._model.spread).dirty_price - self._accrued) for p in pricers]

    @solved_once
    def _dirty(self) -> float:
        self._require_no_gain_from_default()
        return self._unchecked

    @solved_once
    def _unchecked(self) -> float:
        if self._method == "explicit":
            return self._pricer()(self._model.spread).dirty_price
        price, error, _ = self._converged
        return within("price", price, 1e-300, slack=grid_slack(error))

    @solved_once
    def _converged(self) -> Converged:
        return self._converge(self._model.spread)

    @solved_once
    def _riskless(self) -> "CallableBondValue":
        model = replace(self._model, loss=0.0)
        settings = self._market_price, self._method, self._accuracy
        return CallableBondValue(self._bond, model, self._coupons, *settings)

    def _require_no_gain_from_default(self) -> None:
        """A random hazard that is shifted down onto a low curve spends time below zero."""
        model = self._model
        if model.hazard_curve and model.loss and model.hazard.vol:
            risky, riskless = self._unchecked, self._riskless._unchecked
            if risky - riskless > self._slack(self._riskless):
                raise OutOfRangeError(
                    "hazard_curve lies so far below the hazard factor that the fitted hazard is "
                    f"often negative, and the bond comes out {risky - riskless:.3g} per 100 dearer "
                    "than a riskless one; lower hazard_vol and hazard_mean"
                )

    def _slack(self, other: "CallableBondValue") -> float:
        if self._method == "explicit":
            return _EXPLICIT_SLACK
        return grid_slack(self._converged.error_estimate, other._converged.error_estimate)

    @solved_once
    def _at_oas(self) -> tuple[float, int]:
        """The spread, and the level of the grid that gives it."""
        if self._market_price is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        self._require_no_gain_from_default()
        if self._method == "explicit":
            return self._implied_spread(self._pricer(), self._market_price, 0.0), 0
        rough = self._implied_spread(self._at_level(1), self._market_price, 0.0)
        level = self._converge(rough).level
        return self._implied_spread(self._at_level(level), self._market_price, rough), level

    @solved_once
    def _risk(self) -> BondRisk:
        if self._market_price is None or not self._risk_at_oas:
            return BondRisk(self._pricer, self._model.spread, self._dirty)
        spread, level = self._at_oas
        dirty_price = self._market_price + self._accrued
        return BondRisk(partial(self._pricer, level=level), spread, dirty_price)

    def _converge(self, spread: float) -> Converged:
        return solver.converge(self._at_level, spread, self._accuracy)

    def _at_level(self, level: int) -> solver.LevelPricer:
        return solver.LevelPricer(self._factors, self._rights, self._coupons.maturity, level)

    def _pricer(self, finer: int = 0, level: int | None = None) -> solver.Pricer:
        if self._method == "explicit":
            return solver.explicit_pricer(self._factors, self._rights, self._coupons.maturity)
        return self._at_level((self._converged.level if level is None else level) + finer)

    def _implied_spread(self, price: solver.Pricer, market_price: float, guess: float) -> float:
        target = math.log(market_price + self._accrued)

        def excess(spread: float) -> float:
            return math.log(max(price(spread).dirty_price, 1e-300)) - target

        step = 1e-4 if guess else 0.01
        spread = falling_root(excess, guess, step=step, bounds=_SPREADS, tolerance=1e-10)
        # A call or put that can be used today pins the price over a whole range of spreads.
        if spread is None or min(abs(excess(spread + side * 1e-5)) for side in (-1, 1)) < 1e-13:
            raise OutOfRangeError(
                f"market_price is {market_price:.10g}, which no single spread from -50% to 1000% "
                "gives; check it against the call and put prices. risk_at=model needs no spread"
            )
        return spread

    def _later_calls(self) -> list[tuple[Time, float]]:
        years = self._coupons.clock.years
        return [call for call in self._rights.calls.items() if years(call[0]) > SAME_MOMENT]

    def _yield_to(self, time: Time, redemption_price: float) -> float:
        clean_price = self._market_price or self._dirty - self._accrued
        return self._coupons.yield_to(time, redemption_price, clean_price)
