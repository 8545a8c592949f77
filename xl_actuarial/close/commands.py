"""The four things that a user does with a close, for the command line and the menus."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, TypedDict, get_type_hints

import numpy as np

from xl_actuarial.close.data import Sources, load
from xl_actuarial.close.filing import Filing, FilingOptions
from xl_actuarial.close.model.checks import of_segment
from xl_actuarial.close.model.record import CURVE_YEARS, Close
from xl_actuarial.close.model.roll import roll
from xl_actuarial.close.model.start import start_segment
from xl_actuarial.close.model.step import not_carried
from xl_actuarial.close.reading import read_close
from xl_actuarial.close.report import write_close_report
from xl_actuarial.close.sheets.workbook import write_close
from xl_actuarial.core import limits
from xl_actuarial.core.atomic import check_new_file
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, as_finding, information
from xl_actuarial.core.messages import Language, listed, msg, translate, translate_term
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.inputs.files.workbooks.names import has_name
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.context import TEXT_OPTIONS, Context, Reading
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.reserving.accounts.rate_curves import checked_rates
from xl_actuarial.reserving.basics.intervals import check_probabilities
from xl_actuarial.reserving.methods.premium import checked_loss_ratio

MOST_SEGMENTS, MOST_CELLS, MOST_ORIGINS = 200, 200_000, 240


class CloseOptions(TypedDict, total=False):
    """Beside those that read the data."""

    loss_ratio: Sequence[float]
    rates: Sequence[float]
    correlation: float
    level: float
    model: int


_OPTIONS = get_type_hints(CloseOptions) | {"language": Literal["en", "fr"]}


def new_close(sources: Sources, path: Path, options: Any = None, language: Language = "en") -> Close:
    check_new_file(path, ".xlsx")
    close = _with_settings(*_start(sources, options, language))
    write_close(close, path)
    return close


def roll_close(
    previous: Path, sources: Sources, path: Path, options: Any = None, language: Language | None = None
) -> Close:
    """Without `by` or a language, those of the previous close hold."""
    check_new_file(path, ".xlsx")
    stored = read_close(previous)
    old = stored.close
    sources = replace(sources, by=sources.by or old.by, names={**sources.names, msg("Last close"): previous.name})
    new, settings = _start(sources, options, language or old.language)
    restated: list[Mapping[str, Mapping[str, Triangle]]] = []

    def as_before() -> Mapping[str, Mapping[str, Triangle]]:
        if not restated:
            try:
                earlier = load(sources, _split(options)[1] | {"valuation": old.valuation}).segments
            except InputError:  # A triangle shows only the dates of its own diagonals.
                earlier = ()
            restated.append({segment.name: segment.triangles for segment in earlier})
        return restated[0]

    close = roll(old, new, as_before, own_loss_ratios="loss_ratio" in settings)
    lost = [not_carried(msg("your own sheets {names}", names=listed(stored.own_sheets, 50)))] * bool(stored.own_sheets)
    lost += [not_carried(msg("a figure typed over a formula in {name}", name=name)) for name in stored.overwritten]
    if not np.isnan(old.rates).all() and "rates" not in settings:
        lost.append(information("curve_carried", "The yield curve is that of the last close."))
    kept = replace(close, correlation=old.correlation, level=old.level, rates=old.rates)
    close = _with_settings(replace(kept, findings=[*close.findings, *lost]), settings)
    write_close(close, path)
    return close


def report_close(
    source: Path,
    path: Path,
    language: Language | None = None,
    options: Any = None,
    *,
    previous: Path | None = None,
    **records: Any,
) -> Close:
    """`options`, `previous` and the records `treaties`, `claims` and `index` add the sheets of a filing."""
    close = read_close(source).checked()
    if path.exists() and has_name(path, "Close_Format"):
        raise InputError("{path} is a close, which no command overwrites. Choose another name.", path=path)
    given, hints = (
        split_options(options),
        get_type_hints(FilingOptions)
        | {key: hint for key, hint in get_type_hints(Reading).items() if key in TEXT_OPTIONS},
    )
    if unknown := [key for key in given if key not in hints]:
        raise InputError(
            "The report has no option {key}. It takes {valid}.", key=unknown[0], valid=listed(list(hints), 20)
        )
    values: Any = {key: convert(value, hints[key], key) for key, value in given.items()}
    context = Context(values)
    read = {name: read_data(cells, name, context) for name, cells in records.items() if cells is not None}
    earlier = read_close(previous).checked() if previous else None
    filing = Filing(values, previous=earlier, notes=list(map(as_finding, context.notes)), **read)
    close = replace(close, sources=[*close.sources, *((key, str(value)) for key, value in given.items())])
    return write_close_report(close, path, language or close.language, source.name, filing)


def _split(options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    given = split_options(options)
    own = {key: convert(value, _OPTIONS[key], key) for key, value in given.items() if key in _OPTIONS}
    return own, {key: value for key, value in given.items() if key not in own}


def _start(sources: Sources, options: Any, language: Language) -> tuple[Close, Mapping[str, Any]]:
    settings, reading = _split(options)
    language, model = settings.get("language", language), settings.get("model", 2)
    if model not in (1, 2):
        raise InputError("model is 1 or 2.")
    loaded = load(sources, reading, list(CloseOptions.__annotations__))
    limits.check_limit(len(loaded.segments), MOST_SEGMENTS, msg("segments"))
    shapes = [triangle.shape for data in loaded.segments for triangle in data.triangles.values()]
    limits.check_limit(max(map(max, shapes)), MOST_ORIGINS, msg("origins"))
    limits.check_limit(sum(rows * columns for rows, columns in shapes), MOST_CELLS, msg("cells"))
    segments, findings, notes = [], list(map(as_finding, loaded.notes)), []
    for data in loaded.segments:
        if "loss_ratio" in settings:
            if not (data.premium > 0).any():
                raise InputError("A loss ratio needs the premium. Give both, or neither.")
            given = settings["loss_ratio"]
            data = replace(
                data, loss_ratio=checked_loss_ratio(given[0] if len(given) == 1 else given, data.triangles["Paid"])
            )
        segment, own = start_segment(replace(data, name=translate(data.name, language)), model)
        segments.append(segment)
        notes.append(own)
    shared = [note for note in notes[0] if all(note in own for own in notes)]
    for segment, own in zip(segments, notes, strict=True):
        findings += [of_segment(note, segment.name, len(segments)) for note in own if note not in shared]
    table = loaded.reconciliation
    reconciliation = [] if table is None else [[translate_term(h, language) for h in table.headers], *table.rows()]
    named = [*sources.names.items(), *((key, str(value)) for key, value in split_options(options).items())]
    named.append((msg("Program"), f"xl-actuarial {version('xl-actuarial')}"))
    findings += [*shared, *_assumptions(loaded.segments[0].triangles, model)]
    return Close(segments, language, list(dict.fromkeys(findings)), named, sources.by, reconciliation), settings


def _assumptions(triangles: Mapping[str, Triangle], model: int) -> list[Finding]:
    found = [
        information(
            "best_estimate_model",
            "The best estimate and the standard errors come from BEST_ESTIMATE, model={model}.",
            model=model,
        )
    ]
    if "Incurred" not in triangles:
        found.append(information("no_incurred", "No incurred was given, so the whole reserve is shown as IBNR."))
    if not triangles["Paid"].clock.is_timed:
        found.append(information("origins_are_years", "The labels give no dates, so an origin is taken as one year."))
    return found


def _with_settings(close: Close, settings: Mapping[str, Any]) -> Close:
    changes = {key: settings[key] for key in ("correlation", "level") if key in settings}
    if "rates" in settings:
        rates = checked_rates(settings["rates"], "rates")[0]
        limits.check_limit(len(rates), CURVE_YEARS, "rates")
        changes["rates"] = np.append(rates, np.full(CURVE_YEARS - len(rates), np.nan))
    close = replace(close, **changes)
    check_probabilities(close.level)
    if not 0 <= close.correlation <= 1:
        raise InputError("correlation lies between 0 and 1.")
    return close
