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
from xl_actuarial.core.types import Vector
from xl_actuarial.reports.layout.formulas import ONE, ZERO, Block, FormulaSheet, Term, call, sumproduct, unless_zero
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.reserving.audit.factors import (
    FACTOR,
    PERCENT,
    SELECTED,
    FactorCells,
    check_agreement,
    write_factors,
)
from xl_actuarial.reports.reserving.audit.mack import write_mack
from xl_actuarial.reserving.basics.on_level import on_level_factors
from xl_actuarial.reserving.basics.pooled_row import (
    pooled_row_left_out,
    pooled_row_note,
    without_pooled_row,
    without_pooled_value,
)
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
    whole, study = study, _single_origins(study)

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
    if whole.paid.has_pooled_row:
        sheet.note(pooled_row_left_out(whole.paid))
    cells = write_factors(sheet, pattern)
    sheet, result = outcome("chain_ladder", msg("Audit, chain ladder"))
    completed = None
    if result:
        summary, completed = _chain_ladder(sheet, cells, result)
        _add_pooled_row(sheet, summary, whole, "chain_ladder")
    for name, title, write in (
        ("bornhuetter_ferguson", msg("Audit, Bornhuetter-Ferguson"), _bornhuetter_ferguson),
        ("cape_cod", msg("Audit, Cape Cod"), _cape_cod),
    ):
        sheet, result = outcome(name, title)
        if isinstance(result, PremiumReserves):
            _add_pooled_row(sheet, write(sheet, cells, result, study), whole, name)
    sheet, result = outcome("mack", msg("Audit, Mack"))
    if result and completed:
        write_mack(sheet, cells, completed, result, study.options.get("last_sigma", "mack"))


def _single_origins(study: Study) -> Study:
    """The study as the methods see it, without a pooled row."""
    paid = study.paid
    if not paid.has_pooled_row:
        return study
    premium, loss_ratio = (without_pooled_value(values, paid) for values in (study.premium, study.loss_ratio))
    options = {key: without_pooled_value(v, paid) if key == "groups" else v for key, v in study.options.items()}
    return Study(without_pooled_row(paid), None, premium, loss_ratio, options)


def _add_pooled_row(sheet: FormulaSheet, summary: Block, study: Study, name: str) -> None:
    """The total reserve with that of the pooled row. The last three columns of `summary` start with its reserve."""
    paid = study.paid
    if not paid.has_pooled_row:
        return
    rows = (msg("Single origins"), paid.origins[0])
    block = sheet.block(msg("With the pooled row"), "Origin", rows, _CLOSING[1:], summary.style, total=True)
    block.put(0, 0, summary[summary.rows, max(column for _, column in summary.cells) - 2])
    block.put(1, 0, paid.prior_reserve or 0.0)
    total = block.put(2, 0, block.column(0).sum())
    block.put(2, 2, total - block.put(2, 1, study.run(name).total_reserve, is_input=False))
    if paid.prior_reserve is None:
        sheet.note(pooled_row_note(paid))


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
    check_agreement(block.sheet, block, ultimate + 3, float((np.abs(result.ultimate) + np.abs(result.latest)).sum()))


def _chain_ladder(sheet: FormulaSheet, cells: FactorCells, result: Reserves) -> tuple[Block, Block]:
    """The summary, and the square completed for whole origin periods."""
    triangle = cells.pattern.triangle
    summary, last = _summary(sheet, cells, ()), triangle.shape[1] - 1
    completed = sheet.block(msg("Completed triangle"), "Origin", triangle.origins, triangle.ages, cells.amount)
    for i, j in np.argwhere(~triangle.gaps).tolist():
        if triangle.future[i, j]:
            completed.put(i, j, completed[i, j - 1] * cells.factors[SELECTED, j - 1])
        else:
            completed.put(i, j, cells.in_column(i) if j == triangle.latest_age[i] else cells.paid[i, j])
    for i in range(triangle.shape[0]):
        ultimate = cells.covered(i, completed[i, last] * cells.factors[SELECTED, last])
        summary.put(i, 2, summary.put(i, 1, ultimate) - summary[i, 0])
    _close(summary, 1, result)
    return summary, completed


