"""The steps of a close as worksheet functions: a table of averages, and a weighted selection."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample
from xl_actuarial.inputs.vectors import spilled
from xl_actuarial.reserving.selection.averages import factor_averages
from xl_actuarial.reserving.selection.select_ultimates import select_ultimates

_BY_METHOD = kinds.Kind("table or column", spilled.read_by_method, kinds.MATRIX.options)

FUNCTIONS = (
    Function(
        name="FACTOR_AVERAGES",
        method=factor_averages,
        title="Averages of the link ratios",
        help="Six averages of the link ratios of each age, side by side.",
        menu="chain_ladder",
        arguments=(shared.TRIANGLE,),
        outputs={"summary": "By age: volume-weighted, simple, latest 3 and 5, without extremes, and geometric."},
        options={key: shared.PATTERN_OPTIONS[key] for key in ("exclude", "exclude_calendar")},
        example=(shared.HGV_PAID,),
    ),
    Function(
        name="SELECT_ULTIMATES",
        method=select_ultimates,
        title="Selected ultimates",
        help="One reserve from the ultimates of several methods, with weights by origin and typed ultimates.",
        menu="comparison",
        arguments=(
            shared.PAID,
            Argument("ultimates", _BY_METHOD, "One row per origin and one column per method, with or without headers."),
            Argument("weights", _BY_METHOD, "The weight of each method: one row per origin, or one row for all."),
            Argument(
                "typed",
                kinds.Kind("column with blanks", spilled.read_typed, kinds.MATRIX.options),
                "Ultimates that replace the weighted ones: a cell per origin, or rows of an origin and its ultimate.",
                optional=True,
            ),
            replace(shared.INCURRED, optional=True),
        ),
        outputs={
            **shared.RESERVE_OUTPUTS,
            **shared.SE_OUTPUT,
            **shared.INTERVAL_OUTPUTS,
            "selection": "By origin: the weighted, typed and selected ultimates; paid, case reserve, IBNR and reserve.",
        },
        options={
            "se": "The standard error of the total reserve. Default: that of BEST_ESTIMATE.",
            **{key: shared.INTERVAL_OPTIONS[key] for key in ("level", "distribution")},
        },
        example=(shared.HGV_PAID, Sample("hgv_ultimates.csv"), [[0.25, 0.75]], None, shared.HGV_INCURRED),
        example_options="se=100000",
        sheet=("selection", "interval"),
    ),
)
