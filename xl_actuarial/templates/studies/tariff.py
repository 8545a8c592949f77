"""A tariff from two GLMs: relativities, the full grid and its validation."""

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    AMOUNT,
    FACTOR,
    MONEY,
    TEXT,
    Call,
    Field,
    Heading,
    Headline,
    Page,
    Plot,
    Spill,
    Step,
    Template,
    constant,
)
from xl_actuarial.templates.shared import NO, YES

_TARIFF = Call("TARIFF", ("Policies", "FrequencyModel", "CostModel"), "TariffOptions")

_POLICIES = shared.records_page(
    "Policies",
    msg("Policies"),
    msg("Policies and their claims"),
    "synthetic_policies.csv",
    msg("One row per policy and period: its rating factors, exposure, number of claims and total cost."),
)
_MODELS = Page(
    msg("Models"),
    msg("The two models"),
    [
        msg(
            "Write the headers of your columns: the response, then ~ and the factors. band(age, 30, 45) cuts a number "
            "into bands."
        ),
        Field(
            "FrequencyModel",
            msg("Model of the number of claims"),
            "claims ~ band(age, 30, 45, 60) + region + cover",
            style=TEXT,
        ),
        Field("CostModel", msg("Model of the cost"), "cost ~ cover + sex", style=TEXT),
        Field("ExposureColumn", msg("Exposure column"), "exposure", msg("Empty: each row counts for 1.")),
        Field(
            "FrequencyLaw",
            msg("Law of the number of claims"),
            "poisson",
            choices=("poisson", "odp", "negative_binomial", "zip", "zinb"),
        ),
        Field("CostLaw", msg("Law of the cost"), "gamma", choices=("gamma", "inverse_gaussian", "lognormal", "normal")),
        Field(
            "TermSelection",
            msg("Choice of terms"),
            "none",
            msg("aic or bic keeps only the terms that earn their place."),
            ("none", "aic", "bic"),
        ),
        Field(
            "Automatic",
            msg("Automatic tariff"),
            NO,
            msg("Smooths numbers and shrinks thin levels. Write age, not band(age)."),
            (YES, NO),
        ),
        Field("FewestClaims", msg("Fewest claims in a level"), 1),
        Field(
            "ThinLevels",
            msg("A level with fewer joins"),
            "neighbour",
            msg("Its neighbour if the levels have an order, or always the base."),
            ("neighbour", "base"),
        ),
        Field(
            "FixedRelativities",
            msg("Fixed relativities"),
            None,
            msg("Such as region:South:1.2. The rest is refitted."),
            style=TEXT,
        ),
        Field("Balanced", msg("Balance to the observed cost"), NO, choices=(YES, NO)),
        Heading(msg("Large losses")),
        Field(
            "LargeThreshold",
            msg("Large-loss threshold"),
            1500,
            msg("Set it for your own data. Empty: no capping."),
            style=AMOUNT,
        ),
        Field(
            "LargeLoad",
            msg("Load for large losses"),
            "proportional",
            msg("As a factor, as an amount, or with large claims taken out whole."),
            ("proportional", "flat", "separate"),
        ),
    ],
)
_RELATIVITIES = shared.table_page(
    msg("Relativities"),
    msg("Base premium and relativities"),
    "RatingTable",
    _TARIFF,
    formats=dict.fromkeys(("Mean cost", "Pure premium"), "#,##0.0000"),
)
_GRID = shared.table_page(
    msg("Grid"),
    msg("The pure premium of every combination"),
    "GridTable",
    _TARIFF["grid"],
    msg("Per unit of exposure, before expenses, commission and tax."),
    shifting=True,
)
_VALIDATION = Page(
    msg("Validation"),
    msg("Premium against observed cost"),
    [
        Plot(
            Chart(
                "column", msg("Observed cost and premium by level"), "LevelTable", "Level", ("Observed", "Pure premium")
            ),
            20,
        ),
        Plot(Chart("column", msg("Exposure by level"), "LevelTable", "Level", ("Exposure",)), 20),
    ],
    [
        Spill("LevelTable", msg("By level"), _TARIFF["one_way"]),
        Spill("LiftTable", msg("From the lowest premium to the highest"), _TARIFF["lift"]),
    ],
)
_START = Page(
    shared.START,
    msg("GLM tariff"),
    [
        Headline(
            "BasePremium",
            msg("Base premium"),
            _TARIFF["base_premium"],
            MONEY,
            msg("At the base levels, before the large-loss load."),
        ),
        Headline("TotalPremium", msg("Total pure premium"), _TARIFF["total"]),
        Headline(
            "GiniIndex",
            msg("Gini index"),
            _TARIFF["gini"],
            FACTOR,
            msg("On the rows that built the tariff, so flattering."),
        ),
        Headline(
            "HoldoutGini",
            msg("Gini on the hold-out"),
            _TARIFF["cv_gini"],
            FACTOR,
            msg("The mean of five folds. Thin levels with an order join their neighbour."),
        ),
        shared.first_note(_TARIFF),
        Plot(
            Chart(
                "column",
                msg("Observed and predicted cost, from the lowest premium to the highest"),
                "LiftTable",
                "Group",
                ("Observed",),
                ("Predicted",),
            ),
            10,
        ),
        *shared.how_to(
            [
                Step(_POLICIES.name, msg("Paste your policies with their claims.")),
                Step(
                    _MODELS.name, msg("Write the two models with your own headers, and set the large-loss threshold.")
                ),
                Step(_RELATIVITIES.name, msg("Read the tariff as a base premium and relativities.")),
                Step(_GRID.name, msg("Or look a premium up by its key.")),
                Step(_VALIDATION.name, msg("Check that premiums follow the observed cost.")),
            ],
            shared.SYNTHETIC,
        ),
    ],
)

TEMPLATE = Template(
    _START.title,
    [_START, _POLICIES, _MODELS, _RELATIVITIES, _GRID, _VALIDATION, shared.notes_page((_START.title, _TARIFF))],
    {
        "TariffOptions": {
            "exposure": "ExposureColumn",
            "frequency_family": "FrequencyLaw",
            "cost_family": "CostLaw",
            "select": "TermSelection",
            "min_claims": "FewestClaims",
            "thin_levels": "ThinLevels",
            "auto": "Automatic",
            "fixed": "FixedRelativities",
            "labels": constant("words"),
            "balance": "Balanced",
            "threshold": "LargeThreshold",
            "large_losses": "LargeLoad",
        }
    },
)
