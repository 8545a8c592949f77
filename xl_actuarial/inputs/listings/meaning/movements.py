"""One column of amounts whose rows are payments, recoveries or changes in reserves, as a column of types says."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Mask, Vector
from xl_actuarial.inputs.listings.columns import MovementType, header_words, named_column
from xl_actuarial.inputs.listings.source import Source

_MOST_TYPES = 60
_ON_MOVEMENTS = r"\b(trans|transactions?|txn|trx|mou?vements?|mvm?t|operation|entry|ecriture|flux|booking|posting)\b"
_A_KIND = r"\b(type|typ|nature|kind|category|categorie|code|libelle|class|rubrique)\b"
_OTHER_SUBJECT = r"\b(status|statut|state|etat|situation|cause|line|branche|cover\w*|garantie|produ\w+|mode|method)\b"
_ON_CLAIMS = r"\b(claims?|loss|sinistres?|dommages?|damage|risk|risque|peril|actes?|soins?|benefit|prestations?)\b"
_SIDE = r"^(sens|sign|signe|d ?c|dr ?cr|debit credit|credit debit)\b"
_WORDS = {
    "payment": r"\b(pay(ment|ments|out|e|es)?|paid|pmt|pymt|paiements?|regl(e|es|ements?|t)?|rglt|reg|settlements?"
    r"|indemni\w+|versements?|decaissements?|expenses?|frais|fees?|honoraires?|[au]?lae)\b",
    "reserve": r"\b(reserves?|res|rsv|prov|provisions?|previsions?|estimat\w+|evaluations?|reevaluations?|p?sap|rap"
    r"|outstanding|os|o s|ocr|dotations?|reprises?)\b",
    "recovery": r"\b(recover\w+|recov|rec|salvage|subro\w*|recours|sauvetages?|recuperations?|recouvrements?"
    r"|encaissements?|refunds?|epaves?)\b",
    "cover": r"\b(defense|protection|assistance|voisins)\b",
    "reversal": r"\b(revers\w+|cancel\w*|void\w*|annul\w*|extourne\w*|contre ?passation)\b",
    "down": r"\b(releases?|decreases?|reductions?|reprises?|diminutions?|baisses?|liberations?|down)\b",
    "change": r"\b(changes?|movements?|adjust\w*|increases?|variations?|var|mouvements?|mvt|ajustements?"
    r"|augmentations?|hausses?|dotations?|delta|up|initial\w*|opening|ouverture|constitution)\b",
    "balance": r"\b(balances?|soldes?|stock|position|outstanding|os|o s|restant\w*)\b",
}
_DEBIT, _CREDIT = ("d", "dr", "db", "debit", "+", "1"), ("c", "cr", "credit", "-", "-1")
_READINGS: dict[str, tuple[str, int, str]] = {
    # The amount that a type feeds, and its sign. 0 is a decrease, however it is listed.
    "payment": ("paid", 1, msg("Payment")),
    "negative_payment": ("paid", -1, msg("Payment, with its sign reversed")),
    "recovery": ("paid", 0, msg("Deducted from paid")),
    "reserve_change": ("reserve_change", 1, msg("Change in the case reserve")),
    "reserve_release": ("reserve_change", 0, msg("Deducted from the case reserve")),
    "reserve": ("reserve", 1, msg("Case reserve of the claim after this row")),
    "ignore": ("paid", 1, msg("Left out for its type")),
}


def _found(label: Label) -> set[str]:
    text = " ".join(header_words(str(label)))
    return {name for name, pattern in _WORDS.items() if re.search(pattern, text)}


def usual_type(label: Label) -> MovementType | None:
    """What a label such as "Règlement", "Salvage" or "Reserve release" stands for."""
    words = _found(label)
    if "cover" in words:
        return None
    if "reserve" in words:
        if words & {"down", "recovery", "reversal"}:
            return "reserve_release"
        return "reserve" if "balance" in words and "change" not in words else "reserve_change"
    if "recovery" in words:
        return None if "reversal" in words else "recovery"
    if "payment" in words:
        return "recovery" if "reversal" in words else "payment"
    return None


def _type_column(source: Source, used: Mapping[str, str], options: Mapping[str, Any]) -> str | None:
    """The column that names the movements by its header, or whose first rows hold the usual names of movements."""
    if "type_column" in options:
        return named_column(source.head, options["type_column"])
    scores = {}
    for name, labels in source.first_labels().items():
        header = " ".join(header_words(name))
        if name in used.values() or len(labels) > _MOST_TYPES or re.search(_OTHER_SUBJECT, header):
            continue
        kinds = [kind for label in labels if (kind := usual_type(label))]
        on_movements, a_kind = (bool(re.search(pattern, header)) for pattern in (_ON_MOVEMENTS, _A_KIND))
        is_named = on_movements and (a_kind or " " not in header)
        # Kinds of claim, such as "Frais médicaux" or "Défense et recours", only look like movements.
        known = 0 if re.search(_ON_CLAIMS, header) and len(kinds) < len(labels) else len(kinds)
        is_typed = 2 * known + a_kind > len(labels) and ("payment" in kinds or (a_kind and known == len(labels)))
        if is_named or is_typed or {plain_name(label) for label in labels} & {*map(plain_name, _given(options))}:
            scores[name] = (len({usual_type(label) for label in labels} - {None}), is_named, known)
    return max(scores, key=scores.__getitem__, default=None)


def _given(options: Mapping[str, Any]) -> Mapping[str, MovementType]:
    return options.get("movement_types", {})


class Movements:
    """`columns` are those of the listing's roles. A listing with a column for each amount has no reserve rows."""

    def __init__(self, source: Source, columns: Mapping[str, str], options: Mapping[str, Any]) -> None:
        self.options, self.has_claims = options, "claim" in columns
        applies = "paid" in columns and not options.get("cumulative")
        if not applies and (asked := [k for k in ("type_column", "movement_types", "sign_column") if k in options]):
            raise InputError("{key} needs a column of payments that are movements, not totals to date.", key=asked[0])
        self.column = _type_column(source, columns, options) if applies else None
        if self.column is None and _given(options):
            raise InputError("movement_types needs the column of types. Name it with type_column.")
        self.side = named_column(source.head, options["sign_column"]) if "sign_column" in options else None
        sides = [name for name in source.head.names if re.search(_SIDE, " ".join(header_words(name)))]
        self.unread_side = sides[0] if applies and sides and "sign_column" not in options else None
        self.has_reserves = any(role in columns for role in ("reserve", "reserve_change", "incurred"))
        self.labels = [name for name in (self.column, self.side, self.unread_side) if name]
        self.kinds: dict[Label, MovementType | None] = {}
        self.signs: dict[Label, float] = {}
        self.totals: dict[Label, float] = defaultdict(float)
        self.sums: dict[Label, Vector] = defaultdict(lambda: np.zeros(3))
        self.credits_added = 0

    def ignored(self, data: Data) -> Mask:
        if self.column is None:
            return np.zeros(len(data), dtype=bool)
        types = self._types(data)
        return types.spread([self.kinds[level] == "ignore" for level in types.levels], False, bool)

    def _types(self, data: Data) -> Factor:
        types = data.factor(str(self.column), strict=False)
        types = Factor(types.codes + 1, (msg("(blank)"), *types.levels))
        if not self.kinds:
            given = {plain_name(label) or label: kind for label, kind in _given(self.options).items()}
            for level in types.levels:
                kind = usual_type(level)
                if self.has_reserves and kind and kind.startswith("reserve"):
                    kind = "payment"
                self.kinds[level] = given.pop(plain_name(level) or str(level), kind)
            self._check(list(given), types.levels[1:])
        return types

    def _check(self, absent: list[str], levels: tuple[Label, ...]) -> None:
        if absent:
            raise InputError(
                'movement_types names "{text}", which "{name}" does not hold. Its values are: {values}.',
                text=absent[0],
                name=self.column,
                values=listed(levels, 20),
            )
        kinds = {kind for kind in self.kinds.values() if kind}
        if unknown := kinds - set(_READINGS):
            raise InputError("A type is one of {valid}, not {value}.", valid=listed([*_READINGS]), value=unknown.pop())
        if self.has_reserves and any(kind.startswith("reserve") for kind in kinds):
            raise InputError("The case reserves have a column of their own, so no type can be a reserve.")
        if "reserve" in kinds and not self.has_claims:
            raise InputError(
                'The reserve balances in "{name}" need claim numbers. Name them with claim_column, or leave those rows '
                "out with movement_types.",
                name=self.column,
            )

    def split(self, data: Data, amounts: dict[str, Vector], kept: Mask) -> dict[str, Vector]:
        """The amounts by role, with their true signs."""
        if self.options.get("sign") == "reversed":
            amounts = {role: -values for role, values in amounts.items()}
        if "paid" not in amounts:
            return amounts
        values = amounts["paid"]
        if self.side:
            is_credit, is_debit = _sides(data, self.side)
            data.refuse(kept & ~is_credit & ~is_debit & (np.abs(values) > 0), self.side, msg("a debit or a credit"))
            values = np.abs(values) * np.where(is_credit == (self.options.get("sign") == "reversed"), 1, -1)
        split = {"paid": values} if self.column is None else self._by_type(self._types(data), values, kept)
        if self.unread_side:
            is_credit, is_debit = _sides(data, self.unread_side)
            self.credits_added += int((is_credit & kept & (split["paid"] > 0)).sum()) * bool(is_debit.any())
        return amounts | split

    def _by_type(self, types: Factor, values: Vector, kept: Mask) -> dict[str, Vector]:
        known, count = np.nan_to_num(values), len(types.levels)
        totals = np.bincount(types.codes, known, count)
        sums = np.array([np.bincount(types.codes, w * kept, count) for w in (1.0, known, known < 0)])
        roles, signs = [], []
        for at, level in enumerate(types.levels):
            role, sign, _ = _READINGS[self.kinds[level] or "payment"]
            if not sign and totals[at]:
                # The first batch that holds a type suggests whether its amounts are listed with their minus sign.
                self.totals[level] += totals[at]
                self.signs.setdefault(level, -float(np.sign(totals[at])))
            roles.append(role)
            signs.append(sign or self.signs.get(level, -1.0))
            if sums[0, at]:
                self.sums[level] += sums[:, at]
        signed = values * np.array(signs)[types.codes]
        return {
            role: np.where((np.array(roles) == role)[types.codes], signed, np.nan)
            for role in dict.fromkeys(["paid", *roles])
        }

    def correct_signs(self) -> bool:
        """Whether the whole listing belies its first batch, and so must be read again."""
        signs = {level: -float(np.sign(total)) or -1.0 for level, total in self.totals.items()}
        if signs == self.signs:
            return False
        self.signs, self.credits_added = signs, 0
        self.sums.clear()
        return True

    def table(self) -> Table:
        levels = [level for level in self.kinds if level in self.sums]
        rows, amounts = ([float(self.sums[level][at]) for level in levels] for at in (0, 1))
        read = [_READINGS[self.kinds[level] or "payment"][2] for level in levels]
        return Table.of(
            {"Type": levels, "Rows": rows, "Amount": amounts, "Read as": read},
            title=msg("Types of movement"),
            formats={"Rows": "count", "Amount": "amount"},
            total={"Rows": sum(rows), "Amount": sum(amounts)},
        )

    def notes(self) -> list[str]:
        notes: list[str] = []
        seen = {level: kind for level, kind in self.kinds.items() if level in self.sums and self.sums[level][1]}
        if len(seen) > 1 and (unknown := [level for level, kind in seen.items() if kind is None]):
            notes.append(
                warning(
                    "unknown_movement_types",
                    'These types in "{name}" were added up as payments: {types}. Say what each is with '
                    "movement_types={first}:payment, or else {kinds}.",
                    name=self.column,
                    types=listed(unknown),
                    first=unknown[0],
                    kinds=listed([*_READINGS][1:]),
                )
            )
        given = {*map(plain_name, _given(self.options))}
        for level, kind in seen.items():
            is_bare = kind == "reserve_change" and "change" not in _found(level) and plain_name(level) not in given
            if is_bare and not self.sums[level][2]:
                notes.append(
                    warning(
                        "reserve_rows_in_doubt",
                        'The rows of type "{type}" were read as changes in the case reserve, yet none is negative. If '
                        "each is the claim's new reserve, incurred is too high: add movement_types={type}:reserve.",
                        type=level,
                    )
                )
        if read := [joined([level, kind], ":") for level, kind in seen.items() if kind not in (None, "payment")]:
            notes.append(
                information(
                    "movement_types",
                    'By "{name}", not every row is a payment: movement_types={types}. Paid is net of recoveries, and '
                    'a payment does not itself lower the case reserve. See "movements".',
                    name=self.column,
                    types=listed(read),
                )
            )
        if self.credits_added:
            notes.append(
                warning(
                    "credits_added",
                    'Credits in "{name}" that were added to the payments: {count:,}. To deduct them, add '
                    "sign_column={name}; if they are payments, sign_column=none.",
                    name=self.unread_side,
                    count=self.credits_added,
                )
            )
        return notes


def _sides(data: Data, name: str) -> tuple[Mask, Mask]:
    """The rows that are credits, and those that are debits."""
    sides = data.factor(name, strict=False)
    texts = [str(level) if str(level) in ("+", "-", "-1") else plain_name(level) for level in sides.levels]
    is_credit, is_debit = (sides.spread([text in side for text in texts], False, bool) for side in (_CREDIT, _DEBIT))
    return is_credit, is_debit
