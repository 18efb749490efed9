"""Import an issuer's document from Python."""

from os import PathLike
from pathlib import Path
from typing import Any

from addin.cells.errors import FormulaError
from addin.hosts.documents.opening import drafts_in
from addin.hosts.files.sheet import FileError
from pricing import PricingError


def import_terms(path: str | PathLike[str]) -> list[list[list[Any]]]:
    """A draft for each tranche of a PDF, a web page, a text or a sheet, as TERM_SHEET takes it.

    A file that cannot be read, or that has no terms, raises FormulaError.
    """
    try:
        return [draft.rows() for draft in drafts_in(Path(path))]
    except (FileError, PricingError) as error:
        raise FormulaError(str(error)) from None
