Attribute VB_Name = "XlaWorkbooks"
' Binding a workbook to this add-in, Repair links and Freeze to values.
Option Explicit
Option Private Module

' A larger sheet holds data, and reading its formulas would slow the opening of every workbook.
Private Const MOST_CELLS_SEARCHED As Long = 50000

' Runs when any workbook opens, and asks nothing. Python starts only for one that calls our functions.
Public Sub XlaBind(book As Object)
    Dim wasSaved As Boolean, wasAlerting As Boolean, isLinked As Boolean, isOurs As Boolean
    Dim repaired As Long, blocked As String
    wasAlerting = Application.DisplayAlerts
    On Error GoTo Finish
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    Application.DisplayAlerts = False
    Redirect book, isLinked
    If Not isLinked Then FindCall book, isOurs
    If isOurs Then XlaRepair book, repaired, blocked
    If isLinked Or isOurs Then book.Saved = wasSaved
Finish:
    Application.DisplayAlerts = wasAlerting
End Sub

' A workbook stores the add-in's path, which differs between users and between versions.
Private Sub Redirect(book As Object, isLinked As Boolean)
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If LCase$(Right$("\" & Replace(link, "/", "\"), Len(XLA_FILE) + 1)) = "\" & XLA_FILE Then
            isLinked = True
            If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Sub

' A template, or a workbook saved by Calc, calls the functions by their bare names and has no link yet.
Private Sub FindCall(book As Object, found As Boolean)
    Dim sheet As Object, texts As Variant, formulaText As Variant, ourNames As String
    ourNames = XlaFunctionNames()
    For Each sheet In book.Worksheets
        If sheet.UsedRange.CountLarge <= MOST_CELLS_SEARCHED Then
            texts = sheet.UsedRange.Formula
            If Not IsArray(texts) Then texts = Array(texts)
            For Each formulaText In texts
                If Left$(formulaText, 1) = "=" Then found = CallsOneOf(formulaText, ourNames)
                If found Then Exit Sub
            Next formulaText
        End If
    Next sheet
End Sub

Private Function CallsOneOf(ByVal formulaText As String, ourNames As String) As Boolean
    Dim parts As Variant, i As Long, first As Long
    parts = Split(UCase$(formulaText), "(")
    For i = 0 To UBound(parts) - 1
        For first = Len(parts(i)) To 1 Step -1
            If Not (Mid$(parts(i), first, 1) Like "[A-Z0-9_]") Then Exit For
        Next first
        If InStr(ourNames, " " & Mid$(parts(i), first + 1) & " ") > 0 Then CallsOneOf = True
    Next i
End Function

' Points the workbook at this add-in and enters its formulas again. Lists the cells that it had to leave.
Public Sub XlaRepair(book As Object, repaired As Long, blocked As String)
    Dim isLinked As Boolean, sheet As Object, used As Object, found As Variant, i As Long
    Redirect book, isLinked
    For Each sheet In book.Worksheets
        Set used = sheet.UsedRange
        XlaAsk Array("find formulas", "", used.Formula), found
        ' Row 1 is a heading; the others hold a row and a column of the used range.
        For i = 2 To UBound(found, 1)
            EnterAgain used.Cells(found(i, 0), found(i, 1)), repaired, blocked
        Next i
    Next sheet
End Sub

Private Sub EnterAgain(cell As Object, repaired As Long, blocked As String)
    On Error GoTo Failed
    If Not cell.HasFormula Then Exit Sub
    If XlaSpills(cell) And Not cell.HasArray Then
        cell.Formula2 = Replace(cell.Formula2, "_xludf.", "")
    ElseIf Not cell.HasArray Then
        cell.Formula = Replace(cell.Formula, "_xludf.", "")
    ElseIf cell.Address = cell.CurrentArray.Cells(1, 1).Address Then
        FitArray cell.CurrentArray
    Else
        Exit Sub
    End If
    repaired = repaired + 1
    Exit Sub
Failed:
    blocked = blocked & cell.Worksheet.Name & "!" & cell.Address(False, False) & "/"
End Sub

' An array formula keeps its size when its result changes. Gives it the result's size, if the new cells are empty.
Private Sub FitArray(area As Object)
    Dim formulaText As String, rowCount As Variant, columnCount As Variant, fitted As Object
    formulaText = Replace(area.Cells(1, 1).Formula, "_xludf.", "")
    area.FormulaArray = formulaText
    If IsError(area.Cells(1, 1).Value) Then Exit Sub
    rowCount = area.Worksheet.Evaluate("ROWS(" & Mid$(formulaText, 2) & ")")
    columnCount = area.Worksheet.Evaluate("COLUMNS(" & Mid$(formulaText, 2) & ")")
    If IsError(rowCount) Or IsError(columnCount) Then Err.Raise XLA_FAILURE
    Set fitted = area.Resize(rowCount, columnCount)
    If fitted.Address = area.Address Then Exit Sub
    If WorksheetFunction.CountA(fitted) > WorksheetFunction.CountA(Intersect(fitted, area)) Then Err.Raise XLA_FAILURE
    area.ClearContents
    On Error GoTo Restore
    fitted.FormulaArray = formulaText
    Exit Sub
Restore:
    area.FormulaArray = formulaText
    Err.Raise XLA_FAILURE
End Sub

' Saves a copy in which every formula is replaced by its value.
Public Sub XlaFreeze(book As Object, ByVal target As String)
    Dim duplicate As Object, sheet As Object, failure As String, hadEvents As Boolean, wasUpdating As Boolean
    hadEvents = Application.EnableEvents
    wasUpdating = Application.ScreenUpdating
    book.SaveCopyAs target
    On Error GoTo Failed
    Application.EnableEvents = False
    Application.ScreenUpdating = False
    Set duplicate = Workbooks.Open(target, 0)
    For Each sheet In book.Worksheets
        ' Pasting values keeps text as text; assigning them would enter "=..." as a formula.
        If duplicate.Worksheets(sheet.Name).FilterMode Then duplicate.Worksheets(sheet.Name).ShowAllData
        duplicate.Worksheets(sheet.Name).UsedRange.Copy
        duplicate.Worksheets(sheet.Name).UsedRange.PasteSpecial xlPasteValues
    Next sheet
    duplicate.Save
    GoTo Finish
Failed:
    failure = Err.Description & " "
    Resume Finish
Finish:
    On Error GoTo 0
    If failure <> "" Then Discard duplicate, target
    Application.CutCopyMode = False
    Application.EnableEvents = hadEvents
    Application.ScreenUpdating = wasUpdating
    If failure <> "" Then Err.Raise XLA_FAILURE, XLA_TITLE, failure
End Sub

Private Sub Discard(duplicate As Object, ByVal target As String)
    On Error Resume Next
    If Not duplicate Is Nothing Then duplicate.Close False
    Kill target
End Sub
