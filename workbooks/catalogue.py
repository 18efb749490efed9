"""Which workbooks there are."""

from pathlib import Path

from addin.hosts.files.atomic import replacing
from workbooks import papers, self_test, term_sheets
from workbooks.canvas import new_workbook

BUILDERS = {
    "term_sheets.xlsx": term_sheets.build,
    "self_test.xlsx": self_test.build,
    "papers.xlsx": papers.build,
}


def build_all(folder: Path) -> list[Path]:
    for name, build in BUILDERS.items():
        with replacing(folder / name) as draft, new_workbook(draft) as book:
            build(book)
    return [folder / name for name in BUILDERS]
