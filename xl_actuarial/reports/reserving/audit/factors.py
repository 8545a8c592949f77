"""The audit sheet that leads from the triangle to its development factors."""

import statistics
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.reports.layout.formulas import ONE, Block, FormulaSheet, Term, sumproduct
from xl_actuarial.reserving.patterns.pattern import Pattern

FACTOR = "0.0000"
PERCENT = "0.00%"
AVERAGE, SELECTED, TO_ULTIMATE, DEVELOPED = range(4)


@dataclass(frozen=True)
class FactorCells:
    """Where the pattern stands. `factors` has the rows AVERAGE to DEVELOPED, and the tail in its last column."""

    pattern: Pattern
    amount: str
    paid: Block
    weights: Block
    ratios: Block
    factors: Block

    def latest(self, row: int) -> Term:
        return self.paid[row, int(self.pattern.triangle.latest_age[row])]

    def developed(self, row: int) -> Term:
        return self.factors[DEVELOPED, int(self.pattern.triangle.latest_age[row])]


def write_factors(sheet: FormulaSheet, pattern: Pattern) -> FactorCells:
    triangle = pattern.triangle
    origins, ages = triangle.origins, triangle.ages
    amount = "#,##0" if np.nanmax(np.abs(triangle.values)) >= 10_000 else "#,##0.00"
    for note in _notes(pattern):
        sheet.note(note)
    rows = (msg("Average"), msg("Factor"), msg("To ultimate"), msg("Developed"))
    cells = FactorCells(
        pattern,
        amount,
        factors=sheet.block(msg("Development factors"), "Age", rows, ages, FACTOR),
        paid=sheet.block(msg("Cumulative paid"), "Origin", origins, ages, amount),
        weights=sheet.block(msg("Weight of each link ratio"), "Origin", origins, ages[:-1], "General"),
        ratios=sheet.block(msg("Ratios used"), "Origin", origins, ages[:-1], FACTOR),
    )
    for i, j in np.argwhere(triangle.observed).tolist():
        cells.paid.put(i, j, triangle.values[i, j])
    for i, j in np.argwhere(triangle.observed[:, :-1] & triangle.observed[:, 1:]).tolist():
        cells.weights.put(i, j, pattern.weights[i, j])
        if pattern.weights[i, j] and triangle.values[i, j]:
            cells.ratios.put(i, j, cells.paid[i, j + 1] / cells.paid[i, j])
    last, factors = len(ages) - 1, cells.factors
    to_ultimate = factors.put(TO_ULTIMATE, last, factors.put(SELECTED, last, pattern.tail.factor))
    factors.put(DEVELOPED, last, ONE / to_ultimate, PERCENT)
    for j in range(last - 1, -1, -1):
        if not np.isnan(pattern.averaged[j]):
            factors.put(AVERAGE, j, _average(cells, j))
        is_average = pattern.factors[j] == pattern.averaged[j]
        factor = factors.put(SELECTED, j, factors[AVERAGE, j] if is_average else pattern.factors[j])
        to_ultimate = factors.put(TO_ULTIMATE, j, factor * to_ultimate)
        if pattern.infinite[j:].any():
            factors.put(DEVELOPED, j, 0.0, PERCENT)
        elif to_ultimate.value:
            factors.put(DEVELOPED, j, ONE / to_ultimate, PERCENT)
    return cells


def _average(cells: FactorCells, column: int) -> Term:
    weights, ratios = cells.weights.column(column), cells.ratios.column(column)
    earlier, later = cells.paid.column(column), cells.paid.column(column + 1)
    if cells.pattern.average == "volume":
        return sumproduct(weights, later) / sumproduct(weights, earlier)
    if cells.pattern.average == "regression":
        return sumproduct(weights, earlier, later) / sumproduct(weights, earlier, earlier)
    if cells.pattern.average == "median":
        return ratios.reduced("MEDIAN", statistics.median)
    return sumproduct(weights, ratios) / weights.sum()


def _notes(pattern: Pattern) -> list[str]:
    notes: list[str] = [
        msg(
            "The audit sheets hold plain Excel formulas and need no add-in. Blue figures on yellow are inputs. "
            "The last factor is the tail. The formulas are laid out for this triangle and these options."
        )
    ]
    if (~np.isnan(pattern.ratios) & (pattern.weights == 0)).any():
        notes.append(
            msg(
                "The options left some link ratios out. The formulas do not repeat that choice: it stands as weights "
                "of 0, which do not change with the amounts."
            )
        )
    if (pattern.factors != pattern.averaged).any():
        notes.append(msg("A factor shown as an input was typed over, or is 1 because its age has no average."))
    if pattern.infinite.any():
        notes.append(msg("Up to an age whose amounts add up to zero, the share developed is entered as 0."))
    if pattern.tail.factor != 1:
        notes.append(msg("The tail factor is an input: the formulas do not fit a tail curve."))
    return notes
