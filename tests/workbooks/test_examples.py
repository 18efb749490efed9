import re
import tomllib
from pathlib import Path

import openpyxl
import pytest

from workbooks.catalogue import BUILDERS, build_all

ROOT = Path(__file__).parents[2]
SAVED_RESULT = re.compile(r'(?<="Saved results",)[-+.\dE]+(?=,)')


def parts(value):
    """A formula's saved result is compared as a number, since its last digit can be rounding."""
    if isinstance(value, str) and (saved := SAVED_RESULT.search(value)):
        return [SAVED_RESULT.sub("", value), float(saved[0])]
    return [value]


def cells(path, *, stored):
    book = openpyxl.load_workbook(path, data_only=stored)
    return {
        (sheet.title, cell.coordinate): parts(getattr(cell.value, "text", cell.value))
        for sheet in book
        for row in sheet.rows
        for cell in row
        if cell.value is not None
    }


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    return {path.name: path for path in build_all(tmp_path_factory.mktemp("workbooks"))}


@pytest.mark.parametrize("name", BUILDERS)
def test_the_committed_workbook_is_current(name, rebuilt):
    """If not, run `python -m workbooks`."""
    committed = ROOT / "workbooks" / name
    assert cells(committed, stored=False).keys() == cells(rebuilt[name], stored=False).keys()
    for stored in (True, False):
        old, new = cells(committed, stored=stored), cells(rebuilt[name], stored=stored)
        for place, values in new.items():
            close = [
                pytest.approx(value, rel=1e-6, abs=1e-7) if isinstance(value, float) else value
                for value in values
            ]
            assert old[place] == close, place


def test_a_term_sheet_and_its_formula_by_position_agree():
    for sheet in openpyxl.load_workbook(
        ROOT / "workbooks" / "term_sheets.xlsx", data_only=True
    ).worksheets[:3]:
        results = {row[5]: row[6] for row in sheet.values}
        assert results["check"] == "OK"
        assert results["price"] == results[sheet["C5"].value]


def test_the_wheel_carries_every_workbook():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    carried = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert sorted(carried) == sorted(
        f"workbooks/{name}" for name in (*BUILDERS, "example_note.html")
    )
