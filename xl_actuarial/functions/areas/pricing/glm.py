"""Generalised linear models."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.pricing.glm.fit import glm_fit, glm_predict
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.glm.selection.holdout import glm_holdout
from xl_actuarial.pricing.glm.selection.interactions import glm_interactions
from xl_actuarial.pricing.glm.selection.stepwise import glm_stepwise

POLICIES = Sample("synthetic_policies.csv")
DATA = Argument("data", kinds.DATA, "The records, with a header row.")
FORMULA = Argument(
    "formula",
    kinds.VALUE,
    'The model, such as "claims ~ region + C(group) + spline(age) + region:sex". Terms after | are the zero part.',
)
FAMILY = Argument(
    "family",
    kinds.VALUE,
    "poisson (default), odp, negative_binomial, zip, zinb, normal, gamma, inverse_gaussian, lognormal, binomial or "
    "tweedie.",
    optional=True,
)

LEVEL = {"level": "The level of intervals. Default: 0.95."}
GROUPS = {"groups": "The number of groups in lift and Hosmer-Lemeshow tables. Default: 10."}
ROW_OPTIONS = {
    "exposure": "The column that multiplies the mean, such as years insured: the offset of a log link.",
    "where": "Fit only the rows that meet a condition, such as claims>0 and region<>North.",
}
MODEL_OPTIONS = {
    **ROW_OPTIONS,
    "weights": "The column of prior weights. Default: 1, or the divisor of a response such as cost/claims.",
    "base": "The base level: first (default), last, exposure for the largest, or named as region:North, sex:F.",
    "fixed": "Relativities to impose while the rest is refitted, as region:South:1.2, sex:F:1.",
    "link": "Default: identity for the normal and lognormal, logit for the binomial, otherwise log.",
    "link_power": "The exponent of link=power.",
    "power": "The Tweedie's variance power, from 1.01 to 1.99, or estimate. Default: 1.5.",
    "alpha": "The negative binomial's dispersion, to hold it fixed. Default: estimated.",
    "dispersion": "The dispersion behind errors and tests: pearson (default), deviance, ml, or a number.",
    "max_iterations": "The most Newton steps before the fit is refused. Default: 200.",
}
RANKING_OUTPUTS = {
    "lift": "Observed against predicted, in groups of equal exposure from the lowest prediction to the highest.",
    "lorenz": "The ordered Lorenz curve.",
    "gini": Single("The Gini index of the ordered Lorenz curve."),
}
FOLD_OUTPUTS = {
    "cross_validation": "Gini, deviance explained and balance on each fold, fitted without it, with their mean and "
    "spread.",
    "cv_lift": "The lift over all folds, with the lowest and highest of the folds.",
    "cv_gini": Single("The mean Gini index of the folds. Every row is tested once, so it depends little on the seed."),
    "cv_gini_se": Single("Its standard error."),
}
FOLDS = {"folds": "The number of folds of the cross-validation. Default: 5."}
MODEL_OUTPUTS = {
    "coefficients": "Each coefficient with its standard error, limits and Wald test; base levels are left out.",
    "relativities": "exp(coefficient) by level with bounds and exposure, where the link makes it a multiplier.",
    "effects": "The relativities, or coefficients, that are charted: the 14 most significant.",
    "covariance": "The covariance matrix of the coefficients.",
    "parameters": "The dispersion, alpha or gamma shape, with limits.",
    "statistics": "Deviance, Pearson's statistic, log-likelihood, AIC, AICc, BIC and totals.",
    "tests": "The model against its intercept; deviance, Pearson and Hosmer-Lemeshow tests of fit.",
    "type1": "Likelihood ratio tests of the terms, added in order.",
    "type3": "Likelihood ratio tests of each term, given all the others.",
    "anova": "F, R² and root mean square error, for the normal and lognormal.",
    "hosmer_lemeshow": "Events observed and expected by group; for counts, the event is at least one claim.",
    "counts": "The number of rows with each count, observed and expected.",
    "one_way": "Observed and fitted means, and residuals, by level of each variable.",
    "residuals": "By row: the fitted value, and the Pearson and deviance residuals.",
    "residual_sample": "Up to 400 residuals, as they are charted.",
    "qq": "Deviance residuals against normal quantiles.",
    **RANKING_OUTPUTS,
    "formula": Single("The formula, written out in full."),
    "deviance": Single("The deviance, not divided by the dispersion."),
    "null_deviance": Single("The deviance of the intercept alone."),
    "pearson": Single("Pearson's chi-square statistic."),
    "residual_df": Single("The residual degrees of freedom."),
    "dispersion": Single("The dispersion behind errors and tests; 1 for families that have none."),
    "alpha": Single("The negative binomial's dispersion."),
    "log_likelihood": Single("The log-likelihood, on the scale of the response."),
    "aic": Single("Akaike's information criterion."),
    "aicc": Single("Akaike's criterion, corrected for small samples."),
    "bic": Single("Schwarz's Bayesian information criterion."),
}
_CRITERION = {"criterion": "What ranks the models: aic (default) or bic."}

FUNCTIONS = (
    Function(
        name="GLM_FIT",
        method=glm_fit,
        title="Fit a GLM",
        help="A generalised linear model from a formula: coefficients, relativities, tests and residuals.",
        menu="glm",
        arguments=(DATA, FORMULA, FAMILY),
        outputs={"summary": "Each level, the base included, with its estimate and relativity.", **MODEL_OUTPUTS},
        options={**MODEL_OPTIONS, **LEVEL, **GROUPS},
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + sex + region", "poisson"),
        example_options="exposure=exposure",
        sheet=("summary", "statistics", "type3", "tests", "parameters"),
    ),
    Function(
        name="GLM_PREDICT",
        method=glm_predict,
        title="GLM predictions",
        help="Fits a GLM and gives the expected response of new rows, with a confidence interval.",
        menu="glm",
        arguments=(DATA, FORMULA, Argument("new_data", kinds.DATA, "The rows to predict, with a header row."), FAMILY),
        outputs={
            "summary": "By new row: the expected response, with the confidence interval of that mean.",
            "detail": "The same, with the linear predictor, its standard error and the probability of an extra zero.",
            "predicted": "The predictions alone, under a header.",
            "first_rows": "The first 100 predictions, as they are charted.",
            "total": Single("The sum of the predictions."),
        },
        options={
            **MODEL_OPTIONS,
            **LEVEL,
            "unseen": "For a level that the fitted data lacks: refuse (default), base or blank.",
            "scenario": "lower or upper puts every coefficient at that bound; significant zeroes the others.",
        },
        example=(POLICIES, "claims ~ spline(age, 3) + sex + region", Sample("synthetic_quotes.csv")),
        example_options="exposure=exposure",
    ),
    Function(
        name="GLM_STEPWISE",
        method=glm_stepwise,
        title="Stepwise choice of terms",
        help="Chooses among the terms of a formula by forward, backward or stepwise search.",
        menu="glm",
        arguments=(DATA, FORMULA, FAMILY),
        outputs={"summary": "Each step of the search.", "terms": "Whether each term is kept.", **MODEL_OUTPUTS},
        options={
            **MODEL_OPTIONS,
            "direction": "both (default) and backward start from the full model, forward from the intercept.",
            "criterion": "aic (default), bic, p_value, adjusted_r2, or wald: a term goes if any level fails its test.",
            "significance": "The p-value below which a term stays. Default: 0.05.",
        },
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + sex * cover + region"),
        example_options="exposure=exposure; direction=forward",
        sheet=("summary", "terms", "coefficients"),
    ),
    Function(
        name="GLM_INTERACTIONS",
        method=glm_interactions,
        title="Search for interactions",
        help="Adds the interaction of each pair of terms in turn, tests it, and ranks the models.",
        menu="glm",
        arguments=(DATA, FORMULA, FAMILY),
        outputs={"summary": "Each interaction with its test, best model first.", **MODEL_OUTPUTS},
        options={
            **MODEL_OPTIONS,
            **_CRITERION,
            "degree": "2 (default) tries pairs; 3 also tries triples.",
            "alone": "true also tries each interaction without the other terms of the formula.",
        },
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + sex + region"),
        example_options="exposure=exposure",
        sheet=("summary", "coefficients"),
    ),
    Function(
        name="GLM_COMPARE",
        method=glm_compare,
        title="Compare GLMs",
        help="Compares families or formulas on the same rows by AIC, BIC, Vuong's test and nested tests.",
        menu="glm",
        arguments=(
            DATA,
            Argument("formulas", kinds.LABELS, "One formula, or a range of formulas."),
            Argument(
                "families",
                kinds.VALUE,
                'Such as "gamma, lognormal". Default: poisson, negative_binomial, zip, zinb.',
                optional=True,
            ),
        ),
        outputs={
            "summary": "Each model with its log-likelihood, deviance and information criteria.",
            "vuong": "Vuong's test between models, plain and corrected for their numbers of parameters.",
            "nested": "Likelihood ratio and F tests between models of one family, where one contains the other.",
            "counts": "The number of rows with each count, observed and expected under each model.",
            "family": Single("The family of the best model."),
            "formula": Single("The formula of the best model."),
        },
        options={**MODEL_OPTIONS, **_CRITERION, "level": "The level of Vuong's verdict. Default: 0.95."},
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + region | cover"),
        example_options="exposure=exposure",
        sheet=("summary", "vuong", "counts"),
    ),
    Function(
        name="GLM_HOLDOUT",
        method=glm_holdout,
        title="Hold-out test of a GLM",
        help="Fits a GLM on part of the rows and gives lift, Gini and deviance on the rest.",
        menu="glm",
        arguments=(DATA, FORMULA, FAMILY),
        outputs={
            "summary": "Totals, deviance and Gini on the fitted rows and on the hold-out.",
            **RANKING_OUTPUTS,
            **FOLD_OUTPUTS,
        },
        options={
            **MODEL_OPTIONS,
            **GROUPS,
            "holdout": "The share of rows kept out, drawn at random, or a condition such as year=2024. Default: 0.25.",
            "seed": "The seed of the random split. Default: 1.",
            **FOLDS,
        },
        example=(POLICIES, "claims ~ band(age, 30, 45, 60) + sex + region"),
        example_options="exposure=exposure; groups=5",
        sheet=("summary", "cross_validation", "lift"),
    ),
)
