Attribute VB_Name = "XlaWorkbooks"
' Repair links and Freeze to values.
Option Explicit
Option Private Module

' Points the workbook at this add-in and enters its formulas again. Lists the cells that it had to leave.
Public Sub XlaRepair(book As Object, repaired As Long, blocked As String)
    Dim links As Variant, link As Variant, sheet As Object, used As Object, found As Variant, i As Long
    links = book.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If IsAnotherCopy(CStr(link)) Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        Next link
    End If
    For Each sheet In book.Worksheets
        Set used = sheet.UsedRange
        XlaAsk Array("find formulas", "", used.Formula), found
        ' Row 1 is a heading; the others hold a row and a column of the used range.
        For i = 2 To UBound(found, 1)
            EnterAgain used.Cells(found(i, 0), found(i, 1)), repaired, blocked
        Next i
    Next sheet
End Sub

Private Function IsAnotherCopy(ByVal link As String) As Boolean
    IsAnotherCopy = LCase$(Right$(link, Len(XLA_FILE))) = XLA_FILE And LCase$(link) <> LCase$(ThisWorkbook.FullName)
End Function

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
