"""Input cells: each is named, validated, shown in red when it holds something unusable, and counted for the checks."""

from collections.abc import Iterable
from typing import Any

from xl_actuarial.close.grid.book import Area
from xl_actuarial.close.grid.page import ALERT, Page
from xl_actuarial.close.model.record import LIMITS


class Entries:
    """`faults` holds one formula for each range: the number of its unusable cells."""

    def __init__(self, page: Page, prefix: str) -> None:
        self.page, self.prefix = page, prefix
        self.faults: list[str] = []

    def text(self, name: str, area: Area, values: Iterable[Any]) -> Area:
        return self.page.name(self.prefix + name, self.page.fill(area, values))

    def numbers(self, name: str, area: Area, values: Iterable[Any], kind: str = "amount", needed: bool = False) -> Area:
        least, most = (f"{limit:G}".replace("E+", "E") for limit in LIMITS[kind])
        first = area[0, 0].address()
        filled = str(area.rows * area.columns) if needed else f'SUMPRODUCT((TRIM({area})<>"")*1)'
        self.faults.append(f"{filled}-SUMPRODUCT(ISNUMBER({area})*({area}>={least})*({area}<={most}))")
        self.page.validate(
            area, validate="decimal", criteria="between", minimum=LIMITS[kind][0], maximum=LIMITS[kind][1]
        )
        usable = f"AND(ISNUMBER({first}),{first}>={least},{first}<={most})"
        self.page.highlight(area, f"NOT({usable})" if needed else f'AND(TRIM({first})<>"",NOT({usable}))', ALERT)
        return self.text(name, area, values)

    def choice(self, name: str, area: Area, values: Iterable[Any], among: Area) -> Area:
        first = area[0, 0].address()
        known = f"ISNUMBER(MATCH({area},{among},0))"
        self.faults.append(f'SUMPRODUCT((TRIM({area})<>"")*(1-{known}))')
        self.page.validate(area, validate="list", source=f"={among.address(True)}")
        self.page.highlight(area, f'AND(TRIM({first})<>"",ISNA(MATCH({first},{among.address(True)},0)))', ALERT)
        return self.text(name, area, values)

    def marks(self, name: str, area: Area, marked: Iterable[Any]) -> Area:
        first = area[0, 0].address()
        self.faults.append(f'SUMPRODUCT((TRIM({area})<>"")*(TRIM({area})<>"x"))')
        self.page.validate(area, validate="list", source=["x", "X"], dropdown=False)
        self.page.highlight(area, f'AND(TRIM({first})<>"",TRIM({first})<>"x")', ALERT)
        return self.text(name, area, ("x" if mark else None for mark in marked))
