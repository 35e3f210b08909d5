"""Which tickets are faults: the bugs that were not rejected."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from srgm.numerics.arrays import Mask
from srgm.quoting import quoted
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import having, is_few_valued, tally
from srgm.reading.layouts.filters import included, leave_out, wanted
from srgm.reading.layouts.tickets.meanings import State, Work, is_bug, is_rejected, state_of, work_of
from srgm.reading.layouts.tickets.unknowns import (
    breakdown,
    doubt_strangers,
    doubt_values,
    is_explained,
    unfamiliar,
)
from srgm.reading.tables.table import Column, Table

# Where bugs are marked, this share of tickets with no type at all is worth asking about.
_MANY_UNTYPED = 0.1


def faults_among(table: Table, kept: Mask, status: Column | None, decisions: Decisions) -> Mask:
    """Of the rows `kept`. A column that the option only names is the user's to judge."""
    kept = kept & ~_pull_requests(table, kept, decisions)
    types = _type_column(table)
    kept = kept & ~_other_work(table, kept, types, decisions)
    states = list(dict.fromkeys([*filter(None, [status]), *table.saying(v.STATUS)]))
    kept = kept & ~_rejected(table, kept, states, decisions)
    _doubt_test_runs(table, kept, decisions)
    doubt_strangers(table, kept, [types, *states], decisions)
    return kept


def _doubt_test_runs(table: Table, kept: Mask, decisions: Decisions) -> None:
    """In a log of test runs, those that passed name no defect. In a defect log, a passed retest has one."""
    keys = [column for column in table.saying(v.IDENTIFIER) if column.says(v.FAULTS)]
    is_of_tests = not keys and table.columns[0].words.startswith(("test ", "tc ", "case "))
    for column in filter(is_few_valued, table.of_kind(Kind.TEXT)) if keys or is_of_tests else ():
        passed = column.where(lambda text: v.RUN_PASSED.match(v.words(text)))
        failed = column.where(lambda text: v.RUN_FAILED.match(v.words(text)))
        if "retest" in column.words or not (passed.any() and failed.any()):
            continue
        if all(np.all(key.take(passed).kinds == Kind.BLANK) for key in keys):
            sizes = +tally([column], kept & ~failed)
            doubt_values(table, column, sizes, "may mark a test run without a fault", decisions, counted=True)


def _pull_requests(table: Table, kept: Mask, decisions: Decisions) -> Mask:
    marks = table.saying(v.PULL_REQUEST)
    requests = kept & having(marks, lambda text: text.lower() not in ("", "false", "0"), len(table))
    return _unless_kept(table, requests, "keep_non_bugs", lambda: "marked as pull requests", decisions)


def _unless_kept(
    table: Table, dropped: Mask, option: str, reason: Callable[[], str], decisions: Decisions
) -> Mask:
    is_kept = getattr(decisions.options, option)
    if dropped.any():
        decisions.offer(option, is_kept)
        if not is_kept:
            leave_out(table, dropped, reason(), decisions)
    return dropped & (not is_kept)


def _works(column: Column) -> set[Work | None]:
    return {work_of(text) for text in column.distinct[0] if text}


def _type_column(table: Table) -> Column | None:
    """One that marks bugs as such, by whatever name it goes, or else the one that is named as the type."""
    named = [column for column in table.saying(v.TICKET_TYPE) if column.kind is Kind.TEXT]
    named = [column for column in named if is_few_valued(column, 200)]
    categories = [column for column in table.saying(v.TICKET_CATEGORY) if is_few_valued(column)]
    for column in named + categories:
        works = _works(column)
        if Work.BUG in works or {Work.KIND_OF_BUG, Work.OTHER} <= works:
            return column
    if having(table.saying(v.LABELS), is_bug, len(table)).any():
        return None
    unnamed = (c for c in table.of_kind(Kind.TEXT) if not is_explained(c) and is_few_valued(c))
    return next((c for c in unnamed if {Work.BUG, Work.OTHER} <= _works(c)), named[0] if named else None)


def _other_work(table: Table, kept: Mask, types: Column | None, decisions: Decisions) -> Mask:
    labels = table.saying(v.LABELS)
    has_bug_label = having(labels, is_bug, len(table))
    if types and types.name in wanted(table, "only", decisions):
        return np.zeros_like(kept)
    if types:
        columns, others = [types], _by_type(table, kept, types, has_bug_label, decisions)
    elif has_bug_label.any():
        columns, others = labels, ~has_bug_label
    else:
        # Bugzilla and Mantis without a type column file wishes under a severity.
        columns = table.saying(v.SEVERITY_NAME)
        others = having(columns, lambda text: v.WISH.match(v.words(text)), len(table))
        if not others.any():
            decisions.note("No column marks some tickets as bugs, so tickets of every type count.")
        if labels and not decisions.options.keep_non_bugs:
            _doubt_labels(table, kept, labels, decisions, are_graded=bool(columns))
    others = kept & others & ~included(table, decisions)
    if not others.any():
        return others
    name, found = quoted(columns[0].name), breakdown(tally(columns[:1], others))
    if np.array_equal(others, kept) and not decisions.options.keep_non_bugs:
        decisions.offer("keep_non_bugs", False)
        raise ReadError(
            f"No ticket is a bug: {name} holds {found}. Export the bugs, or count these with the option"
            " keep_non_bugs, or some of them with the option include.",
            "keep_non_bugs",
            (True, False),
        )
    return _unless_kept(
        table, others, "keep_non_bugs", lambda: f"that {name} does not mark as bugs ({found})", decisions
    )


