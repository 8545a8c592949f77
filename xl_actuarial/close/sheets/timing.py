"""The payments of one segment by future period, as workings under its selection."""

import numpy as np

from xl_actuarial.close.grid.book import Area, Formula
from xl_actuarial.close.grid.page import FACTOR, PERCENT, below
from xl_actuarial.close.model.accounts import NO_SHARE
from xl_actuarial.close.model.record import Close
from xl_actuarial.close.sheets.selection import SelectionSheet
from xl_actuarial.core.messages import msg


def write_timing(selection: SelectionSheet, close: Close) -> tuple[Area, Area]:
    """The column of payments, and the cell with the part of them that nothing times.

    A reserve over the share that its origin has still to pay is a weight, which is placed at the origin's age. The
    payments of a period are then these weights times the rises of the pattern that many ages later.
    """
    page, paid, amount = selection.page, selection.bases["Paid"], selection.amount
    ages, length, least = paid.steps + 1, close.tail_length, f"{NO_SHARE:G}"
    page.heading(msg("Cash flows"))
    beyond = page.put(page.line(msg("Share in the tail"), PERCENT), Formula(f"MAX(1-{paid.shares[ages - 1]},0)"))
    span = f"MAX(1,MIN({length},N({selection.payout_years})*{close.per_year}))"
    periods = page.put(page.line(msg("Periods without a curve"), FACTOR), Formula(span))
    untimed, has_curve = page.line(msg("Not timed"), amount), f"AND({paid.curve_number}>0,{beyond}>{least})"
    columns = [(msg("Still to pay"), PERCENT), (msg("Weight"), amount), (msg("Beyond the pattern"), amount)]
    by_origin = page.table(msg("Origin"), selection.origins, columns)
    columns = [(msg("Tail: paid so far"), PERCENT), (msg("Tail: share"), PERCENT), (msg("Rise"), PERCENT)]
    page.header([msg("Period"), *(h for h, _ in columns), msg("Weight"), msg("Payments")])
    table = page.grid(range(1, ages + length + 1), PERCENT, 5)
    page.dress(table[:, 3:], amount)
    reached, shape, rises, weights, flows = (table[:, at] for at in range(5))
    for at in range(length):
        before = reached[at - 1] if at else paid.shares[ages - 1]
        so_far = f"{before}*({paid.curve_factor(str(ages + at))})" if at < length - 1 else "1"
        evenly = f"MAX(0,MIN(1,{periods}-{at}))/{periods}"
        page.put(reached[at], Formula(so_far))
        page.put(shape[at], Formula(f"IF({has_curve},({reached[at]}-{before})/{beyond},{evenly})"))
    steps = [f"MAX({paid.shares[at]}-{paid.shares[at - 1]},0)" for at in range(1, ages)]
    page.calculate(rises, [f"{paid.shares[0]}", *steps, *(f"{beyond}*{shape[at]}" for at in range(length))])
    latest, shortfall = selection.segment.paid.latest_age.tolist(), list(selection.shortfall)
    left = by_origin.formulas(
        (f"{short}*{rises[age]}+SUM({rises[age + 1 :]})" for age, short in zip(latest, shortfall, strict=True)),
        summed=False,
    )
    pairs = list(zip(selection.reserve, left, strict=True))
    own = list(by_origin.formulas(f"IF({share}>{least},{reserve}/{share},0)" for reserve, share in pairs))
    rest = below(by_origin.formulas(f"IF({share}>{least},0,{reserve})" for reserve, share in pairs))
    for at in range(ages + 1):
        terms = [f"{own[row]}*{shortfall[row]}" for row in np.flatnonzero(np.equal(latest, at))]
        terms += [f"{own[row]}*(1-{shortfall[row]})" for row in np.flatnonzero(np.equal(latest, at - 1))]
        page.put(weights[at], Formula("+".join(terms) or "0"))
    for at in range(flows.rows):
        count = min(ages + 1, flows.rows - at)
        timed = f"SUMPRODUCT({weights[:count]},{rises[at : at + count]})"
        page.put(flows[at], Formula(f"{timed}+{rest}*{shape[at]}" if at < length else timed))
    page.put(untimed, Formula(f"IF({has_curve},0,{beyond}*SUM({weights})+{rest})"))
    return flows, untimed
