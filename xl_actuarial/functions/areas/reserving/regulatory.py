"""The Moroccan regulatory reserve and its three methods."""

from typing import Any

from xl_actuarial.core.data import Data
from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.cells import as_grid
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import find_header
from xl_actuarial.inputs.values.options import convert
from xl_actuarial.reserving.basics.case_position import is_case_table
from xl_actuarial.reserving.regulatory.average_cost import average_cost
from xl_actuarial.reserving.regulatory.case_by_case import case_by_case
from xl_actuarial.reserving.regulatory.regulatory_reserve import regulatory_reserve
from xl_actuarial.reserving.regulatory.settlement_pattern import settlement_pattern


def _read_incurred(cells: Any, name: str, context: Context) -> Any:
    if isinstance(cells, Data):
        headers = cells.names
    elif hasattr(cells, "keys"):
        headers = list(cells.keys())
    else:
        grid = as_grid(cells)
        headers = grid[find_header(grid)]
    return (read_data if is_case_table(headers) else read_triangle)(cells, name, context)


def _read_closed(cells: Any, name: str, context: Context) -> Any:
    grid = as_grid(cells)
    if isinstance(cells, Data) or hasattr(cells, "keys") or len(grid) > 1 or len(grid[0]) > 1:
        return read_data(cells, name, context)
    return convert(grid[0][0], float, name)


INCURRED = Argument(
    "incurred",
    kinds.Kind("triangle or table with headers", _read_incurred, kinds.TRIANGLE.options),
    "Cumulative incurred amounts laid out as paid, or a table with the columns origin, case_reserve and, if needed, "
    "paid, open_count, open_paid.",
)
_COUNTS = ("counts", kinds.TRIANGLE, "Cumulative numbers of reported claims, one row per origin.")
_CLOSED = (
    "closed",
    kinds.Kind("number or table with headers", _read_closed, kinds.DATA.options),
    "The average cost of a closed claim in the unit of paid, or a table with the columns closing_year, paid, "
    "closed_count.",
)
OPTIONAL_COUNTS = (Argument(*_COUNTS, optional=True), Argument(*_CLOSED, optional=True))
EXAMPLE = tuple(
    Sample(f"workers_comp_{name}.csv")
    for name in ("paid_cumulative", "case_reserves", "reported_counts", "closed_claims")
)

_PRIOR = {"prior": "Whether the first origin pools all earlier years. Default: true if its label says so."}
_PATTERN = {"pattern": "By age: payments, the latest incurred of the same origins, and their ratio."}

SETTLEMENT_PATTERN = Function(
    name="SETTLEMENT_PATTERN",
    method=settlement_pattern,
    title="Settlement pattern",
    help="The Moroccan regulatory method that grosses up payments by the share of incurred paid at each age.",
    menu="regulatory",
    arguments=(shared.PAID, INCURRED),
    outputs=shared.RESERVE_OUTPUTS | _PATTERN,
    options={
        "convention": "motor gives the oldest origin no reserve; workers_comp applies the formula. Default: motor.",
        "late_cost": "The cost of late claims of each origin, added to incurred. Default: none.",
        **_PRIOR,
    },
    example=(shared.HGV_PAID, shared.HGV_INCURRED),
    sheet=("summary", "pattern"),
)

CASE_BY_CASE = Function(
    name="CASE_BY_CASE",
    method=case_by_case,
    title="Case by case with late claims",
    help="Case reserves plus late claims, counted by chain ladder and costed at the average of closed claims.",
    menu="regulatory",
    arguments=(shared.PAID, INCURRED, Argument(*_COUNTS), Argument(*_CLOSED)),
    outputs={
        **shared.RESERVE_OUTPUTS,
        "late_claims": "By origin: reported and late claims, their cost, and the case reserve.",
        "count_factors": "The chain ladder factors of the claim counts.",
        "average_cost": Single("The average cost of a closed claim."),
    },
    options={
        "closed_years": "How many of the latest closing years make the average cost. Default: 5.",
        "prior_counts": "Whether a pooled row of earlier years enters the count factors. Default: include.",
        **_PRIOR,
    },
    example=EXAMPLE,
    sheet=("summary", "late_claims", "count_factors"),
)

AVERAGE_COST = Function(
    name="AVERAGE_COST",
    method=average_cost,
    title="Average cost",
    help="The Moroccan regulatory method that costs claims at the average of closed ones, under the 30% rule.",
    menu="regulatory",
    arguments=CASE_BY_CASE.arguments,
    outputs={**CASE_BY_CASE.outputs, "rule": "By origin: the residual ratio, both figures and the one that applies."},
    options={
        "convention": "motor costs open claims; workers_comp costs all claims. Default: workers_comp when there are "
        "counts but no open claims, otherwise motor.",
        "threshold": "The residual ratio from which the average cost applies. Default: 0.3.",
        "recent_origins": "How many of the latest origins the average cost may apply to. Default: 10.",
        **CASE_BY_CASE.options,
    },
    example=EXAMPLE,
    sheet=("summary", "rule", "late_claims"),
)

REGULATORY_RESERVE = Function(
    name="REGULATORY_RESERVE",
    method=regulatory_reserve,
    title="Regulatory reserve",
    help="The Moroccan regulatory reserve: case by case with late claims, topped up to the highest method.",
    menu="regulatory",
    arguments=(shared.PAID, INCURRED, *OPTIONAL_COUNTS),
    outputs={
        **AVERAGE_COST.outputs,
        **_PATTERN,
        "methods": "By origin: the three methods, the complement and the retained reserve.",
        "totals": "The total of each method, and the highest on either basis.",
        "complement": Single("The total complement."),
        "handling_costs": Single("The loading for handling costs, which the reserve includes."),
    },
    options={
        **AVERAGE_COST.options,
        "basis": "Whether the highest method is found on totals or origin by origin. Default: total.",
        "handling_rate": "A loading for claims handling costs, on the retained reserve. Default: none.",
        "share_booked": "The share of the complement that is booked. Default: 1.",
    },
    example=EXAMPLE,
    sheet=("totals", "methods", "late_claims", "rule", "pattern", "count_factors"),
)

FUNCTIONS = (REGULATORY_RESERVE, CASE_BY_CASE, AVERAGE_COST, SETTLEMENT_PATTERN)
