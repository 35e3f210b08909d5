"""Which kind of table this is, and which of its columns says when."""

import re
from dataclasses import dataclass

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Days
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.counts.columns import count_and_time_columns, no_faults
from srgm.reading.options import LAYOUTS
from srgm.reading.tables.table import RawColumn, RawTable, names
from srgm.reading.tables.traits import (
    Rank,
    count_rank,
    event_column,
    indicator_column,
    is_timed,
    numbers_after,
    other_words,
)
from srgm.reading.tables.values import read_days

# Without column names, "counts" above this are as likely to be times.
_USUAL_COUNT = 60
_AMOUNT = re.compile(r"\d[\d.,]*(?: ?[^\d.,]{1,15}(?:\d+\D{0,15})?)?")
# The first rows show a table's shape well enough.
_ROWS_SEEN, _FEWEST_ROWS, _MOST_CODES = 300, 4, 5
_LEAST_KEY = 1000
_SINGULAR = ("bug", "issue", "ticket", "defect", "failure", "fault", "incident")
_HOW_MANY = re.compile(r"\b(?:number|num|no|nr|of)\b|[#数數]")


@dataclass(frozen=True)
class Plan:
    layout: str
    time: str | None
    counts: tuple[str, ...] = ()
    # Whether the file's own column names said so, which tells a workbook's data from its cover sheet.
    by_name: bool = False


def plan_reading(table: RawTable, decisions: Decisions) -> Plan:
    options = decisions.options
    decisions.offer("layout", options.layout, LAYOUTS)
    decisions.offer("time_column", None, names(table.columns))
    time = table.chosen("time_column", options.time_column, decisions) if options.time_column else None
    given_layout = options.layout or ("counts" if options.count_columns else None)
    layout = given_layout or _Rules(table, time, decisions).layout()
    decisions.offer("layout", layout, LAYOUTS)
    if layout == "counts":
        counts, time = count_and_time_columns(table, time, decisions)
        by_name = time is not None and all(map(count_rank, counts))
        plan = Plan(layout, time.name if time else None, names(counts), by_name)
    elif layout == "tickets":
        time = time or creation_date(table, decisions)
        plan = Plan(layout, time.name, by_name=time.is_named(v.CREATED, v.DETECTED))
    else:
        time = time or _failure_clock(table, layout, decisions)
        plan = Plan(layout, time.name, by_name=time.is_named(v.FAILURE_TIME, v.GAP, v.TIME))
    decisions.offer("time_column", plan.time, names(table.columns))
    return plan


