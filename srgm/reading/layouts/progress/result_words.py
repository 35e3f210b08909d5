"""What the words for a test's result mean, and which columns of a list hold them."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow as pa

from srgm.data.mapping import Meaning
from srgm.numerics.arrays import Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.tables.table import RawColumn, RawTable, not_named

MARKS = dict.fromkeys("○◯〇✓✔✅", "passed") | dict.fromkeys("×✕✗✘❌", "failed")
# A longer text is a remark, whatever words it holds.
LONGEST_RESULT = 40
_INITIALS = {"p": "Passed", "f": "Failed"}
# TestRail's API gives only these numbers.
_TESTRAIL = {"1": "Passed", "2": "Blocked", "3": "Untested", "4": "Retest", "5": "Failed"}
_FINAL = re.compile(r"\bfinal\b|最終")
_OF_THE_RUN = re.compile(rf"^(?:test )?run (?={v.RESULT_NAME.pattern})")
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
    # A reason may follow, as in "Blocked by PAY-7". In "Crashed, rest skipped" it does not come first.
    state = words.removeprefix("test ")
    if v.TESTS_LEFT.match(state) or v.TESTS_BLOCKED.match(state) or v.RESULT_PENDING.match(state):
        # "Blocked - crashes" may have been run, and failed.
        return None if v.TESTS_BROKEN.search(state) else "not_run"
    return "passed" if v.RESULT_PASSED.match(words) and not _HEDGE.search(text) else None


def meaning_of(word: str) -> Meaning:
    """Propose a meaning for a result. A word that is not known is no pass, and may be no run either."""
    if result := result_of(word):
        return Meaning(word, result, "word")
    if v.TESTS_BROKEN.fullmatch(v.words(word)):
        return Meaning(word, "failed", "word", other="not_run")
    return Meaning(word, "failed", "none", other="not_run", unsure=True)


def cells_with_result(column: RawColumn, result: str) -> Mask:
    return column.where(lambda text: result_of(text) == result)


def share_of_results(column: RawColumn) -> float:
    """The share of a column's first filled cells that are known results."""
    return float(np.mean([not meaning_of(text).unsure for text in column.sample] or [False]))


def possible_result_columns(table: RawTable) -> list[RawColumn]:
    """The columns of mostly known results, and those named for results, the likeliest first."""
    found = []
    for column in not_named(table.of_kind(Kind.TEXT), v.PLANNED, v.TEST_KEY, v.TITLE):
        has_verdict = (cells_with_result(column, "passed") | cells_with_result(column, "failed")).any()
        if has_verdict and (share_of_results(column) > 0.5 or column.is_named(v.RESULT_NAME)):
            found.append(column)
    return sorted(
        found, key=lambda it: (it.is_named(v.TEST_STEP), -round(share_of_results(it), 1), -it.filled.sum())
    )


def likely_result_columns(table: RawTable) -> list[RawColumn]:
    """Those that are read: one for each browser, say; or else the best named one, with any retests after it.

    If no word is known at all, a column that is named for results is still read, for the user to map.
    """
    possible = possible_result_columns(table)
    if not possible:
        named = not_named(table.of_kind(Kind.TEXT), v.PLANNED)
        return [column for column in named if column.is_named(v.RESULT_NAME) and not column.is_free_text][:1]
    rounds = [column for column in possible if names_a_round(column.header)]
    configurations = [column for column in possible if column.is_named(v.CONFIGURATION)]
    named = [c for c in possible if c.is_named(v.RESULT_NAME) and c not in rounds + configurations]
    unnamed = [column for column in possible if column not in named + rounds]
    is_matrix = len(unnamed) > 1 and bool(configurations)
    chosen = rounds + (named[:1] + configurations if named and not is_matrix else unnamed)
    if configurations:
        chosen += filter(_is_not_begun, table.columns_named(v.CONFIGURATION))
    return sorted((column for column in table.columns if column in chosen), key=_lateness)


def _is_not_begun(column: RawColumn) -> bool:
    return all(result_of(text) == "not_run" for text in column.sample)


