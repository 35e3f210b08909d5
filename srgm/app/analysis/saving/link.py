"""An analysis as text for an address: a snapshot, or what a viewer has changed in a publication."""

import base64
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from srgm.app.analysis.choices import PastTickets
from srgm.app.analysis.kept import NOTHING_KEPT, Kept
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.data import source_document
from srgm.app.analysis.saving.document import (
    VERSION,
    OpenError,
    check_version,
    document,
    from_document,
    from_json,
    to_file,
    to_json,
)
from srgm.app.analysis.saving.packing import CHANGEABLE, TICKET_NAMES, packed, parted, rejoined, unpacked
from srgm.app.analysis.saving.store import Store, StoreError
from srgm.app.analysis.saving.typed import Document, plain
from srgm.caching import remembered_for_owner
from srgm.data.fault_log import FaultLog
from srgm.messages import say
from srgm.selecting.selection import Source

PARAMETER = "a"
# These leave room for the server's address in links of 2,000, 4,000 and 8,000 characters.
_ROOM, _ROOM_FOR_TICKETS, _ROOM_FOR_TITLES = 1900, 3900, 7900
_MAX_CHARACTERS = 8000
_MAX_UNPACKED = 256 * 2**10
# Stands for a stored history's id while a link is measured.
_SOME_ID = "Zq3_xK9-bW7mT1vR5nY8cA"


def to_link(analysis: Analysis, store: Store | None = None, may_add: bool = True) -> str:
    """Gives the value of the link's parameter, and puts data that are too long for it in the store.

    Keys and titles never go there, since a snapshot cannot be withdrawn: they fit in the link, or it is
    refused. Without `may_add`, so are long data that the store does not have already.
    """
    named, earlier = analysis.status.share_tickets, analysis.status.earlier
    long_choices = analysis.side_by_side.kept, earlier.tickets if earlier else None
    room = _room(analysis.source, named)
    for carried, bulk in _layouts(analysis.source, named, *long_choices):
        if bulk is None:
            if len(text := _spelled(_link_document(analysis, carried))) <= room:
                return text
        elif len(_spelled(_link_document(analysis, carried | {"stored": _SOME_ID}))) <= room:
            return _with_stored(analysis, carried, bulk, store or Store.from_settings(), may_add)
    if named and isinstance(analysis.source, FaultLog):
        raise StoreError(say("too_many_titles"))
    # The choices alone fill the room, so the link must be longer than we would like.
    everything = packed(_data(analysis.source, False, *long_choices))
    return _with_stored(analysis, {}, everything, store or Store.from_settings(), may_add)


def from_link(text: str, store: Store | None = None) -> Analysis:
    content = _from_text(text)
    check_version(content)
    if (id := _stored_id(content)) is not None:
        if (bulk := (store or Store.from_settings()).get(id)) is None:
            raise OpenError(say("link_from_elsewhere"))
        content["history"] = rejoined(unpacked(bulk), content["history"])
    data, chosen = content.get("history"), content.get("side_by_side", {})
    if isinstance(data, dict) and isinstance(chosen, dict) and "kept" in data:
        content["side_by_side"] = chosen | {"kept": data["kept"]}
    if isinstance(data, dict) and "past_tickets" in data:
        with suppress(KeyError, TypeError):
            content["status"]["earlier"]["tickets"] = data["past_tickets"]
    return from_document(content)


def needs_the_store(text: str) -> bool:
    """Tells whether a link opens only on the server that made it."""
    return _stored_id(_from_text(text)) is not None


def changes(analysis: Analysis, published: Analysis) -> Document:
    """The saved choices that differ, by record and field, such as {"status": {"max_open": 5}}."""
    old, new = document(published, {}), document(analysis, {})
    return {
        name: {field: value for field, value in choices.items() if value != old[name].get(field)}
        for name, choices in new.items()
        if isinstance(choices, dict) and choices != old[name]
    }


def to_changes(analysis: Analysis, published: Analysis, number: int) -> str | None:
    """Write what a viewer has changed in a publication, as text for an address.

    Holds no data, so exploring a publication leaves no copy of it in the store.
    """
    changed = changes(analysis, published)
    return _to_text({"number": number, "version": VERSION, **changed}) if changed else None


