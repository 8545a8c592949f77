"""Health profitability: the audit of members and claims, pure premiums, and loss ratios by segment."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    MONEY,
    PERCENT,
    Call,
    Field,
    Heading,
    Headline,
    Option,
    Page,
    Plot,
    Spill,
    Step,
    Template,
    constant,
)

_AUDIT = Call("HEALTH_AUDIT", ("Members", "Claims"), "AuditOptions")
_PURE = Call("HEALTH_PURE_PREMIUM", ("Members", "Claims"), "PricingOptions")
_RATIOS = Call("HEALTH_LOSS_RATIOS", ("Members", "Claims"), "RatioOptions")
_JOIN: dict[str, Option] = {"period_start": "FirstYear", "period_end": "LastYear", "benefits": "OwnBenefits"}
_PRICING: dict[str, Option] = {
    **_JOIN,
    **shared.ANY_SET_ASIDE,
    "separate": "PricedAlone",
    "variables": "RatingVariables",
    "threshold": "LargeThreshold",
    "large_cost": "LargeCost",
    "large_load": "LargeLoad",
    "labels": constant("words"),
    "frequency_family": "FrequencyLaw",
    "cost_family": "CostLaw",
}

_MEMBERS = shared.records_page(
    "Members",
    msg("Members"),
    msg("Members"),
    "synthetic_health_members.csv",
    msg(
        "One row per cover: member, and start and end or year; if known, policy, birth_date, premium and rating "
        "variables."
    ),
)
_CLAIMS = shared.records_page(
    "Claims",
    msg("Claims list"),
    msg("Claims list"),
    "synthetic_health_claims.csv",
    msg("One row per claim: member, date or year, benefit and amount; if known, policy."),
)
_SETTINGS = Page(
    msg("Settings"),
    msg("Settings"),
    [
        Field("FirstYear", msg("First year"), None, msg("Empty: that of the claims.")),
        Field("LastYear", msg("Last year"), None, msg("Empty: that of the claims.")),
        Field(
            "PremiumBasis",
            msg("Premium in the loss ratios"),
            "charged",
            msg("The premium charged, or the modelled pure premium."),
            ("charged", "pure"),
        ),
        Field("ThinMargin", msg("Thin margin from a loss ratio of"), 0.95, style=PERCENT),
        Heading(msg("Models")),
        Field("OwnBenefits", msg("Your own names of benefits"), None, msg("Beyond the usual ones, between commas.")),
        Field(
            "PricedAlone",
            msg("Benefits priced alone"),
            None,
            msg("Empty: drugs and consultations; the rest are pooled."),
            ("all", "none"),
        ),
        Field(
            "RatingVariables",
            msg("Rating variables"),
            None,
            msg("Headers between commas. Empty: the usual ones that are found."),
        ),
        Field(
            "FrequencyLaw",
            msg("Law of the number of claims"),
            "auto",
            choices=("auto", "poisson", "odp", "negative_binomial", "zip", "zinb"),
        ),
        Field("CostLaw", msg("Law of the cost"), "gamma", choices=("gamma", "lognormal")),
        Field(
            "LargeThreshold",
            msg("Large-loss threshold"),
            "auto",
            msg("Or an amount, or drugs:2000, other:5000."),
            ("auto", "none"),
        ),
        Field(
            "LargeCost",
            msg("Mean cost of a large claim"),
            "gpd",
            msg("From the generalised Pareto law, or as observed."),
            ("gpd", "observed"),
        ),
        Field(
            "LargeLoad",
            msg("Load for large losses"),
            "class",
            msg("By class, or the same for everyone."),
            ("class", "flat"),
        ),
    ],
)
_AUDIT_PAGE = Page(
    msg("Audit"),
    msg("Rows set aside or filled in"),
    bands=[Spill("AuditTotals", msg("Totals"), _AUDIT), Spill("AuditTable", msg("Audit"), _AUDIT["audit"])],
)
_PURE_PAGE = shared.table_page(
    msg("Pure premium"),
    msg("Pure premium for a year of cover"),
    "PremiumTable",
    _PURE,
    Plot(
        Chart(
            "column",
            msg("Pure premium and observed cost by benefit"),
            "PremiumTable",
            "Benefit",
            ("Pure premium", "Observed"),
        ),
        6,
    ),
)
_CLASSES = shared.table_page(msg("By class"), msg("Pure premium by class"), "ClassTable", _PURE["classes"])
_BENEFITS = Page(
    msg("Results"),
    msg("Loss ratios by benefit and by year"),
    bands=[Spill("BenefitTable", msg("By benefit"), _RATIOS), Spill("YearTable", msg("By year"), _RATIOS["years"])],
)
_SEGMENTS = shared.table_page(
    msg("Segments"),
    msg("Loss ratios by class"),
    "SegmentTable",
    _RATIOS["segments"],
    Plot(Chart("column", msg("Loss ratios by class"), "SegmentTable", "Class", ("Loss ratio",)), 30),
)
_POLICIES = shared.table_page(
    msg("Policies"), msg("Loss ratios by policy"), "PolicyTable", _RATIOS["policies"], optional=True
)
_START = Page(
    shared.START,
    msg("Health profitability"),
    [
        Headline(
            "LossRatio", msg("Loss ratio"), _RATIOS["loss_ratio"], PERCENT, msg("Before expenses and late claims.")
        ),
        Headline(
            "PurePremium",
            msg("Pure premium for a year of cover"),
            _PURE["premium"],
            MONEY,
            msg("Large claims go by class, unless Settings says flat."),
        ),
        Headline("ClaimsUsed", msg("Claims used"), _AUDIT["amount_used"]),
        Headline("ClaimsSetAside", msg("Claims set aside"), _AUDIT["amount_set_aside"]),
        shared.rows_set_aside(_RATIOS),
        shared.first_note(_RATIOS),
        Plot(
            Chart(
                "column", msg("Claims and premium by benefit"), "BenefitTable", "Benefit", ("Claims cost", "Premium")
            ),
            6,
        ),
        *shared.how_to(
            [
                Step(_MEMBERS.name, msg("Paste your members.")),
                Step(_CLAIMS.name, msg("Paste your claims.")),
                Step(_SETTINGS.name, msg("Choose the period, and pure as the premium if your members have none.")),
                Step(_AUDIT_PAGE.name, msg("See which rows were set aside or filled in.")),
                Step(_SEGMENTS.name, msg("Find the classes that lose money or have a thin margin.")),
            ],
            shared.SYNTHETIC,
        ),
    ],
)

TEMPLATE = Template(
    _START.title,
    [
        *(_START, _MEMBERS, _CLAIMS, _SETTINGS, _AUDIT_PAGE, _PURE_PAGE, _CLASSES, _BENEFITS, _SEGMENTS, _POLICIES),
        shared.notes_page((_START.title, _RATIOS)),
    ],
    {
        "AuditOptions": _JOIN,
        "PricingOptions": _PRICING,
        "RatioOptions": {**_PRICING, "basis": "PremiumBasis", "thin_margin": "ThinMargin"},
    },
)
