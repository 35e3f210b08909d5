"""What a column is for, to judge by its name and its numbers."""

import re
from enum import IntEnum

import numpy as np

from srgm.reading.cells import vocabulary as v
from srgm.reading.tables.table import RawColumn, RawTable


class Rank(IntEnum):
    """How surely a column's name means the faults found."""

    NONE = 0
    SEVERITY = 1  # Critical
    AMOUNT = 2  # Count
    FAULTS_OF_SEVERITY = 3  # Critical bugs
    FOUND = 4  # Detected
    FAULTS = 5  # Bugs
    FAULTS_FOUND = 6  # Bugs detected


def count_rank(column: RawColumn) -> Rank:
    describes_one = (v.IDENTIFIER, v.FAILURE_NUMBER, v.FAILURE_TIME, v.GAP, v.ATTRIBUTE, v.STATUS)
    is_found = column.is_named(v.FOUND)
    is_other = column.is_named(*describes_one, v.DERIVED, v.COVERAGE, v.SHARE) or column.words.endswith(
        " key"
    )
    if is_other or (column.is_named(v.NOT_FOUND) and not is_found):
        return Rank.NONE
    if column.is_named(v.FAULTS):
        if column.words.endswith((" time", " hours", " effort", "工数", "時間")):
            return Rank.NONE
        return Rank.FAULTS_OF_SEVERITY if column.is_named(v.SEVERITY) else Rank(Rank.FAULTS + is_found)
    if column.is_named(v.EFFORT, v.OUTCOME) or names_a_time(column):
        return Rank.NONE
    if is_found or column.is_named(v.AMOUNT, v.CUMULATIVE):
        return Rank.FOUND if is_found else Rank.AMOUNT
    return Rank.SEVERITY if column.is_named(v.SEVERITY) else Rank.NONE


def is_timed(column: RawColumn) -> bool:
    return column.is_named(v.TIME) or column.unit is not None


def names_a_time(column: RawColumn) -> bool:
    """Whether a column names a length of time, as "Days open" does. "Fixed this week" only says when."""
    return is_timed(column) and not column.is_named(v.PER_PERIOD) and "to date" not in column.words


def other_words(column: RawColumn, *patterns: re.Pattern[str]) -> str:
    """What is left of its name without these words."""
    return " ".join(re.sub("|".join(each.pattern for each in patterns), " ", column.words).split())


def numbers_after(time: RawColumn | None, table: RawTable) -> list[RawColumn]:
    """List the columns of numbers that may be counts.

    Without column names, numbers before the time are row or ticket numbers, and counts come after it.
    """
    later = set(table.columns[table.columns.index(time) + 1 if time else 0 :])
    return [column for column in table.numeric if column in later]


def indicator_column(table: RawTable) -> RawColumn | None:
    """Find the column that marks the failures.

    SRATS marks with 1 each row that ends in a failure. Its sheets may have no column names.
    """
    numeric = table.numeric
    is_srats = v.is_srats(column.header for column in numeric)
    named = [c for c in numeric if c.words == "indicator" or (is_srats and c.words == "type")]
    if not table.has_header and len(numeric) == 3 and np.any(numeric[0].steps <= 0):
        named = [] if numeric[0].numbers_rows or not numeric[1].is_whole else numeric[2:]
    return next(filter(_is_binary, named), None)


def event_column(table: RawTable) -> RawColumn | None:
    """The column that tells the rows which end in a failure from those which do not."""
    named = (column for column in table.numeric if column.is_named(v.EVENT, v.CENSORED))
    return indicator_column(table) or next(filter(_is_binary, named), None)


def _is_binary(column: RawColumn) -> bool:
    return bool(np.isin(column.numbers, (0, 1)).all())
