"""Read any file of trades into sheets."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

from addin.hosts.files.read_csv import read_csv
from addin.hosts.files.read_xlsx import MOST_UNPACKED_BYTES, read_xlsx
from addin.hosts.files.sheet import FileError, Sheet

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(path: Path) -> list[Sheet]:
    """The content decides how a file is read, since names are often wrong."""
    try:
        if path.stat().st_size > MOST_UNPACKED_BYTES:
            raise FileError(f"{path.name} is over {MOST_UNPACKED_BYTES / 1e6:,.0f} MB; split it")
        with path.open("rb") as file:
            signature = file.read(4)
        if signature == _COMPOUND_FILE:
            raise FileError(
                f"{path.name} is an old .xls workbook or has a password; "
                "save it as .xlsx without one"
            )
        if signature != _ZIP and path.suffix.lower() in (".xlsx", ".xlsm"):
            raise FileError(f"{path.name} is not a workbook; if it is text, name it .csv")
        sheets = read_xlsx(path) if signature == _ZIP else [read_csv(path)]
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    return [
        replace(sheet, notation=sheet.notation.learned_from(chain.from_iterable(sheet.rows)))
        for sheet in sheets
    ]
