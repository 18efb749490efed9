"""From the arguments of a call to one cell or range for each of a formula's inputs."""

from collections.abc import Mapping, Sequence
from typing import Any

from addin.cells.blocks import entries_of
from addin.cells.grids import is_blank
from addin.cells.names import key, suggestion
from addin.cells.notation import Notation
from addin.engine.units import require_plain_unit
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Function, Label, Terms
from pricing import TermsError

Given = dict[str, tuple[Label, Any]]


def by_name(function: Function, args: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
    if len(args) > len(function.arguments):
        raise TermsError(
            f"{function.name} takes at most {len(function.arguments)} arguments, and has "
            f"{len(args)}; call it as {function.signature}"
        )
    cells = {p.name: cell for p, cell in zip(function.arguments, args, strict=False)}
    for name, cell in named.items():
        if not is_blank(cells.get(name)):
            raise TermsError(f"{name} is given twice, by position and by name; keep one")
        cells[name] = cell
    return cells


def bind(formula: Formula, cells: Mapping[str, Any], notation: Notation) -> Given:
    """Empty inputs are left out."""
    given: Given = {}

    def add(text: str, cell: Any, unit: str = "") -> None:
        label = formula.labels.get(key(text))
        if label is None:
            raise unknown_option(formula, text)
        if is_blank(cell):
            return
        name = label.parameter.name
        if name in given and not _is_empty_range(given[name][1]):
            raise TermsError(f"{name} is given twice; keep one")
        if unit:
            require_plain_unit(label, text, unit, cell, notation)
        given[name] = label, cell

    for name, cell in cells.items():
        if name != "options":
            add(name, cell)
    if not is_blank(options := cells.get("options")):
        for entry in entries_of("options", options, lambda text: takes_range(formula, text)):
            add(entry.label, entry.value, entry.unit)
    return given


def takes_range(formula: Formula, text: str) -> bool:
    label = formula.labels.get(key(text))
    return label is not None and label.kind.takes_range


def completed(formula: Formula, values: Terms) -> dict[str, Any]:
    """`values` with the defaults of what is left out."""
    terms = {**formula.defaults, **values}
    if len(terms) < len(formula.inputs):
        inputs = formula.inputs.items()
        terms |= {n: None for n, p in inputs if n not in terms and p.needless and p.needless(terms)}
    if len(terms) < len(formula.inputs):
        first, *others = (p for name, p in formula.inputs.items() if name not in terms)
        also = f". Also missing: {', '.join(p.name for p in others)}" if others else ""
        meaning = first.help[0].lower() + first.help[1:]
        raise TermsError(f"{first.name} is missing or empty; give it a value ({meaning}){also}")
    return terms


def _is_empty_range(cell: Any) -> bool:
    rows = cell if isinstance(cell, list | tuple) else [[cell]]
    return all(isinstance(row, list | tuple) and all(map(is_blank, row)) for row in rows)


def unknown_option(formula: Formula, text: str) -> TermsError:
    owners = [other.name for other in FORMULAS if key(text) in map(key, other.inputs)]
    if owners:
        return TermsError(
            f"{text} is of no use to {formula.name}, only to such as {owners[0]}; leave it out"
        )
    return TermsError(
        f"'{text}' is not an option of {formula.name}; {suggestion(text, formula.inputs)}"
    )
