"""Berquist-Sherman adjustments."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.reserving.methods.berquist_sherman import berquist_sherman_incurred, berquist_sherman_paid

_CLOSED = Argument("closed", kinds.TRIANGLE, "Cumulative numbers of closed claims, laid out as paid.")
_REPORTED = Argument("reported", kinds.TRIANGLE, "Cumulative numbers of reported claims, laid out as paid.")
_PAID, _INCURRED, *_COUNTS = (
    Sample(f"synthetic_settlement_{name}.csv") for name in ("paid", "incurred", "closed", "reported")
)
_OUTPUTS = {
    **shared.RESERVE_OUTPUTS,
    **shared.PATTERN_OUTPUTS,
    "adjusted": "The restated triangle, which any other method can take.",
    "comparison": "The reserve with and without the adjustment.",
    "disposal_rates": "Closed claims over the chain ladder ultimate of the reported count.",
    "adjusted_closed": "The closed counts at the latest disposal rate of each age.",
}
_OPTIONS = {
    "interpolation": "How paid is read off the closed count between two ages. Default: exponential.",
    **shared.PATTERN_OPTIONS,
}

FUNCTIONS = (
    Function(
        name="BERQUIST_SHERMAN_PAID",
        method=berquist_sherman_paid,
        title="Berquist-Sherman, paid",
        help="Chain ladder on paid amounts restated for a change in the speed of settlement.",
        menu="chain_ladder",
        arguments=(shared.PAID, _CLOSED, _REPORTED),
        outputs=_OUTPUTS,
        options=_OPTIONS,
        example=(_PAID, *_COUNTS),
        sheet=("summary", "comparison", "disposal_rates", "adjusted", "factors"),
    ),
    Function(
        name="BERQUIST_SHERMAN_INCURRED",
        method=berquist_sherman_incurred,
        title="Berquist-Sherman, incurred",
        help="Chain ladder on incurred amounts restated for a change in the strength of case reserves.",
        menu="chain_ladder",
        arguments=(shared.PAID, shared.INCURRED, _CLOSED, _REPORTED),
        outputs={
            **_OUTPUTS,
            "average_case": "The case reserve per open claim, before restating.",
            "trend": Single("The severity trend that was used."),
        },
        options={
            "trend": "The severity trend from one origin to the next. Default: that of paid per closed claim.",
            "settlement": "true restates for the speed of settlement too.",
            **_OPTIONS,
        },
        example=(_PAID, _INCURRED, *_COUNTS),
        example_options="trend=0.04; settlement=true",
        sheet=("summary", "comparison", "average_case", "adjusted", "factors"),
    ),
)
