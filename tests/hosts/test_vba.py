"""The built add-in: read back by oletools, and run by pyOpenVBA's interpreter against xlwings's
real CallUDF. The interpreter stands in for Excel, which is not involved."""

import re
import shlex
import subprocess
import sys
import zipfile
from importlib.metadata import version
from xml.etree import ElementTree

import pytest
import xlwings
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.cfb import CFB

from addin import evaluate
from addin.formulas import FUNCTIONS
from addin.hosts.excel import package, startup
from tests.hosts.vba import PYTHON, Excel, Outside, com_error
from tests.terms import bond, call, figures, note

RESERVED_WORDS = """
and any as boolean byref byte byval call case const currency date debug decimal declare
dim do double each else elseif empty end enum eqv erase event exit false for friend function get
global gosub goto if imp implements in input integer is len let like long loop lset me mod new next
not nothing null on open option optional or paramarray preserve print private property public put
redim rem resume return rset scale seek select set shared single spc static stop string sub tab
then to true type typeof until variant wend while with write xor"""
TAIL = "100, 90, 0.1, 0, 0.25"
CALL = f"VULN_CALL_VDB(50, 40, 3, 0.05, 0.3, {TAIL})"
OPENING = """
Sub Opens()
    ActiveWorkbook.Saved = True
    TheEvents.XlcreditOpened ActiveWorkbook
    TheEvents.XlcreditActivated ActiveWorkbook
End Sub
"""


