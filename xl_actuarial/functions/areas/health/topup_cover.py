"""Base and top-up health cover: wordings, refunds, layer premiums and contributions."""

from typing import Any

from xl_actuarial.core.data import Data
from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import AUDIT_OUTPUTS, Argument, Function, Sample, Single
from xl_actuarial.health.topup.columns import TopupRows
from xl_actuarial.health.topup.cover.calculator import act_refund, claim_refunds
from xl_actuarial.health.topup.cover.contributions import contribution_rates
from xl_actuarial.health.topup.cover.grid import cover_tiers
from xl_actuarial.health.topup.cover.layer_premium import layer_premium
from xl_actuarial.health.topup.cover.parameters import topup_parameters
from xl_actuarial.health.topup.cover.premium_to_claims import premium_to_claims
from xl_actuarial.health.topup.cover.relativities import apply_relativities
from xl_actuarial.inputs.files.source import Source
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.cells import filled_grid
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.context import Context


def _read_grid(cells: Any, name: str, context: Context) -> Data:
    """The wordings stay as typed: a column of "50 EUR" and "300%" would otherwise become 50 and 3."""
    data = read_data(cells, name, context)
    header = TopupRows(data, name).header("wording")
    if header is None or hasattr(cells, "items") or isinstance(cells, Data) or not data.is_numeric(header):
        return data
    rows = list(cells.rows(context)[0] if isinstance(cells, Source) else filled_grid(cells))
    for row in reversed(rows[: data.row_numbers[0] - 1]):
        if header in (headers := [" ".join(str(cell_label(cell)).split()) if cell else "" for cell in row]):
            at = headers.index(header)
            return data.with_columns({header: [next(iter(rows[n - 1][at:]), None) for n in data.row_numbers]})
    return data


STATE = Argument("state", kinds.DATA, "An edited copy of the state refunds of TOPUP_PARAMETERS.", optional=True)
TIERS = Argument("tiers", kinds.DATA, "An edited copy of the tiers of TOPUP_PARAMETERS.", optional=True)
ZONES = Argument("zones", kinds.DATA, "An edited copy of the zones of TOPUP_PARAMETERS.", optional=True)
GRID = Argument(
    "grid",
    kinds.Kind(kinds.DATA.name, _read_grid, kinds.DATA.options),
    "One row per product and benefit: product, layer (base or topup), benefit, wording and, if needed, act, tariff, "
    "state_rate, family.",
)
SAMPLE_GRID = Sample("synthetic_topup_grid.csv")
AS_OF = {"as_of": "Use the parameters in force on this date, such as 2013-12-31. Default: the latest."}
BASE_COST = {
    "base_cost": "The cost at which the base refund is deducted from a top-up: that of a base-only member, or the "
    "same as the package's. Default: base_only."
}
LOADINGS = {
    "expenses": "Administration and acquisition, as a share of the premium before tax. Default: 0.",
    "margin": "The margin, as a share of the premium before tax. Default: 0.",
    "taxes": "Taxes, as a share of the premium before tax. Default: 0.",
}

_WORDINGS = (
    Argument("base", kinds.VALUE, "The base wording, such as 450% BR including state refund, or 300 EUR per year."),
    Argument("topup", kinds.VALUE, "The wording of the top-up, which adds to the base, such as 75% BR.", optional=True),
    STATE,
)
_PMSS = {"pmss": "The monthly social-security ceiling. Default: that of the state table."}
_STATE_OPTIONS = {
    "act": "The act in the state table, such as gp_visit or dental_prosthesis. Default: no state refund.",
    "scheme": "The scheme in the state table, such as alsace_moselle. Default: general.",
    **AS_OF,
    "tariff": "The state tariff (BR), in place of the table's.",
    "state_rate": "The share of the tariff that the state refunds, in place of the table's.",
    "flat_contribution": "What the state withholds on each act, in place of the table's; 0 where it is waived.",
    **_PMSS,
}
_SHARES = {
    "state": Single("The state refund, net of the flat contribution."),
    "base": Single("What the base cover pays."),
    "topup": Single("What the top-up pays."),
    "out_of_pocket": Single("What the member pays."),
}
_PREMIUMS = {
    "base": "The annual base premium of a base-only member",
    "topup": "The annual top-up premium",
    "package": "The annual cost of base and top-up together",
    "extra": "The cost of the package less the base premium",
    "base_refund": "The base refund per act",
    "topup_refund": "The top-up refund per act",
    "package_refund": "The refund per act of base and top-up together",
}
_DENTAL = ("450% BR including state refund", "75% BR")

