Attribute VB_Name = "XlaBridge"
' The one way from VBA to Python, through a single xlwings UDF.
' A cell can call any VBA function, even a private one, so whatever reaches Python from here is a Sub.
Option Explicit
Option Private Module

Public Const XLA_FAILURE As Long = 9001
Private Const SECONDS_BEFORE_RETRY As Long = 30
Private Const LARGE_RANGE As Long = 1000

Private server As Object
Private startFailure As String
Private startFailedAt As Double

' Sends request(0), an action, with its arguments from request(2) on; request(1) is filled with the language.
' The reply is a 2-D array whose first row holds a status.
Public Sub XlaSend(request As Variant, reply As Variant)
    Dim wasConnected As Boolean
    request(1) = XLA_LANGUAGE
    wasConnected = Not (server Is Nothing)
    If wasConnected Then
        On Error Resume Next
        reply = server.CallUDF("xl_actuarial.excel.entry", "dispatch", request)
        If Err.Number = 0 Then Exit Sub
        On Error GoTo 0
    End If
    ' The first call, or Python has ended since the last one.
    Connect
    reply = server.CallUDF("xl_actuarial.excel.entry", "dispatch", request)
End Sub

' A failed start can block for minutes, so the other cells of that recalculation do not try again.
Private Sub Connect()
    Set server = Nothing
    If startFailure = "" Or Abs(Timer - startFailedAt) > SECONDS_BEFORE_RETRY Then
        On Error Resume Next
        Set server = XLPy()
        startFailure = Err.Description
        On Error GoTo 0
        startFailedAt = Timer
    End If
    If server Is Nothing Then Err.Raise XLA_FAILURE, XLA_TITLE, XlaNoPython() & " (" & startFailure & ")"
End Sub

Public Sub XlaDisconnect()
    Set server = Nothing
    startFailure = ""
End Sub

' What a cell shows: a value, a table, or a true error with its reason beside it.
Public Sub XlaCalculate(request As Variant, shown As Variant)
    Dim reply As Variant, status As String
    On Error GoTo Failed
    XlaSend request, reply
    status = reply(0, 0)
    If status = "value" Then
        shown = reply(1, 0)
    ElseIf status = "error" Then
        shown = CVErr(xlErrValue)
    Else
        shown = Body(reply, status = "error table")
    End If
    Exit Sub
Failed:
    shown = CVErr(xlErrValue)
End Sub

Private Function Body(reply As Variant, ByVal refused As Boolean) As Variant
    Dim grid() As Variant, i As Long, j As Long
    ReDim grid(1 To UBound(reply, 1), 1 To UBound(reply, 2) + 1)
    For i = 1 To UBound(reply, 1)
        For j = 0 To UBound(reply, 2)
            grid(i, j + 1) = reply(i, j)
        Next j
    Next i
    If refused Then grid(1, 1) = CVErr(xlErrValue)
    Body = grid
End Function

Public Function XlaValues(given As Variant) As Variant
    If IsObject(given) Then XlaValues = CellValues(given, False) Else XlaValues = given
End Function

' As XlaValues, for a table that may hold dates.
Public Function XlaRecords(given As Variant) As Variant
    If IsObject(given) Then XlaRecords = CellValues(given, IsFrom1904(given)) Else XlaRecords = given
End Function

' Value2 keeps every decimal of a cell formatted as currency, and gives dates as serial numbers.
Private Function CellValues(area As Variant, ByVal withDates As Boolean) As Variant
    If area.Areas.Count > 1 Then
        CellValues = "#AREAS!"
    ElseIf withDates Then
        CellValues = Filled(area).Value
    Else
        CellValues = Filled(area).Value2
    End If
End Function

' Serial numbers mean other days in a workbook on the 1904 date system.
Private Function IsFrom1904(area As Variant) As Boolean
    On Error Resume Next
    IsFrom1904 = area.Worksheet.Parent.Date1904
End Function

' Whole columns or rows, cut where the sheet's content ends. The first cell stays, so that row numbers hold.
Private Function Filled(given As Variant) As Object
    Dim used As Object, rowCount As Long, columnCount As Long
    rowCount = given.Rows.Count
    columnCount = given.Columns.Count
    If rowCount <= LARGE_RANGE And columnCount <= LARGE_RANGE Then
        Set Filled = given
    Else
        Set used = given.Worksheet.UsedRange
        rowCount = Within(used.Row + used.Rows.Count - given.Row, rowCount)
        columnCount = Within(used.Column + used.Columns.Count - given.Column, columnCount)
        Set Filled = given.Resize(rowCount, columnCount)
    End If
End Function

Private Function Within(ByVal wanted As Long, ByVal most As Long) As Long
    Within = wanted
    If wanted > most Then Within = most
    If wanted < 1 Then Within = 1
End Function
