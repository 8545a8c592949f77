"""The tariff: a reference rate for each activity and sub-activity."""

from dataclasses import dataclass

from xl_actuarial.core.data import DataLike, Factor
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.workers_comp.rows import Rows


@dataclass(frozen=True, eq=False)
class Activities:
    """One entry per usable row. `position` finds it by activity and sub-activity, which is None if there are none."""

    activity: Factor
    sub_activity: Factor
    risk_class: Factor
    pricing_class: Factor
    reference_rate: Vector
    market_rate: Vector
    position: dict[tuple[Label, Label | None], int]

    @property
    def has_sub_activities(self) -> bool:
        return bool(self.sub_activity.levels)


def read_activities(table: DataLike, audit: Audit) -> Activities:
    rows = Rows(table, "activities", audit)
    activity = rows.labels("activity")
    sub_activity = rows.labels("sub_activity", needed=bool(rows.header("sub_activity")))
    risk_class = rows.labels("risk_class", needed=False)
    pricing_class = rows.labels("pricing_class", needed=bool(rows.header("pricing_class")))
    reference, market = rows.numbers("reference_rate", most=1), rows.numbers("market_rate", most=1, needed=False)
    rows.set_aside(reference < 1e-9, "reference_rate", msg("The value is zero."))
    rows.unique("activity", "sub_activity")
    kept = rows.finish()
    keys = zip(activity.labels()[kept], sub_activity.labels()[kept], strict=True)
    return Activities(
        activity[kept],
        sub_activity[kept],
        risk_class[kept],
        pricing_class[kept],
        reference[kept],
        market[kept],
        {key: at for at, key in enumerate(keys)},
    )
