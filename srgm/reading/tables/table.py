"""Named columns over some rows of a grid. Every row remembers its place in the file, for messages."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from srgm.numerics.arrays import Indices, Mask
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary
from srgm.reading.cells.kinds import BARE_NUMBER, Kind, kind_of, numeral
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Page
from srgm.reading.tables.places import Origin

_SAMPLE_CELLS = 40


@dataclass(frozen=True, eq=False)
class Column:
    # Unique in its table. `header` is what the file says, which may be nothing.
    name: str
    header: str
    source: pa.ChunkedArray
    rows: Indices
    origin: Origin

    @cached_property
    def words(self) -> str:
        return vocabulary.words(self.header)

    def says(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.search(self.words) for pattern in patterns)

    @cached_property
    def cells(self) -> pa.Array:
        rows = self.rows
        is_span = len(rows) > 0 and bool(np.all(np.diff(rows) == 1))
        cells = self.source.slice(rows[0], len(rows)) if is_span else self.source.take(rows)
        return pc.utf8_trim_whitespace(cells).combine_chunks()

    @cached_property
    def distinct(self) -> tuple[list[str], Indices]:
        """The different texts, and which of them each row has. Work per text is far less than per row."""
        return self._texts.to_pylist(), self.codes

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return self.cells.dictionary_encode()

    @property
    def _texts(self) -> pa.Array:
        return self._encoded.dictionary

    @cached_property
    def codes(self) -> Indices:
        return self._encoded.indices.to_numpy().astype(np.int64)

    @cached_property
    def _worded(self) -> tuple[Mask, list[str]]:
        """The distinct texts that are no bare number. Millions of failure times differ, and leave few."""
        is_worded = ~matching(self._texts, BARE_NUMBER)
        return is_worded, self._texts.filter(is_worded).to_pylist()

    def _by_text(self, work: Callable[[str], object], of_bare_numbers: object) -> NDArray[Any]:
        is_worded, texts = self._worded
        results = np.full(len(is_worded), of_bare_numbers)
        results[is_worded] = [work(text) for text in texts]
        return results[self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        texts, codes = self.distinct
        return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]

    def where_worded(self, test: Callable[[str], object]) -> Mask:
        """As `where`, for a test that no bare number passes."""
        return self._by_text(lambda text: bool(test(text)), False)

    def equals(self, text: str) -> Mask:
        return pc.equal(self.cells, text).to_numpy(zero_copy_only=False)

    @cached_property
    def kinds(self) -> Indices:
        return self._by_text(kind_of, np.int64(Kind.NUMBER))

    @cached_property
    def numerals(self) -> pa.Array:
        """The `numeral` of each distinct text, or an empty text where it has none."""
        is_worded, texts = self._worded
        tidied = pa.array([numeral(text) or "" for text in texts], self._texts.type)
        return pc.replace_with_mask(self._texts, pa.array(is_worded), tidied)

    @cached_property
    def numerals_like(self) -> Callable[[str], Mask]:
        """Which of `numerals` match a pattern."""
        return cache(partial(matching, self.numerals))

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not empty."""
        cells = self.source[int(self.rows.min()) : int(self.rows.max()) + 1] if len(self.rows) else self.cells
        for span in (cells[: 2 * _SAMPLE_CELLS], cells):
            texts = span.filter(pc.greater(pc.binary_length(span), 0))[:_SAMPLE_CELLS].to_pylist()
            if len(texts) == _SAMPLE_CELLS:
                break
        return [text.strip() for text in texts]

    @cached_property
    def kind(self) -> Kind:
        """What most cells hold. A few words among numbers are bad cells, and do not make it text."""
        kinds = Counter[Kind]()
        for text, size in Counter(self.sample).items():
            kinds[kind_of(text)] += size
        del kinds[Kind.BLANK]
        if not kinds:
            return Kind.BLANK
        if kinds.pop(Kind.TEXT, 0) > kinds.total():
            return Kind.TEXT
        return kinds.most_common(1)[0][0]

    def text(self, index: int | np.integer) -> str:
        return self.cells[int(index)].as_py()

    def cell(self, index: int | np.integer) -> str:
        """A cell's place and value, to begin a sentence with."""
        place = self.origin.cell(int(self.rows[index]), self.name)
        return f"{place}: {quoted(self.text(index)) if self.text(index) else 'an empty cell'}"

    def refuse(self, bad: Mask, problem: str, option: str | None = None) -> None:
        if bad.any():
            raise ReadError(f"{self.cell(np.argmax(bad))} {problem}", option)

    def rewritten(self, change: Callable[[str], str]) -> Column:
        texts, codes = distinct(self.source.combine_chunks())
        changed = pa.array([change(text.strip()) for text in texts], pa.string())
        return replace(self, source=pa.chunked_array([changed.take(codes)]))

    def with_text(self, index: int, text: str) -> Column:
        row = int(self.rows[index])
        chunks = *self.source[:row].chunks, pa.array([text], self.source.type), *self.source[row + 1 :].chunks
        return replace(self, source=pa.chunked_array(chunks))

    def take(self, chosen: Mask | Indices) -> Column:
        return replace(self, rows=self.rows[chosen])


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    expects_point: bool
    # Empty for one file that says nothing of pages.
    pages: tuple[Page, ...] = ()

    @property
    def rows(self) -> Indices:
        return self.columns[0].rows

    @property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def take(self, chosen: Mask | Indices) -> Table:
        rows = self.rows[chosen]
        if np.array_equal(rows, self.rows):
            return self
        return replace(self, columns=tuple(replace(column, rows=rows) for column in self.columns))

    def of_kind(self, *kinds: Kind) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    def saying(self, *patterns: re.Pattern[str]) -> list[Column]:
        return [column for column in self.columns if column.says(*patterns)]

    def find(self, name: str) -> Column | None:
        """By a name that the user typed, in any letter case."""
        exact = (column for column in self.columns if column.name == name)
        loose = (column for column in self.columns if column.name.casefold() == name.strip().casefold())
        return next(exact, None) or next(loose, None)

    def chosen(self, option: str, name: str, decisions: Decisions) -> Column:
        if (column := self.find(name)) is None:
            raise decisions.ask(option, f"There is no column {quoted(name)}.", names(self.columns))
        return column

    def places(self, chosen: Mask | Indices) -> str:
        return self.columns[0].origin.places(self.rows[chosen])

    def may_be_capped(self, is_cap: Callable[[int], bool], size: int) -> bool:
        """Whether every file or page is full, and none says how much there is. `size` is a lone file's."""
        pages = self.pages or (Page(size),)
        return all(is_cap(page.size) and page.total is None and page.has_more is None for page in pages)

    def without(self, dropped: Mask, reason: str, decisions: Decisions) -> Table:
        if dropped.any():
            decisions.leave_out(reason, int(dropped.sum()), self.places(dropped))
        return self.take(~dropped)


def names(columns: Iterable[Column]) -> tuple[str, ...]:
    return tuple(column.name for column in columns)


def unique_names(headers: Iterable[str]) -> list[str]:
    """A repeated name gets a number: "Labels", "Labels (2)"."""
    found, seen = [], Counter[str]()
    for name in headers:
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        found.append(name)
    return found


def matching(texts: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def distinct(cells: pa.Array) -> tuple[list[str], Indices]:
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)
