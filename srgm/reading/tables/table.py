"""Named columns over some rows of a grid. Every row remembers its place in the file, for messages."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from srgm.messages import say
from srgm.messages.quoting import quoted
from srgm.numerics.arrays import Array, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import BARE_NUMBER, SERIAL_DAYS, SPELLINGS, Kind, kind_of, numeral
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Page, Stretch
from srgm.reading.limits import MAX_NUMBER

_SAMPLE_CELLS = 40
_MOST_SPANS = 100
_LEDGER_COLUMNS = 8
_PERIOD_HEADER = re.compile(
    "|".join(f"^(?:{v.PERIOD_UNITS[unit].pattern})$" for unit in ("day", "week", "sprint", "month"))
)
_DATE_HEADER = re.compile(r"date|datum|timestamp|week (?:of|ending|start)| on$|日付|日時|日$")


@dataclass(frozen=True)
class Origin:
    """Where a table's rows stand in the user's files."""

    stretches: tuple[Stretch, ...] = (Stretch(0, 0),)

    def cell(self, row: int, column: str) -> str:
        stretch = self.stretches[bisect_right(self.stretches, row, key=lambda item: item.start) - 1]
        line = self.places(np.array([row]))
        return f"{line[0].upper()}{line[1:]}, {'row' if stretch.across else 'column'} {quoted(column)}"

    def places(self, rows: Indices) -> str:
        """Name some rows, such as "rows 2, 5–9"."""
        rows, texts = np.sort(rows), []
        parts = np.split(rows, np.searchsorted(rows, [stretch.start for stretch in self.stretches[1:]]))
        pairs = zip(self.stretches, parts, strict=True)
        for (file, across), group in groupby(pairs, key=lambda pair: (pair[0].file, pair[0].across)):
            own = np.concatenate([part - stretch.start + stretch.row for stretch, part in group])
            if len(own):
                texts.append(_spans(own, across) + (f" of {file}" if file else ""))
        return "; ".join(texts)


def _spans(rows: Indices, across: bool) -> str:
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = rows[np.append(0, breaks + 1)], rows[np.append(breaks, -1)][:_MOST_SPANS]
    name = letters if across else lambda row: str(row + 1)
    spans = ["–".join(map(name, sorted({*ends}))) for ends in zip(firsts, lasts, strict=False)]
    unlisted = int(np.sum(rows > lasts[-1]))
    noun = ("column" if across else "row") + ("s" if len(rows) > 1 else "")
    return f"{noun} {', '.join(spans)}" + (f" and {unlisted:,} more" if unlisted else "")


def letters(index: int) -> str:
    """A spreadsheet's name for the column at `index`."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True, eq=False)
