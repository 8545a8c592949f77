"""The methods that read more than one triangle of amounts: counts, case reserves, other segments, rate changes."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving.premium_methods import ON_LEVEL_OPTIONS
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.reserving.basics.on_level import on_level_premium
from xl_actuarial.reserving.methods.case_run_off import case_run_off
from xl_actuarial.reserving.methods.counts.frequency_severity import frequency_severity
from xl_actuarial.reserving.stochastic.joint.multivariate import multivariate_chain_ladder
from xl_actuarial.reserving.stochastic.joint.paid_incurred import paid_incurred_chain

_SPLIT = {"split": "The reserve of each origin as case reserve plus IBNR."}
_SEGMENT = Argument("second", kinds.TRIANGLE, "The cumulative amounts of another segment, laid out as the first.")

FUNCTIONS = (
    Function(
        name="FREQUENCY_SEVERITY",
        method=frequency_severity,
        title="Frequency and severity",
        help="Ultimate as the number of claims times their mean cost, also with a trend or with disposal rates.",
        menu="chain_ladder",
        arguments=(
            replace(shared.TRIANGLE, name="amounts"),
            Argument("counts", kinds.TRIANGLE, "Cumulative numbers of claims; for disposal rates, of closed claims."),
        ),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.COMPLETED_OUTPUT,
            "parameters": "By origin: the latest and ultimate count and mean cost.",
            "mean_costs": "The triangle of amounts over counts.",
            **shared.PATTERN_OUTPUTS,
            "factors": "The development factors of the mean cost.",
            "count_factors": "The development factors of the counts.",
            "trend": Single("The severity trend that was used."),
            "disposal_rates": "With disposal: by age, the share of claims closed and the cost of one that closes.",
            "closed": "With disposal: the closed counts completed to the last age.",
        },
        options={
            "method": "development (default) takes the mean cost by chain ladder; trended (default with a trend) "
            "draws it from all origins; disposal closes the open claims age by age.",
            "trend": "The growth of the mean cost from one origin to the next. Default: fitted; 0 with disposal.",
            "count_tail": "A tail factor for the counts; tail and factors are those of the mean cost.",
            "ultimate_counts": "With disposal: the ultimate count of each origin, oldest first. Default: chain ladder.",
            "pool_from": "With disposal: the age from which all closed claims share one mean cost.",
            **shared.PATTERN_OPTIONS,
        },
        example=(Sample("synthetic_settlement_paid.csv"), Sample("synthetic_settlement_reported.csv")),
        sheet=("summary", "parameters", "disposal_rates", "count_factors", "factors"),
    ),
    Function(
        name="ON_LEVEL_PREMIUM",
        method=on_level_premium,
        title="On-level premium",
        help="Earned premium at the latest rate level, from a history of rate changes (parallelogram method).",
        menu="loss_ratio",
        arguments=(
            Argument("premium", kinds.DATA, "A table with headers: the origins, then their earned premium."),
            Argument("rate_changes", kinds.DATA, "A table with headers: the effective dates, then changes such as 5%."),
        ),
        outputs={
            "summary": "By origin: the premium, its mean rate level, the factor and the on-level premium.",
            "premium": "The origins and their on-level premium, which any method with premium takes.",
        },
        options={"policy_months": ON_LEVEL_OPTIONS["policy_months"]},
        example=(shared.HGV_PREMIUM, Sample("synthetic_rate_changes.csv")),
    ),
    Function(
        name="CASE_RUN_OFF",
        method=case_run_off,
        title="Run-off of case reserves",
        help="Reserve from what became of the case reserves of older origins: the shares paid and kept at each age.",
        menu="chain_ladder",
        arguments=(shared.PAID, shared.INCURRED),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.COMPLETED_OUTPUT,
            **_SPLIT,
            "parameters": "By age: the shares of a case reserve that are paid and kept, and all that it will cost.",
        },
        options={
            "average": "How the shares of the origins are averaged. Default: volume.",
            "last_paid": "What one unit of case reserve costs after the last age. Default: 1.",
            **{key: shared.PATTERN_OPTIONS[key] for key in ("periods", "exclude", "exclude_calendar")},
        },
        example=(shared.HGV_PAID, shared.HGV_INCURRED),
        sheet=("summary", "split", "parameters"),
    ),
    Function(
        name="PAID_INCURRED_CHAIN",
        method=paid_incurred_chain,
        title="Paid-incurred chain",
        help="One ultimate from paid and incurred together, with its standard error (Merz and Wüthrich).",
        menu="stochastic",
        arguments=(shared.PAID, shared.INCURRED),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.SE_OUTPUT,
            **shared.INTERVAL_OUTPUTS,
            **_SPLIT,
            "weights": "The weight of incurred in the ultimate of each origin.",
            "parameters": "By age: the median factors of paid and incurred, and the sigmas of their logarithms.",
        },
        options={
            "posterior": "r (default) gives the figures of R's ChainLadder 0.2.21; exact keeps the terms it omits.",
            **shared.INTERVAL_OPTIONS,
        },
        example=(shared.HGV_PAID, shared.HGV_INCURRED),
        sheet=("summary", "split", "interval", "weights", "parameters"),
    ),
    Function(
        name="MULTIVARIATE_CHAINLADDER",
        method=multivariate_chain_ladder,
        title="Multivariate chain ladder",
        help="Chain ladder on two to four correlated segments: the reserve and error of their sum, and correlations.",
        menu="stochastic",
        arguments=(
            replace(shared.TRIANGLE, name="first"),
            _SEGMENT,
            *(replace(_SEGMENT, name=name, optional=True) for name in ("third", "fourth")),
        ),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.COMPLETED_OUTPUT,
            **shared.SE_OUTPUT,
            **shared.INTERVAL_OUTPUTS,
            "segments": "The reserve and error of each segment, as COMBINE_RESERVES takes them.",
            "correlations": "The implied correlations of the reserves, as COMBINE_RESERVES takes them.",
            "correlation": Single("The one correlation that gives the error of the sum."),
            "reserves": "The reserve by origin and segment.",
            "factors": "The development factors of each segment.",
        },
        options={
            "names": "A name for each segment. Default: first, second...",
            "separate_from": "The age from which each segment keeps its own chain ladder factors. Default: none.",
            **shared.INTERVAL_OPTIONS,
        },
        example=(Sample("synthetic_segment_a_paid.csv"), Sample("synthetic_segment_b_paid.csv")),
        sheet=("summary", "segments", "correlations", "interval", "reserves", "factors"),
    ),
)
