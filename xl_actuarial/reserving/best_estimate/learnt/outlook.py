"""Model 2 on one triangle: what was learnt where it applies, and elsewhere the bounded blend of model 1."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.triangle import Triangle, per_origin
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.best_estimate.blend import blend_methods, consensus_weights, usable_incurred
from xl_actuarial.reserving.best_estimate.learnt.features import REASONS, features
from xl_actuarial.reserving.best_estimate.learnt.model import Law, Model, inputs_key, shipped
from xl_actuarial.reserving.best_estimate.learnt.projections import (
    LOSS_RATIOS,
    METHODS,
    TIMES_CAPE_COD,
    Projections,
    ratio,
)
from xl_actuarial.reserving.best_estimate.outlook import Outlook, blend_outlook, with_tail, with_total
from xl_actuarial.reserving.best_estimate.uncertainty import FITTED
from xl_actuarial.reserving.stochastic.csr_sampler import CHAINS

_BLEND, _BOUND = msg("Blend"), msg("Bound")


def learnt_outlook(
    paid: Triangle,
    incurred: Triangle | None,
    premium: ArrayLike | None,
    tail: float,
    models: dict[str, Model] | None = None,
) -> Outlook:
    """`models` replaces the shipped coefficients, to score a company with those fitted without it."""
    known, notes = usable_incurred(paid, incurred)
    exposure = None if premium is None else per_origin(premium, paid, "premium")[None]
    if exposure is not None and not exposure.clip(0).sum() > 0:
        exposure = None
    found = Projections(paid.values[None], None if known is None else known.values[None], exposure)
    if reason := outside(paid, known):
        if paid.is_partial:
            # The bound of the whole diagonal before, which leaves more to pay, also holds for this one.
            found = _before_partial(paid, known, exposure)
        return _bounded_blend(paid, incurred, premium, tail, found.highest[0], reason)
    if exposure is None:
        notes.append(
            information(
                "no_premium_for_bound", "Without premium, model 2 bounds each origin by the claims of its neighbours."
            )
        )
    elif not LOSS_RATIOS[0] <= (loss_ratio := found.loss_ratio.item()) < LOSS_RATIOS[1]:
        found.premium = None
        notes.append(
            warning(
                "premium_as_exposure",
                "The loss ratio, {ratio:,.1%}, is outside what model 2 learnt from, so premium serves as a measure of "
                "exposure only. Check that premium and claims are in the same unit.",
                ratio=loss_ratio,
            )
        )
    model = (models or shipped())[inputs_key(known is not None, found.premium is not None)]
    scores = model.standardised(features(found)[1])
    forecast = model.forecast(found, scores)
    raw, blend, weighted, reserve = found.mean(found.raw)[0], found.blend[0], forecast.weighted[0], forecast.reserve[0]
    centre, latest, size = forecast.of_origins.centre[0], paid.latest, found.scale[0]
    of_origins = _with_tail(forecast.of_origins, latest, tail)
    of_total = _with_tail(forecast.of_total, latest.sum(), tail)
    weights = size @ forecast.weights[0] / size.sum()
    return Outlook(
        paid,
        known,
        tail,
        methods=[METHODS[name] for name in found.bounded],
        by_method=with_tail(np.concatenate(list(found.bounded.values())), latest, tail),
        weights=weights,
        steps={
            _BLEND: raw,
            _BOUND: blend - raw,
            msg("Learnt weights"): weighted - blend,
            msg("Learnt level"): centre - weighted,
            msg("Allowance for skew"): reserve - centre,
        },
        se=np.append(of_origins.se, of_total.se),
        errors={
            msg("Mean overrun"): np.append(of_origins.excess, of_total.excess),
            msg("Mean shortfall"): np.append(of_origins.shortfall, of_total.shortfall),
        },
        bounds=lambda probability: np.append(of_origins.quantile(probability), of_total.quantile(probability)),
        quantile=lambda probability: of_total.quantile(probability).reshape(np.shape(probability)),
        notes=[*notes, *_bound_notes(paid, raw, blend)],
        reasons=lambda: _reasons(model, found, scores),
    )


def outside(paid: Triangle, incurred: Triangle | None) -> str | None:
    """How a triangle differs from those that the model learnt from, if it does."""
    (origins, ages), clock = paid.shape, paid.clock
    moves = paid.increments[:, 1:]
    if clock.months != 12 or clock.step != 12 or clock.ages[0] != 12 or clock.uneven.any() or paid.is_partial:
        return msg("its origins or its ages are not whole years")
    if not 5 <= ages <= 10 or origins > 20:
        return msg("it has {origins} origins and {ages} ages", origins=origins, ages=ages)
    staircase = np.add.outer(clock.positions, np.arange(ages)) < origins
    if any(triangle is not None and (triangle.observed != staircase).any() for triangle in (paid, incurred)):
        return msg("some of its origins or past cells are missing")
    if not paid.latest.sum() > 0 or (moves < 0).sum() > max((moves > 0).sum(), paid.observed.sum() / 4):
        return msg("its amounts are mostly nil or falling")
    return None


def _before_partial(paid: Triangle, incurred: Triangle | None, exposure: Matrix | None) -> Projections:
    late = paid.partial & (np.arange(paid.shape[1]) > 0)
    young = np.where(paid.partial & ~late, 1 / paid.clock.earned[:, None] ** 2, 1.0)
    earlier = [None if t is None else np.where(late, np.nan, t.values * young)[None] for t in (paid, incurred)]
    return Projections(np.asarray(earlier[0]), earlier[1], exposure)


def _bounded_blend(
    paid: Triangle, incurred: Triangle | None, premium: ArrayLike | None, tail: float, highest: Vector, reason: str
) -> Outlook:
    # A large triangle pins the settlement rate down, so fewer chains find its mean as well.
    blend = blend_methods(paid, incurred, premium, CHAINS if paid.shape[0] <= 20 else CHAINS // 5)
    reserves = np.minimum(blend.reserves, highest)
    weights = consensus_weights(reserves.sum(axis=1), float(np.abs(paid.latest).sum()))
    before, after = blend.weights @ blend.reserves, weights @ reserves
    # An error that was measured around an exploded reserve is bounded with it.
    kept = ratio(with_total(np.abs(after)), with_total(np.abs(before)), 1.0).clip(0, 1)
    outlook = blend_outlook(
        replace(blend, reserves=reserves, weights=weights, mack_error=blend.mack_error * kept), tail
    )
    note = information(
        "outside_learning",
        "Model 2 learnt from triangles of five to ten yearly ages, and this one differs: {reason}. Nothing learnt is "
        "applied: the reserve is the blend of model 1, with each origin bounded.",
        reason=reason,
    )
    notes = [note, *blend.notes, *_bound_notes(paid, before, after)]
    return replace(outlook, steps={_BLEND: before, _BOUND: after - before}, notes=notes)


def _with_tail(law: Law, latest: Any, tail: float) -> Law:
    """The tail multiplies everything, and brings the systematic error of model 1."""
    unsure = FITTED.systematic * (tail - 1) * (latest + law.centre) / np.sqrt(2)
    excess, shortfall = (tail * miss for miss in (law.excess, law.shortfall))
    added = np.hypot((excess + shortfall) / 2, unsure) - (excess + shortfall) / 2
    return Law(with_tail(law.centre, latest, tail), excess + added, shortfall + added, law.shapes)


def _bound_notes(paid: Triangle, before: Vector, after: Vector) -> list[str]:
    held = np.abs(before - after) > 0.05 * np.abs(after).sum()
    if not held.any():
        return []
    return [
        warning(
            "reserve_bounded",
            "The methods give {before:,.0f} for origin {origins}, which is held to {after:,.0f}: no method may pass "
            "{times} times the Cape Cod reserve plus the case reserve. Check the amounts and their factors.",
            origins=paid.named(held),
            before=before[held].sum(),
            after=after[held].sum(),
            times=TIMES_CAPE_COD,
        )
    ]


def _reasons(model: Model, found: Projections, scores: Matrix) -> list[str | None]:
    """For each origin, the two kinds of feature that move its reserve most from what their usual values would give."""
    reserve, groups = model.forecast(found, scores).reserve[0], [name.partition(".")[0] for name in model.names]
    effects = {
        reason: reserve - model.forecast(found, scores * [group != key for group in (*groups, "")]).reserve[0]
        for key, reason in REASONS.items()
    }
    texts: list[str | None] = []
    for row, size in enumerate(found.scale[0]):
        main = sorted(effects, key=lambda reason: -abs(effects[reason][row]))[:2]
        parts = [
            msg("{reason}: {effect:+.0%}", reason=reason, effect=effects[reason][row] / (size or 1)) for reason in main
        ]
        texts.append(joined(parts, "; ") if size else None)
    return texts
