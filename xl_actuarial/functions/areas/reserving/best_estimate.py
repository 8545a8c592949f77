"""The best estimate, and the changing settlement rate model that enters it."""

from dataclasses import replace

from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving.stochastic import BOOTSTRAP
from xl_actuarial.functions.declaration import Function, Single
from xl_actuarial.reserving.best_estimate.estimate import TailChoice, best_estimate
from xl_actuarial.reserving.stochastic.changing_settlement_rate import changing_settlement_rate

_SIMULATION_OPTIONS = {key: BOOTSTRAP.options[key] for key in ("draws", "seed", "level", "percentiles")}

MODEL_OPTION = {
    "model": "The model of the best estimate. 2 is bounded and more accurate; reports and templates use it. Default: 1."
}

BEST_ESTIMATE = Function(
    name="BEST_ESTIMATE",
    method=best_estimate,
    title="Best estimate",
    help="A weighted blend of several methods, with a range fitted to real run-off. "
    "Without a tail it runs to the triangle's last age.",
    menu="stochastic",
    arguments=(shared.PAID, replace(shared.INCURRED, optional=True), replace(shared.PREMIUM, optional=True)),
    outputs={
        **shared.RESERVE_OUTPUTS,
        **shared.SE_OUTPUT,
        **shared.COMPLETED_OUTPUT,
        **shared.INTERVAL_OUTPUTS,
        "summary": "Latest, ultimate, reserve and standard error by origin, with a total.",
        "weights": "The weight and the total reserve of each method; the last row is the best estimate.",
        "methods": "The reserve of each method by origin.",
        "adjustments": "By origin: the blend, each adjustment that leads to the reserve, and their main reasons.",
        "errors": "The standard error with its sources, or in model 2 with the mean misses above and below.",
        "histogram": BOOTSTRAP.outputs["histogram"],
        "simulations": BOOTSTRAP.outputs["simulations"],
        "tail": shared.PATTERN_OUTPUTS["tail"],
    },
    options={
        **MODEL_OPTION,
        **{key: shared.PATTERN_OPTIONS[key] for key in TailChoice.__annotations__},
        **_SIMULATION_OPTIONS,
    },
    example=(shared.HGV_PAID, shared.HGV_INCURRED, shared.HGV_PREMIUM),
    example_options="draws=1000",
    sheet=("summary", "adjustments", "weights", "percentiles", "interval", "errors", "methods"),
)

CHANGING_SETTLEMENT_RATE = Function(
    name="CHANGING_SETTLEMENT_RATE",
    method=changing_settlement_rate,
    title="Changing settlement rate",
    help="Meyers' Bayesian model of paid amounts in which each origin may settle faster or slower than the one "
    "before, with a convergence check.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs={
        **{key: text for key, text in BOOTSTRAP.outputs.items() if key not in ("residuals", "dispersion")},
        "parameters": "By age: beta, sigma, and the share developed for the oldest and the newest origin.",
        "gamma": Single("The change in settlement rate from one origin to the next; positive means faster."),
        "convergence": "The split R-hat of each parameter: near 1 when the chains agree.",
        "r_hat": Single("The largest R-hat. Above 1.1, raise iterations."),
    },
    options={"iterations": "The length of each of the 50 chains, after warm-up. Default: 400.", **_SIMULATION_OPTIONS},
    example=(shared.HGV_PAID,),
    example_options="iterations=200; draws=1000",
    sheet=("summary", "percentiles", "interval", "parameters", "statistics"),
)

FUNCTIONS = (BEST_ESTIMATE, CHANGING_SETTLEMENT_RATE)
