"""Grid to table: find the column names and the rows of data among titles, notes and blank space."""

from collections import Counter
from itertools import groupby

import numpy as np

from srgm.quoting import listed, quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import NO_ROWS, ReadError
from srgm.reading.formats.grid import Grid, Stretch
from srgm.reading.tables.head import HEAD_ROWS, KNOWN_WEIGHT, Head
from srgm.reading.tables.places import Origin, letters
from srgm.reading.tables.preamble import is_rule
from srgm.reading.tables.respelling import respell
from srgm.reading.tables.table import Column, Table, unique_names

_MOST_SEVERITIES = 5


def locate_table(grid: Grid, decisions: Decisions) -> Table:
    options = decisions.options
    if options.header_row is not None and options.header_row > max(grid.height, len(grid.columns)):
        raise decisions.ask("header_row", f"The file has no row {options.header_row}.", ())
    if grid.is_named:
        return _table_of_records(grid)
    head = Head(grid, options.header_row or 0)
    across = _runs_across(grid, head) if options.across is None else options.across
    decisions.offer("across", across)
    if across:
        if grid.height > HEAD_ROWS:
            raise decisions.ask("across", f"A table that runs across has at most {HEAD_ROWS} rows.", [False])
        decisions.guess("across", "Time was taken to run across the columns.")
        grid = grid.transposed()
        head = Head(grid, options.header_row or 0)
    origin = Origin((Stretch(0, 0, across=True),) if across else grid.stretches)
    header_rows, first = _header_and_first_row(head, decisions)
    above = [row for row in range(min([*header_rows, first])) if head.filled(row)]
    if above:
        title = quoted(" ".join(head.texts[above[-1]]))
        decisions.note(f"Left out {origin.places(np.array(above))}, before the table: {title}.")
    headers = _headers(head, header_rows)
    # A legend's names say what the columns mean, but options call them by their letters.
    titles = headers
    if not header_rows and (told := head.names_in_prose(first)):
        headers = told
        decisions.note(f"The lines above the table say that its columns are {listed(filter(None, told))}.")
    elif not header_rows:
        decisions.guess("header_row", "The table has no column names.")
    rows = np.arange(first, grid.height)
    if header_rows:
        _check_overlong_rows(grid, header_rows[-1], decisions)
    kept = _columns_of_table(head, headers, first, decisions)
    names = unique_names(titles[i] or (f"row {i + 1}" if across else f"column {letters(i)}") for i in kept)
    columns = [
        Column(name, headers[index], grid.columns[index], rows, origin)
        for index, name in zip(kept, names, strict=True)
    ]
    if not columns or not len(rows):
        raise ReadError(NO_ROWS)
    return respell(Table(tuple(columns), grid.expects_point, grid.pages))


def _table_of_records(grid: Grid) -> Table:
    if grid.height < 2 or not grid.columns:
        raise ReadError(NO_ROWS)
    headers, rows = [header[:200] for header in grid.head(1)[0]], np.arange(1, grid.height)
    names = unique_names(header or f"column {letters(index)}" for index, header in enumerate(headers))
    columns = (Column(*parts, rows, Origin()) for parts in zip(names, headers, grid.columns, strict=True))
    return respell(Table(tuple(columns), grid.expects_point, grid.pages))


def _runs_across(grid: Grid, head: Head) -> bool:
    if grid.height > len(head.texts) or head.width < 3:
        return False
    # Time runs the way that the dates do, whatever words the other cells happen to hold.
    is_date = np.array(head.kinds) == Kind.DATE
    if is_date.sum(axis=0).max() > max(is_date.sum(axis=1).max(), 3):
        return False
    down = head.best_header()
    if down and _names_periods(head, down.row):
        return True
    if down and down.known >= 2:
        return False
    if head.has_time_across() and not (down and down.known):
        return True
    turned = Head(grid.transposed())
    side = turned.best_header()
    if (
        side is None
        or side.score < 2 * KNOWN_WEIGHT * side.known
        or side.known <= (down.known if down else 0)
    ):
        return False
    labels = [text for text in turned.texts[side.row] if text]
    return len(set(labels)) == len(labels) and side.score > (down.score if down else 0)


def _names_periods(head: Head, row: int) -> bool:
    """More of "Wk1", "Wk2" than there are severities, over a few named rows. "Total" may follow them."""
    below = [line for line in range(row + 1, len(head.texts)) if head.values(line)]
    are_named = all(head.kinds[line][head.filled(line)[0]] is Kind.TEXT for line in below)
    return are_named and head.kinds[row].count(Kind.LABEL) > max(len(below), _MOST_SEVERITIES)


