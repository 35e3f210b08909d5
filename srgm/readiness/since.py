"""What has happened since an earlier date, beside what the forecast said then."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from srgm.data.fault_log import SERIALS_A_DAY, FaultLog
from srgm.data.history import History
from srgm.data.selection import words_for
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Indices, check_level
from srgm.readiness.matching import MISSING, places_in
from srgm.readiness.outlook import Count, When, day_at, fixed_so_far, forecast_for, locate
from srgm.selecting.select import select
from srgm.selecting.selection import part_of
from srgm.selecting.versions import release_of


@dataclass(frozen=True)
class Changes:
    """From the end of `day` to the end of the data. What the data cannot tell is None."""

    # A table's periods are not split, so its stretch begins at the last period's end by the date asked for.
    time: float
    day: date | None
    new: int
    new_severe: int | None
    closed: int | None
    open_then: int | None
    open_now: int | None
    # The forecast for this same stretch, from the data as they stood.
    predicted_new: Count | None = None
    predicted_open: Count | None = None
    # Only the earlier file can tell these. `moved` are those that have become due in a later version.
    reopened: int | None = None
    moved: int | None = None
    # Faults that were open or new and no longer count, as when rejected; and older ones that count only now.
    dropped: int | None = None
    added: int | None = None

    # Their names in release 1.1.0.
    said_new = property(lambda self: self.predicted_new)
    said_open = property(lambda self: self.predicted_open)


def changes(
    history: History,
    since: When,
    earlier: History | None = None,
    level: float = 0.9,
    severe: tuple[str, ...] = (),
) -> Changes:
    """What has been found, closed and reopened since a date, and what was predicted then.

    `earlier` is the history as it was read then. Without it, that is worked out from this one.
    """
    return changes_from(history, since, earlier and _with_ids_of(history, earlier), level, severe)


def changes_from(
    history: History, since: When, earlier: History | None, level: float, severe: tuple[str, ...]
) -> Changes:
    """As `changes`, where a ticket has the same id in both histories."""
    check_level(level)
    severe = severe or history.severe
    time, day = locate(history, since)
    start, last = history.timeline.start, history.last_day
    if (day >= last) if day and last else (time >= history.end):
        raise Refusal(say("since_too_late", end=words_for(last or history.end)))
    if (day < start) if day and start else (time <= 0):
        raise Refusal(say("since_too_early", start=words_for(start or 0)))
    found = _of_tickets(history, day, severe) if history.log and day else _of_table(history, time, severe)
    if earlier is not None:
        found = replace(found, open_then=earlier.open_now)
        if earlier.tally and history.tally and day:
            found = _ticket_by_ticket(found, earlier, history, day)
    # Too little may have been known then for one forecast or for both.
    with suppress(Refusal):
        ahead = forecast_for(earlier or as_it_stood(history, found.day or found.time))
        end = locate(ahead.history, last or history.end)[0]
        found = replace(found, predicted_new=Count.of(ahead.further(end, level)))
        if found.open_then is not None:
            found = replace(found, predicted_open=Count.of(ahead.still_open(end, level=level)))
    return found


def as_it_stood(history: History, moment: date | float) -> History:
    """What an export made then would have given, if no ticket had been changed since."""
    if isinstance(moment, date) and isinstance(history.source, FaultLog) and history.selection:
        return select(history.source.as_of(moment), replace(history.selection, end=None))
    return history.until(locate(history, moment)[0])


def _of_tickets(history: History, day: date, severe: tuple[str, ...]) -> Changes:
    log, discovered, then = history.log, history.discovered, np.datetime64(day)
    assert log is not None and discovered is not None
    is_new, labels = discovered.found > then, discovered.severity
    new_severe = int(np.sum(is_new & labels.having(severe))) if labels and severe else None
    closed = open_then = None
    if log.closed is not None and fixed_so_far(history) is not None:
        closed = int(np.sum(log.closed > then))
        open_then = int(np.sum((log.found <= then) & ~(log.closed <= then)))
    open_now = history.open_now
    return Changes(*locate(history, day), int(is_new.sum()), new_severe, closed, open_then, open_now)


def _of_table(history: History, time: float, severe: tuple[str, ...]) -> Changes:
    past = history.until(time)
    new, closed, open_then, open_now = history.total - past.total, None, past.open_now, history.open_now
    if open_then is not None and open_now is not None:
        closed = max(open_then + new - open_now, 0)
    lately = [counts[len(past.times) :].sum() for name, counts in history.by_severity if name in severe]
    new_severe = int(sum(lately)) if lately else None
    return Changes(past.end, day_at(past, past.end), new, new_severe, closed, open_then, open_now)


def _with_ids_of(history: History, earlier: History) -> History:
    """Gives the earlier history's tickets the ids that they have now."""
    if earlier.log is None or not isinstance(history.source, FaultLog):
        return earlier
    present = history.source.unmapped or history.source
    places = places_in(present, earlier.log)
    # One that has left the export, or has another day found, must not pass for a present one.
    is_same = (places != MISSING) & (present.found[places] == earlier.log.found)
    serials = np.where(is_same, present.ids[places], -1 - np.arange(len(places))) % SERIALS_A_DAY
    return replace(earlier, log=replace(earlier.log, serials=serials))


def _ticket_by_ticket(found: Changes, earlier: History, history: History, day: date) -> Changes:
    """Counts what became of each ticket, by looking it up in both files."""
    then, now, discovered = earlier.log, history.log, history.discovered
    assert then is not None and now is not None and discovered is not None
    assert then.closed is not None and now.closed is not None
    known, present = set(then.ids.tolist()), set(now.ids.tolist())
    open_then = set(then.ids[np.isnat(then.closed)].tolist())
    open_now = set(now.ids[np.isnat(now.closed)].tolist())
    unfixed_then, unfixed_now = (set(_unfixed(log).tolist()) for log in (then, now))
    new = set(discovered.ids[discovered.found > np.datetime64(day)].tolist())
    moved = set(_moved(history).tolist()) & (known | new)
    return replace(
        found,
        closed=len((present - open_now) & (open_then | new)),
        reopened=len(unfixed_now & (known - unfixed_then)),
        moved=len(moved),
        dropped=len((open_then | new) - present - moved),
        added=len(open_now - known - new),
    )


def _unfixed(log: FaultLog) -> Indices:
    return log.ids[np.isin(log.states, ("open", "deferred"))]


def _moved(history: History) -> Indices:
    """Gives the ids of the faults that were found in this release, and are due in a later one."""
    source, selection = history.source, history.selection
    if not isinstance(source, FaultLog) or selection is None:
        return np.array([], dtype=np.int64)
    return source.ids[release_of(source, selection.version).moved & part_of(source, selection)]
