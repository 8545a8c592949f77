"""The two Basic modules behind the formulas.

A UNO add-in would be the usual design, but it reads a blank cell as 0, compares returned text wrongly, and in
LibreOffice 7.4 does not bind the plain names of an .xlsx.
"""

from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.declaration import Function

SERVICE = "org.xl_actuarial.Service"
MODULES = ("XlaFunctions", "XlaBridge")

_HEAD = "' Part of the xl-actuarial extension, which writes this module again at every start.\n"
_BRIDGE = f"""Option Explicit

Sub XlaKeep(request, index, given)
    If IsArray(given) Then
        request(index) = given
    ElseIf IsObject(given) Then
        XlaKeepRange request, index, given
    Else
        request(index) = given
    End If
End Sub

' Apart, because a procedure that names CellRange fails on a plain value.
Sub XlaKeepRange(request, index, given)
    request(index) = given.CellRange
End Sub

' UNO has no 2-D arrays, so a table comes back as nested rows. A table of one cell stays a table, for INDEX.
Sub XlaCalculate(request, shown)
    Dim message As New com.sun.star.beans.NamedValue
    Dim reply, cells, i As Long, j As Long
    message.Name = "call"
    message.Value = request
    reply = CreateUnoService("{SERVICE}").execute(Array(message))
    If IsArray(reply) Then
        Dim grid(UBound(reply), UBound(reply(0)))
        For i = 0 To UBound(reply)
            cells = reply(i)
            For j = 0 To UBound(cells)
                grid(i, j) = cells(j)
            Next j
        Next i
        shown = grid
    ElseIf IsEmpty(reply) Then
        Error 5
    Else
        shown = reply
    End If
End Sub
"""


def basic_modules() -> dict[str, str]:
    # With this option a reference arrives as a range, so that blanks and errors can be told from 0.
    wrappers = "Option VBASupport 1\nOption Explicit\n" + "".join(map(_wrapper, all_functions()))
    return dict(zip(MODULES, (_HEAD + wrappers, _HEAD + _BRIDGE), strict=True))


def _wrapper(function: Function) -> str:
    """Calc shows an unhandled Basic error as 0. It shows an array of three dimensions as #VALUE!."""
    # One more than the function takes, because Basic drops surplus arguments without a word.
    positions = range(1, len(function.parameters) + 2)
    lines = [
        f"Function {function.name}({', '.join(f'Optional a{i}' for i in positions)})",
        f"    Dim request({len(positions)}), shown, failure(0, 0, 0)",
        "    On Error GoTo Failed",
        f'    request(0) = "{function.name}"',
        *(f"    If Not IsMissing(a{i}) Then XlaKeep request, {i}, a{i}" for i in positions),
        "    XlaCalculate request, shown",
        f"    {function.name} = shown",
        "    Exit Function",
        "Failed:",
        f"    {function.name} = failure",
        "End Function",
    ]
    return "\n" + "\n".join(lines) + "\n"
