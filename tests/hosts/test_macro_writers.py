"""Each macro through the file writer and through xlwings. Calc has its own tests."""

import csv
import signal

import openpyxl
import pytest
import rich.progress
from typer.testing import CliRunner

from addin.cli.main import app
from addin.hosts.excel import ribbon
from tests.hosts.fake_excel import calling_book
from tests.macros import OF_ONE_TRADE, SHEETS, cells_of, close_to, page_of, term_sheet
from tests.terms import NOTE, OPTION


def run(tmp_path, name, rows, *flags):
    source, out = tmp_path / "terms.csv", tmp_path / "out.xlsx"
    with source.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return CliRunner().invoke(app, ["run", name, str(source), "--out", str(out), *flags]), out


def cells_in(sheet):
    return {
        (c.row - 1, c.column - 1): c.value for r in sheet.rows for c in r if c.value is not None
    }


@pytest.mark.parametrize("name", SHEETS)
def test_the_command_writes_a_workbook(tmp_path, name):
    done, out = run(tmp_path, name, SHEETS[name])
    assert done.exit_code == 0, done.output
    (sheet,), page = openpyxl.load_workbook(out), page_of(name)
    assert cells_in(sheet) == close_to(cells_of(page), 1e-12)
    assert not [cell for row in sheet.rows for cell in row if cell.data_type == "f"]
    assert [len(chart.series) for chart in sheet._charts] == [
        chart.source[3] - chart.source[1] for chart in page.charts
    ]
    assert all(chart.x_axis.title and chart.y_axis.title for chart in sheet._charts)


@pytest.mark.parametrize("name", OF_ONE_TRADE)
def test_a_result_sheet_is_a_term_sheet_that_gives_itself_again(tmp_path, name):
    _, out = run(tmp_path, name, SHEETS[name])
    again = tmp_path / "again.xlsx"
    assert CliRunner().invoke(app, ["run", name, str(out), "--out", str(again)]).exit_code == 0
    first, second = (cells_in(openpyxl.load_workbook(path).active) for path in (out, again))
    record = next(column for (_, column), cell in first.items() if cell == "formula")
    tables = [{k: v for k, v in cells.items() if k[1] < record} for cells in (first, second)]
    assert tables[1] == close_to(tables[0], 1e-9)


def test_a_bad_trade_does_not_stop_the_others(tmp_path):
    rows = [["formula", *OPTION], *([f, *OPTION.values()] for f in ("VULN_CALL_VDB", "VULN_CAL"))]
    done, out = run(tmp_path, "ladder", rows, "--set", "ladder_values=45; 55", "--set", "vol=20%")
    assert done.exit_code == 1
    assert "terms, row 3: formula is 'VULN_CAL'" in done.stderr
    assert 0.2 in cells_in(openpyxl.load_workbook(out).active).values()


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("hedg", [], "did you mean hedge?"),
        ("grid", [], "has no trade for grid, which takes RANGE_ACCRUAL"),
        ("hedge", ["--set", "path=300"], "did you mean paths?"),
        ("hedge", ["--set", "paths=1e9"], "paths is 1000000000"),
        ("hedge", ["--sheet", "term"], "did you mean terms?"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, name, flags, message):
    done, out = run(tmp_path, name, SHEETS["hedge"], *flags)
    assert done.exit_code
    assert message in done.stderr
    assert not out.exists()


@pytest.fixture
def ctrl_c_under_way(monkeypatch):
    # A shell's background job starts with this signal ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(
        rich.progress.Progress, "update", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    yield
    signal.signal(signal.SIGINT, inherited)


def test_a_cancel_writes_nothing(tmp_path, ctrl_c_under_way):
    done, out = run(tmp_path, "hedge", SHEETS["hedge"], "--set", "paths=2000000; steps=100")
    assert (done.exit_code, done.stderr) == (130, "xlcredit: cancelled; nothing was written\n")
    assert [path.name for path in tmp_path.iterdir()] == ["terms.csv"]
    assert not out.exists()


