"""Days to periods. Periods follow the calendar, and their lengths count only the days worked."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from srgm.data.selection import Selection
from srgm.data.timeline import Timeline
from srgm.messages import Message, say
from srgm.messages.quoting import counted
from srgm.numerics.arrays import DAY, Array, Days
from srgm.selecting.selection import SelectionError

MAX_PERIODS = 20_000
# Saturday and Sunday, Friday and Saturday, Sunday alone, Friday alone.
_WEEKENDS = ((5, 6), (4, 5), (6,), (4,))
# A weekend is nearly empty at this share of the other days' rate, unless chance could have made it so.
_NEARLY_EMPTY, _BY_CHANCE, _UNUSUAL_BY_CHANCE = 0.3, 0.005, 0.02


class Periods(NamedTuple):
    timeline: Timeline
    ends: Array
    last_days: Days


def timeline_for(period: str, start: date) -> Timeline:
    if period == "working_day":
        return Timeline("working day", start, "working_day")
    if period == "month":
        return Timeline("month", start, "month")
    return Timeline(period, start, "day", 7 if period == "week" else 1)


def quiet_weekend(days: Days, faults: Array | None, first: date, last: date) -> tuple[int, ...] | None:
    """The days of the week on which next to nothing is found."""
    found = np.bincount(_weekdays(days), faults, 7)
    passed = np.bincount(_weekdays(np.arange(np.datetime64(first), np.datetime64(last) + DAY)), minlength=7)
    busy = np.bincount(_weekdays(np.unique(days if faults is None else days[faults > 0])), minlength=7)
    total, chances = found.sum(), {}
    for weekend in _WEEKENDS:
        rest = list(weekend)
        share = passed[rest].sum() / passed.sum()
        # Faults come in bursts, so it takes many separate days of testing to show an unusual weekend.
        is_shown = (1 - share) ** np.delete(busy, rest).sum() < _UNUSUAL_BY_CHANCE
        if 0 < share < 1 and (is_shown or weekend == _WEEKENDS[0]):
            usual = (total - found[rest].sum()) / (1 - share) / passed.sum()
            if np.all(found[rest] <= _NEARLY_EMPTY * usual * passed[rest]):
                chances[weekend] = bdtr(int(found[rest].sum()), int(total), share)
    # The usual weekend is taken wherever it will do.
    return next((weekend for weekend, chance in chances.items() if chance < _BY_CHANCE), None)


def weekend_for(selection: Selection, quiet: tuple[int, ...] | None) -> tuple[int, ...]:
    """The days of each week on which time stands still. Calendar days, if asked for, are given."""
    if selection.working_days or selection.period == "working_day":
        return quiet or _WEEKENDS[0]
    return () if selection.working_days is False or selection.period == "day" else quiet or ()


def periods_of(
    period: str, first: date, last: date, weekend: tuple[int, ...], days_off: tuple[date, ...]
) -> Periods:
    """Every period from the first day to the last. The last keeps its true, shorter length."""
    calendar = timeline_for("day" if period == "working_day" else period, first)
    size = int(np.ceil(calendar.time_of(last) - 1e-9))
    if size > MAX_PERIODS:
        why = say("too_many_periods", first=first, last=last, span=calendar.counted(size), most=MAX_PERIODS)
        raise SelectionError(why, "period")
    last_days = calendar.days_of(np.arange(1.0, size + 1))
    return worked(calendar, np.minimum(last_days, np.datetime64(last)), weekend, days_off)


def worked(
    calendar: Timeline, last_days: Days, weekend: tuple[int, ...], days_off: tuple[date, ...]
) -> Periods:
    """Give the periods, counting only the days worked.

    A period with no day worked joins the next, or at the end the one before.
    """
    timeline = calendar
    # Months have nearly the same share of weekends, so only days off make them count days.
    if days_off or (weekend and calendar.step != "month"):
        days = calendar.length * (365.25 / 12 if calendar.step == "month" else 1)
        timeline = replace(
            calendar,
            unit="working day" if weekend and calendar.unit == "day" else calendar.unit,
            step="working_day" if weekend else "day",
            length=max(round(days * (7 - len(weekend)) / 7), 1),
            weekend=weekend or calendar.weekend,
            days_off=tuple(sorted(set(days_off))),
        )
    ends = timeline.times_of(last_days)
    kept = np.diff(ends, prepend=0) > 0
    if not kept.any():
        raise SelectionError(say("no_day_worked"), "days_off" if days_off else "working_days")
    return Periods(timeline, ends[kept], np.append(last_days[kept][:-1], last_days[-1]))


def calendar_notes(periods: Periods) -> list[Message]:
    timeline, notes = periods.timeline, []
    day = "working day" if timeline.step == "working_day" else "day"
    if timeline.step == "working_day":
        names = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
        weekend = " and ".join(f"{names[each]}s" for each in timeline.weekend)
        notes.append(say("in_working_days", weekend=weekend))
    if timeline.days_off:
        notes.append(say("days_marked_off", n=len(timeline.days_off)))
    length = periods.ends[-1] - periods.ends[:-1].max(initial=0)
    if length < 1 - 1e-9 and not (timeline.days_off and timeline.unit == "month"):
        before = periods.last_days[-2].item() if len(periods.ends) > 1 else timeline.day_of(0)
        in_month = (periods.last_days[-1].item() - before).days + (len(periods.ends) == 1)
        days = in_month if timeline.step == "month" else round(length * timeline.length)
        notes.append(say("last_period_short", unit=timeline.unit, length=counted(days, day)))
    return notes


def _weekdays(days: Days) -> np.ndarray:
    # Day 0 was a Thursday.
    return (days.astype(np.int64) + 3) % 7
