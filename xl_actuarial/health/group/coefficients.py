"""The coefficients that move each benefit from the reference cover to the quoted one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.health.group.cover_points import TERM_NAMES, CoverPoints, curve_name, read_points
from xl_actuarial.health.group.curve import Curve, Reference, fit_curve
from xl_actuarial.health.group.vocabulary import OTHER_BENEFITS, benefit_positions

TERMS = {"rate": "Reimbursement rate", "ceiling": "Overall ceiling", "sub_ceiling": "Sub-ceiling"}


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverCoefficients(Result):
    """Every curve that the points allow, quoted or not, with its reference, by term and benefit."""

    points: CoverPoints
    curves: Mapping[tuple[str, str], Curve]
    references: Mapping[tuple[str, str], Reference]
    quoted: Mapping[tuple[str, str], float]


def cover_coefficients(
    points: DataLike,
    reimbursement_rate: float | None = None,
    ceiling: float | None = None,
    sub_ceilings: Mapping[str, float] | None = None,
    *,
    reference_rate: Reference = "portfolio",
    reference_ceiling: Reference = "portfolio",
    reference_sub_ceilings: Mapping[str, float] | None = None,
    ceiling_powers: Sequence[float] | None = None,
    sub_ceiling_powers: Sequence[float] | None = None,
    weighted: bool = False,
) -> CoverCoefficients:
    """The product, by benefit, of P(quoted) / P(reference) for each term. A term that is not quoted counts 1."""
    audit = Audit()
    cover = read_points(points, audit)
    quoted = _by_curve(cover, reimbursement_rate, ceiling, sub_ceilings, "sub_ceilings")
    references: dict[tuple[str, str], Reference] = {
        key: {"rate": reference_rate, "ceiling": reference_ceiling}.get(key[0], "portfolio") for key in cover.curves
    }
    references |= _by_curve(cover, None, None, reference_sub_ceilings, "reference_sub_ceilings")
    powers = {"ceiling": ceiling_powers, "sub_ceiling": sub_ceiling_powers}
    curves = {
        key: fit_curve(own, powers.get(key[0]), weighted)
        for key, own in cover.curves.items()
        if key in quoted or own.level_count > 1
    }
    found = {k: curves[k].premium(level) / curves[k].reference_premium(references[k]) for k, level in quoted.items()}
    benefits = [*cover.benefits, ""]
    columns: dict[str, Any] = {
        header: [found.get(cover.key(term, benefit) or ("", ""), 1.0) for benefit in benefits]
        for term, header in TERMS.items()
    }
    product = np.prod(list(columns.values()), axis=0)
    columns |= {"Coefficient": product, "Gap": product - 1}
    formats: dict[str, Format] = dict.fromkeys(columns, "factor")
    notes = [note for key, level in quoted.items() for note in curves[key].warnings(level, references[key])]
    if not quoted:
        notes.append(information("no_cover_quoted", "No level of cover is quoted, so every coefficient is 1."))
    title = msg("Cover coefficients")
    labels = {"Benefit": [benefit or OTHER_BENEFITS for benefit in benefits]}
    return CoverCoefficients(
        title=title,
        parts={
            "summary": Table.of(labels | columns, title=title, formats=formats | {"Gap": "percent"}),
            **audit.parts(),
        },
        notes=(*audit.notes(), *notes),
        charts=(Chart("column", title, "summary", "Benefit", ("Coefficient",)),),
        points=cover,
        curves=curves,
        references=references,
        quoted=quoted,
    )


def _by_curve(
    cover: CoverPoints, rate: float | None, ceiling: float | None, sub_ceilings: Mapping[str, float] | None, what: str
) -> dict[tuple[str, str], float]:
    levels: dict[tuple[str, str], float] = {}
    for term, level in (("rate", rate), ("ceiling", ceiling)):
        if level is not None:
            keys = [key for key in cover.curves if key[0] == term]
            if (term, "") not in keys:
                _refuse(TERM_NAMES[term])
            levels |= dict.fromkeys(keys, level)
    given = sub_ceilings or {}
    for at, level in zip(benefit_positions(given, cover.benefits, what), given.values(), strict=True):
        if (key := ("sub_ceiling", cover.benefits[at])) not in cover.curves:
            _refuse(curve_name(*key))
        levels[key] = level
    return levels


def _refuse(name: str) -> None:
    raise InputError("{name}: the points hold no curve for it. Add its points, or leave that level out.", name=name)
