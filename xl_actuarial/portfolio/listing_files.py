"""TRIANGLE on a file of any size, for the command line and the ribbon."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed
from xl_actuarial.functions.areas.reserving.listing import TRIANGLE
from xl_actuarial.functions.set_aside import allowance, allowing, implied_settings
from xl_actuarial.inputs.listings.build import BuiltTriangles, triangles_from
from xl_actuarial.inputs.listings.columns import ListingOptions
from xl_actuarial.inputs.listings.large_file import open_listing
from xl_actuarial.inputs.values.context import TEXT_OPTIONS, Context, Reading
from xl_actuarial.inputs.values.options import convert, split_options


def triangle_from_file(file: str | Path, options: Any = None) -> BuiltTriangles:
    """The result of TRIANGLE, without holding the listing in memory. `options` is text, a range or a mapping."""
    context, given = reading_context(split_options(options))
    allowed = allowance(given)
    given.pop("max_set_aside", None)
    for key in given:
        if key not in TRIANGLE.options:
            valid = listed(list(TRIANGLE.option_help), 60)
            raise InputError('Unknown option "{key}". The options are: {valid}.', key=key, valid=valid)
    settings = {key: convert(value, TRIANGLE.annotations[key], key) for key, value in given.items()}
    with open_listing(file, context) as source:
        chosen = implied_settings(allowed, TRIANGLE.options) | settings
        return allowing(triangles_from(source, cast(ListingOptions, chosen)), allowed)


def reading_context(options: Mapping[str, Any]) -> tuple[Context, dict[str, Any]]:
    """The options that say how a file is written, and the others. The language is the caller's to apply."""
    reading = {key: convert(options[key], TRIANGLE.annotations[key], key) for key in TEXT_OPTIONS if key in options}
    others = {key: value for key, value in options.items() if key not in (*TEXT_OPTIONS, "language")}
    return Context(cast(Reading, reading)), others