FUNCTIONS = (
    Function(
        name="TOPUP_PARAMETERS",
        method=topup_parameters,
        title="Social-security parameters",
        help="State refunds, tier thresholds and zones, to copy and edit. From the 2013-2015 studies; not checked "
        "against current law.",
        menu="topup_health",
        arguments=(STATE, TIERS, ZONES),
        outputs={
            "summary": "Tariff, rate and flat contribution by act, scheme and date, and the PMSS.",
            "tiers": "The marker benefit and the thresholds of each family, by date.",
            "zones": "The zone of each department.",
        },
        example=(),
        sheet=("summary", "tiers", "zones"),
    ),
    Function(
        name="ACT_REFUND",
        method=act_refund,
        title="Refund of one act",
        help="What the state, the base cover, the top-up and the member pay on one bill.",
        menu="topup_health",
        arguments=(Argument("cost", kinds.VALUE, "The billed cost."), *_WORDINGS),
        outputs={
            "summary": "Who pays what, and the caps.",
            "shares": "The four parts of the bill.",
            **_SHARES,
            "cap": Single("The most that base and top-up pay on one act."),
            "ceiling": Single("The highest bill that is covered, with the state's part."),
        },
        options=_STATE_OPTIONS,
        example=(600, *_DENTAL),
        example_options="act=dental_prosthesis",
    ),
    Function(
        name="CLAIM_REFUNDS",
        method=claim_refunds,
        title="Refunds by claim",
        help="The refunds on a list of claims of one benefit, with allowances and act limits used up in date order.",
        menu="topup_health",
        arguments=(
            Argument(
                "claims",
                kinds.DATA,
                "One row per bill: cost and, if known, member, beneficiary, date or year, acts, tariff.",
            ),
            *_WORDINGS,
        ),
        outputs={"summary": "Who pays what on each claim.", **_SHARES, **AUDIT_OUTPUTS},
        options={
            **_STATE_OPTIONS,
            "as_of": "Use the parameters in force on this date. Default: the date of each claim.",
            "first_year": "A year in which two-year periods start. Default: that of the first claim.",
        },
        example=([["cost"], [200], [200], [200], [300]], "800 EUR per year", "50 EUR per year"),
    ),
    Function(
        name="LAYER_PREMIUM",
        method=layer_premium,
        title="Premium of each layer",
        help="The pure premiums of a base cover and its top-up, by the capped mean and by the expected capped cost.",
        menu="topup_health",
        arguments=(
            Argument("frequency", kinds.VALUE, "Acts a year for a member who holds this cover."),
            Argument("cost", kinds.VALUE, "The mean billed cost of an act for that member."),
            *_WORDINGS,
        ),
        outputs={
            "summary": "Premiums and refunds per act by both methods.",
            "premiums": "The three premiums by both methods.",
            **{name: Single(f"{text}, by the capped mean.") for name, text in _PREMIUMS.items()},
            **{f"expected_{name}": Single(f"{text}, by the expected value.") for name, text in _PREMIUMS.items()},
        },
        options={
            "log_variance": "The residual variance of the log of the cost, which the expected value needs.",
            "alpha": "The dispersion of the yearly count, whose variance is f + alpha f². Default: 0 (Poisson).",
            "base_only_frequency": "The frequency of a member with no top-up. Default: the same.",
            "base_only_cost": "The mean billed cost of a member with no top-up. Default: the same.",
            **BASE_COST,
            "prudent": "In place of the capped mean, refund each act uncapped, or at its cap. Default: no.",
            **_STATE_OPTIONS,
        },
        example=(0.47349, 486.41, *_DENTAL),
        example_options="act=dental_prosthesis; base_only_cost=466.07; base_only_frequency=0.099719; log_variance=0.2",
    ),
    Function(
        name="COVER_TIERS",
        method=cover_tiers,
        title="Cover tiers",
        help="Grades each base and top-up product as low, medium or high on the marker benefit of each family.",
        menu="topup_health",
        arguments=(GRID, STATE, TIERS),
        outputs={"summary": "The tier of each product and family.", "wordings": "Each wording as an amount."},
        options=AS_OF,
        example=(SAMPLE_GRID,),
        sheet=("summary", "wordings"),
    ),
    Function(
        name="APPLY_RELATIVITIES",
        method=apply_relativities,
        title="Relativities of a profile",
        help="The frequency or mean cost of one profile from a grid of relativities, also at their bounds.",
        menu="topup_health",
        arguments=(
            Argument("relativities", kinds.DATA, "factor, level, relativity, lower, upper; one factor is intercept."),
            Argument("profile", kinds.VALUE, "The level of each factor, such as sex:M, zone:paris."),
        ),
        outputs={
            "summary": "The relativities used; the last row is the result.",
            "value": Single("The frequency, or the mean cost."),
            "lower": Single("The same with every coefficient at its lower bound."),
            "upper": Single("The same with every coefficient at its upper bound."),
        },
        options={
            "response": "Whether the intercept is a frequency or a mean log cost. Default: frequency.",
            "link": "For log_cost: relativities multiply the cost (identity) or its log (log). Default: identity.",
            "log_variance": "For log_cost: the residual variance of the log of the cost.",
            "significant": "Whether a relativity whose bounds straddle 1 counts as 1. Default: false.",
        },
        example=(
            [
                ["factor", "level", "relativity", "lower", "upper"],
                ["intercept", None, 0.38, 0.29, 0.49],
                ["family", "single", 0.93, 0.89, 0.96],
                ["topup", "high", 1.29, 1.16, 1.43],
            ],
            "family:single, topup:high",
        ),
    ),
    Function(
        name="PREMIUM_TO_CLAIMS",
        method=premium_to_claims,
        title="Premiums over claims",
        help="P/C by benefit, product and year, from headcounts and unit premiums. Above 100% is a surplus.",
        menu="topup_health",
        arguments=(
            Argument(
                "experience",
                kinds.DATA,
                "benefit, product, year, claims, and either premium or men, women, male_rate, female_rate.",
            ),
        ),
        outputs={"summary": "Each year, then the ratio of the sums.", **AUDIT_OUTPUTS},
        example=(
            [
                ["benefit", "product", "year", "men", "women", "male_rate", "female_rate", "claims"],
                ["dental_prosthesis", "base", 2012, 9, 6, 38.97, 38.97, 382.25],
                ["dental_prosthesis", "base", 2013, 9, 6, 38.97, 38.97, 659.5],
            ],
        ),
    ),
    Function(
        name="CONTRIBUTION_RATES",
        method=contribution_rates,
        title="Contribution structures",
        help="A group's contributions under five structures: uniform, state family, employee, per head, single/family.",
        menu="topup_health",
        arguments=(
            Argument(
                "census",
                kinds.DATA,
                "One row per person: family, relationship (member, spouse, child), cost (annual pure premium) and, "
                "if needed, own_cover and people.",
            ),
            STATE,
        ),
        outputs={
            "summary": "The rate of each class of payer: annual, monthly, in % of PMSS, and by who pays.",
            "monthly": "The monthly rates.",
            "uniform": Single("The annual commercial rate per employee, for the whole family."),
            "state_family": Single("The same without the spouses who have their own cover."),
            "employee": Single("The annual commercial rate for the employee alone."),
            "adult": Single("The annual commercial rate per adult."),
            "child": Single("The annual commercial rate per child."),
            "single": Single("The annual commercial rate of an employee with no dependant."),
            "family": Single("The annual commercial rate of an employee with dependants."),
            **AUDIT_OUTPUTS,
        },
        options={
            **LOADINGS,
            "employer_share": "The share that the employer pays. Default: 0.5.",
            "dependant_loading": "The anti-selection loading on dependants, per head and in single/family. Default: 0.",
            **_PMSS,
            **AS_OF,
        },
        example=(
            [
                ["family", "relationship", "cost", "own_cover"],
                [1, "member", 500, None],
                [2, "member", 600, None],
                [2, "spouse", 700, "yes"],
                [2, "child", 300, None],
            ],
        ),
        example_options="expenses=0.15; taxes=0.13",
    ),
)
