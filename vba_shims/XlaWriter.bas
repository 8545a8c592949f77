Attribute VB_Name = "XlaWriter"
' Carries out the steps that Python plans (hosts/steps.py): each is a row of action, top, left, rows, columns, a, b.
' Steps write only on a sheet or workbook that they create, and a failure removes it again.
Option Explicit
Option Private Module

Private sheet As Object
Private newBook As Object
Private plot As Object
Private plotted As Object

Public Sub XlaCarryOut(steps As Variant)
    Dim i As Long, wasUpdating As Boolean, wasSaved As Boolean, start As Object, failure As String
    Set sheet = Nothing
    Set newBook = Nothing
    wasUpdating = Application.ScreenUpdating
    If Not ActiveWorkbook Is Nothing Then
        Set start = ActiveSheet
        wasSaved = ActiveWorkbook.Saved
    End If
    On Error GoTo Failed
    Application.ScreenUpdating = False
    For i = 1 To UBound(steps, 1)
        If steps(i, 1) = 0 Then
            OnWorkbook steps(i, 0), steps(i, 5)
        Else
            OnCells steps(i, 0), sheet.Cells(steps(i, 1), steps(i, 2)).Resize(steps(i, 3), steps(i, 4)), steps(i, 5), steps(i, 6)
        End If
    Next i
    Application.ScreenUpdating = wasUpdating
    Exit Sub
Failed:
    failure = Err.Description
    Resume Undone
Undone:
    On Error GoTo 0
    Undo start, wasSaved
    Application.ScreenUpdating = wasUpdating
    Err.Raise XLA_FAILURE, XLA_TITLE, failure
End Sub

Private Sub Undo(start As Object, ByVal wasSaved As Boolean)
    Dim wasAlerting As Boolean
    wasAlerting = Application.DisplayAlerts
    On Error Resume Next
    Application.DisplayAlerts = False
    If Not newBook Is Nothing Then
        newBook.Close False
    ElseIf Not sheet Is Nothing Then
        sheet.Delete
    End If
    Application.DisplayAlerts = wasAlerting
    If Not start Is Nothing Then
        start.Activate
        start.Parent.Saved = wasSaved
    End If
End Sub

Private Sub OnWorkbook(ByVal action As String, ByVal a As String)
    Dim repaired As Long, blocked As String
    Select Case action
        Case "sheet"
            Set sheet = ActiveWorkbook.Worksheets.Add(After:=ActiveWorkbook.Sheets(ActiveWorkbook.Sheets.Count))
            sheet.Name = a
            ActiveWindow.DisplayGridlines = False
        Case "workbook"
            Set newBook = Workbooks.Add
            Set sheet = newBook.Worksheets(1)
            sheet.Name = a
            ActiveWindow.DisplayGridlines = False
        Case "template"
            Set newBook = Workbooks.Add(a)
            XlaRepair newBook, repaired, blocked
        Case "open"
            Workbooks.Open a
        Case "say"
            MsgBox a, vbInformation, XLA_TITLE
    End Select
End Sub

Private Sub OnCells(ByVal action As String, area As Object, ByVal a As Variant, ByVal b As Variant)
    Select Case action
        Case "value"
            ' The apostrophe keeps text as text, whatever it begins with.
            If VarType(a) = vbString Then area.Value = "'" & a Else area.Value = a
        Case "formula"
            XlaEnter area, a
        Case "format"
            area.NumberFormat = a
        Case "font"
            area.Font.Color = a
            area.Font.Size = b
        Case "bold"
            area.Font.Bold = True
        Case "fill"
            area.Interior.Color = a
        Case "align"
            area.HorizontalAlignment = a
            area.IndentLevel = b
        Case "wrap"
            area.WrapText = True
            area.VerticalAlignment = xlTop
        Case "width"
            area.ColumnWidth = a
        Case "tell"
            sheet.Calculate
            Application.ScreenUpdating = True
            MsgBox area.Text, vbInformation, XLA_TITLE
        Case Else
            OnChart action, area, a, b
    End Select
End Sub

' A formula that spills; in Excel 2016 and 2019, which have no Formula2, an array formula over the whole area.
Public Sub XlaEnter(area As Object, ByVal formulaText As String)
    If XlaSpills(area) Then
        area.Cells(1, 1).Formula2 = formulaText
    ElseIf Len(formulaText) > 255 Then
        Err.Raise XLA_FAILURE, XLA_TITLE, XlaTooLong()
    Else
        area.FormulaArray = formulaText
    End If
End Sub

Public Function XlaSpills(area As Object) As Boolean
    Dim probe As Variant
    On Error Resume Next
    probe = area.Cells(1, 1).Formula2
    XlaSpills = (Err.Number = 0)
End Function

Private Sub OnChart(ByVal action As String, area As Object, ByVal a As Variant, ByVal b As Variant)
    Select Case action
        Case "chart"
            Set plot = sheet.ChartObjects.Add(area.Left, area.Top, area.Width, area.Height).Chart
            Do While plot.SeriesCollection.Count > 0
                plot.SeriesCollection(1).Delete
            Loop
            plot.ChartType = a
        Case "series"
            Set plotted = plot.SeriesCollection.NewSeries
            plotted.Values = "=" & area.Address(External:=True)
            plotted.Name = b
            plotted.ChartType = a
        Case "categories"
            plotted.XValues = "=" & area.Address(External:=True)
        Case "title"
            plot.HasTitle = True
            plot.ChartTitle.Text = a
            plot.ChartTitle.Font.Size = 11
            plot.HasLegend = b
            If b Then plot.Legend.Position = xlLegendPositionBottom
        Case "axis"
            plot.Axes(a).HasTitle = True
            plot.Axes(a).AxisTitle.Text = b
    End Select
End Sub
