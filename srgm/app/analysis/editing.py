"""A history as cells that a user can type or correct, and back."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from srgm.data.history import History
from srgm.data.observations import Effort
from srgm.data.timeline import Timeline
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array

MOST_EDITED_ROWS = 2000
_BLANK_ROWS = 8
_EFFORT = "Effort"


def labels(history: History | None) -> list[str]:
    timeline = history.timeline if history else Timeline()
    if history and history.counts is None:
        return [f"Failure time ({timeline.units})"]
    efforts = [each.name for each in history.efforts] if history else []
    return [
        f"End of period ({timeline.units})",
        "Faults found",
        *(f"{name}, so far" for name in efforts or [_EFFORT]),
    ]


def cells(history: History | None) -> pd.DataFrame:
    """Give a history as a table to edit.

    Columns are numbered, in the order of `labels`.
    """
    if history is None:
        columns = [np.arange(1.0, _BLANK_ROWS + 1)]
    else:
        counts = [] if history.counts is None else [history.counts]
        columns = [
            history.times + history.timeline.offset,
            *counts,
            *(each.values for each in history.efforts),
        ]
    columns += [np.full(len(columns[0]), np.nan)] * (len(labels(history)) - len(columns))
    return pd.DataFrame({str(i): column.copy() for i, column in enumerate(columns)})


def from_cells(table: pd.DataFrame, like: History | None) -> History:
    """Make a history of an edited table.

    Rows at the end with no count are periods still to come. Any other gap is named in a Refusal.
    """
    names, timeline = labels(like), like.timeline if like else Timeline()
    values = table.astype(float).to_numpy()
    rows, used = _filled(values, names)
    times = values[rows, 0] - timeline.offset
    if like and like.counts is None:
        history = History.from_times(times, max(like.end, times.max()), timeline=timeline)
    else:
        kinds = like.efforts if like and like.efforts else (Effort(_EFFORT, np.zeros(1)),)
        efforts = [replace(kinds[column - 2], values=values[rows, column]) for column in used[2:]]
        history = History.from_counts(times, values[rows, 1], efforts, timeline=timeline)
    if like and np.array_equal(like.times, history.times):
        parts = like.by_severity if np.array_equal(like.cumulative, history.cumulative) else ()
        history = replace(history, open=like.open, by_severity=parts, plan=like.plan, scope=like.scope)
        history = replace(history, scale=like.scale) if parts else history
        # Corrected effort must not give way to the tests as they were read.
        is_same = np.array_equal([it.values for it in like.efforts], [it.values for it in history.efforts])
        if sheet := like.progress:
            history = replace(history, progress=sheet if is_same else replace(sheet, is_effort=False))
    return replace(history, summary=str(say("typed_summary", faults=history.total, rows=len(rows))))


def _filled(values: Array, names: list[str]) -> tuple[list[int], list[int]]:
    """The rows and columns in use. Only a time may be below 0."""
    known, main = np.isfinite(values), min(1, len(names) - 1)
    if not known[:, main].any():
        raise Refusal(say("typed_column_empty", column=names[main]))
    rows = [row for row in range(np.flatnonzero(known[:, main])[-1] + 1) if known[row].any()]
    used = [column for column in range(len(names)) if column < 2 or known[rows, column].any()]
    for row, column in product(rows, used):
        if not ((value := values[row, column]) >= 0 or (column == 0 and known[row, 0])):
            kind = "typed_cell_empty" if np.isnan(value) else "typed_cell_negative"
            raise Refusal(say(kind, row=row + 1, column=names[column], value=value))
    return rows, used
