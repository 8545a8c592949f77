"""The Moroccan regulatory reserve: three methods, the highest of them, and the margin of the booked reserve."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import TOTAL
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    AMOUNT,
    MONEY,
    PERCENT,
    Call,
    Field,
    Formula,
    Headline,
    Page,
    Pick,
    Plot,
    Step,
    Template,
)

_RESERVE = Call("REGULATORY_RESERVE", ("Paid", "CaseReserves", "Counts", "ClosedClaims"), "RuleOptions")
_THREE = ("Case by case", "Average cost", "Settlement pattern")

_PAID = shared.triangle_page(
    "Paid", msg("Paid"), msg("Paid triangle"), "workers_comp_paid_cumulative.csv", shared.TRIANGLE
)
_CASES = shared.records_page(
    "CaseReserves",
    msg("Case reserves"),
    msg("Case reserves by origin"),
    "workers_comp_case_reserves.csv",
    msg(
        "Columns origin and case_reserve; if needed paid, open_count and open_paid. Or a cumulative incurred triangle."
    ),
    style=AMOUNT,
)
_COUNTS = shared.triangle_page(
    "Counts",
    msg("Counts"),
    msg("Reported claims"),
    "workers_comp_reported_counts.csv",
    msg('Cumulative numbers of reported claims. A first row named "prior" pools the earlier years.'),
)
_CLOSED = shared.records_page(
    "ClosedClaims",
    msg("Closed claims"),
    msg("Closed claims"),
    "workers_comp_closed_claims.csv",
    msg("Columns closing_year, paid and closed_count, with paid in the unit of the triangle."),
    style=AMOUNT,
)
_SETTINGS = Page(
    msg("Settings"),
    msg("The rules to apply"),
    [
        shared.LEGAL,
        Field(
            "Convention",
            msg("Convention"),
            None,
            msg("motor costs the open claims, workers_comp all claims. Empty: read from the data."),
            ("motor", "workers_comp"),
        ),
        Field(
            "Threshold",
            msg("Residual ratio threshold"),
            0.3,
            msg("The average cost applies from this ratio up."),
            style=PERCENT,
        ),
        Field("RecentOrigins", msg("Latest origins under the rule"), 10),
        Field("ClosedYears", msg("Closing years in the average cost"), 5),
        Field("PriorCounts", msg("Earlier years in the count factors"), "include", choices=("include", "exclude")),
        Field(
            "HighestOn",
            msg("Highest method"),
            "total",
            msg("Found on the totals, or origin by origin."),
            ("total", "origin"),
        ),
        Field("ShareBooked", msg("Share of the complement booked"), 1, style=PERCENT),
        Field(
            "Booked", msg("Booked reserve"), None, msg("In total, to show its margin on the first sheet."), style=AMOUNT
        ),
    ],
)
_METHODS = shared.table_page(
    msg("Methods"), msg("The three methods and the retained reserve"), "MethodTable", _RESERVE["methods"]
)
_LATE = shared.table_page(
    msg("Late claims"), msg("Case reserves plus late claims"), "LateTable", _RESERVE["late_claims"], optional=True
)
_RULE = shared.table_page(
    msg("Average cost"),
    msg("Where the average cost applies"),
    "RuleTable",
    _RESERVE["rule"],
    Headline("ClosedCost", msg("Average cost of a closed claim"), _RESERVE["average_cost"], MONEY),
    optional=True,
)
_PATTERN = shared.table_page(
    msg("Pattern"),
    msg("Settlement pattern"),
    "PatternTable",
    _RESERVE["pattern"],
    Plot(Chart("line", msg("Share of incurred that is paid, by age"), "PatternTable", "Age", ("Paid share",)), 15),
)
_START = Page(
    shared.START,
    msg("Regulatory reserve"),
    [
        Headline("RetainedReserve", msg("Regulatory reserve"), _RESERVE["reserve"]),
        Headline(
            "CaseTotal",
            msg("Case by case"),
            Pick(_RESERVE["methods"], TOTAL, "Case by case"),
            hint=msg("With late claims."),
        ),
        Headline("Complement", msg("Complement"), _RESERVE["complement"], hint=msg("Up to the highest method.")),
        Headline(
            "BookedMargin",
            msg("Margin of the booked reserve"),
            Formula('IF(Booked="","",Booked-RetainedReserve)', lambda _: ""),
            hint=msg("Once you type the booked reserve in the settings."),
        ),
        shared.first_note(_RESERVE),
        Plot(Chart("column", msg("Reserve by origin and method"), "MethodTable", "Origin", _THREE), 16, last=True),
        *shared.how_to(
            [
                Step(_PAID.name, msg("Paste your cumulative paid triangle.")),
                Step(_CASES.name, msg("Paste your case reserves.")),
                Step(_COUNTS.name, msg("Paste your triangle of reported claims.")),
                Step(_CLOSED.name, msg("Paste the cost and number of the claims closed in each year.")),
                Step(_SETTINGS.name, msg("Check the rules against the text in force.")),
                Step(_METHODS.name, msg("Read the result by origin. The next sheets give each method's detail.")),
            ],
            msg("The example is the workers' compensation portfolio of Chaoubi (INSEA, 2015)."),
            shared.LEGAL,
        ),
    ],
)

TEMPLATE = Template(
    _START.title,
    [
        _START,
        _PAID,
        _CASES,
        _COUNTS,
        _CLOSED,
        _SETTINGS,
        _METHODS,
        _LATE,
        _RULE,
        _PATTERN,
        shared.notes_page((_START.title, _RESERVE)),
    ],
    {
        "RuleOptions": {
            "convention": "Convention",
            "threshold": "Threshold",
            "recent_origins": "RecentOrigins",
            "closed_years": "ClosedYears",
            "prior_counts": "PriorCounts",
            "basis": "HighestOn",
            "share_booked": "ShareBooked",
        }
    },
)
