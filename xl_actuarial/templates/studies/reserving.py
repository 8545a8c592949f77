"""The reserving study: factors, a method for each origin, a range, discounting and sign-off."""

from typing import Any, get_args

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import TOTAL
from xl_actuarial.functions.declaration import Sample
from xl_actuarial.reserving.patterns.link_ratios import Average
from xl_actuarial.reserving.patterns.tails import TailCurve
from xl_actuarial.reserving.selection.named_methods import METHODS
from xl_actuarial.templates import shared
from xl_actuarial.templates.parts import (
    AMOUNT,
    DATE,
    FACTOR,
    MONEY,
    PERCENT,
    RATE,
    TEXT,
    Alert,
    Block,
    Call,
    Excerpt,
    Field,
    Formula,
    Heading,
    Headline,
    Option,
    Page,
    Pick,
    Plot,
    Spill,
    Step,
    Template,
    constant,
    copy_of,
)
from xl_actuarial.templates.shared import MOST_ORIGINS, NO, YES

_EXCLUSIONS = 30
_COMPARED = "chain_ladder, london_chain, taylor, mack, bornhuetter_ferguson, cape_cod, incurred_chain_ladder"
_COMPARED += ", best_estimate"
_TITLES = [method.title for method in METHODS.values() if "counts" not in method.inputs]

_LADDER = Call("CHAINLADDER", ("Paid",), "FactorOptions")
_MACK = Call("MACK", ("Paid",), "RangeOptions")
_CHECKS = Call("TRIANGLE_CHECKS", ("Paid",), "ReadingOptions")
_COMPARISON = Call("COMPARE_METHODS", ("Paid", "Incurred", "Premium", "PriorLossRatio"), "ComparisonOptions")
_SELECTED = Call(
    "SELECT_METHODS", ("Paid", "MethodOfEach", "Incurred", "Premium", "PriorLossRatio"), "SelectionOptions"
)
_BEST = Call("BEST_ESTIMATE", ("Paid", "Incurred", "Premium"), "BestOptions")
_SPLIT = _SELECTED["split"]
_NEEDS_INCURRED = msg("Empty without an incurred triangle.")
_FLOWS = Call("CASH_FLOWS", ("Paid", _SELECTED, None, None), "TimingOptions")
_DISCOUNTED = Call("DISCOUNTED_RESERVE", (_FLOWS, "SpotRates"), "DiscountOptions")


def _excluded() -> Formula:
    """The list of exclusions as one text, so that it may have empty rows."""
    pairs = [(f"INDEX(Exclusions,{row},1)", f"INDEX(Exclusions,{row},2)") for row in range(1, _EXCLUSIONS + 1)]
    items = [f'IF({origin}&{age}="","",", "&{origin}&IF({age}="","",":"&{age}))' for origin, age in pairs]
    return Formula(f"MID({'&'.join(items)},3,9999)", lambda _: "")


def _method_of(row: int) -> Formula:
    def compute(values: Any) -> str:
        return (values.cell("MethodChoices", row) or values["UsualMethod"]) if row < values["OriginCount"][0][0] else ""

    choice = f"INDEX(MethodChoices,{row + 1})"
    return Formula(f'IF({row + 1}>OriginCount,"",IF({choice}="",UsualMethod&"",{choice}))', compute)


_ORIGINS = Call("TRIANGLE_INCREMENTAL", ("Paid",), "ReadingOptions")
_ORIGIN_COUNT = Formula(f"MAX(ROWS({_ORIGINS.text})-1,1)", lambda values: len(values.shown(_ORIGINS)) - 1)
_FACTOR_OPTIONS: dict[str, Option] = {
    # The default is left out, or each method without factors would say that it ignores it.
    "average": Formula('IF(RatioAverage="volume","",RatioAverage&"")', lambda _: ""),
    "periods": "LatestRatios",
    "drop_high": "DropHighest",
    "drop_low": "DropLowest",
    "tail": "TailChoice",
    "exclude": _excluded(),
    "factors": [copy_of("Overrides", row) for row in range(MOST_ORIGINS)],
}

