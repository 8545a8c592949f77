"""Trees and bands."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.areas.pricing.describe import CLOSED_OPTION, INSURED, RECORDS
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.pricing.segment.apply_bands import apply_bands
from xl_actuarial.pricing.segment.cart.fit import cart
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.pricing.segment.make_bands import make_bands

_TREE_ARGUMENTS = (
    RECORDS,
    Argument("target", kinds.VALUE, "The header of the column to explain."),
    Argument("predictors", kinds.VALUE, "The headers to split on, in cells or separated by commas."),
    Argument("new_data", kinds.DATA, "Other rows to predict, under the same headers.", optional=True),
)
_TREE_OUTPUTS = {
    "summary": "One line per final segment: its rule, size and prediction.",
    "tree": "One line per node, each above its children.",
    "drawing": "The tree drawn from left to right, with one column per depth.",
    "predictions": "The node and the prediction of each row of new_data, or else of data.",
}
_VOLUME_OPTIONS = {
    "exposure": "The column of exposure. The target then holds totals, and their rate is explained.",
    "weights": "A column of weights, for a target that holds averages or classes.",
}
_TREE_OPTIONS = {
    **_VOLUME_OPTIONS,
    "nominal": "Numeric predictors that are codes, with no order. Text is always nominal.",
    "min_split": "The fewest rows in a node that may be split.",
}

FUNCTIONS = (
    Function(
        name="CHAID",
        method=chaid,
        title="CHAID",
        help="Merges the classes of each predictor and splits on the most significant, with Bonferroni's adjustment.",
        menu="segment",
        arguments=_TREE_ARGUMENTS,
        outputs={
            **_TREE_OUTPUTS,
            "bands": "The merged classes of each predictor over all rows, for APPLY_BANDS.",
            "tests": "By node and predictor: the F or chi-square test of the merged classes.",
        },
        options={
            **_TREE_OPTIONS,
            "classify": "Take a numeric target as classes, and test by chi-square. Default: false.",
            "bins": "The classes of about equal size that a number starts from. Default: 10.",
            "alpha_merge": "Two classes are joined while their p-value is above this. Default: 5%.",
            "alpha_split": "A node is split if the adjusted p-value is at most this. Default: 5%.",
            "bonferroni": "Adjust p-values for the number of ways to merge. Default: true.",
            "max_depth": "The most splits from the root to a segment. Default: 3.",
            "min_leaf": "The fewest rows in a segment. Default: 30.",
            "max_bands": "The most branches of one split.",
        },
        example=(INSURED, "claims", "age, region, sex"),
        example_options="exposure=exposure",
        sheet=("summary", "drawing", "tree", "bands", "tests"),
    ),
    Function(
        name="CART",
        method=cart,
        title="CART",
        help="A regression or classification tree with exposure, surrogate splits and cross-validated pruning.",
        menu="segment",
        arguments=_TREE_ARGUMENTS,
        outputs={
            **_TREE_OUTPUTS,
            "bands": "The bands that the tree's splits make of each predictor, for APPLY_BANDS.",
            "pruning": "For each size of tree: its cp, and its fitted and cross-validated error relative to the root.",
            "cp": Single("The complexity at which the tree is pruned."),
            "error": Single("The mean loss per row, or the misclassified share; on the rows held out, if any."),
            "importance": "The fall in impurity that each predictor brings.",
            "surrogates": "The splits that place a row whose predictor is blank.",
            "confusion": "Actual against predicted classes; on the rows held out, if any.",
            "validation": "With holdout: the error of each trial.",
        },
        options={
            **_TREE_OPTIONS,
            "loss": "What splits reduce. Default: squared for a number, gini for text.",
            "max_depth": "The most splits from the root to a segment. Default: 8.",
            "min_leaf": "The fewest rows in a segment. Default: 0.5% of the rows, and at least 5.",
            "max_leaves": "The most segments after pruning.",
            "cp": "Prune at this complexity; 0 keeps the full tree. Default: chosen by cross-validation.",
            "rule": "min keeps the lowest cross-validated error; one_se the smallest tree within its SE. Default: min.",
            "folds": "The folds of the cross-validation. Default: 10.",
            "remove": "Nodes whose split is undone after pruning.",
            "surrogates": "The most surrogate splits of a node. Default: 5.",
            "bins": "A number with more distinct values is cut at this many quantiles only. Default: 1024.",
            "holdout": "The share of rows kept aside to test the tree. Default: 0.",
            "repeats": "With holdout: the number of random trials, of which the best is kept. Default: 1.",
            "seed": "The seed of the folds and of the rows held out. Default: 0.",
        },
        example=(INSURED, "claims", "age, region, sex"),
        example_options="exposure=exposure; min_leaf=20",
        sheet=("summary", "drawing", "tree", "pruning", "confusion", "validation"),
    ),
    Function(
        name="MAKE_BANDS",
        method=make_bands,
        title="Make bands",
        help="Bands of a number or groups of levels: by k-means, by quantiles, of equal width, or your own.",
        menu="segment",
        arguments=(RECORDS, Argument("variable", kinds.VALUE, "The header of the column to band.")),
        outputs={"summary": "The bands, for APPLY_BANDS.", "statistics": "By band: its size and its mean."},
        options={
            "method": "How to find the bands when neither cuts nor groups is given. Default: kmeans.",
            "count": "The number of bands to find. Default: 4.",
            "cuts": "Your own cuts, in rising order.",
            "groups": "Your own groups, as level:band pairs.",
            **CLOSED_OPTION,
            "target": "A column that k-means makes alike within bands. Default: the variable itself.",
            **_VOLUME_OPTIONS,
            "nominal": "The numbers are codes, with no order. Default: false.",
        },
        example=(INSURED, "age"),
        example_options="target=claims; exposure=exposure; count=3",
        sheet=("summary", "statistics"),
    ),
    Function(
        name="APPLY_BANDS",
        method=apply_bands,
        title="Apply bands",
        help="The band of every row, from a table of bands made by MAKE_BANDS, CHAID or CART, or typed.",
        menu="segment",
        arguments=(RECORDS, Argument("bands", kinds.DATA, "The table of bands, with its headers.")),
        outputs={"summary": "The band of each row, by variable.", "counts": "The number of rows in each band."},
        example=(INSURED, Sample("synthetic_insured_bands.csv")),
        sheet=("counts", "summary"),
    ),
)
