' The add-in's own workbook module. It sees every workbook that Excel opens.
Option Explicit

Private WithEvents excelApp As Application

Private Sub Workbook_Open()
    Dim book As Object
    Set excelApp = Application
    For Each book In Application.Workbooks
        XlaBind book
    Next book
End Sub

Private Sub excelApp_WorkbookOpen(ByVal Wb As Workbook)
    XlaBind Wb
End Sub
