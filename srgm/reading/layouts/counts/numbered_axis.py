"""The periods of a table whose rows are numbered or labelled, not dated."""

import re
from datetime import date
from itertools import pairwise

import numpy as np

from srgm.numerics.arrays import Array
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.date_spelling import yearless_readings
from srgm.reading.cells.kinds import Kind, label_parts
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.periods import Periods
from srgm.reading.layouts.units import chosen_time, timeline_without_dates
from srgm.reading.options import TIME_MARKS
from srgm.reading.tables.numerals import read_numbers, rough_numbers
from srgm.reading.tables.table import Column, Table
from srgm.reading.tables.traits import indicator_column

_IN_A_YEAR = {"week": (52, 53), "month": (12,), "quarter": (4,)}
_SHORT_UNITS = {"d": "day", "日": "day", "m": "month", "q": "quarter"}
_MAY_BE_LENGTHS = re.compile(r"^(?:time(?: .*)?|interval|時間|days|)$")


def numbered_periods(table: Table, column: Column | None, faults: Array, decisions: Decisions) -> Periods:
    """A row that is in no period, such as the zero row, has the period -1."""
    numbers, unit = _numbers(table, column, decisions)
    marks = decisions.options.time_marks or "end"
    if column is not None and _is_measured(column):
        marks = decisions.options.time_marks or _guessed_marks(table, column, numbers, decisions)
        decisions.offer("time_marks", marks, TIME_MARKS)
    if marks == "length":
        numbers = np.cumsum(numbers)
    elif column is not None:
        _check_repeats(table, column, numbers, decisions)
    times = np.unique(numbers)
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    if marks == "start":
        origin, numbers = times[0], np.append(times[1:], times[-1] + step)[np.searchsorted(times, numbers)]
    else:
        first_is_zero = not np.nansum(faults[numbers == 0])
        origin = 0.0 if marks == "length" else _origin(times, step, unit, first_is_zero, decisions)
    if not isinstance(decisions.options.start, date | None):
        origin = chosen_time("start", decisions) or 0.0
    if marks == "length" and numbers[-1] > 0:
        numbers = np.maximum(numbers, numbers[numbers > 0].min())
    end = chosen_time("end", decisions)
    inside = (numbers > origin) & (numbers <= (np.inf if end is None else end))
    ends = np.unique(numbers[inside])
    if not len(ends):
        raise ReadError("No period ends after the start and by the end of observation.")
    table.without(
        ~inside, "outside the time observed" if end or origin else "the start, at time 0", decisions
    )
    if end is not None and end > numbers.max():
        decisions.note(f"No faults were counted from {ends[-1]:g} to the end of observation at {end:g}.")
        ends = np.append(ends, end)
    elif unit in vocabulary.PERIOD_UNITS and marks == "end" and step == 1 and np.any(np.diff(ends) > 1):
        decisions.note(f"Some {unit}s have no row. The row after a gap was taken to cover the gap too.")
    if np.any(np.diff(ends - origin) <= 0):
        raise ReadError("The option start is too far from the times in the file.", "start")
    decisions.offer("start", float(origin))
    decisions.offer("end", float(ends[-1]))
    timeline = timeline_without_dates(unit, float(origin), decisions)
    return Periods(timeline, ends - origin, np.where(inside, np.searchsorted(ends, numbers), -1))


def places_in_time(table: Table, column: Column | None, decisions: Decisions) -> Array:
    """A number for each row that is larger for a later row."""
    numbers, _ = _numbers(table, column, decisions)
    return numbers if len(np.unique(numbers)) == len(numbers) else np.arange(len(numbers), dtype=float)


def _is_measured(column: Column) -> bool:
    """Version 1.10 and build 1057 are names, not amounts of time."""
    return column.kind is Kind.NUMBER and (not column.says(vocabulary.ORDINAL) or _in_steps_of_one(column))


def _in_steps_of_one(column: Column) -> bool:
    return bool(np.all(np.abs(np.diff(rough_numbers(column))) == 1))


def _numbers(table: Table, column: Column | None, decisions: Decisions) -> tuple[Array, str]:
    in_order = np.arange(1, len(table) + 1, dtype=float)
    if column is None:
        decisions.note("No column gives the time, so each row was taken as one period, oldest first.")
        return in_order, "period"
    column.refuse(column.kinds == Kind.BLANK, "gives no time for the faults in its row.")
    unit = vocabulary.unit_in(column.header)
    if _is_measured(column):
        numbers = read_numbers(table, column, decisions)
        return _across_new_year(numbers, unit, decisions), unit or "period"
    texts = column.cells.to_pylist()
    if yearless := _yearless(texts):
        numbers, spacing = yearless
        decisions.note(
            f"The dates in {quoted(column.name)} have no year, so each row was taken as one {spacing}."
        )
        return numbers, spacing
    labels = [label for text in texts if (label := label_parts(text) or _numbered_name(text, texts[0]))]
    if (
        column.kind is not Kind.NUMBER
        and len(labels) == len(texts)
        and len({vocabulary.unit_in(word) or word.lower() for word, _ in labels if word}) <= 1
    ):
        word = labels[0][0].casefold()
        # A label such as S1 or H1 is a sprint or a half-year, never a second or an hour.
        spelled = vocabulary.unit_in(word)
        if len(word) > 1 or spelled not in vocabulary.CLOCK_UNITS:
            unit = spelled or _SHORT_UNITS.get(word) or unit
        numbers = np.array([number for _, number in labels], dtype=float)
        return _across_new_year(numbers, unit, decisions), unit or "period"
    decisions.note(f"The labels in {quoted(column.name)} were taken as equal periods, oldest first.")
    return (column.codes + 1).astype(float), unit or "period"


