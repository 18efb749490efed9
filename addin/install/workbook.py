"""What in a workbook trips its users up."""

import re
from collections.abc import Iterator
from pathlib import Path

from addin.formulas import FUNCTIONS
from addin.hosts.files.read_xlsx import formula_texts
from addin.install.errors import Finding, check

_MANY_CALLS = 1000
_CALL = re.compile(
    rf"(!|_xludf\.|\.Functions\.)?\b(?:{'|'.join(f.name for f in FUNCTIONS)})\(", re.IGNORECASE
)


def findings(path: Path) -> Iterator[Finding]:
    links = [link for text in formula_texts(path) for link in _CALL.findall(text)]
    linked = sum(map(bool, links))
    yield check(
        not linked,
        "no formula is linked to an add-in on another machine",
        f"{linked:,} formulas are linked to an add-in on another machine",
        "open it and choose Relink formulas",
    )
    yield check(
        len(links) < _MANY_CALLS,
        f"it makes {len(links):,} calls",
        f"it makes {len(links):,} separate calls, which is slow",
        "give one formula whole columns, or use TERM_SHEET on the table",
    )
