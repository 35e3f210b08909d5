"""Everything that a user can tell the reader. None leaves the matter to the reader."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from srgm.data.mapping import COUNTED, LEFT_OUT, STATES, TYPES
from srgm.data.progress import RESULTS
from srgm.data.selection import PERIODS
from srgm.messages import say
from srgm.messages.quoting import listed
from srgm.reading.errors import ReadError
from srgm.reading.limits import MAX_NUMBER

LAYOUTS = ("counts", "times", "gaps", "tickets")
DATE_ORDERS = ("day_first", "month_first", "year_first")
DELIMITERS = ("tab", "semicolon", "comma", "bar", "space", "none")
DECIMALS = ("point", "comma")
TIME_MARKS = ("end", "start", "length")
BLANK_COUNTS = ("zero", "skip")
# In place of a column's name, this says that the file has no such column.
NO_COLUMN = "none"
FILTERS = ("only", "exclude", "include")
# What the values in a file mean. These can be changed without the file.
MAPPING = ("states", "types", "groups", "severity_order", "severe", "results")

_LONGEST_BREAK_DAYS = 1000
_SYMBOLS = {".": "point", ",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


def _option(kind: str, help_text: str, choices: tuple[str, ...] = (), default: object = None) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help_text, "choices": choices})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field's metadata holds its `help`, its `choices` if they are fixed, and its `kind`.

    The kinds are text, choice, integer, flag, moment (a date or a number, either of which may be given
    as text), and these, which hold several values: names, filters, labels ("" is no label), ranking,
    meanings and days.
    """

    sheet: str | None = _option("text", "Name of the workbook's sheet.")
    join_sheets: bool | None = _option("flag", "Read the sheets with the same columns as one.")
    encoding: str | None = _option("text", "Encoding of a text file, such as utf-8, cp932 or cp1252.")
    delimiter: str | None = _option("choice", "What separates the columns of a text file.", DELIMITERS)
    decimal: str | None = _option("choice", "The decimal mark.", DECIMALS)
    date_order: str | None = _option("choice", "How to read a date such as 03/04/25.", DATE_ORDERS)
    header_row: int | None = _option("integer", "Row of the column names, counted from 1; 0 if none.")
    across: bool | None = _option("flag", "Time runs across the columns, not down the rows.")
    layout: str | None = _option(
        "choice", "A row is a period's count, a failure time, a gap between failures, or a ticket.", LAYOUTS
    )
    time_column: str | None = _option("text", "Column of the periods, times, gaps or creation dates.")
    time_marks: str | None = _option(
        "choice", "Whether a row's time is the end, the start or the length of its period.", TIME_MARKS
    )
    count_columns: tuple[str, ...] | None = _option("names", "Column of the faults; several are added up.")
    cumulative: bool | None = _option("flag", "The faults are a running total.")
    blank_counts: str | None = _option(
        "choice", "An empty count inside the table is zero, or its row is skipped.", BLANK_COUNTS
    )
    effort_columns: tuple[str, ...] | None = _option("names", "Columns of test effort, the main one first.")
    cumulative_effort: tuple[str, ...] | None = _option(
        "names", "The effort columns that are running totals; the others are per period."
    )
    coverage_columns: tuple[str, ...] | None = _option("names", "The effort columns that are coverage.")
    unit: str | None = _option("text", "Unit of time in a file without dates, such as hour or sprint.")
    period: str | None = _option("choice", "Group tickets or daily counts by this period.", PERIODS)
    start: date | float | None = _option("moment", "Start of observation: YYYY-MM-DD, or a time.")  # noqa: RUF009
    end: date | float | None = _option("moment", "End of observation: YYYY-MM-DD, or a time.")  # noqa: RUF009
    only: tuple[str, ...] = _option("filters", "Keep only rows with COLUMN=VALUE.", default=())
    exclude: tuple[str, ...] = _option("filters", "Leave out rows with COLUMN=VALUE.", default=())
    keep_non_bugs: bool = _option("flag", "Count tickets of every type, not only bugs.", default=False)
    keep_rejected: bool = _option("flag", "Count duplicate and invalid reports too.", default=False)
    include: tuple[str, ...] = _option(
        "filters", "A type or status that counts as a fault: COLUMN=VALUE.", default=()
    )
    complete: bool = _option("flag", "The file lacks no ticket, though it may look cut short.", default=False)
    version: tuple[str, ...] = _option("labels", "Count only the faults of this version.", default=())
    severity: tuple[str, ...] = _option("labels", "Count only the faults of this severity.", default=())
    component: tuple[str, ...] = _option("labels", "Count only the faults of this component.", default=())
    days_off: tuple[date, ...] = _option("days", "A day without testing, or FIRST..LAST.", default=())
    working_days: bool | None = _option("flag", "Time stands still at weekends.")
    fixed_as_open: bool | None = _option("flag", "Count faults that await their retest as open.")
    without_deferred: bool | None = _option("flag", "Do not count deferred faults as open.")
    count_mass_closures: bool | None = _option("flag", "Take a mass closure for part of the pace of fixing.")
    unversioned: bool | None = _option("flag", "Open faults with no version hold the chosen version.")
    states: tuple[tuple[str, str], ...] = _option("meanings", "What a status means.", STATES, ())
    types: tuple[tuple[str, str], ...] = _option("meanings", "What a type of ticket means.", TYPES, ())
    groups: tuple[tuple[str, str], ...] = _option(
        "meanings", "Whether a group of tickets that a doubt names counts.", (COUNTED, LEFT_OUT), ()
    )
    severity_order: tuple[str, ...] = _option("ranking", "The severities, the worst first.", default=())
    severe: tuple[str, ...] = _option("ranking", "The severities that stop a release.", default=())
    type_column: str | None = _option("text", "Column that tells bugs from other work, or none.")
    closed_column: str | None = _option("text", "Column of the day each ticket was closed, or none.")
    status_column: str | None = _option("text", "Column that says whether a ticket is open, or none.")
    version_column: str | None = _option("text", "Column of the version affected, or none.")
    due_column: str | None = _option("text", "Column of the version in which a fix is due, or none.")
    severity_column: str | None = _option("text", "Column of each row's severity, or none.")
    component_column: str | None = _option("text", "Column of each ticket's component, or none.")
    fixed_column: str | None = _option("text", "Column of the faults fixed, in a table of counts, or none.")
    open_column: str | None = _option("text", "Column of the faults open, in a table of counts, or none.")
    planned_effort_column: str | None = _option("text", "Column of the effort still to come, or none.")
    planned_tests: int | None = _option("integer", "The number of tests in the plan.")
    tests_planned_column: str | None = _option("text", "Column of the tests planned, or none.")
    tests_run_column: str | None = _option("text", "Column of the tests run, or none.")
    tests_passed_column: str | None = _option("text", "Column of the tests passed, or none.")
    tests_left_column: str | None = _option("text", "Column of the tests remaining, or none.")
    tests_cumulative: bool | None = _option("flag", "The tests are running totals.")
    tests_repeated: bool | None = _option("flag", "Each row counts a run of the same tests; the last stands.")
    tests_result_columns: tuple[str, ...] | None = _option("names", "Column of each test's result.")
    tests_key_columns: tuple[str, ...] | None = _option(
        "names", "Column that tells one test from another, or none if each row is a test."
    )
    tests_sheets: tuple[str, ...] | None = _option("names", "A workbook's sheet that holds tests.")
    results: tuple[tuple[str, str], ...] = _option("meanings", "What a test result means.", RESULTS, ())

    def __post_init__(self) -> None:
        for option in fields(self):
            given = getattr(self, option.name)
            value = option.default if given is None else _checked(option.name, given, option.metadata)
            object.__setattr__(self, option.name, value)

    @classmethod
    def from_mapping(cls, options: Mapping[str, Any]) -> ReadOptions:
        known = [option.name for option in fields(cls)]
        for name in options:
            if name not in known:
                near = get_close_matches(str(name), known, n=1)
                if near:
                    raise ReadError(say("option_misspelled", name=name, near=near[0]))
                raise ReadError(say("option_unknown", name=name, known=", ".join(known)))
        return cls(**options)


