"""Frequency and billed cost of one benefit, for adults or for children, by GLM or by regression tree."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Label, Mask
from xl_actuarial.health.topup.cover.grid import NONE
from xl_actuarial.health.topup.cover.layers import Risk
from xl_actuarial.health.topup.study.cleaning import cost_table
from xl_actuarial.health.topup.study.people import OPTIONAL_FACTORS
from xl_actuarial.health.topup.study.portfolio import Portfolio
from xl_actuarial.pricing.glm.diagnostics.term_tests import nested_test, with_side
from xl_actuarial.pricing.glm.diagnostics.warnings import premium_notes
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.fitting import fit_glm_model
from xl_actuarial.pricing.glm.selection.stepwise import select_terms
from xl_actuarial.pricing.samples import check_between, check_choice
from xl_actuarial.pricing.segment.cart.fit import cart
from xl_actuarial.pricing.segment.tree import Tree

View: TypeAlias = Literal["estimate", "lower", "upper", "interval_lower", "interval_upper"]
FACTORS = ("age_band", "sex", "base_tier", "topup_tier", *OPTIONAL_FACTORS)
_ADULTS_ONLY = ("age_band", "sex", "family_status")
_FEWEST_ACTS = 30


class FitOptions(TypedDict, total=False):
    factors: Sequence[str]
    selection: Literal["backward", "none"]
    significance: float
    level: float
    significant_only: bool
    cost_link: Literal["identity", "log"]
    min_leaf: int
    repeats: int
    seed: int


def is_child(people: Data) -> Mask:
    return np.asarray(people.factor("relationship").labels() == "child")


@dataclass(eq=False)
class Fit:
    """`known` holds the levels with claims of each factor, the largest first; any other level counts as that one."""

    benefit: str
    children: bool
    known: dict[str, list[Label]]
    options: FitOptions
    frequency: Any = None
    cost: Any = None
    log_variance: float = 0.0
    alpha: float = 0.0
    notes: list[str] = field(default_factory=list)

    @property
    def population(self) -> str:
        return msg("Children") if self.children else msg("Adults")

    def labelled_notes(self) -> list[str]:
        return [
            as_finding(note).reworded(
                msg("{benefit}, {population}: {note}", benefit=self.benefit, population=self.population, note=note)
            )
            for note in dict.fromkeys(self.notes)
        ]

    def recoded(self, data: Data) -> Data:
        columns = {}
        for name, levels in self.known.items():
            if name not in data.columns:
                self.notes.append(
                    warning(
                        "factor_absent", 'With no column "{name}", all count as "{level}".', name=name, level=levels[0]
                    )
                )
            factor = data.factor(name) if name in data.columns else Factor(np.zeros(len(data), int), (levels[0],))
            if others := [level for level in factor[:].levels if level not in levels]:
                text = information(
                    "claimless_levels_merged",
                    'Levels of "{name}" with no claims count as "{level}": {others}.',
                    name=name,
                    level=levels[0],
                    others=listed(others),
                )
                self.notes.append(text)
            columns[name] = Factor.sorted(factor.codes, [x if x in levels else levels[0] for x in factor.levels])[:]
        return data.with_columns(columns)

    def risk(self, people: Data, view: View = "estimate") -> Risk:
        data = self.recoded(people)
        frequency, cost = (self._predict(model, data, view) for model in (self.frequency, self.cost))
        return Risk(frequency, cost, self.log_variance, self.alpha)

    def _predict(self, model: Any, data: Data, view: View) -> Any:
        if isinstance(model, float):
            return np.full(len(data), model)
        if isinstance(model, Tree):
            return model.predict(data, strict=False)
        central = "significant" if self.options.get("significant_only") else "estimate"
        scenario = view if view in ("lower", "upper") else central
        found = model.predict(data, level=self.options.get("level", 0.95), unseen="base", scenario=scenario)
        if found.unknown.any():
            self.notes.append(
                information(
                    "unseen_combination",
                    "A combination of levels that the data lacks is priced without its own effect.",
                )
            )
        bound = {"interval_lower": found.lower, "interval_upper": found.upper}.get(view, found.mean)
        return np.where(np.isnan(bound), found.mean, bound)


def fit_benefits(
    portfolio: Portfolio, model: Literal["glm", "cart"], options: FitOptions, rows: Any = True, *, crossed: bool = True
) -> list[Fit]:
    """Each benefit, adults and children apart, on the person-years marked by `rows`."""
    _check(options, portfolio.people)
    fits, children = [], is_child(portfolio.people)
    for benefit in portfolio.benefits:
        counts, costs, own = portfolio.table(benefit), cost_table(portfolio, benefit), portfolio.of(benefit)
        for child in np.unique(children).tolist():
            chosen = (children == child) & rows
            tables = counts.take(chosen), costs.take(np.repeat(chosen[own.holder], own.acts.astype(np.intp)))
            fits.append(_fit(benefit, child, *tables, model, options, crossed))
    return fits


def _check(options: FitOptions, people: Data) -> None:
    valid = [name for name in FACTORS if name in people.columns or name.endswith("_tier")]
    for name in options.get("factors", ()):
        check_choice(name, "factors", valid)
    check_choice(options.get("selection", "backward"), "selection", ("backward", "none"))
    check_between(options.get("significance", 0.05), "significance", 1e-9, 0.999)
    check_between(options.get("level", 0.95), "level", 0.5, 0.9999)
    check_between(options.get("repeats", 0), "repeats", 0, 20)


def _fit(benefit: str, child: bool, counts: Data, costs: Data, model: str, options: FitOptions, crossed: bool) -> Fit:
    fit, exposure = Fit(benefit, child, {}, options, 0.0, 0.0), counts.numbers("exposure")
    if not len(costs):
        fit.notes.append(
            warning(
                "classes_priced_at_zero", "There are no claims, so the premium is zero, which is no basis for a price."
            )
        )
        return fit
    logs = np.log(costs.numbers("cost"))
    fit.frequency, fit.cost = float(len(costs) / exposure.sum()), float(costs.numbers("cost").mean())
    fit.log_variance = float(logs.var())
    if len(costs) < _FEWEST_ACTS or len(counts) < _FEWEST_ACTS:
        fit.notes.append(
            warning(
                "thin_benefit", "With so few acts ({count}), plain means are used, without bounds.", count=len(costs)
            )
        )
        return fit
    for name in dict.fromkeys(options.get("factors", FACTORS)):
        if name in counts.columns and not (child and name in _ADULTS_ONLY):
            factor = counts.factor(name)
            sizes = np.bincount(factor.codes, exposure) * (np.bincount(factor.codes, counts.numbers("acts")) > 0)
            fit.known[name] = [factor.levels[at] for at in np.argsort(-sizes, kind="stable") if sizes[at]]
    counts, costs = fit.recoded(counts), fit.recoded(costs)
    names = [name for name, levels in fit.known.items() if len(levels) > 1]
    if model == "cart":
        _grow(fit, counts, costs, names)
        return fit
    try:
        fit.frequency = _glm(fit, counts, "acts", names, crossed, family="negative_binomial", exposure="exposure")
        fit.alpha = fit.frequency.alpha
        if np.ptp(logs) > 1e-9:
            link = options.get("cost_link", "identity")
            fit.cost = _glm(fit, costs, "cost", names, crossed, family="lognormal", link=link)
            fit.log_variance = fit.cost.log_variance
    except InputError as error:
        note = error.message if not isinstance(error, ConvergenceError) else msg("Did not converge")
        raise InputError(
            "{method}: {note}", method=benefit, note=msg("{reason} Try fewer factors.", reason=note)
        ) from None
    return fit


def _glm(fit: Fit, data: Data, response: str, names: list[str], crossed: bool, **law: Any) -> GlmModel:
    """Main effects by backward removal; then age x base x top-up or, failing that, sex x age."""
    base = "exposure" + (f", topup_tier:{NONE}" if "topup_tier" in names and NONE in fit.known["topup_tier"] else "")
    formula = f"{response} ~ {' + '.join(f'C({name})' for name in names) or 1}"
    model = full = fit_glm_model(data, formula, base=base, **law)
    if fit.options.get("selection", "backward") == "backward":
        significance, atoms = fit.options.get("significance", 0.05), {atom.column: atom for atom in full.parsed.atoms}
        model = select_terms(full, "backward", "p_value", significance).model
        package = ("base_tier", "topup_tier")
        for columns in ((package,) if fit.children else (("age_band", *package), ("age_band", "sex"))) * crossed:
            if len(term := tuple(atoms[name] for name in columns if name in atoms)) > 1:
                larger = _finite(with_side(model, False, [*model.parsed.terms, term]))
                if larger and nested_test(model, larger).best_p_value < significance:
                    model = larger
                    break
        if response == "acts" and not model.parsed.terms and (term := tuple(atoms[n] for n in package if n in atoms)):
            model = _finite(with_side(model, False, [term])) or model
    fit.notes += premium_notes(model)
    return model


def _finite(model: GlmModel | None) -> GlmModel | None:
    return model if model and model.residual_df > 0 and not model.estimate.predictors[0].infinite.any() else None


def _grow(fit: Fit, counts: Data, costs: Data, names: list[str]) -> None:
    """The spreads that the expected value needs are measured within the leaves."""
    repeats, exposure = fit.options.get("repeats", 0), counts.numbers("exposure")
    for response, data, column in (("acts", counts, "exposure"), ("cost", costs, None)) if names else ():
        tree = cart(
            data,
            response,
            names,
            exposure=column,
            min_leaf=fit.options.get("min_leaf", max(_FEWEST_ACTS, len(data) // 100)),
            folds=5,
            holdout=0.5 if repeats else 0.0,
            repeats=repeats or 1,
            seed=fit.options.get("seed", 0),
        )
        if column:
            fit.frequency = tree
        else:
            logs, leaf = np.log(data.numbers("cost")), np.unique(tree.segments(data), return_inverse=True)[1]
            fit.cost, fit.log_variance = tree, float(np.var(logs - (np.bincount(leaf, logs) / np.bincount(leaf))[leaf]))
    expected, acts = fit.risk(counts).frequency * exposure, counts.numbers("acts")
    fit.alpha = max(float(((acts - expected) ** 2 - acts).sum() / (expected @ expected or 1)), 0)
