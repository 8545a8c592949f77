"""Workers' compensation: the portfolio's indicators, risk segments and one activity's rates."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import TOTAL
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    PERCENT,
    RATE,
    Block,
    Call,
    Field,
    Heading,
    Headline,
    Option,
    Page,
    Pick,
    Plot,
    Step,
    Template,
    constant,
)

_INDICATORS = Call("COMP_INDICATORS", ("Policies", "Activities", "Claims", "MinimumWage"), "PeriodOptions")
_SEGMENTS = Call("RISK_SEGMENTS", ("Policies", "Activities", "Claims"), "SegmentOptions")
_RATES = Call("RATE_GRID", ("Policies", "Activities", "Claims", "MinimumWage"), "GridOptions")
_PERIOD: dict[str, Option] = {"first_year": "FirstYear", "last_year": "LastYear", **shared.ANY_SET_ASIDE}
_SEGMENT: dict[str, Option] = {**_PERIOD, "target_loss_ratio": "TargetLossRatio", "bounds": "SegmentBounds"}

_POLICIES = shared.records_page(
    "Policies",
    msg("Policies"),
    msg("Policies"),
    "synthetic_comp_policies.csv",
    msg("One row per period of cover, under the example's headers."),
)
_ACTIVITIES = shared.records_page(
    "Activities",
    msg("Reference rates"),
    msg("Reference rates"),
    "synthetic_comp_activities.csv",
    msg("One row per sub-activity. risk_class and market_rate may be left out."),
)
_CLAIMS = shared.records_page(
    "Claims",
    msg("Claims list"),
    msg("Claims list"),
    "synthetic_comp_claims.csv",
    msg("One row per claim: claim, policy, accident_date, incurred, wage and wage_basis."),
)
_SETTINGS = Page(
    msg("Settings"),
    msg("Settings"),
    [
        Field("FirstYear", msg("First year"), None, msg("Empty: that of the earliest cover.")),
        Field("LastYear", msg("Last year"), None, msg("Empty: the latest year in which a cover starts.")),
        Field("TargetLossRatio", msg("Target loss ratio"), 0.75, style=PERCENT),
        Field(
            "SegmentBounds",
            msg("Segment bounds"),
            "0.35 0.5 0.7 0.9",
            msg("The adjusted loss ratios at which segments 2, 3... begin."),
        ),
        Heading(msg("Rate grid")),
        Field("PricedActivity", msg("Activity to price"), None, msg("Empty: the one with the most premium.")),
        Field("SeniorityBands", msg("Seniority bands"), 2, msg("The years at which they begin, such as 1 2 4.")),
        Field(
            "FrequencyLaw",
            msg("Law of the number of claims"),
            "negative_binomial",
            msg("best chooses by AIC."),
            ("best", "poisson", "negative_binomial", "zip", "zinb"),
        ),
        Field(
            "CostLaw", msg("Law of the cost"), "lognormal", choices=("best", "gamma", "inverse_gaussian", "lognormal")
        ),
        Field("ModelWeight", msg("Weight of the model against the market"), 1, style=PERCENT),
        msg(
            "The minimum wage that is supplied stops in 2015. For later years, give the whole series here, under the "
            "headers start, end and annual_smig."
        ),
    ],
    [Block("MinimumWage", msg("Minimum wage"), (), 30, 3)],
)
_YEARS = shared.table_page(
    msg("Indicators"),
    msg("The portfolio by year"),
    "YearTable",
    _INDICATORS,
    Plot(
        Chart("column", msg("Earned premium and incurred"), "YearTable", "Year", ("Earned premium", "Incurred")),
        12,
        last=True,
    ),
)
_SEGMENT_PAGE = shared.table_page(
    msg("Segments"),
    msg("The risk segment of each activity"),
    "SegmentTable",
    _SEGMENTS["activities"],
    msg(
        "The adjusted loss ratio is at the reference rates. The break-even limit is the largest discount that meets "
        "the target."
    ),
    Plot(
        Chart(
            "column", msg("Loss ratios by activity"), "SegmentTable", "Activity", ("Loss ratio", "Adjusted loss ratio")
        ),
        12,
    ),
    formats={"Break-even rate": RATE},
)
_GRID = shared.table_page(
    msg("Rate grid"),
    msg("The rates of one activity"),
    "RateTable",
    _RATES,
    Headline("ActivityPriced", msg("Activity"), Pick(_RATES["parameters"], msg("Activity"), "Value"), "General"),
    formats={f"{kind} rate": RATE for kind in ("Pure", "Reference", "Market", "Lowest", "Retained")},
    optional=True,
)
_AUDIT = shared.table_page(msg("Audit"), msg("Rows set aside or filled in"), "AuditTable", _INDICATORS["audit"])
_START = Page(
    shared.START,
    msg("Workers' compensation"),
    [
        Headline("EarnedPremium", msg("Earned premium"), Pick(_INDICATORS, TOTAL, "Earned premium")),
        Headline("LossRatio", msg("Loss ratio"), Pick(_INDICATORS, TOTAL, "Loss ratio"), PERCENT),
        Headline(
            "Deviation",
            msg("Tariff deviation"),
            Pick(_INDICATORS, TOTAL, "Tariff deviation"),
            PERCENT,
            msg("A discount on the reference rates is negative."),
        ),
        Headline(
            "AdjustedLossRatio",
            msg("Adjusted loss ratio"),
            Pick(_INDICATORS, TOTAL, "Adjusted loss ratio"),
            PERCENT,
            msg("At the reference rates."),
        ),
        shared.rows_set_aside(_INDICATORS),
        shared.first_note(_INDICATORS),
        Plot(
            Chart("line", msg("Loss ratios by year"), "YearTable", "Year", ("Loss ratio", "Adjusted loss ratio")),
            12,
            last=True,
        ),
        *shared.how_to(
            [
                Step(_POLICIES.name, msg("Paste your policies.")),
                Step(_ACTIVITIES.name, msg("Paste your reference rates.")),
                Step(_CLAIMS.name, msg("Paste your claims.")),
                Step(_SETTINGS.name, msg("Set the target loss ratio and the activity to price.")),
                Step(_AUDIT.name, msg("See which rows were set aside or filled in.")),
                Step(_GRID.name, msg("Read the rates, after the indicators and the segments.")),
            ],
            shared.SYNTHETIC,
            shared.LEGAL,
        ),
    ],
)

TEMPLATE = Template(
    _START.title,
    [
        *(_START, _POLICIES, _ACTIVITIES, _CLAIMS, _SETTINGS, _YEARS, _SEGMENT_PAGE, _GRID, _AUDIT),
        shared.notes_page((_YEARS.name, _INDICATORS), (_SEGMENT_PAGE.name, _SEGMENTS), (_GRID.name, _RATES)),
    ],
    {
        "PeriodOptions": _PERIOD,
        "SegmentOptions": _SEGMENT,
        "GridOptions": {
            **_SEGMENT,
            "activity": "PricedActivity",
            "seniority_bands": "SeniorityBands",
            "frequency_family": "FrequencyLaw",
            "severity_family": "CostLaw",
            "credibility": "ModelWeight",
            "labels": constant("words"),
        },
    },
)
