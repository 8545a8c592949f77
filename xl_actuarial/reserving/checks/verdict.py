"""The result of a check, and the link ratios that all checks start from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix
from xl_actuarial.reserving.patterns.link_ratios import link_ratios

Status: TypeAlias = Literal["pass", "warning", "untested"]

STATUS_WORDS = {"pass": msg("Pass"), "warning": msg("Warning"), "untested": msg("Not tested")}


@dataclass(frozen=True, kw_only=True, eq=False)
class Check(Result):
    """`verdict` says what was found and what to do about it. The output "status" is never translated."""

    status: Status = "untested"
    verdict: str

    def all_parts(self) -> Mapping[str, Part]:
        return {**self.parts, "verdict": self.verdict, "status": self.status, "conclusion": self._conclusion}

    def _conclusion(self) -> Table:
        return Table.of(
            {"Check": [self.title], "Outcome": [STATUS_WORDS[self.status]], "Verdict": [self.verdict]},
            title=msg("Conclusion"),
        )


def developing_ratios(triangle: Triangle) -> Matrix:
    if triangle.shape[1] < 2:
        raise InputError("The triangle has one age, so it has no link ratio to check. Select all its columns.")
    return link_ratios(triangle.values)


def ratio_notes(triangle: Triangle) -> tuple[str, ...]:
    from_zero = (triangle.values[:, :-1] == 0) & (np.abs(triangle.values[:, 1:]) > 0)
    left_out = information(
        "from_zero_left_out", "Development from zero at {places} is left out.", places=triangle.places(from_zero)
    )
    return (*triangle.warnings(), left_out) if from_zero.any() else triangle.warnings()
