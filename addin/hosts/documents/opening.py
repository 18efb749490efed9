"""Read any file of a document into rows. Its content decides how, since names are often wrong."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from addin.cells import grids
from addin.cells.grids import Grid
from addin.hosts.documents.html import read_html
from addin.hosts.documents.layout import Sheet, Word, rows_of
from addin.hosts.documents.limits import MOST_BYTES, MOST_CHARACTERS, too_long
from addin.hosts.documents.pdf import read_pdf
from addin.hosts.files.read_csv import decoded
from addin.hosts.files.reading import is_workbook, read_sheets
from addin.hosts.files.sheet import FileError
from addin.importing.document import Cell, Row, plain
from addin.importing.draft import Draft
from addin.importing.importer import drafts_of
from addin.sheets.market import is_market_sheet

_TAG = re.compile(r"(?i)<(!doctype|html|body|document|table|div|p|font|br)[\s>/]")
# So that three spaces part two cells.
_LETTER_WIDTH = 0.3
# Text was set in letters of unequal width.
_RAGGEDNESS = 0.2
_LONGEST_WRAPPED_LINE = 250
_TITLE = re.compile(r"[A-Z][A-Za-z,]*( ([A-Z][A-Za-z,]*|of|and|the|at|to)){0,9}:?|\*.*")


def drafts_in(path: Path) -> list[Draft]:
    return drafts_of(path.name, *read_document(path))


def read_document(path: Path) -> tuple[list[Row], list[grids.Grid]]:
    """Its rows, and for a workbook or a CSV file its sheets as they are."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise too_long(path.name, f"{size / 1e6:,.1f} MB", f"{MOST_BYTES / 1e6:.0f} MB")
        content = path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    if b"%PDF-" in content[:1024]:
        return read_pdf(content, path.name), []
    if is_workbook(content) or path.suffix.lower() in (".csv", ".tsv"):
        if path.suffix.lower() in (".doc", ".docx", ".odt"):
            raise FileError(f"{path.name} is a word processor's file; save it as PDF")
        sheets: list[Grid] = [
            sheet.rows for sheet in read_sheets(path) if not is_market_sheet(sheet.name)
        ]
        return [row for n, grid in enumerate(sheets, 1) for row in rows_of_grid(grid, n)], sheets
    text = _text(content, path.name)
    if _TAG.search(text[:100_000]):
        return read_html(text, path.name), []
    if path.suffix.lower() == ".pdf":
        raise FileError(f"{path.name} is a damaged PDF, whose start is missing; download it again")
    if len(text) > MOST_CHARACTERS:
        raise too_long(path.name, f"{len(text):,} characters", f"{MOST_CHARACTERS:,}")
    lines = text.splitlines()
    if "\t" in text.strip() or max(map(len, lines), default=0) > _LONGEST_WRAPPED_LINE:
        grid = list(_pasted(lines))
        return list(rows_of_grid(grid, 1)), [grid]
    return rows_of(list(map(_page_of_text, text.split("\f"))), _RAGGEDNESS), []


def _pasted(lines: list[str]) -> Iterator[list[str]]:
    """As a browser copies a table, where a cell's further paragraphs have lost their tab."""
    is_open = False
    for line in lines:
        cells = re.split(r"\t| {3,}", line.rstrip())
        if len(cells) > 1:
            is_open = len(cells) == 2 and (bool(cells[0]) or is_open)
        elif _TITLE.fullmatch(line.strip()) and not re.match(r"(Initial|Starting) \w+$", line):
            is_open = False
        yield ["", *cells] if is_open and len(cells) == 1 else cells


def _text(content: bytes, name: str) -> str:
    try:
        text = decoded(content).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeDecodeError:
        text = "\x00"
    if "\x00" in text:
        raise FileError(f"{name} is no PDF, web page, text or workbook, or it is damaged")
    return text


def rows_of_grid(grid: Sequence[Sequence[grids.Cell]], page: int) -> Iterator[Row]:
    for line in grid:
        texts = ((column, _as_text(cell)) for column, cell in enumerate(line) if cell is not None)
        if cells := tuple(Cell(text, column, column + 1) for column, text in texts if text):
            yield Row(cells, page)


def _as_text(cell: grids.Cell) -> str:
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return "\n".join(filter(None, map(plain, text.splitlines())))


def _page_of_text(text: str) -> Sheet:
    """It has no margins, so its lines stand in the middle of a tall page."""
    lines = text.splitlines()
    words = [
        Word(word[0], word.start() * _LETTER_WIDTH, word.end() * _LETTER_WIDTH, number, 1.0)
        for number, line in enumerate(lines, len(lines))
        for word in re.finditer(r"\S+", line)
    ]
    return Sheet(words, 3.0 * len(lines) + 1)
