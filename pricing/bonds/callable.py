"""A callable, puttable bond with a stochastic rate and a stochastic hazard of default.

Wang, Pricing Callable Bonds with Stochastic Interest Rate and Stochastic Default Risk. As printed
there, the hazard factor cannot move the price. The default dynamics therefore make the riskless
rate and the hazard the two factors and discount at his equation 1; `adjusted_rate` is his
equation 19. Puts, notice, real dates and the default scheme are not in the paper.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pricing import limits
from pricing.bonds import solver
from pricing.bonds.coupons import Coupons
from pricing.bonds.events import Rights
from pricing.bonds.survey import Survey, survey
from pricing.bonds.terms import PAR, CallableBond, CreditModel, Factors
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.market.issuer import BASIS_POINT
from pricing.numerics.refinement import Converged
from pricing.numerics.roots import falling_root
from pricing.rates.cir import CIR
from pricing.schedules.clock import SAME_MOMENT, Clock, Time

Method = Literal["converged", "explicit"]

# The parallel shift, up and down, behind duration, convexity and dv01.
_SHIFT = 10 * BASIS_POINT
_SPREADS = (limits.RATE.low, 10.0)
_MARKET_PRICE = limits.Limit(0.01, 500)
_KEY_TENORS, _MOST_KEY_RATES = (0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0), 40
_NO_RATE = CIR(level=0, speed=0, mean=0, vol=0)


class KeyRate(NamedTuple):
    years: float
    duration: float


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
) -> "CallableBondValue":
    """Value one bond for settlement on `valuation_date`.

    `market_price` is clean, and it and `accuracy` are per 100, whatever the face.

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
    coupons = Coupons(bond, Clock(valuation_date))
    return CallableBondValue(bond, model, coupons, market_price, method, accuracy)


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
    ) -> None:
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

    @cached_property
    def option_value(self) -> float:
        """The straight price less the price: the issuer's calls, net of the holder's puts."""
        value = self._pricer()(self._model.spread, straight=True).dirty_price - self._dirty
        # A right that is never used can come out a rounding error on the wrong side of zero.
        value = value if self._rights.puts else max(value, 0.0)
        return self._scale * (value if self._rights.calls else min(value, 0.0))

    @cached_property
    def riskless_price(self) -> float:
        """The same bond, calls and `spread` included, with nothing lost at default."""
        model = replace(self._model, loss=0.0)
        settings = self._market_price, self._method, self._accuracy
        riskless = CallableBondValue(self._bond, model, self._coupons, *settings)
        return max(riskless.price, self.price)

    @property
    def credit_charge(self) -> float:
        return self.riskless_price - self.price

    @cached_property
    def default_probability(self) -> float:
        """By maturity, whether or not the bond is called first."""
        if curve := self._model.hazard_curve:
            return -math.expm1(-self._coupons.maturity * curve.average(self._coupons.maturity))
        zero = CallableBond(maturity=self._coupons.maturity, coupon=0, frequency=1)
        model = CreditModel(rate=_NO_RATE, hazard=self._model.hazard, loss=1)
        survival = value_callable_bond(bond=zero, model=model).price / PAR
        return min(max(1 - survival, 0.0), 1.0)

    @cached_property
    def call_probability(self) -> float:
        """Risk-neutral, that the factors lead to a call before a put or maturity; default aside."""
        # A step in the payoff converges more slowly than a kink, so go one level finer.
        probability = self._pricer(finer=1)(self._model.spread, calls=True).call_probability
        return min(max(probability, 0.0), 1.0)

    @property
    def error_estimate(self) -> float:
        """For the explicit method, its distance from the converged price."""
        converged = self._converged
        return self._scale * (abs(self._dirty - converged.price) + converged.error_estimate)

    @property
    def duration(self) -> float:
        """Effective: for a parallel shift of the whole curve, on the dirty price."""
        down, up = self._shifted
        return (down - up) / (2 * _SHIFT * self._dirty)

    @cached_property
    def key_rate_durations(self) -> list[KeyRate]:
        """For a bump of each zero rate that fades to nothing at its neighbours. The tenors are
        those of the rate curve, if there is one. They add up to about `duration`."""
        curve, price, spread = self._model.rate_curve, self._pricer(), self._model.spread
        tenors = list(curve.years if curve else _KEY_TENORS)
        if len(tenors) > _MOST_KEY_RATES:
            tenors = list(_KEY_TENORS)

        def bumped(index: int, size: float) -> float:
            heights = size * (np.arange(len(tenors)) == index)
            return price(
                spread, bump=lambda t: t * float(np.interp(t, tenors, heights))
            ).dirty_price

        def duration(index: int) -> float:
            if index and tenors[index - 1] >= self._coupons.maturity:
                return 0.0
            return (bumped(index, -BASIS_POINT) - bumped(index, BASIS_POINT)) / 2 / BASIS_POINT

        return [KeyRate(tenor, duration(i) / self._dirty) for i, tenor in enumerate(tenors)]

    @property
    def convexity(self) -> float:
        return (sum(self._shifted) - 2 * self._dirty) / (_SHIFT**2 * self._dirty)

    @property
    def dv01(self) -> float:
        """The fall in price when every rate rises by a basis point."""
        return self.duration * self.dirty_price * BASIS_POINT

    @property
    def cs01(self) -> float:
        """The same for the credit spread, which enters the discount rate as the rate does."""
        return self.dv01 if self._model.loss else 0.0

    @cached_property
    def oas(self) -> float:
        """The `spread` at which the model's price is the market's."""
        if self._market_price is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        if self._method == "explicit":
            return self._implied_spread(self._pricer(), self._market_price, 0.0)
        rough = self._implied_spread(self._at_level(1), self._market_price, 0.0)
        level = self._converge(rough).level
        return self._implied_spread(self._at_level(level), self._market_price, rough)

    @property
    def yield_to_maturity(self) -> float:
        return self._yield_to(self._bond.maturity, PAR)

    @property
    def yield_to_call(self) -> float:
        """To the first call after the valuation date."""
        for time, price in self._later_calls():
            return self._yield_to(time, price)
        raise TermsError("yield_to_call needs a call after valuation_date, and calls has none left")

    @cached_property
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

    @cached_property
    def _dirty(self) -> float:
        if self._method == "explicit":
            return self._pricer()(self._model.spread).dirty_price
        return max(self._converged.price, 1e-300)

    @cached_property
    def _converged(self) -> Converged:
        return self._converge(self._model.spread)

    @cached_property
    def _shifted(self) -> tuple[float, float]:
        price, spread = self._pricer(), self._model.spread
        return price(spread - _SHIFT).dirty_price, price(spread + _SHIFT).dirty_price

    def _converge(self, spread: float) -> Converged:
        return solver.converge(self._at_level, spread, self._accuracy)

    def _at_level(self, level: int) -> solver.LevelPricer:
        return solver.LevelPricer(self._factors, self._rights, self._coupons.maturity, level)

    def _pricer(self, finer: int = 0) -> solver.Pricer:
        if self._method == "explicit":
            return solver.explicit_pricer(self._factors, self._rights, self._coupons.maturity)
        return self._at_level(self._converged.level + finer)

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
                "gives; check it against the call and put prices"
            )
        return spread

    def _later_calls(self) -> list[tuple[Time, float]]:
        years = self._coupons.clock.years
        return [call for call in self._rights.calls.items() if years(call[0]) > SAME_MOMENT]

    def _yield_to(self, time: Time, redemption_price: float) -> float:
        clean_price = self._market_price or self._dirty - self._accrued
        return self._coupons.yield_to(time, redemption_price, clean_price)
