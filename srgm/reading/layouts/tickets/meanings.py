"""What the words of a ticket's type or status suggest."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from srgm.reading.cells import vocabulary as v

DONE = ("fixed", "closed", "rejected")
# What may stand before the word that matters, as in "Closed as duplicate" or "status: invalid".
_LEAD_IN = re.compile(r"^(?:(?:resolution|status|state|triage|type|kind|r) )+")
_LABEL_LEAD_IN = re.compile(r"^(?:(?:issue|type|kind|category|is|[a-z]|new|user|tech(?:nical)?) )+")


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


def is_other_work(value: str) -> bool:
    """Whether a type clearly names other work. "Task - regression" and "Production support" do not."""
    text = re.sub(r"\btickets?\b", "", v.words(value)).strip()
    names_a_fault = (
        v.FAULTS.search(text) or v.TESTS_BROKEN.search(text) or any(map(v.ALSO_BUG.match, text.split()))
    )
    is_plain = v.OTHER_WORK.search(re.sub(" support|support ", " ", text)) or v.WORK_OR_SORT.fullmatch(text)
    is_work = work_of(value) in (Work.OTHER, Work.EITHER) and bool(is_plain)
    return is_rejected(value) or (is_work and not names_a_fault)


def marks_other_work(label: str) -> bool:
    """Whether a label names other work and nothing else. A bug may have "needs-design" or "feature: maps"."""
    text = _LABEL_LEAD_IN.sub("", v.words(label))
    rest = v.WORK_OR_SORT.sub("", v.OTHER_WORK.sub("", text)).strip()
    return is_rejected(label) or (is_other_work(text) and not rest)


def is_rejected(value: str) -> bool:
    """Whether the whole value rejects a report. A label "invalid input" does not, nor "Fix rejected"."""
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
    if v.TO_RETEST.fullmatch(text) or v.AWAITS_RETEST.match(text):
        return Wording("fixed", True)
    other_words = set(v.IS_CLOSED.sub(" ", text).split()) - {"as", "and"}
    if v.IS_CLOSED.fullmatch(text) or (text and not other_words):
        return Wording("closed", True)
    if v.DEFERRED.search(text):
        return Wording("deferred", True)
    if v.REJECTED.search(text):
        return Wording(None, False)
    if not v.IS_CLOSED.search(text):
        return Wording("open", True) if v.IS_OPEN.search(text) or is_setback(text) else Wording(None, False)
    return _mixed_wording(text)


def _mixed_wording(text: str) -> Wording:
    """What a status suggests that has a word for closed among other words."""
    if is_setback(text):
        return Wording("open", not v.IS_CLOSED.match(text))
    # "Fixed, awaiting retest" is fixed, and "To be fixed" is open.
    if v.TO_RETEST.match(text):
        return Wording("fixed", False)
    if v.IS_OPEN.search(text):
        return Wording("open", False)
    return Wording("closed" if v.IS_CLOSED.match(text) else None, False)


def is_setback(value: str) -> bool:
    """Whether a ticket was sent back, as "Reopened", "Not fixed" and "Retest failed" say."""
    text = v.words(value)
    return bool(
        v.REOPENED.search(text) or v.NEGATION.search(text) or any(map(v.RUN_FAILED.match, text.split()))
    )


def awaits_retest(value: str) -> bool:
    """Whether the status may mean that the developer is done, and a tester is not."""
    return state_of(value) == "fixed" or (state_of(value) == "open" and bool(v.RETEST.search(v.words(value))))


def is_unknown(value: str) -> bool:
    return state_of(value) is None and not v.is_nothing(value)


def state_of(value: str) -> str | None:
    return wording_of(value).state
