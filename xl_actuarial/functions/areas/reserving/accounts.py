"""From any method's estimate to the accounts: cash flows, discounting, margins, movements and totals."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.inputs.vectors import spilled
from xl_actuarial.reserving.accounts.cash_flows import cash_flows
from xl_actuarial.reserving.accounts.combine_reserves import combine_reserves, combine_simulations
from xl_actuarial.reserving.accounts.constant_prices import constant_prices
from xl_actuarial.reserving.accounts.discounted_reserve import discounted_reserve
from xl_actuarial.reserving.accounts.reserve_movement import actual_vs_expected, reserve_movement
from xl_actuarial.reserving.accounts.risk_adjustment import risk_adjustment
from xl_actuarial.reserving.accounts.risk_margin import risk_margin

_OUTPUT = kinds.Kind("table or column", spilled.read_spilled, kinds.MATRIX.options)
ESTIMATE = Argument(
    "estimate",
    kinds.Kind("summary, completed triangle or ultimates", spilled.read_estimate, kinds.MATRIX.options),
    "The summary of any method, its completed triangle, or one ultimate per origin. Default: chain ladder.",
    optional=True,
)
_COMPLETED = Argument(
    "completed",
    kinds.Kind("completed triangle", spilled.read_completed, kinds.MATRIX.options),
    "The same method's completed triangle, for its own timing. Default: the chain ladder pattern of paid.",
    optional=True,
)
RATES = Argument(
    "rates", kinds.MATRIX, "One yearly rate (0.03), spot rates for years 1, 2, 3..., or two columns: years, spot rate."
)
CORRELATION = Argument(
    "correlation", _OUTPUT, "One correlation for every pair, or a matrix with or without the names of the segments."
)
TWO_VALUATIONS = (
    Argument("previous_paid", kinds.TRIANGLE, "The cumulative paid triangle at the previous valuation."),
    Argument(
        "paid",
        replace(kinds.TRIANGLE, read=spilled.read_later_triangle),
        "The cumulative paid triangle at this valuation.",
    ),
    replace(
        ESTIMATE,
        name="previous_estimate",
        help="The previous valuation's summary, completed triangle or ultimates. Default: chain ladder.",
    ),
)
_CALENDAR_OPTIONS = {
    "timing": "When in each period its payments are made. Default: middle.",
    "ages_per_year": "How many columns make a year: 4 for quarterly ages. Default: read from the labels.",
}
_TOTAL_OUTPUTS = {
    "summary": "By segment and in total: the reserve, its error, and the segment's part of the total error.",
    "reserve": shared.RESERVE_OUTPUTS["reserve"],
    **shared.SE_OUTPUT,
    "diversification": Single("The sum of the segments' errors less the error of the total."),
    "percentiles": shared.INTERVAL_OUTPUTS["percentiles"],
}
_PREVIOUS_PAID = Sample("hgv_paid_previous_year.csv")
_CURVE = Sample("synthetic_yield_curve.csv")
_SIMULATIONS = "synthetic_segment_simulations.csv"

CASH_FLOWS = Function(
    name="CASH_FLOWS",
    method=cash_flows,
    title="Cash flows",
    help="Any method's reserve as payments by future calendar period, with explicit inflation if it is given.",
    menu="accounts",
    arguments=(
        shared.PAID,
        ESTIMATE,
        _COMPLETED,
        Argument(
            "inflation", kinds.VALUE, "Future inflation: one yearly rate (0.03), or one for each year.", optional=True
        ),
    ),
    outputs={
        "summary": "By future period: the years to payment, the cash flow and the reserve left, with a total.",
        "by_origin": "The cash flows with one row per period and one column per origin.",
        "reserve": Single("The sum of the cash flows, inflation included."),
    },
    options={
        "implicit_inflation": "The yearly inflation that the estimate already holds, and that inflation replaces.",
        "tail_years": "The years over which what is due beyond the last age is spread. Default: along its curve, or 1.",
        "tail": "The tail of the default estimate. With another estimate, a curve that times its tail.",
        **{key: shared.PATTERN_OPTIONS[key] for key in ("tail_from", "tail_to", "tail_exclude", "tail_periods")},
        **_CALENDAR_OPTIONS,
    },
    example=(shared.HGV_PAID,),
    sheet=("summary", "by_origin"),
)

CONSTANT_PRICES = Function(
    name="CONSTANT_PRICES",
    method=constant_prices,
    title="Constant prices",
    help="A paid triangle restated at the prices of the valuation date, to project before adding future inflation.",
    menu="accounts",
    arguments=(
        shared.PAID,
        Argument(
            "inflation", kinds.VALUE, "Past inflation: one yearly rate (0.03), or one for each year, oldest first."
        ),
    ),
    outputs={
        "summary": "The restated cumulative triangle, which any method takes.",
        "factors": "The factor applied to the payments of each past period; 0 is the latest.",
    },
    options=_CALENDAR_OPTIONS,
    example=(shared.HGV_PAID, 0.02),
    sheet=("summary", "factors"),
)

DISCOUNTED_RESERVE = Function(
    name="DISCOUNTED_RESERVE",
    method=discounted_reserve,
    title="Discounted reserve",
    help="The present value of future payments, at one rate or on a yield curve.",
    menu="accounts",
    arguments=(
        Argument("payments", _OUTPUT, "The summary or by_origin table of CASH_FLOWS, or one amount per future period."),
        RATES,
    ),
    outputs={
        "summary": "By period: the cash flow, the spot rate, the discount factor and the present value, with a total.",
        "by_origin": "The reserve and its present value by origin, if the payments are by origin.",
        "reserve": Single("The discounted reserve."),
        "discount": Single("The reserve less its present value."),
        "duration": Single("The mean time to payment in years, weighted by present value."),
    },
    options={
        "spread": "Added to every spot rate, as an illiquidity premium is. Default: 0.",
        "timing": "For a bare column of amounts: when in each period they are paid. Default: middle.",
        "ages_per_year": "For a bare column of amounts: 4 if they are quarterly. Default: 1.",
    },
    example=([[amount] for amount in (4100.0, 2900.0, 1800.0, 1100.0, 600.0, 300.0)], _CURVE),
    sheet=("summary", "by_origin"),
)

RISK_ADJUSTMENT = Function(
    name="RISK_ADJUSTMENT",
    method=risk_adjustment,
    title="Risk adjustment",
    help="The IFRS 17 risk adjustment: the reserve at a confidence level, less its mean.",
    menu="accounts",
    arguments=(
        Argument("outcomes", _OUTPUT, "The simulations of any method, or a summary with an SE column and its total."),
        Argument("confidence", kinds.VALUE, "The confidence level, such as 0.75."),
        Argument(
            "discounted",
            kinds.VALUE,
            "The discounted reserve, to discount the adjustment in proportion.",
            optional=True,
        ),
    ),
    outputs={
        "summary": "The mean, the reserve at the confidence level, and the adjustment.",
        "levels": "The adjustment at other confidence levels.",
        "adjustment": Single("The risk adjustment."),
        "reserve": Single("The reserve with the risk adjustment."),
    },
    options={
        "se": "The standard error of the total, for a summary that has none, such as that of SELECT_METHODS.",
        "measure": "var is the percentile; tvar is the mean beyond it. Default: var.",
        "distribution": "For a summary: the law matched to the reserve and its error. Default: lognormal.",
    },
    example=(Sample(_SIMULATIONS, "Motor"), 0.75),
    sheet=("summary", "levels"),
)

RISK_MARGIN = Function(
    name="RISK_MARGIN",
    method=risk_margin,
    title="Risk margin",
    help="The cost-of-capital risk margin: the present value of the cost of the capital held in each year of run-off.",
    menu="accounts",
    arguments=(
        Argument(
            "run_off",
            _OUTPUT,
            "The run_off table of ONE_YEAR_RISK, the capital of each future year, or CASH_FLOWS with today's capital.",
        ),
        Argument("cost_of_capital", kinds.VALUE, "The yearly cost of capital, such as 0.06."),
        replace(RATES, optional=True),
        Argument("capital", kinds.VALUE, "Today's capital, to be run off in proportion to the reserve.", optional=True),
    ),
    outputs={
        "summary": "By future year: the capital, its cost and the present value, with a total.",
        "margin": Single("The risk margin."),
        "capital": Single("The capital of the first year."),
    },
    options={
        "level": "The capital is this percentile of the year's result, less its mean. Default: 0.995.",
        "distribution": "The law matched to the opening reserve and the year's error. Default: lognormal.",
        "multiple": "The capital as a multiple of the one-year error, such as 3, in place of a percentile.",
        "taper": "The cost of year t counts taper^(t - 1). Default: 1.",
        "taper_floor": "The least that a year's cost counts under taper. Default: 0.",
    },
    example=([[amount] for amount in (2400.0, 1700.0, 1100.0, 650.0, 300.0, 100.0)], 0.06, _CURVE),
)

ACTUAL_VS_EXPECTED = Function(
    name="ACTUAL_VS_EXPECTED",
    method=actual_vs_expected,
    title="Actual against expected",
    help="The payments made since the previous valuation, against those that its estimate expected.",
    menu="accounts",
    arguments=(*TWO_VALUATIONS, replace(_COMPLETED, help="The previous completed triangle, for its own timing.")),
    outputs={
        "summary": "Expected and actual payments by origin, with a total. New origins are left out.",
        "expected": Single("The total expected."),
        "actual": Single("The total paid."),
        "difference": Single("Actual less expected."),
        "ratio": Single("Actual over expected."),
    },
    example=(_PREVIOUS_PAID, shared.HGV_PAID),
)

RESERVE_MOVEMENT = Function(
    name="RESERVE_MOVEMENT",
    method=reserve_movement,
    title="Reserve movement",
    help="The change in reserve between two valuations, split into payments, new origins, experience, data changes "
    "and assumptions.",
    menu="accounts",
    arguments=(*TWO_VALUATIONS, replace(ESTIMATE, kind=replace(ESTIMATE.kind, read=spilled.read_later_estimate))),
    outputs={
        "summary": "From the opening to the closing reserve by origin, with a total.",
        "causes": "The totals, one row per cause.",
        "change": Single("The closing reserve less the opening one."),
        "prior_years": Single(
            "Experience plus assumptions: the loss on earlier origins, or the gain if it is negative."
        ),
    },
    options={
        "rescale": "Whether a payment above expectation raises the remaining reserve, as in chain ladder; false suits "
        "Bornhuetter-Ferguson. Default: true."
    },
    example=(_PREVIOUS_PAID, shared.HGV_PAID),
    sheet=("causes", "summary"),
)

COMBINE_RESERVES = Function(
    name="COMBINE_RESERVES",
    method=combine_reserves,
    title="Total of the segments",
    help="The total reserve of several segments and its standard error, with a correlation matrix.",
    menu="accounts",
    arguments=(Argument("segments", _OUTPUT, "A table with the columns Segment, Reserve and SE."), CORRELATION),
    outputs={**_TOTAL_OUTPUTS, "correlations": "The matrix as it was read."},
    options={key: shared.INTERVAL_OPTIONS[key] for key in ("distribution", "percentiles")},
    example=(
        [
            ["Segment", "Reserve", "SE"],
            ["Motor", 9000.0, 1100.0],
            ["Liability", 4000.0, 900.0],
            ["Fire", 1500.0, 400.0],
        ],
        [[1.0, 0.5, 0.25], [0.5, 1.0, 0.25], [0.25, 0.25, 1.0]],
    ),
    sheet=("summary", "percentiles", "correlations"),
)

COMBINE_SIMULATIONS = Function(
    name="COMBINE_SIMULATIONS",
    method=combine_simulations,
    title="Total of simulated segments",
    help="Adds up the simulations of several segments under a correlation matrix, keeping the shape of each.",
    menu="accounts",
    arguments=(
        Argument("simulations", _OUTPUT, "One column of simulated reserves per segment, under its name."),
        CORRELATION,
    ),
    outputs={
        **_TOTAL_OUTPUTS,
        "correlations": "The linear correlations that the reordered simulations reach.",
        "simulations": "The total reserve of every draw, in one column.",
    },
    options={
        "seed": "The same seed gives the same order. Default: 1.",
        "percentiles": shared.INTERVAL_OPTIONS["percentiles"],
    },
    example=(Sample(_SIMULATIONS), 0.5),
    sheet=("summary", "percentiles", "correlations"),
)

FUNCTIONS = (
    *(CASH_FLOWS, CONSTANT_PRICES, DISCOUNTED_RESERVE, RISK_ADJUSTMENT, RISK_MARGIN),
    *(ACTUAL_VS_EXPECTED, RESERVE_MOVEMENT, COMBINE_RESERVES, COMBINE_SIMULATIONS),
)
