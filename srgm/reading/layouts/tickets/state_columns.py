"""The columns that say whether a ticket is done, and when it was closed or last touched."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import NEVER
from srgm.messages import say
from srgm.numerics.arrays import Days, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import (
    are_labels,
    column_for,
    having,
    is_explained,
    is_few_valued,
    starts_few_valued,
    tally,
)
from srgm.reading.layouts.periods import STRAY_SPAN
from srgm.reading.layouts.tickets.meanings import DONE, state_of, wording_of
from srgm.reading.options import NO_COLUMN
from srgm.reading.tables.table import RawColumn, RawTable, names, not_named
from srgm.reading.tables.traits import other_words
from srgm.reading.tables.values import read_days

_TICKS = frozenset("xX✓✔☑✅")


class StateColumns(NamedTuple):
    status: RawColumn | None
    # By the tracker's own category or flag: which tickets are done, and which are not. Some may be neither.
    done: Mask
    not_done: Mask
    # None if there is no such column. NEVER where a ticket has no day that can be read.
    closed: Days | None
    # The tickets with a day of closing, even one that cannot be read, or with a tick under "Fixed?".
    stamped: Mask
    # By column, those of them whose day cannot be read.
    spoiled: dict[RawColumn, Mask]
    updated: Days
    # The date of verifying or closing, where there is one of fixing too.
    last_step: RawColumn | None
    # By column, the tickets to which something else happened after they were closed.
    dated_after_closing: dict[RawColumn, Mask]


def read_state_columns(
    table: RawTable, created: RawColumn, found: Days, decisions: Decisions
) -> StateColumns:
    """Find the status, the tracker's own flag for done, and the dates that follow the day found."""
    dates = _date_columns(table, created)
    few = [c for c in table.of_kind(Kind.TEXT, Kind.NUMBER) if c not in dates and starts_few_valued(c)]
    status = column_for("status_column", table, _status_columns(table, few, dates), few, decisions)
    says_open = having(table, filter(None, [status]), lambda text: state_of(text) == "open")
    done, not_done, ticked = _flags(few, status, says_open, decisions)
    days_in = cache(lambda column: _later_days(table, column, found, decisions))

    closing = _closing_columns(table, dates, status, (says_open | not_done) & ~done, decisions)
    # A ticket is closed once it is fixed, so its earliest day counts.
    closed = np.fmin.reduce([np.full(len(table), NEVER), *map(days_in, closing)])
    stamped = ticked | ~np.isnat(closed)
    spoiled = {column: _spoiled_dates(column, ~stamped) for column in closing}
    stamped = np.any([stamped, *spoiled.values()], axis=0)
    used = [column for column in closing if np.any(days_in(column) == closed)]
    # Where Jira has no resolution, this is the only day that it keeps.
    changes = [c for c in dates if v.STATUS_CATEGORY.match(v.UPDATED.sub("", c.words).strip())][:1]
    if changes and decisions.options.closed_column is None and (lacking := done & np.isnat(closed)).any():
        closed = np.where(lacking, days_in(changes[0]), closed)
        used += changes
    _offer_closing(used or closing[:1], dates, decisions)

    others = [column for column in dates if column not in closing]
    last_update = min((c for c in others if c.is_named(v.UPDATED)), key=lambda c: len(c.words), default=None)
    unexplained = _unexplained_dates(table, others, found, decisions)
    if unexplained and not (closing or used):
        _ask_about_closing(next(iter(unexplained)), decisions)
    steps, setbacks = _steps_and_setbacks(unexplained, closed, stamped)
    return StateColumns(
        status=status,
        done=done,
        not_done=not_done,
        closed=closed if closing or used else None,
        stamped=stamped,
        spoiled=spoiled,
        updated=days_in(last_update) if last_update else np.full(len(table), NEVER),
        last_step=_last_step(dates, closing, steps, stamped),
        dated_after_closing=setbacks,
    )


def _unexplained_dates(
    table: RawTable, dates: list[RawColumn], found: Days, decisions: Decisions
) -> dict[RawColumn, Days]:
    """The columns that date some later event in only some tickets, and whose names the reader lacks."""
    if decisions.options.closed_column is not None:
        return {}
    unnamed = [
        column for column in dates if not column.is_named(v.LATER_DATE, v.VERIFIED, v.CREATED, v.DETECTED)
    ]
    reopenings = [column for column in dates if column.is_named(v.REOPENED)]
    partial = [column for column in unnamed + reopenings if not column.filled.all()]
    days = {column: _later_days(table, column, found, decisions.trial()) for column in partial}
    return {column: days[column] for column in partial if np.any(days[column] > found)}


