"""Put a page on a new sheet of an open workbook."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

from addin.hosts.excel.aids import add_aids
from addin.hosts.excel.number_formats import translator
from addin.pages.chart import HEIGHT, WIDTH, Chart
from addin.pages.page import Page, Patch

_CHART_TYPES = {
    "lines": "xy_scatter_lines_no_markers",
    "points": "xy_scatter",
    "trend": "line",
    "columns": "column_clustered",
}


def add_pages(book: Any, pages: Sequence[Page]) -> None:
    """If anything fails, their sheets are taken away again."""
    with ExitStack() as added:
        for page in pages:
            if not page.is_new:
                for patch in page.patches:
                    _put(book.sheets[page.name], patch, str)
                # xlwings's own activate raises if another Excel is in front.
                book.sheets[page.name].impl.activate()
                continue
            sheet = book.sheets.add(page.name, after=book.sheets[len(book.sheets) - 1])
            added.callback(sheet.delete)
            _fill(sheet, page)
        added.pop_all()


def _fill(sheet: Any, page: Page) -> None:
    sheet.range((1, 1)).column_width = 20
    local = translator(sheet.range((1, 1)))
    for column, width in enumerate(page.widths, 1):
        sheet.range((1, column)).column_width = width
    for patch in page.patches:
        _put(sheet, patch, local)
    for chart in page.charts:
        _draw(sheet, chart, local)
    sheet.show_gridlines = False
    add_aids(sheet, page)


def _put(sheet: Any, patch: Patch, local: Callable[[str], str]) -> None:
    corner = patch.top + len(patch.rows), patch.left + len(patch.rows[0])
    cells, style = sheet.range((patch.top + 1, patch.left + 1), corner), patch.style
    if patch.number_format != "General":  # Excel wants that word in its own language
        cells.number_format = local(patch.number_format)
    if patch.formulas:
        _enter(cells, patch.rows)
    else:
        # The apostrophe is not stored. It stops Excel from reading text as a formula or a date.
        cells.value = [[f"'{c}" if isinstance(c, str) else c for c in row] for row in patch.rows]
    cells.font.bold, cells.font.color = style.bold, style.colour
    if style.size:
        cells.font.size = style.size
    if style.fill:
        cells.color = style.fill
    if patch.fills:
        cells.set_colors(patch.fills)
    cells.horizontal_alignment = "right" if style.right else "left"


def _enter(cells: Any, formulas: Any) -> None:
    """Formula would put an @ before each call, so that none spills. An older Excel has no other."""
    try:
        cells.formula2 = formulas
    except Exception:  # each system refuses with an error of its own
        cells.formula = formulas


def _draw(sheet: Any, chart: Chart, local: Callable[[str], str]) -> None:
    top, left, bottom, right = (place + 1 for place in chart.source)
    # From the series alone, or Excel would take figures for x as one more of them.
    drawn = sheet.charts.add(
        width=WIDTH,
        height=HEIGHT,
        chart_type=_CHART_TYPES["trend"],
        source=sheet.range((top, left + 1), (bottom, right)),
        plot_by="columns",
        anchor=sheet.range((chart.corner[0] + 1, chart.corner[1] + 1)),
    )
    if chart.offset:
        drawn.left += chart.offset
    drawn.chart_type = _CHART_TYPES[chart.kind]
    drawn.set_x_axis_values(sheet.range((top + 1, left), (bottom, left)))
    drawn.title, drawn.legend.visible = chart.title, right - left > 1
    if right - left > 1:
        drawn.legend.position = "bottom"
    for axis, title, number_format, scale in (
        (drawn.category_axis, chart.x_title, chart.x_format, chart.x_scale),
        (drawn.value_axis, chart.y_title, chart.y_format, chart.y_scale),
    ):
        more: dict[str, Any] = (
            {} if number_format == "General" else {"number_format": local(number_format)}
        )
        if scale:
            more |= zip(("minimum_scale", "maximum_scale", "major_unit"), scale, strict=True)
            more["crosses"] = "minimum"
        axis.set(title=title, **more)
    for series, colour in zip(drawn.series, chart.colours, strict=False):
        if chart.kind == "points":
            dots = {"marker_foreground_color": colour, "marker_background_color": colour}
            series.set(marker_style="circle", marker_size=2, **dots)
        else:
            series.set(**{"fill_color" if chart.kind == "columns" else "line_color": colour})
