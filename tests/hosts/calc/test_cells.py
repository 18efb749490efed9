"""Formulas in the cells of a real Calc."""

import os
import signal
from datetime import date

import pytest

from addin import evaluate
from addin.formulas import FORMULAS, FUNCTIONS
from addin.formulas.reference import example_call
from addin.install import workbook
from addin.pages.products import DESK_PRODUCTS, MODELS
from addin.pages.template import example_terms, results_of
from tests.terms import OPTION, bond, call, figures, note

TAIL = "100;90;0.1;0;0.25"


@pytest.fixture
def sheet(calc):
    calc.load()
    return calc


def result(sheet, formula):
    sheet.type_in("Z1", formula)
    return sheet.values("Z1")[0][0]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_function_and_its_wizard_help(sheet, function):
    assert (
        result(sheet, example_call(function))
        == figures(evaluate(function.name, **function.example))[0]
    )
    assert sheet.typed("Z1").startswith(f"={function.name}(")
    assert sheet.wizard(function.name) == [
        function.summary,
        [[p.name, "Required. " * (not p.optional) + p.help] for p in function.arguments],
    ]


def test_ranges_array_results_and_a_changed_input(sheet):
    sheet.put("A1:C3", [[None, 0.2, 30], [45, None, None], [55, None, None]])
    sheet.array_formula("B2:C3", f"=VULN_CALL_VDB(A2:A3;40;3;0.05;B1:C1;{TAIL})")
    assert sheet.values("B2:C3") == call(spot=[[45], [55]], vol=[0.2, 30])
    assert sheet.click("explain", "C3") == "vol is 30, which is 3000%; type 30% or 0.3"
    assert sheet.click("explain", "B3") == "This cell has no error."
    sheet.put("C1", [[0.3]])
    assert sheet.values("B2:C3") == call(spot=[[45], [55]], vol=[0.2, 0.3])
    sheet.array_formula("E1:F3", f'=VULN_CALL_VDB(50;40;3;0.05;0.3;{TAIL};"all")')
    assert sheet.values("E1:F3") == call("all")[:3]


@pytest.mark.parametrize("null_date", [(30, 12, 1899), (1, 1, 1904)])
def test_dates_in_either_system(sheet, null_date):
    epoch = f"uno.createUnoStruct('com.sun.star.util.Date', *{null_date})"
    sheet.run(f"setattr(documents[-1], 'NullDate', {epoch})")
    sheet.type_in("A1", "=DATE(2029;6;15)")
    sheet.put("B1", [[101]])
    terms = "DATE(2026;1;16);DATE(2035;6;15);0.06;2;A1:B1;0.04;0.3;0.05;0.1;0.02;0.25;0.03;0.12;0.6"
    expected = bond(valuation_date="2026-01-16", maturity="2035-06-15", calls="2029-06-15 @ 101")
    assert result(sheet, f"=CALLABLE_BOND_FD({terms})") == expected
    assert result(sheet, f'=INDEX(CALLABLE_BOND_FD({terms};;"cashflows");2;1)-DATE(2026;6;15)') == 0


def test_blanks(sheet):
    terms = "0;0;0.25;137;123.3;A1;0.053;0.00943;0.5338;0.2;1"
    assert result(sheet, f"=RANGE_ACCRUAL({terms};A1;A1;A1:A5;A1)") == note(upper=None)
    assert result(sheet, f"=VULN_CALL_VDB(A1;40;3;0.05;0.3;{TAIL})") == "#NUM!"
    assert result(sheet, f"=VULN_CALL_VDB(50;40;3;0.05;;{TAIL})") == "#VALUE!"
    assert result(sheet, f"=VULN_CALL_VDB(50;40;3;0.05;A1:A1;{TAIL})") == "#VALUE!"
    sheet.put("A1:B11", [["formula", "VULN_CALL_VDB"], *(OPTION | {"vol": None}).items()])
    assert result(sheet, '=TERM_SHEET(A1:B11;"check")').startswith("vol is missing or empty")