def from_changes(text: str, published: Analysis, number: int, stored: bytes = b"") -> Analysis | None:
    """Gives the publication with a viewer's changes, or None if they were made to another publication.

    Changes without a version are in the format of the `stored` content, and are migrated together with it.
    """
    changed, content = _from_text(text), from_json(to_file(published))
    if changed.pop("number", None) != number:
        return None
    if changed.pop("version", None) is None and stored:
        content = unpacked(stored) | {"history": content["history"]}
    for name, fields in changed.items():
        if name == "history" or not (isinstance(fields, dict) and isinstance(content.get(name), dict)):
            raise OpenError(say("link_damaged"))
        content[name] |= fields
    return replace(from_document(content), source=published.source)


def _data(source: Source, named: bool, kept: tuple[Kept, ...], past: PastTickets | None) -> Document:
    """Gives the data with the kept histories and last week's tickets, which may need the store too."""
    long_choices = {"kept": kept, "past_tickets": past}
    return source_document(source, named) | {name: plain(it) for name, it in long_choices.items() if it}


def _link_document(analysis: Analysis, data: Document) -> Document:
    """Gives the choices without the long ones, which are among the `data`."""
    if analysis.status.earlier:
        analysis = analysis.set("status.earlier.tickets", None)
    chosen = replace(analysis.side_by_side, kept=())
    content = document(replace(analysis, side_by_side=chosen), data, brief=True)
    if chosen == NOTHING_KEPT:
        del content["side_by_side"]
    return content


def _room(source: Source, named: bool) -> int:
    if not isinstance(source, FaultLog):
        return _ROOM
    return _ROOM_FOR_TITLES if named else _ROOM_FOR_TICKETS


@remembered_for_owner
def _layouts(
    source: Source, named: bool, kept: tuple[Kept, ...], past: PastTickets | None
) -> list[tuple[Document, bytes | None]]:
    """Lists the ways to share the data between a link and the store that might fit, the best first."""
    data = _data(source, named, kept, past)

    def ways() -> Iterator[tuple[Document, Document | None]]:
        yield data, None
        # With the mapping in the link, another mapping of the same file adds nothing to the store.
        for names in (CHANGEABLE + TICKET_NAMES, TICKET_NAMES):
            bulk, carried = parted(data, names)
            yield carried, bulk

    def might_fit(carried: Document) -> bool:
        text = to_json(carried)
        return len(text) < _MAX_UNPACKED // 2 and len(zlib.compress(text)) <= _room(source, named)

    return [(carried, packed(bulk) if bulk else None) for carried, bulk in ways() if might_fit(carried)]


def _with_stored(analysis: Analysis, carried: Document, bulk: bytes, store: Store, may_add: bool) -> str:
    if not (may_add or store.has(bulk)):
        raise StoreError(say("data_were_erased"))
    return _to_text(_link_document(analysis, carried | {"stored": store.put(bulk)}))


def _stored_id(content: Document) -> str | None:
    history = content.get("history")
    if isinstance(history, dict) and "stored" in history:
        return ascii(history["stored"]).strip("'")
    return None


def _to_text(content: Document) -> str:
    if len(text := _spelled(content)) > _MAX_CHARACTERS:
        raise StoreError(say("too_many_choices"))
    return text


def _from_text(text: str) -> Document:
    if len(text) > _MAX_CHARACTERS:
        raise OpenError(say("link_too_long", most=_MAX_CHARACTERS))
    try:
        compressed = base64.urlsafe_b64decode(text[:-1].encode() + b"==")
    except ValueError:
        raise OpenError(say("link_damaged")) from None
    if _in_letters(compressed) != text:
        raise OpenError(say("link_damaged"))
    return unpacked(compressed, _MAX_UNPACKED)


def _spelled(content: Document) -> str:
    return _in_letters(zlib.compress(to_json(content), 9))


def _in_letters(compressed: bytes) -> str:
    # Mail and chat programs drop a link's last character if it is punctuation, so a letter closes it.
    return base64.urlsafe_b64encode(compressed).decode().rstrip("=") + "z"
