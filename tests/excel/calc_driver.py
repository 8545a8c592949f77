"""Runs under the Python that has LibreOffice's uno module. Speaks JSON lines with calc.py on its standard streams."""

import json
import subprocess
import sys
import time

import uno
import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.sheet import XFunctionAccess


def send(**message):
    print(json.dumps(message), flush=True)


def receive():
    return json.loads(sys.stdin.readline() or "null")


class Python(unohelper.Base, XFunctionAccess):
    """What the VBA calls in place of xlwings' DLL."""

    def callFunction(self, name, arguments):
        send(call=arguments)
        return tuple(map(tuple, receive()))


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    context = uno.getComponentContext()
    resolver = context.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", context)
    for _ in range(1200):
        try:
            remote = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


def cells(sheet):
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.RangeAddress
    # An error cell comes back as None, and a blank as "".
    return sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow).getDataArray()


def recalculate(desktop, path, pdf):
    options = properties(Hidden=True, MacroExecutionMode=4)
    book = desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, options)
    try:
        library = next(
            n for n in book.BasicLibraries.ElementNames if book.BasicLibraries.getByName(n).hasByName("xlwings")
        )
        url = f"vnd.sun.star.script:{library}.xlwings.UsePython?language=Basic&location=document"
        book.getScriptProvider().getScript(url).invoke((Python(),), (), ())
        book.calculateAll()
        if pdf:
            book.storeToURL(uno.systemPathToFileUrl(pdf), properties(FilterName="calc_pdf_Export"))
        return {sheet.Name: cells(sheet) for sheet in book.Sheets}
    finally:
        book.close(True)


def main(profile, pipe):
    flags = ["--headless", "--norestore", "--nologo", f"--accept=pipe,name={pipe};urp;"]
    command = ["soffice", f"-env:UserInstallation={uno.systemPathToFileUrl(profile)}", *flags]
    office = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    desktop = connect(pipe)
    try:
        while request := receive():
            send(sheets=recalculate(desktop, **request))
    finally:
        desktop.terminate()
        office.wait(30)


if __name__ == "__main__":
    main(*sys.argv[1:])
