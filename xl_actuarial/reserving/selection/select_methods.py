"""A reserve made of one chosen method for each origin."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves, split_table
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike
from xl_actuarial.core.types import Label
from xl_actuarial.reserving.methods.against_paid import named_notes
from xl_actuarial.reserving.selection.named_methods import METHODS, MethodOptions, Study, method_name, method_names


def select_methods(
    paid: TriangleLike,
    methods: str | Sequence[Label],
    incurred: TriangleLike | None = None,
    premium: ArrayLike | None = None,
    loss_ratio: ArrayLike | None = None,
    **options: Unpack[MethodOptions],
) -> Reserves:
    """Each method is fitted to the whole triangle, and gives the ultimate of the origins that name it.

    `methods` holds one name for all origins, or one for each, perhaps below a header.
    """
    study = Study.of(paid, incurred, premium, loss_ratio, options)
    triangle = study.paid
    names = _one_per_origin([methods] if isinstance(methods, str) else list(methods), triangle)
    results: dict[str, Reserves] = {}
    for name in dict.fromkeys(names):
        outcome = study.attempt(name)
        if isinstance(outcome, InputError):
            origins = triangle.named(np.array(names) == name)
            reason = msg("{method}: {note}", method=METHODS[name].title, note=outcome.message)
            raise InputError("Origin {origins}: {note}", origins=origins, note=reason)
        results[name] = outcome
    chosen = [results[name] for name in names]
    ultimate = np.array([result.ultimate[row] for row, result in enumerate(chosen)])
    rows = [result.completed[row] for row, result in enumerate(chosen) if result.completed is not None]
    amounts = {"Latest": triangle.latest, "Ultimate": ultimate, "Reserve": ultimate - triangle.latest}
    origin_notes = {row: note for row, result in enumerate(chosen) if (note := result.origin_notes.get(row))}
    return Reserves(
        title=msg("A method for each origin"),
        triangle=triangle,
        ultimate=ultimate,
        completed=np.array(rows) if len(rows) == len(chosen) else None,
        parts={
            "split": lambda: split_table(triangle, ultimate, study.matching_incurred()),
            "selection": lambda: Table.of(
                {"Origin": triangle.origins, "Method": [result.title for result in chosen], **amounts},
                title=msg("A method for each origin"),
                formats=dict.fromkeys(amounts, "amount"),
                total={name: column.sum() for name, column in amounts.items()},
            ),
        },
        notes=(*study.idle_options(names), *(note for result in results.values() for note in named_notes(result))),
        origin_notes=origin_notes,
        **study.evidence(),
    )


def _one_per_origin(texts: list[Label], triangle: Triangle) -> list[str]:
    count = triangle.shape[0]
    if len(texts) == count + 1 and method_name(texts[0]) is None:
        texts = texts[1:]
    if len(texts) not in (1, count):
        raise InputError(
            "{name} has {size} values for {count} origins. Give one per origin.",
            name="methods",
            size=len(texts),
            count=count,
        )
    return method_names(texts) * (count // len(texts))
