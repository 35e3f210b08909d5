"""From files to a History: bytes, grid, table, plan, faults, selection."""

import os
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Union

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.ledger import Ledger
from srgm.data.selection import PERIODS
from srgm.messages import say
from srgm.messages.quoting import quoted
from srgm.reading.decisions import Decisions, Reading
from srgm.reading.errors import ReadError, within
from srgm.reading.joining import File, table_of_files
from srgm.reading.layouts.categories import filters_in_words
from srgm.reading.layouts.counts.history import CountsReader
from srgm.reading.layouts.failure_times import read_failure_times
from srgm.reading.layouts.layout import Plan
from srgm.reading.layouts.progress.result_words import (
    cells_with_result,
    likely_result_columns,
    with_answers_as_results,
)
from srgm.reading.layouts.progress.sheet import options_for_tests, take_test_sheets
from srgm.reading.layouts.severities import with_scale
from srgm.reading.layouts.tickets.log import read_tickets
from srgm.reading.limits import MAX_BYTES, check_bytes
from srgm.reading.opening import open_test_sheets
from srgm.reading.options import ReadOptions
from srgm.reading.tables.table import RawTable
from srgm.selecting.select import is_daily, select
from srgm.selecting.selection import SelectionError, choices_in

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Readable = Union[
    str, os.PathLike[str], bytes, bytearray, memoryview, IO[bytes], IO[str], "DataFrame", "Series"
]


def read(
    source: Readable | Sequence[Readable],
    *,
    name: str | None = None,
    tests: Readable | None = None,
    **options: Any,
) -> History:
    """Read counts, failure times or tickets as they are. What cannot be read raises `ReadError`.

    Parameters:
        source: A path, bytes, an open file or a pandas DataFrame, or a list of them to be read as one.
            The format is told from the content.
        name: If given, it begins the message of a `ReadError`.
        tests: A test sheet. One among the files, or on a second worksheet, is found without it.
        options: Those of `srgm.reading.ReadOptions`, such as `version`, `period` or `count_columns`.
    Returns: A `History`. Its `summary` and `notes` say how it was read, and its `doubts` what may be wrong.

    >>> import pandas
    >>> print(srgm.read(pandas.DataFrame({"Week": [1, 2, 3], "Bugs": [12, 9, 4]})).summary)
    25 faults in 3 weeks, from 'Bugs', taken as per-week counts.
    """
    decisions, files = Decisions(ReadOptions.from_mapping(options)), []
    for item in source if isinstance(source, list | tuple) else [source]:
        files.append(_file_of(item))
        _check_size(files)
    with within(name):
        return _history(files, None if tests is None else _file_of(tests), decisions)


def interpret(
    data: bytes | Sequence[bytes],
    options: ReadOptions | None = None,
    *,
    names: Sequence[str] = (),
    tests: bytes | None = None,
) -> Reading:
    """As `read`, but with the choices to offer the user, and with any error returned instead of raised.

    Messages call several files by their `names`.
    """
    decisions = Decisions(options or ReadOptions(), lists_categories=True)
    contents = [data] if isinstance(data, bytes | bytearray | memoryview) else data
    files = [File(bytes(each), names[at] if at < len(names) else "") for at, each in enumerate(contents)]
    try:
        _check_size(files)
        return decisions.reading(_history(files, None if tests is None else File(tests), decisions), None)
    except ReadError as error:
        # Without its traceback, a stored error does not keep the whole file in memory.
        return decisions.reading(None, copy(error))


def _check_size(files: list[File]) -> None:
    check_bytes(sum(len(file.data) for file in files), "files_too_large" if files[1:] else "file_too_large")


def _file_of(source: Any) -> File:
    if isinstance(source, bytes | bytearray | memoryview):
        return File(bytes(source))
    if hasattr(source, "to_csv"):
        return File(_frame_as_text(source), known={"encoding": "utf-8", "delimiter": "comma"})
    if isinstance(source, str) and "\n" in source:
        raise ReadError(say("text_is_no_path"))
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise ReadError(say("not_a_source", what=type(source).__name__))
    try:
        if not is_path:
            return _to_end(source)
        with Path(source).open("rb") as file:
            return _to_end(file)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        kind = "path_unreadable" if is_path else "stream_unreadable"
        raise ReadError(say(kind, path=source, cause=cause)) from None


def _to_end(file: IO[bytes] | IO[str]) -> File:
    """Read a file to its end. An unbuffered pipe hands over only what has arrived so far."""
    chunks, left, known = [], MAX_BYTES + 1, {}
    while left > 0 and (chunk := file.read(left)):
        known = {"encoding": "utf-8"} if isinstance(chunk, str) else {}
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        left -= len(chunk)
    path = getattr(file, "name", None)
    return File(b"".join(chunks), Path(path).name if isinstance(path, str | os.PathLike) else "", known)


