"""Chain ladder, Bornhuetter-Ferguson, Cape Cod and Mack as plain formulas that an auditor can trace."""

import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.reports.layout.formulas import ONE, ZERO, Block, FormulaSheet, Term, call, sumproduct, unless_zero
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.reserving.audit.factors import PERCENT, SELECTED, FactorCells, write_factors
from xl_actuarial.reports.reserving.audit.mack import write_mack
from xl_actuarial.reserving.methods.cape_cod import same_group
from xl_actuarial.reserving.methods.premium import PremiumReserves
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.selection.named_methods import PATTERN, Study

MOST_CELLS = 20_000
_CLOSING = (msg("Ultimate"), msg("Reserve"), msg("Program's figure"), msg("Difference"))


def check_audit_size(triangle: Triangle) -> None:
    check_limit(triangle.values.size, MOST_CELLS, msg("triangle cells to write as formulas"))


def write_audit(workbook: Any, styles: Styles, study: Study, language: Language) -> None:
    """Add the sheets. A method that cannot run has a sheet with its reason."""

    def new_sheet(title: str) -> FormulaSheet:
        return FormulaSheet(workbook, styles, language, title, max(study.paid.shape[1] + 1, 13))

    def outcome(name: str, title: str) -> tuple[FormulaSheet, Reserves | None]:
        sheet, result = new_sheet(title), study.attempt(name)
        if isinstance(result, Reserves):
            return sheet, result
        sheet.note(result.message)
        return sheet, None

    sheet = new_sheet(msg("Audit, factors"))
    try:
        pattern = fit_pattern(study.paid, **{key: value for key, value in study.options.items() if key in PATTERN})
    except InputError as error:
        sheet.note(error.message)
        return
    cells = write_factors(sheet, pattern)
    sheet, result = outcome("chain_ladder", msg("Audit, chain ladder"))
    completed = _chain_ladder(sheet, cells, result) if result else None
    for name, title, write in (
        ("bornhuetter_ferguson", msg("Audit, Bornhuetter-Ferguson"), _bornhuetter_ferguson),
        ("cape_cod", msg("Audit, Cape Cod"), _cape_cod),
    ):
        sheet, result = outcome(name, title)
        if isinstance(result, PremiumReserves):
            write(sheet, cells, result, study)
    sheet, result = outcome("mack", msg("Audit, Mack"))
    if result and completed:
        write_mack(sheet, cells, completed, result, study.options.get("last_sigma", "mack"))


def _summary(sheet: FormulaSheet, cells: FactorCells, headers: Sequence[str]) -> Block:
    """A table by origin that begins with Latest, filled in, and ends with the columns of _CLOSING."""
    origins = cells.pattern.triangle.origins
    columns = (msg("Latest"), *headers, *_CLOSING)
    block = sheet.block(msg("Reserve by origin"), "Origin", origins, columns, cells.amount, total=True)
    for row in range(len(origins)):
        block.put(row, 0, cells.latest(row))
    return block


def _close(block: Block, ultimate: int, result: Reserves, summed: Sequence[int] = ()) -> None:
    """Set the program's reserves beside those of the formulas, and add the totals."""
    count = len(result.reserve)
    for row, expected in enumerate(result.reserve.tolist()):
        block.put(row, ultimate + 3, block[row, ultimate + 1] - block.put(row, ultimate + 2, expected, is_input=False))
    for column in (0, *summed, *range(ultimate, ultimate + 4)):
        block.put(count, column, block.column(column).sum())


def _chain_ladder(sheet: FormulaSheet, cells: FactorCells, result: Reserves) -> Block:
    triangle = cells.pattern.triangle
    summary, last = _summary(sheet, cells, ()), triangle.shape[1] - 1
    completed = sheet.block(msg("Completed triangle"), "Origin", triangle.origins, triangle.ages, cells.amount)
    for i, j in np.argwhere(~triangle.gaps).tolist():
        is_future = triangle.future[i, j]
        completed.put(i, j, completed[i, j - 1] * cells.factors[SELECTED, j - 1] if is_future else cells.paid[i, j])
    for i in range(triangle.shape[0]):
        summary.put(i, 2, summary.put(i, 1, completed[i, last] * cells.factors[SELECTED, last]) - summary[i, 0])
    _close(summary, 1, result)
    return completed


