"""Which tickets are bugs. A ticket is dropped only if it is clearly other work."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import Labels
from srgm.data.mapping import Meaning
from srgm.messages import say
from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import (
    are_people,
    breakdown,
    column_for,
    having,
    having_any,
    included,
    is_explained,
    is_few_valued,
    namesakes,
    starts_few_valued,
    tally,
    wanted,
)
from srgm.reading.layouts.severities import scale_of
from srgm.reading.layouts.tickets.meanings import (
    Work,
    is_bug,
    is_other_work,
    is_rejected,
    marks_other_work,
    work_of,
)
from srgm.reading.layouts.tickets.type_questions import (
    Question,
    lists_only_faults,
    passed_test_runs,
    unfamiliar,
    unplaced_columns,
)
from srgm.reading.tables.table import RawColumn, RawTable

_NO_TYPE = "(no type)"
# Where bugs are marked, this share of tickets with no type at all is worth asking about.
_MANY_UNTYPED = 0.1
_MOST_ASKED, _MOST_COLUMNS = 30, 3
# As in "type: bug", "kind/bug" and "C-bug".
_SCOPE = re.compile(r".*[:/](?=.)|^\w-")


class Types(NamedTuple):
    # The rows that are bugs, or may be.
    kept: Mask
    # Each row's value that is in question, if any is.
    labels: Labels | None
    meanings: tuple[Meaning, ...]
    # Those of `kept` that nothing marks as bugs or as other work, by their group in `mapping.ASIDES`.
    asides: dict[str, Mask]


class _Marks(NamedTuple):
    """What tells bugs from other work."""

    column: RawColumn | None
    # The rows that it does not mark as bugs.
    unmarked: Mask
    questions: list[Question]


def read_types(table: RawTable, kept: Mask, status: RawColumn | None, decisions: Decisions) -> Types:
    """Sort the rows `kept`. A type that the option only names is the user's to judge."""
    options = decisions.options
    requests = having(
        table, table.columns_named(v.PULL_REQUEST), lambda it: it.lower() not in ("", "false", "0")
    )
    kept = _without_other_work(table, kept, kept & requests, say("pull_requests"), decisions)
    offered = [column for column in table.of_kind(Kind.TEXT, Kind.NUMBER) if starts_few_valued(column)]
    type_column = column_for("type_column", table, _type_columns(table), offered, decisions)
    marks = _marks(table, kept, type_column, decisions)

    undecided = kept & ~included(table, decisions)
    is_filtered = type_column is not None and type_column.name in wanted(table, "only", decisions)
    unmarked = np.zeros_like(kept) if is_filtered else marks.unmarked & undecided
    questions = _questions(table, kept, marks, type_column, status, decisions)
    uncounted = np.zeros_like(kept) if options.keep_non_bugs else unmarked
    labels, meanings = _types_in_question(table, questions, undecided, marks._replace(unmarked=uncounted))
    # The values of any other column could be people.
    is_public = meanings and type_column and not are_people(table, type_column.distinct[0])
    public_column = type_column.name if type_column and is_public else None
    meanings = tuple(replace(each, is_private=each.column != public_column) for each in meanings)

    asides: dict[str, Mask] = {}
    if marks.column and unmarked.any():
        decisions.offer("keep_non_bugs", options.keep_non_bugs)
        if np.array_equal(unmarked, kept) and not (options.keep_non_bugs or options.types):
            problem = say("no_bugs", column=marks.column.name, found=_found(marks.column, unmarked))
            raise ReadError(problem, "keep_non_bugs", (True, False))
        others = uncounted & ~labels.where(bool)
        for name, rows in _without_evidence(table, marks.column, type_column):
            asides[name] = others & rows
            others = others & ~rows
        reason = say("other_work", column=marks.column.name, found=_found(marks.column, others))
        kept = _without_other_work(table, kept, others, reason, decisions)
    return Types(kept, labels if meanings else None, meanings, asides)


def _found(column: RawColumn, rows: Mask) -> str:
    return breakdown(tally([column], rows))


