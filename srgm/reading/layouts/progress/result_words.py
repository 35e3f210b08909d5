"""What the words for a test's result mean, and which columns of a list hold them."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from srgm.mapping import Meaning
from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.tables.table import RawColumn, RawTable, not_saying

MARKS = dict.fromkeys("○◯〇✓✔✅", "passed") | dict.fromkeys("×✕✗✘❌", "failed")
# A longer text is a remark, whatever words it holds.
LONGEST_RESULT = 40
_INITIALS = {"p": "Passed", "f": "Failed"}
_HEDGE = re.compile(r"[?？*]")


@lru_cache(4096)
def result_of(text: str) -> str | None:
    """One of RESULTS, or None for a word that is not known. "Partially passed" and "Pass?" are not."""
    words = v.words(text)
    if mark := MARKS.get(text.rstrip("\N{VARIATION SELECTOR-16}")):
        return mark
    if len(text) > LONGEST_RESULT:
        return None
    if v.TESTS_FAILED.search(words):
        return "failed"
    if v.TESTS_LEFT.search(words) or v.TESTS_BLOCKED.search(words) or v.RESULT_PENDING.match(words):
        return "not_run"
    return "passed" if v.RESULT_PASSED.match(words) and not _HEDGE.search(text) else None


def meaning_of(word: str) -> Meaning:
    """Propose a meaning for a result. A word that is not known is no pass, and may be no run either."""
    if result := result_of(word):
        return Meaning(word, result, "word")
    if v.TESTS_BROKEN.fullmatch(v.words(word)):
        return Meaning(word, "failed", "word", other="not_run")
    return Meaning(word, "failed", "none", other="not_run", unsure=True)


def saying_result(column: RawColumn, result: str) -> Mask:
    return column.where(lambda text: result_of(text) == result)


def share_of_results(column: RawColumn) -> float:
    """The share of a column's first filled cells that are known results."""
    return float(np.mean([not meaning_of(text).unsure for text in column.sample] or [False]))


def possible_result_columns(table: RawTable) -> list[RawColumn]:
    """The columns of mostly known results, and those named for results, the likeliest first."""
    found = []
    for column in not_saying(table.of_kind(Kind.TEXT), v.PLANNED, v.TEST_KEY, v.TITLE):
        has_verdict = (saying_result(column, "passed") | saying_result(column, "failed")).any()
        if has_verdict and (share_of_results(column) > 0.5 or column.says(v.RESULT_NAME)):
            found.append(column)
    return sorted(
        found, key=lambda it: (it.says(v.TEST_STEP), -round(share_of_results(it), 1), -it.filled.sum())
    )


def likely_result_columns(table: RawTable) -> list[RawColumn]:
    """Those that are read: one for each browser, say; or else the best named one, with any retests after it.

    If no word is known at all, a column that is named for results is still read, for the user to map.
    """
    possible = possible_result_columns(table)
    if not possible:
        named = not_saying(table.of_kind(Kind.TEXT), v.PLANNED)
        return [column for column in named if column.says(v.RESULT_NAME) and not column.is_free_text][:1]
    rounds = [column for column in possible if names_a_round(column.header)]
    configurations = [column for column in possible if column.says(v.CONFIGURATION)]
    named = [c for c in possible if c.says(v.RESULT_NAME) and c not in rounds + configurations]
    unnamed = [column for column in possible if column not in named + rounds]
    is_matrix = len(unnamed) > 1 and bool(configurations)
    chosen = rounds + (named[:1] + configurations if named and not is_matrix else unnamed)
    return [column for column in table.columns if column in chosen]


def names_a_round(text: str) -> bool:
    """As "Retest" and "Cycle 2" do."""
    return bool(v.ROUND.search(v.words(text)))


def contradicting(table: RawTable, chosen: list[RawColumn]) -> list[RawColumn]:
    """The other columns of results that have a failure in a row where the chosen ones have none."""
    has_failed = np.any([_failures(column) for column in chosen], axis=0)
    others = (column for column in possible_result_columns(table) if column not in chosen)
    return [column for column in others if (_failures(column) & ~has_failed).any()]


def _failures(column: RawColumn) -> Mask:
    """The rows that count as failed. A column that tells what happened may have any words for a pass."""
    if share_of_results(column) <= 0.5 or column.says(v.AMOUNT):
        return saying_result(column, "failed")
    return (column.kinds != Kind.BLANK) & column.where(lambda text: result_of(text) in ("failed", None))


def with_answers_as_results(table: RawTable) -> RawTable:
    """Spell out "Yes" and "No" or 1 and 0 under "Passed", and "P" and "F" under "Result"."""
    columns = []
    for column in table.columns:
        answers = {v.words(text) for text in column.sample}
        is_asked = column.says(v.RESULT_PASSED) and (column.kind is Kind.TEXT or table.saying(v.TEST_KEY))
        if is_asked and all(v.YES.match(it) or v.NO.match(it) or it == "1" for it in answers):
            column = column.rewritten(_answer_as_result)
        elif column.says(v.RESULT_NAME) and "p" in answers:
            column = column.rewritten(lambda text: _INITIALS.get(text.casefold(), text))
        columns.append(column)
    return replace(table, columns=tuple(columns))


def _answer_as_result(text: str) -> str:
    words = v.words(text)
    return "Passed" if v.YES.match(words) or words == "1" else "Failed" if v.NO.match(words) else text
