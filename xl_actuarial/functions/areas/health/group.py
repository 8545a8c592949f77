"""Group health: the per-head grid, the quote, the cover coefficients, the renewal and the loadings."""

from collections.abc import Mapping
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.health.group.coefficients import cover_coefficients
from xl_actuarial.health.group.grid import group_grid
from xl_actuarial.health.group.loadings import group_loadings
from xl_actuarial.health.group.premium import group_premium
from xl_actuarial.health.group.regression import cover_curve
from xl_actuarial.health.group.renewal import group_renewal
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.cells import as_grid, is_blank
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.options import convert


def _read_table_or_number(cells: Any, name: str, context: Context) -> Any:
    if isinstance(cells, list | tuple | str | int | float):
        filled = [cell for row in as_grid(cells) for cell in row if not is_blank(cell)]
        if len(filled) == 1:
            return convert(filled[0], float, name)
    return read_data(cells, name, context)


def _read_pairs(cells: Any, name: str, context: Context) -> Any:
    """Text such as "dental:3000", or rows of a benefit and its amount. A blank amount is not quoted."""
    rows = [row for row in as_grid(cells) if not all(map(is_blank, row))]
    if len(rows[0]) != 2:
        texts = [cell for row in rows for cell in row]
        return convert(texts[0] if len(texts) == 1 else texts, Mapping[str, float], name)
    if str(rows[0][0]).strip().casefold() in ("benefit", "garantie", "prestation"):
        rows = rows[1:]
    pairs = [
        (convert(benefit, str, name), convert(level, float, name)) for benefit, level in rows if not is_blank(level)
    ]
    if len(dict(pairs)) < len(pairs):
        raise InputError("{name} gives a benefit twice. Keep one row for each.", name=name)
    return dict(pairs)


_TABLE_OR_NUMBER = kinds.Kind("table with headers, or a number", _read_table_or_number, kinds.DATA.options)
_PAIRS = kinds.Kind("benefits and amounts", _read_pairs)
_POINTS = Argument(
    "points",
    kinds.DATA,
    'The output "cover_points" of GROUP_GRID, or your own table: cover term, benefit, level, pure premium, exposure.',
)
_WEIGHTED = {"weighted": "true weights the points by their exposure. Default: false."}
_REFERENCE = "A level; or portfolio (its mean premium), mean (its mean level) or maximum (premium). Default: portfolio."
_POWERS = "The powers of the level, from 1 to 5, such as 2, 3, 4, 5. Default: the highest adjusted R²."


def _sample(name: str) -> Sample:
    return Sample(f"synthetic_group_{name}.csv")


