"""Several files or sheets to one table. They must be of one kind, and what they share counts once."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, permutations
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from srgm.messages import say
from srgm.messages.quoting import quoted
from srgm.numerics.arrays import Array, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.date_spelling import yearless_readings
from srgm.reading.cells.kinds import Kind, label_parts
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError, within
from srgm.reading.formats.grid import Page
from srgm.reading.layouts.counts.breakdown import is_whole_backlog
from srgm.reading.layouts.counts.history import trimmed
from srgm.reading.layouts.layout import Plan, plan_reading
from srgm.reading.layouts.progress.roles import holds_results, is_test_sheet
from srgm.reading.layouts.progress.sheet import take_test_sheets
from srgm.reading.layouts.tickets.repeats import without_shared_tickets
from srgm.reading.limits import check_shape
from srgm.reading.opening import holds_tickets, open_tables, plan_of
from srgm.reading.tables.table import Origin, RawColumn, RawTable, names, unique_names
from srgm.reading.tables.values import changes_among, read_days, read_numbers

_KINDS = {"counts": "faults per period", "times": "failure times", "gaps": "gaps between failures"}
# So few rows cannot show what kind of table they are.
_FEW_ROWS = 3
_OWNER = re.compile(r"^(?:fields|system|issue|work item|bug|ticket) ?(?=(?:key|id|type|status|state)$)")


class File(NamedTuple):
    data: bytes
    label: str = ""
    # The options that follow from how it was given.
    known: Mapping[str, Any] = {}


class Part(NamedTuple):
    label: str
    table: RawTable
    plan: Plan


def table_of_files(files: list[File], decisions: Decisions) -> tuple[RawTable, Plan]:
    if len(files) > 1:
        tables, empty = _tables(files, decisions)
        _take_test_sheet(tables, decisions)
    else:
        decisions.options = decisions.trial(**files[0].known).options
        sheets, empty = open_tables(files[0].data, decisions), 0
        word = "sheet" if len(sheets) > 1 else "Sheet"
        tables = {name and f"{word} {quoted(name)}": table for name, table in sheets.items()}
    decisions.rows += sum(int(table.filled.sum()) for table in tables.values())
    lead = max(tables, key=lambda label: (tables[label].has_header, len(tables[label])))
    with within(lead):
        if len(tables) == 1:
            _check_for_faults(tables[lead], decisions)
        table, plan = tables[lead], plan_reading(tables[lead], decisions)
    if len(tables) + empty > 1:
        table = _joined(tables, Part(lead, table, plan), empty, decisions)
        decisions.note(say("files_joined" if len(files) > 1 else "sheets_joined", n=len(tables) + empty))
    if plan.layout == "tickets":
        _doubt_missing_pages(table, decisions)
    return table, plan


def _tables(files: list[File], decisions: Decisions) -> tuple[dict[str, RawTable], int]:
    """The tables by what messages call them, and how many files have no rows."""
    tables, choices = {}, []
    for data, label, known in files:
        trial = decisions.trial(**known)
        try:
            with within(label):
                sheets = open_tables(data, trial)
        except ReadError as error:
            if error.kind not in ("no_rows", "xml_without_tickets"):
                decisions.choices |= trial.choices
                raise
            decisions.note(say("file_without_rows", file=label))
            continue
        for name, table in sheets.items():
            tables[f"sheet {quoted(name)} of {label}" if len(sheets) > 1 else label] = table
        decisions.adopt(trial, label)
        choices.append(trial.choices)
    if not tables:
        raise ReadError(say("no_rows"))
    # An option holds for every file, so only what they all share can be confirmed.
    for option, choice in choices[0].items():
        if all(option in others and others[option].value == choice.value for others in choices):
            decisions.choices[option] = choice
    return tables, len(files) - len(choices)


def _take_test_sheet(tables: dict[str, RawTable], decisions: Decisions) -> None:
    beside_tickets = any(holds_tickets(table, plan_of(table, decisions)) for table in tables.values())
    sheets = [label for label, table in tables.items() if is_test_sheet(table, beside_tickets)]
    if 0 < len(sheets) < len(tables):
        if len(sheets) > 1:
            raise ReadError(say("tests_twice", first=sheets[0], second=sheets[1]))
        take_test_sheets({"": tables.pop(sheets[0])}, sheets[0], decisions)


def _check_for_faults(table: RawTable, decisions: Decisions) -> None:
    """Refuse a test sheet that was given in place of the faults.

    A list of runs may serve as a log of faults, by its failures.
    """
    if not (decisions.options.count_columns or decisions.options.layout) and is_test_sheet(table):
        decisions.is_test_sheet = True
        take_test_sheets({"": table}, "the test sheet", decisions)
        if not holds_results(table):
            raise decisions.ask("count_columns", say("tests_without_faults"), names(table.columns))


def _joined(tables: dict[str, RawTable], model: Part, empty: int, decisions: Decisions) -> RawTable:
    parts = [model if it == model.label else _like(model, it, tables[it], decisions) for it in tables]
    if model.plan.layout != "tickets":
        parts = [_trimmed(part, decisions) for part in parts]
        return _without_shared_periods(*_stack(parts, model), parts, model.plan, decisions)
    _doubt_missing_columns(parts, decisions)
    table, owners = _stack(parts, model)
    table, adds = without_shared_tickets(table, owners, list(tables), table[model.plan.time or ""], decisions)
    pages = [Page(0)] * empty
    for part, does_add in zip(parts, adds, strict=True):
        # A file that adds nothing is not the rest of a capped one.
        pages += part.table.pages or [Page(len(part.table))] * does_add
    return replace(table, pages=tuple(pages))


def _like(model: Part, label: str, table: RawTable, decisions: Decisions) -> Part:
    """The table with its own plan, which must be of the model's kind."""
    columns, options = model.table.columns, decisions.options
    if not table.has_header and len(table.columns) == len(columns):
        pairs = zip(table.columns, columns, strict=True)
        table = replace(table, columns=tuple(replace(a, name=b.name, header=b.header) for a, b in pairs))
    _refuse_further_severities(model, label, table, decisions)
    own = {_common_name(column): column.name for column in reversed(table.columns)}
    named = {column.name: own.get(_common_name(column), "") for column in columns}
    time, counts = named.get(model.plan.time or ""), tuple(named[name] for name in model.plan.counts)
    has_columns, like = time != "" and all(counts), replace(model.plan, time=time, counts=counts)
    if has_columns and table.has_header and (len(table) <= _FEW_ROWS or all(named.values())):
        return Part(label, table, like)
    is_given = has_columns and (options.time_column or options.count_columns)
    with within(label):
        given_columns = {"time_column": time, "count_columns": counts or None} if is_given else {}
        part = Part(label, table, plan_reading(table, decisions.trial(**given_columns)))
    _check_kind(model, part, has_columns, all(counts))
    return part._replace(plan=like if has_columns else replace(like, time=part.plan.time))


