"""What makes a new sheet easy to fill in, to read and to print.

xlwings has no way to set a prompt or scale a page, so those go through COM, on Windows.
"""

from contextlib import suppress
from typing import Any

from addin.cells.grids import address, is_blank
from addin.hosts.excel.reading import is_on_windows, used_cells, values
from addin.pages.page import Page

_INPUT_ONLY = 0  # xlValidateInputOnly
_PORTRAIT, _LANDSCAPE = 1, 2
LISTS_SHEET = "xlcredit lists"
_MARGIN = 29  # in points


def add_aids(sheet: Any, page: Page) -> None:
    for message in page.messages:
        cell = sheet.range((message.row + 1, message.column + 1))
        sheet.range(cell, (message.row + 1, message.last + 1)).merge()
        cell.wrap_text, cell.row_height = True, message.height
        text, fill = message.colours
        cell.conditional_formats.add_cell_value(
            "not_equal_to", f'="{message.calm}"', font_color=text, fill_color=fill
        )
    has_com = is_on_windows(sheet.range((1, 1)))
    lists = _list_ranges(sheet, [tuple(p.choices) for p in page.prompts if p.choices])
    for prompt in page.prompts:
        cell = sheet.range((prompt.row + 1, prompt.column + 1))
        if prompt.choices:
            cell.data_validation.set_list(lists[tuple(prompt.choices)])
        if has_com:
            rule = cell.api.Validation
            if not prompt.choices:
                rule.Add(_INPUT_ONLY)
            # Other spellings are understood too, so a list only offers.
            rule.InputTitle, rule.InputMessage, rule.ShowError = prompt.title, prompt.text, False
    if has_com:
        # With no printer, Excel refuses any page setup, and the sheet is still worth having.
        with suppress(Exception):
            _set_up_printing(sheet, page)


def _list_ranges(sheet: Any, wanted: list[tuple[str, ...]]) -> dict[tuple[str, ...], Any]:
    """Rows of a hidden sheet. For a list of its own, xlwings picks the wrong separator."""
    if not wanted:
        return {}
    sheets = sheet.book.sheets
    store = next((each for each in sheets if each.name == LISTS_SHEET), None)
    if store is None:
        store = sheets.add(LISTS_SHEET, after=sheet)
        # It is the last sheet, so hiding it makes the one before it active again.
        store.visible = False
    rows = [tuple(str(c) for c in row if not is_blank(c)) for row in values(used_cells(store))]
    ranges = {}
    for choices in dict.fromkeys(wanted):
        is_new = choices not in rows
        if is_new:
            rows.append(choices)
        row = rows.index(choices) + 1
        ranges[choices] = store.range((row, 1), (row, len(choices)))
        if is_new:
            ranges[choices].value = [[f"'{choice}" for choice in choices]]
    return ranges


def _set_up_printing(sheet: Any, page: Page) -> None:
    setup = sheet.api.PageSetup
    setup.PrintArea = f"A1:{address(*page.printed)}"
    setup.Zoom, setup.FitToPagesWide, setup.FitToPagesTall = (
        False,
        1,
        1 if page.is_one_page else False,
    )
    setup.Orientation = _LANDSCAPE if page.is_landscape else _PORTRAIT
    setup.LeftMargin = setup.RightMargin = _MARGIN
    for row in page.breaks:
        sheet.api.HPageBreaks.Add(sheet.range((row + 1, 1)).api)
