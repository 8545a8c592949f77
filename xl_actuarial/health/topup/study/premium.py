"""The premiums of every benefit and package, from members and claims, and the quote of a group."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, Unpack

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.health.topup.columns import TopupRows, groups, table_of
from xl_actuarial.health.topup.cover.grid import NONE
from xl_actuarial.health.topup.study import model_tables
from xl_actuarial.health.topup.study.models import Fit, View, fit_benefits, is_child
from xl_actuarial.health.topup.study.people import read_census
from xl_actuarial.health.topup.study.portfolio import Portfolio, read_portfolio
from xl_actuarial.health.topup.study.rates import Pricer, Rates, StudyOptions, holding
from xl_actuarial.health.topup.study.reconciliation import reconciliation
from xl_actuarial.pricing.samples import check_between, check_choice, ratio
from xl_actuarial.pricing.segment.wording import Labels, with_labels

_VIEWS: dict[str, View] = {
    "Lower scenario": "lower",
    "Lower bound": "interval_lower",
    "Central premium": "estimate",
    "Upper bound": "interval_upper",
    "Upper scenario": "upper",
}


@dataclass(frozen=True)
class _Group:
    """The people priced, with the weight of each row."""

    people: Data
    weights: Vector

    def mean(self, values: Vector, rows: Any) -> float:
        return float(np.average(values[rows], weights=self.weights[rows]))

    def split(self, **columns: str) -> Iterator[tuple[dict[str, Any], Mask]]:
        """Adults, then children, by the given columns; the keywords are their headers."""
        children = is_child(self.people)
        first, code = groups(children.astype(int), *map(self.people.factor, columns.values()))
        for at, row in enumerate(first):
            labels = {_HEADERS[key]: self.people.cell(name, row) for key, name in columns.items()}
            yield {"Population": msg("Children") if children[row] else msg("Adults"), **labels}, code == at

    def packages(self) -> Iterator[tuple[dict[str, Any], Mask]]:
        return self.split(base="base", topup="topup")


_HEADERS = {"base": "Base product", "topup": "Top-up product", "status": "Staff category"}


@dataclass(frozen=True, kw_only=True, eq=False)
class TopupPremium(Result):
    fits: Sequence[Fit]


def topup_premium(
    members: DataLike,
    claims: DataLike,
    grid: DataLike,
    census: DataLike | None = None,
    state: DataLike | None = None,
    tiers: DataLike | None = None,
    zones: DataLike | None = None,
    *,
    model: Literal["glm", "cart"] = "glm",
    male_female_ratio: float | None = None,
    extra_cost: Literal["neither", "topup"] = "neither",
    labels: Labels = "codes",
    **options: Unpack[StudyOptions],
) -> Result:
    """Annual pure premiums of the census or, without one, of the people covered in the last year."""
    check_choice(extra_cost, "extra_cost", ("neither", "topup"))
    check_choice(model, "model", ("glm", "cart"))
    check_between(1 if male_female_ratio is None else male_female_ratio, "male_female_ratio", 0.01, 100)
    portfolio = read_portfolio(members, claims, grid, (state, tiers, zones), options)
    pricer, group = (
        Pricer(portfolio.grid, fit_benefits(portfolio, model, options), options),
        _group(portfolio, census, zones),
    )
    rates = {benefit: pricer.rates(group.people, benefit) for benefit in portfolio.benefits}
    layers, total = _total(rates.values(), "neither"), _total(rates.values(), extra_cost)
    bridge = cache(
        lambda: reconciliation(portfolio, _total((pricer.rates(portfolio.people, b) for b in rates), extra_cost))
    )
    ladder, flags = _option_table(pricer, group, portfolio.benefits)
    title = msg("Base and top-up premiums")
    parts: dict[str, Part] = {
        "summary": table_of(
            [{**names, **_premiums(group, total, rows)} for names, rows in group.packages()], title, count=["People"]
        ),
        "benefits": cache(lambda: _benefit_table(pricer, group, rates)),
        "reconciliation": bridge,
        "cost_covered": lambda: sum(bridge()["Share"][:2]),
        "options": ladder,
        "people": lambda: _people_table(group, total),
        "categories": lambda: _category_table(group, total, male_female_ratio),
        "models": lambda: model_tables.model_table(pricer.fits),
        **portfolio.audit.parts(),
        **{name: float(group.weights @ getattr(total, name)) for name in ("base", "topup", "package")},
    }
    charts = []
    if not is_child(group.people).all():
        parts["ages"] = lambda: _age_table(group, total)
        charts.append(Chart("line", msg("Adult premiums by age"), "ages", "Age band"))
    if model == "glm":
        parts["bounds"] = cache(lambda: _bound_table(pricer, group, portfolio.benefits))
        parts["relativities"] = lambda: model_tables.relativities(pricer.fits)
    else:
        parts["segments"] = lambda: model_tables.segments(pricer.fits)
    share = float(ratio(group.weights @ (layers.package - layers.base - layers.topup), group.weights @ total.package))
    if share > 0.001 and extra_cost == "neither":
        text = warning(
            "cost_in_neither_premium",
            "Top-up holders cost the base more than its premium: {share:.1%} of the total cost is in neither premium. "
            "extra_cost=topup charges it to them.",
            share=share,
        )
        flags.insert(0, text)
    elif share > 0.001:
        text = information(
            "extra_cost_charged",
            "The top-up premiums include what their holders add to the cost of the base: {share:.1%} of the total "
            "cost. The tables by benefit and by option lack it. extra_cost=neither leaves it out.",
            share=share,
        )
        flags.append(text)
    result = TopupPremium(
        fits=pricer.fits, title=title, parts=parts, notes=portfolio.notes(*flags, *pricer.notes()), charts=tuple(charts)
    )
    return with_labels(result, labels, names=True)


def _total(rates: Iterable[Rates], extra_cost: str) -> Rates:
    total = Rates(*np.sum([list(vars(own).values()) for own in rates], axis=0))
    return total if extra_cost == "neither" else replace(total, topup=np.maximum(total.package - total.base, 0))


def _group(portfolio: Portfolio, census: DataLike | None, zones: DataLike | None) -> _Group:
    years = portfolio.people.numbers("year")
    if census is None:
        latest = portfolio.people.take(years == years.max())
        return _Group(latest, np.ones(len(latest)))
    people = read_census(TopupRows(census, "census", portfolio.audit), portfolio.grid, zones, int(years.max()) + 1)
    return _Group(people, people.numbers("people"))


def _premiums(group: _Group, rates: Rates, rows: Mask) -> dict[str, Any]:
    base, topup, package = (group.mean(values, rows) for values in (rates.base, rates.topup, rates.package))
    return {"People": group.weights[rows].sum(), "Premium of the base": base, "Top-up premium": topup} | {
        "Cost of the package": package,
        "In neither premium": round(package - base - topup, 9),
    }


def _benefit_table(pricer: Pricer, group: _Group, rates: Mapping[str, Rates]) -> Table:
    lines = []
    for benefit, own in rates.items():
        mean, expected = (pricer.rates(group.people, benefit, method=name) for name in ("capped_mean", "expected"))
        for labels, rows in group.packages():
            frequency = group.mean(own.frequency, rows)
            columns = {"Base, capped mean": mean.base, "Base, expected": expected.base}
            columns |= {"Top-up, capped mean": mean.topup, "Top-up, expected": expected.topup}
            lines.append(
                {"Benefit": benefit, **labels, "Frequency": frequency}
                | {"Billed cost": ratio(group.mean(own.frequency * own.cost, rows), frequency)}
                | {header: group.mean(values, rows) for header, values in columns.items()}
                | {"Cost of the package": group.mean(own.package, rows)}
            )
    return table_of(lines, msg("Premiums by benefit"), factor=["Frequency"])


def _bound_table(pricer: Pricer, group: _Group, benefits: tuple[str, ...]) -> Table:
    lines = []
    for benefit in benefits:
        views = {header: pricer.rates(group.people, benefit, view) for header, view in _VIEWS.items()}
        for layer in ("base", "topup"):
            lines += [
                {"Benefit": benefit, "Population": labels["Population"], "Product": labels[_HEADERS[layer]]}
                | {header: group.mean(getattr(rates, layer), rows) for header, rates in views.items()}
                for labels, rows in group.split(**{layer: layer})
                if labels[_HEADERS[layer]] != NONE
            ]
    return table_of(lines, msg("Premiums at confidence bounds"))


def _option_table(pricer: Pricer, group: _Group, benefits: tuple[str, ...]) -> tuple[Table, list[str]]:
    """Every option that is held with a base, priced on all the holders of that base."""
    lines, flags = [], list[str]()
    for benefit in benefits:
        for labels, rows in group.split(base="base"):
            holders, poorer = _Group(group.people.take(rows), group.weights[rows]), list[tuple[float, float]]()
            sold = [str(name) for name in holders.people.factor("topup").levels if name != NONE]
            for size, name in sorted((pricer.grid.size(name, benefit), name) for name in sold):
                premium = holders.mean(pricer.rates(holding(holders.people, name), benefit).topup, slice(None))
                odd = any(less < size and premium <= price + 1e-9 for less, price in [(0, 0), *poorer])
                note = msg("Richer, yet no dearer") if odd else None
                lines.append(
                    {"Benefit": benefit, **labels, "Top-up product": name, "Top-up premium": premium, "Note": note}
                )
                poorer.append((size, premium))
                if odd:
                    flags.append(_flag(benefit, labels, name))
    return table_of(lines or [{"Benefit": None}], msg("Options on the same people")), flags


def _flag(benefit: str, labels: Mapping[str, Any], option: str) -> str:
    return warning(
        "richer_no_dearer",
        "{benefit}, {population}: on {base}, {option} costs no more than a poorer cover. Check the model.",
        benefit=benefit,
        population=labels["Population"],
        base=labels["Base product"],
        option=option,
    )


def _age_table(group: _Group, total: Rates) -> Table:
    bands, adults, lines = group.people.factor("age_band"), ~is_child(group.people), []
    for code, band in enumerate(bands.levels):
        if (rows := adults & (bands.codes == code)).any():
            premiums = _premiums(group, total, rows)
            lines.append(
                {"Age band": band} | {key: premiums[key] for key in ("Premium of the base", "Cost of the package")}
            )
    return table_of(lines, msg("Adult premiums by age"))


def _category_table(group: _Group, total: Rates, male_female_ratio: float | None) -> Table:
    """With a ratio of consumption, the unisex rate is also shared between men and women at an unchanged total."""
    lines, men = [], group.people.factor("sex", strict=False).labels() == "M"
    by_status = {"status": "status"} if "status" in group.people.columns else {}
    for labels, rows in group.split(**by_status, base="base", topup="topup"):
        line = {**labels, **_premiums(group, total, rows)}
        if male_female_ratio and not is_child(group.people)[rows][0]:
            female = line["Cost of the package"] / (1 + (male_female_ratio - 1) * group.mean(men, rows))
            line |= {"Men": male_female_ratio * female, "Women": female}
        lines.append(line)
    return table_of(lines, msg("Rates by staff category"), count=["People"])


def _people_table(group: _Group, total: Rates) -> Table:
    """Under the headers that contribution_rates reads."""
    people = group.people
    names = [
        name for name in ("member", "family", "relationship", "own_cover", "base", "topup") if name in people.columns
    ]
    amounts = {"base_premium": total.base, "topup_premium": total.topup, "cost": total.package}
    columns: dict[str, Any] = {"row": people.row_numbers}
    columns |= {name: people.factor(name, strict=False).labels() for name in names}
    columns |= {"people": group.weights, **amounts}
    return Table.of(columns, formats=dict.fromkeys(amounts, "amount"))