def _premium_summary(
    sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, study: Study, headers: Sequence[str]
) -> Block:
    """Latest, Premium, Developed and Used-up premium are filled in; the expected loss ratio follows `headers`."""
    opening = (msg("Premium"), msg("Developed"), msg("Used-up premium"))
    block = _summary(sheet, cells, (*opening, *headers, msg("Expected loss ratio")))
    premiums: list[Term | float] = result.premium.tolist()
    if study.options.get("rate_changes"):
        title = msg("On-level premium, which the table above uses. The formulas do not derive its factors")
        given = sheet.block(title, "Origin", study.paid.origins, (msg("Premium"), msg("Factor")), cells.amount)
        pairs = enumerate(zip(premiums, _on_level(study).tolist(), strict=True))
        premiums = [given.put(row, 0, amount) * given.put(row, 1, factor, FACTOR) for row, (amount, factor) in pairs]
    for row, premium in enumerate(premiums):
        block.put(row, 3, block.put(row, 1, premium) * block.put(row, 2, cells.developed(row), PERCENT))
    return block


def _on_level(study: Study) -> Vector:
    return on_level_factors(study.paid, study.options.get("rate_changes"), study.options.get("policy_months"))[0]


def _apply_loss_ratio(block: Block, column: int, result: PremiumReserves, study: Study) -> None:
    for row in range(len(result.premium)):
        reserve = (ONE - block[row, 2]) * block[row, column] * block[row, 1]
        reserve = block.put(row, column + 2, call("MAX", max, reserve, ZERO) if study.options.get("floor") else reserve)
        block.put(row, column + 1, block[row, 0] + reserve)
    _close(block, column + 1, result, (1, 3))


def _bornhuetter_ferguson(sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, study: Study) -> Block:
    block, count = _premium_summary(sheet, cells, result, study, (msg("Chain ladder loss ratio"),)), len(result.premium)
    for row in range(count):
        if block[row, 3].value:
            block.put(row, 4, block[row, 0] / block[row, 3], PERCENT)
    for row, ratio in enumerate((result.loss_ratio / _on_level(study)).tolist()):
        is_given = study.loss_ratio is not None
        block.put(row, 5, ratio if is_given else block.column(4).reduced("AVERAGE", statistics.fmean), PERCENT)
    _apply_loss_ratio(block, 5, result, study)
    return block


def _cape_cod(sheet: FormulaSheet, cells: FactorCells, result: PremiumReserves, study: Study) -> Block:
    count = len(result.premium)
    if not {"groups", "trend", "decay"} & set(study.options):
        block = _premium_summary(sheet, cells, result, study, ())
        for row in range(count):
            block.put(row, 4, block.column(0).sum() / block.column(3).sum(), PERCENT)
        _apply_loss_ratio(block, 4, result, study)
        return block
    block = _premium_summary(sheet, cells, result, study, (msg("Weighted claims"), msg("Weighted premium")))
    weights, trended = _cape_cod_weights(sheet, cells, study)
    for row in range(count):
        claims = block.put(row, 4, sumproduct(trended.column(row), block.column(0)))
        premium = block.put(row, 5, sumproduct(weights.column(row), block.column(3)))
        block.put(row, 6, unless_zero(premium, claims.__truediv__), PERCENT)
    _apply_loss_ratio(block, 6, result, study)
    return block


def _cape_cod_weights(sheet: FormulaSheet, cells: FactorCells, study: Study) -> tuple[Block, Block]:
    """The weight of each origin (row) in the loss ratio of each origin (column), without and with the trend."""
    origins = cells.pattern.triangle.origins
    rates = sheet.block(msg("Settings"), "Setting", ("trend", "decay"), (msg("Value"),), PERCENT)
    trend, decay = rates.put(0, 0, study.options.get("trend", 0.0)), rates.put(1, 0, study.options.get("decay", 1.0))
    title = msg("Weight of each origin (row) in the loss ratio of each origin (column); 0 outside its group")
    weights = sheet.block(title, "Origin", origins, origins, "0.0000")
    trended = sheet.block(msg("The same weights, with the trend"), "Origin", origins, origins, "0.0000")
    positions = cells.pattern.triangle.clock.positions.tolist()
    together = same_group(study.options.get("groups"), len(origins))
    for i, j in np.ndindex(together.shape):
        distance = positions[j] - positions[i]
        weight: Term | float = 0.0 if not together[i, j] else decay ** abs(distance) if distance else ONE
        trended.put(i, j, weights.put(i, j, weight) * (ONE + trend) ** distance)
    return weights, trended
