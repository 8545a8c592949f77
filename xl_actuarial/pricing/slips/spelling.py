"""Levels that are one level spelt in two ways."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.pricing.slips.exposure import Naming

_MANY_LEVELS, _LONGEST = 30, 60
_TRUE_PAIRS = ({"loire", "loiret"}, {"aube", "aude"}, {"employee", "employer"}, {"taza", "tata"}, {"iran", "iraq"})


def spelling(level: object) -> str:
    """Without case, accents, spaces, or hyphens between letters. Signs stay: TPL+ is not TPL."""
    text = "".join(c for c in unicodedata.normalize("NFKD", str(level)).casefold() if not unicodedata.combining(c))
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)|(?<=[a-z])[-_.'’](?=[a-z ]|$)(?!$)|(?<=[a-z])\.$", "", text)


def misspelt_columns(data: Data, names: Iterable[str]) -> list[str]:
    columns = ((name, data.columns[name]) for name in dict.fromkeys(map(data.require, names)))
    return [note for name, c in columns if isinstance(c, Factor) for note in misspelt_levels(c, name, data.rows_named)]


def misspelt_levels(factor: Factor, name: str, named: Naming) -> list[str]:
    if not 1 < len(factor.levels) <= limits.FACTOR_LEVELS:
        return []
    counts = np.bincount(factor.codes + 1, minlength=len(factor.levels) + 1)[1:]
    texts = {
        code: level
        for code in np.argsort(-counts, kind="stable").tolist()
        if counts[code] and isinstance(level := factor.levels[code], str) and len(level) <= _LONGEST
    }
    meant: dict[int, int] = {}
    usual = float(np.median(counts[counts > 0]))
    for common, rare in _neighbours(texts):
        share = counts[rare] / counts[common]
        if len(texts) > _MANY_LEVELS and counts[rare] > usual / 5:
            share = np.inf
        if _is_slip(texts[rare], texts[common], share, int(counts[rare]), list(texts.values())):
            meant.setdefault(rare, common)
    if not meant:
        return []
    pairs = [msg('"{level}" for "{meant}"', level=texts[rare], meant=texts[common]) for rare, common in meant.items()]
    note = warning(
        "misspelt_level",
        'Column "{name}" seems to have {pairs} in row {rows}. Each spelling is a level of its own: make them alike.',
        name=name,
        pairs=listed(pairs, 5),
        rows=named(np.isin(factor.codes, list(meant))),
    )
    return [note]


def _neighbours(texts: dict[int, str]) -> Iterator[tuple[int, int]]:
    """Pairs, in the given order, that are equal once each loses at most one letter."""
    sharing: dict[str, list[int]] = {}
    for code, text in texts.items():
        plain = spelling(text)
        for shorter in {plain, *(plain[:at] + plain[at + 1 :] for at, c in enumerate(plain) if c.isalpha())}:
            sharing.setdefault(shorter, []).append(code)
    pairs = {pair: None for codes in sharing.values() for pair in combinations(codes[:40], 2)}
    rank = {code: at for at, code in enumerate(texts)}
    yield from sorted(pairs, key=lambda pair: (rank[pair[0]], rank[pair[1]]))


def _is_slip(rare: str, common: str, share: float, rows: int, levels: Sequence[str]) -> bool:
    """`share` is the rows of the rare level over those of the common one."""
    a, b = spelling(rare), spelling(common)
    if a == b:
        return True
    start = _shared(a, b)
    end = _shared(a[start:][::-1], b[start:][::-1])
    typed, due = a[start : len(a) - end], b[start : len(b) - end]
    if {a, b} in _TRUE_PAIRS or not (typed + due).isalpha() or _are_series(rare, common, levels):
        return False
    if len(typed) == 2 and typed == due[::-1]:
        return share <= 1 if len(b) >= 4 else len(b) == 3 and share <= 0.5 and not common.isupper()
    if len(typed) > 1 or len(due) > 1:
        return False
    is_doubling = not (typed and due) and start > 0 and (typed or due) == a[start - 1]
    if is_doubling and len(b) >= 3 and not common.isupper():
        return share <= 1
    if rows <= 3 and share <= 0.05:
        return len(b) >= 4 or (len(b) == 3 and not common.isupper())
    return share <= 0.5 and len(b) >= (5 if typed and due else 4) and (start > 0 or len(b) >= 6)


def _shared(a: str, b: str) -> int:
    """The length of their common start."""
    return next((at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def _are_series(first: str, second: str, levels: Sequence[str]) -> bool:
    """Zone A and Zone B, Class II and Class III, or codes that differ by their last letter."""
    pieces = (set(re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", text)) for text in (first, second))
    differing = next(pieces) ^ next(pieces)
    if all(len(piece) <= 2 or re.fullmatch("[IVX]+", piece) for piece in differing):
        return True
    return first[:-1] == second[:-1] and sum(level[:-1] == first[:-1] for level in levels) > 2
