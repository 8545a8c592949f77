"""Anti-selection and moral hazard together, read from what the holders of each package consume."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike, Factor
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.health.topup.columns import groups, table_of
from xl_actuarial.health.topup.cover.grid import NONE
from xl_actuarial.health.topup.study import model_tables
from xl_actuarial.health.topup.study.models import Fit, FitOptions, fit_benefits, is_child
from xl_actuarial.health.topup.study.portfolio import DataOptions, read_portfolio
from xl_actuarial.pricing.describe.one_way import one_way
from xl_actuarial.pricing.samples import ratio

_INDICES = ("Frequency index", "Cost index", "Total index")


def anti_selection(
    members: DataLike,
    claims: DataLike,
    grid: DataLike,
    state: DataLike | None = None,
    tiers: DataLike | None = None,
    zones: DataLike | None = None,
    *,
    factors: Sequence[str] = (),
    level: float = 0.95,
    **options: Unpack[DataOptions],
) -> Result:
    """Raw indices by package, and relativities to the same people without a top-up, from GLMs on every factor."""
    portfolio = read_portfolio(members, claims, grid, (state, tiers, zones), options)
    settings: FitOptions = {"selection": "none", "level": level}
    if factors:
        settings["factors"] = (*factors, "base_tier", "topup_tier")
    fits, lines = fit_benefits(portfolio, "glm", settings), []
    for fit in fits:
        lines += _packages(fit, portfolio.table(fit.benefit).take(is_child(portfolio.people) == fit.children))
    title = msg("Anti-selection by package")
    relative = ["Frequency relativity", "Cost relativity"]
    summary = table_of(lines, title, count=["Exposure"], factor=relative, percent=["Extra consumption"])
    shown = [line for line in lines if line["Population"] == lines[0]["Population"]]
    points: dict[str, dict[str, Any]] = {}
    for line in shown:
        points.setdefault(line["Package"], {})[line["Benefit"]] = line["Total index"]
    parts: dict[str, Part] = {
        "summary": summary,
        "indices": table_of([{"Package": name, **x} for name, x in sorted(points.items())], title),
    }
    parts |= {"relativities": model_tables.relativities(fits, "topup_tier"), **portfolio.audit.parts()}
    joint = information(
        "moral_hazard", "The data cannot tell anti-selection from moral hazard: the relativities hold both."
    )
    return Result(
        title=title,
        parts=parts,
        notes=portfolio.notes(joint, *(note for fit in fits for note in fit.labelled_notes())),
        charts=(Chart("column", title, "indices", "Package", y_title=msg("Total index")),),
    )


def _packages(fit: Fit, table: Data) -> list[dict[str, Any]]:
    first, code = groups(table.factor("base_tier"), table.factor("topup_tier"))
    indices = one_way(
        table.with_columns({"package": code}), "package", exposure="exposure", claims="acts", amount="cost"
    ).table("indices")
    alone = table.with_columns({"topup_tier": Factor.sorted(np.zeros(len(table), int), [NONE])})
    exposure, risks = table.numbers("exposure"), (fit.risk(table), fit.risk(alone))
    acts = ratio(*(np.bincount(code, exposure * risk.frequency) for risk in risks))
    bills = ratio(*(np.bincount(code, exposure * risk.frequency * risk.cost) for risk in risks))
    if NONE not in fit.known.get("topup_tier", ()):
        acts = bills = np.full(len(first), np.nan)
    return [
        {"Benefit": fit.benefit, "Population": fit.population}
        | {"Package": f"{table.cell('base_tier', row)} / {table.cell('topup_tier', row)}"}
        | {"Exposure": exposure[code == at].sum(), **{header: indices[header][at] for header in _INDICES}}
        | {
            "Frequency relativity": acts[at],
            "Cost relativity": bills[at] / acts[at],
            "Extra consumption": bills[at] - 1,
        }
        for at, row in enumerate(first)
    ]
