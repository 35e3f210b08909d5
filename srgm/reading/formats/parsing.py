"""Split delimited text into columns with Arrow, losing no row."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid
from srgm.reading.limits import MAX_ROW_BYTES, MAX_ROWS, MEGABYTE, check_shape

_Rows = tuple[list[pa.ChunkedArray], NDArray[np.int64]]


def parse_rows(data: bytes, separator: str, width: int, *, expects_point: bool) -> Grid:
    """`width` is the usual number of cells in a row."""
    lines = data.count(b"\n")
    has_quotes = b'"' in data
    # Line breaks may lie inside quoted cells, but not so many that the lines are mostly empty.
    check_shape(lines - 1 if not has_quotes or lines * width > 10 * len(data) else 1, width)
    # Arrow releases the interpreter, so the check takes no time beside the parsing.
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(_line_of_open_quote, data, separator) if has_quotes else None
        rows = _parse(data, separator, width, quoting=True)
        line = check and check.result()
    if line and separator != "\t":
        raise ReadError(f"A quotation mark opens a cell in line {line} and is never closed.")
    if line:
        # Programs that write tabs often quote nothing, so there a lone quotation mark is only text.
        rows = _parse(data, separator, width, quoting=False)
    if rows is None:
        raise ReadError(f"A row is longer than the limit of {MAX_ROW_BYTES // MEGABYTE} MB.")
    return Grid(*rows, expects_point)


def as_one_cell(data: bytes) -> pa.Array:
    """Without a copy, so that Arrow's kernels can run over a whole file."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])


def _line_of_open_quote(data: bytes, separator: str) -> int | None:
    """An unclosed quotation mark would swallow the rows after it without any error."""
    plain = rf'[^"{separator}\r\n][^{separator}\r\n]*'
    cell = rf'(?:"(?:[^"]|"")*" *|(?:"(?:[^"\r\n]|"")*")?{plain}|)'
    cells = rf"(?:{cell}[{separator}\r\n])*"
    if pc.match_substring_regex(as_one_cell(data), rf"\A{cells}{cell}\z")[0].as_py():
        return None
    # Only Python's engine says where the match stops. It is told not to backtrack.
    sound = re.match((cells.replace('|"")*', '|"")*+') + "+").encode(), data)
    return data.count(b"\n", 0, sound.end() if sound else 0) + 1


def _parse(data: bytes, separator: str, width: int, *, quoting: bool) -> _Rows | None:
    # Small blocks are much faster, but a row must fit in one.
    for block_size in (MEGABYTE // 2, MAX_ROW_BYTES):
        try:
            return _parse_in_blocks(data, separator, width, quoting, block_size)
        except pa.ArrowInvalid:
            continue
    return None


def _parse_in_blocks(data: bytes, separator: str, width: int, quoting: bool, block_size: int) -> _Rows:
    """Arrow reads rows of one width, so rows of other widths are set aside, padded and put back."""
    odd: list[tuple[int, int, str]] = []

    def set_aside(row: csv.InvalidRow) -> str:
        odd.append((row.number - 1, row.actual_columns, row.text))
        return "skip" if len(odd) <= MAX_ROWS else "error"

    def read(source: bytes, columns: int) -> pa.Table:
        names = [str(index) for index in range(columns)]
        try:
            return csv.read_csv(
                pa.BufferReader(source if source.endswith(b"\n") else source + b"\n"),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=block_size),
                csv.ParseOptions(
                    delimiter=separator,
                    quote_char='"' if quoting else False,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        finally:
            check_shape(len(odd), 1)

    table = read(data, width)
    places = [place for place, _, _ in odd]
    widths = np.full(len(table) + len(odd), width)
    widths[places] = [size for _, size, _ in odd]
    widest = int(widths.max(initial=width))
    check_shape(len(widths) - 1, widest)
    if not odd:
        return table.columns, widths
    padded = read("\n".join(text + separator * (widest - size) for _, size, text in odd).encode(), widest)
    if len(padded) != len(places):
        raise pa.ArrowInvalid("An open quotation mark joined rows.")
    columns = table.columns + [pa.chunked_array([pa.repeat("", len(table))])] * (widest - width)
    joined = pa.concat_tables([pa.table(columns, padded.column_names), padded])
    order = np.argsort(np.concatenate([np.delete(np.arange(len(widths)), places), places]), kind="stable")
    return joined.take(order).columns, widths