def test_a_dask_cluster_gives_the_same_sheet(tmp_path):
    distributed = pytest.importorskip("distributed")
    rows = term_sheet("VULN_CALL_VDB", OPTION, paths=12_000, steps=2)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, local_directory=tmp_path, **local) as cluster:
        address = cluster.scheduler_address
        done, out = run(tmp_path, "hedge", rows, "--scheduler", address)
        assert done.exit_code == 0, done.output
        assert cluster.scheduler.n_tasks > 3
    expected = cells_of(page_of("hedge", rows))
    assert cells_in(openpyxl.load_workbook(out).active) == close_to(expected, 1e-14)


def selecting(book, rows):
    sheet = book.sheets[0]
    sheet.range((3, 2), (2 + len(rows), 3)).raw_value = rows
    book.app.selection = sheet.range((5, 3))
    return dict(sheet.contents["raw_value"])


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_the_ribbon_adds_a_sheet(name, system):
    with calling_book(system) as book:
        before = selecting(book, SHEETS[name])
        ribbon.run(f"run:{name}")
    assert book.app.alerts == []
    (source, sheet), page = book.sheets, page_of(name)
    assert source.contents["raw_value"] == before
    written = {
        (r - 1, c - 1): v for (r, c), v in sheet.contents["raw_value"].items() if v is not None
    }
    assert written == {k: f"'{v}" if isinstance(v, str) else v for k, v in cells_of(page).items()}
    for drawn, chart in zip(sheet.charts, page.charts, strict=True):
        titles = drawn.title, drawn.category_axis.title, drawn.value_axis.title
        assert titles == (chart.title, chart.x_title, chart.y_title)
        assert drawn.x.shape == (chart.source[2] - chart.source[0], 1)
    *running, last = book.app.statuses
    assert last is False
    assert len(running) > 1
    assert all(text.startswith("xlcredit: ") for text in running)


def test_a_failure_or_a_refusal_in_excel_leaves_no_sheet():
    with calling_book() as book:
        ribbon.run("run:ladder")
        selecting(book, SHEETS["ladder"])
        book.fails_on = ["chart"]
        ribbon.run("run:ladder")
    assert len(book.sheets) == 1
    assert book.app.alerts == [
        "Select a cell of a term sheet first.",
        "Nothing was changed, because of this failure: Excel refused",
    ]


def test_a_macros_results_are_no_trades(tmp_path):
    _, out = run(tmp_path, "ladder", SHEETS["ladder"])
    assert "only the results of macros" in CliRunner().invoke(app, ["price", str(out)]).stderr
    book = openpyxl.load_workbook(out)
    sheet = book.create_sheet("Terms")
    for row in [("formula", "VULN_CALL_VDB"), *OPTION.items(), ("Liquidity", 7)]:
        sheet.append(row)
    book.save(out)
    printed = CliRunner().invoke(app, ["price", str(out)]).output
    assert printed.count("VULN_") == 1
    assert "Liquidity" in printed
    assert "sheet Ladder holds the results of a macro" in printed
    again = tmp_path / "again.xlsx"
    CliRunner().invoke(app, ["run", "ladder", str(out), "--out", str(again)])
    assert len(openpyxl.load_workbook(again).sheetnames) == 1


@pytest.mark.parametrize(
    ("setting", "message"),
    [("rate", "rate_curve takes its place"), ("initial_level", "does not move price")],
)
def test_a_ladder_must_move_its_measure(tmp_path, setting, message):
    rows = [("formula", "RANGE_ACCRUAL"), *NOTE.items(), ("rate_curve", "1Y @ 2%")]
    rows += [("ladder_input", setting), ("ladder_values", "0.01; 0.02")]
    assert message in run(tmp_path, "ladder", rows)[0].stderr
