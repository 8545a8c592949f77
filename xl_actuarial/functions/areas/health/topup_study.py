"""Base and top-up health cover: from members and claims to premiums."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.areas.health.topup_cover import AS_OF, BASE_COST, GRID, SAMPLE_GRID, STATE, TIERS, ZONES
from xl_actuarial.functions.declaration import AUDIT_LIST, AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.health.topup.study.anti_selection import anti_selection
from xl_actuarial.health.topup.study.backtest import topup_backtest
from xl_actuarial.health.topup.study.cleaning import topup_data
from xl_actuarial.health.topup.study.premium import topup_premium
from xl_actuarial.health.topup.study.simple import simple_premiums
from xl_actuarial.pricing.segment.wording import LABELS_HELP

_FILES = (
    Argument(
        "members",
        kinds.DATA,
        "One row per cover: member, relationship, sex, birth_date, start, end, base, topup and any of family, status, "
        "sector, department, scheme, family_status, headcount.",
    ),
    Argument(
        "claims", kinds.DATA, "One row per bill: member, benefit, date, cost and any of claim, acts, paid, topup_paid."
    ),
    GRID,
)
_TABLES = (STATE, TIERS, ZONES)
_EXAMPLE = (Sample("synthetic_topup_members.csv"), Sample("synthetic_topup_claims.csv"), SAMPLE_GRID)
_QUICK = "benefits=frame_and_lenses; factors=sex, topup_tier; max_set_aside=5"
_DATA = {
    "first_year": "The first year studied. Default: that of the first claim.",
    "last_year": "The last year studied. Default: that of the last claim.",
    "benefits": "The benefits to study. Default: all those of the grid.",
    "cents": "Whether the amounts of the claims are in cents. Default: false.",
    "inflation": "The yearly rate that brings amounts to the prices of the last year. Default: 0.",
    "outliers": "What to do with acts beyond 1.5 interquartile ranges from the quartiles. Default: remove.",
    "min_level": "A status, sector, zone or scheme with fewer people is set aside. Default: 5.",
    **AS_OF,
}
_FACTORS = {
    "factors": "Among age_band, sex, base_tier, topup_tier, status, sector, zone, scheme, family_status, headcount. "
    "Default: all that the members have.",
    "level": "The confidence level of the bounds. Default: 0.95.",
}
_PRICING = {
    "method": "The expected capped cost, the capped mean, or a prudent variant of it. Default: expected.",
    **BASE_COST,
    **_FACTORS,
    "selection": "Whether the GLMs drop factors and try interactions, or keep every factor. Default: backward.",
    "significance": "The p-value above which a factor is dropped. Default: 0.05.",
    "significant_only": "Whether a level that is not significant gets the relativity 1, with no refit. Default: false.",
    "cost_link": "The link of the model of the log cost. Default: identity.",
    "min_leaf": "The fewest rows in a leaf of a tree. Default: 1% of the rows, and at least 30.",
    "repeats": "Grow this many trees on random halves and keep the best. Default: 0, one tree on all rows.",
    "seed": "The seed of the random splits. Default: 0.",
    **_DATA,
}
_SEGMENTS = {"segments": "The leaves of the trees."}

FUNCTIONS = (
    Function(
        name="TOPUP_DATA",
        method=topup_data,
        title="Members and claims",
        help="Cleans and joins members, claims and the benefit grid. Every row changed or set aside is listed.",
        menu="topup_health",
        arguments=(*_FILES, *_TABLES),
        outputs={
            "summary": "What was read and what was kept.",
            "benefits": "Acts, payments and outliers by benefit, and the benefits of the main scope.",
            "sectors": "Exposure by sector, and the sectors that make 60% of it.",
            "frequency": "One row per benefit, person and year, with tiers, exposure and acts.",
            "costs": "One row per act, with its factors and billed cost.",
            **AUDIT_LIST,
        },
        options=_DATA,
        example=_EXAMPLE,
        sheet=("summary", "benefits", "sectors", "audit"),
    ),
    Function(
        name="TOPUP_PREMIUM",
        method=topup_premium,
        title="Base and top-up premiums",
        help="Models frequency and billed cost by GLM or CART, then prices each base and top-up through its wording.",
        menu="topup_health",
        arguments=(
            *_FILES,
            Argument(
                "census",
                kinds.DATA,
                "The group to quote: relationship, sex, age, base, topup, people and the other factors. Default: the "
                "members of the last year.",
                optional=True,
            ),
            *_TABLES,
        ),
        outputs={
            "summary": "Annual pure premiums per head by package, over all benefits.",
            "benefits": "By benefit and package: frequency, billed cost and the premiums by both methods.",
            "bounds": "GLM premiums at the confidence bounds, and with every coefficient at its bound.",
            "options": "Each option priced on the same people, flagged if it is richer yet no dearer.",
            "categories": "One rate per staff category and package.",
            "ages": "Adult premiums by age band.",
            "people": "Head by head, as a census for CONTRIBUTION_RATES.",
            "models": "The factors that each model kept.",
            "relativities": "The GLM relativities with their bounds.",
            **_SEGMENTS,
            "reconciliation": "From the premiums to the claims paid, on the members and years of the study.",
            "cost_covered": Single("The share of those claims that the base and top-up premiums cover."),
            "base": Single("The group's total base premium."),
            "topup": Single("The group's total top-up premium."),
            "package": Single("The group's total expected cost."),
            **AUDIT_OUTPUTS,
        },
        options={
            "model": "GLMs or regression trees. Default: glm.",
            "extra_cost": "Who pays for what top-up holders add to the cost of the base: neither (default) or topup.",
            "labels": LABELS_HELP,
            "male_female_ratio": "Share the unisex rates of the categories by this ratio of consumption.",
            **_PRICING,
        },
        example=_EXAMPLE,
        example_options=_QUICK,
        sheet=("summary", "reconciliation", "benefits", "options", "categories"),
    ),
    Function(
        name="ANTI_SELECTION",
        method=anti_selection,
        title="Anti-selection by package",
        help="How much more the holders of each top-up consume: raw indices, and relativities for the same profile.",
        menu="topup_health",
        arguments=(*_FILES, *_TABLES),
        outputs={
            "summary": "By benefit and package (base tier / top-up tier): indices and relativities.",
            "indices": "The total index of adults, by package and benefit.",
            "relativities": "The relativity of each top-up tier with its bounds.",
            **AUDIT_OUTPUTS,
        },
        options={**_FACTORS, **_DATA},
        example=_EXAMPLE,
        example_options=_QUICK,
        sheet=("summary", "relativities"),
    ),
    Function(
        name="SIMPLE_PREMIUMS",
        method=simple_premiums,
        title="Simple pricing models",
        help="Direct, probability-of-use, collective and empirical premiums by benefit and package.",
        menu="topup_health",
        arguments=(*_FILES, *_TABLES),
        outputs={
            "summary": "The premiums of each model.",
            "use": "The probability of use, the refund per user, and their ratios to the reference package.",
            "collective": "The moments of counts and refunds, and the standard deviation of the annual total.",
            "pooling": "What one rate for all adults earns against a rival who prices each segment.",
            "ages": "Empirical premiums of adults by benefit and age band, raw and smoothed.",
            "curve": "The same over all benefits.",
            **AUDIT_OUTPUTS,
        },
        options={
            "adjustments": "Factors on the direct premium, as benefit:factor pairs.",
            "segment": "The factor by which the rival prices, such as sex or status. Default: age_band.",
            "smoothing": "The weight of smoothness across age bands. Default: 1.",
            **_DATA,
        },
        example=_EXAMPLE,
        sheet=("summary", "use", "collective", "pooling", "ages"),
    ),
    Function(
        name="TOPUP_BACKTEST",
        method=topup_backtest,
        title="GLM against CART",
        help="Premiums over claims paid on people left out of the fit, by GLM, at its bounds, and by CART.",
        menu="topup_health",
        arguments=(*_FILES, *_TABLES),
        outputs={
            "summary": "P/C by benefit and product over all years. Above 100% is a surplus.",
            "years": "The same by year.",
            "benefits": "P/C of the whole packages by benefit.",
            **_SEGMENTS,
            **AUDIT_OUTPUTS,
        },
        options={
            "holdout": "The share of the families that is tested. Default: 0.3.",
            "test_contracts": "Test these values of the column contract instead.",
            **_PRICING,
        },
        example=_EXAMPLE,
        example_options=_QUICK,
        sheet=("summary", "years"),
    ),
)
