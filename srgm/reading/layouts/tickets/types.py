"""Which tickets are bugs. Types that the reader does not know are put to the user."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srgm.fault_log import Labels
from srgm.mapping import Meaning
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
    included,
    is_explained,
    is_few_valued,
    namesakes,
    starts_few_valued,
    tally,
    wanted,
)
from srgm.reading.layouts.tickets.meanings import Work, is_bug, is_rejected, state_of, work_of
from srgm.reading.tables.table import RawColumn, RawTable

_NO_TYPE = "(no type)"
# Where bugs are marked, this share of tickets with no type at all is worth asking about.
_MANY_UNTYPED = 0.1
_MOST_TYPES, _MOST_ASKED, _MOST_COLUMNS = 6, 30, 3
_CODE = re.compile(r"\D{0,3}\d.{0,3}|.*\d\.\d.*|[A-Z]|y(?:es)?|no?|true|false", re.IGNORECASE)
# As in "type: bug", "kind/bug" and "C-bug".
_SCOPE = re.compile(r".*[:/](?=.)|^\w-")
_FULL_NAME = re.compile(r"[^\W\d_]+(?:[ .-][^\W\d_]+)+")
# A column, and those of its values that may be no faults.
_Question = tuple[RawColumn, list[str]]


class Types(NamedTuple):
    # The rows that are bugs, or may be.
    kept: Mask
    # Each row's value that is in question, if any is.
    labels: Labels | None
    meanings: tuple[Meaning, ...]


def read_types(table: RawTable, kept: Mask, status: RawColumn | None, decisions: Decisions) -> Types:
    """Of the rows `kept`. A column that the option only names is the user's to judge."""
    options = decisions.options
    requests = having(table, table.saying(v.PULL_REQUEST), lambda it: it.lower() not in ("", "false", "0"))
    kept = _without_other_work(table, kept, kept & requests, say("pull_requests"), decisions)
    few = [column for column in table.of_kind(Kind.TEXT, Kind.NUMBER) if starts_few_valued(column)]
    column = column_for("type_column", table, _type_columns(table), few, decisions)
    only = wanted(table, "only", decisions)
    marks, others, asked = _other_work(table, kept, column, decisions)
    undecided = kept & ~included(table, decisions)
    others &= undecided & (not column or column.name not in only)
    asked = [] if options.keep_non_bugs else asked
    asked += [*_test_runs(table, kept), *_unplaced(table, kept, column, status, decisions)]
    questions = [(each, values) for each, values in asked if values and each.name not in only][:_MOST_COLUMNS]
    if marks:
        told = {name.casefold() for name, _ in options.types}
        questions.append((marks, [text for text in tally([marks]) if text.casefold() in told]))
    labels, meanings = _put(table, questions, undecided, others & (not options.keep_non_bugs))
    # The values of any other column could be people.
    public = column.name if meanings and column and not are_people(table, column.distinct[0]) else None
    meanings = tuple(replace(it, is_private=it.column != public) for it in meanings)
    if marks and others.any():
        if np.array_equal(others, kept) and not (options.keep_non_bugs or options.types):
            decisions.offer("keep_non_bugs", False)
            problem = say("no_bugs", column=marks.name, found=breakdown(tally([marks], others)))
            raise ReadError(problem, "keep_non_bugs", (True, False))
        others &= ~labels.where(bool)
        reason = say("other_work", column=marks.name, found=breakdown(tally([marks], others)))
        kept = _without_other_work(table, kept, others, reason, decisions)
    return Types(kept, labels if meanings else None, meanings)


def _put(
    table: RawTable, questions: list[_Question], rows: Mask, others: Mask
) -> tuple[Labels, tuple[Meaning, ...]]:
    """Each row is asked about once. Its value counts as a fault for now, unless it is among the `others`."""
    meanings: dict[str, Meaning] = {}
    codes = np.zeros(len(table), dtype=np.intp)
    for column, values in questions:
        groups = [(it or _NO_TYPE, [it]) for it in dict.fromkeys(values)][:_MOST_ASKED]
        # A column such as "Duplicate of" holds keys, so it is asked about as a whole.
        for name, texts in [(column.name, values)] if is_rejected(column.header) else groups:
            own = rows & (codes == 0) & having(table, namesakes(table, column), set(texts).__contains__)
            if own.any():
                state, other = ("other", "fault") if others[own].all() else ("fault", "other")
                meanings.setdefault(name, Meaning(name, state, "none", column.name, other, unsure=True))
                codes[own] = 1 + list(meanings).index(name)
    return Labels(((), *zip(meanings)), codes), tuple(meanings.values())


def _without_other_work(table: RawTable, kept: Mask, others: Mask, reason: str, decisions: Decisions) -> Mask:
    if others.any():
        decisions.offer("keep_non_bugs", decisions.options.keep_non_bugs)
    others = others & (not decisions.options.keep_non_bugs)
    table.leave_out(others, reason, decisions)
    return kept & ~others


