"""Grid to table: find the names and the data among titles, hints and notes."""

from collections import Counter
from itertools import groupby

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid, Stretch
from srgm.reading.tables.head import HEAD_ROWS, Head
from srgm.reading.tables.respelling import respelled
from srgm.reading.tables.table import Origin, RawColumn, RawTable, letters, unique_names


def locate_table(grid: Grid, decisions: Decisions) -> RawTable:
    if grid.is_named:
        headers, rows = [text[:200] for row in grid.head(1) for text in row], np.arange(1, grid.height)
        names = unique_names(header or f"column {letters(index)}" for index, header in enumerate(headers))
        columns = [RawColumn(*it, rows, Origin()) for it in zip(names, headers, grid.columns, strict=True)]
    else:
        columns = _columns(*_upright(grid, decisions), decisions)
    if not columns or not len(columns[0].rows):
        raise ReadError(say("no_rows"))
    return RawTable(respelled(columns), grid.expects_point, grid.pages)


def _upright(grid: Grid, decisions: Decisions) -> tuple[Head, Origin]:
    """Turn the table so that time runs down the rows."""
    options = decisions.options
    head = Head(grid, options.header_row or 0)
    across = head.runs_across() if options.across is None else options.across
    decisions.offer("across", across)
    if not across:
        return head, Origin(grid.stretches)
    if grid.height > HEAD_ROWS:
        raise decisions.ask("across", say("too_tall_to_run_across", most=HEAD_ROWS), [False])
    decisions.guess("across", say("runs_across"))
    return Head(grid.transposed(), options.header_row or 0), Origin((Stretch(0, 0, across=True),))


def _columns(head: Head, origin: Origin, decisions: Decisions) -> list[RawColumn]:
    header_rows, first = _header_and_first_row(head, decisions)
    rows = np.append(
        _data_before(head, header_rows, first, origin, decisions), np.arange(first, head.grid.height)
    )
    # A legend's names say what the columns mean, but options call them by their letters.
    titles = headers = head.headers(header_rows)
    if header_rows:
        _check_overlong_rows(head.grid, header_rows[-1], decisions)
    elif legend := head.names_in_prose(first):
        headers = legend
        decisions.note(say("names_from_legend", columns=list(filter(None, legend))))
    else:
        decisions.guess("header_row", say("no_column_names"))
    kept, across = _columns_of_table(head, headers, first, decisions), origin.stretches[0].across
    names = unique_names(titles[i] or (f"row {i + 1}" if across else f"column {letters(i)}") for i in kept)
    sources = head.grid.columns
    return [RawColumn(names[at], headers[i], sources[i], rows, origin) for at, i in enumerate(kept)]


def _data_before(
    head: Head, header_rows: list[int], first: int, origin: Origin, decisions: Decisions
) -> Indices:
    """Keep the rows of data that stand before the table, and note the others.

    A row of names that the user chose is their word that the table starts there.
    """
    start = min([*header_rows, first])
    is_guessed = header_rows and decisions.options.header_row is None
    kept = np.array(head.data_above(start, first) if is_guessed else [], dtype=np.int64)
    if len(kept):
        decisions.guess("header_row", say("data_above_names", rows=origin.places(kept)))
    if others := [row for row in range(start) if head.filled[row] and row not in kept]:
        title = " ".join(head.texts[others[-1]])
        decisions.note(say("before_the_table", rows=origin.places(np.array(others)), title=title))
    return kept


def _header_and_first_row(head: Head, decisions: Decisions) -> tuple[list[int], int]:
    chosen = decisions.options.header_row
    if chosen and chosen > head.height:
        raise decisions.ask("header_row", say("no_such_row", row=chosen))
    rows = head.header_rows() if chosen is None else [chosen - 1] if chosen else []
    first = _first_row_under(head, rows[-1], decisions) if rows else head.first_data_row()
    decisions.offer("header_row", rows[-1] + 1 if rows else 0)
    if first is None:
        return _names_without_values(head, chosen is None)
    filled = sum(map(bool, head.filled[first:]))
    values = Counter(column for row in head.values[first:] for column in row)
    if chosen is None and filled > 15 and 10 * max(values.values(), default=0) < filled:
        raise ReadError(say("hardly_any_values"))
    return rows, first


def _names_without_values(head: Head, may_guess: bool) -> tuple[list[int], int]:
    """Find column names that have no values under them.

    Going on lets the message name the cell that is no date or number.
    """
    if not (filled := [row for row in range(head.height) if head.filled[row]]):
        raise ReadError(say("empty_file"))
    named = [row for row in filled if any(map(v.is_known, head.texts[row]))]
    if named and named[0] < filled[-1] and len(head.filled[named[0]]) > 1 and may_guess:
        return named[:1], named[0] + 1
    if named and len(filled) == 1:
        raise ReadError(say("no_rows"))
    raise ReadError(say("no_values", start=" ".join(head.texts[filled[0]])))


def _first_row_under(head: Head, header: int, decisions: Decisions) -> int:
    first = header + 1
    while first < head.height - 1 and (head.is_rule(first) or head.is_hint(first, header)):
        if not head.is_rule(first):
            decisions.note(say("row_of_hints", row=first + 1))
        first += 1
    return first


def _columns_of_table(head: Head, headers: list[str], first: int, decisions: Decisions) -> list[int]:
    """All but the empty columns, and notes that stand apart from the table."""
    heights = Counter(column for row in head.filled[first:] for column in row)
    runs = groupby(range(head.width), key=lambda index: bool(heights[index] or headers[index]))
    blocks = [list(columns) for is_used, columns in runs if is_used]

    def merit(block: list[int]) -> tuple[int, int]:
        understood = sum(v.is_known(headers[c]) and head.run_below(first - 1, c) > 1 for c in block)
        return min(understood, 2), max(heights[column] for column in block)

    kept, (most_understood, tallest) = [], max(map(merit, blocks), default=(0, 0))
    for block in blocks:
        understood, height = merit(block)
        if 2 * height > tallest or not tallest or (understood and most_understood < 2):
            kept += block
        else:
            decisions.note(say("beside_the_table", columns=[headers[c] or letters(c) for c in block]))
    return kept


def _check_overlong_rows(grid: Grid, header_row: int, decisions: Decisions) -> None:
    """Check for rows with more cells than there are names.

    A separator inside an unquoted cell pushes the rest of its row into the wrong columns.
    """
    width = int(grid.widths[header_row])
    overlong = header_row + 1 + np.flatnonzero(grid.widths[header_row + 1 :] > width)
    extra = [text.strip() for text in grid.columns[width].take(overlong).to_pylist()] if len(overlong) else []
    for row, text in zip(overlong[:HEAD_ROWS], extra, strict=False):
        if kind_of(text).is_value:
            raise ReadError(say("row_too_wide", row=row + 1, cells=grid.widths[row], names=width, text=text))
    if any(extra):
        decisions.note(say("extra_cells", rows=Origin().places(overlong[list(map(bool, extra))])))
