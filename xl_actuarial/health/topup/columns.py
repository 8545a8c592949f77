"""The columns of the top-up study, and the small sums over them."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from xl_actuarial.core.data import Factor
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Indices
from xl_actuarial.health.columns import DEPENDANTS, EMPLOYEE, HealthRows

RELATIONSHIPS = {"member": EMPLOYEE, **DEPENDANTS}
YES_NO = {"yes": ("true", "1", "oui", "vrai"), "no": ("false", "0", "non", "faux")}


class TopupRows(HealthRows):
    aliases: ClassVar = {
        **HealthRows.aliases,
        "act": ("acte sécurité sociale",),
        "act_limit": ("nombre maximal d'actes",),
        "acts": ("number_of_acts", "nombre d'actes", "quantité"),
        "allowance": ("forfait",),
        "base": ("base_product", "produit de base", "socle"),
        "benefit": ("garantie", "prestation", "poste", "acte"),
        "claims": ("claims_paid", "sinistres", "prestations"),
        "contract": ("policy", "contrat", "police"),
        "cost": ("billed_cost", "frais réels", "frais engagés", "montant engagé", "dépense", "coût"),
        "department": ("département",),
        "family": ("famille",),
        "family_status": ("marital_status", "situation familiale"),
        "first_name": ("prénom",),
        "flat_contribution": ("participation forfaitaire",),
        "headcount": ("company_size", "effectif"),
        "layer": ("étage",),
        "level": ("modalité",),
        "men": ("hommes",),
        "national_number": ("nir", "numéro de sécurité sociale"),
        "own_cover": ("couverture propre",),
        "paid": ("base_paid", "remboursement", "montant remboursé"),
        "people": ("personnes",),
        "product": ("produit",),
        "relativity": ("coefficient",),
        "scheme": ("régime",),
        "sector": ("secteur", "ccn"),
        "state_rate": ("taux sécurité sociale",),
        "status": ("job_status", "category", "statut", "collège", "catégorie"),
        "surname": ("nom",),
        "tariff": ("br", "base de remboursement"),
        "topup": ("topup_product", "option", "surcomplémentaire"),
        "topup_paid": ("remboursement surcomplémentaire",),
        "women": ("femmes",),
        "wording": ("libellé", "expression"),
    }

    def texts(self, name: str, default: str = "", *, needed: Any = False) -> Any:
        factor = self.labels(name, needed=needed)
        return factor.spread([str(level) for level in factor.levels], default, object)

    def numbers_or(self, name: str, default: Any, least: float = 0, most: float = 1e9, *, whole: bool = False) -> Any:
        values = self.numbers(name, least, most, needed=False, whole=whole)
        return np.where(np.isnan(values), default, values)


def groups(*columns: Any) -> tuple[Indices, Indices]:
    """The first row of each combination of values, in sorted order, and the combination of each row."""
    codes: Any = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        factor = column if isinstance(column, Factor) else Factor.of(column)
        _, first, codes = np.unique(
            codes * (len(factor.levels) + 1) + factor.codes + 1, return_index=True, return_inverse=True
        )
    return first, codes


def table_of(rows: Sequence[dict[str, Any]], title: str, style: Format = "amount", **others: Sequence[str]) -> Table:
    """A table from rows by header. `others` lists, by format, the columns that do not have `style`."""
    headers = list(dict.fromkeys(header for row in rows for header in row))
    formats: dict[str, Any] = dict.fromkeys(headers[1:], style)
    formats |= {header: other for other, named in others.items() for header in named}
    return Table.of({header: [row.get(header) for row in rows] for header in headers}, title=title, formats=formats)
