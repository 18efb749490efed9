"""Priced trades as a table in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from addin.cells.grids import Cell
from addin.engine.account import unused_text
from addin.engine.batches import Trade
from addin.engine.measures import UNUSED
from addin.hosts.files.priced import PricedFile, PricedTrade
from addin.hosts.files.results import as_text, label_of

_NO_WRAPPING = 10_000


def print_priced(priced: PricedFile) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("sheet", "row", "trade", "formula"):
        table.add_column(heading, justify="right" if heading == "row" else "left")
    for measure in priced.measures:
        table.add_column(measure, justify="right")
    with_unused = UNUSED not in priced.measures
    if with_unused:
        table.add_column(UNUSED)
    failures = []
    for part in priced.parts:
        for trade in part.trades:
            row = str(trade.source.row + 1)
            figures = [_figure(result) for result in trade.results]
            if trade.error:
                failures.append(f"{part.sheet.name}, row {row}: {trade.error}")
                figures = [figure or "error" for figure in figures]
            if with_unused:
                is_read = isinstance(trade.source.trade, Trade)
                figures.append(unused_text(trade.source.unused) if is_read else "")
            cells = part.sheet.name, row, label_of(trade), _formula(trade), *figures
            table.add_row(*(Text(_printable(cell)) for cell in cells))
    # A table wider than the terminal is left to wrap, since cutting it would cut digits.
    console = Console(width=_NO_WRAPPING, highlight=False, markup=False, emoji=False)
    console.print(table)
    for name in priced.macro_results:
        console.print(_printable(f"\nNot priced: sheet {name} holds the results of a macro"))
    for name in priced.passed_over:
        console.print(_printable(f"\nNot priced: sheet {name} has terms, but no formula label"))
    if failures:
        console.print(f"\n{len(failures)} of {len(priced.trades)} trades have an error:")
        for failure in failures:
            console.print(_printable(f"  {failure}"))


def _formula(trade: PricedTrade) -> str:
    read = trade.source.trade
    return read.formula.name if isinstance(read, Trade) else as_text(trade.source.formula_cell)


def _figure(result: Cell) -> str:
    if not isinstance(result, float):
        return as_text(result)
    if abs(result) >= 1:
        return f"{result:.4f}"
    return f"{result:.6f}" if abs(result) >= 1e-4 or not result else f"{result:.2e}"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
