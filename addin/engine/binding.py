"""From the arguments of a call to one cell or range for each of a formula's inputs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from addin.cells.blocks import entries_of
from addin.cells.clauses import non_call
from addin.cells.grids import as_grid, is_blank, quoted
from addin.cells.names import key, suggestion
from addin.formulas import FORMULAS
from addin.formulas.declaration import Formula, Function, Label
from addin.vocabulary.labels import label_for
from addin.vocabulary.loose_text import changes_a_rate, unlabelled
from addin.vocabulary.terms import term_labelled, terms_named_in
from pricing import TermsError


class Argument(NamedTuple):
    label: Label
    cell: Any
    # The label as it was typed, and any unit that it states.
    text: str = ""
    unit: str = ""


def by_name(function: Function, args: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
    if len(args) > len(function.arguments):
        raise TermsError(
            f"{function.name} takes at most {len(function.arguments)} arguments, and has "
            f"{len(args)}; xlcredit formulas {function.name} lists them"
        )
    cells = {p.name: cell for p, cell in zip(function.arguments, args, strict=False)}
    for name, cell in named.items():
        if not is_blank(cells.get(name)):
            raise TermsError(f"{name} is given twice, by position and by name; keep one")
        cells[name] = cell
    return cells


def bind(formula: Formula, cells: Mapping[str, Any]) -> dict[str, Argument]:
    """Empty inputs are left out."""
    given: dict[str, Argument] = {}

    def add(text: str, cell: Any, unit: str = "") -> None:
        label = label_for(formula, text)
        if label is None:
            raise unknown_option(formula, text)
        if is_blank(cell):
            return
        if label.name == "calls":
            label, cell = by_form(formula, label, cell)
        name = label.parameter.name
        if name in given and not _is_empty_range(given[name].cell):
            raise TermsError(f"{name} is given twice; keep one")
        given[name] = Argument(label, cell, text, unit)

    own = formula.own_labels
    for name, cell in cells.items():
        # Most arguments are plain numbers under their own names.
        if type(cell) in (float, int) and name in own and name not in given:
            given[name] = Argument(own[name], cell, name)
        elif name != "options":
            add(name, cell)
    if not is_blank(options := cells.get("options")):
        for entry in entries_of("options", options, lambda text: takes_range(formula, text)):
            for line in entry.below:
                if changes_a_rate(line) or terms_named_in(formula, line):
                    raise unlabelled(line, "in options")
            add(entry.label, entry.value, entry.unit)
    return given


def by_form(formula: Formula, label: Label, cell: Any) -> tuple[Label, Any]:
    """A call schedule that is written as NC5 is a first call date."""
    if label.name == "calls" and "first_call_date" in formula.inputs:
        filled = [each for row in as_grid(cell) for each in row if not is_blank(each)]
        if len(filled) == 1 and non_call(filled[0]):
            return formula.labels["firstcalldate"], filled[0]
    return label, cell


def takes_range(formula: Formula, text: str) -> bool:
    label = label_for(formula, text)
    return label is not None and (label.kind.takes_range or bool(label.kind.is_whole))


def _is_empty_range(cell: Any) -> bool:
    rows = cell if isinstance(cell, list | tuple) else [[cell]]
    return all(isinstance(row, list | tuple) and all(map(is_blank, row)) for row in rows)


def unknown_option(formula: Formula, text: str) -> TermsError:
    owners = [other.name for other in FORMULAS if key(text) in map(key, other.inputs)]
    if owners:
        return TermsError(
            f"{text} is of no use to {formula.name}, only to such as {owners[0]}; without it, "
            "the price is that of a trade that lacks it"
        )
    mend = suggestion(text, formula.inputs)
    if (term := term_labelled(formula, text)) and not mend.endswith("?"):
        mend = f"it is {term.name}; {term.advice_for(formula) or 'this formula cannot price that'}"
    return TermsError(f"{quoted(text)} is not an option of {formula.name}; {mend}")
