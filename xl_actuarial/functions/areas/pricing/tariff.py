"""The tariff."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.areas.pricing.glm import DATA, FOLD_OUTPUTS, FOLDS, POLICIES, RANKING_OUTPUTS, ROW_OPTIONS
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.pricing.segment.wording import LABELS_HELP
from xl_actuarial.pricing.tariff.build import tariff
from xl_actuarial.pricing.tariff.scoring import tariff_score

FUNCTIONS = (
    Function(
        name="TARIFF",
        method=tariff,
        title="Tariff",
        help="Frequency times mean cost plus the large-loss load, as rating tables and as a full grid.",
        menu="glm",
        arguments=(
            DATA,
            Argument("frequency_formula", kinds.VALUE, 'The model of the number of claims, such as "claims ~ region".'),
            Argument(
                "cost_formula", kinds.VALUE, 'The model of the cost, from its total by row, such as "cost ~ cover".'
            ),
        ),
        outputs={
            "summary": "The base premium, the relativity of each level, and the loads.",
            "grid": "The premium of every combination of levels, under a key for look-ups.",
            "statistics": "Totals of the portfolio and of the tariff.",
            "premiums": "The frequency, cost, load and premium of each row.",
            "one_way": "Observed cost against premium, by level of each variable.",
            "frequency": "The relativities of the frequency model, with bounds.",
            "cost": "The relativities of the cost model, with bounds.",
            **RANKING_OUTPUTS,
            "holdout_lift": "The lift on a random quarter of the rows, of the tariff built without them.",
            "holdout_gini": Single("The Gini index on that quarter."),
            "base_premium": Single("Frequency times mean cost at the base levels, before the loads."),
            "load_factor": Single("The factor by which large losses multiply the premium."),
            "flat_load": Single("The amount that large losses add per unit of exposure."),
            "total": Single("The premium of all the rows at their exposure."),
            "drivers": "The tables from the strongest, with their cheapest and dearest levels.",
            "smoothing": "With auto=true: how each variable is treated, and its effective number of parameters.",
            **FOLD_OUTPUTS,
        },
        options={
            **ROW_OPTIONS,
            "frequency_family": "The law of the number of claims. Default: poisson.",
            "cost_family": "The law of the mean cost. Default: gamma.",
            "threshold": "The cost per claim above which a loss is large. Default: none.",
            "large_losses": "The excess returns as a factor (proportional, default) or per unit of exposure (flat); "
            "separate takes large claims out whole and charges them flat.",
            "min_claims": "A level with fewer claims is priced with the base, and a band with the next. Default: 1.",
            "base": "The base level: exposure for the largest (default), first, last, or named as region:North.",
            "select": "aic or bic chooses the terms of each model by stepwise search. Default: none.",
            "balance": "true scales the premiums so that they add up to the observed cost.",
            "seed": "The seed of the hold-out and of the folds. Default: 1.",
            "thin_levels": "neighbour joins a thin level of an ordered factor to the next, which is better. Default: "
            "base.",
            "fixed": "Relativities of the premium to impose while the rest is refitted, as region:South:1.2, sex:F:1.",
            "auto": "true smooths numbers, shrinks thin levels, makes zones of coordinates and prices blanks as "
            "Unknown.",
            "monotone": "With auto=true: variables whose premium must rise or fall, as bonus:up, age:down.",
            "coordinates": "With auto=true: the two columns of coordinates. Default: longitude and latitude, if in a "
            "formula.",
            "zones": "With auto=true: the number of zones. Default: 15.",
            **FOLDS,
            "labels": LABELS_HELP,
        },
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + region + cover", "cost ~ cover + sex"),
        example_options="exposure=exposure; threshold=1500",
        sheet=("summary", "statistics", "one_way"),
    ),
    Function(
        name="TARIFF_SCORE",
        method=tariff_score,
        title="Score a portfolio",
        help="Prices every row from rating tables, edited or not, and compares with the current premiums.",
        menu="glm",
        arguments=(
            Argument("tables", kinds.DATA, "The rating tables, as the summary of TARIFF gives them."),
            Argument("data", kinds.DATA, "The rows to price, with a header row."),
        ),
        outputs={
            "summary": "By row: frequency, mean cost, load and premium; with current, the change.",
            "statistics": "The totals and, with current, the overall change and who goes up or down.",
            "changes": "With current: the rows and premiums in each band of change.",
            "by_level": "With current: the change by level of each variable.",
            "double_lift": "With current and cost: both premiums against the claims, by the ratio of new to current.",
            "total": Single("The premium of all the rows at their exposure."),
        },
        options={
            "exposure": "The column of years insured. Default: each row counts as 1.",
            "current": "The column of current premiums.",
            "current_basis": "annual, or earned over the row's exposure. Default: whichever the data shows.",
            "cost": "The column of the total cost of claims, for the double lift.",
            "unseen": "For a level that the tables lack: unknown (default) takes their level Unknown if they have "
            "one; refuse; base.",
            "use": "product (default) multiplies the columns Frequency and Mean cost; premium reads Pure premium.",
        },
        example=(Sample("synthetic_rating_tables.csv"), Sample("synthetic_insured.csv")),
        example_options="exposure=exposure; current=premium; cost=amount",
        sheet=("statistics", "changes", "double_lift", "by_level"),
    ),
)
