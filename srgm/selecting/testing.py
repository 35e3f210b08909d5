"""A test sheet joined to the selected faults: tests run are the effort, and the rest are the test plan."""

from dataclasses import replace
from datetime import date

import numpy as np

from srgm.data.history import History
from srgm.data.observations import Effort
from srgm.data.progress import UNDATED, Progress, TestPlan, time_in_order
from srgm.data.selection import Selection
from srgm.messages import say
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import DAY, Array
from srgm.selecting.periods import MAX_PERIODS

TESTS_RUN, HOURS = "Tests run", "Test hours"
# The recent pace is that of this many days, or of this many periods if there is no calendar.
_RECENT_DAYS, _RECENT_PERIODS = 28, 4
# Today's row may be missing yet, and the first faults may come a little before the first row.
_LAG_DAYS, _LEAD_DAYS = 1, 5
# Tests that would take longer than this many times the history are not being worked off.
_LONGEST_REST = 3


def with_tests(history: History, sheet: Progress | None, selection: Selection, is_past: bool) -> History:
    """Join a test sheet to the faults.

    A sheet that does not fit is left out with a doubt, so that the faults are never lost.
    """
    if sheet is None:
        return history
    if problem := misfit(history, sheet, is_past):
        return replace(history, progress=None, doubts=(*history.doubts, problem))
    sheet = _brought_to_the_end(sheet, history, is_past)
    doubts = _gaps(history, sheet, selection)
    sheet = replace(_as_it_stands(sheet, history, is_past), total=selection.planned_tests or sheet.total)
    history = replace(history, progress=sheet, doubts=(*history.doubts, *doubts))
    if not sheet.is_effort or sheet.is_snapshot:
        return history
    is_behind = any(each.kind == "tests_end_early" for each in doubts)
    columns = {TESTS_RUN: sheet.run, HOURS: sheet.hours}
    spent = {name: _carried_on(history, sheet, it, is_behind) for name, it in columns.items() if any(it)}
    if TESTS_RUN in spent and sheet.total and not is_past:
        left = max(sheet.total - spent[TESTS_RUN][-1], 0)
        history = replace(history, plan=_rest_of_plan(history, sheet, left))
    # Tickets start with the first fault, and the tests that came before it count.
    counts_all = selection.start is None and history.log is not None
    spent = {name: totals[1:] - (0 if counts_all else totals[0]) for name, totals in spent.items()}
    return replace(history, efforts=_in_front(spent, history.efforts))


def _brought_to_the_end(sheet: Progress, history: History, is_past: bool) -> Progress:
    """A snapshot that is newer than the faults, or has no date, says how the tests stand at their end."""
    if is_past or not (sheet.is_snapshot and isinstance(sheet.start, date)):
        return sheet
    if history.counts is not None and history.last_day:
        return replace(sheet, start=min(sheet.start, history.last_day))
    return replace(sheet, start=history.timeline.offset, lengths=(history.end,))


def misfit(history: History, sheet: Progress, is_past: bool = False) -> Doubt | None:
    """Why the sheet cannot be joined to these faults."""
    sheet = _brought_to_the_end(sheet, history, is_past)
    if sheet.start == UNDATED:
        return Doubt(say("tests_undated_in_the_past"))
    if isinstance(sheet.start, date) and (history.counts is None or history.timeline.start is None):
        return Doubt(say("tests_need_dated_faults"))
    times = sheet.times(history.timeline)
    if times[0] < _ends(history)[-1] and times[sheet.recorded] > _ends(history)[0]:
        return None
    faults = {"first": history.timeline.start or history.timeline.offset, "last": history.last_day}
    return Doubt(say("tests_do_not_overlap", start=sheet.start, end=sheet.end_of(sheet.recorded), **faults))


def _ends(history: History) -> Array:
    """The start and the end of each period, on the sheet's clock."""
    if history.timeline.start is None:
        return np.append(0, history.times)
    days = np.append(np.datetime64(history.timeline.start) - DAY, history.last_days)
    return time_in_order(history.timeline, days)


