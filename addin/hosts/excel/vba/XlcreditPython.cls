' Start Python. The program comes from the user's own settings, never from a workbook or its
' folder, and no workbook's name reaches a shell.
Option Explicit

Private Const FLAGS As String = "{flags}"
Private Const TO_LOG As String = "{to_log}"
Private Const LOG_LINES As Long = 6
Private Const SERVE As String = "{serve}"

Private server As Object, serverCommand As String, starts As Long
' Kept until Restart Python, or each cell would wait for a start of its own to fail.
Private startFault As String

' A line of the settings is "NAME","value".
Private Function Setting(ByVal wanted As String) As String
    Dim oneLine As Variant, comma As Long, settingsPath As String
    #If Mac Then
        settingsPath = TheSystem.InHome("xlcredit.conf")
    #Else
        settingsPath = TheSystem.InHome(".xlcredit\xlcredit.conf")
    #End If
    For Each oneLine In Split(Replace(TheSystem.FileText(settingsPath), vbCr, ""), vbLf)
        comma = InStr(oneLine, ",")
        If comma > 0 Then
            If UCase$(Unquoted(Left$(oneLine, comma - 1))) = wanted Then
                Setting = Unquoted(Mid$(oneLine, comma + 1))
                Exit Function
            End If
        End If
    Next oneLine
End Function

Private Function LogPath() As String
    #If Mac Then
        LogPath = TheSystem.InHome("xlcredit.log")
    #Else
        LogPath = TheSystem.InHome(".xlcredit\xlcredit.log")
    #End If
End Function

' The last lines that a ribbon command wrote as it failed.
Public Function LastComplaint() As String
    Dim logLines As Variant, i As Long, found As String
    logLines = Split(Replace(TheSystem.FileText(LogPath()), vbCr, ""), vbLf)
    For i = 0 To UBound(logLines)
        If i >= UBound(logLines) - LOG_LINES And Trim$(logLines(i)) <> "" Then found = found & vbLf & logLines(i)
    Next i
    LastComplaint = Right$(Mid$(found, 2), 800)
End Function

