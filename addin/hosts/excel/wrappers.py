"""The VBA that is written from the registry: the worksheet functions and their wizard help."""

from addin.cells.errors import ERROR_NUMBERS
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function

_NEXT_LINE = ", _\n        "
_NAMES_PER_LINE = 4

ON_OPEN = """
Option Explicit

Private WithEvents App As Application

Private Sub Workbook_Open()
    Set App = Application
    TheEvents.XlcreditLoaded
End Sub

Private Sub App_WorkbookOpen(ByVal Wb As Workbook)
    TheEvents.XlcreditOpened Wb
End Sub

Private Sub App_WorkbookActivate(ByVal Wb As Workbook)
    TheEvents.XlcreditActivated Wb
End Sub
"""


def functions_module() -> str:
    return "Option Explicit\n" + "".join(map(_wrapper, FUNCTIONS))


def registry_class() -> str:
    errors = "".join(
        f'        Case "{code}": ErrorNumber = {number}\n' for code, number in ERROR_NUMBERS.items()
    )
    names = _listed([f'"{function.name}"' for function in FUNCTIONS])
    descriptions = "".join(map(_description, FUNCTIONS))
    describing = "".join(f"    Describe_{function.name}\n" for function in FUNCTIONS)
    marks = ["_", *(function.name for function in FUNCTIONS if "_" not in function.name)]
    may_call = " Or ".join(f'InStr(1, source, "{mark}", vbTextCompare) > 0' for mark in marks)
    return f"""\
Option Explicit

Public Function ErrorNumber(ByVal code As String) As Long
    Select Case code
{errors}    End Select
End Function

Public Function FunctionNames() As Variant
    FunctionNames = Array({names})
End Function

' A quick test that passes over most formulas of other kinds.
Public Function MayCall(ByVal source As String) As Boolean
    MayCall = {may_call}
End Function

Public Sub DescribeFunctions()
{describing}End Sub
{descriptions}
Private Sub Describe(ByVal formulaName As String, ByVal summary As String, ByVal hints As Variant)
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, _
        Description:=summary, Category:="xlcredit", ArgumentDescriptions:=hints
End Sub
"""


def _wrapper(function: Function) -> str:
    """Every argument is optional to VBA, so that a missing one gets a reason, not a bare error."""
    name, names = function.name, [parameter.name for parameter in function.arguments]
    args = _listed([*(f"TheBridge.Plain({each})" for each in names), "TheBridge.Uses1904()"])
    return f"""
Public Function {name}({_listed([f"Optional {each} As Variant" for each in names])}) As Variant
    {name} = TheBridge.Evaluated("{name}", Array({args}))
End Function
"""


def _description(function: Function) -> str:
    lines = [f"Dim hints(1 To {len(function.arguments)}) As String"]
    lines += [f"hints({i}) = {_text(p.help)}" for i, p in enumerate(function.arguments, 1)]
    lines.append(f'Describe "{function.name}", {_text(function.summary)}, hints')
    body = "".join(f"    {line}\n" for line in lines)
    return f"\nPrivate Sub Describe_{function.name}()\n{body}End Sub\n"


def _listed(items: list[str]) -> str:
    starts = range(0, len(items), _NAMES_PER_LINE)
    return _NEXT_LINE.join(", ".join(items[start : start + _NAMES_PER_LINE]) for start in starts)


def _text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