def take_tests(data: bytes, decisions: Decisions, **known: Any) -> None:
    """Read a file that the user says is a test sheet."""
    trial = Decisions(replace(options_for_tests(decisions.options), **known))
    try:
        check_bytes(len(data))
        sheets, hidden = open_test_sheets(data, trial)
    except ReadError as error:
        raise ReadError(say("tests_unread", cause=str(error))) from None
    take_test_sheets(sheets, "the test sheet", decisions, hidden)
    decisions.adopt(trial, "the test sheet")


def _history(files: list[File], tests: File | None, decisions: Decisions) -> History:
    if tests:
        take_tests(tests.data, decisions, **tests.known)
    if not files:
        raise ReadError(say("no_file"))
    labelled: dict[bytes, File] = {}
    names = [file.label for file in files]
    for number, file in enumerate(files, start=1):
        label = quoted(file.label) if file.label and names.count(file.label) == 1 else f"file {number}"
        if file.data in labelled:
            decisions.note(say("same_file_twice", file=label, other=labelled[file.data].label))
        labelled.setdefault(file.data, file._replace(label=label))
    return _read_table(*table_of_files(list(labelled.values()), decisions), decisions)


def _read_table(table: RawTable, plan: Plan, decisions: Decisions) -> History:
    source: FaultLog | History
    if plan.layout == "counts" or plan.time is None:
        source = CountsReader(table, plan, decisions).history()
    elif plan.layout == "tickets":
        source = read_tickets(table, plan.time, decisions)
        _doubt_log_of_tests(table, source, decisions)
    else:
        source = read_failure_times(table, plan.time, plan.layout, decisions)
    source = with_scale(source, decisions.options)
    scope, about_filters = filters_in_words(table, decisions)
    source = replace(source, scope=scope, notes=tuple(decisions.notes), doubts=tuple(decisions.doubts))
    source = replace(source, progress=decisions.progress)
    if isinstance(source, FaultLog):
        decisions.source = replace(source, origin=source.origin + about_filters)
    else:
        ledger = Ledger(decisions.rows, tuple(decisions.left_out))
        decisions.source = replace(source, summary=source.summary + about_filters, ledger=ledger)
    history = None
    try:
        history = select(decisions.source, decisions.selection)
    except SelectionError as error:
        raise ReadError(error.args[0], error.option, error.choices) from None
    finally:
        _offer_selection(source, history, decisions)
    return history


def _doubt_log_of_tests(table: RawTable, log: FaultLog, decisions: Decisions) -> None:
    """A list of tests may serve as a log of faults, but only once its rows have been sorted out."""
    options = decisions.options
    if decisions.is_test_sheet and not (options.only or options.exclude or log.types):
        results = likely_result_columns(with_answers_as_results(table))[0]
        as_written = table[results.name].take(cells_with_result(results, "failed"))
        failures = [f"{results.name}={text}" for text in as_written.distinct[0]]
        answers = {"Count the failures": {"only": failures}} if failures else {}
        sentence = say("log_of_tests", n=len(log), column=results.name)
        decisions.doubt(sentence, answers | {"Each row is one fault": {"layout": "tickets"}})


def _offer_selection(source: FaultLog | History, history: History | None, decisions: Decisions) -> None:
    options = decisions.options
    for facet, values in choices_in(source).items():
        decisions.offer(facet, getattr(options, facet), values)
    if isinstance(source, FaultLog) or is_daily(source):
        unit = history and history.timeline.unit.replace(" ", "_")
        decisions.offer("period", options.period or unit, PERIODS)
        decisions.offer("working_days", history and history.timeline.step == "working_day")
    if isinstance(source, FaultLog) or (source.timeline.start and source.counts is not None):
        decisions.offer("days_off", options.days_off)
    if isinstance(source, FaultLog) and history:
        decisions.offer("start", history.timeline.start)
        decisions.offer("end", history.last_day)


def _frame_as_text(source: Any) -> bytes:
    """A DataFrame or Series as the CSV file that it would be, so that both are read by the same rules."""
    frame = source.to_frame("Count" if source.name is None else source.name) if source.ndim == 1 else source
    has_names = list(frame.columns) != list(range(frame.shape[1]))
    # An unnamed index of whole numbers only counts the rows, and one that is also a column adds nothing.
    is_empty = frame.index.dtype.kind in "iu" and frame.index.name is None
    if not is_empty and frame.index.name not in list(frame.columns):
        levels = [name or "" for name in frame.index.names]
        frame = frame.rename_axis(levels).reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)) for name in frame.columns.to_frame().to_numpy()]
    frame = frame.copy(deep=False)
    for at, kind in enumerate(frame.dtypes):
        if kind.name.startswith("period"):
            frame.isetitem(at, frame.iloc[:, at].dt.start_time)
        elif kind.name.startswith("timedelta"):
            frame.isetitem(at, frame.iloc[:, at].dt.total_seconds() / 3600)
            names[at] += " (hours)"
    frame = frame.set_axis(names, axis="columns")
    return frame.to_csv(index=False, header=has_names, float_format="%.15g").encode(errors="replace")
