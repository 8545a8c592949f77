"""The reserves of several methods side by side, with their gap to one of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import NOT_RUN, by_source, graded, warnings_of
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.selection.named_methods import METHODS, MethodOptions, Study, method_names

CLASSICAL = ("chain_ladder", "london_chain", "taylor", "bornhuetter_ferguson", "cape_cod", "mack", "bootstrap")
_MOST_CHARTED = 10
TOTALS_CHART = Chart("bar", msg("Total reserve by method"), "summary", "Method", ("Reserve",))


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """`results` holds the methods that ran, and `refusals` the reason of each of the others, by name."""

    study: Study = field(repr=False)
    names: tuple[str, ...]
    reference: str
    results: Mapping[str, Reserves] = field(repr=False)
    refusals: Mapping[str, str] = field(repr=False)


def compare_methods(
    paid: TriangleLike,
    incurred: TriangleLike | None = None,
    premium: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    *,
    methods: Sequence[str] | None = None,
    reference: str | None = None,
    **options: Unpack[MethodOptions],
) -> Comparison:
    """Run the named methods, or all that the inputs allow. One that cannot run gives its reason.

    Gaps are measured from `reference`, by default the first method that runs.
    """
    study = Study.of(paid, incurred, premium, loss_ratio, options)
    names = method_names(methods) if methods else study.allowed()
    wanted = method_names([reference]) if reference is not None else []
    outcomes = {name: study.attempt(name) for name in dict.fromkeys([*names, *wanted])}
    results = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Reserves)}
    refusals = {name: outcome.message for name, outcome in outcomes.items() if isinstance(outcome, InputError)}
    base_name = [*wanted, *results, *names][0]
    if base_name in refusals:
        raise InputError("{method}: {note}", method=METHODS[base_name].title, note=refusals[base_name])
    base, triangle = results[base_name], study.paid
    reserves = {result.title: result.reserve for result in results.values()}
    ultimates = {result.title: result.ultimate for result in results.values()}
    return Comparison(
        title=msg("Comparison of methods"),
        study=study,
        names=tuple(outcomes),
        reference=base_name,
        results=results,
        refusals=refusals,
        parts={
            "summary": lambda: _totals(outcomes, base),
            "reserves": lambda: _by_origin(triangle, reserves, msg("Reserve by origin and method")),
            "ultimates": lambda: _by_origin(triangle, ultimates, msg("Ultimate by origin and method")),
            "gaps": lambda: _gaps(triangle, reserves, base),
        },
        notes=(*triangle.warnings(), *study.idle_options(list(outcomes)), *_grouped_notes(outcomes, triangle)),
        charts=_charts(results),
    )


def _charts(results: Mapping[str, Reserves]) -> tuple[Chart, ...]:
    """With more methods than a chart can label, only the classical ones are drawn."""
    few = len(results) <= _MOST_CHARTED
    titles = tuple(result.title for name, result in results.items() if few or name in CLASSICAL)
    by_origin = Chart("line", msg("Reserve by origin and method"), "reserves", "Origin", titles)
    return (TOTALS_CHART, by_origin) if few else (by_origin,)


def _grouped_notes(outcomes: Mapping[str, Reserves | InputError], triangle: Triangle) -> Sequence[str]:
    """Each warning or refusal once, after the methods that give it. Those of the best estimate come first."""
    shared = triangle.warnings()
    notes = {
        METHODS[name].title: [note for note in outcome.notes if note not in shared]
        if isinstance(outcome, Reserves)
        else [graded(NOT_RUN, "information", outcome.message)]
        for name, outcome in sorted(outcomes.items(), key=lambda item: item[0] != "best_estimate")
    }
    return by_source(notes, len(METHODS))


def _totals(outcomes: Mapping[str, Reserves | InputError], base: Reserves) -> Table:
    rows: list[tuple[Any, ...]] = []
    for name, result in outcomes.items():
        if isinstance(result, InputError):
            rows.append((METHODS[name].title, *[None] * 5, result.message))
            continue
        gap = result.total_reserve - base.total_reserve
        share = float(_relative_gap(result.total_reserve, base.total_reserve, base))
        figures = (result.ultimate.sum(), result.total_reserve, result.total_se, gap, share)
        rows.append((result.title, *figures, _note([n for n in result.notes if n not in base.triangle.warnings()])))
    headers = ("Method", "Ultimate", "Reserve", "SE", "Gap", "Relative gap", "Note")
    formats: dict[Any, Format] = {**dict.fromkeys(headers[1:5], "amount"), "Relative gap": "percent"}
    title = msg("Totals by method (reference: {method})", method=base.title)
    return Table(headers, tuple(zip(*rows, strict=True)), title, formats)


def _relative_gap(reserve: Any, reference: Any, base: Reserves) -> Any:
    """NaN where the reference is zero but for rounding."""
    noise = 1e-13 * np.nanmax(np.abs(base.triangle.values))
    return divide(reserve - reference, np.where(np.abs(reference) > noise, np.abs(reference), 0.0))


def _note(notes: Sequence[str]) -> str | None:
    """The most important warning, or failing any the first information."""
    notes = warnings_of(notes) or notes
    if len(notes) < 2:
        return notes[0] if notes else None
    return msg("{note} (and {count} more)", note=notes[0], count=len(notes) - 1)


def _by_origin(triangle: Triangle, amounts: Mapping[str, Vector], title: str) -> Table:
    return Table.of(
        {"Origin": triangle.origins, **amounts},
        title=title,
        formats=dict.fromkeys(amounts, "amount"),
        total={name: column.sum() for name, column in amounts.items()},
    )


def _gaps(triangle: Triangle, reserves: Mapping[str, Vector], base: Reserves) -> Table:
    return Table.of(
        {"Origin": triangle.origins}
        | {name: _relative_gap(column, base.reserve, base) for name, column in reserves.items()},
        title=msg("Relative gap in reserve (reference: {method})", method=base.title),
        formats=dict.fromkeys(reserves, "percent"),
        total={name: float(_relative_gap(column.sum(), base.total_reserve, base)) for name, column in reserves.items()},
    )