class RawColumn:
    # Unique in its table. `header` is what the file says, which may be nothing.
    name: str
    header: str
    source: pa.ChunkedArray
    rows: Indices
    origin: Origin

    @cached_property
    def words(self) -> str:
        return v.words(self.header)

    @cached_property
    def unit(self) -> str | None:
        return v.unit_in(self.header)

    def is_named(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.search(self.words) for pattern in patterns)

    @cached_property
    def cells(self) -> pa.Array:
        rows = self.rows
        is_span = len(rows) > 0 and bool(np.all(np.diff(rows) == 1))
        cells = self.source.slice(rows[0], len(rows)) if is_span else self.source.take(rows)
        return pc.utf8_trim_whitespace(cells).combine_chunks()

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return self.cells.dictionary_encode()

    @cached_property
    def codes(self) -> Indices:
        return self._encoded.indices.to_numpy().astype(np.int64)

    @cached_property
    def distinct(self) -> tuple[list[str], Indices]:
        """The different texts, and which of them each row has. Work per text is far less than per row."""
        return self._encoded.dictionary.to_pylist(), self.codes

    @cached_property
    def _worded(self) -> tuple[Mask, list[str]]:
        """The distinct texts that are no bare number. Millions of failure times differ, and leave few."""
        is_worded = ~matching(self._encoded.dictionary, BARE_NUMBER)
        return is_worded, self._encoded.dictionary.filter(is_worded).to_pylist()

    def _by_text(self, work: Callable[[str], object], of_bare_numbers: object) -> np.ndarray:
        is_worded, texts = self._worded
        results = np.full(len(is_worded), of_bare_numbers)
        results[is_worded] = [work(text) for text in texts]
        return results[self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.distinct[0]], dtype=bool)[self.codes]

    def cells_say(self, pattern: re.Pattern[str]) -> Mask:
        return self.where(lambda text: pattern.search(v.words(text)))

    @cached_property
    def filled(self) -> Mask:
        return pc.binary_length(self.cells).to_numpy() > 0

    def where_worded(self, test: Callable[[str], object]) -> Mask:
        """As `where`, for a test that no bare number passes."""
        return self._by_text(lambda text: bool(test(text)), False)

    def equals(self, text: str) -> Mask:
        return pc.equal(self.cells, text).to_numpy(zero_copy_only=False)

    @cached_property
    def kinds(self) -> Indices:
        return self._by_text(kind_of, np.int64(Kind.NUMBER))

    @property
    def blank_in_words(self) -> Mask:
        """The cells that are blank in words, as "n/a" is and a dash is not."""
        return (self.kinds == Kind.BLANK) & self.where_worded(lambda text: any(map(str.isalpha, text)))

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not empty."""
        # Most columns need only their first rows, and a large export's texts take long to copy.
        for rows in (self.rows[: 2 * _SAMPLE_CELLS], self.rows):
            lengths = pc.binary_length(self.source[: rows.max(initial=0) + 1]).to_numpy()
            if len(filled := rows[lengths[rows] > 0][:_SAMPLE_CELLS]) == _SAMPLE_CELLS:
                break
        return [self.source[row].as_py().strip() for row in filled.tolist()]

    @cached_property
    def kind(self) -> Kind:
        """What most cells hold. A few words among numbers are bad cells, and do not make it text."""
        kinds = Counter(map(cache(kind_of), self.sample))
        del kinds[Kind.BLANK]
        if kinds.pop(Kind.TEXT, 0) > kinds.total():
            return Kind.TEXT
        return kinds.most_common(1)[0][0] if kinds else Kind.BLANK

    @cached_property
    def numerals(self) -> pa.Array:
        """The `numeral` of each distinct text, or an empty text where it has none."""
        is_worded, texts = self._worded
        tidied = pa.array([numeral(text) or "" for text in texts], self.cells.type)
        return pc.replace_with_mask(self._encoded.dictionary, pa.array(is_worded), tidied)

    @cached_property
    def numerals_like(self) -> Callable[[str], Mask]:
        """Which of `numerals` match a pattern."""
        return cache(partial(matching, self.numerals))

    def read_with(self, mark: str) -> Array:
        """Each row's number with this decimal mark, or NaN."""
        is_read = self.numerals_like(SPELLINGS[mark]) & (pc.binary_length(self.numerals).to_numpy() > 0)
        plain = pc.replace_substring(self.numerals.filter(is_read), "," if mark == "point" else ".", "")
        values = np.full(len(is_read), np.nan)
        values[is_read] = pc.cast(pc.replace_substring(plain, ",", "."), pa.float64()).to_numpy()
        return values[self.codes]

    @cached_property
    def numbers(self) -> Array:
        """The numbers that it holds, unchecked and with no question asked: enough to see its shape."""
        values = self.read_with(shown_mark(self.numerals_like) or "point")
        return np.clip(values[~np.isnan(values)], -MAX_NUMBER, MAX_NUMBER)

    @property
    def steps(self) -> Array:
        return np.diff(self.numbers)

    @property
    def numbers_rows(self) -> bool:
        """Whether it goes 1, 2, 3 or 0, 1, 2, in either direction."""
        return bool(self.is_even and np.any(np.abs(self.steps) == 1) and self.numbers.min() in (0, 1))

    @property
    def rises(self) -> bool:
        return len(self.numbers) == 1 or bool(np.all(self.steps >= 0) and self.steps.any())

    @property
    def is_even(self) -> bool:
        return bool(np.all(self.steps == self.steps[:1]))

    @property
    def is_whole(self) -> bool:
        return not np.any(self.numbers % 1)

    @property
    def is_free_text(self) -> bool:
        """Whether nearly every row has words of its own, as titles and keys do."""
        is_filled = len(self.sample) >= 0.7 * min(len(self.rows), _SAMPLE_CELLS)
        return self.kind is Kind.TEXT and is_filled and len(set(self.sample)) > max(0.7 * len(self.sample), 3)

    @property
    def holds_keys(self) -> bool:
        """Whether it holds keys, such as SHOP-12."""
        return bool(self.sample) and all(re.fullmatch(r"[A-Z][A-Z\d_]*-\d+|#\d+", x) for x in self.sample)

    @cached_property
    def serial_days(self) -> str | None:
        """Which of SERIAL_DAYS its numbers could be."""
        values = self.first(200).numbers if self.kind is Kind.NUMBER else np.zeros(0)
        middle = np.median(values) if len(values) else 0
        return next((name for name, (low, high, *_) in SERIAL_DAYS.items() if low <= middle <= high), None)

    @property
    def holds_dates(self) -> bool:
        is_named = self.is_named(_DATE_HEADER, v.CREATED) and not self.is_named(v.IDENTIFIER)
        # No test lasts tens of thousands of weeks.
        is_period = self.is_named(_PERIOD_HEADER) and self.serial_days == "spreadsheet day numbers"
        return self.kind is Kind.DATE or is_period or (is_named and self.serial_days is not None)

    def text(self, index: int | np.integer) -> str:
        return self.cells[int(index)].as_py()

    def cell(self, where: int | np.integer | Mask) -> str:
        """A cell's place and value, to begin a sentence with. Of a mask, the first cell."""
        index = np.argmax(where) if isinstance(where, np.ndarray) else where
        place = self.origin.cell(int(self.rows[index]), self.name)
        return f"{place}: {quoted(self.text(index)) if self.text(index) else 'an empty cell'}"

    def refuse(self, bad: Mask, kind: str, option: str | None = None, **values: Any) -> None:
        """Refuse the first bad cell, with a message of this `kind` about {cell}."""
        if bad.any():
            raise ReadError(say(kind, cell=self.cell(bad), **values), option)

    def rewritten(self, change: Callable[[str], str]) -> RawColumn:
        texts, codes = distinct(self.source.combine_chunks())
        changed = pa.array([change(text.strip()) for text in texts], pa.string())
        return replace(self, source=pa.chunked_array([changed.take(codes)]))

    def take(self, chosen: Mask | Indices | slice) -> RawColumn:
        return replace(self, rows=self.rows[chosen])

    def first(self, rows: int) -> RawColumn:
        return self.take(slice(rows)) if len(self.rows) > rows else self


