"""Draw a chart, as the worker describes it, on a sheet."""

from __future__ import annotations

from typing import Any, Callable

import uno
from com.sun.star.awt import Rectangle, Size
from com.sun.star.chart.ChartAxisLabelPosition import OUTSIDE_START
from com.sun.star.chart.ChartLegendPosition import BOTTOM

from .settings import SETTINGS

_DIAGRAMS = {"lines": "XY", "points": "XY", "trend": "Line", "columns": "Bar"}
# In Calc's hundredths of a millimetre.
_POINT = 2540 / 72
_ROUND_SYMBOL = 8
_NO_LINE = uno.Enum("com.sun.star.drawing.LineStyle", "NONE")


def add_chart(
    sheet: Any, name: str, chart: dict[str, Any], format_key: Callable[[str], int]
) -> None:
    top, left, bottom, right = chart["source"]
    source = sheet.getCellRangeByPosition(left, top, right, bottom).RangeAddress
    corner = sheet.getCellByPosition(*chart["corner"][::-1]).Position
    width, height = (round(points * _POINT) for points in SETTINGS["chart_size"])
    kind = chart["kind"]
    frame = Rectangle(corner.X + round(chart["offset"] * _POINT), corner.Y, width, height)
    # An XY diagram takes its first series for x, where the others take row headings.
    sheet.Charts.addNewByName(name, frame, (source,), True, _DIAGRAMS[kind] != "XY")
    drawn = sheet.Charts.getByName(name).EmbeddedObject
    drawn.lockControllers()
    try:
        drawn.Diagram = drawn.createInstance(f"com.sun.star.chart.{_DIAGRAMS[kind]}Diagram")
        drawn.HasMainTitle, drawn.HasLegend = True, right - left > 1
        drawn.Title.String, drawn.Title.CharHeight = chart["title"], 11
        if drawn.HasLegend:
            drawn.Legend.Alignment, drawn.Legend.CharHeight = BOTTOM, 9
            drawn.Legend.LineStyle, drawn.Legend.FillColor = _NO_LINE, 0xFFFFFF
        diagram = drawn.Diagram
        diagram.Wall.FillColor = 0xFFFFFF
        for letter in "XY":
            _axis(diagram, letter, chart, format_key)
        diagram.YMainGrid.LineColor = 0xD9D9D9
        (system,) = drawn.FirstDiagram.CoordinateSystems
        axis = system.getAxisByDimension(0, 0)
        scale = axis.ScaleData
        scale.AutoDateAxis = False
        axis.ScaleData = scale
        (plotted,) = system.ChartTypes
        for series, colour in zip(plotted.DataSeries, chart["colours"]):
            _series(series, kind, int(colour[1:], 16))
    finally:
        drawn.unlockControllers()


def _axis(
    diagram: Any, letter: str, chart: dict[str, Any], format_key: Callable[[str], int]
) -> None:
    own = letter.lower()
    setattr(diagram, f"Has{letter}AxisTitle", True)
    title, axis = getattr(diagram, f"{letter}AxisTitle"), getattr(diagram, f"{letter}Axis")
    title.String, title.CharHeight, axis.CharHeight = chart[f"{own}_title"], 9, 9
    axis.LinkNumberFormatToSource, axis.NumberFormat = False, format_key(chart[f"{own}_format"])
    axis.LabelPosition = OUTSIDE_START
    if chart[f"{own}_scale"]:
        axis.Min, axis.Max, axis.StepMain = chart[f"{own}_scale"]


def _series(series: Any, kind: str, colour: int) -> None:
    series.Color = colour
    if kind == "columns":
        return
    symbol = series.Symbol
    dotted = kind == "points"
    symbol.Style = uno.Enum("com.sun.star.chart2.SymbolStyle", "STANDARD" if dotted else "NONE")
    symbol.StandardSymbol, symbol.Size = _ROUND_SYMBOL, Size(80, 80)
    symbol.FillColor = symbol.BorderColor = colour
    series.Symbol, series.LineWidth = symbol, 55
    if dotted:
        series.LineStyle = _NO_LINE
