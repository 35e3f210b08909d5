"""Grid to table: find the names and the data among titles, hints and notes."""

import re
from collections import Counter
from itertools import groupby, islice, takewhile
from typing import NamedTuple

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid, Stretch
from srgm.reading.tables.respelling import respelled
from srgm.reading.tables.table import Origin, RawColumn, RawTable, letters, unique_names

HEAD_ROWS = 150
_HEAD_CELLS = 1200
# A short grid may run across, which shows only when all of it is looked at.
_SHORT_GRID_CELLS = 30_000
# So many values under a word are evidence enough that the word names them.
_CONVINCING_RUN = 3
_KNOWN_WEIGHT = 4
_MOST_SEVERITIES = 5
_UNIT = re.compile(r"[(\[（].*[)\]）]", re.DOTALL)
_DIGITS = re.compile(r"\d+")
_RULE = re.compile(r"[-–—_=*~#+|: ]{3,}")
_HINT = re.compile(
    r"(?i)^<.+>|^(?:enter|select|choose|describe|required|optional|mandatory|auto)\b"
    r"|\be\.g\.|\bz\. ?b\.|\bp\. ?e[jx]\."
    r"|\bex(?:ample)?:|例[:：)）]|例如|예[:)]|например|yyyy|dd.mm|mm.dd|tt\.mm|jj/mm|дд\.мм|入力|選択|必須|记入|填写"
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_LEGEND_ENTRY = re.compile(
    rf"(?i)(?:\b(?:col(?:umn)?\.?|field|spalte|colonne|columna|coluna)\s*#?\s*([1-9]\d?)\b"
    rf"|(?:\bthe\s+)?\b({'|'.join(_ORDINALS)}|[1-9](?:st|nd|rd|th))\s+col(?:umn)?\b|第?([1-9])列目?)"
    r"[\s:：=)\-–—.]*(?:(?:is|are|gives|holds|shows|contains|represents|lists)\s+)?(?:the\s+)?"
)


class _Header(NamedTuple):
    score: int = 0
    known: int = 0
    row: int | None = None


class Head:
    """The first rows of a grid, where the table must begin."""

    def __init__(self, grid: Grid, at_least: int = 0) -> None:
        self.grid, self.width = grid, len(grid.columns)
        cells = _SHORT_GRID_CELLS if grid.height <= HEAD_ROWS else _HEAD_CELLS
        self.texts = grid.head(at_least + min(HEAD_ROWS, max(cells // max(self.width, 1), 30)))
        self.height = len(self.texts)
        kinds = {x: Kind.BLANK if _UNIT.fullmatch(x) else kind_of(x) for x in set().union(*self.texts)}
        self.kinds = [[kinds[text] for text in row] for row in self.texts]
        # For each row, the columns that hold anything, and those that hold a number, a date or a label.
        self.filled = [[index for index, text in enumerate(row) if text] for row in self.texts]
        self.values = [[index for index, kind in enumerate(row) if kind.is_value] for row in self.kinds]

    def run_below(self, row: int, column: int) -> int:
        """Values of one kind directly below a cell, blank cells aside."""
        below = (self.kinds[index][column] for index in range(row + 1, self.height))
        kinds = list(islice((kind for kind in below if kind is not Kind.BLANK), _CONVINCING_RUN))
        return len(list(next(groupby(kinds))[1])) if kinds and kinds[0].is_value else 0

    def rows_of_values(self, start: int = 0) -> list[int]:
        return [row for row in range(start, self.height) if self.values[row]]

    def is_known(self, row: int, column: int) -> bool:
        return self.kinds[row][column] is Kind.TEXT and v.is_known(self.texts[row][column])

    def is_rule(self, row: int) -> bool:
        return 0 <= row < self.height and bool(_RULE.fullmatch("".join(self.texts[row])))

    def is_hint(self, row: int, header: int) -> bool:
        """Whether a row tells how to fill in the columns."""
        if header < 0 or row >= self.height - 1 or Kind.DATE in self.kinds[row] or self.values[header]:
            return False
        cells, names, filled = self.texts[row], self.texts[header], self.filled[row]
        if len(filled) < 2 or not set(filled) <= set(self.filled[header]):
            return False
        marked = {index for index in filled if _HINT.search(cells[index])}
        if 2 * len(marked) > len(filled):
            return True
        # Beside a number, such as that of the row, only unmistakable hints will do.
        if self.values[row] or _ticket_names(names) < max(2, _ticket_names(cells) + 1):
            return False
        explained = (index for index in filled if index in marked or len(cells[index].split()) > 2)
        is_like_data = any(line[at] == cells[at] for line in self.texts[row + 1 :] for at in filled)
        return any(self.run_below(row, index) for index in explained) and not is_like_data

    def names_in_prose(self, first: int) -> list[str] | None:
        """The columns' names from a legend above the data, if it fits them."""
        names = {index: name for row in self.texts[:first] for index, name in _legend(row).items()}
        used = self.filled[first] if names else []
        if not any(map(v.is_known, names.values())) or sorted(names) != list(range(len(used))):
            return None
        return [names[used.index(column)] if column in used else "" for column in range(self.width)]

    def best_header(self) -> _Header:
        return max(map(self._as_header, range(self.height - 1)), key=lambda h: h.score, default=_Header())

    def _as_header(self, row: int) -> _Header:
        names = (column for column in self.filled[row] if self._may_name(row, column))
        runs = {column: run for column in names if (run := self.run_below(row, column))}
        known = {column for column in runs if self.is_known(row, column)}
        if not runs or self._is_title(row):
            return _Header()
        if len(known) < 2 and (self._prose_follows(row) or self._is_data(row, set(runs), bool(known))):
            return _Header()
        # Directly under a known name, an unknown word is a bad first cell.
        under_name = row and not known and self.filled[row - 1] == self.filled[row]
        if under_name and all(self.is_known(row - 1, c) and len(self.texts[row - 1][c]) < 25 for c in runs):
            row, known = row - 1, set(runs)
        return _Header(sum(run * _KNOWN_WEIGHT ** (c in known) for c, run in runs.items()), len(known), row)

    def _may_name(self, row: int, column: int) -> bool:
        # "P1" over numbers is a name; over "P2" it is a label.
        kind = self.kinds[row][column]
        return kind is Kind.TEXT or (kind is Kind.LABEL and self.kinds[row + 1][column] is Kind.NUMBER)

    def _is_title(self, row: int) -> bool:
        filled, data = self.filled[row], next(filter(None, self.values[row + 1 :]))
        is_lone = len(filled) == 1 and len(data) > 1 and filled[0] <= data[0]
        return is_lone or (len(filled) < 3 and bool(_legend(self.texts[row])))

    def _prose_follows(self, row: int) -> bool:
        """Whether sentences follow a row.

        A title of two words is shaped like two names, but a gap and sentences follow it.
        """
        rows = takewhile(lambda below: not self.values[below], range(row + 1, self.height))
        sentences = ("".join(self.texts[below]) for below in rows if len(self.filled[below]) == 1)
        return set(self.kinds[row + 1]) == {Kind.BLANK} and any(len(text.split()) > 3 for text in sentences)

    def _is_data(self, row: int, worded: set[int], is_known: bool) -> bool:
        """Whether a row holds values.

        A word among the numbers of a data row is a bad cell, not a name.
        """
        ups = (1, 2) if is_known else (1,)
        interrupts = row >= len(ups) and all(worded <= set(self.values[row - up]) for up in ups)
        return interrupts or any(self.run_below(row, c) for c in self.values[row] if c not in worded)

    def header_rows(self) -> list[int]:
        """Find the rows that hold the column names.

        Names may take two rows: "Defects" above "Found" and "Fixed", or "Effort" above "(h)".
        """
        if (row := self.best_header().row) is None:
            return []
        if self.is_hint(row, row - 1):
            return [row - 1]
        uppers = () if self.is_hint(row + 1, row) else (row, row - 1)
        return next(([up, up + 1] for up in uppers if up >= 0 and self._are_one_header(up, up + 1)), [row])

    def _are_one_header(self, upper: int, lower: int) -> bool:
        if any(self.values[row] or self.is_rule(row) for row in (upper, lower)) or not self.filled[lower]:
            return False
        named = [column for column in range(self.width) if self.run_below(lower, column)]
        pairs = [(self.texts[upper][column], self.texts[lower][column]) for column in named]
        below = [bottom for _, bottom in pairs if bottom]
        completes = any(top and not bottom for top, bottom in pairs)
        goes_on = all(top[:1].isupper() and bottom[:1].islower() for top, bottom in pairs)
        is_ruled = self.is_rule(upper - 1) and self.is_rule(lower + 1)
        joins = any((completes, goes_on, is_ruled, len(set(below)) < len(below)))
        only_units = set(self.kinds[lower]) == {Kind.BLANK}
        return only_units or (len(self.filled[upper]) > 1 and bool(below) and joins)

    def headers(self, rows: list[int]) -> list[str]:
        headers, group = [], ""
        for column in range(self.width):
            parts = [self.texts[row][column] for row in rows]
            if len(parts) == 2:
                # A merged cell holds its text in its first column only.
                group = parts[0] or (group if parts[1] else "")
                parts = [group, parts[1] if parts[1].strip("-=_: ") else ""]
            headers.append(" ".join(" ".join(parts).split())[:200])
        return headers

    def first_data_row(self) -> int | None:
        """Find the first row that is shaped like most rows of values, in a file without names."""
        if not (shapes := Counter(map(tuple, filter(None, self.values)))):
            return None
        leading, *rest = shapes.most_common(1)[0][0]
        first = next(row for row, shape in enumerate(self.values) if leading in shape)
        # A row that lacks only its first value is data with a bad cell.
        return first - bool(first and rest and self.values[first - 1] == rest)

    def data_above(self, header: int, first: int) -> list[int]:
        """Find the rows of data above the names, as when the names were caught in a sort."""
        below = self.rows_of_values(first)
        least_cells = max(3, np.median([len(self.filled[row]) for row in below] or [self.width]) / 2)
        return [
            row
            for row in range(header)
            if len(self.filled[row]) >= least_cells and self._resembles(row, below)
        ]

    def _resembles(self, row: int, others: list[int]) -> bool:
        """Whether a row has a word of the other rows in the same column, and a second one or a date.

        Digits do not count, so that one key is like another.
        """
        words = dates = 0
        for column in self.filled[row]:
            kind = self.kinds[row][column]
            if kind is Kind.DATE:
                dates += any(self.kinds[other][column] is kind for other in others)
            elif kind in (Kind.TEXT, Kind.LABEL):
                forms = {_DIGITS.sub("0", self.texts[other][column]) for other in others}
                words += _DIGITS.sub("0", self.texts[row][column]) in forms
        return words > 0 and words + dates > 1

    def runs_across(self) -> bool:
        if self.grid.height > self.height or self.width < 3:
            return False
        # Time runs the way that the dates do, whatever words the other cells happen to hold.
        dates_down = max(column.count(Kind.DATE) for column in zip(*self.kinds, strict=True))
        if dates_down > max(3, *(row.count(Kind.DATE) for row in self.kinds)):
            return False
        down = self.best_header()
        if (down.row is not None and self._names_periods(down.row)) or (not down.known and self._has_times()):
            return True
        if down.known >= 2:
            return False
        side = (turned := Head(self.grid.transposed())).best_header()
        if side.row is None or side.score < 2 * _KNOWN_WEIGHT * side.known or side.known <= down.known:
            return False
        labels = list(filter(None, turned.texts[side.row]))
        return len(set(labels)) == len(labels) and side.score > down.score

    def _names_periods(self, row: int) -> bool:
        """Whether a row names periods, so that time runs across.

        More of "Wk1", "Wk2" than there are severities, over a few named rows. "Total" may follow them.
        """
        below = self.rows_of_values(row + 1)
        are_named = all(self.kinds[line][self.filled[line][0]] is Kind.TEXT for line in below)
        return are_named and self.kinds[row].count(Kind.LABEL) > max(len(below), _MOST_SEVERITIES)

    def _has_times(self) -> bool:
        """Whether the first row of values is the only one, or has dates, labels or 1, 2, 3 over numbers."""
        row, *rest = self.rows_of_values() or [0]
        if len(columns := self.values[row]) < 3 or not rest:
            return len(columns) >= 3
        if Kind.NUMBER not in self.kinds[row]:
            return all(self.kinds[rest[0]][column] in (Kind.NUMBER, Kind.BLANK) for column in columns[1:])
        are_numbered = all(self.texts[row][column] == str(n) for n, column in enumerate(columns, start=1))
        return are_numbered and len(columns) > len(rest) + 2


def _ticket_names(cells: list[str]) -> int:
    short = [v.words(text) for text in cells if len(text) <= 30 and len(text.split()) <= 2]
    patterns = (v.IDENTIFIER, v.TITLE, v.TYPE, v.STATUS, v.TICKET_DETAIL)
    return sum(any(map(pattern.search, short)) for pattern in patterns)


def _legend(cells: list[str]) -> dict[int, str]:
    """Read each column's name, counted from 0, from a line such as "Column 1: week. Column 2: failures"."""
    pieces, names = _LEGEND_ENTRY.split(" ".join(filter(None, cells))[:1000]), {}
    for *places, text in (pieces[at : at + 4] for at in range(1, len(pieces), 4)):
        place = next(filter(None, places)).lower()
        index = _ORDINALS.index(place) if place in _ORDINALS else int(place.rstrip("stndrh")) - 1
        # The name ends with its sentence, which the point of "No. of" does not end.
        if name := re.sub(r"[\s,.、。]*(?:\band)?[\s,.]*$", "", re.split(r"(?<=\w{4})\.\s|;", text)[0]):
            names[index] = name[:200]
    return names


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
