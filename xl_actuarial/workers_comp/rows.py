"""The usual English and French names of workers' compensation columns."""

from xl_actuarial.core import rows

_ALIASES = {
    "accident_date": ("date de survenance", "date accident", "date de l'accident"),
    "activity": ("activity_code", "activité", "code activité"),
    "adult_wage": ("salaire adulte",),
    "alimony": ("pension alimentaire",),
    "allowance": ("daily_allowance", "ij", "indemnités journalières"),
    "annuity": ("rente", "arrérage"),
    "benefits_in_kind": ("avantages en nature",),
    "claim": ("claim_id", "sinistre", "numéro de sinistre"),
    "days_off": ("days", "jours d'arrêt", "jours"),
    "disability": ("disability_rate", "ipp", "taux ipp"),
    "end": ("end_date", "fin", "date de fin"),
    "endorsement": ("avenant",),
    "headcount": ("effectif",),
    "incurred": ("charge", "coût"),
    "kind": ("qualité", "lien"),
    "market_rate": ("taux de marché", "taux du marché"),
    "months": ("mois", "durée"),
    "payroll": ("masse salariale",),
    "policy": ("policy_id", "police", "numéro de police"),
    "pricing_class": ("classe tarifaire",),
    "premium": ("earned_premium", "prime", "prime acquise"),
    "rate": ("applied_rate", "taux", "taux appliqué"),
    "reference_rate": ("taux de référence",),
    "region": ("city", "ville"),
    "risk_class": ("class", "classe", "classe de risque"),
    "seniority": ("ancienneté",),
    "start": ("start_date", "début", "date d'effet"),
    "status": ("statut", "situation"),
    "sub_activity": ("sous-activité",),
    "surcharge": ("majoration",),
    "term": ("durée",),
    "unit_premium": ("prime unitaire",),
    "units": ("unités",),
    "wage": ("salaire",),
    "wage_basis": ("basis", "base du salaire", "périodicité"),
    "category": ("catégorie",),
    "year": ("effect_year", "accident_year", "origin", "année", "exercice", "survenance"),
}


class Rows(rows.Rows):
    aliases = _ALIASES
