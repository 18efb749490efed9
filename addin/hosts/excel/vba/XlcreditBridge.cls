' Between Excel's values and those that cross to Python.
Option Explicit

' Excel turns a whole array into #VALUE! if one of its texts is longer.
Private Const LONGEST_TEXT As Long = 255

' Why the latest call failed: keyed by row and column, both from 0.
Public Reasons As Collection

Public Function Evaluated(ByVal formulaName As String, ByVal args As Variant) As Variant
    Set Reasons = New Collection
    Evaluated = WithRealErrors(ThePython.Answer(formulaName, args))
End Function

' Value2 keeps dates as serials and currency at full precision.
Public Function Plain(Optional arg As Variant) As Variant
    Dim lastRow As Long
    If IsMissing(arg) Then
        Plain = Empty
    ElseIf Not IsObject(arg) Then
        Plain = arg
    ElseIf arg.Areas.Count > 1 Then
        Plain = CVErr(2015)
    ElseIf arg.Rows.Count = arg.Worksheet.Rows.Count Then
        With arg.Worksheet.UsedRange
            lastRow = .Row + .Rows.Count - 1
        End With
        Plain = arg.Resize(lastRow).Value2
    Else
        Plain = arg.Value2
    End If
End Function

Public Function Uses1904() As Boolean
    On Error Resume Next
    Uses1904 = ActiveWorkbook.Date1904
    Uses1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

' xlwings returns one value, a row as a flat array, or a table.
Private Function WithRealErrors(ByVal result As Variant) As Variant
    Dim r As Long, c As Long
    If Not IsArray(result) Then
        result = Refused(result, 0, 0)
    ElseIf IsTable(result) Then
        For r = LBound(result, 1) To UBound(result, 1)
            For c = LBound(result, 2) To UBound(result, 2)
                result(r, c) = Refused(result(r, c), r - LBound(result, 1), c - LBound(result, 2))
            Next c
        Next r
    Else
        For c = LBound(result) To UBound(result)
            result(c) = Refused(result(c), 0, c - LBound(result))
        Next c
    End If
    WithRealErrors = result
End Function

Private Function IsTable(values As Variant) As Boolean
    On Error Resume Next
    IsTable = UBound(values, 2) >= LBound(values, 2)
End Function

' A marker is an error's code, a space and the reason. Anything else passes through.
Private Function Refused(ByVal cell As Variant, ByVal r As Long, ByVal c As Long) As Variant
    Dim gap As Long, code As Long
    Refused = cell
    If VarType(cell) <> vbString Then Exit Function
    Refused = Left$(cell, LONGEST_TEXT)
    gap = InStr(cell, " ")
    If gap = 0 Then Exit Function
    code = TheRegistry.ErrorNumber(Left$(cell, gap - 1))
    If code = 0 Then Exit Function
    Reasons.Add Mid$(cell, gap + 1), r & "," & c
    Refused = CVErr(code)
End Function