FUNCTIONS = (
    Function(
        name="GROUP_GRID",
        method=group_grid,
        title="Per-head grid",
        help="The annual pure premium per head of each benefit, by relationship, sex and age, from members and claims.",
        menu="group_health",
        arguments=(
            Argument(
                "members",
                kinds.DATA,
                "One row per person and cover: policy, member, beneficiary, relationship, sex, birth date or age, "
                "start and end or year.",
            ),
            Argument("claims", kinds.DATA, "The same keys, then date or year, benefit, amount and, if any, count."),
            Argument(
                "cover",
                kinds.DATA,
                "By policy: reimbursement rate, ceiling, columns such as sub_ceiling_dental, and sector.",
                optional=True,
            ),
        ),
        outputs={
            "summary": "The grid, which GROUP_PREMIUM reads: one row per cell and one column per benefit.",
            "benefits": "By benefit: claims, frequency, mean cost, threshold, reloading and pure premium.",
            "models": "By benefit: the law, formula and age bands of the frequency and of the cost.",
            "coefficients": "The coefficients of every model.",
            "ages": "The premium of each whole age, by relationship.",
            "cover_points": "The pure premium at each level of cover, which COVER_COEFFICIENTS reads.",
            "history": "By policy and year: headcount, cost per head and a priori premium, which GROUP_RENEWAL reads.",
            "per_head": Single("The portfolio's pure premium per head."),
            **AUDIT_OUTPUTS,
        },
        options={
            "amount": "The column of claims to model, such as the amount incurred. Default: the amount reimbursed.",
            "age_bands": "The first age of each band of the grid. Default: every five years, the last from 60.",
            "lump_sums": "The benefits with one cost for all, or none. Default: childbirth and miscarriage.",
            "thresholds": "The cap on a claim, as benefit:amount pairs. Default: set by large_share.",
            "large_share": "The share of claims to cap in a benefit without a threshold; 0 for none. Default: 0.01.",
            "reloading": "How the excess returns: proportional, or flat per head. Default: proportional.",
            "banding": "The age bands of the models: chaid, kmeans, or the last age of each band. Default: chaid.",
            "frequency_law": "auto keeps zinb if Vuong's test prefers it to negative_binomial. Default: auto.",
            "cost_law": "auto keeps gamma or lognormal, by the Anderson-Darling statistic. Default: auto.",
            "frequency_terms": "benefit:terms pairs, such as dental:sex*age | relationship. Default: main effects.",
            "cost_terms": "benefit:terms pairs, such as pharmacy:relationship*age. Default: main effects.",
            "interactions": "true tries each pair of factors and keeps the lowest AIC. Default: false.",
            "balance": "false leaves each benefit at its models' level, not at its observed total. Default: true.",
            "benefits": "The valid benefits; any other is unknown. Default: all those in the claims.",
            "unknown_benefit": "other prices unknown benefits together; set_aside leaves them out. Default: other.",
            "duplicates": "Identical claims: set_aside, keep, or auto (default), kept if undated and unnumbered.",
            "period_start": "The first year or day of the study. Default: the first year of the claims.",
            "period_end": "The last year or day of the study. Default: the last year of the claims.",
            "end_day": "Whether the end date is a day of cover: included or excluded. Default: included.",
            "age_rule": "last_birthday, at the start of each year's cover, or calendar_year. Default: last_birthday.",
        },
        example=(_sample("members"), _sample("claims"), _sample("cover")),
        example_options="frequency_law=negative_binomial; age_bands=0, 20, 40; max_set_aside=4",
        sheet=("summary", "benefits", "models", "audit"),
    ),
    Function(
        name="GROUP_PREMIUM",
        method=group_premium,
        title="Premium of a group",
        help="A group's annual pure premium from the per-head grid and its census, or its headcount alone.",
        menu="group_health",
        arguments=(
            Argument("grid", kinds.DATA, "The table of GROUP_GRID, with its headers."),
            Argument(
                "census",
                _TABLE_OR_NUMBER,
                "A table of relationship, sex, age (or band, or birth date) and headcount; or one total headcount.",
            ),
            Argument(
                "coefficients",
                _TABLE_OR_NUMBER,
                "The table of COVER_COEFFICIENTS, or one coefficient for all benefits. Default: 1.",
                optional=True,
            ),
        ),
        outputs={
            "summary": "By benefit: the premium at the reference cover, its coefficient and the quoted premium.",
            "relationships": "The headcount and premium of employees, spouses and children.",
            "cells": "The headcount and premium of each cell of the grid.",
            "premium": Single("The group's annual pure premium."),
            "per_head": Single("The pure premium per person covered."),
            "per_employee": Single("The pure premium per employee, family included."),
            "people": Single("The number of people covered."),
            **AUDIT_OUTPUTS,
        },
        options={
            "benefits": "The benefits to quote. Default: all those of the grid.",
            "headcount": "What a headcount alone counts: people (families included) or employees. Default: people.",
            "age_date": "The day on which ages are taken from birth dates, such as 2025-01-01.",
            "skip_bad_rows": "true is max_set_aside=all. Without either, a faulty census is refused outright.",
        },
        example=(_sample("grid"), _sample("census")),
        sheet=("summary", "relationships", "cells"),
    ),
    Function(
        name="COVER_COEFFICIENTS",
        method=cover_coefficients,
        title="Cover coefficients",
        help="By benefit, the coefficient that moves the premium to a reimbursement rate, a ceiling and sub-ceilings.",
        menu="group_health",
        arguments=(
            _POINTS,
            Argument("reimbursement_rate", kinds.VALUE, "The quoted rate, such as 90%.", optional=True),
            Argument("ceiling", kinds.VALUE, "The quoted overall ceiling.", optional=True),
            Argument("sub_ceilings", _PAIRS, 'Rows of a benefit and its ceiling, or "dental:3000".', optional=True),
        ),
        outputs={
            "summary": "By benefit: each coefficient and their product, which GROUP_PREMIUM reads.",
            **AUDIT_OUTPUTS,
        },
        options={
            "reference_rate": _REFERENCE,
            "reference_ceiling": _REFERENCE,
            "reference_sub_ceilings": "The reference levels, as benefit:amount pairs. Default: the portfolio's.",
            "ceiling_powers": _POWERS,
            "sub_ceiling_powers": _POWERS,
            **_WEIGHTED,
        },
        example=(_sample("points"), 0.9, 60_000, "dental:3500"),
    ),
    Function(
        name="COVER_CURVE",
        method=cover_curve,
        title="Cover curve",
        help="The regression of the pure premium on the reimbursement rate, the ceiling or a sub-ceiling, with tests.",
        menu="group_health",
        arguments=(
            _POINTS,
            Argument("term", kinds.VALUE, "rate, ceiling or sub_ceiling."),
            Argument("quoted", kinds.VALUE, "The level whose coefficient is wanted.", optional=True),
        ),
        outputs={
            "summary": "The reference and quoted premiums, the coefficient, the powers and R².",
            "fit": "By level: the observed and fitted premiums, the residual, the coefficient and the regressors.",
            "curve": "The points and the fitted curve, for the chart.",
            "parameters": "The estimates with their t tests. x is the level over its divisor.",
            "anova": "The analysis of variance, the F test and the Shapiro-Wilk test of the residuals.",
            "candidates": "R² and adjusted R² of each candidate curve.",
            "qq": "The residuals against the normal law.",
            "histogram": "The residuals in classes.",
            "coefficient": Single("P(quoted) / P(reference), which multiplies the premium."),
            "gap": Single("The coefficient less 1."),
            "r_squared": Single("R²."),
            **AUDIT_OUTPUTS,
        },
        options={
            "benefit": "The benefit whose curve is wanted, as a sub-ceiling needs.",
            "reference": _REFERENCE,
            "powers": "The powers of the level, from 1 to 5. Default: 1 for a rate, else the highest adjusted R².",
            **_WEIGHTED,
        },
        example=(_sample("points"), "rate", 0.9),
        sheet=("summary", "fit", "parameters", "anova", "candidates"),
    ),
    Function(
        name="GROUP_RENEWAL",
        method=group_renewal,
        title="Renewal by credibility",
        help="Each policy's renewal premium: its own cost per head, blended by credibility with a complement.",
        menu="group_health",
        arguments=(
            Argument(
                "history",
                kinds.DATA,
                'The output "history" of GROUP_GRID, or your own: policy, year, headcount, cost per head (or amount), '
                "and perhaps a priori premium and sector.",
            ),
        ),
        outputs={
            "summary": "By policy: its experience, credibility, premium per head and premium at its latest headcount.",
            "parameters": "The structure parameters and the range of the credibility factors.",
            "by_year": "The parameters, mean credibility and mean premium from the history up to each year.",
            "credibility_by_year": "The credibility of each policy at the end of each year.",
            "premiums_by_year": "The premium per head of each policy at the end of each year.",
            "sectors": "With complement=sector: the credibility and premium of each sector.",
            "plot": "A few hundred policies by weight, for the charts.",
            "premium": Single("The renewal pure premium of all the policies in force."),
            "collective": Single("The collective cost per head."),
            "k": Single("The weight that earns 50% credibility."),
            **AUDIT_OUTPUTS,
        },
        options={
            "complement": "collective, prior (the a priori premium) or sector (Jewell's model). Default: collective.",
            "weight": "The column of weights: headcount, payroll or exposure. Default: headcount.",
            "trend": "The yearly rise in costs, which brings the history to the year after the latest. Default: 0.",
            "estimator": "The between variance: unbiased, or iterative (Bichsel-Straub). Default: unbiased.",
            "within": "A within variance to use instead of the estimate.",
            "between": "A between variance to use instead of the estimate.",
        },
        example=(_sample("history"),),
        sheet=("summary", "parameters", "by_year", "sectors"),
    ),
    Function(
        name="GROUP_LOADINGS",
        method=group_loadings,
        title="Commercial premium",
        help="A pure premium loaded for trend, safety, expenses, commission, profit and tax.",
        menu="group_health",
        arguments=(
            Argument("pure_premium", kinds.VALUE, "The pure premium, of the group or per head."),
            Argument("expenses", kinds.VALUE, "Management expenses, as a share of the premium before tax.", True),
            Argument("commission", kinds.VALUE, "Commission, as a share of the premium before tax.", True),
            Argument("profit", kinds.VALUE, "Profit, as a share of the premium before tax.", True),
            Argument("tax", kinds.VALUE, "The tax rate on the commercial premium.", True),
        ),
        outputs={
            "summary": "Each loading, and the commercial premium before and with tax.",
            "components": "The parts of the premium before tax, for the chart.",
            "before_tax": Single("The commercial premium before tax."),
            "with_tax": Single("The commercial premium with tax."),
            "loss_ratio": Single("Expected claims, after trend, over the premium before tax."),
        },
        options={
            "trend": "The yearly rise in costs. Default: 0.",
            "trend_years": "The years from the middle of the data to the middle of the cover. Default: 1.",
            "safety": "A margin on the claims after trend. Default: 0.",
            "fixed_cost": "An amount added before the proportional loadings. Default: 0.",
        },
        example=(250_000, 0.08, 0.1, 0.03, 0.14),
        example_options="trend=4%; trend_years=2.5; safety=2%",
    ),
)
