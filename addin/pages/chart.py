"""A native chart, described so that any host can draw it."""

from dataclasses import dataclass
from typing import Literal

COLOURS = ("#1F3864", "#C55A11", "#548235", "#7F7F7F", "#BF9000", "#7030A0", "#2E9BD6", "#C00000")
# In points. A chart is as tall as this many rows, less a margin.
WIDTH, HEIGHT, ROWS = 460, 255, 18


@dataclass(frozen=True)
class Chart:
    """`source` is a table: a row of headings, x in its first column and a series in each other."""

    title: str
    kind: Literal["lines", "points", "columns"]
    x_title: str
    y_title: str
    source: tuple[int, int, int, int]  # top, left, bottom and right, from 0
    corner: tuple[int, int]  # the cell under the chart's top left corner
    x_format: str = "General"
    y_format: str = "General"
    # The ends of each axis. Left to itself, a host may start at 0 and flatten the lines.
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    log_x: bool = False
