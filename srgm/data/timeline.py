"""What a history's time means: its unit and, when known, its calendar."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm.messages import Refusal, say
from srgm.messages.quoting import counted
from srgm.numerics.arrays import DAY, MONTH, Array, Days, as_array

Step = Literal["day", "working_day", "month"]
# A date; or without a calendar, the file's own number for a time.
Moment = date | float

_LONG_SPAN = 6
_SECONDS_PER_DAY = 86_400
# Far dates are clipped here, because Python's dates end with the year 9999.
LAST_DATE = date(9999, 1, 1)
# Units that take an "s" in the plural. Any other, such as "Woche" or "batches", stays as the user wrote it.
_REGULAR_UNIT = re.compile(
    r"(.*\b(second|minute|hour|(week|work)?day|week|fortnight|month|quarter|year|period|unit"
    r"|sprint|iteration|build|release|cycle|round|run|test|case))s?",
    re.IGNORECASE,
)


def singular(unit: str) -> str:
    return match[1] if (match := _REGULAR_UNIT.fullmatch(unit)) else unit


@dataclass(frozen=True)
class Timeline:
    """What a history's time is counted in, from 0.

    Parameters:
        unit: A singular noun.
        start, step, length: A calendar. Time 0 is the beginning of the day `start`, and one unit is `length`
            `step`s: a week is seven days, a quarter three months.
        offset: With no calendar, the file's own number for time 0: a table from "Sprint 3" has 2.
        weekend, days_off: No time passes on days off, unless the step is a month. Working days also leave out
            the weekend, whose days are numbered from Monday as 0.

    >>> from datetime import date
    >>> srgm.Timeline("week", date(2026, 1, 5), length=7).day_of(2)
    datetime.date(2026, 1, 18)
    """

    unit: str = "period"
    start: date | None = None
    step: Step = "day"
    length: int = 1
    offset: float = 0.0
    weekend: tuple[int, ...] = (5, 6)
    days_off: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if self.step not in get_args(Step) or self.length < 1:
            raise Refusal(say("timeline_step"))
        if not set(self.weekend) < set(range(7)):
            raise Refusal(say("timeline_weekend"))

    @property
    def units(self) -> str:
        return singular(self.unit) + "s" if _REGULAR_UNIT.fullmatch(self.unit) else self.unit

    def counted(self, length: float) -> str:
        """Write a length with its unit, such as "3 weeks"."""
        return counted(length, self.unit, self.units)

    @property
    def per_year(self) -> float | None:
        """Units in a year, when the calendar is known."""
        if self.start is None:
            return None
        steps = 12.0 if self.step == "month" else 365.25 * self._counted.weekmask.sum().item() / 7
        return steps / self.length

    @property
    def _counted(self) -> np.busdaycalendar:
        return _calendar(self.weekend if self.step == "working_day" else (), self.days_off)

    def in_whole_days(self, length: float, exact: bool = True, kind: str = "") -> str | None:
        """Write a length such as "30 weeks and 2 days".

        It gives None if the unit has no days. Unless exact, it may round.
        """
        day = "working day" if self.step == "working_day" else "day"
        days_in_unit = {"day": 1, "working day": 1, "week": 7}.get(self.unit)
        if self.start and self.unit != "period":
            days_in_unit = self.length * (30 if self.step == "month" else 1)
        if days_in_unit is None:
            return None
        units, days = divmod(max(round(length * days_in_unit), 1), days_in_unit)
        if units >= _LONG_SPAN and not exact:
            units, days = round(length), 0
        first = f"{kind} " if kind else ""
        if units and days:
            return f"{counted(units, self.unit, self.units)} and {counted(days, day)} {kind}".strip()
        return counted(units, first + self.unit, first + self.units) if units else counted(days, first + day)

    def moments(self, t: ArrayLike) -> NDArray[np.datetime64]:
        """The instant of each time. The end of a period is the last second of its last day."""
        steps = np.clip(as_array(t) * self.length, 0, self.time_of(LAST_DATE) * self.length)
        whole = np.maximum(np.ceil(steps - 1e-9) - 1, 0).astype(np.int64)
        begins = self._step_begins(whole)
        days = (self._step_begins(whole + 1) - begins).astype(float) if self.step == "month" else 1.0
        seconds = np.maximum(np.round((steps - whole) * days * _SECONDS_PER_DAY) - 1, 0)
        return begins.astype("datetime64[s]") + seconds.astype("timedelta64[s]")

    def days_of(self, t: ArrayLike) -> Days:
        return self.moments(t).astype("datetime64[D]")

    def day_of(self, t: float) -> date:
        """The last day that testing until time t takes in."""
        return self.days_of(t).tolist()

    def moment_of(self, t: float) -> Moment:
        return self.day_of(t) if self.start else t + self.offset

    def time_of(self, day: date) -> float:
        """The time at the end of `day`."""
        return float(self.times_of(np.array(day, dtype="datetime64[D]")))

    def time_at(self, moment: Moment) -> float:
        """The time of a user's moment: the end of a date, or without a calendar the file's own number."""
        if not isinstance(moment, date):
            if self.start:
                raise Refusal(say("number_with_calendar", value=moment))
            return moment - self.offset
        if self.start is None:
            raise Refusal(say("date_without_calendar", day=moment, units=self.units))
        if moment.toordinal() > LAST_DATE.toordinal():
            raise Refusal(say("date_too_far", day=moment))
        return self.time_of(moment)

    def times_of(self, days: Days) -> Array:
        start, after = self._start(), days + DAY
        if self.step != "month":
            # Counting backward, NumPy would take in the wrong one of the two ends.
            first, last = np.minimum(start, after), np.maximum(start, after)
            steps = np.busday_count(first, last, busdaycal=self._counted)
            return np.where(after < start, -steps, steps) / self.length
        months = (after.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(np.int64)
        months -= self._step_begins(months) > after
        begins, ends = self._step_begins(months), self._step_begins(months + 1)
        return (months + (after - begins) / (ends - begins)) / self.length

    def _start(self) -> np.datetime64:
        if self.start is None:
            raise Refusal(say("timeline_without_calendar"))
        return np.datetime64(self.start, "D")

    def _step_begins(self, steps: NDArray[np.int64]) -> NDArray[np.datetime64]:
        start = self._start()
        if self.step != "month":
            return np.busday_offset(start, steps, roll="forward", busdaycal=self._counted)
        first_month = start.astype("datetime64[M]")
        month = first_month + steps * MONTH
        same_day = month.astype("datetime64[D]") + (start - first_month.astype("datetime64[D]"))
        # A count of months from the 31st falls on the last day of a shorter month.
        return np.minimum(same_day, (month + MONTH).astype("datetime64[D]") - DAY)


@lru_cache(64)
def _calendar(weekend: tuple[int, ...], days_off: tuple[date, ...]) -> np.busdaycalendar:
    return np.busdaycalendar([day not in weekend for day in range(7)], list(days_off))
