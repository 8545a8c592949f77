"""The grid and the cover curves that the group quote sheet reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Vector
from xl_actuarial.health.group.coefficients import CoverCoefficients
from xl_actuarial.health.group.curve import HIGHEST_POWER
from xl_actuarial.health.group.grid_table import HeadGrid
from xl_actuarial.health.group.vocabulary import OLDEST, RELATIONSHIP_NAMES
from xl_actuarial.reports.layout.formulas import ZERO, FormulaSheet, Term, sumproduct

MONEY = "#,##0.00"


@dataclass(frozen=True)
class GroupCells:
    """Addresses on the quote sheet: the census cell of each row of the grid, and the two headcounts."""

    census: Sequence[str]
    people: str
    employees: str


def band_label(first: float, last: float) -> str:
    return f"{first:g}+" if last == OLDEST else msg("{first:g} to {last:g}", first=first, last=last)


def write_grid(sheet: FormulaSheet, grid: HeadGrid, heads: Vector, cells: GroupCells) -> tuple[Term, list[str]]:
    """Returns the number of people, and the formula of each benefit's premium at the reference cover."""
    labels = [
        msg("{relationship} {sex}, {ages}", relationship=RELATIONSHIP_NAMES[key], sex=sex, ages=band_label(*ages))
        for key, sex, *ages in zip(grid.relationship, grid.sex, grid.age_from, grid.age_to, strict=True)
    ]
    columns = [msg("Exposure"), msg("Headcount"), *grid.benefits]
    block = sheet.block(msg("Annual pure premium per head"), "Cell", labels, columns, MONEY)
    exposures = [block.put(row, 0, float(exposure)) for row, exposure in enumerate(grid.exposure)]
    employees = [cell for cell, key in zip(exposures, grid.relationship, strict=True) if key == "employee"]
    # Without employees in the portfolio, a headcount of employees has no mix.
    per_employee = f"{cells.employees}/SUM({employees[0].text}:{employees[-1].text})" if employees else "NA()"
    scale = f"(N({cells.people})/{block.column(0).sum().text}+IF(N({cells.employees})>0,{per_employee},0))"
    for row, premiums in enumerate(grid.premiums):
        block.put(row, 1, Term(f"N({cells.census[row]})+{exposures[row].text}*{scale}", float(heads[row])))
        for column, premium in enumerate(premiums, 2):
            block.put(row, column, float(premium))
    people = block.column(1)
    return people.sum(), [sumproduct(people, block.column(at + 2)).text for at in range(len(grid.benefits))]


def write_curves(
    sheet: FormulaSheet, cover: CoverCoefficients | None, inputs: Mapping[Any, str]
) -> tuple[dict[Any, str], Term]:
    """Returns the cell of each curve's coefficient, and the number of levels that are extrapolated."""
    if cover is None:
        return {}, ZERO
    columns = [
        msg("Divisor of the level"),
        *(f"x^{power}" for power in range(HIGHEST_POWER + 1)),
        *(msg("Lowest level"), msg("Highest level"), msg("Premium at the reference cover")),
        *(msg("Premium at the quoted level"), msg("Coefficient"), msg("Extrapolated")),
    ]
    names = [curve.points.name for curve in cover.curves.values()]
    sheet.new_page()
    block, found = sheet.block(msg("Cover curves"), "Cover term", names, columns, MONEY), {}
    for row, (key, curve) in enumerate(cover.curves.items()):
        points, level, cell = curve.points, cover.quoted.get(key), inputs[key]
        base = curve.reference_premium(cover.references[key])
        numbers = [points.scale, *curve.polynomial.coef, points.level.min(), points.level.max(), base]
        scale, *betas, low, high, reference = (block.put(row, at, float(n)) for at, n in enumerate(numbers))
        x = Term(cell, level or 0.0) / scale
        premium = sum((beta * x**power for power, beta in enumerate(betas) if power), betas[0])
        text = f"IF(ISNUMBER({cell}),{premium.text},{reference.text})"
        quoted = block.put(row, len(numbers), Term(text, premium.value if level else base))
        ratio = Term(f"IF({quoted.text}>0,{quoted.text}/{reference.text},NA())", quoted.value / base)
        found[key] = block.put(row, len(numbers) + 1, ratio, "0.0000").text
        text = f"IF(ISNUMBER({cell}),IF(OR({cell}<{low.text},{cell}>{high.text}),1,0),0)"
        block.put(row, len(numbers) + 2, Term(text, float(bool(level and not low.value <= level <= high.value))), "0")
    return found, block.column(len(columns) - 1).sum()
