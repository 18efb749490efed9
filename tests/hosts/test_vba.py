"""The built add-in: read back by oletools, and run by pyOpenVBA's interpreter against xlwings's
real CallUDF. The interpreter stands in for Excel, which is not involved."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import EMPTY, VBAArray, VBAErrorValue, VBAObject, method

from addin import evaluate
from addin.formulas import FUNCTIONS
from addin.formulas.reference import example_call
from addin.hosts.excel import package
from tests.hosts.windows import com_error
from tests.terms import bond, call, figures, note

RESERVED_WORDS = """
and any as boolean byref byte byval call case const currency date debug decimal declare
dim do double each else elseif empty end enum eqv erase event exit false for friend function get
global gosub goto if imp implements in input integer is len let like long loop lset me mod new next
not nothing null on open option optional or paramarray preserve print private property public put
redim rem resume return rset scale seek select set shared single spc static stop string sub tab
then to true type typeof until variant wend while with write xor"""
TAIL = "100, 90, 0.1, 0, 0.25"


@pytest.fixture(scope="module")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("built") / package.FILE_NAME
    package.build(path)
    return path


@pytest.fixture(scope="module")
def sources(xlam):
    parser = VBA_Parser(str(xlam))
    found = {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found


def to_com(value):
    if isinstance(value, VBAErrorValue):
        return com_error(value.number)
    if not isinstance(value, VBAArray):
        return None if value is EMPTY else value
    spans = [range(low, high + 1) for low, high in value.bounds]
    if len(spans) == 1:
        return tuple(to_com(value.get([i])) for i in spans[0])
    return tuple(tuple(to_com(value.get([i, j])) for j in spans[1]) for i in spans[0])


def from_com(value):
    if not isinstance(value, list):
        return value
    table = isinstance(value[0], list)
    array = VBAArray([(0, len(value) - 1), *([(0, len(value[0]) - 1)] if table else [])])
    for i, row in enumerate(value):
        for place, cell in (
            [([i, j], cell) for j, cell in enumerate(row)] if table else [([i], row)]
        ):
            array.set(place, cell)
    return array


class Server(VBAObject):
    def __init__(self, call_udf):
        self.call_udf, self.calls = call_udf, 0

    @method
    def CallUDF(self, module, name, args):
        self.calls += 1
        return from_com(self.call_udf(module, name, to_com(args)))


# What the interpreter lacks: xlwings's own module, which it cannot parse, and two parts of Excel.
STAND_INS = """
Public python As Object, failures As Long, wizardOpen As Boolean, in1904 As Boolean, ran As String
Sub Attach(server)
    Set python = server
End Sub
Sub Pretend(failing, wizard, system1904)
    failures = failing: wizardOpen = wizard: in1904 = system1904
End Sub
Function XLPy()
    failures = failures - 1
    If failures >= 0 Then Err.Raise 1000, Description:="no DLL"
    Set XLPy = python
End Function
Sub RunPython(code)
    ran = code
