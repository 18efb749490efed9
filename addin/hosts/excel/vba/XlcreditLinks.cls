' Tie a workbook's formulas to this add-in. Excel stores a call of ours with a link to the add-in's
' file, so a bare name from another program, or a link from another machine, is unknown to it.
Option Explicit

Private done As Long, locked As Long

Public Function Relink(ByVal book As Object) As String
    EnterAgain book, True
    Relink = "Relinked " & done & " formulas."
    If locked > 0 Then Relink = Relink & " " & locked & " could not be changed; unprotect their sheets."
End Function

' False if Excel would not let it be done yet, as happens on leaving Protected View.
Public Function Bound(ByVal book As Object) As Boolean
    Dim wasSaved As Boolean
    On Error GoTo refused
    wasSaved = book.Saved
    EnterAgain book, Not IsLinkedHere(book)
    If done > 0 Then book.Saved = wasSaved
    Bound = done > 0 Or locked = 0
refused:
End Function

Private Function IsLinkedHere(ByVal book As Object) As Boolean
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        If StrComp(link, ThisWorkbook.FullName, vbTextCompare) = 0 Then IsLinkedHere = True
    Next link
End Function

' A workbook that calls none of our formulas is only read.
Private Sub EnterAgain(ByVal book As Object, ByVal everything As Boolean)
    Dim sheet As Object, named As Object, cell As Variant, wanted As New Collection
    Dim calculating As Long, hadEvents As Boolean
    done = 0
    locked = 0
    For Each sheet In book.Worksheets
        CollectCalls sheet, everything, wanted
    Next sheet
    For Each named In book.Names
        Rename named, everything
    Next named
    If wanted.Count = 0 Then Exit Sub
    calculating = Application.Calculation
    hadEvents = Application.EnableEvents
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    For Each cell In wanted
        Reenter cell
    Next cell
    Application.EnableEvents = hadEvents
    Application.Calculation = calculating
End Sub

' The formulas are read a block at a time, since every workbook that opens waits for this.
Private Sub CollectCalls(ByVal sheet As Object, ByVal everything As Boolean, ByVal wanted As Collection)
    Dim found As Object, area As Object, texts As Variant, r As Long, c As Long
    Set found = FormulaCells(sheet)
    If found Is Nothing Then Exit Sub
    For Each area In found.Areas
        texts = area.Formula
        If IsArray(texts) Then
            For r = 1 To UBound(texts, 1)
                For c = 1 To UBound(texts, 2)
                    If Unlinked(texts(r, c)) <> "" Then Consider area.Cells(r, c), everything, wanted
                Next c
            Next r
        ElseIf Not IsNull(texts) Then
            If Unlinked(texts) <> "" Then Consider area, everything, wanted
        End If
    Next area
End Sub

' Excel raises an error where a sheet has no formula, or is protected.
Private Function FormulaCells(ByVal sheet As Object) As Object
    On Error Resume Next
    If sheet.ProtectContents Then
        Set FormulaCells = sheet.UsedRange
    Else
        Set FormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    End If
End Function

Private Sub Consider(ByVal cell As Object, ByVal everything As Boolean, ByVal wanted As Collection)
    Dim isUnbound As Boolean
    If Not cell.HasFormula Then Exit Sub
    isUnbound = Unlinked(cell.Formula) <> cell.Formula
    If IsError(cell.Value) Then isUnbound = isUnbound Or CStr(cell.Value) = CStr(CVErr(2029))
    If everything Or isUnbound Then wanted.Add cell
End Sub

Private Sub Rename(ByVal named As Object, ByVal everything As Boolean)
    Dim bare As String
    On Error GoTo refused
    bare = Unlinked(named.RefersTo)
    If bare = "" Or (bare = named.RefersTo And Not everything) Then Exit Sub
    named.RefersTo = bare
    done = done + 1
    Exit Sub
refused:
    If bare <> "" Then locked = locked + 1
End Sub

' Formula would put an @ before a call that may spill. Older versions have only that.
Private Sub Reenter(ByVal cell As Object)
    Dim source As String, spills As Boolean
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
    If Not TheRegistry.MayCall(source) Then Exit Function
    ' The odd parts are inside quotes.
    parts = Split(source, """")
    For i = 0 To UBound(parts) Step 2
        For Each wanted In TheRegistry.FunctionNames()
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

' Where the link before a name begins. It is 0 if the name is only the end of a longer one, or
' is a function of another file, as a desk's own may be.
Private Function LinkStart(ByVal source As String, ByVal at As Long) As Long
    Dim first As Long, prefix As String
    first = at
    If Right$(Left$(source, at - 1), 2) = "'!" Then
        ' An apostrophe in a path is doubled.
        first = InStrRev(Replace(Left$(source, at - 3), "''", "__"), "'")
        If IsOurFile(Mid$(source, first + 1, at - first - 3)) Then LinkStart = first
        Exit Function
    End If
    Do While first > 1
        If InStr("=+-*/^&<>(,;{@ " & vbLf, Mid$(source, first - 1, 1)) > 0 Then Exit Do
        first = first - 1
    Loop
    prefix = LCase$(Mid$(source, first, at - first))
    If prefix = "" Or prefix = "_xludf." Or prefix = "org.xlcredit.functions." Then
        LinkStart = first
    ElseIf Right$(prefix, 1) = "!" Then
        If IsOurFile(Left$(prefix, Len(prefix) - 1)) Then LinkStart = first
    End If
End Function

Private Function IsOurFile(ByVal link As String) As Boolean
    Dim fileName As String
    fileName = Replace(Replace(Replace(Replace(LCase$(link), "]", ""), "[", "\"), "/", "\"), ":", "\")
    fileName = Mid$(fileName, InStrRev(fileName, "\") + 1)
    IsOurFile = fileName = "xlcredit.xlam" Or fileName = "xlcredit"
End Function
