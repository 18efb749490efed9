"""Workbooks from other tools in a real Calc, and back out of it."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link import external

from tests.sheets import price_file
from tests.terms import call

WORKBOOKS = Path(__file__).parents[3] / "workbooks"
TERMS = "40,3,0.05,0.3,100,90,0.1,0,0.25"


def formulas(path):
    return {
        (sheet.title, cell.coordinate): (
            getattr(cell.value, "text", cell.value),
            getattr(cell.value, "ref", "").removesuffix(f":{cell.coordinate}") or None,
        )
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.rows
        for cell in row
        if cell.data_type == "f"
    }


def without_stored_values(source, target):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", old.read(name)))
    return target


def test_term_sheets_recalculate_to_what_the_command_prints(calc, tmp_path):
    source = WORKBOOKS / "term_sheets.xlsx"
    calc.load(without_stored_values(source, tmp_path / "bare.xlsx"))
    assert not calc.is_modified()
    *sheets, table = calc.everything().values()
    shown = [rows[4][6] for rows in sheets] + [row[1] for row in table[4:]]
    assert shown == pytest.approx(
        [t.results[0] for t in price_file(source, ["price"]).trades], rel=1e-12
    )
    assert not [
        c for rows in sheets for row in rows for c in row if str(c).startswith(("#", "Err"))
    ]


@pytest.mark.parametrize(
    "name", ["papers.xlsx", "hedging.xlsx", "grids.xlsx", "desk.xlsx", "notes.xlsx"]
)
def test_an_example_recalculates_to_its_stored_values(calc, tmp_path, name):
    calc.load(without_stored_values(WORKBOOKS / name, tmp_path / "bare.xlsx"))
    stored = openpyxl.load_workbook(WORKBOOKS / name, data_only=True)
    for sheet in stored:
        if sheet["E3"].value == "Saved results":
            calc.put(f"{sheet.title}!C3", [["yes"]])
            assert calc.shown(f"{sheet.title}!E3") == "Live results"
    shown = calc.everything()
    for sheet in stored:
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "n"):
            if cell.value is not None:
                live = shown[sheet.title][cell.row - 1][cell.column - 1]
                assert live == pytest.approx(cell.value, rel=1e-6, abs=1e-6), cell
    cells = [cell for rows in shown.values() for row in rows for cell in row]
    assert not [cell for cell in cells if str(cell).startswith(("#", "Err"))]


def test_a_slow_sheet_is_solved_only_once_a_term_changes(calc, example):
    calc.load(example("papers.xlsx"))
    states = [rows[2][4] for rows in calc.everything().values() if rows[2][1]]
    assert states == ["Saved results"] * 5
    before = calc.everything()["Wang"]
    row = next(number for number, line in enumerate(before, 1) if line[1] == "coupon")
    calc.put(f"Wang!C{row}", [[0.07]])
    after = calc.everything()["Wang"]
    assert after[2][4] == "Live results"
    live = next(number for number, line in enumerate(before) if isinstance(line[6], float))
    assert after[live][6] > before[live][6] + 1


def test_results_are_marked_so_that_excel_lets_them_spill():
    with zipfile.ZipFile(WORKBOOKS / "term_sheets.xlsx") as book:
        assert re.search(r'<c r="G5"[^>]* cm="1"', book.read("xl/worksheets/sheet1.xml").decode())


def desk_prices(calc):
    return {row[7]: row[1] for row in calc.everything()["Book"] if str(row[7]).startswith("T-")}


def quote_cell(label, column):
    sheet = openpyxl.load_workbook(WORKBOOKS / "desk.xlsx")["Market"]
    return f"Market!{column}{next(cell.row for cell in sheet['B'] if cell.value == label)}"


def test_the_command_agrees_with_the_cells_and_one_quote_moves_its_own_trades(calc, example):
    calc.load(example("desk.xlsx"))
    before, priced = desk_prices(calc), price_file(WORKBOOKS / "desk.xlsx", ["price"]).trades
    assert before == pytest.approx({trade.name: trade.results[0] for trade in priced}, rel=1e-9)
    calc.put(quote_cell("Example Industrial", "F"), [[200]])
    assert [name for name, price in desk_prices(calc).items() if price != before[name]] == [
        "T-01",
        "T-02",
    ]


def test_the_self_test_passes(calc, example):
    calc.load(example("self_test.xlsx"))
    (rows,) = calc.everything().values()
    assert {row[1]: row[4] for row in rows if row[4] not in ("", "Verdict", "PASS")} == {}
    assert rows[3][4] == "PASS"


@pytest.mark.parametrize("how", ["store", "storeAsURL", "storeToURL"])
def test_saving_keeps_the_formula_text(calc, tmp_path, how):
    source = without_stored_values(WORKBOOKS / "term_sheets.xlsx", tmp_path / "in.xlsx")
    expected, target = formulas(source), source if how == "store" else tmp_path / "out.xlsx"
    calc.load(source)
    typed = f'=VULN_CALL_VDB(50,{TERMS})&"org.xlcredit.Functions.TERM_SHEET("'
    calc.type_in("A40", typed)
    calc.save(how, *[target] * (how != "store"))
    assert formulas(target) == expected | {("Vulnerable call", "A40"): (typed, None)}
    stored = openpyxl.load_workbook(target, data_only=True).worksheets[0]["G5"].value
    assert stored == pytest.approx(12.97729777666, abs=1e-8)


def test_a_failed_save_harms_neither_the_file_nor_the_document(calc, tmp_path):
    source = without_stored_values(WORKBOOKS / "term_sheets.xlsx", tmp_path / "in.xlsx")
    before = source.read_bytes()
    calc.load(source)
    calc.type_in("A40", f"=VULN_CALL_VDB(50,{TERMS})")
    with pytest.raises(RuntimeError):
        calc.save("storeAsURL", source / "not a folder.xlsx")
    assert (source.read_bytes(), calc.values("A40")) == (before, [[call()]])


@pytest.fixture
def awkward(tmp_path):
    """Links from another machine, a defined name, filled cells and a protected sheet."""
    with xlsxwriter.Workbook(tmp_path / "awkward.xlsx") as book:
        book.define_name("priced", f"=VULN_CALL_VDB(50,{TERMS})")
        for sheet in (book.add_worksheet("Open"), book.add_worksheet("Locked")):
            for row, link in enumerate(["", "", "", "[1]!", "_xludf."]):
                sheet.write_formula(row, 0, f"={link}VULN_CALL_VDB(B{row + 1},{TERMS})", None, 7)
                sheet.write(row, 1, 50)
            sheet.write_formula("A6", "=priced", None, 7)
            sheet.write_array_formula("A7:A8", f"{{=VULN_CALL_VDB(B1:B2,{TERMS})}}", None, 7)
        sheet.protect("secret")
    return tmp_path / "awkward.xlsx"


@pytest.mark.parametrize("read_only", [False, True])
def test_awkward_workbooks_recalculate(calc, awkward, read_only):
    calc.load(awkward, ReadOnly=read_only)
    for sheet in ("Open", "Locked"):
        assert calc.values(f"{sheet}!A1:A8") == [[pytest.approx(call(), rel=1e-14)]] * 8, sheet
    assert calc.run("[sheet.isProtected() for sheet in documents[-1].Sheets]") == [False, True]


@pytest.mark.parametrize(
    ("name", "kind"), [("out.xlsx", "Calc MS Excel 2007 XML"), ("out.ods", "calc8")]
)
def test_what_calc_saves_opens_live_again(calc, awkward, name, kind):
    calc.load(awkward)
    calc.save("storeAsURL", awkward.with_name(name), kind)
    calc.close()
    calc.load(awkward.with_name(name))
    calc.put("B1:B5", [[55]] * 5)
    assert calc.values("A1:A8") == [
        [pytest.approx(call(spot=s), rel=1e-14)] for s in [55] * 5 + [50, 55, 55]
    ]
    if name.endswith("xlsx"):
        saved = openpyxl.load_workbook(awkward.with_name(name))
        assert saved.defined_names["priced"].value == f"VULN_CALL_VDB(50,{TERMS})"
        assert saved["Open"]["A4"].value == f"=VULN_CALL_VDB(B4,{TERMS})"


@pytest.mark.parametrize("file", ["xlcredit.xlam", "pricer.xlam"])
def test_only_a_link_to_our_add_in_becomes_ours(calc, tmp_path, file):
    names = [external.ExternalDefinedName(name="VULN_CALL_VDB")]
    link = external.ExternalLink(externalBook=external.ExternalBook(definedNames=names, id="rId1"))
    target = f"file:///C:/XLSTART/{file}"
    link.file_link = Relationship(
        type="externalLinkPath", Target=target, TargetMode="External", Id="rId1"
    )
    book = openpyxl.Workbook()
    book._external_links.append(link)
    book.active["A1"] = f"=1+[1]!VULN_CALL_VDB(50,{TERMS})"
    book.save(tmp_path / "linked.xlsx")
    calc.load(tmp_path / "linked.xlsx")
    is_ours = file == "xlcredit.xlam"
    assert (calc.values("A1") == [[1 + call()]]) == is_ours
    assert (calc.typed("A1") == f"=1+VULN_CALL_VDB(50,{TERMS})") == is_ours


@pytest.mark.parametrize("how", ["store", "storeAsURL"])
def test_every_kind_of_reference_survives(calc, tmp_path, how):
    written = [
        f"=VULN_CALL_VDB(Book[[#This Row],[spot]],{TERMS})",
        f"=SUM(VULN_CALL_VDB(Book[spot],{TERMS}))",
        f"=VULN_CALL_VDB('My data'!$A$1,{TERMS})+SUM(C:C)",
        f'=IFERROR(VULN_CALL_VDB( level, {TERMS},,{{"dividend",0}}),"x")',
        f"=IF(A2>1,VULN_CALL_VDB(50,{TERMS}),#N/A)",
    ]
    source, target = tmp_path / "in.xlsx", tmp_path / ("in.xlsx" if how == "store" else "out.xlsx")
    with xlsxwriter.Workbook(source) as book:
        sheet = book.add_worksheet()
        book.add_worksheet("My data").write("A1", 50)
        book.define_name("level", "='My data'!$A$1")
        sheet.add_table("A1:A2", {"name": "Book", "data": [[50]], "columns": [{"header": "spot"}]})
        sheet.write_column("E2", written)
        sheet.write_array_formula("E7:E7", f"{{=VULN_CALL_VDB(Book[spot],{TERMS})}}")
    calc.load(source)
    assert calc.values("E2:E7") == [[call()]] * 6
    calc.put("A2", [[-1]])
    assert calc.click("explain", "E2").startswith("spot is -1")
    calc.put("A2", [[50]])
    calc.save(how, *[target] * (how != "store"))
    *singles, array = (text for text, _ in formulas(target).values())
    assert singles == written
    assert array == f"=VULN_CALL_VDB(Book[spot],{TERMS})"
    assert [path.name for path in tmp_path.glob("*.tmp")] == []


@pytest.mark.parametrize(
    "quote", [("Par Yields", "D"), ("Example Bank", "E"), ("Spot Price", "C"), ("Debt", "C")]
)
def test_a_blank_quote_gives_errors_and_moves_no_price(calc, example, quote):
    calc.load(example("desk.xlsx"))
    before = desk_prices(calc)
    calc.put(quote_cell(*quote), [[None]])
    changed = [price for name, price in desk_prices(calc).items() if price != before[name]]
    assert changed
    assert all(isinstance(cell, str) for cell in changed)


def test_an_example_grows_with_its_terms(calc, example):
    calc.load(example("term_sheets.xlsx"))

    def cells(sheet):
        return calc.everything()[sheet]

    def find(sheet, text, column=1):
        return next(n for n, row in enumerate(cells(sheet), 1) if row[column] == text)

    def payments():
        return sum(isinstance(row[5], float) for row in cells(note))

    note, bond = "Range accrual", "Callable bond"
    assert payments() == 4
    calc.type_in(f"{note}!C{find(note, 'Coupon Frequency')}", "Monthly")
    assert payments() == 12
    calc.put(f"{note}!C{find(note, 'Maturity Date')}", [["2038-01-05"]])
    assert find(note, "Cut short: only 120 of 144 payments fit here", 5)

    calc.put(f"{note}!C{find(note, 'Valuation Date')}", [["2026-01-20"]])
    assert calc.shown(f"{note}!G5") == "#VALUE!"
    below = find(note, "Fixings") + 8
    calc.put(f"{note}!C{below}:D{below}", [["2026-01-16", 140]])
    by_position = calc.values(f"{note}!G{find(note, 'RANGE_ACCRUAL', 5)}")[0][0]
    assert calc.values(f"{note}!G5")[0][0] == pytest.approx(by_position)

    ((before,),), below = calc.values(f"{bond}!G5"), find(bond, "Correlation") + 1
    calc.put(f"{bond}!B{below}:D{below}", [["Put Schedule", "2028-06-15", 100]])
    assert calc.values(f"{bond}!G5")[0][0] > before + 1


@pytest.mark.parametrize(("ending", "kind"), [("ods", "calc8"), ("xls", "MS Excel 97")])
def test_the_command_reads_what_calc_saves(calc, example, tmp_path, ending, kind):
    source, saved = example("term_sheets.xlsx"), tmp_path / f"saved.{ending}"
    calc.load(source)
    calc.type_in("Vulnerable call!C15", "=1/0")
    calc.run("cells('Trades!J5:J8').merge(True)")
    calc.save("storeToURL", saved, kind)
    first, *others = price_file(saved, ["price"]).trades
    assert "#DIV/0!" in first.error
    expected = [trade.results[0] for trade in price_file(source, ["price"]).trades]
    assert [trade.results[0] for trade in others] == pytest.approx(expected[1:], rel=1e-12)
