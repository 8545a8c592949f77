"""A group health quote for a salesperson: the group and its cover on top, the premium below."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.functions.declaration import Sample
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    AMOUNT,
    MONEY,
    PERCENT,
    Alert,
    Block,
    Call,
    Field,
    Formula,
    Heading,
    Headline,
    Page,
    Plot,
    Step,
    Template,
)

_GROUP = Formula('IF(Employees="",Census,Employees)', lambda values: values["Employees"] or values["Census"])
_COVER = Call("COVER_COEFFICIENTS", ("CoverPoints", "RefundRate", "OverallCeiling", "SubCeilings"), "CoverOptions")
_PURE = Call("GROUP_PREMIUM", ("HeadGrid", _GROUP, _COVER), "GroupOptions")
_LOADED = Call("GROUP_LOADINGS", ("PurePremium", "Expenses", "Commission", "Profit", "TaxRate"), "LoadingOptions")
_MONTHLY = Formula(
    "PremiumWithTax/PurePremium*PerEmployee/12",
    lambda values: values["PremiumWithTax"] / values["PurePremium"] * values["PerEmployee"] / 12,
)

_CENSUS = Page(
    msg("Census"),
    msg("The people to cover"),
    [
        msg("One row per person or per group: relationship (employee, spouse or child), sex, age and headcount."),
        shared.PASTE,
    ],
    [Block("Census", msg("Census"), Sample("synthetic_group_census.csv"), 10_000, 10)],
)
_BENEFITS = shared.table_page(
    msg("By benefit"),
    msg("Annual pure premium by benefit"),
    "BenefitTable",
    _PURE,
    Headline("PerEmployee", msg("Per employee, family included"), _PURE["per_employee"], MONEY),
    Plot(
        Chart(
            "column",
            msg("Annual pure premium by benefit"),
            "BenefitTable",
            "Benefit",
            ("At the reference cover", "Pure premium"),
        ),
        8,
    ),
)
_COEFFICIENTS = shared.table_page(
    msg("Cover coefficients"), msg("The effect of the chosen cover"), "CoverTable", _COVER
)
_LOADINGS = shared.table_page(
    msg("Loadings"),
    msg("From the pure to the commercial premium"),
    "LoadingTable",
    _LOADED,
    msg("Set by the actuary. The example's rates are made up, its tax rate too."),
    Field("CostTrend", msg("Yearly rise in costs"), 0.04, style=PERCENT),
    Field("TrendYears", msg("Years of that rise"), 2.5, msg("From the middle of the data to the middle of the cover.")),
    Field("SafetyMargin", msg("Safety margin"), 0.02, style=PERCENT),
    Field("Expenses", msg("Management expenses"), 0.08, msg("As a share of the premium before tax."), style=PERCENT),
    Field("Profit", msg("Profit margin"), 0.03, msg("As a share of the premium before tax."), style=PERCENT),
    Field("TaxRate", msg("Tax"), 0.14, style=PERCENT),
)
_GRID = shared.records_page(
    "HeadGrid",
    msg("Grid"),
    msg("Per-head grid"),
    "synthetic_group_grid.csv",
    msg("From the actuary: the summary of GROUP_GRID, as values."),
)
_POINTS = shared.records_page(
    "CoverPoints",
    msg("Cover levels"),
    msg("Pure premium at each level of cover"),
    "synthetic_group_points.csv",
    msg('From the actuary: the output "cover_points" of GROUP_GRID, as values.'),
)
_QUOTE = Page(
    msg("Quote"),
    msg("Group quote"),
    [
        Field("Client", msg("Client"), msg("Synthetic example")),
        Field(
            "Employees",
            msg("Number of employees"),
            None,
            msg("Empty: the census is used. Otherwise, a typical mix of ages and families."),
        ),
        Field("RefundRate", msg("Reimbursement rate"), 0.9, choices=(0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1), style="0%"),
        Field(
            "OverallCeiling",
            msg("Overall ceiling"),
            60_000,
            choices=(20_000, 40_000, 60_000, 80_000, 100_000),
            style=AMOUNT,
        ),
        Field("SubCeilings", msg("Sub-ceilings"), "dental:3500", msg("Each as benefit:amount, between commas.")),
        Field("Commission", msg("Commission"), 0.1, msg("As a share of the premium before tax."), style=PERCENT),
        Heading(msg("Annual premium")),
        Headline("PremiumWithTax", msg("Commercial premium with tax"), _LOADED["with_tax"]),
        Headline("PremiumBeforeTax", msg("Commercial premium before tax"), _LOADED["before_tax"]),
        Headline("PurePremium", msg("Pure premium"), _PURE["premium"]),
        Headline("MonthlyPremium", msg("Per employee and month, with tax"), _MONTHLY, MONEY, msg("Family included.")),
        Headline("PeopleCovered", msg("People covered"), _PURE["people"]),
        shared.first_note(_COVER),
        *shared.how_to(
            [
                Step(_CENSUS.name, msg("Paste the client's census, or type a number of employees above.")),
                Step(_BENEFITS.name, msg("See what each benefit costs.")),
                Step(_LOADINGS.name, msg("Once, for the actuary: set the loadings and the tax.")),
                Step(
                    _GRID.name,
                    msg("Once, for the actuary: paste the company's grid, and its cover levels on the next sheet."),
                ),
            ],
            shared.SYNTHETIC,
        ),
    ],
    alerts=[
        Alert(
            "COUNT(RefundRate,OverallCeiling,Commission)<3",
            msg("Give the reimbursement rate, the ceiling and the commission as numbers."),
        )
    ],
)

TEMPLATE = Template(
    _QUOTE.title,
    [
        *(_QUOTE, _CENSUS, _BENEFITS, _COEFFICIENTS, _LOADINGS, _GRID, _POINTS),
        shared.notes_page((_COEFFICIENTS.name, _COVER), (msg("Pure premium"), _PURE), (_LOADINGS.name, _LOADED)),
    ],
    {
        "CoverOptions": {},
        "GroupOptions": {"headcount": Formula('IF(Employees="","","employees")', lambda _: "")},
        "LoadingOptions": {"trend": "CostTrend", "trend_years": "TrendYears", "safety": "SafetyMargin"},
    },
)
