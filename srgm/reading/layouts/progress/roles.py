"""How a test sheet is known, and what each of its columns or results stands for."""

import re
from collections import defaultdict

import numpy as np

from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.layouts.progress.result_words import (
    MARKS,
    likely_result_columns,
    possible_result_columns,
    result_of,
    share_of_results,
    with_answers_as_results,
)
from srgm.reading.tables.table import RawColumn, RawTable, not_named
from srgm.reading.tables.traits import Rank, count_rank, names_a_time

Roles = defaultdict[str, list[RawColumn]]

# The first that fits decides: "Not run" also says "run", and 不合格 holds 合格.
_ROLES = {
    "hours": (v.TEST_HOURS,),
    "planned": (v.PLANNED,),
    "left": (v.TESTS_LEFT, v.STILL_OPEN),
    "blocked": (v.TESTS_BLOCKED,),
    "failed": (v.TESTS_FAILED,),
    "broken": (v.TESTS_BROKEN,),
    "passed": (v.TESTS_PASSED,),
    "run": (v.TESTS_RUN,),
    "vague": (v.TESTS, v.TESTS_DONE, v.AMOUNT, v.CUMULATIVE),
}
_OF_TESTS = (v.TESTS, v.TESTS_RUN, v.TESTS_PASSED, v.TESTS_LEFT)
_NAMES_OF_TEST = (v.TEST_KEY, v.TIME, v.IDENTIFIER, v.TITLE)
_RETEST = re.compile(r"re ?test|再テスト|再試験")


def is_test_sheet(table: RawTable, beside_tickets: bool = False) -> bool:
    """Whether it counts or lists tests. Beside tickets it may count faults too, or have only vague names."""
    roles, texts = roles_of(table.numeric), table.of_kind(Kind.TEXT, Kind.DATE)
    if len(roles) <= sum(c.is_named(v.TITLE, v.STATUS, v.TYPE, v.CREATED) for c in texts):
        return is_list_of_tests(table)
    signs = [*_OF_TESTS, v.TEST_HOURS]
    if "planned" in roles:
        signs.append(v.TESTS_DONE)
    is_sure = any(c.is_named(*signs) or _falls(c) for each in roles.values() for c in each)
    if beside_tickets:
        fits = is_sure or ("planned" in roles and max(map(count_rank, table.numeric)) <= Rank.AMOUNT)
    else:
        is_timed = "passed" in roles or table.dated
        fits = bool(is_sure and is_timed) and not any(_may_be_faults(c, roles) for c in table.numeric)
    return fits or is_list_of_tests(table)


def is_list_of_tests(table: RawTable) -> bool:
    """Whether its rows are tests. Tickets may pass and fail too, but only they get fixed or stay open."""
    if not holds_results(table):
        return False
    if _starts_with_test(table):
        return True
    if _has_closed_rows(table):
        return False
    if table.columns_named(v.TEST_KEY, v.TESTS, v.TESTS_RUN) or not any(
        c.is_named(v.CREATED) for c in table.dated
    ):
        return True
    has_ticks = any(set(column.sample) <= set(MARKS) for column in table.of_kind(Kind.TEXT))
    return not has_ticks and not any(v.STILL_OPEN.search(v.words(text)) for text in _statuses(table))


def may_list_tests(table: RawTable) -> bool:
    """Whether a sheet beside a list of tests could be another, though it would not pass for one alone."""
    columns = [
        c for c in likely_result_columns(table) if share_of_results(c) > 0.5 or not c.is_named(v.STATUS_WORD)
    ]
    is_of_faults = table.columns[0].is_named(v.FAULTS) or _has_closed_rows(table)
    is_telling = table.dated or any(share_of_results(column) > 0.5 for column in columns)
    return bool(columns and is_telling) and lists_results(table) and not is_of_faults


def _statuses(table: RawTable) -> set[str]:
    return {
        text
        for column in table.columns_named(v.STATUS)
        if column.filled.mean() > 0.7
        for text in column.sample
    }


def _has_closed_rows(table: RawTable) -> bool:
    return any(v.IS_CLOSED.fullmatch(v.words(text)) and not result_of(text) for text in _statuses(table))


def _may_be_faults(column: RawColumn, roles: Roles) -> bool:
    rank, role = count_rank(column), _role(column.words)
    if rank == Rank.AMOUNT:
        is_size = column.is_named(v.TOTAL) and is_level(column)
        return not (is_size or column.is_named(*_OF_TESTS) or {"passed", "failed"} <= set(roles))
    if rank > Rank.NONE:
        return not (role == "failed" and "passed" in roles)
    return not (role or column.is_named(v.IDENTIFIER, v.SHARE, v.DERIVED, v.EFFORT) or names_a_time(column))


def is_level(column: RawColumn) -> bool:
    return bool(np.mean(np.diff(column.numbers, prepend=0) != 0) < 0.4)


