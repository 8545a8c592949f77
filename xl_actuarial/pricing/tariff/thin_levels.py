"""Whether the levels of a factor have an order, and which of them a thin level joins."""

import re
from collections.abc import Collection, Sequence

from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.slips import headers

_BAND = re.compile(
    r"(?P<below><|≤|under|below|up to|less than|moins de|jusqu'à|[(\]]-inf,)?(?P<above>>|≥|over|plus de)?"
    r"[=\s(\[\]]*(?P<number>-?\d+(?:[.,]\d+)?)(?P<rest>.*)"
)
_LETTERED = re.compile(r"[a-z]\w{0,2}|\d+")


def level_order(name: str, levels: Sequence[Label]) -> tuple[int, ...]:
    """The levels that are numbers or bands, from the lowest; none for codes such as those of regions."""
    if headers.words(name) & headers.CODE_WORDS:
        return ()
    keys = {}
    for code, level in enumerate(levels):
        if not isinstance(level, str):
            keys[code] = (float(level), 0)
        elif (found := _BAND.fullmatch(level.casefold())) and not _LETTERED.fullmatch(found["rest"]):
            keys[code] = (float(found["number"].replace(",", ".")), bool(found["above"]) - bool(found["below"]))
    is_ordered = len(set(keys.values())) == len(keys) >= max(2, 0.75 * len(levels))
    return tuple(sorted(keys, key=keys.__getitem__)) if is_ordered else ()


def neighbours(order: Sequence[int], claims: Vector, least: int, base: int, apart: Collection[int]) -> dict[int, int]:
    """The level with which each is priced, once the thinnest run has joined its thinner neighbour often enough."""
    runs = [[code] for code in order if code not in apart or code == base]
    while len(runs) > 1 and min(counts := [claims[run].sum() for run in runs]) < least:
        at = counts.index(min(counts))
        at -= at == len(runs) - 1 or (at > 0 and counts[at - 1] < counts[at + 1])
        runs[at : at + 2] = [runs[at] + runs[at + 1]]
    leaders = [base if base in run else max(run, key=lambda code: claims[code]) for run in runs]
    return {code: leader for run, leader in zip(runs, leaders, strict=True) for code in run if code != leader}
