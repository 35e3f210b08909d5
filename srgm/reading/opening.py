"""One file's bytes to its table, whatever the format. Of a workbook, the sheets that hold the faults."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pyarrow.compute as pc

from srgm.messages import say
from srgm.messages.quoting import listed, quoted
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError, within
from srgm.reading.formats.decoding import to_utf8
from srgm.reading.formats.delimited import split_text
from srgm.reading.formats.grid import Grid, Sheet
from srgm.reading.formats.html_export import grids_of_html, is_html
from srgm.reading.formats.markdown import grids_of_markdown
from srgm.reading.formats.records import grids_of_json, is_json
from srgm.reading.formats.workbook import is_workbook, open_workbook
from srgm.reading.formats.xml_export import grids_of_xml, is_xml
from srgm.reading.layouts.layout import Plan, plan_reading
from srgm.reading.layouts.progress.result_words import result_of
from srgm.reading.layouts.progress.roles import is_list_of_tests, is_test_sheet, row_of_test_names
from srgm.reading.layouts.progress.sheet import options_for_tests, take_test_sheets
from srgm.reading.layouts.tickets.meanings import is_other_work
from srgm.reading.layouts.tickets.repeats import lists_further_open_faults
from srgm.reading.limits import MAX_DOCUMENT_BYTES, check_bytes
from srgm.reading.tables.locating import locate_table
from srgm.reading.tables.table import Origin, RawColumn, RawTable, names

_DOCUMENTS = ((is_html, grids_of_html), (is_xml, grids_of_xml), (is_json, grids_of_json))
_MOST_STRAY_CELLS = 5
_TITLE_ROWS = 40
# Each costs the time to load it, so the search for more rows ends after so many other sheets in a row.
_MOST_UNLIKE_SHEETS = 5
# So many more are still searched for open tickets.
_MOST_UNSEEN_SHEETS = 20


def open_tables(data: bytes, decisions: Decisions) -> dict[str, RawTable]:
    """Open a file's tables.

    By the name of the sheet, which is empty if there is none. Only sheets to be joined give several.
    """
    with _sheets_in(data, decisions) as sheets:
        if [sheet.name for sheet in sheets] != [""]:
            return _best_sheets(sheets, decisions)
        if decisions.options.sheet is not None:
            decisions.note(say("sheet_option_unused"))
        return {"": locate_table(sheets[0].load(), decisions)}


def open_test_sheets(data: bytes, decisions: Decisions) -> tuple[dict[str, RawTable], list[str]]:
    """Every sheet with a table in a file of tests, and the names of those that are hidden."""
    with _sheets_in(data, decisions, of_tests=True) as sheets:
        return _tables_of_tests(sheets, decisions), [sheet.name for sheet in sheets if sheet.hidden]


def _tables_of_tests(sheets: list[Sheet], decisions: Decisions) -> dict[str, RawTable]:
    """A sheet that cannot be loaded is refused, since it may hold the failures."""
    tables, errors = {}, []
    for sheet in sheets:
        with within(sheet.name and f"Sheet {quoted(sheet.name)}"):
            grid = sheet.load()
        try:
            tables[sheet.name] = _table_of_tests(grid, decisions)
        except ReadError as error:
            errors.append(error)
            decisions.note(say("tests_sheet_without_table", sheet=sheet.name))
    if not tables:
        raise next(iter(errors), ReadError(say("no_sheets")))
    return tables


def _table_of_tests(grid: Grid, decisions: Decisions) -> RawTable:
    """A list may have too few dates to show where it starts. Its names for tests and results then do."""
    head = grid.head(_TITLE_ROWS)
    named_row = None if grid.is_named else row_of_test_names(head)
    try:
        table = locate_table(grid, decisions.trial())
    except ReadError:
        if named_row is None:
            raise
    else:
        if named_row is None:
            return table
        # Names may take two rows, with a row of hints below them. A heading is neither.
        first = next((row for row in table.rows if row >= named_row), named_row)
        skipped = head[named_row + 1 : first]
        is_header = first > named_row and len(skipped) < 3 and table.columns_named(v.RESULT_NAME)
        if is_header and not any(sum(map(bool, row)) == 1 or any(map(result_of, row)) for row in skipped):
            return table
    return locate_table(grid, decisions.trial(header_row=named_row + 1, across=False))


@contextmanager
def _sheets_in(data: bytes, decisions: Decisions, of_tests: bool = False) -> Iterator[list[Sheet]]:
    """Whatever the format. The only table of a file is a sheet with no name."""
    if is_workbook(data):
        with open_workbook(data) as sheets:
            yield sheets
        return
    text = to_utf8(data, decisions)
    if not text or text.isspace():
        raise ReadError(say("empty_file"))
    if grids_of := next((reader for is_it, reader in _DOCUMENTS if is_it(text)), None):
        check_bytes(len(text), "document_too_large", MAX_DOCUMENT_BYTES)
        grids = grids_of_json(text, of_tests) if grids_of is grids_of_json else grids_of(text)
    else:
        grids = (of_tests and grids_of_markdown(text)) or {"": split_text(text, decisions)}
    del text
    yield [Sheet(name, False, partial(grids.__getitem__, name)) for name in grids]


@dataclass
class _Trial:
    """A sheet, read when it is first needed."""

    sheet: Sheet
    decisions: Decisions
    is_loaded: bool = False

    @cached_property
    def table(self) -> RawTable | ReadError:
        try:
            grid, self.is_loaded = self.sheet.load(), True
            return locate_table(_without_stray_cells(grid, self.decisions), self.decisions)
        except ReadError as error:
            return error

    @cached_property
    def rank(self) -> tuple[bool, float]:
        """Rank a sheet by its column names, so that a bad cell never sends the reader to another."""
        if isinstance(table := self.table, ReadError):
            # A sheet that cannot be loaded may be the one with the data.
            return False, 0 if self.is_loaded else np.inf
        plan = None if len(table) < 3 else plan_of(table, self.decisions)
        return (False, 1) if is_test_sheet(table) else (plan is not None and plan.by_name, len(table))

    @property
    def may_hold_faults(self) -> bool:
        if isinstance(table := self.table, ReadError):
            return True
        has_names = table.columns_named(v.FAULTS, v.CREATED, v.DETECTED) and not table.columns_named(
            v.TEST_KEY
        )
        return bool(has_names or plan_of(table, self.decisions))


def _best_sheets(sheets: list[Sheet], decisions: Decisions) -> dict[str, RawTable]:
    trials = [_Trial(sheet, decisions.trial()) for sheet in _worth_trying(sheets, decisions)]
    best = _likeliest(trials, decisions)
    name = best.sheet.name
    if len(sheets) > 1:
        decisions.offer("sheet", name, (sheet.name for sheet in sheets))
    decisions.adopt(best.decisions)
    with within(f"Sheet {quoted(name)}"):
        if isinstance(best.table, ReadError):
            raise best.table
    if any(trial.rank[1] == np.inf for trial in trials[: trials.index(best)]):
        decisions.doubt(say("earlier_sheet_damaged"))
    more = _further_sheets(trials, best, best.table, decisions)
    more |= _unseen_open_faults(sheets, trials, best.table, decisions)
    if more:
        decisions.offer("join_sheets", bool(decisions.options.join_sheets))
    if more and decisions.options.join_sheets:
        for trial in (trial for trial in trials if trial.sheet.name in more):
            decisions.adopt(trial.decisions, f"sheet {quoted(trial.sheet.name)}")
        tables = {name: best.table} | more
        return {sheet.name: tables[sheet.name] for sheet in sheets if sheet.name in tables}
    for other, table in more.items():
        decisions.rows += int(table.filled.sum())
        table.leave_out(table.filled, say("rows_on_other_sheet", sheet=other), decisions)
    if others := [sheet.name for sheet in sheets if sheet.name != name]:
        decisions.guess("sheet", say("sheet_taken", sheet=name, others=others))
    if more and decisions.options.join_sheets is None:
        answers = {"Join the sheets": {"join_sheets": True}, "That sheet is all": {"sheet": name}}
        decisions.doubt(say("more_sheets", sheet=name, others=listed(more, len(more))), answers)
    return {name: best.table}


def _likeliest(trials: list[_Trial], decisions: Decisions) -> _Trial:
    """The first sheet whose column names say that it holds faults, or else the longest."""
    if named := next((trial for trial in trials if trial.rank[0]), None):
        return named
    longest = max(trials, key=lambda it: it.rank)
    if longest.may_hold_faults or decisions.options.sheet is not None:
        return longest
    # In a workbook of tests, a cover or a sheet that is not begun may well be the longest.
    lists = (it for it in trials if isinstance(it.table, RawTable) and is_list_of_tests(it.table))
    return next(lists, longest)


def _worth_trying(sheets: list[Sheet], decisions: Decisions) -> list[Sheet]:
    """The chosen sheet, or else the visible ones. A plan looks like the record, so it goes last."""
    if not sheets:
        raise ReadError(say("no_sheets"))
    visible = sorted([sheet for sheet in sheets if not sheet.hidden] or sheets, key=_is_plan)
    if (wanted := decisions.options.sheet) is None:
        return visible
    chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
    if not chosen:
        raise decisions.ask("sheet", say("no_such_sheet", sheet=wanted), (sheet.name for sheet in sheets))
    return chosen + [sheet for sheet in visible if sheet not in chosen and decisions.options.join_sheets]


def _is_plan(sheet: Sheet) -> bool:
    """Whether a sheet is named as a plan, as "Plan" is, and "Plan and actual" is not."""
    return bool(v.PLANNED.search(v.words(sheet.name))) and not v.AMOUNT.search(v.words(sheet.name))


def _further_sheets(
    trials: list[_Trial], best: _Trial, table: RawTable, decisions: Decisions
) -> dict[str, RawTable]:
    """Those with more rows of the same kind. Sheets of tests are taken on the way."""
    if len(trials) == 1:
        return {}
    if is_test_sheet(table) and not (decisions.options.layout or decisions.options.count_columns):
        _take_tests([trial.sheet for trial in trials], decisions)
        return {}
    plan, more, last_alike, has_tests = plan_of(table, decisions), {}, trials.index(best), False
    for index, trial in enumerate(trials):
        if index > last_alike + _MOST_UNLIKE_SHEETS:
            break
        if trial is best or isinstance(other := trial.table, ReadError):
            continue
        if is_test_sheet(other, holds_tickets(table, plan)):
            has_tests = True
        if plan and (
            (not _is_plan(trial.sheet) and _adds_rows(other, table, plan, decisions))
            or (plan.layout == "tickets" and _holds_open_faults(trial.sheet, other, table))
        ):
            more[trial.sheet.name], last_alike = other, max(index, last_alike)
    if has_tests:
        _take_tests([it.sheet for it in trials if it is not best and it.sheet.name not in more], decisions)
    return more


def _unseen_open_faults(
    sheets: list[Sheet], trials: list[_Trial], table: RawTable, decisions: Decisions
) -> dict[str, RawTable]:
    """Of the sheets not yet loaded, those with open tickets. To hide a sheet or put it last closes none."""
    seen = {trial.sheet.name for trial in trials if trial.is_loaded}
    unseen = [_Trial(it, decisions.trial()) for it in sheets if it.name not in seen][:_MOST_UNSEEN_SHEETS]
    if not unseen or decisions.options.sheet or not holds_tickets(table, plan_of(table, decisions)):
        return {}
    return {
        trial.sheet.name: trial.table
        for trial in unseen
        if isinstance(trial.table, RawTable) and _holds_open_faults(trial.sheet, trial.table, table)
    }


def _take_tests(sheets: list[Sheet], decisions: Decisions) -> None:
    if decisions.has_test_sheet:
        return
    try:
        tables = _tables_of_tests(sheets, Decisions(options_for_tests(decisions.options)))
    except ReadError as error:
        decisions.doubt(say("tests_unread", cause=str(error)))
        return
    take_test_sheets(tables, "the workbook", decisions)


def _holds_open_faults(sheet: Sheet, other: RawTable, table: RawTable) -> bool:
    """Whatever its columns are called, a list of open faults must not be passed over in silence."""
    is_of_faults = not (is_other_work(sheet.name.removesuffix("s")) or is_test_sheet(other, True))
    return is_of_faults and lists_further_open_faults(other, table)


def _adds_rows(other: RawTable, table: RawTable, plan: Plan, decisions: Decisions) -> bool:
    """Whether a sheet has other tickets or other periods. A view or another data set repeats them."""
    theirs, time = {c.words or c.name: c for c in reversed(other.columns)}, plan.time or ""
    shared = {c.name: twin for c in table.columns if (twin := theirs.get(c.words or c.name))}
    is_alike = 2 * len(shared) > len(table.columns)
    if plan.layout == "tickets" and holds_tickets(other, own_plan := plan_of(other, decisions)) and own_plan:
        # Another team's list of faults has its own names for the date, and perhaps for the rest.
        shared.setdefault(time, other[own_plan.time or ""])
        is_alike = is_alike or bool(
            other.columns_named(v.SEVERITY_NAME, v.BUG) and other.columns_named(v.STATUS)
        )
    if not (is_alike and shared.keys() >= {time, *plan.counts}) or plan.layout not in ("tickets", "counts"):
        return False
    titles = [
        name for name in names(table.columns_named(v.TITLE)) if plan.layout == "tickets" and name in shared
    ]

    def rows(source: RawTable | dict[str, RawColumn]) -> set[tuple[str, ...]]:
        columns = (source[name].take(source[time].kinds > Kind.TEXT) for name in (time, *titles))
        return set(zip(*(column.cells.to_pylist() for column in columns), strict=True))

    own, others = rows(table), rows(shared)
    return bool(others - own) and (plan.layout == "tickets" or len(others & own) <= 1)


def _without_stray_cells(grid: Grid, decisions: Decisions) -> Grid:
    """Drop stray cells far below the table.

    A few lone cells, a thousand rows or more below everything else, are no part of the table.
    """
    for start, *_ in grid.stretches[1:]:
        below = np.sum([pc.binary_length(column[start:]).to_numpy() > 0 for column in grid.columns], axis=0)
        is_stray = below.max(initial=0) == 1 and below.sum() <= _MOST_STRAY_CELLS
        if is_stray and any(pc.binary_length(column[:start]).to_numpy().any() for column in grid.columns):
            rows = Origin(grid.stretches).places(start + np.flatnonzero(below))
            decisions.note(say("stray_cells", rows=rows))
            above = slice(start - 1)
            return replace(grid, columns=[c[above] for c in grid.columns], widths=grid.widths[above])
    return grid


def plan_of(table: RawTable, decisions: Decisions) -> Plan | None:
    with suppress(ReadError):
        return plan_reading(table, decisions.trial())
    return None


def holds_tickets(table: RawTable, plan: Plan | None) -> bool:
    return plan is not None and plan.layout == "tickets" and not is_test_sheet(table)