_PAID = shared.triangle_page(
    "Paid",
    msg("Paid"),
    msg("Paid triangle"),
    "hgv_paid_cumulative.csv",
    joined([shared.TRIANGLE, msg("Up to {count} origins.", count=MOST_ORIGINS)]),
)
_INCURRED = shared.triangle_page(
    "Incurred",
    msg("Incurred"),
    msg("Incurred triangle"),
    "hgv_incurred_cumulative.csv",
    msg("Paid plus case reserves, laid out as paid. Leave it empty if you have none."),
)
_PREMIUM = shared.records_page(
    "Premium",
    msg("Premium"),
    msg("Earned premium"),
    "hgv_premium.csv",
    msg("Two columns: the origin and its earned premium. Leave them empty if you have none."),
    style=AMOUNT,
)
_RATIOS = Page(
    msg("Link ratios"),
    msg("Link ratios and exclusions"),
    [
        msg(
            "To leave a ratio out, type its origin and the age at which it starts. An origin alone leaves out its "
            "whole row. A ratio that is left out, here or by the choice of factors, disappears from the table."
        )
    ],
    [
        Block("Exclusions", msg("Exclusions"), (), _EXCLUSIONS, 2, (msg("Origin"), msg("Age"))),
        Spill("RatiosUsed", msg("Link ratios used"), _LADDER["ratios_used"]),
    ],
)
_FACTORS = Page(
    msg("Factors"),
    msg("Choice of development factors"),
    [
        Field(
            "RatioAverage",
            msg("Average"),
            "volume",
            msg("How the link ratios of an age are averaged."),
            get_args(Average),
        ),
        Field("LatestRatios", msg("Latest ratios only"), None, msg("How many. Empty: all of them.")),
        Field("DropHighest", msg("Highest ratios left out"), None, choices=(1, 2)),
        Field("DropLowest", msg("Lowest ratios left out"), None, choices=(1, 2)),
        Field("TailChoice", msg("Tail"), None, msg("A curve, or type a factor. Empty: no tail."), get_args(TailCurve)),
        Plot(Chart("line", msg("Share of the ultimate paid, by age"), "FactorTable", "Age", ("Developed",)), 20),
    ],
    [
        Block("Overrides", msg("Overrides"), (), MOST_ORIGINS, 1, (msg("Your factor"),), FACTOR, width=18),
        Spill("FactorTable", msg("Selected factors"), _LADDER["factors"]),
    ],
)
_CHECK_PAGE = Page(
    msg("Checks"),
    msg("Does the chain ladder suit this triangle?"),
    [
        msg("The checks use every link ratio, whatever your choice of factors."),
        Plot(
            Chart("column", msg("Standard error by origin"), "RangeTable", "Origin", ("Reserve", "SE")), 20, last=True
        ),
    ],
    [Spill("CheckTable", msg("Checks"), _CHECKS)],
)
_COMPARISON_PAGE = Page(
    msg("Comparison"),
    msg("The methods side by side"),
    [
        Field(
            "PriorLossRatio",
            msg("Expected loss ratio"),
            None,
            msg("For the methods with premium. Empty: estimated."),
            style=PERCENT,
        ),
        Plot(Chart("column", msg("Total reserve by method"), "MethodTotals", "Method", ("Reserve",)), 8),
    ],
    [Spill("MethodTotals", msg("Totals"), _COMPARISON)],
)
_METHODS = Page(
    msg("Selection"),
    msg("A method for each origin"),
    [
        Field(
            "UsualMethod", msg("Usual method"), _TITLES[0], msg("For each origin with no choice beside it."), _TITLES
        ),
        msg("A choice belongs to its row: review the choices when the origins change."),
    ],
    [
        Block(
            "MethodChoices", msg("Your choices"), (), MOST_ORIGINS, 1, (msg("Method"),), choices={0: _TITLES}, width=30
        ),
        Spill("SelectedTable", msg("Selected reserve"), _SELECTED["selection"]),
    ],
    [
        Alert(
            'SUMPRODUCT((MethodChoices<>"")*(MethodOfEach=""))>0',
            msg("A method is chosen on a row that has no origin. Clear it."),
        )
    ],
    is_one_page=True,
)
_RANGE = Page(
    msg("Range"),
    msg("Range of the chain ladder reserve"),
    [
        msg("Mack's model with your factors. The range is around the chain ladder, whichever methods you select."),
        Field(
            "RangeLevel", msg("Probability of the interval"), 0.95, choices=(0.5, 0.75, 0.9, 0.95, 0.99), style=PERCENT
        ),
        Field("RangeLaw", msg("Distribution"), "lognormal", choices=("lognormal", "normal")),
        Plot(
            Chart(
                "column",
                msg("Reserve and interval by origin"),
                "RangeTable",
                "Origin",
                ("Reserve",),
                ("Lower", "Upper"),
            ),
            20,
            last=True,
        ),
    ],
    [
        Spill("RangeTable", msg("By origin"), _MACK["interval"]),
        Spill("PercentileTable", msg("In total"), _MACK["percentiles"]),
    ],
)
_DISCOUNTING = Page(
    msg("Discounting"),
    msg("Cash flows and present value"),
    [
        msg(
            "The selected reserve, spread by the paid pattern before your exclusions and overrides. The example's "
            "yield curve is synthetic."
        ),
        Field(
            "PaymentTiming",
            msg("Payments in each period"),
            "middle",
            msg("At its middle or at its end."),
            ("middle", "end"),
        ),
        Field("TailYears", msg("Years to pay the tail"), 1),
        Field("RateSpread", msg("Spread over the curve"), 0, style=RATE),
        Plot(Chart("column", msg("Future payments"), "FlowTable", "Period", ("Cash flow", "Present value")), 20),
    ],
    [
        Block("SpotRates", msg("Yield curve"), Sample("synthetic_yield_curve.csv"), 151, 2, style=RATE),
        Spill("FlowTable", msg("Present value"), _DISCOUNTED, formats={"Years": MONEY, "Spot rate": RATE}),
    ],
)
_SIGN_OFF = Page(
    msg("Sign-off"),
    msg("Sign-off"),
    [
        Field("Portfolio", msg("Portfolio")),
        Field("ValuationDate", msg("Valuation date"), style=DATE),
        Field("AmountUnit", msg("Currency and unit")),
        Heading(msg("Figures")),
        Headline("ReserveToSign", msg("Selected reserve"), Formula("SelectedReserve", lambda v: v["SelectedReserve"])),
        Field(
            "SignedReserve",
            msg("Selected reserve when signed"),
            None,
            msg("Type it, so that any later change is flagged."),
            style=AMOUNT,
        ),
        Field("Booked", msg("Booked reserve"), style=AMOUNT),
        Headline("BookedMargin", msg("Margin"), Formula('IF(Booked="","",Booked-SelectedReserve)', lambda _: "")),
        Heading(msg("Review")),
        Field("DataReconciled", msg("Data reconciled to the accounts"), choices=(YES, NO)),
        Field("NotesRead", msg("Checks and warnings read"), choices=(YES, NO)),
        Field("Judgements", msg("Reasons for exclusions, overrides and methods"), style=TEXT),
        Field("PreparedBy", msg("Prepared by")),
        Field("PreparedOn", msg("Prepared on"), style=DATE),
        Field("ReviewedBy", msg("Reviewed by")),
        Field("ReviewedOn", msg("Reviewed on"), style=DATE),
        msg("Once it is signed, keep a copy made with Freeze to values."),
    ],
    [Spill("SplitTable", msg("Reserve by origin"), _SPLIT)],
    [
        Alert(
            'IF(SignedReserve="",FALSE,ABS(SignedReserve-SelectedReserve)>0.5)',
            msg("The selected reserve is no longer the one that was signed."),
        )
    ],
)
_START = Page(
    shared.START,
    msg("Reserving study"),
    [
        msg("To use your own data, follow the steps at the foot of this sheet."),
        Headline("PaidToDate", msg("Paid"), Pick(_SPLIT, TOTAL, "Paid")),
        Headline("CaseTotal", msg("Case reserves"), Pick(_SPLIT, TOTAL, "Case reserve"), hint=_NEEDS_INCURRED),
        Headline(
            "IbnrTotal", msg("IBNR"), Pick(_SPLIT, TOTAL, "IBNR"), hint=msg("The reserve less the case reserves.")
        ),
        Headline("SelectedReserve", msg("Selected reserve"), _SELECTED["reserve"]),
        Headline("PresentValue", msg("Its present value"), _DISCOUNTED["reserve"]),
        Headline("LadderReserve", msg("Chain ladder reserve"), _LADDER["reserve"], hint=msg("With your factors.")),
        Headline("LadderError", msg("Its standard error"), _MACK["se"]),
        Headline("LadderLower", msg("Lower bound of its interval"), Pick(_MACK["interval"], TOTAL, "Lower")),
        Headline("LadderUpper", msg("Upper bound of its interval"), Pick(_MACK["interval"], TOTAL, "Upper")),
        Headline("BestReserve", msg("Best estimate"), _BEST["reserve"], hint=msg("Without your factors or tail.")),
        Field("BestModel", msg("Its model"), 2, choices=(2, 1)),
        shared.first_note(_SELECTED),
        Excerpt(msg("Reserve by origin"), "SplitTable", ("Origin", "Paid", "Case reserve", "IBNR", "Reserve"), 16),
        Plot(
            Chart(
                "stacked", msg("Paid and selected reserve by origin"), "SelectedTable", "Origin", ("Latest", "Reserve")
            ),
            20,
            last=True,
        ),
        # Mack, the fourth, has the reserve of chain ladder.
        Excerpt(msg("Main methods"), "MethodTotals", ("Method", "Reserve", "Ultimate"), (8, 1, 7, 5, 6, 3)),
        *shared.how_to(
            [
                Step(_PAID.name, msg("Paste your cumulative paid triangle.")),
                Step(_INCURRED.name, msg("Paste your incurred triangle, or clear the example.")),
                Step(_PREMIUM.name, msg("Paste your earned premium, or clear the example.")),
                Step(_RATIOS.name, msg("Leave out the ratios that will not recur.")),
                Step(_FACTORS.name, msg("Choose the average and the tail, and type over any factor.")),
                Step(
                    _METHODS.name, msg("Choose a method for each origin, after reading the checks and the comparison.")
                ),
                Step(_DISCOUNTING.name, msg("Paste your yield curve.")),
                Step(_SIGN_OFF.name, msg("Record the booked reserve and who signed it.")),
            ],
            msg("The example is the heavy goods vehicle portfolio of Bouysfi and Hamma (INSEA, 2017)."),
            is_printed=False,
        ),
    ],
    is_one_page=True,
)