def _lateness(column: RawColumn) -> tuple[bool, bool, list[int]]:
    """Retests follow the first result, numbered rounds go by their numbers, and a final result is last."""
    is_round = names_a_round(column.header)
    numbers = [int(word) for word in column.words.split() if word.isdecimal() and is_round]
    return bool(_FINAL.search(column.words)), is_round, numbers


def names_a_round(text: str) -> bool:
    """As "Retest" and "Run 2" do, and "Run status" does not."""
    return bool(v.ROUND.search(_OF_THE_RUN.sub("", v.words(text))))


def contradicting(table: RawTable, chosen: list[RawColumn]) -> list[RawColumn]:
    """The other columns of results that have a failure in a row where the chosen ones have none."""
    has_failed = np.any([_failures(column) for column in chosen], axis=0)
    others = (column for column in possible_result_columns(table) if column not in chosen)
    return [column for column in others if (_failures(column) & ~has_failed).any()]


def _failures(column: RawColumn) -> Mask:
    """The rows that count as failed. A column that tells what happened may have any words for a pass."""
    if share_of_results(column) <= 0.5 or column.is_named(v.AMOUNT):
        return cells_with_result(column, "failed")
    return (column.kinds != Kind.BLANK) & column.where(lambda text: result_of(text) in ("failed", None))


def with_answers_as_results(table: RawTable) -> RawTable:
    """Spell out the codes under "Result", and make one column of the ticks under "Pass" and "Fail"."""
    columns = [_spelled_out(column, table) for column in table.columns]
    has_names = bool(table.columns_named(v.TEST_KEY))
    asked = [
        column for column in columns if _holds_answers(column) and (has_names or column.kind is Kind.TEXT)
    ]
    if any(_asked_result(column) != "not_run" for column in asked):
        columns[columns.index(asked[0])] = _as_one_column(asked)
    elif columns == list(table.columns):
        return table
    return replace(table, columns=tuple(column for column in columns if column not in asked[1:]))


def _spelled_out(column: RawColumn, table: RawTable) -> RawColumn:
    """A list's numeric codes become words, so that the user can say what each means."""
    if not column.is_named(v.RESULT_NAME):
        return column
    if "p" in map(str.casefold, column.sample):
        return column.rewritten(lambda text: _INITIALS.get(text.casefold(), text))
    if (
        column.kind is not Kind.NUMBER
        or not table.columns_named(v.TEST_KEY)
        or possible_result_columns(table)
    ):
        return column
    known = _TESTRAIL if column.name == "status_id" else {}
    return column.rewritten(lambda text: known.get(text, text and f"Code {text}"))


def _asked_result(column: RawColumn) -> str | None:
    """Give the result that a column is named after. In a name, as in "Passed?", a question is no hedge."""
    return result_of(column.header.rstrip("?？"))


def _holds_answers(column: RawColumn) -> bool:
    """Whether it is named after a result, and says of each row whether it has that."""
    is_named = _asked_result(column) and not column.is_named(v.RESULT_NAME) and column.sample
    return bool(is_named) and all(_answer(text) is not None for text in column.sample)


def _answer(text: str) -> bool | None:
    words = v.words(text)
    if v.YES.match(words) or words in ("1", "x") or MARKS.get(text) == "passed":
        return True
    return False if v.NO.match(words) or text in MARKS else None


def _as_one_column(asked: list[RawColumn]) -> RawColumn:
    """Each row's ticked result, the worst if it has several. Under a lone column, "No" is the opposite."""
    results = np.full(len(asked[0].source), "", dtype=object)
    for column in sorted(asked, key=lambda it: ("passed", "not_run", "failed").index(_asked_result(it))):
        word = "Passed" if _asked_result(column) == "passed" else column.header
        opposite = "Failed" if word == "Passed" else "Passed"
        for code, text in enumerate(column.distinct[0]):
            spelled = {True: word, False: opposite if len(asked) == 1 else "", None: text}[_answer(text)]
            if spelled:
                results[column.rows[column.codes == code]] = spelled
    source = pa.chunked_array([results], pa.string())
    return replace(asked[0], header="Result", source=source)
