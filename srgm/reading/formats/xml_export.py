"""The XML of Jira, Bugzilla, Redmine and Mantis, reports of tests, and Excel's XML workbooks, to grids."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from srgm.messages import say
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid
from srgm.reading.formats.junit import SUITES, records_of_junit
from srgm.reading.formats.records import Record, grid_of_records, has_creation_date, page_of
from srgm.reading.limits import check_shape

_START = re.compile(rb"\s*<(?:[?!]|[a-z][\w:.-]*(?:\s+[\w:.-]+\s*=|\s*>\s*<))", re.IGNORECASE)
# Jira copies these from a ticket's text, though XML forbids them.
_FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:[0-8]|1[124-9]|2\d|3[01]|5[5-7]\d{3});")
_TICKETS = ("item", "bug", "issue", "ticket", "defect")
# These have dates and names of their own, which are not the ticket's.
_HISTORY = ("comments", "long_desc", "attachment", "attachments", "journals", "bugnotes", "issuelinks")
# The reports of Visual Studio, NUnit 3 and 2, xUnit.net and TestNG, each with its element for one test.
_TEST_RESULTS = {
    "TestRun": "UnitTestResult",
    "test-run": "test-case",
    "test-results": "test-case",
    "assemblies": "test",
    "testng-results": "test-method",
}


def is_xml(text: bytes) -> bool:
    return bool(_START.match(text))


def grids_of_xml(text: bytes) -> dict[str, Grid]:
    """Read an XML file's grids, by the name of the sheet, which is empty for an export of tickets."""
    root = _parsed(text)
    if root.tag == "Workbook":
        return {sheet.get("Name", ""): _sheet(sheet) for sheet in root.iter("Worksheet")}
    if root.tag in SUITES:
        return {"": grid_of_records(records_of_junit(root), ())}
    if root.tag in _TEST_RESULTS:
        tests = (test for test in root.iter(_TEST_RESULTS[root.tag]) if test.get("is-config") != "true")
        return {"": grid_of_records([dict(test.attrib) for test in tests], ())}
    holder = next(root.iter("channel"), root)
    while len(holder) == 1 and holder[0].tag not in _TICKETS:
        holder = holder[0]
    tags = Counter(child.tag for child in holder if len(child) or len(child.attrib) > 1)
    if holder.tag == "channel":
        tag, about = "item", next(iter(holder.findall("issue")), holder).attrib
    else:
        tag, about = max(tags, key=lambda tag: (tag in _TICKETS, tags[tag]), default=""), holder.attrib
    records = [_record(child) for child in holder if child.tag == tag]
    if tag not in _TICKETS or sum(name in _TICKETS for name in tags) > 1:
        records = max(records, list(_tickets_under(holder)), key=len)
    if not records:
        raise ReadError(say("xml_without_tickets"))
    return {"": grid_of_records(records, (page_of(len(records), dict(about)),))}


def _tickets_under(holder: Element) -> Iterator[Record]:
    """Find the elements that are tickets.

    Tickets may be grouped by project, or stand beside a heading that has a date of its own.
    """
    waiting = list(reversed(holder))
    while waiting:
        element = waiting.pop()
        if element.tag in _TICKETS:
            # Further down, an item may be a comment or a change.
            if element.tag != "item" and has_creation_date(record := _record(element)):
                yield record
        elif element.tag not in _HISTORY:
            waiting += reversed(element)


def _parsed(text: bytes) -> Element:
    """Parse XML safely.

    Expat fetches nothing unless it is given a handler to do so, and no entity may be declared.
    """

    def refuse(*_: object) -> None:
        raise ReadError(say("xml_with_entities"))

    def local(name: str) -> str:
        return name.rpartition(":")[2]

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.buffer_text = parser.specified_attributes = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, given: builder.start(
        local(tag), {local(name): value for name, value in given.items()}
    )
    parser.EndElementHandler = lambda tag: builder.end(local(tag))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(_FORBIDDEN.sub(b" ", text).lstrip(), True)
    except expat.ExpatError as error:
        raise ReadError(say("document_damaged", language="XML", line=error.lineno)) from None
    return builder.close()


def _record(element: Element) -> Record:
    record = defaultdict(list, {name: [value] for name, value in element.items()})
    for field in element:
        if field.tag in ("customfields", "custom_fields"):
            for custom in field:
                name = custom.findtext("customfieldname") or custom.get("name") or custom.findtext("name")
                values = (item for item in custom.iter() if item.tag in ("customfieldvalue", "value"))
                if name and name not in record:
                    record[name] = list(map(_text, values))
        elif field.tag == "field" and (name := field.get("name")):
            record[name].append(", ".join(filter(None, map(str.strip, field.itertext()))))
        elif field.tag not in _HISTORY:
            record[field.tag].append(_text(field))
    return record


def _text(field: Element) -> str:
    parts = filter(None, map(str.strip, field.itertext()))
    return field.findtext("name") or ", ".join(parts) or field.get("name", "")


def _sheet(sheet: Element) -> Grid:
    rows: list[list[str]] = []
    width = 1
    for row in sheet.iter("Row"):
        cells: list[str] = []
        for cell in row.findall("Cell"):
            skipped, merged = max(_number(cell, "Index") - 1 - len(cells), 0), _number(cell, "MergeAcross")
            check_shape(len(rows), width := max(width, len(cells) + skipped + merged))
            text = "".join(part for data in cell.findall("Data") for part in data.itertext())
            cells += [""] * skipped + [text.removesuffix("T00:00:00.000")] + [""] * merged
        if any(cells):
            check_shape(_number(row, "Index"), width)
        if any(cells) or _number(row, "Index") < len(rows) + 1000:
            rows += [[]] * (_number(row, "Index") - 1 - len(rows)) + [cells]
    return Grid.from_rows(rows, expects_point=True)


def _number(element: Element, name: str) -> int:
    text = element.get(name, "")
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else 0
