"""The close: python -m benchmarks.close [rule] [speed]

rule back-tests the starting weights on the CAS squares. speed writes 20 segments of 40 quarters, beside XlsxWriter
alone on as many formulas, and times an edit in LibreOffice.
"""

import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.run_off import median_error, print_table, run_offs, simulated_quarters
from benchmarks.timing import machine
from xl_actuarial import chain_ladder
from xl_actuarial.close.commands import new_close
from xl_actuarial.close.data import Sources
from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.model.start import SegmentData, start_segment
from xl_actuarial.inputs.files.source import read_source

_EDIT = """
import subprocess, sys, time, uno
from com.sun.star.beans import PropertyValue
path, profile = sys.argv[1:]
flags = ["--headless", f"-env:UserInstallation={profile}", "--accept=pipe,name=close;urp;"]
office = subprocess.Popen(["soffice", *flags])
local = uno.getComponentContext()
resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
for _ in range(300):
    try:
        context = resolver.resolve("uno:pipe,name=close;urp;StarOffice.ComponentContext")
        break
    except Exception:
        time.sleep(0.2)
desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
book = desktop.loadComponentFromURL(path, "_blank", 0, (PropertyValue("Hidden", 0, True, 0),))
cell = lambda name: book.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0)
book.calculateAll()
before, start = cell("Close_Reserve").Value, time.perf_counter()
cell("Seg7_PaidExclude").String = "x"
book.calculate()
assert cell("Close_Reserve").Value != before and cell("Close_Status").String
print(time.perf_counter() - start)
book.close(True)
desktop.terminate()
office.wait()
"""


def rule_errors(step: int = 1) -> dict[str, tuple[float, float]]:
    """By inputs: the median error and the mean error per unit of premium, each over the paid chain ladder's."""
    cases = [case for case in run_offs() if case.is_clean][::step]
    outcomes, premiums = np.array([(case.outcome.sum(), case.premium.sum()) for case in cases]).T
    rival, found = np.array([chain_ladder(case.paid).total_reserve for case in cases]), {}
    for inputs in ("paid, incurred, premium", "paid, incurred", "paid, premium"):
        reserves = np.zeros(len(cases))
        for at, case in enumerate(cases):
            triangles = {"Paid": case.paid} | ({"Incurred": case.incurred} if "incurred" in inputs else {})
            premium = case.premium if "premium" in inputs else np.full(10, np.nan)
            reserves[at] = figures_of(start_segment(SegmentData("", triangles, premium), None)[0]).reserve.sum()
        means = [(np.abs(own - outcomes) / premiums).mean() for own in (reserves, rival)]
        found[inputs] = median_error(reserves, outcomes) / median_error(rival, outcomes), means[0] / means[1]
    return found


def rule() -> None:
    rows = [[inputs, *(f"{error:.2f}" for error in errors)] for inputs, errors in rule_errors().items()]
    print_table("Starting weights, over paid chain ladder", ["Inputs", "Median error", "Mean error"], rows)


def speed() -> None:
    lines = ["line,origin,age,paid,incurred,premium"]
    for seed in range(20):
        case = simulated_quarters("steady", seed, 40)
        for row, column in np.argwhere(case.paid.observed):
            amounts = case.paid.values[row, column], case.incurred.values[row, column], case.premium[row]
            lines.append(f"L{seed},{case.paid.origins[row]},{case.paid.ages[column]},{','.join(map(str, amounts))}")
    with tempfile.TemporaryDirectory() as name:
        data, path = Path(name, "data.csv"), Path(name, "close.xlsx")
        data.write_text("\n".join(lines))
        start = time.process_time()
        new_close(Sources(read_source(data), by="line"), path)
        ours = time.process_time() - start
        with zipfile.ZipFile(path) as archive:
            count = sum(archive.read(part).count(b"<f>") for part in archive.namelist() if "worksheets/" in part)
        start = time.process_time()
        with xlsxwriter.Workbook(Path(name, "bare.xlsx")) as book:
            sheet = book.add_worksheet()
            for at in range(count):
                sheet.write_formula(at // 40, at % 40, f'=IF(A{at + 1}=0,"-",B{at + 1}/A{at + 1})')
        bare = time.process_time() - start
        command = ["/usr/bin/python3", "-I", "-c", _EDIT, path.as_uri(), Path(name, "profile").as_uri()]
        edit = float(
            subprocess.run(command, capture_output=True, text=True, check=True, timeout=600).stdout.split()[-1]
        )
    headers = ["Formulas", "close new, CPU s", "XlsxWriter alone, CPU s", "Ratio", "An edit in LibreOffice, s"]
    print_table(machine(), headers, [[count, *(f"{x:.2f}" for x in (ours, bare, ours / bare, edit))]])


if __name__ == "__main__":
    for section in sys.argv[1:] or ("rule", "speed"):
        {"rule": rule, "speed": speed}[section]()
