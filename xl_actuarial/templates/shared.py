"""Parts that several templates have."""

from collections.abc import Sequence
from typing import Any

from xl_actuarial.core.messages import msg
from xl_actuarial.functions.declaration import Sample
from xl_actuarial.templates.parts import (
    AMOUNT,
    Block,
    Call,
    Heading,
    Headline,
    Line,
    Option,
    Page,
    Spill,
    Step,
    constant,
)
from xl_actuarial.templates.warnings import first_note as first_note

START, NOTES = msg("Start here"), msg("Notes")
YES, NO = msg("Yes"), msg("No")
SYNTHETIC = msg("The example is synthetic: it describes no real portfolio.")
LEGAL = msg("Legal parameters come from the 2013-2015 studies and were not checked against current law.")
TRIANGLE = msg("Cumulative amounts: origins down the first column, ages across the first row.")
MOST_ORIGINS = 60
ANY_SET_ASIDE: dict[str, Option] = {"max_set_aside": constant("all")}

# The add-in reads a range of more than 1,000 rows only as far as the sheet is used, so room costs no time.
_TRIANGLE_ROWS, _RECORD_ROWS = 2_000, 200_000
PASTE = msg("Clear the yellow cells, then paste values from the first of them, headers included.")


def triangle_page(name: str, page: str, title: str, file: str, text: str) -> Page:
    block = Block(name, page, Sample(file), _TRIANGLE_ROWS, MOST_ORIGINS + 1, style=AMOUNT, width=11)
    return Page(page, title, [text, PASTE], [block])


def records_page(name: str, page: str, title: str, file: str | None, text: str, *, style: str = "General") -> Page:
    return Page(
        page, title, [text, PASTE], [Block(name, page, Sample(file) if file else (), _RECORD_ROWS, 40, style=style)]
    )


def table_page(page: str, title: str, name: str, call: Call, *lines: Line, optional: bool = False, **look: Any) -> Page:
    """One table under some lines. `look` goes to its Spill."""
    return Page(page, title, lines, [Spill(name, page, call, **look)], optional=optional)


def notes_page(*calls: tuple[str, Call]) -> Page:
    spills = [Spill(f"Notes_{at}", title, call["notes"]) for at, (title, call) in enumerate(calls, 1)]
    return Page(NOTES, msg("Warnings, and the reason for any refusal"), bands=spills)


def rows_set_aside(call: Call, hint: str = "") -> Headline:
    """The count that lets a template give ANY_SET_ASIDE to its calls."""
    return Headline("RowsSetAside", msg("Rows set aside"), call["rows_set_aside"], hint=hint)


def how_to(steps: Sequence[Step], *remarks: str, is_printed: bool = True) -> list[Line]:
    return [
        Heading(msg("What to do"), ends_print=not is_printed),
        *steps,
        Step(NOTES, msg("Read every warning in full, and what was assumed.")),
        Heading(msg("About this workbook")),
        msg(
            "Only yellow cells are inputs. The formulas need the xl-actuarial add-in: if they show #NAME?, use Repair "
            "links. In Excel 2016 and 2019, also use it whenever your data changes size."
        ),
        *remarks,
    ]
