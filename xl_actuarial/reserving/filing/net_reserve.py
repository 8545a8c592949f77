"""A gross reserve less reinsurance: excess of loss by claim or net-to-gross ratios, then quota share."""

from typing import Literal

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.accounts.payment_timing import ultimates
from xl_actuarial.reserving.basics.case_position import case_position
from xl_actuarial.reserving.basics.result_tables import TableLike
from xl_actuarial.reserving.filing.excess_of_loss import Claims, read_claims, recoveries
from xl_actuarial.reserving.filing.treaties import Treaties, read_treaties
from xl_actuarial.reserving.patterns.link_ratios import divide

_CHART = Chart("stacked", msg("Net and ceded reserve"), "summary", "Origin", ("Net reserve", "Ceded reserve"))


def net_reserve(
    paid: TriangleLike,
    incurred: TriangleLike,
    treaties: DataLike,
    estimate: TableLike | Triangle | None = None,
    claims: DataLike | None = None,
    index: DataLike | None = None,
    *,
    index_threshold: float = 0.0,
    layer_ibnr: Literal["none", "as_incurred"] | None = None,
) -> Result:
    """Gross, ceded and net amounts by origin. The quota share applies to what the layers or the ratios leave."""
    paid = as_triangle(paid)
    position, (ultimate, notes) = case_position(paid, as_triangle(incurred)), ultimates(paid, estimate)
    gross = np.column_stack([paid.latest, position.case, ultimate - paid.latest - position.case])
    cover, parts = read_treaties(treaties, paid), dict[str, Part]()
    notes += [*paid.warnings(), *position.notes, *cover.notes]
    if not 0 <= index_threshold <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="index_threshold")
    if bool(cover.layers) != (claims is not None) or (index is not None and claims is None):
        raise InputError(
            "Layers go with claims, and so does an index. Give both, or net-to-gross ratios in their place."
        )
    by_layers = np.zeros(gross.shape)
    if claims is not None:
        listing = read_claims(claims, paid, index, index_threshold)
        parts["layers"] = _take_layers(by_layers, listing, cover, paid)
        if layer_ibnr == "as_incurred":
            by_layers[:, 2] = gross[:, 2] * divide(by_layers[:, :2].sum(axis=1), gross[:, :2].sum(axis=1), 0.0)
        notes += [*listing.notes, *_listing_notes(listing, cover, paid, gross, layer_ibnr)]
    ratios = _filled(cover, paid, notes)
    left = np.where(np.isnan(ratios), gross - by_layers, gross * ratios)
    net = left * (1 - cover.shares[:, None])
    ceded = gross - net

    def table(title: str, columns: dict[str, Vector]) -> Table:
        totals = {name: column.sum() for name, column in columns.items()}
        return Table.of(
            {"Origin": paid.origins, **columns}, title=title, formats=dict.fromkeys(columns, "amount"), total=totals
        )

    sides = {"Gross": gross, "Ceded": ceded, "Net": net}
    reserves = dict(
        zip(
            ("Gross reserve", "Ceded reserve", "Net reserve"),
            (x[:, 1:].sum(axis=1) for x in sides.values()),
            strict=True,
        )
    )
    parts |= {
        "summary": table(msg("Reserve net of reinsurance"), reserves),
        "case": table(msg("Case reserves"), {side: x[:, 1] for side, x in sides.items()}),
        "ibnr": table(msg("IBNR"), {side: x[:, 2] for side, x in sides.items()}),
        "paid": table(
            msg("Payments and recoveries"), {"Paid": gross[:, 0], "Recoveries": ceded[:, 0], "Net": net[:, 0]}
        ),
        "reserve": float(net[:, 1:].sum()),
        "ceded": float(ceded[:, 1:].sum()),
        "recoveries": float(ceded[:, 0].sum()),
    }
    return Result(title=msg("Reserve net of reinsurance"), parts=parts, notes=tuple(notes), charts=(_CHART,))


def _take_layers(ceded: Matrix, listing: Claims, cover: Treaties, paid: Triangle) -> Table:
    """Adds what the layers take of paid and of the case reserves to `ceded`."""
    taken, counts = recoveries(listing, cover.layers)
    rows = [layer.origin for layer in cover.layers]
    amounts = {"Recoveries": taken[:, 0], msg("Ceded case reserve"): taken[:, 1] - taken[:, 0]}
    for column, values in enumerate(amounts.values()):
        ceded[:, column] = np.bincount(rows, values, len(ceded))
    terms = {
        "Retention": [layer.retention for layer in cover.layers],
        "Limit": [layer.limit if np.isfinite(layer.limit) else None for layer in cover.layers],
    }
    return Table.of(
        {"Origin": [paid.origins[row] for row in rows], **terms, "Claims": counts, **amounts},
        title=msg("Excess of loss by layer"),
        formats={**dict.fromkeys((*terms, *amounts), "amount"), "Claims": "count"},
        total={name: values.sum() for name, values in amounts.items()},
    )


def _listing_notes(
    listing: Claims, cover: Treaties, paid: Triangle, gross: Matrix, layer_ibnr: str | None
) -> list[str]:
    notes: list[str] = []
    listed_totals = np.transpose([np.bincount(listing.origin, amounts, len(gross)) for amounts in listing.amounts])
    if (above := (listed_totals > 1.001 * np.abs(gross[:, :2].cumsum(axis=1)) + 1e-9).any(axis=1)).any():
        notes.append(
            warning(
                "claims_exceed_triangle",
                "The claims of origin {origins} exceed the triangle. Check their unit, their segment and their date, "
                "and that paid holds each payment, not the total so far.",
                origins=paid.named(np.asarray(above)),
            )
        )
    if layer_ibnr is None and np.isnan(cover.ratios[[layer.origin for layer in cover.layers], 2]).any():
        notes.append(
            warning(
                "ibnr_not_ceded",
                "The layers take no share of the IBNR. layer_ibnr=none confirms this; layer_ibnr=as_incurred cedes it "
                "as incurred is ceded; or give net_ibnr.",
            )
        )
    return notes


def _filled(cover: Treaties, paid: Triangle, notes: list[str]) -> Matrix:
    """Without layers, the ratio of the case reserves serves for the IBNR."""
    ratios, has_layers = cover.ratios.copy(), np.isin(np.arange(len(cover.ratios)), [x.origin for x in cover.layers])
    if (twice := has_layers & ~np.isnan(ratios[:, :2]).all(axis=1)).any():
        raise InputError(
            "Origin {origins} has both layers and net_paid or net_case. Keep one.", origins=paid.named(twice)
        )
    if (borrowed := np.isnan(ratios[:, 2]) & ~np.isnan(ratios[:, 1])).any():
        ratios[borrowed, 2] = ratios[borrowed, 1]
        notes.append(information("net_ibnr_as_case", "Without net_ibnr, the IBNR takes the ratio net_case."))
    if (partly := ~has_layers & np.isnan(ratios).any(axis=1) & ~np.isnan(ratios).all(axis=1)).any():
        notes.append(
            warning(
                "ratio_missing",
                "Origin {origins} lacks net_paid, net_case or net_ibnr: no ratio is applied to that amount.",
                origins=paid.named(partly),
            )
        )
    if (bare := ~has_layers & np.isnan(ratios).all(axis=1) & (cover.shares == 0)).any():
        notes.append(information("no_treaty", "Origin {origins} has no treaty.", origins=paid.named(bare)))
    return ratios
