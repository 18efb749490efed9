import openpyxl
import pytest

from addin.cells.grids import address
from tests.macros import SHEETS, cells_of, close_to, page_of

KINDS = {"lines": "Scatter", "points": "Scatter", "trend": "Line", "columns": "Column"}


def put(calc, rows, top=2):
    calc.put(f"B{top + 1}:{address(top + len(rows) - 1, 2)}", rows)


@pytest.mark.parametrize("name", SHEETS)
def test_a_macro_writes_its_tables_and_charts(calc, name):
    calc.load()
    put(calc, SHEETS[name])
    before, page = calc.everything(), page_of(name)
    assert calc.click(f"run:{name}", "C5") == ""
    sheets = calc.everything()
    rows = sheets.pop(page.name)
    assert sheets == before
    shown = {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != ""}
    assert shown == close_to(cells_of(page), 1e-7)
    for chart, (titles, kind, series) in zip(page.charts, calc.charts(page.name), strict=True):
        assert titles == [chart.title, chart.x_title, chart.y_title]
        assert kind == f"{KINDS[chart.kind]}ChartType"
        assert len(series) == chart.source[3] - chart.source[1]
        assert all(("values-x" in each) == (kind == "ScatterChartType") for each in series)
    assert calc.click(f"run:{name}", "C5") == ""
    assert list(calc.everything())[-2:] == [page.name, f"{page.name} (2)"]


def test_a_refusal_or_a_cancel_changes_nothing(calc):
    calc.load()
    assert calc.click("run:hedge", "A1").startswith("Select a term sheet first.")
    assert calc.click("cancel") == "No macro is running."
    put(calc, [*SHEETS["hedge"][:-3], ["paths", 1_000_000]])
    before = calc.everything()
    assert calc.click("run:grid", "B3").startswith("formula is VULN_PUT_VDB, and grid takes")
    assert calc.click_then_cancel("run:hedge", "B3", 1.5) == ["Cancelled. Nothing was changed.", ""]
    assert calc.everything() == before


def test_the_macros_see_the_market_of_the_workbook(calc, example):
    calc.load(example("desk.xlsx"))
    assert calc.click("run:risk", "G8") == ""
    sheets = calc.everything()
    totals = [
        row[row.index(name) + 2]
        for name in ("USD", "EUR")
        for row in sheets["Risk"][:9]
        if name in row
    ]
    assert totals == pytest.approx([row[2] for row in sheets["Book"][3:5]], rel=1e-9)


def test_a_note_goes_from_its_document_to_the_book_and_to_a_copy(calc, example, tmp_path):
    calc.load(example("desk.xlsx"))
    assert calc.click(f"import:{example('example_note.html')}") == ""
    shown = {row[1]: row[2] for row in calc.everything()["Note 2028"]}
    assert (shown["check"], shown["caveats"]) == ("OK", "none")
    for command in ("run:summary", "run:backtest", "book"):
        assert calc.click(command, "Note 2028!G8") == ""
    assert calc.click("run:explain", "Book!H8") == ""
    sheets = calc.everything()
    added = sheets["Book"][19]
    assert added[1:4] == [pytest.approx(shown["Price, with accrued"], rel=1e-9)] * 2 + ["OK"]
    assert sheets["Explain"][6][4] == pytest.approx(sheets["Book"][3][2], rel=1e-9)
    assert calc.click("values").startswith(f"Wrote {tmp_path}")
    (copy,) = tmp_path.glob("desk values *.xlsx")
    book = openpyxl.load_workbook(copy)
    assert book["Book"]["B20"].value == pytest.approx(added[1])
    assert not [c for sheet in book for row in sheet for c in row if c.data_type in "fe"]