def _checked(name: str, value: Any, metadata: Mapping[str, Any]) -> object:
    choices = metadata["choices"]
    convert, expected = {
        "text": (_text, "text"),
        "choice": (lambda given: _choice(given, choices), f"one of {listed(choices)}"),
        "integer": (_row_number, "a whole number, 0 or more"),
        "flag": (_flag, "true or false"),
        "names": (_names, "a column name or a list of them"),
        "filters": (_filters, "COLUMN=VALUE or a list of them"),
        "labels": (_labels, "a value or a list of them"),
        "ranking": (_ranking, "a list of values"),
        "meanings": (lambda given: _meanings(given, choices), f"NAME=MEANING, with one of {listed(choices)}"),
        "days": (_days, "a date (YYYY-MM-DD), a range (FIRST..LAST) or a list of them"),
        "moment": (_moment, "a date (YYYY-MM-DD) or a number"),
    }[metadata["kind"]]
    try:
        return convert(value)
    except (TypeError, ValueError, OverflowError):
        raise ReadError(
            say("option_unusable", name=name, expected=expected, value=value), name, choices
        ) from None


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError
    return value


def _choice(value: str, choices: tuple[str, ...]) -> str:
    word = _SYMBOLS.get(value) or _text(value).strip().lower().replace("-", "_").replace(" ", "_")
    return choices[choices.index(word)]


