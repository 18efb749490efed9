"""A copy as values opens with no add-in, and says when and on what it was priced."""

import zipfile
from pathlib import Path

import openpyxl

from tests.hosts.packages import package_faults
from tests.hosts.test_every_command import run

WORKBOOKS = Path(__file__).parents[2] / "workbooks"


def values_in(path, **options):
    book = openpyxl.load_workbook(path, **options)
    return {sheet.title: [row for row in sheet.values if any(row)] for sheet in book}


def test_the_copy_has_the_values_and_the_charts_and_no_formula(tmp_path):
    source, out = WORKBOOKS / "desk.xlsx", tmp_path / "copy.xlsx"
    assert run("values", source, "--out", out).exit_code == 0
    assert package_faults(out) == []
    copy = values_in(out)
    stamp = copy.pop("Priced")
    assert copy == values_in(source, data_only=True)
    assert ("Book", "2026-01-16", "the sheet Market") in stamp
    assert {"Copied at", "Priced by"} <= {row[0] for row in stamp}
    assert any("charts/" in name for name in zipfile.ZipFile(out).namelist())


def test_a_workbook_that_was_never_calculated_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["B2"] = "=VULN_CALL_VDB(50,40)"
    book.save(tmp_path / "new.xlsx")
    result = run("values", tmp_path / "new.xlsx", "--out", tmp_path / "copy.xlsx")
    assert "not calculated, in B2" in result.output
    assert not (tmp_path / "copy.xlsx").exists()