def roles_of(columns: list[RawColumn]) -> Roles:
    """The columns by role. Amounts per period come first, as formulas carry a total on into future rows."""
    roles: Roles = defaultdict(list)
    for column in sorted(columns, key=lambda c: (c.is_named(v.CUMULATIVE), c.is_named(v.STILL_OPEN))):
        is_other = column.is_named(v.SHARE, v.COVERAGE, v.IDENTIFIER) or "%" in "".join(column.sample)
        is_other |= column.is_named(v.FAULTS) and not column.is_named(v.TESTS_FAILED)
        is_plan = column.is_named(v.PLANNED) and not column.is_named(
            v.TEST_HOURS, v.TESTS_PASSED, v.TESTS_FAILED
        )
        if (role := _role(column.words)) and not is_other and (is_plan or not column.is_named(v.DERIVED)):
            roles[role].append(column)
    return roles


def roles_beside_faults(table: RawTable, used: set[str]) -> Roles:
    """The roles in a table of faults, where "Planned" counts only next to a column of tests."""
    spare = [c for c in table.numeric if c.name not in used and not c.is_named(v.TEST_HOURS)]
    sure = [table.columns.index(c) for c in spare if c.is_named(*_OF_TESTS) or _falls(c)]
    beside = [c for c in spare if any(abs(table.columns.index(c) - at) <= 1 for at in sure)]
    results = [c for c in spare if sure and c.is_named(v.TESTS_BLOCKED, v.TESTS_BROKEN) and c not in beside]
    roles = roles_of(beside + results)
    roles["left"] = [c for c in roles["left"] if c.is_named(*_OF_TESTS) or _falls(c)]
    roles["vague"] = [c for c in roles["vague"] if c.is_named(v.TESTS)]
    return roles


def holds_results(table: RawTable) -> bool:
    """Whether a column is plainly of test results. A log of faults may have results too, of its retests."""
    if table.columns[0].is_named(v.FAULTS) or (
        table.columns_named(v.SEVERITY_NAME) and not _starts_with_test(table)
    ):
        return False
    columns = not_named(likely_result_columns(with_answers_as_results(table)), v.CLOSING, _RETEST)
    of_first_runs = [
        column for column in columns if not all(map(_RETEST.search, map(v.words, column.sample)))
    ]
    least = 0 if _starts_with_test(table) else 0.3 if table.columns_named(v.TEST_KEY) else 0.7
    return any(share_of_results(column) > least for column in of_first_runs)


def lists_results(table: RawTable) -> bool:
    """Whether a test sheet has a row for each test, and not counts with a remark such as "OK" beside them."""
    if not likely_result_columns(table):
        return False
    roles = roles_of(table.numeric)
    if table.columns_named(v.TEST_KEY) and not roles["vague"]:
        return True
    counts_results = roles["passed"] or (roles["failed"] and (roles["run"] or roles["vague"]))
    counts_runs_alone = roles["run"] and not possible_result_columns(table)
    return not (counts_results or counts_runs_alone)


def date_of_run(table: RawTable) -> RawColumn | None:
    """The column that says when tests were run, rather than when they were planned, written or run again."""

    def unlikeliness(column: RawColumn) -> tuple[bool, ...]:
        is_other = column.is_named(v.DEADLINE, v.CREATED, _RETEST)
        # Build 2.1.3 is spelled as a date may be.
        is_other |= column.is_named(v.ORDINAL) and "date" not in column.words
        return is_other, not column.is_named(v.TESTS_RUN, v.PERIOD_END), column.is_named(v.UPDATED)

    return min(table.dated, key=unlikeliness, default=None)


def row_of_test_names(rows: list[list[str]]) -> int | None:
    """The first row, counted from 0, that names a column of results and one of tests, titles or dates."""
    for number, row in enumerate(rows):
        names = [v.words(text) for text in row if 0 < len(text) <= 30]
        of_results = [name for name in names if v.RESULT_NAME.search(name)]
        others = [name for name in names if name not in of_results]
        is_all_words = len(names) > 2 and not any(kind_of(text).is_value for text in row)
        if of_results and is_all_words and any(sign.search(it) for it in others for sign in _NAMES_OF_TEST):
            return number
    # A list with no title above it starts at once, whatever its other columns are called.
    starts_at_once = rows and all(rows[0]) and any(v.RESULT_NAME.search(v.words(text)) for text in rows[0])
    return 0 if starts_at_once else None


def _starts_with_test(table: RawTable) -> bool:
    return table.columns[0].is_named(v.TEST_KEY)


def _role(words: str) -> str:
    return next((role for role, says in _ROLES.items() if any(each.search(words) for each in says)), "")


def _falls(column: RawColumn) -> bool:
    """Whether a column is a bare "Remaining" that counts down."""
    falls, rises = np.sum(column.steps < 0), np.sum(column.steps > 0)
    return column.is_named(v.STILL_OPEN) and not column.is_named(v.FAULTS) and bool(falls > 4 * rises)
