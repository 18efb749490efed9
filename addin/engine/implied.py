"""Solve a trade for the one input that gives a measure its target."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from addin.cells import kinds
from addin.cells.clauses import CALL_PRICE, MAKE_WHOLE, SHARE_OF_PRINCIPAL
from addin.cells.errors import CellError
from addin.cells.grids import Cell
from addin.cells.times import FIRST_SERIAL
from addin.engine.batches import Trade, measure_trades
from addin.engine.effects import require_not_replaced
from addin.engine.measures import measure_named
from addin.formulas.declaration import Label, Parameter
from pricing import OutOfRangeError, TermsError, limits
from pricing.interface import Inverse, invert

Bounds = tuple[float | None, float | None]

_SOLVABLE = (
    kinds.NUMBER,
    kinds.SINGLE_NUMBER,
    SHARE_OF_PRINCIPAL,
    MAKE_WHOLE,
    CALL_PRICE,
    kinds.PRICE,
    kinds.FLAT_TIME,
    kinds.TIME,
    kinds.YEARS,
    kinds.STRIKE_OR_ATM,
)
_SETTINGS = {"accuracy", "step", "valuation_date", "tail"}
# Points in a scan, and halvings towards an edge or a turn, for quick and for slow formulas.
_QUICK, _SLOW = (400, 30), (15, 9)
# A grid takes long at the far ends of these limits, so it is searched there only on request.
_USUAL_ON_A_GRID = {
    limits.RATE: (-0.1, 0.5),
    limits.POSITIVE_RATE: (0, 0.5),
    limits.HAZARD: (0, 1),
    limits.VOLATILITY: (0.01, 1),
    limits.SQUARE_ROOT_VOLATILITY: (0, 0.5),
    limits.CORRELATION: (-0.98, 0.98),
    limits.RISK_PRICE: (-1, 1),
    limits.LEVERAGE: (0, 1),
    limits.YEARS: (0, 40),  # and SPEED, which is an equal limit
}
_LEVELS = "spot", "strike", "face", "equity", "assets", "debt"


def implied(trade: Trade, label: Label, target: float, measure: Cell, bounds: Bounds) -> float:
    formula, terms = trade
    parameter, what = label.parameter, measure_named(formula, measure).name
    name, mirrored = parameter.name, label.kind is kinds.ONE_MINUS
    _require_solvable(parameter, terms)
    require_not_replaced(parameter, terms, "unknown is")

    def shown(value: float) -> float:
        return 1 - value if mirrored else value

    errors: list[CellError] = []

    def values(points: Sequence[float]) -> list[float]:
        trades = [Trade(formula, {**terms, name: float(point)}) for point in points]
        (column,) = measure_trades(trades, [what])
        errors.extend(cell for cell in column if isinstance(cell, CellError))
        return [math.nan if isinstance(cell, CellError) else cell for cell in column]

    on_a_grid = "accuracy" in formula.inputs and not formula.takes_arrays(terms)
    slow = on_a_grid or formula.is_slow(terms) or formula.most_rows <= 2000
    count, halvings = _SLOW if slow else _QUICK if formula.vectorised else (60, 20)
    given = [None if end is None else shown(end) for end in bounds][:: -1 if mirrored else 1]
    points = _scan(parameter, terms, given, count, on_a_grid)
    found = invert(values, target, points, 1e-13 * abs(target), halvings)
    if found is None:
        raise errors[len(errors) // 2].exception()
    solutions = _distinct(found.solutions)
    if len(solutions) == 1 and found.lowest < found.highest:
        return shown(solutions[0])
    ends = sorted(map(shown, found.domain))
    raise OutOfRangeError(
        _complaint(label.name, what, target, sorted(map(shown, solutions)), found, ends)
    )


def _require_solvable(parameter: Parameter, terms: Any) -> None:
    if parameter.kind not in (*_SOLVABLE, kinds.NUMBER_OR_CURVE) or parameter.name in _SETTINGS:
        raise TermsError(
            f"unknown is {parameter.name}, which is not a figure that can be solved for"
        )
    if parameter.kind in (kinds.TIME, kinds.FLAT_TIME) and terms.get("valuation_date"):
        raise TermsError(
            f"unknown is {parameter.name}, which moves by whole days here; give the times in years"
        )


def _scan(
    parameter: Parameter, terms: Any, given: list[float | None], count: int, on_a_grid: bool
) -> list[float]:
    """Close together around an ordinary value, and ever wider apart away from it."""
    limit = parameter.limit or (
        limits.AMOUNT if parameter.kind in (kinds.NUMBER, kinds.PRICE) else limits.YEARS
    )
    low, high = limit.low, limit.high * (1 - 1e-9 * limit.high_excluded)
    centre, width = 0.0, {limits.CORRELATION: 10, limits.FRACTION: 1}.get(limit, 0.02)
    if limit.high > FIRST_SERIAL and limit is not limits.JUMPS:
        levels = (terms.get(name) for name in _LEVELS if name != parameter.name)
        centre = next((level for level in levels if isinstance(level, float) and level), 100.0)
        width, high = centre / 10, centre * (20 if on_a_grid else 1e4)
        low = max(low, centre / 1e6) if low else 0.0
    elif limit is limits.JUMPS:
        high = 100.0
    elif on_a_grid:
        low, high = _USUAL_ON_A_GRID.get(limit, (low, high))
        if parameter.name == "rate_vol" and terms.get("rate_model") == "hull_white":
            high, width = 0.05, 0.01
        if parameter.name == "rate" and terms.get("rate_model") == "hull_white":
            low = -0.1
    low, high = (end if own is None else own for own, end in zip(given, (low, high), strict=True))
    if low >= high:
        raise OutOfRangeError(
            f"the search for {parameter.name} runs from {low:.10g} to {high:.10g}; "
            "give search_from below search_to"
        )
    first, last = np.arcsinh((np.array([low, high]) - centre) / width)
    inner = centre + width * np.sinh(np.linspace(first, last, count))[1:-1]
    return [low, *inner.tolist(), high]


def _distinct(solutions: list[float]) -> list[float]:
    """A target that just touches a turning point is met at a huddle of inputs, which is one."""
    return [
        x for i, x in enumerate(solutions) if not i or x - solutions[i - 1] > 1e-5 * (abs(x) + 1e-3)
    ]


def _complaint(
    name: str, what: str, target: float, solutions: list[float], found: Inverse, ends: list[float]
) -> str:
    least, most = found.lowest, found.highest
    searched = f"{name} from {ends[0]:.6g} to {ends[1]:.6g}"
    if most - least <= 1e-12 * abs(most):
        return (
            f"{what} is {most:.8g} for every {searched}, so it implies none; choose another input"
        )
    reach = f"{what} runs from {least:.8g} to {most:.8g} for {searched}"
    if not solutions:
        if least < target < most:
            return f"no {name} gives {what} {target:.10g}: it jumps over that; {reach}"
        return (
            f"no {name} gives {what} {target:.10g}; {reach}. Choose a target in that range, or set "
            "search_from and search_to"
        )
    count = {2: "two", 3: "three"}.get(len(solutions), "many")
    listed = " and ".join(f"{x:.6g}" for x in solutions)
    if count == "many":
        listed = f"from {solutions[0]:.6g} to {solutions[-1]:.6g}"
    return (
        f"{count} values of {name} give {what} {target:.10g}: {listed}; choose one with "
        f"search_from or search_to. The {reach}"
    )
