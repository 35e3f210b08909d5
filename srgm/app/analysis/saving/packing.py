"""Compressing a document, and parting its data so that the store keeps the bulk of them once."""

import zlib

from srgm.app.analysis.saving.document import MAX_FILE_BYTES, OpenError, from_json, to_json
from srgm.app.analysis.saving.store import StoreError
from srgm.app.analysis.saving.typed import Document
from srgm.messages import say

# Of a log's entries, those that go only where the user has sent them.
TICKET_NAMES = ("keys", "titles")
# The entries of the data, and of their log, that another mapping or test sheet changes.
CHANGEABLE = (
    *("doubts", "doubt_kinds", "windows", "scope", "scale", "progress", "groups", "ledger", "past_tickets"),
    *("statuses", "types", "origin"),
)


def packed(content: Document) -> bytes:
    if len(text := to_json(content)) > MAX_FILE_BYTES:
        raise StoreError(say("too_large_to_store"))
    return zlib.compress(text)


def unpacked(compressed: bytes, limit: int = MAX_FILE_BYTES) -> Document:
    """Gives the document back. zlib's own checksum catches one that was altered."""
    stream = zlib.decompressobj()
    try:
        text = stream.decompress(compressed, limit + 1)
    except zlib.error:
        raise OpenError(say("link_damaged")) from None
    if len(text) > limit:
        raise OpenError(say("link_unpacks_too_far"))
    if not stream.eof or stream.unused_data:
        raise OpenError(say("link_damaged"))
    return from_json(text)


def parted(data: Document, names: tuple[str, ...]) -> tuple[Document, Document]:
    """Gives the data without the entries of those names, and those entries alone, in the log too."""
    bulk = {name: value for name, value in data.items() if name not in names}
    rest = {name: value for name, value in data.items() if name in names}
    if isinstance(data.get("log"), dict):
        bulk["log"], rest["log"] = parted(data["log"], names)
    return bulk, rest


def rejoined(bulk: Document, rest: Document) -> Document:
    data = bulk | rest
    if isinstance(bulk.get("log"), dict) and isinstance(rest.get("log"), dict):
        data["log"] = bulk["log"] | rest["log"]
    return data
