"""Text to a grid: find what separates the columns, which may be spaces, and split it, losing no row."""

import re
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from statistics import mode
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from srgm.messages import say
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid
from srgm.reading.limits import MAX_ROW_BYTES, MAX_ROWS, MEGABYTE, check_shape
from srgm.reading.options import DELIMITERS

_SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": "\t", "none": "\x1f"}
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 150
_SAMPLE_COLUMNS = 100
_CONVINCING_ROWS = 10
_CODE_FENCE = re.compile(rb"```\w*\r?\n")
_DECLARATION = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"(?: \d\d?:\d\d\S*(?: [ap]m\b)?)?"
_CELL = re.compile(
    rf'"[^"]*"|(?:\d\d? {_MONTH} \d{{4}}|{_MONTH} (?:\d\d?,? )?\d{{4}})(?!\S){_CLOCK}'
    rf"|(?:week|sprint|day|month|iteration|build|kw|cw) \d+(?!\S)|\S+(?: %(?!\S))?{_CLOCK}",
    re.IGNORECASE,
)
_NUMBERS_ONLY = re.compile(r"[\d\s.,+-]*")
_RULE = re.compile(r"\s*[-=_*~][-=_*~ \t]{2,}")
_NAME = re.compile(r"\S+(?: \S+)*")
_SAMPLE_LINES = 300


class _Fitness(NamedTuple):
    """The evidence for a delimiter, weightiest first."""

    is_named: bool  # It makes a row of known column names, as wide as the rows of values.
    rows_of_values: int
    is_clean: bool  # Little but numbers and dates is left in those rows.
    rows_split: int


