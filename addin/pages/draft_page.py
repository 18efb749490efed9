"""An imported draft on a sheet, with live results beside it."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from addin.cells.notation import Notation
from addin.importing.draft import Draft, Line, as_written
from addin.importing.findings import Share
from addin.pages import market_page, wording
from addin.pages.page import LABEL, NOTE, Message, Page, Patch, unique_sheet_name
from addin.pages.terms_page import DATE, LABELS, MarketSheet, TermsPage
from addin.sheets.labels import LEFT_OUT

_WIDTHS = [2, 27, 13, 22, 2, 19, 13, 13, 15, 15, 11, 14, 11]
_CHARACTERS_A_LINE, _LINE_HEIGHT = 95, 14.5
# As a bare number, a larger share would be doubted, and any could be a level of a cheaper asset.
_MOST_BARE_SHARE, _LEAST_CLEAR_LEVEL = 1.5, 10.0


def draft_pages(
    drafts: Sequence[Draft], taken: Iterable[str], notation: Notation, market: MarketSheet | None
) -> list[Page]:
    pages: list[Page] = []
    for draft in drafts:
        name = unique_sheet_name(draft.name, [*taken, *(page.name for page in pages)])
        pages.append(_page(draft, Page(name, list(_WIDTHS), is_landscape=True), notation, market))
    return pages


def market_for(drafts: Sequence[Draft], notation: Notation) -> Page:
    (issuer,), *_ = drafts[0].rows_of("issuer") or [[""]]
    return market_page.to_fill_in(issuer, _underlyings(drafts[0]), notation)


def _underlyings(draft: Draft) -> list[str]:
    return [str(row[0]) for row in draft.rows_of("underlyings")[1:]]


def _page(draft: Draft, page: Page, notation: Notation, market: MarketSheet | None) -> Page:
    formula = draft.formula
    sheet = TermsPage(page, "Draft: read each term beside the document's words", formula, notation)
    given = {line.label for line in draft.terms}
    given |= (
        {"coupon"} if "coupon_amount" in next(iter(draft.rows_of("observations")), ()) else set()
    )
    for heading, lines in draft.groups.items():
        sheet.add_heading(heading)
        for line in lines:
            if line in draft.questions:
                _add_question(sheet, line)
            else:
                _add_line(sheet, line, draft)
        if (
            heading == "Market"
            and "coupon" in given - {"reoffer"}
            and "reoffer" in formula.inputs.keys() - given
        ):
            sheet.add_input("reoffer", formula.inputs["reoffer"], [[100.0]], ["General"])
    sheet.add_room(max(len(_underlyings(draft)), 1))
    if not formula.traits & {"note", "bond"}:
        return sheet.finish([wording.result(formula.measures[0].name, "#,##0.0000")], market)
    return sheet.finish(wording.desk_results(formula, given, _underlyings(draft)), market)


def _add_question(sheet: TermsPage, line: Line) -> None:
    ((text,),) = line.rows
    height = _LINE_HEIGHT * math.ceil(len(text) / _CHARACTERS_A_LINE) + 2
    sheet.page.messages.append(Message(sheet.row, LABELS + 1, len(_WIDTHS) - 1, "", height=height))
    sheet.page.patches.append(Patch(sheet.row, LABELS, [[line.label, text]], LABEL))
    sheet.row += 1


def _add_line(sheet: TermsPage, line: Line, draft: Draft) -> None:
    parameter, top = draft.formula.inputs.get(line.label), sheet.row
    width = max(map(len, line.rows))
    levels = (row[1] for row in draft.rows_of("underlyings")[1:] if len(row) > 1)
    is_cheap = any(type(level) is float and level < _LEAST_CLEAR_LEVEL for level in levels)
    rows: list[list[Any]] = [
        [*(_cell(line, cell, is_cheap) for cell in row), *[None] * (width - len(row))]
        for row in line.rows
    ]
    is_words = width == 1 and isinstance(rows[0][0], str) and parameter is None
    if is_words and line.label in ("formula", LEFT_OUT):
        sheet.add_fixed(line.label, rows[0][0])
    else:
        formats = [_format(line, cells) for cells in zip(*rows, strict=True)]
        if line.rows == [[None]] and parameter and parameter.kind.takes_range:
            rows, formats = [[None, None]] * 5, ["General"] * 2
        sheet.add_input(line.label, parameter, rows, formats)
    if line.cited:
        # A long name runs on over the empty cells before its words.
        gap = math.ceil(len(rows[0][0]) / _WIDTHS[LABELS + 1]) - 1 if is_words else 0
        sheet.page.patches.append(
            Patch(top, LABELS + 1 + width + min(gap, 3), [[line.cited]], NOTE)
        )


def _cell(line: Line, cell: Any, is_cheap: bool) -> Any:
    """A share that could be misread keeps its percent sign, as text."""
    is_doubtful = isinstance(cell, Share) and len(line.rows) == 1 and cell > _MOST_BARE_SHARE
    return as_written(cell) if is_doubtful or is_cheap or line.label == "spot" else cell


def _format(line: Line, cells: Sequence[Any]) -> str:
    if line.label == "valuation_date" or any(isinstance(cell, date) for cell in cells):
        return DATE
    return "0.00####%" if any(isinstance(cell, Share) for cell in cells) else "General"
