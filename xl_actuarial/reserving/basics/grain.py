"""How long one age of a triangle is."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Label


def periods_per_year(paid: Triangle, stated: int | None) -> tuple[int, list[str]]:
    """The columns in a year: as stated, or as the labels of the origins or of the ages show."""
    if stated is not None:
        if not 1 <= stated <= 366:
            raise InputError("ages_per_year is 1 for yearly ages, 4 for quarterly or 12 for monthly ones.")
        return stated, []
    if origins_per_year := _origins_per_year(paid.origins):
        return origins_per_year * paid.ages_per_origin, []
    steps = {b - a for a, b in pairwise(paid.ages) if isinstance(a, int) and isinstance(b, int)}
    if steps in ({3}, {6}, {12}):
        return 12 // steps.pop(), []
    return paid.ages_per_origin, [
        information("year_assumed", "One origin period is taken as one year. If it is not, give ages_per_year.")
    ]


def _origins_per_year(origins: Sequence[Label]) -> int | None:
    """From labels that hold their year: 2019, 2019Q3, T3 2019, 2019-07."""
    texts = [str(origin).upper() for origin in origins]
    found = [re.search(r"(?<!\d)(19|20|21)\d\d", text) for text in texts]
    if len(texts) < 2 or not all(found):
        return None
    for letters, count in (("QT", 4), ("HS", 2)):
        if all(re.search(rf"(?<![A-Z])[{letters}][1-4]", text) for text in texts):
            return count
    counts = list(Counter(match[0] for match in found if match).values())
    # A year in the middle is whole; the first and the last may not be.
    is_whole = len(counts) > 2 or max(counts) == 12 or all(len(text) == 4 for text in texts)
    return max(counts) if is_whole and max(counts) in (1, 2, 4, 12) else None
