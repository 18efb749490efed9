"""A saved workbook's formulas and names, and the files that it links to."""

import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from addin.hosts.feeds.book import Book, Place
from addin.hosts.feeds.formula_text import Area, references
from addin.hosts.files.read_ods import TABLE, is_ods
from addin.hosts.files.read_xlsx import opened
from addin.hosts.files.reading import read_sheets
from addin.hosts.files.sheet import NEVER_CALCULATED, FileError

_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_WORKBOOK = "xl/workbook.xml"
# Stands for Excel's own start-up folder, on whichever machine opens the workbook.
START_UP = "<start-up>/"


def read_book(path: Path) -> Book:
    values = {
        sheet.name: [[None if c is NEVER_CALCULATED else c for c in row] for row in sheet.rows]
        for sheet in read_sheets(path)
    }
    if not zipfile.is_zipfile(path):
        raise FileError(f"the formulas of {path.name} cannot be read; save it as .xlsx or .ods")
    with zipfile.ZipFile(path) as archive:
        if is_ods(archive):
            return _from_ods(archive, Book(values, {}))
        tables = dict(_tables(archive))
    with opened(path, stored=False) as book:
        formulas = {
            Place(sheet.title, cell.row - 1, cell.column - 1): str(
                getattr(cell.value, "text", cell.value)
            )
            for sheet in book.worksheets
            for row in sheet.rows
            for cell in row
            if cell.data_type == "f"
        }
        owners = [("", book), *((f"{sheet.title}!", sheet) for sheet in book.worksheets)]
        names = {
            f"{prefix}{name}".lower(): defined.value
            for prefix, owner in owners
            for name, defined in getattr(owner, "defined_names", {}).items()
        }
    return Book(values, formulas, names, tables)


def linked_files(path: Path) -> dict[str, list[str]]:
    """For each link, such as `[1]!`, the ways in which the workbook says where its file is."""
    found = {}
    with zipfile.ZipFile(path) as archive:
        parts = dict(_parts(archive, _WORKBOOK))
        links = _xml(archive, _WORKBOOK).iterfind(".//{*}externalReference")
        for number, link in enumerate(links, 1):
            found[f"[{number}]!"] = [
                START_UP * each.attrib["Type"].endswith("xlStartup")
                + unquote(each.attrib["Target"])
                for each in _relations(archive, parts.get(link.attrib[_ID], ""))
            ]
    return found


def _tables(archive: zipfile.ZipFile) -> Iterator[tuple[str, Area]]:
    parts = dict(_parts(archive, _WORKBOOK))
    for sheet in _xml(archive, _WORKBOOK).iterfind(".//{*}sheet"):
        for _, part in _parts(archive, parts.get(sheet.attrib[_ID], "")):
            table = _xml(archive, part).attrib if "/tables/" in part else {}
            for area in references(table.get("ref", ""), sheet.attrib["name"]):
                if isinstance(area, Area):
                    yield table["displayName"].lower(), area


def _xml(archive: zipfile.ZipFile, part: str) -> Element:
    with suppress(KeyError):
        return fromstring(archive.read(part))
    return Element("absent")


def _relations(archive: zipfile.ZipFile, part: str) -> Element:
    folder, name = posixpath.split(part)
    return _xml(archive, f"{folder}/_rels/{name}.rels")


def _parts(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, str]]:
    for each in _relations(archive, part):
        target = posixpath.join(posixpath.dirname(part), each.attrib["Target"])
        yield each.attrib["Id"], posixpath.normpath(target).lstrip("/")


def _from_ods(archive: zipfile.ZipFile, book: Book) -> Book:
    formulas, names, sheet, row = {}, {}, "", 0
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            kind = event, element.tag.removeprefix(TABLE)
            if kind == ("start", "table"):
                sheet, row = element.get(f"{TABLE}name", ""), 0
            elif kind == ("end", "named-range"):
                name = element.attrib[f"{TABLE}name"].lower()
                names[name] = element.attrib[f"{TABLE}cell-range-address"]
            elif kind == ("end", "table-row"):
                column = 0
                for cell in element:
                    if (formula := cell.get(f"{TABLE}formula")) and sheet in book.values:
                        formulas[Place(sheet, row, column)] = formula.removeprefix("of:")
                    column += int(cell.get(f"{TABLE}number-columns-repeated", 1))
                row += int(element.get(f"{TABLE}number-rows-repeated", 1))
                element.clear()
    return Book(book.values, formulas, names)
