"""One cover curve with its regression outputs."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.health.group.cover_points import read_points
from xl_actuarial.health.group.curve import Curve, Reference, candidate_curves, fit_curve
from xl_actuarial.health.group.vocabulary import benefit_positions
from xl_actuarial.pricing.laws.goodness import t_test
from xl_actuarial.pricing.samples import ratio


def cover_curve(
    points: DataLike,
    term: Literal["rate", "ceiling", "sub_ceiling"],
    quoted: float | None = None,
    *,
    benefit: str | None = None,
    reference: Reference = "portfolio",
    powers: Sequence[float] | None = None,
    weighted: bool = False,
) -> Result:
    """The premium against one term of the cover, and the coefficient P(quoted) / P(reference)."""
    audit = Audit()
    cover = read_points(points, audit)
    name = cover.benefits[benefit_positions([benefit], cover.benefits, "benefit")[0]] if benefit else ""
    if (key := cover.key(term, name)) is None:
        raise InputError(
            "The points have no such curve. They have: {valid}. The option benefit chooses among sub-ceilings.",
            valid=listed([found.name for found in cover.curves.values()]),
        )
    return curve_result(fit_curve(cover.curves[key], powers, weighted), quoted, reference, audit)


def curve_result(curve: Curve, quoted: float | None, reference: Reference, audit: Audit) -> Result:
    points, base = curve.points, curve.reference_premium(reference)
    levels, fitted = points.level, curve.at(points.level)
    figures: list[tuple[str, Any, Format]] = [(msg("Premium at the reference cover"), base, "amount")]
    singles: dict[str, Part] = {"r_squared": curve.anova.r_squared}
    if quoted is not None:
        coefficient = curve.premium(quoted) / base
        singles |= {"coefficient": coefficient, "gap": coefficient - 1}
        figures += [
            (msg("Quoted level"), quoted, "percent" if points.is_rate else "amount"),
            (msg("Premium at the quoted level"), coefficient * base, "amount"),
            (msg("Coefficient"), coefficient, "factor"),
            (msg("Gap to the reference"), coefficient - 1, "percent"),
        ]
    figures += [
        (msg("Powers"), _powers(curve), "label"),
        (msg("Divisor of the level"), points.scale, "count"),
        (msg("R²"), curve.anova.r_squared, "factor"),
        (msg("Adjusted R²"), curve.anova.adjusted_r_squared, "factor"),
    ]
    columns = {"Cover level": levels, "Observed": points.premium, "Fitted": fitted, "Residual": curve.residuals}
    columns |= {"Coefficient": fitted / base, "Gap": fitted / base - 1}
    columns |= {f"x^{power}": (levels / points.scale) ** power for power in curve.powers}
    formats: dict[str, Format] = dict.fromkeys(("Observed", "Fitted", "Residual"), "amount")
    formats |= {"Cover level": "percent" if points.is_rate else "count", "Coefficient": "factor", "Gap": "percent"}
    order = np.argsort(levels)
    by_level = Table.of({k: v[order] for k, v in columns.items()}, title=msg("Fit by level"), formats=formats)
    return Result(
        title=points.name,
        parts={
            "summary": Table.of_figures(figures, title=points.name),
            "fit": by_level,
            "curve": _drawn(curve, formats),
            "parameters": _parameters(curve),
            "anova": _anova(curve),
            "candidates": _candidates(curve),
            **_normality(curve),
            **audit.parts(),
            **singles,
        },
        notes=(*audit.notes(), *curve.warnings(quoted, reference)),
        charts=(
            Chart(
                "scatter", points.name, "curve", "Cover level", ("Observed",), ("Fitted",), y_title=msg("Pure premium")
            ),
            Chart("scatter", msg("Residuals against fitted values"), "fit", "Fitted", ("Residual",)),
            Chart("scatter", msg("Residuals against the level"), "fit", "Cover level", ("Residual",)),
            *(
                Chart("scatter", msg("Residuals against {term}", term=term), "fit", term, ("Residual",))
                for term in (f"x^{power}" for power in curve.powers if power > 1)
            ),
            Chart("scatter", msg("Normal Q-Q plot"), "qq", "Normal quantile", ("Residual",), ("Normal law",)),
            Chart("column", msg("Histogram of the residuals"), "histogram", "Up to", ("Count",)),
        ),
    )


def _powers(curve: Curve) -> str:
    return " + ".join("x" if power == 1 else f"x^{power}" for power in curve.powers)


def _drawn(curve: Curve, formats: dict[str, Format]) -> Table:
    points = curve.points
    levels = np.append(points.level, np.linspace(points.level.min(), points.level.max(), 41))
    observed, order = np.append(points.premium, np.full(41, np.nan)), np.argsort(levels, kind="stable")
    columns = {"Cover level": levels[order], "Observed": observed[order], "Fitted": curve.at(levels[order])}
    return Table.of(columns, formats=formats)


def _parameters(curve: Curve) -> Table:
    estimates = curve.polynomial.coef[[0, *curve.powers]]
    errors = curve.anova.root_mse * np.sqrt((curve.solver**2).sum(axis=1))
    t = ratio(estimates, errors)
    columns = {"Term": [msg("Intercept"), *_powers(curve).split(" + ")], "Estimate": estimates, "SE": errors, "t": t}
    columns["p-value"] = t_test(t, curve.residual_df) if curve.residual_df else t
    return Table.of(columns, title=msg("Parameters"), formats={"p-value": "factor"})


def _anova(curve: Curve) -> Table:
    from scipy.stats import shapiro

    found, residuals = curve.anova, curve.residuals * np.sqrt(curve.weights)
    testable = curve.residual_df > 1 and curve.squares[1] > 0 and residuals.std() > 0
    normality = shapiro(residuals / residuals.std()) if testable else (np.nan, np.nan)
    figures: list[tuple[str, Any, Format]] = [
        (msg("Model degrees of freedom"), len(curve.powers), "count"),
        (msg("Residual degrees of freedom"), curve.residual_df, "count"),
        (msg("Model sum of squares"), curve.squares[0], "number"),
        (msg("Residual sum of squares"), curve.squares[1], "number"),
        (msg("F"), found.f, "number"),
        (msg("p-value"), found.p_value, "factor"),
        (msg("Root mean square error"), found.root_mse, "number"),
        (msg("Shapiro-Wilk statistic"), normality[0], "factor"),
        (msg("Shapiro-Wilk p-value"), normality[1], "factor"),
    ]
    return Table.of_figures(figures, title=msg("Analysis of variance"))


def _candidates(kept: Curve) -> Table:
    curves = {curve.powers: curve for curve in (*candidate_curves(kept.points, kept.weighted), kept)}
    columns = {
        "Powers": [_powers(curve) for curve in curves.values()],
        "R²": [curve.anova.r_squared for curve in curves.values()],
        "Adjusted R²": [curve.anova.adjusted_r_squared for curve in curves.values()],
        "Note": [msg("Curve kept") if powers == kept.powers else None for powers in curves],
    }
    return Table.of(columns, title=msg("Candidate curves"), formats={"R²": "factor", "Adjusted R²": "factor"})


def _normality(curve: Curve) -> dict[str, Table]:
    from scipy.special import ndtri

    residuals = np.sort(curve.residuals * np.sqrt(curve.weights)) * (curve.squares[1] > 0)
    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    counts, edges = np.histogram(residuals, "sturges")
    qq = {"Normal quantile": normal, "Residual": residuals, "Normal law": normal * residuals.std()}
    return {
        "qq": Table.of(qq, formats={"Normal quantile": "number"}),
        "histogram": Table.of(
            {"Up to": [float(f"{edge:.3g}") for edge in edges[1:]], "Count": counts}, formats={"Up to": "amount"}
        ),
    }