def _steps_and_setbacks(
    later_dates: dict[RawColumn, Days], closed: Days, stamped: Mask
) -> tuple[list[RawColumn], dict[RawColumn, Mask]]:
    """The columns that may date a step after the fix; and those that may date a reopening, with its rows."""
    steps, setbacks = [], {}
    for column, days in later_dates.items():
        # A step that follows the fix has no date where there is no fix.
        if np.any(days > closed) and not column.filled[~stamped].any():
            steps.append(column)
        if column.is_named(v.REOPENED) or _share(column.filled, stamped) <= 0.5:
            setbacks[column] = days > closed
    return steps, setbacks


def _ask_about_closing(column: RawColumn, decisions: Decisions) -> None:
    answers = {"They are": {"closed_column": column.name}, "They are not": {"closed_column": NO_COLUMN}}
    decisions.doubt(say("unsure_closing", column=column.name), answers)


def _date_columns(table: RawTable, created: RawColumn) -> list[RawColumn]:
    """The other dates. Where the day of creation is a number, as in YouTrack's replies, so are they."""
    numbered = [c for c in table.columns_named(v.CLOSING, v.UPDATED) if c.kind is created.kind is Kind.NUMBER]
    alike = [c for c in numbered if len(c.sample[0]) >= 5 and c.sample[0][0] == created.sample[0][0]]
    return [c for c in table.columns if c is not created and (c.holds_dates or c in alike)]


def _last_step(
    dates: list[RawColumn], closing: list[RawColumn], unnamed_steps: list[RawColumn], stamped: Mask
) -> RawColumn | None:
    """Of the steps from the fix on that most tickets take, the one that the fewest have reached."""
    verifying = [c for c in dates if closing and c.is_named(v.VERIFIED) and not c.is_named(v.DEADLINE)]
    steps = [column for column in dates if column in (*closing, *verifying, *unnamed_steps)]
    if len(steps) < 2:
        return None
    shares = {column: _share(column.filled, stamped) for column in steps}
    usual = [column for column in steps if shares[column] > 0.5 and not column.is_named(v.TO_RETEST)]
    return min(usual, key=shares.__getitem__, default=None)


def _status_columns(table: RawTable, few: list[RawColumn], dates: list[RawColumn]) -> Iterator[RawColumn]:
    """List the columns that may be the status.

    Best first: named as the status, holding statuses under any name, or named as the resolution.
    """
    named = [column for column in few if column.is_named(v.STATUS) and is_few_valued(column, 200)]
    # "State" may be a place, and "Status ID" a code, so a column whose values are known goes first.
    yield from sorted(not_named(named, v.RESOLUTION, v.REASON), key=lambda column: not _are_states(column))
    rest = [c for c in not_named(few, v.PERSON, v.RELATIVE, v.LABELS) if c not in named and is_few_valued(c)]
    yield from sorted(filter(_are_states, rest), key=lambda column: not column.is_named(v.STATUS_WORD))
    yield from named
    for column in rest:
        may_be_status = column.kind is Kind.TEXT and not is_explained(column)
        if may_be_status and are_labels(table, tally([column])) and any(_goes_with(column, c) for c in dates):
            yield column


def _are_states(column: RawColumn) -> bool:
    values = [text for text in column.distinct[0] if text]
    states = [state_of(text) for text in values]
    if not {"closed", "fixed"} & set(states) or 2 * states.count(None) >= len(states):
        return False
    if column.is_named(v.STATUS) or not is_explained(column):
        return True
    # Under a name that says something else, "Passed" and "Failed" are results.
    return "open" in states and not any(v.RUN_PASSED.match(v.words(text)) for text in values)


def _goes_with(status: RawColumn, dates: RawColumn) -> bool:
    """Whether every ticket has a status, and it tells which have that date."""
    sizes = np.bincount(status.codes)
    shares = np.bincount(status.codes, dates.filled) / sizes
    is_telling = shares.min() < 0.1 and shares.max() > 0.9 and np.all((shares < 0.1) | (shares > 0.9))
    return bool(is_telling and 3 * len(sizes) <= sizes.sum() and "" not in status.distinct[0])


def _flags(
    few: list[RawColumn], status: RawColumn | None, says_open: Mask, decisions: Decisions
) -> tuple[Mask, Mask, Mask]:
    """The tickets that are done, those that are not, and those ticked as fixed."""
    nothing = np.zeros_like(says_open)
    for column in few:
        if column.is_named(v.STATUS_CATEGORY) and _are_states(column):
            done = column.where(lambda text: wording_of(text).is_clear and state_of(text) in DONE)
            decisions.note(say("done_read_from", column=column.name))
            return done, column.filled & ~done, nothing
    for column in filter(_is_flag, few) if status or not decisions.options.status_column else ():
        ticked = column.where(lambda text: text in _TICKS)
        yes = ticked | column.where(lambda text: text == "1" or v.YES.match(v.words(text)))
        if status and not yes.any():
            # Nobody fills it in, as with Redmine's "% Done", so it must not overrule the status.
            continue
        is_plain = column.is_named(v.STATUS_CATEGORY) or other_words(column, v.CLOSING) in ("", "is")
        if not is_plain and _share(yes, says_open) > 0.75:
            # Such as "To fix?": a flag that the open tickets have too is about something else.
            continue
        decisions.note(say("done_read_from", column=column.name))
        if status and column.is_named(v.TO_RETEST):
            return nothing, nothing, yes
        return yes, ~yes if ticked.any() else column.filled & ~yes, nothing
    return nothing, nothing, nothing


