"""JSON records, as `gh issue list --json` and the trackers' APIs write them, to a grid."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from srgm.messages import say
from srgm.reading.cells import vocabulary as v
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid, Page
from srgm.reading.limits import check_shape

Record = dict[str, Any]

# Text copied from a chat or an editor may have a code fence or comments around it.
_AROUND = r"(?:[\s,]|```\w*|//[^\r\n]*)*+"
_START = re.compile(_AROUND.encode() + rb'(?:(?:\[\s*)+[{\]]|\{\s*["}])')
_BETWEEN = re.compile(rf"{_AROUND}\ufeff?")
_SURROGATE = re.compile("[\ud800-\udfff]")
_TICKETS = re.compile(r"issues|bugs|tickets|defects|work_?items", re.IGNORECASE)
_LISTS = re.compile(rf"(?i){_TICKETS.pattern}|items|values?|nodes|edges|results?|records|rows|data")
_RESULTS = ("status", "state", "outcome", "result")
_PARTS_OF_TEST = re.compile(r"step|iteration|defect|bug|issue|hook|before|after|retr|histor", re.IGNORECASE)
# Jira and Azure DevOps keep all but a ticket's key under "fields", and GraphQL has it under "node".
_WRAPPERS = ("node", "content", "fields", "attributes", "_source")
_LINKS = frozenset(("id", "iid", "key", "number", "url", "self", "expand"))
_NAMES = ("name", "title", "displayName", "login", "value", "key", "nodes", "edges", "node", "url", "$date")
# The names below are in lower case, without punctuation.
_PAGING = ("pageinfo", "meta", "pagination", "paging", "links")
_TOTALS = ("totalcount", "total", "issuecount", "totalmatches", "totalresults", "totalsize", "odatacount")
_OFFSETS = ("startat", "offset", "start")
_IS_LAST = ("islast", "islastpage")
_HAS_MORE: tuple[str, ...] = ("hasnextpage", "hasmore", "nextpagetoken", "continuationtoken")
_HAS_MORE += ("odatanextlink", "nextlink", "nextpage", "next")


class _Found(NamedTuple):
    path: tuple[str, ...]
    items: list[Record]
    # The plain values beside the list and above it, among which are those on paging.
    about: Record


def is_json(text: bytes) -> bool:
    return bool(_START.match(text))


def grids_of_json(text: bytes, of_tests: bool = False) -> dict[str, Grid]:
    try:
        documents = list(_documents(text.decode()))
        whole = documents[0] if len(documents) == 1 else documents
        pages = list(_pages(whole, {}))
        records = [record for records, _ in pages for record in records]
        if of_tests and len(results := _each_once(list(_lists_of_results(whole)))) > len(records):
            return {"": grid_of_records(results, ())}
        grid = grid_of_records(records, tuple(page for _, page in pages))
        return {"": grid} if of_tests else _with_further_lists(grid, whole)
    except json.JSONDecodeError as error:
        raise ReadError(say("document_damaged", language="JSON", line=error.lineno)) from None
    except RecursionError:
        raise ReadError(say("json_too_deep")) from None


def _with_further_lists(grid: Grid, whole: Any) -> dict[str, Grid]:
    """Name a reply's other lists of tickets as sheets, so that none is passed over in silence."""
    is_reply = isinstance(whole, dict) and not _is_lone_ticket(whole)
    found = list(_lists(whole, (), {})) if is_reply else []
    read = _lists_to_read(found) if found else []
    further = {
        _cell(".".join(each.path)): grid_of_records([_flat(item) for item in each.items if item], ())
        for each in found
        if each not in read and _may_list_faults(each)
    }
    return {_cell(".".join(read[0].path)): grid} | further if further else {"": grid}


def _may_list_faults(found: _Found) -> bool:
    """Whether the records have a status and a date of creation, and the list is not named for other work."""
    first = next(filter(None, found.items), {})
    has_status = any(v.STATUS.search(v.words(name)) for name in _flat(first))
    is_other_work = any(v.OTHER_WORK.search(v.words(name)) for name in found.path)
    return has_status and has_creation_date(first) and not is_other_work


