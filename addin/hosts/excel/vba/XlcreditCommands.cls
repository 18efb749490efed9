' What the ribbon's buttons do.
Option Explicit

Public Sub Perform(ByVal action As String)
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Select Case action
        Case "explain": MsgBox Explanation(ActiveCell), vbInformation, "xlcredit"
        Case "relink": MsgBox TheLinks.Relink(ActiveWorkbook), vbInformation, "xlcredit"
        Case "import": ImportDocument
        Case "restart"
            ThePython.ForgetPython
            Application.CalculateFull
        Case Else: HandToPython action
    End Select
End Sub

Private Sub ImportDocument()
    Dim chosen As Variant
    chosen = Application.GetOpenFilename()
    If VarType(chosen) = vbString Then HandToPython "import:" & chosen
End Sub

Private Sub HandToPython(ByVal action As String)
    On Error GoTo failed
    ThePython.RunInPython action
    Exit Sub
failed:
    MsgBox "Python does not run: " & Err.Description & vbLf & "Run xlcredit doctor.", vbExclamation, "xlcredit"
End Sub

' Calculate the cell again, and read the reasons that the formula left behind.
Private Function Explanation(ByVal cell As Object) As String
    Dim source As Object
    If Not IsError(cell.Value) Then
        Explanation = "This cell has no error."
        Exit Function
    End If
    Set source = cell
    Set TheBridge.Reasons = New Collection
    Explanation = "No xlcredit formula gave this error. It comes from a cell that this one " & _
        "refers to, or from the rest of its formula. Check this sheet names such cells."
    If CStr(cell.Value) = CStr(CVErr(2029)) Then Explanation = "Excel does not know a name in this " & _
        "formula. Try Relink formulas."
    ' Older versions have no spills, and a reason may be absent.
    On Error Resume Next
    Set source = cell.SpillParent
    If source Is Nothing Then Set source = cell
    If cell.HasArray Then Set source = cell.CurrentArray
    source.Calculate
    Explanation = TheBridge.Reasons.Item("0,0")
    Explanation = TheBridge.Reasons.Item((cell.Row - source.Row) & "," & (cell.Column - source.Column))
End Function