@dataclass(frozen=True, eq=False)
class RawTable:
    columns: tuple[RawColumn, ...]
    expects_point: bool
    # Empty for one file that says nothing of pages.
    pages: tuple[Page, ...] = ()

    @property
    def rows(self) -> Indices:
        return self.columns[0].rows

    @property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    @cached_property
    def numeric(self) -> list[RawColumn]:
        return [column for column in self.of_kind(Kind.NUMBER) if not column.holds_dates]

    @cached_property
    def dated(self) -> list[RawColumn]:
        return [column for column in self.columns if column.holds_dates]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> RawColumn:
        return next(column for column in self.columns if column.name == name)

    def take(self, chosen: Mask | Indices | slice) -> RawTable:
        rows = self.rows[chosen]
        if np.array_equal(rows, self.rows):
            return self
        return replace(self, columns=tuple(replace(column, rows=rows) for column in self.columns))

    def of_kind(self, *kinds: Kind) -> list[RawColumn]:
        return [column for column in self.columns if column.kind in kinds]

    def columns_named(self, *patterns: re.Pattern[str]) -> list[RawColumn]:
        return [column for column in self.columns if column.is_named(*patterns)]

    def find(self, name: str) -> RawColumn | None:
        """Find a column by a name that the user typed, in any letter case."""
        exact = (column for column in self.columns if column.name == name)
        loose = (column for column in self.columns if column.name.casefold() == name.strip().casefold())
        return next(exact, None) or next(loose, None)

    def chosen(self, option: str, name: str, decisions: Decisions) -> RawColumn:
        if (column := self.find(name)) is None:
            raise decisions.ask(option, say("no_such_column", column=name), names(self.columns))
        return column

    def all_chosen(self, option: str, decisions: Decisions) -> list[RawColumn] | None:
        given = getattr(decisions.options, option)
        return None if given is None else [self.chosen(option, name, decisions) for name in given]

    @cached_property
    def filled(self) -> Mask:
        """The rows that are not empty. Few are left to look at after the first column."""
        empty = np.arange(len(self))
        for column in self.columns:
            if len(empty):
                empty = empty[~column.take(empty).filled]
        filled = np.ones(len(self), dtype=bool)
        filled[empty] = False
        return filled

    def places(self, chosen: Mask | Indices) -> str:
        return self.columns[0].origin.places(self.rows[chosen])

    def leave_out(self, dropped: Mask, reason: str, decisions: Decisions) -> None:
        """Enter the rows in the ledger, with a copy of their first cells."""
        if not dropped.any():
            return
        rows, shown = self.rows[dropped], self.columns[:_LEDGER_COLUMNS]
        cells = pa.table({column.name: column.source.take(rows) for column in shown})
        decisions.leave_out(reason, len(rows), self.places(dropped), cells.to_pydict)

    def without(self, dropped: Mask, reason: str, decisions: Decisions) -> RawTable:
        self.leave_out(dropped, reason, decisions)
        return self.take(~dropped)


def names(columns: Iterable[RawColumn]) -> tuple[str, ...]:
    return tuple(column.name for column in columns)


def not_named(columns: Iterable[RawColumn], *patterns: re.Pattern[str]) -> list[RawColumn]:
    return [column for column in columns if not column.is_named(*patterns)]


def unique_names(headers: Iterable[str]) -> list[str]:
    """Give each repeated name a number: "Labels", "Labels (2)"."""
    found, seen = [], Counter[str]()
    for name in headers:
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        found.append(name)
    return found


def shown_mark(like: Callable[[str], Mask]) -> str | None:
    """The decimal mark of most numbers that can be read only one way."""
    point, comma = (like(pattern).sum() for pattern in SPELLINGS.values())
    return None if point == comma else "point" if point > comma else "comma"


def matching(texts: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def distinct(cells: pa.Array) -> tuple[list[str], Indices]:
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)
