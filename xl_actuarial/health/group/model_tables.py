"""The tables that show how the premium of each benefit was built."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Matrix
from xl_actuarial.health.group.benefit_model import BenefitModel, Side
from xl_actuarial.health.group.portfolio import SHAPE, Portfolio
from xl_actuarial.health.group.vocabulary import RELATIONSHIP_NAMES
from xl_actuarial.pricing.samples import ratio


def benefit_table(portfolio: Portfolio, models: Mapping[str, BenefitModel]) -> Table:
    exposure = portfolio.exposure.sum()
    count, amount = (np.bincount(portfolio.benefit, values) for values in (portfolio.count, portfolio.amount))
    premium = np.array([portfolio.exposure @ model.premium[portfolio.cell] / exposure for model in models.values()])
    columns: dict[str, Any] = {
        "Benefit": list(models),
        "Claims": count,
        "Amount": amount,
        "Frequency": count / exposure,
        "Mean cost": amount / count,
        "Threshold": [model.threshold for model in models.values()],
        "Reloading factor": [model.factor for model in models.values()],
        "Flat load": [model.load for model in models.values()],
        "Balancing factor": [model.balance for model in models.values()],
        "Pure premium": premium,
    }
    formats: dict[str, Format] = dict.fromkeys(("Amount", "Mean cost", "Threshold", "Pure premium"), "amount")
    formats |= dict.fromkeys(("Frequency", "Reloading factor", "Balancing factor"), "factor")
    total = {name: columns[name].sum() for name in ("Claims", "Amount", "Frequency", "Pure premium")}
    return Table.of(columns, title=msg("Pure premium by benefit"), formats=formats | {"Claims": "count"}, total=total)


def _sides(models: Mapping[str, BenefitModel]) -> Iterator[tuple[str, str, Side]]:
    for name, model in models.items():
        yield name, msg("Frequency"), model.frequency
        yield name, msg("Mean cost"), model.cost


def model_table(models: Mapping[str, BenefitModel]) -> Table:
    rows = [
        (name, part, side.model.family.title, side.model.formula, joined(side.bands.labels), side.model.aic, side.vuong)
        if side.model and side.bands
        else (name, part, msg("Plain mean"), None, None, None, None)
        for name, part, side in _sides(models)
    ]
    headers = ("Benefit", "Model", "Law", "Formula", "Age bands", "AIC", "Vuong (Akaike)")
    return Table(headers, tuple(zip(*rows, strict=True)), msg("Models by benefit"), {"AIC": "count"})


def coefficient_table(models: Mapping[str, BenefitModel]) -> Table:
    rows = [
        (name, part, *row)
        for name, part, side in _sides(models)
        if (model := side.model)
        for row in zip(model.names, model.coefficients, model.standard_errors, model.p_values, strict=True)
    ]
    headers = ("Benefit", "Model", "Term", "Estimate", "SE", "p-value")
    columns = tuple([row[at] for row in rows] for at in range(len(headers)))
    return Table(headers, columns, msg("Coefficients"), dict.fromkeys(headers[3:], "factor"))


def age_table(portfolio: Portfolio, premiums: Matrix) -> Table:
    """All benefits and both sexes together, at the ages that were observed."""
    exposure = np.bincount(portfolio.cell, portfolio.exposure, np.prod(SHAPE))
    due, years = (values.reshape(SHAPE).sum(axis=1) for values in (exposure * premiums.sum(axis=1), exposure))
    ages = np.flatnonzero(years.any(axis=0))
    columns = dict(zip(map(str.__str__, RELATIONSHIP_NAMES.values()), ratio(due, years)[:, ages], strict=True))
    return Table.of({"Age": ages} | columns, title=msg("Premium by age"), formats=dict.fromkeys(columns, "amount"))