def _bug_label(table: RawTable) -> Work | None:
    """How plainly the labels mark the bugs. "Regression", or "known bug" in a log of faults, marks a few."""
    labels = [it for it in tally(table.saying(v.LABELS)) if not v.ALSO_BUG.match(v.words(it))]
    works = set(map(work_of, labels))
    if any(work_of(_SCOPE.sub("", it)) is Work.BUG for it in labels):
        return Work.BUG
    is_mixed = Work.OTHER in works or not _lists_only_faults(table)
    return Work.KIND_OF_BUG if Work.KIND_OF_BUG in works and is_mixed else None


def _works(column: RawColumn) -> set[Work | None]:
    return {work_of(text) for text in column.distinct[0] if text}


def _type_columns(table: RawTable) -> Iterator[RawColumn]:
    """One that marks bugs as such, by whatever name it goes, or else the one that is named as the type."""
    named = [c for c in table.saying(v.TYPE) if c.kind is Kind.TEXT and is_few_valued(c, 200)]
    for column in named + [column for column in table.saying(v.CATEGORY) if is_few_valued(column)]:
        if Work.BUG in _works(column) or {Work.KIND_OF_BUG, Work.OTHER} <= _works(column):
            yield column
    if not _bug_label(table):
        unnamed = (c for c in table.of_kind(Kind.TEXT) if not is_explained(c) and is_few_valued(c))
        yield from (column for column in unnamed if {Work.BUG, Work.OTHER} <= _works(column))
        yield from named


def _other_work(
    table: RawTable, kept: Mask, column: RawColumn | None, decisions: Decisions
) -> tuple[RawColumn | None, Mask, list[_Question]]:
    """The column that tells, the rows that it shows to be no bugs, and what is unsure."""
    labels = table.saying(v.LABELS)
    has_bug_label = having(table, labels, is_bug)
    if column:
        others, unsure = _by_type(column, kept, has_bug_label)
        return column, others, [(column, unsure)]
    if mark := _bug_label(table):
        return labels[0], ~has_bug_label, [(labels[0], [""])] * (mark is not Work.BUG and len(labels) == 1)
    # Bugzilla and Mantis without a type column file wishes under a severity.
    severities = table.saying(v.SEVERITY_NAME)
    others = having(table, severities, lambda text: v.WISH.match(v.words(text)))
    if not others.any():
        decisions.note(say("every_type_counts"))
    # No label says "bug", but one may say so in other words. Tickets with a severity are bugs already.
    sizes = tally(labels, kept)
    unsure = [label for label in sizes if work_of(label) is Work.OTHER]
    if not severities and 2 * sizes[""] < kept.sum():
        unsure += _unfamiliar(table, [label for label in sizes if not re.search("[:/]", label)])
    return next(iter(severities), None), others, [(each, unsure) for each in labels[:1]]


def _by_type(column: RawColumn, kept: Mask, has_bug_label: Mask) -> tuple[Mask, list[str]]:
    works, sizes = _works(column), +tally([column], kept)
    untyped = sizes.pop("", 0)
    if Work.BUG in works:
        unsure = [text for text in sizes if work_of(text) in (None, Work.SORT)]
        unsure += [""] * bool(untyped > _MANY_UNTYPED * kept.sum() and not has_bug_label.any())
        return ~np.where(column.filled, column.where(is_bug), has_bug_label), unsure
    left_out = {Work.OTHER}
    if Work.OTHER in works and not works & {Work.KIND_OF_BUG, Work.SORT}:
        left_out.add(Work.EITHER)
    unsure = [text for text in sizes if work_of(text) is None]
    # A log of defects may sort them in any way that it likes: "Defect type" names one, "Issue type" does not.
    is_log = any(work_of(word[0]) is Work.BUG for word in v.FAULTS.finditer(column.words))
    is_free = Work.OTHER not in works and (is_log or 2 * len(unsure) <= len(sizes))
    return column.where(lambda text: work_of(text) in left_out), [] if is_free else unsure


def _test_runs(table: RawTable, kept: Mask) -> Iterator[_Question]:
    """In a log of test runs, those that passed name no defect. In a defect log, a passed retest has one."""
    keys = [column for column in table.saying(v.IDENTIFIER) if column.says(v.FAULTS)]
    is_of_tests = not keys and table.columns[0].words.startswith(("test ", "tc ", "case "))
    for column in filter(is_few_valued, table.of_kind(Kind.TEXT)) if keys or is_of_tests else ():
        passed = column.cells_say(v.RUN_PASSED)
        failed = column.cells_say(v.RUN_FAILED)
        are_runs = passed.any() and failed.any() and "retest" not in column.words
        if are_runs and all(np.all(key.take(passed).kinds == Kind.BLANK) for key in keys):
            yield (column, list(+tally([column], kept & ~failed)))


