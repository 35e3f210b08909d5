"""A column's text to numbers, with the decimal mark that the table shows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from srgm.numerics.arrays import Array, Mask
from srgm.reading.cells.kinds import BROKEN, Kind, numeral
from srgm.reading.decisions import Decisions
from srgm.reading.limits import MAX_NUMBER
from srgm.reading.options import BLANK_COUNTS, DECIMALS
from srgm.reading.tables.table import Column, Table, matching

_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SPELLINGS = {
    "point": r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+)(?:\.\d*)?(?:[eE][+-]?\d+)?$",
    "comma": r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?$",
}


def read_numbers(table: Table, column: Column, decisions: Decisions, *, whole: bool = False) -> Array:
    """Numbers of 0 or more, with NaN for a blank cell. Anything else is refused by its place."""
    values = _values(column, _decimal_mark(table, column, whole, decisions))
    column.refuse(np.isnan(values) & (column.kinds != Kind.BLANK), "is not a number.")
    column.refuse(values < 0, "is negative.")
    column.refuse(values > MAX_NUMBER, "is too large.")
    if whole:
        if decisions.options.blank_counts is None and (broken := column.where_worded(BROKEN.fullmatch)).any():
            problem = f"{column.cell(np.argmax(broken))} is a formula's error, so its faults are not known."
            raise decisions.ask("blank_counts", problem, BLANK_COUNTS)
        column.refuse(np.abs(values - np.round(values)) > 1e-6, "is not a whole number of faults.")
        return np.round(values)
    return values


def rough_numbers(column: Column) -> Array:
    """The numbers that a column holds, unchecked and with no question asked: enough to see its shape."""
    values = _values(column, _shown_mark(column.numerals_like) or "point")
    return np.clip(values[~np.isnan(values)], -MAX_NUMBER, MAX_NUMBER)


def changes_among(column: Column, rows: Mask) -> bool:
    """Whether the other rows show a decimal comma that would change these rows' numbers."""
    own = column.take(rows)
    if _shown_mark(column.numerals_like) != "comma" or _shown_mark(own.numerals_like) == "comma":
        return False
    return bool(own.numerals_like(_EITHER_WAY).any())


def _values(column: Column, mark: str) -> Array:
    texts = column.numerals
    is_read = column.numerals_like(_SPELLINGS[mark]) & (pc.binary_length(texts).to_numpy() > 0)
    plain = pc.replace_substring(texts.filter(is_read), "," if mark == "point" else ".", "")
    if mark == "comma":
        plain = pc.replace_substring(plain, ",", ".")
    values = np.full(len(texts), np.nan)
    values[is_read] = pc.cast(plain, pa.float64()).to_numpy()
    return values[column.codes]


def _shown_mark(like: Callable[[str], Mask]) -> str | None:
    """The mark of most numbers that can be read only one way."""
    point, comma = (like(_SPELLINGS[mark]).sum() for mark in DECIMALS)
    return None if point == comma else "point" if point > comma else "comma"


def _decimal_mark(table: Table, column: Column, whole: bool, decisions: Decisions) -> str:
    if not column.numerals_like("[.,]").any():
        return "point"
    mark = decisions.options.decimal or _shown_mark(column.numerals_like)
    if mark is None and (doubtful := column.numerals_like(_EITHER_WAY)[column.codes]).any():
        first = np.argmax(doubtful)
        example = column.cell(first)
        others = [numeral(text) or "" for other in table.of_kind(Kind.NUMBER) for text in other.sample]
        mark = _shown_mark(partial(matching, pa.array(others, pa.string())))
        mark = mark or _plausible_mark(table, column, whole)
        if mark is None:
            raise decisions.ask("decimal", f"{example} may have decimals or thousands.", DECIMALS)
        if mark == "comma" or "," in column.numerals[column.codes[first]].as_py():
            decisions.note(f"{example} was read with a {mark} as the decimal mark.")
    mark = mark or "point"
    decisions.offer("decimal", mark, DECIMALS)
    return mark


def _plausible_mark(table: Table, column: Column, whole: bool) -> str | None:
    """For a column in which every number with a mark looks like 1,234 or 1.234."""
    readings = {mark: _values(column, mark) for mark in DECIMALS}
    readings = {mark: values[~np.isnan(values)] for mark, values in readings.items()}
    in_whole_numbers = [mark for mark, values in readings.items() if np.all(values == np.round(values))]
    rising = [mark for mark, values in readings.items() if len(values) > 3 and np.all(np.diff(values) >= 0)]
    if whole and len(in_whole_numbers) == 1:
        return in_whole_numbers[0]
    if len(rising) == 1:
        return rising[0]
    if table.expects_point or column.numerals_like(r"\.|^$").all():
        return "point"
    return None
