"""OpenDocument spreadsheets, by the values that their cells last showed.

The quick libraries for this format give an error cell as an empty one, which would be priced as
the input's default.
"""

import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from addin.cells.errors import ERROR_NUMBERS, VALUE, CellError
from addin.cells.grids import Cell
from addin.cells.notation import EPOCH_1900, Notation
from addin.cells.times import FIRST_SERIAL
from addin.hosts.files.sheet import MOST_CELLS, NEVER_CALCULATED, FileError, Sheet, fill_merged

TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def is_ods(archive: zipfile.ZipFile) -> bool:
    return "content.xml" in archive.namelist()


def read_ods(path: Path, archive: zipfile.ZipFile) -> list[Sheet]:
    try:
        with archive.open("content.xml") as content:
            return list(_sheets(element for _, element in iterparse(content)))
    except (ParseError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise FileError(
            f"{path.name} is not a spreadsheet that can be read ({error}); "
            "open it and save it again, with no password"
        ) from error


def _sheets(elements: Iterator[Element]) -> Iterator[Sheet]:
    notation, rows, merged = Notation(), list[list[Cell]](), list[tuple[int, int, int]]()
    skipped = size = 0
    for element in elements:
        if element.tag == f"{TABLE}null-date":
            epoch = element.get(f"{TABLE}date-value", EPOCH_1900.isoformat())
            notation = Notation(epoch=date.fromisoformat(epoch[:10]))
        elif element.tag == f"{TABLE}table-row":
            cells, spans = _row(element, notation.epoch)
            repeats = int(element.get(f"{TABLE}number-rows-repeated", 1))
            element.clear()
            # A sheet ends in a million empty rows, so those count only once a filled one follows.
            if not cells:
                skipped += repeats
                continue
            if (size := size + skipped + repeats * len(cells)) > MOST_CELLS:
                raise FileError(f"a sheet has over {MOST_CELLS:,} cells, which is the most")
            rows += [[] for _ in range(skipped)]
            merged += [(len(rows), column, len(rows) + span - 1) for column, span in spans]
            rows += [list(cells) for _ in range(repeats)]
            skipped = 0
        elif element.tag == f"{TABLE}table" and element.get(f"{TABLE}name") != "local-table":
            fill_merged(rows, merged)
            # A sheet that is only a copy of another file's, kept for links to it, is no part of it.
            if element.find(f"{TABLE}table-source") is None:
                yield Sheet(element.get(f"{TABLE}name", "Sheet"), rows, notation)
            rows, merged, skipped, size = [], [], 0, 0
            element.clear()


def _row(row: Element, epoch: date) -> tuple[list[Cell], list[tuple[int, int]]]:
    """Its cells, and the column and the height of each that is merged downwards."""
    cells, spans, column = list[Cell](), [], 0
    for cell in row:
        repeats = min(int(cell.get(f"{TABLE}number-columns-repeated", 1)), 2**14)
        value = _value(cell, epoch) if cell.tag == f"{TABLE}table-cell" else None
        if value is not None:
            if (span := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                spans.append((column, span))
            cells += [None] * (column - len(cells)) + [value] * repeats
        column += repeats
    return cells, spans


def _value(cell: Element, epoch: date) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(_text(line) for line in cell.findall(f"{_TEXT}p"))
    if cell.get(_CALC_TYPE) == "error":
        return text if text in ERROR_NUMBERS else CellError(VALUE, f"holds the error {text}")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        moment = datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]).replace(tzinfo=None)
        serial = (moment - datetime(epoch.year, epoch.month, epoch.day)).total_seconds() / 86400
        # A date format does not make a date out of a number of years.
        return moment if serial >= FIRST_SERIAL else serial
    if kind is None and cell.get(f"{TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return NEVER_CALCULATED
    return text or None


def _text(element: Element) -> str:
    parts = (_SPACES.get(part.tag) or _text(part) for part in element)
    tails = (part.tail or "" for part in element)
    return (element.text or "") + "".join(map("".join, zip(parts, tails, strict=True)))
