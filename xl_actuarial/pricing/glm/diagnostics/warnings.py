"""What deserves attention in a fitted model, in words."""

import numpy as np

from xl_actuarial.core.findings import as_finding, graded, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Mask
from xl_actuarial.pricing.glm.model.estimation import Predictor
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.model.statistics import chi_square_p, ratio
from xl_actuarial.pricing.glm.terms.formula import part_name

_OVERDISPERSED, _UNBALANCED, _COLLINEAR = 1.25, 0.05, 10.0
_ON_INFERENCE = ("overdispersed", "collinear_terms", "exact_fit")


def model_notes(model: GlmModel) -> tuple[str, ...]:
    """Rows left out, coefficients without an estimate, collinear terms and signs of a poor family."""
    notes = list(model.sample.notes)
    for index, predictor in enumerate(model.estimate.predictors):
        notes += _coefficient_notes(model, predictor, zero_part=index > 0)
    return (*notes, *_exposure_notes(model), *_collinearity_notes(model), *_family_notes(model))


def premium_notes(model: GlmModel) -> list[str]:
    """For a result that gives premiums, which a doubt about standard errors or single coefficients leaves sound."""
    return [
        graded("model_inference", "information", note) if as_finding(note).code in _ON_INFERENCE else note
        for note in model_notes(model)
    ]


def column_states(model: GlmModel, predictor: Predictor) -> list[str | None]:
    """Why each column has no estimate, or None."""
    empty, claimless = np.diag(predictor.design.gram) == 0, _claimless(model, predictor)
    states = np.select(
        [
            predictor.layout.is_base,
            ~np.isnan(predictor.layout.given),
            empty,
            ~predictor.free,
            predictor.infinite & claimless,
            predictor.infinite,
        ],
        range(1, 7),
    )
    words = [None, msg("Base"), msg("Imposed"), msg("No data"), msg("Aliased"), msg("No claims"), msg("Infinite")]
    return [words[state] for state in states]


def _claimless(model: GlmModel, predictor: Predictor) -> Mask:
    if not predictor.infinite.any():
        return predictor.infinite
    return np.diag(predictor.design.cross((model.sample.cells.y > 0).astype(float), predictor.design)) == 0


def _coefficient_notes(model: GlmModel, predictor: Predictor, *, zero_part: bool) -> list[str]:
    if (predictor.estimated | predictor.layout.is_base).all():
        return []
    if zero_part and not predictor.anchored.any():
        return [
            information(
                "no_extra_zeros", "The data shows no extra zeros: the zero part vanishes. Choose the family without it."
            )
        ]
    names: dict[str | None, list[str]] = {}
    for column, state in zip(predictor.layout.columns, column_states(model, predictor), strict=True):
        names.setdefault(state, []).append(part_name(column.name, zero_part))
    notes: list[str] = []
    if found := names.get("No data"):
        notes.append(information("empty_terms", "No row has {terms}, so there is no coefficient.", terms=listed(found)))
    if found := names.get("Aliased"):
        text = warning(
            "aliased_terms",
            "Aliased, and given no coefficient: {terms}. Earlier terms already describe the same rows and carry the "
            "effect. Remove or regroup one of the terms.",
            terms=listed(found),
        )
        notes.append(text)
    if found := names.get("No claims"):
        text = warning(
            "level_without_claims",
            "No claims in {terms}: the coefficient is infinite and the fitted mean is zero, which is no basis for a "
            "price. Group such levels with others.",
            terms=listed(found),
        )
        notes.append(text)
    if found := names.get("Infinite"):
        text = warning(
            "separation",
            "Separation: {terms} have no finite estimate, because some rows are fitted with a probability of 0 or 1. "
            "The other coefficients hold. Group levels or remove the term.",
            terms=listed(found),
        )
        notes.append(text)
    return notes


