"""Arguments, outputs and options that the triangle functions share."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Argument, Sample, Single

TRIANGLE = Argument("triangle", kinds.TRIANGLE, "Cumulative amounts, one row per origin, with or without labels.")
PAID = Argument("paid", kinds.TRIANGLE, "Cumulative paid amounts, one row per origin, with or without labels.")
INCURRED = Argument(
    "incurred", kinds.TRIANGLE, "Cumulative incurred amounts (paid plus case reserves), laid out as paid."
)
PREMIUM = Argument("premium", kinds.BY_ORIGIN, "Earned premium of each origin, with or without labels.")

HGV_PAID = Sample("hgv_paid_cumulative.csv")
HGV_INCURRED = Sample("hgv_incurred_cumulative.csv")
HGV_PREMIUM = Sample("hgv_premium.csv")

RESERVE_OUTPUTS = {
    "summary": "Latest, ultimate and reserve by origin, with a total.",
    "reserve": Single("The total reserve."),
    "ultimate": Single("The total ultimate."),
}
COMPLETED_OUTPUT = {"completed": "The cumulative triangle completed to its last age."}
SE_OUTPUT = {"se": Single("The standard error of the total reserve.")}
PATTERN_OUTPUTS = {
    "factors": "By age: the factor to the next age (the tail comes last), the factor to ultimate, the share developed.",
    "link_ratios": "Every link ratio, under the age at which it starts.",
    "ratios_used": "The link ratios that entered the factors.",
    "tail": Single("The tail factor."),
}
PATTERN_OPTIONS = {
    "average": "How link ratios are averaged; calendar weighs each by its calendar period. Default: volume.",
    "periods": "Use only the latest n link ratios: one n, a list with one per age, or age:n pairs. Default: all.",
    "drop_high": "How many of the highest ratios of each age to leave out; true means 1.",
    "drop_low": "How many of the lowest ratios of each age to leave out; true means 1.",
    "preserve": "Extremes are dropped only where at least this many ratios remain. Default: 1.",
    "exclude": "Ratios to leave out, as origin:age (the age at which the ratio starts), or whole origins.",
    "exclude_calendar": "Calendar periods whose ratios are left out: 2024, 2024Q2, or 0 for the latest, -1 before it.",
    "drop_above": "Leave out the link ratios above this value.",
    "drop_below": "Leave out the link ratios below this value.",
    "from_zero": "Whether development from a zero counts in a volume average. Default: include.",
    "factors": "Factors to type over: age:factor pairs, or a list in which a blank keeps the average.",
    "tail": "A tail factor, or a curve fitted to the factors. Default: none.",
    "tail_from": "The first age whose factor enters the tail curve.",
    "tail_to": "The last age whose factor enters the tail curve.",
    "tail_exclude": "Ages whose factors stay out of the tail curve.",
    "tail_periods": "How many periods the tail curve is extended. Default: 100.",
    "tail_attach": "The age from which the tail replaces the factors. Default: the last.",
}
INTERVAL_OUTPUTS = {
    "interval": "The interval of the reserve by origin and in total.",
    "percentiles": "Percentiles of the total reserve.",
}
INTERVAL_OPTIONS = {
    "level": "The probability of the interval. Default: 0.95.",
    "distribution": "The law matched to the reserve and its error. Default: lognormal, for a positive reserve.",
    "percentiles": "The probabilities of the percentiles output.",
}
