"""A workbook that calculates known figures through every layer: formula, VBA, DLL, COM and Python."""

from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.functions.triangle_help import HGV_PAID
from xl_actuarial.hosts.live_sheet import quoted
from xl_actuarial.hosts.steps import RIGHT, Area, Steps

_FIRST_CHECK, _DATA_ROW = 4, 22


def plan_self_test(language: Language) -> Steps:
    steps = Steps(language)
    steps.new_sheet(msg("Self-test"), in_new_workbook=True)
    steps.write(Area(0, 0), msg("Self-test"), "title")
    steps.write(Area(_DATA_ROW - 1, 5), msg("Test data"), "heading")
    motor = _write_grid(steps, _DATA_ROW, HGV_PAID.cells())
    small = _write_grid(steps, _DATA_ROW + 18, [["Année", 1, 2], ["été", 100, 150], ["=1+1", 110, None]])
    broken = _write_grid(steps, _DATA_ROW + 22, [[100, 150, 165], [110, None, None], [120, None, None]])
    steps.add("formula", Area(broken.row + 1, broken.column + 1), "=NA()")
    rates = _write_grid(steps, _DATA_ROW + 26, [["n", "zone"], [1, "a"], [3, "a"], [4, "b"], [4, "b"]])
    spilled = Area(_DATA_ROW + 32, 5, 4, 5)
    steps.add("formula", spilled, f"=CHAINLADDER({small.address})")
    hgv, two = motor.address, small.address
    # The motor figures are those of the reserving thesis; the others can be checked by hand.
    checks = [
        (msg("Chain ladder"), f'CHAINLADDER({hgv},"reserve")', 335_774.85, 0.005),
        (msg("Mack standard error"), f"MACK_SE({hgv})", 88_711, 0.5),
        (msg("Taylor reserve"), f"TAYLOR_RESERVE({hgv})", 458_159, 0.5),
        (msg("A table spills"), Area(spilled.row + 3, 8).address, 55, 1e-9),
        (msg("Accents survive"), f'IF({Area(spilled.row + 1, 5).address}="été",1,0)', 1, 0),
        (msg("Text stays text"), f'IF({Area(spilled.row + 2, 5).address}="=1+1",1,0)', 1, 0),
        (msg("Options are read"), f'CHAINLADDER({two},"reserve","tail=1.1")', 86.5, 1e-9),
        (msg("An error cell is refused"), f'IF(ISERROR(CHAINLADDER({broken.address},"reserve")),1,0)', 1, 0),
        (msg("Annuity price"), "ANNUITY_PRICE(0,21)", 14.984, 0.0005),
        (msg("A GLM is fitted"), f'GLM_FIT({rates.address},"n ~ zone","normal","deviance")', 2, 1e-6),
    ]
    for column, header in enumerate((msg("Check"), msg("Expected"), msg("Calculated"), msg("Verdict"))):
        steps.write(Area(_FIRST_CHECK - 1, column), header, "header")
        steps.add("width", Area(0, column), 16 if column else 38)
    passed, failed = (quoted(translate(word, language)) for word in (msg("PASS"), msg("FAIL")))
    for row, (name, formula, expected, tolerance) in enumerate(checks, _FIRST_CHECK):
        steps.write(Area(row, 0), name)
        steps.write(Area(row, 1), expected)
        steps.add("formula", Area(row, 2), f"={formula}")
        close = f"ABS(C{row + 1}-B{row + 1})<={tolerance:.9f}"
        steps.add("formula", Area(row, 3), f"=IFERROR(IF({close},{passed},{failed}),{failed})")
    steps.add("align", Area(_FIRST_CHECK - 1, 1, len(checks) + 1, 3), RIGHT, 0)
    steps.add("format", Area(_FIRST_CHECK, 1, len(checks), 2), "#,##0.000")
    good, bad = (
        quoted(translate(text, language))
        for text in (msg("PASS: every figure is right."), msg("FAIL: see the checks marked on this sheet."))
    )
    count = f"COUNTIF({Area(_FIRST_CHECK, 3, len(checks)).address},{passed})"
    steps.add("formula", Area(1, 0), f"=IF({count}={len(checks)},{good},{bad})")
    steps.style(Area(1, 0), "heading")
    steps.add("tell", Area(1, 0))
    return steps


def _write_grid(steps: Steps, top: int, grid: list[list[object]]) -> Area:
    for i, row in enumerate(grid):
        for j, value in enumerate(row):
            steps.write(Area(top + i, 5 + j), value)
    return Area(top, 5, len(grid), len(grid[0]))
