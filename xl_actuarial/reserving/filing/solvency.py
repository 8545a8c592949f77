"""Reserve risk under Solvency II. docs/filing.md says which texts were read, and which were not."""

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import Rows
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.reserving.accounts.combine_reserves import correlation_matrix
from xl_actuarial.reserving.basics.result_tables import TableLike
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.stochastic.one_year_risk import one_year_risk

# Delegated Regulation (EU) 2015/35: Annex II as consolidated on 14 November 2024, and Annex IV as adopted.
SIGMAS = (0.09, 0.08, 0.11, 0.10, 0.11, 0.172, 0.055, 0.22, 0.20, 0.20, 0.20, 0.20)
_QUARTERS = (
    *("422121212111", "241111222111", "214111122121", "111411122122", "211142212211", "111124212211"),
    *("221122412211", "122211142112", "222222224121", "111122211411", "112211112141", "111211121114"),
)
CORRELATIONS = np.array([list(map(int, row)) for row in _QUARTERS]) / 4
# Annex XVII, as Gibraltar's Schedule 17 restates it: from five accident years on.
_LONG_TAILED = (1, 5, 6)
_CREDIBILITY = {
    True: (0.34, 0.43, 0.51, 0.59, 0.67, 0.74, 0.81, 0.87, 0.92, 0.96, 1.0),
    False: (0.34, 0.51, 0.67, 0.81, 0.92, 1.0),
}
_DATED = information(
    "solvency_parameters",
    "The standard deviations are those of Regulation 2015/35 as at 14 November 2024. Later amendments were not read.",
)
_CHART = Chart("column", msg("Capital by segment, before diversification"), "summary", "Segment", ("Capital",))


class _SegmentRows(Rows):
    aliases = {  # noqa: RUF012
        "reserve": ("best estimate", "present value", "provision", "meilleure estimation", "valeur actuelle"),
        "sigma": ("standard deviation", "écart type", "USP"),
    }


def reserve_risk(segments: DataLike, correlation: TableLike | None = None) -> Result:
    """Three standard deviations of the segments' net best estimates, with no premium risk or geographical spread.

    Each row holds the number of a segment in Annex II, its reserve, and perhaps a sigma in place of the standard one.
    """
    rows = _SegmentRows(segments, "segments")
    number = rows.numbers("segment", 1, len(SIGMAS), whole=True)
    reserve, own = rows.numbers("reserve", -1e15), rows.numbers("sigma", 0, 1, needed=False)
    rows.require_all()
    found, code = np.unique(number.astype(int), return_inverse=True)
    sigma = np.where(np.isnan(own), np.array(SIGMAS)[found - 1][code], own)
    by_segment = np.zeros(len(found))
    by_segment[code] = sigma
    rows.set_aside(by_segment[code] != sigma, "sigma", msg("The rows of one segment need the same sigma."))
    rows.require_all()
    volume, notes = np.bincount(code, reserve), [*rows.audit.remarks, _DATED]
    if (volume < 0).any():
        notes.append(information("volume_floored", "A segment whose reserve is negative counts as 0."))
    volume = volume.clip(0)
    matrix = (
        CORRELATIONS[np.ix_(found - 1, found - 1)]
        if correlation is None
        else correlation_matrix(correlation, found.tolist())
    )
    deviation = by_segment * volume
    capital = 3 * float(np.sqrt(max(float(deviation @ matrix @ deviation), 0.0)))
    overall = float(divide(capital / 3, volume.sum()))
    summary = Table.of(
        {"Segment": found, "Reserve": volume, "Sigma": by_segment, "Capital": 3 * deviation},
        title=msg("Reserve risk, standard formula"),
        formats={"Reserve": "amount", "Sigma": "percent", "Capital": "amount"},
        total={"Reserve": volume.sum(), "Sigma": overall, "Capital": capital},
    )
    parts = {"capital": capital, "sigma": overall, "diversification": 3 * float(deviation.sum()) - capital}
    return Result(title=summary.title, parts={"summary": summary, **parts}, notes=tuple(notes), charts=(_CHART,))


def specific_sigma(
    triangle: TriangleLike, segment: int, *, credibility: float | None = None, standard: float | None = None
) -> Result:
    """Method 2: credibility x one-year error / chain ladder reserve + (1 - credibility) x the standard deviation."""
    triangle = as_triangle(triangle)
    if not 1 <= segment <= len(SIGMAS):
        raise InputError("segment is the number of a segment in Annex II, from 1 to 12.")
    for name, value in (("credibility", credibility), ("standard", standard)):
        if value is not None and not 0 <= value <= 1:
            raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name=name)
    clock, years = triangle.clock, triangle.shape[0] - triangle.has_pooled_row
    ages = int(triangle.latest_age[triangle.has_pooled_row :].max()) + 1
    is_yearly = clock.months == clock.step == clock.ages[0] == 12 and clock.positions[-1] == triangle.shape[0] - 1
    if not (is_yearly and 5 <= ages <= years):
        raise InputError(
            "Method 2 needs consecutive accident years with whole development years: at least five of each, and no "
            "more development years than accident years."
        )
    risk = one_year_risk(triangle)
    reserve = float(risk.reserve[triangle.has_pooled_row :].sum())
    if not reserve > 0:
        raise InputError("The chain ladder reserve is not positive, so it has no standard deviation.")
    notes = list(risk.notes)
    if credibility is None:
        scale = _CREDIBILITY[segment in _LONG_TAILED]
        credibility = scale[min(years - 5, len(scale) - 1)]
        notes.append(
            information(
                "credibility_unconfirmed",
                "The credibility comes from a national restatement of Annex XVII, and is unconfirmed against the "
                "Regulation itself. credibility replaces it.",
            )
        )
    if standard is None:
        standard, notes = SIGMAS[segment - 1], [*notes, _DATED]
    if abs(last := risk.table("factors")["Factor"][-2] - 1) > 0.01:
        notes.append(
            warning(
                "not_run_off",
                "The last factor still adds {share:.1%}. Method 2 needs a first year that is paid in full.",
                share=last,
            )
        )
    own = float(risk.total_se or 0.0) / reserve
    sigma = credibility * own + (1 - credibility) * standard
    summary = Table.of_figures(
        [
            (msg("Chain ladder reserve"), reserve, "amount"),
            (msg("One-year SE"), risk.total_se, "amount"),
            (msg("Own standard deviation"), own, "percent"),
            (msg("Credibility"), credibility, "percent"),
            (msg("Standard deviation of Annex II"), standard, "percent"),
            (msg("Undertaking-specific parameter"), sigma, "percent"),
        ],
        title=msg("Undertaking-specific parameter"),
    )
    return Result(
        title=summary.title, parts={"summary": summary, "sigma": sigma, "credibility": credibility}, notes=tuple(notes)
    )
