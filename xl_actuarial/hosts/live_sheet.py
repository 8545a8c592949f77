"""The sheet of live formulas that a function's ribbon button writes.

The status and the warnings come first. Tables stand side by side, so that each can grow downwards: the first
table, the charts, the others, then the notes.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, Message, msg, translate, translate_term
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label
from xl_actuarial.functions.declaration import Function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.functions.set_aside import marked_table
from xl_actuarial.hosts.steps import Area, Steps
from xl_actuarial.inputs.values.options import split_options
from xl_actuarial.reports.layout.formats import is_number
from xl_actuarial.reports.layout.sheets import Cells
from xl_actuarial.templates.warnings import later_warning

_CHART_TYPES = {"column": 51, "stacked": 52, "bar": 57, "line": 4, "curve": 75, "scatter": -4169}
_CHART_ROWS, _CHART_WIDTH, _GAP_WIDTH = 16, 70, 3
_MOST_WARNINGS = 6
_BETTER_DEFAULTS = {
    "model": 2,
    "large_load": "class",
    "thin_levels": "neighbour",
    "outliers": "keep",
    "extra_cost": "topup",
    "labels": "words",
}
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384


@dataclass(frozen=True)
class Answer:
    """What the user gave: a range with its address, or typed text without one."""

    address: str | None
    value: Any


def plan_live_sheet(function: Function, answers: Sequence[Answer], taken: Collection[str], language: Language) -> Steps:
    """`answers` holds one per argument, then the options. Bad input is refused before any step is planned."""
    if answers[-1].address is None:
        answers = [*answers[:-1], Answer(None, _with_better_defaults(function, answers[-1].value))]
    result = run(function.name, *(answer.value for answer in answers[:-1]), options=answers[-1].value)
    sheet = _LiveSheet(function, result, Steps(language))
    sheet.steps.new_sheet(translate_term(function.title, language), taken)
    sheet.write_inputs(answers)
    sheet.write_outputs()
    return sheet.steps


def _with_better_defaults(function: Function, typed: str | None) -> str | None:
    given = split_options(typed)
    added = [
        f"{key}={value}"
        for key, value in _BETTER_DEFAULTS.items()
        # TOPUP_PREMIUM has another option of the name model.
        if key in function.options and key not in given and (key != "model" or function.annotations[key] is int)
    ]
    return "; ".join(filter(None, (*added, typed))) if added else typed


class _LiveSheet:
    def __init__(self, function: Function, result: Result, steps: Steps) -> None:
        self.function, self.result, self.steps = function, result, steps
        self.references: list[str] = []
        self.top = self.column = 0
        self.placed: dict[str, tuple[Table, int]] = {}

    def call(self, output: str | None) -> str:
        *data, options = self.references
        return f"{self.function.name}({','.join([*data, *([] if output is None else [quoted(output)]), options])})"

    def write_inputs(self, answers: Sequence[Answer]) -> None:
        """Ranges are referred to where they are; typed values and options get a cell that can be edited."""
        steps, row = self.steps, 3
        steps.write(Area(0, 0), translate_term(self.function.title, steps.language), "title")
        steps.write(Area(1, 0), translate_term(self.function.help, steps.language), "subtitle")
        names = [*(argument.name for argument in self.function.arguments), "options"]
        for name, answer in zip(names, answers, strict=True):
            if answer.address or answer.value is None:
                self.references.append(answer.address or quoted(""))
                continue
            steps.write(Area(row, 0), name)
            steps.write(Area(row, 2), answer.value, "input")
            self.references.append(Area(row, 2).address)
            row += 1
        self.top = row + 3

    def write_outputs(self) -> None:
        steps, first = self.steps, Area(self.top - 3, 0)
        if self.function.single:
            steps.write(first, msg("Result"), "heading")
            steps.add("formula", Area(first.row, 2), f"={self.call(None)}")
            steps.add("width", Area(first.row, 2), 18)
            return
        steps.write(first, msg("Status"), "heading")
        steps.add("formula", Area(first.row, 2), f"={self.call('status')}")
        steps.add("bold", Area(first.row, 2))
        # The status gives the first warning. Those that follow get the rows that they need now, and one at least.
        last = min(max(len(self.result.warnings), 2), _MOST_WARNINGS)
        self.top += last - 2
        available = self.result.all_parts()
        wanted = dict.fromkeys([*self.function.sheet, *(chart.output for chart in self.result.charts)])
        lead, *others = [name for name in wanted if name in available] or ["summary"]
        self._write_table(lead)
        chart_column = self.column
        if self.result.charts:
            steps.add("width", Area(0, chart_column), _CHART_WIDTH)
            self._move_on(1)
        for name in others:
            self._write_table(name)
        steps.write(Area(self.top - 1, self.column), msg("Notes"), "heading")
        notes = self.result.notes
        steps.add("formula", Area(self.top, self.column, max(len(notes), 1)), f"={self.call('notes')}")
        steps.add("width", Area(0, self.column), 2 * _CHART_WIDTH)
        for number in range(2, last + 1):
            status, note = Area(first.row, 2).address, f'{Area(self.top + number - 1, self.column).address}&""'
            text = later_warning(status, note, number, is_last=number == last)
            steps.add("formula", Area(first.row + number - 1, 2), f"={text}")
        self._move_on(1)
        for index, chart in enumerate(self.result.charts):
            self._draw(chart, Area(self.top + index * (_CHART_ROWS + 1), chart_column, _CHART_ROWS))

    def _move_on(self, columns: int, heading: str = "") -> None:
        """Leave a gap, wide enough for the heading to end in it."""
        used = sum(self.steps.widths.get(self.column + offset, 0) for offset in range(columns))
        self.steps.add("width", Area(0, self.column + columns), max(_GAP_WIDTH, 1.2 * len(heading) - used))
        self.column += columns + 1

    def _write_table(self, name: str) -> None:
        table = self.result.table(name)
        area = Area(self.top, self.column, len(table) + 1, len(table.headers))
        if area.row + area.rows > _LAST_ROW or area.column + area.columns > _LAST_COLUMN - 100:
            raise InputError('The sheet "{name}" is too large for Excel. Use "xl-actuarial eval" for CSV.', name=name)
        # A title that quotes a setting would go stale when the options are edited.
        is_fixed = table.title and not (isinstance(table.title, Message) and table.title.values)
        heading = translate(table.title, self.steps.language) if is_fixed else name
        self.steps.write(Area(self.top - 1, self.column), heading, "heading")
        self.steps.add("formula", area, f"={self.call(name)}")
        shown = marked_table(self.result, name, table)
        self.steps.format_table(Cells.of(shown, self.steps.language), self.top, self.column)
        self.placed[name] = table, self.column
        self._move_on(area.columns, heading)

    def _draw(self, chart: Chart, place: Area) -> None:
        steps, (table, _) = self.steps, self.placed[chart.output]
        if len(table) == table.has_total:
            return
        on_number_axis = chart.kind in ("curve", "scatter")
        names = chart.series(table)
        categories = self._plotted(chart.output, chart.x, numeric=on_number_axis)
        steps.add("chart", place, _CHART_TYPES[chart.kind])
        for header in (*names, *chart.lines):
            kind = chart.kind if header in names or chart.kind == "bar" else "curve" if on_number_axis else "line"
            values = self._plotted(chart.output, header, numeric=True)
            # A series name that begins with = would be read as a formula.
            steps.add("series", values, _CHART_TYPES[kind], f" {translate_term(header, steps.language)}")
            steps.add("categories", categories)
        steps.add("title", place, translate_term(chart.title, steps.language), len(names) + len(chart.lines) > 1)
        for axis, title in ((1, chart.x_title or chart.x), (2, chart.y_title)):
            if title != "":
                steps.add("axis", place, axis, f" {translate_term(title, steps.language)}")

    def _plotted(self, output: str, header: Label, *, numeric: bool) -> Area:
        """The cells of a series. Excel plots a formula's empty text as zero, so such a column is copied with #N/A."""
        table, left = self.placed[output]
        count = len(table) - table.has_total
        cells = Area(self.top + 1, left + table.headers.index(header), count)
        if not numeric or all(map(is_number, table[header][:count])):
            return cells
        copy = Area(cells.row, self.column, count)
        self.steps.write(Area(self.top, self.column), msg("Chart data"), "subtitle")
        self.steps.add("formula", copy, f"=IF(ISNUMBER({cells.address}),{cells.address},NA())")
        self.steps.add("width", copy, 24)
        self.steps.style(copy, "subtitle")
        self.column += 1
        return copy


def quoted(text: str) -> str:
    """Text as a formula writes it."""
    return '"' + text.replace('"', '""') + '"'
