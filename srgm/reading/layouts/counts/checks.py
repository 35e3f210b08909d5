"""Signs that the rows of a table are no history, or several, or that their numbers are no faults."""

import numpy as np

from srgm.data.history import History
from srgm.messages import say
from srgm.numerics.arrays import Array, Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.counts.columns import counting
from srgm.reading.options import ReadOptions
from srgm.reading.tables.table import RawColumn, RawTable, names, not_named
from srgm.reading.tables.traits import count_rank, indicator_column, is_timed

_FEWEST_ROWS = 4
_MOST_SERIES = 50


def check_single_series(table: RawTable, time: RawColumn, faults: RawColumn, options: ReadOptions) -> None:
    """Refuse series that do not add up by period: fixes, a plan, a second cycle or running totals.

    Series that the user chose may be added up, unless they are running totals.
    """
    if len(time.distinct[0]) == len(table):
        return
    versions = [
        column for column in table.numeric if column.is_named(v.STRETCH, v.COMPONENT) and column is not faults
    ]
    for category in table.of_kind(Kind.TEXT, Kind.LABEL) + versions:
        values = category.distinct[0]
        if "" in values or len(values) < 2 or category is time:
            continue
        is_few = category.kind is not Kind.LABEL and len(values) <= min(len(table) // 2, _MOST_SERIES)
        are_totals = is_few and options.cumulative is not False and _are_running_totals(category, faults)
        are_series = are_totals or (is_few and not options.only and _are_unlike(category, faults))
        if are_series or (not options.only and _starts_again(time, category)):
            choices = [f"{category.name}={value}" for value in values]
            kind = "several_series" if are_series else "time_starts_again"
            raise ReadError(say(kind, column=category.name, time=time.name), "only", choices, asks=True)


def _series_of(category: RawColumn, faults: RawColumn) -> list[RawColumn]:
    return [faults.take(category.codes == code) for code in range(len(category.distinct[0]))]


def _are_running_totals(category: RawColumn, faults: RawColumn) -> bool:
    all_rise = all(len(part.numbers) > 3 and part.rises for part in _series_of(category, faults))
    return faults.is_named(v.CUMULATIVE) or (all_rise and not faults.is_named(v.PER_PERIOD))


def _are_unlike(category: RawColumn, faults: RawColumn) -> bool:
    """Whether one of the series is a plan, the fixes, or the total of the others."""
    words = list(map(v.words, category.distinct[0]))
    has_plan = len(words) <= 3 and any(map(v.PLANNED.fullmatch, words))
    sums = zip(words, (part.numbers.sum() for part in _series_of(category, faults)), strict=True)
    halves = (name for name, size in sums if 2 * size == faults.numbers.sum())
    return has_plan or any(map(v.NOT_FOUND.search, words)) or any(map(v.TOTAL.match, halves))


def _starts_again(time: RawColumn, stage: RawColumn) -> bool:
    """Whether the periods' numbers start again.

    Day 1 of the second cycle is not day 1 of the first.
    """
    firsts = time.codes[np.diff(stage.codes, prepend=-1) != 0]
    in_blocks = len(firsts) == len(stage.distinct[0]) < len(stage.rows) and len(set(firsts)) == 1
    return in_blocks and stage.is_named(v.TIME, v.PERIOD_UNITS["sprint"]) and not time.holds_dates


def check_order(time: RawColumn, places: Indices, faults: Array, decisions: Decisions) -> None:
    """Check that the rows come in the order of time.

    `places` are the rows' periods, in the order of the file. One row out of place is likely mistyped.
    """
    direction = 1 if np.sign(np.diff(places)).sum() >= 0 else -1
    back = np.append(False, direction * np.diff(places) < 0)
    if back.sum() != 1 or len(places) <= _FEWEST_ROWS or len(np.unique(places)) < len(places):
        return
    rising = direction * np.diff(faults[~np.isnan(faults)])
    if np.all(rising >= 0) and rising.any() and decisions.options.cumulative is not False:
        time.refuse(back, "time_out_of_order")
    if time.kind is Kind.NUMBER and not time.holds_dates and not time.take(np.argsort(places)).is_even:
        kind = "time_goes_back" if direction > 0 else "time_goes_forward"
        decisions.doubt(say(kind, cell=time.cell(back), column=time.name))


def doubt_history(
    table: RawTable, time: RawColumn | None, spare: list[RawColumn], decisions: Decisions
) -> None:
    """Doubt a table whose rows may not be periods.

    One row a module, a file or a tester is no history, in whatever order the rows stand.
    """
    if decisions.options.time_column or decisions.options.unit or len(table) < _FEWEST_ROWS:
        return
    signs = [c for c in not_named(spare, v.NOT_FOUND, v.DERIVED, v.OUTCOME, v.EFFORT) if not count_rank(c)]
    if time is None:
        signs += [c for c in table.of_kind(Kind.TEXT) if c.is_free_text or c.is_named(v.IMPERSONAL)]
    elif time.is_named(v.FOUND_VERSION) and (modules := table.columns_named(v.COMPONENT)):
        signs = [column for column in modules if len(column.distinct[0]) > len(time.distinct[0])]
    elif time.holds_dates or is_timed(time):
        named = table.columns_named(v.COMPONENT, v.SIZE)
        signs = [column for column in named if column.is_free_text and len(column.distinct[0]) == len(table)]
    else:
        # A product's size grows from period to period, while that of its modules goes up and down.
        sizes = [column for column in signs if column.is_named(v.SIZE) and not column.rises]
        signs = [time] if _is_no_time(table, time, decisions) else sizes
    if signs:
        sentence = say("rows_may_be_things", columns=names(signs[:3]))
        decisions.doubt(sentence, {"The rows are periods": {"unit": "period"}})


def _is_no_time(table: RawTable, time: RawColumn, decisions: Decisions) -> bool:
    if time.is_named(v.COMPONENT, v.SIZE, v.PERSON, v.TEAM) or (time.kind is Kind.TEXT and not time.header):
        return True
    is_uneven = time.kind is Kind.NUMBER and not time.is_even and not decisions.options.time_marks
    # Without column names, rising numbers are the times. Lengths beside further columns may be sizes.
    may_be_sizes = not time.rises and len(table.columns) > 2 and not indicator_column(table)
    return (
        is_uneven
        and bool(time.header or may_be_sizes)
        and not time.is_named(v.LENGTH, v.EFFORT, v.PERIOD_END)
    )


def doubt_counts(table: RawTable, columns: list[RawColumn], total: float, decisions: Decisions) -> None:
    has_count = np.any([column.kinds == Kind.NUMBER for column in columns], axis=0)
    for column in columns if decisions.options.blank_counts is None else ():
        # Among columns that are added up, "n/a" is not the zero that an empty cell is.
        if (unknown := has_count & column.blank_in_words).any():
            sentence = say("unknown_part", cell=column.cell(unknown), column=column.name)
            decisions.doubt(sentence, {"There were none": {"blank_counts": "zero"}})
    if decisions.options.count_columns:
        return
    if states := _statuses_beside(table, column := columns[0]):
        answers = {"They are statuses": counting(*states) | {"cumulative": True}}
        answers["They are the faults found"] = counting(column)
        decisions.doubt(say("may_be_statuses", column=column.name, states=names(states)), answers)
    if total == 100 and column.header and not count_rank(column):
        decisions.doubt(say("may_be_per_cent", column=column.name), {"They are faults": counting(column)})


def _statuses_beside(table: RawTable, column: RawColumn) -> list[RawColumn]:
    """Find the columns that count tickets by status.

    Beside "In progress", "New" may be how many tickets have that status, not how many were found.
    """
    states = [column for column in table.numeric if column.is_named(v.IS_OPEN, v.IS_CLOSED, v.REJECTED)]
    states = not_named(states, v.EFFORT, v.OUTCOME)
    steps = not_named(states, v.IS_CLOSED, v.REJECTED, v.NOT_FOUND, v.DERIVED)
    is_full = all(len(state.numbers) == len(table) >= _FEWEST_ROWS for state in states)
    if column not in steps or all(map(count_rank, steps)) or not is_full:
        return []
    return states if np.all(sum(state.steps for state in states) >= 0) else []


def doubt_idle_end(history: History, decisions: Decisions) -> None:
    """Doubt a table that ends in rows of zeros.

    Formulas fill the rows still to come with zeros, which pass for testing that found nothing.
    """
    efforts = [effort.values for effort in history.efforts if not effort.is_coverage]
    if not efforts or history.counts is None or decisions.options.end is not None:
        return
    busy = np.flatnonzero((history.counts > 0) | np.any(np.diff(efforts, prepend=0) > 0, axis=0))
    idle = len(history.counts) - 1 - busy[-1] if len(busy) else 0
    # Two idle days may be a weekend.
    if idle >= (3 if history.timeline.unit == "day" else 2):
        end, idle_time = decisions.choices["end"].value, float(history.end - history.times[busy[-1]])
        last = end - idle_time if isinstance(end, float) else history.last_days[busy[-1]].item()
        answers = {"Leave them out": {"end": last}, "They were observed": {"end": end}}
        decisions.doubt(say("idle_last_periods", n=idle), answers)
