"""The audit sheet that leads from the triangle to its development factors."""

import statistics
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.reports.layout.formulas import ONE, ZERO, Block, FormulaSheet, Term, call, sumproduct
from xl_actuarial.reserving.patterns.pattern import Pattern
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs

FACTOR = "0.0000"
PERCENT = "0.00%"
AVERAGE, SELECTED, TO_ULTIMATE, DEVELOPED = range(4)
_COVERED, _LEFT, _REACHED = range(3)
_PART_PERIODS = (msg("Share of the origin covered"), msg("Share of the step left"), msg("Latest over its column"))


@dataclass(frozen=True)
class FactorCells:
    """Where the pattern stands. `factors` has the rows AVERAGE to DEVELOPED, and the tail in its last column.

    `dates` exists for a part year taken to date or a partial diagonal.
    """

    pattern: Pattern
    amount: str
    paid: Block
    weights: Block
    ratios: Block
    factors: Block
    dates: Block | None

    def latest(self, row: int) -> Term:
        return self.paid[row, int(self.pattern.triangle.latest_age[row])]

    def developed(self, row: int) -> Term:
        share = self.factors[DEVELOPED, int(self.pattern.triangle.latest_age[row])]
        return share * self.dates[row, _REACHED] / self.dates[row, _COVERED] if self.dates else share

    def in_column(self, row: int) -> Term:
        """The latest amount at the age of its column, which it has not reached on a partial diagonal."""
        return self.latest(row) / self.dates[row, _REACHED] if self.dates else self.latest(row)

    def covered(self, row: int, whole: Term) -> Term:
        """The part of an amount of the whole origin period that the reserve covers."""
        return whole * self.dates[row, _COVERED] if self.dates else whole

    def left(self, row: int, step: int, whole: Term) -> Term:
        """The part of an amount of a whole step that is still to come."""
        is_under_way = step < self.pattern.triangle.latest_age[row]
        return whole * self.dates[row, _LEFT] if self.dates and is_under_way else whole


def check_agreement(sheet: FormulaSheet, block: Block, column: int, scale: float) -> None:
    """Say so if a column of differences from the program is not nil."""
    differences = [abs(term.value) for (_, at), term in block.cells.items() if at == column]
    if not max(differences) <= 1e-7 * scale:
        sheet.note(msg("These formulas do not reproduce the program's figures for these inputs. Do not rely on them."))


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
        dates=sheet.block(msg("Part periods"), "Origin", origins, _PART_PERIODS, PERCENT)
        if triangle.is_partial or triangle.is_to_date
        else None,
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
    if cells.dates:
        _write_dates(cells, cells.dates)
    return cells


def _write_dates(cells: FactorCells, block: Block) -> None:
    """As Pattern.to_column, of which the last column is the inverse."""
    pattern, triangle = cells.pattern, cells.pattern.triangle
    for row, age in enumerate(triangle.latest_age.tolist()):
        block.put(row, _COVERED, float(triangle.covered[row]))
        left = block.put(row, _LEFT, float(triangle.clock.shortfall[row]) if triangle.is_partial else 0.0)
        if not left.value:
            reached = ONE
        elif not age:
            first = cells.factors.cells.get((DEVELOPED, 0), ONE)
            share = call("MEDIAN", lambda *three: statistics.median(three), ZERO, first, ONE)
            reached = call("POWER", pow, ONE - left, Term("2", 2.0) - share)
        elif pattern.infinite[age - 1]:
            reached = ONE - left
        else:
            reached = ONE - left * (ONE - ONE / cells.factors[SELECTED, age - 1]) if pattern.factors[age - 1] else ONE
        block.put(row, _REACHED, reached)


def _average(cells: FactorCells, column: int) -> Term:
    weights, ratios = cells.weights.column(column), cells.ratios.column(column)
    earlier, later = cells.paid.column(column), cells.paid.column(column + 1)
    if cells.pattern.average == "volume":
        return sumproduct(weights, later) / sumproduct(weights, earlier)
    if cells.pattern.average == "regression":
        return sumproduct(weights, earlier, later) / sumproduct(weights, earlier, earlier)
    if cells.pattern.average == "median":
        return ratios.reduced("MEDIAN", statistics.median)
    if cells.pattern.average == "geometric":
        return ratios.reduced("GEOMEAN", statistics.geometric_mean)
    return sumproduct(weights, ratios) / weights.sum()


def _notes(pattern: Pattern) -> list[str]:
    notes: list[str] = [
        msg(
            "The audit sheets hold plain Excel formulas and need no add-in. Blue figures on yellow are inputs. "
            "The last factor is the tail. The formulas are laid out for this triangle and these options."
        )
    ]
    if (whole_pairs(pattern.triangle) & ~np.isnan(pattern.ratios) & (pattern.weights == 0)).any():
        notes.append(
            msg(
                "The options left some link ratios out. The formulas do not repeat that choice: it stands as weights "
                "of 0, which do not change with the amounts."
            )
        )
    if (pattern.factors != pattern.averaged).any():
        notes.append(
            msg("A factor shown as an input was typed over, comes from the tail, or is 1 for want of an average.")
        )
    if pattern.triangle.is_partial:
        notes.append(
            msg(
                "The latest diagonal is partial: its link ratios have no weight, and each latest amount is carried to "
                "the age of its column by the table of part periods."
            )
        )
    if pattern.triangle.is_to_date:
        notes.append(
            msg("The last origin is reserved to date: its ultimate and premium are those of the share covered.")
        )
    if pattern.infinite.any():
        notes.append(msg("Up to an age whose amounts add up to zero, the share developed is entered as 0."))
    if pattern.tail.factor != 1:
        notes.append(msg("The tail factor is an input: the formulas do not fit a tail curve."))
    return notes
