"""What each status means, as proposed to the user. The tracker's own evidence goes before the words."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm.fault_log import NEVER, Labels
from srgm.mapping import Meaning, confirmed
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.categories import included, is_few_valued, items, tally, wanted
from srgm.reading.layouts.tickets.meanings import awaits_retest, is_rejected, is_setback, state_of, wording_of
from srgm.reading.layouts.tickets.state_columns import DONE, StateColumns, read_state_columns
from srgm.reading.tables.table import RawColumn, RawTable

_NO_STATUS = ("(no status)", "(no status, closed)")
_LONGEST_NAME = 60
# The share of a status's tickets with a closing date, below which it has none and above which it has one.
_UNDATED, _DATED = 0.1, 0.95


class States(NamedTuple):
    columns: StateColumns
    # Each row's status, or its resolution where that says more.
    labels: Labels
    meanings: tuple[Meaning, ...]
    # None if the file does not say.
    is_closed: Mask | None
    is_rejected: Mask
    # Of the tickets that are closed: a reopened one may keep its old date.
    closed: Days


class _Seen(NamedTuple):
    """What is known of the tickets that have one status."""

    size: int
    # By the tracker's own category or flag.
    is_done: bool | None
    # The share with a closing date or a resolution. None if the file has neither.
    stamped: float | None
    # No other status has more such tickets.
    is_main: bool
    # A resolution, or the user, says which reports were rejected.
    rejections_are_known: bool


class _Opinion(NamedTuple):
    """A word beside the status that says more than "fixed"."""

    word: str = ""
    column: str = ""
    # What it suggests. None for a resolution that the reader does not know.
    state: str | None = None


def read_states(table: RawTable, created: RawColumn, found: Days, decisions: Decisions) -> States:
    columns = read_state_columns(table, created, found, decisions)
    status = columns.status
    resolutions = [c for c in table.saying(v.RESOLUTION) if c.kind is Kind.TEXT and is_few_valued(c, 200)]
    stamped = columns.stamped.copy()
    for column in resolutions:
        stamped |= column.where(lambda text: state_of(text) in DONE or _is_unknown(text))
    names, codes = _statuses(status, np.where(columns.done | columns.not_done, columns.done, stamped))
    counted = _counted_anyway(table, decisions)
    seen = _seen(names, codes, columns, stamped, counted | bool(resolutions))
    is_told = columns.closed is not None or bool((stamped | columns.done | columns.not_done).any())
    meanings = [
        _without_status(name, is_told) if name in _NO_STATUS else _proposed(name, each)
        for name, each in zip(names, seen, strict=True)
    ]
    meanings = [replace(each, column=status.name if status else "") for each in _ending(meanings, seen)]
    # A group is a status, the word that may overrule it, and whether the user counts it whatever it says.
    words, word_codes = _second_opinions(table, columns, resolutions)
    groups, rows = np.unique((codes * len(words) + word_codes) * 2 + counted, return_inverse=True)
    resolved = [
        _overruled(meanings[each // 2 // len(words)], words[each // 2 % len(words)], bool(each % 2))
        for each in groups.tolist()
    ]
    labels = Labels.of((each.name,) for each in resolved).at(rows)
    proposed = tuple({each.name: each for each in resolved}.values())
    chosen = confirmed(proposed, decisions.options.states)
    is_known = columns.closed is not None or labels.are_understood(chosen)
    meant = labels.meant(chosen, "open")
    is_closed = np.isin(meant, DONE)
    closed = np.where(is_closed, NEVER if columns.closed is None else columns.closed, NEVER)
    return States(columns, labels, proposed, is_closed if is_known else None, meant == "rejected", closed)


def _statuses(status: RawColumn | None, is_done: Mask) -> tuple[list[str], Indices]:
    """Their names, whatever the letter case, and each row's. A row without one goes by its other columns."""
    texts, codes = status.distinct if status else ([""], np.zeros(len(is_done), dtype=np.intp))
    spellings: dict[str, str] = {}
    tidy = [spellings.setdefault(text.casefold(), " ".join(text.split())[:_LONGEST_NAME]) for text in texts]
    both = Labels.of([_NO_STATUS[done] if v.is_nothing(it) else it] for it in tidy for done in (0, 1))
    labels = both.at(2 * codes + is_done).take(np.arange(len(codes)))
    return [name for (name,) in labels.sets], labels.codes


