"""The regulatory reserve beside economic ones: undiscounted best estimates by the usual methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import graded, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.reserving.basics.case_position import (
    Convention,
    IncurredLike,
    Position,
    case_position,
    holds_case_reserves,
)
from xl_actuarial.reserving.regulatory.booked_reserve import booked_reserve
from xl_actuarial.reserving.regulatory.case_by_case import ClosedLike, LateOptions
from xl_actuarial.reserving.regulatory.regulatory_reserve import regulatory_reserve
from xl_actuarial.reserving.selection.named_methods import METHODS, Study, method_names
from xl_actuarial.reserving.stochastic.increments.triangle_glm import triangle_glm
from xl_actuarial.workers_comp.checks import ratio
from xl_actuarial.workers_comp.portfolio.indicators import with_total

_ON_INCURRED = ("chain_ladder", "london_chain", "london_pivot", "bornhuetter_ferguson", "mack")


class RegulatoryOptions(LateOptions, total=False):
    """The options of the regulatory reserve."""

    basis: Literal["total", "origin"]
    share_booked: float
    threshold: float
    recent_origins: int


@dataclass(frozen=True, kw_only=True, eq=False)
class CompReserves(Result):
    """`incurred` is paid plus case reserves, over all origins."""

    paid: Triangle
    incurred: float


def comp_reserves(
    paid: TriangleLike,
    incurred: IncurredLike,
    counts: TriangleLike | None = None,
    closed: ClosedLike | None = None,
    premium: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    booked: ArrayLike | None = None,
    *,
    methods: Sequence[str] | None = None,
    margin: float | None = None,
    convention: Convention = "workers_comp",
    prior: bool | None = None,
    **options: Unpack[RegulatoryOptions],
) -> Result:
    """Economic methods project incurred where there is an incurred triangle, and paid otherwise.

    Pooled earlier years keep their case reserve. The first method that runs gives the economic loss ratios.
    """
    position = case_position(paid, incurred, prior)
    required = regulatory_reserve(paid, incurred, counts, closed, convention=convention, prior=prior, **options)
    study = _study(position, incurred, premium, loss_ratio)
    outcomes = _economic(study, methods)
    reserves: dict[str, Vector] = {msg("Regulatory reserve"): required.reserve}
    notes = list(required.notes)
    for title, outcome in outcomes.items():
        own = (
            outcome.notes
            if isinstance(outcome, Reserves)
            else [graded("method_refused", "information", outcome.message)]
        )
        notes += labelled(title, (note for note in own if note not in required.notes))
        if isinstance(outcome, Reserves):
            reserves[title] = np.append(position.case[position.prior], outcome.reserve)
    if study.incurred is None:
        notes.append(
            warning(
                "payments_without_tail",
                "Without an incurred triangle, the economic methods project payments, with no tail.",
            )
        )
    columns = {name: np.append(column, column.sum()) for name, column in reserves.items()}
    by_origin = with_total(
        {"Origin": position.origins}, columns, msg("Reserve by origin and method"), dict.fromkeys(columns, "amount")
    )
    parts: dict[str, Part] = {
        "summary": _totals(reserves, outcomes),
        "reserves": by_origin,
        "regulatory": required.table("methods"),
    }
    charts = [
        Chart("bar", msg("Total reserve by method"), "summary", "Method", ("Reserve",)),
        Chart("line", msg("Reserve by origin and method"), "reserves", "Origin"),
    ]
    shown = dict(zip(("Regulatory loss ratio", "Economic loss ratio"), reserves.values(), strict=False))
    if booked is not None or margin is not None:
        held = booked_reserve(required.triangle, required.reserve, booked, margin=margin)
        parts["booked"], shown["Booked loss ratio"] = held.table(), np.array(held.table()["Booked"][:-1])
        notes += held.notes
    if study.premium is not None:
        parts["loss_ratios"] = _loss_ratios(position, np.asarray(study.premium), shown)
        charts.append(Chart("line", msg("Ultimate loss ratio by origin"), "loss_ratios", "Origin", tuple(shown)))
    return CompReserves(
        paid=position.triangle,
        incurred=float(position.paid.sum() + position.case.sum()),
        title=msg("Regulatory and economic reserves"),
        parts=parts,
        notes=tuple(dict.fromkeys(notes)),
        charts=tuple(charts),
    )


def _study(position: Position, incurred: IncurredLike, premium: Any, loss_ratio: Any) -> Study:
    """The inputs without the pooled earlier years."""
    rows = position.rows[~position.prior]
    if not len(rows):
        raise InputError("The triangle holds only the pooled earlier years. Add the other origins.")

    def recent(triangle: Triangle) -> Triangle:
        return Triangle(triangle.values[rows], [triangle.origins[row] for row in rows], triangle.ages)

    def by_origin(values: Any, name: str) -> Any:
        if values is None or (np.ndim(values) == 0 and name == "loss_ratio"):
            return values
        return per_origin(values, position.triangle, name)[rows]

    developed = None if holds_case_reserves(incurred) else as_triangle(incurred)
    return Study.of(
        recent(position.triangle),
        recent(developed) if developed is not None and developed.shape[1] > 1 else None,
        by_origin(premium, "premium"),
        by_origin(loss_ratio, "loss_ratio"),
        {},
    )


def _economic(study: Study, methods: Sequence[str] | None) -> dict[str, Reserves | InputError]:
    """The named methods, or those of the thesis, each with its result or the reason why it cannot run."""
    prefix = "" if study.incurred is None else "incurred_"
    names = method_names(methods) if methods else study.allowed([*(prefix + n for n in _ON_INCURRED), "de_vylder"])
    outcomes = {METHODS[name].title: study.attempt(name) for name in names}
    if not methods:
        try:
            outcomes[msg("Gamma GLM")] = triangle_glm(study.paid, "gamma")
        except InputError as error:
            outcomes[msg("Gamma GLM")] = error
    return outcomes


def _totals(reserves: Mapping[str, Vector], outcomes: Mapping[str, Reserves | InputError]) -> Table:
    totals = np.array([column.sum() for column in reserves.values()])
    gap = totals - totals[0]
    errors = [getattr(outcomes.get(name), "total_se", None) for name in reserves]
    return Table.of(
        {
            "Method": list(reserves),
            "Reserve": totals,
            "SE": errors,
            "Gap": gap,
            "Relative gap": ratio(gap, abs(totals[0])),
        },
        title=msg("Regulatory and economic reserves"),
        formats={"Reserve": "amount", "SE": "amount", "Gap": "amount", "Relative gap": "percent"},
    )


def _loss_ratios(position: Position, premium: Vector, reserves: Mapping[str, Vector]) -> Table:
    recent, earned = ~position.prior, np.append(premium, premium.sum())
    ultimates = {name: (position.paid + reserve)[recent] for name, reserve in reserves.items()}
    ratios = {name: ratio(np.append(ultimate, ultimate.sum()), earned) for name, ultimate in ultimates.items()}
    return with_total(
        {"Origin": position.origins[int(position.prior.sum()) :]},
        {"Earned premium": earned, **ratios},
        msg("Ultimate loss ratio by origin"),
        {"Earned premium": "amount", **dict.fromkeys(ratios, "percent")},
    )
