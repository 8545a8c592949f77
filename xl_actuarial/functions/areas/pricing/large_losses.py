"""Laws of costs and counts, and large losses."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.pricing.large_losses.capping import cap_losses
from xl_actuarial.pricing.large_losses.gpd import gpd_fit
from xl_actuarial.pricing.large_losses.lorenz import lorenz_curve
from xl_actuarial.pricing.large_losses.mean_excess import mean_excess
from xl_actuarial.pricing.large_losses.tail_index import tail_index
from xl_actuarial.pricing.large_losses.thresholds import gpd_thresholds
from xl_actuarial.pricing.laws.collective import collective_model
from xl_actuarial.pricing.laws.cost_fit import cost_fit
from xl_actuarial.pricing.laws.count_fit import count_fit
from xl_actuarial.pricing.laws.two_samples import two_sample_test

_FIRE, _WATER = (Sample("synthetic_loss_sizes.csv", peril) for peril in ("fire", "water"))
_LOSSES = Argument("losses", kinds.NUMBERS, "The cost of every claim, large or not, in one row or column.")
_THRESHOLD = Argument("threshold", kinds.VALUE, "A loss is large when it is strictly above this amount.")
_THRESHOLDS = Argument("thresholds", kinds.NUMBERS, "The thresholds to try.", optional=True)
_LEVEL = {"level": "The level of the intervals. Default: 0.95."}
_BOOTSTRAP = {
    "draws": "The simulated samples behind each p-value. Default: 199.",
    "seed": "The seed of those samples. Default: 0.",
}
_TAIL_OPTIONS = {
    "fit": "Maximum likelihood, probability-weighted moments, moments, or a one-parameter Pareto law. Default: mle.",
    **_LEVEL,
    **_BOOTSTRAP,
}

FUNCTIONS = (
    Function(
        name="COST_FIT",
        method=cost_fit,
        title="Laws of the cost",
        help="Fits lognormal, gamma, inverse Gaussian and Weibull laws to costs, with tests of fit and Q-Q plots.",
        menu="large_losses",
        arguments=(Argument("costs", kinds.NUMBERS, "The cost of each claim, above zero, in one row or column."),),
        outputs={
            "summary": "By law: its mean, AIC, BIC and distances to the sample.",
            "parameters": "The parameters of each law.",
            "tests": "By law: simulated p-values of the distances, and the chi-square test.",
            "law": Single("The name of the law kept."),
            "qq": "The points of the Q-Q plot.",
            "pp": "The points of the P-P plot.",
            "cdf": "The empirical and fitted distribution functions.",
            "histogram": "Observed and fitted shares by size, up to about the 99th percentile.",
        },
        options={
            "laws": "Among lognormal, gamma, inverse_gaussian, weibull, exponential. Default: the first four.",
            "criterion": "The law with the smallest value is kept. Default: anderson_darling.",
            **_BOOTSTRAP,
        },
        example=(_WATER,),
        sheet=("summary", "tests", "parameters"),
    ),
    Function(
        name="COUNT_FIT",
        method=count_fit,
        title="Laws of the number of claims",
        help="Fits Poisson, negative binomial, ZIP and ZINB laws to claim counts, with chi-square and a rootogram.",
        menu="large_losses",
        arguments=(
            Argument("counts", kinds.NUMBERS, "The number of claims of each policy, zeros included."),
            Argument("exposure", kinds.NUMBERS, "The exposure of each policy. Default: 1.", optional=True),
        ),
        outputs={
            "summary": "By law: mean and variance for one unit of exposure, AIC, BIC and the chi-square test.",
            "parameters": "The parameters of each law, with t tests.",
            "sample": "The mean, variance and share of zeros of the counts.",
            "frequencies": "The observed and expected number of policies with each count.",
            "rootogram": "The outline of the hanging rootogram of the law kept.",
            "law": Single("The name of the law kept."),
        },
        options={
            "laws": "Among poisson, negative_binomial, zip, zinb. Default: all.",
            "criterion": "The law with the smallest value is kept. Default: aic.",
        },
        example=(Sample("synthetic_insured.csv", "claims"), Sample("synthetic_insured.csv", "exposure")),
        sheet=("summary", "sample", "parameters", "frequencies"),
    ),
    Function(
        name="TWO_SAMPLE_TEST",
        method=two_sample_test,
        title="Comparison of two samples",
        help="Kolmogorov-Smirnov and Cramér-von Mises tests that two samples follow the same law.",
        menu="large_losses",
        arguments=(
            Argument("first", kinds.NUMBERS, "The first sample, in one row or column."),
            Argument("second", kinds.NUMBERS, "The second sample, in one row or column."),
        ),
        outputs={"summary": "The two tests.", "plot": "The two distribution functions."},
        example=(_FIRE, _WATER),
    ),
    Function(
        name="COLLECTIVE_MODEL",
        method=collective_model,
        title="Collective model",
        help="The mean and variance of the total cost, from those of the number of claims and of one claim's cost.",
        menu="large_losses",
        arguments=(
            Argument("count_mean", kinds.VALUE, "The mean number of claims of one risk."),
            Argument("count_variance", kinds.VALUE, "The variance of that number."),
            Argument("cost_mean", kinds.VALUE, "The mean cost of one claim."),
            Argument("cost_variance", kinds.VALUE, "The variance of that cost."),
        ),
        outputs={
            "summary": "The mean, and the variance with its two parts.",
            "mean": Single("The mean of the total cost."),
            "variance": Single("Its variance."),
            "sd": Single("Its standard deviation."),
        },
        options={"risks": "The number of independent risks to add up. Default: 1."},
        example=(0.7, 1.9, 340, 610_000),
    ),
    Function(
        name="LORENZ_CURVE",
        method=lorenz_curve,
        title="Lorenz curve",
        help="The share of the cost that the largest losses carry, with the Lorenz curve and Gini's index.",
        menu="large_losses",
        arguments=(_LOSSES,),
        outputs={
            "summary": "The cost share of the largest losses.",
            "gini": Single("Gini's index."),
            "plot": "The curve.",
        },
        options={"shares": "The shares of the number of losses to report. Default: 1%, 2%, 5%, 10%, 20%, 50%."},
        example=(_FIRE,),
    ),
    Function(
        name="MEAN_EXCESS",
        method=mean_excess,
        title="Mean excess",
        help="The mean excess over each threshold and the exponential Q-Q plot, to see where the tail begins.",
        menu="large_losses",
        arguments=(_LOSSES, _THRESHOLDS),
        outputs={
            "summary": "By threshold: the mean excess and its interval.",
            "plot": "The same at a few hundred thresholds, for the chart.",
            "qq": "The exponential Q-Q plot.",
        },
        options=_LEVEL,
        example=(_FIRE,),
    ),
    Function(
        name="TAIL_INDEX",
        method=tail_index,
        title="Hill and Pickands",
        help="The Hill and Pickands estimates of the tail's shape, against the number of losses and the threshold.",
        menu="large_losses",
        arguments=(_LOSSES,),
        outputs={
            "summary": "For about twenty k: Hill with its interval, alpha = 1 / Hill, Pickands, and their thresholds.",
            "plot": "The same for a few hundred k, for the charts.",
        },
        options={
            "min_k": "The smallest k, to zoom. Default: 10, less on a small sample.",
            "max_k": "The largest k, to zoom. Default: a quarter of the losses.",
            "convention": "exceedances: k losses above the threshold. rank: the k-th loss is it. Default: exceedances.",
            **_LEVEL,
        },
        example=(_FIRE,),
    ),
    Function(
        name="GPD_THRESHOLDS",
        method=gpd_thresholds,
        title="Choice of the threshold",
        help="Fits a generalised Pareto law above each threshold, and keeps the threshold that fits best.",
        menu="large_losses",
        arguments=(_LOSSES, _THRESHOLDS),
        outputs={"summary": "By threshold: the fit and its tests.", "threshold": Single("The threshold kept.")},
        options={"criterion": "The threshold with the smallest value is kept. Default: anderson_darling."}
        | _TAIL_OPTIONS,
        example=(_FIRE, [[10_000], [15_000], [20_000], [30_000], [40_000]]),
    ),
    Function(
        name="GPD_FIT",
        method=gpd_fit,
        title="Generalised Pareto fit",
        help="Fits a generalised Pareto law to the losses above a threshold, with quantiles and layer costs.",
        menu="large_losses",
        arguments=(_LOSSES, _THRESHOLD),
        outputs={
            "summary": "The parameters, and the mean of a large loss.",
            "shape": Single("The shape ξ."),
            "scale": Single("The scale β."),
            "exceedances": Single("The number of losses above the threshold."),
            "log_likelihood": Single("The log-likelihood of the excesses."),
            "mean": Single("The mean of a large loss, threshold included. Refused for a shape of 1 or more."),
            "parameters": "Shape and scale with standard errors, intervals and t tests.",
            "statistics": "AIC, AICc, BIC, and the distances with simulated p-values.",
            "quantiles": "Quantiles of all losses with intervals, and the mean beyond each.",
            "layers": "The expected and observed cost of each layer.",
            "thresholds": "The fit above this threshold and others.",
            "plot": "The points of the Q-Q, P-P and distribution plots.",
        },
        options={
            **_TAIL_OPTIONS,
            "probabilities": "The levels of the quantiles. Default: 90%, 95%, 99%, 99.5%, 99.9%.",
            "retentions": "Where each layer starts, from the threshold up. Default: 1, 2, 5 and 10 times it.",
            "layer_limits": "The width of each layer. Default: up to the next retention, and the last unlimited.",
            "years": "The years that the losses cover, for a cost per year.",
            "thresholds": "The other thresholds of the output thresholds. Default: eight round ones.",
        },
        example=(_FIRE, 20_000),
        example_options="years=5",
        sheet=("summary", "parameters", "quantiles", "layers", "statistics", "thresholds"),
    ),
    Function(
        name="CAP_LOSSES",
        method=cap_losses,
        title="Capping of large losses",
        help="Caps losses at a threshold and spreads the excess back, pro rata or per unit of exposure.",
        menu="large_losses",
        arguments=(_LOSSES, _THRESHOLD),
        outputs={
            "summary": "The excess, and the factor that spreads it.",
            "losses": "Each loss in order: capped, its excess, and after spreading.",
            "factor": Single("The total divided by the capped total."),
            "excess": Single("The total above the threshold."),
            "load": Single("With exposure: the excess per unit."),
            "curve": "The points of the chart.",
        },
        options={"exposure": "The total exposure, to spread the excess as a flat load."},
        example=(_FIRE, 50_000),
        example_options="exposure=12000",
    ),
)