def _numbered_name(text: str, first: str) -> tuple[str, int] | None:
    """Such as "Payments Sprint 3", if the first row has the same name."""
    match = re.fullmatch(r"(\D{1,40})(\d{1,5})", text)
    return (match[1], int(match[2])) if match and first.startswith(match[1]) else None


def _yearless(texts: list[str]) -> tuple[Array, str] | None:
    """Each row's place in time, and the unit that the rows are apart."""
    readings = [yearless_readings(text) for text in texts]
    if len(texts) < 2 or not all(readings):
        return None
    candidates = []
    for pick in (0, -1):
        pairs = [reading[pick] for reading in readings]
        if all(1 <= month <= 12 for month, _ in pairs):
            days = [30.5 * month + day for month, day in pairs]
            candidates.append(float(np.median([(b - a + 183) % 366 - 183 for a, b in pairwise(days)])))
    if not candidates:
        return None
    gap = min(candidates, key=abs)
    unit = (
        "day"
        if abs(gap) < 2
        else "week"
        if 6 <= abs(gap) <= 8
        else "month"
        if 27 < abs(gap) < 33
        else "period"
    )
    numbers = np.arange(1.0, len(texts) + 1)
    return numbers[::-1] if gap < 0 else numbers, unit


def _across_new_year(numbers: Array, unit: str | None, decisions: Decisions) -> Array:
    """Week 1 after week 52 is week 53."""
    if np.sum(np.diff(numbers) < 0) > np.sum(np.diff(numbers) > 0):
        return _across_new_year(numbers[::-1], unit, decisions)[::-1]
    wraps = np.isin(numbers[:-1], _IN_A_YEAR.get(unit or "", ())) & (numbers[1:] == 1)
    if wraps.any():
        decisions.note(f"The {unit}s start again at 1 in a new year, and were numbered on.")
    return numbers + np.append(0, np.cumsum(np.where(wraps, numbers[:-1], 0)))


def _guessed_marks(table: Table, column: Column, numbers: Array, decisions: Decisions) -> str:
    name, steps = quoted(column.name), np.diff(numbers)
    is_srats = vocabulary.is_srats(other.header for other in table.columns)
    in_order = np.all(steps > 0) or (np.all(steps < 0) and not (is_srats and np.ptp(steps)))
    shuffled = len(numbers) > 3 and np.all(np.diff(np.sort(numbers)) == 1)
    if column.says(vocabulary.LENGTH) or indicator_column(table):
        is_length = True
    elif (
        in_order
        or shuffled
        or not column.says(_MAY_BE_LENGTHS)
        or (_has_category(table, column) and not is_srats)
    ):
        is_length = False
    elif np.mean(steps > 0) > 0.7 or (np.all(steps >= 0) and np.sum(steps > 0) > 1):
        row = column.cell(np.argmax(steps <= 0) + 1)
        problem = f"{row} is not after the time before it. Correct it, unless these are lengths of periods."
        raise decisions.ask("time_marks", problem, ("end", "length"))
    else:
        is_length = True
    if is_length:
        decisions.note(f"{name} was taken as the length of each period.")
        return "length"
    if is_srats:
        decisions.note(f"{name} was taken as the end of each period, not as its length, as it never repeats.")
    return "start" if column.says(vocabulary.PERIOD_START) else "end"


def _has_category(table: Table, time: Column) -> bool:
    """Whether another column, such as the team, tells apart all the rows that share a time."""
    return any(
        len(np.unique(time.codes * len(table) + other.codes)) == len(table)
        and len(other.distinct[0]) < len(table)
        and other.where(bool).all()
        for other in table.of_kind(Kind.TEXT, Kind.LABEL)
        if other is not time
    )


def _check_repeats(table: Table, column: Column, numbers: Array, decisions: Decisions) -> None:
    """Rows may share a period if a category tells them apart. Otherwise one of them is mistyped."""
    repeats = np.ones(len(numbers), dtype=bool)
    repeats[np.unique(numbers, return_index=True)[1]] = False
    if repeats.any():
        if not _has_category(table, column):
            column.refuse(repeats, "is there twice. Each period needs one row.")
        decisions.note("Rows of the same period were added up.")


def _origin(times: Array, step: float, unit: str, first_is_zero: bool, decisions: Decisions) -> float:
    """The file's own number for the moment at which the first period began."""
    if times[0] == 0:
        if first_is_zero:
            return 0.0
        decisions.guess("start", f"The {unit}s are numbered from 0, so the first row is a whole {unit}.")
        return -step
    if unit in vocabulary.PERIOD_UNITS and np.any(np.diff(times) == 1):
        step = 1
    counts_periods = step == 1 or (unit in vocabulary.PERIOD_UNITS and np.allclose(np.diff(times), step))
    if times[0] <= step or not counts_periods or times[0] % 1:
        return 0.0
    decisions.guess(
        "start", f"The table starts at {unit} {times[0]:g}, which was taken as the first of the test."
    )
    return float(times[0] - step)
