"""Columns that count results, as words of the mapping. Together they make up the tests run."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from srgm.data.mapping import Meaning
from srgm.data.progress import NO_RESULT, Results, per_period
from srgm.numerics.arrays import Array
from srgm.reading.cells import vocabulary as v
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.progress.result_words import names_a_round, possible_result_columns, result_of
from srgm.reading.layouts.progress.roles import roles_of
from srgm.reading.tables.table import RawColumn, RawTable, not_named
from srgm.reading.tables.traits import count_rank, names_a_time, other_words
from srgm.reading.tables.values import read_numbers

_NOT_PASSED = Meaning("(run, but not passed)", "failed", "word")
_NEITHER = Meaning("(neither passed nor failed)", "failed", "none", other="not_run")
_NOT_FAILED = Meaning("(run, and not failed)", "passed", "word")
_MOST_RESULTS = 20
_SUMMED = ("run", "passed", "failed")
_ROLE_WORDS = (v.TESTS, v.TESTS_RUN, v.TESTS_FAILED, v.TESTS_PASSED)
_SOMETHING_ELSE = (
    v.IDENTIFIER,
    v.EFFORT,
    v.LENGTH,
    v.NOT_FOUND,
    v.PERSON,
    v.STRETCH,
    v.TESTS_RUN,
    v.TESTS_DONE,
)


def may_count_results(column: RawColumn) -> bool:
    """Whether a further column of numbers could be tests with some result. Any unexplained one could."""
    is_derived = column.is_named(v.SHARE, v.DERIVED, v.COVERAGE, v.CUMULATIVE, v.TOTAL)
    if is_derived or not column.is_whole or "%" in "".join(column.sample):
        return False
    if column.is_named(v.TESTS_BROKEN, v.TESTS_PASSED) or result_of(column.header):
        return True
    return not (
        column.is_named(*_SOMETHING_ELSE) or count_rank(column) or names_a_time(column) or column.numbers_rows
    )


def with_results_as_columns(table: RawTable) -> RawTable:
    """Turn rows such as "2 November, Failed, 7" into a column of counts for each result."""
    # With more numbers in a row, its result is that of a whole build.
    counts = table.numeric
    if (
        len(counts) != 1
        or not counts[0].is_named(v.AMOUNT, v.TESTS)
        or table.columns_named(v.TEST_KEY, v.IDENTIFIER, v.TITLE)
    ):
        return table
    results = possible_result_columns(table)
    if len(results) != 1 or not 1 < len(results[0].distinct[0]) <= _MOST_RESULTS:
        return table
    columns = [column for column in table.columns if column not in (*counts, *results)]
    amounts = np.array(counts[0].cells.to_pylist(), dtype=object)
    for code, word in enumerate(results[0].distinct[0]):
        texts = np.full(len(counts[0].source), "", dtype=object)
        texts[table.rows] = np.where(results[0].codes == code, amounts, "0")
        source = pa.chunked_array([texts], pa.string())
        columns.append(replace(counts[0], name=word or "(blank)", header=word or "(blank)", source=source))
    return replace(table, columns=tuple(columns))


def with_parts_added(table: RawTable, decisions: Decisions) -> RawTable:
    """With one column for each role where the sheet has them part by part: "Web run", "App run" and so on."""
    if any(value for name, value in vars(decisions.options).items() if name.endswith("_column")):
        return table
    roles = roles_of(not_named(table.numeric, v.CUMULATIVE, v.PER_PERIOD, v.TOTAL))
    by_part = {
        role: {other_words(c, *_ROLE_WORDS): c for c in roles[role]} for role in _SUMMED if roles[role]
    }
    parts = [set(each) for each in by_part.values()]
    if len(parts) < 2 or len(parts[0]) < 2 or any(each != parts[0] for each in parts):
        return table
    # A bare column is the whole, and retests are no part of it.
    if not all(parts[0]) or any(map(names_a_round, parts[0])):
        return table
    columns = list(table.columns)
    for first, *rest in (list(each.values()) for each in by_part.values()):
        values = np.array([read_numbers(table, column, decisions) for column in (first, *rest)])
        texts = np.full(len(first.source), "", dtype=object)
        is_filled = ~np.isnan(values).all(axis=0)
        texts[first.rows[is_filled]] = [f"{total:.0f}" for total in np.nansum(values, axis=0)[is_filled]]
        name = " + ".join(column.name for column in (first, *rest))
        columns[columns.index(first)] = replace(
            first, name=name, source=pa.chunked_array([texts], pa.string())
        )
        columns = [column for column in columns if column not in rest]
    return replace(table, columns=tuple(columns))


class Breakdown:
    """The tests run, parted among the columns of results. All amounts are running totals.

    The sheet's own count of the tests run stands, except that what was blocked or skipped comes out of it,
    and what broke goes in. `is_executed` says that it is named so, and not only "Tests" or "Total".
    """

    def __init__(self, run: Array | None, is_executed: bool) -> None:
        self.parts: dict[Meaning, Array] = {}
        # The tests run that no column has claimed yet.
        self.unclaimed, self.is_executed = run, is_executed
        self.has_passed = self.has_failed = False

    def add_passed(self, column: RawColumn, totals: Array) -> None:
        self.has_passed = True
        self._claim(Meaning(column.name, "passed", "word"), totals)

    def add_failed(self, column: RawColumn, totals: Array) -> None:
        """Failures beyond the tests run are those that passed a retest."""
        self.has_failed = True
        if self.unclaimed is not None and totals[-1] and not self.unclaimed.any():
            # Unless every one passed its retest at once, the sheet counts only passes as run.
            self.parts[Meaning(column.name, "left_out", "none", other="failed", unsure=True)] = totals
        else:
            self._claim(Meaning(column.name, "failed", "word"), self._that_fit(totals))

    def add_other(self, column: RawColumn, totals: Array) -> None:
        if result_of(column.header) == "not_run":
            self._add_not_run(column, totals)
            return
        is_result = column.is_named(v.TESTS_BROKEN, v.TESTS_FAILED, v.TESTS_PASSED)
        fits = self.unclaimed is not None and self.unclaimed[-1] >= totals[-1]
        if is_result and (fits or self.unclaimed is None):
            self._claim(Meaning(column.name, "failed", "word", other="not_run"), totals)
        elif fits and self.has_passed and self.has_failed:
            self._claim(Meaning(column.name, "failed", "none", other="not_run", unsure=True), totals)
        elif is_result or self.unclaimed is None or not self.has_passed:
            self.parts[Meaning(column.name, "left_out", "none", other="failed", unsure=True)] = totals

    def _add_not_run(self, column: RawColumn, totals: Array) -> None:
        meaning = Meaning(column.name, "not_run", "word")
        if self.unclaimed is None or not self.unclaimed[-1]:
            self.parts[meaning] = totals
            return
        if self.is_executed and not self.has_failed:
            # They may stand beside the tests run, in which case none of those is blocked.
            meaning = replace(meaning, state="failed", basis="none", other="not_run")
        elif self.is_executed:
            meaning = replace(meaning, other="failed")
        self._claim(meaning, self._that_fit(totals))

    def _that_fit(self, totals: Array) -> Array:
        return totals if self.unclaimed is None else np.minimum(totals, self.unclaimed)

    def _claim(self, meaning: Meaning, totals: Array) -> None:
        self.parts[meaning] = totals
        if self.unclaimed is not None:
            self.unclaimed = np.maximum(self.unclaimed - totals, 0)

    def _meaning_of_rest(self) -> Meaning:
        """Say what the unclaimed tests are. Beside both passes and failures, they may not have run at all."""
        if self.has_passed:
            return _NEITHER if self.has_failed else _NOT_PASSED
        return _NOT_FAILED if self.has_failed else NO_RESULT

    def results(self, is_repeated: bool) -> Results:
        parts = dict(self.parts)
        if self.unclaimed is not None and self.unclaimed.any():
            parts[self._meaning_of_rest()] = self.unclaimed
        sizes = tuple(float(totals[-1]) for totals in parts.values())
        amounts = tuple(map(per_period, parts.values()))
        return Results("repeated" if is_repeated else "counts", tuple(parts), sizes, amounts)
