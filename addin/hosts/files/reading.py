"""Read any file of trades into sheets."""

import zipfile
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from addin.hosts.files.read_csv import read_csv
from addin.hosts.files.read_ods import is_ods, read_ods
from addin.hosts.files.read_xls import read_xls
from addin.hosts.files.read_xlsx import read_xlsx
from addin.hosts.files.sheet import MOST_UNPACKED_BYTES, FileError, Sheet, require_size

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(path: Path) -> list[Sheet]:
    """The content decides how a file is read, since names are often wrong."""
    try:
        if path.stat().st_size > MOST_UNPACKED_BYTES:
            raise FileError(f"{path.name} is over {MOST_UNPACKED_BYTES / 1e6:,.0f} MB; split it")
        with path.open("rb") as file:
            signature = file.read(4)
        if signature == _COMPOUND_FILE:
            sheets = read_xls(path)
        elif signature == _ZIP:
            sheets = _read_archive(path)
        elif path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            raise FileError(f"{path.name} is not a workbook; if it is text, name it .csv")
        elif signature.lstrip(b"\xef\xbb\xbf").startswith(b"<"):
            raise FileError(
                f"{path.name} is a web page or XML; open it in a spreadsheet and save it as .xlsx"
            )
        else:
            sheets = [read_csv(path)]
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    return [
        replace(sheet, notation=sheet.notation.learned_from(chain.from_iterable(sheet.rows)))
        for sheet in sheets
    ]


def _read_archive(path: Path) -> list[Sheet]:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if is_ods(archive):
            require_size(path, archive)
            return read_ods(path, archive)
    return read_xlsx(path)
