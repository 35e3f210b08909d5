"""Count a ticket once, whether one table lists it twice or several files do."""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from srgm.messages import say
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import having
from srgm.reading.layouts.tickets.meanings import is_setback, state_of
from srgm.reading.layouts.tickets.states import States
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.values import read_days

_NEVER = np.iinfo(np.int64).min
_NEAR_TICKETS = 200
_MIDNIGHT = re.compile(r"[ T]00:00(?::00)?$")


def title_columns(table: RawTable) -> list[RawColumn]:
    return table.columns_named(v.TITLE) or [c for c in table.columns if c.is_free_text and not c.holds_keys]


def key_columns(table: RawTable) -> list[RawColumn]:
    """The columns that are named as identifiers; or else the first, if it looks like one."""
    first = table.columns[0]
    is_key = first.holds_keys or (first.kind is Kind.NUMBER and bool(title_columns(table)))
    keys = table.columns_named(v.IDENTIFIER) or ([first] if is_key else [])
    return [key for key in keys if key.sample]


class Repeats(NamedTuple):
    # All but the latest row of each ticket.
    superseded: Mask
    # Those of them that are not closed and say something else than the latest, with no sign of being older.
    contested: Mask


def listed_twice(table: RawTable, days: Days, states: States, decisions: Decisions) -> Repeats:
    """The rows of one table that repeat a ticket. A closed row goes before an open one of the same day."""
    nothing = np.zeros(len(table), dtype=bool)
    if (ticket := _ticket_of_each_row(table, days)) is None:
        return Repeats(nothing, nothing)
    is_closed = nothing if states.is_closed is None else states.is_closed
    superseded = _superseded(ticket, is_closed, _latest_days(table, days.astype(np.int64), decisions))
    latest_row = _latest_rows(ticket, superseded)
    deciding = (
        v.STATUS,
        v.TYPE,
        v.SEVERITY_WORD,
        v.PRIORITY_WORD,
        v.COMPONENT,
        v.FOUND_VERSION,
        v.FIX_VERSION,
    )
    differs = is_closed != is_closed[latest_row]
    for column in table.columns_named(*deciding):
        differs |= column.codes != column.codes[latest_row]
    is_older = states.columns.updated < states.columns.updated[latest_row]
    return Repeats(superseded, superseded & differs & ~is_closed & ~is_older)


def _ticket_of_each_row(table: RawTable, days: Days) -> Indices | None:
    """A number that rows share if their key and day agree. None if no two do."""
    keys, titles = key_columns(table), title_columns(table)
    if not keys or any(pc.count_distinct(key.cells).as_py() == len(table) for key in keys):
        return None
    key = max(keys, key=lambda column: len(column.distinct[0]))
    ticket = _groups(days.astype(np.int64), key.codes)
    # A key that many days share, such as "Project ID", would make one day's tickets look like one ticket.
    each_key_has_one_day = ticket.max() + 1 == len(key.distinct[0])
    if 2 * len(key.distinct[0]) < len(table) and not (each_key_has_one_day and titles):
        return None
    if titles and (not key.holds_keys or key.is_named(v.TEST_KEY)):
        # A title may be edited between two exports. If most differ, the key is a project's or a test's.
        titled = _groups(ticket, titles[0].codes)
        repeats, repeats_with_title = (len(table) - 1 - each.max() for each in (ticket, titled))
        if 2 * repeats_with_title <= repeats:
            ticket = titled
    rows_of_their_own = len(table) + np.arange(len(table))
    return np.where(key.filled, ticket, rows_of_their_own)


def _latest_rows(ticket: Indices, superseded: Mask) -> Indices:
    """For each row, the one that stands for its ticket."""
    row_of_ticket = np.zeros(ticket.max() + 1, dtype=np.intp)
    row_of_ticket[ticket[~superseded]] = np.flatnonzero(~superseded)
    return row_of_ticket[ticket]


def _superseded(ticket: Indices, *recency: Indices | Mask) -> Mask:
    """All but the latest row of each ticket. The weightiest measure of recency comes last."""
    order = np.lexsort((*recency, ticket))
    earlier = np.zeros(len(ticket), dtype=bool)
    earlier[order[:-1]] = ticket[order[:-1]] == ticket[order[1:]]
    return earlier


def _latest_days(
    table: RawTable,
    created: Indices,
    decisions: Decisions,
    named: tuple[re.Pattern[str], ...] = (v.LATER_DATE,),
) -> Indices:
    """The last day on which anything happened to each row."""
    latest = created
    for column in table.columns_named(*named):
        if column.holds_dates and not column.is_named(v.DEADLINE):
            with suppress(ReadError):
                latest = np.maximum(latest, read_days(table, column, decisions.trial()).astype(np.int64))
    return latest


def _groups(first: Indices, *others: Indices) -> Indices:
    """A number from 0 for each different combination of codes."""
    groups = np.unique(first, return_inverse=True)[1]
    for codes in others:
        groups = np.unique(groups * (codes.max() + 1) + codes, return_inverse=True)[1]
    return groups


