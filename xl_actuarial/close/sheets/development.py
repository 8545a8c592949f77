"""One triangle, from its link ratios to the factor to ultimate of each origin."""

import numpy as np

from xl_actuarial.close.grid.book import Area, Formula, Look
from xl_actuarial.close.grid.page import CELL, FACTOR, PERCENT, TYPED_TEXT, WHOLE, Page, label_of, total, typed
from xl_actuarial.close.model.checks import STILL_RISING
from xl_actuarial.close.model.figures import needed_steps, observed_steps
from xl_actuarial.close.model.record import CURVES, TAILS, Development
from xl_actuarial.close.sheets.entries import Entries
from xl_actuarial.core.messages import msg
from xl_actuarial.reports.layout.styles import ACCENT
from xl_actuarial.reserving.patterns.link_ratios import link_ratios
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs
from xl_actuarial.reserving.selection.averages import AVERAGES

_STRUCK = {"font_strikeout": True, "font_color": ACCENT}


class DevelopmentSheet:
    """`periods` holds the numbers 1, 2, 3... over which a tail curve runs."""

    def __init__(self, page: Page, prefix: str, choices: Development, amount: Look, periods: Area) -> None:
        self.page, self.choices, self.triangle, self.periods = page, choices, choices.triangle, periods
        self.entries, self.amount = Entries(page, prefix), amount
        self.steps, self.end = len(choices.factors), observed_steps(choices.triangle)
        self._lay_out_choices()
        self._lay_out_triangles()
        self._lay_out_workings()
        self._fill_ratios()
        self._fill_averages()
        self._fill_tails()
        self._fill_pattern()

    def _lay_out_choices(self) -> None:
        page, choices, steps, entries = self.page, self.choices, self.steps, self.entries
        page.heading(msg("Factors"), msg("Choose an average for each age, or type a factor over it."))
        self.ages = page.header([msg("From age"), *self.triangle.ages[:-1], msg("Tail")])
        self.averages = page.grid(list(AVERAGES.values()), FACTOR, steps)
        self.last = entries.text("Last", page.line(msg("Last close"), FACTOR, steps + 1), choices.last)
        self.average_names = Area(page.sheet.index, self.averages.top, 0, len(AVERAGES))
        row = page.line(msg("Average chosen"), typed(CELL).but(text_wrap=True, font_size=9), steps, lines=2)
        self.choice = entries.choice("Average", row, (AVERAGES[key] for key in choices.averages), self.average_names)
        row = page.line(msg("Typed"), typed(FACTOR), steps + 1)
        self.typed = entries.numbers("Factors", row[:steps], choices.factors, "factor")
        self.typed_tail = entries.numbers("Tail", row[steps], [choices.tail], "tail")
        self.selected = page.name(f"{entries.prefix}Selected", page.line(msg("Selected"), total(FACTOR), steps + 1))
        self.to_ultimate = page.line(msg("To ultimate"), FACTOR, steps + 1)
        self.shares = page.line(msg("Developed"), PERCENT, steps + 1)
        for name, label, text in (
            ("Reason", msg("Reason"), choices.reason),
            ("Review", msg("To review"), choices.review),
        ):
            page.name(entries.prefix + name, page.wide_line(label, text, TYPED_TEXT, min(page.columns, 10), 2))
        self.reason, self.review = (page.book.names[entries.prefix + name] for name in ("Reason", "Review"))
        page.heading(
            msg("Tail"), msg("The curves run through the selected factors above 1. A typed tail replaces them.")
        )
        self.tails = page.grid(list(TAILS.values()), FACTOR, 1)
        self.tail_names = Area(page.sheet.index, self.tails.top, 0, len(TAILS))
        cell = page.wide_line(msg("Tail chosen"), None, typed(CELL), 2)
        self.tail_choice = entries.choice("TailChoice", cell, [TAILS[choices.tail_choice]], self.tail_names)
        cell, first = page.line(msg("Fit from age"), typed(CELL)), self.triangle.ages[choices.tail_from]
        self.tail_from = entries.choice("TailFrom", cell, [first], self.ages[:steps])

    def _lay_out_triangles(self) -> None:
        page, triangle, steps = self.page, self.triangle, self.steps
        shown = [self.averages[0, :], self.averages[2, :], self.selected[:steps]]
        shown += [] if np.isnan(self.choices.last).all() else [self.last[:steps]]
        # The first factors would flatten the others.
        usual = np.nan_to_num(np.nanmedian(np.vstack([link_ratios(triangle.values), np.ones(steps)]), axis=0))
        first = min(int(np.flatnonzero(usual > 2).max(initial=-1)) + 1, max(steps - 3, 0))
        least = float(np.floor(10 * np.nanmin(np.append(link_ratios(triangle.values), 0.95)).clip(0)) / 10)
        title = msg("Factors from age {age}", age=triangle.ages[first])
        page.chart(
            "line", title, self.ages[first:steps], [(label_of(row), row[first:]) for row in shown], "0.00", least
        )
        page.heading(msg("Link ratios"))
        page.header([msg("Origin"), *triangle.ages[:-1]])
        self.ratios = page.grid(triangle.origins, FACTOR, steps)
        page.heading(msg("Left out"), msg("Type x to leave out the link ratio that starts at that age."))
        page.header([msg("Origin"), *triangle.ages[:-1]])
        self.marks = self.entries.marks("Exclude", page.grid(triangle.origins, CELL, steps), self.choices.excluded.flat)
        page.highlight(self.ratios, f'TRIM({self.marks[0, 0].address()})="x"', _STRUCK)
        page.heading(msg("Cumulative amounts"))
        self.all_ages = page.header([msg("Origin"), *triangle.ages])
        self.values = page.grid(triangle.origins, self.amount, steps + 1)
        self.entries.numbers("", self.values, triangle.values.flat)
        page.end_print()

    def _lay_out_workings(self) -> None:
        page, triangle, steps = self.page, self.triangle, self.steps
        page.heading(msg("Workings"))
        page.header([msg("Ratios used"), *triangle.ages[:-1]])
        self.used = page.grid(triangle.origins, FACTOR, steps)
        page.header([msg("From age"), *triangle.ages[:-1]])
        self.chosen = page.line(msg("Average chosen"), FACTOR, steps)
        self.lacking = page.line(msg("No usable factor"), WHOLE, steps)
        self.points = page.grid(["x", "ln(x)", "ln(f - 1)"], FACTOR, steps)
        page.header([msg("Tail curve"), msg("Intercept"), msg("Slope")])
        self.lines = page.grid([TAILS[curve] for curve in CURVES], FACTOR, 2)
        self.tail_number = page.line(msg("Tail chosen"), WHOLE)
        self.curve_number = page.line(msg("Curve in use"), WHOLE)
        page.header([msg("Totals"), msg("Latest"), msg("All cells")])
        self.source = self.entries.text("Source", page.line(msg("Source"), self.amount, 2), self.choices.source_totals)
        self.totals = page.line(msg("This sheet"), self.amount, 2)
        page.header([msg("Origin"), msg("Latest"), msg("To ultimate")])
        by_origin = page.grid(triangle.origins, FACTOR, 2)
        self.latest, self.origin_factors = page.dress(by_origin[:, 0], self.amount), by_origin[:, 1]

    def _fill_ratios(self) -> None:
        page, triangle, ratios = self.page, self.triangle, link_ratios(self.triangle.values)
        for row, step in np.argwhere(whole_pairs(triangle)).tolist():
            earlier, later, mark = self.values[row, step], self.values[row, step + 1], self.marks[row, step]
            is_residue = np.isnan(ratios[row, step]) and triangle.values[row, step] != 0
            is_nil = f"ABS({earlier})<1E-9*ABS({later})" if is_residue else f"{earlier}=0"
            page.put(self.ratios[row, step], Formula(f'IF({is_nil},"-",{later}/{earlier})'))
            page.put(self.used[row, step], Formula(f'IF(TRIM({mark})="x","",{self.ratios[row, step]})'))
            page.dress(mark, typed(CELL).but(align="center"))

    def _fill_averages(self) -> None:
        pairs = whole_pairs(self.triangle)
        for step in np.flatnonzero(pairs.any(axis=0)).tolist():
            rows = np.flatnonzero(pairs[:, step]).tolist()

            def by_volume(latest: int, step: int = step, rows: list[int] = rows) -> str:
                span = slice(rows[-min(latest, len(rows))], rows[-1] + 1)
                kept = f'({self.used[span, step]}<>"")*1'
                return f"SUMPRODUCT({kept},{self.values[span, step + 1]})/SUMPRODUCT({kept},{self.values[span, step]})"

            used = self.used[:, step]
            inner = f"(SUM({used})-MAX({used})-MIN({used}))"
            formulas = {
                "volume": by_volume(len(rows)),
                "simple": f"AVERAGE({used})",
                "latest_3": by_volume(3),
                "latest_5": by_volume(5),
                "without_extremes": f"IF(COUNT({used})>2,{inner}/(COUNT({used})-2),AVERAGE({used}))",
                "geometric": f'IF(MIN({used})>0,GEOMEAN({used}),"-")',
            }
            self.page.calculate(self.averages[:, step], (f'IFERROR({formulas[key]},"-")' for key in AVERAGES))
        for step, is_needed in enumerate(needed_steps(self.triangle)):
            number = f"IFERROR(MATCH({self.choice[step]},{self.average_names},0),1)"
            self.page.put(self.chosen[step], Formula(f"N(INDEX({self.averages[:, step]},{number}))"))
            if is_needed:
                lacks = f"IF(OR(ISNUMBER({self.typed[step]}),{self.chosen[step]}>0),0,1)"
                self.page.put(self.lacking[step], Formula(lacks))

    def stops_short(self) -> str:
        """1 if the last factor still rises and no tail follows it."""
        rises = f",{self.selected[self.end - 1]}>{STILL_RISING}" if self.end else ""
        return f"IF(AND({self.selected[self.steps]}=1,NOT(ISNUMBER({self.typed_tail})){rises}),1,0)"

    def curve_factor(self, step: str) -> str:
        """The factor of the curve in use at a step, counted from 1; 1 if there is no such curve."""
        return f"IF({self.curve_number}=0,1,IF({self.curve_number}=1,{self._curve(0, step)},{self._curve(1, step)}))"

    def _curve(self, at: int, step: str) -> str:
        return f"1+EXP({self.lines[at, 0]}+{self.lines[at, 1]}*{f'LN({step})' if at else f'({step})'})"

    def _fill_tails(self) -> None:
        page, end = self.page, self.end
        first = f"IFERROR(MATCH({self.tail_from},{self.ages[: self.steps]},0),1)"
        for step in range(end):
            x, factor = self.points[0, step], self.selected[step]
            formulas = (f'IF(AND({factor}>1+1E-12,{step + 1}>={first}),{step + 1},"")', f"LN({x})", f"LN({factor}-1)")
            page.calculate(self.points[:, step], (f'IF({x}="","",{f})' if at else f for at, f in enumerate(formulas)))
        tails = []
        for at in range(len(CURVES)):
            points = f"{self.points[2, :]},{self.points[at, :]}"
            page.calculate(self.lines[at, :], (f'IFERROR({name}({points}),"-")' for name in ("INTERCEPT", "SLOPE")))
            logs = f"SUMPRODUCT(LN({self._curve(at, f'{self.steps}+{self.periods}')}))"
            tails.append(f'IFERROR(IF(AND(N({self.lines[at, 1]})<0,{logs}<=LN(100)),EXP({logs}),"-"),"-")')
        page.calculate(self.tails, ["1", *tails, f"{self.selected[end - 1]}" if end else '"-"'])
        page.put(self.tail_number, Formula(f"IFERROR(MATCH({self.tail_choice},{self.tail_names},0),1)"))
        number, fitted = self.tail_number, f"INDEX({self.tails},{self.tail_number})"
        is_curve = f"AND(NOT(ISNUMBER({self.typed_tail})),OR({number}=2,{number}=3),ISNUMBER({fitted}))"
        page.put(self.curve_number, Formula(f"IF({is_curve},{number}-1,0)"))
        tail = f"IF(ISNUMBER({self.typed_tail}),{self.typed_tail},IF(ISNUMBER({fitted}),{fitted},1))"
        page.put(self.selected[self.steps], Formula(tail))
        self.lacks_factor = f"SUM({self.lacking})+IF(OR(ISNUMBER({self.typed_tail}),ISNUMBER({fitted})),0,1)"

    def _fill_pattern(self) -> None:
        page, triangle = self.page, self.triangle
        for step in range(self.steps):
            own, chosen = self.typed[step], self.chosen[step]
            otherwise = f"IF({chosen}>0,{chosen},1)" if step < self.end else self.curve_factor(str(step + 1))
            page.put(self.selected[step], Formula(f"IF(ISNUMBER({own}),{own},{otherwise})"))
        page.calculate(self.to_ultimate, (f"PRODUCT({self.selected[at:]})" for at in range(self.steps + 1)))
        page.calculate(self.shares, (f"1/{cell}" for cell in self.to_ultimate))
        ages = triangle.latest_age.tolist()
        page.calculate(self.latest, (f"N({self.values[row, age]})" for row, age in enumerate(ages)))
        page.calculate(self.origin_factors, map(self._origin_factor, range(len(ages))))
        page.calculate(self.totals, (f"SUM({self.latest})", f"SUM({self.values})"))

    def _origin_factor(self, row: int) -> str:
        """As Pattern.origin_factors: interpolated on a partial diagonal, and cut to a part year."""
        triangle, shares = self.triangle, self.shares
        if row < triangle.has_pooled_row:
            return "1"
        age, short, covered = int(triangle.latest_age[row]), triangle.clock.shortfall[row], triangle.covered[row]
        factor = f"{self.to_ultimate[age]}"
        if short and age:
            factor = f"1/({shares[age]}-{short:.17G}*({shares[age]}-{shares[age - 1]}))"
        elif short:
            factor = f"1/({shares[0]}*{1 - short:.17G}^(2-MIN({shares[0]},1)))"
        return factor if covered == 1 else f"{covered:.17G}*{factor}"
