"""The ribbon's Python commands, on xlwings's real objects over a workbook in memory."""

import sys
import webbrowser
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import platformdirs
import pytest

from addin import evaluate
from addin.formulas import FORMULAS, FUNCTIONS
from addin.hosts.excel import ribbon, startup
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
    last = int(written["formula2"][5, 7].removeprefix("=TERM_SHEET($B$5:$D$").removesuffix(",F5)"))
    terms = [[cells.get((row, column)) for column in (2, 3, 4)] for row in range(5, last + 1)]
    expected = evaluate(formula.name, **formula.example, measure=cells[5, 6])
    assert evaluate("TERM_SHEET", terms, cells[5, 6]) == expected


def test_a_failure_leaves_no_sheet():
    with calling_book() as book:
        book.fails_on = ["formula", "formula2"]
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


def test_an_excel_with_no_spills_still_gets_its_formulas():
    with calling_book() as book:
        book.fails_on = ["formula2"]
        ribbon.run("insert:RANGE_ACCRUAL")
    assert book.sheets[1].contents["formula"][5, 7].startswith("=TERM_SHEET(")


@pytest.mark.parametrize("system", ["win32", "darwin"])
@pytest.mark.parametrize(("notation", "wanted"), [(".,ymd", "#,##0.0000"), (",.JMT", "#.##0,0000")])
def test_number_formats_are_in_the_notation_that_excel_reads(system, notation, wanted):
    with calling_book(system, notation) as book:
        ribbon.run("insert:VULN_CALL_VDB")
    assert book.sheets[1].contents["number_format"][5, 7] == wanted
    assert (1, 1) not in book.sheets[1].contents["raw_value"]


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_checking_a_sheet(system):
    with calling_book(system) as book:
        sheet = book.sheets[0]
        sheet.range((1, 1), (3, 1)).raw_value = [[50.0], ["#SPILL!"], [None]]
        sheet.range((4, 2)).formula2 = "=VULN_CALL_VDB(A1,A2,3,5%,A3,100,90,10%,0,25%)"
        ribbon.run("check")
    assert book.app.alerts == [
        "A2 holds #SPILL!, and feeds strike of VULN_CALL_VDB in B4.\n"
        "A3 is empty, and feeds vol of VULN_CALL_VDB in B4."
    ]


def test_a_command_arrives_whatever_the_workbook_is_called(monkeypatch, tmp_path):
    name, ran = 'caf\u00e9 "$(x)" & %PATH% \U0001f4c8.xlsx', []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["-c"])
    monkeypatch.setattr(ribbon, "run", lambda *args, **named: ran.append((args, named)))
    startup.command(f"run:ladder\n1904\n77\n{name}".encode("utf-16-be").hex())
    assert ran == [(("run:ladder",), {"date_1904": True})]
    assert sys.argv[1:] == [f"--wb={name}", "--from_xl=1", "--hwnd=77"]
