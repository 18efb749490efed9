"""The ribbon's Python commands, on xlwings's real objects over a workbook in memory."""

import re
import sys
import webbrowser
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import platformdirs
import pytest

from addin import evaluate
from addin.cells.notation import PLAIN
from addin.formulas import FUNCTIONS
from addin.hosts.excel import ribbon, startup
from addin.pages.products import DESK_PRODUCTS, MODELS
from addin.vocabulary.labels import label_for
from tests.hosts.fake_excel import calling_book


def inserted(name, system="win32"):
    with calling_book(system) as book:
        ribbon.run(f"insert:{name}")
    assert book.app.alerts == []
    return book.sheets[1]


def terms_on(sheet):
    written = sheet.contents["raw_value"]
    assert all(cell.startswith("'") for cell in written.values() if isinstance(cell, str))
    cells = {place: cell[1:] if isinstance(cell, str) else cell for place, cell in written.items()}
    return [[cells.get((row, column)) for column in range(6, 27)] for row in range(5, 400)]


@pytest.mark.parametrize("product", [*DESK_PRODUCTS, *MODELS], ids=lambda product: product.name)
def test_an_inserted_term_sheet_prices_and_offers_every_input(product):
    sheet, formula = inserted(product.name), product.formula
    terms = terms_on(sheet)
    calls = [re.findall('"(.*?)"', text) for text in sheet.contents["formula2"].values()]
    assert [evaluate("TERM_SHEET", terms, *call) for call in calls[:2]] == ["OK", "none"]
    assert re.fullmatch(r"none|.*: give .*", evaluate("TERM_SHEET", terms, *calls[2]))
    assert all(isinstance(evaluate("TERM_SHEET", terms, *call), float) for call in calls[3:])
    prompts = sheet.parts["Validation"]
    labels = [
        terms[row - 5][0] for (row, _), rule in prompts.items() if vars(rule).get("InputTitle")
    ]
    labels = list(filter(None, labels))
    lists = {place: rule.set_list_with[0] for place, rule in sheet.parts["data_validation"].items()}
    # Each spare row offers the other inputs.
    further = next(
        (choices.api.Value2 for (_, column), choices in lists.items() if column == 6), []
    )
    labels += [further] if isinstance(further, str) else further
    assert not [label for label in labels if "_" in label or not label_for(formula, label)]
    assert sorted(label_for(formula, label).name for label in labels) == sorted(
        formula.inputs.keys() - {"units"}
    )
    for row, choices in ((row, own) for (row, column), own in lists.items() if column == 7):
        kind = label_for(formula, terms[row - 5][0]).kind
        assert choices.sheet.visible is False
        assert len({kind.convert("", choice, PLAIN) for choice in choices.api.Value2}) > 1


def test_the_front_door_is_in_desk_units_with_its_messages_on_top():
    sheet = inserted("corporate")
    terms, shown = terms_on(sheet), {}
    for (row, _), text in sheet.contents["formula2"].items():
        label, unit = (sheet.contents["raw_value"].get((row, column)) for column in (2, 4))
        shown[label[1:]] = evaluate("TERM_SHEET", terms, *re.findall('"(.*?)"', text)), unit
    assert shown["Clean price"] == (99.25, "' per 100")
    assert shown["OAS"] == (
        pytest.approx(1e4 * evaluate("TERM_SHEET", terms, "oas")),
        "' basis points",
    )
    alarms = [
        rule.add_cell_value_with[0]["formula1"]
        for rule in sheet.parts["conditional_formats"].values()
    ]
    assert (alarms, list(sheet.parts["merge"])) == (
        ['="OK"', '="none"', '="none"'],
        [(2, 3), (3, 3), (4, 3)],
    )
    assert not any(vars(rows).get("Hidden") for rows in sheet.parts["EntireRow"].values())
    assert (sheet.api.PageSetup.FitToPagesWide, sheet.show_gridlines) == (1, False)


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
    assert book.sheets[1].contents["formula"][6, 3].startswith("=TERM_SHEET(")


@pytest.mark.parametrize("system", ["win32", "darwin"])
@pytest.mark.parametrize(("notation", "wanted"), [(".,ymd", "#,##0.0000"), (",.JMT", "#.##0,0000")])
def test_number_formats_are_in_the_notation_that_excel_reads(system, notation, wanted):
    with calling_book(system, notation) as book:
        ribbon.run("insert:VULN_CALL_VDB")
    assert book.sheets[1].contents["number_format"][6, 3] == wanted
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


def results_on(sheet, market):
    cells = market.contents["raw_value"]
    quotes = [[cells.get((row, column)) for column in range(1, 8)] for row in range(1, 60)]
    quotes = [[cell[1:] if isinstance(cell, str) else cell for cell in row] for row in quotes]
    calls = [text for text in sheet.contents["formula2"].values() if "TERM_SHEET" in text]
    assert all("Market!" in call for call in calls)
    words = [[*re.findall('"(.*?)"', call), None][:2] for call in calls]
    return [evaluate("TERM_SHEET", terms_on(sheet), *own, quotes) for own in words]


@pytest.mark.parametrize("product", DESK_PRODUCTS, ids=lambda product: product.name)
def test_a_market_sheet_is_offered_once_and_then_shared(product):
    with calling_book() as book:
        book.app.answer = "yes"
        ribbon.run(f"insert:{product.name}")
        ribbon.run("insert:autocallable")
    _, market, first, second = (sheet for sheet in book.sheets if sheet.visible is not False)
    assert (market.name, len(book.app.offers), book.app.alerts) == ("Market", 1, [])
    assert [results_on(sheet, market)[:2] for sheet in (first, second)] == [["OK", "none"]] * 2
    own = {row[0]: row[1] for row in terms_on(first)}
    assert own["Valuation Date" if "Valuation Date" in own else "Settlement Date"] is None


def test_an_import_adds_a_draft_and_a_market_to_fill_in():
    with calling_book() as book:
        book.app.answer = "yes"
        ribbon.run(f"import:{Path(__file__).parents[2] / 'workbooks' / 'example_note.html'}")
        ribbon.run("import:missing.pdf")
    _, market, draft = (sheet for sheet in book.sheets if sheet.visible is not False)
    assert {"'Example Bank", "'Example Share"} <= set(market.contents["raw_value"].values())
    assert ["knock_in", 0.6] in [row[:2] for row in terms_on(draft)]
    assert "cannot read missing.pdf" in book.app.alerts[0]


@pytest.mark.parametrize("product", DESK_PRODUCTS, ids=lambda product: product.name)
def test_a_term_sheet_is_added_to_a_book_as_the_same_trade(product):
    with calling_book() as book:
        ribbon.run(f"insert:{product.name}")
        sheet = book.sheets[1]
        book.app.selection = sheet.range((7, 7))
        ribbon.run("book")
        ribbon.run("book")
    assert book.app.alerts == []
    table = book.sheets("Book").range((4, 2), (6, 60)).raw_value
    price = pytest.approx(evaluate("TERM_SHEET", terms_on(sheet), "price"), rel=1e-12)
    assert evaluate("TERM_SHEET", table, "price") == [[price], [price]]
