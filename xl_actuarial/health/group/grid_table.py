"""The per-head grid as the table that one function gives and the next one reads."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.group.vocabulary import OLDEST, RELATIONSHIP_NAMES, RELATIONSHIPS, GroupRows

GRID_COLUMNS = ("relationship", "sex", "age_from", "age_to", "exposure", "total")
MOST_BENEFITS = 100


@dataclass(frozen=True, eq=False)
class HeadGrid:
    """Annual pure premiums by cell and benefit. A band holds both its ages; `exposure` is the portfolio's mix."""

    relationship: Any
    sex: Any
    age_from: Vector
    age_to: Vector
    exposure: Vector
    benefits: tuple[str, ...]
    premiums: Matrix

    def cells(self) -> dict[str, Any]:
        return {
            "Relationship": [RELATIONSHIP_NAMES[key] for key in self.relationship],
            "Sex": self.sex,
            "Age from": self.age_from,
            "Age to": self.age_to,
        }

    def table(self) -> Table:
        amounts = dict(zip(self.benefits, self.premiums.T, strict=True)) | {"Total": self.premiums.sum(axis=1)}
        formats: dict[str, Format] = dict.fromkeys(amounts, "amount")
        formats |= {"Exposure": "amount", "Sex": "label"}
        columns = self.cells() | {"Exposure": self.exposure} | amounts
        return Table.of(columns, title=msg("Annual pure premium per head"), formats=formats)


def read_grid(grid: DataLike, audit: Audit) -> HeadGrid:
    """Every column that does not describe the cell is a benefit. The total is worked out again."""
    rows = GroupRows(grid, msg("Grid"), audit)
    limits.check_limit(len(rows), len(RELATIONSHIPS) * len(SEXES) * (OLDEST + 1), msg("rows"))
    relationship, sex = rows.words("relationship", RELATIONSHIPS), rows.words("sex", SEXES)
    first, last = (rows.numbers(name, 0, OLDEST, whole=True) for name in ("age_from", "age_to"))
    rows.set_aside(last < first, "age_to", msg("The band ends before it starts."))
    same = (relationship[:, None] == relationship) & (sex[:, None] == sex)
    overlaps = np.tril(same & (first[:, None] <= last) & (last[:, None] >= first), -1)
    rows.set_aside(overlaps.any(axis=1), "age_from", msg("The band overlaps an earlier one."))
    exposure = np.nan_to_num(rows.numbers("exposure", needed=rows.header("exposure") is not None))
    described = {rows.header(name) for name in GRID_COLUMNS}
    benefits = tuple(name for name in rows.data.names if name not in described)
    if not benefits:
        raise InputError("The grid has no benefit. Give it one column of premiums for each.")
    limits.check_limit(len(benefits), MOST_BENEFITS, msg("benefits"))
    premiums = np.transpose([rows.numbers(name) for name in benefits])
    rows.require_all()
    return HeadGrid(relationship, sex, first, last, exposure, benefits, premiums)
