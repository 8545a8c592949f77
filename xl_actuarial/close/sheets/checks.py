"""The live checks of every segment, the findings on the data, and the list of warnings that the first page reads."""

from collections.abc import Sequence

from xl_actuarial.close.grid.book import Area, Formula
from xl_actuarial.close.grid.page import ALERT, CELL, TEXT, WHOLE, Page, below
from xl_actuarial.close.model.checks import CHECKS, HEADERS, is_young
from xl_actuarial.close.model.record import FORMAT, GRADES, Close
from xl_actuarial.close.sheets.selection import SelectionSheet
from xl_actuarial.core.findings import OK
from xl_actuarial.core.messages import msg
from xl_actuarial.reports.layout.sheets import line_count

COLUMNS = len(CHECKS)


class ChecksSheet:
    def __init__(self, page: Page, close: Close, selections: Sequence[SelectionSheet]) -> None:
        self.page, self.close = page, close
        page.heading(msg("Live checks"), msg("The number of failures. The first page gives each in words."))
        table = page.table(msg("Segment"), [s.name for s in close.segments], [(h, WHOLE) for h in HEADERS.values()])
        page.name("Close_Checks", table.body)
        page.highlight(table.body, f"{table.body[0, 0].address()}>0", ALERT)
        counts = {}
        for selection in selections:
            is_short = is_young(selection.segment, close)
            selection.checks["young_segment"] = selection.bases["Paid"].stops_short() if is_short else "0"
        for code in CHECKS:
            tests = [selection.checks[code] for selection in selections]
            counts[code] = table.formulas(f"{below(test)}" if isinstance(test, Area) else test for test in tests)
        page.heading(msg("What each check means"))
        texts = {
            code: page.wide_line(HEADERS[code], finding, TEXT, COLUMNS, self._lines(finding, COLUMNS))
            for code, finding in CHECKS.items()
        }
        stated = self._write_findings()
        page.end_print()
        page.heading(msg("Workings"))
        messages = [f"{text}" for text, finding in zip(stated, close.findings, strict=False) if finding.is_warning]
        first = len(messages)
        for code in CHECKS:
            for selection, count in zip(selections, counts[code], strict=True):
                messages.append(f'IF({count}>0,{self._subject(selection, code, count)}{texts[code]},"")')
        page.header([msg("Warning"), msg("Rank")])
        self.ranks = page.grid([None] * len(messages), WHOLE, 1)
        self.messages = Area(page.sheet.index, self.ranks.top, 0, len(messages))
        page.calculate(page.dress(self.messages, CELL.but(align="fill")), messages)
        ranks = (
            f'IF({m}="","",SUMPRODUCT(({self.messages[: at + 1, 0]}<>"")*1))' for at, m in enumerate(self.messages)
        )
        page.calculate(self.ranks, ranks)
        self.count = page.put(page.line(msg("Warnings"), WHOLE), Formula(f"COUNT({self.ranks})"))
        for at, selection in enumerate(selections):
            own = [self.messages[row] for row in range(first + at, len(messages), len(selections))]
            self._write_status(selection, own)
        self._write_record()

    def warning(self, rank: int) -> str:
        return f'IFERROR(INDEX({self.messages},MATCH({rank},{self.ranks},0)),"")'

    def status(self) -> str:
        return self._status(f"{self.count}", self.warning(1))

    def _status(self, count: str, first: str) -> str:
        one = self.page.say(msg("1 warning: {first}", first=""))
        many = self.page.say(msg("{count} warnings. The first: {first}", count="", first=""))
        return f'IF({count}=0,"{OK}",IF({count}=1,"{one}",{count}&"{many}")&{first})'

    def _write_status(self, selection: SelectionSheet, messages: Sequence[Area]) -> None:
        first = '""'
        for message in reversed(messages):
            first = f'IF({message}<>"",{message},{first})'
        count = "(" + "+".join(f'({message}<>"")' for message in messages) + ")"
        selection.page.put(selection.status, Formula(self._status(count, first)))
        selection.page.highlight(selection.status, f'{selection.status.address()}<>"{OK}"', ALERT)

    def _subject(self, selection: SelectionSheet, code: str, count: Area) -> str:
        colon = self.page.say(msg("{method}: {note}", method="", note=""))
        subject = f'{selection.name}&"{colon}"&' if len(self.close.segments) > 1 else ""
        if isinstance(marks := selection.checks[code], Area):
            before, _, after = self.page.say(msg("Origin {origins}: {note}", origins="|", note="")).partition("|")
            first = f"INDEX({selection.labels},MATCH(1,{marks},0))"
            subject += f'"{before}"&{first}&IF({count}>1," (+"&({count}-1)&")","")&"{after}"&'
        return subject

    def _lines(self, text: str, columns: int) -> int:
        return line_count(self.page.say(text), 1.1 * columns * self.page.width)

    def _write_findings(self) -> Area:
        page, findings = self.page, self.close.findings
        page.heading(msg("Findings on the data"))
        cells = page.name("Close_Findings", page.area(0, 3, len(findings)))
        for finding in findings:
            look = TEXT.but(**ALERT) if finding.is_warning else TEXT
            page.put(page.dress(page.area(2, COLUMNS - 1), look), finding)
            page.put(
                page.line(GRADES[finding.grade], CELL.but(num_format=";;;"), 1, self._lines(finding, COLUMNS - 1)),
                finding.code,
            )
        return cells[:, 2]

    def _write_record(self) -> None:
        page, close = self.page, self.close
        facts = {"Format": FORMAT, "Segments": len(close.segments), "Language": close.language, "By": close.by}
        for name, value in (facts | {"Previous": close.previous}).items():
            page.name(f"Close_{name}", page.put(page.line(f"Close_{name}", CELL), value))