def without_shared_tickets(
    table: RawTable, owners: Indices, labels: list[str], created: RawColumn, decisions: Decisions
) -> tuple[RawTable, list[bool]]:
    """The joined table with each ticket once, and which files could be pages of the largest.

    Such a file has other tickets, of the same projects. `owners` gives the file of each row.
    """
    days = read_days(table, created, decisions).astype(np.int64)
    largest_first = np.argsort(-np.bincount(owners), kind="stable")
    files = [np.flatnonzero((owners == index) & (days != _NEVER)) for index in largest_first]
    key, rows = _key(table, files), _Rows(table, created, days, files)
    own = np.arange(len(table))
    # Each row points to the first row of its ticket.
    ticket = rows.matched_by_key(key) if key else own
    keys_only_number_rows = key is not None and sum(key.take(each).numbers_rows for each in files) > 1
    if key is None or (keys_only_number_rows and np.all(ticket == own)):
        ticket = rows.matched_by_cells(key, decisions)
    earlier = _superseded(ticket, owners, *_recency(table, owners, days, decisions))
    if key and key.holds_keys:
        # A short list of reopened tickets looks older than it is, so such a row is left to `listed_twice`.
        earlier &= ~_reopened_elsewhere(table, days, key, _latest_rows(ticket, earlier), owners)
    projects = [_projects(key, owners == at) for at in range(len(labels))]
    new = np.bincount(owners, ticket == own)
    adds = [bool(new[at] and each & projects[largest_first[0]]) for at, each in enumerate(projects)]
    _doubt_skipped_pages(days, files, [labels[index] for index in largest_first], decisions)
    return table.without(earlier, say("in_another_file"), decisions), adds


def _reopened_elsewhere(
    table: RawTable, days: Indices, key: RawColumn, latest_row: Indices, owners: Indices
) -> Mask:
    """The rows that say "Reopened", where a file that is several times as long says something else."""
    is_reopened = having(table, table.columns_named(v.STATUS), _says_reopened)
    is_same_ticket = (days == days[latest_row]) & (key.codes == key.codes[latest_row])
    sizes = np.bincount(owners)[owners]
    return is_reopened & ~is_reopened[latest_row] & is_same_ticket & (4 * sizes < sizes[latest_row])


def lists_further_open_faults(other: RawTable, table: RawTable) -> bool:
    """Whether another sheet is a list of faults, with an open one that the table lacks, or a reopened one."""
    statuses = other.columns_named(v.STATUS)[:1]
    has_severity = other.columns_named(v.SEVERITY_NAME) or (
        other.columns_named(v.PRIORITY_NAME) and other.columns_named(v.TITLE)
    )
    if not (statuses and has_severity):
        return False
    # Two lists may both number their tickets from 1, so a bare number tells nothing.
    theirs, ours = (
        [*title_columns(each), *(key for key in key_columns(each) if key.holds_keys)]
        for each in (other, table)
    )
    known = {text for column in ours for text in column.distinct[0] if text}
    is_new = ~having(other, theirs, known.__contains__)
    is_open = having(other, statuses, lambda text: state_of(text) in ("open", "deferred"))
    were_reopened = having(table, table.columns_named(v.STATUS), _says_reopened)
    known_as_reopened = {text for column in ours for text in column.take(were_reopened).distinct[0] if text}
    is_reopened = having(other, statuses, _says_reopened) & ~having(
        other, theirs, known_as_reopened.__contains__
    )
    return bool(np.any(is_open & is_new | is_reopened))


def _says_reopened(status: str) -> bool:
    return state_of(status) == "open" and is_setback(status)


def _projects(key: RawColumn | None, chosen: Mask) -> set[str]:
    """What stands before the number in keys such as APP-12."""
    if key is None:
        return {""}
    prefixes = pc.replace_substring_regex(key.cells.filter(chosen), r"^(\pL\w*-)?.*", r"\1")
    return set(prefixes.unique().to_pylist())


def _doubt_skipped_pages(
    days: Indices, files: list[Indices], labels: list[str], decisions: Decisions
) -> None:
    """Doubt a long gap between two pages, since one that was skipped would pass for a quiet time."""
    spans = [(np.sort(days[rows]), label) for rows, label in zip(files, labels, strict=True) if len(rows) > 1]
    spans.sort(key=lambda span: span[0][0])
    for index, (later, label) in enumerate(spans[1:], start=1):
        earlier, other = max(spans[:index], key=lambda span: span[0][-1])
        near = (earlier[-_NEAR_TICKETS:], later[:_NEAR_TICKETS])
        longest = max(int(np.diff(part).max()) for part in near)
        is_paged = any(len(part) >= 20 and len(part) % 5 == 0 for part in (earlier, later))
        if is_paged and (gap := int(later[0] - earlier[-1])) > max(3 * longest, 5):
            decisions.doubt(say("gap_between_files", n=gap - 1, earlier=other, later=label))


