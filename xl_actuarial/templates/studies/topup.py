"""Base and top-up health cover: premiums by package and benefit, contributions, and the refund of one bill."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    MONEY,
    PERCENT,
    TEXT,
    Block,
    Call,
    Excerpt,
    Field,
    Heading,
    Headline,
    Page,
    Plot,
    Step,
    Template,
    constant,
)

_FILES = ("Members", "Claims", "Wordings", "Census", "StateRefunds", None, None)
_PREMIUM = Call("TOPUP_PREMIUM", _FILES, "PricingOptions")
_RATES = Call("CONTRIBUTION_RATES", (_PREMIUM["people"], "StateRefunds"), "RateOptions")
_BILL = Call("ACT_REFUND", ("BilledCost", "BaseWording", "TopupWording", "StateRefunds"), "BillOptions")
_SHIPPED = Call("TOPUP_PARAMETERS", (None, None, None), "PlainOptions")

_MEMBERS = shared.records_page(
    "Members",
    msg("Members"),
    msg("Members"),
    "synthetic_topup_members.csv",
    msg("One row per cover: member, family, relationship, sex, birth_date, start, end, base, topup and other factors."),
)
_CLAIMS = shared.records_page(
    "Claims",
    msg("Claims list"),
    msg("Claims list"),
    "synthetic_topup_claims.csv",
    msg("One row per bill: member, benefit, date and the billed cost."),
)
_WORDINGS = shared.records_page(
    "Wordings",
    msg("Wordings"),
    msg("The wording of each product"),
    "synthetic_topup_grid.csv",
    msg("One row per product and benefit. layer is base or topup."),
)
_CENSUS = shared.records_page(
    "Census",
    msg("Census"),
    msg("The people to cover"),
    None,
    msg(
        "Optional: family, relationship, sex, age, base, topup and the other factors. Empty: the members of the last "
        "year."
    ),
)
_STATE = Page(
    msg("Social security"),
    msg("Social-security parameters"),
    [shared.LEGAL, msg("Correct these rows, or add rows with a later date.")],
    [Block("StateRefunds", msg("State refunds"), _SHIPPED, 2_000, 10)],
)
_SETTINGS = Page(
    msg("Settings"),
    msg("Settings"),
    [
        Field("PricingModel", msg("Model"), "glm", msg("GLMs, or regression trees."), ("glm", "cart")),
        Field(
            "PricingMethod",
            msg("Refund per act"),
            "expected",
            msg("The expected capped cost, or the capped mean cost."),
            ("expected", "capped_mean"),
        ),
        Field(
            "RatingFactors",
            msg("Rating variables"),
            None,
            msg("Such as age_band, sex, topup_tier. Empty: all that the members have."),
        ),
        Field(
            "CostInflation",
            msg("Yearly rise in costs"),
            0,
            msg("Brings amounts to the prices of the last year."),
            style=PERCENT,
        ),
        Field("Outliers", msg("Outlying bills"), "keep", choices=("remove", "keep")),
        Field(
            "ExtraCost",
            msg("Extra cost of the base"),
            "topup",
            msg("Top-up holders draw more on the base. Charge it to the top-up, or to neither."),
            ("topup", "neither"),
        ),
        Heading(msg("Contributions")),
        Field(
            "Expenses", msg("Management expenses"), 0.15, msg("As a share of the premium before tax."), style=PERCENT
        ),
        Field("Profit", msg("Profit margin"), 0, msg("As a share of the premium before tax."), style=PERCENT),
        Field("TaxRate", msg("Tax"), 0.13, msg("The example's rate is made up."), style=PERCENT),
        Field("EmployerShare", msg("Employer's share"), 0.5, style=PERCENT),
    ],
)
_PACKAGES = shared.table_page(msg("Premiums"), msg("Annual pure premiums per head"), "PackageTable", _PREMIUM)
_BRIDGE = shared.table_page(
    msg("Reconciliation"),
    msg("From premiums to claims paid, over the years studied"),
    "BridgeTable",
    _PREMIUM["reconciliation"],
)
_BENEFITS = shared.table_page(
    msg("By benefit"), msg("Annual pure premium by benefit"), "BenefitTable", _PREMIUM["benefits"]
)
_AGES = shared.table_page(msg("By age"), msg("Annual pure premium of an adult, by age"), "AgeTable", _PREMIUM["ages"])
_CONTRIBUTIONS = shared.table_page(
    msg("Contributions"), msg("Contribution structures"), "RateTable", _RATES, optional=True
)
_ONE_BILL = shared.table_page(
    msg("One bill"),
    msg("Refund of one act"),
    "BillTable",
    _BILL,
    Field("BilledCost", msg("Billed cost"), 600, style=MONEY),
    Field(
        "BilledAct",
        msg("Act"),
        "Dental prosthesis",
        msg("As named in the state refunds."),
        ("GP visit", "Dental prosthesis"),
    ),
    Field("BaseWording", msg("Wording of the base cover"), msg("450% BR including state refund"), style=TEXT),
    Field("TopupWording", msg("Wording of the top-up"), "75% BR", style=TEXT),
    optional=True,
)
_AUDIT = shared.table_page(msg("Audit"), msg("Rows set aside or filled in"), "AuditTable", _PREMIUM["audit"])
_START = Page(
    shared.START,
    msg("Top-up pricing"),
    [
        Headline(
            "BasePremium",
            msg("Pure premium of the base covers"),
            _PREMIUM["base"],
            hint=msg("For the whole group, for a year."),
        ),
        Headline("TopupPremium", msg("Pure premium of the top-ups"), _PREMIUM["topup"]),
        Headline(
            "PackageCost",
            msg("Expected cost of both"),
            _PREMIUM["package"],
            hint=msg("Their sum, if the top-ups pay the extra cost of the base: see Settings."),
        ),
        Headline(
            "CostCovered",
            msg("Share of the claims covered"),
            _PREMIUM["cost_covered"],
            PERCENT,
            msg("Outlying bills are priced, unless Settings removes them."),
        ),
        shared.rows_set_aside(_PREMIUM, msg("Apart from outlying bills.")),
        shared.first_note(_PREMIUM),
        Excerpt(_BRIDGE.title, "BridgeTable", ("Item", "Amount"), 6),
        Plot(Chart("line", _AGES.title, "AgeTable", "Age band", ("Premium of the base", "Cost of the package")), 9),
        *shared.how_to(
            [
                Step(_MEMBERS.name, msg("Paste your members.")),
                Step(_CLAIMS.name, msg("Paste your claims.")),
                Step(_WORDINGS.name, msg("Write what each base and top-up product pays.")),
                Step(_CENSUS.name, msg("To quote another group, paste its census.")),
                Step(_STATE.name, msg("Check the rules against the text in force.")),
                Step(_SETTINGS.name, msg("Choose the rating variables and the loadings.")),
                Step(_ONE_BILL.name, msg("Try a wording on one bill.")),
            ],
            shared.SYNTHETIC,
            shared.LEGAL,
        ),
    ],
)

TEMPLATE = Template(
    _START.title,
    [
        *(_START, _MEMBERS, _CLAIMS, _WORDINGS, _CENSUS, _STATE, _SETTINGS),
        *(_PACKAGES, _BRIDGE, _BENEFITS, _AGES, _CONTRIBUTIONS, _ONE_BILL, _AUDIT),
        shared.notes_page((_PACKAGES.name, _PREMIUM), (_CONTRIBUTIONS.name, _RATES), (_ONE_BILL.name, _BILL)),
    ],
    {
        "PlainOptions": {},
        "PricingOptions": {
            "model": "PricingModel",
            "method": "PricingMethod",
            "factors": "RatingFactors",
            "inflation": "CostInflation",
            "outliers": "Outliers",
            "extra_cost": "ExtraCost",
            "labels": constant("words"),
            **shared.ANY_SET_ASIDE,
        },
        "RateOptions": {
            "expenses": "Expenses",
            "margin": "Profit",
            "taxes": "TaxRate",
            "employer_share": "EmployerShare",
        },
        "BillOptions": {"act": "BilledAct"},
    },
)
