"""The installed wheel under Windows Python. The add-in's VBA runs in an interpreter, and reaches
xlwings's real DLL and COM server with the command that it writes itself."""

import os
import re
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest
import pythoncom
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import method

from addin import evaluate
from addin.formulas import FUNCTIONS
from addin.hosts.calc import package
from addin.install import excel_places, excel_server
from tests.hosts.vba import Excel, Outside, Server, com_error, to_com
from tests.terms import call, figures, note
from tests.wine import variants

TAIL = "100, 90, 0.1, 0, 0.25"
CALL = f"VULN_CALL_VDB(50, 40, 3, 0.05, 0.3, {TAIL})"
SCRIPTS = Path(sys.executable).parent


def xlcredit(*args):
    command = [SCRIPTS / "xlcredit.exe", *args]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return done.returncode, (done.stdout + done.stderr).decode("cp1252")


class RealServer(Server):
    def answer(self, module, name, args):
        return variants.call(self.call_udf, "CallUDF", module, name, to_com(args, variants.Error))

    @method
    def Exec(self, statement):
        try:
            excel_server.invoke(self.call_udf, "Exec", statement)
        except pythoncom.com_error as error:
            raise VBARuntimeError(462, str(error)) from error


class Windows(Outside):
    @method
    def FileText(self, path):
        return Path.home().joinpath(path.removeprefix("HOME/")).read_text(encoding="locale")

    @method
    def LoadedDll(self, path):
        self.dll = Path(path)
        return self.dll.exists()

    @method
    def Complaint(self, command, mode):
        self.starts += [command] * (mode == 1)
        self.answer = excel_server.activated(self.dll, command, mode)
        return self.answer if isinstance(self.answer, str) else ""

    @method
    def Started(self):
        self.server = RealServer(self.answer)
        return self.server


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """From a folder whose modules would be found before the real ones."""
    folder = tmp_path_factory.mktemp("r\u00e9\u00e7u mail")
    for name in ("pricing", "addin", "xlwings", "numpy", "tempfile"):
        (folder / f"{name}.py").write_text("raise SystemExit('a stray module was run')")
    before = Path.cwd()
    os.chdir(folder)
    status, output = xlcredit("install", "excel")
    assert status == 0, output
    yield excel_places.places()
    os.chdir(before)
    assert xlcredit("uninstall", "excel") == (0, "Removed from Excel.\r\n")
    assert not excel_places.places().add_in.exists()
    assert not excel_places.places().settings.exists()


def started(installed):
    excel = Excel(installed.add_in, Windows())
    yield excel
    excel.run("Press", "restart")


excel = pytest.fixture(scope="module", name="excel")(started)
fresh = pytest.fixture(name="fresh")(started)


@pytest.fixture
def broken_numpy():
    stray = SCRIPTS.parent / "Lib" / "site-packages" / "broken.pth"
    stray.write_text(
        "import sys; sys.modules['numpy'] = None if '-c' in sys.argv else __import__('numpy')"
    )
    yield
    stray.unlink()


def test_python_is_in_a_path_with_a_space_and_an_accent():
    assert "Cr\u00e9dit desk" in sys.executable


def test_pricing_a_file_and_running_a_macro():
    folder = Path.cwd() / "mes donn\u00e9es"
    assert xlcredit("examples", folder)[0] == 0
    status, output = xlcredit("price", folder / "term_sheets.xlsx", "--out", folder / "out.xlsx")
    assert (status, "12.9773" in output) == (0, True), output
    ladder = "run", "ladder", folder / "grids.xlsx", "--sheet", "Callable bond"
    status, output = xlcredit(*ladder, "--out", folder / "ladder.xlsx")
    assert status == 0, output
    assert openpyxl.load_workbook(folder / "ladder.xlsx").worksheets[0].max_row > 10
    draft = folder / "draft.xlsx"
    assert xlcredit("import", folder / "example_note.html", "--out", draft)[0] == 0
    status, output = xlcredit("price", draft, "--market", folder / "desk.xlsx")
    assert (status, "97.4" in output) == (0, True), output