def _doubt_labels(
    table: Table, kept: Mask, labels: list[Column], decisions: Decisions, *, are_graded: bool
) -> None:
    """No label says "bug", but one may say so in other words. Tickets with a severity are bugs already."""
    sizes = tally(labels, kept)
    asked = {label: size for label, size in sizes.items() if work_of(label) is Work.OTHER}
    if not are_graded and 2 * sizes[""] < kept.sum():
        asked |= unfamiliar(table, {label: n for label, n in sizes.items() if not re.search("[:/]", label)})
    doubt_values(table, labels[0], asked, "may mark other work", decisions, counted=True)


def _by_type(table: Table, kept: Mask, column: Column, has_bug_label: Mask, decisions: Decisions) -> Mask:
    works, sizes = _works(column), +tally([column], kept)
    unsure: set[Work | None] = {None}
    if Work.BUG in works:
        others = ~np.where(column.where(bool), column.where(is_bug), has_bug_label)
        unsure.add(Work.SORT)
    else:
        left_out = {Work.OTHER}
        if Work.OTHER in works and not works & {Work.KIND_OF_BUG, Work.SORT}:
            left_out.add(Work.EITHER)
        others = column.where(lambda text: work_of(text) in left_out)
        sorts = [text for text in sizes if work_of(text) is not None]
        # A log of defects may sort them in any way that it likes.
        if Work.OTHER not in works and (
            (column.says(v.FAULTS) and _is_of_faults(column)) or 2 * len(sorts) >= len(sizes)
        ):
            unsure.clear()
    untyped = sizes.pop("", 0)
    asked = Counter({text: size for text, size in sizes.items() if work_of(text) in unsure})
    if Work.BUG in works and untyped > _MANY_UNTYPED * kept.sum() and not has_bug_label.any():
        asked[""] = untyped
    if not decisions.options.keep_non_bugs:
        doubt_values(
            table, column, asked, "may or may not be faults", decisions, counted=Work.BUG not in works
        )
    return others


def _is_of_faults(column: Column) -> bool:
    """As "Defect type" is, and "Issue type" is not."""
    return any(work_of(word[0]) is Work.BUG for word in v.FAULTS.finditer(column.words))


def _rejected(table: Table, kept: Mask, states: list[Column], decisions: Decisions) -> Mask:
    only = wanted(table, "only", decisions)
    if any(is_rejected(value) for values in only.values() for value in values):
        return np.zeros_like(kept)
    labels = table.saying(v.LABELS)

    def says_so(text: str) -> bool:
        return state_of(text) is State.REJECTED

    def reason() -> str:
        sizes = {text: n for text, n in tally(states + labels, rejected).items() if says_so(text)}
        return f"marked duplicate or invalid ({breakdown(sizes)})"

    # Where a resolution is written out in sentences, there are too many to weigh one by one.
    states = [column for column in states if is_few_valued(column, 2000)]
    rejected = having(states, says_so, len(table)) | having(labels, is_rejected, len(table))
    rejected &= kept & ~included(table, decisions)
    dropped = _unless_kept(table, rejected, "keep_rejected", reason, decisions)
    if not decisions.options.keep_rejected:
        _doubt_states(table, kept & ~dropped, states, decisions)
    return dropped


def _doubt_states(table: Table, kept: Mask, states: list[Column], decisions: Decisions) -> None:
    resolutions = [column for column in states if column.says(v.RESOLUTION) and is_few_valued(column)]
    for column in states:
        if column.says(v.REASON) or column.kind is not Kind.TEXT or not is_few_valued(column, 50):
            continue
        if column.says(v.RESOLUTION) and column not in resolutions:
            continue
        sizes = tally([column], kept)
        unknown = {text: n for text, n in sizes.items() if state_of(text) is None and not v.is_nothing(text)}
        if column not in resolutions and any(each.kind is Kind.TEXT for each in resolutions):
            # A tracker's workflow may have any steps, but a report is rejected through its resolution.
            unknown = {text: n for text, n in unknown.items() if v.REJECTED.search(v.words(text))}
        doubt_values(table, column, unknown, "may mean that a report was rejected", decisions, counted=True)