def _without_other_work(table: RawTable, kept: Mask, others: Mask, reason: str, decisions: Decisions) -> Mask:
    if others.any():
        decisions.offer("keep_non_bugs", decisions.options.keep_non_bugs)
    if decisions.options.keep_non_bugs:
        return kept
    table.leave_out(others, reason, decisions)
    return kept & ~others


def _without_evidence(
    table: RawTable, marks: RawColumn, type_column: RawColumn | None
) -> Iterator[tuple[str, Mask]]:
    """The rows that nothing shows to be other work, or of which two cells disagree, each with its group."""
    labels = table.columns_named(v.LABELS)
    has_other_label = having(table, labels, marks_other_work)
    if type_column is None:
        if marks in labels:
            yield "no bug label", ~has_other_label
        return
    yield "no type", ~type_column.filled & ~has_other_label
    # A task may well be labelled "regression".
    has_bug_label = having(table, labels, lambda text: is_bug(text) and not v.ALSO_BUG.match(v.words(text)))
    # A sub-task may be part of a bug as well as of a story.
    is_severe_part = type_column.cells_say(v.SUB_TASK)
    if is_severe_part.any():
        is_severe_part &= _severe_rows(table)
    yield (
        "mixed type",
        type_column.filled & (has_bug_label | is_severe_part | ~type_column.where(is_other_work)),
    )


def _severe_rows(table: RawTable) -> Mask:
    """The rows whose severity or priority is one that usually stops a release."""
    rows = np.zeros(len(table), dtype=bool)
    for column in filter(is_few_valued, table.columns_named(v.SEVERITY_NAME, v.PRIORITY_NAME)):
        rows |= having_any(table, column, scale_of(tally([column])).severe)
    return rows


def _questions(
    table: RawTable,
    kept: Mask,
    marks: _Marks,
    type_column: RawColumn | None,
    status: RawColumn | None,
    decisions: Decisions,
) -> list[Question]:
    """The values to put to the user, and those of which the user has said something already."""
    options, filtered = decisions.options, wanted(table, "only", decisions)
    possible = [
        *([] if options.keep_non_bugs else marks.questions),
        *passed_test_runs(table, kept),
        *unplaced_columns(table, kept, type_column, status, decisions),
    ]
    questions = [each for each in possible if each.values and each.column.name not in filtered]
    del questions[_MOST_COLUMNS:]
    if marks.column:
        answered = {name.casefold() for name, _ in options.types}
        values = [text for text in tally([marks.column]) if text.casefold() in answered]
        questions.append(Question(marks.column, values))
    return questions


def _types_in_question(
    table: RawTable, questions: list[Question], rows: Mask, marks: _Marks
) -> tuple[Labels, tuple[Meaning, ...]]:
    """Each row's value in question, and each value's meaning: a fault for now, unless it is unmarked.

    A row is asked about once, and an unmarked one only in the column of the marks.
    """
    meanings: dict[str, Meaning] = {}
    codes = np.zeros(len(table), dtype=np.intp)
    for column, values in questions:
        if is_rejected(column.header):
            # A column such as "Duplicate of" holds keys, so it is asked about as a whole.
            texts_by_name = {column.name: values}
        else:
            texts_by_name = {text or _NO_TYPE: [text] for text in list(dict.fromkeys(values))[:_MOST_ASKED]}
        askable = rows if column is marks.column else rows & ~marks.unmarked
        for name, texts in texts_by_name.items():
            own = askable & (codes == 0) & having(table, namesakes(table, column), set(texts).__contains__)
            if own.any():
                state, other = ("other", "fault") if marks.unmarked[own].all() else ("fault", "other")
                meanings.setdefault(name, Meaning(name, state, "none", column.name, other, unsure=True))
                codes[own] = 1 + list(meanings).index(name)
    sets = ((), *((name,) for name in meanings))
    return Labels(sets, codes), tuple(meanings.values())