def _header_and_first_row(head: Head, decisions: Decisions) -> tuple[list[int], int]:
    chosen = decisions.options.header_row
    if chosen and chosen > len(head.texts):
        raise decisions.ask("header_row", f"The file has no row {chosen}.", ())
    if chosen:
        rows = [chosen - 1]
    else:
        best = None if chosen == 0 else head.best_header()
        rows = _header_rows(head, best.row) if best else []
    first = _first_row_under(head, rows[-1], decisions) if rows else head.first_data_row()
    decisions.offer("header_row", rows[-1] + 1 if rows else 0)
    if first is None:
        filled = [row for row in range(len(head.texts)) if head.filled(row)]
        if not filled:
            raise ReadError("The file is empty.")
        named = [row for row in filled[:-1] if any(map(vocabulary.is_known, head.texts[row]))]
        if named and len(head.filled(named[0])) > 1 and chosen is None:
            # Going on lets the message name the cell that is no date or number.
            return named[:1], named[0] + 1
        if len(filled) == 1 and any(map(vocabulary.is_known, head.texts[filled[0]])):
            raise ReadError(NO_ROWS)
        start = quoted(" ".join(head.texts[filled[0]]))
        raise ReadError(f"No rows of numbers or dates were found. The file begins {start}.")
    body = [row for row in range(first, len(head.texts)) if head.filled(row)]
    values = Counter(column for row in body for column in head.values(row))
    if chosen is None and len(body) > 15 and 10 * max(values.values(), default=0) < len(body):
        raise ReadError("No table was found: hardly any row holds a number or a date.")
    return rows, first


def _first_row_under(head: Head, header: int, decisions: Decisions) -> int:
    first = header + 1
    while first < len(head.texts) - 1 and (is_rule(head.texts[first]) or head.is_hint(first, header)):
        if not is_rule(head.texts[first]):
            decisions.note(f"Left out row {first + 1}: hints on how to fill in the columns.")
        first += 1
    return first


def _header_rows(head: Head, row: int) -> list[int]:
    """Names may take two rows: "Defects" above "Found" and "Fixed", or "Effort" above "(h)"."""
    if head.is_hint(row, row - 1):
        return [row - 1]
    if head.is_hint(row + 1, row):
        return [row]
    for upper, lower in ((row, row + 1), (row - 1, row)):
        if upper < 0 or head.values(upper) or head.values(lower) or not head.filled(lower):
            continue
        if is_rule(head.texts[upper]) or is_rule(head.texts[lower]):
            continue
        named = [column for column in range(head.width) if head.run_below(lower, column)]
        above, below = ([head.texts[line][column] for column in named] for line in (upper, lower))
        only_units = all(kind is Kind.BLANK for kind in head.kinds[lower])
        completes = any(top and not bottom for top, bottom in zip(above, below, strict=True))
        repeats = len(set(filter(None, below))) < len(list(filter(None, below)))
        is_ruled = (
            upper > 0 and is_rule(head.texts[upper - 1]) and any(map(is_rule, head.texts[lower + 1 :][:1]))
        )
        goes_on = all(a[:1].isupper() and b[:1].islower() for a, b in zip(above, below, strict=True))
        joins = completes or repeats or is_ruled or goes_on
        if only_units or (len(head.filled(upper)) > 1 and any(below) and joins):
            return [upper, lower]
    return [row]


def _headers(head: Head, rows: list[int]) -> list[str]:
    headers, group = [], ""
    for column in range(head.width):
        parts = [head.texts[row][column] for row in rows]
        if len(parts) == 2:
            # A merged cell holds its text in its first column only.
            group = parts[0] or (group if parts[1] else "")
            parts = [group, parts[1] if parts[1].strip("-=_: ") else ""]
        headers.append(" ".join(" ".join(parts).split())[:200])
    return headers


def _columns_of_table(head: Head, headers: list[str], first: int, decisions: Decisions) -> list[int]:
    """All but the empty columns, and notes that stand apart from the table."""
    body = head.texts[first:]
    heights = [sum(bool(row[column]) for row in body) for column in range(head.width)]
    blocks = [
        list(columns)
        for used, columns in groupby(
            range(head.width), key=lambda index: bool(heights[index] or headers[index])
        )
        if used
    ]

    def understood(block: list[int]) -> int:
        return sum(vocabulary.is_known(headers[c]) and head.run_below(first - 1, c) > 1 for c in block)

    def height(block: list[int]) -> int:
        return max(heights[column] for column in block)

    main = max(blocks, key=lambda block: (min(understood(block), 2), height(block)), default=[])
    kept = []
    for block in blocks:
        if block is main or 2 * height(block) > height(main) or (understood(block) and understood(main) < 2):
            kept += block
        else:
            beside = listed(headers[column] or letters(column) for column in block)
            decisions.note(f"Left out the cells beside the table, under {beside}.")
    return kept


def _check_overlong_rows(grid: Grid, header_row: int, decisions: Decisions) -> None:
    """A separator inside an unquoted cell pushes the rest of its row into the wrong columns."""
    width = int(grid.widths[header_row])
    overlong = header_row + 1 + np.flatnonzero(grid.widths[header_row + 1 :] > width)
    if not len(overlong):
        return
    extra = [text.strip() for text in grid.columns[width].take(overlong).to_pylist()]
    for row, text in zip(overlong[:HEAD_ROWS], extra, strict=False):
        if kind_of(text).is_value:
            raise ReadError(
                f"Row {row + 1} has {grid.widths[row]} cells but there are {width} column names, so "
                f"{quoted(text)} belongs to no column. A cell that holds the separator needs quotation marks."
            )
    if any(extra):
        rows = Origin().places(overlong[np.array(list(map(bool, extra)))])
        decisions.note(f"There are more cells than column names in {rows}; the extra cells were left out.")
