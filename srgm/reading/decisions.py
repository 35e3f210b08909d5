"""What the reader decided on its way through a file, kept so that the user can see it and change it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.ledger import Cells, LeftOut
from srgm.data.progress import Progress
from srgm.data.selection import Selection
from srgm.messages import say
from srgm.messages.doubt import Doubt
from srgm.reading.errors import ReadError
from srgm.reading.options import FILTERS, NO_COLUMN, ReadOptions
from srgm.selecting.selection import Source

# A note lists the rows that it is about only if they take no more characters than this.
_FEW_ROWS = 40

OPTION_TITLES = {
    "sheet": "Sheet",
    "join_sheets": "Join the sheets with the same columns",
    "layout": "Each row is",
    "time_column": "Time or date column",
    "count_columns": "Faults column",
    "cumulative": "The faults are a running total",
    "time_marks": "A row's time is its period's",
    "blank_counts": "An empty count is",
    "version": "Version",
    "severity": "Severity",
    "component": "Component",
    "period": "Group by",
    "start": "Observed from",
    "end": "Observed until",
    "days_off": "Days off",
    "working_days": "Count working days only",
    "unit": "Unit of time",
    "keep_non_bugs": "Count tickets that are not bugs",
    "keep_rejected": "Count duplicate and invalid reports",
    "complete": "The file lacks no ticket",
    "type_column": "Type column",
    "closed_column": "Closing date column",
    "status_column": "Status column",
    "version_column": "Version column",
    "due_column": "Fix version column",
    "severity_column": "Severity column",
    "component_column": "Component column",
    "fixed_column": "Faults fixed column",
    "open_column": "Faults open column",
    "effort_columns": "Effort columns",
    "cumulative_effort": "Effort that is a running total",
    "coverage_columns": "Effort that is coverage",
    "planned_effort_column": "Planned effort column",
    "tests_planned_column": "Tests planned column",
    "tests_run_column": "Tests run column",
    "tests_passed_column": "Tests passed column",
    "tests_left_column": "Tests remaining column",
    "tests_cumulative": "The tests are running totals",
    "tests_repeated": "Each row is a run of the same tests",
    "tests_result_columns": "Test result columns",
    "tests_key_columns": "Tests are told apart by",
    "tests_sheets": "Sheets of tests",
    "date_order": "Dates are written",
    "decimal": "Decimal mark",
    "header_row": "Row of the column names (0 for none)",
    "across": "Time runs across the columns",
    "delimiter": "Columns are separated by",
    "encoding": "Encoding",
}


@dataclass(frozen=True)
class Choice:
    """An option that matters for this file. `value` is the one in force, or None if it is still open."""

    option: str
    label: str
    value: object
    alternatives: tuple[object, ...] = ()
    # Further columns that the guess uses beside `value`.
    also: tuple[str, ...] = ()

    @property
    def is_role(self) -> bool:
        """Whether it says which column plays a part."""
        return self.option.endswith(("_column", "_columns")) and self.option != "coverage_columns"

    @property
    def names(self) -> tuple[str, ...]:
        values = self.value if isinstance(self.value, tuple | list) else (self.value,)
        return tuple(str(each) for each in values if each not in (None, NO_COLUMN))


@dataclass(frozen=True)
class Category:
    """A column to filter on, with its values and how many rows have each, commonest first."""

    column: str
    values: tuple[str, ...]
    sizes: tuple[int, ...]


@dataclass(frozen=True)
class Reading:
    """Either `history` or `error`, with the choices met before the reading ended."""

    history: History | None
    error: ReadError | None
    choices: tuple[Choice, ...]
    categories: tuple[Category, ...]
    # Whatever could reverse the verdict.
    doubts: tuple[str, ...] = ()
    # What the file holds before any selection. It is there even if the selection left nothing.
    source: Source | None = None
    selection: Selection = field(default_factory=Selection)
    left_out: tuple[LeftOut, ...] = ()
    # The options without the filters whose values could be people or titles, and those filters' columns.
    shareable: ReadOptions = field(default_factory=ReadOptions)
    withheld: tuple[str, ...] = ()
    # Whether the file is nothing but a test sheet.
    is_test_sheet: bool = False


@dataclass
class Decisions:
    options: ReadOptions
    # Listing a large export's categories takes time that only a form repays.
    lists_categories: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)
    categories: list[Category] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    # How many rows the files of faults have, without the empty ones.
    rows: int = 0
    source: Source | None = None
    # The filters, as the options spell them, that are known to name no person and no title.
    impersonal: set[str] = field(default_factory=set)
    has_test_sheet: bool = False
    is_test_sheet: bool = False
    progress: Progress | None = None

    @property
    def selection(self) -> Selection:
        """The selection that the options make.

        A table's start and end say how to read its rows, so they are part of the source.
        """
        chosen = Selection(**{each.name: getattr(self.options, each.name) for each in fields(Selection)})
        return replace(chosen, start=None, end=None) if isinstance(self.source, History) else chosen

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def doubt(self, sentence: str, answers: Mapping[str, Any] = {}) -> None:
        if sentence not in self.doubts:
            self.doubts.append(Doubt(sentence, answers))
        self.note(sentence)

    def trial(self, **options: Any) -> "Decisions":
        """Give a copy for a reading that may be thrown away."""
        return Decisions(replace(self.options, **options) if options else self.options)

    def leave_out(self, reason: str, count: int, rows: str, cells: Callable[[], Cells] | None = None) -> None:
        """Enter rows in the ledger. This is the only way in which a rule may drop one."""
        label = getattr(reason, "shared", reason)
        entry = LeftOut(reason[:1].upper() + reason[1:], count, rows, label=label, cells=cells)
        if entry not in self.left_out:
            self.left_out.append(entry)
        kind = "left_out_rows" if len(rows) <= _FEW_ROWS else "left_out_many"
        self.note(say(kind, n=count, rows=rows, reason=reason))

    def guess(self, option: str, sentence: str) -> None:
        """A note that is due only if the user left `option` to the reader."""
        if getattr(self.options, option) is None:
            self.note(sentence)

    def offer(
        self, option: str, value: object, alternatives: Iterable[object] = (), also: tuple[str, ...] = ()
    ) -> None:
        self.choices[option] = Choice(option, OPTION_TITLES[option], value, tuple(alternatives), also)

    def ask(self, option: str, problem: str, alternatives: Iterable[object] = ()) -> ReadError:
        """The error for a matter that only the user can settle."""
        choices = tuple(alternatives)
        self.offer(option, None, choices)
        return ReadError(problem, option, choices, asks=True)

    def adopt(self, other: "Decisions", place: str = "") -> None:
        """Take over the decisions of a trial that holds.

        If it read only one `place`, its choices are not the whole's.
        """
        for doubt in other.doubts:
            self.doubt(_placed(doubt, place))
        for note in other.notes:
            self.note(_placed(note, place))
        self.left_out += [replace(it, rows=f"{it.rows} of {place}") if place else it for it in other.left_out]
        self.rows += other.rows
        self.choices |= {} if place else other.choices
        if other.has_test_sheet and not self.has_test_sheet:
            self.has_test_sheet, self.progress = True, other.progress

    def reading(self, history: History | None, error: ReadError | None) -> Reading:
        choices = tuple(self.choices[option] for option in OPTION_TITLES if option in self.choices)
        doubts = history.doubts if history else tuple(self.doubts)
        read = history, error, choices, tuple(self.categories), doubts, self.source, self.selection
        return Reading(*read, tuple(self.left_out), *self._shareable(), self.is_test_sheet)

    def _shareable(self) -> tuple[ReadOptions, tuple[str, ...]]:
        """The options that name no person and no title, and the columns of the others."""
        options, types = self.options, self.source.types if isinstance(self.source, FaultLog) else ()
        private = [item for name in FILTERS for item in getattr(options, name) if item not in self.impersonal]
        shared: dict[str, Any] = {
            name: [it for it in getattr(options, name) if it not in private] for name in FILTERS
        }
        secret = {each.name: each for each in types if each.is_private}
        shared["types"] = [(name, meaning) for name, meaning in options.types if name not in secret]
        columns = [item.partition("=")[0] for item in private]
        columns += [each.column for each in secret.values() if each.basis == "user"]
        return replace(options, **shared), tuple(dict.fromkeys(columns))


def _placed(message: str, place: str) -> str:
    """Give the message again, beginning with the file or the sheet that it is about."""
    placed = say("in_place", place=place, message=message)
    vars(placed).update(getattr(message, "__dict__", {}))
    return placed if place else message
