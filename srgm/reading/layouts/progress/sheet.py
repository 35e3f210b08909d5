"""From the tables that may be test sheets to the progress of testing. A bad sheet costs only a doubt."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from srgm.data.progress import OtherReading, Progress
from srgm.messages import Refusal, say
from srgm.reading.cells import vocabulary as v
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError, within
from srgm.reading.layouts.progress.counts import progress_beside_faults, progress_of_counts
from srgm.reading.layouts.progress.lists import progress_of_lists
from srgm.reading.layouts.progress.result_counts import with_parts_added, with_results_as_columns
from srgm.reading.layouts.progress.result_words import likely_result_columns, with_answers_as_results
from srgm.reading.layouts.progress.roles import (
    date_of_run,
    is_list_of_tests,
    is_test_sheet,
    lists_results,
    may_list_tests,
    roles_beside_faults,
    roles_of,
)
from srgm.reading.layouts.progress.runs import SHEET
from srgm.reading.layouts.progress.series import Axis, dated_axis
from srgm.reading.options import ReadOptions
from srgm.reading.tables.table import Origin, RawColumn, RawTable, names
from srgm.reading.tables.trimming import data_rows

# The tables of one file, by the name of the sheet.
Sheets = dict[str, RawTable]


def options_for_tests(options: ReadOptions) -> ReadOptions:
    """Those that apply to a test sheet. The others are about the file of faults."""
    own = ("tests_", "results", "planned_tests", "complete", "date_order", "decimal")
    return ReadOptions(**{name: value for name, value in vars(options).items() if name.startswith(own)})


def take_test_sheets(sheets: Sheets, place: str, decisions: Decisions, hidden: Collection[str] = ()) -> None:
    """Read the tests in one file. The first file that is met stands, and one that the user names is first."""
    if decisions.has_test_sheet:
        return
    trial, decisions.has_test_sheet = Decisions(options_for_tests(decisions.options)), True
    try:
        decisions.progress = _of_file(sheets, hidden, trial).mapped(trial.options.results)
    except Refusal as error:
        trial.doubt(say("tests_unread", cause=str(error)))
    decisions.notes += [f"In {place}: {note}" for note in trial.notes]
    decisions.doubts += trial.doubts
    decisions.choices |= {name: each for name, each in trial.choices.items() if name.startswith("tests_")}


def take_test_columns(
    table: RawTable, used: set[str], axis: Callable[[], Axis], decisions: Decisions
) -> None:
    """Read the tests in a table of counts. The columns that are no effort join `used`."""
    roles, options = roles_beside_faults(table, used), decisions.options
    used.update(names(roles["left"]))
    is_counted = options.tests_run_column or roles["run"] or roles["left"] or roles["vague"]
    if decisions.has_test_sheet or not (is_counted or (roles["passed"] and roles["failed"])):
        return
    try:
        progress = progress_beside_faults(table, roles, axis(), decisions).mapped(options.results)
    except Refusal as error:
        decisions.doubt(say("tests_unread", cause=str(error)))
        return
    used.update(names(roles["whole"]))
    of_effort = options.planned_effort_column, options.effort_columns, options.cumulative_effort
    is_only_effort = not (progress.total or progress.passed) and any(
        c.is_named(v.EFFORT) for c in roles["run"]
    )
    is_effort = progress.is_effort and set(of_effort) == {None} and not is_only_effort
    decisions.progress = replace(progress, is_effort=is_effort)


def _of_file(sheets: Sheets, hidden: Collection[str], decisions: Decisions) -> Progress:
    """The first group of sheets is read. A summary, or hidden sheets, give another reading."""
    sheets = {name: with_results_as_columns(with_answers_as_results(table)) for name, table in sheets.items()}
    if len(sheets) == 1:
        return _of_sheets(sheets, decisions)
    visible = {name: table for name, table in sheets.items() if name not in hidden} or sheets
    surely = _groups(visible, is_list_of_tests) or _groups(visible, may_list_tests) or [tuple(visible)[:1]]
    perhaps = _groups(sheets, lambda table: is_list_of_tests(table) or may_list_tests(table))
    groups = list(dict.fromkeys(surely + perhaps))
    if (given := decisions.options.tests_sheets) is not None:
        spelled = {name.strip().casefold(): name for name in sheets}
        if missing := [name for name in given if name.strip().casefold() not in spelled]:
            raise decisions.ask("tests_sheets", say("no_such_sheet", sheet=missing[0]), sheets)
        groups = [tuple(spelled[name.strip().casefold()] for name in given) or groups[0]]
    chosen, *rest = groups
    decisions.offer("tests_sheets", chosen, sheets)
    progress = _of_sheets({name: sheets[name] for name in chosen}, decisions)
    decisions.note(say("tests_sheets_read", n=len(chosen), sheets=chosen))
    for name in (name for name in sheets if name not in chosen):
        decisions.note(say("tests_sheet_not_read", sheet=name, n=len(sheets[name])))
    others = list(progress.others)
    for group in rest:
        with suppress(Refusal):
            other = _of_sheets({name: sheets[name] for name in group}, decisions.trial())
            others.append(OtherReading("tests_sheets", chosen, group, other))
    return progress.with_others(others)


def _groups(sheets: Sheets, is_list: Callable[[RawTable], bool]) -> list[tuple[str, ...]]:
    """The names of the sheets that are read as one: all the lists, and any counts with the same columns."""
    lists = [table for table in sheets.values() if is_list(table) and lists_results(table)]
    groups: dict[object, list[str]] = {}
    for name, table in sheets.items():
        if table in lists or any(_is_like_list(table, other) for other in lists):
            groups.setdefault("lists", []).append(name)
        elif table.dated and is_test_sheet(table, beside_tickets=True):
            groups.setdefault(names(table.columns), []).append(name)
    dated_first = sorted(groups.values(), key=lambda group: not any(sheets[name].dated for name in group))
    return list(map(tuple, dated_first))


def _is_like_list(table: RawTable, model: RawTable) -> bool:
    """Whether a sheet has a list's results and most of its other columns, as one that is not begun has."""
    own = set(names(table.columns))
    shared = own.intersection(names(model.columns))
    return not own.isdisjoint(names(likely_result_columns(model))) and 2 * len(shared) > len(own) + 1


