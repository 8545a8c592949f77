"""The checks on a selection. The workbook makes the same ones live."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.close.model.accounts import payments, spot_rates
from xl_actuarial.close.model.figures import Figures, observed_steps
from xl_actuarial.close.model.record import Close, Segment, totals_of
from xl_actuarial.core.findings import Finding, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.review import LEAST_SHARE_OF_CASE, MOST_TIMES_PAID, MOST_TIMES_PREMIUM
from xl_actuarial.core.types import Mask
from xl_actuarial.reserving.selection.select_ultimates import BELOW_PAID, NEGATIVE_IBNR, UNBALANCED, is_below

MATERIAL, STILL_RISING = 0.05, 1.02
_CHECKS = (
    (
        msg("Entries"),
        warning("unusable_entry", "An input cell holds text or an impossible value. It is shown in red: fix it."),
    ),
    (
        msg("Source totals"),
        warning("differs_from_source", "The data were edited: their totals differ from those of the source."),
    ),
    (msg("Weights"), UNBALANCED),
    (
        msg("Factors"),
        warning(
            "no_factor",
            "A chosen average or tail has no usable value, and is taken as 1. Choose another, or type one.",
        ),
    ),
    (
        msg("No tail"),
        warning(
            "young_segment",
            "This segment has fewer ages than others, and its payments are not over at its last. Choose or type a "
            "tail.",
        ),
    ),
    (
        msg("Far below case"),
        warning(
            "below_case_reserves", "The reserve is under {share:.0%} of the case reserves.", share=LEAST_SHARE_OF_CASE
        ),
    ),
    (
        msg("Proportion"),
        warning(
            "reserve_out_of_proportion",
            "The reserve is over {paid} times the amounts paid, or over {premium} times the premium.",
            paid=MOST_TIMES_PAID,
            premium=MOST_TIMES_PREMIUM,
        ),
    ),
    (msg("Below paid"), BELOW_PAID),
    (msg("Ultimate without reason"), warning("no_reason", "The typed ultimate has no reason. Give one beside it.")),
    (
        msg("Factor without reason"),
        warning("no_reason_for_factor", "A typed factor or tail has no reason. Give one below it."),
    ),
    (
        msg("To review"),
        warning("to_review", "A judgement carried from the last close awaits review. Clear its mark once it is done."),
    ),
    (msg("Negative IBNR"), NEGATIVE_IBNR),
    (
        msg("Timing"),
        warning(
            "untimed_reserve",
            "Part of the reserve lies beyond the pattern and is discounted as if paid at once. Fit a tail curve, or "
            "give the years over which it is paid.",
        ),
    ),
    (msg("Range"), warning("no_range", "There is no standard error, so the range leaves this segment out. Type one.")),
)
CHECKS = {finding.code: finding for _, finding in _CHECKS}
HEADERS = {finding.code: header for header, finding in _CHECKS}


def is_young(segment: Segment, close: Close) -> bool:
    return bool(segment.paid.latest.any()) and observed_steps(segment.paid) < observed_steps(close.largest)


def failures(figures: Figures, close: Close) -> dict[str, Mask | bool]:
    """By code: the origins that fail a check, or whether the segment does. Unusable entries are refused on reading."""
    segment, bases = figures.segment, figures.segment.bases.values()
    reserve, paid, case = figures.reserve.sum(), np.abs(figures.paid).sum(), figures.case.sum()
    premium = float(np.nansum(segment.premium))
    totals = [(premium, segment.source_premium)]
    totals += [
        pair for choices in bases for pair in zip(totals_of(choices.triangle), choices.source_totals, strict=True)
    ]
    pattern, end = figures.selected["Paid"].pattern, observed_steps(segment.paid)
    has_tail = pattern.tail.factor != 1 or not np.isnan(segment.bases["Paid"].tail)
    is_discounted = bool(spot_rates(close).any()) and np.isnan(segment.payout_years)
    return {
        "differs_from_source": any(abs(now - source) > 1e-9 * abs(source) + 1e-9 for now, source in totals),
        "weights_do_not_add_up": figures.unbalanced,
        "no_factor": any(chosen.lacks_factor.any() or chosen.lacks_tail for chosen in figures.selected.values()),
        "young_segment": is_young(segment, close)
        and not has_tail
        and (not end or pattern.factors[end - 1] > STILL_RISING),
        "below_case_reserves": case > 0.01 * paid and reserve < LEAST_SHARE_OF_CASE * case,
        "reserve_out_of_proportion": reserve > MOST_TIMES_PAID * paid > 0
        or (premium > 0 and reserve > MOST_TIMES_PREMIUM * max(premium, paid)),
        "ultimate_below_paid": is_below(figures.ultimate, figures.paid),
        "no_reason": ~np.isnan(segment.typed) & (np.array(segment.reasons) == ""),
        "no_reason_for_factor": any(not c.reason and not np.isnan([*c.factors, c.tail]).all() for c in bases),
        "to_review": any([*segment.review, *(choices.review for choices in bases)]),
        "negative_ibnr": is_below(figures.ultimate, segment.known.latest) & ("Incurred" in segment.bases),
        "untimed_reserve": is_discounted and abs(payments(figures, close).untimed) > MATERIAL * abs(reserve),
        "no_range": bool(np.isnan(segment.se)),
    }


def findings_of(close: Close, figures: Sequence[Figures]) -> list[Finding]:
    """The warnings on the data, then those on the selection, then the information."""
    failed = [failures(own, close) for own in figures]
    found = []
    for code, finding in CHECKS.items():
        for own, results in zip(figures, failed, strict=True):
            if np.any(result := results.get(code, False)):
                text = finding
                if isinstance(result, np.ndarray):
                    named = msg("Origin {origins}: {note}", origins=own.segment.paid.named(result), note=finding)
                    text = finding.reworded(named)
                found.append(of_segment(text, own.segment.name, len(figures)))
    return sorted([*close.findings, *found], key=lambda finding: not finding.is_warning)


def of_segment(finding: Finding, name: str, count: int) -> Finding:
    """Under the segment's name, if there are several."""
    return finding.reworded(msg("{method}: {note}", method=name, note=finding)) if count > 1 else finding
