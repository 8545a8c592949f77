"""From policies to the rating plan of an automatic tariff."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.glm.model.sample import offset_of
from xl_actuarial.pricing.glm.terms.fixed import fixed_levels
from xl_actuarial.pricing.glm.terms.formula import Atom, Formula
from xl_actuarial.pricing.glm.terms.variables import base_choices
from xl_actuarial.pricing.samples import normal_quantile
from xl_actuarial.pricing.segment.make_bands import kmeans_ends
from xl_actuarial.pricing.tariff.auto.penalised import FOLDS, PenalisedFit, fit_penalised
from xl_actuarial.pricing.tariff.auto.terms import Term, make_terms
from xl_actuarial.pricing.tariff.policies import Models, Policies, Settings
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan, RatingTable, crossed
from xl_actuarial.pricing.tariff.rating_variables import based, offset_variable


def fit_auto(policies: Policies, settings: Settings, claims: Vector, costs: Vector) -> Models:
    """`claims` and `costs` are the ordinary ones. The cost comes first, since a fixed relativity is of the premium."""
    data, exposure, paid = policies.data, policies.exposure, claims > 0
    terms = _terms(policies, settings, claims)
    places = [term.places([variable.codes(data) for variable in term.variables]) for term in terms]
    in_frequency, in_cost = (
        [at for at, term in enumerate(terms) if _has(formula, term, settings.coordinates)]
        for formula in (policies.frequency, policies.cost)
    )
    frequency_logs: list[Vector] = [np.zeros(term.size) for term in terms]
    cost_logs = list(frequency_logs)

    def fit(chosen: list[int], rows: Any, y: Vector, weights: Vector, power: int) -> PenalisedFit:
        blocks = []
        for at in chosen:
            first, other = terms[at].variables[0], cost_logs[at] if power == 1 else 0 * cost_logs[at]
            given = [(code, first.base, np.log(value) - other[code] + other[first.base]) for code, value in first.fixed]
            is_last = power == 1 or at not in in_frequency
            blocks.append(replace(terms[at].block(places[at][rows], weights), given=tuple(given) if is_last else ()))
        found = fit_penalised(blocks, y, weights, power, settings.seed)
        for at, block, values in zip(chosen, blocks, found.values, strict=True):
            (frequency_logs if power == 1 else cost_logs)[at] = _exact(terms[at], values, block.given)
        return found

    cost = fit(in_cost, paid, costs[paid] / claims[paid], claims[paid], 2)
    adjusted = exposure * offset_of(data, policies.frequency.offsets)
    frequency = fit(in_frequency, slice(None), claims / adjusted, adjusted, 1)
    tables = [
        _table(term, frequency_logs[at], cost_logs[at], np.bincount(places[at], exposure, term.size), settings.zones)
        for at, term in enumerate(terms)
    ]
    tables += [_offset_table(atom, policies) for atom in policies.frequency.offsets]
    plan = RatingPlan(tuple(variable for table in tables for variable in table.variables), tuple(tables), 1.0, 1.0)
    rates = plan.rates(plan.codes(data), len(data))
    plan = replace(
        plan,
        base_frequency=float(claims.sum() / (exposure @ rates["Frequency"])),
        base_cost=float(costs.sum() / (claims @ rates["Mean cost"])),
    )
    parts: dict[str, Part] = {
        "frequency": lambda: _relativities(terms, in_frequency, frequency, places, exposure),
        "cost": lambda: _relativities(terms, in_cost, cost, places, claims),
        "smoothing": _smoothing(terms, {"Frequency": (in_frequency, frequency), "Mean cost": (in_cost, cost)}),
    }
    return Models(plan, None, None, parts, tuple(_notes(terms, places, policies)))


def _terms(policies: Policies, settings: Settings, claims: Vector) -> list[Term]:
    data, formulas = policies.data, (policies.frequency, policies.cost)
    usual = settings.frequency_family in ("poisson", "odp") and settings.cost_family == "gamma"
    if not usual or settings.select != "none" or policies.frequency.zero_terms is not None:
        raise InputError(
            "auto=true fits a Poisson and a gamma model, and weighs every term itself. Remove select and the families."
        )
    if any(len(term) > 1 for formula in formulas for term in formula.terms):
        raise InputError(
            "auto=true takes no interaction. Add a column that joins the two variables, or name coordinates."
        )
    atoms = [atom for formula in formulas for atom in formula.atoms]
    terms = make_terms(atoms, data, policies.exposure, claims.sum(), settings.coordinates, settings.monotone or {})
    singles = {term.variables[0].column: term.variables[0] for term in terms if len(term.variables) == 1}
    rule, named = base_choices(settings.base, data, [Atom("factor", name) for name in singles])
    fixed = fixed_levels(settings.fixed or {}, data, {name: variable.levels for name, variable in singles.items()})
    for at, term in enumerate(terms):
        codes = [variable.codes(data) for variable in term.variables]
        if len(codes) > 1:
            busiest = np.bincount(term.places(codes), policies.exposure, term.size)[:-1].argmax()
            bases = np.unravel_index(busiest, term.shape)
            variables = tuple(replace(v, base=int(base)) for v, base in zip(term.variables, bases, strict=True))
        else:
            name, volumes = term.variables[0].column, np.bincount(codes[0], policies.exposure, term.size)
            known = np.arange(term.size) < term.size - 1
            variables = (based(singles[name], rule, named.get(name), fixed.get(name, {}), volumes * known, known)[0],)
        terms[at] = replace(term, variables=variables)
    return terms


def _has(formula: Formula, term: Term, coordinates: Sequence[str] | None) -> bool:
    is_named = coordinates is not None and len(term.variables) > 1
    return is_named or any(atom.column == variable.column for atom in formula.atoms for variable in term.variables)


def _exact(term: Term, logs: Vector, given: Sequence[tuple[int, int, float]]) -> Vector:
    """Constraints hold to within rounding. Make them hold to the last digit."""
    logs, name = logs.copy(), term.variables[0].column
    if term.direction:
        order, sign = list(term.order), 1 if term.direction == "up" else -1
        logs[order] = sign * np.maximum.accumulate(sign * logs[order])
    for level, base, difference in given:
        if abs(logs[level] - logs[base] - difference) > 1e-3:
            raise InputError('The fixed relativities of "{name}" go against monotone. Remove one.', name=name)
        logs[level] = logs[base] + difference
    return logs


def _table(term: Term, frequency: Vector, cost: Vector, exposure: Any, zones: int) -> RatingTable:
    places = term.places(crossed(term.variables))
    base = term.places([np.array([variable.base]) for variable in term.variables])[0]
    notes: tuple[str | None, ...] = ()
    if len(term.variables) > 1:
        zone = _zones((frequency + cost)[:-1], exposure[:-1], zones)
        weights = exposure[:-1] + 1e-9 * exposure.sum()
        frequency, cost = (
            np.append((np.bincount(zone, weights * logs[:-1]) / np.bincount(zone, weights))[zone], logs[-1])
            for logs in (frequency, cost)
        )
        names = [*(msg("Zone {number}", number=number + 1) for number in zone.tolist()), None]
        notes = tuple(names[place] for place in places)
    relativities = (np.exp(logs[places] - logs[base]) for logs in (frequency, cost))
    return RatingTable(term.variables, next(relativities), next(relativities), np.zeros(len(places), bool), notes)


def _zones(logs: Vector, exposure: Vector, count: int) -> Indices:
    """Cells of like premium, from the cheapest zone to the dearest. A cell without exposure joins the nearest."""
    used = np.flatnonzero(exposure > 0)
    used = used[np.argsort(logs[used], kind="stable")]
    ends = kmeans_ends(exposure[used], (exposure * logs)[used], count)[:-1]
    limits = (logs[used[ends]] + logs[used[ends + 1]]) / 2
    return np.unique(np.searchsorted(limits, logs), return_inverse=True)[1]


def _offset_table(atom: Atom, policies: Policies) -> RatingTable:
    variable = offset_variable(atom, policies.data, policies.exposure)
    values = np.array(variable.levels, float)
    logs = np.log(values) if atom.kind == "log" else values
    return RatingTable((variable,), np.exp(logs - logs[variable.base]), np.ones(len(logs)), np.zeros(len(logs), bool))


def _relativities(
    terms: list[Term], chosen: list[int], fit: PenalisedFit, places: list[Indices], volume: Vector
) -> Table:
    """With 95% Bayesian bounds, against the base. The surface is left out: the summary has its zones."""
    rows: list[tuple[Any, ...]] = []
    for at, logs, covariance in zip(chosen, fit.values, fit.covariances, strict=True):
        if len(terms[at].variables) == 1:
            variable = terms[at].variables[0]
            base, spread = variable.base, np.diag(covariance)
            margins = normal_quantile(0.95) * np.sqrt(np.maximum(spread + spread[base] - 2 * covariance[base], 0))
            figures = (np.exp(logs - logs[base] + side * margins) for side in (0, -1, 1))
            cells = zip(variable.levels, *figures, np.bincount(places[at], volume, len(logs)), strict=True)
            rows += [(variable.column, *row) for row in cells]
    headers = ("Term", "Level", "Relativity", "Lower", "Upper", "Exposure")
    columns = tuple(zip(*rows, strict=True)) or ((),) * len(headers)
    return Table(headers, columns, msg("Relativities"), {"Level": "label", "Exposure": "count"})


def _smoothing(terms: list[Term], fits: dict[str, tuple[list[int], PenalisedFit]]) -> Table:
    columns: dict[str, Any] = {
        "Variable": [":".join(variable.column for variable in term.variables) for term in terms],
        "Levels": [term.size - 1 for term in terms],
    }
    for header, (chosen, fit) in fits.items():
        freedom = dict(zip(chosen, fit.freedom, strict=True))
        columns[header] = [round(freedom[at], 1) if at in freedom else None for at in range(len(terms))]
    columns["Treatment"] = [term.treatment for term in terms]
    return Table.of(columns, title=msg("Effective number of parameters"), formats=dict.fromkeys(fits, "count"))


def _notes(terms: list[Term], places: list[Indices], policies: Policies) -> list[str]:
    text = information(
        "automatic_tariff",
        "The tariff is automatic: numbers follow smooth curves and thin levels are drawn towards the mean, as far as "
        "{folds}-fold cross-validation finds best.",
        folds=FOLDS,
    )
    notes: list[str] = [text]
    for term, own in zip(terms, places, strict=True):
        if (unknown := own == term.size - 1).any():
            text = information(
                "unknown_level_fitted",
                "{names} is not known in row {rows}. Those rows are priced by the level Unknown.",
                names=listed([variable.column for variable in term.variables]),
                rows=policies.data.rows_named(unknown),
            )
            notes.append(text)
    return notes
