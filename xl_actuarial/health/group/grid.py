"""The per-head grid: every benefit modelled on its own, then averaged within the user's age bands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Unpack, get_args

import numpy as np

from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.types import Matrix
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.group import experience, model_tables
from xl_actuarial.health.group.benefit_model import (
    BenefitModel,
    Choices,
    CostLaw,
    Experience,
    FrequencyLaw,
    fit_benefit,
)
from xl_actuarial.health.group.cover_points import CoverPoints
from xl_actuarial.health.group.grid_table import HeadGrid
from xl_actuarial.health.group.portfolio import SHAPE, Portfolio, all_cells, read_portfolio
from xl_actuarial.health.group.vocabulary import OLDEST, RELATIONSHIPS, benefit_positions
from xl_actuarial.health.join import JoinOptions
from xl_actuarial.pricing.samples import check_between, check_choice, labelled

_AGE_BANDS = tuple(range(0, 61, 5))
_LUMP_SUMS = {"childbirth", "miscarriage", "accouchement", "faussecouche"}
_MATERNITY = {*_LUMP_SUMS, "maternity", "maternite", "cesarienne", "caesarean"}


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupGrid(Result):
    grid: HeadGrid
    models: Mapping[str, BenefitModel]
    portfolio: Portfolio


def group_grid(
    members: DataLike,
    claims: DataLike,
    cover: DataLike | None = None,
    *,
    amount: str | None = None,
    age_bands: Sequence[float] = _AGE_BANDS,
    lump_sums: Sequence[str] | None = None,
    thresholds: Mapping[str, float] | None = None,
    large_share: float = 0.01,
    reloading: Literal["proportional", "flat"] = "proportional",
    banding: Literal["chaid", "kmeans"] | Sequence[float] = "chaid",
    frequency_law: FrequencyLaw = "auto",
    cost_law: CostLaw = "auto",
    frequency_terms: Mapping[str, str] | None = None,
    cost_terms: Mapping[str, str] | None = None,
    interactions: bool = False,
    balance: bool = True,
    **options: Unpack[JoinOptions],
) -> GroupGrid:
    """Frequency × mean cost with large claims reloaded, for each benefit, by relationship, sex and age band."""
    check_between(large_share, "large_share", 0, 0.5)
    check_choice(reloading, "reloading", ("proportional", "flat"))
    check_choice(frequency_law, "frequency_law", get_args(FrequencyLaw))
    check_choice(cost_law, "cost_law", get_args(CostLaw))
    starts = _band_starts(age_bands)
    portfolio = read_portfolio(members, claims, amount, options)
    names, people = portfolio.benefits, portfolio.people()
    fixed = _lump_sums(lump_sums, names)
    caps = _by_benefit(thresholds, names, "thresholds")
    terms = _by_benefit(frequency_terms, names, "frequency_terms"), _by_benefit(cost_terms, names, "cost_terms")
    models = {}
    for at, name in enumerate(names):
        own = portfolio.benefit == at
        rows = (portfolio.claimant[own], portfolio.count[own], portfolio.amount[own])
        choices = Choices(
            *(
                name in fixed,
                plain_name(name) in _MATERNITY,
                caps[at],
                large_share,
                reloading,
                banding,
                frequency_law,
                cost_law,
            ),
            *(terms[0][at], terms[1][at], interactions, balance),
        )
        try:
            models[name] = fit_benefit(Experience(all_cells(), people, portfolio.cell, *rows), choices)
        except InputError as error:
            raise InputError("{method}: {note}", method=name, note=error.message) from error
    premiums = np.transpose([model.premium for model in models.values()])
    grid = _averaged(portfolio, premiums, starts)
    parts = _experience(portfolio, premiums, cover, fixed)
    notes = [note for name, model in models.items() for note in labelled(name, model.notes)]
    if fixed:
        notes.append(
            information("lump_sums", "Lump sums, with one cost and no cover coefficient: {names}.", names=listed(fixed))
        )
    if empty := int((grid.exposure == 0).sum()):
        notes.append(
            information(
                "cells_without_exposure",
                "{count} cells have no exposure: their premiums come from the models alone.",
                count=empty,
            )
        )
    return GroupGrid(
        title=msg("Per-head grid"),
        parts={
            "summary": grid.table(),
            "benefits": model_tables.benefit_table(portfolio, models),
            "models": partial(model_tables.model_table, models),
            "coefficients": partial(model_tables.coefficient_table, models),
            "ages": partial(model_tables.age_table, portfolio, premiums),
            **portfolio.audit.parts(),
            "per_head": float(np.average(grid.premiums.sum(axis=1), weights=grid.exposure)),
            **parts,
        },
        notes=(*portfolio.audit.notes(), *notes),
        charts=(
            Chart("curve", msg("Annual pure premium per head"), "ages", "Age", x_title=msg("Age")),
            Chart("column", msg("Pure premium by benefit"), "benefits", "Benefit", ("Pure premium",)),
        ),
        grid=grid,
        models=models,
        portfolio=portfolio,
    )


def _band_starts(age_bands: Sequence[float]) -> Any:
    starts = np.asarray(age_bands, dtype=float)
    if not np.isin(starts, range(OLDEST + 1)).all() or (np.diff(starts) <= 0).any():
        raise InputError("age_bands lists the first whole age of each band in rising order, such as 0, 18, 40, 60.")
    return np.union1d(starts, [0]).astype(np.intp)


def _lump_sums(given: Sequence[str] | None, names: tuple[str, ...]) -> tuple[str, ...]:
    if given is None:
        return tuple(name for name in names if plain_name(name) in _LUMP_SUMS)
    chosen = [] if [plain_name(name) for name in given] == ["none"] else benefit_positions(given, names, "lump_sums")
    return tuple(names[at] for at in sorted({*chosen}))


def _by_benefit(given: Mapping[str, Any] | None, names: tuple[str, ...], what: str) -> list[Any]:
    found = dict(zip(benefit_positions(given or {}, names, what), (given or {}).values(), strict=True))
    return [found.get(at) for at in range(len(names))]


def _averaged(portfolio: Portfolio, premiums: Matrix, starts: Any) -> HeadGrid:
    """Each relationship has the bands from its youngest member to its oldest. Empty cells take a plain mean."""
    ends = np.append(starts[1:] - 1, OLDEST)
    by_age = np.bincount(portfolio.cell, portfolio.exposure, np.prod(SHAPE)).reshape(SHAPE)
    exposure = np.add.reduceat(by_age, starts, axis=2)
    weights = np.where(np.repeat(exposure, ends - starts + 1, axis=2) > 0, by_age, 1.0)[..., None]
    means = np.add.reduceat(premiums.reshape(*SHAPE, -1) * weights, starts, 2) / np.add.reduceat(weights, starts, 2)
    seen: Any = exposure.any(axis=1, keepdims=True)
    within = (seen.cumsum(axis=2) > 0) & (seen[..., ::-1].cumsum(axis=2)[..., ::-1] > 0)
    shown = np.nonzero(within & exposure.any(axis=(0, 2), keepdims=True))
    relationship, sex = (np.array([*keys], object)[at] for keys, at in zip((RELATIONSHIPS, SEXES), shown, strict=False))
    first, last = starts[shown[2]].astype(float), ends[shown[2]].astype(float)
    return HeadGrid(relationship, sex, first, last, exposure[shown], portfolio.benefits, means[shown])


def _experience(
    portfolio: Portfolio, premiums: Matrix, cover: DataLike | None, fixed: tuple[str, ...]
) -> dict[str, Part]:
    if portfolio.policy is None and cover is None:
        return {}
    found, parts = experience.policy_years(portfolio, premiums), dict[str, Part]()
    terms, points = experience.Terms({}, None), CoverPoints({})
    if cover is not None:
        terms = experience.read_terms(cover, portfolio, found)
        points = experience.cover_points(found, terms, portfolio, fixed)
        if points.curves:
            parts["cover_points"] = points.table()
        else:
            portfolio.audit.remarks.append(
                information("no_cover_curve", "No term of the cover has two levels, so there is no curve.")
            )
    return {"history": partial(experience.history_table, found, terms, points, portfolio.benefits), **parts}
