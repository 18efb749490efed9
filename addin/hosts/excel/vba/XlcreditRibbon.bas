Option Explicit

Public Sub OnXlcreditButton(control As IRibbonControl)
    XlcreditCommand control.Tag
End Sub

Public Sub XlcreditCommand(ByVal action As String)
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Select Case action
        Case "explain": MsgBox Explanation(ActiveCell), vbInformation, "xlcredit"
        Case "relink": MsgBox Relink(ActiveWorkbook), vbInformation, "xlcredit"
        Case Else: RunPython "import addin.hosts.excel.ribbon as r; r.run('" & action & "', " & _
            IIf(Uses1904(), "True", "False") & ")"
    End Select
End Sub

' Calculate the cell again, and read the reasons that the formula left behind.
Private Function Explanation(ByVal cell As Object) As String
    Dim source As Object
    If Not IsError(cell.Value) Then
        Explanation = "This cell has no error."
        Exit Function
    End If
    Set source = cell
    Set Reasons = New Collection
    Explanation = "No xlcredit formula gave this error. It comes from a cell that this one " & _
        "refers to, or from the rest of its formula."
    If CStr(cell.Value) = CStr(CVErr(2029)) Then Explanation = "Excel does not know a name in this " & _
        "formula. Try Relink formulas."
    ' Older versions have no spills, and a reason may be absent.
    On Error Resume Next
    Set source = cell.SpillParent
    If source Is Nothing Then Set source = cell
    If cell.HasArray Then Set source = cell.CurrentArray
    source.Calculate
    Explanation = Reasons("0,0")
    Explanation = Reasons((cell.Row - source.Row) & "," & (cell.Column - source.Column))
End Function

Private Function Relink(ByVal book As Object) As String
    Dim sheet As Object, found As Object, cell As Object, named As Object
    Dim done As Long, locked As Long, calculating As Long
    calculating = Application.Calculation
    Application.Calculation = xlCalculationManual
    On Error Resume Next
    For Each named In book.Names
        If Unlinked(named.RefersTo) <> "" Then named.RefersTo = Unlinked(named.RefersTo)
    Next named
    For Each sheet In book.Worksheets
        Set found = Nothing
        Set found = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
        If Not found Is Nothing Then
            For Each cell In found.Cells
                Reenter cell, done, locked
            Next cell
        End If
    Next sheet
    Application.Calculation = calculating
    Relink = "Relinked " & done & " formulas."
    If locked > 0 Then Relink = Relink & " " & locked & " could not be changed; unprotect their sheets."
End Function

Private Sub Reenter(ByVal cell As Object, done As Long, locked As Long)
    Dim source As String, spills As Boolean
    If Unlinked(cell.Formula) = "" Then Exit Sub
    On Error Resume Next
    source = cell.Formula2
    spills = Err.Number = 0
    On Error GoTo refused
    If cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Sub
        cell.CurrentArray.FormulaArray = Unlinked(cell.Formula)
    ElseIf spills Then
        cell.Formula2 = Unlinked(source)
    Else
        cell.Formula = Unlinked(cell.Formula)
    End If
    done = done + 1
    Exit Sub
refused:
    locked = locked + 1
End Sub

' The formula with nothing before the names of our functions, or "" if it calls none.
Private Function Unlinked(ByVal source As String) As String
    Dim parts As Variant, wanted As Variant, i As Long, at As Long, first As Long, ours As Boolean
    ' The odd parts are inside quotes.
    parts = Split(source, """")
    For i = 0 To UBound(parts) Step 2
        For Each wanted In FunctionNames()
            at = InStr(1, parts(i), wanted & "(", vbTextCompare)
            Do While at > 0
                first = LinkStart(parts(i), at)
                If first > 0 Then
                    parts(i) = Left$(parts(i), first - 1) & Mid$(parts(i), at)
                    ours = True
                    at = first
                End If
                at = InStr(at + 1, parts(i), wanted & "(", vbTextCompare)
            Loop
        Next wanted
    Next i
    If ours Then Unlinked = Join(parts, """")
End Function

' Where the link before a name begins, or 0 if the name is only the end of a longer one.
Private Function LinkStart(ByVal source As String, ByVal at As Long) As Long
    Dim first As Long, prefix As String
    first = at
    If Right$(Left$(source, at - 1), 2) = "'!" Then
        ' An apostrophe in a path is doubled.
        LinkStart = InStrRev(Replace(Left$(source, at - 3), "''", "__"), "'")
        Exit Function
    End If
    Do While first > 1
        If InStr("=+-*/^&<>(,;{@ " & vbLf, Mid$(source, first - 1, 1)) > 0 Then Exit Do
        first = first - 1
    Loop
    prefix = LCase$(Mid$(source, first, at - first))
    If first = at Then
        LinkStart = at
    ElseIf Mid$(source, at - 1, 1) = "!" Or prefix = "_xludf." Or prefix = "org.xlcredit.functions." Then
        LinkStart = first
    End If
End Function
