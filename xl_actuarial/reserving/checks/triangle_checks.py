"""Every check of a triangle, with the verdicts in one table."""

from dataclasses import dataclass, field, replace
from functools import partial

from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.checks.linearity_test import linearity_test
from xl_actuarial.reserving.checks.link_ratio_stats import link_ratio_stats
from xl_actuarial.reserving.checks.rank_tests import calendar_year_test, factor_correlation_test
from xl_actuarial.reserving.checks.residual_test import residual_test
from xl_actuarial.reserving.checks.verdict import STATUS_WORDS, Check, Status


@dataclass(frozen=True, kw_only=True, eq=False)
class TriangleChecks(Check):
    """`checks` holds each check with its own tables and charts."""

    checks: tuple[Check, ...] = field(repr=False)


def triangle_checks(
    triangle: TriangleLike, *, level: float = 0.95, correlation_level: float = 0.5, threshold: float = 0.3
) -> TriangleChecks:
    """Run the checks of the chain ladder's assumptions."""
    triangle = history(as_triangle(triangle))
    # Each check, with the output and the chart by which it is shown here.
    shown = {
        "variation": (link_ratio_stats(triangle, threshold=threshold), 0),
        "points": (linearity_test(triangle, level=level), 0),
        "residuals": (residual_test(triangle, level=level), 2),
        "diagonals": (calendar_year_test(triangle, level=level), 0),
        "correlations": (factor_correlation_test(triangle, level=correlation_level), 0),
    }
    checks = (_data_check(triangle), *(check for check, _ in shown.values()))
    charts = {name: (check, check.charts[index]) for name, (check, index) in shown.items() if check.charts}
    parts: dict[str, Part] = {name: partial(check.output, chart.output) for name, (check, chart) in charts.items()}
    flagged = [check.title for check in checks if check.status == "warning"]
    untested = [check.title for check in checks if check.status == "untested"]
    status: Status = "warning" if flagged else "untested" if untested else "pass"
    verdicts = {
        "warning": msg("To look into: {checks}.", checks=listed(flagged)),
        "untested": msg("No warning, but too little data for: {checks}.", checks=listed(untested)),
        "pass": msg("No check rejects the assumptions of the chain ladder."),
    }
    summary = Table.of(
        {
            "Check": [check.title for check in checks],
            "Outcome": [STATUS_WORDS[check.status] for check in checks],
            "Verdict": [check.verdict for check in checks],
        },
        title=msg("Verdicts"),
    )
    return TriangleChecks(
        title=msg("Triangle checks"),
        status=status,
        verdict=verdicts[status],
        checks=checks,
        parts={"summary": summary, **parts},
        notes=tuple(dict.fromkeys(note for check in checks for note in check.notes)),
        charts=tuple(replace(chart, output=name) for name, (_, chart) in charts.items()),
    )


def _data_check(triangle: Triangle) -> Check:
    """The cells that rule out some methods."""
    falls, zeros = triangle.increments < 0, triangle.values == 0
    findings = []
    if falls.any():
        findings.append(msg("Negative increment at {places}.", places=triangle.places(falls)))
    if zeros.any():
        findings.append(msg("Zero amount at {places}.", places=triangle.places(zeros)))
    if triangle.gaps.any():
        findings.append(msg("Blank past cell at {places}.", places=triangle.places(triangle.gaps)))
    if triangle.off_diagonal.any():
        findings.append(msg("Origin {origins} stops early.", origins=triangle.named(triangle.off_diagonal)))
    verdict = joined(findings) if findings else msg("No zero, negative increment or missing cell.")
    return Check(title=msg("Data"), status="warning" if findings else "pass", verdict=verdict)
