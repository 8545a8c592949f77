"""The usual health benefits, under their English and French names."""

from collections.abc import Sequence
from typing import Any

from xl_actuarial.core.data import plain_name
from xl_actuarial.core.messages import msg

OTHER = msg("Other benefits")
DRUGS, CONSULTATION = msg("Drugs"), msg("Consultation")
_NAMES = {
    DRUGS: ("drug", "pharmacy", "medicines", "médicaments", "médicament", "pharmacie"),
    CONSULTATION: ("consultations", "visit", "visite", "consultations et visites"),
    msg("Laboratory and radiology"): (
        *("laboratory", "lab", "radiology", "laboratoire", "analyses", "analyse", "biologie", "radiologie"),
        *("analyses et radiologie", "analyses et radios", "laboratoire et radiologie"),
    ),
    msg("Hospital"): ("hospitalisation", "hospitalization", "hôpital"),
    msg("Optical"): ("optique",),
    msg("Dental"): ("dentaire", "soins dentaires"),
    msg("Maternity"): ("maternité",),
    OTHER: ("other", "others", "autre", "autres", "autres garanties", "autres prestations", "divers"),
}


class Benefits:
    """The usual benefits and the user's own, with the catch-all last."""

    def __init__(self, own: Sequence[str] = ()) -> None:
        self._known: dict[str, str] = {
            plain_name(name): label for label, names in _NAMES.items() for name in (label, *names)
        }
        for name in own:
            self._known.setdefault(plain_name(name), name)
        self.labels = tuple(sorted(dict.fromkeys(self._known.values()), key=lambda label: label == OTHER))

    def position(self, name: Any) -> int:
        """Its place in `labels`; -1 for an unknown benefit."""
        label = self._known.get(plain_name(name))
        return -1 if label is None else self.labels.index(label)
