"""Likelihood ratio tests between nested models: type 1 (terms added in order) and type 3 (each term dropped)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label
from xl_actuarial.pricing.glm.model.fitted import ConvergenceError, GlmModel
from xl_actuarial.pricing.glm.model.statistics import chi_square_p, f_p, ratio
from xl_actuarial.pricing.glm.terms.formula import Term, contains, part_name, term_name

TEST_FORMATS: dict[Label, Format] = {"p-value": "factor", "p-value (F)": "factor"}


@dataclass(frozen=True)
class NestedTest:
    """`f` and `f_p_value` are NaN unless the dispersion is estimated."""

    degrees: int
    chi_square: float = nan
    p_value: float = nan
    f: float = nan
    f_p_value: float = nan

    @property
    def best_p_value(self) -> float:
        """That of the F test where there is one."""
        return self.p_value if np.isnan(self.f_p_value) else self.f_p_value


@dataclass(frozen=True)
class TermTest:
    term: Term
    zero_part: bool
    test: NestedTest
    note: str | None = None

    @property
    def name(self) -> str:
        return part_name(term_name(self.term), self.zero_part)


def nested_test(small: GlmModel, large: GlmModel, scale_from: GlmModel | None = None) -> NestedTest:
    """Twice the gain in log-likelihood, over the dispersion of the larger model or of `scale_from`."""
    full, degrees = scale_from or large, large.rank - small.rank
    if degrees < 1:
        return NestedTest(0)
    gain = large.estimate.objective - small.estimate.objective
    if large.sample is not small.sample:
        gain = (
            large.log_likelihood - small.log_likelihood
            if large.family.is_mixed
            else (small.deviance - large.deviance) / 2
        )
    statistic = ratio(2 * max(gain, 0), full.dispersion)
    f = statistic / degrees if full.family.has_dispersion and isinstance(full.dispersion_rule, str) else nan
    return NestedTest(degrees, statistic, float(chi_square_p(statistic, degrees)), f, f_p(f, degrees, full.residual_df))


def sides(model: GlmModel) -> list[tuple[bool, tuple[Term, ...]]]:
    """The terms of the mean, then those of the zero part."""
    return [(False, model.parsed.terms), (True, model.parsed.zero_terms or ())]


def with_side(model: GlmModel, zero_part: bool, terms: Sequence[Term]) -> GlmModel | None:
    """The model with other terms on one side, or None if that does not converge."""
    try:
        return model.refit(model.parsed.terms, terms) if zero_part else model.refit(terms)
    except ConvergenceError:
        return None


def type1_tests(model: GlmModel) -> list[TermTest]:
    tests = []
    for zero_part, terms in sides(model):
        steps = [*(with_side(model, zero_part, terms[:count]) for count in range(len(terms))), model]
        tests += [_test(term, zero_part, steps[i], steps[i + 1], model) for i, term in enumerate(terms)]
    return tests


def type3_tests(model: GlmModel) -> list[TermTest]:
    """A term inside an interaction is not tested: without it, the interaction describes the same cells."""
    return [
        TermTest(term, zero_part, NestedTest(0), msg("Part of an interaction"))
        if any(contains(other, term) for other in terms)
        else _test(term, zero_part, with_side(model, zero_part, [t for t in terms if t != term]), model, model)
        for zero_part, terms in sides(model)
        for term in terms
    ]


def _test(term: Term, zero_part: bool, small: GlmModel | None, large: GlmModel | None, full: GlmModel) -> TermTest:
    if small is None or large is None:
        return TermTest(term, zero_part, NestedTest(0), msg("Did not converge"))
    test = nested_test(small, large, full)
    return TermTest(term, zero_part, test, None if test.degrees else msg("Aliased"))


def nested_columns(tests: Sequence[NestedTest], with_f: bool) -> dict[str, Any]:
    columns = {
        "DF": [test.degrees or None for test in tests],
        "Chi-square": [test.chi_square for test in tests],
        "p-value": [test.p_value for test in tests],
    }
    return columns | ({"F": [t.f for t in tests], "p-value (F)": [t.f_p_value for t in tests]} if with_f else {})


def type1_table(model: GlmModel) -> Table:
    return _table(model, type1_tests(model), {}, msg("Type 1 tests: terms added in order"))


def type3_table(model: GlmModel) -> Table:
    tests = type3_tests(model)
    statistics = [test.test.chi_square for test in tests]
    more = {
        "Rank": [None if np.isnan(own) else 1 + sum(other > own for other in statistics) for own in statistics],
        "Range of estimates": [_spread(model, test) for test in tests],
    }
    return _table(model, tests, more, msg("Type 3 tests: each term dropped"))


def _table(model: GlmModel, tests: Sequence[TermTest], more: dict[str, Any], title: str) -> Table:
    columns = nested_columns([test.test for test in tests], model.family.has_dispersion)
    columns = {"Term": [test.name for test in tests], **columns, **more, "Note": [test.note for test in tests]}
    return Table.of(columns, title=title, formats=TEST_FORMATS)


def _spread(model: GlmModel, test: TermTest) -> float:
    """How far the term moves the predictor across the data."""
    predictor = model.estimate.predictors[test.zero_part]
    own = np.array([column.term == test.term for column in predictor.layout.columns])
    return nan if (own & predictor.infinite).any() else float(np.ptp(predictor.design.times(predictor.values * own)))