def _check_kind(model: Part, part: Part, has_columns: bool, has_counts: bool) -> None:
    pair, labels = (model, part), {"first": model.label, "second": part.label}
    if part.plan.layout != model.plan.layout:
        kinds = [_KINDS.get(each.plan.layout, "tickets") for each in pair]
        raise ReadError(say("files_of_two_kinds", kinds=kinds, **labels))
    are_dated = all(each.plan.time and each.table[each.plan.time].holds_dates for each in pair)
    if not has_columns and part.plan.layout != "tickets" and not (are_dated and has_counts):
        used = [list(filter(None, (each.plan.time, *each.plan.counts))) for each in pair]
        raise ReadError(say("files_with_other_columns", columns=used, **labels))


def _refuse_further_severities(model: Part, label: str, table: RawTable, decisions: Decisions) -> None:
    """Refuse a file with counts in a column that the first lacks.

    The model says which columns are added up, so the faults in any other would be lost.
    """
    known = set(map(_common_name, model.table.columns))
    is_summed = len(model.plan.counts) > 1 and not decisions.options.count_columns
    more = [c for c in table.columns_named(v.SEVERITY) if _common_name(c) not in known and c.numbers.any()]
    if is_summed and more:
        raise ReadError(say("file_with_more_severities", file=label, column=more[0].name, other=model.label))


def _trimmed(part: Part, decisions: Decisions) -> Part:
    """Take the totals and remarks off each file.

    Each file has its own totals and remarks below its rows.
    """
    with within(part.label):
        table = trimmed(part.table, part.plan, trial := decisions.trial())[0]
    decisions.adopt(trial, part.label)
    return part._replace(table=table)


def _doubt_missing_pages(table: RawTable, decisions: Decisions) -> None:
    """Hold an export against what it says of its own size."""
    totals = {page.total for page in table.pages if page.total is not None}
    lacks_an_end = all(page.has_more for page in table.pages) or all(page.has_earlier for page in table.pages)
    if not table.pages or not (totals or lacks_an_end):
        return
    # A page that was fetched twice must not make up for one that is missing.
    codes = (column.codes.tolist() for column in table.columns_named(v.IDENTIFIER, v.TITLE, v.CREATED))
    held = len(set(zip(*codes, strict=True))) if table.columns_named(v.IDENTIFIER, v.TITLE) else len(table)
    if held < max(totals, default=0):
        decisions.doubt(say("export_holds_fewer", n=max(totals), held=held))
    elif lacks_an_end and held not in totals and len(totals) != 1:
        decisions.doubt(say("export_has_more", n=held))


