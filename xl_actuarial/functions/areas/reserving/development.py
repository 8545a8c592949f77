"""Weighted chain ladder, tails, and the regression methods on one triangle."""

from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.functions.weights import WEIGHTS
from xl_actuarial.reserving.methods.chain_ladder import weighted_chain_ladder
from xl_actuarial.reserving.methods.de_vylder import de_vylder
from xl_actuarial.reserving.methods.london_chain import london_chain
from xl_actuarial.reserving.methods.london_pivot import london_pivot
from xl_actuarial.reserving.methods.tail_fit import tail_fit

_OUTPUTS = shared.RESERVE_OUTPUTS | shared.COMPLETED_OUTPUT
_LINES = {"parameters": "By age: the slope and intercept of the line to the next age, its R² and its points."}
_SQUARES = {"sum_of_squares": Single("The squared error of the fit.")}
LONDON_OPTIONS = {
    "last_step": "London chain's last line, which has one point: its ratio (default), or a slope of 1 and the mean of "
    "the earlier intercepts.",
    "slopes": "London slopes to type over, by age; a blank keeps the fit.",
    "intercepts": "London chain intercepts to type over, by age; a blank keeps the fit.",
    "pivot": "The London pivot to use. Default: the one with the least squared error.",
}

FUNCTIONS = (
    Function(
        name="WEIGHTED_CHAINLADDER",
        method=weighted_chain_ladder,
        title="Weighted chain ladder",
        help="Chain ladder with your own weight on each link ratio; 0 leaves a ratio out.",
        menu="chain_ladder",
        arguments=(
            shared.TRIANGLE,
            Argument(
                "weights",
                WEIGHTS,
                "A weight for each link ratio, at the age where it starts, with or without the triangle's labels. "
                "They multiply the amounts, unless average=simple.",
            ),
        ),
        outputs=_OUTPUTS | shared.PATTERN_OUTPUTS,
        options=shared.PATTERN_OPTIONS,
        example=(shared.HGV_PAID, Sample("hgv_calendar_weights.csv")),
        example_options="average=simple",
        sheet=("summary", "factors", "ratios_used", "completed"),
    ),
    Function(
        name="TAIL_FIT",
        method=tail_fit,
        title="Tail fit",
        help="Compares the tail curves on the same factors, and shows the points that they are fitted to.",
        menu="chain_ladder",
        arguments=(shared.TRIANGLE,),
        outputs={
            "summary": "By curve: the tail factor, what it adds, the chain ladder reserve with it, and the fit.",
            "points": "By age: the factor, whether it enters the fit, and the factor of each curve.",
            "log_excess": "ln(factor - 1) for the points and the curves, carried ten periods further.",
        },
        options={key: text for key, text in shared.PATTERN_OPTIONS.items() if key != "tail"},
        example=(shared.HGV_PAID,),
        sheet=("summary", "points"),
    ),
    Function(
        name="LONDON_CHAIN",
        method=london_chain,
        title="London chain",
        help="Projects each age from the one before with a least-squares line: a slope and an intercept.",
        menu="autoregressive",
        arguments=(shared.TRIANGLE,),
        outputs=_OUTPUTS | _LINES,
        options={key: LONDON_OPTIONS[key] for key in ("last_step", "slopes", "intercepts")},
        example=(shared.HGV_PAID,),
        sheet=("summary", "parameters", "completed"),
    ),
    Function(
        name="LONDON_PIVOT",
        method=london_pivot,
        title="London pivot",
        help="London chain with all the lines through one point, found without Solver.",
        menu="autoregressive",
        arguments=(shared.TRIANGLE,),
        outputs={**_OUTPUTS, **_LINES, "pivot": Single("The amount a in C[j+1] + a = slope x (C[j] + a)."), **_SQUARES},
        options={key: LONDON_OPTIONS[key] for key in ("pivot", "slopes")},
        example=(shared.HGV_PAID,),
        sheet=("summary", "parameters", "completed"),
    ),
    Function(
        name="DE_VYLDER",
        method=de_vylder,
        title="De Vylder",
        help="Fits each increment as a level for its origin times a share for its age, by least squares.",
        menu="factorial",
        arguments=(shared.TRIANGLE,),
        outputs={
            **_OUTPUTS,
            "parameters": "The share of each age.",
            "levels": "The fitted total of each origin.",
            **_SQUARES,
        },
        example=(shared.HGV_PAID,),
        sheet=("summary", "parameters", "levels", "completed"),
    ),
)
