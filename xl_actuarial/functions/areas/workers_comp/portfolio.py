"""Workers' compensation: data preparation, tariff review, the rate grid and reserves side by side."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving import regulatory
from xl_actuarial.functions.areas.workers_comp.benefits import SAMPLE_CLAIMS, WAGE_BASIS
from xl_actuarial.functions.declaration import AUDIT_LIST, AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.pricing.segment.wording import LABELS_HELP
from xl_actuarial.workers_comp.portfolio.indicators import comp_indicators
from xl_actuarial.workers_comp.portfolio.policies import impute_policies
from xl_actuarial.workers_comp.portfolio.reserves import comp_reserves
from xl_actuarial.workers_comp.portfolio.revaluation import wage_revaluation
from xl_actuarial.workers_comp.tariff.deviation import tariff_deviation
from xl_actuarial.workers_comp.tariff.premium import comp_premium
from xl_actuarial.workers_comp.tariff.rate_grid import rate_grid
from xl_actuarial.workers_comp.tariff.segments import deviation_limit, risk_segments

_BOOK = (
    Argument(
        "policies",
        kinds.DATA,
        "One row per cover: policy, start, end, activity, sub_activity, payroll, rate, premium, region, seniority.",
    ),
    Argument(
        "activities",
        kinds.DATA,
        "The tariff: activity, sub_activity, reference_rate and, if known, risk_class, market_rate.",
    ),
)
_CLAIMS = Argument("claims", kinds.DATA, "One row per claim: claim, policy, accident_date, incurred, wage, wage_basis.")
_MINIMUM_WAGE = Argument(
    "minimum_wage",
    kinds.DATA,
    "The minimum wage by period: start, end, annual_smig. Default: 2000 to 2015.",
    optional=True,
)
_BOOK_EXAMPLE = (Sample("synthetic_comp_policies.csv"), Sample("synthetic_comp_activities.csv"))
_EXAMPLE = (*_BOOK_EXAMPLE, SAMPLE_CLAIMS)

_PERIOD = {
    "first_year": "The first calendar year of the study. Default: that of the earliest cover.",
    "last_year": "The last calendar year of the study. Default: the latest year in which a cover starts.",
}
_SMOOTHING = {"smoothing": "The Whittaker-Henderson weight on smoothness over the years; 0 for none. Default: 1."}
_PORTFOLIO = {
    **_PERIOD,
    "average_wage": "One average annual wage for all years. Default: the smoothed mean of the victims' wages.",
    **WAGE_BASIS,
    **_SMOOTHING,
}
_TARGET = {"target_loss_ratio": "One less the loading. Default: 0.75."}
_BOUNDS = {"bounds": "The adjusted loss ratios at which segments 2, 3... begin. Default: 0.35, 0.5, 0.7, 0.9."}

FUNCTIONS = (
    Function(
        name="IMPUTE_POLICIES",
        method=impute_policies,
        title="Imputation of policies",
        help="Checks workers' compensation policies and fills in missing payroll, rate and activity.",
        menu="workers_comp",
        arguments=_BOOK,
        outputs={
            "summary": "The share of rows present, imputed and complete, by field.",
            "policies": "The completed rows.",
            "share_kept": Single("The share of all rows that is kept."),
            **AUDIT_LIST,
        },
        example=_BOOK_EXAMPLE,
        sheet=("summary", "audit"),
    ),
    Function(
        name="WAGE_REVALUATION",
        method=wage_revaluation,
        title="Revaluation of claims",
        help="Factors that bring past claims to the latest minimum wage, raw and smoothed.",
        menu="workers_comp",
        arguments=(
            _MINIMUM_WAGE,
            Argument("claims", kinds.DATA, "Claims to revalue: accident_date and incurred.", optional=True),
        ),
        outputs={
            "summary": "By year: the minimum wage, the factor and the smoothed factor.",
            "periods": "The same by period of the minimum wage.",
            "revalued": "Incurred before and after revaluation, by year.",
            "claims": "The same for each claim.",
            **AUDIT_OUTPUTS,
        },
        options=_SMOOTHING,
        example=(None, SAMPLE_CLAIMS),
        sheet=("summary", "periods", "revalued"),
    ),
    Function(
        name="COMP_INDICATORS",
        method=comp_indicators,
        title="Portfolio indicators",
        help="Headcount, frequency, average cost and loss ratios of a workers' compensation portfolio by year.",
        menu="workers_comp",
        arguments=(*_BOOK, _CLAIMS, _MINIMUM_WAGE),
        outputs={
            "summary": "By year: premium, incurred, headcount, claims and their ratios.",
            "wages": "The observed and smoothed average wage, with the minimum wage.",
            "business": "The number of new and renewed policies by year.",
            **AUDIT_OUTPUTS,
        },
        options=_PORTFOLIO,
        example=_EXAMPLE,
        sheet=("summary", "wages", "business"),
    ),
    Function(
        name="TARIFF_DEVIATION",
        method=tariff_deviation,
        title="Tariff deviation",
        help="Premium charged against premium at the reference rate. A discount is negative.",
        menu="workers_comp",
        arguments=_BOOK,
        outputs={
            "summary": "By year: both premiums and the deviation, also with large premiums capped and excluded.",
            "deviation": Single("The deviation of the whole portfolio."),
            "distribution": "Quantiles and means of both premiums and of the deviation.",
            "bands": "The share of premium and of policies by band of deviation.",
            "concentration": "The Lorenz curves of both premiums.",
            "policies": "Both premiums and the deviation, by policy and year.",
            **AUDIT_OUTPUTS,
        },
        options={
            "percentile": "The percentile above which a premium is large. Default: 0.95.",
            "charged_limit": "The amount above which a premium charged is large. Default: its percentile.",
            "technical_limit": "The amount above which a technical premium is large. Default: its percentile.",
            **_PERIOD,
        },
        example=_BOOK_EXAMPLE,
        example_options="max_set_aside=2",
        sheet=("summary", "bands", "distribution"),
    ),
    Function(
        name="RISK_SEGMENTS",
        method=risk_segments,
        title="Risk segments",
        help="Sorts activities into segments by adjusted loss ratio, with the discount that each segment can bear.",
        menu="workers_comp",
        arguments=(*_BOOK, _CLAIMS),
        outputs={
            "summary": "By segment: deviation, frequency, average cost, both loss ratios and both limits.",
            "activities": "The same by activity, with its segment and break-even rate.",
            "classes": "The same by old risk class.",
            "moves": "The number of sub-activities by old class and new segment.",
            "contracts": "The applied and the break-even rate of each policy.",
            **AUDIT_OUTPUTS,
        },
        options={**_BOUNDS, **_TARGET, **_PORTFOLIO},
        example=_EXAMPLE,
        sheet=("summary", "activities", "classes", "moves"),
    ),
    Function(
        name="DEVIATION_LIMIT",
        method=deviation_limit,
        title="Deviation limit",
        help="The largest discount (negative) or smallest surcharge that meets the target loss ratio.",
        menu=None,
        arguments=(Argument("adjusted_loss_ratio", kinds.VALUE, "Incurred over the premium at the reference rate."),),
        options={
            **_TARGET,
            "limit": "break_even is adjusted / target - 1; additive is adjusted - target. Default: break_even.",
        },
        single="limit",
        example=(0.629,),
    ),
    Function(
        name="RATE_GRID",
        method=rate_grid,
        title="Rate grid",
        help="The rates of one activity by region, sub-activity, payroll and seniority, from two GLMs.",
        menu="workers_comp",
        arguments=(*_BOOK, _CLAIMS, _MINIMUM_WAGE),
        outputs={
            "summary": "By cell: frequency, average cost, and the pure, reference, market, lowest and retained rates.",
            "grid": "The pure rates, with a column per band of seniority.",
            "retained": "The retained rates, laid out in the same way.",
            "parameters": "The activity, wage, threshold, models and limit that were used.",
            "factors": "The observed experience at each level of each factor.",
            "bands": "The bands of payroll and seniority, and any merged levels.",
            "thresholds": "The Pareto fit above each candidate threshold.",
            "capping": "The effect of capping large claims.",
            "frequency_models": "The four laws of the number of claims, compared.",
            "vuong": "Vuong's tests between those laws.",
            "counts": "Observed and expected numbers of policies by number of claims.",
            "frequency_coefficients": "The coefficients of the frequency model.",
            "frequency_tests": "Its type 3 tests.",
            "severity_models": "The three laws of the cost, compared on the same scale.",
            "severity_coefficients": "The coefficients of the severity model.",
            "severity_tests": "Its type 3 tests.",
            **AUDIT_OUTPUTS,
        },
        options={
            "activity": "The activity to price. Default: the one with the most premium.",
            "revalue": "Whether claims are revalued by the minimum wage. Default: true.",
            "large_loss": "The amount at which claims are capped. Default: auto, the best Pareto fit.",
            "payroll_bands": "The annual payrolls at which bands begin. Default: found by CHAID.",
            "seniority_bands": "The years of seniority at which bands begin. Default: 1, 2, 4.",
            "labels": LABELS_HELP,
            "max_levels": "More regions or sub-activities than this are merged by CHAID. Default: 6.",
            "frequency_family": "The law of the number of claims. Default: best, by AIC.",
            "severity_family": "The law of the cost. Default: best, by AIC.",
            "balance": "Whether costs are scaled so that the models give the observed total. Default: true.",
            "credibility": "The weight of the model against the market rate. Default: 1.",
            "market_rate": "One market rate for the activity. Default: that of the activities.",
            "limit": "The lowest deviation from the reference rate: the rule for the activity's segment, a number, or "
            "none. Default: break_even.",
            **_BOUNDS,
            **_TARGET,
            **_PORTFOLIO,
        },
        example=_EXAMPLE,
        example_options="frequency_family=negative_binomial; severity_family=lognormal; seniority_bands=2",
        sheet=("parameters", "retained", "grid", "factors"),
    ),
    Function(
        name="COMP_PREMIUM",
        method=comp_premium,
        title="Employer's premium",
        help="The workers' compensation premium of one employer, on payroll or at a flat amount per unit.",
        menu="workers_comp",
        arguments=(
            Argument(
                "staff",
                kinds.DATA,
                "One row per category: payroll and rate, or units and unit_premium; if needed rate_2, "
                "benefits_in_kind, headcount, adult_wage.",
            ),
            Argument(
                "surcharges",
                kinds.DATA,
                "Market surcharges: start, end, surcharge. Default: those of the study.",
                optional=True,
            ),
        ),
        outputs={
            "summary": "The base premium, the surcharges, the annual premium and what the guide allows.",
            "lines": "The payroll, rate and premium of each category.",
            "premium": Single("The annual premium."),
        },
        options={
            "effect_date": "Adds the market surcharge of this date, for rates that exclude it. Default: no surcharge.",
            "disease_surcharge": "The surcharge for occupational disease. Default: 0.",
            "guide_premium": "The guide's minimum for profit sharing and pharmacy vouchers. Default: 15000.",
        },
        example=([["category", "payroll", "rate"], ["Site", 640_000, 0.076], ["Office", 120_000, 0.008]],),
        sheet=("summary", "lines"),
    ),
    Function(
        name="COMP_RESERVES",
        method=comp_reserves,
        title="Regulatory against economic",
        help="The Moroccan regulatory reserve beside the economic reserves of several methods, with loss ratios.",
        menu="workers_comp",
        arguments=(
            *regulatory.REGULATORY_RESERVE.arguments,
            replace(shared.PREMIUM, optional=True),
            Argument("loss_ratio", kinds.BY_ORIGIN, "The prior loss ratio for Bornhuetter-Ferguson.", optional=True),
            Argument("booked", kinds.BY_ORIGIN, "The booked reserve of each origin.", optional=True),
        ),
        outputs={
            "summary": "The total of each method and its gap to the regulatory reserve.",
            "reserves": "The reserve by origin and method.",
            "regulatory": "By origin: the three regulatory methods, the complement and the retained reserve.",
            "booked": "The booked reserve and its margin over the regulatory one.",
            "loss_ratios": "Regulatory, economic and booked loss ratios by origin.",
        },
        options={
            **{key: text for key, text in regulatory.REGULATORY_RESERVE.options.items() if key != "handling_rate"},
            "convention": "The reading of the regulatory methods. Default: workers_comp.",
            "methods": "The economic methods, named as in COMPARE_METHODS. Default: those of the thesis.",
            "margin": "Book the regulatory reserve plus this rate, instead of giving booked.",
        },
        example=regulatory.EXAMPLE,
        sheet=("summary", "reserves", "regulatory", "booked", "loss_ratios"),
    ),
)
