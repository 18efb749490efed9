"""Named moves of the market: those of its table of scenarios, or else a usual set."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from addin.cells.grids import quoted
from addin.cells.names import suggestion
from addin.engine.units import read_value
from addin.formulas import FORMULAS, market
from addin.formulas.declaration import Terms
from addin.sheets.market import SCENARIO, Market
from addin.vocabulary.labels import label_for
from pricing import OutOfRangeError, TermsError, ZeroCurve

# By the name of each shift.
Shifts = Mapping[str, Any]

MOST_SCENARIOS = 100


class Scenario(NamedTuple):
    name: str
    shifts: Shifts
    # A usual scenario that moves nothing in a book is left out, where the user's is an error.
    is_usual: bool = False


_USUAL = {
    "Rates up 100bp": {"rate_shift": 0.01},
    "Rates down 100bp": {"rate_shift": -0.01},
    "Steeper: 2Y down 25bp, 30Y up 50bp": {"rate_shift_curve": ((2.0, -0.0025), (30.0, 0.005))},
    "Flatter: 2Y up 50bp, 30Y down 25bp": {"rate_shift_curve": ((2.0, 0.005), (30.0, -0.0025))},
    "Credit 100bp wider": {"credit_shift": 0.01},
    "Rate volatility up 20bp": {"rate_vol_shift": 0.002},
    "Underlyings down 20%": {"spot_shift": -0.2},
    "Underlyings up 10%": {"spot_shift": 0.1},
    "Volatility up 5 points": {"vol_shift": 0.05},
    "Crisis: -30%, +10 points, +200bp credit, -100bp rates": {
        **{"spot_shift": -0.3, "vol_shift": 0.1, "credit_shift": 0.02, "rate_shift": -0.01}
    },
}


def scenarios_of(quotes: Market | None) -> list[Scenario]:
    sections = list(quotes.named[SCENARIO].values()) if quotes else []
    if not quotes or not sections:
        return [Scenario(name, shifts, True) for name, shifts in _USUAL.items()]  # type: ignore[arg-type]
    if len(sections) > MOST_SCENARIOS:
        raise OutOfRangeError(f"the market has {len(sections)} scenarios; keep {MOST_SCENARIOS}")
    scenarios = []
    for section in sections:
        shifts, name = dict[str, Any](), f"scenario {quoted(section.name, 40)}"
        for entry in section.entries:
            label = label_for(FORMULAS[0], entry.label)
            if label is None or label.name not in market.NO_SHIFTS:
                hint = suggestion(entry.label, market.NO_SHIFTS)
                raise TermsError(f"{name} has {quoted(entry.label)}, which is no shift; {hint}")
            value = read_value(label, entry.label, entry.unit, entry.value, quotes.notation)
            shifts |= {label.name: value} if value else {}
        if not shifts:
            raise TermsError(f"{name} shifts nothing; give it a shift, or remove it")
        market.shock({**market.NO_SHIFTS, **shifts, "valuation_date": 0.0})
        scenarios.append(Scenario(section.name, shifts))
    return scenarios


def on_top(terms: Terms, shifts: Shifts) -> dict[str, Any]:
    """The trade's shifts once these are added to its own."""
    moved = dict(shifts)
    for name, move in shifts.items():
        if not (own := terms[name]):
            continue
        if name == "rate_shift_curve":
            first, second = (
                market.shift_curve(points, terms["valuation_date"]) for points in (own, move)
            )
            total: ZeroCurve = first.plus(second)
            moved[name] = tuple(zip(total.years, total.rates, strict=True))
        else:
            moved[name] = (1 + own) * (1 + move) - 1 if name == "spot_shift" else own + move
    return moved
