"""A rating plan from its own summary, as a user saved and perhaps edited it, in English or French."""

from collections.abc import Sequence
from math import inf, prod
from typing import Any, Literal

import numpy as np

from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.limits import ROWS, check_limit
from xl_actuarial.core.messages import msg, translate_term
from xl_actuarial.core.types import Indices, Label, Vector
from xl_actuarial.pricing.samples import check_rows, numbers_or_blanks
from xl_actuarial.pricing.segment.wording import band_bounds
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan, RatingTable
from xl_actuarial.pricing.tariff.rating_variables import RatingVariable, is_unknown

_LOADS = {"Balancing factor": 1.0, "Large-loss factor": 1.0, "Flat large-loss load": 0.0}


def _both(text: str) -> tuple[str, str]:
    return text, translate_term(text, "fr")


class SavedTables:
    """`plan` prices `data`, whose headers it uses. `exposures` is the fitted exposure by table, where it is given."""

    def __init__(self, tables: Data, data: Data, use: Literal["product", "premium"]) -> None:
        check_rows(tables)
        names = tables.factor(tables.require(*_both("Variable")), strict=False).labels()
        # A workbook lists the levels of interacting variables again below the tables, under the same headers.
        again = np.flatnonzero([name in _both("Variable") for name in names])
        self.rows = rows = tables.take(np.arange(len(tables)) < (again[0] if len(again) else len(tables)))
        self.data, self.notes, self.exposures = data, list[str](), dict[str, Vector]()
        names = rows.factor(rows.require(*_both("Variable"))).labels()
        self.levels = [_unguarded(x) for x in rows.factor(rows.require(*_both("Level")), strict=False).labels()]
        special = {
            key: [
                row
                for row, name in enumerate(names)
                if self.levels[row] is None and plain_name(name) in map(plain_name, _both(key))
            ]
            for key in ("Base", *_LOADS)
        }
        if len(special["Base"]) != 1 or max(map(len, special.values())) > 1:
            raise InputError("The rating tables need one row Base, and at most one row for each load.")
        is_load = np.isin(np.arange(len(rows)), [row for key in _LOADS for row in special[key]])
        premium = self._numbers("Pure premium")
        rows.refuse(is_load & ~(premium >= 0), rows.find(*_both("Pure premium")) or rows.names[0], msg("zero or more"))
        self.frequency, self.cost = self._relativities(premium, ~is_load, use)
        (base,), balance_factor_flat = (
            special["Base"],
            [premium[own[0]] if (own := special[key]) else usual for key, usual in _LOADS.items()],
        )
        rated = ~is_load & (np.arange(len(rows)) != base)
        rows.refuse(
            rated & np.array([level is None for level in self.levels]), rows.require(*_both("Level")), msg("a value")
        )
        found = [
            self._table(str(name), np.flatnonzero(rated & (names == name))) for name in dict.fromkeys(names[rated])
        ]
        variables = [variable for table in found for variable in table.variables]
        if len({variable.column for variable in variables}) < len(variables):
            raise InputError("A variable is in two rating tables. Keep it in one.")
        balance, factor, flat = map(float, balance_factor_flat)
        self.plan = RatingPlan(
            tuple(variables), tuple(found), self.frequency[base], self.cost[base], factor, flat, balance
        )

    def _numbers(self, header: str) -> Vector:
        found = self.rows.find(*_both(header))
        return numbers_or_blanks(self.rows, found) if found else np.full(len(self.rows), np.nan)

    def _relativities(self, premium: Vector, needed: Any, use: str) -> tuple[Vector, Vector]:
        rows, frequency, cost = self.rows, self._numbers("Frequency"), self._numbers("Mean cost")
        read = (
            {"Frequency": frequency, "Mean cost": cost}
            if use == "product"
            else {"Frequency": frequency, "Pure premium": premium}
        )
        for header, values in read.items():
            rows.refuse(needed & ~(values > 0), rows.require(*_both(header)), msg("a number above zero"))
        if use == "premium":
            return frequency, premium / frequency
        if (odd := needed & (np.abs(premium / (frequency * cost) - 1) > 2e-3)).any():
            text = warning(
                "tables_disagree",
                "In row {rows} of the rating tables, Pure premium is not Frequency times Mean cost. The product is "
                "used. If you edited Pure premium, add use=premium.",
                rows=rows.rows_named(odd),
            )
            self.notes.append(text)
        return frequency, cost

    def _table(self, name: str, own: Indices) -> RatingTable:
        name = str(_unguarded(name))
        columns = [
            self.data.require(part)
            for part in ([name] if name in self.data.columns or ":" not in name else name.split(":"))
        ]
        cells: list[Sequence[Any]] = [
            str(self.levels[row]).split(" : ") if len(columns) > 1 else [self.levels[row]] for row in own
        ]
        self._refuse(own, [len(cell) != len(columns) for cell in cells], msg("one level of each variable"))
        bounds = self._numbers("Lower bound")[own] if len(columns) == 1 else np.full(len(own), np.nan)
        read = [self._variable(column, [cell[at] for cell in cells], bounds, own) for at, column in enumerate(columns)]
        variables, shape = tuple(variable for variable, _ in read), [len(variable.levels) for variable, _ in read]
        check_limit(prod(shape), ROWS, msg("combinations of interacting levels"))
        places = np.ravel_multi_index(tuple(codes for _, codes in read), shape)
        self._refuse(own, np.bincount(places)[places] > 1, msg("a level that is listed once"))
        if len(places) < prod(shape):
            raise InputError('The rating table "{name}" lacks some combinations of its levels. Add them.', name=name)
        order = own[np.argsort(places)]
        self.exposures[":".join(columns)] = self._numbers("Exposure")[order]
        return RatingTable(variables, self.frequency[order], self.cost[order], np.zeros(len(order), bool))

    def _variable(
        self, column: str, labels: list[Label], bounds: Vector, own: Indices
    ) -> tuple[RatingVariable, Indices]:
        """Bands start at their lower bound or, without that column, where their label says."""
        unknown = np.array([is_unknown(label) for label in labels])
        known = [label for label in labels if not is_unknown(label)]
        spans = [band_bounds(label) for label in known]
        starts: Any = np.nan_to_num(bounds[~unknown], nan=-inf)
        if np.isnan(bounds).all():
            is_banded = len(known) > 1 and all(spans) and self.data.is_numeric(column)
            starts = np.array([span[0] for span in spans if span]) if is_banded else None
        elif moved := [
            label for label, span, at in zip(known, spans, starts, strict=True) if span and not np.isclose(span[0], at)
        ]:
            text = warning(
                "tables_disagree",
                'The band "{level}" of "{name}" does not start at its Lower bound, which is used.',
                level=moved[0],
                name=column,
            )
            self.notes.append(text)
        keys: list[Any] = list(dict.fromkeys(known)) if starts is None else sorted(set(starts.tolist()))
        position = {key: at for at, key in enumerate(keys)}
        codes = np.full(len(labels), len(keys))
        codes[~unknown] = [position[key] for key in (known if starts is None else starts.tolist())]
        if starts is not None and keys[0] != -inf:
            self.data.refuse(
                self.data.numbers(column, strict=False) < keys[0], column, msg("a value that the bands cover")
            )
        levels = tuple(label for _, label in sorted(dict(zip(codes.tolist(), labels, strict=True)).items()))
        is_base = np.isclose(self.frequency[own] * self.cost[own], 1)
        # A saved bound may have been rounded up, past the very value that it was taken from.
        cuts = None if starts is None else tuple(float(key - abs(key) * 1e-11) for key in keys[1:])
        return RatingVariable(
            column, levels, int(codes[is_base.argmax()]), cuts, has_unknown=bool(unknown.any())
        ), codes

    def _refuse(self, own: Indices, bad: Any, expected: str) -> None:
        self.rows.take(own).refuse(np.asarray(bad), self.rows.require(*_both("Level")), expected)


def _unguarded(label: Any) -> Any:
    """A CSV file has an apostrophe before a label that a spreadsheet would take for a formula."""
    return label[1:] if isinstance(label, str) and label[:2] in ("'=", "'+", "'-", "'@") else label
