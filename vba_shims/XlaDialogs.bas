Attribute VB_Name = "XlaDialogs"
' Asks the user for the inputs of a ribbon command.
Option Explicit
Option Private Module

' As XlaSend, but a refusal is raised as an error with its reason.
Public Sub XlaAsk(request As Variant, reply As Variant)
    XlaSend request, reply
    If reply(0, 0) = "refused" Then Err.Raise XLA_FAILURE, XLA_TITLE, reply(1, 0)
End Sub

' Builds the request that runs a command: an address and a value for each question. It stays Empty on Cancel.
Public Sub XlaGather(ByVal tag As String, request As Variant)
    Dim questions As Variant, answers() As Variant, picked As Object
    Dim i As Long, kind As String, choice As Long, typed As Variant
    XlaAsk Array("questions", "", tag, Not (ActiveWorkbook Is Nothing)), questions
    ReDim answers(0 To 2 * UBound(questions, 1) + 1)
    answers(0) = "run"
    answers(2) = tag
    answers(3) = SheetNames()
    ' Row 1 holds the title; the questions follow.
    For i = 2 To UBound(questions, 1)
        kind = questions(i, 0)
        If kind = "range" Or kind = "records" Then
            choice = vbYes
            If questions(i, 2) <> "" Then choice = MsgBox(questions(i, 2), vbYesNoCancel + vbQuestion, questions(1, 0))
            If choice = vbCancel Then Exit Sub
            If choice = vbYes Then
                PickRange questions(i, 1), questions(1, 0), i = 2, picked
                If picked Is Nothing Then Exit Sub
                answers(2 * i) = Reference(picked)
                If kind = "range" Then answers(2 * i + 1) = XlaValues(picked) Else answers(2 * i + 1) = XlaRecords(picked)
            End If
        Else
            If kind = "save" Then
                typed = Application.GetSaveAsFilename(questions(i, 3), questions(i, 2), 1, questions(i, 1))
            ElseIf kind = "open" Then
                typed = Application.GetOpenFilename(questions(i, 2), 1, questions(i, 1))
            Else
                typed = Application.InputBox(Prompt:=questions(i, 1), Title:=questions(1, 0), Type:=2)
            End If
            If VarType(typed) = vbBoolean Then Exit Sub
            answers(2 * i + 1) = typed
        End If
    Next i
    request = answers
End Sub

Private Sub PickRange(ByVal question As String, ByVal heading As String, ByVal propose As Boolean, picked As Object)
    Dim proposal As String
    If propose And TypeName(Selection) = "Range" Then
        If Selection.CountLarge = 1 Then proposal = Selection.CurrentRegion.Address Else proposal = Selection.Address
    End If
    Set picked = Nothing
    ' Cancel returns False, which Set refuses.
    On Error Resume Next
    Set picked = Application.InputBox(Prompt:=question, Title:=heading, Default:=proposal, Type:=8)
    On Error GoTo 0
End Sub

Private Function Reference(picked As Object) As String
    If picked.Worksheet.Parent.Name = ActiveWorkbook.Name Then
        Reference = "'" & Replace(picked.Worksheet.Name, "'", "''") & "'!" & picked.Address
    Else
        Reference = picked.Address(External:=True)
    End If
End Function

' The names in use, joined by a character that no sheet name can hold.
Private Function SheetNames() As String
    Dim sheet As Object
    If ActiveWorkbook Is Nothing Then Exit Function
    For Each sheet In ActiveWorkbook.Sheets
        SheetNames = SheetNames & sheet.Name & "/"
    Next sheet
End Function
