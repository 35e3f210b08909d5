"""A grid's first rows, and which of them look like names, hints or data."""

import re
from collections import Counter
from itertools import groupby, islice, takewhile
from typing import NamedTuple

import numpy as np

from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.formats.grid import Grid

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
