"""How a test sheet is known, and what each of its columns or results stands for."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.traits import Rank, count_rank, names_a_time

Roles = defaultdict[str, list[RawColumn]]

# The first that fits decides: "Not run" also says "run", and 不合格 holds 合格.
_ROLES = {
    "hours": (v.TEST_HOURS,),
    "planned": (v.PLANNED,),
    "left": (v.TESTS_LEFT, v.STILL_OPEN),
    "blocked": (v.TESTS_BLOCKED,),
    "failed": (v.TESTS_FAILED,),
    "passed": (v.TESTS_PASSED,),
    "run": (v.TESTS_RUN,),
    "vague": (v.TESTS, v.TESTS_DONE, v.AMOUNT, v.CUMULATIVE),
}
_OF_TESTS = (v.TESTS, v.TESTS_RUN, v.TESTS_PASSED, v.TESTS_LEFT)
_RETEST = re.compile(r"re ?test|再テスト|再試験")
_MARKS = dict.fromkeys("○◯〇✓✔", "passed") | dict.fromkeys("×✕✗", "failed")


def is_test_sheet(table: RawTable, beside_tickets: bool = False) -> bool:
    """Beside tickets it may count faults too, or else have names as vague as "Plan" and "Actual"."""
    roles, texts = roles_of(table.numeric), table.of_kind(Kind.TEXT, Kind.DATE)
    if len(roles) <= sum(c.says(v.TITLE, v.STATUS, v.TYPE, v.CREATED) for c in texts):
        return _lists_runs(table)
    signs = (*_OF_TESTS, v.TEST_HOURS, *[v.TESTS_DONE] * ("planned" in roles))
    is_sure = any(c.says(*signs) or _falls(c) for each in roles.values() for c in each)
    if beside_tickets:
        fits = is_sure or ("planned" in roles and max(map(count_rank, table.numeric)) <= Rank.AMOUNT)
    else:
        is_timed = "passed" in roles or table.dated
        fits = bool(is_sure and is_timed) and not any(_may_be_faults(c, roles) for c in table.numeric)
    return fits or _lists_runs(table)


def _lists_runs(table: RawTable) -> bool:
    """Tickets may pass and fail too, or have a column of ticks. But only they get fixed or stay open."""
    if results_in(table) is None:
        return False
    if table.columns[0].says(v.TEST_KEY):
        return True
    filled = [column for column in table.saying(v.STATUS) if column.filled.mean() > 0.7]
    statuses = {text for column in filled for text in column.sample}
    if any(v.IS_CLOSED.fullmatch(v.words(text)) and not _result(text) for text in statuses):
        return False
    if table.saying(v.TEST_KEY, v.TESTS, v.TESTS_RUN) or not any(c.says(v.CREATED) for c in table.dated):
        return True
    has_ticks = any(set(column.sample) <= set(_MARKS) for column in table.of_kind(Kind.TEXT))
    return not has_ticks and not any(v.STILL_OPEN.search(v.words(text)) for text in statuses)


def _may_be_faults(column: RawColumn, roles: Roles) -> bool:
    rank, role = count_rank(column), _role(column.words)
    if rank == Rank.AMOUNT:
        is_size = column.says(v.TOTAL) and is_level(column)
        return not (is_size or column.says(*_OF_TESTS) or {"passed", "failed"} <= set(roles))
    if rank > Rank.NONE:
        return not (role == "failed" and "passed" in roles)
    return not (role or column.says(v.IDENTIFIER, v.SHARE, v.DERIVED, v.EFFORT) or names_a_time(column))


def is_level(column: RawColumn) -> bool:
    return bool(np.mean(np.diff(column.numbers, prepend=0) != 0) < 0.4)


def roles_of(columns: list[RawColumn]) -> Roles:
    """Formulas carry a running total on into future rows, so amounts per period come first."""
    roles: Roles = defaultdict(list)
    for column in sorted(columns, key=lambda c: (c.says(v.CUMULATIVE), c.says(v.STILL_OPEN))):
        is_other = column.says(v.SHARE, v.COVERAGE, v.IDENTIFIER) or "%" in "".join(column.sample)
        is_other |= column.says(v.FAULTS) and not column.says(v.TESTS_FAILED)
        is_plan = column.says(v.PLANNED) and not column.says(v.TEST_HOURS, v.TESTS_PASSED, v.TESTS_FAILED)
        if (role := _role(column.words)) and not is_other and (is_plan or not column.says(v.DERIVED)):
            roles[role].append(column)
    return roles


def roles_beside_faults(table: RawTable, used: set[str]) -> Roles:
    """Here "Planned" may be of faults, so such a name counts only next to one that is surely of tests."""
    spare = [c for c in table.numeric if c.name not in used and not c.says(v.TEST_HOURS)]
    sure = [table.columns.index(c) for c in spare if c.says(*_OF_TESTS) or _falls(c)]
    roles = roles_of([c for c in spare if any(abs(table.columns.index(c) - at) <= 1 for at in sure)])
    roles["left"] = [c for c in roles["left"] if c.says(*_OF_TESTS) or _falls(c)]
    roles["vague"] = [c for c in roles["vague"] if c.says(v.TESTS)]
    return roles


def results_in(table: RawTable) -> NDArray[np.str_] | None:
    """Each row's role, in a list of test runs. A log of faults may have results too, of its retests."""
    if table.columns[0].says(v.FAULTS) or table.saying(v.SEVERITY_NAME):
        return None
    for column in table.of_kind(Kind.TEXT):
        told = [_result(text) for text in column.sample]
        if sum(map(bool, told)) > 0.7 * len(told) and not column.says(v.CLOSING, _RETEST):
            results = np.array([_result(text) for text in column.distinct[0]])[column.codes]
            if np.any(results == "passed"):
                return results
    return None


def _result(text: str) -> str:
    words = v.words(text)
    return _MARKS.get(text) or (_role(words) if len(text) < 20 and not _RETEST.search(words) else "")


def _role(words: str) -> str:
    return next((role for role, says in _ROLES.items() if any(each.search(words) for each in says)), "")


def _falls(column: RawColumn) -> bool:
    """A bare "Remaining" that counts down."""
    falls, rises = np.sum(column.steps < 0), np.sum(column.steps > 0)
    return column.says(v.STILL_OPEN) and not column.says(v.FAULTS) and bool(falls > 4 * rises)
