"""Priced trades and reports as tables in the terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import islice
from typing import TYPE_CHECKING

import typer
from rich.cells import cell_len

from addin.cells.grids import Cell
from addin.cells.notation import PLAIN
from addin.cells.times import Serial
from addin.engine.account import NOTHING
from addin.engine.measures import CAVEATS, UNUSED
from addin.hosts.files.priced import PricedFile
from addin.hosts.files.results import as_text
from addin.pages.report import TEXT, Report

if TYPE_CHECKING:
    from addin.importing.draft import Draft

_LINES_AT_ONCE = 2000


def print_priced(priced: PricedFile) -> None:
    measures = priced.measures[: priced.asked]
    unused = [UNUSED] * (UNUSED not in measures)

    def rows() -> Iterator[list[str]]:
        for part in priced.parts:
            for trade in part.trades:
                figures = [
                    _figure(result) or "error" * bool(trade.error)
                    for result in trade.results[: priced.asked]
                ]
                start = part.sheet.name, str(trade.row + 1), trade.name, trade.formula
                yield [*start, *figures, *[trade.unused] * len(unused)]

    headings = ["sheet", "row", "trade", "formula", *measures, *unused]
    _print_table(headings, rows, {1, *range(4, 4 + len(measures))})
    for name in priced.book.macro_results:
        _say([f"\nNot priced: sheet {name} holds the results of a macro"])
    for name in priced.book.passed_over:
        _say([f"\nNot priced: sheet {name} has terms, but no formula label"])
    doubts = [
        f"  {p.sheet.name}, row {t.row + 1}: {t.caveats}"
        for p in priced.parts
        for t in p.trades
        if t.caveats not in ("", NOTHING) and CAVEATS not in measures
    ]
    if doubts:
        _say(["\nCaveats:", *doubts])
    failures = [
        f"  {p.sheet.name}, row {t.row + 1}: {t.error}"
        for p in priced.parts
        for t in p.trades
        if t.error
    ]
    if failures:
        _say([f"\n{len(failures)} of {len(priced.trades)} trades have an error:", *failures])


def print_draft(draft: "Draft") -> None:
    """Without the document's words, which its file has beside each term."""
    lines = [
        *draft.terms,
        *(line for line in draft.market if line.rows != [[None]]),
        *draft.left_out,
    ]
    width = max((len(line.label) for line in lines), default=0)
    _say([f"{draft.name}: {draft.formula.name}"])
    for line in lines:
        rows = [[as_text(cell) for cell in row] for row in line.written]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=False)]
        for label, row in zip([line.label, *[""] * len(rows)], rows, strict=False):
            _say([f"  {label:{width}}   {'   '.join(map(str.ljust, row, widths))}".rstrip()])
    count = len(draft.questions)
    _say([f"\n{count or 'No'} open question{'s' * (count != 1)}{':' if count else '.'}"])
    _say([*(f"  {line.rows[0][0]}" for line in draft.questions), ""])


def print_report(report: Report) -> None:
    _say(filter(None, [report.title, report.subtitle]))
    for table in report.tables:
        if table.formats == [TEXT]:
            _say([f"\n{table.name}", *(": ".join(row) for row in table.rows)])
            continue
        if not table.printed:
            _say([f"\n{table.name}: {len(table.rows):,} rows and a chart, which --out writes"])
            continue
        rows = [[str(c) if type(c) is int else _figure(c) for c in row] for row in table.rows]
        _say([f"\n{table.name}", *filter(None, [table.note])])
        figures = {
            n for row in table.rows for n, cell in enumerate(row) if isinstance(cell, int | float)
        }
        _print_table(table.headings, rows.__iter__, figures)


def _print_table(
    headings: Sequence[str], rows: Callable[[], Iterable[Sequence[str]]], right: set[int]
) -> None:
    """A table that is wider than the terminal is left to wrap, since a cut would lose digits."""
    widths = list(map(cell_len, headings))
    for row in rows():
        widths = list(map(max, widths, map(cell_len, row)))

    def line(cells: Sequence[str]) -> str:
        padded = (
            gap + text if n in right else text + gap
            for n, (text, width) in enumerate(zip(cells, widths, strict=True))
            for gap in [" " * (width - cell_len(text))]
        )
        return "   ".join(padded).replace("\n", " ").rstrip()

    _say([line(headings), "-" * (sum(widths) + 3 * len(widths) - 3)])
    lines = map(line, rows())
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        _say(batch)


def _figure(result: Cell) -> str:
    if type(result) is Serial:
        result = PLAIN.epoch + timedelta(result)
    if not isinstance(result, float):
        return as_text(result)
    if abs(result) >= 1:
        return f"{result:.4f}"
    return f"{result:.6f}" if abs(result) >= 1e-4 or not result else f"{result:.2e}"


def _say(lines: Iterable[str]) -> None:
    def printable(text: str) -> str:
        return "".join(c if c.isprintable() or c == "\n" else " " for c in text)

    typer.echo("\n".join(text if text.isprintable() else printable(text) for text in lines))
