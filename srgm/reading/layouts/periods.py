"""The time observed, and the period that each row falls in. Rows may be dated, numbered or labelled."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from srgm.data.selection import PERIODS
from srgm.data.timeline import Step, Timeline, singular
from srgm.messages import say
from srgm.numerics.arrays import DAY, MONTH, Array, Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.date_spelling import yearless_readings
from srgm.reading.cells.kinds import Kind, label_parts
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.options import TIME_MARKS
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.traits import indicator_column
from srgm.reading.tables.values import read_days, read_numbers
from srgm.selecting.anomalies import stray_dates
from srgm.selecting.periods import MAX_PERIODS, timeline_for

FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2199, 12, 31)
STRAY_SPAN = 5 * 365 * DAY
_UNITS = ("period", "second", "minute", "hour", "day", "working day", "week", "sprint", "month")
_LONG_UNITS = {"day": {7: "week", 14: "fortnight"}, "month": {1: "month", 3: "quarter", 12: "year"}}
_IN_A_YEAR = {"week": (52, 53), "month": (12,), "quarter": (4,)}
_SHORT_UNITS = {"d": "day", "日": "day", "m": "month", "q": "quarter"}
# How many days apart dates without a year may be.
_SPACINGS = {"day": (0, 1.9), "week": (6, 8), "month": (27.1, 32.9), "period": (0, 366)}
_MAY_BE_LENGTHS = re.compile(r"^(?:time(?: .*)?|interval|時間|days|)$")


@dataclass(frozen=True)
class RowPeriods:
    """Period ends on a timeline, and for each row of the file the period that it counts in, or -1."""

    timeline: Timeline
    ends: Array
    of_row: Indices

    @property
    def inside(self) -> Mask:
        return self.of_row >= 0

    def add_up(self, amounts: Array | Mask) -> Array:
        weights = np.nan_to_num(amounts[self.inside])
        return np.bincount(self.of_row[self.inside], weights, len(self.ends)).astype(float)

    def before(self, amounts: Array) -> float:
        """The sum over the rows that come before the first period."""
        return float(np.nansum(amounts[: np.argmax(self.inside)]))


def chosen_day(option: str, decisions: Decisions) -> date | None:
    value = getattr(decisions.options, option)
    if value is not None and not (isinstance(value, date) and FIRST_DAY <= value <= LAST_DAY):
        raise ReadError(say("option_needs_a_date", option=option, first=FIRST_DAY, last=LAST_DAY), option)
    return value


def chosen_times(decisions: Decisions) -> tuple[float | None, float | None]:
    """The start and the end in a file without dates. There a start date only gives it a calendar."""
    start, end = decisions.options.start, decisions.options.end
    if isinstance(end, date):
        raise ReadError(say("end_needs_a_number"), "end")
    return None if isinstance(start, date) else start, end


def timeline_without_dates(unit: str, offset: float, decisions: Decisions) -> Timeline:
    """Make the timeline of a table of numbered periods.

    A start date gives a calendar to a table of numbered days, weeks or months.
    """
    options = decisions.options
    unit = singular(options.unit.strip()[:40]) if options.unit else unit
    decisions.offer("unit", unit, dict.fromkeys((unit, *_UNITS)))
    if not isinstance(options.start, date):
        return Timeline(unit, offset=offset)
    decisions.offer("start", options.start)
    if (period := unit.replace(" ", "_")) not in PERIODS:
        units = (name.replace("_", " ") for name in PERIODS)
        raise decisions.ask("unit", say("unit_without_calendar"), units)
    return replace(timeline_for(period, chosen_day("start", decisions) or options.start), unit=unit)


def inside_window(column: RawColumn, days: Days, decisions: Decisions) -> Mask:
    """Which days lie between the options start and end. A day far from all the others is refused."""
    decisions.offer("start", days.min().item())
    decisions.offer("end", days.max().item())
    start, end = chosen_day("start", decisions), chosen_day("end", decisions)
    if start and end and end < start:
        raise ReadError(say("option_end_before_start", start=start, end=end), "end")
    inside = (days >= np.datetime64(start or date.min)) & (days <= np.datetime64(end or date.max))
    if not inside.any():
        problem = say("no_date_in_window", first=days.min(), last=days.max())
        raise ReadError(problem, "start" if start else "end")
    first, last = _plausible_span(days[inside])
    column.refuse(inside & (days < first) & (start is None), "date_far_off", "start", edge="start")
    column.refuse(inside & (days > last) & (end is None), "date_far_off", "end", edge="end")
    return inside


def believable(column: RawColumn, days: Days, decisions: Decisions) -> Mask:
    """All days but those far from the others, which are refused unless start or end shuts them out."""
    first, last = _plausible_span(days)
    return inside_window(column, days, decisions) | ((days >= first) & (days <= last))


def _plausible_span(days: Days) -> tuple[np.datetime64, np.datetime64]:
    ordered, few = np.sort(days), max(1, len(days) // 20)
    first, last = np.datetime64(FIRST_DAY), np.datetime64(LAST_DAY)
    for gap in np.flatnonzero(np.diff(ordered) > STRAY_SPAN):
        if gap < few < len(days) - few:
            first = max(first, ordered[gap + 1])
        elif gap >= len(days) - 1 - few > 0:
            last = min(last, ordered[gap])
    return first, last


def axis_of(table: RawTable, time: str | None, decisions: Decisions) -> "Dated | Numbered":
    column = table[time] if time else None
    if column and column.holds_dates:
        return Dated(table, column, decisions)
    return Numbered(table, column, decisions)


@dataclass
class Dated:
    table: RawTable
    column: RawColumn
    decisions: Decisions

    def places(self) -> Days:
        """Something for each row that is larger for a later row."""
        return read_days(self.table, self.column, self.decisions)

    def periods(self, faults: Array | None = None) -> RowPeriods:
        """Put each row in its period. One outside the dates that the user chose has the period -1."""
        all_days, decisions = self.places(), self.decisions
        self.column.refuse(np.isnat(all_days), "cell_not_a_date")
        inside = inside_window(self.column, all_days, decisions)
        self.table.leave_out(~inside, say("rows_outside_dates"), decisions)
        days = all_days[inside]
        for stray in stray_dates(np.unique(days), days.min().item(), days.max().item()):
            edge = days.min() if "start" in stray.remedies[0].options else days.max()
            sentence = say("stray_period", cell=self.column.cell(all_days == edge), column=self.column.name)
            decisions.doubt(sentence, dict(stray.remedies))
        if len(np.unique(days)) < len(days):
            decisions.note(say("same_day_added"))
        # The rhythm is the whole file's, however few rows the user's dates leave.
        dates = np.unique(all_days[inside | (np.abs(all_days - days.min()) < np.timedelta64(100 * 365, "D"))])
        gaps = np.diff(dates).astype(int)
        is_daily = not len(gaps) or (gaps.min() == 1 and np.mean(gaps == 7) < 0.5)
        timeline, ends = self._daily(dates, days) if is_daily else self._longer(dates, days)
        decisions.offer("start", timeline.start)
        decisions.offer("end", timeline.day_of(ends[-1]))
        of_row = np.searchsorted(timeline.days_of(ends), all_days)
        return RowPeriods(timeline, ends, np.where(inside, of_row, -1))

    def _daily(self, dates: Days, days: Days) -> tuple[Timeline, Array]:
        crosses_weekend = np.busday_count(dates[0], dates[-1]) < (dates[-1] - dates[0]).astype(int)
        if skips_weekends := crosses_weekend and np.is_busday(dates).all():
            self.decisions.guess("period", say("no_row_on_weekends"))
        start, end = (chosen_day(option, self.decisions) for option in ("start", "end"))
        timeline = timeline_for("working_day" if skips_weekends else "day", start or days.min().item())
        return timeline, _ends(timeline, end or days.max().item())

    def _longer(self, dates: Days, days: Days) -> tuple[Timeline, Array]:
        """Give the timeline and the ends of rows that each stand for a week, a month or an uneven span."""
        gaps, months = np.diff(dates).astype(int), dates.astype("datetime64[M]")
        month_ends = bool(np.all((dates + DAY).astype("datetime64[M]") != months))
        is_monthly = month_ends or (np.ptp((dates - months).astype(int)) == 0 and not np.all(gaps == 28))
        steps = np.diff(months).astype(int) if is_monthly else gaps
        length = int(np.sort(steps)[(len(steps) - 1) // 2])
        is_even = not np.any(steps % length)
        starts = (is_even or self.column.is_named(v.PERIOD_START)) and not self.column.is_named(v.PERIOD_END)
        marks = self.decisions.options.time_marks or ("start" if starts and not month_ends else "end")
        if marks == "length":
            raise self.decisions.ask("time_marks", say("date_is_no_length"), TIME_MARKS[:2])
        self.decisions.offer("time_marks", marks, TIME_MARKS[:2])
        self.decisions.guess("time_marks", say("dates_mark", column=self.column.name, marks=marks))
        if not is_even:
            return self._uneven(np.unique(days), int(np.median(gaps)), marks)
        step: Step = "month" if is_monthly else "day"
        first = days.min() if marks == "start" else _earlier(days.min() + DAY, length, step)
        timeline = Timeline(_LONG_UNITS[step].get(length, "period"), first.item(), step, length)
        whole = timeline.day_of(np.ceil(timeline.time_of(days.max().item()) - 1e-9))
        # An end inside the file's last period shortens it. A row that later rows follow is a whole period.
        end = chosen_day("end", self.decisions) if days.max() == dates[-1] else None
        if (ends := _ends(timeline, end or whole))[-1] % 1:
            self.decisions.note(say("last_row_cut_short", unit=timeline.unit))
        return timeline, ends

    def _uneven(self, dates: Days, usual_gap: int, marks: str) -> tuple[Timeline, Array]:
        start, rest = dates[0].item(), timedelta(usual_gap - 1)
        if marks == "end":
            start = max(start - rest, chosen_day("start", self.decisions) or date.min)
        else:
            last = min(dates[-1].item() + rest, chosen_day("end", self.decisions) or date.max)
            dates = np.append(dates[1:] - DAY, np.datetime64(last))
        self.decisions.note(say("uneven_ends" if marks == "end" else "uneven_starts", n=usual_gap))
        timeline = timeline_for("week" if usual_gap == 7 else "day", start)
        return timeline, timeline.times_of(dates)


def _earlier(day: Any, length: int, step: str) -> Any:
    """The same day so many days or months before."""
    if step == "day":
        return day - length * DAY
    month = day.astype("datetime64[M]")
    return (month - length * MONTH).astype("datetime64[D]") + (day - month)


def _ends(timeline: Timeline, last_day: date) -> Array:
    """Give the end of every period up to `last_day`. The last keeps its true, shorter length."""
    end = timeline.time_of(last_day)
    if (size := math.ceil(end - 1e-9)) > MAX_PERIODS:
        span = {"first": timeline.start, "last": last_day, "span": timeline.counted(size)}
        raise ReadError(say("dates_span_too_much", most=MAX_PERIODS, **span), "end")
    return np.minimum(np.arange(1.0, size + 1), end)


class Numbered:
    def __init__(self, table: RawTable, column: RawColumn | None, decisions: Decisions) -> None:
        self.table, self.column, self.decisions = table, column, decisions
        self.unit, self.is_measured = (column and column.unit) or "period", False
        self.numbers: Array = np.arange(1.0, len(table) + 1)
        if column is None:
            decisions.note(say("rows_as_periods"))
            return
        column.refuse(column.kinds == Kind.BLANK, "cell_gives_no_time")
        # Version 1.10 and build 1057 are names, not amounts of time.
        is_name = column.is_named(v.ORDINAL) and np.any(np.abs(column.steps) != 1)
        self.is_measured = column.kind is Kind.NUMBER and not is_name
        if self.is_measured:
            self.numbers = self._across_new_year(read_numbers(table, column, decisions))
        elif not self._by_yearless_dates(column) and not self._by_numbered_labels(column):
            decisions.note(say("labels_as_periods", column=column.name))
            self.numbers = column.codes.astype(float) + 1

    def _by_yearless_dates(self, column: RawColumn) -> bool:
        readings = [yearless_readings(text) for text in column.cells.to_pylist()]
        if len(readings) < 2 or not all(readings):
            return False
        ways = [np.transpose([reading[pick] for reading in readings]) for pick in (0, -1)]
        steps = [np.diff(30.5 * months + days) for months, days in ways if set(months) <= set(range(1, 13))]
        if not steps:
            return False
        gap = min((float(np.median((each + 183) % 366 - 183)) for each in steps), key=abs)
        self.unit = next(unit for unit, (least, most) in _SPACINGS.items() if least <= abs(gap) <= most)
        self.numbers = self.numbers[:: -1 if gap < 0 else 1]
        self.decisions.note(say("dates_without_year", column=column.name, unit=self.unit))
        return True

    def _by_numbered_labels(self, column: RawColumn) -> bool:
        texts = column.cells.to_pylist()
        labels = [label for text in texts if (label := label_parts(text) or _numbered_name(text, texts[0]))]
        words = {v.unit_in(word) or word.lower() for word, _ in labels if word}
        if column.kind is Kind.NUMBER or len(labels) < len(texts) or len(words) > 1:
            return False
        word = labels[0][0].casefold()
        # A label such as S1 or H1 is a sprint or a half-year, never a second or an hour.
        if len(word) > 1 or v.unit_in(word) not in v.CLOCK_UNITS:
            self.unit = v.unit_in(word) or _SHORT_UNITS.get(word) or self.unit
        self.numbers = self._across_new_year(np.array([number for _, number in labels], dtype=float))
        return True

    def _across_new_year(self, numbers: Array) -> Array:
        """Number periods on across a new year: week 1 after week 52 is week 53."""
        if np.sign(np.diff(numbers)).sum() < 0:
            return self._across_new_year(numbers[::-1])[::-1]
        wraps = np.isin(numbers[:-1], _IN_A_YEAR.get(self.unit, ())) & (numbers[1:] == 1)
        if wraps.any():
            self.decisions.note(say("numbered_on", unit=self.unit))
        return numbers + np.append(0, np.cumsum(np.where(wraps, numbers[:-1], 0)))

    def places(self) -> Array:
        are_distinct = len(np.unique(self.numbers)) == len(self.numbers)
        return self.numbers if are_distinct else np.arange(len(self.numbers), dtype=float)

    def periods(self, faults: Array) -> RowPeriods:
        """Put each row in its period. One that is in none, such as the zero row, has the period -1."""
        decisions, marks = self.decisions, self.decisions.options.time_marks or "end"
        if self.column and self.is_measured:
            marks = decisions.options.time_marks or self._guessed_marks(self.column)
            decisions.offer("time_marks", marks, TIME_MARKS)
        origin, numbers, step = self._row_ends(marks, faults)
        start, end = chosen_times(decisions)
        origin = float(origin if start is None else start)
        inside = (numbers > origin) & (numbers <= (np.inf if end is None else end))
        if not len(ends := np.unique(numbers[inside])):
            raise ReadError(say("no_period_in_window"))
        self.table.leave_out(~inside, say("rows_outside_time" if end or origin else "row_of_zero"), decisions)
        if end is not None and end > numbers.max():
            decisions.note(say("quiet_until_end", last=ends[-1], end=end))
            ends = np.append(ends, end)
        elif self.unit in v.PERIOD_UNITS and marks == "end" and step == 1 and np.any(np.diff(ends) > 1):
            decisions.note(say("numbers_skipped", unit=self.unit))
        if np.any(np.diff(ends - origin) <= 0):
            raise ReadError(say("start_too_far"), "start")
        decisions.offer("start", origin)
        decisions.offer("end", float(ends[-1]))
        timeline = timeline_without_dates(self.unit, origin, decisions)
        return RowPeriods(timeline, ends - origin, np.where(inside, np.searchsorted(ends, numbers), -1))

    def _row_ends(self, marks: str, faults: Array) -> tuple[float, Array, float]:
        """When the first period began, when each row's ends, and the usual step, in the file's numbers."""
        if marks == "length":
            ends = np.cumsum(self.numbers)
            return 0.0, np.maximum(ends, ends[np.argmax(ends > 0)]), 1.0
        times, firsts, slots = np.unique(self.numbers, return_index=True, return_inverse=True)
        # Rows may share a period if a category tells them apart. Otherwise one of them is mistyped.
        if self.column and len(times) < len(slots):
            if not self._has_category(self.column):
                self.column.refuse(firsts[slots] != np.arange(len(slots)), "period_twice")
            self.decisions.note(say("same_period_added"))
        step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
        if marks == "start":
            return times[0], np.append(times[1:], times[-1] + step)[slots], step
        return self._origin(times, step, bool(np.nansum(faults[self.numbers == 0]))), self.numbers, step

    def _origin(self, times: Array, step: float, has_faults_at_zero: bool) -> float:
        if has_faults_at_zero:
            self.decisions.guess("start", say("numbered_from_zero", unit=self.unit))
            return -step
        is_period = self.unit in v.PERIOD_UNITS
        step = 1 if is_period and np.any(np.diff(times) == 1) else step
        counts_periods = step == 1 or (is_period and np.allclose(np.diff(times), step))
        if times[0] <= step or times[0] % 1 or not counts_periods:
            return 0.0
        self.decisions.guess("start", say("numbered_from_later", unit=self.unit, first=times[0]))
        return times[0] - step

    def _guessed_marks(self, column: RawColumn) -> str:
        is_srats = v.is_srats(other.header for other in self.table.columns)
        if column.is_named(v.LENGTH) or indicator_column(self.table) or self._are_lengths(column, is_srats):
            self.decisions.note(say("taken_as_lengths", column=column.name))
            return "length"
        if is_srats:
            self.decisions.note(say("taken_as_ends", column=column.name))
        return "start" if column.is_named(v.PERIOD_START) else "end"

    def _are_lengths(self, column: RawColumn, is_srats: bool) -> bool:
        steps = np.diff(self.numbers)
        in_order = np.all(steps > 0) or (np.all(steps < 0) and not (is_srats and np.ptp(steps)))
        shuffled = len(steps) > 2 and np.all(np.diff(np.sort(self.numbers)) == 1)
        may_be_lengths = column.is_named(_MAY_BE_LENGTHS) and (is_srats or not self._has_category(column))
        if in_order or shuffled or not may_be_lengths:
            return False
        if np.mean(steps > 0) > 0.7 or (np.all(steps >= 0) and np.sum(steps > 0) > 1):
            problem = say("ends_or_lengths", cell=column.cell(np.argmax(steps <= 0) + 1))
            raise self.decisions.ask("time_marks", problem, ("end", "length"))
        return True

    def _has_category(self, time: RawColumn) -> bool:
        """Whether another column, such as the team, tells apart all the rows that share a time."""
        size, others = len(self.table), self.table.of_kind(Kind.TEXT, Kind.LABEL)
        filled = (column for column in others if column is not time and "" not in column.distinct[0])
        repeating = (column for column in filled if len(column.distinct[0]) < size)
        return any(len(np.unique(time.codes * size + other.codes)) == size for other in repeating)


def _numbered_name(text: str, first: str) -> tuple[str, int] | None:
    """Read the number in a name such as "Payments Sprint 3", if the first row has the same name."""
    match = re.fullmatch(r"(\D{1,40})(\d{1,5})", text)
    return (match[1], int(match[2])) if match and first.startswith(match[1]) else None