def grid_of_records(records: list[Record], pages: tuple[Page, ...]) -> Grid:
    if not records:
        raise ReadError(say("no_rows"))
    names = list(dict.fromkeys(name for record in records for name in record))
    if _LINKS.issuperset(names):
        raise ReadError(say("reply_without_fields"))
    check_shape(len(records), len(names))
    rows = [[_cell(record.get(name)) for name in names] for record in records]
    return Grid.from_rows([list(map(_cell, names)), *rows], expects_point=True, is_named=True, pages=pages)


def page_of(size: int, about: Record) -> Page:
    """What a reply says of the whole, in the words of any of the usual APIs."""
    said = {_plain(name): value for name, value in about.items()}

    def number(names: tuple[str, ...], least: int) -> int | None:
        texts = (str(said.get(name)) for name in names)
        return next((int(t) for t in texts if re.fullmatch("[0-9]{1,12}", t) and int(t) >= least), None)

    # To Azure DevOps "count" is the size of the page, and to GitLab that of the whole.
    total, offset = number(_TOTALS, size) or number(("count",), size + 1), number(_OFFSETS, 0)
    signs = [not said[name] for name in _IS_LAST if name in said]
    signs += [bool(said[name]) for name in _HAS_MORE if name in said]
    if total and offset is not None:
        signs.append(offset + size < total)
    return Page(size, total, signs[0] if signs else None, said.get("haspreviouspage") is True)


def _lists_of_results(value: Any) -> Iterator[list[Record]]:
    """The innermost lists of records with a result, however a runner groups them. Steps are no tests."""
    if isinstance(value, dict):
        for name, inner in value.items():
            if not _PARTS_OF_TEST.search(name):
                yield from _lists_of_results(inner)
    elif isinstance(value, list):
        own = []
        for item in value:
            yield from (inner := list(_lists_of_results(item)))
            if not inner and isinstance(item, dict) and any(isinstance(item.get(it), str) for it in _RESULTS):
                own.append(item)
        if own:
            yield own


def _each_once(lists: list[list[Record]]) -> list[Record]:
    """Without the lists that only repeat part of the first, as "failures" does after "tests"."""
    first, *rest = lists or [[]]
    known = set(map(repr, first))
    further = [each for each in rest if not known.issuperset(map(repr, each))]
    return [_flat(record) for each in (first, *further) for record in each]


def _plain(name: str) -> str:
    return re.sub("[^a-z]", "", name.lower())


def _documents(text: str) -> Iterator[Any]:
    """Parse one JSON value after another, as in JSON Lines or from `gh api --paginate`."""
    decoder, place = json.JSONDecoder(parse_int=str, strict=False), 0
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        document, place = decoder.raw_decode(text, gap.end())
        yield document


def _pages(value: Any, about: Record) -> Iterator[tuple[list[Record], Page]]:
    """Find the pages of records in a reply.

    A reply holds a list, and a list holds either records or pages of them.
    """
    if isinstance(value, dict):
        yield from [([_flat(value)], Page(1))] if _is_lone_ticket(value) else _pages_of_reply(value)
    elif isinstance(value, list) and (_are_groups(value) or any(map(_is_page, value))):
        for item in value:
            yield from _pages(item, {})
    elif isinstance(value, list) and all(isinstance(item, dict | None) for item in value):
        yield [_flat(item) for item in value if item], page_of(len(value), about)
    else:
        raise ReadError(say("json_without_list"))


def _pages_of_reply(reply: Record) -> Iterator[tuple[list[Record], Page]]:
    if not (found := list(_lists(reply, (), {}))):
        said = _cell(reply.get("message") or reply.get("errorMessages"))
        raise ReadError(say("reply_in_place_of_list" if said else "json_without_list", reply=said))
    for each in _lists_to_read(found):
        yield from _pages(each.items, each.about)


def _lists_to_read(found: list[_Found]) -> list[_Found]:
    """Choose the likeliest list of tickets, and those that are just as likely and have its fields."""
    best = max(found, key=_rank)
    chosen = []
    for other in found:
        # Such as one list of the open tickets and one of the closed, which have a few more fields.
        fewer, more = sorted((_keys(other), _keys(best)), key=len)
        are_alike = fewer <= more and 4 * len(fewer) >= 3 * len(more)
        if other is best or (_rank(other) == _rank(best) and _rank(best)[1] and are_alike):
            chosen.append(other)
    return chosen


