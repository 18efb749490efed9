"""A sheet as rectangles of cells that share a look. It holds nothing but plain values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from addin.pages.chart import Chart

NAVY = "#1F3864"
# The text and the fill of a message that needs attention.
ALARM = "#9C0006", "#FFC7CE"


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
WARNING = Style(bold=True, colour=ALARM[0])
INPUT = Style(colour="#0000FF", fill="#FFFBE6", right=True)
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


@dataclass(frozen=True)
class Prompt:
    """The help that a cell shows when it is selected, and any values to choose from."""

    row: int
    column: int
    title: str
    text: str
    choices: list[str]


@dataclass(frozen=True)
class Message:
    """A cell that is merged up to column `last` and wrapped. It turns red unless it says `calm`."""

    row: int
    column: int
    last: int
    calm: str
    colours: tuple[str, str] = ALARM
    height: float = 27.0  # in points


@dataclass
class Page:
    """It prints one page wide."""

    name: str
    widths: list[float]  # in characters
    patches: list[Patch] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    prompts: list[Prompt] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    # The last row and column to print, and the rows that start a new page.
    printed: tuple[int, int] = (0, 0)
    breaks: list[int] = field(default_factory=list)
    is_landscape: bool = False
    is_one_page: bool = False
    # Otherwise only its patches count, and they go on the sheet that has its name.
    is_new: bool = True


def unique_sheet_name(wanted: str, taken: Iterable[str]) -> str:
    base = re.sub(r"[][:*?/\\]", " ", wanted).strip("' ") or "Sheet"
    used = {name.casefold() for name in taken}
    name, number = base[:31].rstrip("'"), 1
    while name.casefold() in used:
        number += 1
        name = f"{base[:25]} ({number})"
    return name
