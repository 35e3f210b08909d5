"""What each status means, as proposed to the user. The tracker's own evidence goes before the words."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import NEVER, Labels
from srgm.data.mapping import Meaning, confirmed
from srgm.numerics.arrays import Days, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.categories import included, is_few_valued, wanted
from srgm.reading.layouts.tickets.meanings import (
    DONE,
    awaits_retest,
    is_rejected,
    is_setback,
    is_unknown,
    state_of,
    wording_of,
)
from srgm.reading.layouts.tickets.opinions import LONGEST_NAME, NO_STATUS, overruled, second_opinions
from srgm.reading.layouts.tickets.state_columns import StateColumns, read_state_columns
from srgm.reading.tables.table import RawColumn, RawTable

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


class _Evidence(NamedTuple):
    """What the other columns show of the tickets that have one status."""

    size: int
    # By the tracker's own category or flag.
    is_done: bool | None
    # The share with a closing date or a resolution. None if the file has neither.
    stamped: float | None
    # No other status has more such tickets.
    is_main: bool
    # A resolution, or the user, says which reports were rejected.
    rejections_are_known: bool


def read_states(table: RawTable, created: RawColumn, found: Days, decisions: Decisions) -> States:
    """Propose a meaning for each status, and split off the tickets of which another column says more."""
    columns = read_state_columns(table, created, found, decisions)
    resolutions = [
        c for c in table.columns_named(v.RESOLUTION) if c.kind is Kind.TEXT and is_few_valued(c, 200)
    ]
    stamped = columns.stamped.copy()
    for column in resolutions:
        stamped |= column.where(lambda text: state_of(text) in DONE or is_unknown(text))
    counted_anyway = _counted_anyway(table, decisions)
    statuses, status_codes = _status_meanings(columns, stamped, counted_anyway | bool(resolutions))
    opinions, opinion_codes = second_opinions(table, columns, resolutions, stamped)

    # Tickets with the same status, second opinion and word of the user's share a meaning.
    shape = len(statuses), len(opinions), 2
    cases = np.ravel_multi_index((status_codes, opinion_codes, counted_anyway), shape)
    distinct_cases, case_of_row = np.unique(cases, return_inverse=True)
    meanings = [
        overruled(statuses[status], opinions[opinion], bool(is_counted))
        for status, opinion, is_counted in zip(*np.unravel_index(distinct_cases, shape), strict=True)
    ]
    labels = Labels.of((meaning.name,) for meaning in meanings).at(case_of_row)
    proposed = tuple({meaning.name: meaning for meaning in meanings}.values())

    chosen = confirmed(proposed, decisions.options.states)
    states = labels.meant(chosen, "open")
    is_closed = np.isin(states, DONE)
    is_known = columns.closed is not None or labels.are_understood(chosen)
    closed = np.where(is_closed, NEVER if columns.closed is None else columns.closed, NEVER)
    return States(columns, labels, proposed, is_closed if is_known else None, states == "rejected", closed)


def _counted_anyway(table: RawTable, decisions: Decisions) -> Mask:
    """The rows that the user counts even if they were rejected."""
    asked_for = [value for values in wanted(table, "only", decisions).values() for value in values]
    counts_all = decisions.options.keep_rejected or any(map(is_rejected, asked_for))
    return included(table, decisions) | counts_all


def _status_meanings(
    columns: StateColumns, stamped: Mask, rejections_are_known: Mask
) -> tuple[list[Meaning], Indices]:
    """The meaning of each status by itself, and which status each row has."""
    is_flagged = columns.done | columns.not_done
    names, codes = _status_names(columns.status, np.where(is_flagged, columns.done, stamped))
    evidence = _evidence_for(names, codes, columns, stamped, rejections_are_known)
    file_tells = columns.closed is not None or bool((stamped | is_flagged).any())
    meanings = [
        _without_status(name, file_tells) if name in NO_STATUS else _proposed(name, shown)
        for name, shown in zip(names, evidence, strict=True)
    ]
    meanings = _closed_where_workflow_ends(meanings, [shown.size for shown in evidence])
    column = columns.status.name if columns.status else ""
    return [replace(meaning, column=column) for meaning in meanings], codes


def _status_names(status: RawColumn | None, is_done: Mask) -> tuple[list[str], Indices]:
    """The statuses in one spelling each, and each row's. A row without one goes by its other columns."""
    texts, codes = status.distinct if status else ([""], np.zeros(len(is_done), dtype=np.intp))
    spellings: dict[str, str] = {}
    # Each text has two names: for a row that is not done, and for one that is.
    names: list[str] = []
    for text in texts:
        name = spellings.setdefault(text.casefold(), " ".join(text.split())[:LONGEST_NAME])
        names += NO_STATUS if v.is_nothing(name) else (name, name)
    of_rows = Labels.of([name] for name in names).at(2 * codes + is_done)
    used = of_rows.take(np.arange(len(codes)))
    return [name for (name,) in used.sets], used.codes


