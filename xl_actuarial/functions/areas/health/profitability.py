"""Health profitability: from members and claims to pure premiums and loss ratios."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import AUDIT_LIST, AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.health.profitability.audit import health_audit
from xl_actuarial.health.profitability.exposure import health_exposure
from xl_actuarial.health.profitability.loss_ratios import health_loss_ratios
from xl_actuarial.health.profitability.margins import health_margins
from xl_actuarial.health.profitability.market import market_shares
from xl_actuarial.health.profitability.member_risk import health_member_risk
from xl_actuarial.health.profitability.pure_premium import health_pure_premium
from xl_actuarial.pricing.segment.wording import LABELS_HELP

_MEMBERS = Argument(
    "members",
    kinds.DATA,
    "One row per cover: member, start and end or year; if known, policy, birth_date, premium and rating variables.",
)
_BOOK = (
    _MEMBERS,
    Argument(
        "claims", kinds.DATA, "One row per claim: member, date or year, benefit, amount; if known, policy, count."
    ),
)
_EXAMPLE = (Sample("synthetic_health_members.csv"), Sample("synthetic_health_claims.csv"))
_QUICK = (
    "frequency_family=negative_binomial; threshold=drugs:2000, consultation:1000, other:5000; large_cost=observed; "
    "max_set_aside=9"
)

_THIN = {"thin_margin": "The loss ratio from which a margin is flagged as thin. Default: 0.95."}
_COVER = {
    "period_start": "The first year or day of the study. Default: the first year of the claims, or else of the covers.",
    "period_end": "The last year or day of the study. Default: the last year of the claims, or else of the covers.",
    "end_day": "Whether a cover's end date is a covered day. Default: included.",
    "age_rule": "The age at the last birthday before each period (default), or the year less the year of birth.",
}
_JOIN = {
    **_COVER,
    "benefits": "Your own names of benefits, beyond the usual ones. They are priced alone unless separate says not.",
    "unknown_benefit": "Count a claim of an unknown benefit with the other benefits (default), or set it aside.",
    "duplicates": "For identical claim rows. auto (default) sets aside those with a date or number, and totals.",
}
_PRICING = {
    **_JOIN,
    "variables": "The rating variables, or none. Default: those found of age, sex, relationship, marital_status, "
    "reimbursement_rate, category and occupation.",
    "zero_variables": "The variables of the extra zeros of ZIP and ZINB, or none. Default: selected among all.",
    "age_cuts": "The last age of each class in tables of results. Default: 17, 29, 44, 59.",
    "separate": "The benefits priced alone, or all, or none; the rest are pooled. Default: drugs, consultation.",
    "threshold": "Where large claims begin: auto (default), none, one amount, or as drugs:2000, other:5000.",
    "threshold_grid": "The thresholds among which the best fit wins. Default: the lowest of six that is not rejected.",
    "threshold_criterion": "The test of fit that chooses the threshold. Default: anderson_darling.",
    "large_cost": "The mean cost of a large claim: from the generalised Pareto law (default), or as observed.",
    "large_load": "class shares large claims between the classes that cause them, which is better. Default: flat.",
    "labels": LABELS_HELP,
    "frequency_family": "The law of ordinary counts. auto (default): the best AIC of Poisson, NB, ZIP and ZINB.",
    "cost_family": "The law of the ordinary mean cost. Default: gamma.",
    "select": "How variables are removed. wald removes any with a level that is not significant. Default: aic.",
    "significance": "The level of CHAID's tests, and of select=wald or p_value. Default: 0.05.",
    "bins": "How many classes a number is cut into before CHAID merges them. Default: 20.",
}

FUNCTIONS = (
    Function(
        name="HEALTH_AUDIT",
        method=health_audit,
        title="Audit of members and claims",
        help="Checks and joins health members and claims, lists every row changed or set aside, and reconciles them.",
        menu="health_profitability",
        arguments=_BOOK,
        outputs={
            "summary": "Rows and amounts read, set aside and used.",
            "reasons": "The number of rows for each reason.",
            "portfolio": "By year: members, exposure, claims, premium and loss ratio.",
            "benefits": "By benefit: claims, frequency and mean cost.",
            "joined": "One row per member and period, with its claims by benefit.",
            "amount_used": Single("The amount of the claims used."),
            "amount_set_aside": Single("The amount of the claim rows set aside, net of negative ones."),
            **AUDIT_LIST,
        },
        options=_JOIN,
        example=_EXAMPLE,
        sheet=("summary", "reasons", "portfolio", "benefits", "audit"),
    ),
    Function(
        name="HEALTH_EXPOSURE",
        method=health_exposure,
        title="Exposure from dates",
        help="The covered part of each calendar year, from the start and end of each member's cover.",
        menu="health_profitability",
        arguments=(_MEMBERS,),
        outputs={
            "summary": "By year: the members covered and their years of cover.",
            "periods": "One row per cover and calendar year, with the age and the exposure.",
            "total": Single("The years of cover of all members."),
            **AUDIT_OUTPUTS,
        },
        options=_COVER,
        example=_EXAMPLE[:1],
        example_options="max_set_aside=2",
        sheet=("summary", "audit"),
    ),
    Function(
        name="HEALTH_PURE_PREMIUM",
        method=health_pure_premium,
        title="Health pure premium",
        help="By benefit and class: frequency times mean cost of ordinary claims, plus a flat charge for large claims.",
        menu="health_profitability",
        arguments=_BOOK,
        outputs={
            "summary": "By benefit: the ordinary, large-claim and whole pure premium for a year of cover.",
            "classes": "The mean pure premium of each class of each variable, by benefit.",
            "first_variable": "The same for the first variable alone.",
            "members": "The pure premium of each member and period, by benefit.",
            "large_claims": "By benefit: the threshold, and the laws of the number and cost of large claims.",
            "models": "The law and the formula kept for each frequency and mean cost.",
            "one_way": "Observed and fitted frequency and mean cost by CHAID class, with its weight.",
            "bands": "The values in each CHAID class.",
            "coefficients": "The coefficients of each model, with their Wald tests.",
            "type3": "The likelihood ratio test of each variable of each model.",
            "correlation": "The correlation between the classes of the rating variables.",
            "premium": Single("The mean pure premium for a year of cover."),
            "total": Single("The pure premium of the whole portfolio."),
            **AUDIT_OUTPUTS,
        },
        options={**_PRICING, "correlation": "The coefficient of the output correlation. Default: pearson."},
        example=_EXAMPLE,
        example_options=_QUICK,
        sheet=("summary", "classes", "large_claims", "models"),
    ),
    Function(
        name="HEALTH_LOSS_RATIOS",
        method=health_loss_ratios,
        title="Health loss ratios",
        help="Claims over pure or charged premium by benefit, class, year, policy and member. Flags thin margins.",
        menu="health_profitability",
        arguments=_BOOK,
        outputs={
            "summary": "By benefit: claims, premium, loss ratio, margin and flag.",
            "segments": "The same for each class of each variable.",
            "first_variable": "The same for the first variable alone.",
            "years": "The same by year.",
            "policies": "The same by policy.",
            "members": "The same by member.",
            "loss_ratio": Single("The loss ratio of the portfolio."),
            **AUDIT_OUTPUTS,
        },
        options={
            "basis": "Divide by the modelled pure premium (default) or by the premium charged.",
            **_THIN,
            "by": "The columns of the members to show in segments. Default: the rating variables.",
            **_PRICING,
        },
        example=_EXAMPLE,
        example_options=f"basis=charged; {_QUICK}",
        sheet=("summary", "segments", "years"),
    ),
    Function(
        name="HEALTH_MARGINS",
        method=health_margins,
        title="Loss ratios and margins",
        help="Loss ratios from claims and premiums already totalled by class, with losses and thin margins flagged.",
        menu="health_profitability",
        arguments=(
            Argument("segments", kinds.DATA, "One row per class: class, claims, premium and, if any, variable."),
        ),
        outputs={"summary": "By class: the loss ratio, the margin and its flag."},
        options=_THIN,
        example=(
            [["class", "claims", "premium"], ["young", 570, 1000], ["adult", 1930, 2000], ["senior", 1650, 1500]],
        ),
    ),
    Function(
        name="HEALTH_MEMBER_RISK",
        method=health_member_risk,
        title="Members against their class",
        help="A member's claims against the pure premium of members with the same classes and exposure.",
        menu="health_profitability",
        arguments=(
            *_BOOK,
            Argument("member", kinds.VALUE, "The number of one member. Default: all.", optional=True),
            Argument("policy", kinds.VALUE, "The number of one policy. Default: all.", optional=True),
        ),
        outputs={
            "summary": "By member, the highest excess first: claims, expected cost, their ratio and a verdict.",
            "benefits": "The claims and expected cost of those members, by benefit.",
            "verdicts": "All the members of the portfolio, by verdict.",
            "ratio": Single("The claims of those members over their expected cost."),
            **AUDIT_OUTPUTS,
        },
        options={
            "good": "The ratio under which a member is below the class. Default: 0.5.",
            "bad": "The ratio over which a member is above the class. Default: 1.5.",
            **_PRICING,
        },
        example=_EXAMPLE,
        example_options=_QUICK,
        sheet=("verdicts", "benefits", "summary"),
    ),
    Function(
        name="MARKET_SHARES",
        method=market_shares,
        title="Market shares and growth",
        help="Each company's share of the market, and its annual, cumulative and mean growth.",
        menu="health_profitability",
        arguments=(
            Argument(
                "premiums",
                kinds.DATA,
                "Companies in rows and years in columns, or columns company, year, premium. One may be market.",
            ),
            Argument(
                "company", kinds.VALUE, "The company to follow in the charts. Default: the largest.", optional=True
            ),
        ),
        outputs={
            "summary": "By company: the latest premium and share, and cumulative, mean and compound growth.",
            "shares": "The share of each company by year.",
            "growth": "The growth of each company by year.",
            "company": "By year: the premium and growth of one company and of the market.",
        },
        example=(Sample("synthetic_health_market.csv"),),
        sheet=("summary", "shares", "growth", "company"),
    ),
)
