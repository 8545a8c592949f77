"""The pure premium of each benefit and class, with the models behind it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label
from xl_actuarial.health.profitability import model_tables
from xl_actuarial.health.profitability.exposure import FORMATS, period_columns
from xl_actuarial.health.profitability.study import PricingOptions, Study, fit_study
from xl_actuarial.pricing.describe.correlation import correlation_matrix
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.wording import with_labels

_FORMATS: dict[Label, Format] = {
    **FORMATS,
    **dict.fromkeys(("Ordinary premium", "Large-claim premium", "Observed", "Premium for the exposure"), "amount"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class HealthPremium(Result):
    """`study.benefits` holds the models of each benefit."""

    study: Study


def health_pure_premium(
    members: DataLike,
    claims: DataLike,
    *,
    correlation: Literal["pearson", "spearman", "cramer"] = "pearson",
    **options: Unpack[PricingOptions],
) -> HealthPremium:
    """Per benefit and year of cover: frequency times mean cost of ordinary claims, plus the same for large claims."""
    study = fit_study(members, claims, options)
    tables: dict[str, Callable[[Study], Table]] = {
        "summary": _summary,
        "classes": _classes,
        "members": _members,
        **model_tables.TABLES,
    }
    charts = [Chart("stacked", msg("Pure premium by benefit"), "summary", "Benefit", _PARTS)]
    if study.variables:
        tables["first_variable"] = lambda study: _classes(study, 1)
        title = msg("Pure premium by {variable}", variable=study.variables[0].name)
        charts.append(Chart("stacked", title, "first_variable", "Class", tuple(b.name for b in study.benefits)))
    if len(study.variables) > 1:
        tables["correlation"] = partial(_correlation, method=correlation)
    parts = {name: cache(partial(table, study)) for name, table in tables.items()}
    result = HealthPremium(
        title=msg("Health pure premium"),
        parts={
            **parts,
            "premium": float(study.expected.sum() / study.exposure.sum()),
            "total": float(study.expected.sum()),
            **study.book.audit.parts(),
        },
        notes=study.notes(),
        charts=tuple(charts),
        study=study,
    )
    return with_labels(result, options.get("labels", "codes"), names=True)


_PARTS = ("Ordinary premium", "Large-claim premium")


def _summary(study: Study) -> Table:
    share, benefits = study.exposure / study.exposure.sum(), study.benefits
    frequency = np.array([share @ each.frequency.expected for each in benefits])
    ordinary = np.array([share @ (each.frequency.expected * each.cost.expected) for each in benefits])
    large = np.array([each.large.premium for each in benefits])
    columns = {
        "Benefit": [each.name for each in benefits],
        "Frequency": frequency,
        "Mean cost": ratio(ordinary, frequency),
        "Ordinary premium": ordinary,
        "Large-claim premium": large,
        "Pure premium": ordinary + large,
        "Observed": np.array([each.observed.sum() for each in benefits]) / study.exposure.sum(),
    }
    total = {header: np.sum(column) for header, column in columns.items() if header != "Benefit"}
    total["Mean cost"] = ratio(ordinary.sum(), frequency.sum())
    return Table.of(columns, title=msg("Pure premium for a year of cover"), formats=_FORMATS, total=total)


def _classes(study: Study, most: int | None = None) -> Table:
    """The mean premium of the members of each class, whatever their other variables."""
    amounts = [*(each.premium * study.exposure for each in study.benefits), study.expected, study.observed]
    rows: list[Sequence[Any]] = []
    for variable in study.variables[:most]:
        codes, levels = variable.segments.codes, variable.segments.levels
        exposure = np.bincount(codes, study.exposure)
        means = (np.bincount(codes, amount) / exposure for amount in amounts)
        rows += zip([variable.name] * len(levels), levels, exposure, *means, strict=True)
    headers = ("Variable", "Class", "Exposure", *_names(study), "Pure premium", "Observed")
    return model_tables.table_of_rows(headers, rows, msg("Pure premium by class"), _with_benefits(study))


def _members(study: Study) -> Table:
    columns = period_columns(study.book.members)
    earned = {"Pure premium": study.expected / study.exposure, "Premium for the exposure": study.expected}
    values = (*columns.values(), *(each.premium for each in study.benefits), *earned.values())
    return Table((*columns, *_names(study), *earned), values, msg("Pure premium by member"), _with_benefits(study))


def _correlation(study: Study, method: Any) -> Table:
    """On the codes of the classes shown, in their order."""
    classes = Data({variable.name: variable.segments.codes for variable in study.variables})
    return correlation_matrix(classes, method=method).table()


def _names(study: Study) -> Iterable[str]:
    return (each.name for each in study.benefits)


def _with_benefits(study: Study) -> dict[Label, Format]:
    return {**_FORMATS, **dict.fromkeys(_names(study), "amount")}
