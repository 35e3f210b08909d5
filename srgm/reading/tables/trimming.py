"""Tell the rows of a table of numbers from the totals, remarks and further tables among and below them."""

import numpy as np

from srgm.numerics.arrays import Mask
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import NO_ROWS, ReadError
from srgm.reading.tables.numerals import rough_numbers
from srgm.reading.tables.table import Column, Table


def data_rows(table: Table, key: Column, values: list[Column], decisions: Decisions) -> tuple[Table, Table]:
    """The rows of data and the rows of totals. `key` is the column that says when."""
    used = [key, *values]
    leading = list(dict.fromkeys([key, *table.columns[:2]]))
    is_blank = np.all([column.kinds == Kind.BLANK for column in used], axis=0)
    if not values:
        # Rows that are numbered but empty may wait at the end; before it, a value is missing.
        is_numbered = is_blank & np.any([column.kinds == Kind.NUMBER for column in table.columns[:3]], axis=0)
        # So is one where a cell says "NaN" or holds a formula's error.
        is_missing = is_numbered | (is_blank & key.where_worded(lambda text: any(map(str.isalpha, text))))
        key.refuse(is_missing & (np.cumsum(~is_blank[::-1])[::-1] > 0), "is not a number.")
        table.without(is_numbered, f"nothing under {quoted(key.name)}", decisions)
    has_number = np.any([column.kinds == Kind.NUMBER for column in values or used], axis=0)
    is_total = np.any([_says_total(column) for column in leading], axis=0) & ~is_blank
    # In a column of words, "Moyenne" may be a severity.
    labels = key if values or table.columns[0].kind is Kind.TEXT else table.columns[0]
    is_statistic = labels.where_worded(lambda text: vocabulary.STATISTIC.match(vocabulary.words(text)))
    is_total |= is_statistic
    if values:
        is_total &= key.kinds <= Kind.TEXT
    is_keyed = ((key.kinds > Kind.TEXT) if key.kind.is_value else has_number) & ~is_total
    is_header = np.all([column.equals(column.header) for column in used], axis=0) & ~is_blank

    # After a blank row or a total, text where the time should be starts something else.
    is_break = is_blank | is_total
    follows_break = np.append(False, is_break[:-1]) & (np.cumsum(is_keyed) > 0)
    starts_other = follows_break & ~is_break & ~is_keyed & (key.kinds == Kind.TEXT) & ~is_header
    has_names = np.any([column.kinds == Kind.TEXT for column in values or used], axis=0)
    is_after_data = np.cumsum(is_keyed[::-1])[::-1] == 0
    is_below = (np.cumsum(starts_other & ((has_names & bool(values)) | is_after_data)) > 0) & ~is_blank

    is_comment = table.columns[0].where_worded(lambda text: text.startswith(("# ", "//", "※")))
    is_remark = ~is_keyed & (is_comment | ~has_number) & ~is_blank & ~is_total & ~is_header
    if not values:
        # In a lone column, a word is a bad cell unless it is plainly a sentence after the data.
        is_remark &= is_comment | (is_after_data & key.where_worded(lambda text: len(text.split()) > 2))
    elif not key.kind.is_value:
        is_remark &= ~has_names
    totals = table.take(is_total & ~is_below & ~is_statistic)
    table.without(is_below, "below the table", decisions)
    table.without(is_total & ~is_below, "a total, not a period", decisions)
    table.without(is_header & ~is_below, "the column names again", decisions)
    table.without(is_remark & ~is_below, "a note, not data", decisions)
    kept = ~(is_blank | is_total | is_header | is_remark | is_below)
    if not kept.any():
        raise ReadError(NO_ROWS)
    table = table.take(kept)
    if values and key.kind is Kind.DATE:
        sums = _subtotals(table[key.name], [table[column.name] for column in values])
        table = table.without(sums, "the total of the rows above", decisions)
    return table, totals


def _subtotals(dates: Column, values: list[Column]) -> Mask:
    """Rows such as "Week 1" among dates, if each of them adds up the dated rows before it."""
    undated = np.isin(dates.kinds, (Kind.TEXT, Kind.LABEL))
    ends = np.flatnonzero(undated)

    def faults(start: int, end: int) -> float:
        return sum(rough_numbers(column.take(np.arange(start, end))).sum() for column in values)

    runs = zip([0, *(ends + 1).tolist()], ends.tolist(), strict=False)
    add_up = all(start < end and faults(start, end) == faults(end, end + 1) for start, end in runs)
    # A lone row may be a mistyped date whose count happens to fit, and a sum of one row proves nothing.
    return undated & (1 < len(ends) < len(undated) / 2 and add_up)


def _says_total(column: Column) -> Mask:
    return column.where_worded(
        lambda text: not text[:1].isdigit() and vocabulary.TOTAL.match(vocabulary.words(text))
    )
