"""Each period's payments, and its closing case reserves, as shares of its opening case reserves."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import Reserves, split_table
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, laid_out_as
from xl_actuarial.reserving.patterns.link_ratios import divide, link_ratios, weighted_sums
from xl_actuarial.reserving.patterns.ratio_choice import RatioChoice, Window, select_ratios, whole_pairs

_MATERIAL = 0.02


@on_calendar()
def case_run_off(
    paid: TriangleLike,
    incurred: TriangleLike,
    *,
    average: Literal["volume", "simple"] = "volume",
    last_paid: float = 1.0,
    periods: Window = None,
    exclude: Sequence[str] = (),
    exclude_calendar: Sequence[str] = (),
) -> Reserves:
    """Run each latest case reserve off by the ratios of older origins. `last_paid` of what is left is paid later."""
    if average not in ("volume", "simple"):
        raise InputError("average is one of {valid}, not {value}.", valid="volume, simple", value=average)
    if not 0 <= last_paid <= 10:
        raise InputError("last_paid is what one unit of case reserve costs after the last age, such as 1 or 1.1.")
    paid = as_triangle(paid)
    incurred = laid_out_as(paid, incurred, "incurred")
    check_same_basis(paid, incurred)
    case, pairs = incurred.values - paid.values, whole_pairs(paid)
    if not (case > 0).any():
        raise InputError("Incurred never exceeds paid, so there is no case reserve to run off. Check the two ranges.")
    choice: RatioChoice = {"periods": periods, "exclude": exclude, "exclude_calendar": exclude_calendar}
    used, notes = select_ratios(paid, link_ratios(case), pairs, pairs, choice)
    weights = 1.0 * used
    if average == "simple":
        weights = divide(np.nanmax(case), np.where(used & (case[:, :-1] > 0), case[:, :-1], 0.0), 0.0)
    paid_out, kept, seen = run_off_ratios(paid, case, weights)
    cost, opening = cost_per_unit(paid_out, kept, last_paid), incurred.latest - paid.latest

    # The case reserve at the start of each future step, and at the last age.
    left = opening[:, None] * np.where(paid.future, np.append(1.0, kept), 1.0).cumprod(axis=1)
    payments = np.where(paid.future[:, 1:], left[:, :-1] * paid_out, 0.0)
    completed = np.where(paid.future, paid.latest[:, None] + np.pad(payments, ((0, 0), (1, 0))).cumsum(1), paid.values)
    ultimate = (paid.latest + opening * cost[paid.latest_age]) * paid.covered
    ratios = {"Paid out": np.append(paid_out, last_paid), "Still open": np.append(kept, 0.0), "Cost per unit": cost}
    return Reserves(
        title=msg("Run-off of case reserves"),
        triangle=paid,
        ultimate=ultimate,
        completed=paid.to_date(completed),
        incurred=incurred,
        parts={
            "split": lambda: split_table(paid, ultimate, incurred),
            "parameters": lambda: Table.of(
                {"Age": paid.ages, **ratios},
                title=msg("What becomes of one unit of case reserve"),
                formats=dict.fromkeys(ratios, "factor"),
            ),
        },
        notes=(*incurred.notes, *notes, *_notes(paid, seen, float(left[:, -1].sum()), last_paid)),
        origin_notes=_origin_notes(paid, opening),
    )


def run_off_ratios(paid: Triangle, case: Matrix, weights: Matrix) -> tuple[Vector, Vector, Mask]:
    """By age, the shares of the opening case reserves that are paid and kept, and whether any was seen.

    At an age where none has been seen, one is taken to be paid at its face value.
    """
    closing, opening = weighted_sums(case, weights, 1)
    payments = (weights * np.nan_to_num(paid.increments[:, 1:])).sum(axis=0)
    opening = np.where(opening > 1e-9 * np.nanmax(np.abs(case)), opening, 0.0)
    return divide(payments, opening, 1.0), divide(closing, opening, 0.0), opening > 0


def cost_per_unit(paid_out: Vector, kept: Vector, last_paid: float) -> Vector:
    """All that is still to be paid for one unit of case reserve, by age."""
    cost = np.full(len(kept) + 1, last_paid, dtype=float)
    for age in reversed(range(len(kept))):
        cost[age] = paid_out[age] + kept[age] * cost[age + 1]
    return cost


def _notes(paid: Triangle, seen: Mask, left: float, last_paid: float) -> list[str]:
    notes: list[str] = []
    if (unseen := ~seen & paid.future[:, 1:].any(axis=0)).any():
        notes.append(
            information(
                "case_at_face_value",
                "No case reserve was seen at age {ages}: one that reaches it is paid at its face value.",
                ages=listed([paid.ages[column] for column in np.flatnonzero(unseen)]),
            )
        )
    if left:
        notes.append(
            information(
                "case_left_open",
                "Case reserves of {amount:,.0f} remain at the last age, and are paid at {share:.0%} (last_paid).",
                amount=left,
                share=last_paid,
            )
        )
    return notes


def _origin_notes(paid: Triangle, opening: Vector) -> dict[int, str]:
    later, earlier = weighted_sums(paid.values, 1.0 * whole_pairs(paid), 1)
    to_come = (paid.future[:, 1:] * (divide(later, earlier, 1.0) - 1)).sum(axis=1)
    none = warning(
        "no_case_reserve", "It has no case reserve, so nothing is projected, though older origins paid more."
    )
    notes: dict[int, str] = dict.fromkeys(np.flatnonzero((opening == 0) & (to_come > _MATERIAL)).tolist(), none)
    negative = warning("negative_case_reserve", "The case reserve is negative.")
    return notes | dict.fromkeys(np.flatnonzero(opening < -1e-9 * np.abs(paid.latest)).tolist(), negative)
