"""A callable, puttable bond with a stochastic rate and a stochastic hazard of default.

Wang, Pricing Callable Bonds with Stochastic Interest Rate and Stochastic Default Risk. As printed
there, the hazard factor cannot move the price. The default dynamics therefore make the riskless
rate and the hazard the two factors and discount at his equation 1; `adjusted_rate` is his
equation 19. Puts, notice, real dates and the default scheme are not in the paper.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from pricing import limits
from pricing.contracts.bonds import PAR, CallableBond
from pricing.contracts.cash_flows import CashFlows
from pricing.contracts.exercises import Rights
from pricing.engines.callable.moves import Moves
from pricing.engines.callable.oas import Oas, implied_spread, searched_spread
from pricing.engines.callable.promised import BondYields
from pricing.engines.callable.risk import SHIFT, BondRisk, KeyRate
from pricing.engines.callable.solver import Engine, Pricer, engine_for
from pricing.engines.callable.survey import Survey, survey
from pricing.errors import OutOfRangeError, TermsError, require_choice
from pricing.market.curves import ZeroCurve, as_curve
from pricing.market.issuer import BASIS_POINT
from pricing.market.snapshot import Shock
from pricing.models.cir import CIR
from pricing.models.credit import CreditModel, Factors
from pricing.numerics.bounds import grid_slack, within
from pricing.numerics.once import solved_once
from pricing.numerics.refinement import Converged
from pricing.schedules.clock import Clock, Time

BondMethod = Literal["converged", "explicit"]
RiskAt = Literal["oas", "model"]

# Per 100: the error of the paper's coarse grid.
_EXPLICIT_SLACK = 0.05
_NO_RATE = CIR(level=0, speed=0, mean=0, vol=0)


class BondSettings(NamedTuple):
    market_price: float | None = None
    method: BondMethod = "converged"
    accuracy: float | None = None
    risk_at: RiskAt | None = None


def value_callable_bond(
    *,
    bond: CallableBond,
    model: CreditModel,
    valuation_date: Time = 0.0,
    market_price: float | None = None,
    method: BondMethod = "converged",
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
    return value_on_market(
        bond, model, valuation_date, BondSettings(market_price, method, accuracy, risk_at)
    )


def value_on_market(
    bond: CallableBond,
    model: CreditModel,
    valuation_date: Time,
    settings: BondSettings,
    shock: Shock | None = None,
    *,
    takes_oas: bool = False,
) -> "CallableBondValue":
    """With `takes_oas`, the spread is that which gives the market price before any shock."""
    market_price, method, accuracy, risk_at = settings
    require_choice("method", method, ("converged", "explicit"))
    if accuracy is not None:
        limits.ACCURACY.check("accuracy", accuracy)
        if method == "explicit":
            raise TermsError("accuracy has no effect on method=explicit, whose grid is fixed")
    if market_price is not None:
        limits.MARKET_PRICE.check("market_price, a clean price per 100 of face,", market_price)
    if risk_at is not None:
        require_choice("risk_at", risk_at, ("oas", "model"))
    if risk_at == "oas" and market_price is None:
        raise TermsError("risk_at is oas, which needs market_price; add that, clean and per 100")
    flows = CashFlows(bond, Clock(valuation_date))
    rights = Rights(bond, flows)
    value = CallableBondValue(flows, rights, model, settings, takes_oas)
    return value.shocked(shock) if shock else value


class CallableBondValue(BondYields):
    """The measures of a callable bond, each worked out when it is first read.

    Prices are for the bond's face. Yields are those of `market_price`, or else of the model's.
    """

    def __init__(
        self,
        flows: CashFlows,
        rights: Rights,
        model: CreditModel,
        settings: BondSettings,
        takes_oas: bool = False,
    ) -> None:
        self._flows, self._rights, self._model, self._settings = flows, rights, model, settings
        self._market_price, self._takes_oas = settings.market_price, takes_oas
        self._risk_at_oas = self._market_price is not None and settings.risk_at != "model"
        self._factors = Factors.of(model)
        self._accrued = flows.accrued(flows.clock.valuation_date)
        self._scale = flows.bond.face / PAR
        if flows.floats or rights.has_make_whole:
            self._factors.require_bonds("index" if flows.floats else "make_whole")

    def shocked(self, shock: Shock) -> "CallableBondValue":
        """A bond that takes its OAS keeps it, and so no longer has its market price."""
        model, settings = self._model, self._settings
        if self._takes_oas:
            model, settings = replace(model, spread=self.oas), BondSettings(None, *settings[1:3])
        value = CallableBondValue(self._flows, self._rights, model.shocked(shock), settings)
        if self._takes_oas:
            value._at_oas = Oas(value._model.spread, 0)
        return value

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
        rights, straight = self._rights, Engine(self._factors, self._flows, None)
        has_calls = bool(rights.calls or rights.has_make_whole)
        if not has_calls and not rights.puts:
            return 0.0
        level = self._converged.level * (not self._factors.is_gaussian)
        pricer = straight.explicit() if self._is_explicit else straight.at_level(level)
        value = pricer.price(self._spread) - self._dirty
        low, high = -math.inf if rights.puts else 0.0, math.inf if has_calls else 0.0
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
        """With recovery of face, default can pay more than a cheap bond is worth."""
        if not self._model.loss and not self._factors.weight:
            return 0.0 * self._dirty
        least = -math.inf if self._factors.recovery else 0.0
        return within("credit_charge", self.riskless_price - self.price, least, slack=0.0)

    @solved_once
    def default_probability(self) -> float:
        """By maturity, whether or not the bond is called first."""
        model, years = self._model, self._flows.maturity
        if model.hazard_curve or not model.hazard.risk_price:
            factors = replace(self._factors, added_hazard=model.added_hazard)
            return -math.expm1(-float(factors.hazard_integral(np.array(years))))
        zero = CallableBond(maturity=years, coupon=0, frequency=1)
        alone = CreditModel(
            rate=_NO_RATE, hazard=model.hazard, loss=1, added_hazard=model.added_hazard
        )
        survival = value_callable_bond(bond=zero, model=alone)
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
        gap = abs(self._dirty - converged.price) * self._is_explicit
        return self._scale * (gap + converged.error_estimate)

    @property
    def duration(self) -> float:
        """Effective: for a parallel shift of the whole curve, on the dirty price."""
        return self._risk.duration

    @solved_once
    def key_rate_durations(self) -> list[KeyRate]:
        """For a bump of each zero rate that fades to nothing at its neighbours. The tenors are
        those of the rate curve, if there is one. They add up to about `duration`."""
        curve, flows = self._model.rate_curve, self._flows
        last = math.inf if flows.floats else flows.promises[-1].paid
        return self._risk.key_rate_durations(curve.years if curve else (), last)

    @property
    def convexity(self) -> float:
        return self._risk.convexity

    @property
    def dv01(self) -> float:
        """The fall in price when every rate rises by a basis point."""
        return self._scale * self._risk.dv01

    @solved_once
    def cs01(self) -> float:
        """The same for the credit spread, which moves no index and no make-whole price."""
        model = self._model
        if not (model.loss or model.spread or self._risk_at_oas):
            return 0.0
        if model.recovery_of == "face" and model.loss:
            return -self._scale * self._risk.slope(Shock(), Shock(credit=BASIS_POINT), 1.0)
        if self._flows.floats or self._rights.has_make_whole:
            return self._scale * self._risk.spread_dv01
        return self.dv01

    @property
    def rate_vega(self) -> float:
        return self._scale * self._risk.rate_vega

    @property
    def oas(self) -> float:
        """The `spread` at which the model's price is the market's."""
        return self._at_oas.spread

    @solved_once
    def oas_to_riskless(self) -> float:
        """The whole spread over the riskless curve, with no hazard beside it."""
        if not self._factors.weight and self._model.dynamics == "short_rate":
            return self.oas if self._market_price else self._model.spread
        settings = self._settings._replace(market_price=self._quoted_price)
        return CallableBondValue(
            self._flows, self._rights, self._model.without_default(), settings
        ).oas

    def changes_under(self, shocks: Sequence[Shock]) -> list[float | None]:
        """In the price, for all the shocks that only move discounting, from one solve.

        Each of the others gets None, and needs a valuation of its own.
        """
        model, moves = self._model, dict[int, tuple[float, float | ZeroCurve]]()
        for index, shock in enumerate(shocks):
            is_spread = not shock.credit or (shock.credit > 0 and model.recovery_of != "face")
            if is_spread and not shock.rate_vol and not self._is_explicit:
                curve = shock.rate_curve
                rate = curve.plus(as_curve(shock.rate)) if curve and shock.rate else curve
                moves[index] = self._spread + shock.credit, rate or shock.rate
        spreads, rates = zip((self._spread, 0.0), *moves.values(), strict=True)
        level = self._at_oas.level if self._takes_oas else self._converged.level
        pricer = self._engine(self._spread).at_level(level, smooth=True)
        prices = pricer(Moves(spreads, rates)).dirty_prices
        changes = dict(zip(moves, (self._scale * (prices[1:] - prices[0])).tolist(), strict=True))
        return [changes.get(index) for index in range(len(shocks))]

    def survey(self, time: Time) -> Survey:
        """Clean prices per 100 at `time` over likely rates and hazards, and the call regions."""
        return survey(self._factors, self._rights, self._flows, self._spread, time)

    def convergence(self) -> list[tuple[tuple[int, int], float]]:
        """The nodes and the clean price per 100 of each grid, up to the one that gives `price`."""
        pricers = map(self._engine(self._spread).at_level, range(self._converged.level + 1))
        return [(p.shape, p.price(self._spread) - self._accrued) for p in pricers]

    @property
    def _spread(self) -> float:
        return self.oas if self._takes_oas else self._model.spread

    @property
    def _is_explicit(self) -> bool:
        return self._settings.method == "explicit"

    @property
    def _quoted_price(self) -> float:
        return self._market_price or self._dirty - self._accrued

    @solved_once
    def _dirty(self) -> float:
        if self._takes_oas and self._market_price:
            # Asking for the spread refuses a price that no spread gives.
            return self._market_price + self._accrued + 0 * self.oas
        self._require_no_gain_from_default()
        return self._unchecked

    @solved_once
    def _unchecked(self) -> float:
        if self._is_explicit:
            return self._engine(self._spread).explicit().price(self._spread)
        price, error, _ = self._converged
        # Only a floating coupon that can fall below 0 can make a bond a debt.
        least = -math.inf if self._flows.floats else 1e-300
        return within("price", price, least, slack=grid_slack(error))

    @solved_once
    def _converged(self) -> Converged:
        return self._engine(self._spread).converge(self._spread, self._settings.accuracy)

    @solved_once
    def _riskless(self) -> "CallableBondValue":
        model = replace(self._model.without_default(), spread=self._spread)
        return CallableBondValue(self._flows, self._rights, model, self._settings)

    def _require_no_gain_from_default(self) -> None:
        """A random hazard that is shifted down onto a low curve spends time below zero."""
        model = self._model
        if model.hazard_curve and model.loss and model.hazard.vol and not self._factors.recovery:
            risky, riskless = self._unchecked, self._riskless._unchecked
            if risky - riskless > self._slack(self._riskless):
                raise OutOfRangeError(
                    "hazard_curve lies so far below the hazard factor that the fitted hazard is "
                    f"often negative, and the bond comes out {risky - riskless:.3g} per 100 dearer "
                    "than a riskless one; lower hazard_vol and hazard_mean"
                )

    def _slack(self, other: "CallableBondValue") -> float:
        if self._is_explicit:
            return _EXPLICIT_SLACK
        return grid_slack(self._converged.error_estimate, other._converged.error_estimate)

    @solved_once
    def _at_oas(self) -> Oas:
        market_price, accuracy = self._market_price, self._settings.accuracy
        if market_price is None:
            raise TermsError("oas needs market_price; add it to the options, clean and per 100")
        self._require_no_gain_from_default()
        dirty_price, guess = market_price + self._accrued, self._spread_guess(market_price)
        if self._is_explicit:
            return Oas(
                searched_spread(self._engine().explicit(), dirty_price, guess, market_price), 0
            )
        # It is far quicker without a make-whole call, which most issuers never use.
        quick = self._engine(math.inf)
        found = implied_spread(quick, dirty_price, guess, market_price, accuracy)
        if self._engine(found[0]).makes_whole and not quick.makes_whole:
            found = implied_spread(self._engine(), dirty_price, found[0], market_price, accuracy)
        return found

    @solved_once
    def _risk(self) -> BondRisk:
        shifted = None
        if self._market_price is None or not self._risk_at_oas:
            spread, dirty_price, level = self._spread, self._dirty, self._converged.level
        else:
            (spread, level, around), dirty_price = self._at_oas, self._market_price + self._accrued
            # A shift of the rates is one of the spread, unless they also set a payment.
            if not (self._flows.floats or self._rights.has_make_whole):
                shifted = around

        def pricer(shock: Shock | None) -> Pricer:
            factors = Factors.of(self._model.shocked(shock)) if shock else self._factors
            engine = engine_for(factors, self._flows, self._rights, spread - SHIFT)
            return engine.explicit() if self._is_explicit else engine.at_level(level, smooth=True)

        return BondRisk(pricer, spread, dirty_price, self._model.rate.vol, shifted)

    def _engine(self, least_spread: float = -math.inf) -> Engine:
        return engine_for(self._factors, self._flows, self._rights, least_spread)