def _bug_label(table: RawTable) -> Work | None:
    """How plainly the labels mark the bugs. "Regression", or "known bug" in a log of faults, marks a few."""
    labels = [label for label in tally(table.columns_named(v.LABELS)) if not v.ALSO_BUG.match(v.words(label))]
    if any(work_of(_SCOPE.sub("", label)) is Work.BUG for label in labels):
        return Work.BUG
    works = set(map(work_of, labels))
    is_mixed = Work.OTHER in works or not lists_only_faults(table)
    return Work.KIND_OF_BUG if Work.KIND_OF_BUG in works and is_mixed else None


def _works(column: RawColumn) -> set[Work | None]:
    return {work_of(text) for text in column.distinct[0] if text}


def _type_columns(table: RawTable) -> Iterator[RawColumn]:
    """Best first: one that marks bugs as such, by whatever name, or else one that is named as the type."""
    named = [c for c in table.columns_named(v.TYPE) if c.kind is Kind.TEXT and is_few_valued(c, 200)]
    for column in named + [column for column in table.columns_named(v.CATEGORY) if is_few_valued(column)]:
        if Work.BUG in _works(column) or {Work.KIND_OF_BUG, Work.OTHER} <= _works(column):
            yield column
    if not _bug_label(table):
        unnamed = (c for c in table.of_kind(Kind.TEXT) if not is_explained(c) and is_few_valued(c))
        yield from (column for column in unnamed if {Work.BUG, Work.OTHER} <= _works(column))
        yield from named


def _marks(table: RawTable, kept: Mask, type_column: RawColumn | None, decisions: Decisions) -> _Marks:
    """By the type; or else by a label for bugs; or else by a severity for wishes."""
    labels = table.columns_named(v.LABELS)
    has_bug_label = having(table, labels, is_bug)
    if type_column:
        return _marks_by_type(type_column, kept, has_bug_label)
    if mark := _bug_label(table):
        asks_about_unlabelled = mark is not Work.BUG and len(labels) == 1
        return _Marks(labels[0], ~has_bug_label, [Question(labels[0], [""])] if asks_about_unlabelled else [])
    # Bugzilla and Mantis without a type column file wishes under a severity.
    severities = table.columns_named(v.SEVERITY_NAME)
    wishes = having(table, severities, lambda text: v.WISH.match(v.words(text)))
    if not wishes.any():
        decisions.note(say("every_type_counts"))
    # No label says "bug", but one may say so in other words. Tickets with a severity are bugs already.
    sizes = tally(labels, kept)
    unsure = [label for label in sizes if work_of(label) is Work.OTHER]
    if not severities and 2 * sizes[""] < kept.sum():
        unsure += unfamiliar(table, [label for label in sizes if not re.search("[:/]", label)])
    return _Marks(next(iter(severities), None), wishes, [Question(column, unsure) for column in labels[:1]])


def _marks_by_type(column: RawColumn, kept: Mask, has_bug_label: Mask) -> _Marks:
    works, sizes = _works(column), +tally([column], kept)
    untyped = sizes.pop("", 0)
    if Work.BUG in works:
        unsure = [text for text in sizes if work_of(text) in (None, Work.SORT)]
        if untyped > _MANY_UNTYPED * kept.sum() and not has_bug_label.any():
            unsure.append("")
        is_marked = np.where(column.filled, column.where(is_bug), has_bug_label)
        return _Marks(column, ~is_marked, [Question(column, unsure)])
    left_out = {Work.OTHER}
    if Work.OTHER in works and not works & {Work.KIND_OF_BUG, Work.SORT}:
        left_out.add(Work.EITHER)
    unsure = [text for text in sizes if work_of(text) is None]
    # A log of defects may sort them in any way that it likes: "Defect type" names one, "Issue type" does not.
    is_log = any(work_of(word[0]) is Work.BUG for word in v.FAULTS.finditer(column.words))
    sorts_freely = Work.OTHER not in works and (is_log or 2 * len(unsure) <= len(sizes))
    unmarked = column.where(lambda text: work_of(text) in left_out)
    return _Marks(column, unmarked, [] if sorts_freely else [Question(column, unsure)])
