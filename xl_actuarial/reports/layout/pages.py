"""Where the printed pages of a sheet end, so that none is left nearly empty."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from math import inf

import numpy as np

FREE, IN_LONG_TABLE, IN_TABLE, NEVER = 0.0, 0.1, 1.5, inf
"""The cost of starting a page at a row, where a page itself costs 1."""

_WELL_FILLED = 0.6
_PAGES_BALANCED = 8


def page_breaks(heights: Sequence[int], costs: Sequence[float], page: float) -> list[int]:
    """The rows that start a page. Those of a long sheet are filled one by one, and only its last few are balanced."""
    tops = [0, *accumulate(heights)]
    breaks, start = [], 0
    while tops[-1] - tops[start] > _PAGES_BALANCED * page:
        start = min(_ends(tops, start, page), key=lambda end: costs[end] - (tops[end] - tops[start]) / page)
        breaks.append(start)
    count = len(heights)
    # A forbidden break is still better than a page that overflows.
    edges, penalty = np.array(tops), np.append(np.minimum(costs, 99), 0.0)
    least, following = np.zeros(count + 1), [count] * (count + 1)
    for first in reversed(range(start, count)):
        # Between equals, the earlier page is the fuller.
        ends = np.arange(_ends(tops, first, page)[-1], first, -1)
        emptiness = np.maximum(_WELL_FILLED - (edges[ends] - tops[first]) / page, 0.0)
        choices = 1 + 20 * emptiness**2 + least[ends] + penalty[ends]
        least[first], following[first] = choices.min(), int(ends[choices.argmin()])
    while (start := following[start]) < count:
        breaks.append(start)
    return breaks


def _ends(tops: Sequence[int], first: int, page: float) -> range:
    return range(first + 1, max(bisect_right(tops, tops[first] + page), first + 2))