@pytest.mark.usefixtures("installed")
def test_doctor_starts_the_server_and_prices():
    status, output = xlcredit("doctor")
    assert status == 0, output
    assert f"the formula server starts, and prices VULN_CALL_VDB at {call():.4f}" in output


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_formula(excel, function):
    expected = figures(evaluate(function.name, **function.example))
    assert figures(excel.example(function)) == [
        x if isinstance(x, str) else pytest.approx(x, rel=1e-12) for x in expected
    ]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_formula_refuses_an_empty_cell_and_passes_on_an_error(excel, function):
    assert excel.value(f'{function.name}(Range("Z99"))') == com_error(2015)
    arguments = ", ".join(["CVErr(2007)"] * len(function.arguments))
    assert excel.value(f"{function.name}({arguments})") == com_error(2007)


def test_arrays_with_empties_and_errors(excel):
    excel.fill(E1=45, E3="=NA()", E4="caf\u00e9", F1=0.2, G1=30)
    grid = excel.value(f'VULN_CALL_VDB(Range("E1:E4"), 40, 3, 0.05, Range("F1:G1"), {TAIL})')
    assert grid[0] == (pytest.approx(call(spot=45, vol=0.2)), com_error(2036))
    assert [row[0] for row in grid[1:]] == [com_error(number) for number in (2015, 2042, 2015)]
    assert "caf\u00e9" in excel.value('TheBridge.Reasons.Item("3,0")')
    assert excel.value(CALL.replace("0.3", "CVErr(2050)")) == com_error(2050)
    assert excel.value(CALL[:-1] + ', "all")')[0] == ("price", pytest.approx(call()))
    terms = "0, 0, 0.25, 137, 123.3, , 0.053, 0.00943, 0.5338, 0.2, 1"
    assert excel.value(f'RANGE_ACCRUAL({terms}, , Range("Y:Z"))') == pytest.approx(note(upper=None))
    assert len(excel.outside.starts) == 1


def test_a_server_that_is_killed_starts_again(fresh):
    assert fresh.value(CALL) == pytest.approx(call())
    with pytest.raises(pythoncom.com_error):
        excel_server.invoke(fresh.outside.answer, "Exec", "import os; os._exit(1)")
    assert fresh.value(CALL) == pytest.approx(call())
    assert len(fresh.outside.starts) == 2


@pytest.mark.usefixtures("broken_numpy")
def test_a_python_that_cannot_start_is_seen_to_exit_and_is_tried_once(fresh):
    assert [fresh.value(CALL) for _ in range(3)] == [com_error(2042)] * 3
    assert "Python process exited" in fresh.value('TheBridge.Reasons.Item("0,0")')
    assert len(fresh.outside.starts) == 1
    status, output = xlcredit("doctor")
    assert status == 1
    assert re.search(r"FAULT  the formula server does not start \(.*numpy", output), output


def test_the_ribbons_command_line_reaches_python(fresh):
    fresh.run("Press", "check")
    done = subprocess.run(
        fresh.outside.launched[0], stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    # It gets as far as looking for the window of an Excel, which is not there.
    assert done.returncode
    assert "xlwings.Book.caller()" in excel_places.places().settings.with_suffix(".log").read_text()


@pytest.mark.usefixtures("installed")
def test_doctor_finds_defenders_rule_in_the_registry():
    import winreg

    path = r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
    rule = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"
    with winreg.CreateKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
        winreg.SetValueEx(key, rule, 0, winreg.REG_SZ, "1")
        try:
            status, output = xlcredit("doctor")
        finally:
            winreg.DeleteValue(key, rule)
    assert (status, "FAULT  Defender blocks Office from creating child" in output) == (1, True)


def test_a_file_that_calc_holds_gets_its_bare_names_once_it_is_released(tmp_path):
    package.build(tmp_path / "extension.oxt")
    with zipfile.ZipFile(tmp_path / "extension.oxt") as extension:
        extension.extractall(tmp_path)
    sys.path.append(str(tmp_path / "pythonpath"))
    from xlcredit_calc import saved_file

    book, path = openpyxl.Workbook(), tmp_path / "saved.xlsx"
    book.active["A1"] = "=org.xlcredit.Functions.TERM_SHEET(Trades[#All])"
    book.save(path)
    written = path.read_bytes()
    with path.open("rb"):
        assert not saved_file.restore_bare_names(path)
        saved_file.restore_once_released(path)
        time.sleep(3)
        assert path.read_bytes() == written
    for _ in range(20):
        time.sleep(1)
        if path.read_bytes() != written:
            break
    assert openpyxl.load_workbook(path).active["A1"].value == "=TERM_SHEET(Trades[#All])"
