"""All segments together: the yield curve, the payments by year, the present value and the range."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.close.grid.book import Area, Formula, Look
from xl_actuarial.close.grid.page import FACTOR, PERCENT, WHOLE, Page, below, typed
from xl_actuarial.close.model.record import CURVE_YEARS, TAIL_PERIODS, Close
from xl_actuarial.close.sheets.entries import Entries
from xl_actuarial.close.sheets.selection import SelectionSheet
from xl_actuarial.core.messages import msg

RANGE_NOTE = msg(
    "The range is lognormal and centred on the selection. The segments' errors are combined under one correlation, "
    "which is an assumption."
)
_RATE = PERCENT.but(num_format="0.00%")


class AccountsSheet:
    """Laid out first, since the tail curves read `periods`; `fill` needs the segments."""

    def __init__(self, page: Page, close: Close, amount: Look) -> None:
        self.page, self.close, self.entries = page, close, Entries(page, "Close_")
        page.heading(msg("Present value and range"), RANGE_NOTE)
        cell = page.line(msg("Probability of the range"), typed(PERCENT))
        self.level = self.entries.numbers("Level", cell, [close.level], "level", needed=True)
        cell = page.line(msg("Correlation between segments"), typed(PERCENT))
        self.correlation = self.entries.numbers("Correlation", cell, [close.correlation], "correlation", needed=True)
        headers = (msg("Reserve"), msg("Present value"), msg("Standard error"), msg("Lower"), msg("Upper"))
        names = [segment.name for segment in close.segments]
        self.segments = page.table(msg("Segment"), names, [(header, amount) for header in headers])
        page.heading(
            msg("Cash flows"),
            msg("Type the yearly spot rates. A blank repeats the one above. Payments fall in mid-period."),
        )
        columns = [(msg("Spot rate"), _RATE), (msg("Payments"), amount), (msg("Present value"), amount)]
        self.years = page.table(msg("Year"), [*range(1, CURVE_YEARS + 1), msg("Later")], columns)
        rates = self.years.values([*close.rates, None], summed=False)[:CURVE_YEARS]
        self.rates = self.entries.numbers("Rates", page.dress(rates, typed(_RATE)), close.rates, "rate")
        page.end_print()
        page.heading(msg("Workings"))
        page.header([msg("Year"), msg("Spot rate")])
        self.spots = page.grid(range(1, CURVE_YEARS + 1), _RATE, 1)
        count = max(max(s.paid.shape[1] for s in close.segments) + close.tail_length, TAIL_PERIODS)
        page.header([msg("Period"), msg("Years"), msg("Year"), msg("Discount factor"), *(h for h, _ in columns[1:])])
        self.by_period = page.grid(range(1, count + 1), amount, 5)
        self.periods = Area(page.sheet.index, self.by_period.top, 0, TAIL_PERIODS)

    def fill(self, selections: Sequence[SelectionSheet], flows: Sequence[Area]) -> None:
        page = self.page
        pairs = zip(self.rates, ["0", *self.spots], strict=False)
        page.calculate(self.spots, (f"IF(ISNUMBER({rate}),{rate},{before})" for rate, before in pairs))
        times, years, factors, payments, values = (self.by_period[:, at] for at in range(5))
        middles = (np.arange(times.rows) + 0.5) / self.close.per_year
        page.fill(page.dress(times, FACTOR), middles)
        page.fill(page.dress(years, WHOLE), np.minimum(np.ceil(middles), CURVE_YEARS + 1))
        page.calculate(page.dress(factors, FACTOR), map(self._discount, times, middles.tolist()))
        totals = ("+".join(f"{own[at]}" for own in flows if at < own.rows) or "0" for at in range(times.rows))
        page.calculate(payments, totals)
        page.calculate(values, (f"{a}*{b}" for a, b in zip(payments, factors, strict=True)))
        for column in (payments, values):
            self.years.formulas(f"SUMIF({years},{year},{column})" for year in range(1, CURVE_YEARS + 2))
        table = self.segments
        self.reserve = table.formulas(f"{below(own.reserve)}" for own in selections)
        self.present = table.formulas(f"SUMPRODUCT({own},{factors[: own.rows]})" for own in flows)
        se, rho = table.formulas((f"N({own.se})" for own in selections), summed=False), self.correlation
        page.put(below(se), Formula(f"SQRT((1-{rho})*SUMSQ({se})+{rho}*SUM({se})^2)"))
        self.bounds = []
        for sign in "-+":
            pairs = zip([*self.reserve, below(self.reserve)], [*se, below(se)], strict=True)
            *own, whole = (self._bound(f"{mean}", f"{error}", sign) for mean, error in pairs)
            self.bounds.append(table.formulas(own, summed=False))
            page.put(below(self.bounds[-1]), Formula(whole))
        self.is_discounted = f"SUMSQ({self.spots})>0"

    def _discount(self, time: Area, years: float) -> str:
        """Forward rates are constant within each year, and the last spot rate holds beyond the curve."""
        whole = int(years)
        if whole == 0 or whole >= CURVE_YEARS:
            return f"1/(1+{self.spots[min(whole, CURVE_YEARS - 1)]})^{time}"
        before, after = self.spots[whole - 1], self.spots[whole]
        return f"1/((1+{before})^({whole}*({whole + 1}-{time}))*(1+{after})^({whole + 1}*({time}-{whole})))"

    def _bound(self, mean: str, se: str, sign: str) -> str:
        z, variance = f"NORMSINV((1{sign}{self.level})/2)", f"LN(1+({se}/{mean})^2)"
        return f"IF({mean}>0,{mean}*EXP({z}*SQRT({variance})-{variance}/2),{mean}+{z}*{se})"
