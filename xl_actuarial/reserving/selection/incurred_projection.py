"""Project the incurred triangle by a named method, and measure the reserve against paid."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, Unpack, get_args

from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.reserving.basics.intervals import Law
from xl_actuarial.reserving.basics.on_level import RateChanges
from xl_actuarial.reserving.basics.triangle_pairs import dated_like
from xl_actuarial.reserving.methods.against_paid import against_paid
from xl_actuarial.reserving.patterns.pattern import Selection
from xl_actuarial.reserving.selection.named_methods import METHODS, method_names
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma

Projection: TypeAlias = Literal[
    "chain_ladder", "london_chain", "london_pivot", "bornhuetter_ferguson", "cape_cod", "benktander", "mack"
]
_OWN_OPTIONS = {"london_chain": ("last_step", "slopes", "intercepts"), "london_pivot": ("pivot", "slopes")}


class ProjectionOptions(Selection, total=False):
    last_step: Literal["ratio", "mean_intercept"]
    slopes: Sequence[float | None] | None
    intercepts: Sequence[float | None] | None
    pivot: float | None
    groups: Sequence[str] | None
    trend: float
    decay: float
    iterations: int
    rate_changes: RateChanges
    policy_months: float | None
    last_sigma: LastSigma
    tail_sigma: float | None
    tail_se: float | None
    level: float
    distribution: Law


def incurred_projection(
    paid: TriangleLike,
    incurred: TriangleLike,
    method: Projection = "chain_ladder",
    premium: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    **options: Unpack[ProjectionOptions],
) -> Reserves:
    """Reserve = ultimate of the incurred triangle - latest paid. `paid` may be one column of latest amounts."""
    [name] = method_names([method], get_args(Projection))
    chosen, others = METHODS[name], {"premium": premium, "loss_ratio": loss_ratio}
    given = [*options, *(key for key, value in others.items() if value is not None)]
    if unused := [key for key in given if key not in (*chosen.inputs, *_OWN_OPTIONS.get(name, chosen.options))]:
        raise InputError(
            "{method} does not use {keys}. Leave it out, or choose another method.",
            method=chosen.title,
            keys=listed(unused),
        )
    if "premium" in chosen.inputs and premium is None:
        raise InputError("The argument {name} is empty. Select the cells that hold it.", name="premium")
    paid = as_triangle(paid)
    projection = chosen.compute(
        dated_like(paid, as_triangle(incurred)), *(others[key] for key in chosen.inputs[1:]), **options
    )
    return against_paid(projection, paid, options)