def _lists(holder: Record, path: tuple[str, ...], above: Record) -> Iterator[_Found]:
    about = dict(above)
    for name, value in holder.items():
        if not isinstance(value, dict | list):
            about[name] = value
        elif isinstance(value, dict) and _plain(name) in _PAGING:
            about |= value
        elif _plain(name) in _TOTALS:
            about[name] = _cell(value)
    for name, value in holder.items():
        if isinstance(value, dict):
            yield from _lists(value, (*path, name), about)
        elif isinstance(value, list) and not (name == "edges" and "nodes" in holder):
            are_records = all(isinstance(item, dict | None) for item in value)
            if are_records and (any(value) or _LISTS.fullmatch(name)):
                yield _Found((*path, name), value, about)


def _keys(found: _Found) -> set[str]:
    return set(_flat(next(filter(None, found.items), {})))


def _rank(found: _Found) -> tuple[bool, bool, bool, bool]:
    is_named = any(map(_TICKETS.fullmatch, found.path))
    has_tickets = any(map(_names_a_ticket, _keys(found)))
    return is_named, has_tickets, bool(found.items), bool(_LISTS.fullmatch(found.path[-1]))


@lru_cache(1024)
def _names_a_ticket(name: str) -> bool:
    words = v.words(name)
    return bool(v.TITLE.search(words)) or words.startswith(("created", "creation", "system created"))


def _is_ticket(item: Record) -> bool:
    return any(map(_names_a_ticket, _flat(item)))


def _is_test_run(item: Record) -> bool:
    """A run lists the defects that it found, as a page of tickets would."""
    has_own_status = "status" in item and "defects" in item and not _LINKS.isdisjoint(item)
    return has_own_status or any(v.TEST_KEY.match(v.words(name)) for name in item)


def has_creation_date(item: Record) -> bool:
    return any(v.CREATED.search(v.words(name)) for name in _flat(item))


def _are_groups(items: list[Any]) -> bool:
    """Whether these records group tickets, and are none themselves.

    A milestone or a project has a title and a date as a ticket does, but each lists tickets.
    """
    if not all(isinstance(item, dict) and any(map(_TICKETS.fullmatch, item)) for item in items):
        return False
    if any(map(_is_test_run, items)):
        return False
    lists = (found for item in items for found in _lists(item, (), {}) if _TICKETS.fullmatch(found.path[0]))
    return any(has_creation_date(ticket) for found in lists for ticket in found.items[:1] if ticket)


def _is_lone_ticket(item: Record) -> bool:
    return _is_ticket(item) and not _LINKS.isdisjoint(item) and not any(map(_LISTS.fullmatch, item))


def _is_page(item: Any) -> bool:
    """Whether a record is a page of tickets.

    A ticket has lists of its own, such as its labels and comments.
    """
    if not isinstance(item, dict) or _is_ticket(item) or _is_test_run(item):
        return isinstance(item, list)
    return any(_LISTS.fullmatch(found.path[-1]) for found in _lists(item, (), {}))


def _flat(item: Record) -> Record:
    for wrapper in _WRAPPERS:
        if isinstance(item.get(wrapper), dict):
            # In a GitHub project, the content's type is "Issue" and the item's is "Bug".
            outer = {"item type": item["type"]} if "type" in item and "type" in item[wrapper] else {}
            item = {name: value for name, value in item.items() if name != wrapper} | item[wrapper] | outer
    # Severity is often a custom field, and in YouTrack so are the type and the state.
    for holder in ("custom_fields", "customFields"):
        if isinstance(custom := item.get(holder), list):
            named = {_field_name(field): field.get("value") for field in custom if isinstance(field, dict)}
            if named.pop("", None) is None:
                item = {name: value for name, value in item.items() if name != holder}
            item = item | {name: value for name, value in named.items() if name not in item}
    return item


def _field_name(field: Record) -> str:
    for wrapper in ("projectCustomField", "field"):
        if "name" not in field and isinstance(field.get(wrapper), dict):
            field = field[wrapper]
    return _cell(field.get("name"))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub("\ufffd", value)
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, dict):
        return _cell(next((value[key] for key in _NAMES if key in value), None))
    return "" if value is None else str(value)
