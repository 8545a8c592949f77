"""Checks of the chain ladder's assumptions."""

from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Function, Single
from xl_actuarial.reserving.checks.linearity_test import linearity_test
from xl_actuarial.reserving.checks.link_ratio_stats import link_ratio_stats
from xl_actuarial.reserving.checks.rank_tests import calendar_year_test, factor_correlation_test
from xl_actuarial.reserving.checks.residual_test import residual_test
from xl_actuarial.reserving.checks.triangle_checks import triangle_checks

_VERDICT = {
    "verdict": Single("What was found, in words."),
    "status": Single("pass, warning or untested, in every language."),
    "conclusion": "The outcome and the verdict, as a table.",
}
_RANK_TEST = {
    "summary": "The statistic, its mean, variance and acceptance range, the p-value and the outcome.",
    **_VERDICT,
    "statistic": Single("The test statistic."),
    "p_value": Single("The two-sided p-value, from the normal approximation."),
}
_LEVEL = {"level": "The confidence level. Default: 0.95."}
_THRESHOLD = {"threshold": "The coefficient of variation from which an age is unstable. Default: 0.3."}
_MACKS_LEVEL = "The confidence level of the correlation test. Default: 0.5, as Mack advises."
_POINTS = "The pairs of amounts of one age, with the chain ladder and least-squares lines."
_RESIDUALS = "One row per link ratio, with its standardised residual; the latest calendar period is 0."
_DIAGONALS = "The link ratios above and below their median on each diagonal; the latest is 0."
_CORRELATIONS = "Spearman's correlation between the link ratios of each age and those of the next."

FUNCTIONS = (
    Function(
        name="TRIANGLE_CHECKS",
        method=triangle_checks,
        title="Triangle checks",
        help="Runs every check of the chain ladder's assumptions and gives each verdict in words.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={
            "summary": "One row per check, with its outcome and verdict.",
            **_VERDICT,
            "variation": "The statistics of the link ratios of each age.",
            "points": _POINTS,
            "residuals": _RESIDUALS,
            "diagonals": _DIAGONALS,
            "correlations": _CORRELATIONS,
        },
        options={**_LEVEL, "correlation_level": _MACKS_LEVEL, **_THRESHOLD},
        example=(shared.HGV_PAID,),
    ),
    Function(
        name="LINK_RATIO_STATS",
        method=link_ratio_stats,
        title="Link ratio statistics",
        help="The mean, spread and extremes of the link ratios of each age, and whether they are stable.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={
            "summary": "By age: mean, median, deviation, variance, CV, extremes and verdict.",
            **_VERDICT,
            "link_ratios": shared.PATTERN_OUTPUTS["link_ratios"],
        },
        options={"deviation": "sample divides by n - 1, population by n. Default: sample.", **_THRESHOLD},
        example=(shared.HGV_PAID,),
        sheet=("conclusion", "summary", "link_ratios"),
    ),
    Function(
        name="LINEARITY_TEST",
        method=linearity_test,
        title="Linearity",
        help="Tests whether the amounts of each age are proportional to those of the age before.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={
            "summary": "By age: the factor, the least-squares line, R², the intercept's p-value and the verdict.",
            **_VERDICT,
            "points": _POINTS,
        },
        options={**_LEVEL, "age": "The age whose pairs are listed and plotted. Default: the first."},
        example=(shared.HGV_PAID,),
        sheet=("conclusion", "summary", "points"),
    ),
    Function(
        name="RESIDUAL_TEST",
        method=residual_test,
        title="Residuals",
        help="Mack's residuals by origin, age and calendar period, tested for drift, uneven spread and outliers.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={
            "summary": "The three tests, with their p-values and outcomes.",
            **_VERDICT,
            "residuals": _RESIDUALS,
            "by_origin": "The number, mean and size of the residuals of each origin.",
            "by_age": "The number, mean and size of the residuals of each age.",
            "by_calendar": "The number, mean and size of the residuals of each calendar period.",
        },
        options=_LEVEL | {key: shared.PATTERN_OPTIONS[key] for key in ("average", "periods", "exclude")},
        example=(shared.HGV_PAID,),
        sheet=("conclusion", "summary", "by_origin", "by_age", "by_calendar"),
    ),
    Function(
        name="CALENDAR_YEAR_TEST",
        method=calendar_year_test,
        title="Calendar-year test",
        help="Mack's test of whether high or low link ratios gather on some diagonals.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={**_RANK_TEST, "diagonals": _DIAGONALS},
        options=_LEVEL,
        example=(shared.HGV_PAID,),
        sheet=("conclusion", "summary", "diagonals"),
    ),
    Function(
        name="FACTOR_CORRELATION_TEST",
        method=factor_correlation_test,
        title="Factor correlation test",
        help="Mack's test of whether successive link ratios are correlated.",
        menu="checks",
        arguments=(shared.TRIANGLE,),
        outputs={**_RANK_TEST, "by_age": _CORRELATIONS},
        options={"level": _MACKS_LEVEL},
        example=(shared.HGV_PAID,),
        sheet=("conclusion", "summary", "by_age"),
    ),
)
