"""Where the printed pages of a sheet end, so that none is left nearly empty."""

from collections.abc import Sequence
from itertools import accumulate
from math import inf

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
    best: dict[int, tuple[float, int]] = {count: (0.0, count)}
    for first in reversed(range(start, count)):
        # Between equals, the earlier page is the fuller. A forbidden break is still better than a page that overflows.
        best[first] = min(
            (
                (_cost((tops[end] - tops[first]) / page) + best[end][0] + (end < count and min(costs[end], 99)), end)
                for end in reversed(_ends(tops, first, page))
            ),
            key=lambda choice: choice[0],
        )
    while (start := best[start][1]) < count:
        breaks.append(start)
    return breaks


def _ends(tops: Sequence[int], first: int, page: float) -> range:
    end = first + 1
    while end + 1 < len(tops) and tops[end + 1] - tops[first] <= page:
        end += 1
    return range(first + 1, end + 1)


def _cost(fill: float) -> float:
    return 1 + 20 * max(_WELL_FILLED - fill, 0.0) ** 2
