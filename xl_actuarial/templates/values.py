"""What each name of a template holds with its example, to be stored beside the formulas."""

from typing import Any

from xl_actuarial.core.messages import Language, translate
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Grid
from xl_actuarial.functions.declaration import Sample
from xl_actuarial.functions.evaluation import evaluate, run
from xl_actuarial.functions.long_text import pieces, shortened
from xl_actuarial.templates.parts import (
    Block,
    Call,
    Field,
    Formula,
    Headline,
    Option,
    Pick,
    Spill,
    Template,
    constant,
    copy_of,
    quoted,
)


class Values:
    def __init__(self, template: Template, language: Language) -> None:
        self.template, self.language = template, language
        parts = [part for page in template.pages for part in (*page.lines, *page.bands)]
        self.parts = {part.name: part for part in parts if isinstance(part, Field | Headline | Block | Spill)}
        self._known: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._known:
            self._known[name] = self._compute(name)
        return self._known[name]

    def cell(self, name: str, row: int, column: int = 0) -> Any:
        rows = self[name]
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else None

    def _compute(self, name: str) -> Any:
        if name in self.template.workings:
            return [[formula.compute(self)] for formula in self.template.workings[name]]
        if name in self.template.options:
            rows = [[key, *(cell.compute(self) for cell in cells)] for key, cells in self.options(name).items()]
            return [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
        part = self.parts[name]
        if isinstance(part, Field):
            return translate(part.example, self.language)
        if isinstance(part, Headline):
            return self.formula(part.source).compute(self)
        if isinstance(part, Spill):
            return self.shown(part.call)
        if isinstance(part.example, Call):
            return [[None if cell == "" else cell for cell in row] for row in self.shown(part.example)]
        rows = part.example.cells() if isinstance(part.example, Sample) else [list(row) for row in part.example]
        return [[translate(cell, self.language) for cell in row] for row in rows]

    def options(self, name: str) -> dict[str, list[Formula]]:
        given: dict[str, Option] = {**self.template.options[name], "language": constant(self.language)}
        single = {key: copy_of(value) if isinstance(value, str) else value for key, value in given.items()}
        return {key: [value] if isinstance(value, Formula) else list(value) for key, value in single.items()}

    def _argument(self, given: str | Call | Formula | None) -> Any:
        if isinstance(given, Call | Formula):
            return self.formula(given).compute(self)
        return None if given is None or self[given] == [] else self[given]

    def shown(self, call: Call) -> Any:
        """What the cells of a call show."""
        shown = evaluate(call.function, *map(self._argument, call.arguments), call.output, self[call.options])
        if not isinstance(shown, list):
            return shortened(shown)
        if call.output == "notes":
            return [[text] for (note,) in shown for text in pieces(note)]
        return [[shortened(cell) for cell in row] for row in shown]

    def table(self, call: Call) -> Table:
        return run(call.function, *map(self._argument, call.arguments), options=self[call.options]).table(call.output)

    def formula(self, source: Call | Pick | Formula) -> Formula:
        if isinstance(source, Formula):
            return source
        if isinstance(source, Call):
            return Formula(source.text, lambda _: self.shown(source))
        rows: Grid = self.shown(source.call)
        label, column = translate(source.row, self.language), rows[0].index(source.column)
        (row,) = (row for row in rows if row[0] == label)
        return Formula(f"VLOOKUP({quoted(label)},{source.call.text},{column + 1},FALSE)", lambda _: row[column])
