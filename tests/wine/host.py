"""Runs under Wine, and does what the add-in's VBA does: loads xlwings' DLL, starts Python, and calls it over COM."""

import ctypes
import json
import struct
import sys
import time

import pythoncom
from win32com.client import VARIANT, dynamic

VT_BSTR, VT_DISPATCH = 8, 9


def activate(dll, command, mode=1):
    """The server, or the DLL's reason why there is none."""
    result = ctypes.create_string_buffer(24)
    dll.XLPyDLLActivateAuto(result, command.encode("mbcs"), mode)
    kind, pointer = struct.unpack_from("<H6xQ", result)
    if kind == VT_DISPATCH:
        return dynamic.DumbDispatch(pythoncom.ObjectFromAddress(pointer, pythoncom.IID_IDispatch))
    return ctypes.wstring_at(pointer) if kind == VT_BSTR else None


def connect(dll, request):
    """As XLPy of vba_shims/xlwings.bas."""
    server = activate(dll, request["command"])
    if isinstance(server, str) and "Could not activate" in server:
        request["command"] += " "
        server = activate(dll, request["command"])
    return server


def call(server, name, arguments):
    """Rows become a 2-D array of variants, as a range's values are."""
    given = [VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, a) if isinstance(a, list) else a for a in arguments]
    request = VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, [name, "en", *given])
    if isinstance(server, str):
        return [["not started"], [server]]
    try:
        member = server._oleobj_.GetIDsOfNames("CallUDF")
        return server._oleobj_.Invoke(member, 0, 1, True, "xl_actuarial.excel.entry", "dispatch", request)
    except pythoncom.com_error as error:
        return [["ended"], [repr(error)]]


def main(request_path, reply_path):
    with open(request_path, encoding="utf-8") as file:
        request = json.load(file)
    dll, replies = ctypes.WinDLL(request["dll"]), {}
    for label, (name, *arguments) in request["calls"].items():
        replies[label] = call(connect(dll, request), name, arguments)
    activate(dll, request["command"], -1)
    replies["restarted"] = call(connect(dll, request), "started", [])
    activate(dll, request["command"], -1)
    start = time.monotonic()
    replies["dead"] = activate(dll, request["command"].replace("import xlwings", "import absent"))
    replies["seconds to fail"] = time.monotonic() - start
    with open(reply_path, "w", encoding="utf-8") as file:
        json.dump(replies, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
