"""A template being written: its names, and the hidden sheet of options, lists, alerts and chart data."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from xl_actuarial.core.messages import Language, msg, translate, translate_term
from xl_actuarial.reports.layout.sheets import write_value
from xl_actuarial.reports.layout.styles import Styles
from xl_actuarial.reports.layout.workbook import add_sheet
from xl_actuarial.templates.parts import Template, quoted
from xl_actuarial.templates.values import Values


def address(sheet: Any, row: int, column: int, rows: int = 1, columns: int = 1) -> str:
    return f"{quote_sheetname(sheet.name)}!{xl_range_abs(row, column, row + rows - 1, column + columns - 1)}"


class Book:
    def __init__(self, workbook: Any, template: Template, language: Language) -> None:
        self.workbook, self.template, self.language = workbook, template, language
        self.styles, self.values = Styles(workbook), Values(template, language)
        self.sheets = {page.name: add_sheet(workbook, self.say(page.name)) for page in template.pages}
        self.workings = add_sheet(workbook, self.say(msg("Workings")))
        self.workings.hide()
        self.workings.set_column(0, 1, 28)
        self._row = 0
        self._lists: dict[tuple[Any, ...], str] = {}

    def say(self, text: Any) -> Any:
        return translate_term(text, self.language)

    def define(self, name: str, sheet: Any, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        self.workbook.define_name(name, f"={address(sheet, row, column, rows, columns)}")

    def reserve(self, title: str, rows: int) -> int:
        """The first of some free rows of the hidden sheet, under a title."""
        self.workings.write_string(self._row, 0, title, self.styles("heading"))
        self._row += rows + 2
        return self._row - rows - 1

    def work(self, row: int, column: int, text: str, value: Any) -> str:
        """Write a formula on the hidden sheet, and give its address."""
        self.workings.write_formula(row, column, f"={text}", None, value)
        return address(self.workings, row, column)

    def write_workings(self) -> None:
        for name in self.template.options:
            options = self.values.options(name)
            top = self.reserve(name, len(options))
            for row, (key, formulas) in enumerate(options.items(), top):
                self.workings.write_string(row, 0, key)
                for column, formula in enumerate(formulas, 1):
                    self.work(row, column, formula.text, formula.compute(self.values))
            self.define(name, self.workings, top, 0, len(options), 1 + max(map(len, options.values())))
        for name, column_of_formulas in self.template.workings.items():
            top = self.reserve(name, len(column_of_formulas))
            for row, formula in enumerate(column_of_formulas, top):
                self.work(row, 0, formula.text, formula.compute(self.values))
            self.define(name, self.workings, top, 0, len(column_of_formulas))

    def drop_down(self, sheet: Any, row: int, column: int, rows: int, choices: Sequence[Any]) -> None:
        """The list only proposes: the function accepts other values, and refuses wrong ones with their reason."""
        key = tuple(translate(choice, self.language) for choice in choices)
        if key not in self._lists:
            self._lists[key] = f"Choices_{len(self._lists) + 1}"
            top = self.reserve(self._lists[key], len(key))
            for at, choice in enumerate(key, top):
                write_value(self.workings, at, 0, choice, None)
            self.define(self._lists[key], self.workings, top, 0, len(key))
        rule = {"validate": "list", "source": f"={self._lists[key]}", "show_error": False}
        sheet.data_validation(row, column, row + rows - 1, column, rule)

    def alert(self, sheet: Any, condition: str, text: str, detail: str = '""') -> str:
        """A cell that holds the text and the formula `detail` while the condition is true or cannot be worked out."""
        row = self.reserve(sheet.name, 1)
        # LibreOffice recalculates any empty text on opening, so the condition, which needs the add-in, stands apart.
        state = self.work(row, 0, f'IF(IFERROR({condition},TRUE),"alert","ok")', "ok")
        return self.work(row, 1, f'IF({state}="ok","",{quoted(self.say(text) + " ")}&{detail})', "")
