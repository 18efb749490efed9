"""Which workbooks there are."""

from collections.abc import Sequence
from pathlib import Path

from addin.hosts.files.atomic import replacing
from workbooks import desk, macro_sheets, notes, papers, self_test, term_sheets
from workbooks.canvas import new_workbook

BUILDERS = {
    "term_sheets.xlsx": term_sheets.build,
    "notes.xlsx": notes.build,
    "self_test.xlsx": self_test.build,
    "papers.xlsx": papers.build,
    "hedging.xlsx": macro_sheets.build_hedging,
    "grids.xlsx": macro_sheets.build_grids,
    "desk.xlsx": desk.build,
}


def build_all(folder: Path, names: Sequence[str] = ()) -> list[Path]:
    names = names or list(BUILDERS)
    for name in names:
        with replacing(folder / name) as draft, new_workbook(draft) as book:
            BUILDERS[name](book)
    return [folder / name for name in names]