def _exposure_notes(model: GlmModel) -> list[str]:
    """The two slips with an exposure that give a plausible fit and a wrong price."""
    roles, family = model.sample.roles, model.family
    if family.name == "tweedie" and roles.exposure:
        text = warning(
            "tweedie_offset",
            "As an offset, the exposure gives short covers too much weight in a Tweedie model. For a pure premium, "
            'write "{cost}/{name} ~ ..." without the option.',
            cost=roles.response.column,
            name=roles.exposure,
        )
        return [text]
    column = model.sample.rows.data.find("exposure", "exposition", "expo")
    used = {roles.weights, roles.response.column, *(atom.column for atom in model.parsed.atoms)}
    if not family.is_count or roles.exposure or roles.offsets or column is None or column in used:
        return []
    return [
        warning(
            "exposure_unused",
            'The column "{name}" is not used: each row counts as 1. To use it, add exposure={name}.',
            name=column,
        )
    ]


def _collinearity_notes(model: GlmModel) -> list[str]:
    """Main effects whose variance is many times what it would be if they were alone in the model."""
    main = model.estimate.predictors[0]
    terms = [term for term in model.parsed.terms if len(term) == 1]
    if len({term[0].column for term in terms}) < 2:
        return []
    gram = main.design.cross(model.sample.cells.volume, main.design)
    groups = {
        name: np.array([len(c.term) == 1 and c.term[0].column == name for c in main.layout.columns]) & main.free
        for name in dict.fromkeys(term[0].column for term in terms)
    }
    norms = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1))
    centred = (gram - np.outer(gram[0], gram[0]) / gram[0, 0]) / norms / norms[:, None]
    used = np.any(list(groups.values()), axis=0)
    inverse = np.zeros_like(gram)
    inverse[np.ix_(used, used)] = np.linalg.pinv(centred[np.ix_(used, used)], hermitian=True)
    tangled = [
        name
        for name, group in groups.items()
        if group.any()
        and np.linalg.eigvals((inverse @ (centred * group[:, None]))[np.ix_(group, group)]).real.max() > _COLLINEAR
    ]
    text = warning(
        "collinear_terms",
        "These terms largely describe the same rows, so their coefficients may offset each other and should not be "
        "read alone: {terms}.",
        terms=listed(tangled),
    )
    return [text] if len(tangled) > 1 else []


def _family_notes(model: GlmModel) -> list[str]:
    family, rows, notes = model.family, model.sample.rows, list[str]()
    if family.has_alpha and family.alpha is None and model.alpha == 0:
        notes.append(
            information(
                "alpha_zero",
                "alpha is 0: the counts vary no more than a Poisson law allows, so the fit is the Poisson's.",
            )
        )
    spread = ratio(model.pearson, model.residual_df)
    if family.name == "poisson" and spread > _OVERDISPERSED and chi_square_p(model.pearson, model.residual_df) < 0.01:
        text = warning(
            "overdispersed",
            "Pearson's statistic is {ratio:.2f} times its degrees of freedom, so the standard errors may be too small. "
            "Try the family odp or negative_binomial.",
            ratio=spread,
        )
        notes.append(text)
    if family.name == "poisson" and np.isnan(model.log_likelihood):
        notes.append(
            warning(
                "response_not_count",
                "The response is not a count, so there is no likelihood or AIC. The family odp suits it.",
            )
        )
    if family.has_dispersion and model.deviance <= 1e-10 * model.sample.unit * model.row_count:
        notes.append(
            warning("exact_fit", "The model fits every row exactly, so its tests and likelihood mean nothing.")
        )
    if family.name == "lognormal" and family.link.name != "identity":
        notes.append(
            warning(
                "lognormal_link",
                "With this link the coefficients act on the logarithm of the cost: they are not loadings.",
            )
        )
    if model.parsed.response.logged:
        notes.append(
            information(
                "logged_response",
                "Predictions and AIC are those of the logarithm. The family lognormal gives the mean itself.",
            )
        )
    balance = ratio(float(rows.weights @ model.fitted), float(rows.weights @ rows.y))
    if rows.y.min() >= 0 and abs(balance - 1) > _UNBALANCED:
        notes.append(
            warning(
                "fit_unbalanced",
                "The fitted total is {share:.1%} of the observed total. Check the family.",
                share=balance,
            )
        )
    return notes
