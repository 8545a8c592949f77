"""Mack's standard error as formulas, in the recursive form (Mack 1999)."""

import math
from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.types import Label
from xl_actuarial.reports.layout.formulas import ONE, ZERO, Block, FormulaSheet, Term, call, sumproduct, unless_zero
from xl_actuarial.reports.reserving.audit.factors import AVERAGE, SELECTED, FactorCells, check_agreement
from xl_actuarial.reserving.patterns.link_ratios import VOLUME_POWER
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma

_COUNT, _SIGMA, _FACTOR_SE = range(3)
_VARIANCE = "0.0000E+00"


def write_mack(
    sheet: FormulaSheet, cells: FactorCells, completed: Block, result: Reserves, last_sigma: LastSigma
) -> None:
    triangle, power = cells.pattern.triangle, VOLUME_POWER[cells.pattern.average]
    n, m = triangle.shape

    def by_origin(title: str, columns: Sequence[Label], style: str) -> Block:
        return sheet.block(title, "Origin", triangle.origins, columns, style, total=True)

    sheet.note(
        msg(
            "Each step multiplies the variances so far by the square of its factor, and adds its own. The last step "
            "is the tail. The parameter variance of the total is that of the summed amounts."
        )
    )
    if triangle.is_partial:
        sheet.note(msg("A step that is under way counts for the share of it that is left."))
    if last_sigma != "mack":
        sheet.note(msg("Where too few link ratios exist, sigma is an input: the formulas follow only last_sigma=mack."))
    if cells.pattern.tail.factor != 1:
        sheet.note(msg("The tail's sigma and standard error are inputs: the formulas do not fit them."))
    headers = (msg("Process SE"), msg("Parameter SE"), msg("SE"), msg("Program's figure"), msg("Difference"))
    summary = by_origin(msg("Process and parameter error"), headers, cells.amount)
    parameters = _write_parameters(sheet, cells, result, last_sigma)
    start = by_origin(msg("Amount at the start of each future step"), triangle.ages, cells.amount)
    process = by_origin(msg("Process variance after each step"), triangle.ages, _VARIANCE)
    estimation = by_origin(msg("Parameter variance after each step"), triangle.ages, _VARIANCE)

    def carry(block: Block, row: int, column: int, added: Term) -> None:
        if (row, column - 1) in block.cells:
            added = block[row, column - 1] * cells.factors[SELECTED, column] ** 2 + added
        block.put(row, column, added)

    first_step = (triangle.latest_age - (triangle.partial.any(axis=1) & triangle.is_partial)).clip(0)
    for j in range(int(first_step.min()), m):
        sigma, factor_se = parameters[_SIGMA, j], parameters[_FACTOR_SE, j]
        for i in np.flatnonzero(first_step <= j).tolist():
            is_under_way = j < triangle.latest_age[i]
            whole = (
                unless_zero(cells.factors[SELECTED, j], completed[i, j + 1].__truediv__)
                if is_under_way
                else completed[i, j]
            )
            amount = start.put(i, j, cells.covered(i, whole))
            size = call("ABS", abs, amount) ** (2 - power) if power < 2 else unless_zero(amount, lambda _: ONE)
            carry(process, i, j, cells.left(i, j, size * sigma**2))
            carry(estimation, i, j, (cells.left(i, j, amount) * factor_se) ** 2)
        process.put(n, j, process.column(j).sum())
        exposed = start.put(n, j, start.column(j).sum())
        for i in np.flatnonzero((first_step <= j) & (j < triangle.latest_age)).tolist():
            exposed = exposed - start[i, j] + cells.left(i, j, start[i, j])
        carry(estimation, n, j, (exposed * factor_se) ** 2)
    for i, expected in enumerate(result.table()["SE"]):
        summary.put(i, 0, _root(process[i, m - 1]))
        summary.put(i, 1, _root(estimation[i, m - 1]))
        se = summary.put(i, 2, _root(process[i, m - 1] + estimation[i, m - 1]))
        summary.put(i, 4, se - summary.put(i, 3, expected, is_input=False))
    check_agreement(sheet, summary, 4, float(np.abs(result.ultimate).sum() + (result.total_se or 0.0)))


def _root(term: Term) -> Term:
    return call("SQRT", math.sqrt, term)


def _write_parameters(sheet: FormulaSheet, cells: FactorCells, result: Reserves, last_sigma: LastSigma) -> Block:
    triangle, power = cells.pattern.triangle, VOLUME_POWER[cells.pattern.average]
    origins, ages, last = triangle.origins, triangle.ages, triangle.shape[1] - 1
    block = sheet.block(
        msg("Mack's parameters"), "Age", (msg("Ratios"), msg("Sigma"), msg("Factor SE")), ages, "#,##0.0000"
    )
    volumes = sheet.block(
        msg("Volume of each link ratio"), "Origin", origins, ages[:-1], "0.0000E+00" if power == 2 else cells.amount
    )
    squares = sheet.block(msg("Volume x squared distance from the average"), "Origin", origins, ages[:-1], _VARIANCE)
    for (i, j), ratio in cells.ratios.cells.items():
        volume = volumes.put(i, j, cells.paid[i, j] ** power if power else ONE)
        centre = cells.factors[SELECTED if np.isnan(cells.pattern.averaged[j]) else AVERAGE, j]
        squares.put(i, j, call("ABS", abs, volume) * (ratio - centre) ** 2)
    counts = [block.put(_COUNT, j, squares.column(j).reduced("COUNT", len), "0") for j in range(last)]
    estimated = [j for j in range(last) if counts[j].value > 1]
    for j in estimated:
        block.put(_SIGMA, j, _root(squares.column(j).sum() / (counts[j] - 1)))
    given = result.table("parameters")
    for j in range(last):
        if j not in estimated:
            by_rule = last_sigma == "mack" and estimated
            block.put(_SIGMA, j, _macks_rule(block, j, estimated[0]) if by_rule else given["Sigma"][j])
        weights, volume_column = cells.weights.column(j), volumes.column(j)
        spread = block[_SIGMA, j] * _root(sumproduct(weights, weights, volume_column.sizes()))
        total = call("ABS", abs, sumproduct(weights, volume_column))
        block.put(_FACTOR_SE, j, spread / total if total.value else ZERO, "0.000000")
    block.put(_SIGMA, last, given["Sigma"][last])
    block.put(_FACTOR_SE, last, given["Factor SE"][last], "0.000000")
    return block


def _macks_rule(block: Block, column: int, first_estimated: int) -> Term:
    if column < first_estimated + 2:
        return block[_SIGMA, first_estimated]
    latest = block[_SIGMA, column - 1]
    return unless_zero(block[_SIGMA, column - 2], lambda before: call("MIN", min, latest**2 / before, before, latest))
