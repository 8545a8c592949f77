"""Chain ladder, Mack and Taylor separation."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Single
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.methods.taylor import taylor
from xl_actuarial.reserving.stochastic.mack.standard_error import mack

CHAINLADDER = Function(
    name="CHAINLADDER",
    method=chain_ladder,
    title="Chain ladder",
    help="Ultimate and reserve by origin from development factors, with factor selection and tails.",
    menu="chain_ladder",
    arguments=(shared.TRIANGLE,),
    outputs=shared.RESERVE_OUTPUTS | shared.COMPLETED_OUTPUT | shared.PATTERN_OUTPUTS,
    options=shared.PATTERN_OPTIONS,
    example=(shared.HGV_PAID,),
    sheet=("summary", "factors", "ratios_used", "completed"),
)

MACK = Function(
    name="MACK",
    method=mack,
    title="Mack",
    help="Chain ladder with Mack's standard error and an interval, by origin and in total.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs={
        **CHAINLADDER.outputs,
        **shared.SE_OUTPUT,
        **shared.INTERVAL_OUTPUTS,
        "parameters": "By age: the factor, sigma and the factor's standard error; the tail is on the last row.",
        "errors": "The standard error split into process and parameter error.",
    },
    options={
        **shared.PATTERN_OPTIONS,
        **shared.INTERVAL_OPTIONS,
        "last_sigma": "Sigma where there are too few link ratios to estimate it. Default: mack.",
        "mse": "independence adds the cross term of Murphy and of Buchwalder et al. Default: mack.",
        "tail_sigma": "The tail's sigma. Default: read from a log-linear fit.",
        "tail_se": "The tail factor's standard error. Default: read from a log-linear fit.",
    },
    example=(shared.HGV_PAID,),
    sheet=("summary", "interval", "percentiles", "errors", "parameters"),
)

TAYLOR = Function(
    name="TAYLOR",
    method=taylor,
    title="Taylor separation",
    help="Separates development from calendar inflation, and projects with a rate or a rule.",
    menu="factorial",
    arguments=(
        shared.TRIANGLE,
        Argument(
            "inflation",
            kinds.VALUE,
            "Future inflation per period: a rate (0.05), rates by period, or geometric (default), arithmetic, trend, "
            "linear or logarithmic.",
            optional=True,
        ),
    ),
    outputs={
        **shared.RESERVE_OUTPUTS,
        **shared.COMPLETED_OUTPUT,
        "parameters": "The share of each age, before inflation.",
        "index": "The fitted and projected index of each calendar period.",
        "inflation": Single("The growth rate of the projected index."),
    },
    options={"counts": "The ultimate number of claims of each origin, to separate amounts per claim."},
    example=(shared.HGV_PAID,),
    sheet=("summary", "parameters", "index", "completed"),
)

FUNCTIONS = (
    CHAINLADDER,
    MACK,
    replace(
        MACK,
        name="MACK_SE",
        title="Mack standard error",
        help="Mack's standard error of the total chain ladder reserve.",
        menu=None,
        single="se",
    ),
    TAYLOR,
    replace(
        TAYLOR,
        name="TAYLOR_RESERVE",
        title="Taylor reserve",
        help="The total reserve by Taylor separation.",
        menu=None,
        single="reserve",
    ),
)
