"""Every segment of a long table or a claims listing, reserved with one method."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, Literal, TypeAlias, cast, get_type_hints

import numpy as np

from xl_actuarial.core import progress
from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.types import Matrix
from xl_actuarial.functions import kinds
from xl_actuarial.functions.catalogue import all_functions, find_function
from xl_actuarial.functions.declaration import Argument, Function
from xl_actuarial.inputs.listings.segments import SegmentOptions, Segments, read_segments, with_premium
from xl_actuarial.inputs.listings.source import InMemory, Source
from xl_actuarial.inputs.values.options import convert
from xl_actuarial.portfolio.cluster import ClusterLostError, on_cluster
from xl_actuarial.portfolio.overview import portfolio_result
from xl_actuarial.portfolio.tasks import Outcome, make_tasks
from xl_actuarial.portfolio.workers import on_cores

Basis: TypeAlias = Literal["paid", "incurred"]

_SEGMENT_OPTIONS = get_type_hints(SegmentOptions)
_ON_DATES = ("valued_at", "part_year", "last_premium")
"""Options that each triangle takes, as it does in a cell."""
_DATA_ARGUMENTS = ("triangle", "paid", "incurred", "premium")


def reserve_portfolio(
    data: DataLike,
    by: str | Sequence[str],
    *,
    method: str = "MACK",
    basis: Basis = "paid",
    premium: DataLike | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Result:
    """Reserve each segment. `options` are those of the worksheet function `method` and those that read the data.

    The outputs are "summary" (ranked by what needs attention), "totals", "failed", "by_origin", "warnings" and
    "reserve". A script that asks for several `workers` needs the guard `if __name__ == "__main__"`.
    """
    source = InMemory(as_data(data))
    return reserve_source(
        source, by, options, method=method, basis=basis, premium=premium, workers=workers, scheduler=scheduler
    )


def reserve_source(
    source: Source,
    by: str | Sequence[str],
    options: Mapping[str, Any],
    *,
    method: str,
    basis: Basis,
    premium: DataLike | None,
    workers: int,
    scheduler: str | None,
) -> Result:
    function = _reserving_function(method)
    reading, settings = _split(function, options)
    names = {a.name: basis if a.name == "triangle" else a.name for a in function.arguments if a.name in _DATA_ARGUMENTS}
    if basis not in ("paid", "incurred") or (basis != "paid" and "triangle" not in names):
        raise InputError("basis is paid, or incurred for a method that takes one triangle.")
    if premium is not None and "premium" not in names:
        raise InputError("{method} takes no premium. Leave it out or choose another method.", method=function.name)
    if premium is None and "premium_column" not in reading:
        # A premium that the method can do without is used only when it is asked for.
        names = {a.name: names[a.name] for a in function.arguments if a.name in names and not _is_optional_premium(a)}
    by = [name.strip() for name in by.split(",")] if isinstance(by, str) else by
    if not by:
        raise InputError("Name each column that defines a segment once, such as: line,group.")
    if premium is None:
        segments = read_segments(source, by, list(names.values()), reading)
    else:
        own = cast(SegmentOptions, {key: value for key, value in reading.items() if key != "premium_column"})
        segments = read_segments(source, by, [name for name in names.values() if name != "premium"], own)
        segments = with_premium(segments, as_data(premium), reading)
    data = _method_data(function, names, segments, source)
    empty = np.flatnonzero(np.isnan(next(iter(data.values()))).all(axis=(1, 2))).tolist()
    nothing = dict.fromkeys(empty, msg("The segment has no amounts up to the valuation date."))
    segments = replace(segments, problems={**nothing, **segments.problems})
    if segments.valued_at is not None:
        settings.setdefault("valued_at", segments.valued_at.isoformat())
    tasks = make_tasks(segments, function.name, data, settings)
    outcome = Outcome.blank(len(segments.labels), len(segments.origins))
    outcome.failures.update(segments.problems)
    waiting = dict.fromkeys(tasks)
    try:
        with closing(on_cluster(tasks, scheduler) if scheduler else on_cores(tasks, workers)) as finished:
            progress.report(msg("Reserving segments"))
            for task, part in finished:
                outcome.store(task, part)
                del waiting[task]
                progress.report(msg("Reserving segments"), len(tasks) - len(waiting), len(tasks))
    except ClusterLostError as error:
        if len(waiting) == len(tasks):
            raise
        unfinished = [position for task in waiting for position in task.positions.tolist()]
        outcome.failures.update(dict.fromkeys(unfinished, error.message))
        lost = warning(
            "cluster_lost",
            "{reason} The total is incomplete: the segments that finished are kept, and {count:,} are listed as "
            "failed. Run the command again, with the cluster restored or without it.",
            reason=error.message,
            count=len(unfinished),
        )
        segments = replace(segments, notes=[lost, *segments.notes])
    if len(outcome.failures) == len(segments.labels) and len(set(outcome.failures.values())) == 1:
        raise InputError("No segment could be reserved. {reason}", reason=outcome.failures[0])
    return portfolio_result(function, segments, next(iter(names.values())), outcome, tasks)


def _is_optional_premium(argument: Argument) -> bool:
    return argument.name == "premium" and argument.optional


def _reserves(function: Function) -> bool:
    first, *others = function.arguments or (None,)
    if first is None or first.kind is not kinds.TRIANGLE or first.name not in _DATA_ARGUMENTS:
        return False
    return "reserve" in function.output_help and all(a.optional or a.name in _DATA_ARGUMENTS for a in others)


def _reserving_function(name: str) -> Function:
    function = find_function(name.replace("-", "_"))
    if not _reserves(function):
        raise InputError(
            "{method} does not give a reserve from triangles and premiums alone. Choose one of: {valid}.",
            method=function.name,
            valid=listed(sorted(other.name for other in all_functions() if _reserves(other)), 60),
        )
    return function


def _split(function: Function, options: Mapping[str, Any]) -> tuple[SegmentOptions, dict[str, Any]]:
    """The options that read the data, converted, and those of the method, checked before any work."""
    arguments = [argument.name for argument in function.arguments if argument.name not in _DATA_ARGUMENTS]
    reading, settings = {}, {}
    for key, value in options.items():
        if key in _SEGMENT_OPTIONS:
            reading[key] = convert(value, _SEGMENT_OPTIONS[key], key)
        elif key in function.options or key in arguments or key in _ON_DATES:
            if key not in arguments:
                convert(value, function.annotations[key], key)
            settings[key] = value
        else:
            valid = listed([*arguments, *function.options, *_ON_DATES, *_SEGMENT_OPTIONS], 90)
            raise InputError('Unknown option "{key}". The options are: {valid}.', key=key, valid=valid)
    return cast(SegmentOptions, reading), settings


def _method_data(function: Function, names: Mapping[str, str], segments: Segments, source: Source) -> dict[str, Matrix]:
    available = {**segments.values, **({} if segments.premium is None else {"premium": segments.premium})}
    for argument in function.arguments:
        name = names.get(argument.name)
        if name is None or name in available or argument.optional:
            continue
        if name == "premium" and segments.tables:
            raise InputError(
                "{method} needs premiums. Give them in a table of their own (--premium), by segment and origin.",
                method=function.name,
            )
        raise InputError(
            "{method} needs a column that was not found. Name it with the option {option}. The columns are: {names}.",
            method=function.name,
            option=f"{name}_column",
            names=listed(source.head.names, 30),
        )
    return {argument: available[name] for argument, name in names.items() if name in available}
