"""Workers' compensation: annuities, legal benefits and the cost of a change of law."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.workers_comp.benefits.annuities import annuity_capital, annuity_price, commutation_table, orphan_scale
from xl_actuarial.workers_comp.benefits.claims import claim_benefits
from xl_actuarial.workers_comp.benefits.law import legal_parameters
from xl_actuarial.workers_comp.benefits.law_change import law_change, law_change_totals
from xl_actuarial.workers_comp.benefits.survivors import survivor_benefits
from xl_actuarial.workers_comp.benefits.victim import daily_allowance, disability_benefit, late_penalty

SAMPLE_CLAIMS = Sample("synthetic_comp_claims.csv")

_LAW = Argument(
    "law", kinds.DATA, "An edited copy of LEGAL_PARAMETERS. Default: the table of the 2013-2015 studies.", optional=True
)
_LIFE_TABLE = Argument(
    "life_table", kinds.DATA, "A table with the columns age and lx, or age and qx. Default: PF 60-64.", optional=True
)
_AGE = Argument("age", kinds.VALUE, "The age at the last birthday.")
_ANNUAL_WAGE = Argument("wage", kinds.VALUE, "The victim's annual wage.")
_CLAIM_FILES = (
    Argument(
        "claims",
        kinds.DATA,
        "One row per claim: claim, accident_date, incurred, wage, wage_basis, days_off or allowance, disability, age.",
    ),
    Argument(
        "beneficiaries",
        kinds.DATA,
        "One row per survivor of a fatal accident: claim, kind, age and, if needed, status and alimony.",
        optional=True,
    ),
    _LAW,
    _LIFE_TABLE,
)
_CLAIM_EXAMPLE = (SAMPLE_CLAIMS, Sample("synthetic_comp_beneficiaries.csv"))

_BASIS = {
    "interest": "The technical interest rate. Default: 0.035.",
    "loading": "The loading on the price. Default: 0.03.",
    "frequency": "Payments a year. Default: 4.",
    "timing": "Whether payments fall at the end or the start of each period. Default: arrears.",
}
_PARAMETERS = {"parameters": "Legal parameters to type over, as name:value pairs, such as wage_ceiling:120000."}
_REGIME = {
    "regime": "The name of the legal regime, such as law_06_03. Default: the latest.",
    "accident_date": "Use the regime in force on this date, such as 2010-06-30.",
    **_PARAMETERS,
}
_FAMILY = {
    "large_family": "Beyond three children, the further share is for each extra child or for each child. "
    "Default: extra.",
    "orphan_term": "Price an orphan's annuity to the end age of the scale, or to the age limit of the child's status. "
    "Default: scale.",
}
_COMMUTE = {"commute_at_limit": "Whether a rate exactly at the limit of 10% is paid as a capital. Default: false."}
WAGE_BASIS = {"wage_basis": "The period of the wages if the claims have no column wage_basis. Default: annual."}
_CHANGE_OPTIONS = {
    "old_regime": "The regime before the change. Default: the one that precedes the new regime.",
    "new_regime": "The regime after the change. Default: the latest.",
    "relative_to": "Whether an impact is a share of the old amount or, as in the thesis, of the new. Default: old.",
}
_CHANGE_OUTPUTS = {
    "summary": "By accident year: old incurred, the change of each benefit, new incurred and the impact.",
    "impacts": "The old and new amounts and the impact, by benefit.",
    "allowances": "Old and new daily allowances by year.",
    "capitals": "Old and new capitals of spouses, orphans and ascendants by year.",
    "change": Single("The total change in cost."),
    "impact": Single("The total change as a share of incurred."),
    **AUDIT_OUTPUTS,
}

FUNCTIONS = (
    Function(
        name="ANNUITY_PRICE",
        method=annuity_price,
        title="Annuity price",
        help="The capital for an annuity of 1 a year. Default: PF 60-64, 3.5%, 3% loading, quarterly in arrears.",
        menu=None,
        arguments=(_AGE, Argument("term", kinds.VALUE, "The number of years. Default: for life.", optional=True)),
        options={
            **_BASIS,
            "deferred": "Years before the annuity starts. Default: 0.",
            "lx": "Your own life table: the survivors at each age in turn.",
            "first_age": "The age of the first value of lx. Default: 0.",
        },
        single="price",
        example=(40,),
    ),
    Function(
        name="COMMUTATION_TABLE",
        method=commutation_table,
        title="Commutation table",
        help="Commutation columns and the price of a life annuity at every age.",
        menu="workers_comp",
        arguments=(_LIFE_TABLE,),
        outputs={"summary": "By age: lx, Dx, Nx and the whole life price."},
        options=_BASIS,
        example=(),
    ),
    Function(
        name="ORPHAN_SCALE",
        method=orphan_scale,
        title="Orphans' scale",
        help="The price of an orphan's annuity by age, under each legal regime.",
        menu="workers_comp",
        arguments=(_LAW, _LIFE_TABLE),
        outputs={"summary": "One row per age and one column per regime."},
        options=_BASIS,
        example=(),
    ),
    Function(
        name="ANNUITY_CAPITAL",
        method=annuity_capital,
        title="Annuity capitals",
        help="The capital of each annuity in a list.",
        menu="workers_comp",
        arguments=(
            Argument("annuities", kinds.DATA, "One row per annuity: age, annuity (a year) and term (blank for life)."),
            _LIFE_TABLE,
        ),
        outputs={
            "summary": "The price and capital of each row.",
            "capital": Single("The total capital."),
            **AUDIT_OUTPUTS,
        },
        options=_BASIS,
        example=([["age", "annuity", "term"], [40, 16_000, None], [8, 6400, 13], [70, 4800, None]],),
    ),
    Function(
        name="LEGAL_PARAMETERS",
        method=legal_parameters,
        title="Legal parameters",
        help="The dated legal table of workers' compensation. Give an edited copy to the other functions as law.",
        menu="workers_comp",
        arguments=(_LAW,),
        outputs={
            "summary": "What each regime sets, in the form that the argument law takes.",
            "by_regime": "Every parameter under every regime.",
            "minimum_wage": "The shipped minimum wage (SMIG) by period.",
            "surcharges": "The shipped market surcharges by period.",
        },
        example=(),
        sheet=("summary", "minimum_wage", "surcharges"),
    ),
    Function(
        name="DAILY_ALLOWANCE",
        method=daily_allowance,
        title="Daily allowance",
        help="The daily allowance owed for an absence after an accident at work.",
        menu="workers_comp",
        arguments=(
            Argument("wage", kinds.VALUE, "The wage: annual, unless the option wage_basis says otherwise."),
            Argument("days", kinds.VALUE, "Days off work from the day after the accident, rest days included."),
            _LAW,
        ),
        outputs={
            "summary": "The daily wage, the allowance a day and the total.",
            "amount": Single("The allowance for the whole absence."),
            "daily_wage": Single("The daily wage."),
        },
        options={
            "wage_basis": "The period of the wage. For variable and piecework, the wage is the pay of the legal "
            "number of days worked. Default: annual.",
            "days_worked": "The days worked for that pay, on the bases variable, piecework and part_year.",
            **_REGIME,
        },
        example=(39_000, 45),
    ),
    Function(
        name="DISABILITY_BENEFIT",
        method=disability_benefit,
        title="Disability benefit",
        help="The annuity and the capital for a permanent disability.",
        menu="workers_comp",
        arguments=(
            _ANNUAL_WAGE,
            Argument("disability", kinds.VALUE, "The permanent disability rate, such as 0.25 or 25%."),
            _AGE,
            _LAW,
            _LIFE_TABLE,
        ),
        outputs={
            "summary": "The reduced rate, the annuity, its capital, and which of the two is paid.",
            "annuity": Single("The annual annuity."),
            "capital": Single("The capital of the annuity."),
            "reduced_rate": Single("The annuity as a share of the wage."),
        },
        options={
            **_REGIME,
            **_BASIS,
            **_COMMUTE,
            "consolidation_date": "Adds the dates of the first instalment and of the end of revision.",
        },
        example=(39_000, 0.4, 35),
    ),
    Function(
        name="SURVIVOR_BENEFITS",
        method=survivor_benefits,
        title="Survivors' benefits",
        help="The annuity and the capital of each survivor of a fatal accident, after the legal caps.",
        menu="workers_comp",
        arguments=(
            _ANNUAL_WAGE,
            Argument(
                "beneficiaries", kinds.DATA, "One row per survivor: kind, age and, if needed, status and alimony."
            ),
            _LAW,
            _LIFE_TABLE,
        ),
        outputs={
            "summary": "Each survivor's share of the wage, annuity and capital.",
            "annuity": Single("The total annual annuity."),
            "capital": Single("The total capital."),
        },
        options={**_REGIME, **_BASIS, **_FAMILY},
        example=(39_000, Sample("synthetic_comp_family.csv")),
    ),
    Function(
        name="LATE_PENALTY",
        method=late_penalty,
        title="Late payment penalty",
        help="The legal penalty on an allowance or an annuity that is paid late.",
        menu="workers_comp",
        arguments=(
            Argument("amount", kinds.VALUE, "The amount that was due."),
            Argument("days_late", kinds.VALUE, "Days from the due date to the payment."),
            _LAW,
        ),
        outputs={"summary": "The days beyond grace, the rate and the penalty.", "penalty": Single("The penalty.")},
        options={
            "benefit": "What was paid late. Default: allowance.",
            "periods": "How the periods of a repeated penalty are counted. Default: begun.",
            **_REGIME,
        },
        example=(4000, 75),
        example_options="benefit=annuity",
    ),
    Function(
        name="CLAIM_BENEFITS",
        method=claim_benefits,
        title="Benefits of claims",
        help="Allowances and capitals for a file of claims, each under the law of its accident date.",
        menu="workers_comp",
        arguments=_CLAIM_FILES,
        outputs={
            "summary": "Allowances, disability capitals and death capitals by accident year.",
            "claims": "The same for each claim, with its regime.",
            "total": Single("The total of all benefits."),
            **AUDIT_OUTPUTS,
        },
        options={
            "regime": "One regime for every claim. Default: the regime of each accident date.",
            **_PARAMETERS,
            **WAGE_BASIS,
            **_BASIS,
            **_FAMILY,
            **_COMMUTE,
        },
        example=_CLAIM_EXAMPLE,
        example_options="max_set_aside=2",
        sheet=("summary", "audit"),
    ),
    Function(
        name="LAW_CHANGE",
        method=law_change,
        title="Cost of a change of law",
        help="Reprices past claims one by one as if the new law had applied.",
        menu="workers_comp",
        arguments=_CLAIM_FILES,
        outputs={**_CHANGE_OUTPUTS, "claims": "The change of each claim."},
        options={
            **_CHANGE_OPTIONS,
            "old_regime": "The regime before the change; accident takes that of each accident date. Default: the one "
            "that precedes the new regime.",
            "parameters": "Parameters of the new regime to type over, as name:value pairs.",
            **WAGE_BASIS,
            **_BASIS,
            **_FAMILY,
        },
        example=_CLAIM_EXAMPLE,
        example_options="max_set_aside=2",
        sheet=("impacts", "summary", "allowances", "capitals", "audit"),
    ),
    Function(
        name="LAW_CHANGE_TOTALS",
        method=law_change_totals,
        title="Change of law, from totals",
        help="The cost of a change of law from yearly totals of incurred, allowances and capitals.",
        menu="workers_comp",
        arguments=(
            Argument(
                "amounts",
                kinds.DATA,
                "One row per year: year, total_incurred_old, daily_allowance_old, and pairs such as spouse_capital_old "
                "and spouse_capital_new.",
            ),
            _LAW,
        ),
        outputs=_CHANGE_OUTPUTS,
        options=_CHANGE_OPTIONS,
        example=(Sample("workers_comp_law_change.csv"),),
        sheet=("impacts", "summary", "allowances", "capitals"),
    ),
)
