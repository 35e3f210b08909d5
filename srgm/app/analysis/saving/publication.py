"""A publication in the store: its own content, and the bulk of its data, which others may have too."""

from collections.abc import Callable
from contextlib import suppress

from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.data import source_document
from srgm.app.analysis.saving.document import OpenError, document, from_document
from srgm.app.analysis.saving.packing import CHANGEABLE, TICKET_NAMES, packed, parted, rejoined, unpacked
from srgm.app.analysis.saving.typed import Document, setting


def to_stored(analysis: Analysis) -> tuple[bytes, bytes]:
    """Gives the content and the bulk. Keys and titles are in the content, and so are erased with it."""
    data = source_document(analysis.source, analysis.status.share_tickets)
    bulk, rest = parted(data, CHANGEABLE + TICKET_NAMES)
    return packed(document(analysis, rest)), packed(bulk)


def from_stored(content: bytes, bulk: bytes) -> Analysis:
    """Opens a publication. One of an earlier release has no bulk, and all its data in its content."""
    saved = unpacked(content)
    if bulk:
        saved["history"] = rejoined(unpacked(bulk), setting(saved, "history", dict))
    return from_document(saved)


def has_ticket_names(content: bytes) -> bool:
    with suppress(OpenError):
        return any(name in unpacked(content)["history"].get("log", {}) for name in TICKET_NAMES)
    return False


def without_ticket_names(content: bytes) -> bytes:
    def erase(saved: Document) -> None:
        saved["history"], _ = parted(saved["history"], TICKET_NAMES)
        saved["status"]["share_tickets"] = False

    # What is damaged cannot be opened, but part of it might still be read from the file.
    return _edited(content, erase) or b""


def without_comparison(content: bytes, day: object) -> bytes:
    """Takes out "since last week", if it is since data that end on that saved day."""

    def erase(saved: Document) -> None:
        if (earlier := saved["status"].get("earlier")) and earlier["said"]["day"] == day:
            saved["status"]["earlier"] = None

    return _edited(content, erase) or content


def _edited(content: bytes, edit: Callable[[Document], None]) -> bytes | None:
    """Changes a publication's document in its own format. Gives None if it is damaged."""
    try:
        saved = unpacked(content)
    except OpenError:
        return None
    edit(saved)
    return packed(saved)
