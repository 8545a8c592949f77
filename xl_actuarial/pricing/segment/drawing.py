"""A tree as boxes, and those drawn with the characters that any cell can hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.table import Table


@dataclass(frozen=True)
class Box:
    rule: str
    figures: str = ""
    children: list["Box"] = field(default_factory=list)

    @classmethod
    def of(cls, rule: str, value: Any, share: float) -> "Box":
        if isinstance(value, float):
            value = msg("{value:,.0f}", value=value) if abs(value) >= 1000 else msg("{value:.3g}", value=value)
        return cls(rule, msg("{value} ({share:.0%})", value=value, share=share))

    @property
    def leaves(self) -> int:
        return sum(child.leaves for child in self.children) or 1

    def placed(self, depth: int = 0, first: int = 0) -> Iterator[tuple["Box", int, int]]:
        """Each box with its depth, and the line of its first leaf."""
        yield self, depth, first
        for child in self.children:
            yield from child.placed(depth + 1, first)
            first += child.leaves


def drawing(root: Box) -> Table:
    """From left to right: one column per depth, one row per leaf."""
    placed = list(root.placed())
    columns: list[list[str | None]] = [[None] * root.leaves for _ in range(1 + max(depth for _, depth, _ in placed))]
    columns[0][0] = joined([root.rule, root.figures], ": ")
    for box, depth, line in placed:
        for at, child in enumerate(box.children):
            is_last = at == len(box.children) - 1
            stem = "└─" if is_last else "├─" if at else "┬─"
            columns[depth + 1][line : line + child.leaves] = [None if is_last else "│"] * child.leaves
            columns[depth + 1][line] = joined([stem, joined([child.rule, child.figures], ": ")])
            line += child.leaves
    headers = ("Root", *(msg("Depth {depth}", depth=depth) for depth in range(1, len(columns))))
    return Table(headers, tuple(columns), msg("The tree: prediction, and share of the weight"))
