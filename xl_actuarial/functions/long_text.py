"""Text that is too long for a cell of a returned array."""

import textwrap
from typing import Any

LONGEST_TEXT = 255
"""Excel turns a whole array returned by VBA into #VALUE! if one of its texts is longer."""


def pieces(text: str) -> list[str]:
    """Text cut between words into parts that a cell of an array can hold."""
    return [text] if len(text) <= LONGEST_TEXT else textwrap.wrap(text, LONGEST_TEXT, break_on_hyphens=False)


def shortened(cell: Any) -> Any:
    return cell[: LONGEST_TEXT - 1] + "…" if isinstance(cell, str) and len(cell) > LONGEST_TEXT else cell
