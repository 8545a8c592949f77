"""Claims over premium by benefit, segment, year, policy and member."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias, Unpack, get_args

import numpy as np

from xl_actuarial.core.data import DataLike, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.health.profitability.margins import THIN, margin_table
from xl_actuarial.health.profitability.study import PricingOptions, Study, fit_study
from xl_actuarial.health.profitability.variables import AGE_CUTS, Variable, read_variables
from xl_actuarial.pricing.samples import check_between, check_choice, ratio
from xl_actuarial.pricing.segment.wording import with_labels

Basis: TypeAlias = Literal["pure", "charged"]
_BASIS_NOTES = {
    "pure": information(
        "loss_ratio_basis",
        "The pure premium is fitted to these same claims, so ratios near 100% are to be expected: they test the fit. "
        "For profit, give a column premium and set basis=charged.",
    ),
    "charged": information(
        "loss_ratio_basis",
        "Each member's premium is shared among the benefits as the pure premium is. Margins are before expenses, "
        "commission and claims still to be paid.",
    ),
}


def health_loss_ratios(
    members: DataLike,
    claims: DataLike,
    *,
    basis: Basis = "pure",
    thin_margin: float = THIN,
    by: Sequence[str] | None = None,
    **options: Unpack[PricingOptions],
) -> Result:
    """Claims over the modelled pure premium or the premium charged, with losses and thin margins flagged."""
    result = loss_ratio_result(fit_study(members, claims, options), basis=basis, thin_margin=thin_margin, by=by)
    return with_labels(result, options.get("labels", "codes"), names=True)


def loss_ratio_result(
    study: Study, *, basis: Basis = "pure", thin_margin: float = THIN, by: Sequence[str] | None = None
) -> Result:
    check_choice(basis, "basis", get_args(Basis))
    check_between(thin_margin, "thin_margin", 0.01, 1)
    members, premium = study.book.members, study.expected if basis == "pure" else _charged(study)
    variables = study.variables if by is None else read_variables(members, by, study.options.get("age_cuts", AGE_CUTS))
    thin = thin_margin if basis == "charged" else None
    segments, grouped = partial(_segments, study, premium, thin), partial(_grouped, study, premium, thin)
    parts: dict[str, Part] = {
        "summary": _by_benefit(study, premium, thin),
        "segments": partial(segments, variables),
        "years": lambda: grouped({"Year": members.year.astype(int)}, members.year, msg("Loss ratio by year")),
        "members": lambda: grouped(members.identity(), members.person, msg("Loss ratio by member")),
        "loss_ratio": float(ratio(study.observed.sum(), premium.sum())),
        **study.book.audit.parts(),
    }
    if members.rows.header("policy"):
        policy = members.labels("policy")
        parts["policies"] = lambda: grouped({"Policy": policy.labels()}, policy.codes, msg("Loss ratio by policy"))
    charts = [Chart("column", msg("Loss ratio by benefit"), "summary", "Benefit", ("Loss ratio",))]
    if variables:
        parts["first_variable"] = partial(segments, variables[:1])
        title = msg("Loss ratio by {variable}", variable=variables[0].name)
        charts.append(Chart("column", title, "first_variable", "Class", ("Loss ratio",)))
    return Result(
        title=msg("Claims over pure premium") if basis == "pure" else msg("Claims over premium charged"),
        parts=parts,
        notes=(*study.notes(), _BASIS_NOTES[basis]),
        charts=tuple(charts),
    )


def _charged(study: Study) -> Vector:
    members = study.book.members
    if members.premium is None:
        raise InputError("basis=charged needs a column premium among the members.")
    missing = np.zeros(len(members.rows), dtype=bool)
    missing[members.row[np.isnan(members.premium)]] = True
    members.rows.data.refuse(missing, members.rows.header("premium") or "premium", msg("zero or more"))
    return members.premium


def _by_benefit(study: Study, premium: Vector, thin: float | None) -> Table:
    pure = np.array([each.premium for each in study.benefits])
    shares = np.nan_to_num(ratio(pure, pure.sum(axis=0)), nan=1 / len(pure))
    claims = np.array([each.observed.sum() for each in study.benefits])
    labels = {"Benefit": [each.name for each in study.benefits]}
    return margin_table(labels, claims, shares @ premium, thin, msg("Loss ratio by benefit"), total=True)


def _segments(study: Study, premium: Vector, thin: float | None, variables: Sequence[Variable]) -> Table:
    classes: list[Factor] = [variable.segments for variable in variables]
    exposure, claims, income = (
        np.concatenate([np.empty(0), *(np.bincount(each.codes, values) for each in classes)])
        for values in (study.exposure, study.observed, premium)
    )
    labels = {
        "Variable": [variable.name for variable in variables for _ in variable.segments.levels],
        "Class": [level for each in classes for level in each.levels],
        "Exposure": exposure,
    }
    return margin_table(labels, claims, income, thin, msg("Loss ratio by class"), total=False)


def _grouped(
    study: Study, premium: Vector, thin: float | None, labels: Mapping[str, Any], key: Any, title: str
) -> Table:
    _, first, code = np.unique(key, return_index=True, return_inverse=True)
    exposure, claims, income = (np.bincount(code, values) for values in (study.exposure, study.observed, premium))
    columns = {header: values[first] for header, values in labels.items()} | {"Exposure": exposure}
    return margin_table(columns, claims, income, thin, title, total=True)
