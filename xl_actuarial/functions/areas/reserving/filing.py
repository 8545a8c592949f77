"""From the gross reserve to the filed one."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving import accounts
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.inputs.vectors import spilled
from xl_actuarial.reserving.filing.claims_tables import ifrs_development, solvency_claims
from xl_actuarial.reserving.filing.handling_costs import ulae_reserve
from xl_actuarial.reserving.filing.net_reserve import net_reserve
from xl_actuarial.reserving.filing.roll_forward import ifrs_roll_forward
from xl_actuarial.reserving.filing.solvency import reserve_risk, specific_sigma

_PREVIOUS_PAID, _PAID, _PREVIOUS_ESTIMATE = accounts.TWO_VALUATIONS

FUNCTIONS = (
    Function(
        name="ULAE_RESERVE",
        method=ulae_reserve,
        title="Claims handling costs",
        help="The reserve for claims handling costs, by paid-to-paid, by Kittel's method or at a given rate.",
        menu="accounts",
        arguments=(
            Argument(
                "expenses", kinds.NUMBERS, "The handling costs of each calendar year. Not needed with rate.", True
            ),
            Argument("paid", kinds.NUMBERS, "The claims paid in the same calendar years. Not needed with rate.", True),
            Argument("case_reserve", kinds.NUMBERS, "The case reserves: their total, or one per origin.", True),
            Argument("ibnr", kinds.NUMBERS, "The IBNR: its total, or one per origin.", True),
        ),
        outputs={
            "summary": "The rate, what it applies to, and the reserve.",
            "reserve": Single("The reserve for handling costs."),
            "rate": Single("The rate."),
            "ratios": "The ratio of each calendar year.",
        },
        options={
            "method": "kittel divides the costs by the mean of paid and incurred. Default: paid_to_paid.",
            "incurred": "For Kittel: the claims incurred in each calendar year.",
            "rate": "A rate in place of the one that the past gives.",
            "case_share": "The share of the rate that the case reserves bear. Default: 0.5.",
        },
        example=([[90.0], [100.0], [110.0]], [[1900.0], [2000.0], [2100.0]], 4000.0, 1000.0),
        sheet=("summary", "ratios"),
    ),
    Function(
        name="NET_RESERVE",
        method=net_reserve,
        title="Reserve net of reinsurance",
        help="Gross, ceded and net reserves under quota shares, excess of loss layers or net-to-gross ratios.",
        menu="accounts",
        arguments=(
            shared.PAID,
            shared.INCURRED,
            Argument(
                "treaties",
                kinds.DATA,
                "A row per treaty: origin (blank for all), and share; or retention, limit, aggregate_deductible, "
                "aggregate_limit, placed; or net_paid, net_case, net_ibnr.",
            ),
            accounts.ESTIMATE,
            Argument(
                "claims",
                kinds.DATA,
                "For layers, the large claims: claim, accident date or origin, transaction date, paid, case reserve.",
                optional=True,
            ),
            Argument("index", kinds.DATA, "For an index clause: the columns year and index.", optional=True),
        ),
        outputs={
            "summary": "The gross, ceded and net reserve by origin.",
            "case": "The same for the case reserves.",
            "ibnr": "The same for the IBNR.",
            "paid": "The payments, the recoveries due on them, and the net payments.",
            "layers": "What each layer takes.",
            "reserve": Single("The total net reserve."),
            "ceded": Single("The total ceded reserve."),
            "recoveries": Single("The total recoveries due on payments."),
        },
        options={
            "index_threshold": "The clause applies once the index has moved by more than this. Default: 0.",
            "layer_ibnr": "What the layers take of the IBNR. Default: none, with a warning.",
        },
        example=(shared.HGV_PAID, shared.HGV_INCURRED, [["Origin", "Share"], [None, 0.2]]),
        sheet=("summary", "case", "ibnr", "paid", "layers"),
    ),
    Function(
        name="SOLVENCY_CLAIMS",
        method=solvency_claims,
        title="Solvency II: S.19.01",
        help="The gross claims paid of the template S.19.01, with its row and column codes.",
        menu="accounts",
        arguments=(shared.PAID,),
        outputs={
            "summary": "Prior years and N-9 to N, by development year.",
            "current_year": Single("The total paid in the current year."),
        },
        example=(shared.HGV_PAID,),
    ),
    Function(
        name="RESERVE_RISK",
        method=reserve_risk,
        title="Solvency II: reserve risk",
        help="The capital for non-life reserve risk by the standard formula.",
        menu="accounts",
        arguments=(
            Argument(
                "segments",
                kinds.DATA,
                "The columns segment (its number in Annex II), reserve (the net best estimate) and perhaps sigma.",
            ),
            replace(accounts.CORRELATION, optional=True),
        ),
        outputs={
            "summary": "By segment and in total: the reserve, its standard deviation and the capital.",
            "capital": Single("The capital for all segments together."),
            "sigma": Single("Their standard deviation."),
            "diversification": Single("The sum of the segments' capital less that of the total."),
        },
        example=([["Segment", "Reserve"], [1.0, 300_000.0], [4.0, 80_000.0], [5.0, 120_000.0]],),
    ),
    Function(
        name="SPECIFIC_SIGMA",
        method=specific_sigma,
        title="Solvency II: own sigma",
        help="The undertaking-specific standard deviation for reserve risk by method 2, with its credibility.",
        menu="accounts",
        arguments=(
            shared.TRIANGLE,
            Argument("segment", kinds.VALUE, "The number of the segment in Annex II: 1 is motor vehicle liability."),
        ),
        outputs={
            "summary": "The own and the standard deviation, the credibility and the parameter.",
            "sigma": Single("The parameter."),
            "credibility": Single("The credibility."),
        },
        options={
            "credibility": "In place of that of Annex XVII.",
            "standard": "In place of the standard deviation of Annex II.",
        },
        example=(shared.HGV_PAID, 1),
    ),
    Function(
        name="IFRS_DEVELOPMENT",
        method=ifrs_development,
        title="IFRS 17: claims development",
        help="The claims development table, reconciled to the liability for incurred claims.",
        menu="accounts",
        arguments=(
            shared.PAID,
            Argument(
                "estimates",
                replace(kinds.TRIANGLE, read=spilled.read_completed),
                "The undiscounted ultimate of each origin as booked at each year end, laid out as paid.",
            ),
        ),
        outputs={"summary": "The table.", "liability": Single("The liability for incurred claims.")},
        options={
            "years": "How many accident years have a column. Default: 10.",
            "discounting": "The effect of discounting, a negative amount.",
            "risk_adjustment": "The risk adjustment, an amount.",
        },
        example=(shared.HGV_PAID, shared.HGV_INCURRED),
    ),
    Function(
        name="IFRS_ROLL_FORWARD",
        method=ifrs_roll_forward,
        title="IFRS 17: roll-forward",
        help="The liability for incurred claims between two valuations: unwind, change of rates, new and past claims.",
        menu="accounts",
        arguments=(
            _PREVIOUS_PAID,
            _PAID,
            replace(accounts.RATES, name="previous_rates"),
            accounts.RATES,
            _PREVIOUS_ESTIMATE,
            replace(accounts.ESTIMATE, kind=replace(accounts.ESTIMATE.kind, read=spilled.read_later_estimate)),
        ),
        outputs={
            "summary": "From the opening to the closing liability, as present value and risk adjustment.",
            "liability": Single("The closing liability."),
            "finance": Single("The unwind plus the change of rates."),
        },
        options={
            "previous_risk_adjustment": "The opening risk adjustment, an amount.",
            "risk_adjustment": "The closing one.",
            "tail_years": accounts.CASH_FLOWS.options["tail_years"],
        },
        example=(Sample("hgv_paid_previous_year.csv"), shared.HGV_PAID, 0.03, Sample("synthetic_yield_curve.csv")),
    ),
)
