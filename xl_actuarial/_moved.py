"""Keeps the released modules of public names importable after they have moved."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOT = "xl_actuarial."

MOVED = {
    "functions.portfolio": "portfolio",
    "functions.listing_files": "portfolio.listing_files",
    "functions.portfolio.reserve": "portfolio.reserve",
    "health.topup.anti_selection": "health.topup.study.anti_selection",
    "health.topup.backtest": "health.topup.study.backtest",
    "health.topup.calculator": "health.topup.cover.calculator",
    "health.topup.cleaning": "health.topup.study.cleaning",
    "health.topup.contributions": "health.topup.cover.contributions",
    "health.topup.grid": "health.topup.cover.grid",
    "health.topup.layer_premium": "health.topup.cover.layer_premium",
    "health.topup.parameters": "health.topup.cover.parameters",
    "health.topup.premium": "health.topup.study.premium",
    "health.topup.premium_to_claims": "health.topup.cover.premium_to_claims",
    "health.topup.relativities": "health.topup.cover.relativities",
    "health.topup.simple": "health.topup.study.simple",
    "inputs.conversions": "inputs.triangles.conversions",
    "inputs.listing": "inputs.listings.build",
    "pricing.glm.comparison": "pricing.glm.selection.comparison",
    "pricing.glm.holdout": "pricing.glm.selection.holdout",
    "pricing.glm.interactions": "pricing.glm.selection.interactions",
    "pricing.glm.stepwise": "pricing.glm.selection.stepwise",
    "pricing.segment.cart": "pricing.segment.cart.fit",
    "pricing.tariff": "pricing.tariff.build",
    "reserving.average_cost": "reserving.regulatory.average_cost",
    "reserving.backtest": "reserving.selection.backtest",
    "reserving.backtest_diagonals": "reserving.selection.backtest_diagonals",
    "reserving.berquist_sherman": "reserving.methods.berquist_sherman",
    "reserving.best_estimate": "reserving.best_estimate.estimate",
    "reserving.booked_reserve": "reserving.regulatory.booked_reserve",
    "reserving.bootstrap": "reserving.stochastic.bootstrap",
    "reserving.bornhuetter_ferguson": "reserving.methods.bornhuetter_ferguson",
    "reserving.cape_cod": "reserving.methods.cape_cod",
    "reserving.case_by_case": "reserving.regulatory.case_by_case",
    "reserving.cash_flows": "reserving.accounts.cash_flows",
    "reserving.chain_ladder": "reserving.methods.chain_ladder",
    "reserving.changing_settlement_rate": "reserving.stochastic.changing_settlement_rate",
    "reserving.clark": "reserving.stochastic.clark",
    "reserving.combine_reserves": "reserving.accounts.combine_reserves",
    "reserving.compare_methods": "reserving.selection.compare_methods",
    "reserving.constant_prices": "reserving.accounts.constant_prices",
    "reserving.de_vylder": "reserving.methods.de_vylder",
    "reserving.discounted_reserve": "reserving.accounts.discounted_reserve",
    "reserving.incurred_projection": "reserving.selection.incurred_projection",
    "reserving.london_chain": "reserving.methods.london_chain",
    "reserving.london_pivot": "reserving.methods.london_pivot",
    "reserving.loss_ratio_method": "reserving.methods.loss_ratio_method",
    "reserving.mack": "reserving.stochastic.mack.standard_error",
    "reserving.mack_bootstrap": "reserving.stochastic.mack.bootstrap",
    "reserving.munich": "reserving.stochastic.munich",
    "reserving.one_year_risk": "reserving.stochastic.one_year_risk",
    "reserving.pattern": "reserving.patterns.pattern",
    "reserving.regulatory_reserve": "reserving.regulatory.regulatory_reserve",
    "reserving.reserve_movement": "reserving.accounts.reserve_movement",
    "reserving.retained_estimate": "reserving.selection.retained_estimate",
    "reserving.risk_adjustment": "reserving.accounts.risk_adjustment",
    "reserving.risk_margin": "reserving.accounts.risk_margin",
    "reserving.select_methods": "reserving.selection.select_methods",
    "reserving.settlement_pattern": "reserving.regulatory.settlement_pattern",
    "reserving.tail_fit": "reserving.methods.tail_fit",
    "reserving.taylor": "reserving.methods.taylor",
    "reserving.triangle_glm": "reserving.stochastic.increments.triangle_glm",
    "workers_comp.annuities": "workers_comp.benefits.annuities",
    "workers_comp.benefits": "workers_comp.benefits.victim",
    "workers_comp.claim_benefits": "workers_comp.benefits.claims",
    "workers_comp.deviation": "workers_comp.tariff.deviation",
    "workers_comp.indicators": "workers_comp.portfolio.indicators",
    "workers_comp.law": "workers_comp.benefits.law",
    "workers_comp.law_change": "workers_comp.benefits.law_change",
    "workers_comp.policies": "workers_comp.portfolio.policies",
    "workers_comp.premium": "workers_comp.tariff.premium",
    "workers_comp.rate_grid": "workers_comp.tariff.rate_grid",
    "workers_comp.reserves": "workers_comp.portfolio.reserves",
    "workers_comp.revaluation": "workers_comp.portfolio.revaluation",
    "workers_comp.segments": "workers_comp.tariff.segments",
    "workers_comp.survivors": "workers_comp.benefits.survivors",
}


def forwarded(old: str) -> Callable[[str], Any]:
    """The __getattr__ of a module that has moved, or of the package that took its name."""

    def lookup(name: str) -> Any:
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        module = import_module(_ROOT + MOVED[old.removeprefix(_ROOT)])
        return [key for key in vars(module) if key[0] != "_"] if name == "__all__" else getattr(module, name)

    return lookup


class _Finder:
    """Last on sys.meta_path, so it is asked only for modules that no longer exist."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name.removeprefix(_ROOT)
        if old == name or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=any(key.startswith(f"{old}.") for key in MOVED))  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarded(module.__name__)


def install() -> None:
    sys.meta_path.append(_Finder())