class _Rules:
    """Each rule names the layout, or leaves it to the next."""

    def __init__(self, table: RawTable, time: RawColumn | None, decisions: Decisions) -> None:
        self.table, self.time, self.decisions = table, time, decisions
        self.counts = [column for column in table.numeric if count_rank(column)]

    def layout(self) -> str:
        rules = (self.srats, self.unreadable_count, self.named_clock, self.dated, self.worded)
        return next(filter(None, (rule() for rule in rules)), None) or self.bare_numbers()

    def srats(self) -> str | None:
        if self.table.dated or not indicator_column(self.table):
            return None
        faults = self.counts or ([] if self.table.has_header else self.table.numeric[1:2])
        return "counts" if any(column.numbers.any() for column in faults) else "gaps"

    def unreadable_count(self) -> str | None:
        """A column named as faults, but empty or written like "12 bugs". Its rows are no tickets."""
        if self.counts or ticket_signs(self.table) >= 2:
            return None
        named = [column for column in self.table.columns if count_rank(column) >= Rank.FOUND]
        is_worded = any(c.kind is Kind.TEXT and all(map(_AMOUNT.fullmatch, c.sample)) for c in named)
        is_empty = any(c.kind is Kind.BLANK for c in named)
        has_titles = any(column.is_free_text for column in self.table.columns)
        return "counts" if is_worded or (is_empty and not has_titles) else None

    def named_clock(self) -> str | None:
        clocks = [
            c for c in self.table.numeric if c.is_named(v.FAILURE_TIME, v.GAP) and self.time in (None, c)
        ]
        # Beside SFRAT's own columns of failure times, only its own columns of counts can be counts.
        is_sfrat = len({"fn", "if", "ft"} & {column.words for column in self.table.numeric}) > 1
        counts = [column for column in self.counts if not is_sfrat or column.words in ("fc", "cfc")]
        if not clocks or not all(c.numbers_rows or np.all(c.numbers == 1) for c in counts):
            return None
        clocks = [column for column in clocks if column.words in ("if", "ft")] or clocks
        return "gaps" if all(column.is_named(v.GAP) for column in clocks) else "times"

    def dated(self) -> str | None:
        if not self.table.dated or self.time not in (None, *self.table.dated):
            return None
        dates = self.time or max(self.table.dated, key=lambda column: len(column.sample))
        return "tickets" if lists_tickets(self.table, dates, self.counts, self.decisions) else "counts"

    def worded(self) -> str | None:
        has_unread_dates = any(column.kind is Kind.TEXT for column in self.table.columns_named(v.CREATED))
        if not self.counts and (ticket_signs(self.table) >= 2 or has_unread_dates):
            return "tickets"
        return ("counts" if self.table.numeric else "tickets") if self.table.of_kind(Kind.LABEL) else None

    def bare_numbers(self) -> str:
        table, counts, events = self.table, self.counts, event_column(self.table)
        numeric = [column for column in table.numeric if column is not events]
        if not numeric or (len(numeric) == 1 and not counts and numeric[0].numbers_rows):
            raise no_faults(table, self.decisions)
        numbered = [column for column in numeric if column.numbers_rows or column.is_named(v.IDENTIFIER)]
        first, *others = [column for column in numeric if column not in numbered] or numeric[-1:]
        # Faults that go 1, 2, 3 beside uneven times are one failure a row.
        is_serial = len(numeric) == 2 and counts == numbered != [] and not first.is_even
        if counts and not (is_serial and (len(table) > 3 or counts[0].words in ("failure", "fault"))):
            return "counts"
        if is_serial or _counts_no_periods(first, numeric, bool(others)):
            return self.times_or_gaps(first, is_serial)
        total = np.abs(first.numbers).max(initial=0) if first.rises else np.abs(first.numbers).sum()
        if not table.has_header and numbered and total > _USUAL_COUNT * len(table):
            raise self.decisions.ask("layout", say("unnamed_layout", column=first.name), LAYOUTS[:3])
        return "counts"

    def times_or_gaps(self, column: RawColumn, is_serial: bool) -> str:
        if column.rises:
            self.decisions.note(say("taken_as_times", column=column.name))
            return "times"
        falls = np.mean(column.steps < 0) if len(column.steps) else 0
        if (is_serial or is_timed(column)) and len(column.steps) > 3 and falls <= 0.2:
            # Reading them as times names the one that goes back.
            return "times"
        if (is_timed(column) or not column.is_whole) and 0.2 < falls < 1:
            self.decisions.note(say("taken_as_gaps", column=column.name))
            return "gaps"
        raise self.decisions.ask("layout", say("unclear_layout", column=column.name), LAYOUTS[:3])


def _counts_no_periods(first: RawColumn, numeric: list[RawColumn], has_others: bool) -> bool:
    is_alone = not has_others and not any(is_timed(column) for column in numeric if column is not first)
    is_clock = is_timed(first) or len(numeric) == 1 or not first.is_whole
    return (is_alone and is_clock) or any(column.is_named(v.FAILURE_NUMBER) for column in numeric)


def _failure_clock(table: RawTable, layout: str, decisions: Decisions) -> RawColumn:
    def unlikeliness(column: RawColumn) -> tuple[bool, ...]:
        is_gap, is_serial = column.is_named(v.GAP), column.is_named(v.FAILURE_NUMBER)
        if layout == "gaps" if is_gap else column.is_named(v.FAILURE_TIME):
            # A helper column such as "FT (min)" gives way to the one that it was worked out from.
            return False, column.words != ("if" if layout == "gaps" else "ft"), not is_gap
        if column.is_named(v.TIME) and not is_serial:
            return True, False
        is_serial = is_serial or column.numbers_rows or column.is_named(v.IDENTIFIER)
        return True, True, is_serial, is_serial or layout == "gaps" or not column.rises

    if not table.numeric:
        raise decisions.ask("time_column", say("no_times"), names(table.columns))
    return min(table.numeric, key=unlikeliness)


def ticket_signs(table: RawTable) -> int:
    textual = (v.TITLE, v.TYPE, v.STATUS, v.TICKET_DETAIL, v.LABELS)
    signs = sum(any(c.kind is not Kind.NUMBER for c in table.columns_named(pattern)) for pattern in textual)
    return signs + bool(table.columns_named(v.IDENTIFIER))


def lists_tickets(table: RawTable, dates: RawColumn, counts: list[RawColumn], decisions: Decisions) -> bool:
    if ticket_signs(table) >= 2 and any(column.is_named(v.CREATED) for column in table.dated):
        return True
    shape = _Shape(table, dates, decisions)
    return shape.has_keys or (shape.despite_counts(counts) if counts else shape.without_counts())


