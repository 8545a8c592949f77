"""Each group of benefits priced: ordinary claims by class, plus a charge for large claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.health.benefits import CONSULTATION, DRUGS, OTHER
from xl_actuarial.health.join import Book, JoinOptions, read_book
from xl_actuarial.health.profitability.audit import book_notes
from xl_actuarial.health.profitability.large_claims import LargeClaims, LargeCost, pick_threshold, price_large_claims
from xl_actuarial.health.profitability.ordinary_claims import (
    CostFamily,
    FrequencyFamily,
    Rated,
    Select,
    Selection,
    is_thin,
    rate_cost,
    rate_frequency,
)
from xl_actuarial.health.profitability.variables import AGE_CUTS, Variable, find_classes, read_variable, read_variables
from xl_actuarial.pricing.glm.diagnostics.warnings import premium_notes
from xl_actuarial.pricing.large_losses.by_class import Grouping, flat_load_warning, shared_by_class
from xl_actuarial.pricing.large_losses.thresholds import Criterion
from xl_actuarial.pricing.samples import as_sample, check_between, check_choice, labelled
from xl_actuarial.pricing.segment.wording import Labels

LargeLoad: TypeAlias = Literal["flat", "class"]
_MOST_GROUPS, _BINS, _UNBALANCED = 20, 20, 0.05
_BY_CLASS = information(
    "large_load_by_class", "Large claims are charged by class. large_load=flat charges the same to everyone."
)


class PricingOptions(JoinOptions, total=False):
    variables: Sequence[str] | None
    zero_variables: Sequence[str] | None
    age_cuts: Sequence[float]
    separate: Sequence[str] | None
    threshold: Literal["auto", "none"] | float | Mapping[str, float]
    threshold_grid: Sequence[float] | None
    threshold_criterion: Criterion
    large_cost: LargeCost
    large_load: LargeLoad
    labels: Labels
    frequency_family: FrequencyFamily
    cost_family: CostFamily
    select: Select
    significance: float
    bins: int


@dataclass(frozen=True, eq=False)
class PricedBenefit:
    """`sizes` are the claims in rising order. Other vectors go by period of cover; `observed` includes large claims."""

    name: str
    sizes: Vector
    large: LargeClaims
    frequency: Rated
    cost: Rated
    ordinary_counts: Vector
    ordinary_costs: Vector
    observed: Vector
    large_premium: Vector
    notes: tuple[str, ...]

    @cached_property
    def premium(self) -> Vector:
        """For a year of cover."""
        return self.frequency.expected * self.cost.expected + self.large_premium


@dataclass(frozen=True, eq=False)
class Study:
    book: Book
    variables: Sequence[Variable]
    benefits: Sequence[PricedBenefit]
    options: PricingOptions

    @property
    def exposure(self) -> Vector:
        return self.book.members.exposure

    @cached_property
    def observed(self) -> Vector:
        return self.book.by_period(self.book.amount)

    @cached_property
    def expected(self) -> Vector:
        """The pure premium of each period, for its exposure."""
        return self.exposure * np.sum([benefit.premium for benefit in self.benefits], axis=0)

    def notes(self) -> tuple[str, ...]:
        own = (note for each in self.benefits for note in labelled(each.name, each.notes))
        flat = (
            []
            if self.variables
            else [information("no_rating_variable", "There is no rating variable. Name some in the option variables.")]
        )
        by_class = self.options.get("large_load") == "class" and any(each.large.number for each in self.benefits)
        return tuple(dict.fromkeys((*book_notes(self.book), *flat, *([_BY_CLASS] if by_class else []), *own)))


def fit_study(members: DataLike, claims: DataLike, options: PricingOptions) -> Study:
    _check(options)
    book = read_book(members, claims, options)
    variables = read_variables(book.members, options.get("variables"), options.get("age_cuts", AGE_CUTS))
    groups = _groups(book, options)
    thresholds = _thresholds(book, groups, options.get("threshold", "auto"))
    zero = _zero_variables(book, variables, options.get("zero_variables"))
    benefits = []
    for name, chosen in groups.items():
        try:
            benefits.append(_price(book, name, chosen, variables, thresholds[name], zero, options))
        except InputError as error:
            raise InputError("{model}: {note}", model=name, note=error.message) from None
    return Study(book, variables, benefits, options)


def _check(options: PricingOptions) -> None:
    if unknown := sorted(options.keys() - PricingOptions.__annotations__.keys()):
        raise TypeError(f"Unknown option {unknown[0]!r}.")
    choices = {"threshold_criterion": Criterion, "large_cost": LargeCost, "select": Select}
    choices |= {"frequency_family": FrequencyFamily, "cost_family": CostFamily, "large_load": LargeLoad}
    given: Mapping[str, Any] = options
    for key in choices.keys() & given.keys():
        check_choice(given[key], key, get_args(choices[key]))
    check_between(options.get("significance", 0.05), "significance", 1e-12, 0.999)
    check_between(options.get("bins", _BINS), "bins", 2, 200)
    if (grid := options.get("threshold_grid")) is not None:
        limits.check_limit(len(as_sample(grid, "threshold_grid", "positive")), 50, msg("thresholds"))


def _groups(book: Book, options: PricingOptions) -> dict[str, Mask]:
    """The claim rows of each benefit that is priced alone, then all the rest pooled for volume."""
    labels, named, paid = book.benefits.labels, options.get("separate"), book.count > 0
    if not paid.any():
        raise InputError("No claim has an amount, so there is nothing to price.")
    present = np.unique(book.benefit[paid]).tolist()
    if named is None:
        alone = [book.benefits.position(name) for name in (DRUGS, CONSULTATION, *options.get("benefits", ()))]
    elif [plain_name(name) for name in named] in (["all"], ["none"]):
        alone = present if plain_name(named[0]) == "all" else []
    else:
        alone = [_position(book, name, [labels[at] for at in present], "separate") for name in named]
    alone = [at for at in present if at in alone and labels[at] != OTHER]
    limits.check_limit(len(alone), _MOST_GROUPS, msg("benefits priced alone"))
    groups = {labels[at]: paid & (book.benefit == at) for at in alone}
    rest = paid & ~np.isin(book.benefit, alone)
    return groups | {OTHER: rest} if rest.any() else groups


def _position(book: Book, name: str, valid: Sequence[str], option: str) -> int:
    at = book.benefits.position(name)
    if at < 0 or book.benefits.labels[at] not in valid:
        raise InputError('{name} must be {expected}, not "{value}".', name=option, expected=listed(valid), value=name)
    return at


def _thresholds(book: Book, groups: Mapping[str, Mask], given: Any) -> dict[str, float | None]:
    """None where the threshold is still to be chosen."""
    if isinstance(given, str):
        check_choice(given, "threshold", ("auto", "none"))
        return dict.fromkeys(groups, inf if given == "none" else None)
    found: dict[str, float | None] = dict.fromkeys(groups)
    for name, value in (given if isinstance(given, Mapping) else dict.fromkeys(groups, given)).items():
        check_between(value, "threshold", 1e-6)
        found[book.benefits.labels[_position(book, name, list(groups), "threshold")]] = value
    return found


def _zero_variables(book: Book, variables: Sequence[Variable], names: Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    found = [] if list(names) == ["none"] else [read_variable(book.members, name, AGE_CUTS).name for name in names]
    for name in found:
        check_choice(name, "zero_variables", [variable.name for variable in variables])
    return found


def _price(
    book: Book,
    name: str,
    chosen: Mask,
    variables: Sequence[Variable],
    threshold: float | None,
    zero_variables: Sequence[str] | None,
    options: PricingOptions,
) -> PricedBenefit:
    exposure, size = book.members.exposure, book.amount / np.maximum(book.count, 1)
    sizes, notes = np.sort(size[chosen]), list[str]()
    if threshold is None:
        criterion = options.get("threshold_criterion", "anderson_darling")
        threshold, notes = pick_threshold(sizes, options.get("threshold_grid"), criterion)
    if threshold < inf and (chosen & (book.count > 1) & (book.amount > threshold)).any():
        notes.append(
            information(
                "threshold_on_mean", "Where a row has several claims, the threshold applies to their mean cost."
            )
        )
    is_large, ordinary = chosen & (size > threshold), chosen & (size <= threshold)
    counts, costs = book.by_period(book.count, ordinary), book.by_period(book.amount, ordinary)
    significance, bins = options.get("significance", 0.05), options.get("bins", _BINS)
    selection = Selection(options.get("select", "aic"), significance)
    classes = find_classes(variables, counts, exposure, bins, significance) if counts.any() else []
    family = options.get("frequency_family", "auto")
    frequency = rate_frequency(counts, exposure, classes, family, zero_variables, selection)
    classes = find_classes(variables, costs, counts, bins, significance)
    cost = rate_cost(counts, costs, classes, options.get("cost_family", "gamma"), selection)
    large_counts, large_cost = book.by_period(book.count, is_large), float(book.amount[is_large].sum())
    rule = options.get("large_cost", "gpd")
    large, remarks = price_large_claims(sizes, threshold, large_counts, large_cost, exposure, rule)
    notes += remarks
    if is_thin(counts):
        notes.append(
            warning("thin_benefit", "Too few ordinary claims for a model: they are priced at their observed cost.")
        )
    for title, rated in ((msg("Frequency"), frequency), (msg("Mean cost"), cost)):
        notes += labelled(title, premium_notes(rated.model))
    share = float(exposure @ (frequency.expected * cost.expected) / costs.sum())
    if abs(share - 1) > _UNBALANCED:
        notes.append(
            warning("fit_unbalanced", "The ordinary premiums come to {share:.1%} of the ordinary claims.", share=share)
        )
    if ((pooled := np.unique(book.benefit[chosen])) != book.benefits.position(name)).any():
        notes.append(
            information(
                "benefits_pooled",
                "Priced together: {names}.",
                names=listed([book.benefits.labels[at] for at in pooled]),
            )
        )
    observed = book.by_period(book.amount, chosen)
    by_class, ordinary_premium = options.get("large_load") == "class", frequency.expected * cost.expected
    load = _large_load(
        large, book.by_period(book.amount, is_large), exposure, ordinary_premium, variables, by_class, notes
    )
    return PricedBenefit(name, sizes, large, frequency, cost, counts, costs, observed, load, tuple(notes))


def _large_load(
    large: LargeClaims,
    costs: Vector,
    exposure: Vector,
    ordinary: Vector,
    variables: Sequence[Variable],
    by_class: bool,
    notes: list[str],
) -> Vector:
    """For a year of cover. By class, it follows the ordinary premium unless the large claims show otherwise."""
    flat = np.full(len(exposure), large.premium)
    if not large.number:
        return flat
    groupings = [Grouping(each.name, each.segments, not isinstance(each.values, Factor)) for each in variables]
    if not by_class:
        notes += flat_load_warning(costs, exposure, exposure * ordinary, groupings, "large_load=class")
        return flat
    shares = shared_by_class(costs, exposure * ordinary, groupings) / costs.sum()
    if free := exposure[shares == 0].sum():
        text = information(
            "no_large_load",
            "Classes with {share:.0%} of the exposure had no large claim, and carry no load for one.",
            share=free / exposure.sum(),
        )
        notes.append(text)
    return shares * (flat @ exposure) / exposure
