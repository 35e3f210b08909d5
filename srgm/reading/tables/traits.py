"""What the name and the numbers of a column say about it."""

import re
from enum import IntEnum

import numpy as np

from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.tables.dates import holds_dates
from srgm.reading.tables.numerals import rough_numbers
from srgm.reading.tables.table import Column, Table

_KEY = re.compile(r"[A-Z][A-Z\d_]*-\d+|#\d+")


class Rank(IntEnum):
    """How surely a column's name means the faults found."""

    NONE = 0
    SEVERITY = 1  # Critical
    AMOUNT = 2  # Count
    FAULTS_OF_SEVERITY = 3  # Critical bugs
    FOUND = 4  # Detected
    FAULTS = 5  # Bugs
    FAULTS_FOUND = 6  # Bugs detected


def count_rank(column: Column) -> Rank:
    if column.says(v.IDENTIFIER, v.FAILURE_NUMBER, v.FAILURE_TIME, v.GAP, v.DERIVED, v.COVERAGE):
        return Rank.NONE
    if (
        column.says(v.SHARE)
        or column.says(v.ATTRIBUTE)
        or (column.says(v.NOT_FOUND) and not column.says(v.FOUND))
    ):
        return Rank.NONE
    if column.says(v.FAULTS):
        if column.words.endswith((" time", " hours", " effort", "工数", "時間")):
            return Rank.NONE
        if column.says(v.SEVERITY):
            return Rank.FAULTS_OF_SEVERITY
        return Rank.FAULTS_FOUND if column.says(v.FOUND) else Rank.FAULTS
    if column.says(v.EFFORT, v.OUTCOME) or names_a_time(column):
        return Rank.NONE
    if column.says(v.FOUND):
        return Rank.FOUND
    if column.says(v.AMOUNT, v.CUMULATIVE):
        return Rank.AMOUNT
    return Rank.SEVERITY if column.says(v.SEVERITY) else Rank.NONE


def names_a_time(column: Column) -> bool:
    """As "Days open" does, while "Fixed this week" and "Fixed to date" only say when."""
    says_when = column.says(v.PER_PERIOD) or "to date" in column.words
    return bool(column.says(v.TIME) or v.unit_in(column.header)) and not says_when


def numeric_columns(table: Table) -> list[Column]:
    return [column for column in table.of_kind(Kind.NUMBER) if not holds_dates(column)]


def numbers_after(time: Column | None, table: Table) -> list[Column]:
    """Without column names, numbers before the time are row or ticket numbers, and counts come after it."""
    first = table.columns.index(time) + 1 if time else 0
    later = set(table.columns[first:])
    return [column for column in numeric_columns(table) if column in later]


def numbers_rows(column: Column) -> bool:
    """Whether a column goes 1, 2, 3 or 0, 1, 2, in either direction."""
    values = rough_numbers(column)
    steps = np.diff(values)
    return len(values) > 1 and values.min() in (0, 1) and bool(np.all(steps == 1) or np.all(steps == -1))


def rises(column: Column, direction: int = 1) -> bool:
    values = direction * rough_numbers(column)
    return (
        len(values) > 0
        and bool(np.all(np.diff(values) >= 0))
        and (len(values) == 1 or values[-1] > values[0])
    )


def is_even(column: Column) -> bool:
    return len(np.unique(np.diff(rough_numbers(column)))) <= 1


def is_whole(column: Column) -> bool:
    values = rough_numbers(column)
    return bool(np.all(values == np.round(values)))


def is_free_text(column: Column) -> bool:
    """Whether nearly every row has words of its own, as titles and keys do."""
    texts = column.sample
    is_filled = len(texts) >= 0.7 * min(len(column.rows), 40)
    return column.kind is Kind.TEXT and is_filled and len(set(texts)) > max(0.7 * len(texts), 3)


def holds_keys(column: Column) -> bool:
    """Such as SHOP-12."""
    return bool(column.sample) and all(map(_KEY.fullmatch, column.sample))


def indicator_column(table: Table) -> Column | None:
    """SRATS marks with 1 each row that ends in a failure. Its sheets may have no column names."""
    numeric = numeric_columns(table)
    is_srats = v.is_srats(column.header for column in numeric)
    named = [c for c in numeric if c.words == "indicator" or (is_srats and c.words == "type")]
    if not table.has_header and len(numeric) == 3 and np.any(np.diff(rough_numbers(numeric[0])) <= 0):
        named = [] if numbers_rows(numeric[0]) or not is_whole(numeric[1]) else numeric[2:]
    return _of_zeros_and_ones(named)


def event_column(table: Table) -> Column | None:
    """The column that tells the rows which end in a failure from those which do not."""
    return indicator_column(table) or _of_zeros_and_ones(table.saying(v.EVENT, v.CENSORED))


def _of_zeros_and_ones(columns: list[Column]) -> Column | None:
    return next(
        (c for c in columns if c.kind is Kind.NUMBER and np.isin(rough_numbers(c), (0, 1)).all()), None
    )