def split_text(data: bytes, decisions: Decisions) -> Grid:
    """Split UTF-8 text into a grid of cells."""
    delimiter = decisions.options.delimiter
    if fenced := _CODE_FENCE.match(data):
        data = b"\n" + data[fenced.end() :].rstrip().removesuffix(b"```")
    if declared := _DECLARATION.match(data):
        data = data[declared.end() :]
        named = (name for name, mark in _SEPARATORS.items() if mark.encode() == declared[1])
        delimiter = delimiter or next(named, None)
    delimiter = delimiter or _likeliest_delimiter(_beginning(data))
    decisions.offer("delimiter", delimiter, DELIMITERS)
    if delimiter == "space":
        check_shape(data.count(b"\n") - 1, 1)
        check_shape(1, max((len(line.split()) for line in _beginning(data).splitlines()), default=1))
        data = _spaces_to_tabs(data.decode()).encode()
    separator = _SEPARATORS[delimiter]
    data = _without_spaces_before_quotes(data, separator)
    width = mode([len(row) for row in _sample_rows(_beginning(data), separator)] or [1])
    lines, has_quotes = data.count(b"\n"), b'"' in data
    # Line breaks may lie inside quoted cells, but not so many that the lines are mostly empty.
    check_shape(lines - 1 if not has_quotes or lines * width > 10 * len(data) else 1, width)
    # Arrow releases the interpreter, so the check takes no time beside the parsing.
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(_line_of_open_quote, data, separator) if has_quotes else None
        grid = _parse(data, separator, width, quoting=True)
    if line := check and check.result():
        if separator != "\t":
            raise ReadError(say("quote_never_closed", line=line))
        # Programs that write tabs often quote nothing, so there a lone quotation mark is only text.
        grid = _parse(data, separator, width, quoting=False)
    if grid is None:
        raise ReadError(say("row_too_long", megabytes=MAX_ROW_BYTES // MEGABYTE))
    return grid


def _beginning(data: bytes) -> str:
    return data[:_SAMPLE_BYTES].decode(errors="ignore")


def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Give the pattern of one cell. Its groups are a quoted cell, or else a plain one, and what ends it."""
    return re.compile(rf'(?: *"((?:[^"]++|"")*+)" *|([^{separator}\r\n]*))([{separator}]|\r\n?|\n|\Z)')


def _sample_rows(sample: str, separator: str) -> Iterator[list[str]]:
    row, left = [], _SAMPLE_ROWS
    for match in _cell_pattern(separator).finditer(sample):
        row.append((match[1] or match[2] or "").strip())
        if match[3] != separator:
            if any(row):
                yield row
            if not (left := left - any(row)):
                return
            row = []


def _likeliest_delimiter(sample: str) -> str:
    lines = [row[0] for row in _sample_rows(sample, _SEPARATORS["none"])]
    # The comma of "Jan 6, 2025" separates nothing.
    if sum(kind_of(line) is Kind.DATE and line.strip(",") == line for line in lines) > len(lines) / 2:
        return "none"
    # Under the lone header "failure time", 2,5 is one number.
    name = v.words(lines[0]) if lines and not re.search(r"[,;\t|]", lines[0]) else ""
    is_lone = v.FAILURE_TIME.search(name) or v.GAP.search(name) or name == "time"
    if is_lone and all(kind_of(line) is Kind.NUMBER for line in lines[1:]):
        return "none"
    fitness = {}
    for name in DELIMITERS:
        if name in ("space", "none") or _SEPARATORS[name] in sample:
            fitness[name] = _fitness(sample, name)
            if fitness[name].is_named:
                break
    best = max(fitness, key=fitness.__getitem__)
    return "space" if best == "tab" and _is_lined_up_with_tabs(sample) else best


def _fitness(sample: str, delimiter: str) -> _Fitness:
    if delimiter == "space":
        sample = _spaces_to_tabs("\n".join(sample.splitlines()[: 2 * _SAMPLE_ROWS]))
    is_mark = delimiter not in ("space", "none")
    rows = _sample_rows(sample, _SEPARATORS[delimiter])
    shares, name_widths, rows_split = defaultdict(list), set(), 0
    for row in (row for row in rows if (len(row) > 1) != (delimiter == "none")):
        rows_split += is_mark
        cells = [cell for cell in row[:_SAMPLE_COLUMNS] if cell]
        share = sum(kind_of(cell).is_value for cell in cells) / max(len(cells), 1)
        if share >= 0.5 or (share > 0 and delimiter != "space"):
            shares[len(row)].append(share)
            if len(row) in name_widths and len(shares[len(row)]) >= _CONVINCING_ROWS:
                break
        elif is_mark and rows_split < 20 and sum(map(v.is_known, cells)) >= 2:
            name_widths.add(len(row))
    best = max(shares.values(), key=len, default=[])
    valued = sum(map(len, shares.values()))
    return _Fitness(
        is_named=any(2 * len(shares.get(width, ())) >= valued > 0 for width in name_widths),
        # Hand-written rows may stop short, which says nothing against a tab or a semicolon.
        rows_of_values=valued if delimiter in ("tab", "semicolon") else len(best),
        is_clean=bool(best) and sum(best) / len(best) > 0.9,
        rows_split=0 if best else rows_split,
    )


def _without_spaces_before_quotes(data: bytes, separator: str) -> bytes:
    """Remove the spaces before a cell's opening quotation mark.

    Arrow takes a quotation mark for text unless it is the first character of its cell.
    """
    cell = _cell_pattern(separator)
    first_cells = islice(cell.finditer(_beginning(data)), 1000)
    if not any(match[1] and match[0].startswith(" ") for match in first_cells):
        return data
    return cell.sub(lambda match: match[0].lstrip(" "), data.decode()).encode()


def as_one_cell(data: bytes) -> pa.Array:
    """Wrap bytes as one Arrow cell without a copy, so that its kernels can run over a whole file."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])


def _line_of_open_quote(data: bytes, separator: str) -> int | None:
    """Find the line on which a quotation mark is left open.

    An unclosed quotation mark would swallow the rows after it without any error.
    """
    plain = rf'[^"{separator}\r\n][^{separator}\r\n]*'
    cell = rf'(?:"(?:[^"]|"")*" *|(?:"(?:[^"\r\n]|"")*")?{plain}|)'
    cells = rf"(?:{cell}[{separator}\r\n])*"
    if pc.match_substring_regex(as_one_cell(data), rf"\A{cells}{cell}\z")[0].as_py():
        return None
    # Only Python's engine says where the match stops. It is told not to backtrack.
    sound = re.match((cells.replace('|"")*', '|"")*+') + "+").encode(), data)
    return data.count(b"\n", 0, sound.end() if sound else 0) + 1


def _parse(data: bytes, separator: str, width: int, *, quoting: bool) -> Grid | None:
    # Small blocks are much faster, but a row must fit in one.
    with suppress(pa.ArrowInvalid):
        return _parse_in_blocks(data, separator, width, quoting, MEGABYTE // 2)
    with suppress(pa.ArrowInvalid):
        grid = _parse_in_blocks(data, separator, width, quoting, MAX_ROW_BYTES)
        # Arrow lets a row straddle two blocks, so it may be up to twice too long.
        row_bytes = sum(pc.binary_length(column).to_numpy() for column in grid.columns)
        if np.max(row_bytes) <= MAX_ROW_BYTES:
            return grid
    return None


def _parse_in_blocks(data: bytes, separator: str, width: int, quoting: bool, block_size: int) -> Grid:
    """Parse rows of any width.

    Arrow reads rows of one width, so rows of other widths are set aside, padded and put back.
    """
    odd: list[tuple[int, int, str]] = []

    def set_aside(row: csv.InvalidRow) -> str:
        odd.append((row.number - 1, row.actual_columns, row.text))
        return "skip" if len(odd) <= MAX_ROWS else "error"

    parsing = csv.ParseOptions(
        delimiter=separator,
        quote_char='"' if quoting else False,
        newlines_in_values=True,
        ignore_empty_lines=False,
        invalid_row_handler=set_aside,
    )

    def read(source: bytes, columns: int) -> pa.Table:
        names = [str(index) for index in range(columns)]
        reading = csv.ReadOptions(column_names=names, use_threads=False, block_size=block_size)
        as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False)
        ended = source if source.endswith(b"\n") else source + b"\n"
        try:
            return csv.read_csv(pa.BufferReader(ended), reading, parsing, as_text)
        finally:
            check_shape(len(odd), 1)

    table = read(data, width)
    places = [place for place, _, _ in odd]
    widths = np.full(len(table) + len(odd), width)
    widths[places] = [size for _, size, _ in odd]
    widest = int(widths.max(initial=width))
    check_shape(len(widths) - 1, widest)
    if not odd:
        return Grid(table.columns, widths, separator == ",")
    padded = read("\n".join(text + separator * (widest - size) for _, size, text in odd).encode(), widest)
    if len(padded) != len(places):
        raise pa.ArrowInvalid("An open quotation mark joined rows.")
    columns = table.columns + [pa.chunked_array([pa.repeat("", len(table))])] * (widest - width)
    joined = pa.concat_tables([pa.table(columns, padded.column_names), padded])
    order = np.argsort(np.concatenate([np.delete(np.arange(len(widths)), places), places]), kind="stable")
    return Grid(joined.take(order).columns, widths, separator == ",")


def _spaces_to_tabs(text: str) -> str:
    """Turn the spaces that part columns into tabs.

    A line of prose stays one cell, so that its words are not taken for column names.
    """
    lines = re.split(r"\r\n?|\n", text)
    sample = (_CELL.findall(line) for line in lines[:_SAMPLE_LINES])
    width = mode([len(cells) for cells in sample if _mostly_values(cells)] or [1])
    rows = [_split(line, width) for line in lines]
    if width > 1:
        first = next((n for n, row in enumerate(rows) if len(row) == width and _mostly_values(row)), 0)
        _join_names(lines[:first], rows, width)
    return "\n".join(map("\t".join, rows))


def _is_lined_up_with_tabs(sample: str) -> bool:
    """A ruled table of numbers that was typed to look right, with as many tabs or spaces as that took."""
    lines = sample.splitlines()[:_SAMPLE_LINES]
    numbers = [line for line in lines if _NUMBERS_ONLY.fullmatch(line) and re.search(r"\d", line)]
    if not any(map(_RULE.fullmatch, lines)) or len({len(line.split()) for line in numbers}) != 1:
        return False
    has_spaces = any(" " in cell.strip() for line in numbers for cell in line.split("\t"))
    return has_spaces or any(re.search(r"\t\s*\t|^\t", line.rstrip()) for line in lines)


def _join_names(above: list[str], rows: list[list[str]], width: int) -> None:
    """Join column names that take several lines.

    A name may go on over several lines, as "Time between" over "failures". It is moved to the last.
    """
    texts = [n for n, line in enumerate(above) if line.strip() and not _RULE.fullmatch(line)][-3:]
    block = [n for at, n in enumerate(texts) if texts[-1] - n == len(texts) - 1 - at]
    pieces = {n: list(_NAME.finditer(above[n].expandtabs())) for n in block}
    if (full := next((n for n in block if len(pieces[n]) == width), None)) is None:
        return

    def under(piece: re.Match[str]) -> list[int]:
        start, end = piece.span()
        return [at for at, name in enumerate(pieces[full]) if name.start() < end and start < name.end()]

    places = {n: list(map(under, pieces[n])) for n in block}
    # A lone text above the first name is a title.
    used = [n for n in block if set(map(len, places[n])) == {1} and (n >= full or places[n] != [[0]])]
    if len(used) > 1 and used[-1] == block[-1]:
        names = [""] * width
        for n in used:
            rows[n] = names if n == used[-1] else []
            for piece, (at,) in zip(pieces[n], places[n], strict=True):
                names[at] += f" {piece[0]}"


def _mostly_values(cells: list[str]) -> bool:
    return 2 * sum(kind_of(cell.strip('"')).is_value for cell in cells[:60]) >= len(cells[:60]) > 0


def _split(line: str, width: int) -> list[str]:
    if _NUMBERS_ONLY.fullmatch(line):
        return line.split()
    if _RULE.fullmatch(line):
        return []
    bare = line.strip().lstrip("#%").strip()
    cells = _CELL.findall(bare)
    if bare == line.strip() and cells and (_mostly_values(cells) or _mostly_values(cells[:1])):
        return cells
    for names in (re.split(r"\s{2,}|\t", bare), cells):
        if len(names) == width and not _mostly_values(names):
            return names
    # R writes no name above its column of row names.
    if len(cells) == width - 1 > 1 and v.is_srats([cell.strip('"') for cell in cells]):
        return ["", *cells]
    return [" ".join(line.replace('"', "").split())]
