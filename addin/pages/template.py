"""A term sheet to start from: a product's terms with their help, and live results beside them."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from addin.cells import kinds
from addin.cells.grids import is_range
from addin.cells.notation import PLAIN, Notation
from addin.evaluation import result_rows
from addin.formulas.declaration import Parameter
from addin.pages import market_page, wording
from addin.pages.page import Page, unique_sheet_name
from addin.pages.products import DESK_PRODUCTS, Product, Years, product_named
from addin.pages.terms_page import DATE, MarketSheet, TermsPage
from pricing.interface import DAYS_PER_YEAR, after_tenor

_WIDTHS = [2, 27, 15, 23, 3, 27, 17, 11]
# So that a schedule can grow without inserting rows first.
_SPARE_ROWS, _MOST_RESULTS = 3, 18
_MOST_SHARE = 3


def term_sheet_template(
    name: str,
    taken: Iterable[str],
    notation: Notation = PLAIN,
    today: date | None = None,
    market: MarketSheet | None = None,
) -> Page:
    """Its dates count from the market's, or from `today`, and are values that stay as they are."""
    product = product_named(name)
    market = market if product in DESK_PRODUCTS else None
    quotes = market_page.Quotes(market.grid, notation) if market else None
    values = example_terms(product, (quotes and quotes.day) or today or date.today())
    is_dated, names = isinstance(values.get("valuation_date"), date), dict[str, str]()
    if quotes:
        names, values = quotes.serving(product.formula, values)
    page = Page(unique_sheet_name(product.sheet, taken), list(_WIDTHS))
    sheet = TermsPage(page, product.title, product.formula, notation)
    for number, (heading, group) in enumerate(product.groups.items()):
        sheet.add_heading(heading)
        if not number:
            sheet.add_fixed("Formula", product.formula.name)
            for label, text in names.items():
                sheet.add_input(label, None, [[text]], ["General"])
        for parameter in map(product.formula.inputs.__getitem__, group):
            label = product.labels.get(parameter.name) or wording.label_of(parameter)
            rows = _with_spare_rows(parameter, values.get(parameter.name))
            formats = [
                _format(product, parameter, cells, len(rows[0]) > 1 and not column, is_dated)
                for column, cells in enumerate(zip(*rows, strict=True))
            ]
            sheet.add_input(label, parameter, rows, formats)
    sheet.add_room(max(len(values.get("underlyings") or ()) - 1, 1))
    return sheet.finish(results_of(product, values), market)


def example_market(name: str, notation: Notation, today: date | None = None) -> Page:
    """A sheet Market with the product's illustrative quotes."""
    terms = example_terms(product_named(name), today or date.today())
    return market_page.of_example(product_named(name).formula, terms, notation)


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


def _with_spare_rows(parameter: Parameter, value: Any) -> list[list[Any]]:
    kind, rows = parameter.kind, value if is_range(value) else [[value]]
    width = max(len(rows[0]), 1 + (kind.takes_range and kind is not kinds.DATES))
    spare = _SPARE_ROWS * (kind.takes_range and value is not None)
    return [[*row, *[None] * (width - len(row))] for row in (*rows, *[[None]] * spare)]


def _format(
    product: Product, parameter: Parameter, cells: Iterable[Any], is_time: bool, is_dated: bool
) -> str:
    kind, filled = parameter.kind, [cell for cell in cells if cell is not None]
    is_curve = "curve" in kind.description or kind.description == "table"
    if is_time or "date" in kind.description:
        is_date = any(isinstance(c, date) for c in filled) or (is_dated and not is_curve)
        return DATE if is_date else "General"
    if is_curve and any(isinstance(cell, int | float) and cell > _MOST_SHARE for cell in filled):
        return "#,##0.00"
    if parameter.is_level and product in DESK_PRODUCTS:
        return "[<=3]0.00%;#,##0.00"
    if parameter.is_percent or is_curve or parameter.name in ("rate", "history"):
        return "0.000%"
    return "#,##0" if parameter.name == "face" else "General"


def results_of(product: Product, terms: Mapping[str, Any] | None = None) -> list[wording.Result]:
    """For a model, the measures that its example has; one that needs more would show an error."""
    formula = product.formula
    if product in DESK_PRODUCTS:
        given = [name for group in product.groups.values() for name in group]
        assets = [row[0] for row in (terms or {}).get("underlyings", ())[1:]]
        return wording.desk_results(formula, given, assets)
    table = result_rows(formula.name, (), {**formula.example, "measure": "all"})
    results = [wording.result(name, "#,##0.0000") for name, _ in table[:_MOST_RESULTS]]
    is_in_money = "hedge_model" in formula.inputs
    return [
        r._replace(unit="in cash", number_format="#,##0.0000") if is_in_money else r
        for r in results
    ]
