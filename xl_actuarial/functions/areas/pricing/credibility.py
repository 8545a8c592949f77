"""Credibility."""

from typing import Any

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.vectors.reader import read_labels, read_numbers
from xl_actuarial.pricing.credibility.buhlmann_straub import buhlmann_straub
from xl_actuarial.pricing.credibility.by_year import credibility_by_year
from xl_actuarial.pricing.credibility.jewell import jewell_credibility


def _read_with_header(cells: Any, name: str, context: Context) -> Any:
    """Numbers after their header, if they have one: it tells the method that the labels beside them have one too."""
    numbers = read_numbers(cells, name, context)
    headed = len(read_labels(cells, name, Context({}))) > len(numbers)
    return [name, *numbers.tolist()] if headed else numbers


_COLUMN = kinds.Kind("numbers", _read_with_header, kinds.NUMBERS.options)
_GROUPS = Argument("groups", kinds.LABELS, "The group of each row. Select all columns with headers, or all without.")
_RATIOS = Argument("ratios", _COLUMN, "The observed ratio of each group and period, such as the cost per head.")
_WEIGHTS = Argument("weights", _COLUMN, "The weight of each ratio, such as the headcount or the payroll.")
_OPTIONS = {
    "estimator": "The between variance: unbiased, or iterative (Bichsel-Straub). Default: unbiased.",
    "prior": "An a priori premium to blend with, or group:premium pairs. Default: the collective mean.",
    "within": "A within variance to use instead of the estimate.",
    "between": "A between variance to use instead of the estimate.",
}


def _columns(*names: str) -> tuple[Sample, ...]:
    return tuple(Sample("synthetic_schemes.csv", name) for name in (*names, "cost_per_head", "headcount"))


FUNCTIONS = (
    Function(
        name="BUHLMANN_STRAUB",
        method=buhlmann_straub,
        title="Bühlmann-Straub",
        help="Credibility premiums that blend each group's own history with the collective or an a priori premium.",
        menu="credibility",
        arguments=(_GROUPS, _RATIOS, _WEIGHTS),
        outputs={
            "summary": "By group: its weight, mean, credibility, premium and the premium's standard error.",
            "parameters": "The structure parameters, the balance, and the range of the credibility factors.",
            "collective": Single("The collective mean, weighted by credibility."),
            "within": Single("The within variance."),
            "between": Single("The between variance, floored at zero."),
            "plot": "A few hundred groups by weight, for the charts.",
        },
        options=_OPTIONS,
        example=_columns("scheme"),
        sheet=("summary", "parameters"),
    ),
    Function(
        name="CREDIBILITY_BY_YEAR",
        method=credibility_by_year,
        title="Credibility by year",
        help="Bühlmann-Straub factors and premiums at the end of each year, from the history up to that year.",
        menu="credibility",
        arguments=(_GROUPS, Argument("years", kinds.LABELS, "The year or period of each row."), _RATIOS, _WEIGHTS),
        outputs={
            "summary": "By year: the structure parameters, the mean credibility and the mean premium.",
            "credibility": "The credibility of each group and year.",
            "premiums": "The premium of each group at the end of each year, for the year after.",
        },
        options={**_OPTIONS, "refit": "false uses the variances of the whole history in every year. Default: true."},
        example=_columns("scheme", "year"),
        sheet=("summary", "credibility", "premiums"),
    ),
    Function(
        name="JEWELL_CREDIBILITY",
        method=jewell_credibility,
        title="Jewell's hierarchy",
        help="Hierarchical credibility: each group is blended with its sector, and each sector with the collective.",
        menu="credibility",
        arguments=(Argument("sectors", kinds.LABELS, "The sector of each row."), _GROUPS, _RATIOS, _WEIGHTS),
        outputs={
            "summary": "By group: its weight, mean, credibility, its sector's premium and its own.",
            "sectors": "By sector: its mean weighted by the groups' credibility, its credibility and its premium.",
            "parameters": "The collective mean and the three variances.",
            "collective": Single("The collective mean."),
            "plot": "A few hundred groups by weight, for the chart.",
        },
        example=_columns("sector", "scheme"),
        sheet=("summary", "sectors", "parameters"),
    ),
)
