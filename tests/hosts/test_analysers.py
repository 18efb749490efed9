"""Two VBA analysers and an Open XML validator, over all that we build. Planted errors show that
each can fail."""

import io
import re
import zipfile
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from pyopenvba import ExcelFile
from pyvbaanalysis import analyze_loose_files, analyze_office_file
from vbalidator import precheck

from addin.cells.notation import PLAIN
from addin.formulas import FUNCTIONS
from addin.hosts.files.pages import write_pages
from addin.pages.products import DESK_PRODUCTS
from addin.pages.template import term_sheet_template
from tests.hosts.packages import package_faults
from tests.terms import OPTION, bond, call

EXAMPLES = sorted((Path(__file__).parents[2] / "workbooks").glob("*.xlsx"))
SYSTEMS = {"Win64": {"Win64": True}, "Win32": {"Win64": False}, "Mac": {"Mac": True}}
# Neither analyser refuses a type that it does not know.
TYPES = {"Application", "Boolean", "Collection", "IRibbonControl", "Integer", "Long", "LongPtr"}
TYPES |= {"Object", "String", "Variant", "Workbook"}
# In a module: what is there, and a compile error in its place.
PLANTED = {
    "undeclared variable": ("XlcreditBridge", 'gap = InStr(cell, " ")', 'gapp = InStr(cell, " ")'),
    "unknown function": ("XlcreditLinks", "IsLinkedHere(book)", "IsLinkedThere(book)"),
    "unknown member": ("XlcreditBridge", "ThePython.Answer(", "ThePython.Reply("),
    "private member": ("XlcreditCommands", "ThePython.ForgetPython", "ThePython.LoadDll"),
    "too many arguments": ("XlcreditLinks", "EnterAgain book, True", "EnterAgain book, True, 1"),
    "missing argument": ("XlcreditLinks", "EnterAgain book, True", "EnterAgain book"),
    "open block": ("XlcreditBridge", "        End With", ""),
    "missing label": ("XlcreditEvents", "failed:", "faild:"),
    "declared twice": ("XlcreditBridge", "Dim gap As Long,", "Dim gap As Long, gap As Long,"),
    "unknown type": ("XlcreditBridge", "Dim lastRow As Long", "Dim lastRow As Lnog"),
    "undeclared field": (
        "XlcreditEvents",
        "Private isDescribed As Boolean",
        "Private x As Boolean",
    ),
    "wrong exit": ("XlcreditEvents", "If book.IsAddin Then Exit Sub", "Exit Function"),
}


@pytest.fixture(scope="module")
def sources(xlam):
    with ExcelFile(xlam) as book:
        return {name: book.get_module(name) for name in book.module_names()}


def compile_errors(sources, folder, system="Win64"):
    for name, source in sources.items():
        ending = "cls" if "Attribute VB_Base" in source else "bas"
        (folder / f"{name}.{ending}").write_text(source, newline="")
    first = analyze_loose_files(sorted(folder.iterdir()))
    errors = [p.message for found in first.values() for p in found if p.severity.value == "error"]
    errors += [e["message"] for e in precheck(folder, host="excel", defines=SYSTEMS[system]).errors]
    code = re.sub(r'"[^"\n]*"|\'.*', "", "\n".join(sources.values()))
    types = set(re.findall(r"\bAs (?:New )?([A-Za-z]\w*)", code))
    errors += [f"unknown type {name}" for name in types - TYPES - sources.keys()]
    # vbalidator takes ThisWorkbook for a plain class, and knows only Excel for Windows.
    return [e for e in errors if not re.search("in type 'ThisWorkbook'|'AppleScriptTask'", e)]


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_add_in_compiles(sources, tmp_path, system):
    assert compile_errors(sources, tmp_path, system) == []


def test_the_built_file_has_no_warning_either(xlam):
    assert [p.message for found in analyze_office_file(xlam).values() for p in found] == []


@pytest.mark.parametrize("kind", PLANTED)
def test_a_planted_compile_error_is_found(sources, tmp_path, kind):
    name, right, wrong = PLANTED[kind]
    assert right in sources[name]
    assert compile_errors(sources | {name: sources[name].replace(right, wrong, 1)}, tmp_path)


def test_every_package_is_valid(xlam, tmp_path):
    pages = [term_sheet_template(product.name, [], PLAIN) for product in DESK_PRODUCTS]
    write_pages(pages, tmp_path / "inserted.xlsx")
    for path in (xlam, tmp_path / "inserted.xlsx", *EXAMPLES):
        assert package_faults(path) == [], path.name


@pytest.mark.parametrize(
    ("part", "right", "wrong"),
    [
        ("xl/worksheets/sheet1.xml", "<sheetData>", "<sheetDatum/><sheetData>"),
        ("xl/worksheets/sheet1.xml", '<row r="2"', '<row r="two"'),
        ("xl/workbook.xml", 'r:id="rId1"', 'r:id="rId99"'),
        ("xl/styles.xml", "</styleSheet>", ""),
        ("xl/_rels/workbook.xml.rels", "sheet1.xml", "sheet0.xml"),
    ],
)
def test_a_planted_fault_in_a_package_is_found(tmp_path, part, right, wrong):
    source = next(path for path in EXAMPLES if path.stem == "term_sheets")
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as new:
        assert right.encode() in old.read(part)
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(right.encode(), wrong.encode(), name == part))
    assert package_faults(tmp_path / "bad.xlsx")


def test_xlwings_imports_every_formula_from_the_second_way_in(call_udf, tmp_path):
    from xlwings import udfs

    module, written = udfs.get_udf_module("addin.xlwings_formulas", None), io.StringIO()
    udfs.generate_vba_wrapper(module.__name__, module, written, SimpleNamespace(Name="a.xlsm"))
    wrappers = written.getvalue()
    assert set(re.findall(r"(?m)^Function (\w+)", wrappers)) == {f.name for f in FUNCTIONS}
    assert "1904" not in wrappers
    theirs = {"xlwings": "Public Function XLPy() As Object\nEnd Function\n"}
    assert compile_errors({"xlwings_udfs": wrappers, **theirs}, tmp_path) == []


def test_the_second_way_in_prices_and_says_why_not(call_udf):
    def cell(name, *args):
        count = len(next(f for f in FUNCTIONS if f.name == name).arguments)
        cells = *args, *[None] * (count + 1 - len(args))
        return call_udf("addin.xlwings_formulas", name, cells, None, mock.MagicMock())

    spot, *rest = OPTION.values()
    assert cell("VULN_CALL_VDB", spot, *rest) == call()
    assert cell("VULN_CALL_VDB", "x", *rest).startswith("#VALUE! spot is 'x'")
    dates = datetime(2026, 1, 16), datetime(2035, 6, 15)
    terms = 0.06, 2, None, 0.04, 0.3, 0.05, 0.1, 0.02, 0.25, 0.03, 0.12, 0.6
    expected = bond(valuation_date="2026-01-16", maturity="2035-06-15", calls=None)
    assert cell("CALLABLE_BOND_FD", *dates, *terms) == expected
