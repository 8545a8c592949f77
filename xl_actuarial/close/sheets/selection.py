"""One segment, from the ultimates of its methods to the reserve that is booked, with its checks."""

from collections.abc import Mapping

import numpy as np

from xl_actuarial.close.grid.book import Area, Formula, Look
from xl_actuarial.close.grid.page import (
    ALERT,
    CELL,
    FACTOR,
    PERCENT,
    TEXT,
    TYPED_TEXT,
    WHOLE,
    Page,
    above,
    below,
    typed,
)
from xl_actuarial.close.model.record import BASES, METHODS, SPARE, Segment
from xl_actuarial.close.model.start import MATURE, YOUNG
from xl_actuarial.close.sheets.development import DevelopmentSheet
from xl_actuarial.close.sheets.entries import Entries
from xl_actuarial.core.messages import msg
from xl_actuarial.core.review import LEAST_SHARE_OF_CASE, MOST_TIMES_PAID, MOST_TIMES_PREMIUM
from xl_actuarial.reports.layout.sheets import line_count
from xl_actuarial.reserving.selection.select_ultimates import WEIGHT_TOLERANCE

COLUMNS = len(METHODS) + len(SPARE) + 1
_REASON_COLUMNS = COLUMNS - 4


class SelectionSheet:
    """`checks` holds, by code, a column that marks the origins that fail, or a formula that counts the failures."""

    def __init__(
        self, page: Page, prefix: str, segment: Segment, bases: Mapping[str, DevelopmentSheet], amount: Look
    ) -> None:
        self.page, self.segment, self.bases, self.amount = page, segment, bases, amount
        self.entries, self.origins = Entries(page, prefix), segment.paid.origins
        self.rows = range(len(self.origins))
        self.known = bases.get("Incurred", bases["Paid"]).latest
        self.checks: dict[str, Area | str] = {}
        self.status = page.text("", Look("text"), 2)
        self._lay_out_result()
        self._lay_out_choice()
        self._lay_out_methods()
        self._fill_priors()
        self._fill_methods()
        self._fill_result()
        page.end_print()
        self._write_checks()
        self._write_outline()

    def _lay_out_result(self) -> None:
        page, amount = self.page, self.amount
        page.heading(msg("Reserve by origin"))
        headers = (msg("Paid"), msg("Case reserve"), msg("IBNR"), msg("Reserve"), msg("Ultimate"))
        columns = [(header, amount) for header in headers]
        columns += [(msg("Loss ratio"), PERCENT)] * bool(self.segment.has_premium.any())
        if "Counts" in self.bases:
            columns += [(msg("Ultimate claims"), WHOLE), (msg("Mean cost"), WHOLE)]
        self.result = page.table(msg("Origin"), self.origins, columns)
        self.labels = page.name(f"{self.entries.prefix}Origins", self.result.labels)
        page.name(f"{self.entries.prefix}Ages", self.bases["Paid"].all_ages)
        shown = [self.result.body[:, at] for at in ((0, 1, 2) if "Incurred" in self.bases else (0, 2))]
        page.chart("stacked", msg("Ultimate by origin"), self.labels, [(above(c), c) for c in shown], "#,##0")

    def _lay_out_choice(self) -> None:
        page, segment, entries = self.page, self.segment, self.entries
        page.heading(msg("Selected ultimates"), msg("A typed ultimate replaces the weighted one. Give its reason."))
        headers = (msg("Origin"), msg("Weighted"), msg("Typed"), msg("Selected"), msg("To review"), msg("Reason"))
        page.header(headers, _REASON_COLUMNS)
        body = page.area(1, 5, len(self.origins))
        for origin, reason in zip(self.origins, segment.reasons, strict=True):
            page.put(page.dress(page.area(5, _REASON_COLUMNS), TYPED_TEXT), None)
            page.line(origin, self.amount, 4, line_count(page.say(reason), _REASON_COLUMNS * page.width))
        self.weighted, self.ultimate = body[:, 0], page.name(f"{entries.prefix}Ultimate", body[:, 2])
        self.typed = entries.numbers("TypedUltimate", page.dress(body[:, 1], typed(self.amount)), segment.typed)
        self.review = entries.text("Review", page.dress(body[:, 3], TYPED_TEXT), segment.review)
        self.reasons = entries.text("Reasons", body[:, 4], segment.reasons)

    def _lay_out_methods(self) -> None:
        page, segment, entries = self.page, self.segment, self.entries
        page.heading(
            msg("Ultimates by method"),
            msg("The best estimate is a value. Paste any other method's ultimates in the last two columns."),
        )
        self.methods = page.table(msg("Origin"), self.origins, [(name, self.amount) for name in (*METHODS, *SPARE)])
        names = page.dress(self.methods.headers[len(METHODS) :], TYPED_TEXT.but(align="right", bold=True))
        entries.text("OtherNames", names, segment.spare_names)
        page.dress(self.methods.body[:, len(METHODS) :], typed(self.amount))
        entries.numbers("OtherUltimates", self.methods.body[:, len(METHODS) - 1 :], segment.others.flat)
        rule = msg(
            "A new close starts from Bornhuetter-Ferguson until {young:.0%} is paid, then chain ladder, each half on "
            "paid and half on incurred; from {mature:.0%}, incurred alone.",
            young=YOUNG,
            mature=MATURE,
        )
        page.heading(msg("Weights"), rule)
        headers = page.header([msg("Origin"), *METHODS, *SPARE, msg("Total")])
        page.calculate(headers[len(METHODS) : -1], (f'{name}&""' for name in names))
        grid = page.grid(self.origins, typed(PERCENT), COLUMNS)
        self.weights = entries.numbers("Weights", grid[:, :-1], segment.weights.flat, "ratio")
        self.usable = page.dress(grid[:, -1], PERCENT)
        page.highlight(self.usable, f"ABS({self.usable[0, 0].address()}-1)>{WEIGHT_TOLERANCE * 1.001}", ALERT)
        page.heading(msg("Premium and expected loss ratio"))
        columns = [(msg("Premium"), self.amount), (msg("Expected loss ratio"), typed(PERCENT.but(num_format="0.00%")))]
        if self.segment.has_premium.any():
            for basis in (basis for basis in ("Paid", "Incurred") if basis in self.bases):
                columns += [(msg("Developed: {basis}", basis=BASES[basis]), PERCENT)]
                columns += [(msg("Used-up premium: {basis}", basis=BASES[basis]), self.amount)]
        self.priors = page.table(msg("Origin"), self.origins, columns)
        self.cape_cod = page.line(msg("Cape Cod loss ratio"), PERCENT, len(columns))
        page.heading(msg("Range and timing"))
        self.se = entries.numbers("SE", page.line(msg("Standard error"), typed(self.amount)), [segment.se], "error")
        cell = page.line(msg("Years to pay what no pattern times"), typed(CELL))
        self.payout_years = entries.numbers("PayoutYears", cell, [segment.payout_years], "years")

    def _fill_priors(self) -> None:
        page, priors, segment = self.page, self.priors, self.segment
        self.premium = self.entries.numbers("Premium", priors.values(segment.premium), segment.premium)
        ratios = priors.values(segment.loss_ratio, summed=False)
        self.loss_ratio = self.entries.numbers("LossRatio", ratios, segment.loss_ratio, "ratio")
        self.developed: dict[str, tuple[Area, Area]] = {}
        for basis in (basis for basis in ("Paid", "Incurred") if basis in self.bases and segment.has_premium.any()):
            own = self.bases[basis]
            shares = priors.formulas((f"1/{factor}" for factor in own.origin_factors), summed=False)
            used = priors.formulas(f"MAX(N({p}),0)*{share}" for p, share in zip(self.premium, shares, strict=True))
            ratio = f'IFERROR(SUMPRODUCT(({used}>0)*1,{own.latest})/{below(used)},"-")'
            self.developed[basis] = shares, page.put(self.cape_cod[used.left - 1], Formula(ratio))

    def _fill_methods(self) -> None:
        body = self.methods.body
        for row in self.rows:
            premium, ratio = self.premium[row, 0], self.loss_ratio[row, 0]
            formulas: list[str | None] = [None] * 7
            for at, basis in enumerate(("Paid", "Incurred")):
                if basis in self.bases:
                    latest = self.bases[basis].latest[row, 0]
                    formulas[at] = f"{latest}*{self.bases[basis].origin_factors[row, 0]}"
                if basis in self.developed:
                    shares, cape_cod = self.developed[basis]
                    for column, own in ((at + 2, ratio), (at + 4, cape_cod)):
                        ultimate = f"{latest}+(1-{shares[row, 0]})*{own}*{premium}"
                        formulas[column] = f'IF(AND(N({premium})>0,ISNUMBER({own})),{ultimate},"-")'
                    formulas[6] = f'IF(AND(N({premium})>0,ISNUMBER({ratio})),{ratio}*{premium},"-")'
            self.page.calculate(body[row, :7], formulas)
            weights, usable, own = self.weights[row, :], self.usable[row, 0], self.typed[row, 0]
            self.page.put(usable, Formula(f"SUMPRODUCT(ISNUMBER({body[row, :]})*1,{weights})"))
            weighted = f"IF({usable}=0,{body[row, 0]},SUMPRODUCT({body[row, :]},{weights})/{usable})"
            self.page.put(self.weighted[row, 0], Formula(weighted))
            self.page.put(self.ultimate[row, 0], Formula(f"IF(ISNUMBER({own}),{own},{self.weighted[row, 0]})"))
        columns = [body[:, at] for at in range(body.columns)]
        self.page.calculate(self.methods.totals, (f'IF(COUNT({c})={body.rows},SUM({c}),"")' for c in columns))

    def _fill_result(self) -> None:
        result, page = self.result, self.page
        self.paid = result.formulas(f"{cell}" for cell in self.bases["Paid"].latest)
        self.case = result.formulas(f"{known}-{paid}" for known, paid in zip(self.known, self.paid, strict=True))
        self.ibnr = result.formulas(f"{own}-{known}" for own, known in zip(self.ultimate, self.known, strict=True))
        self.reserve = result.formulas(f"{own}-{paid}" for own, paid in zip(self.ultimate, self.paid, strict=True))
        ultimate = result.formulas(f"{cell}" for cell in self.ultimate)
        if self.segment.has_premium.any():
            ratios = (f'IF(N({p})>0,{own}/{p},"-")' for own, p in zip(ultimate, self.premium, strict=True))
            known = f"ISNUMBER({self.premium})*({self.premium}>0)"
            overall = f'IFERROR(SUMPRODUCT({known},{ultimate})/SUMPRODUCT({known},{self.premium}),"-")'
            page.put(below(result.formulas(ratios, summed=False)), Formula(overall))
        if counts := self.bases.get("Counts"):
            claims = result.formulas(f"{a}*{b}" for a, b in zip(counts.latest, counts.origin_factors, strict=True))
            costs = [
                f'IF({n}>0,{own}/{n},"-")'
                for own, n in zip([*ultimate, below(ultimate)], [*claims, below(claims)], strict=True)
            ]
            page.put(below(result.formulas(costs[:-1], summed=False)), Formula(costs[-1]))

    def _write_checks(self) -> None:
        page, bases = self.page, self.bases.values()
        page.heading(msg("Workings"))
        headers = (msg("Weights"), msg("Below paid"), msg("Ultimate without reason"), msg("Negative IBNR"))
        marks = page.table(msg("Origin"), self.origins, [(header, WHOLE) for header in headers])

        def below_of(floors: Area) -> list[str]:
            return [f"IF({own}<{f}-1E-9*ABS({f}),1,0)" for own, f in zip(self.ultimate, floors, strict=True)]

        gaps = (f"ABS({u}-1)+SUM({self.weights[row, :]})-{u}" for row, u in enumerate(self.usable))
        self.checks["weights_do_not_add_up"] = marks.formulas(
            f"IF(ISNUMBER({own}),0,IF({gap}>{WEIGHT_TOLERANCE * (1 + 1e-9):.13G},1,0))"
            for own, gap in zip(self.typed, gaps, strict=True)
        )
        self.checks["ultimate_below_paid"] = marks.formulas(below_of(self.paid))
        self.checks["no_reason"] = marks.formulas(
            f'IF(AND(ISNUMBER({own}),TRIM({reason})=""),1,0)'
            for own, reason in zip(self.typed, self.reasons, strict=True)
        )
        self.checks["negative_ibnr"] = marks.formulas(below_of(self.known)) if "Incurred" in self.bases else "0"
        source = self.source_premium = self.entries.text(
            "SourcePremium", page.line(msg("Premium in the source"), self.amount), [self.segment.source_premium]
        )
        pairs = [(below(self.premium), source), *(pair for b in bases for pair in zip(b.totals, b.source, strict=True))]
        reserve, case, premium = below(self.reserve), below(self.case), below(self.premium)
        paid = page.put(
            page.line(msg("Paid, in absolute value"), self.amount), Formula(f"SUMPRODUCT(ABS({self.paid}))")
        )
        too_large = (
            f"AND({paid}>0,{reserve}>{MOST_TIMES_PAID}*{paid}),"
            f"AND({premium}>0,{reserve}>{MOST_TIMES_PREMIUM}*MAX({premium},{paid}))"
        )
        self.checks |= {
            "unusable_entry": "+".join(
                fault for own in (self.entries, *(b.entries for b in bases)) for fault in own.faults
            ),
            "differs_from_source": "+".join(f"IF(ABS({a}-{b})>1E-9*ABS({b})+1E-9,1,0)" for a, b in pairs),
            "no_factor": "+".join(basis.lacks_factor for basis in bases),
            "below_case_reserves": f"IF(AND({case}>0.01*{paid},{reserve}<{LEAST_SHARE_OF_CASE}*{case}),1,0)",
            "reserve_out_of_proportion": f"IF(OR({too_large}),1,0)",
            "no_reason_for_factor": "+".join(
                f'IF(TRIM({b.reason})="",COUNT({b.typed},{b.typed_tail}),0)' for b in bases
            ),
            "to_review": "+".join(
                f'SUMPRODUCT((TRIM({own})<>"")*1)' for own in (self.review, *(b.review for b in bases))
            ),
            "no_range": f"IF(ISNUMBER({self.se}),0,1)",
        }

    def _write_outline(self) -> None:
        """What the labels do not say of the triangles, for reading the workbook back."""
        page, paid = self.page, self.segment.paid
        page.heading(msg("Outline of the data"))
        self.name = self.entries.text("Name", page.line(msg("Segment"), TEXT), [self.segment.name])
        facts: dict[str, str | None] = {
            "valued_at": paid.valued_at.isoformat() if paid.valued_at else None,
            "part_year": paid.part_year,
            "pooled": "x" * paid.has_pooled_row,
            **{BASES[basis]: basis * (basis in self.bases) for basis in BASES},
        }
        self.entries.text("Outline", page.grid(list(facts), CELL, 1), facts.values())
        page.header([msg("Origin"), msg("Latest column"), msg("Share of it to go")])
        grid = page.grid(self.origins, FACTOR, 2)
        self.entries.text("LatestColumn", page.dress(grid[:, 0], WHOLE), np.asarray(paid.latest_age + 1))
        self.shortfall = page.fill(grid[:, 1], paid.clock.shortfall)
