"""The risk of one position, by repricing it in shifted markets."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from addin.book.scenarios import Scenario, Shifts, on_top
from addin.cells.errors import CellError
from addin.cells.names import key
from addin.cells.times import from_flat_time
from addin.engine.account import caveats_text
from addin.engine.batches import Trade
from addin.formulas import market, positions
from addin.formulas.caveats import caveats
from addin.formulas.declaration import Formula, Terms
from pricing import PricingError, TermsError
from pricing.interface import BASIS_POINT, KEY_TENORS, Clock, Shock, offers

_POINT = 0.01
_BARRIERS = {"Autocall": "to_autocall", "Coupon": "to_coupon_barrier", "Knock-in": "to_knock_in"}
# A basis point on each zero rate in turn, which fades to nothing at its neighbours.
_TENOR_SHIFTS = [
    {"rate_shift_curve": tuple((t, BASIS_POINT * (t == tenor)) for t in KEY_TENORS)}
    for tenor in KEY_TENORS
]


class Exposure(NamedTuple):
    """To one underlying."""

    delta: float
    # For a rise of 1% in its level, and of a point in its volatility.
    cash_delta: float
    vega: float
    # The change in `cash_delta` for that rise.
    cash_gamma: float


class Barrier(NamedTuple):
    """The one that a note is nearest to."""

    name: str
    distance: float
    underlying: str
    next_observation: Any


class TradeRisk(NamedTuple):
    """In money, for the whole position. Each figure that could not be had is its reason."""

    value: float
    credit_charge: float
    dv01: list[float]
    cs01: float
    loss_on_default: float | None
    exposures: list[Exposure]
    profits: list[float | str]
    # The shifts that can move it.
    moved_by: frozenset[str]
    caveats: str
    # The gains for a point of correlation and of skew, and a basis point of the rate's volatility.
    model_risks: tuple[float, float, float]
    barrier: Barrier | None
    valuation_date: Any


def risks(
    trades: Sequence[Trade | CellError], scenarios: Sequence[Scenario]
) -> list[TradeRisk | str]:
    """A trade that fails gives its reason."""
    results: list[TradeRisk | str] = []
    for trade in trades:
        try:
            results.append(
                _Repricer(*trade).risk(scenarios) if isinstance(trade, Trade) else trade.message
            )
        except PricingError as error:
            results.append(str(error))
    return results


class _Repricer:
    def __init__(self, formula: Formula, terms: Terms) -> None:
        if not positions.is_trade(formula):
            raise TermsError(f"formula is {formula.name}, which is no position, so it has no risk")
        self._formula, self._terms, self._held = formula, terms, positions.holding(terms)
        self._measure, self._valued = positions.value_measure(formula), formula.value(terms)
        self._value = float(getattr(self._valued, self._measure))
        shifts = (formula.inputs[name] for name in market.NO_SHIFTS)
        self._moved_by = frozenset(p.name for p in shifts if not (p.idle and p.idle(terms)))

    def risk(self, scenarios: Sequence[Scenario]) -> TradeRisk:
        tenors = _TENOR_SHIFTS[: self._tenors()]
        shifts: list[Shifts] = [
            *tenors,
            {"credit_shift": BASIS_POINT},
            *(each.shifts for each in scenarios),
        ]
        changes = self._changes(shifts)
        falls = []
        for change in changes[: len(tenors) + 1]:
            if isinstance(change, str):
                raise TermsError(change)
            falls.append(0.0 - change)
        recovered = self._recovered()
        return TradeRisk(
            self._held * self._value,
            self._held * self._credit_charge(),
            falls[:-1] + [0.0] * (len(KEY_TENORS) - len(tenors)),
            falls[-1],
            None if recovered is None else self._held * (self._value - recovered),
            self._exposures(),
            changes[len(falls) :],
            self._moved_by,
            caveats_text(caveats(self._formula, self._terms, lambda: self._valued)),
            (
                _POINT * self._optional("correlation_risk", "spot_correlation"),
                _POINT * self._optional("skew_risk", "spot", "underlyings"),
                BASIS_POINT * self._optional("rate_vega", "rate_vol", "swaption_vols"),
            ),
            self._nearest_barrier(),
            self._terms["valuation_date"],
        )

    def _optional(self, name: str, *inputs: str) -> float:
        """A risk that only some formulas have, and only with one of these inputs."""
        is_held = key(name) in self._formula.measures_by_key and any(map(self._terms.get, inputs))
        figure = getattr(self._valued, name) if is_held and offers(self._valued, name) else None
        return self._held * float(figure or 0.0)

    def _nearest_barrier(self) -> Barrier | None:
        if "toautocall" not in self._formula.measures_by_key:
            return None
        note = self._valued
        found = [(name, getattr(note, measure)) for name, measure in _BARRIERS.items()]
        distances = [(abs(move), name, move) for name, move in found if not isinstance(move, str)]
        if not distances:
            return None
        return Barrier(*min(distances)[1:], note.worst_underlying, note.next_observation)

    def _tenors(self) -> int:
        """How many of them a rate that matters to the trade can depend on."""
        terms, times = self._terms, ("maturity", "payment", "expiry")
        if terms.get("index") or terms.get("float_index"):
            return len(KEY_TENORS)
        clock = Clock(terms["valuation_date"])
        ends = (terms[name] for name in times if name in terms)
        last = max(clock.years(from_flat_time(t) if isinstance(t, float) else t) for t in ends)
        lag = (
            0.03 * bool(terms.get("business_day") or terms.get("observations"))
            + terms.get("payment_lag", 0) / 200
        )
        return sum(tenor < last + lag for tenor in KEY_TENORS) + 1

    def _changes(self, shifts: Sequence[Shifts]) -> list[float | str]:
        wanted = [{n: move for n, move in each.items() if n in self._moved_by} for each in shifts]
        changes: dict[int, float | str] = {n: 0.0 for n, each in enumerate(wanted) if not each}
        if hasattr(self._valued, "changes_under"):
            places = [n for n in range(len(wanted)) if n not in changes]
            shocks = [
                _shock(tuple(wanted[n].items()), self._terms["valuation_date"]) for n in places
            ]
            found = zip(places, self._valued.changes_under(shocks), strict=True)
            changes |= {n: self._held * change for n, change in found if change is not None}
        return [changes[n] if n in changes else self._change(each) for n, each in enumerate(wanted)]

    def _repriced(self, changes: Terms) -> float:
        return float(getattr(self._formula.value({**self._terms, **changes}), self._measure))

    def _change(self, shifts: Shifts) -> float | str:
        try:
            return self._held * (self._repriced(on_top(self._terms, shifts)) - self._value)
        except PricingError as error:
            return str(error)

    def _credit_charge(self) -> float:
        return float(self._valued.credit_charge) if offers(self._valued, "credit_charge") else 0.0

    def _recovered(self) -> float | None:
        """What it would be worth if its issuer defaulted now. None if no loss is given."""
        terms = self._terms
        if "leverage" in terms:
            return self._repriced({"leverage": max(terms["leverage"], 1.0)})
        loss = terms["deadweight" if "deadweight" in terms else "loss"]
        if loss is None:
            return None
        rule = terms.get("recovery_of") or "riskless_note"
        # Without a hazard, the price or the spread holds the expected loss already.
        is_in_the_spread = "spread" in terms and not market.has_hazard(terms)
        if is_in_the_spread and "note" in self._formula.traits and rule == "riskless_note":
            return (1 - loss) * self._repriced(
                {"spread": 0.0, "market_price": None, "risk_at": None}
            )
        if is_in_the_spread:
            return (1 - loss) * terms["face"]
        if rule != "riskless_note":
            return (1 - loss) * (terms["face"] if terms["recovery_of"] == "face" else self._value)
        return (1 - loss) * float(self._valued.riskless_price)

    def _exposures(self) -> list[Exposure]:
        if self._terms.get("underlyings"):
            rows = zip(self._valued.greeks, self._valued.model.spots.tolist(), strict=True)
            return [
                Exposure(
                    self._held * delta,
                    _POINT * self._held * spot * delta,
                    _POINT * self._held * vega,
                    self._held * gamma * (_POINT * spot) ** 2,
                )
                for (_, delta, gamma, vega), spot in rows
            ]
        exposures: list[Exposure] = []
        for suffix in ("", "_2", "_3"):
            if (spot := self._terms.get(f"spot{suffix}")) is not None:
                delta, vega = (self._greek(name + suffix) for name in ("delta", "vega"))
                level = spot * (1 + self._terms["spot_shift"])
                gamma = (
                    self._held * self._valued.greeks[len(exposures)][2]
                    if suffix
                    else self._optional("gamma", "spot")
                )
                move = _POINT * level
                exposures.append(Exposure(delta, move * delta, _POINT * vega, move**2 * gamma))
        return exposures

    def _greek(self, name: str) -> float:
        figure = getattr(self._valued, name) if offers(self._valued, name) else None
        if figure is None:
            raise TermsError(f"method is {self._terms['method']}, which gives no {name}; remove it")
        return self._held * float(figure)


@lru_cache(maxsize=1024)
def _shock(shifts: tuple[tuple[str, Any], ...], today: Any) -> Shock | None:
    return market.shock({**market.NO_SHIFTS, **dict(shifts), "valuation_date": today})
