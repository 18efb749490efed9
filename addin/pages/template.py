"""A term sheet to start from: every input of a formula, with example values and live results."""

from collections.abc import Iterable
from typing import Any

from addin.engine.measures import CHECK, UNUSED
from addin.evaluation import result_rows
from addin.formulas import function_named
from addin.formulas.declaration import Formula, Parameter
from addin.pages.page import (
    HEADING,
    INPUT,
    LABEL,
    NOTE,
    RESULT,
    TITLE,
    Page,
    Patch,
    unique_sheet_name,
)
from pricing import TermsError

_TOP, _LABELS, _HELP, _RESULTS = 3, 1, 8, 5
# Results read the terms down to here, so that a row typed below them counts.
LAST_ROW = 999
# So that a schedule can be typed without inserting rows first.
_SCHEDULE_ROWS = 3


def term_sheet_template(name: str, taken: Iterable[str]) -> Page:
    formula = function_named(name)
    if not isinstance(formula, Formula):
        raise TermsError(f"{name} is not a product, so it has no term sheet")
    page = Page(unique_sheet_name(formula.name, taken), [2, 24, 22, 10, 3, 24, 16, 3, 90])
    page.patches += [
        Patch(0, _LABELS, [[formula.name]], TITLE),
        Patch(0, _LABELS + 2, [[formula.summary]], NOTE),
        Patch(_TOP, _LABELS, [["Terms", None, None]], HEADING),
        Patch(_TOP, _HELP, [["What each term means"]], HEADING),
        Patch(_TOP + 1, _LABELS, [["formula"]], LABEL),
        Patch(_TOP + 1, _LABELS + 1, [[formula.name]], INPUT),
    ]
    row = _TOP + 2
    for parameter in formula.inputs.values():
        row += _add_input(page, row, parameter, formula.example.get(parameter.name))
    _add_results(page, formula, f"$B${_TOP + 2}:$D${LAST_ROW + 1}")
    return page


def _add_input(page: Page, row: int, parameter: Parameter, example: Any) -> int:
    rows = [[None, None] for _ in range(_SCHEDULE_ROWS)] if parameter.kind.takes_range else [[None]]
    rows[0][0] = example
    page.patches += [
        Patch(row, _LABELS, [[parameter.name]], LABEL),
        Patch(row, _LABELS + 1, rows, INPUT, "0.000%" if parameter.is_percent else "General"),
        Patch(row, _HELP, [[parameter.help]], NOTE),
    ]
    return len(rows)


def _add_results(page: Page, formula: Formula, terms: str) -> None:
    """The measures that the example has; one that needs a further input would show an error."""
    table = result_rows(formula.name, (), {**formula.example, "measure": "all"})
    names = [name for name, _ in table]
    calls = [[f"=TERM_SHEET({terms},F{row})"] for row in range(_TOP + 2, _TOP + 2 + len(names))]
    verdicts = [[f"=TERM_SHEET({terms},B{row})"] for row in (_TOP - 1, _TOP)]
    page.patches += [
        # Above the rest, where a long message has room.
        Patch(_TOP - 2, _LABELS, [[UNUSED], [CHECK]], LABEL),
        Patch(_TOP - 2, _LABELS + 1, verdicts, LABEL, formulas=True),
        Patch(_TOP, _RESULTS, [["Results", None]], HEADING),
        Patch(_TOP + 1, _RESULTS, [[name] for name in names], LABEL),
        Patch(_TOP + 1, _RESULTS + 1, calls, RESULT, "#,##0.0000", formulas=True),
    ]
