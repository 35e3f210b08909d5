"""The tables of a web page, such as Jira's export for Excel, to grids."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from srgm.messages import say
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid, Page
from srgm.reading.limits import check_shape

_HTML = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype html|html|head|body|meta|style|table|div|p|h\d)\b",
    re.IGNORECASE | re.DOTALL,
)
_BREAKS = ("br", "p", "div", "li")
# A footnote's mark, a value struck out or a hidden sort key must not run into the number beside it.
_ASIDES = ("sup", "del", "s", "strike")
_UNSEEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_COUNT = r"(?<![\d/.:-])(\d{1,3}(?:[,. \u00a0\u202f]\d{3}){1,2}|\d{1,9})(?![\d/:])"
_SOME_OF_ALL = re.compile(
    rf"(?:{_COUNT} ?(?:-|–|to|bis|à|a) ?)?{_COUNT.replace(':-]', ':]')} (?:[^\W\d]+ )?"
    rf"(?:of|von|de|sur|из|di|van) (?:[^\W\d]+ ){{0,3}}{_COUNT}"
)
_ALL_THEN_SOME = re.compile(rf"{_COUNT}\D{{0,8}}[中중]\D{{0,8}}{_COUNT}")
_JIRA_COUNT = re.compile(rf"Displaying {_COUNT} issues")


@dataclass(eq=False)
class _Table:
    is_jira: bool
    rows: list[list[list[str]]] = field(default_factory=list)
    # The pieces of text of the cell that is open.
    cell: list[str] | None = None
    # For each column, the last row that a cell above reaches down to.
    covered: dict[int, int] = field(default_factory=dict)
    has_names: bool = False
    # The row, the column and the height of each cell that spans rows.
    tall: list[tuple[int, int, int]] = field(default_factory=list)

    def open_cell(self, across: int, down: int) -> None:
        row = self.rows[-1]
        while self.covered.get(len(row), 0) >= len(self.rows):
            row.append([])
        if down > 1:
            self.tall.append((len(self.rows) - 1, len(row), down))
            self.covered |= dict.fromkeys(range(len(row), len(row) + across), len(self.rows) + down - 1)
        self.cell = []
        row += [self.cell] + [[]] * (across - 1)
        check_shape(len(self.rows), len(row))

    def texts(self) -> list[list[str]]:
        rows = [[" ".join("".join(cell).split()) for cell in row] for row in self.rows]
        for top, column, down in self.tall:
            text = rows[top][column]
            # A date or a word holds for each row of data that it spans. A number would be counted again.
            if kind_of(text) is not Kind.NUMBER and Kind.DATE in map(kind_of, rows[top]):
                for row in filter(None, rows[top + 1 : top + down]):
                    row += [""] * (column + 1 - len(row))
                    row[column] = text
        return rows


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.loose: list[str] = []
        self.hidden_by, self.aside, self.is_parted = "", "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        if tag in _ASIDES or _UNSEEN.search(given.get("style") or ""):
            # Excel hides the end of a text that is too long for its cell.
            self.aside, self.is_parted = tag, self.is_parted or tag in _ASIDES
        if tag == "table":
            self.tables.append(_Table(given.get("id") == "issuetable"))
            self.open.append(self.tables[-1])
        elif tag in ("script", "style"):
            self.hidden_by = tag
        elif tag == "time" and (moment := given.get("datetime")):
            # Its text may be "Yesterday".
            self.handle_data(moment)
            self.hidden_by = tag
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif self.open and tag in ("tr", "td", "th"):
            table, self.hidden_by = self.open[-1], ""
            if tag == "tr" or not table.rows:
                table.rows.append([])
            if tag != "tr":
                table.has_names |= tag == "th" and len(table.rows) == 1
                table.open_cell(_span(given.get("colspan")), _span(given.get("rowspan")))

    def handle_endtag(self, tag: str) -> None:
        if tag == self.aside:
            self.aside, self.is_parted = "", True
        if tag == self.hidden_by:
            self.hidden_by = ""
        elif self.open and tag == "table":
            self.open.pop()
        elif self.open and tag in ("tr", "td", "th"):
            self.open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self.hidden_by:
            return
        if self.open and (cell := self.open[-1].cell) is not None:
            runs_on = self.is_parted and cell and cell[-1][-1:].isdigit() and data[:1].isdigit()
            cell.append(f"; {data}" if runs_on else data)
        else:
            self.loose.append(data)
        self.is_parted = False


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch("[0-9]{1,3}", text) else 1


def is_html(text: bytes) -> bool:
    return bool(_HTML.match(text[:10_000]))


def grids_of_html(text: bytes) -> dict[str, Grid]:
    """Read the tables of an HTML page. Those with the same column names are the parts of one."""
    page = _Page()
    try:
        page.feed(text.decode())
    except AssertionError:
        raise ReadError(say("html_damaged")) from None
    tables = [table for table in page.tables if len(table.rows) > 1 or table.is_jira]
    tables = [table for table in tables if table.is_jira] or tables
    if not tables:
        raise ReadError(say("html_without_table"))
    if page.open and page.open[-1] in tables:
        raise ReadError(say("html_cut_off"))
    used = set(tables)
    around = [" ".join(row) for table in page.tables if table not in used for row in table.texts()]
    said = " ; ".join([*around, " ".join("".join(page.loose).split())])
    joined: dict[object, list[list[str]]] = {}
    for table in tables:
        rows = table.texts()
        # Word and Excel write the names in ordinary cells.
        has_names = table.has_names or (rows and sum(map(v.is_known, rows[0])) > 1)
        kind = tuple(rows[0]) if has_names else table
        joined.setdefault(kind, rows[:1]).extend(rows[1:])
    grids = [Grid.from_rows(rows, pages=_pages(said, len(rows) - 1)) for rows in joined.values()]
    return {f"table {number}" if grids[1:] else "": grid for number, grid in enumerate(grids, start=1)}


def _pages(said: str, size: int) -> tuple[Page, ...]:
    """Read the export's size, if the text is about this table.

    It may say "1000 of 2345", "1001 to 2000 of 2345" or "2345 件中 1000 件".
    """

    def numbers(pattern: re.Pattern[str]) -> list[list[int]]:
        found = (match.groups("1") for match in pattern.finditer(said))
        return [[int(re.sub(r"\D", "", text)) for text in texts] for texts in found]

    totals = [total for first, last, total in numbers(_SOME_OF_ALL) if last - first + 1 == size]
    totals += [total for total, shown in numbers(_ALL_THEN_SOME) if shown == size]
    totals += [total for (total,) in numbers(_JIRA_COUNT) if total > size]
    return (Page(size, max(totals)),) if totals else ()
