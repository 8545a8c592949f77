Attribute VB_Name = "XlaRibbon"
' The ribbon's callbacks. Python says what to ask and what to write; this module asks, and reports failures.
Option Explicit

' Any button that gathers inputs and writes a result. Its tag names a function or a command.
Public Sub XlaOnCommand(control As Object)
    Dim request As Variant, steps As Variant
    On Error GoTo Failed
    XlaGather control.Tag, request
    If IsEmpty(request) Then Exit Sub
    XlaAsk request, steps
    XlaCarryOut steps
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, XLA_TITLE
End Sub

' Recalculates the active cell while Python listens for refusals.
Public Sub XlaOnExplain(control As Object)
    Dim reply As Variant, target As Object
    On Error GoTo Failed
    XlaAsk Array("listen", ""), reply
    If TypeName(Selection) = "Range" Then
        Set target = ActiveCell
        If target.HasArray Then Set target = target.CurrentArray
        target.Calculate
        XlaAsk Array("explain", "", target.Cells(1, 1).Value2), reply
    Else
        XlaAsk Array("explain", "", ""), reply
    End If
    MsgBox reply(1, 0), vbInformation, XLA_TITLE
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, XLA_TITLE
End Sub

Public Sub XlaOnRepair(control As Object)
    Dim reply As Variant, repaired As Long, blocked As String
    On Error GoTo Failed
    If Not ActiveWorkbook Is Nothing Then XlaRepair ActiveWorkbook, repaired, blocked
    XlaAsk Array("repaired", "", repaired, blocked), reply
    MsgBox reply(1, 0), vbInformation, XLA_TITLE
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, XLA_TITLE
End Sub

Public Sub XlaOnFreeze(control As Object)
    Dim reply As Variant, chosen As Variant, bookName As String
    On Error GoTo Failed
    If Not ActiveWorkbook Is Nothing Then bookName = ActiveWorkbook.Name
    XlaAsk Array("name copy", "", bookName), reply
    chosen = Application.GetSaveAsFilename(reply(1, 0), reply(1, 1), 1, reply(1, 2))
    If VarType(chosen) = vbBoolean Then Exit Sub
    XlaAsk Array("check copy", "", bookName, chosen), reply
    XlaFreeze ActiveWorkbook, CStr(chosen)
    MsgBox reply(1, 0), vbInformation, XLA_TITLE
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, XLA_TITLE
End Sub

Public Sub XlaOnRestart(control As Object)
    Dim reply As Variant
    XlaDisconnect
    On Error Resume Next
    KillPy
    On Error GoTo Failed
    XlaAsk Array("started", ""), reply
    MsgBox reply(1, 0), vbInformation, XLA_TITLE
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, XLA_TITLE
End Sub