def _row_number(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise ValueError
    return int(value)


def _flag(value: object) -> bool:
    if value not in (True, False):
        raise ValueError
    return bool(value)


def _names(value: str | Iterable[object]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_text, [value] if isinstance(value, str) else value)))


def _filters(value: str | Iterable[object] | Mapping[str, Any]) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        value = [
            f"{column}={item}"
            for column, items in value.items()
            for item in ([items] if isinstance(items, str | Real) else items)
        ]
    filters = _names(value)
    if not all("=" in item for item in filters):
        raise ValueError
    return filters


def _labels(value: Any) -> tuple[str, ...]:
    labels = [value] if isinstance(value, str | Real) else list(value)
    if any(isinstance(label, bool) or not isinstance(label, str | Real) for label in labels):
        raise TypeError
    return tuple(dict.fromkeys(str(label).strip() for label in labels))


def _ranking(value: Any) -> tuple[str, ...]:
    return tuple(filter(None, _labels(value.split(",") if isinstance(value, str) else value)))


def _meanings(value: Any, choices: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    """Read meanings from a mapping, pairs or texts. Of two for one name, the later holds."""
    items = value.items() if isinstance(value, Mapping) else [value] if isinstance(value, str) else value
    pairs = [item.rsplit("=", 1) if isinstance(item, str) else item for item in items]
    named = {str(name).strip().casefold(): (str(name).strip(), _choice(it, choices)) for name, it in pairs}
    return tuple(named.values())


def _days(value: Any) -> tuple[date, ...]:
    days: set[date] = set()
    for item in [value] if isinstance(value, str | date) else value:
        for span in [item.isoformat()] if isinstance(item, date) else str(item).split(","):
            first, *rest = map(_moment, span.split("..", 1))
            last = rest[0] if rest else first
            if not (isinstance(first, date) and isinstance(last, date)):
                raise TypeError
            if not 0 <= (last - first).days < _LONGEST_BREAK_DAYS:
                raise ValueError
            days.update(first + timedelta(offset) for offset in range((last - first).days + 1))
    return tuple(sorted(days))


def _moment(value: Any) -> date | float:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip()) if value.count("-") > 1 else float(value)
        except ValueError:
            value = datetime.strptime(value.strip(), "%Y-%m-%d")
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < MAX_NUMBER:
        raise ValueError
    return float(value)
