import csv
import io
import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font, PatternFill
from typer.testing import CliRunner

from addin.cli.main import app
from addin.formulas import FUNCTIONS
from addin.hosts.files import writing
from tests.terms import BOND, bond, call

ROOT = Path(__file__).parents[2]
WORKBOOK = ROOT / "workbooks" / "term_sheets.xlsx"
HEADER = "id,formula,spot,strike,expiry,rate,vol,assets,debt,asset_vol,correlation,deadweight"
GOOD = "A,VULN_CALL_VDB,50,40,3,0.05,0.3,100,90,0.1,0,0.25"
CLEAN = f"{HEADER}\n{GOOD}\n"


def run(*args):
    result = CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)
    return result.exit_code, result.output


def priced(tmp_path, content, *flags, name="in.csv"):
    source, out = tmp_path / name, tmp_path / "out.csv"
    if content is not None:
        source.write_bytes(content.encode() if isinstance(content, str) else content)
    status, _ = run("price", source, "--out", out, *flags)
    return status, list(csv.DictReader(io.StringIO(out.read_text(encoding="utf-8-sig"))))


def save(tmp_path, rows, **settings):
    book = openpyxl.Workbook()
    for name, value in settings.items():
        setattr(book, name, value)
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")


def test_the_example_workbook_is_priced_and_left_alone(tmp_path):
    before = WORKBOOK.read_bytes()
    status, output = run(
        "price", WORKBOOK, "--measures", "price,delta", "--out", tmp_path / "o.xlsx"
    )
    assert (status, WORKBOOK.read_bytes()) == (0, before)
    assert re.search(r"OPT-001 +VULN_CALL_VDB +12\.9773 +0\.46", output)
    book = openpyxl.load_workbook(tmp_path / "o.xlsx")
    assert book.sheetnames == openpyxl.load_workbook(WORKBOOK).sheetnames
    results = {row[0]: row[1] for row in book["Vulnerable call"].values}
    assert results["price"] == pytest.approx(12.97729777666, abs=1e-8)
    assert run("price", tmp_path / "o.xlsx", "--measures", "price")[0] == 0


def test_a_workbook_written_as_csv_reads_back_to_the_same_prices(tmp_path):
    run("price", WORKBOOK, "--out", tmp_path / "flat.csv")
    status, rows = priced(tmp_path, None, name="flat.csv")
    first, second = [name for name in rows[0] if name.startswith("price")][-2:]
    assert (status, len(rows)) == (0, 11)
    assert [float(row[second]) for row in rows] == pytest.approx(
        [float(row[first]) for row in rows]
    )


