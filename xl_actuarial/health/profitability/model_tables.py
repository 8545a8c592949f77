"""The classes, laws and tests behind the pure premium, each as one table for all the benefits."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label
from xl_actuarial.health.profitability.exposure import FORMATS
from xl_actuarial.health.profitability.ordinary_claims import Rated
from xl_actuarial.health.profitability.study import PricedBenefit, Study
from xl_actuarial.pricing.glm.diagnostics.coefficients import coefficient_table
from xl_actuarial.pricing.glm.diagnostics.term_tests import type3_table
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.bands import bands_table

_FREQUENCY, _COST = msg("Frequency"), msg("Mean cost")


def table_of_rows(
    headers: Sequence[Label], rows: Sequence[Sequence[Any]], title: str, formats: Mapping[Label, Format]
) -> Table:
    return Table(tuple(headers), tuple([row[at] for row in rows] for at in range(len(headers))), title, formats)


def _models(study: Study) -> Iterator[tuple[PricedBenefit, str, Rated]]:
    for benefit in study.benefits:
        yield benefit, _FREQUENCY, benefit.frequency
        yield benefit, _COST, benefit.cost


def _stacked(tables: Iterable[tuple[str, str, Table]], title: str) -> Table:
    """One table under another, with the columns of all."""
    headers, formats, rows = dict[Label, None](), dict[Label, Format](), list[dict[Label, Any]]()
    for benefit, model, table in tables:
        headers |= dict.fromkeys(table.headers)
        formats |= table.formats
        rows += [
            {"Benefit": benefit, "Model": model, **dict(zip(table.headers, row, strict=True))} for row in table.rows()
        ]
    names = ("Benefit", "Model", *sorted(headers, key=lambda header: header == "Note"))
    return table_of_rows(names, [[row.get(name) for name in names] for row in rows], title, formats)


def _for_each_model(build: Callable[[Rated], Table], title: str) -> Callable[[Study], Table]:
    return lambda study: _stacked(((each.name, name, build(rated)) for each, name, rated in _models(study)), title)


def _one_way(study: Study) -> Table:
    """Frequency is weighted by exposure, and mean cost by claims."""
    rows: list[Sequence[Any]] = []
    for benefit, name, rated in _models(study):
        counts, costs = benefit.ordinary_counts, benefit.ordinary_costs
        totals, volume = (counts, study.exposure) if name is _FREQUENCY else (costs, counts)
        for each in rated.classes:
            sums, weight, fitted = (
                np.bincount(each.factor.codes, v) for v in (totals, volume, rated.expected * volume)
            )
            cells = zip(
                each.factor.levels, weight / weight.sum(), ratio(sums, weight), ratio(fitted, weight), strict=True
            )
            rows += [(benefit.name, name, each.bands.variable, *row) for row in cells]
    headers = ("Benefit", "Model", "Variable", "Class", "Share", "Observed", "Fitted")
    return table_of_rows(headers, rows, msg("Ordinary claims by CHAID class"), FORMATS)


def _model_list(study: Study) -> Table:
    rows = [
        (each.name, name, rated.model.family.title, rated.model.aic, rated.model.deviance, rated.model.formula)
        for each, name, rated in _models(study)
    ]
    return table_of_rows(("Benefit", "Model", "Law", "AIC", "Deviance", "Formula"), rows, msg("Models kept"), FORMATS)


def _large_claims(study: Study) -> Table:
    rows = []
    for each in study.benefits:
        large, tail = each.large, each.large.tail
        share = 1 - each.ordinary_costs.sum() / each.observed.sum()
        law = None if large.counts is None else _COUNT_LAWS[large.counts.law]
        parameters = (None, None) if tail is None else (tail.shape, tail.scale)
        threshold = large.threshold if large.threshold < inf else None
        costs = (large.observed_mean, large.mean_cost, large.premium)
        rows.append((each.name, threshold, large.number, share, law, large.frequency, *parameters, *costs))
    amounts = ("Scale", "Observed", "Mean cost", "Large-claim premium")
    headers = ("Benefit", "Threshold", "Number of claims", "Share of the cost", "Law", "Frequency", "Shape", *amounts)
    formats: dict[Label, Format] = {"Share of the cost": "percent", "Frequency": "number", "Threshold": "amount"}
    return table_of_rows(headers, rows, msg("Large claims"), {**FORMATS, **formats, **dict.fromkeys(amounts, "amount")})


_COUNT_LAWS = {"poisson": "Poisson", "negative_binomial": msg("Negative binomial")}
TABLES: Mapping[str, Callable[[Study], Table]] = {
    "large_claims": _large_claims,
    "models": _model_list,
    "one_way": _one_way,
    "bands": _for_each_model(lambda rated: bands_table(each.bands for each in rated.classes), msg("CHAID classes")),
    "coefficients": _for_each_model(lambda rated: coefficient_table(rated.model, 0.95), msg("Coefficients")),
    "type3": _for_each_model(lambda rated: type3_table(rated.model), msg("Type 3 tests: each term dropped")),
}
