"""One segment since the last close: actual against expected, and the causes of the change in its reserve."""

from dataclasses import astuple

import numpy as np

from xl_actuarial.close.grid.book import Area
from xl_actuarial.close.grid.page import PERCENT, Page, above, below
from xl_actuarial.close.model.accounts import CAUSES
from xl_actuarial.close.model.record import Opening
from xl_actuarial.close.sheets.selection import SelectionSheet
from xl_actuarial.core.messages import msg

EXPLANATION = msg(
    "Experience is the effect of the new data under the choices carried from the last close. Changes of assumption "
    "are the effect of every choice made since. New origins include the new part of a year in progress."
)
_OPENING = (
    *(msg("Reserve"), msg("Paid, restated"), msg("Incurred, restated"), msg("Ultimate, restated")),
    *(msg("Ultimate as rolled"), msg("Share of today's exposure"), msg("Expected payments")),
    msg("Expected change in incurred"),
)


def write_movement(page: Page, prefix: str, selection: SelectionSheet, opening: Opening) -> dict[str, Area]:
    """Returns the total of each of CAUSES."""
    amount, origins = selection.amount, selection.origins
    page.heading(msg("Causes of the change"), EXPLANATION)
    causes = page.table(msg("Origin"), origins, [(name, amount) for name in (*CAUSES.values(), msg("Reserve"))])
    page.heading(msg("Actual against expected"), msg("For the exposure that the last close covered whole."))
    headers = [msg("Expected payments"), msg("Actual payments"), msg("Difference")]
    if "Incurred" in selection.bases:
        headers += [msg("Expected change in incurred"), msg("Actual change in incurred"), msg("Difference")]
    actual = page.table(msg("Origin"), origins, [(header, amount) for header in headers])
    shown = [actual.body[:, at] for at in (0, 1)]
    page.chart("column", msg("Actual against expected"), actual.labels, [(above(c), c) for c in shown], "#,##0")
    page.end_print()
    page.heading(msg("The last close"))
    stored = page.table(msg("Origin"), origins, [(h, PERCENT if at == 5 else amount) for at, h in enumerate(_OPENING)])
    reserve, paid, incurred, restated, rolled, kept, payments, reported = (
        stored.values(values, summed=at != 5) for at, values in enumerate(astuple(opening))
    )
    page.name(f"{prefix}Opening", stored.body)
    ultimate, rows = selection.ultimate, [(row, 0) for row in range(len(origins))]
    formulas = {
        "opening": [f"{reserve[r]}" for r in rows],
        "payments": [f"{paid[r]}-{selection.paid[r]}" for r in rows],
        "new": [f"(1-{kept[r]})*{ultimate[r]}" for r in rows],
        "experience": [f"{kept[r]}*{rolled[r]}-{restated[r]}" for r in rows],
        "restated": [f"{restated[r]}-{paid[r]}-{reserve[r]}" for r in rows],
        "assumptions": [f"{kept[r]}*({ultimate[r]}-{rolled[r]})" for r in rows],
    }
    totals = {cause: below(causes.formulas(formulas[cause])) for cause in CAUSES}
    causes.formulas(f"SUM({causes.body[row, :-1]})" for row, _ in rows)
    whole = np.equal(opening.kept, 1)
    for expected, now, before in ((payments, selection.paid, paid), (reported, selection.known, incurred))[
        : len(headers) // 3
    ]:
        first = actual.formulas(f"{expected[r]}" if whole[r[0]] else None for r in rows)
        second = actual.formulas(f"{now[r]}-{before[r]}" if whole[r[0]] else None for r in rows)
        actual.formulas(f"{second[r]}-{first[r]}" if whole[r[0]] else None for r in rows)
    return totals
