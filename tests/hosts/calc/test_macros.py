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