def _of_sheets(sheets: Sheets, decisions: Decisions) -> Progress:
    if decisions.options.tests_result_columns or any(map(lists_results, sheets.values())):
        return progress_of_lists(sheets, decisions)
    tables = {}
    for name, table in sheets.items():
        with within(f"Sheet '{name}'" if len(sheets) > 1 else None):
            table = table.take(table.filled)
            if (dates := date_of_run(table)) is None:
                raise ReadError(say("tests_undated"))
            tables[name] = data_rows(table, dates, table.numeric or [dates], decisions)[0]
    table = _stacked(tables)
    axis = dated_axis(table, date_of_run(table) or table.columns[0], None, decisions)
    table = with_parts_added(table, decisions)
    return progress_of_counts(table, roles_of(table.numeric), axis, decisions)


def _stacked(sheets: Sheets) -> RawTable:
    """Sheets with the same columns as one table, in which each is a suite."""
    first, *rest = tables = list(sheets.values())
    if not rest:
        return first
    if any(names(table.columns) != names(first.columns) for table in rest):
        raise ReadError(say("tests_sheets_unlike", sheets=sheets))
    heights = [len(table.columns[0].source) for table in tables]
    starts = np.cumsum([0, *heights[:-1]]).tolist()
    rows = np.concatenate([table.rows + start for table, start in zip(tables, starts, strict=True)])
    stretches = (
        stretch._replace(start=stretch.start + start, file=f"sheet '{name}'")
        for (name, table), start in zip(sheets.items(), starts, strict=True)
        for stretch in table.columns[0].origin.stretches
    )
    origin, columns = Origin(tuple(stretches)), []
    for column in first.columns:
        source = pa.chunked_array([chunk for table in tables for chunk in table[column.name].source.chunks])
        columns.append(replace(column, source=source, rows=rows, origin=origin))
    suites = pa.chunked_array([[f"sheet {name}"] * size for name, size in zip(sheets, heights, strict=True)])
    return replace(first, columns=(*columns, RawColumn(SHEET, SHEET, suites, rows, origin)))