@pytest.fixture(scope="module")
def sources(xlam):
    parser = VBA_Parser(str(xlam))
    found = {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found


@pytest.fixture
def excel(xlam, call_udf):
    return Excel(xlam, Outside(call_udf))


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_wrapper(excel, function):
    assert figures(excel.example(function)) == figures(evaluate(function.name, **function.example))


def test_arrays_blanks_and_real_errors(excel):
    excel.fill(A1=45, A2=55, B1=0.2, C1=30)
    good, bad = call(spot=45, vol=0.2), com_error(2036)
    grid = excel.value(f'VULN_CALL_VDB(Range("A1:A2"), 40, 3, 0.05, Range("B1:C1"), {TAIL})')
    assert grid == ((pytest.approx(good), bad), (pytest.approx(call(spot=55, vol=0.2)), bad))
    assert excel.value(f'VULN_CALL_VDB(45, 40, 3, 0.05, Range("B1:C1"), {TAIL})') == (good, bad)
    assert excel.value(f'VULN_CALL_VDB(Range("Z9"), 40, 3, 0.05, 0.3, {TAIL})') == com_error(2015)
    assert excel.value(f"VULN_CALL_VDB(CVErr(2042), 40, 3, 0.05, 0.3, {TAIL})") == com_error(2042)
    assert excel.value(f'VULN_CALL_VDB(50, 40, 3, 0.05, 30, {TAIL}, "check")').startswith(
        "vol is 30"
    )
    terms = "0, 0, 0.25, 137, 123.3, , 0.053, 0.00943, 0.5338, 0.2, 1"
    assert excel.value(f'RANGE_ACCRUAL({terms}, , Range("Y:Z"))') == note(upper=None)


def test_the_1904_system(xlam, call_udf):
    terms = "44576, 48013, 0.06, 2, , 0.04, 0.3, 0.05, 0.1, 0.02, 0.25, 0.03, 0.12, 0.6"
    expected = bond(valuation_date="2026-01-16", maturity="2035-06-15", calls=None)
    excel = Excel(xlam, Outside(call_udf), date_1904=True)
    assert excel.value(f"CALLABLE_BOND_FD({terms})") == expected


def test_no_formula_asks_the_toolbars_which_are_also_off_while_a_workbook_opens(sources):
    assert not [name for name, source in sources.items() if "CommandBars" in source]


def test_no_text_in_an_array_is_too_long_for_excel(excel):
    excel.outside.call_udf = lambda *_: [["x" * 450, "#N/A " + "y" * 450]] * 2
    assert excel.value(CALL) == (("x" * 255, com_error(2042)),) * 2


def test_a_failed_start_is_tried_once_until_the_user_asks_again(excel):
    excel.outside.complaint = "Python process exited.\nCommand: python"
    assert [excel.value(CALL) for _ in range(3)] == [com_error(2042)] * 3
    assert excel.value('TheBridge.Reasons.Item("0,0")') == (
        "Python does not start (Python process exited.); run xlcredit doctor, then choose "
        "Restart Python"
    )
    excel.outside.complaint = ""
    assert (excel.value(CALL), len(excel.outside.starts)) == (com_error(2042), 1)
    excel.run("Press", "restart")
    assert excel.value(CALL) == call()


def test_only_a_server_that_ran_and_died_is_started_again(excel):
    assert excel.value(CALL) == call()
    excel.outside.server.call_udf = lambda *_: 1 / 0
    assert (excel.value(CALL), len(excel.outside.starts)) == (com_error(2042), 1)
    excel.outside.server.is_alive = False
    assert excel.value(CALL) == call()
    first, second = (command.rpartition(" ") for command in excel.outside.starts)
    assert first[0] == second[0] == startup.server_command(PYTHON)
    assert first[2] != second[2]


def test_a_server_that_dies_at_once_is_not_started_for_each_cell(excel):
    excel.outside.call_udf = lambda *_: vars(excel.outside.server).update(is_alive=False) or 1 / 0
    assert [excel.value(CALL) for _ in range(3)] == [com_error(2042)] * 3
    assert len(excel.outside.starts) == 1


def test_no_workbook_chooses_the_program(excel, sources):
    excel.value("Worksheets.Add().Name")
    excel.add_module('Sub Plant()\nActiveSheet.Name = "xlcredit.conf"\nEnd Sub', name="Planting")
    excel.run("Plant")
    for number in (1, 2):
        excel.sheet(number).set_value("A1", "INTERPRETER_WIN")
        excel.sheet(number).set_value("B1", "other.exe")
    excel.value(CALL)
    excel.run("Press", "help")
    for command in (*excel.outside.starts, *excel.outside.launched):
        assert command.startswith(f'"{PYTHON}" -E -P -c "import ')
    assert set(excel.outside.read) == {"HOME/.xlcredit\\xlcredit.conf"}


def test_a_cell_can_reach_the_formulas_and_nothing_else(sources):
    standard = "\n".join(s for s in sources.values() if "Attribute VB_Base" not in s)
    declared = r"^\s*(?:(?:Public|Private|Friend|Static|Declare|PtrSafe) )*"
    functions = re.findall(declared + r"(?:Function|Property \w+) (\w+)", standard, re.M)
    assert functions == [function.name for function in FUNCTIONS]
    subs = re.findall(declared + r"Sub (.*\))", standard, re.M)
    assert subs == ["OnXlcreditButton(control As IRibbonControl)", "CleanUp()"]
    classes = [s for name, s in sources.items() if name.startswith("Xl") and "VB_Base" in s]
    assert all("VB_Exposed = False" in source for source in classes)


def test_a_formula_starts_python_with_no_active_workbook(excel):
    excel.add_module("Sub CloseAll()\nActiveWorkbook.Close False\nEnd Sub", name="Closing")
    excel.run("CloseAll")
    assert excel.value("ActiveWorkbook Is Nothing")
    assert excel.value(CALL) == call()


def test_a_mac_runs_a_python_with_a_space_in_its_path(xlam):
    python = "/Users/me/O'Neil's env/bin/python"
    excel = Excel(xlam, Outside(python=python), mac=True)
    excel.run("Press", "help")
    (parameters,) = excel.outside.launched
    path, interpreter, code, *_ = parameters.split("|")
    assert shlex.split(interpreter) == [python, "-E", "-P"]
    assert re.fullmatch(r"[\w .;]+\('\w+'\)", code)
    before = list(sys.path)
    xlwings.utils.prepare_sys_path(path)
    assert sys.path == before
    assert excel.value(CALL) == com_error(2042)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("='pricer.xlam'!RANGE_ACCRUAL(1)+Desk.xlsm!IMPLIED(2)+[1]!TERM_SHEET(3)", ""),
        (r"='C:\xlcredit\my_xlcredit.xlam'!IMPLIED(1)", ""),
        ("=Desk.xlam!IMPLIED(_xludf.TERM_SHEET(2))", "=Desk.xlam!IMPLIED(TERM_SHEET(2))"),
        ("='/Users/me/Startup/XLCREDIT.xlam'!TERM_SHEET(A1:B9)", "=TERM_SHEET(A1:B9)"),
        (r"=2*'C:\O''Neil (x)\xlcredit.xlam'!TERM_SHEET('a b'!A1)", "=2*TERM_SHEET('a b'!A1)"),
        ("=xlcredit.xlam!range_accrual(1)+_xludf.TERM_SHEET(2)", "=range_accrual(1)+TERM_SHEET(2)"),
        ('=TERM_SHEET(A1)&"[1]!TERM_SHEET("', '=TERM_SHEET(A1)&"[1]!TERM_SHEET("'),
        ("=ORG.XLCREDIT.FUNCTIONS.TERM_SHEET(Trades[#All])", "=TERM_SHEET(Trades[#All])"),
        ("=MY_TERM_SHEET(A1)+SUM(Other!A1)", ""),
    ],
)
def test_relinking_drops_links_and_nothing_else(excel, before, after):
    excel.fill(A1=f"x{before}")
    assert excel.value('TheLinks.Unlinked(Mid(Range("A1").Value, 2))') == after


