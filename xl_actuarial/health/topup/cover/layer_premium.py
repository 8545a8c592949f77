"""The premiums of a base cover and its top-up, from a frequency and a mean billed cost."""

from typing import Literal, Unpack, get_args

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.health.topup.cover.calculator import read_cover
from xl_actuarial.health.topup.cover.layers import BaseCost, Cover, Method, Risk
from xl_actuarial.health.topup.cover.parameters import StateOptions, StateTable
from xl_actuarial.pricing.samples import check_between, check_choice

_OUTPUTS = ("base", "topup", "package", "extra", "base_refund", "topup_refund", "package_refund")


def layer_premium(
    frequency: float,
    cost: float,
    base: str,
    topup: str | None = None,
    state: DataLike | None = None,
    *,
    log_variance: float | None = None,
    alpha: float = 0.0,
    base_only_frequency: float | None = None,
    base_only_cost: float | None = None,
    base_cost: BaseCost = "base_only",
    prudent: Literal["no", "uncapped", "at_cap"] = "no",
    **options: Unpack[StateOptions],
) -> Result:
    """By capping the mean cost and, given the variance of the log cost, by the expected value of the capped cost."""
    own = Risk(frequency, cost, log_variance or 0.0, alpha)
    alone = Risk(
        frequency if base_only_frequency is None else base_only_frequency,
        cost if base_only_cost is None else base_only_cost,
        own.log_variance,
        alpha,
    )
    for prefix, risk in (("", own), ("base_only_", alone)):
        check_between(risk.frequency, f"{prefix}frequency", 0, 1000)
        check_between(risk.cost, f"{prefix}cost", 0, 1e9)
    check_between(own.log_variance, "log_variance", 0, 9)
    check_between(alpha, "alpha", 0, 1000)
    check_choice(base_cost, "base_cost", get_args(BaseCost))
    check_choice(prudent, "prudent", ("no", "uncapped", "at_cap"))
    table = StateTable(state)
    cover, _ = read_cover(base, topup, table, options)
    by_mean = _figures(cover, own, alone, "capped_mean" if prudent == "no" else prudent, base_cost)
    parts: dict[str, Part] = dict(zip(_OUTPUTS, by_mean, strict=True))
    expected = [np.nan] * len(_OUTPUTS)
    if log_variance is None:
        table.notes.append(
            warning("capped_mean", "Capping the mean cost misprices a layer. Give log_variance for the expected value.")
        )
    else:
        expected = _figures(cover, own, alone, "expected", base_cost)
    parts |= {f"expected_{name}": value for name, value in zip(_OUTPUTS, expected, strict=True)}
    items = (
        *(msg("Base premium"), msg("Top-up premium"), msg("Cost of the package"), msg("Package less base premium")),
        *(msg("Base refund per act"), msg("Top-up refund per act"), msg("Package refund per act")),
    )
    title = msg("Premium of each layer")
    columns = {"Item": items, "Capped mean" if prudent == "no" else "Prudent": by_mean, "Expected value": expected}
    for name, size in (("summary", len(items)), ("premiums", 3)):
        shown = {header: values[:size] for header, values in columns.items()}
        parts[name] = Table.of(shown, title=title, formats=dict.fromkeys(list(columns)[1:], "amount"))
    return Result(
        title=title,
        parts=parts,
        notes=tuple(dict.fromkeys(table.notes)),
        charts=(Chart("column", title, "premiums", "Item"),),
    )


def _figures(cover: Cover, own: Risk, alone: Risk, method: Method, base_cost: BaseCost) -> list[float]:
    if method == "uncapped":
        cover, method = cover.uncapped(), "capped_mean"
    base, topup, package = cover.premiums(own, alone, method, base_cost)
    first = cover.base.per_act(alone, method)
    whole = sum(layer.per_act(own, method) for layer in cover.whole) if cover.has_topup else first
    deducted = cover.base.per_act(own, method) if base_cost == "same" and cover.has_topup else first
    second = cover.topup_pays * max(whole - deducted, 0)
    return [float(value) for value in (base, topup, package, package - base, first, second, whole)]
