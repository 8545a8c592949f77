"""One estimate and one interval from those of several stochastic methods."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.against_paid import named_notes
from xl_actuarial.reserving.selection.named_methods import METHODS, MethodOptions, Study, method_names

IntervalRule: TypeAlias = Literal["narrowest", "intersection"]
_WITH_INTERVALS = tuple(
    name for name, method in METHODS.items() if "level" in method.options and method.inputs == ("paid",)
)


@on_calendar()
def retained_estimate(
    triangle: TriangleLike,
    *,
    methods: Sequence[str] = ("mack", "bootstrap"),
    rule: IntervalRule = "narrowest",
    **options: Unpack[MethodOptions],
) -> Reserves:
    """For each origin, keep the narrowest interval or the intersection, and average the reserves that lie inside.

    The interval of the total follows the same rule from the methods' own totals; it is no sum of bounds.
    """
    names = list(dict.fromkeys(method_names(methods, _WITH_INTERVALS)))
    if len(names) < 2 or rule not in ("narrowest", "intersection"):
        raise InputError("Name at least two methods, and a rule: narrowest or intersection.")
    study = Study.of(triangle, None, None, None, options)
    results = [study.run(name) for name in names]
    tables = [result.table("interval") for result in results]
    reserves, lowers, uppers = (np.array([t[key] for t in tables], float) for key in ("Reserve", "Lower", "Upper"))
    estimate, lower, upper, disjoint, outside = retain(reserves, lowers, uppers, rule)
    estimate[-1] = estimate[:-1].sum()
    origin_notes: dict[int, str] = dict(results[0].origin_notes)
    for row in np.flatnonzero(outside[:-1]):
        origin_notes[int(row)] = warning(
            "none_in_interval", "No reserve lies in the interval: the mean of all of them is used."
        )
    for row in np.flatnonzero(disjoint[:-1]):
        origin_notes[int(row)] = warning("intervals_disjoint", "The intervals do not overlap: the narrowest is kept.")
    named = [as_finding(note) for result in results for note in named_notes(result)]
    notes = [*study.idle_options(names), *(note for note in named if not note.code.startswith("part_year"))]
    if disjoint[-1]:
        notes.append(warning("intervals_disjoint", "The intervals of the total do not overlap: the narrowest is kept."))
    origins = study.paid.origins
    retained = {"Reserve": estimate, "Lower": lower, "Upper": upper}
    side_by_side = {
        header: values[index]
        for index, result in enumerate(results)
        for header, values in (
            (result.title, reserves),
            (msg("{method}, lower", method=result.title), lowers),
            (msg("{method}, upper", method=result.title), uppers),
        )
    }

    def table(columns: dict[str, Any], title: str) -> Table:
        return Table.of(
            {"Origin": origins} | {name: column[:-1] for name, column in columns.items()},
            title=title,
            formats=dict.fromkeys(columns, "amount"),
            total={name: column[-1] for name, column in columns.items()},
        )

    return Reserves(
        title=msg("Retained estimate"),
        triangle=study.paid,
        ultimate=study.paid.latest + estimate[:-1],
        lower=lower[:-1],
        parts={
            "interval": table(retained, msg("Retained interval")),
            "methods": table(side_by_side, msg("Reserve and interval of each method")),
        },
        notes=tuple(notes),
        origin_notes=origin_notes,
        charts=(INTERVAL_CHART,),
    )


def retain(
    reserves: Matrix, lowers: Matrix, uppers: Matrix, rule: IntervalRule
) -> tuple[Vector, Vector, Vector, Mask, Mask]:
    """From one row per method: the estimate, its bounds, where the intervals are disjoint, and where none is inside."""
    slack = 1e-9 * np.abs(reserves).max()
    narrowest = (uppers - lowers).argmin(axis=0), np.arange(reserves.shape[1])
    disjoint = lowers.max(axis=0) > uppers.min(axis=0) + slack
    intersect = ~disjoint & (rule == "intersection")
    lower = np.where(intersect, lowers.max(axis=0), lowers[narrowest])
    upper = np.where(intersect, uppers.min(axis=0), uppers[narrowest])
    inside = (reserves >= lower - slack) & (reserves <= upper + slack)
    outside = ~inside.any(axis=0)
    return np.average(reserves, axis=0, weights=inside | outside), lower, upper, disjoint, outside
