"""Write pages as the sheets of a new workbook."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from addin.hosts.files.charts import add_chart
from addin.pages.page import Page, Style

_NOT_CALCULATED, _LONGEST_LIST = "#N/A", 255


def write_pages(pages: Sequence[Page], path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(str(path)) as book:

        @cache
        def look(style: Style, number_format: str, fill: str, wraps: bool) -> Any:
            properties = {
                "bold": style.bold,
                "font_color": style.colour,
                "font_size": style.size or 11,
            }
            properties |= {"align": "right" if style.right else "left", "num_format": number_format}
            properties |= {"text_wrap": True, "valign": "top"} if wraps else {}
            return book.add_format(properties | ({"bg_color": fill} if fill else {}))

        for page in pages:
            sheet = book.add_worksheet(page.name)
            sheet.hide_gridlines(2)
            sheet.set_row(0, 24)
            sheet.fit_to_pages(1, int(page.is_one_page))
            if page.is_landscape:
                sheet.set_landscape()
            sheet.set_margins(0.4, 0.4, 0.5, 0.5)
            sheet.print_area(0, 0, *page.printed)
            sheet.set_h_pagebreaks(page.breaks)
            for column, width in enumerate(page.widths):
                sheet.set_column(column, column, width)
            _add_aids(book, sheet, page)
            messages = {(m.row, m.column) for m in page.messages}
            for patch in page.patches:
                for down, cells in enumerate(patch.rows):
                    for across, cell in enumerate(cells):
                        fill = patch.fills[down][across] if patch.fills else patch.style.fill
                        is_text = isinstance(cell, str)
                        place = patch.top + down, patch.left + across
                        own = look(patch.style, patch.number_format, fill, place in messages)
                        if patch.formulas:
                            # Without a stored value, a viewer would show a price of 0.
                            sheet.write_formula(*place, cell, own, _NOT_CALCULATED)
                        else:
                            (sheet.write_string if is_text else sheet.write)(*place, cell, own)
            for chart in page.charts:
                add_chart(book, sheet, chart)


def _add_aids(book: Any, sheet: Any, page: Page) -> None:
    for prompt in page.prompts:
        rule = (
            {"validate": "list", "source": prompt.choices}
            if 0 < len(",".join(prompt.choices)) <= _LONGEST_LIST
            else {"validate": "any"}
        )
        shown = {"input_title": prompt.title, "input_message": prompt.text, "show_error": False}
        sheet.data_validation(*(prompt.row, prompt.column) * 2, rule | shown)
    for message in page.messages:
        area = message.row, message.column, message.row, message.last
        sheet.merge_range(*area, "")
        sheet.set_row(message.row, message.height)
        red = book.add_format(dict(zip(("font_color", "bg_color"), message.colours, strict=True)))
        test = {"type": "cell", "criteria": "!=", "value": f'"{message.calm}"', "format": red}
        sheet.conditional_format(*area[:2] * 2, test)
