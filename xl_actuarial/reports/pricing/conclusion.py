"""What the first page of a tariff concludes: its drivers, and how it does on rows that it has not seen."""

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.pricing.tariff.build import Tariff

_DRIVERS = 3


def drivers(tariff: Tariff) -> str:
    if not (names := tariff.table("drivers")["Variable"]):
        return msg("Every row has the same premium.")
    return msg("The premium depends most on {names}.", names=listed(names[:_DRIVERS]))


def verdict(tariff: Tariff) -> str:
    """A warning, unless the cross-validation shows that the tariff ranks risks."""
    try:
        gini, error, lift = tariff.number("cv_gini"), tariff.number("cv_gini_se"), tariff.table("cv_lift")["Lift"]
    except InputError as refusal:
        return warning("not_validated", "The hold-out test could not be run. {reason}", reason=refusal.message)
    text = msg(
        "On hold-out rows, the tenth with the lowest premiums costs {low:.0%} of the average and the tenth with the "
        "highest {high:.0%}. The Gini index is {gini:.2f}, with a standard error of {error:.2f}.",
        low=lift[0],
        high=lift[-2],
        gini=gini,
        error=error,
    )
    if gini > 2 * error or not tariff.plan.tables:
        return text
    return warning("ranks_by_chance", "The tariff may rank risks no better than chance. {note}", note=text)
