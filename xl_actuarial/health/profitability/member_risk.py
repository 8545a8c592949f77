"""A member's claims against those expected of the member's class."""

from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Mask, Vector
from xl_actuarial.health.profitability.exposure import FORMATS
from xl_actuarial.health.profitability.study import PricingOptions, Study, fit_study
from xl_actuarial.pricing.samples import check_between, ratio
from xl_actuarial.pricing.segment.wording import with_labels

GOOD, BAD = 0.5, 1.5
_VERDICTS = (msg("Below the class"), msg("Near the class"), msg("Above the class"))
_FORMATS: dict[Label, Format] = {**FORMATS, "Expected cost": "amount", "Observed / expected": "percent"}


def health_member_risk(
    members: DataLike,
    claims: DataLike,
    member: str | None = None,
    policy: str | None = None,
    *,
    good: float = GOOD,
    bad: float = BAD,
    **options: Unpack[PricingOptions],
) -> Result:
    """Each member's claims over the pure premium of the same classes and exposure, the highest excess first."""
    result = member_risk_result(fit_study(members, claims, options), member, policy, good=good, bad=bad)
    return with_labels(result, options.get("labels", "codes"), names=True)


def member_risk_result(
    study: Study, member: str | None = None, policy: str | None = None, *, good: float = GOOD, bad: float = BAD
) -> Result:
    check_between(good, "good", 0, 1)
    check_between(bad, "bad", 1)
    members, chosen = study.book.members, _chosen(study, member, policy)
    exposure, observed, expected = (
        np.bincount(members.person, values) for values in (study.exposure, study.observed, study.expected)
    )
    index = ratio(observed, expected)
    verdict = 1 + (index > bad).astype(int) - (index < good)
    first = np.unique(members.person, return_index=True)[1]
    shown = np.flatnonzero(chosen[first])
    shown = shown[np.argsort((expected - observed)[shown], kind="stable")]
    columns = {
        **{header: labels[first[shown]] for header, labels in members.identity().items()},
        **_figures(exposure[shown], observed[shown], expected[shown]),
        "Verdict": [_VERDICTS[at] for at in verdict[shown]],
    }
    groups = {
        "Verdict": _VERDICTS,
        "Members": np.bincount(verdict, minlength=3),
        **_figures(*(np.bincount(verdict, values, 3) for values in (exposure, observed, expected))),
    }
    title = msg("Members against their class")
    caution = information(
        "member_chance", "A few years of one member's claims are largely chance: the verdict describes the past only."
    )
    return Result(
        title=title,
        parts={
            "summary": Table.of(columns, title=title, formats=_FORMATS),
            "benefits": _by_benefit(study, chosen),
            "verdicts": Table.of(groups, title=msg("All members by verdict"), formats=_FORMATS),
            "ratio": float(ratio(study.observed[chosen].sum(), study.expected[chosen].sum())),
            **study.book.audit.parts(),
        },
        notes=(*study.notes(), caution),
        charts=(
            Chart("column", msg("Observed and expected cost"), "benefits", "Benefit", ("Claims cost", "Expected cost")),
            Chart("column", msg("All members by verdict"), "verdicts", "Verdict", ("Members",)),
        ),
    )


def _figures(exposure: Any, observed: Any, expected: Any) -> dict[str, Any]:
    return {
        "Exposure": exposure,
        "Claims cost": observed,
        "Expected cost": expected,
        "Observed / expected": ratio(observed, expected),
    }


def _chosen(study: Study, member: str | None, policy: str | None) -> Mask:
    """Every period of the people who match."""
    members = study.book.members
    chosen = np.ones(len(members), dtype=bool)
    for name, wanted in (("member", member), ("policy", policy)):
        if wanted is not None:
            labels = members.labels(name)
            chosen &= labels.spread([str(level).casefold() == str(wanted).casefold() for level in labels.levels], False)
            if not chosen.any():
                raise InputError('No usable row of the members has {name} "{value}".', name=name, value=wanted)
    return np.isin(members.person, members.person[chosen])


def _by_benefit(study: Study, chosen: Mask) -> Table:
    exposure: Vector = study.exposure[chosen]
    observed = np.array([each.observed[chosen].sum() for each in study.benefits])
    expected = np.array([each.premium[chosen] @ exposure for each in study.benefits])
    columns = {
        "Benefit": [each.name for each in study.benefits],
        **_figures(np.full(len(observed), exposure.sum()), observed, expected),
    }
    total = _figures(exposure.sum(), observed.sum(), expected.sum())
    return Table.of(columns, title=msg("Observed and expected cost"), formats=_FORMATS, total=total)
