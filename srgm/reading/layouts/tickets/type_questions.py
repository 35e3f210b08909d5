"""Values outside the column of types that may mean "no fault". They count, and are put to the user."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.categories import are_people, is_explained, is_few_valued, tally
from srgm.reading.layouts.tickets.meanings import Work, is_rejected, state_of, work_of
from srgm.reading.tables.table import RawColumn, RawTable

_MOST_TYPES = 6
_CODE = re.compile(r"\D{0,3}\d.{0,3}|.*\d\.\d.*|[A-Z]|y(?:es)?|no?|true|false", re.IGNORECASE)
_FULL_NAME = re.compile(r"[^\W\d_]+(?:[ .-][^\W\d_]+)+")


class Question(NamedTuple):
    column: RawColumn
    # Those of its values that may be no faults.
    values: list[str]


class _Sought(NamedTuple):
    """What the table lacks, and the user has not ruled out."""

    type: bool
    status: bool
    rejections: bool


def passed_test_runs(table: RawTable, kept: Mask) -> Iterator[Question]:
    """Ask about the rows that may be passed tests, and no faults.

    In a log of test runs, those that passed name no defect. In a defect log, a passed retest has one.
    """
    defect_keys = [column for column in table.columns_named(v.IDENTIFIER) if column.is_named(v.FAULTS)]
    if not (defect_keys or table.columns[0].words.startswith(("test ", "tc ", "case "))):
        return
    for column in filter(is_few_valued, table.of_kind(Kind.TEXT)):
        passed, failed = column.cells_say(v.RUN_PASSED), column.cells_say(v.RUN_FAILED)
        are_runs = passed.any() and failed.any() and "retest" not in column.words
        if are_runs and all(np.all(key.take(passed).kinds == Kind.BLANK) for key in defect_keys):
            yield Question(column, list(+tally([column], kept & ~failed)))


def unplaced_columns(
    table: RawTable, kept: Mask, type_column: RawColumn | None, status: RawColumn | None, decisions: Decisions
) -> Iterator[Question]:
    """Columns that could be the type or the status under another name, where the table lacks one."""
    options = decisions.options
    chosen = (options.version_column, options.severity_column, options.component_column)
    placed = [
        type_column,
        status,
        *table.columns_named(v.STATUS),
        *(table.find(name) for name in chosen if name),
    ]
    sought = _Sought(
        type=type_column is None and not options.keep_non_bugs and options.type_column is None,
        status=status is None and not options.keep_rejected and options.status_column is None,
        rejections=not options.keep_rejected,
    )
    never = (v.TITLE, v.PERSON, v.RELATIVE, v.LABELS, v.STRETCH, v.COMPONENT)
    for column in table.of_kind(Kind.TEXT, Kind.NUMBER, Kind.DATE):
        if column in placed:
            continue
        if sought.rejections and is_rejected(column.header):
            yield Question(column, [text for text in _sizes(column, kept) if not _denies(text)])
        elif column.kind is Kind.NUMBER and sought.type and column.is_named(v.TYPE):
            if len(set(column.sample)) > 1:
                yield Question(column, list(_sizes(column, kept)))
        elif column.kind is Kind.TEXT and not column.is_named(*never) and is_few_valued(column):
            yield Question(column, _suspects(table, column, kept, sought))


def _denies(text: str) -> bool:
    """Whether a cell says no. Under "Duplicate ID", Mantis writes 0000000 for none."""
    return bool(v.NO.match(v.words(text))) or not text.strip("0")


def _sizes(column: RawColumn, kept: Mask) -> dict[str, int]:
    return {text: size for text, size in tally([column], kept).items() if not v.is_nothing(text)}


def _suspects(table: RawTable, column: RawColumn, kept: Mask, sought: _Sought) -> list[str]:
    """The values of one column that may mean other work, or a rejected report."""
    sizes = _sizes(column, kept)
    suspects = list(filter(is_rejected, sizes)) if sought.rejections else []
    if is_explained(column):
        # Beside a status, a remark that says "duplicate" decides nothing.
        return suspects if sought.status else []
    if sought.type:
        suspects += _other_work_among(column, sizes)
    # Every ticket has a type and a status, and a tracker has few of either.
    if len(column.distinct[0]) < 2 or column.is_free_text or sum(sizes.values()) <= 0.9 * kept.sum():
        return suspects
    looks_like_types = sought.type and len(sizes) <= _MOST_TYPES and not lists_only_faults(table)
    is_untranslated = (sought.type or sought.status) and _is_foreign(table, column)
    # A category usually holds components, so it takes both signs.
    signs_needed = 2 if column.is_named(v.CATEGORY) else 1
    if looks_like_types + is_untranslated >= signs_needed:
        suspects += unfamiliar(table, sizes)
    return suspects


def _is_foreign(table: RawTable, column: RawColumn) -> bool:
    """Whether the reader lacks the table's language, in which a type or a status could go unnoticed."""
    dates = table.of_kind(Kind.DATE)
    is_mixed = not column.header.isascii() and any(each.is_named(v.ENGLISH_DATE) for each in dates)
    return is_mixed or not any(each.is_named(v.CREATED, v.DETECTED, v.TIME) for each in dates)


def lists_only_faults(table: RawTable) -> bool:
    """Whether this is a log of defects, as a severity shows, or "Defect ID", or keys such as BUG-12."""
    keys = [column.sample[0] for column in table.columns if column.holds_keys]
    return bool(table.columns_named(v.SEVERITY_NAME, v.BUG)) or any(
        v.BUG.search(v.words(key)) for key in keys
    )


def _other_work_among(column: RawColumn, values: Iterable[str]) -> list[str]:
    """The values that name other work, if enough do. One part that is called "Support" makes no types."""
    works = {text: work_of(text) for text in values}
    if column.is_named(v.BUG):
        # Such as "Is bug?".
        works |= {text: Work.OTHER for text in works if v.NO.match(v.words(text))}
    if Work.BUG in works.values():
        return [text for text, work in works.items() if work in (None, Work.OTHER)]
    others = [text for text, work in works.items() if work is Work.OTHER]
    one_in = 3 if column.is_named(v.CATEGORY) else 2
    return others if one_in * len(others) >= len(works) else []


def unfamiliar(table: RawTable, texts: Iterable[str]) -> list[str]:
    """The values that mean nothing to the reader, unless they look like people, grades or platforms."""
    values = [value for value in texts if value]
    are_numbered = len(values) > 1 and len({re.sub(r"\d", "", value) for value in values}) == 1
    are_plain = 3 * sum(map(_is_code_or_platform, values)) >= len(values)
    if are_numbered or are_plain or _are_full_names(values) or are_people(table, values):
        return []
    return [value for value in values if state_of(value) is None and work_of(value) is None]


def _is_code_or_platform(value: str) -> bool:
    text = v.words(value)
    return bool(_CODE.fullmatch(value) or v.SEVERITY.search(text) or v.PLATFORM.search(text))


def _are_full_names(values: list[str]) -> bool:
    """Types may be in title case too, but they tend to share a word, or to have one that the reader knows."""
    if not all(_FULL_NAME.fullmatch(value) and value.istitle() and not work_of(value) for value in values):
        return False
    last_words = {value.split()[-1] for value in values}
    return 3 * len(last_words) > 2 * len(values)
