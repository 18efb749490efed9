"""Write imported drafts as a workbook with live results, or as CSV."""

from collections.abc import Sequence
from pathlib import Path

from addin.cells.notation import PLAIN
from addin.hosts.files.pages import write_pages
from addin.hosts.files.writing import write_csv, write_safely
from addin.importing.draft import Draft
from addin.pages.draft_page import draft_pages


def write_drafts(drafts: Sequence[Draft], out: Path) -> None:
    """In a CSV file, an empty row parts one tranche from the next."""
    if out.suffix.lower() == ".csv":
        rows = [row for draft in drafts for row in (*draft.rows(), [])]
        write_safely(out, lambda path: write_csv(rows[:-1], path))
    else:
        write_safely(out, lambda path: write_pages(draft_pages(drafts, [], PLAIN, None), path))
