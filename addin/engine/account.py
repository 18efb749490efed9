"""The measures that say how a trade was read: `unused`, `caveats` and `terms`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from addin.cells import kinds
from addin.cells.errors import LONGEST_TEXT, fitted
from addin.cells.grids import Cell, is_range
from addin.cells.names import listed
from addin.cells.times import from_flat_time
from addin.formulas.declaration import Formula, Parameter, Terms
from addin.formulas.note_valuation import is_overruled
from pricing.interface import show

HEADINGS = "label", "read as", "value"
NOTHING, DEFAULT = "none", "(default)"


class Line(NamedTuple):
    """A row that gave no input."""

    label: str
    read_as: str
    value: Cell
    listed: bool = False


def unused_text(labels: Iterable[str]) -> str:
    return listed(labels, LONGEST_TEXT - 12) or NOTHING


def caveats_text(caveats: Iterable[str]) -> str:
    return fitted("; ".join(caveats)) or NOTHING


def terms_table(
    formula: Formula,
    terms: Terms,
    sources: Mapping[str, str],
    idle: Mapping[str, str],
    others: Sequence[Line] = (),
) -> list[list[Any]]:
    """`sources` has the label of each input that was given, and `idle` the reasons by label."""
    rows: list[list[Any]] = [list(HEADINGS), ["formula", "formula", formula.name]]
    for name, label in sources.items():
        read_as = f"{name}, without effect: {idle[label]}" if label in idle else name
        rows.append([fitted(label), read_as, _understood(formula.inputs[name], terms[name])])
    rows += [[fitted(line.label), line.read_as, _as_written(line.value)] for line in others]
    for name, parameter in formula.inputs.items():
        if name not in sources and (parameter.optional or (parameter.inferred and terms[name])):
            usual = parameter.help.rpartition("; ")[2]
            default = usual.removesuffix(" if empty") if usual.endswith(" if empty") else NOTHING
            taken = terms[name] not in (None, ()) and not is_overruled(name, terms)
            rows.append([DEFAULT, name, _understood(parameter, terms[name]) if taken else default])
    return rows


def _understood(parameter: Parameter, value: Any) -> Cell:
    """Dates are text, since a cell of this table has no format of its own."""
    if parameter.kind is kinds.FLAT_TIME and value is not None:
        value = from_flat_time(value)
    if isinstance(value, tuple):
        return fitted(schedule_text(value)) or NOTHING
    return _as_written(value)


def schedule_text(points: tuple[Any, ...]) -> str:
    """The text that reads back as the same schedule or list of dates."""

    def exact(figure: Any) -> str:
        return show(figure) if isinstance(figure, date) else f"{figure:.15g}"

    return "; ".join(
        " @ ".join(map(exact, point)) if isinstance(point, tuple) else exact(point)
        for point in points
    )


def _as_written(value: Cell) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date):
        return value.isoformat()[:10]
    if value is None or is_range(value):
        return "" if value is None else "a table"
    # With a space in front, an error that was carried along stays text.
    return fitted(f" {value}" if str(value).startswith("#") else str(value))
