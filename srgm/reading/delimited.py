"""Text to a grid: find what separates the columns, and split on it."""

import re
from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from srgm.reading import vocabulary
from srgm.reading.cells import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.grid import Grid
from srgm.reading.limits import MAX_ROWS, check_shape
from srgm.reading.options import DELIMITERS
from srgm.reading.spaced import spaces_to_tabs

_SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": "\t", "none": "\x1f"}
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 150
_SAMPLE_COLUMNS = 40
_BLOCK_BYTES = 16 * 1024**2
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def split_text(text: str, decisions: Decisions) -> Grid:
    delimiter = decisions.options.delimiter
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
        delimiter = delimiter or next(
            (name for name, mark in _SEPARATORS.items() if mark == declared[1]), None
        )
    if '"' not in text:
        check_shape(text.count("\n") - 1, 1)
    delimiter = delimiter or _likeliest_delimiter(text[:_SAMPLE_CHARACTERS])
    decisions.offer("delimiter", delimiter, DELIMITERS)
    if delimiter == "space":
        check_shape(text.count("\n") - 1, 1)
        text = spaces_to_tabs(text)
    separator = _SEPARATORS[delimiter]
    if f'{separator} "' in text[:_SAMPLE_CHARACTERS]:
        text = _without_spaces_before_quotes(text, separator)
    width = _usual_width(_sample_rows(text[:_SAMPLE_CHARACTERS], separator))
    data = text.encode(errors="replace")
    line = _line_of_open_quote(data, separator)
    # Programs that write tabs often quote nothing, so there a lone quotation mark is only text.
    if line and separator != "\t":
        raise ReadError(f"A quotation mark opens a cell in line {line} and is never closed.")
    return Grid(*_parse(data, separator, width, quoting=not line), expects_point=delimiter == "comma")


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    cell = re.compile(rf'(?: *"((?:[^"]|"")*+)" *|([^{separator}\r\n]*))([{separator}]|\r\n?|\n|\Z)')
    rows: list[list[str]] = []
    row: list[str] = []
    for match in cell.finditer(sample):
        row.append((match[1] or match[2] or "").strip())
        if match[3] != separator:
            if any(row):
                rows.append(row)
            if len(rows) == _SAMPLE_ROWS:
                break
            row = []
    return rows


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 1


def _likeliest_delimiter(sample: str) -> str:
    lines = [row[0] for row in _sample_rows(sample, _SEPARATORS["none"])]
    if sum(kind_of(line) is Kind.DATE for line in lines) > len(lines) / 2:
        return "none"
    # Under the lone header "failure time", 2,5 is one number.
    if lines and vocabulary.heads_a_lone_column(lines[0]) and not any(re.search(r"[\t;]", x) for x in lines):
        numbers = sum(kind_of(line) is Kind.NUMBER for line in lines)
        if numbers >= len(lines) - 1:
            return "none"
    present = [name for name in DELIMITERS if name in ("space", "none") or _SEPARATORS[name] in sample]
    return max(present, key=lambda name: _fitness(sample, name))


def _fitness(sample: str, delimiter: str) -> tuple[bool, int, bool, int]:
    """Known names over values; rows that hold a number or a date; little else left over; rows split at all."""
    if delimiter == "space":
        sample = spaces_to_tabs("\n".join(sample.splitlines()[: 2 * _SAMPLE_ROWS]))
    is_mark = delimiter not in ("space", "none")
    rows = _sample_rows(sample, _SEPARATORS[delimiter])
    rows = [row for row in rows if (len(row) > 1) != (delimiter == "none")]
    shares, name_widths = defaultdict(list), set()
    for row in rows:
        cells = [cell for cell in row[:_SAMPLE_COLUMNS] if cell]
        share = sum(kind_of(cell).is_value for cell in cells) / max(len(cells), 1)
        if share >= 0.5 or (share > 0 and delimiter != "space"):
            shares[len(row)].append(share)
        elif is_mark and len(name_widths) < 5 and sum(map(vocabulary.is_known, cells)) >= 2:
            name_widths.add(len(row))
    best = max(shares.values(), key=len, default=[])
    valued = sum(map(len, shares.values()))
    is_named = any(2 * len(shares.get(width, ())) >= valued > 0 for width in name_widths)
    clean = bool(best) and sum(best) / len(best) > 0.9
    # Hand-written rows may stop short, which says nothing against a tab or a semicolon.
    size = valued if delimiter in ("tab", "semicolon") else len(best)
    return is_named, size, clean, len(rows) if is_mark and not best else 0


def _without_spaces_before_quotes(text: str, separator: str) -> str:
    quoted_cell = rf'(?<![^{separator}\n]) *("(?:[^"]|"")*+")'
    return re.sub(quoted_cell, r"\1", text)


def _line_of_open_quote(data: bytes, separator: str) -> int | None:
    """An unclosed quotation mark would swallow the rows after it without any error."""
    if b'"' not in data:
        return None
    plain = rf'[^"{separator}\r\n][^{separator}\r\n]*'
    cell = rf'(?:"(?:[^"]|"")*" *|(?:"(?:[^"\r\n]|"")*")?{plain}|)'
    cells = rf"(?:{cell}[{separator}\r\n])*"
    if pc.match_substring_regex(pa.scalar(data, pa.large_binary()), rf"\A{cells}{cell}\z").as_py():
        return None
    sound = re.match((cells.replace('|"")*', '|"")*+') + "+").encode(), data)
    return data.count(b"\n", 0, sound.end() if sound else 0) + 1


def _parse(
    data: bytes, separator: str, width: int, quoting: bool
) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """Arrow reads rows of one width, so rows of other widths are set aside, padded and put back."""
    check_shape(1, width)
    odd: list[tuple[int, int, str]] = []

    def set_aside(row: csv.InvalidRow) -> str:
        odd.append((row.number - 1, row.actual_columns, row.text))
        return "skip" if len(odd) <= MAX_ROWS else "error"

    def read(source: bytes, columns: int) -> pa.Table:
        names = [str(index) for index in range(columns)]
        reader = csv.open_csv(
            pa.BufferReader(source if source.endswith(b"\n") else source + b"\n"),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            csv.ParseOptions(
                delimiter=separator,
                quote_char='"' if quoting else False,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        batches = []
        for batch in reader:
            batches.append(batch)
            check_shape(sum(map(len, batches)) + len(odd), columns)
        return pa.Table.from_batches(batches, reader.schema)

    # Arrow fills an empty line with a whole row of cells, before any limit can be checked.
    check_shape(0 if data.count(b"\n") * width < 10 * len(data) else data.count(b"\n"), width)
    try:
        table = read(data, width)
        widths = np.full(len(table) + len(odd), width)
        if not odd:
            return table.columns, widths
        places = [place for place, _, _ in odd]
        widths[places] = [size for _, size, _ in odd]
        widest = max(width, int(widths.max()))
        check_shape(len(widths), widest)
        padded = read("\n".join(text + separator * (widest - size) for _, size, text in odd).encode(), widest)
    except pa.ArrowInvalid:
        check_shape(len(odd), 1)
        raise ReadError("The text cannot be split into rows: a line is many megabytes long.") from None
    for name in padded.column_names[width:]:
        table = table.append_column(name, pa.repeat("", len(table)))
    order = np.argsort(np.concatenate([np.delete(np.arange(len(widths)), places), places]), kind="stable")
    return pa.concat_tables([table, padded]).take(order).columns, widths
