"""A copy of a workbook to send on: its values, looks and charts, and no formula.

The package is edited as XML, since a library that loads and saves it would drop its charts.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from addin.cells.grids import address
from addin.engine.batches import Trade
from addin.hosts.files.book import open_book
from addin.hosts.files.sheet import FileError, require_size
from addin.hosts.files.writing import write_safely
from addin.pages.page import unique_sheet_name
from pricing import PricingError

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_BOOK, _BOOK_RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STAMP = "worksheets/xlcredit-stamp.xml"
# The parts that only formulas and macros need.
_DROPPED = re.compile(r"calcChain|externalLink|vbaProject|metadata\.xml|volatileDependencies")
_MOST_LISTED = 200


def copy_as_values(source: Path, out: Path, name: str, now: datetime | None = None) -> None:
    """`source` is the workbook as it was saved after a recalculation, and `name` is its own."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)
    try:
        with zipfile.ZipFile(source) as archive:
            require_size(source, archive)
            parts = {n: archive.read(n) for n in archive.namelist() if not _DROPPED.search(n)}
        edited = [n for n in parts if re.fullmatch(r"xl/(worksheets|tables)/[^/]*\.xml", n)]
        trees = {
            part: etree.fromstring(parts[part], parser)
            for part in (*edited, _BOOK, _BOOK_RELATIONS, "[Content_Types].xml")
        }
    except (zipfile.BadZipFile, KeyError, etree.LxmlError):
        raise FileError(f"{name} is not an .xlsx workbook; save it as one first") from None
    except OSError as error:
        raise FileError(f"cannot read {source}: {error.strerror}") from error
    for part in edited:
        _drop_formulas(trees[part], name)
    _add_stamp(trees)
    parts |= {
        part: etree.tostring(tree, xml_declaration=True, encoding="UTF-8", standalone=True)
        for part, tree in trees.items()
    }
    parts[f"xl/{_STAMP}"] = _sheet_xml(list(_stamp(source, name, now or datetime.now()))).encode()

    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as copy:
            for part, content in parts.items():
                copy.writestr(part, content)

    write_safely(out, write)


def place_for_a_copy(workbook: Path | None, name: str) -> Path:
    """Beside the workbook, or in the user's documents if it has no file. None is replaced."""
    from platformdirs import user_documents_path

    folders = workbook and workbook.parent, user_documents_path(), Path.home()
    folder = next(folder for folder in folders if folder and folder.is_dir())
    stem = f"{Path(name).stem} values {datetime.now():%Y-%m-%d}"
    names = (f"{stem}{f' ({n})' * (n > 1)}.xlsx" for n in range(1, 10_000))
    return next(folder / each for each in names if not (folder / each).exists())


def _drop_formulas(tree: Any, name: str) -> None:
    for formula in list(tree.iter(f"{{{_MAIN}}}f")):
        cell = formula.getparent()
        value = cell.find(f"{{{_MAIN}}}v")
        text = None if value is None else value.text
        may_be_empty = cell.get("t") == "str" or (formula.text or "").startswith("IF(")
        if (text is None and not may_be_empty) or (cell.get("t"), text) == ("e", "#NAME?"):
            raise FileError(
                f"{name} has a formula that was not calculated, in {cell.get('r')}; recalculate "
                "it with the add-in, and save it"
            )
        cell.remove(formula)
    for cell in tree.iter(f"{{{_MAIN}}}c"):
        cell.attrib.pop("cm", None)
        cell.attrib.pop("vm", None)
    for tag in ("calculatedColumnFormula", "totalsRowFormula"):
        for formula in list(tree.iter(f"{{{_MAIN}}}{tag}")):
            formula.getparent().remove(formula)


def _add_stamp(trees: dict[str, Any]) -> None:
    book, relations, types = (trees[n] for n in (_BOOK, _BOOK_RELATIONS, "[Content_Types].xml"))
    for item in [*relations, *types]:
        if _DROPPED.search(" ".join(item.attrib.values())):
            item.getparent().remove(item)
        elif item.get("PartName") == f"/{_BOOK}":
            item.set("ContentType", f"{_TYPES}.sheet.main+xml")
    for item in [*book.iter(f"{{{_MAIN}}}externalReferences", f"{{{_MAIN}}}definedName")]:
        if item.tag.endswith("References") or re.search(r"\[\d+\]|\(", item.text or ""):
            item.getparent().remove(item)
    for names in book.findall(f"{{{_MAIN}}}definedNames"):
        if not len(names):
            book.remove(names)
    sheets = book.find(f"{{{_MAIN}}}sheets")
    stamp = {
        "name": unique_sheet_name("Priced", (sheet.get("name") for sheet in sheets)),
        "sheetId": str(max(int(sheet.get("sheetId")) for sheet in sheets) + 1),
        f"{{{_RELATIONS}}}id": "xlcreditStamp",
    }
    sheets.append(sheets.makeelement(sheets[0].tag, stamp))
    relation = {"Id": "xlcreditStamp", "Type": f"{_RELATIONS}/worksheet", "Target": _STAMP}
    relations.append(relations.makeelement(relations[0].tag, relation))
    kind = {"PartName": f"/xl/{_STAMP}", "ContentType": f"{_TYPES}.worksheet+xml"}
    types.append(types.makeelement(types[-1].tag.replace("Default", "Override"), kind))


def _stamp(source: Path, name: str, now: datetime) -> Iterator[list[str]]:
    yield ["These are values. They need no add-in, and do not recalculate."]
    yield ["Copied from", name]
    yield ["Copied at", f"{now:%Y-%m-%d %H:%M}"]
    yield ["Priced by", f"xlcredit {version('xlcredit')}"]
    markets = dict[tuple[str, str, str], None]()
    with suppress(FileError, PricingError):
        book = open_book(source)
        for trade in book.trades(checked=False):
            if isinstance(trade.trade, Trade):
                day = trade.trade.terms.get("valuation_date")
                is_quoted = any("market" in where for where in trade.sources.values())
                quotes = "the sheet Market" if is_quoted else "its own quotes"
                markets[book.parts[trade.part].sheet.name, str(day or "no date"), quotes] = None
    if markets:
        yield from ([], ["Sheet", "Valuation date", "Market"])
        yield from map(list, list(markets)[:_MOST_LISTED])


def _sheet_xml(rows: list[list[str]]) -> str:
    def cells(row: int, texts: list[str]) -> str:
        return "".join(
            f'<c r="{address(row, column)}" t="inlineStr"><is><t>{escape(text)}</t></is></c>'
            for column, text in enumerate(texts)
        )

    data = "".join(f'<row r="{n + 1}">{cells(n, texts)}</row>' for n, texts in enumerate(rows))
    widths = '<cols><col min="1" max="3" width="26" customWidth="1"/></cols>'
    return f'<worksheet xmlns="{_MAIN}">{widths}<sheetData>{data}</sheetData></worksheet>'