@pytest.mark.parametrize("links", [[], ["D:\\elsewhere\\xlcredit.xlam"]])
def test_a_workbook_is_bound_as_it_opens_and_stays_saved(excel, links):
    excel.outside.links = links
    excel.fill(A1="=_xludf.TERM_SHEET(B1:C2)", A2="=TERM_SHEET(B1:C2)", A3="=SUM(B1:C2)")
    excel.add_module(OPENING, name="Opening")
    excel.run("Opens")
    assert excel.sheet(1).formula("A1") == "=TERM_SHEET(B1:C2)"
    assert excel.value("TheLinks.done") == 2
    assert excel.value("ActiveWorkbook.Saved")
    assert excel.value("Application.Calculation = xlCalculationAutomatic")
    assert excel.value("Application.EnableEvents")


def test_formulas_that_are_bound_already_are_left_alone(excel):
    excel.outside.links = ["c:\\xlstart\\xlcredit.xlam"]
    excel.fill(A1="=IF(TRUE,1,TERM_SHEET(B1:C2))", A2="=_xludf.TERM_SHEET(B1:C2)")
    excel.add_module(OPENING, name="Opening")
    excel.run("Opens")
    assert excel.value("TheLinks.done") == 1


@pytest.mark.parametrize("refuses", ["never", "an add-in", "always"])
def test_the_wizards_help_is_given_at_the_first_activation(excel, refuses):
    excel.outside.refuses_help = lambda is_add_in: (
        refuses == "always" or (refuses == "an add-in" and is_add_in)
    )
    excel.add_module(OPENING, name="Opening")
    excel.run("Opens")
    excel.run("Opens")
    names = [function.name for function in FUNCTIONS]
    assert excel.outside.described == names * (refuses != "always")
    assert ("hidden workbook" in excel.value("statusText")) == (refuses == "always")
    assert (excel.value("isAddin"), excel.value("Workbooks.Count")) == (True, 1)


def test_ribbon_commands(excel):
    excel.run("Press", "insert:RANGE_ACCRUAL")
    request = re.search(r"s\.command\('(\w+)'\)", excel.outside.launched[0])[1]
    assert bytes.fromhex(request).decode("utf-16-be") == "insert:RANGE_ACCRUAL\n1900\n77\nBook1"
    excel.outside.status = 1
    excel.run("Press", "help")
    excel.fill(A1="=1+1", A2="=_xludf.TERM_SHEET(B1:C2)")
    excel.run("Press", "explain")
    excel.run("Press", "relink")
    assert [dialog[1] for dialog in excel.dialogs] == [
        "Python does not run: it stopped with code 1\nRun xlcredit doctor.",
        "This cell has no error.",
        "Relinked 1 formulas.",
    ]
    assert excel.sheet(1).formula("A2") == "=TERM_SHEET(B1:C2)"


def test_a_failure_before_the_ribbon_starts_shows_its_last_lines(excel, tmp_path):
    (tmp_path / ".xlcredit").mkdir()
    home = dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path))
    excel.run("Press", "help")
    code = excel.outside.launched[0].partition(' -c "')[2][:-1]
    broken = "import sys; sys.modules['addin'] = None; "
    assert subprocess.run([sys.executable, "-c", broken + code], env=home, check=False).returncode
    log = (tmp_path / ".xlcredit" / "xlcredit.log").read_text()
    excel.outside.status, excel.outside.writes = (
        1,
        {"HOME/.xlcredit\\xlcredit.log": "old\n" * 9 + log},
    )
    excel.run("Press", "help")
    assert "ModuleNotFoundError" in excel.dialogs[0][1]
    assert excel.dialogs[0][1].count("\n") <= 7
    excel.outside.writes = {}
    excel.run("Press", "help")
    assert "it stopped with code 1" in excel.dialogs[1][1]


