"""Rebuilds the coefficients of BEST_ESTIMATE's model 2: python -m benchmarks.learn_best_estimate

It reads the CAS squares of 1988-1997 and nothing else, and draws no random number.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize

from tests.support import cas_squares
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.best_estimate.learnt.features import features
from xl_actuarial.reserving.best_estimate.learnt.model import (
    COEFFICIENTS,
    Model,
    inputs_key,
    misses,
    of_total,
    pareto,
    weights_and_shift,
)
from xl_actuarial.reserving.best_estimate.learnt.projections import Projections, total

INPUTS = [(True, True), (True, False), (False, True), (False, False)]
CENTRAL_RIDGE, MISS_RIDGE, ORIGIN_WEIGHT = 1e-3, 0.1, 0.3
WIDENING = 1.17
"""Misses on the companies that a model was fitted to are smaller than those on others."""
LEAST_PAID = 20
"""Amounts are rounded to whole thousands, which swamps a smaller triangle."""


@dataclass(frozen=True)
class Cut:
    """The squares cut to some origins and ages, as they stood at the end of the last of those origins."""

    found: Projections
    names: list[str]
    values: Matrix
    outcome: Matrix
    company: Vector
    weight: Vector


def cuts(has_incurred: bool, has_premium: bool) -> Iterator[Cut]:
    squares = cas_squares()
    paid, incurred, premium = (np.array([s[key] for s in squares.values()]) for key in ("paid", "incurred", "premium"))
    company = np.array([group for _, group in squares])
    for first, count in [(start, size) for size in range(5, 11) for start in range(11 - size)]:
        for ages in (count, count - 2) if count > 6 else (count,):
            known = np.add.outer(np.arange(count), np.arange(ages)) < count
            rows = slice(first, first + count)
            p, c = (np.where(known, square[:, rows, :ages], np.nan) for square in (paid, incurred))
            latest, reported = (x[:, np.arange(count), known.sum(axis=1) - 1] for x in (p, c))
            kept = latest.sum(axis=1) >= LEAST_PAID
            kept &= (reported.sum(axis=1) > latest.sum(axis=1)) | (not has_incurred)
            kept &= (premium[:, rows].clip(0).sum(axis=1) > 0) | (not has_premium)
            found = Projections(
                p[kept], c[kept] if has_incurred else None, premium[kept, rows] if has_premium else None
            )
            # Users' triangles are mostly long and without zeros, so such cuts count more.
            weight = np.where((p[kept][:, known] > 0).all(axis=1), 1.0, 0.5) * (ages / 10) ** 2
            yield Cut(found, *features(found), (paid[:, rows, ages - 1] - latest)[kept], company[kept], weight)


def learn(sample: Sequence[Cut], held_out: int = -1, folds: int = 1) -> Model:
    """From every company but those whose number leaves the remainder `held_out`."""
    used = [cut.company % folds != held_out for cut in sample]

    def stacked(arrays: Iterator[Matrix]) -> Matrix:
        """The open origins of all cuts, padded to nine."""
        parts = [a[kept][:, cut.found.is_open > 0] for a, cut, kept in zip(arrays, sample, used, strict=True)]
        return np.concatenate([np.pad(a, [(0, 0), (0, 9 - a.shape[1])] + [(0, 0)] * (a.ndim - 2)) for a in parts])

    values, scale = stacked(cut.values for cut in sample), stacked(cut.found.scale for cut in sample)
    methods = stacked(np.stack(list(cut.found.bounded.values()), axis=-1) for cut in sample)
    outcome = stacked(cut.outcome for cut in sample)
    weight = np.concatenate([cut.weight[kept] for cut, kept in zip(sample, used, strict=True)])
    real, blank = scale > 0, np.zeros((values.shape[-1] + 1, 2))
    spread = np.maximum(values[real].std(axis=0), 0.02)
    model = Model(sample[0].names, values[real].mean(axis=0), spread, blank, blank, blank, blank, blank, blank[0])
    scores, size = model.standardised(values), total(scale)
    # Errors are measured against the geometric mean of the expected size and the outcome.
    damping = np.maximum(np.abs(outcome.sum(axis=1) / size[:, 0]), 0.5) ** -0.5
    central = _central(scores, methods / size[..., None], scale / size, outcome / size, weight * damping)
    weights, shift = weights_and_shift(scores @ central)
    missed = outcome - (weights * methods).sum(axis=-1) - scale * shift
    has_zeros = np.concatenate([cut.found.empty_share[kept] > 0 for cut, kept in zip(sample, used, strict=True)])
    weight, triangle = weight**2, np.nonzero(real)[0]
    origin_misses, origin_shapes = _misses(
        scores[real], missed[real] / scale[real], weight[triangle], has_zeros[triangle]
    )
    total_misses, total_shapes = _misses(of_total(scores, scale), missed.sum(axis=1) / size[:, 0], weight, has_zeros)
    excess, shortfall = np.moveaxis(misses(of_total(scores, scale)[:, None] @ total_misses[1 * has_zeros])[:, 0], -1, 0)
    short, skew = weight * (missed.sum(axis=1) / size[:, 0]).clip(-5, 5), weight * (excess - shortfall) / 2
    return replace(
        model,
        skew_share=(np.bincount(has_zeros, short) / np.bincount(has_zeros, skew)).clip(0, 1),
        central=central,
        origin_misses=origin_misses,
        total_misses=total_misses,
        origin_shapes=origin_shapes,
        total_shapes=total_shapes,
    )


def _central(scores: Matrix, methods: Matrix, scale: Matrix, outcome: Matrix, weight: Vector) -> Matrix:
    """Least absolute error of the total and, with less weight, of each origin."""
    real: Mask = scale > 0
    triangle, shape = np.nonzero(real)[0], (scores.shape[-1], methods.shape[-1] + 1)
    scores, methods, scale, outcome = (a[real].astype(np.float32) for a in (scores, methods, scale, outcome))
    weight = weight / weight.sum()
    penalised = np.append(np.ones(shape[0] - 1), 0.0)[:, None]

    def loss(flat: Vector) -> tuple[float, Vector]:
        coefficients = flat.reshape(shape)
        weights, shift = weights_and_shift(scores @ coefficients.astype(np.float32))
        weighted = (weights * methods).sum(axis=1)
        error = weighted + scale * shift - outcome
        whole = np.bincount(triangle, error, len(weight))
        sizes, own = np.hypot(whole, 0.03), np.hypot(error, 0.005)
        slope = ((weight * whole / sizes)[triangle] + ORIGIN_WEIGHT * weight[triangle] * error / own).astype(np.float32)
        by_linear = np.column_stack([weights * (methods - weighted[:, None]), scale * (1 - shift**2)]) * slope[:, None]
        ridge = CENTRAL_RIDGE * penalised * coefficients
        value = weight @ sizes + ORIGIN_WEIGHT * weight[triangle] @ own + (ridge * coefficients).sum()
        return float(value), (scores.T @ by_linear + 2 * ridge).ravel()

    return minimize(loss, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 150}).x.reshape(
        shape
    )


def _misses(scores: Matrix, missed: Vector, weight: Vector, has_zeros: Mask) -> tuple[Matrix, Matrix]:
    """One regression for each side, scaled and shaped to meet the ends of the 90% and 98% intervals of each kind."""
    coefficients, shapes = np.zeros((2, scores.shape[1], 2)), np.zeros((2, 2))
    for side, signed in enumerate((missed, -missed)):
        coefficients[:, :, side] = beta = _size_of_misses(scores, signed, weight)
        relative = signed / misses(scores @ beta)
        for kind, rows in enumerate((~has_zeros, has_zeros)):
            near, far = np.quantile(relative[rows], [0.95, 0.99], weights=weight[rows], method="inverted_cdf")
            shapes[kind, side] = _shape(far / near)
            coefficients[kind, -1, side] += np.log(WIDENING * near / pareto(0.1, shapes[kind, side]))
    return coefficients, shapes


def _size_of_misses(scores: Matrix, missed: Vector, weight: Vector) -> Vector:
    x, size, w = scores[missed > 0], missed[missed > 0], weight[missed > 0] / weight[missed > 0].sum()

    def loss(beta: Vector) -> tuple[float, Vector]:
        linear = x @ beta
        z = size * np.exp(-linear.clip(-20, 20))
        ridge = MISS_RIDGE * np.append(beta[:-1], 0.0)
        # The likelihood of a Pareto law of shape 1/4, which one wild miss does not sway.
        return w @ (linear + 5 * np.log1p(z / 3)) + ridge @ beta, x.T @ (w * (1 - 5 * z / (3 + z))) + 2 * ridge

    return minimize(loss, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B").x


def _shape(far_over_near: float) -> float:
    def gap(shape: float) -> float:
        return float(pareto(0.02, shape) / pareto(0.1, shape) - far_over_near)

    least, most = 0.01, 0.4  # from 0.5 the variance is infinite
    return least if gap(least) > 0 else most if gap(most) < 0 else brentq(gap, least, most)


def main() -> None:
    lines = []
    for inputs in INPUTS:
        fields = asdict(learn(list(cuts(*inputs))))
        plain = {key: value if key == "names" else value.round(5).tolist() for key, value in fields.items()}
        lines.append(f"{json.dumps(inputs_key(*inputs))}: {json.dumps(plain, separators=(',', ':'))}")
    COEFFICIENTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"Wrote {COEFFICIENTS}")


if __name__ == "__main__":
    main()
