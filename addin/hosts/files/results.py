"""Lay priced trades out as tables: the input as it was, then the measures, `error` and `unused`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import compress
from typing import NamedTuple, cast

from addin.cells.blocks import Entry
from addin.cells.grids import Cell, address, is_blank
from addin.cells.names import key
from addin.cells.notation import PLAIN
from addin.cells.quotes import Kept
from addin.cells.times import Serial
from addin.engine.account import schedule_text
from addin.engine.batches import Trade
from addin.engine.measures import CAVEATS, UNUSED
from addin.hosts.files.priced import Priced, PricedFile, PricedTrade
from addin.hosts.files.sheet import PLAIN_LOOK, Look
from addin.sheets.labels import FORMULA_LABEL
from addin.sheets.layout import Block
from addin.sheets.sheet_trade import SheetTrade
from addin.vocabulary.labels import label_for

ERROR = "error"


class Shown(NamedTuple):
    value: Cell
    look: Look = PLAIN_LOOK


@dataclass(frozen=True)
class ResultTable:
    name: str
    header: list[Cell]
    rows: Iterable[list[Shown]]
    # Of the input's own headings.
    header_looks: Sequence[Look] = ()


def result_tables(priced: PricedFile) -> list[ResultTable]:
    """A table for each part. A term sheet stays upright, with its results below its terms."""
    tables = []
    for part in priced.parts:
        shown = [
            number < priced.asked or any(trade.results[number] is not None for trade in part.trades)
            for number in range(len(priced.measures))
        ]
        measures = list(compress(priced.measures, shown))
        if not all(shown):
            trades = [t._replace(results=list(compress(t.results, shown))) for t in part.trades]
            part = replace(part, trades=trades)
        layout = part.layout
        tables.append(
            _upright(part, layout, measures)
            if isinstance(layout, Block)
            else _widened(part, measures)
        )
    return tables


def one_table(priced: PricedFile) -> ResultTable:
    """Every trade as a row, for a file that has no sheets."""
    if len(priced.parts) == 1 and not isinstance(priced.parts[0].layout, Block):
        return _widened(priced.parts[0], priced.measures)
    records = []
    for part in priced.parts:
        for trade in part.trades:
            source = cast(SheetTrade, trade.source)
            entries = [entry for entry in source.entries if not is_blank(entry.value)]
            labels = _distinct([_common_label(source, entry) for entry in entries], ["sheet"])
            values = [_as_one_cell(source, entry) for entry in entries]
            records.append({"sheet": part.sheet.name, **dict(zip(labels, values, strict=True))})
    labels = list(dict.fromkeys(label for record in records for label in record))
    rows = [
        [*(Shown(record.get(label)) for label in labels), *_results(trade, priced.measures)]
        for record, trade in zip(records, priced.trades, strict=True)
    ]
    return ResultTable("priced", [*labels, *_distinct(_headings(priced.measures), labels)], rows)


def _common_label(source: SheetTrade, entry: Entry) -> str:
    """Synonyms on different sheets share one column."""
    read = source.trade
    if entry.place and address(*entry.place) == source.places.get("formula"):
        return FORMULA_LABEL
    label = read.formula.labels.get(key(entry.label)) if isinstance(read, Trade) else None
    # A unit in the label is part of what its value means.
    return label.name if label and not entry.unit else entry.label


def _widened(part: Priced, measures: list[str]) -> ResultTable:
    assert not isinstance(part.layout, Block)
    sheet, top = part.sheet, part.layout.header
    lines = [row for row in (top, *part.layout.rows) if not all(map(is_blank, sheet.rows[row]))]
    columns = [
        column
        for column in range(len(sheet.rows[top]))
        if not all(is_blank(sheet.rows[row][column]) for row in lines)
    ]
    trades = {trade.row: trade for trade in part.trades}
    empty = [Shown(None)] * len(_headings(measures))
    rows = (
        [
            *(Shown(sheet.rows[row][c], sheet.look(row, c)) for c in columns),
            *(_results(trades[row], measures) if row in trades else empty),
        ]
        for row in lines[1:]
    )
    header = [sheet.rows[top][column] for column in columns]
    return ResultTable(
        sheet.name,
        [*header, *_distinct(_headings(measures), header)],
        rows,
        [sheet.look(top, c) for c in columns],
    )


def _upright(part: Priced, block: Block, measures: list[str]) -> ResultTable:
    sheet = part.sheet
    schedules = [
        e.value
        for e in cast(SheetTrade, part.trades[0].source).entries
        if isinstance(e.value, list)
    ]
    width = max([2, *(len(row) for rows in schedules for row in rows)])
    columns = [block.label_column, *range(block.value_column, block.value_column + width)]
    rows = [
        [Shown(cell, sheet.look(row, column)) for column, cell in zip(columns, cells, strict=False)]
        for row, cells in zip(block.rows, block.cells(sheet.rows, wide=True), strict=True)
        if not all(map(is_blank, cells[:3]))
    ]
    labels = _distinct(_headings(measures), (row[0].value for row in rows))
    rows.append([])
    rows += [[Shown(a), b] for a, b in zip(labels, _results(part.trades[0], measures), strict=True)]
    return ResultTable(sheet.name, ["label", "value"], rows)


def _headings(measures: list[str]) -> list[str]:
    """The texts come last, so that the columns before them stay where programs expect them."""
    return [*measures, ERROR, *(word for word in (UNUSED, CAVEATS) if word not in measures)]


def _results(trade: PricedTrade, measures: list[str]) -> list[Shown]:
    results = (PLAIN.epoch + timedelta(r) if type(r) is Serial else r for r in trade.results)
    cells = [Shown(result, Look(_result_format(result))) for result in results]
    cells.append(Shown(trade.error or None))
    texts = {UNUSED: trade.unused, CAVEATS: trade.caveats}
    return [*cells, *(Shown(text or None) for word, text in texts.items() if word not in measures)]


def _result_format(result: Cell) -> str | None:
    if not isinstance(result, float):
        return None
    return "#,##0.0000" if abs(result) >= 0.01 or not result else "0.000E+00"


def _distinct(names: Sequence[str], taken: Iterable[Cell]) -> list[str]:
    """Number a name that the input already has, so that none of its columns is replaced."""
    used = {str(cell).strip().casefold() for cell in taken}
    result = []
    for name in names:
        chosen, number = name, 1
        while chosen.casefold() in used:
            number += 1
            chosen = f"{name} ({number})"
        used.add(chosen.casefold())
        result.append(chosen)
    return result


def _as_one_cell(source: SheetTrade, entry: Entry) -> Cell:
    """A schedule as the text that reads back as the same schedule."""
    value, read = entry.value, source.trade
    if not isinstance(value, list):
        return value
    if isinstance(read, Trade) and (label := label_for(read.formula, entry.label)):
        own = read.terms[label.parameter.name]
        if isinstance(own, Kept):
            return own.as_text(label.name, read.terms.get("valuation_date") or 0.0)
        if isinstance(own, tuple):
            return schedule_text(own) or None
    pairs = (" @ ".join(as_text(cell) for cell in row if not is_blank(cell)) for row in value)
    return "; ".join(pair for pair in pairs if pair[:1].isdigit() or pair[:1] == "-") or None


def as_text(cell: Cell) -> str:
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    return "" if cell is None else str(cell)