def _as_it_stands(sheet: Progress, history: History, is_past: bool) -> Progress:
    now, times = _ends(history)[-1], sheet.times(history.timeline)
    last, end = sheet.recorded - 1, sheet.end_of(sheet.recorded)
    if now >= times[last + 1]:
        return sheet
    if now <= times[last] or is_past or not (isinstance(end, date) and history.last_day):
        return sheet.until(history.timeline, now)
    # The last row is a period under way, so all that it holds is done already.
    lengths, over = list(sheet.lengths), (end - history.last_day).days
    lengths[last] -= over
    lengths[last + 1 : last + 2] = [length + over for length in lengths[last + 1 : last + 2]]
    return replace(sheet, lengths=tuple(lengths))


def _gaps(history: History, sheet: Progress, selection: Selection) -> list[Doubt]:
    first, last, end = history.timeline.start, history.last_day, sheet.end_of(sheet.recorded)
    if not (first and last and isinstance(sheet.start, date) and isinstance(end, date)):
        return []
    doubts = []
    if np.busday_count(first, sheet.start) > _LEAD_DAYS and not sheet.is_snapshot:
        later = {"Start with the sheet": {"start": sheet.start}}
        doubts.append(Doubt(say("tests_start_late", start=sheet.start, first=first), later))
    if np.busday_count(np.datetime64(end) + DAY, np.datetime64(last) + DAY) > _LAG_DAYS and sheet.left != 0:
        earlier = {"End with the sheet": {"end": end}}
        kind = "tests_of_earlier_day" if sheet.is_snapshot else "tests_end_early"
        doubts.append(Doubt(say(kind, end=end, last=last), earlier))
    # A retest changes the tests passed, though no more have been run.
    is_busy = np.any([amounts for amounts in (sheet.run or sheet.hours, sheet.passed) if amounts], axis=0)
    busy = int(np.flatnonzero(np.append(True, is_busy))[-1])
    goes_on = busy and sum(sheet.lengths[: busy - 1]) > (last - sheet.start).days
    if goes_on and selection.end is None and history.log:
        quiet = {"No faults were found since": {"end": sheet.end_of(busy)}}
        doubts.append(Doubt(say("tests_end_late", end=sheet.end_of(busy), last=last), quiet))
    return doubts


def _recent_pace(history: History, sheet: Progress, amounts: tuple[float, ...]) -> float:
    """Give the recent amount for each unit of time, up to the sheet's last row."""
    times, per_year = sheet.times(history.timeline)[: sheet.recorded + 1], history.timeline.per_year
    span = per_year * _RECENT_DAYS / 365.25 if per_year else _RECENT_PERIODS * np.median(np.diff(times))
    window = np.array([max(times[-1] - span, times[0]), times[-1]])
    return float(np.ptp(sheet.so_far(amounts, history.timeline, window)) / np.ptp(window))


def _carried_on(history: History, sheet: Progress, amounts: tuple[float, ...], is_behind: bool) -> Array:
    """Running totals at `_ends`. To take the time after the sheet as idle would say that testing stopped."""
    ends = _ends(history)
    totals = sheet.so_far(amounts, history.timeline, ends)
    if not is_behind:
        return totals
    since = np.maximum(ends - sheet.times(history.timeline)[sheet.recorded], 0)
    most = sheet.left if amounts is sheet.run else None
    return totals + np.clip(np.round(since * _recent_pace(history, sheet, amounts)), 0, most)


def _in_front(spent: dict[str, Array], own: tuple[Effort, ...]) -> tuple[Effort, ...]:
    """Put the sheet's effort before the table's own.

    A table's column that holds the same numbers keeps its name.
    """
    first = [
        next((each for each in own if np.allclose(each.values, totals)), Effort(name, totals))
        for name, totals in spent.items()
    ]
    taken = {each.name for each in first}
    return (*dict.fromkeys(first), *(each for each in own if each.name not in taken))


def _rest_of_plan(history: History, sheet: Progress, left: float) -> TestPlan | None:
    """The tests still to run: as scheduled, and any backlog after that at the recent pace."""
    timeline, step = history.timeline, history.usual_period
    last = max(sheet.times(timeline)[len(sheet.planned)], history.end)
    periods = min((last + (_LONGEST_REST - 1) * history.end) / step, MAX_PERIODS)
    times = history.end + step * np.arange(periods + 1)
    scheduled = sheet.so_far(sheet.planned, timeline, times)
    due = scheduled - scheduled[0] + _recent_pace(history, sheet, sheet.run) * np.maximum(times - last, 0)
    amounts = np.trim_zeros(np.round(np.diff(np.minimum(due, left)), 2), "b")
    return TestPlan(tuple(amounts.tolist())) if len(amounts) else None