# The interpreter's own cells cannot call a function written in VBA.
CELL = f"""
Public Row As Long, Column As Long, HasArray As Boolean
Public Property Get Value()
    Value = CVErr(2036)
End Property
Public Sub Calculate()
    Dim result
    result = VULN_CALL_VDB(50, 40, 3, 0.05, 30, {TAIL})
End Sub
"""


def test_explaining_a_cell(excel):
    excel.add_module(CELL, name="FailingCell", kind="class")
    excel.add_module(
        "Function Fresh()\n    Set Fresh = New FailingCell\nEnd Function", name="Cells1"
    )
    excel.value(f'VULN_CALL_VDB("x", 40, 3, 0.05, 0.3, {TAIL})')
    message = excel.value("TheCommands.Explanation(Fresh())")
    assert message == "vol is 30, which is 3000%; type 30% or 0.3"


def test_the_file_holds_our_modules_and_a_ribbon_that_reaches_them(xlam, sources):
    for name, source in package.modules().items():
        assert source.strip() in sources[name[:-4]].replace("\r\n", "\n")
    for handler in ("XlcreditLoaded", "XlcreditOpened", "XlcreditActivated"):
        assert handler in sources["ThisWorkbook"]
        assert f"Public Sub {handler}(" in sources["XlcreditEvents"]
    with zipfile.ZipFile(xlam) as archive:
        controls = list(ElementTree.fromstring(archive.read("customUI/customUI.xml")).iter())
    ids = [control.get("id") for control in controls if control.get("id")]
    assert len(ids) == len(set(ids))
    for action in {control.get("onAction") for control in controls} - {None}:
        assert f"Public Sub {action}(control As IRibbonControl)" in sources["XlcreditRibbon"]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_names_and_help_fit_vba_and_the_wizard(function):
    names = [parameter.name for parameter in function.arguments]
    assert not {*names, function.name.lower()} & set(RESERVED_WORDS.split())
    assert len({*names, function.name.lower()}) == len(names) + 1 <= 60
    assert sum(map(len, names)) + len(names) <= 254
    assert all(
        len(text) <= 255 for text in (function.summary, *(p.help for p in function.arguments))
    )


def test_lines_and_public_names_fit_vba(sources):
    for source in package.modules().values():
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(.* _\n){25}", source)
    declared = r"^(?:Public )?(?:Function|Sub) (\w+)"
    standard = [name[:-4] for name in package.modules() if name.endswith(".bas")]
    names = [
        n.lower() for m in standard for n in set(re.findall(declared, sources[m], re.MULTILINE))
    ]
    assert len(names) == len(set(names))


def test_the_module_that_no_test_runs_is_vba_on_each_system(sources):
    for constants in ("", "#Const Mac = True\n", "#Const Win64 = False\n"):
        source = package.modules()["XlcreditSystem.cls"]
        ExcelApplication().add_module(constants + source, name="System", kind="class")


def test_the_project_lists_its_windows_with_no_blank_line(xlam):
    with zipfile.ZipFile(xlam) as archive:
        project = CFB.from_bytes(archive.read("xl/vbaProject.bin")).get_stream("PROJECT")
    windows = project.partition(b"[Workspace]\r\n")[2].splitlines()
    assert all(windows)
    assert len(windows) == len(package.modules()) + 2


def test_what_is_assumed_of_xlwings_is_in_its_source(sources):
    with ExcelFile(package.xlwings_file("quickstart_addin_ribbon.xlam")) as book:
        theirs = book.get_module("xlwings")
    for name in re.findall(r'"(xlwings\d*-[\d.]+\.dll)"', sources["XlcreditSystem"]):
        assert f'XLPyDLLActivateAuto Lib "{name}" (ByRef Result As Variant' in theirs
    script = package.xlwings_file(f"xlwings-{version('xlwings')}.applescript").read_text()
    assert "{PYTHONPATH, PythonInterpreter, PythonCommand, WorkbookName, Application" in script
    assert 'run_VB_macro("CleanUp")' in package.xlwings_file("_xlmac.py").read_text()


def test_no_message_names_a_class_of_ours():
    texts = re.findall(r'"[^"\n]*"', "\n".join(package.modules().values()))
    assert [text for text in texts if re.search(r"\bThe[A-Z]\w+\.", text)] == []