TEMPLATE = Template(
    _START.title,
    [
        *(_START, _PAID, _INCURRED, _PREMIUM, _RATIOS, _FACTORS, _CHECK_PAGE, _COMPARISON_PAGE, _METHODS, _RANGE),
        *(_DISCOUNTING, _SIGN_OFF),
        shared.notes_page(
            (_METHODS.name, _SELECTED),
            (_COMPARISON_PAGE.name, _COMPARISON),
            (_RANGE.name, _MACK),
            (msg("Cash flows"), _FLOWS),
            (_DISCOUNTING.name, _DISCOUNTED),
        ),
    ],
    {
        "ReadingOptions": {},
        "FactorOptions": _FACTOR_OPTIONS,
        "RangeOptions": {**_FACTOR_OPTIONS, "level": "RangeLevel", "distribution": "RangeLaw"},
        "ComparisonOptions": {**_FACTOR_OPTIONS, "methods": constant(_COMPARED), "model": "BestModel"},
        "SelectionOptions": {**_FACTOR_OPTIONS, "model": "BestModel"},
        "BestOptions": {"model": "BestModel"},
        "TimingOptions": {"timing": "PaymentTiming", "tail_years": "TailYears"},
        "DiscountOptions": {"spread": "RateSpread"},
    },
    {"OriginCount": [_ORIGIN_COUNT], "MethodOfEach": [_method_of(row) for row in range(MOST_ORIGINS)]},
)
