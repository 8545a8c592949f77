"""Tables, tests of association and smoothing."""

from xl_actuarial.functions import kinds
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.pricing.describe.components import principal_components
from xl_actuarial.pricing.describe.correlation import correlation_matrix, spearman_test
from xl_actuarial.pricing.describe.independence import independence_test
from xl_actuarial.pricing.describe.interaction import interaction_test
from xl_actuarial.pricing.describe.one_way import one_way
from xl_actuarial.pricing.describe.summary import summary_statistics
from xl_actuarial.pricing.describe.two_way import two_way
from xl_actuarial.pricing.describe.whittaker import whittaker_henderson

INSURED = Sample("synthetic_insured.csv")
RECORDS = Argument("data", kinds.DATA, "The rows to study, under their headers.")
CLOSED_OPTION = {"closed": "right puts a value equal to a cut in the band below it, left above. Default: right."}

_FIRST = Argument("first", kinds.VALUE, "The header of the first column.")
_SECOND = Argument("second", kinds.VALUE, "The header of the second column.")
_VARIABLES = Argument("variables", kinds.VALUE, "The headers to use, in cells or separated by commas.", optional=True)
_MEASURES = {
    "exposure": "The column of exposure. Default: each row counts for one.",
    "claims": "The column of claim counts.",
    "amount": "The column of claim amounts.",
    "premium": "The column of premiums, for the loss ratio.",
    "headcount": "A column of people to add up.",
}
_TWO_CUTS = {
    "first_cuts": "Cuts that band the first column.",
    "second_cuts": "Cuts that band the second column.",
    **CLOSED_OPTION,
}