def _evidence_for(
    names: list[str], codes: Indices, columns: StateColumns, stamped: Mask, rejections_are_known: Mask
) -> list[_Evidence]:
    sizes, done, not_done, stamps, known = (
        np.bincount(codes, rows, len(names))
        for rows in (None, columns.done, columns.not_done, stamped, rejections_are_known)
    )
    # A date that the open tickets have too is no evidence.
    is_open = np.array([wording_of(name) == ("open", True) for name in names]) & (done == 0)
    open_ones_are_stamped = is_open.sum() > 1 and np.all(stamps[is_open] == sizes[is_open])
    # Unless whole statuses lack it. Those with it are then steps after the fix, such as "Pending rollout".
    some_lack_it = np.any((stamps == 0) & (sizes > 2))
    stamps_tell = stamped.any() and (some_lack_it or not open_ones_are_stamped)
    return [
        _Evidence(
            size=int(size),
            is_done=bool(done[code]) if size in (done[code], not_done[code]) else None,
            stamped=float(stamps[code] / size) if stamps_tell else None,
            is_main=bool(stamps[code] == stamps.max()),
            rejections_are_known=bool(known[code] == size),
        )
        for code, size in enumerate(sizes)
    ]


def _without_status(name: str, file_tells: bool) -> Meaning:
    return Meaning(name, "open" if name == NO_STATUS[0] else "closed", "dates" if file_tells else "none")


def _proposed(name: str, evidence: _Evidence) -> Meaning:
    """By the first rule that applies. With none, the part of the name that is known is an unsure guess."""
    for rule in (_by_category, _by_clear_word, _by_dates):
        if meaning := rule(name, evidence):
            return meaning
    state = state_of(name)
    other = "open" if state in DONE else "closed"
    return Meaning(name, state or "open", "word" if state else "none", other=other, unsure=True)


def _by_category(name: str, evidence: _Evidence) -> Meaning | None:
    state = state_of(name)
    if evidence.is_done is None:
        return None
    if not evidence.is_done:
        other = "fixed" if awaits_retest(name) else None
        return Meaning(name, "deferred" if state == "deferred" else "open", "category", other=other)
    if state in ("deferred", "rejected"):
        return Meaning(name, state, "category")
    # Teams put the steps after the fix among the done ones.
    if state == "open" and is_setback(name):
        return Meaning(name, state, "word", other="closed", unsure=True)
    if awaits_retest(name):
        return Meaning(name, "fixed", "category", other="open")
    is_contradicted = wording_of(name) == ("open", True) and evidence.stamped == 0
    return Meaning(name, "closed", "category", other="open" if is_contradicted else None)


def _by_clear_word(name: str, evidence: _Evidence) -> Meaning | None:
    state, is_clear = wording_of(name)
    if state is None or not is_clear:
        return None
    all_have_dates = (evidence.stamped or 0) > _DATED and evidence.size > 2
    if state == "open" and all_have_dates and not is_setback(name):
        return Meaning(name, state, "word", other="closed", unsure=True)
    lacks_dates = evidence.stamped is not None and evidence.stamped < _UNDATED
    may_be_open = state == "fixed" or (state == "closed" and lacks_dates)
    return Meaning(name, state, "word", other="open" if may_be_open else None)


def _by_dates(name: str, evidence: _Evidence) -> Meaning | None:
    state, stamped = state_of(name), evidence.stamped
    if stamped is None:
        return None
    if stamped <= 0.5:
        # A word may be unknown to the reader, but a code says nothing, so any date speaks against it.
        unsure = stamped > (0 if name.isdecimal() else _UNDATED) or state in DONE
        return Meaning(name, "open", "dates", other="closed" if unsure else None, unsure=unsure)
    if evidence.is_main and stamped > _DATED and not awaits_retest(name):
        return Meaning(name, "closed", "dates")
    # Any other status with a date may mean that the report was rejected, put off or not yet retested.
    unsure = stamped <= _DATED or not (state in DONE or evidence.rejections_are_known)
    return Meaning(name, "fixed" if awaits_retest(name) else "closed", "dates", other="open", unsure=unsure)


def _closed_where_workflow_ends(meanings: list[Meaning], sizes: list[int]) -> list[Meaning]:
    """Where most tickets are "Fixed" and none goes further, no retest is awaited, so they are closed."""
    by_state = Counter[str]()
    for meaning, size in zip(meanings, sizes, strict=True):
        by_state[meaning.state] += size
    if by_state["closed"] or by_state["fixed"] < by_state["open"]:
        return meanings
    fixed = {meaning: size for meaning, size in zip(meanings, sizes, strict=True) if meaning.state == "fixed"}

    def is_last_step(meaning: Meaning) -> bool:
        is_commonest = meaning in fixed and fixed[meaning] == max(fixed.values())
        return is_commonest and not meaning.unsure and not v.AWAITS_RETEST.match(v.words(meaning.name))

    return [replace(each, state="closed", other=None) if is_last_step(each) else each for each in meanings]