def _is_flag(column: RawColumn) -> bool:
    """Whether it holds yes or no under a name such as "Fixed?", but not "Fixed in time?"."""
    is_named = column.is_named(v.CLOSING) and len(v.CLOSING.sub("", column.words).strip()) <= 2
    is_something_else = column.is_named(v.STILL_OPEN, v.NEGATION, v.DEADLINE, v.SHARE)
    if is_something_else or not (is_named or column.is_named(v.STATUS_CATEGORY)):
        return False
    if set(column.distinct[0]) - _TICKS == {""}:
        return True
    return all(text == "1" or v.YES.match(text) or v.NO.match(text) for text in map(v.words, column.sample))


def _closing_columns(
    table: RawTable, dates: list[RawColumn], status: RawColumn | None, says_open: Mask, decisions: Decisions
) -> list[RawColumn]:
    """The columns of the days fixed, resolved and closed. The user's own choice stands alone."""
    if decisions.options.closed_column is not None:
        return list(filter(None, [column_for("closed_column", table, (), dates, decisions)]))
    empty = [
        c for c in table.of_kind(Kind.BLANK) if c.is_named(v.TIME) or len(v.CLOSING.sub("", c.words)) < 8
    ]
    empty = [
        c for c in empty if not c.is_named(v.RESOLUTION, v.REASON, v.PERSON, v.STRETCH, v.TITLE, v.ASPECT)
    ]
    past = [column for column in dates + empty if not column.is_named(v.DEADLINE, v.CREATED, v.DETECTED)]
    named = [column for column in past if column.is_named(v.CLOSING)]
    named = named or [column for column in past if column in dates and column.is_named(v.IS_CLOSED)]
    # A date that open tickets have too is when they are due.
    if named or status is None:
        return [column for column in named if _share(column.filled, says_open) < 0.75] or named
    return _unnamed_closing(
        [c for c in past if c in dates and not c.is_named(v.LATER_DATE)], status, says_open
    )


def _unnamed_closing(dates: list[RawColumn], status: RawColumn, says_open: Mask) -> list[RawColumn]:
    """Find a column of dates that the closed tickets have, and the open ones lack."""
    says_closed = status.where(lambda text: state_of(text) in DONE)
    dates = [column for column in dates if _share(column.filled, says_open) < 0.1]
    if says_open.any() and says_closed.any():
        return [column for column in dates if _share(column.filled, says_closed) > 0.9][:1]
    return [column for column in dates if _goes_with(status, column)][:1]


def _share(marked: Mask, rows: Mask) -> float:
    return float(marked[rows].mean()) if rows.any() else 0.0


def _offer_closing(used: list[RawColumn], dates: list[RawColumn], decisions: Decisions) -> None:
    if decisions.options.closed_column is None and (used or dates):
        offered = tuple(dict.fromkeys([*names(used), *names(dates), NO_COLUMN]))
        decisions.offer("closed_column", used[0].name if used else NO_COLUMN, offered, names(used[1:]))
        if used:
            decisions.note(say("closing_read_from", n=len(used), columns=names(used)))


def _later_days(table: RawTable, column: RawColumn, found: Days, decisions: Decisions) -> Days:
    """A column's days, none before its ticket's creation. 1970-01-01 and 9999-12-31 stand for no day."""
    order = decisions.choices.get("date_order")
    try:
        days = read_days(table, column, decisions.trial(**{"date_order": order.value} if order else {}))
    except ReadError as error:
        decisions.note(say("dates_not_used", column=column.name, cause=error))
        decisions.offer("date_order", None, error.choices)
        return np.full(len(table), NEVER)
    plausible = (days > found - STRAY_SPAN) & (days < found.max() + STRAY_SPAN)
    return np.where(plausible, np.maximum(days, found), NEVER)


def _spoiled_dates(column: RawColumn, undated: Mask) -> Mask:
    spoiled = np.zeros_like(undated)
    spoiled[undated] = column.take(undated).where(_is_spoiled_date)
    return spoiled


def _is_spoiled_date(text: str) -> bool:
    return bool(re.search("[1-9]", text)) and not re.search(r"9999|0001|1899|190[01]|1969|1970", text)
