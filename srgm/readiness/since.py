"""What has happened since an earlier date, beside what the forecast said then."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from srgm.fault_log import FaultLog
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.numerics.arrays import check_level
from srgm.readiness.outlook import Count, When, day_at, fixed_so_far, forecast_for, locate
from srgm.selecting.select import select
from srgm.selecting.selection import words_for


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
    # Only the earlier file can tell these. `moved` is the rise in the faults due in a later version.
    reopened: int | None = None
    moved: int | None = None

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
    """`earlier` is the history as it was read then. Without it, that is worked out from this one."""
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
        if earlier.tally and history.tally and earlier.log and history.log:
            moved = max(history.tally.moved - earlier.tally.moved, 0)
            found = replace(found, reopened=_reopened(earlier.log, history.log), moved=moved)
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


def _reopened(earlier: FaultLog, later: FaultLog) -> int:
    """Closed or fixed then, and open now. Without keys, tickets are matched by their day and component."""
    by_key = all(log.keys is not None and all(log.keys) for log in (earlier, later))

    def tickets(log: FaultLog, are_open: bool) -> Counter[object]:
        log = log.take(np.isin(log.states, ("open", "deferred")) == are_open)
        if by_key:
            return Counter(log.keys)
        places = (
            [log.component.sets[code] for code in log.component.codes] if log.component else [()] * len(log)
        )
        return Counter(zip(log.found.tolist(), places, strict=True))

    return ((tickets(later, True) - tickets(earlier, True)) & tickets(earlier, False)).total()
