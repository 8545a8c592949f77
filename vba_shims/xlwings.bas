Attribute VB_Name = "xlwings"
' Starts Python through xlwings' DLL. The build writes the DLL's version in its name.
' A cell can call any VBA function, even a private one, so the DLL's entry points are declared as Subs, and no
' procedure here takes a command from its caller.
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{version}.dll"
    Private Declare PtrSafe Sub XLPyDLLActivateAuto Lib "xlwings64-{version}.dll" (result As Variant, ByVal launch As String, ByVal mode As Long)
#Else
    Private Const DLL_NAME As String = "xlwings32-{version}.dll"
    Private Declare PtrSafe Sub XLPyDLLActivateAuto Lib "xlwings32-{version}.dll" (result As Variant, ByVal launch As String, ByVal mode As Long)
#End If
Private Declare PtrSafe Sub LoadLibraryA Lib "kernel32" (ByVal dllPath As String)

Private Const START_SERVER As Long = 1
Private Const END_SERVER As Long = -1

Private renewals As Long

' The DLL gives the server, or the reason why there is none.
Public Function XLPy() As Object
    Dim result As Variant
    LoadDll
    XLPyDLLActivateAuto result, XLPyCommand(), START_SERVER
    If IsStale(result) Then
        renewals = renewals + 1
        XLPyDLLActivateAuto result, XLPyCommand(), START_SERVER
    End If
    If Not IsObject(result) Then Err.Raise XLA_FAILURE, XLA_TITLE, result
    Set XLPy = result
End Function

' COM can still list a server that has ended. The DLL gives a new identity to each distinct command, so one more space
' at the command's end gets past it.
Private Function IsStale(result As Variant) As Boolean
    If Not IsObject(result) Then IsStale = InStr(result, "Could not activate") > 0
End Function

Public Sub KillPy()
    Dim result As Variant
    LoadDll
    XLPyDLLActivateAuto result, XLPyCommand(), END_SERVER
End Sub

' Not through cmd.exe, which would hide for two minutes that Python has died. -I keeps the current folder, which may
' be that of an opened workbook, and the PYTHON variables off the module path.
Public Function XLPyCommand() As String
    XLPyCommand = """" & Interpreter() & """ -I -B -c ""import xlwings; xlwings.serve('$(CLSID)')""" & Space$(renewals)
End Function

' Every other part between percent signs names a variable, as in %LOCALAPPDATA%.
Private Function Interpreter() As String
    Dim parts As Variant, i As Long
    parts = Split(XlaInterpreter(), "%")
    For i = 1 To UBound(parts) Step 2
        If i < UBound(parts) And parts(i) <> "" Then parts(i) = Environ(parts(i)) Else parts(i) = "%" & parts(i)
    Next i
    Interpreter = Join(parts, "")
End Function

' By its full path, so that Windows never searches for it: beside Python, or one folder up in a virtual environment.
Private Sub LoadDll()
    Dim folder As String, level As Long
    folder = Interpreter()
    For level = 1 To 2
        If InStr(folder, "\") = 0 Then Exit For
        folder = Left$(folder, InStrRev(folder, "\") - 1)
        If IsFile(folder & "\" & DLL_NAME) Then
            LoadLibraryA folder & "\" & DLL_NAME
            Exit Sub
        End If
    Next level
    Err.Raise XLA_FAILURE, XLA_TITLE, "Could not load " & DLL_NAME & ": " & Interpreter()
End Sub

' Not Dir, which would disturb a macro that is listing a folder.
Private Function IsFile(ByVal filePath As String) As Boolean
    On Error Resume Next
    IsFile = FileLen(filePath) > 0
End Function
