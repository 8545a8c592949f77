"""The tariff."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.areas.pricing.glm import DATA, POLICIES, RANKING_OUTPUTS, ROW_OPTIONS
from xl_actuarial.functions.declaration import Argument, Function, Single
from xl_actuarial.pricing.tariff.build import tariff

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
            "seed": "The seed of the hold-out. Default: 1.",
        },
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + region + cover", "cost ~ cover + sex"),
        example_options="exposure=exposure; threshold=1500",
        sheet=("summary", "statistics", "one_way"),
    ),
)
