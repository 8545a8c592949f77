"""Each reserving method, with the inputs and the options that it takes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.reserving.basics.intervals import Law
from xl_actuarial.reserving.basics.on_level import RateChanges
from xl_actuarial.reserving.best_estimate.estimate import TailChoice, best_estimate
from xl_actuarial.reserving.methods.against_paid import against_paid, aligned
from xl_actuarial.reserving.methods.bornhuetter_ferguson import benktander, bornhuetter_ferguson
from xl_actuarial.reserving.methods.cape_cod import cape_cod
from xl_actuarial.reserving.methods.case_run_off import case_run_off
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.methods.counts.listed_counts import with_listed_counts
from xl_actuarial.reserving.methods.de_vylder import de_vylder
from xl_actuarial.reserving.methods.london_chain import london_chain
from xl_actuarial.reserving.methods.london_pivot import london_pivot
from xl_actuarial.reserving.methods.loss_ratio_method import loss_ratio_method
from xl_actuarial.reserving.methods.taylor import Rule, taylor
from xl_actuarial.reserving.patterns.pattern import Selection
from xl_actuarial.reserving.patterns.tails import TailCurve
from xl_actuarial.reserving.regulatory.settlement_pattern import settlement_pattern
from xl_actuarial.reserving.stochastic.bootstrap import bootstrap
from xl_actuarial.reserving.stochastic.changing_settlement_rate import changing_settlement_rate
from xl_actuarial.reserving.stochastic.clark import clark_cape_cod, clark_ldf
from xl_actuarial.reserving.stochastic.growth_curves import Growth
from xl_actuarial.reserving.stochastic.increments.triangle_glm import Family, triangle_glm
from xl_actuarial.reserving.stochastic.joint.multivariate import paid_beside_incurred
from xl_actuarial.reserving.stochastic.joint.paid_incurred import paid_incurred_chain
from xl_actuarial.reserving.stochastic.mack.bootstrap import mack_bootstrap
from xl_actuarial.reserving.stochastic.mack.standard_error import mack
from xl_actuarial.reserving.stochastic.mack.variance import LastSigma
from xl_actuarial.reserving.stochastic.munich import munich


class MethodOptions(Selection, total=False):
    """The options of several methods at once. Each method takes those that concern it."""

    inflation: Rule | float | Sequence[float]
    groups: Sequence[str] | None
    trend: float
    decay: float
    iterations: int
    floor: bool
    rate_changes: RateChanges
    policy_months: float | None
    counts: Sequence[float]
    last_sigma: LastSigma
    tail_sigma: float | None
    tail_se: float | None
    level: float
    distribution: Law
    growth: Growth
    max_age: float | None
    divisor_floor: float
    incurred_exclude: Sequence[str]
    incurred_factors: Mapping[str, float] | Sequence[float | None] | None
    incurred_tail: float | TailCurve
    model: int
    draws: int
    seed: int


PATTERN = tuple(Selection.__annotations__)
AVERAGING = ("average", "periods", "drop_high", "drop_low", "preserve", "from_zero", "exclude_calendar")
"""The pattern options that name no cell and no factor, and so carry over to another triangle."""
_OWN = ("incurred_exclude", "incurred_factors", "incurred_tail")
_VARIANCE, _SIMULATION = ("last_sigma", "tail_sigma", "tail_se"), ("draws", "seed", "level")
_ON_PREMIUM = ("floor", "rate_changes", "policy_months")
_INTERVAL = ("level", "distribution")
_PREMIUM, _BOTH = ("paid", "premium", "loss_ratio"), ("paid", "incurred")


@dataclass(frozen=True)
class Method:
    """`compute` takes the named `inputs` in order, and `options`. `function` is its worksheet function.

    It can do without the inputs in `optional`.
    """

    title: str
    function: str
    compute: Callable[..., Reserves]
    inputs: tuple[str, ...] = ("paid",)
    options: tuple[str, ...] = ()
    optional: tuple[str, ...] = ("loss_ratio",)


def _case_reserves(paid: Triangle, incurred: Triangle) -> Reserves:
    return Reserves(title=msg("Case reserves"), triangle=aligned(paid, incurred), ultimate=incurred.latest)


def _on_incurred(title: str, method: Method, *options: str) -> Method:
    def compute(paid: Triangle, incurred: Triangle, *others: Any, **keywords: Any) -> Reserves:
        keywords = {key.removeprefix("incurred_"): value for key, value in keywords.items()}
        return against_paid(method.compute(incurred, *others, **keywords), paid, keywords)

    return Method(title, "INCURRED_PROJECTION", compute, (*_BOTH, *method.inputs[1:]), options)


def _glm(title: str, family: Family) -> Method:
    return Method(title, "TRIANGLE_GLM", partial(triangle_glm, family=family), options=_INTERVAL)


def _munich(title: str, basis: Literal["paid", "incurred"]) -> Method:
    return Method(
        title, "MUNICH", partial(munich, basis=basis), _BOTH, ("periods", "exclude", "last_sigma", *_INTERVAL)
    )


def _without(*keys: str) -> tuple[str, ...]:
    return tuple(key for key in PATTERN if key not in keys)


METHODS: dict[str, Method] = {
    "chain_ladder": Method(msg("Chain ladder"), "CHAINLADDER", chain_ladder, options=PATTERN),
    "chain_ladder_min_max": Method(
        msg("Chain ladder without extremes"),
        "CHAINLADDER",
        partial(chain_ladder, drop_high=1, drop_low=1),
        options=_without("drop_high", "drop_low"),
    ),
    "chain_ladder_calendar": Method(
        msg("Calendar-weighted chain ladder"),
        "CHAINLADDER",
        partial(chain_ladder, average="calendar"),
        options=_without("average"),
    ),
    "london_chain": Method(msg("London chain"), "LONDON_CHAIN", london_chain),
    "london_pivot": Method(msg("London pivot"), "LONDON_PIVOT", london_pivot),
    "de_vylder": Method(msg("De Vylder"), "DE_VYLDER", de_vylder),
    "taylor": Method(msg("Taylor separation"), "TAYLOR", taylor, options=("inflation",)),
    "simple_loss_ratio": Method(
        msg("Simple loss ratio"), "LOSS_RATIO_METHOD", loss_ratio_method, _PREMIUM, (*PATTERN, *_ON_PREMIUM)
    ),
    "complementary_loss_ratio": Method(
        msg("Complementary loss ratio"),
        "LOSS_RATIO_METHOD",
        partial(loss_ratio_method, method="complementary"),
        _PREMIUM,
        (*PATTERN, *_ON_PREMIUM),
    ),
    "bornhuetter_ferguson": Method(
        msg("Bornhuetter-Ferguson"), "BORNHUETTER_FERGUSON", bornhuetter_ferguson, _PREMIUM, (*PATTERN, *_ON_PREMIUM)
    ),
    "cape_cod": Method(
        msg("Cape Cod"), "CAPE_COD", cape_cod, _PREMIUM[:2], (*PATTERN, *_ON_PREMIUM, "groups", "trend", "decay")
    ),
    "benktander": Method(msg("Benktander"), "BENKTANDER", benktander, _PREMIUM, (*PATTERN, *_ON_PREMIUM, "iterations")),
    "mack": Method(msg("Mack"), "MACK", mack, options=(*PATTERN, *_VARIANCE, *_INTERVAL)),
    "bootstrap": Method(
        msg("ODP bootstrap"), "BOOTSTRAP", bootstrap, options=(*PATTERN, *_SIMULATION, "divisor_floor")
    ),
    "mack_bootstrap": Method(
        msg("Mack bootstrap"), "MACK_BOOTSTRAP", mack_bootstrap, options=(*PATTERN, *_VARIANCE, *_SIMULATION)
    ),
    "glm_odp": _glm(msg("ODP GLM"), "odp"),
    "glm_gamma": _glm(msg("Gamma GLM"), "gamma"),
    "glm_lognormal": _glm(msg("Lognormal GLM"), "lognormal"),
    "glm_inverse_gaussian": _glm(msg("Inverse Gaussian GLM"), "inverse_gaussian"),
    "clark_ldf": Method(msg("Clark LDF"), "CLARK_LDF", clark_ldf, options=(*_INTERVAL, "growth", "max_age")),
    "clark_cape_cod": Method(
        msg("Clark Cape Cod"), "CLARK_CAPE_COD", clark_cape_cod, _PREMIUM[:2], (*_INTERVAL, "growth", "max_age")
    ),
    "changing_settlement_rate": Method(
        msg("Changing settlement rate"), "CHANGING_SETTLEMENT_RATE", changing_settlement_rate, options=_SIMULATION
    ),
}
METHODS |= {
    "incurred_chain_ladder": _on_incurred(msg("Chain ladder on incurred"), METHODS["chain_ladder"], *AVERAGING, *_OWN),
    "incurred_london_chain": _on_incurred(msg("London chain on incurred"), METHODS["london_chain"]),
    "incurred_london_pivot": _on_incurred(msg("London pivot on incurred"), METHODS["london_pivot"]),
    "incurred_bornhuetter_ferguson": _on_incurred(
        msg("BF on incurred"), METHODS["bornhuetter_ferguson"], *AVERAGING, *_OWN, *_ON_PREMIUM
    ),
    "incurred_mack": _on_incurred(
        msg("Mack on incurred"), METHODS["mack"], *AVERAGING, *_OWN, "last_sigma", *_INTERVAL
    ),
    "munich": _munich(msg("Munich (paid)"), "paid"),
    "munich_incurred": _munich(msg("Munich (incurred)"), "incurred"),
    "case_reserves": Method(msg("Case reserves"), "CASE_BY_CASE", _case_reserves, _BOTH),
    "settlement_pattern": Method(msg("Settlement pattern"), "SETTLEMENT_PATTERN", settlement_pattern, _BOTH),
    "best_estimate": Method(
        msg("Best estimate"),
        "BEST_ESTIMATE",
        best_estimate,
        (*_BOTH, "premium"),
        ("model", *TailChoice.__annotations__, *_SIMULATION),
        optional=("incurred", "premium"),
    ),
    "additive": Method(
        msg("Additive method"),
        "LOSS_RATIO_METHOD",
        partial(loss_ratio_method, method="additive"),
        _PREMIUM[:2],
        (*_without("average", "factors", "tail_attach"), *_ON_PREMIUM),
    ),
    "case_run_off": Method(
        msg("Run-off of case reserves"), "CASE_RUN_OFF", case_run_off, _BOTH, ("periods", "exclude", "exclude_calendar")
    ),
    "paid_incurred_chain": Method(
        msg("Paid-incurred chain"), "PAID_INCURRED_CHAIN", paid_incurred_chain, _BOTH, _INTERVAL
    ),
    "multivariate": Method(
        msg("Multivariate (paid)"), "MULTIVARIATE_CHAINLADDER", paid_beside_incurred, _BOTH, _INTERVAL
    ),
    "frequency_severity": Method(
        msg("Frequency and severity"), "FREQUENCY_SEVERITY", with_listed_counts, ("paid", "counts"), AVERAGING
    ),
}