def _counted_anyway(table: RawTable, decisions: Decisions) -> Mask:
    """The rows that the user counts even if they were rejected."""
    only = wanted(table, "only", decisions).values()
    counts_all = decisions.options.keep_rejected or any(is_rejected(it) for each in only for it in each)
    return included(table, decisions) | counts_all


def _seen(
    names: list[str], codes: Indices, columns: StateColumns, stamped: Mask, settled: Mask
) -> list[_Seen]:
    sizes, done, not_done, stamps, known = (
        np.bincount(codes, each, len(names))
        for each in (None, columns.done, columns.not_done, stamped, settled)
    )
    # A date that most open tickets have too is no evidence.
    is_open = np.array([wording_of(name) == ("open", True) for name in names]) & (done == 0)
    is_evidence = stamped.any() and not (is_open.sum() > 1 and np.all(stamps[is_open] == sizes[is_open]))
    return [
        _Seen(
            int(size),
            True if done[code] == size else False if not_done[code] == size else None,
            float(stamps[code] / size) if is_evidence else None,
            bool(stamps[code] == stamps.max()),
            bool(known[code] == size),
        )
        for code, size in enumerate(sizes)
    ]


def _without_status(name: str, is_told: bool) -> Meaning:
    return Meaning(name, "open" if name == _NO_STATUS[0] else "closed", "dates" if is_told else "none")


def _proposed(name: str, seen: _Seen) -> Meaning:
    if meaning := _by_category(name, seen) or _by_clear_word(name, seen) or _by_dates(name, seen):
        return meaning
    state = state_of(name)
    other = "open" if state in DONE else "closed"
    return Meaning(name, state or "open", "word" if state else "none", other=other, unsure=True)


def _by_category(name: str, seen: _Seen) -> Meaning | None:
    state = state_of(name)
    if seen.is_done is None:
        return None
    if not seen.is_done:
        return Meaning(name, "deferred" if state == "deferred" else "open", "category")
    # Teams put the steps after the fix among the done ones.
    if state == "open" and is_setback(name):
        return Meaning(name, state, "word", other="closed", unsure=True)
    state = state if state in ("deferred", "rejected") else "fixed" if awaits_retest(name) else "closed"
    return Meaning(name, state, "category", other="open" if state == "fixed" else None)


def _by_clear_word(name: str, seen: _Seen) -> Meaning | None:
    state, is_clear = wording_of(name)
    if state is None or not is_clear:
        return None
    if state == "open" and (seen.stamped or 0) > _DATED and seen.size > 2 and not is_setback(name):
        return Meaning(name, state, "word", other="closed", unsure=True)
    lacks_dates = state == "closed" and seen.stamped is not None and seen.stamped < _UNDATED
    return Meaning(name, state, "word", other="open" if state == "fixed" or lacks_dates else None)


def _by_dates(name: str, seen: _Seen) -> Meaning | None:
    state = state_of(name)
    if seen.stamped is None:
        return None
    if seen.stamped <= 0.5:
        unsure = seen.stamped > _UNDATED or state in DONE
        return Meaning(name, "open", "dates", other="closed" if unsure else None, unsure=unsure)
    if seen.is_main and seen.stamped > _DATED and not awaits_retest(name):
        return Meaning(name, "closed", "dates")
    # Any other status with a date may mean that the report was rejected, put off or not yet retested.
    unsure = seen.stamped <= _DATED or not (state in DONE or seen.rejections_are_known)
    return Meaning(name, "fixed" if awaits_retest(name) else "closed", "dates", other="open", unsure=unsure)


def _ending(meanings: list[Meaning], seen: list[_Seen]) -> list[Meaning]:
    """Where most tickets are "Fixed" and none goes further, that is the end of the workflow."""
    sizes = Counter[str]()
    for each, it in zip(meanings, seen, strict=True):
        sizes[each.state] += it.size
    fixed = {each: it.size for each, it in zip(meanings, seen, strict=True) if each.state == "fixed"}
    if sizes["closed"] or sizes["fixed"] < sizes["open"]:
        return meanings
    last = [each for each, size in fixed.items() if size == max(fixed.values()) and not each.unsure]
    return [replace(each, state="closed", other=None) if each in last else each for each in meanings]


