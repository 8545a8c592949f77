"""A frequency or a mean cost read from a printed grid of relativities."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.columns import TopupRows
from xl_actuarial.pricing.samples import check_between, check_choice
from xl_actuarial.pricing.slips.spelling import spelling

_EXTREME = 10


def apply_relativities(
    relativities: DataLike,
    profile: Mapping[str, str],
    *,
    response: Literal["frequency", "log_cost"] = "frequency",
    link: Literal["identity", "log"] = "identity",
    log_variance: float | None = None,
    significant: bool = False,
) -> Result:
    """The intercept times the relativities of a profile, and the same with every figure at its lower or upper bound.

    For "log_cost" the intercept is a mean log cost. The relativities multiply the cost, or with link="log" its log.
    """
    check_choice(response, "response", ("frequency", "log_cost"))
    check_choice(link, "link", ("identity", "log"))
    check_between(log_variance or 0, "log_variance", 0, 9)
    if (response == "log_cost") != (log_variance is not None) or (link == "log" and response == "frequency"):
        raise InputError("response=log_cost needs log_variance; link and log_variance serve no other response.")
    rows = TopupRows(relativities, "relativities")
    factors, levels = rows.texts("factor", needed=True), rows.texts("level")
    lower, upper = (rows.numbers_or(name, np.nan, 1e-9) for name in ("lower", "upper"))
    value = rows.numbers("relativity", 1e-9, 1e9, needed=np.isnan(lower * upper))
    value = np.where(np.isnan(value), np.sqrt(lower * upper), value)
    rows.set_aside((lower > upper), "lower", msg("The lower bound is above the upper bound."))
    rows.unique("factor", "level")
    rows.require_all()
    names, notes = np.array([plain_name(factor) for factor in factors]), rows.audit.notes()
    chosen = np.flatnonzero(np.isin(names, ("intercept", "constante"))).tolist()
    if len(chosen) != 1:
        raise InputError("The relativities need one row whose factor is intercept.")
    for factor, level in profile.items():
        own = np.flatnonzero(names == plain_name(factor))
        if not len(own) or own[0] == chosen[0]:
            valid = listed(list(dict.fromkeys(np.delete(factors, chosen[0]))), 30)
            raise InputError('The grid has no factor "{name}". Its factors are: {valid}.', name=factor, valid=valid)
        found = [row for row in own.tolist() if spelling(levels[row]) == spelling(level) and row not in chosen][:1]
        chosen += found
        if not found:
            text = warning(
                "unknown_level",
                'The grid has no level "{level}" of "{name}": it counts as 1. Its levels are: {valid}. If it is the '
                "base, add it with a relativity of 1.",
                level=level,
                name=factor,
                valid=listed(levels[own].tolist(), 12),
            )
            notes.append(text)
    if absent := [
        f for f in dict.fromkeys(factors) if plain_name(f) not in {names[chosen[0]], *map(plain_name, profile)}
    ]:
        notes.append(
            information(
                "factors_left_at_one", "Factors that the profile leaves out count as 1: {names}.", names=listed(absent)
            )
        )
    is_level = np.arange(len(value)) != chosen[0]
    if (is_level & (np.abs(np.log(value)) >= math.log(_EXTREME))).any():
        notes.append(
            warning(
                "extreme_relativities",
                "Some relativities are beyond 10 or 1/10. Collinear factors may be offsetting each other.",
            )
        )
    if significant:
        value = np.where(is_level & (lower <= 1) & (upper >= 1), 1.0, value)
    columns = {"Relativity": value[chosen], "Lower": lower[chosen], "Upper": upper[chosen]}
    totals = {}
    for header, (intercept, *others) in columns.items():
        product = math.prod(map(float, others))
        if response == "frequency":
            totals[header] = float(intercept) * product
            continue
        mean_log = float(intercept) * product if link == "log" else intercept + math.log(product or 1e-300)
        if mean_log > 50:
            raise InputError("The cost is too large. With response=log_cost, the intercept is a mean log cost.")
        totals[header] = math.exp(mean_log + (log_variance or 0) / 2)
    notes.append(
        information(
            "coefficient_scenario",
            "Every coefficient at its bound is a scenario, much wider than a confidence interval.",
        )
    )
    title = msg("Relativities of a profile")
    summary = Table.of(
        {"Rating factor": factors[chosen], "Level": levels[chosen], **columns}, title=title, total=totals
    )
    parts: dict[str, Part] = dict(zip(("value", "lower", "upper"), totals.values(), strict=True))
    return Result(title=title, parts={"summary": summary, **parts}, notes=tuple(notes))