FUNCTIONS = (
    Function(
        name="ONE_WAY",
        method=one_way,
        title="One-way table",
        help="Exposure, frequency, mean cost, pure premium and loss ratio by the levels of one factor, with indices.",
        menu="describe",
        arguments=(RECORDS, Argument("factor", kinds.VALUE, "The header of the rating factor.")),
        outputs={
            "summary": "By level: the totals and their ratios.",
            "indices": "By level: shares, and indices with the portfolio at 100.",
        },
        options={**_MEASURES, "cuts": "Cuts that band a numeric factor.", **CLOSED_OPTION},
        example=(INSURED, "region"),
        example_options="exposure=exposure; claims=claims; amount=amount; premium=premium; headcount=family_size",
        sheet=("summary", "indices"),
    ),
    Function(
        name="TWO_WAY",
        method=two_way,
        title="Two-way table",
        help="Exposure, frequency, mean cost or another measure by the levels of two factors.",
        menu="describe",
        arguments=(RECORDS, _FIRST, _SECOND),
        outputs={
            "summary": "The measure, with the first factor down and the second across.",
            "exposure": "The exposure of each pair of levels.",
            "shares": "How the exposure of each row divides among the columns.",
            "cells": "Every measure, with one line per pair of levels.",
            "pyramid": "The exposure as a pyramid, when the second factor has two levels.",
        },
        options={"measure": "What the summary shows. Default: frequency, else exposure.", **_MEASURES, **_TWO_CUTS},
        example=(INSURED, "age", "sex"),
        example_options="exposure=exposure; claims=claims; amount=amount; first_cuts=30 40 50 60",
        sheet=("summary", "exposure", "shares"),
    ),
    Function(
        name="SUMMARY_STATISTICS",
        method=summary_statistics,
        title="Summary statistics",
        help="Count, mean, variance, share of zeros and quantiles of numeric columns, overall or by group.",
        menu="describe",
        arguments=(RECORDS, _VARIABLES),
        outputs={"summary": "One line per column, and per group."},
        options={"by": "The column whose levels are the groups."},
        example=(INSURED, "age, claims, amount"),
        example_options="by=sex",
    ),
    Function(
        name="CORRELATION_MATRIX",
        method=correlation_matrix,
        title="Correlation matrix",
        help="Pearson's or Spearman's correlation, or Cramér's V, for every pair of columns.",
        menu="describe",
        arguments=(RECORDS, _VARIABLES),
        outputs={
            "summary": "The matrix.",
            "p_values": "The p-value of each pair, against no association.",
            "pairs": "Every pair, the strongest first.",
            "plot": "The pairs that the chart shows.",
        },
        options={"method": "The coefficient. cramer takes every column as a factor. Default: pearson."},
        example=(INSURED, "age, family_size, premium, claims"),
        sheet=("summary", "p_values"),
    ),
    Function(
        name="INDEPENDENCE_TEST",
        method=independence_test,
        title="Chi-square and Cramér's V",
        help="Pearson's chi-square test that two factors are independent, with Cramér's V.",
        menu="describe",
        arguments=(RECORDS, _FIRST, _SECOND),
        outputs={
            "summary": "The test and Cramér's V.",
            "observed": "The contingency table.",
            "expected": "The table that independence would give.",
            "residuals": "(observed - expected) / √expected, by cell.",
            "chi_square": Single("The statistic."),
            "p_value": Single("Its p-value."),
            "cramers_v": Single("Cramér's V."),
        },
        options={"counts": "The column with the number of cases that each row stands for.", **_TWO_CUTS},
        example=(INSURED, "region", "claims"),
        example_options="second_cuts=0",
        sheet=("summary", "observed", "expected", "residuals"),
    ),
    Function(
        name="SPEARMAN_TEST",
        method=spearman_test,
        title="Spearman's test",
        help="Spearman's rank correlation of two columns and its p-value, overall and within groups.",
        menu="describe",
        arguments=(RECORDS, _FIRST, _SECOND),
        outputs={
            "summary": "The test over all rows, then within each group.",
            "rho": Single("The correlation over all rows."),
            "p_value": Single("Its two-sided p-value."),
        },
        options={
            "by": "The column whose levels are the groups.",
            "significance": "The level of the test. Default: 0.05.",
        },
        example=(INSURED, "age", "claims"),
        example_options="by=region",
    ),
    Function(
        name="INTERACTION_TEST",
        method=interaction_test,
        title="Interaction test",
        help="Analysis of variance of a number by two to four factors, with an F test of each interaction.",
        menu="describe",
        arguments=(
            RECORDS,
            Argument("target", kinds.VALUE, "The header of the column to explain."),
            Argument("factors", kinds.VALUE, "The headers of the factors, in cells or separated by commas."),
        ),
        outputs={
            "summary": "One line per model: main effects, each pair crossed, all crossed.",
            "p_value": Single("The p-value of crossing all the factors, against main effects alone."),
        },
        example=(INSURED, "claims", "sex, region, cover"),
    ),
    Function(
        name="PRINCIPAL_COMPONENTS",
        method=principal_components,
        title="Principal components",
        help="Principal component analysis of the correlation matrix of numeric columns.",
        menu="describe",
        arguments=(RECORDS, _VARIABLES),
        outputs={
            "summary": "By axis: the eigenvalue and its share of the variance.",
            "loadings": "The correlation of each variable with each axis.",
            "correlations": "The correlation matrix.",
            "scores": "The coordinates of every row.",
            "first_plane": Single("The share of the variance on the first two axes."),
            "circle": "The variables on the first plane, for the chart.",
            "plot": "The coordinates of a few hundred rows, for the chart.",
        },
        example=(INSURED, "age, family_size, premium, claims"),
        sheet=("summary", "loadings", "correlations"),
    ),
    Function(
        name="WHITTAKER_HENDERSON",
        method=whittaker_henderson,
        title="Whittaker-Henderson",
        help="Smooths evenly spaced values, such as rates by age, by trading closeness of fit against roughness.",
        menu="describe",
        arguments=(
            Argument("values", kinds.NUMBERS, "The values in order, in one row or column."),
            Argument("weights", kinds.NUMBERS, "The weight of each value, such as its exposure.", optional=True),
        ),
        outputs={
            "summary": "By position: the observed and the smoothed value.",
            "smoothed": "The smoothed values alone.",
            "fit": Single("The weighted sum of squared residuals."),
            "roughness": Single("The sum of squared differences of the smoothed values."),
            "plot": "The points of the chart.",
        },
        options={
            "smoothing": "The weight h of smoothness, on the scale of the weights. Default: 1.",
            "order": "The order of the differences: 2 tends to a straight line. Default: 2.",
        },
        example=(Sample("synthetic_age_curve.csv", "frequency"), Sample("synthetic_age_curve.csv", "exposure")),
        example_options="smoothing=5000",
    ),
)
