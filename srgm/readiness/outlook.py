"""What every question about readiness starts from: the forecast, the calendar, and the backlog so far."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from math import isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from srgm.data.history import History
from srgm.forecasting.closing import open_at_start, week_of
from srgm.forecasting.forecast import Forecast, Range, forecast_of
from srgm.forecasting.futures import why_open_is_unknown
from srgm.messages import Refusal, say
from srgm.numerics.arrays import DAY, Array, Values, as_array

# A date, its ISO text, or a time on the history's axis.
When = date | str | float


class Count(NamedTuple):
    """A number of faults. `low` to `high`, both included, is the range at the level asked for."""

    median: int
    low: int
    high: int

    @classmethod
    def of(cls, figures: Range | Iterable[Values]) -> "Count":
        values = (figures.median, figures.low, figures.high) if isinstance(figures, Range) else figures
        return cls(*(round(float(value)) for value in values))


class SoFar(NamedTuple):
    """The faults found and fixed since the start, and those open. What the data cannot tell is None."""

    times: Array
    found: Array
    fixed: Array | None
    open: Array | None


def forecast_for(source: History | Forecast) -> Forecast:
    return source if isinstance(source, Forecast) else forecast_of(source)


def locate(history: History, moment: When) -> tuple[float, date | None]:
    """Give a moment's time and, with a calendar, its day."""
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment.strip())
        except ValueError:
            raise Refusal(say("not_a_date", value=moment)) from None
    if isinstance(moment, np.datetime64):
        moment = moment.astype("datetime64[D]").item()
    if isinstance(moment, date):
        day = moment.date() if isinstance(moment, datetime) else moment
        return history.end if day == history.last_day else history.timeline.time_at(day), day
    if not isinstance(moment, Real) or not isfinite(moment):
        raise Refusal(say("not_a_moment", value=moment))
    return float(moment), day_at(history, float(moment))


def locate_ahead(history: History, moment: When) -> tuple[float, date | None]:
    time, day = locate(history, moment)
    if day and history.last_day and day < history.last_day:
        raise Refusal(say("date_before_data_end", day=day, last=history.last_day))
    if day is None and time < history.end * (1 - 1e-12):
        raise Refusal(say("time_before_data_end", time=time, end=history.end))
    return max(time, history.end), day


def day_at(history: History, time: float) -> date | None:
    if history.last_day is None or abs(time - history.end) <= 1e-12 * history.end:
        return history.last_day
    return history.timeline.day_of(time)


def weeks_later(history: History, time: float, day: date | None, weeks: int) -> tuple[float, date | None]:
    """Give the time and the day so many weeks later.

    A week is seven days of the calendar, whatever days off it holds.
    """
    return locate(history, day + timedelta(weeks=weeks) if day else time + weeks * week_of(history).length)


def fixed_so_far(history: History) -> Array | None:
    """The faults closed from the start to each period's end, or None if the data do not say when."""
    if history.open is None or why_open_is_unknown(history):
        return None
    found = history.cumulative
    if history.log is not None and history.timeline.start:
        # A fault that was moved to a later version was found, but is neither fixed nor open.
        days = np.append(np.datetime64(history.timeline.start) - DAY, history.last_days)
        found = np.cumsum(np.diff(history.log.found_by(days)), dtype=float)
    return open_at_start(history) + found - history.open


def so_far(history: History) -> SoFar:
    """Give the faults found, fixed and open so far.

    At each period's end. Tickets are counted on the day that a chart names, which is a day worked.
    """
    fixed, log, discovered = fixed_so_far(history), history.log, history.discovered
    if fixed is None or not log or not discovered:
        return SoFar(history.times, history.cumulative, fixed, None if fixed is None else history.open)
    days = history.timeline.days_of(history.times)
    days[-1] = history.last_days[-1]
    still_open, found = log.open_on(days), discovered.found_by(days)
    assert still_open is not None
    closed = log.found_by(days) - still_open - (log.found_by(days[-1:]) - still_open[-1] - fixed[-1])
    return SoFar(history.times, as_array(found - found[-1] + history.total), closed, as_array(still_open))
