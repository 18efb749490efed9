' What Excel and xlwings call by name, which they cannot do in a class.
Option Explicit

Public Sub OnXlcreditButton(control As IRibbonControl)
    TheCommands.Perform control.Tag
End Sub

#If Mac Then
' xlwings calls this as Python ends.
Private Sub CleanUp()
    Dim complaint As String
    Application.StatusBar = False
    complaint = ThePython.LastComplaint()
    If complaint <> "" Then MsgBox complaint, vbExclamation, "xlcredit"
End Sub
#End If