Private Function Unquoted(ByVal words As String) As String
    Unquoted = Trim$(Replace(words, """", ""))
End Function

Private Function Interpreter() As String
    #If Mac Then
        Interpreter = Setting("INTERPRETER_MAC")
    #Else
        Interpreter = Setting("INTERPRETER_WIN")
        If InStr(Interpreter, "%") > 0 Then Interpreter = TheSystem.Expanded(Interpreter)
    #End If
    If Interpreter = "" Then Err.Raise 1000, Description:="xlcredit.conf names no Python"
End Function

Private Function InHex(ByVal words As String) As String
    Dim i As Long
    For i = 1 To Len(words)
        InHex = InHex & Right$("000" & Hex$(AscW(Mid$(words, i, 1))), 4)
    Next i
End Function

Private Function CommandCode(ByVal action As String, ByVal window As String) As String
    CommandCode = "import addin.hosts.excel.startup as s; s.command('" & InHex(action & vbLf & _
        IIf(TheBridge.Uses1904(), "1904", "1900") & vbLf & window & vbLf & ActiveWorkbook.Name) & "')"
End Function

' A formula's result, or the marker of an error with its reason.
Public Function Answer(ByVal formulaName As String, ByVal args As Variant) As Variant
    Dim result As Variant
    If Answered(formulaName, args, result) Then Answer = result Else Answer = "#N/A " & result
End Function

#If Mac Then
' The script hands these parts to a shell as they are, and does not wait for Python.
Public Sub RunInPython(ByVal action As String)
    TheSystem.RunAppleScript "False|'" & Replace(Interpreter(), "'", "'\''") & "' " & FLAGS & "|" & _
        CommandCode(action, "0") & "|book|" & _
        Left$(Application.Path, Len(Application.Path) - 4) & "|" & LogPath()
End Sub

Private Function Answered(ByVal formulaName As String, ByVal args As Variant, result As Variant) As Boolean
    result = "Excel for Mac cannot run formulas written in Python; open the workbook in LibreOffice Calc"
End Function

Public Sub ForgetPython()
End Sub
#Else
Public Sub RunInPython(ByVal action As String)
    Dim status As Long, code As String, complaint As String
    ' An old log would be taken for the complaint of a Python that never started.
    TheSystem.Discard LogPath()
    code = TO_LOG & CommandCode(action, CStr(Application.Hwnd))
    status = TheSystem.RunAndWait(PythonRunning(code), IIf(ShowsConsole(), 1, 0))
    If status = 0 Then Exit Sub
    complaint = LastComplaint()
    If complaint = "" Then complaint = "it stopped with code " & status
    Err.Raise 1000, Description:=complaint
End Sub

Private Function PythonRunning(ByVal code As String) As String
    PythonRunning = """" & Interpreter() & """ " & FLAGS & " -c """ & code & """"
End Function

Private Function ShowsConsole() As Boolean
    ShowsConsole = UCase$(Setting("SHOW CONSOLE")) = "TRUE"
End Function

' If not, the result is the reason. Only a server that once ran, and has died, is started again.
Private Function Answered(ByVal formulaName As String, ByVal args As Variant, result As Variant) As Boolean
    Dim isNew As Boolean
    Do While startFault = ""
        isNew = server Is Nothing
        If isNew Then StartServer
        If startFault <> "" Then Exit Do
        Answered = Called(formulaName, args, result)
        If Answered Then Exit Function
        If IsAlive() Then
            result = "xlcredit failed on these inputs: " & Right$(result, 200)
            Exit Function
        End If
        ForgetPython
        If isNew Then startFault = "it stopped at its first formula"
    Loop
    result = "Python does not start (" & Left$(startFault, 150) & "); run xlcredit doctor, then choose Restart Python"
End Function

Public Sub ForgetPython()
    On Error Resume Next
    Set server = Nothing
    If serverCommand <> "" Then TheSystem.Activated serverCommand, -1
    serverCommand = ""
    startFault = ""
End Sub

' Python is started with no shell, so that the DLL sees it fail at once instead of waiting.
' The number makes each command new, even after VBA is reset, and so gets
' a class that no dead server has registered.
Private Sub StartServer()
    On Error GoTo failed
    LoadDll
    If starts = 0 Then starts = CLng(Timer * 100)
    starts = starts + 1
    serverCommand = PythonRunning(SERVE) & " " & starts & IIf(ShowsConsole(), " /showconsole", "")
    Keep TheSystem.Activated(serverCommand, 1)
    Exit Sub
failed:
    startFault = Split(Replace(Err.Description, vbCr, "") & " " & vbLf, vbLf)(0)
    If Trim$(startFault) <> "" Then startFault = Trim$(startFault)
End Sub

Private Sub Keep(started As Variant)
    If Not IsObject(started) Then Err.Raise 1000, Description:=CStr(started)
    Set server = started
End Sub

' It is beside Python, or one folder up in a virtual environment.
Private Sub LoadDll()
    Dim folder As String, dllName As String, level As Long
    #If Win64 Then
        dllName = "xlwings64-{xlwings}.dll"
    #Else
        dllName = "xlwings32-{xlwings}.dll"
    #End If
    folder = Interpreter()
    For level = 1 To 2
        If InStr(folder, "\") = 0 Then Exit For
        folder = Left$(folder, InStrRev(folder, "\") - 1)
        If TheSystem.LoadedDll(folder & "\" & dllName) Then Exit Sub
    Next level
    Err.Raise 1000, Description:=dllName & " is not beside " & Interpreter()
End Sub

Private Function Called(ByVal formulaName As String, ByVal args As Variant, result As Variant) As Boolean
    On Error GoTo failed
    result = server.CallUDF("{udfs}", formulaName, args)
    Called = True
    Exit Function
failed:
    result = Err.Description
End Function

Private Function IsAlive() As Boolean
    On Error GoTo dead
    server.Exec "pass"
    IsAlive = True
dead:
End Function
#End If
