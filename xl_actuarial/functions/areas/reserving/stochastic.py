"""Reserves with a distribution: the bootstraps, one-year risk, Munich, GLMs and Clark's curves."""

from dataclasses import replace

from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.areas.reserving.chain_ladder import MACK
from xl_actuarial.functions.declaration import Argument, Function, Single
from xl_actuarial.reserving.stochastic.bootstrap import bootstrap
from xl_actuarial.reserving.stochastic.clark import clark_cape_cod, clark_ldf
from xl_actuarial.reserving.stochastic.increments.triangle_glm import triangle_glm
from xl_actuarial.reserving.stochastic.mack.bootstrap import mack_bootstrap
from xl_actuarial.reserving.stochastic.munich import munich
from xl_actuarial.reserving.stochastic.one_year_risk import one_year_risk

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
    **shared.PATTERN_OUTPUTS,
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
    outputs={**_SIMULATION_OUTPUTS, "dispersion": Single("The Pearson dispersion.")},
    options={
        **_SIMULATION_OPTIONS,
        "residuals": "scaled corrects for degrees of freedom and hat for leverage, and both centre; plain does "
        "nothing. Default: scaled.",
        "process": "The law of the future payments; none leaves the estimation error alone. Default: gamma.",
        "divisor_floor": "Holds the divisor of each resampled factor at this share of its fitted value or more, "
        "to steady a sparse triangle; 0 leaves it free. Default: 0.25.",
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
        "se": Single("The one-year standard error of the total."),
        "mack_se": Single("Mack's standard error of the total, to ultimate."),
        "errors": "The one-year error beside Mack's, by origin and in total.",
        "run_off": "By future year: the opening reserve, that year's error, and the error still to come.",
        "run_off_by_origin": "The error of each future year's result, by origin.",
        "interval": "The interval of next year's payments plus closing reserve, by origin and in total.",
        "percentiles": "Percentiles of next year's payments plus closing reserve.",
        **shared.PATTERN_OUTPUTS,
    },
    options={
        "ages_per_year": "How many columns make a year: 4 for quarterly ages. Default: read from the labels.",
        **_MACK_OPTIONS,
        **shared.INTERVAL_OPTIONS,
    },
    example=(shared.HGV_PAID,),
    sheet=("summary", "errors", "run_off", "percentiles"),
)

_ERROR_OUTPUTS = shared.RESERVE_OUTPUTS | shared.COMPLETED_OUTPUT | shared.SE_OUTPUT | shared.INTERVAL_OUTPUTS

MUNICH = Function(
    name="MUNICH",
    method=munich,
    title="Munich chain ladder",
    help="Projects paid and incurred together, so that their ultimates come closer. The reserve is measured "
    "against paid.",
    menu="stochastic",
    arguments=(shared.PAID, shared.INCURRED),
    outputs={
        **_ERROR_OUTPUTS,
        "se": Single("An indicative standard error of the total: Mack's formula on the Munich projection."),
        "completed": "The paid triangle completed to its last age.",
        "completed_incurred": "The incurred triangle completed to its last age.",
        "ultimates": "Both ultimates and their ratio, beside those of separate chain ladders.",
        "paid_ultimate": Single("The total paid ultimate."),
        "incurred_ultimate": Single("The total incurred ultimate."),
        "lambda_paid": Single("The slope of the paid residual plot."),
        "lambda_incurred": Single("The slope of the incurred residual plot."),
        "parameters": "By age: the factors, sigmas and rhos of both triangles, and paid over incurred.",
        "paid_residuals": "Residuals of the paid link ratios against those of incurred over paid.",
        "incurred_residuals": "Residuals of the incurred link ratios against those of paid over incurred.",
    },
    options={
        "basis": "Which ultimate the summary shows. Default: paid.",
        "lambda_cells": "estimated leaves ages with a single link ratio out of lambda. Default: all.",
        **{key: MACK.options[key] for key in ("last_sigma", "periods", "exclude")},
        **shared.INTERVAL_OPTIONS,
    },
    example=(shared.HGV_PAID, shared.HGV_INCURRED),
    sheet=("summary", "ultimates", "interval", "parameters"),
)

