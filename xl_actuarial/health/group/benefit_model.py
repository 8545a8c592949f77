"""One benefit: age banded twice, large claims capped and reloaded, a frequency model and a cost model."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.glm.model.families import family_name
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.fitting import ModelOptions, fit_glm_model
from xl_actuarial.pricing.glm.selection.comparison import vuong_test
from xl_actuarial.pricing.glm.terms.formula import without_zero_part
from xl_actuarial.pricing.large_losses.capping import cap_losses
from xl_actuarial.pricing.laws.cost_fit import cost_fit
from xl_actuarial.pricing.segment.bands import Bands
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.pricing.segment.make_bands import make_bands

FrequencyLaw: TypeAlias = Literal["auto", "zinb", "zip", "negative_binomial", "poisson"]
CostLaw: TypeAlias = Literal["auto", "gamma", "lognormal"]
FACTORS = ("age", "sex", "relationship")
FEWEST_CLAIMS = 30
_VUONG, _OLDEST_MOTHER = 1.96, 49


@dataclass(frozen=True)
class Choices:
    """The options of `group_grid`, for one benefit."""

    lump_sum: bool
    maternity: bool
    threshold: float | None
    large_share: float
    reloading: Literal["proportional", "flat"]
    banding: Literal["chaid", "kmeans"] | Sequence[float]
    frequency_law: FrequencyLaw
    cost_law: CostLaw
    frequency_terms: str | None
    cost_terms: str | None
    interactions: bool
    balance: bool


@dataclass(frozen=True, eq=False)
class Experience:
    """`people` has the factors and the exposure, and `cell` places its rows in `cells`, which are all the classes.

    Each row of claims has its row in `people`, a number of claims and their total amount.
    """

    cells: Data
    people: Data
    cell: Indices
    claimant: Indices
    count: Vector
    amount: Vector


@dataclass(frozen=True, eq=False)
class Side:
    """A frequency or a mean cost by cell, with what produced it. Without a model it is the plain mean."""

    values: Vector
    model: GlmModel | None = None
    bands: Bands | None = None
    vuong: float = np.nan


@dataclass(frozen=True, eq=False)
class BenefitModel:
    """premium = frequency × cost × balance × factor + load, by cell."""

    frequency: Side
    cost: Side
    threshold: float
    balance: float
    factor: float
    load: float
    notes: list[str] = field(default_factory=list)

    @property
    def premium(self) -> Vector:
        return self.frequency.values * self.cost.values * self.balance * self.factor + self.load


def fit_benefit(found: Experience, choices: Choices) -> BenefitModel:
    exposure, notes = found.people.numbers("exposure"), list[str]()
    unit = found.amount / found.count
    is_thin = len(unit) < FEWEST_CLAIMS
    threshold = np.nan
    if choices.threshold is not None:
        threshold = choices.threshold
    elif choices.large_share and not (choices.lump_sum or is_thin):
        threshold = float(np.quantile(unit, 1 - choices.large_share))
    capped = unit if np.isnan(threshold) else cap_losses(unit, threshold).capped
    ordinary, total = float(capped @ found.count), float(found.amount.sum())
    frequency = Side(np.full(len(found.cells), found.count.sum() / exposure.sum()))
    cost = Side(np.full(len(found.cells), ordinary / found.count.sum()))
    if is_thin and choices.maternity:
        mothers = _mothers(found)
        frequency = Side(mothers * found.count.sum() / (exposure @ mothers[found.cell]))
        text = warning(
            "thin_benefit",
            "With fewer than {count} claims, adult women under 50 and any other class with a claim share one premium.",
            count=FEWEST_CLAIMS,
        )
        notes.append(text)
    elif is_thin:
        notes.append(
            warning(
                "thin_benefit", "With fewer than {count} claims, every head has the same premium.", count=FEWEST_CLAIMS
            )
        )
    else:
        counts = np.bincount(found.claimant, found.count, len(exposure))
        frequency = _frequency(found.people.with_columns({"claims": counts}), found.cells, choices, notes)
        if not choices.lump_sum and np.log(capped).std() > 1e-3:
            claims = found.people.take(found.claimant).with_columns({"cost": capped, "claims": found.count})
            cost = _cost(claims, unit, found.cells, choices, notes)
    by_row = (frequency.values * cost.values)[found.cell]
    if (free := exposure[by_row < 1e-6 * ordinary / exposure.sum()].sum()) and not (
        choices.lump_sum or choices.maternity
    ):
        text = warning(
            "classes_priced_at_zero",
            "No claim was seen in classes with {share:.1%} of the exposure, so they are priced at zero.",
            share=free / exposure.sum(),
        )
        notes.append(text)
    balance = ordinary / float(exposure @ by_row)
    if abs(balance - 1) > 0.1:
        notes.append(
            warning(
                "fit_unbalanced",
                "The models give {share:.0%} of the capped claims. Check their laws.",
                share=1 / balance,
            )
        )
    factor, load = (total / ordinary, 0.0) if choices.reloading == "proportional" else (1.0, total - ordinary)
    return BenefitModel(
        frequency, cost, threshold, balance if choices.balance else 1.0, factor, load / exposure.sum(), notes
    )


def _mothers(found: Experience) -> Vector:
    """1 for the cells that may claim for a birth. Some files book it on the father, or on the child."""
    claimed = found.cell[found.claimant]
    sex, relationship = (found.cells.factor(name).labels() for name in ("sex", "relationship"))
    age, is_child = found.cells.numbers("age"), relationship == "child"
    adults = ~is_child & (age <= max(_OLDEST_MOTHER, age[claimed].max()))
    adults &= (sex == "F") | ((sex == "M") & ~is_child)[claimed].any()
    return (adults | (is_child & is_child[claimed].any())).astype(float)


def _age_bands(data: Data, target: str, choices: Choices, **volume: Any) -> Bands:
    if not isinstance(choices.banding, str):
        return Bands.of_cuts("age", choices.banding)
    if len(np.unique(data.numbers("age"))) == 1:
        return Bands.of_cuts("age", [])
    if choices.banding == "kmeans":
        return make_bands(data, "age", target=target, **volume).bands
    return chaid(data, target, ["age"], max_depth=1, **volume).bands["age"]


def _banded(data: Data, cells: Data, bands: Bands) -> tuple[Data, Data, list[str]]:
    """Both tables with their ages in bands, and the factors that vary. An age outside the data takes the nearest."""
    ages = data.numbers("age")
    cells = cells.with_columns({"age": np.clip(cells.numbers("age"), ages.min(), ages.max())})
    data, cells = (table.with_columns({"age": bands.apply(table)}) for table in (data, cells))
    return data, cells, [name for name in FACTORS if len(data.factor(name)[:].levels) > 1]


def _frequency(people: Data, cells: Data, choices: Choices, notes: list[str]) -> Side:
    bands = _age_bands(people, "claims", choices, exposure="exposure")
    people, cells, factors = _banded(people, cells, bands)
    law, options = choices.frequency_law, ModelOptions(exposure="exposure")
    terms = _checked(choices.frequency_terms) or " + ".join(factors) or "1"
    formula, vuong = without_zero_part(f"claims ~ {terms}", people), np.nan
    try:
        model = fit_glm_model(
            people, formula, "poisson" if law in ("poisson", "zip") else "negative_binomial", **options
        )
    except ConvergenceError:
        model = fit_glm_model(people, formula, "poisson", **options)
        notes.append(information("simpler_law", "The negative binomial did not converge, so Poisson is used."))
    if choices.interactions and not choices.frequency_terms:
        model = _best_interaction(model, people, cells, factors, options)
    if law in ("auto", "zinb", "zip"):
        zero_terms = " + ".join(factors) or "1"
        formulas = (
            [f"claims ~ {terms}"] if "|" in terms else [f"{model.formula} | {zero}" for zero in (zero_terms, "1")]
        )
        inflated = _inflated(people, formulas, "zip" if law == "zip" else "zinb")
        if inflated is not None:
            vuong = vuong_test(inflated, model).akaike
            model = inflated if law != "auto" or vuong > _VUONG else model
        elif law != "auto":
            notes.append(
                information(
                    "simpler_law", "The model with extra zeros did not converge, so the one without them is used."
                )
            )
    return Side(_predicted(model, cells), model, bands, vuong)


def _inflated(people: Data, formulas: Sequence[str], law: Literal["zip", "zinb"]) -> GlmModel | None:
    for formula in formulas:
        with suppress(ConvergenceError):
            return fit_glm_model(people, formula, law, exposure="exposure")
    return None


def _cost(claims: Data, uncapped: Vector, cells: Data, choices: Choices, notes: list[str]) -> Side:
    bands = _age_bands(claims, "cost", choices, weights="claims")
    claims, cells, factors = _banded(claims, cells, bands)
    law: Any = choices.cost_law
    if law == "auto":
        law = cost_fit(uncapped, laws=("gamma", "lognormal"), draws=99).law
    terms, options = _checked(choices.cost_terms) or " + ".join(factors) or "1", ModelOptions(weights="claims")
    model = fit_glm_model(claims, f"cost ~ {terms}", law, **options)
    if choices.interactions and not choices.cost_terms:
        model = _best_interaction(model, claims, cells, factors, options)
    return Side(_predicted(model, cells), model, bands)


def _checked(terms: str | None) -> str | None:
    if terms and not {*re.findall(r"[^\s+*:|()]+", terms.casefold())} <= {*FACTORS, "1"}:
        raise InputError(
            'The terms "{terms}" may use only age, sex and relationship, as in age*sex + relationship.', terms=terms
        )
    return terms


def _best_interaction(
    main: GlmModel, data: Data, cells: Data, factors: Sequence[str], options: ModelOptions
) -> GlmModel:
    """The lowest AIC among the main effects and each pair, with or without the third factor.

    A pair that would give a class no premium for want of claims is passed over.
    """
    models, free = [main], main.predict(cells, unseen="base").at_limit
    for pair in combinations(factors, 2):
        for others in dict.fromkeys(((), tuple(name for name in factors if name not in pair))):
            formula = f"{main.parsed.response.text} ~ {' + '.join(('*'.join(pair), *others))}"
            with suppress(InputError):
                model = fit_glm_model(data, formula, family_name(main.family.name), **options)
                if not (model.predict(cells, unseen="base").at_limit & ~free).any():
                    models.append(model)
    return min(models, key=lambda model: model.aic)


def _predicted(model: GlmModel, cells: Data) -> Vector:
    found = model.predict(cells, unseen="base")
    return np.where(found.at_limit & (found.mean < 1e-6), 0.0, found.mean)
