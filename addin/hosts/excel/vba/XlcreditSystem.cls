' All that reaches outside Excel. It decides nothing, because no test can run it.
Option Explicit

#If Mac Then
#ElseIf Win64 Then
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings}.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
    Private Declare PtrSafe Function LoadLibraryA Lib "kernel32" (ByVal dllPath As String) As LongPtr
#Else
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings}.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
    Private Declare PtrSafe Function LoadLibraryA Lib "kernel32" (ByVal dllPath As String) As LongPtr
#End If

Private Function HomeFolder() As String
    #If Mac Then
        HomeFolder = Environ("HOME")
    #Else
        HomeFolder = Environ("USERPROFILE")
    #End If
End Function

Public Function InHome(ByVal fileName As String) As String
    InHome = HomeFolder() & Application.PathSeparator & fileName
End Function

' Empty if there is no such file.
Public Function FileText(ByVal filePath As String) As String
    Dim handle As Integer, oneLine As String
    On Error GoTo finished
    handle = FreeFile
    Open filePath For Input As #handle
    Do While Not EOF(handle)
        Line Input #handle, oneLine
        FileText = FileText & oneLine & vbLf
    Loop
finished:
    Close #handle
End Function

Public Sub Discard(ByVal filePath As String)
    On Error Resume Next
    Kill filePath
End Sub

#If Mac Then
Public Sub RunAppleScript(ByVal parameters As String)
    Dim answer As String
    answer = AppleScriptTask("xlwings-{xlwings}.applescript", "VbaHandler", parameters)
End Sub
#Else
Public Function Expanded(ByVal words As String) As String
    Expanded = CreateObject("WScript.Shell").ExpandEnvironmentStrings(words)
End Function

Public Function RunAndWait(ByVal commandLine As String, ByVal windowStyle As Integer) As Long
    RunAndWait = CreateObject("WScript.Shell").Run(commandLine, windowStyle, True)
End Function

Public Function LoadedDll(ByVal dllPath As String) As Boolean
    LoadedDll = LoadLibraryA(dllPath) <> 0
End Function

' The server, or the DLL's complaint. Mode 1 starts it, and mode -1 ends it.
Public Function Activated(ByVal commandLine As String, ByVal mode As Long) As Variant
    XLPyDLLActivateAuto Activated, commandLine, mode
End Function
#End If
