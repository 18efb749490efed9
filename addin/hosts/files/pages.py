"""Write pages as the sheets of a new workbook."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from addin.hosts.files.charts import add_chart
from addin.pages.page import Page, Style


def write_pages(pages: Sequence[Page], path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(str(path)) as book:

        @cache
        def look(style: Style, number_format: str, fill: str) -> Any:
            properties = {
                "bold": style.bold,
                "font_color": style.colour,
                "font_size": style.size or 11,
            }
            properties |= {"align": "right" if style.right else "left", "num_format": number_format}
            return book.add_format(properties | ({"bg_color": fill} if fill else {}))

        for page in pages:
            sheet = book.add_worksheet(page.name)
            sheet.hide_gridlines(2)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            for column, width in enumerate(page.widths):
                sheet.set_column(column, column, width)
            for patch in page.patches:
                for down, cells in enumerate(patch.rows):
                    for across, cell in enumerate(cells):
                        fill = patch.fills[down][across] if patch.fills else patch.style.fill
                        is_text = isinstance(cell, str) and not patch.formulas
                        (sheet.write_string if is_text else sheet.write)(
                            patch.top + down,
                            patch.left + across,
                            cell,
                            look(patch.style, patch.number_format, fill),
                        )
            for chart in page.charts:
                add_chart(book, sheet, chart)