def _premium_summary(sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, headers: Sequence[str]) -> Block:
    """Latest, Premium, Developed and Used-up premium are filled in; the expected loss ratio follows `headers`."""
    opening = (msg("Premium"), msg("Developed"), msg("Used-up premium"))
    block = _summary(sheet, cells, (*opening, *headers, msg("Expected loss ratio")))
    for row, premium in enumerate(result.premium.tolist()):
        block.put(row, 3, block.put(row, 1, premium) * block.put(row, 2, cells.developed(row), PERCENT))
    return block


def _apply_loss_ratio(block: Block, column: int, result: PremiumReserves, study: Study) -> None:
    for row in range(len(result.premium)):
        reserve = (ONE - block[row, 2]) * block[row, column] * block[row, 1]
        reserve = block.put(row, column + 2, call("MAX", max, reserve, ZERO) if study.options.get("floor") else reserve)
        block.put(row, column + 1, block[row, 0] + reserve)
    _close(block, column + 1, result, (1, 3))


def _bornhuetter_ferguson(sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, study: Study) -> None:
    block, count = _premium_summary(sheet, cells, result, (msg("Chain ladder loss ratio"),)), len(result.premium)
    for row in range(count):
        if block[row, 3].value:
            block.put(row, 4, block[row, 0] / block[row, 3], PERCENT)
    for row, ratio in enumerate(result.loss_ratio.tolist()):
        is_given = study.loss_ratio is not None
        block.put(row, 5, ratio if is_given else block.column(4).reduced("AVERAGE", statistics.fmean), PERCENT)
    _apply_loss_ratio(block, 5, result, study)


def _cape_cod(sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, study: Study) -> None:
    count = len(result.premium)
    if not {"groups", "trend", "decay"} & set(study.options):
        block = _premium_summary(sheet, cells, result, ())
        for row in range(count):
            block.put(row, 4, block.column(0).sum() / block.column(3).sum(), PERCENT)
        _apply_loss_ratio(block, 4, result, study)
        return
    block = _premium_summary(sheet, cells, result, (msg("Weighted claims"), msg("Weighted premium")))
    weights, trended = _cape_cod_weights(sheet, cells, study)
    for row in range(count):
        claims = block.put(row, 4, sumproduct(trended.column(row), block.column(0)))
        premium = block.put(row, 5, sumproduct(weights.column(row), block.column(3)))
        block.put(row, 6, unless_zero(premium, claims.__truediv__), PERCENT)
    _apply_loss_ratio(block, 6, result, study)


def _cape_cod_weights(sheet: FormulaSheet, cells: FactorCells, study: Study) -> tuple[Block, Block]:
    """The weight of each origin (row) in the loss ratio of each origin (column), without and with the trend."""
    origins = cells.pattern.triangle.origins
    rates = sheet.block(msg("Settings"), "Setting", ("trend", "decay"), (msg("Value"),), PERCENT)
    trend, decay = rates.put(0, 0, study.options.get("trend", 0.0)), rates.put(1, 0, study.options.get("decay", 1.0))
    title = msg("Weight of each origin (row) in the loss ratio of each origin (column); 0 outside its group")
    weights = sheet.block(title, "Origin", origins, origins, "0.0000")
    trended = sheet.block(msg("The same weights, with the trend"), "Origin", origins, origins, "0.0000")
    together = same_group(study.options.get("groups"), len(origins))
    for i, j in np.ndindex(together.shape):
        weight: Term | float = 0.0 if not together[i, j] else decay ** abs(j - i) if i != j else ONE
        trended.put(i, j, weights.put(i, j, weight) * (ONE + trend) ** (j - i))
    return weights, trended
