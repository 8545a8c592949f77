"""Fitted frequencies and costs passed through the wordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict, get_args

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Vector
from xl_actuarial.health.topup.columns import groups
from xl_actuarial.health.topup.cover.grid import NONE, BenefitGrid
from xl_actuarial.health.topup.cover.layers import BaseCost, Method, Risk
from xl_actuarial.health.topup.study.models import Fit, FitOptions, View, is_child
from xl_actuarial.health.topup.study.portfolio import DataOptions, covers, with_tiers
from xl_actuarial.pricing.samples import check_choice


class RateOptions(TypedDict, total=False):
    method: Method
    base_cost: BaseCost


class StudyOptions(DataOptions, FitOptions, RateOptions, total=False):
    pass


@dataclass(frozen=True)
class Rates:
    """By person, for a full year. The base premium is that of the same person without a top-up."""

    frequency: Vector
    cost: Vector
    base: Vector
    topup: Vector
    package: Vector


def holding(people: Data, topup: str) -> Data:
    return people.with_columns({"topup": Factor.sorted(np.zeros(len(people), int), [topup])})


@dataclass(frozen=True)
class Pricer:
    grid: BenefitGrid
    fits: Sequence[Fit]
    options: StudyOptions

    def notes(self) -> list[str]:
        return [note for fit in self.fits for note in fit.labelled_notes()]

    def rates(self, people: Data, benefit: str, view: View = "estimate", method: Method | None = None) -> Rates:
        method, base_cost = method or self.options.get("method", "expected"), self.options.get("base_cost", "base_only")
        check_choice(method, "method", get_args(Method))
        check_choice(base_cost, "base_cost", get_args(BaseCost))
        found, children = np.zeros((5, len(people))), is_child(people)
        fits = {fit.children: fit for fit in self.fits if fit.benefit == benefit}
        for child in np.unique(children).tolist():
            if child not in fits:
                raise InputError("Adults and children are priced apart, and the members lack one of the two.")
            fit, rows = fits[child], np.flatnonzero(children == child)
            names = [name for name in ("base", "topup", "scheme", *fit.known) if name in people.columns]
            first, back = groups(*(people.factor(name, strict=False)[rows] for name in names))
            profiles = people.take(rows[first])
            own, alone = (
                fit.risk(with_tiers(p, self.grid, benefit), view) for p in (profiles, holding(profiles, NONE))
            )
            premiums = np.zeros((3, len(first)))
            for cover, held in covers(profiles, self.grid, benefit):
                risks = (Risk(r.frequency[held], r.cost[held], r.log_variance, r.alpha) for r in (own, alone))
                premiums[:, held] = cover.premiums(next(risks), next(risks), method, base_cost)
            found[:, rows] = np.vstack([own.frequency, own.cost, premiums])[:, back]
        return Rates(*found)
