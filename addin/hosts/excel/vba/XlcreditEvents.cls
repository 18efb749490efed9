' What happens as the add-in loads, and as workbooks open.
Option Explicit

Private isDescribed As Boolean
' The workbooks that could not be bound as they opened, each between bars.
Private waiting As String

Public Sub XlcreditLoaded()
    Dim book As Object
    For Each book In Workbooks
        XlcreditOpened book
    Next book
    If Not ActiveWorkbook Is Nothing Then XlcreditActivated ActiveWorkbook
End Sub

' A Mac has no formulas, and would only lose the values that the workbook has stored.
Public Sub XlcreditOpened(ByVal book As Object)
    #If Not Mac Then
        If book.IsAddin Then Exit Sub
        If Not TheLinks.Bound(book) Then waiting = waiting & "|" & book.FullName & "|"
    #End If
End Sub

Public Sub XlcreditActivated(ByVal book As Object)
    If InStr(waiting, "|" & book.FullName & "|") > 0 Then
        waiting = Replace(waiting, "|" & book.FullName & "|", "")
        If Not TheLinks.Bound(book) Then Application.StatusBar = "xlcredit: some formulas are not tied to the add-in. Choose Relink formulas."
    End If
    If Not isDescribed Then DescribeForWizard book
End Sub

' Excel refuses MacroOptions while it has no visible workbook, and some versions do for any add-in.
Private Sub DescribeForWizard(ByVal book As Object)
    Dim fault As String, hadEvents As Boolean
    isDescribed = True
    fault = DescriptionFault()
    On Error Resume Next
    If fault <> "" Then
        hadEvents = Application.EnableEvents
        Application.EnableEvents = False
        ThisWorkbook.IsAddin = False
        fault = DescriptionFault()
        ThisWorkbook.IsAddin = True
        book.Activate
        Application.EnableEvents = hadEvents
    End If
    ThisWorkbook.Saved = True
    If fault <> "" Then Application.StatusBar = "xlcredit: the formulas work, but Excel refused their help (" & fault & ")"
End Sub

Private Function DescriptionFault() As String
    On Error GoTo failed
    TheRegistry.DescribeFunctions
    Exit Function
failed:
    DescriptionFault = "error " & Err.Number & ": " & Err.Description
End Function
