"""One row a failure, with its time or the gap since the one before."""

from dataclasses import replace

import numpy as np

from srgm.data.history import History
from srgm.messages import say
from srgm.numerics.arrays import Array, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, numeral
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import chosen_rows, offer_categories
from srgm.reading.layouts.periods import chosen_times, timeline_without_dates
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.traits import event_column
from srgm.reading.tables.trimming import data_rows
from srgm.reading.tables.values import read_numbers


def read_failure_times(table: RawTable, name: str, layout: str, decisions: Decisions) -> History:
    table, _ = data_rows(table, table[name], [], decisions)
    if any(c.numbers_rows and not c.rises for c in table.columns_named(v.FAILURE_NUMBER, v.IDENTIFIER)):
        decisions.note(say("rows_turned_round"))
        table = table.take(slice(None, None, -1))
    column, is_failure = _failures(table, table[name], decisions)
    values = read_numbers(table, column, decisions)
    times = np.cumsum(values) if layout == "gaps" else _checked(table, column, values, decisions)
    if times[0] == 0 and any(serial.text(0) == "0" for serial in table.columns_named(v.FAILURE_NUMBER)):
        table.leave_out(np.arange(len(table)) == 0, say("row_of_failure_zero"), decisions)
        is_failure[0] = False
    offer_categories(table, [name], decisions)
    is_failure &= chosen_rows(table, decisions)
    start, end = chosen_times(decisions)
    if end is None:
        end = float(times.max())
        decisions.note(say("ends_with_failure" if end in times[is_failure] else "ends_quietly", end=end))
    decisions.offer("end", end)
    if end <= (start := start or 0.0):
        raise ReadError(say("no_time_observed", start=start, end=end), "end")
    outside = is_failure & ((times < start) | (times > end))
    table.leave_out(outside, say("rows_outside_time"), decisions)
    timeline = timeline_without_dates(column.unit or "time unit", start, decisions)
    history = History.from_times(times[is_failure & ~outside] - start, end - start, timeline=timeline)
    facts = {"n": history.total, "span": timeline.counted(history.end), "column": name}
    return replace(history, summary=say("read_as_gaps" if layout == "gaps" else "read_as_times", **facts))


def _failures(table: RawTable, column: RawColumn, decisions: Decisions) -> tuple[RawColumn, Mask]:
    """Which rows end in a failure. There are several customs for marking a last row that does not."""
    if indicator := event_column(table):
        marks = read_numbers(table, indicator, decisions)
        indicator.refuse(np.isnan(marks), "cell_not_binary")
        return column, marks == (0 if indicator.is_named(v.CENSORED) else 1)
    last = len(table) - 1
    is_earlier, text = np.arange(len(table)) < last, column.text(last)
    if last and (bare := text.removeprefix("-").rstrip("+*")) != text and numeral(bare):
        decisions.note(say("time_without_failure", cell=column.cell(last)))
        column.refuse(column.equals(text) & is_earlier, "cell_not_a_time")
        return column.rewritten(lambda each: bare if each == text else each), is_earlier
    for other in (other for other in table.columns if last and other is not column):
        unnumbered = other.is_named(v.FAILURE_NUMBER) and other.kinds[last] != Kind.NUMBER
        if unnumbered or v.END_OF_TEST.match(v.words(other.text(last))):
            decisions.note(say("marks_the_end", cell=other.cell(last)))
            return column, is_earlier
    return column, np.ones(len(table), dtype=bool)


def _checked(table: RawTable, column: RawColumn, times: Array, decisions: Decisions) -> Array:
    if (falls := np.diff(times, prepend=0) < 0).any():
        if np.any(np.diff(times) > 0) and decisions.options.layout is None:
            raise decisions.ask("layout", say("times_or_gaps", cell=column.cell(falls)), ("times", "gaps"))
        decisions.note(say("times_sorted", n=len(table)))
    for gaps in (c for c in table.numeric if c.is_named(v.GAP) and len(c.numbers) == len(times)):
        if (differ := ~np.isclose(np.cumsum(gaps.numbers), times, rtol=1e-3)).any():
            decisions.note(say("gaps_disagree", cell=column.cell(differ), column=gaps.name))
    return times