def _key(table: RawTable, files: list[Indices]) -> RawColumn | None:
    """The identifier that tells each file's rows apart. Row numbers do so too, but have fewer values."""

    def merit(column: RawColumn) -> tuple[int, int]:
        codes, filled = column.codes, column.filled
        return sum(len(np.unique(codes[rows][filled[rows]])) for rows in files), len(column.distinct[0])

    keys = [key for key in table.columns_named(v.IDENTIFIER) if _in_all(key, files)]
    best = max(keys, key=merit, default=None)
    return best if best and 2 * merit(best)[0] > sum(map(len, files)) else None


def _in_all(column: RawColumn, files: list[Indices]) -> bool:
    return all(column.filled[rows].any() for rows in files if len(rows))


class _Rows:
    """The rows of several files, the largest file first."""

    def __init__(self, table: RawTable, created: RawColumn, days: Indices, files: list[Indices]) -> None:
        self.table, self.created, self.days, self.files = table, created, days, files
        self.title = next((column for column in table.columns_named(v.TITLE) if _in_all(column, files)), None)
        self.is_timed = created.where(lambda text: ":" in text and not _MIDNIGHT.search(text))

    def matched_by_key(self, key: RawColumn) -> Indices:
        """The first row of each row's ticket.

        Two teams may each have a ticket 1, so equal keys must be borne out by dates and titles.
        """
        ticket, moments = np.arange(len(self.table)), self.created.codes
        files = [rows[key.filled[rows]] for rows in self.files]
        pairs = [(earlier, rows) for place, rows in enumerate(files) for earlier in files[:place]]
        for others, rows in pairs:
            row_of_key = np.full(len(key.distinct[0]), -1)
            row_of_key[key.codes[others]] = others
            match = row_of_key[key.codes[rows]]
            own, match = rows[match >= 0], match[match >= 0]
            apart = np.abs(self.days[own] - self.days[match])
            agree = apart == 0
            if self.title:
                # Separate lists share most numbers of the shorter one; pages share a few, at their ends.
                agree &= 2 * len(own) < len(rows)
                # Two formats may write one moment in different time zones.
                agree |= _same_titles(self.title, own, match) & (apart <= 1)
                agree |= (moments[own] == moments[match]) & self.is_timed[own]
            agree |= 2 * agree.sum() > len(own)
            ticket[own[agree]] = ticket[match[agree]]
        return ticket

    def matched_by_cells(self, numbering: RawColumn | None, decisions: Decisions) -> Indices:
        """The first row of each row's ticket, where there are no keys to go by.

        Rows that are alike count as often as the one file with the most of them has them.
        """
        table, is_telling = self.table, bool(self.title) or self.is_timed.mean() > 0.5
        changing = (
            table.columns_named(v.STATUS, v.LATER_DATE, v.TICKET_DETAIL, v.LABELS) if is_telling else []
        )
        lasting = [c for c in table.columns if c not in (numbering, self.created, *changing)]
        moments = self.days if self.title else np.where(self.is_timed, -1 - self.created.codes, self.days)
        looks = _groups(moments, *(c.codes for c in lasting if _in_all(c, self.files))).tolist()
        ticket, firsts = np.arange(len(table)), dict[tuple[int, int], int]()
        for rows in self.files:
            met = Counter[int]()
            for row in rows.tolist():
                met[looks[row]] += 1
                ticket[row] = firsts.setdefault((looks[row], met[looks[row]]), row)
        repeats = int(np.sum(ticket != np.arange(len(table))))
        if repeats and not is_telling and not _are_one_list(self.days, self.files, ticket):
            decisions.doubt(say("rows_matched_without_keys", n=repeats))
        return ticket


def _same_titles(title: RawColumn, rows: Indices, others: Indices) -> Mask:
    """Whether pairs of rows have one title. Jira's XML puts the key before it."""
    texts, codes = title.distinct
    pairs = ((texts[a], texts[b]) for a, b in zip(codes[rows].tolist(), codes[others].tolist(), strict=True))
    return np.array([a == b or a.endswith(f"] {b}") or b.endswith(f"] {a}") for a, b in pairs], dtype=bool)


def _are_one_list(days: Indices, files: list[Indices], ticket: Indices) -> bool:
    """Whether the files share some whole days and agree on all of them, as parts of one list do."""
    spans = [(days[rows].min(), days[rows].max()) for rows in files if len(rows)]
    covers = np.sum([(days > first) & (days < last) for first, last in spans], axis=0)
    return bool(np.any(covers > 1) and np.all(np.bincount(ticket)[ticket] >= covers))


def _recency(table: RawTable, owners: Indices, days: Indices, decisions: Decisions) -> tuple[Indices, ...]:
    """How late a row's state is, weightiest last: its own latest date, its file's newest ticket, and the
    later of the two. A reopened ticket has lost its date of closing, so its own dates cannot decide.
    """

    def of_file(moments: Indices) -> Indices:
        return np.array([moments[owners == at].max(initial=_NEVER) for at in range(owners.max() + 1)])[owners]

    latest, newest = _latest_days(table, days, decisions), of_file(days)
    if np.all(newest == newest[0]):
        # No ticket came between the exports, so the last closing or update tells which is the later.
        return latest, of_file(_latest_days(table, days, decisions, (v.CLOSING, v.UPDATED)))
    return latest, newest, np.maximum(newest, latest)
