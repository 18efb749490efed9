"""Put a page on a new sheet of an open workbook, through xlwings's portable objects alone."""

from typing import Any

from addin.pages.page import Page, Patch


def add_page(book: Any, page: Page) -> None:
    """If anything fails, the sheet is taken away again."""
    sheet = book.sheets.add(page.name, after=book.sheets[len(book.sheets) - 1])
    try:
        for column, width in enumerate(page.widths, 1):
            sheet.range((1, column)).column_width = width
        for patch in page.patches:
            _put(sheet, patch)
    except BaseException:
        sheet.delete()
        raise


def _put(sheet: Any, patch: Patch) -> None:
    corner = patch.top + len(patch.rows), patch.left + len(patch.rows[0])
    cells, style = sheet.range((patch.top + 1, patch.left + 1), corner), patch.style
    if patch.number_format != "General":  # Excel wants that word in its own language
        cells.number_format = patch.number_format
    if patch.formulas:
        cells.formula = patch.rows
    else:
        # The apostrophe is not stored. It stops Excel from reading text as a formula or a date.
        cells.value = [[f"'{c}" if isinstance(c, str) else c for c in row] for row in patch.rows]
    cells.font.bold, cells.font.color = style.bold, style.colour
    if style.size:
        cells.font.size = style.size
    if style.fill:
        cells.color = style.fill
