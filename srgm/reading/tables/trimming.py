"""Tell the rows of a table of numbers from the totals, remarks and further tables among and below them."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from srgm.messages import say
from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.tables.table import RawColumn, RawTable

_SEPARATORS = (";", ",", "\t", "|", ":", None)
_MOST_PARTED = 100
# A number or a date, perhaps after a word such as "Week", and then more numbers.
_NUMBERS = re.compile(r"(?:[^\W\d]{1,9} ?)?\d[\d./-]*+(?:[\s;,|:]++\d[\d.]*+)+\W*")


def data_rows(
    table: RawTable, key: RawColumn, values: list[RawColumn], decisions: Decisions
) -> tuple[RawTable, RawTable]:
    """The rows of data and the rows of totals. `key` is the column that says when."""
    if values:
        table = _with_rows_parted(table, key, decisions)
        key, values = table[key.name], [table[column.name] for column in values]
    used = [key, *values]
    is_blank = np.all([column.kinds == Kind.BLANK for column in used], axis=0)
    if not values:
        # Rows that are numbered but empty may wait at the end. Before it, a value is missing.
        is_numbered = is_blank & _holding(Kind.NUMBER, table.columns[:3])
        key.refuse((is_numbered | key.blank_in_words) & ~_after(~is_blank), "cell_not_a_number")
        table.leave_out(is_numbered, say("rows_without_value", column=key.name), decisions)
    # In a column of words, "Moyenne" may be a severity.
    labels = key if values or table.columns[0].kind is Kind.TEXT else table.columns[0]
    is_statistic = labels.where_worded(lambda text: v.STATISTIC.match(v.words(text)))
    is_total = np.any([_says_total(column) for column in {key, *table.columns[:2]}], axis=0) & ~is_blank
    is_total = (is_total | is_statistic) & ((key.kinds <= Kind.TEXT) | (not values))
    has_number, has_text = (_holding(kind, values or used) for kind in (Kind.NUMBER, Kind.TEXT))
    is_keyed = ((key.kinds > Kind.TEXT) if key.kind.is_value else has_number) & ~is_total
    is_header = np.all([column.equals(column.header) for column in used], axis=0) & ~is_blank

    # After a blank row or a total, text where the time should be starts something else.
    is_break = is_blank | is_total
    follows_break = np.append(False, is_break[:-1]) & ~is_break & ~is_header & (np.cumsum(is_keyed) > 0)
    starts_other = ~is_keyed & (key.kinds == Kind.TEXT) & ((has_text & bool(values)) | _after(is_keyed))
    if values and key.kind.is_value:
        starts_other |= _after(_fitting(key, has_text))
    is_below = np.cumsum(follows_break & starts_other) > 0

    is_comment = table.columns[0].where_worded(lambda text: text.startswith(("# ", "//", "※")))
    is_remark = ~is_keyed & (is_comment | ~has_number)
    if not values:
        # In a lone column, a word is a bad cell unless it is plainly a sentence after the data.
        is_remark &= is_comment | (_after(is_keyed) & key.where_worded(lambda text: len(text.split()) > 2))
    elif not key.kind.is_value:
        is_remark &= ~has_text
    reasons = {"rows_below": is_below, "rows_of_totals": is_total, "rows_of_names": is_header}
    kept = ~is_blank
    for kind, dropped in (reasons | {"rows_of_notes": is_remark}).items():
        table.leave_out(dropped & kept, say(kind), decisions)
        kept &= ~dropped
    if values and not decisions.options.complete:
        _doubt_notes(table, is_remark & ~is_comment & ~(is_below | is_total | is_header), kept, decisions)
    if not kept.any():
        raise ReadError(say("no_rows"))
    table, totals = table.take(kept), table.take(is_total & ~is_below & ~is_statistic)
    if values and key.kind is Kind.DATE:
        sums = _subtotals(table[key.name], [table[column.name] for column in values])
        table = table.without(sums, say("rows_of_sums"), decisions)
    return table, totals


def _with_rows_parted(table: RawTable, key: RawColumn, decisions: Decisions) -> RawTable:
    """Put the cells of a row such as "7;16" in their columns, if each is a value of the right kind."""
    first, *others = table.columns
    if not others or not key.kind.is_value:
        return table
    is_alone = (first.kinds == Kind.TEXT) & ~np.any([column.filled for column in others], axis=0)
    kinds, parted = [column.kind for column in table.columns], {}
    for index in np.flatnonzero(is_alone)[:_MOST_PARTED]:
        ways = (
            [part.strip() for part in first.text(index).rsplit(mark, len(others))] for mark in _SEPARATORS
        )
        if cells := next((way for way in ways if list(map(kind_of, way)) == kinds), None):
            parted[int(table.rows[index])] = cells
            decisions.note(say("rows_parted", cell=first.cell(index)))
    if not parted:
        return table
    columns = []
    for place, column in enumerate(table.columns):
        texts = column.source.to_pylist()
        for row, cells in parted.items():
            texts[row] = cells[place]
        columns.append(replace(column, source=pa.chunked_array([texts], pa.string())))
    return replace(table, columns=tuple(columns))


def _doubt_notes(table: RawTable, is_note: Mask, is_data: Mask, decisions: Decisions) -> None:
    """A row of numbers is no note, and nor is one among the data that has a number in a cell of its own."""
    is_among_data = (np.cumsum(is_data) > 0) & ~_after(is_data)
    for column in table.columns if is_note.any() else ():
        has_numbers = column.where(_NUMBERS.fullmatch) | ((column.kinds == Kind.NUMBER) & is_among_data)
        if (doubtful := is_note & has_numbers & ~column.equals("0")).any():
            sentence = say("note_with_numbers", cell=column.cell(doubtful))
            decisions.doubt(sentence, {"It is only a note": {"complete": True}})
            return


def _holding(kind: Kind, columns: Iterable[RawColumn]) -> Mask:
    return np.any([column.kinds == kind for column in columns], axis=0)


def _after(rows: Mask) -> Mask:
    return np.cumsum(rows[::-1])[::-1] == 0


def _fitting(key: RawColumn, has_text: Mask) -> Mask:
    """The rows that could be periods, even with a bad cell. Those that feed a chart or a formula cannot."""
    numbers, is_number = np.nan_to_num(key.read_with("point")), key.kinds == Kind.NUMBER
    # A date may have lost its format.
    least = np.maximum.accumulate(np.append(0, numbers[:-1])) if key.kind is Kind.NUMBER else 20_000
    goes_on = (key.kinds > Kind.NUMBER) | (numbers > least)
    # Numbers that start again may be a second series, unless words stand in place of its values.
    is_series = np.cumsum(is_number & has_text & ~goes_on) == 0
    return goes_on | (is_number & is_series & (key.kind is not Kind.DATE))


def _subtotals(dates: RawColumn, values: list[RawColumn]) -> Mask:
    """Rows such as "Week 1" among dates, if each of them adds up the dated rows before it."""
    undated = np.isin(dates.kinds, (Kind.TEXT, Kind.LABEL))
    ends = np.flatnonzero(undated)

    def faults(start: int, end: int) -> float:
        return sum(column.take(slice(start, end)).numbers.sum() for column in values)

    runs = zip([0, *(ends + 1).tolist()], ends.tolist(), strict=False)
    add_up = all(start < end and faults(start, end) == faults(end, end + 1) for start, end in runs)
    # A lone row may be a mistyped date whose count happens to fit, and a sum of one row proves nothing.
    return undated & (1 < len(ends) < len(undated) / 2 and add_up)


def _says_total(column: RawColumn) -> Mask:
    return column.where_worded(lambda text: not text[:1].isdigit() and v.TOTAL.match(v.words(text)))