def _unplaced(
    table: RawTable, kept: Mask, types: RawColumn | None, status: RawColumn | None, decisions: Decisions
) -> Iterator[_Question]:
    """Columns that could be the type or the status under another name, where the table lacks one."""
    options = decisions.options
    chosen = (options.version_column, options.severity_column, options.component_column)
    placed = [types, status, *table.saying(v.STATUS), *(table.find(name) for name in chosen if name)]
    seeks_type = types is None and not options.keep_non_bugs and options.type_column is None
    seeks_status = status is None and not options.keep_rejected and options.status_column is None
    never = (v.TITLE, v.PERSON, v.RELATIVE, v.LABELS, v.STRETCH, v.COMPONENT)
    for column in (c for c in table.of_kind(Kind.TEXT, Kind.NUMBER, Kind.DATE) if c not in placed):
        if is_rejected(column.header) and not options.keep_rejected:
            yield column, [it for it in _sizes(column, kept) if not v.NO.match(v.words(it))]
        elif column.kind is Kind.NUMBER and seeks_type and column.says(v.TYPE):
            yield column, list(_sizes(column, kept)) * (len(set(column.sample)) > 1)
        elif column.kind is Kind.TEXT and not column.says(*never) and is_few_valued(column):
            yield column, _suspects(table, column, kept, seeks_type, seeks_status, options.keep_rejected)


def _sizes(column: RawColumn, kept: Mask) -> dict[str, int]:
    return {text: size for text, size in tally([column], kept).items() if not v.is_nothing(text)}


def _suspects(
    table: RawTable, column: RawColumn, kept: Mask, seeks_type: bool, seeks_status: bool, keeps_rejected: bool
) -> list[str]:
    sizes = _sizes(column, kept)
    rejections = [] if keeps_rejected else list(filter(is_rejected, sizes))
    if is_explained(column):
        # Beside a status, a remark that says "duplicate" decides nothing.
        return rejections * seeks_status
    suspects = rejections + _other_work_among(column, sizes) * seeks_type
    # Every ticket has a type and a status, and a tracker has few of either.
    if len(column.distinct[0]) < 2 or column.is_free_text or sum(sizes.values()) <= 0.9 * kept.sum():
        return suspects
    may_be_type = seeks_type and len(sizes) <= _MOST_TYPES and not _lists_only_faults(table)
    may_be_either = (seeks_type or seeks_status) and _is_foreign(table, column)
    may_be = (may_be_type and may_be_either) if column.says(v.CATEGORY) else (may_be_type or may_be_either)
    return suspects + (_unfamiliar(table, sizes) if may_be else [])


def _is_foreign(table: RawTable, column: RawColumn) -> bool:
    """In a language that the reader has, a type or a status would have gone by a name that it knows."""
    dates = table.of_kind(Kind.DATE)
    is_mixed = not column.header.isascii() and any(each.says(v.ENGLISH_DATE) for each in dates)
    return is_mixed or not any(each.says(v.CREATED, v.DETECTED, v.TIME) for each in dates)


def _lists_only_faults(table: RawTable) -> bool:
    """As a severity shows, or a column such as "Defect ID", or keys such as BUG-12."""
    keys = [column.sample[0] for column in table.columns if column.holds_keys]
    return bool(table.saying(v.SEVERITY_NAME, v.BUG)) or any(v.BUG.search(v.words(key)) for key in keys)


def _other_work_among(column: RawColumn, values: Iterable[str]) -> list[str]:
    """One part that is called "Support" does not make a column of types."""
    works = {text: work_of(text) for text in values}
    if column.says(v.BUG):
        # Such as "Is bug?".
        works |= {text: Work.OTHER for text in works if v.NO.match(v.words(text))}
    if Work.BUG in works.values():
        return [text for text, work in works.items() if work in (None, Work.OTHER)]
    others = [text for text, work in works.items() if work is Work.OTHER]
    return others if (3 if column.says(v.CATEGORY) else 2) * len(others) >= len(works) else []


def _unfamiliar(table: RawTable, texts: Iterable[str]) -> list[str]:
    """The values that mean nothing to the reader, unless they look like people, grades or platforms."""
    values = [value for value in texts if value]
    # Types may be in title case too, but they tend to share a word, or to have one that the reader knows.
    are_names = all(_FULL_NAME.fullmatch(it) and it.istitle() and not work_of(it) for it in values)
    are_names = are_names and 3 * len({it.split()[-1] for it in values}) > 2 * len(values)
    patterns = (v.SEVERITY, v.PLATFORM)
    plain = [it for it in values if _CODE.fullmatch(it) or any(each.search(v.words(it)) for each in patterns)]
    are_numbered = len(values) > 1 and len({re.sub(r"\d", "", value) for value in values}) == 1
    if are_names or are_numbered or 3 * len(plain) >= len(values) or are_people(table, values):
        return []
    return [value for value in values if state_of(value) is None and work_of(value) is None]
