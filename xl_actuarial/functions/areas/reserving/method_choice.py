"""Comparing the reserving methods, testing them, and choosing among them."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving.best_estimate import MODEL_OPTION
from xl_actuarial.functions.areas.reserving.chain_ladder import MACK
from xl_actuarial.functions.areas.reserving.development import LONDON_OPTIONS
from xl_actuarial.functions.areas.reserving.premium_methods import (
    CAPE_COD_OPTIONS,
    FLOOR,
    ITERATIONS,
    LOSS_RATIO,
    ON_LEVEL_OPTIONS,
)
from xl_actuarial.functions.areas.reserving.stochastic import BOOTSTRAP, CLARK_LDF
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.reserving.regulatory.booked_reserve import booked_reserve
from xl_actuarial.reserving.selection.backtest import TESTABLE, RefitOptions, backtest
from xl_actuarial.reserving.selection.backtest_diagonals import backtest_diagonals
from xl_actuarial.reserving.selection.compare_methods import compare_methods
from xl_actuarial.reserving.selection.incurred_projection import ProjectionOptions, incurred_projection
from xl_actuarial.reserving.selection.named_methods import METHODS, MethodOptions
from xl_actuarial.reserving.selection.retained_estimate import retained_estimate
from xl_actuarial.reserving.selection.select_methods import select_methods

_INCURRED, _PREMIUM = replace(shared.INCURRED, optional=True), replace(shared.PREMIUM, optional=True)
_LATEST_PAID = replace(shared.PAID, help="The cumulative paid triangle, or one column of the latest paid amounts.")
_HELP = {
    **MACK.options,
    **CAPE_COD_OPTIONS,
    **LONDON_OPTIONS,
    **FLOOR,
    **ON_LEVEL_OPTIONS,
    "counts": "For frequency_severity: the cumulative claim counts, as one list, row by row from the oldest origin.",
    **ITERATIONS,
    **{key: f"For Clark's methods. {CLARK_LDF.options[key]}" for key in ("growth", "max_age")},
    "inflation": "Taylor's future inflation: a rate or a rule, as in TAYLOR. Default: geometric.",
    "divisor_floor": f"For the ODP bootstrap. {BOOTSTRAP.options['divisor_floor']}",
    **{
        f"incurred_{key}": f"As {key}, for the methods on incurred, which do not take {key}."
        for key in ("exclude", "factors", "tail")
    },
    **MODEL_OPTION,
    "draws": "The number of draws of each simulation. Default: that of the method.",
    "seed": "The seed of each simulation. Default: that of the method.",
}
_METHOD_OPTIONS = {key: _HELP[key] for key in MethodOptions.__annotations__}
_REFIT_OPTIONS = {
    "methods": f"The methods to score, among {', '.join(TESTABLE)}. Default: all but the variants of chain ladder.",
    **{key: _HELP[key] for key in RefitOptions.__annotations__},
}
_FOR_INTERVALS = (
    *shared.PATTERN_OPTIONS,
    "last_sigma",
    "tail_sigma",
    "tail_se",
    "level",
    "distribution",
    "divisor_floor",
    "draws",
    "seed",
)

COMPARE_METHODS = Function(
    name="COMPARE_METHODS",
    method=compare_methods,
    title="Compare methods",
    help="The reserves of every method that the inputs allow, in total and by origin, with the gap to one of them.",
    menu="comparison",
    arguments=(shared.PAID, _INCURRED, _PREMIUM, LOSS_RATIO),
    outputs={
        "summary": "By method: the total ultimate, reserve and standard error, and the gap to the reference.",
        "reserves": "The reserve by origin and method.",
        "ultimates": "The ultimate by origin and method.",
        "gaps": "Each method's reserve over that of the reference, less 1, by origin.",
    },
    options={
        "methods": f"The methods to run, among {', '.join(METHODS)}. Default: all that the inputs allow.",
        "reference": "The method from which gaps are measured. Default: the first that runs.",
        **_METHOD_OPTIONS,
    },
    example=(shared.HGV_PAID, shared.HGV_INCURRED, shared.HGV_PREMIUM),
    example_options="methods=chain_ladder, london_chain, taylor, bornhuetter_ferguson, mack, incurred_chain_ladder",
    sheet=("summary", "reserves", "gaps"),
)

FUNCTIONS = (
    Function(
        name="INCURRED_PROJECTION",
        method=incurred_projection,
        title="Projection of incurred",
        help="Projects the incurred triangle and measures the reserve against paid: case reserves plus IBNR.",
        menu="chain_ladder",
        arguments=(
            _LATEST_PAID,
            replace(shared.INCURRED, help="Cumulative incurred amounts (paid plus case reserves), one row per origin."),
            Argument(
                "method",
                kinds.VALUE,
                "chain_ladder (default), london_chain, london_pivot, bornhuetter_ferguson, cape_cod, benktander "
                "or mack.",
                optional=True,
            ),
            _PREMIUM,
            LOSS_RATIO,
        ),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.SE_OUTPUT,
            "interval": "With mack: the interval of the reserve by origin and in total.",
            "split": "The reserve of each origin as case reserve plus IBNR.",
            "completed_incurred": "The incurred triangle completed to its last age.",
            **shared.PATTERN_OUTPUTS,
            "factors": "The development factors of the incurred triangle, for the methods that have them.",
            "parameters": "The parameters of the method, where it has them.",
        },
        options={key: _HELP[key] for key in ProjectionOptions.__annotations__},
        example=(shared.HGV_PAID, shared.HGV_INCURRED),
        sheet=("summary", "split", "interval", "factors"),
    ),
    COMPARE_METHODS,
    Function(
        name="BACKTEST",
        method=backtest,
        title="Back-test by blocks",
        help="Scores the methods on the fully observed squares of the triangle, with their lower half hidden.",
        menu="comparison",
        arguments=(shared.TRIANGLE, _PREMIUM),
        outputs={
            "summary": "By method: the sum of squared errors and the rank within its family.",
            "blocks": "The score of each method on each square.",
            "best": Single("The name of the best method on the triangle alone."),
            "best_with_premium": Single("The name of the best method with premium."),
        },
        options=_REFIT_OPTIONS,
        example=(shared.HGV_PAID, shared.HGV_PREMIUM),
        sheet=("summary", "blocks"),
    ),
    Function(
        name="BACKTEST_DIAGONALS",
        method=backtest_diagonals,
        title="Back-test on diagonals",
        help="Holds out the latest diagonals, refits each method, and compares what it expected with what happened.",
        menu="comparison",
        arguments=(shared.TRIANGLE, _PREMIUM),
        outputs={
            "summary": "By method: the expected and actual movement, the error by origin (RMSE) and the rank.",
            "by_origin": "The actual movement of each origin, and what each method expected.",
            "best": Single("The name of the method with the smallest RMSE."),
        },
        options={"diagonals": "How many of the latest origin periods to hold out. Default: 1.", **_REFIT_OPTIONS},
        example=(shared.HGV_PAID, shared.HGV_PREMIUM),
        sheet=("summary", "by_origin"),
    ),
    Function(
        name="SELECT_METHODS",
        method=select_methods,
        title="A method for each origin",
        help="The reserve with the method that you name for each origin.",
        menu="comparison",
        arguments=(
            shared.PAID,
            Argument(
                "methods",
                kinds.LABELS,
                "One method name per origin, in order, such as chain_ladder or bornhuetter_ferguson; or one for all.",
            ),
            _INCURRED,
            _PREMIUM,
            LOSS_RATIO,
        ),
        outputs={
            **shared.RESERVE_OUTPUTS,
            "selection": "The method of each origin, with its latest amount, ultimate and reserve.",
            "split": "The reserve of each origin as case reserve plus IBNR, which are blank without incurred.",
            "completed": "The completed paid triangle, if every chosen method has one.",
        },
        options=_METHOD_OPTIONS,
        example=(shared.HGV_PAID, Sample("hgv_choices.csv", "method"), shared.HGV_INCURRED, shared.HGV_PREMIUM),
        sheet=("selection",),
    ),
    Function(
        name="RETAINED_ESTIMATE",
        method=retained_estimate,
        title="Retained estimate",
        help="Keeps the narrowest or the common interval of several methods, and averages the reserves inside it.",
        menu="comparison",
        arguments=(shared.TRIANGLE,),
        outputs={
            **shared.RESERVE_OUTPUTS,
            "interval": "The retained reserve and interval, by origin and in total.",
            "methods": "The reserve and interval of each method.",
        },
        options={
            "methods": "Two or more methods with an interval, as named in COMPARE_METHODS. Default: mack, bootstrap.",
            "rule": "Which interval is kept for each origin. Default: narrowest.",
            **{key: _HELP[key] for key in _FOR_INTERVALS},
        },
        example=(shared.HGV_PAID,),
        example_options="draws=2000",
        sheet=("interval", "methods"),
    ),
    Function(
        name="BOOKED_RESERVE",
        method=booked_reserve,
        title="Booked reserve and margin",
        help="The margin of the booked reserve over the required one, and the loss ratio of each.",
        menu="comparison",
        arguments=(
            _LATEST_PAID,
            Argument("required", kinds.BY_ORIGIN, "The regulatory reserve or best estimate of each origin."),
            Argument("booked", kinds.BY_ORIGIN, "The booked reserve of each origin, unless margin is given.", True),
            _PREMIUM,
        ),
        outputs={
            "summary": "By origin: paid, the required and booked reserves, the margin and the loss ratios.",
            "reserve": Single("The total booked reserve."),
            "margin": Single("The total margin."),
            "margin_rate": Single("The total margin over the total required reserve."),
        },
        options={"margin": "A rate to add to the required reserve, in place of booked."},
        example=(shared.HGV_PAID, Sample("hgv_choices.csv", "required"), None, shared.HGV_PREMIUM),
        example_options="margin=10%",
    ),
)
