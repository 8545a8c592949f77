"""The reserving methods that use premium."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Single
from xl_actuarial.reserving.methods.bornhuetter_ferguson import benktander, bornhuetter_ferguson
from xl_actuarial.reserving.methods.cape_cod import cape_cod
from xl_actuarial.reserving.methods.loss_ratio_method import loss_ratio_method

LOSS_RATIO = Argument(
    "loss_ratio",
    kinds.BY_ORIGIN,
    "The expected loss ratio, such as 0.75, or one per origin. Default: estimated from the triangle.",
    optional=True,
)
CAPE_COD_OPTIONS = {
    "groups": "A group name for each origin, in order; each group has its own loss ratio. Default: one group.",
    "trend": "The growth of the loss ratio from one origin to the next. Default: 0.",
    "decay": "The weight of the next origin in an origin's loss ratio, from 0 to 1. Default: 1.",
}
ON_LEVEL_OPTIONS = {
    "rate_changes": "Rate changes as date:change pairs, such as 2020-07-01:5%. The loss ratio is then on level.",
    "policy_months": "The term of a policy; 0 for underwriting years or changes that apply at once. Default: 12.",
}
FLOOR = {"floor": "true sets the negative reserves of a method with premium to 0. Default: false."}
ITERATIONS = {"iterations": "Benktander's steps: 1 is Bornhuetter-Ferguson, and many lead to chain ladder. Default: 2."}
_OUTPUTS = {
    **shared.RESERVE_OUTPUTS,
    **shared.COMPLETED_OUTPUT,
    "parameters": "By origin: the premium and the latest, expected and ultimate loss ratios.",
    "loss_ratio": Single("The expected loss ratio, averaged over the premium."),
    **shared.PATTERN_OUTPUTS,
}
_OPTIONS = FLOOR | ON_LEVEL_OPTIONS | shared.PATTERN_OPTIONS
_EXAMPLE = (shared.HGV_PAID, shared.HGV_PREMIUM)
_SHEET = ("summary", "parameters", "factors")

FUNCTIONS = (
    Function(
        name="LOSS_RATIO_METHOD",
        method=loss_ratio_method,
        title="Loss ratio method",
        help="Ultimate as a loss ratio times the premium, by the simple, complementary or additive method.",
        menu="loss_ratio",
        arguments=(shared.TRIANGLE, shared.PREMIUM, LOSS_RATIO),
        outputs={
            **_OUTPUTS,
            "by_age": "The loss ratio at each age, and the logarithmic curve through them.",
            "curve": "The intercept, slope and R² of that curve.",
        },
        options={
            "method": "simple (default) takes the oldest origin's loss ratio. complementary reads a curve of the loss "
            "ratios by age, and leaves fully developed origins as they are. additive adds the "
            "incremental loss ratio of each later age.",
            **_OPTIONS,
        },
        example=_EXAMPLE,
        sheet=("summary", "parameters", "by_age", "curve"),
    ),
    Function(
        name="BORNHUETTER_FERGUSON",
        method=bornhuetter_ferguson,
        title="Bornhuetter-Ferguson",
        help="Reserve as the undeveloped share of an expected loss ratio times the premium.",
        menu="mixed",
        arguments=(shared.TRIANGLE, shared.PREMIUM, LOSS_RATIO),
        outputs=_OUTPUTS,
        options=_OPTIONS,
        example=_EXAMPLE,
        sheet=_SHEET,
    ),
    Function(
        name="CAPE_COD",
        method=cape_cod,
        title="Cape Cod",
        help="Bornhuetter-Ferguson with the loss ratio estimated from the triangle, with groups, trend and decay.",
        menu="mixed",
        arguments=(shared.TRIANGLE, shared.PREMIUM),
        outputs=_OUTPUTS,
        options=CAPE_COD_OPTIONS | _OPTIONS,
        example=_EXAMPLE,
        sheet=_SHEET,
    ),
    Function(
        name="BENKTANDER",
        method=benktander,
        title="Benktander",
        help="A blend of chain ladder and Bornhuetter-Ferguson, weighted by the share developed.",
        menu="mixed",
        arguments=(shared.TRIANGLE, shared.PREMIUM, LOSS_RATIO),
        outputs=_OUTPUTS,
        options=ITERATIONS | _OPTIONS,
        example=_EXAMPLE,
        sheet=_SHEET,
    ),
)
