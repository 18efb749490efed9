"""A term sheet to start from: a product's terms with their help, and live results beside them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from addin.cells import kinds
from addin.cells.grids import address, is_range
from addin.cells.notation import PLAIN, Notation
from addin.cells.times import to_cell
from addin.engine.account import NOTHING
from addin.engine.measures import CAVEATS, CHECK, OK, UNUSED
from addin.evaluation import result_rows
from addin.formulas import positions
from addin.formulas.declaration import Parameter
from addin.pages import wording
from addin.pages.page import (
    HEADING,
    INPUT,
    LABEL,
    NOTE,
    RESULT,
    TITLE,
    Message,
    Page,
    Patch,
    Prompt,
    unique_sheet_name,
)
from addin.pages.products import DESK_PRODUCTS, Product, Years, product_named
from pricing.interface import DAYS_PER_YEAR, after_tenor

# Results come first, so that a table among the terms can run on to the right.
_TOP, _RESULTS, _LABELS, _LAST_COLUMN = 4, 1, 5, 25
_WIDTHS = [2, 23, 15, 27, 3, 31, 26, 11]
# Results read the terms down to here, so that a row typed below them counts.
LAST_ROW = 999
# So that a schedule can grow without inserting rows first.
_SPARE_ROWS, _MOST_RESULTS = 3, 18
_DATE = "yyyy-mm-dd"
_MOST_SHARE = 3


def term_sheet_template(
    name: str, taken: Iterable[str], notation: Notation = PLAIN, today: date | None = None
) -> Page:
    """Its dates count from `today`, and are values that stay as they are."""
    product = product_named(name)
    page = Page(unique_sheet_name(product.sheet, taken), list(_WIDTHS))
    terms = _Terms(page, product, notation, today or date.today())
    page.patches += [
        Patch(0, _RESULTS, [[product.title]], TITLE),
        Patch(
            3,
            _RESULTS,
            [["Illustrative terms. Type over the yellow cells, and select one to read its help."]],
            NOTE,
        ),
    ]
    for number, (heading, values) in enumerate(product.groups.items()):
        terms.add_group(heading, values, with_formula=not number)
    terms.row = max(terms.row, _add_results(page, product) + 1)
    shown = {name for values in product.groups.values() for name in values} | {"units"}
    first = terms.row + 1
    terms.add_group(
        "Further terms", dict.fromkeys(n for n in product.formula.inputs if n not in shown)
    )
    if terms.row > first:
        page.folds.append((first, terms.row - 1))
        page.patches.append(
            Patch(
                terms.row,
                _RESULTS,
                [["Unfold the rows above, with + in the margin, for the further terms."]],
                NOTE,
            )
        )
    page.printed = terms.row, len(_WIDTHS) + terms.extra_columns - 1
    return page


def example_terms(product: Product, today: date) -> dict[str, Any]:
    """By input, with real dates."""
    given = {n: v for values in product.groups.values() for n, v in values.items() if v is not None}
    return {name: _dated(value, product, today) for name, value in given.items()}


def _dated(value: Any, product: Product, today: date) -> Any:
    if isinstance(value, list):
        return [[_dated(cell, product, today) for cell in row] for row in value]
    if not isinstance(value, Years):
        return value
    # Coupon dates go by the calendar, and an option's expiry by its days.
    if "maturity" in product.formula.inputs:
        return after_tenor(today.replace(day=min(today.day, 27)), value.after)
    return today + timedelta(round(DAYS_PER_YEAR * value.after))


class _Terms:
    def __init__(self, page: Page, product: Product, notation: Notation, today: date) -> None:
        self._page, self._product, self._notation = page, product, notation
        self._values, self.row, self.extra_columns = example_terms(product, today), _TOP, 0

    def add_group(
        self, heading: str, values: Mapping[str, Any], with_formula: bool = False
    ) -> None:
        self._page.patches.append(Patch(self.row, _LABELS, [[heading, None, None]], HEADING))
        self.row += 1
        if with_formula:
            self._page.patches.append(Patch(self.row, _LABELS, [["Formula"]], LABEL))
            cell, style = [[self._product.formula.name]], replace(LABEL, right=True)
            self._page.patches.append(Patch(self.row, _LABELS + 1, cell, style))
            self.row += 1
        for name in values:
            self._add_input(self._product.formula.inputs[name], self._values.get(name))

    def _add_input(self, parameter: Parameter, value: Any) -> None:
        page, kind = self._page, parameter.kind
        label = self._product.labels.get(parameter.name) or wording.label_of(parameter)
        rows = value if is_range(value) else [[value]]
        width = max(len(rows[0]), 1 + (kind.takes_range and kind is not kinds.DATES))
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
        rows += [[None] * width] * (
            _SPARE_ROWS * kind.takes_range - (value is None and kind.takes_range)
        )
        page.patches.append(Patch(self.row, _LABELS, [[label]], LABEL))
        for offset, cells in enumerate(zip(*rows, strict=True)):
            plain = [[self._plain(cell)] for cell in cells]
            number = self._format(parameter, cells, is_time=width > 1 and not offset)
            page.patches.append(Patch(self.row, _LABELS + 1 + offset, plain, INPUT, number))
        choices, text = wording.choices_of(parameter), f"{parameter.help}."[:255]
        page.prompts.append(Prompt(self.row, _LABELS + 1, label[:32], text, choices))
        self.row, self.extra_columns = self.row + len(rows), max(self.extra_columns, width - 2)

    def _plain(self, cell: Any) -> Any:
        return float(to_cell(cell, self._notation)) if isinstance(cell, date) else cell

    def _format(self, parameter: Parameter, cells: Iterable[Any], is_time: bool) -> str:
        kind, filled = parameter.kind, [cell for cell in cells if cell is not None]
        is_dated = isinstance(self._values.get("valuation_date"), date)
        is_curve = "curve" in kind.description or kind.description == "table"
        if is_time or "date" in kind.description:
            is_date = any(isinstance(c, date) for c in filled) or (is_dated and not is_curve)
            return _DATE if is_date else "General"
        if (
            any(isinstance(cell, int | float) and cell > _MOST_SHARE for cell in filled)
            and is_curve
        ):
            return "#,##0.00"
        if parameter.is_level and self._product in DESK_PRODUCTS:
            return "[<=3]0.00%;#,##0.00"
        if parameter.is_percent or is_curve or parameter.name in ("rate", "history"):
            return "0.000%"
        return "#,##0" if parameter.name == "face" else "General"


def results_of(product: Product) -> list[wording.Result]:
    """For a model, the measures that its example has; one that needs more would show an error."""
    formula = product.formula
    if product in DESK_PRODUCTS:
        return wording.desk_results(
            formula, [n for group in product.groups.values() for n in group]
        )
    table = result_rows(formula.name, (), {**formula.example, "measure": "all"})
    results = [wording.result(name, "#,##0.0000") for name, _ in table[:_MOST_RESULTS]]
    is_in_money = "hedge_model" in formula.inputs
    return [
        r._replace(unit="in cash", number_format="#,##0.0000") if is_in_money else r
        for r in results
    ]


def overrides_for(product: Product, result: wording.Result) -> str:
    return "units=desk" * positions.is_trade(product.formula) + "; face=100" * result.per_100


def _add_results(page: Page, product: Product) -> int:
    """Returns the last row."""
    corners = address(_TOP, _LABELS), address(LAST_ROW, _LAST_COLUMN)
    terms = ":".join(re.sub(r"([A-Z]+)", r"$\1$", corner) for corner in corners)
    for row, (word, calm) in enumerate(((CHECK, OK), (UNUSED, NOTHING), (CAVEATS, NOTHING)), 1):
        page.patches += [
            Patch(row, _RESULTS, [[word]], replace(LABEL, bold=True)),
            Patch(row, _RESULTS + 1, [[f'=TERM_SHEET({terms},"{word}")']], LABEL, formulas=True),
        ]
        page.messages.append(Message(row, _RESULTS + 1, len(_WIDTHS) - 1, calm))
    page.patches.append(Patch(_TOP, _RESULTS, [["Results", None, None]], HEADING))
    for row, result in enumerate(results_of(product), _TOP + 1):
        overrides = overrides_for(product, result)
        call = f'=TERM_SHEET({terms},"{result.measure}"' + f',"{overrides}"' * bool(overrides) + ")"
        page.patches += [
            Patch(row, _RESULTS, [[result.label]], LABEL),
            Patch(row, _RESULTS + 1, [[call]], RESULT, result.number_format, formulas=True),
            Patch(row, _RESULTS + 2, [[f" {result.unit}" if result.unit else None]], NOTE),
        ]
    return row
