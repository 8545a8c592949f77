"""Sizes above real use. Work beyond them is refused at once, because Excel is frozen while a function runs."""

from xl_actuarial.core.errors import InputError

ORIGINS = 600
AGES = 600
DRAWS = 1_000_000
FACTOR_LEVELS = 2_000
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 30_000_000
WORKBOOK_BYTES = 1_000_000_000


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse a count above its limit. `what` is a message in the plural, such as msg("origins")."""
    if count > limit:
        raise InputError(
            "There are {count:,} {what}; the limit is {limit:,}. Reduce or group them.",
            count=count,
            what=what,
            limit=limit,
        )