End Sub
"""


@pytest.fixture
def excel(sources, call_udf):
    app = ExcelApplication()
    app.add_workbook()
    for name in package.modules():
        source = re.sub(r"(InWizard = )Not .*", r"\1wizardOpen", sources[name])
        source = re.sub(r"(Uses1904 = ).*Date1904", r"\1in1904", source)
        app.add_module(source, name=name)
    app.add_module(STAND_INS, name="StandIns")
    app.server = Server(call_udf)
    app.interpreter.run("Attach", [app.server])
    return app


def value(excel, expression):
    excel.add_module(f"Function Probe()\n    Probe = {expression}\nEnd Function", name="Probing")
    return to_com(excel.interpreter.run("Probe"))


def fill(excel, **cells):
    for place, content in cells.items():
        excel.sheet(1).set_value(place, content)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_every_wrapper(excel, function):
    expression = example_call(function)[1:]
    if "terms" in function.example:
        for row, (label, content) in enumerate(function.example["terms"], 1):
            fill(excel, **{f"A{row}": label, f"B{row}": content})
        expression = re.sub(r"\{.*\}", 'Range("A1:B11")', expression)
    assert figures(value(excel, expression)) == figures(evaluate(function.name, **function.example))


def test_arrays_blanks_and_real_errors(excel):
    fill(excel, A1=45, A2=55, B1=0.2, C1=30)
    good, bad = call(spot=45, vol=0.2), com_error(2036)
    grid = value(excel, f'VULN_CALL_VDB(Range("A1:A2"), 40, 3, 0.05, Range("B1:C1"), {TAIL})')
    assert grid == ((pytest.approx(good), bad), (pytest.approx(call(spot=55, vol=0.2)), bad))
    assert value(excel, f'VULN_CALL_VDB(45, 40, 3, 0.05, Range("B1:C1"), {TAIL})') == (good, bad)
    assert value(excel, f'VULN_CALL_VDB(Range("Z9"), 40, 3, 0.05, 0.3, {TAIL})') == com_error(2015)
    assert value(excel, f"VULN_CALL_VDB(CVErr(2042), 40, 3, 0.05, 0.3, {TAIL})") == com_error(2042)
    assert value(excel, f'VULN_CALL_VDB(50, 40, 3, 0.05, 30, {TAIL}, "check")').startswith(
        "vol is 30"
    )
    terms = "0, 0, 0.25, 137, 123.3, , 0.053, 0.00943, 0.5338, 0.2, 1"
    assert value(excel, f'RANGE_ACCRUAL({terms}, , Range("Y:Z"))') == note(upper=None)


def test_the_1904_system_and_the_wizard(excel):
    terms = "44576, 48013, 0.06, 2, , 0.04, 0.3, 0.05, 0.1, 0.02, 0.25, 0.03, 0.12, 0.6"
    excel.run("Pretend", 0, True, True)
    assert (value(excel, f"CALLABLE_BOND_FD({terms})"), excel.server.calls) == (com_error(2042), 0)
    assert value(excel, f"VULN_CALL_VDB(50, 40, 3, 0.05, 0.3, {TAIL})") == call()
    excel.run("Pretend", 0, False, True)
    expected = bond(valuation_date="2026-01-16", maturity="2035-06-15", calls=None)
    assert value(excel, f"CALLABLE_BOND_FD({terms})") == expected


def test_python_is_tried_twice(excel):
    formula = f"VULN_CALL_VDB(50, 40, 3, 0.05, 0.3, {TAIL})"
    excel.run("Pretend", 3, False, False)
    assert value(excel, formula) == com_error(2042)
    assert value(excel, 'Reasons("0,0")') == "Python does not answer (no DLL); run xlcredit doctor"
    assert value(excel, formula) == call()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("=[1]!TERM_SHEET(A1:B9)", "=TERM_SHEET(A1:B9)"),
        (r"=2*'C:\O''Neil (x)\xlcredit.xlam'!TERM_SHEET('a b'!A1)", "=2*TERM_SHEET('a b'!A1)"),
        ("=xlcredit.xlam!range_accrual(1)+_xludf.TERM_SHEET(2)", "=range_accrual(1)+TERM_SHEET(2)"),
        ('=TERM_SHEET(A1)&"[1]!TERM_SHEET("', '=TERM_SHEET(A1)&"[1]!TERM_SHEET("'),
        ("=ORG.XLCREDIT.FUNCTIONS.TERM_SHEET(Trades[#All])", "=TERM_SHEET(Trades[#All])"),
        ("=MY_TERM_SHEET(A1)+SUM(Other!A1)", ""),
    ],
)
def test_relinking_drops_links_and_nothing_else(excel, before, after):
    assert excel.interpreter.run("Unlinked", [before], module="XlcreditRibbon") == after


def test_ribbon_commands(excel):
    excel.run("XlcreditCommand", "insert:RANGE_ACCRUAL")
    assert (
        value(excel, "ran") == "import addin.hosts.excel.ribbon as r; "
        "r.run('insert:RANGE_ACCRUAL', False)"
    )
    fill(excel, A1="=1+1", A2="=_xludf.TERM_SHEET(B1:C2)")
    excel.run("XlcreditCommand", "explain")
    excel.run("XlcreditCommand", "relink")
    assert [dialog[1] for dialog in excel.dialogs] == [
        "This cell has no error.",
        "Relinked 1 formulas.",
    ]
    assert excel.sheet(1).formula("A2") == "=TERM_SHEET(B1:C2)"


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
    value(excel, f'VULN_CALL_VDB("x", 40, 3, 0.05, 0.3, {TAIL})')
    message = excel.interpreter.run(
        "Explanation", [excel.interpreter.run("Fresh")], module="XlcreditRibbon"
    )
    assert message == "vol is 30, which is 3000%; type 30% or 0.3"


def test_the_file_holds_our_modules_and_a_ribbon_that_reaches_them(xlam, sources):
    for name, source in package.modules().items():
        assert source.strip() in sources[name].replace("\r\n", "\n")
    assert 'PROJECT_NAME As String = "xlcredit"' in sources["xlwings"]
    assert "XlcreditDescribe" in sources["ThisWorkbook"]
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
    standard = ("xlwings", *package.modules())
    names = [
        n.lower() for m in standard for n in set(re.findall(declared, sources[m], re.MULTILINE))
    ]
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    "assumption",
    [
        "Function XLPy()",
        "Public Function RunPython(PythonCommand As String)",
        'GetConfig("INTERPRETER_WIN", "")',
        'GetConfig("INTERPRETER_MAC", "")',
        'GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "true")',
        r'Environ("USERPROFILE") & "\." & PROJECT_NAME & "\" & PROJECT_NAME & ".conf"',
        'GetMacDir("$HOME", False) & "/" & PROJECT_NAME & ".conf"',
        "Input #iFileNum, sVarName, sVarValue",
        'AppleScriptTask("xlwings-" & XLWINGS_VERSION & ".applescript"',
        'LoadLibrary(ParentFolder(ParentFolder(PYTHON_WIN)) + "\\" + XLPyDLLName)',
    ],
)
def test_what_is_assumed_of_xlwings_is_in_its_source(sources, assumption):
    assert assumption in sources["xlwings"]