def test_a_bad_trade_does_not_stop_the_others(tmp_path):
    status, rows = priced(
        tmp_path, f"{HEADER}\n{GOOD.replace('0.3', '30')}\n{GOOD}\n", "--measures", "price, vega"
    )
    assert status == 1
    assert list(rows[0]) == [*HEADER.split(","), "price", "vega", "error", "unused", "caveats"]
    assert rows[0]["error"] == "vol is 30, which is 3000%; type 30% or 0.3 (cell G2)"
    assert (rows[0]["price"], float(rows[1]["price"]), rows[1]["error"]) == ("", call(), "")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("A,", "Société,").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\r\n" + CLEAN.replace(",", "|"),
        CLEAN.replace("\n", "\r"),
        "Book of trades\n\n" + CLEAN.replace("\n", ",,\n\n"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("0.05", '"5,0 %"').replace("0.25", "2500bp"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    status, (row,) = priced(tmp_path, content)
    assert (status, float(row["price"])) == (0, call())


def test_a_workbook_in_the_1904_system(tmp_path):
    terms = {"valuation_date": date(2026, 1, 16), "maturity": 48014, "calls": None}
    dated = terms | {"maturity": date(2035, 6, 16)}
    save(
        tmp_path,
        [["formula", "CALLABLE_BOND_FD"], *(BOND | terms).items()],
        epoch=openpyxl.utils.datetime.MAC_EPOCH,
    )
    assert float(priced(tmp_path, None, name="in.xlsx")[1][0]["price"]) == bond(**dated)


def test_error_cells_and_formulas_never_calculated(tmp_path):
    good = GOOD.split(",")
    save(tmp_path, [HEADER.split(","), [*good[:2], "=25*2", *good[3:]], [*good[:-1], "#N/A"]])
    _, rows = priced(tmp_path, None, name="in.xlsx")
    assert rows[0]["error"].startswith("spot is a formula with no stored value; open the workbook")
    assert rows[1]["error"] == "deadweight holds the error #N/A; mend that cell first (cell L3)"


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@cmd"])
def test_users_text_stays_text(tmp_path, text):
    _, (row,) = priced(tmp_path, CLEAN.replace("A,", f"{text},").replace(",0,", ",-0.5,"))
    assert (row["id"], row["correlation"]) == (f"'{text}", "-0.5")
    run("price", tmp_path / "in.csv", "--out", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["K2"].value) == (text, "s", -0.5)


@pytest.mark.parametrize(
    ("name", "content", "flags", "message"),
    [
        ("a.csv", None, [], "cannot read"),
        ("a.csv", b"", [], "has no trade"),
        ("a.csv", f'{HEADER}\n"{GOOD}\n{GOOD}'.encode(), [], "opens a quote on line 2"),
        ("a.xlsx", b"PK\x03\x04broken", [], "is not a workbook that can be read"),
        ("a.xls", b"\xd0\xcf\x11\xe0", [], "save it as .xlsx"),
        ("a.csv", CLEAN.encode(), ["--measures", "detla"], "did you mean delta?"),
        ("a.csv", CLEAN.encode(), ["--out", "a.csv"], "is never changed"),
        ("a.csv", CLEAN.encode(), ["--out", "b.pdf"], "give it the ending"),
        ("a.csv", CLEAN.encode(), ["--out", "no/b.csv"], "is not a folder"),
    ],
)
def test_refusals(tmp_path, monkeypatch, name, content, flags, message):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        Path(name).write_bytes(content)
    status, output = run("price", name, *flags)
    assert (status, message in output) == (2, True)


def test_a_failed_write_leaves_the_old_output_whole(tmp_path, monkeypatch):
    def fail_halfway(table, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old\nresults\n")
    monkeypatch.setattr(writing, "write_csv", fail_halfway)
    assert priced(tmp_path, CLEAN) == (2, [{"old": "results"}])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]


def test_formulas_and_the_reference_come_from_the_registry():
    for function in FUNCTIONS:
        assert function.name in run("formulas")[1]
        assert function.arguments[0].name in run("formulas", function.name.lower())[1]
    assert run("formulas", "nothing")[0] == 2
    assert run("formulas", "--markdown")[1] == (ROOT / "docs" / "formulas.md").read_text("utf-8")


def test_examples_never_replace_a_changed_copy(tmp_path):
    copy = tmp_path / "new" / "term_sheets.xlsx"
    assert run("examples", copy.parent)[0] == run("examples", copy.parent)[0] == 0
    assert zipfile.is_zipfile(copy)
    copy.write_text("mine")
    assert (run("examples", copy.parent)[0], copy.read_text()) == (2, "mine")
    assert run("examples", copy.parent, "--force")[0] == 0
    assert copy.read_bytes() == WORKBOOK.read_bytes()


def test_a_workbook_keeps_its_formatting_and_gains_the_usual_measures(tmp_path):
    book = openpyxl.Workbook()
    terms = {"formula": "CALLABLE_BOND_FD", **BOND, "market_price": 97.25}
    for row in (list(terms), list(terms.values())):
        book.active.append(row)
    column = list(terms).index("coupon") + 1
    cell = book.active.cell(2, column)
    cell.number_format, cell.font = "0.000%", Font(bold=True, italic=True, color="FF0000FF")
    cell.fill = PatternFill("solid", fgColor="FFFFFBE6")
    book.save(tmp_path / "in.xlsx")
    assert run("price", tmp_path / "in.xlsx", "--out", tmp_path / "out.xlsx")[0] == 0
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    kept = sheet.cell(2, column)
    assert (kept.number_format, kept.font.b, kept.font.i) == ("0.000%", True, True)
    assert (kept.font.color.rgb, kept.fill.fgColor.rgb) == ("FF0000FF", "FFFFFBE6")
    results = dict(zip(*sheet.values, strict=True))
    for measure in ("price", "oas", "yield_to_worst", "duration"):
        assert results[measure] == pytest.approx(bond(measure, market_price=97.25), rel=1e-9)
    assert "delta" not in results


def test_a_long_file_says_that_its_caveats_are_not_worked_out(tmp_path, monkeypatch):
    note = "formula,valuation_date,start,maturity,spot,rate,vol,hazard,knock_in,initial_level\n"
    note += "STRUCTURED_NOTE,0,0,3,100,0.04,0.2,0,60%,100\n"
    assert "flat volatility" in priced(tmp_path, note)[1][0]["caveats"]
    monkeypatch.setattr("addin.hosts.files.priced._MOST_WITH_CAVEATS", 0)
    assert "not worked out" in priced(tmp_path, note)[1][0]["caveats"]
    assert "flat volatility" in priced(tmp_path, note, "--measures", "caveats")[1][0]["caveats"]
