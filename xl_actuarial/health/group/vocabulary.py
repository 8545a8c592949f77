"""The column names and words of the group tables, in English and French."""

from collections.abc import Iterable, Sequence

from xl_actuarial.core.data import plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import Rows
from xl_actuarial.health.columns import DEPENDANTS, EMPLOYEE, HealthRows

OLDEST = 120
RELATIONSHIPS = {"employee": EMPLOYEE, **DEPENDANTS}
RELATIONSHIP_NAMES = {"employee": msg("Employee"), "spouse": msg("Spouse"), "child": msg("Child")}
OTHER_BENEFITS = msg("Other benefits")

_ALIASES = {
    "age": (*HealthRows.aliases["age"], "age_band", "tranche d'âge"),
    "age_from": ("âge de début", "âge minimum", "âge min"),
    "age_to": ("âge de fin", "âge maximum", "âge max"),
    "ceiling": ("overall_ceiling", "plafond", "plafond général", "plafond global"),
    "cost_per_head": ("coût par tête", "coût par personne"),
    "headcount": ("people", "heads", "number", "count", "effectif", "effectifs", "nombre", "personnes"),
    "level": ("cover_level", "niveau", "niveau de garantie"),
    "payroll": ("masse salariale",),
    "prior": ("a_priori_premium", "prime a priori"),
    "pure_premium": ("premium", "prime pure", "prime"),
    "sector": ("secteur", "secteur d'activité"),
    "term": ("cover_term", "paramètre de garantie"),
}


class GroupRows(Rows):
    aliases = {**HealthRows.aliases, **_ALIASES}  # noqa: RUF012


def benefit_positions(names: Iterable[str], benefits: Sequence[str], what: str) -> list[int]:
    """Where each name stands among the benefits, whatever its case and accents. `what` names the input."""
    known = {plain_name(benefit): at for at, benefit in enumerate(benefits)}
    if unknown := [name for name in names if plain_name(name) not in known]:
        raise InputError(
            '{what} names the benefit "{name}", which is not one of: {valid}.',
            what=what,
            name=unknown[0],
            valid=listed(benefits, 30),
        )
    return [known[plain_name(name)] for name in names]
