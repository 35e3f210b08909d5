"""Whether each ticket is open, and when it was closed or last touched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from srgm.fault_log import NEVER
from srgm.numerics.arrays import Days, Mask
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import column_for, is_few_valued
from srgm.reading.layouts.periods import STRAY_DAYS
from srgm.reading.layouts.tickets.meanings import State, state_of
from srgm.reading.layouts.tickets.unknowns import is_explained
from srgm.reading.tables.dates import holds_dates, read_days
from srgm.reading.tables.table import Column, Table

_TICKS = frozenset("xX✓✔☑✅")


@dataclass(frozen=True)
class States:
    status: Column | None
    # None if the file does not say.
    is_closed: Mask | None
    # NEVER where there is no such day, or it cannot be read.
    closed: Days
    updated: Days
    has_closing_column: bool


def read_states(table: Table, created: Column, found: Days, decisions: Decisions) -> States:
    texts = table.of_kind(Kind.TEXT)
    status = column_for("status_column", table, _status_columns(table), texts, decisions)
    says_open = _saying(status, State.OPEN) if status else np.zeros(len(table), dtype=bool)
    says_closed = _saying(status, State.CLOSED, State.REJECTED) if status else np.zeros_like(says_open)
    if not status and not decisions.options.status_column and (flag := next(filter(_is_flag, texts), None)):
        decisions.note(f"{quoted(flag.name)} was taken to say whether each ticket is closed.")
        ticked = flag.where(lambda text: text in _TICKS)
        says_closed = ticked | flag.where(lambda text: v.YES.match(v.words(text)))
        says_open = ~ticked if ticked.any() else flag.where(lambda text: v.NO.match(v.words(text)))
    dates = [column for column in table.columns if column is not created and holds_dates(column)]
    closing = _closing_columns(table, dates, says_open, says_closed, decisions)

    closed, is_closed = np.full(len(table), NEVER), says_closed.copy()
    for column in closing:
        days = _later_days(table, column, found, decisions)
        # A ticket is closed once it is fixed, so its earliest day counts.
        closed = np.fmin(closed, days)
        is_closed |= ~np.isnat(days)
        # Something like a date, even if it cannot be read, says that the ticket was closed.
        is_closed[~is_closed] = column.take(~is_closed).where(_is_spoiled_date)
    for column in table.saying(v.RESOLUTION) if status else ():
        is_closed |= is_few_valued(column, 200) and _saying(column, State.CLOSED, State.REJECTED)
    # A ticket that was reopened may keep its old resolution and date.
    is_closed &= ~says_open
    if status and status.says(v.RESOLUTION, v.REASON):
        is_told = _saying(status, State.CLOSED).any()
    else:
        is_told = 2 * np.sum(says_open | is_closed) > len(table)
    updates = [column for column in dates if column.says(v.UPDATED) and column not in closing]
    latest = min(updates, key=lambda column: len(column.words), default=None)
    return States(
        status,
        is_closed if closing or is_told else None,
        np.where(is_closed, closed, NEVER),
        _later_days(table, latest, found, decisions) if latest else np.full(len(table), NEVER),
        bool(closing),
    )


def _status_columns(table: Table) -> Iterator[Column]:
    """Best first: named as the status, holding statuses under any other name, or named as the resolution."""
    texts = table.of_kind(Kind.TEXT)
    named = [column for column in texts if column.says(v.STATUS) and is_few_valued(column, 200)]
    # "State" may be a place, so a column whose values are known goes first.
    yield from sorted(
        (c for c in named if not c.says(v.RESOLUTION, v.REASON)), key=lambda c: not _are_states(c)
    )
    yield from (
        c for c in texts if c not in named and not is_explained(c) and is_few_valued(c) and _are_states(c)
    )
    yield from named


def _is_flag(column: Column) -> bool:
    """Yes or no under "Fixed?", but not under "Fixed in time?"."""
    is_named = column.says(v.CLOSING) and len(v.CLOSING.sub("", column.words).strip()) <= 2
    if not is_named or column.says(v.STILL_OPEN, v.NEGATION, v.DEADLINE):
        return False
    if set(column.distinct[0]) - _TICKS == {""}:
        return True
    return all(v.YES.match(text) or v.NO.match(text) for text in map(v.words, column.sample))


def _are_states(column: Column) -> bool:
    states = [state_of(text) for text in column.distinct[0] if text]
    return State.CLOSED in states and 2 * states.count(None) < len(states)


def _closing_columns(
    table: Table, dates: list[Column], says_open: Mask, says_closed: Mask, decisions: Decisions
) -> list[Column]:
    """The columns of the days fixed, resolved and closed. The user's own choice stands alone."""

    def filled(column: Column, rows: Mask) -> float:
        return float(np.mean(pc.binary_length(column.cells).to_numpy()[rows] > 0)) if rows.any() else 0.0

    empty = [c for c in table.of_kind(Kind.BLANK) if c.says(v.TIME) or len(v.CLOSING.sub("", c.words)) < 8]
    empty = [c for c in empty if not c.says(v.RESOLUTION, v.REASON, v.PERSON, v.STRETCH, v.TITLE, v.ASPECT)]
    named = [c for c in dates + empty if c.says(v.CLOSING) and not c.says(v.DEADLINE, v.CREATED)]
    # A date that open tickets have too is when they are due.
    named = [column for column in named if filled(column, says_open) < 0.75] or named
    named.sort(key=lambda column: (column in empty, len(column.words)))
    if not named and says_open.any():
        unknown = [column for column in dates if not column.says(v.LATER_DATE, v.CREATED, v.DETECTED)]
        named = [c for c in unknown if filled(c, says_closed) > 0.9 and filled(c, says_open) < 0.1][:1]
    column = column_for("closed_column", table, named, dates, decisions)
    if column:
        decisions.guess("closed_column", f"The day of closing was read from {quoted(column.name)}.")
    return named if named[:1] == [column] else [column] if column else []


def _later_days(table: Table, column: Column, found: Days, decisions: Decisions) -> Days:
    """No day precedes its ticket's creation. Placeholders such as 1970-01-01 and 9999-12-31 are no days."""
    order = decisions.choices.get("date_order")
    options = replace(decisions.options, date_order=order.value) if order else decisions.options  # type: ignore[arg-type]
    try:
        days = read_days(table, column, Decisions(options))
    except ReadError as error:
        decisions.note(f"The dates in {quoted(column.name)} were not used. {error}")
        decisions.offer("date_order", None, error.choices)
        return np.full(len(table), NEVER)
    plausible = (days > found - STRAY_DAYS) & (days < found.max() + STRAY_DAYS)
    return np.where(plausible, np.maximum(days, found), NEVER)


def _is_spoiled_date(text: str) -> bool:
    return bool(re.search("[1-9]", text)) and not re.search(r"9999|0001|1899|190[01]|1969|1970", text)


def _saying(column: Column, *states: State) -> Mask:
    return column.where(lambda text: state_of(text) in states)
