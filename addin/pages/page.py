"""A sheet as rectangles of cells that share a look. It holds nothing but plain values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from addin.pages.chart import Chart

NAVY = "#1F3864"


@dataclass(frozen=True)
class Style:
    bold: bool = False
    size: int = 0  # 0 is the workbook's own
    colour: str = "#000000"
    fill: str = ""
    right: bool = False


TITLE = Style(bold=True, size=15, colour=NAVY)
NOTE = Style(colour="#595959")
HEADING = Style(bold=True, colour="#FFFFFF", fill=NAVY)
LABEL = Style()
INPUT = Style(colour="#0000FF", right=True)
RESULT = Style(fill="#EDF2FA", right=True)


@dataclass(frozen=True)
class Patch:
    top: int
    left: int
    rows: list[list[Any]]
    style: Style
    number_format: str = "General"
    # Text is a formula only if this says so, whatever it starts with.
    formulas: bool = False
    # A colour for each cell, in place of the style's.
    fills: list[list[str]] | None = None


@dataclass
class Page:
    name: str
    widths: list[float]  # in characters
    patches: list[Patch] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def unique_sheet_name(wanted: str, taken: Iterable[str]) -> str:
    base = re.sub(r"[][:*?/\\]", " ", wanted).strip("' ") or "Sheet"
    used = {name.casefold() for name in taken}
    name, number = base[:31].rstrip("'"), 1
    while name.casefold() in used:
        number += 1
        name = f"{base[:25]} ({number})"
    return name
