"""The tables of a Markdown document, such as a test report with a section for each feature."""

import re
from itertools import groupby

from srgm.reading.formats.grid import Grid

_RULE = re.compile(r"[\s|:]*-[\s|:-]*")
_RULE_OF_TWO_COLUMNS = re.compile(rb"-[ :]*\|[ :]*-")
_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"\*\*|`")


def grids_of_markdown(text: bytes) -> dict[str, Grid]:
    """By number, and none if the text has no such table."""
    if not _RULE_OF_TWO_COLUMNS.search(text):
        return {}
    tables: list[list[str]] = []
    for has_bars, block in groupby(text.decode(errors="replace").splitlines(), lambda line: "|" in line):
        lines = list(block) if has_bars else []
        if rule := next((place for place, line in enumerate(lines) if place and _RULE.fullmatch(line)), 0):
            tables.append([lines[rule - 1], *lines[rule + 1 :]])
        elif tables and lines and lines[0].lstrip().startswith("|"):
            # An empty line or a remark has parted these rows from their table.
            tables[-1] += lines
    grids = [Grid.from_rows(list(map(_cells, lines)), is_named=True) for lines in tables]
    return {f"table {number}" if grids[1:] else "": grid for number, grid in enumerate(grids, start=1)}


def _cells(line: str) -> list[str]:
    inner = _EMPHASIS.sub("", line).strip().removeprefix("|").removesuffix("|")
    return [cell.strip() for cell in _BAR.split(inner)]
