"""A sheet of inputs and plain formulas, written row by row."""

from dataclasses import dataclass
from typing import Any

from xl_actuarial.core.messages import Language, translate, translate_term
from xl_actuarial.reports.layout.sheets import line_count, write_value
from xl_actuarial.reports.layout.styles import Styles


@dataclass(frozen=True)
class Formula:
    """With the value that it has when the workbook is written, for viewers that do not calculate."""

    text: str
    value: float


@dataclass(frozen=True)
class Input:
    value: Any


class Page:
    """Writes rows downwards, below the title. `row` is the number that Excel gives the next one."""

    def __init__(self, worksheet: Any, styles: Styles, language: Language, widths: tuple[int, ...]) -> None:
        self.worksheet, self.styles, self.language, self.widths, self.row = worksheet, styles, language, widths, 2
        for column, width in enumerate(widths):
            worksheet.set_column(column, column, width)

    def text(self, text: str) -> None:
        text, style = translate(text, self.language), self.styles("text")
        self.worksheet.merge_range(self.row - 1, 0, self.row - 1, len(self.widths) - 1, "", style)
        write_value(self.worksheet, self.row - 1, 0, text, style)
        self.worksheet.set_row_pixels(self.row - 1, 20 * line_count(text, sum(self.widths)) + 8)
        self.row += 1

    def header(self, *headers: Any) -> None:
        self.cells([translate_term(header, self.language) for header in headers], [""] * len(headers), "header")

    def cells(self, values: list[Any], formats: list[str], role: str = "cell") -> int:
        """A format of "General" marks a label. Returns the number of the row."""
        for column, (value, number_format) in enumerate(zip(values, formats, strict=True)):
            left = column in (0, 8) or (column == 1 and len(self.widths) > 8)
            look = {"num_format": number_format or "General", "align": "left" if left else "right", "text_wrap": True}
            style = self.styles("input" if isinstance(value, Input) else role, indent=int(column == 8), **look)
            if isinstance(value, Formula):
                self.worksheet.write_formula(self.row - 1, column, f"={value.text}", style, value.value)
            else:
                shown = value.value if isinstance(value, Input) else translate(value, self.language)
                write_value(self.worksheet, self.row - 1, column, shown, style)
        self.row += 1
        return self.row - 1

    def finish(self) -> None:
        self.worksheet.print_area(0, 0, self.row - 2, len(self.widths) - 1)