def _common_name(column: RawColumn) -> str:
    """What a column is called in every format of one tracker: "Issue key" in CSV is "key" in JSON."""
    name = _OWNER.sub("", column.words.removeprefix("system ")).replace(" ", "")
    return name.removesuffix("s") or column.name


def _stack(parts: list[Part], model: Part) -> tuple[RawTable, Indices]:
    """The joined table, with the model's names, and the part that each of its rows comes from."""
    slots: list[RawColumn] = []
    placed = {part.label: _place(part, model, slots) for part in (model, *parts)}
    heights = [len(part.table.columns[0].source) for part in parts]
    check_shape(sum(heights) - len(parts), len(slots))
    starts = np.cumsum([0, *heights[:-1]]).tolist()
    rows = np.concatenate([part.table.rows + start for part, start in zip(parts, starts, strict=True)])
    stretches = [
        stretch._replace(start=stretch.start + start, file=part.label)
        for part, start in zip(parts, starts, strict=True)
        for stretch in part.table.columns[0].origin.stretches
    ]
    blank, columns = pa.chunked_array([pa.repeat("", max(heights))]), []
    for slot, name in enumerate(unique_names(column.name for column in slots)):
        found = zip((placed[part.label].get(slot) for part in parts), heights, strict=True)
        chunks = [chunk for own, height in found for chunk in (own.source if own else blank[:height]).chunks]
        source = pa.chunked_array(chunks, pa.string())
        columns.append(RawColumn(name, slots[slot].header, source, rows, Origin(tuple(stretches))))
    owners = np.repeat(np.arange(len(parts)), [len(part.table) for part in parts])
    return RawTable(tuple(columns), all(part.table.expects_point for part in parts)), owners


def _place(part: Part, model: Part, slots: list[RawColumn]) -> dict[int, RawColumn]:
    """Find each column's slot: by its part in the plan, its name, or else its meaning. Add what is new."""
    pairs = zip((part.plan.time, *part.plan.counts), (model.plan.time, *model.plan.counts), strict=True)
    placed = {slots.index(model.table[b]): part.table[a] for a, b in pairs if a and b and slots}
    names, left = list(map(_common_name, slots)), []
    for column in [column for column in part.table.columns if column not in placed.values()]:
        own = _common_name(column)
        if free := [slot for slot, name in enumerate(names) if name == own and slot not in placed]:
            placed[free[0]] = column
        else:
            left.append(column)
    facets = (v.SEVERITY_NAME, v.PRIORITY_NAME, v.COMPONENT, v.FOUND_VERSION, v.FIX_VERSION)
    for pattern in (v.IDENTIFIER, v.TITLE, v.TYPE, v.STATUS, v.LABELS, *facets):
        free = [slot for slot, column in enumerate(slots) if slot not in placed and column.is_named(pattern)]
        alike = [column for column in left if column.is_named(pattern)]
        if len(free) == len(alike) == 1:
            placed[free[0]] = left.pop(left.index(alike[0]))
    placed |= dict(enumerate(left, start=len(slots)))
    slots += left
    return placed


def _doubt_missing_columns(parts: list[Part], decisions: Decisions) -> None:
    """Doubt a file that lacks a column which the others have.

    Tickets without a type or a status cannot be sorted as those of the other files are.
    """
    for pattern, what in ((v.TYPE, "type"), (v.STATUS, "status")):
        filled = [
            c.name for part in parts for c in part.table.columns_named(pattern) if c.kind is not Kind.BLANK
        ]
        if filled and (
            lacking := ", ".join(part.label for part in parts if not part.table.columns_named(pattern))
        ):
            decisions.doubt(say("column_missing_from_files", column=mode(filled), files=lacking, what=what))


