"""What a reader may need beyond the cells of its own argument."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

from xl_actuarial.core.triangle import Triangle


class Reading(TypedDict, total=False):
    """The options that say how to read cells. They never reach a method."""

    incremental: bool
    header: bool
    origins: bool


READING_HELP = {
    "incremental": "true if the triangles hold each period's amounts. Default: cumulative.",
    "header": "Whether the first row holds labels. Default: read from the cells.",
    "origins": "Whether the first column holds the origins. Default: read from the cells.",
}


@dataclass
class Context:
    """One call's reading options, the first triangle read so far, and notes for the result."""

    options: Reading = field(default_factory=Reading)
    triangle: Triangle | None = None
    notes: list[str] = field(default_factory=list)

    def get(self, option: str) -> Any:
        return self.options.get(option)
