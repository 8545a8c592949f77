"""What the reserving study finds, which the command line also prints: its first page, then every method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.reports.layout.blocks import Sheet
from xl_actuarial.reports.reserving.first_page import FirstPage, bounds, first_page
from xl_actuarial.reserving.selection.compare_methods import Comparison
from xl_actuarial.reserving.selection.named_methods import METHODS

_HEADLINE = msg("Headline")
_FAMILIES = {
    _HEADLINE: ("best_estimate", "chain_ladder", "mack", "bootstrap", "bornhuetter_ferguson", "cape_cod", "taylor"),
    msg("Other, on paid"): (
        "chain_ladder_min_max",
        "chain_ladder_calendar",
        "london_chain",
        "london_pivot",
        "de_vylder",
    ),
    msg("With premium"): ("benktander", "simple_loss_ratio", "complementary_loss_ratio", "clark_cape_cod", "additive"),
    msg("With counts"): ("frequency_severity",),
    msg("Stochastic models"): (
        *("mack_bootstrap", "glm_odp", "glm_gamma", "glm_lognormal", "glm_inverse_gaussian"),
        *("clark_ldf", "changing_settlement_rate"),
    ),
    msg("With incurred"): (
        *("incurred_chain_ladder", "incurred_mack", "incurred_bornhuetter_ferguson"),
        *("incurred_london_chain", "incurred_london_pivot", "munich", "munich_incurred"),
        *("case_run_off", "paid_incurred_chain", "multivariate"),
    ),
    msg("Regulatory"): ("case_reserves", "settlement_pattern"),
}
FAMILY_OF = {name: family for family, names in _FAMILIES.items() for name in names}
"""The family of each method, in the order of the report."""


@dataclass(frozen=True)
class Summary:
    """The first page; then, of all the methods, the findings in sentences, the totals and the notes."""

    page: FirstPage
    findings: tuple[str, ...]
    totals: Table
    notes: tuple[str, ...]

    @property
    def sheet(self) -> Sheet:
        return self.page.sheet()


def summarise(comparison: Comparison, further: Mapping[str, Sequence[str]]) -> Summary:
    """`further` holds the notes of the sheets that are not methods, by sheet."""
    level = comparison.study.options.get("level", 0.95)
    results = [comparison.results[name] for name in FAMILY_OF if name in comparison.results]
    page = first_page(comparison, {**further, **{result.title: result.notes for result in results}})
    notes = (*comparison.notes, *_missing_inputs(comparison))
    return Summary(page, tuple(_findings(comparison, level)), _totals(comparison, level), notes)


def _findings(comparison: Comparison, level: float) -> list[str]:
    results = comparison.results
    findings: list[str] = []
    if "best_estimate" in results:
        lower, upper = bounds(results["best_estimate"])
        findings.append(
            msg(
                "Best estimate of the reserve: {reserve:,.0f}, with a {level:.1%} range of "
                "{lower:,.0f} to {upper:,.0f}.",
                reserve=results["best_estimate"].total_reserve,
                level=level,
                lower=lower,
                upper=upper,
            )
        )
    elif "best_estimate" in comparison.refusals:
        findings.append(msg("There is no best estimate. {reason}", reason=comparison.refusals["best_estimate"]))
    classical = []
    if "chain_ladder" in results:
        classical.append(msg("Chain ladder: {reserve:,.2f}.", reserve=results["chain_ladder"].total_reserve))
    if "mack" in results:
        classical.append(msg("Mack's standard error: {se:,.0f}.", se=results["mack"].total_se))
    return [*findings, *([joined(classical)] if classical else []), *_gap_explained(comparison)]


def _gap_explained(comparison: Comparison) -> list[str]:
    """Why the first figure of the page is far from the one that every reader knows."""
    best, classical = (comparison.results.get(name) for name in ("best_estimate", "chain_ladder"))
    if best is None or classical is None or classical.total_reserve <= 0:
        return []
    gap = best.total_reserve / classical.total_reserve - 1
    text = msg(
        "The best estimate differs from chain ladder by {gap:+.0%}: it blends several methods and gives recent origins "
        "more weight. Its sheet shows each method's share.",
        gap=gap,
    )
    return [text] if abs(gap) > 0.1 else []


def _totals(comparison: Comparison, level: float) -> Table:
    gaps = dict(zip(comparison.names, comparison.table()["Relative gap"], strict=True))
    rows: list[tuple[Any, ...]] = []
    names = [name for name in FAMILY_OF if name in comparison.names]
    for name in names:
        if name in comparison.refusals:
            rows.append((METHODS[name].title, *[None] * 6, msg("Not run: see the notes.")))
            continue
        result = comparison.results[name]
        warned = set(result.warnings) - set(comparison.study.paid.warnings())
        figures = (result.total_reserve, result.total_se, *bounds(result), gaps[name], result.ultimate.sum())
        rows.append((result.title, *figures, msg("See its warnings.") if warned else None))
    headers = ("Method", "Reserve", "SE", "Lower", "Upper", "Relative gap", "Ultimate", "Note")
    formats: dict[Any, Format] = {**dict.fromkeys(headers[1:-1], "amount"), "Relative gap": "percent"}
    title = msg(
        "Totals, {level:.1%} intervals and gaps (reference: {method})",
        level=level,
        method=METHODS[comparison.reference].title,
    )
    families = [FAMILY_OF[name] for name in names]
    firsts = [family if families.index(family) == row else None for row, family in enumerate(families)]
    return Table(("Family", *headers), (firsts, *zip(*rows, strict=True)), title, formats)


def _missing_inputs(comparison: Comparison) -> list[str]:
    """Name the methods that each absent input would add."""
    notes: list[str] = []
    for absent in ("incurred", "premium"):
        if titles := [method.title for name, method in METHODS.items() if absent in comparison.study.lacks(name)]:
            notes.append(
                information(
                    "input_absent", "Not run without {input}: {methods}.", input=absent, methods=listed(titles, 20)
                )
            )
    return notes
