"""The usual English and French names of the columns of members and claims."""

from xl_actuarial.core.rows import Rows

_ALIASES = {
    "age": ("âge de l'assuré", "member_age"),
    "amount": (
        *("claim_amount", "paid", "amount_paid", "reimbursed", "montant remboursé", "remboursement", "remboursé"),
        *("montant réglé", "montant payé", "cost"),
        *("montant", "montant des sinistres", "montant sinistre", "règlement", "coût", "charge"),
    ),
    "beneficiary": ("beneficiary_number", "dependant", "bénéficiaire", "numéro de bénéficiaire", "rang"),
    "benefit": ("benefit_type", "garantie", "prestation", "poste", "poste de soins", "acte", "famille d'actes"),
    "birth_date": ("date_of_birth", "dob", "birth", "born", "date de naissance", "date naissance", "naissance"),
    "category": ("socio_professional_category", "csp", "catégorie", "catégorie socioprofessionnelle", "collège"),
    "claim": ("claim_id", "claim_number", "numéro de sinistre", "n° sinistre", "sinistre", "dossier", "décompte"),
    "count": ("claim_count", "claims", "number_of_claims", "nombre", "nombre de sinistres", "nb sinistres"),
    "date": (
        *("claim_date", "care_date", "service_date", "treatment_date", "date de soins", "date des soins"),
        *("date soins", "date de survenance", "date survenance", "date du sinistre", "date sinistre"),
    ),
    "end": (
        *("cover_end", "end_date", "exit_date", "fin", "date de fin", "date fin", "fin de couverture"),
        *("date de sortie", "date sortie", "sortie", "date de radiation", "radiation", "date de résiliation"),
        *("résiliation", "date de fin d'effet", "fin d'effet", "termination_date", "exit"),
    ),
    "exposure": ("exposition", "années-risque"),
    "marital_status": ("situation familiale", "situation matrimoniale", "état civil", "état matrimonial"),
    "member": (
        *("member_id", "member_number", "insured", "insured_id", "adhérent", "numéro d'adhérent", "n° adhérent"),
        *("num adhérent", "matricule", "assuré", "numéro d'assuré", "n° assuré"),
    ),
    "occupation": ("profession", "métier"),
    "policy": ("policy_id", "policy_number", "police", "numéro de police", "n° police", "num police", "contrat"),
    "premium": ("charged_premium", "earned_premium", "prime", "prime acquise", "cotisation"),
    "reimbursement_rate": ("refund_rate", "taux de remboursement", "taux remboursement", "taux"),
    "relationship": ("relation", "lien", "lien de parenté", "lien familial", "qualité"),
    "sex": ("gender", "sexe", "genre"),
    "start": (
        *("cover_start", "start_date", "entry_date", "début", "date de début", "date début", "début de couverture"),
        *("date d'effet", "date effet", "date d'entrée", "date entrée", "entrée", "date d'adhésion"),
    ),
    "year": ("année", "exercice", "année de survenance", "survenance"),
}

SEXES = {"F": ("female", "woman", "femme", "féminin"), "M": ("male", "man", "H", "homme", "masculin")}
EMPLOYEE = (
    *("employee", "member", "insured", "principal", "salarié", "salariée", "employé", "employée"),
    *("adhérent", "adhérente", "assuré", "assurée", "assuré principal"),
)
DEPENDANTS = {
    "spouse": ("partner", "wife", "husband", "conjoint", "conjointe", "époux", "épouse", "concubin", "concubine"),
    "child": ("children", "son", "daughter", "enfant", "enfants", "fils", "fille"),
}


class HealthRows(Rows):
    aliases = _ALIASES