TRIANGLE_GLM = Function(
    name="TRIANGLE_GLM",
    method=triangle_glm,
    title="GLM on increments",
    help="Reserve and prediction error from a GLM with origin and age effects, with residual tests and "
    "comparable AICs.",
    menu="stochastic",
    arguments=(
        shared.TRIANGLE,
        Argument(
            "family",
            kinds.VALUE,
            "odp (default), gamma, lognormal, inverse_gaussian, or tweedie with the option variance_power.",
            optional=True,
        ),
    ),
    outputs={
        **_ERROR_OUTPUTS,
        "errors": MACK.outputs["errors"],
        "coefficients": "The intercept and the origin and age effects on the log scale, with standard errors.",
        "fitted": "The fitted increment of every cell, past and future.",
        "residuals": "One row per fitted cell, with its residuals and leverage; the latest calendar period is 0.",
        "tests": "Whether the studentised residuals are normal and of even spread.",
        "statistics": "Degrees of freedom, dispersion, deviance and AIC.",
        "families": "The reserve, error and AIC of the four families, or why one cannot be fitted.",
        "dispersion": Single("The Pearson dispersion; for the lognormal, the variance of the logarithms."),
        "deviance": Single("The deviance. It does not exist with a negative increment."),
        "aic": Single("The AIC of the amounts, comparable between gamma, lognormal and inverse_gaussian."),
    },
    options={
        "variance_power": "The power of the mean in the variance, from 1 (odp) to 3 (inverse Gaussian).",
        "exclude": "Increments to leave out of the fit, as origin:age.",
        **shared.INTERVAL_OPTIONS,
        "level": "The probability of the interval, and the level of the tests. Default: 0.95.",
    },
    example=(shared.HGV_PAID, "gamma"),
    sheet=("summary", "families", "tests", "statistics", "interval", "errors", "coefficients"),
)

CLARK_LDF = Function(
    name="CLARK_LDF",
    method=clark_ldf,
    title="Clark LDF",
    help="Reserve and standard error from a loglogistic or Weibull growth curve, which includes a tail.",
    menu="stochastic",
    arguments=(shared.TRIANGLE,),
    outputs={
        **_ERROR_OUTPUTS,
        "errors": MACK.outputs["errors"],
        "parameters": "Omega, theta, the dispersion and the tail factor.",
        "tail": Single("The factor from the last age to max_age."),
        "curve": "The fitted and the observed share developed at each age.",
        "residuals": "One row per increment, with its fitted amount and scaled Pearson residual.",
    },
    options={
        "growth": "The growth curve. Default: loglogistic.",
        "max_age": "The age at which development ends, in origin periods (years, as a rule). Default: never.",
        "first_age": "The age of the first column, in origin periods. Default: read from the age labels.",
        **shared.INTERVAL_OPTIONS,
    },
    example=(shared.HGV_PAID,),
    sheet=("summary", "parameters", "interval", "errors", "curve"),
)

CLARK_CAPE_COD = replace(
    CLARK_LDF,
    name="CLARK_CAPE_COD",
    method=clark_cape_cod,
    title="Clark Cape Cod",
    help="Reserve and standard error from a growth curve and one loss ratio, fitted together.",
    arguments=(shared.TRIANGLE, shared.PREMIUM),
    outputs={**CLARK_LDF.outputs, "loss_ratio": Single("The expected loss ratio at max_age.")},
    example=(shared.HGV_PAID, shared.HGV_PREMIUM),
)

FUNCTIONS = (BOOTSTRAP, MACK_BOOTSTRAP, ONE_YEAR_RISK, MUNICH, TRIANGLE_GLM, CLARK_LDF, CLARK_CAPE_COD)
