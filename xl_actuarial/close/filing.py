"""The optional sheets of the report on a close, from its selected reserve to the filed one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np

from xl_actuarial.close import tables
from xl_actuarial.close.model.accounts import bounds, combined_error, payments, spot_rates
from xl_actuarial.close.model.figures import Figures, figures_of
from xl_actuarial.close.model.record import Close
from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, information
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.reports.layout.blocks import Sheet, result_sheet
from xl_actuarial.reserving.filing.claims_tables import solvency_claims
from xl_actuarial.reserving.filing.handling_costs import ulae_reserve
from xl_actuarial.reserving.filing.net_reserve import net_reserve
from xl_actuarial.reserving.filing.roll_forward import Valuation, roll_forward
from xl_actuarial.reserving.filing.solvency import reserve_risk
from xl_actuarial.reserving.filing.treaties import FilingRows


class FilingOptions(TypedDict, total=False):
    handling_rate: float
    case_share: float
    solvency_segments: Sequence[int]
    confidence: float
    layer_ibnr: str
    index_threshold: float


@dataclass(frozen=True)
class Filing:
    """`previous` is the close that this one was rolled from."""

    options: FilingOptions = field(default_factory=FilingOptions)
    treaties: Data | None = None
    claims: Data | None = None
    index: Data | None = None
    previous: Close | None = None
    notes: Sequence[Finding] = ()


def filing_sheets(close: Close, figures: Sequence[Figures], filing: Filing) -> list[Sheet]:
    options, sheets, reserves = filing.options, [], np.array([own.reserve.sum() for own in figures])
    bridge = {msg("Selected reserve"): float(reserves.sum())}
    for key, is_used in (
        ("case_share", "handling_rate" in options),
        ("confidence", filing.previous),
        ("layer_ibnr", filing.claims),
        ("index_threshold", filing.index),
    ):
        if key in options and not is_used:
            raise InputError("The option {key} goes with a sheet that was not asked for.", key=key)
    net = reserves
    if filing.treaties is not None:
        results = list(_net(figures, filing, filing.treaties))
        net = np.array(
            [reserve if own is None else own.number("reserve") for own, reserve in zip(results, reserves, strict=True)]
        )
        bridge[msg("Ceded reserve")] = float((net - reserves).sum())
        for own, result in zip(figures, results, strict=True):
            if result is not None:
                name = joined([msg("Reinsurance"), *[own.segment.name] * (len(figures) > 1)])
                sheet = result_sheet(result, ("summary", "case", "ibnr", "paid", "layers"), name=name)
                sheets.append(replace(sheet, title=joined([own.segment.name, sheet.title], " · ")))
    elif filing.claims is not None or filing.index is not None:
        raise InputError("The claims and the index serve the layers of --treaties. Give that too.")
    first = []
    if "handling_rate" in options:
        case, ibnr = sum(own.case.sum() for own in figures), sum(own.ibnr.sum() for own in figures)
        costs = ulae_reserve(
            None, None, case, ibnr, rate=options["handling_rate"], case_share=options.get("case_share", 0.5)
        )
        bridge[msg("Reserve for handling costs")] = costs.number("reserve")
        first = list(result_sheet(costs).blocks)
    if len(bridge) > 1:
        title = msg("From the selection to the accounts")
        table = tables.amount_table({"Item": list(bridge)}, {"Amount": list(bridge.values())}, title)
        sheets.insert(0, Sheet(msg("Accounts"), title, [table, *first]))
    if "solvency_segments" in options:
        sheets += _solvency(close, figures, options["solvency_segments"], net / np.where(reserves, reserves, 1.0))
    if filing.previous is not None:
        sheets.append(result_sheet(_ifrs(filing.previous, close, figures, options.get("confidence")), name="IFRS 17"))
    return [replace(sheet, has_subtitle=False) for sheet in sheets]


def _net(figures: Sequence[Figures], filing: Filing, treaties: Data) -> Iterator[Result | None]:
    names = [own.segment.name for own in figures]
    settings = {key: value for key, value in filing.options.items() if key in ("layer_ibnr", "index_threshold")}
    for own in figures:
        cover = _of_segment(treaties, "treaties", own.segment.name, names)
        if not len(cover):
            yield None
            continue
        has_layers = (header := FilingRows(cover, "").header("retention")) and not cover.blanks(header).all()
        claims = _of_segment(filing.claims, "claims", own.segment.name, names) if has_layers and filing.claims else None
        index, estimate = (
            filing.index if claims else None,
            {"Origin": own.segment.paid.origins, "Ultimate": own.ultimate},
        )
        try:
            yield net_reserve(own.segment.paid, own.segment.known, cover, Data(estimate), claims, index, **settings)  # type: ignore[arg-type]
        except InputError as error:
            raise InputError("{method}: {note}", method=own.segment.name, note=error.message) from None


def _of_segment(table: Data, source: str, name: str, names: Sequence[str]) -> Data:
    """The rows of one segment. A treaty that names none holds for all."""
    rows = FilingRows(table, source)
    labels = rows.labels(
        "segment", needed=source == "claims" and len(names) > 1 and rows.header("segment", True) is not None
    )
    texts = [plain_name(str(level)) for level in labels.levels]
    if len(names) > 1 or source == "treaties":
        unknown = labels.spread([text not in map(plain_name, names) for text in texts], False, bool)
        rows.set_aside(unknown, "segment", msg("Not one of: {valid}.", valid=listed(names)))
        rows.require_all()
        return table.take(labels.spread([text == plain_name(name) for text in texts], True, bool))
    return table


def _solvency(
    close: Close, figures: Sequence[Figures], segments: Sequence[int], net_shares: Sequence[float] | np.ndarray
) -> list[Sheet]:
    if len(segments) != len(figures):
        names = listed([own.segment.name for own in figures], 50)
        raise InputError(
            "solvency_segments takes the number in Annex II of each segment, in order: {names}.", names=names
        )
    values = np.array(tables.by_segment(close, figures)["Present value"][:-1]) * net_shares
    risk = reserve_risk(Data({"segment": np.array(segments, dtype=float), "reserve": values}))
    basis = information(
        "solvency_volume",
        "Each reserve is the present value of the selection, times its net share if treaties were given. "
        "It holds no handling costs.",
    )
    sheets = [result_sheet(replace(risk, notes=(*risk.notes, basis)), name=msg("Reserve risk"))]
    largest = close.largest
    if largest.clock.months == largest.clock.step == largest.clock.ages[0] == 12 and not largest.is_partial:
        forms = [solvency_claims(own.segment.paid) for own in figures]
        return [*sheets, result_sheet(_added(forms), name="S.19.01")]
    note = information("s19_yearly", "S.19.01 is left out: it needs yearly origins, valued at the end of a year.")
    return [result_sheet(replace(risk, notes=(*risk.notes, basis, note)), name=msg("Reserve risk"))]


def _added(forms: Sequence[Result]) -> Result:
    """The forms of several segments as one, by their row labels."""
    longest = max(forms, key=lambda form: len(form.table()))
    table, by_label = longest.table(), [{row[0]: row for row in form.table().rows()} for form in forms]
    rows = [
        [
            sum(own[row[0]][at] for own in by_label if row[0] in own) if isinstance(cell, float) else cell
            for at, cell in enumerate(row)
        ]
        for row in table.rows()
    ]
    summary = replace(table, columns=tuple(zip(*rows, strict=True)))
    return Result(title=longest.title, parts={"summary": summary}, notes=tuple(n for form in forms for n in form.notes))


def _ifrs(previous: Close, close: Close, figures: Sequence[Figures], confidence: float | None) -> Result:
    earlier = [figures_of(segment) for segment in previous.segments]
    openings = [own.segment.opening for own in figures if own.segment.opening]
    carried = sum(opening.reserve.sum() for opening in openings) + sum(reserve for _, reserve in close.dropped)
    if previous.valuation != close.previous or not np.isclose(
        sum(own.reserve.sum() for own in earlier), carried, rtol=1e-9
    ):
        raise InputError("--previous is not the close that this one was rolled from, or has been changed since.")
    if confidence is not None and not 0.5 <= confidence < 1:
        raise InputError("confidence is a probability such as 0.75, not {value}.", value=confidence)
    kept, restated = (
        np.concatenate([getattr(opening, name) for opening in openings]) for name in ("kept", "restated_paid")
    )
    paid, years = (
        np.concatenate([own.paid for own in figures]),
        (close.largest.clock.end - previous.largest.clock.end) / 12,
    )
    valuations = (_valuation(record, own, confidence) for record, own in ((previous, earlier), (close, figures)))
    table, notes = roll_forward(next(valuations), next(valuations), years, kept, paid, paid - restated)
    notes.append(
        information("liability_is_gross", "The liability is gross of reinsurance, and holds no handling costs.")
    )
    if confidence is None:
        notes.append(information("no_risk_adjustment", "No risk adjustment was given."))
    return Result(title=table.title, parts={"summary": table}, notes=tuple(notes))


def _valuation(close: Close, figures: Sequence[Figures], confidence: float | None) -> Valuation:
    """The risk adjustment is the lognormal quantile less the mean, discounted as the reserve is."""
    each = [payments(own, close).by_origin for own in figures]
    width = max(flows.shape[1] for flows in each)
    flows = np.vstack([np.pad(own, ((0, 0), (0, width - own.shape[1]))) for own in each])
    flows = flows[:, : np.flatnonzero(flows.any(axis=0)).max(initial=0) + 1]
    totals, adjustment = tables.by_segment(close, figures), 0.0
    if confidence is not None and (reserve := totals["Reserve"][-1]):
        error = combined_error([own.segment.se for own in figures], close.correlation)
        adjustment = (bounds(reserve, error, 2 * confidence - 1)[1] - reserve) * totals["Present value"][-1] / reserve
    return Valuation(flows, close.per_year, spot_rates(close), adjustment)
