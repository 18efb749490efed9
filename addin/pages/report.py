"""What a macro finds: named tables, and the charts to draw from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from addin.pages.chart import ChartKind
from pricing.interface import Array

PERCENT, WHOLE, MONEY, TEXT = "0.00%", "#,##0", "#,##0.00", "@"


class Plot(NamedTuple):
    """Of a table's other columns against its first."""

    kind: ChartKind
    x_title: str
    y_title: str
    rows: int | None = None
    # How many of those columns; all that there are colours for, if None.
    series: int | None = None
    # For each series, the number of its colour, if some share one.
    colours: tuple[int, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    # By column, the last holding for the rest. None suits the size of the figures.
    formats: Sequence[str | None] = (None,)
    plot: Plot | None = None
    heat: bool = False
    # The row and the column of a heat map that are nearest today's market.
    today: tuple[int, int] | None = None
    # False for a long list, which comes last.
    printed: bool = True


class RecordLine(NamedTuple):
    label: str
    value: Any  # a cell, or the rows of a schedule
    percent: bool = False


@dataclass
class Report:
    sheet: str
    title: str
    tables: list[Table]
    # A few figures for the top of the page. If None, the first table serves.
    headline: Table | None = None
    # What the results came from, under headings.
    record: dict[str, list[RecordLine]] = field(default_factory=dict)
    # The trades that it lacks, each with its reason.
    failures: list[str] = field(default_factory=list)
    # Which trade it is of, and on which day.
    subtitle: str = ""
    # How many tables stand above the charts.
    charts_after: int = 1
    is_one_page: bool = False


def headline(name: str, figures: Mapping[str, float], number: str | None = None) -> Table:
    return Table(name, list(figures), [list(figures.values())], formats=[number])


def prose(name: str, sentences: Sequence[str]) -> Table:
    return Table(name, [], [[sentence] for sentence in sentences], formats=[TEXT])


def nearest(levels: Sequence[float] | Array, level: float) -> int:
    return min(range(len(levels)), key=lambda index: abs(levels[index] - level))


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"