def _without_shared_periods(
    table: RawTable, owners: Indices, parts: list[Part], plan: Plan, decisions: Decisions
) -> RawTable:
    """Drop the periods that an earlier file has too.

    Counts and failure times may continue one another, but are never added up.
    """
    are_counts, measured = plan.layout == "counts", [table[name] for name in plan.counts or [plan.time or ""]]
    if not table.expects_point and not decisions.options.decimal:
        _refuse_mixed_marks(measured, owners, parts)
    clock = table[plan.time] if plan.time else None
    if plan.layout == "gaps":
        clock = next(iter(table.columns_named(v.FAILURE_NUMBER, v.IDENTIFIER)), None)
    if clock is None:
        decisions.doubt(say("files_without_times"))
        return table
    times = _times(table, clock, decisions)
    values = np.array([read_numbers(table, column, decisions) for column in measured])
    is_filled = ~np.isnan(values).all(axis=0)
    files = {part.label: np.flatnonzero((owners == at) & is_filled) for at, part in enumerate(parts)}
    # Week numbers start again each year, so only dates and clocks span all that lies between their ends.
    is_continuous = not are_counts or clock.holds_dates
    repeated = _repeats(table, clock, times, values, files, is_continuous)
    repeated |= ~is_filled & np.isin(times, times[is_filled])
    table.leave_out(repeated, say("rows_in_another_file"), decisions)
    kept = np.flatnonzero(~repeated)
    in_order, spans = kept[np.argsort(times[kept], kind="stable")], list(files.values())
    if are_counts:
        each_rises = all(len(rows) > 3 and measured[0].take(rows).rises for rows in spans)
        if each_rises and not measured[0].take(in_order).rises:
            decisions.doubt(say("total_restarts_in_files"))
        # A weekend may fall between two files of daily counts.
        _doubt_gaps([times[rows] for rows in spans], 3 if is_continuous else 1, decisions)
    elif serials := table.columns_named(v.FAILURE_NUMBER):
        _doubt_gaps([serials[0].take(rows).numbers for rows in spans], 1, decisions)
    if clock.kind is Kind.LABEL and _may_be_one_year(clock, spans):
        decisions.doubt(say("files_across_new_year"))
    return table.take(in_order if is_continuous else kept)


def _refuse_mixed_marks(columns: list[RawColumn], owners: Indices, parts: list[Part]) -> None:
    """Refuse files whose decimal marks differ.

    One file's decimal commas must not turn another's 1,250 into 1.25, or its 1.125 into 1125.
    """
    for index, part in enumerate(parts):
        if part.table.expects_point and any(changes_among(column, owners == index) for column in columns):
            raise ReadError(say("files_with_two_marks", file=part.label))


def _repeats(
    table: RawTable,
    clock: RawColumn,
    times: Array,
    values: Array,
    files: dict[str, Indices],
    is_continuous: bool,
) -> Mask:
    """The rows that an earlier file has too. Where two files cover the same time, they must agree."""
    named = filter(is_whole_backlog, table.columns_named(v.STILL_OPEN, v.FIXED))
    backlog = [column.numbers for column in named if len(column.numbers) == len(table)]
    looks = list(zip(times.tolist(), *np.nan_to_num([*values, *backlog]).tolist(), strict=True))
    repeated = np.zeros(len(times), dtype=bool)
    for first, second in combinations(files, 2):
        pairs = permutations((files[first], files[second]))
        shared = [rows[_within(times[rows], times[others], is_continuous)] for rows, others in pairs]
        left, right = (Counter(looks[row] for row in rows) for rows in shared)
        if differing := [row for row in np.concatenate(shared) if left[looks[row]] != right[looks[row]]]:
            raise ReadError(say("files_disagree", first=first, second=second, time=clock.text(differing[0])))
        repeated[shared[1]] = True
    return repeated


def _may_be_one_year(clock: RawColumn, files: list[Indices]) -> bool:
    """Whether the files go back in the year, though in the calendar's order they would leave no month out."""
    readings = [yearless_readings(text) for text in clock.distinct[0]]
    if any(len(each) != 1 for each in readings):
        return False
    months = np.array([each[0][0] for each in readings])[clock.codes]
    starts = [months[rows[0]] for rows in files if len(rows)]
    return starts != sorted(starts) and bool(np.all(np.diff(np.unique(months)) == 1))


def _doubt_gaps(files: list[Array], allowed: int, decisions: Decisions) -> None:
    """Doubt a gap between one file and the next.

    A file that was left out would pass for a time without faults.
    """
    spans = sorted((np.unique(times) for times in files if len(times)), key=lambda times: times[0])
    steps = np.concatenate([np.diff(times) for times in spans] or [np.zeros(0)])
    longest = max(1.5 * steps.max(initial=0), allowed)
    ends = np.maximum.accumulate([times[-1] for times in spans])
    if len(steps) and any(times[0] - end > longest for times, end in zip(spans[1:], ends, strict=False)):
        decisions.doubt(say("periods_between_files"))


def _times(table: RawTable, clock: RawColumn, decisions: Decisions) -> Array:
    if clock.holds_dates:
        days = read_days(table, clock, decisions)
        clock.refuse(np.isnat(days), "cell_not_a_date")
        return days.astype(float)
    if clock.kind is Kind.NUMBER:
        return read_numbers(table, clock, decisions)
    texts, codes = clock.distinct
    labels = map(label_parts, texts)
    return np.array([label[1] if label else -1 - code for code, label in enumerate(labels)], float)[codes]


def _within(times: Array, others: Array, is_continuous: bool) -> Mask:
    is_between = (times >= np.nanmin(others, initial=np.inf)) & (times <= np.nanmax(others, initial=-np.inf))
    return is_between if is_continuous else np.isin(times, others)