def _second_opinions(
    table: RawTable, columns: StateColumns, resolutions: list[RawColumn]
) -> tuple[list[_Opinion], Indices]:
    """The different ones, and each row's. The first rule that finds a word for a row holds."""
    # Where a resolution is written out in sentences, there are too many to weigh one by one.
    others = [c for c in table.saying(v.STATUS) if is_few_valued(c, 2000)]
    retests = list(filter(_is_later_step, table.saying(v.STATUS_WORD, v.RETEST)))
    short = [column for column in resolutions if column is not columns.status and is_few_valued(column)]
    # Whatever it is called, the commonest resolution is that of a fix.
    usual = {tally([column], column.filled).most_common(1)[0][0] for column in short}
    rules: list[tuple[list[RawColumn], Callable[[str], object], str | None]] = [
        (others + table.saying(v.LABELS), is_rejected, "rejected"),
        (others, lambda text: state_of(text) == "deferred", "deferred"),
        (others, lambda text: v.DISMISSED.fullmatch(v.words(text)), "closed"),
        (retests, is_setback, "open"),
        (retests, lambda text: wording_of(text) == ("open", True), "fixed"),
        (short, lambda text: _is_unknown(text) and text not in usual, None),
    ]
    found, codes = {_Opinion(): 0}, np.zeros(len(table), dtype=np.intp)
    for among, test, state in rules:
        for column in (column for column in among if column is not columns.status):
            words = (next(filter(test, items(column, it)), "")[:_LONGEST_NAME] for it in column.distinct[0])
            opinions = (_Opinion(word, column.name, state) if word else _Opinion() for word in words)
            own = [found.setdefault(opinion, len(found)) for opinion in opinions]
            codes = np.where(codes == 0, np.array(own)[column.codes], codes)
    if last := columns.last_step:
        codes[(codes == 0) & ~last.filled] = len(found)
        return [*found, _Opinion(f"no {last.name}", last.name, "unverified")], codes
    return list(found), codes


def _is_unknown(text: str) -> bool:
    return state_of(text) is None and not v.is_nothing(text)


def _is_later_step(column: RawColumn) -> bool:
    """A column in which most tickets have passed, such as "QA status" or "Retest result"."""
    if column.says(v.RESOLUTION, v.REASON, v.STATUS_CATEGORY) or not is_few_valued(column):
        return False
    passed = column.where(lambda text: state_of(text) == "closed" or v.RUN_PASSED.match(v.words(text)))
    return 2 * passed.sum() > column.filled.sum()


def _overruled(status: Meaning, opinion: _Opinion, is_counted: bool) -> Meaning:
    word, column, state = opinion
    if status.state == "rejected":
        return replace(status, state="closed", basis="user") if is_counted else status
    both = word if status.name in _NO_STATUS else f"{status.name}: {word}"
    if state == "rejected" and not is_counted:
        if status.state not in DONE and status.basis != "none" and status.name not in _NO_STATUS:
            return Meaning(both, state, "word", column, other="open", aliases=(status.name, word))
        return Meaning(word, state, "word", column)
    # An open ticket may keep the resolution that it had before it was reopened.
    is_final = state == "unverified" and wording_of(status.name) == ("closed", True)
    if not word or status.state not in DONE or is_final:
        return status
    if state == "deferred":
        return Meaning(word, state, "word", column)
    if state in ("fixed", "unverified"):
        # A ticket that is only fixed anyway needs no second name.
        return status if status.state == "fixed" else Meaning(both, "fixed", "word", column, other="open")
    if state == "open":
        return Meaning(both, state, "word", column, other="closed", unsure=True)
    if state is None and not is_counted:
        return Meaning(both, "closed", status.basis, column, other="open", unsure=True, aliases=(word,))
    return replace(status, name=both, state="closed", other=None, aliases=(word, status.name))
