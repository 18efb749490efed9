"""CSV files, in the encodings and with the separators that spreadsheets save."""

import codecs
import csv
import io
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from addin.cells.grids import Cell
from addin.cells.names import key
from addin.hosts.files.sheet import FileError, Sheet
from addin.sheets.labels import FORMULA_LABEL, PRODUCT_LABELS
from addin.vocabulary.verdicts import INPUT_LABELS

_SEPARATORS = ",;\t|"
_LABELS = INPUT_LABELS | {FORMULA_LABEL, *PRODUCT_LABELS}
# UTF-32 first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LINES_TO_SNIFF = 200


def read_csv(path: Path) -> Sheet:
    try:
        text = decoded(path.read_bytes()).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        raise FileError(
            f"{path.name} is not valid {error.encoding} text at byte {error.start}; "
            "save it again as CSV UTF-8"
        ) from None
    if "\x00" in text:
        raise FileError(f"{path.name} is not a text file; save it as CSV or .xlsx")
    if hint := re.match(r'"?sep=(.)"?[,;]*\r?\n', text):
        separator, text = hint[1], text[hint.end() :]
    else:
        sample = "\n".join(text[:1_000_000].splitlines()[:_LINES_TO_SNIFF])
        separator = max(_SEPARATORS, key=lambda candidate: _labels_found(sample, candidate))
    _require_closed_quotes(path, text, separator)
    # Cells that repeat share one text, which keeps a long book small.
    plain = lru_cache(maxsize=4096)(_plain)
    rows: list[list[Cell]] = [list(map(plain, row)) for row in _reader(text, separator)]
    return Sheet(path.stem, rows, untyped=True)


def _reader(text: str, separator: str) -> Any:
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _require_closed_quotes(path: Path, text: str, separator: str) -> None:
    """An open quote would swallow every later trade into one cell."""
    sentinel, line = "\x00end", 0
    reader = _reader(f"{text}\n{sentinel}", separator)
    for row in reader:
        if row and row[-1].endswith(f"\n{sentinel}"):
            raise FileError(
                f"{path.name} opens a quote on line {line + 1} and never closes it; "
                "close it or remove it"
            )
        line = reader.line_num


def _labels_found(text: str, separator: str) -> int:
    return sum(key(cell) in _LABELS for row in _reader(text, separator) for cell in row)


def _plain(cell: str) -> Cell:
    """Some exports write ="0123" to keep a spreadsheet from converting it."""
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell or None


def decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _from_code_page(data)


def _from_code_page(data: bytes) -> str:
    """Figures read alike in every code page, so a wrong guess could only spoil a description."""
    from charset_normalizer import from_bytes

    # Western text has its accents one or two at a time, and too few of them to detect by.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return data.decode("cp1252")
    best = from_bytes(data).best()
    return str(best) if best else data.decode("latin-1")
