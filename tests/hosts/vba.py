"""The add-in's VBA in pyOpenVBA's interpreter, which stands in for Excel.

XlcreditSystem, the module that reaches files, shells and the DLL, is replaced by an `Outside`.
So are the few members of Excel that the interpreter lacks.
"""

import re

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.formula._calc.cells import UnsupportedFormulaError
from pyopenvba.formula._calc.evaluator import NAME
from pyopenvba.formula._calc.evaluator import Context as Evaluator
from pyopenvba.interpreter import EMPTY, VBAArray, VBAErrorValue, VBAObject, method

from addin.formulas.reference import example_call

PYTHON = "C:\\Program Files\\caf\u00e9\\Scripts\\python.exe"
_HARNESS = """
Public outside As Object, in1904 As Boolean, isAddin As Boolean, statusText As String
Sub Attach(given, system1904)
    Set outside = given: in1904 = system1904: isAddin = True
End Sub
Sub Press(action)
    TheCommands.Perform action
End Sub
"""
_SYSTEM = """
Sub Discard(filePath)
    outside.Discard filePath
End Sub
Function InHome(fileName)
    InHome = "HOME/" & fileName
End Function
Function FileText(filePath)
    FileText = outside.FileText(filePath)
End Function
Function Expanded(words)
    Expanded = Replace(words, "%HOME%", "C:\\Users\\me")
End Function
Sub RunAppleScript(parameters)
    outside.Launch parameters
End Sub
Function RunAndWait(commandLine, windowStyle)
    RunAndWait = outside.Launch(commandLine)
End Function
Function LoadedDll(dllPath)
    LoadedDll = outside.LoadedDll(dllPath)
End Function
Function Activated(commandLine, mode)
    Activated = outside.Complaint(commandLine, mode)
    If Activated = "" And mode = 1 Then Set Activated = outside.Started()
End Function
"""
_LACKING = {
    r"(Uses1904 = ).*Date1904": r"\1in1904",
    r"Application\.Hwnd": "77",
    r"Application\.Path\b": '"/Applications/Microsoft Excel.app"',
    r"Application\.CalculateFull": "Application.Calculate",
    r"Application\.StatusBar": "statusText",
    r"Application\.MacroOptions Macro:=[^,]*, _\s*.*": "outside.Describe formulaName, isAddin",
    r"ThisWorkbook\.IsAddin": "isAddin",
    r"ThisWorkbook\.FullName": '"C:\\\\XLSTART\\\\xlcredit.xlam"',
    r"ThisWorkbook\.Saved = True": "",
    r"book\.IsAddin": "False",
    r"book\.LinkSources\(xlExcelLinks\)": "outside.Links()",
}


def _call(self, node, known=Evaluator._call):
    """The interpreter gives up on a function that it does not know. Excel shows #NAME?."""
    try:
        return known(self, node)
    except UnsupportedFormulaError:
        return NAME


Evaluator._call = _call


def _opened(found):
    return "Public " if found[0].startswith("Private") else ""


def com_error(number):
    """How COM hands over a cell error, such as 2042 for #N/A."""
    return number - 2146828288


def to_com(value, error=com_error):
    if isinstance(value, VBAErrorValue):
        return error(value.number)
    if not isinstance(value, VBAArray):
        return None if value is EMPTY else value
    spans = [range(low, high + 1) for low, high in value.bounds]
    if len(spans) == 1:
        return tuple(to_com(value.get([i]), error) for i in spans[0])
    return tuple(tuple(to_com(value.get([i, j]), error) for j in spans[1]) for i in spans[0])


def from_com(value):
    if not isinstance(value, list | tuple):
        return value
    table = isinstance(value[0], list | tuple)
    array = VBAArray([(0, len(value) - 1), *([(0, len(value[0]) - 1)] if table else [])])
    for i, row in enumerate(value):
        for place, cell in (
            [([i, j], cell) for j, cell in enumerate(row)] if table else [([i], row)]
        ):
            array.set(place, cell)
    return array


class Server(VBAObject):
    def __init__(self, call_udf):
        self.call_udf, self.is_alive = call_udf, True

    def answer(self, module, name, args):
        return self.call_udf(module, name, to_com(args))

    @method
    def CallUDF(self, module, name, args):
        self.Exec("pass")
        try:
            return from_com(self.answer(module, name, args))
        except Exception as error:
            raise VBARuntimeError(440, repr(error)) from error

    @method
    def Exec(self, statement):
        if not self.is_alive:
            raise VBARuntimeError(462, "The RPC server is unavailable")


class Outside(VBAObject):
    """A machine on which Python starts, unless it is given a `complaint`."""

    def __init__(self, call_udf=None, python=PYTHON):
        self.call_udf, self.complaint, self.status, self.links = call_udf, "", 0, []
        self.starts, self.launched, self.read, self.described = [], [], [], []
        self.writes = {}
        self.refuses_help = lambda is_add_in: False
        settings = f'"INTERPRETER_WIN","{python}"\r\n"INTERPRETER_MAC","{python}"\r\n'
        self.files = dict.fromkeys(
            ("HOME/.xlcredit\\xlcredit.conf", "HOME/xlcredit.conf"), settings
        )

    @method
    def FileText(self, path):
        self.read.append(path)
        return self.files.get(path, "")

    @method
    def Discard(self, path):
        self.files.pop(path, None)

    @method
    def Launch(self, command):
        self.launched.append(command)
        self.files |= self.writes
        return self.status

    @method
    def LoadedDll(self, path):
        return "\\Scripts\\" not in path

    @method
    def Complaint(self, command, mode):
        self.starts += [command] * (mode == 1)
        return self.complaint

    @method
    def Started(self):
        self.server = Server(self.call_udf)
        return self.server

    @method
    def Describe(self, name, is_add_in):
        if self.refuses_help(is_add_in):
            raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook")
        self.described.append(name)

    @method
    def Links(self):
        return from_com(self.links) if self.links else EMPTY


class Excel(ExcelApplication):
    def __init__(self, xlam, outside, *, mac=False, date_1904=False):
        super().__init__()
        self.add_workbook()
        self.outside = outside
        with ExcelFile(xlam) as book:
            sources = {name: book.get_module(name) for name in book.module_names()}
        for name, source in sources.items():
            if name.startswith("Xlcredit") and name != "XlcreditSystem":
                for member, stand_in in _LACKING.items():
                    source = re.sub(member, stand_in, source)
                kind = "class" if "VB_Base" in source else "standard"
                # The tests look inside the classes too.
                source = re.sub(r"(?m)^Attribute .*\n|^Private (?=Function|done)", _opened, source)
                self.add_module("#Const Mac = True\n" * mac + source, name=name, kind=kind)
        self.add_module(_SYSTEM, name="XlcreditSystem", kind="class")
        self.add_module(_HARNESS, name="Harness")
        self.interpreter.run("Attach", [outside, date_1904])

    def value(self, expression):
        self.add_module(f"Function Probe()\n    Probe = {expression}\nEnd Function", name="Probing")
        return to_com(self.interpreter.run("Probe"))

    def fill(self, **cells):
        for place, content in cells.items():
            self.sheet(1).set_value(place, content)

    def example(self, function):
        """The value of the registry's example, called through its wrapper."""
        expression = example_call(function)[1:]
        if "terms" in function.example:
            for row, (label, content) in enumerate(function.example["terms"], 1):
                self.fill(**{f"A{row}": label, f"B{row}": content})
            expression = re.sub(r"\{.*\}", f'Range("A1:B{row}")', expression)
        return self.value(expression)