class _Shape:
    """Periods come at even steps. Tickets come at any time, each with its own number or its own words."""

    def __init__(self, table: RawTable, dates: RawColumn, decisions: Decisions) -> None:
        self.table, self.dates, self.decisions, self.signs = table, dates, decisions, ticket_signs(table)
        days = _first_days(dates, table, decisions)
        self.rows = np.flatnonzero(~np.isnat(days))
        self.days = days[self.rows].astype(int)
        gaps = np.diff(np.sort(self.days)) if len(self.days) >= _FEWEST_ROWS else np.ones(1)
        usual = np.median(gaps)
        # Months differ in length, and working days skip weekends.
        is_usual = (np.abs(gaps - usual) <= usual / 9) | ((usual == 1) & (gaps == 3))
        self.is_even = bool(usual > 0 and np.mean(is_usual) > 0.8)
        self.repeats = bool(np.mean(gaps == 0) > 0.1)
        self.may_repeat = len(set(dates.sample)) < len(dates.sample) or ":" in "".join(dates.sample)
        texts = [c for c in table.columns if c.is_free_text and not c.is_named(v.STRETCH, v.TIME)]
        self.has_texts = bool(texts)
        self.has_keys = not self.is_even and any(column.holds_keys for column in texts)

    def despite_counts(self, counts: list[RawColumn]) -> bool:
        first = counts[0]
        # A column headed "Bug" may hold ticket numbers.
        is_singular = first.words in _SINGULAR and len(np.unique(first.numbers)) == len(first.numbers)
        by_name = self.signs + self.may_repeat > 0 if is_singular else self.signs >= 3 and self.may_repeat
        if by_name or all(map(self.numbers_tickets, counts)):
            return True
        if self.repeats and len(counts) == 1 and _may_be_keys(first):
            return self.doubt(first, are_tickets=True)
        are_codes = all(map(_may_be_codes, counts))
        if are_codes and self.has_texts and not self.is_even:
            return self.doubt(first, are_tickets=True)
        is_odd = are_codes or (_says_more(first) and self.has_texts and not self.is_even)
        return sum((is_odd, self.has_texts, self.repeats)) >= 2 and self.doubt(first, are_tickets=False)

    def without_counts(self) -> bool:
        table = self.table
        unexplained = [c for c in table.numeric if not c.is_named(v.IDENTIFIER, v.ATTRIBUTE, v.STATUS)]
        unexplained = [column for column in unexplained if not column.numbers_rows]
        unexplained = unexplained if table.has_header else numbers_after(self.dates, table)
        if not unexplained or any(map(self.numbers_tickets, unexplained)):
            return True
        first = unexplained[0]
        is_likely = self.may_repeat and (table.has_header or bool(table.of_kind(Kind.TEXT)) or first.rises)
        is_named = self.signs >= 2 or self.dates.is_named(v.CREATED)
        if is_likely or is_named or (self.has_texts and not self.is_even):
            return self.counts_nothing(first) or self.doubt(first, are_tickets=True)
        return self.has_texts and _may_be_codes(first) and self.doubt(first, are_tickets=False)

    def counts_nothing(self, column: RawColumn) -> bool:
        if (
            not column.is_whole
            or column.is_named(v.EFFORT, v.LENGTH)
            or self.table.columns_named(v.IDENTIFIER)
        ):
            return True
        # Beside titles, numbers that go up by one or two a row are the tickets' own.
        steps = column.steps if column.rises else -column.steps
        is_serial = len(steps) > _FEWEST_ROWS and steps.min() > 0 and np.median(steps) <= 2
        return self.has_texts and bool(self.signs >= 2 or is_serial)

    def numbers_tickets(self, column: RawColumn) -> bool:
        """Whether a column's numbers name the rows, and count nothing."""
        values = column.take(self.rows).numbers
        if len(values) != len(self.days) or column.is_named(v.CUMULATIVE) or np.any(values % 1):
            return False
        # Exports that overlap list some tickets twice.
        values = np.unique(np.column_stack([self.days, values]), axis=0)[:, 1]
        if len(values) < _FEWEST_ROWS or len(np.unique(values)) < 0.95 * len(values):
            return False
        steps = np.diff(np.sort(values))
        rise, start_high = np.mean(np.diff(values) > 0) > 0.9, values.min() > 2 * np.ptp(values)
        if self.is_even:
            return bool(rise and np.all(steps == 1) and (start_high or self.has_texts))
        follow_on = np.mean(steps == 1) > 0.6 and (rise or start_high or len(values) > 20)
        return bool(follow_on or (self.repeats and (rise or (start_high and self.has_texts))))

    def doubt(self, numbers: RawColumn, are_tickets: bool) -> bool:
        sentence = say("may_be_counts" if are_tickets else "may_be_tickets", column=numbers.name)
        adding, listing = {"count_columns": (numbers.name,)}, {"layout": "tickets"}
        self.decisions.doubt(sentence, {"Add up that column": adding, "Each row is one fault": listing})
        return are_tickets