def test_errors_are_real(sheet):
    for vol, error in (("30", "#NUM!"), ('"x"', "#VALUE!"), ("1/0", "#DIV/0!"), ("NA()", "#N/A")):
        formula = f"VULN_CALL_VDB(50;40;3;0.05;{vol};{TAIL})"
        assert result(sheet, f"={formula}") == result(sheet, f"=SUM({formula})") == error
        assert result(sheet, f'=IFERROR({formula};"caught")') == "caught"


def test_an_error_in_a_range_never_becomes_a_number(sheet):
    sheet.type_in("A1", "=NA()")
    sheet.put("A2", [[50]])
    sheet.array_formula("B1:B2", f"=VULN_CALL_VDB(A1:A2;40;3;0.05;0.3;{TAIL})")
    assert sheet.values("B1:B2") == [["Err:504"], ["Err:504"]]  # Calc's own, before any call


def test_a_dead_worker_is_started_again(sheet):
    formula = example_call(FORMULAS[0])
    result(sheet, formula)
    (worker,) = sheet.processes("calc.worker")
    os.kill(worker, signal.SIGKILL)
    assert result(sheet, f"{formula}+0") == call()
    assert len(sheet.processes("calc.worker")) == 1


@pytest.mark.parametrize("product", [*DESK_PRODUCTS, *MODELS], ids=lambda product: product.name)
def test_an_inserted_term_sheet_prices(sheet, product):
    assert sheet.click(f"insert:{product.name}") == sheet.click(f"insert:{product.name}") == ""
    sheet.undo()
    _, rows = sheet.everything().values()
    assert [row[1:3] for row in rows[1:3]] == [["check", "OK"], ["unused", "none"]]
    terms = example_terms(product, date.today())
    first = results_of(product)[0]
    expected = evaluate(
        product.formula.name,
        **terms | {"face": 100} if first.per_100 else terms,
        measure=first.measure,
    )
    assert rows[5][2] == pytest.approx(expected, rel=1e-12)


def test_an_inserted_term_sheet_has_its_aids(sheet):
    assert sheet.click("insert:corporate") == ""

    def read(place, part):
        return sheet.run(f"cells('Corporate bond!{place}').{part}")

    assert "Quarterly" in read("G9", "Validation.getFormula1()")
    assert read("G9", "Validation.InputMessage") == "Coupons a year."
    assert read("C2", "ConditionalFormat.getByIndex(0).Formula1") == '"OK"'
    assert [read(f"A{row}", "Rows.IsVisible") for row in (20, 40, 60)] == [True] * 3


def test_an_inserted_sheets_columns_follow_the_workbooks_font(sheet):
    usual = "documents[-1].StyleFamilies.getByName('CellStyles').getByName('Default')"
    sheet.run(f"setattr({usual}, 'CharHeight', 20)")
    assert sheet.click("insert:corporate") == ""
    column = "cells('Corporate bond!B1').Columns"
    # Its labels need some 20 characters, and a digit of 20 points is over 3.5 mm wide.
    assert sheet.run(f"{column}.Width") > 20 * 350


def test_the_cells_behind_a_zero_or_an_error_are_named(sheet, tmp_path):
    terms = [("formula", "VULN_CALL_VDB"), *OPTION.items()]
    sheet.put(f"A1:B{len(terms)}", terms)
    sheet.type_in("D1", "=TERM_SHEET(A1:B30)")
    assert sheet.click("check").startswith("No empty or error cell feeds")
    sheet.type_in("B3", "=NA()")
    sheet.type_in("B5", "=$Sheet1.$F$1")
    sheet.type_in("D2", f"=VULN_CALL_VDB(50;40;3;0.05;F2;{TAIL})")
    error = "B3 holds #N/A, and feeds terms of TERM_SHEET in D1"
    assert sheet.click("explain", "D1") == f"{error}."
    found = [
        error,
        "F1 is empty, and feeds terms of TERM_SHEET in D1",
        "F2 is empty, and feeds vol of VULN_CALL_VDB in D2",
    ]
    assert sheet.click("check") == "\n".join(f"{line}." for line in found)
    for name, kind in (("saved.xlsx", "Calc MS Excel 2007 XML"), ("saved.ods", "calc8")):
        sheet.save("storeAsURL", tmp_path / name, kind)
        faults = [finding.subject for finding in workbook.findings(tmp_path / name) if finding.mend]
        assert [fault.replace("Sheet1!", "") for fault in faults] == found
