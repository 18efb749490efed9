"""Draw a chart on a sheet of a workbook that XlsxWriter is writing."""

from typing import Any

from addin.pages.chart import HEIGHT, WIDTH, Chart, Scale

_KINDS = {
    "lines": {"type": "scatter", "subtype": "straight"},
    "points": {"type": "scatter"},
    "trend": {"type": "line"},
    "columns": {"type": "column"},
}
_PIXELS_PER_POINT = 4 / 3


def add_chart(book: Any, sheet: Any, chart: Chart) -> None:
    drawn, (top, left, bottom, right) = book.add_chart(_KINDS[chart.kind]), chart.source
    for index, column in enumerate(range(left + 1, right + 1)):
        colour = {"color": chart.colours[index % len(chart.colours)]}
        looks: dict[str, dict[str, Any]] = {
            "lines": {"line": colour | {"width": 1.75}, "marker": {"type": "none"}},
            "points": {"marker": {"type": "circle", "size": 2, "fill": colour, "border": colour}},
            "columns": {"fill": colour, "gap": 10},
        }
        drawn.add_series(
            {
                "name": [sheet.name, top, column],
                "categories": [sheet.name, top + 1, left, bottom, left],
                "values": [sheet.name, top + 1, column, bottom, column],
                **looks.get(chart.kind, looks["lines"]),
            }
        )
    drawn.set_title({"name": chart.title, "name_font": {"size": 11}})
    x_axis = _axis(chart.x_title, chart.x_format, chart.x_scale, lines=False)
    # Dates as labels, so that each is shown as it is and not as the first of its month.
    drawn.set_x_axis(x_axis | {"text_axis": chart.kind == "trend"})
    drawn.set_y_axis(_axis(chart.y_title, chart.y_format, chart.y_scale, lines=True))
    drawn.set_legend({"position": "bottom", "none": right - left == 1, "font": {"size": 9}})
    drawn.set_size({"width": WIDTH * _PIXELS_PER_POINT, "height": HEIGHT * _PIXELS_PER_POINT})
    sheet.insert_chart(*chart.corner, drawn, {"x_offset": round(chart.offset * _PIXELS_PER_POINT)})


def _axis(title: str, number_format: str, scale: Scale | None, *, lines: bool) -> dict[str, Any]:
    return {
        "name": title,
        "name_font": {"size": 9, "bold": False},
        "num_font": {"size": 9},
        "num_format": number_format,
        "label_position": "low",
        "major_gridlines": {"visible": lines, "line": {"color": "#D9D9D9"}},
        **(dict(zip(("min", "max", "major_unit"), scale, strict=True)) if scale else {}),
    }
