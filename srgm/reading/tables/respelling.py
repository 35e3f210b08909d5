"""Dates and durations that show what they are only in their whole column, or across several columns."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pyarrow as pa

from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.date_spelling import full_year, yearless_readings
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.tables.table import RawColumn

_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_MONTH_AND_YEAR = re.compile(r"([^\W\d]{3,9})[-' ]+(\d\d)")
_COMPACT_DAY = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_COMPACT_MONTH = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])")
_COMPACT_WEEK = re.compile(r"((?:19|20)\d\d)([0-5]\d)")
_RANGE = re.compile(r"(.{3,20}?)(?: - | to | ?[–~～〜] ?)[^\d]{0,9}\d.{0,19}")
_DATE_PARTS = (("year", "jahr", "年"), ("month", "monat", "月"), ("day", "tag", "日"))


def respelled(columns: list[RawColumn]) -> tuple[RawColumn, ...]:
    return tuple(_with_joined_date(list(map(_respelled, columns))))


def _with_joined_date(columns: list[RawColumn]) -> list[RawColumn]:
    """Join columns of year, month and perhaps day into one of dates."""
    year, month, day = (next((c for c in columns if c.words in names), None) for names in _DATE_PARTS)
    if not year or not month or month.kind is Kind.DATE:
        return columns
    if not all(re.fullmatch(r"(?:19|20)\d\d年?", text) for text in year.sample[:1]):
        return columns
    parts = [year, month, *([day] if day and day.kind is Kind.NUMBER else [])]
    texts, latest_year = [], ""
    for cells in zip(*(part.source.to_pylist() for part in parts), strict=True):
        in_year, *rest = (cell.strip().rstrip("年月日") for cell in cells)
        # The year is often written only where it changes.
        latest_year = in_year or latest_year
        texts.append("-".join([latest_year, *rest]) if all(rest) else in_year)
    columns[columns.index(month)] = replace(month, source=pa.chunked_array([texts], pa.string()))
    return [column for column in columns if column not in parts]


def _respelled(column: RawColumn) -> RawColumn:
    """Respell a column's cells as dates or numbers.

    Some cells show what they mean only in their whole column. The first rule that most cells fit holds.
    """
    rules = (
        (_DURATION, lambda: column.is_named(v.EFFORT, v.GAP), _in_hours),
        (_COMPACT_DAY, lambda: True, lambda match: "-".join(match.groups())),
        (_COMPACT_MONTH, lambda: column.unit == "month", lambda match: "-".join(match.groups())),
        (_COMPACT_WEEK, lambda: column.unit == "week", lambda match: "-W".join(match.groups())),
        (_RANGE, lambda: _changed(_RANGE, _start, column.sample[0]) != column.sample[0], _start),
        (_MONTH_AND_YEAR, lambda: _are_months(column.sample), lambda m: f"{m[1]} {full_year(int(m[2]))}"),
    )
    for pattern, applies, change in () if column.is_named(v.IDENTIFIER) else rules:
        if 2 * len(list(filter(pattern.fullmatch, column.sample))) > len(column.sample) and applies():
            return column.rewritten(partial(_changed, pattern, change))
    return column


def _changed(pattern: re.Pattern[str], change: Callable[[re.Match[str]], str], text: str) -> str:
    return change(match) if (match := pattern.fullmatch(text)) else text


def _in_hours(match: re.Match[str]) -> str:
    # In this notation the point cannot be mistaken for a thousands separator.
    return f"{int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600:.12e}"


def _start(match: re.Match[str]) -> str:
    return match[1] if kind_of(match[1]) in (Kind.DATE, Kind.LABEL) else match[0]


def _are_months(texts: list[str]) -> bool:
    """Whether labels such as "Dec-24" are months.

    In "Dec-24, Jan-25" the numbers are years; in "Dec-24, Dec-31" they are days.
    """
    readings = [yearless_readings(text) for text in texts if _MONTH_AND_YEAR.fullmatch(text)]
    months = [12 * year + month for reading in readings for month, year in reading]
    return len(months) > 1 and all(0 < abs(b - a) <= 3 for a, b in pairwise(months))
