"""The ribbon's Python commands, on xlwings's real objects over a workbook in memory."""

import webbrowser
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import platformdirs
import pytest

from addin import evaluate
from addin.formulas import FORMULAS, FUNCTIONS
from addin.hosts.excel import ribbon
from tests.hosts.fake_excel import calling_book


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_an_inserted_term_sheet_prices(formula):
    with calling_book() as book:
        ribbon.run(f"insert:{formula.name}")
        ribbon.run(f"insert:{formula.name}")
    assert [sheet.name for sheet in book.sheets] == ["Sheet1", formula.name, f"{formula.name} (2)"]
    written = book.sheets[1].contents
    assert all(v.startswith("'") for v in written["raw_value"].values() if isinstance(v, str))
    cells = {place: v[1:] if isinstance(v, str) else v for place, v in written["raw_value"].items()}
    last = int(written["formula"][5, 7].removeprefix("=TERM_SHEET($B$5:$D$").removesuffix(",F5)"))
    terms = [[cells.get((row, column)) for column in (2, 3, 4)] for row in range(5, last + 1)]
    expected = evaluate(formula.name, **formula.example, measure=cells[5, 6])
    assert evaluate("TERM_SHEET", terms, cells[5, 6]) == expected


def test_a_failure_leaves_no_sheet():
    with calling_book() as book:
        book.fails_on = "formula"
        ribbon.run("insert:RANGE_ACCRUAL")
    assert len(book.sheets) == 1
    assert book.app.alerts == ["Nothing was changed, because of this failure: Excel refused"]


def test_help_opens_a_local_reference(monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path)
    monkeypatch.setattr(webbrowser, "open", opened.append)
    ribbon.run("help")
    page = Path(url2pathname(urlparse(opened[0]).path)).read_text(encoding="utf-8")
    assert all(function.signature in page for function in FUNCTIONS)
