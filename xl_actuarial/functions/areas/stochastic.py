"""Reserves with a distribution: the bootstraps, one-year risk, Munich, GLMs and Clark's curves."""

from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.chain_ladder import MACK
from xl_actuarial.functions.declaration import Function
from xl_actuarial.reserving.bootstrap import bootstrap
from xl_actuarial.reserving.mack_bootstrap import mack_bootstrap
from xl_actuarial.reserving.one_year_risk import one_year_risk

_MACK_OPTIONS = {key: MACK.options[key] for key in (*shared.PATTERN_OPTIONS, "last_sigma", "tail_sigma", "tail_se")}
_SIMULATION_OPTIONS = {
    "draws": "The number of simulations. Default: 10,000.",
    "seed": "The same seed gives the same draws. Default: 1.",
    "level": shared.INTERVAL_OPTIONS["level"],
    "percentiles": shared.INTERVAL_OPTIONS["percentiles"],
}
_SIMULATION_OUTPUTS = {
    **shared.RESERVE_OUTPUTS,
    **shared.SE_OUTPUT,
    "summary": "Latest, ultimate, mean reserve and standard deviation by origin, with a total.",
    "interval": "The central interval of the draws, by origin and in total.",
    "percentiles": "Percentiles of the total reserve, each with its TVaR (the mean beyond it).",
    "statistics": "The mean beside the chain ladder reserve, the simulation error, the skewness and the seed.",
    "histogram": "The draws of the total reserve in classes; the first and last classes are open.",
    "simulations": "The total reserve of every draw, in one column.",
    "residuals": "The residuals, before any adjustment.",
}
_SIMULATION_SHEET = ("summary", "percentiles", "interval", "statistics")

BOOTSTRAP = Function(
    name="BOOTSTRAP",
    method=bootstrap,
    title="ODP bootstrap",
    help="The distribution of the chain ladder reserve by the over-dispersed Poisson bootstrap, with quantiles "
    "and TVaR.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs={**_SIMULATION_OUTPUTS, "dispersion": "The Pearson dispersion."},
    options={
        **_SIMULATION_OPTIONS,
        "residuals": "scaled corrects for degrees of freedom; hat corrects for leverage and centres; plain does "
        "neither. Default: scaled.",
        "process": "The law of the future payments; none leaves the estimation error alone. Default: gamma.",
        **{key: text for key, text in shared.PATTERN_OPTIONS.items() if key != "average"},
    },
    example=(shared.HGV_PAID,),
    example_options="draws=1000",
    sheet=_SIMULATION_SHEET,
)

MACK_BOOTSTRAP = Function(
    name="MACK_BOOTSTRAP",
    method=mack_bootstrap,
    title="Mack bootstrap",
    help="The distribution of the chain ladder reserve by resampling the link ratios of Mack's model. "
    "It suits incurred triangles too.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs=_SIMULATION_OUTPUTS,
    options={
        **_SIMULATION_OPTIONS,
        "process": "The law of each next cumulative amount; none leaves the estimation error alone. Default: gamma.",
        **_MACK_OPTIONS,
    },
    example=(shared.HGV_PAID,),
    example_options="draws=1000",
    sheet=_SIMULATION_SHEET,
)

ONE_YEAR_RISK = Function(
    name="ONE_YEAR_RISK",
    method=one_year_risk,
    title="One-year risk",
    help="The Merz-Wüthrich standard error of next year's claims development result, and its run-off.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs={
        **shared.RESERVE_OUTPUTS,
        "summary": "The chain ladder reserve and its one-year standard error by origin, with a total.",
        "se": "The one-year standard error of the total.",
        "mack_se": "Mack's standard error of the total, to ultimate.",
        "errors": "The one-year error beside Mack's, by origin and in total.",
        "run_off": "By future year: the opening reserve, that year's error, and the error still to come.",
        "run_off_by_origin": "The error of each future year's result, by origin.",
        "interval": "The interval of next year's payments plus closing reserve, by origin and in total.",
        "percentiles": "Percentiles of next year's payments plus closing reserve.",
    },
    options={
        "ages_per_year": "How many columns make a year: 4 for quarterly ages. Default: as many as make one origin.",
        **_MACK_OPTIONS,
        **shared.INTERVAL_OPTIONS,
    },
    example=(shared.HGV_PAID,),
    sheet=("summary", "errors", "run_off", "percentiles"),
)

FUNCTIONS = (BOOTSTRAP, MACK_BOOTSTRAP, ONE_YEAR_RISK)