def _may_be_keys(column: RawColumn) -> bool:
    """Faults scatter about their level far more than a database's keys do about theirs."""
    values = column.numbers
    is_high = values.min(initial=np.inf) >= _LEAST_KEY and len(values) > _FEWEST_ROWS
    return bool(is_high and values.min() > 2 * np.ptp(values) and _says_more(column))


def _may_be_codes(column: RawColumn) -> bool:
    """Whether numbers may be codes. A status or a grade has only a few values."""
    return 2 * len(set(column.sample)) < min(len(column.sample), 2 * _MOST_CODES + 1) and _says_more(column)


def _says_more(column: RawColumn) -> bool:
    """Whether a name says something else than how many faults were found, as "Bug impact" does."""
    counting = (v.FOUND, v.AMOUNT, v.CUMULATIVE, v.PER_PERIOD, v.SEVERITY, _HOW_MANY)
    return not column.is_named(*counting) and bool(other_words(column, v.FAULTS))


def _first_days(column: RawColumn, table: RawTable, decisions: Decisions) -> Days:
    try:
        return read_days(table, column.first(_ROWS_SEEN), decisions.trial())
    except ReadError:
        # The order of day and month is asked about later.
        return read_days(table, column.first(_ROWS_SEEN), decisions.trial(date_order="day_first"))


def creation_date(table: RawTable, decisions: Decisions) -> RawColumn:
    early = [column for column in table.dated if not column.is_named(v.LATER_DATE)]
    for pattern in (v.CREATED, v.DETECTED):
        if named := [column for column in early if column.is_named(pattern)]:
            # Jira's "Created" goes before its "Custom field (Account created)".
            return min(named, key=lambda column: len(column.words))
    for column in table.columns_named(v.CREATED):
        if any(map(str.isdigit, "".join(column.sample[:1]))) and not column.is_named(v.IDENTIFIER, v.PERSON):
            return column
    if not early:
        problem = say("only_later_dates" if table.dated else "no_creation_date", columns=names(table.dated))
        raise decisions.ask("time_column", problem, names(table.dated or table.columns))
    # Whatever its name, the creation date is one that every ticket has, and that no other comes before.
    days = np.array([_first_days(column, table, decisions) for column in early])
    is_first = (days == np.fmin.reduce(days)).all(axis=1) | (len(early) == 1)
    if not is_first.any():
        raise decisions.ask("time_column", say("several_creation_dates"), names(early))
    first = early[np.argmax(is_first)]
    if len(table.dated) == 1 and _may_date_the_fix(table, first, days[0]):
        answers = {"It is the day found": {"time_column": first.name}}
        decisions.doubt(say("may_be_day_of_fix", column=first.name), answers)
    elif len(table.columns) > 1:
        decisions.note(say("taken_as_day_found", column=first.name))
    return first


def _may_date_the_fix(table: RawTable, dates: RawColumn, days: Days) -> bool:
    """Whether a column may date the fix, and not the finding.

    A lone date that is named after some event, and behaves as a fix's does. "Date" itself is trusted.
    """
    if not (event := other_words(dates, v.TIME, v.FAULTS, _HOW_MANY, *v.PERIOD_UNITS.values())):
        return False
    # Such as "Action taken" beside "Action taken date".
    if any(column.words == event and column.is_free_text for column in table.columns):
        return True
    is_dated = np.flatnonzero(~np.isnat(days))
    # Only what is closed has a day of closing.
    statuses = [column.take(is_dated).distinct[0] for column in table.columns_named(v.STATUS)]
    if any(all(v.IS_CLOSED.search(v.words(text)) for text in texts) for texts in statuses):
        return True
    # Tickets are numbered as they are found, but fixed in any order.
    serials = (c.take(is_dated).numbers for c in table.numeric if c.is_named(v.IDENTIFIER))
    steps = (np.diff(days[is_dated][np.argsort(each)]) for each in serials if len(each) == len(is_dated))
    return any(4 * np.sum(each.astype(int) < 0) > len(each) > _FEWEST_ROWS for each in steps)
