"""A native chart, described so that any host can draw it."""

from dataclasses import dataclass
from typing import Literal

COLOURS = ("#1F3864", "#C55A11", "#548235", "#7F7F7F", "#BF9000", "#7030A0", "#2E9BD6", "#C00000")
# In points. A chart is as tall as this many rows, less a margin.
WIDTH, HEIGHT, ROWS = 345, 215, 18
# Lines and points have figures for x; a trend and columns have labels, evenly spaced.
ChartKind = Literal["lines", "points", "trend", "columns"]
# An axis's ends and its step. Left to itself, a host may start at 0 and flatten the lines.
Scale = tuple[float, float, float]


@dataclass(frozen=True)
class Chart:
    """`source` is a table: a row of headings, x in its first column and a series in each other."""

    title: str
    kind: ChartKind
    x_title: str
    y_title: str
    source: tuple[int, int, int, int]  # top, left, bottom and right, from 0
    corner: tuple[int, int]  # the cell under the chart's top left corner
    x_format: str = "General"
    y_format: str = "General"
    x_scale: Scale | None = None
    y_scale: Scale | None = None
    # In points, from its corner to its left edge.
    offset: float = 0.0
    # One for each series.
    colours: tuple[str, ...] = COLOURS
