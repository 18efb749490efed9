"""The VBA that is written from the registry: the worksheet functions and their wizard help."""

from addin.cells.errors import ERROR_NUMBERS, NOT_AVAILABLE
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Formula, Function

_NEXT_LINE = ", _\n        "
_NAMES_PER_LINE = 4

# Excel refuses MacroOptions while it has no visible workbook, as is so when it starts.
ON_OPEN = """
Private Sub Workbook_Open()
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!XlcreditDescribe"
End Sub
"""


def functions_module() -> str:
    return "Option Explicit\n" + "".join(map(_wrapper, FUNCTIONS))


def registry_module() -> str:
    errors = "".join(
        f'        Case "{code}": ErrorNumber = {number}\n' for code, number in ERROR_NUMBERS.items()
    )
    names = _listed([f'"{function.name}"' for function in FUNCTIONS])
    descriptions = "".join(map(_description, FUNCTIONS))
    return f"""\
Option Explicit
Option Private Module

Public Function ErrorNumber(ByVal code As String) As Long
    Select Case code
{errors}    End Select
End Function

Public Function FunctionNames() As Variant
    FunctionNames = Array({names})
End Function

Public Sub XlcreditDescribe()
    Dim hints() As String, stage As Object
    On Error Resume Next
    If ActiveWorkbook Is Nothing Then Set stage = Workbooks.Add
{descriptions}    If Not stage Is Nothing Then stage.Close False
    ThisWorkbook.Saved = True
End Sub

Private Sub Describe(ByVal formulaName As String, ByVal summary As String, ByVal hints As Variant)
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, _
        Description:=summary, Category:="xlcredit", ArgumentDescriptions:=hints
End Sub
"""


def _wrapper(function: Function) -> str:
    """Every argument is optional to VBA, so that a missing one gets a reason, not a bare error."""
    name, names = function.name, [parameter.name for parameter in function.arguments]
    stop = f" Then {name} = CVErr({ERROR_NUMBERS[NOT_AVAILABLE]}): Exit Function\n"
    guard = f"    If InWizard(){stop}"
    if isinstance(function, Formula) and function.vectorised:
        # Only an option can choose a slow method.
        guard = f"    If Not IsMissing(options) Then If InWizard(){stop}" * bool(
            function.slow_methods
        )
    args = _listed([*(f"Plain({each})" for each in names), "Uses1904()"])
    return f"""
Public Function {name}({_listed([f"Optional {each} As Variant" for each in names])}) As Variant
{guard}    {name} = Evaluated("{name}", Array({args}))
End Function
"""


def _description(function: Function) -> str:
    lines = [f"ReDim hints(1 To {len(function.arguments)})"]
    lines += [f"hints({i}) = {_text(p.help)}" for i, p in enumerate(function.arguments, 1)]
    lines.append(f'Describe "{function.name}", {_text(function.summary)}, hints')
    return "".join(f"    {line}\n" for line in lines)


def _listed(items: list[str]) -> str:
    starts = range(0, len(items), _NAMES_PER_LINE)
    return _NEXT_LINE.join(", ".join(items[start : start + _NAMES_PER_LINE]) for start in starts)


def _text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
