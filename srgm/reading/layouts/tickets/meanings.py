"""What the words of a ticket's type or status suggest."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from srgm.reading.cells import vocabulary as v

# What may stand before the word that matters, as in "Closed as duplicate" or "status: invalid".
_LEAD_IN = re.compile(r"^(?:(?:resolution|status|state|triage|type|kind|r) )+")


class Work(Enum):
    BUG = auto()
    # "UI bug" shows no more than "Crash" does that its column tells bugs from other work.
    KIND_OF_BUG = auto()
    # "Performance", or just "Issue": a fault, unless other tickets are called bugs.
    SORT = auto()
    # "Documentation": other work in a tracker, and a sort of fault in a log of defects.
    EITHER = auto()
    OTHER = auto()


class Wording(NamedTuple):
    # One of `mapping.STATES`, or None if the words suggest nothing.
    state: str | None
    # False for "Moved to backlog", whose words pull both ways, and for what only begins like "closed".
    is_clear: bool


@lru_cache(4096)
def work_of(value: str) -> Work | None:
    text = v.words(value)
    if v.ALSO_BUG.match(text):
        return Work.KIND_OF_BUG
    if v.BUG.search(text):
        if v.NEGATION.search(text):
            return Work.OTHER
        return Work.BUG if v.BUG.fullmatch(text) else Work.KIND_OF_BUG
    kinds = ((v.OTHER_WORK, Work.OTHER), (v.SORT_OF_FAULT, Work.SORT), (v.WORK_OR_SORT, Work.EITHER))
    return next((work for pattern, work in kinds if pattern.search(text)), None)


def is_bug(value: str) -> bool:
    return work_of(value) in (Work.BUG, Work.KIND_OF_BUG)


def is_rejected(value: str) -> bool:
    """The whole value must say so: a label "invalid input" does not, nor a status "Fix rejected"."""
    text = "" if "?" in value else v.words(value).lstrip("0123456789 ")
    after_closed = text[closed.end() :].strip() if (closed := v.IS_CLOSED.match(text)) else text
    rests = [_LEAD_IN.sub("", each) for each in (text, after_closed)]
    return any(v.REJECTED.fullmatch(each) for rest in rests for each in (rest, rest.removeprefix("as ")))


@lru_cache(4096)
def wording_of(value: str) -> Wording:
    if "?" in value or "？" in value:
        return Wording(None, False)
    text = _LEAD_IN.sub("", v.words(value).lstrip("0123456789 "))
    if is_rejected(text):
        return Wording("rejected", True)
    if v.TO_RETEST.fullmatch(text):
        return Wording("fixed", True)
    if v.IS_CLOSED.fullmatch(text) or (text and not set(v.IS_CLOSED.sub(" ", text).split()) - {"as", "and"}):
        return Wording("closed", True)
    if v.DEFERRED.search(text):
        return Wording("deferred", True)
    if v.REJECTED.search(text):
        return Wording(None, False)
    if not v.IS_CLOSED.search(text):
        return Wording("open", True) if v.IS_OPEN.search(text) or is_setback(text) else Wording(None, False)
    if is_setback(text):
        return Wording("open", not v.IS_CLOSED.match(text))
    # "Fixed, awaiting retest" is fixed, and "To be fixed" is open.
    if v.TO_RETEST.match(text):
        return Wording("fixed", False)
    return Wording("open" if v.IS_OPEN.search(text) else "closed" if v.IS_CLOSED.match(text) else None, False)


def is_setback(value: str) -> bool:
    """As "Reopened", "Not fixed" and "Retest failed" are."""
    text = v.words(value)
    return bool(
        v.REOPENED.search(text) or v.NEGATION.search(text) or any(map(v.RUN_FAILED.match, text.split()))
    )


def awaits_retest(value: str) -> bool:
    """If the ticket is done with, as far as its developer goes."""
    return state_of(value) == "fixed" or (state_of(value) == "open" and bool(v.RETEST.search(v.words(value))))


def state_of(value: str) -> str | None:
    return wording_of(value).state
