"""A sheet whose rows count the tests planned, run and passed, to its numbers by period."""

from dataclasses import replace

import numpy as np

from srgm.data.progress import OtherReading, Progress, Results, per_period
from srgm.messages import say
from srgm.numerics.arrays import Array
from srgm.reading.cells import vocabulary as v
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import column_for
from srgm.reading.layouts.progress.result_counts import Breakdown, may_count_results
from srgm.reading.layouts.progress.roles import Roles, is_level
from srgm.reading.layouts.progress.series import Axis, Series
from srgm.reading.options import ReadOptions
from srgm.reading.tables.table import RawColumn, RawTable, names

# From one run of a suite to the next, its size changes by no more than the first share, or seldom the second.
_STEADY, _NEARLY_STEADY = 0.02, 0.1
_MANY_RUNS = 10
# People do not run so many tests every day with hardly any scatter.
_LARGE_SUITE = 50


def progress_of_counts(table: RawTable, roles: Roles, axis: Axis, decisions: Decisions) -> Progress:
    """Of a test sheet of its own, whose rows may be whole runs of one suite, as a nightly build's are."""
    columns = _columns(table, roles, decisions)
    spare = [c for c in table.numeric if c not in columns.values() and c not in roles["left"]]
    further = list(filter(may_count_results, spare))

    def read(is_repeated: bool, decisions: Decisions) -> Progress:
        return _Sheet(table, columns, further, axis, decisions, is_repeated).progress()

    given = decisions.options.tests_repeated
    latest = _series(table, columns, axis, decisions, only_latest=True)
    readings = _repeated_or_not(latest, decisions.options) if given is None else [given]
    if readings != [False] or given is not None:
        decisions.offer("tests_repeated", readings[0])
    progress = read(readings[0], decisions)
    others = [
        OtherReading("tests_repeated", readings[0], it, read(it, decisions.trial())) for it in readings[1:]
    ]
    return progress.with_others(others)


def progress_beside_faults(table: RawTable, roles: Roles, axis: Axis, decisions: Decisions) -> Progress:
    """Of some columns in a table of faults, where an unknown column is no result."""
    columns = _columns(table, roles, decisions)
    further = [c for role in ("passed", "failed", "blocked", "broken") for c in roles[role]]
    further = [column for column in further if column not in columns.values() and may_count_results(column)]
    return _Sheet(table, columns, further, axis, decisions, bool(decisions.options.tests_repeated)).progress()


def _columns(table: RawTable, roles: Roles, decisions: Decisions) -> dict[str, RawColumn]:
    """By role. A vague name is the size of the plan if it seldom changes and others count the tests run."""
    is_counted = roles["run"] or roles["left"] or roles["passed"]
    level = [c for c in roles["vague"] if is_counted and is_level(c)]
    roles["whole"] = [c for c in level if c.is_named(v.TOTAL) or roles["run"] or roles["left"]]
    roles["run"] += [c for c in roles["vague"] if c not in roles["whole"]]
    # "Passed" goes before "Partially passed".
    roles["passed"].sort(
        key=lambda column: (column.is_named(v.CUMULATIVE), not column.is_named(v.RESULT_PASSED))
    )
    columns = {role: next(iter(roles[role]), None) for role in ("whole", "failed", "hours")}
    for role in ("planned", "run", "passed", "left"):
        columns[role] = column_for(f"tests_{role}_column", table, roles[role], table.numeric, decisions)
    return {role: column for role, column in columns.items() if column}


def _repeated_or_not(series: dict[str, Series], options: ReadOptions) -> list[bool]:
    """Whether each row is a run of the same tests: the likelier answer, and then the other if it is open."""
    results = [series[role] for role in ("passed", "failed") if role in series]
    counted = [series["run"]] if "run" in series else results
    if not results or options.tests_cumulative is not None or counted[0].is_running():
        return [False]
    sizes = np.sum([each.levels for each in counted], axis=0)[counted[0].is_known]
    usual = np.median(sizes)
    if len(sizes) < 2 or not usual:
        return [False]
    if "whole" in series:
        # Added up, the rows would be far more than the plan, since each is most of it.
        whole = series["whole"].known[-1]
        return [bool(len(sizes) > 2 and sizes.sum() > 1.5 * whole and usual > whole / 2)]
    plans = [series[role].known[0] for role in ("left", "planned") if role in series]
    if max([options.planned_tests or 0, *plans]) > 2 * usual:
        return [False]
    return _by_steadiness(sizes, "planned" in series, counted[0].column.is_named(v.TESTS_RUN))


def _by_steadiness(sizes: Array, is_scheduled: bool, is_executed: bool) -> list[bool]:
    """As `_repeated_or_not`, from how little the rows differ in size. "Executed" speaks of a team's day."""
    usual = np.median(sizes)
    change = np.median(np.abs(np.diff(sizes))) / usual
    is_large = usual >= _LARGE_SUITE
    may_be_nightly = is_large and not is_scheduled and len(sizes) >= _MANY_RUNS and change <= _NEARLY_STEADY
    is_steady = change <= _STEADY and (is_large or not is_scheduled)
    if not (is_steady or may_be_nightly):
        return [False]
    is_likely = bool(is_large and is_steady) and not (is_scheduled or is_executed)
    return [is_likely, not is_likely]


def _series(
    table: RawTable, columns: dict[str, RawColumn], axis: Axis, decisions: Decisions, only_latest: bool
) -> dict[str, Series]:
    """By role, for the columns that are not empty."""
    series = {role: Series(table, column, axis, decisions, only_latest) for role, column in columns.items()}
    return {role: each for role, each in series.items() if each.size}


class _Sheet:
    def __init__(
        self,
        table: RawTable,
        columns: dict[str, RawColumn],
        further: list[RawColumn],
        axis: Axis,
        decisions: Decisions,
        is_repeated: bool,
    ) -> None:
        self.axis, self.decisions, self.is_repeated = axis, decisions, is_repeated
        self.series = _series(table, columns, axis, decisions, only_latest=is_repeated)
        self.further = [Series(table, column, axis, decisions, is_repeated) for column in further]
        roles = (role for role in ("run", "passed", "left", "hours") if role in self.series)
        if (role := next(roles, None)) is None:
            raise ReadError(say("tests_none_run"))
        self.main = self.series[role]
        self.given = is_repeated or decisions.options.tests_cumulative
        self.is_running = self._guess_running() if self.given is None else self.given

    def progress(self) -> Progress:
        series, decisions, size = self.series, self.decisions, self.main.size
        run = self._stated_run()
        results = self._results(run)
        if results:
            run = results.run_and_passed()[0]
        elif run is None:
            run = self._totals(series["passed"]) if "passed" in series else np.zeros(0)
        run = np.maximum.accumulate(run)
        planned, total = self._plan(run)
        if total and "left" in series and series.keys().isdisjoint(("run", "passed")) and not results:
            # The first row's tests are known only from the size of the plan.
            run = run + max(total - series["left"].known[-1] - run[-1], 0)
        hours = self._own_totals(series["hours"]) if "hours" in series else np.zeros(0)
        if self.is_repeated:
            decisions.note(say("tests_repeated"))
            total = max(total or 0, sum(results.sizes) if results else 0) or None
        else:
            decisions.offer("tests_cumulative", self.is_running)
        decisions.note(say("tests_columns", columns=names(each.column for each in series.values())))
        progress = Progress(
            self.axis.start,
            tuple(self.axis.lengths.tolist()),
            run=per_period(run),
            hours=per_period(np.maximum.accumulate(hours[:size])),
            planned=per_period(planned),
            total=total,
            results=results,
        )
        # To run the same tests again is no measure of how much has been tested.
        return replace(progress.mapped(), is_effort=not self.is_repeated)

    def _guess_running(self) -> bool:
        """Whether they are running totals. A rise from a high start may be a team getting up to speed."""
        main, planned = self.main, self.series.get("planned")
        is_named = main.column.is_named(v.CUMULATIVE, v.PER_PERIOD)
        if is_named or not main.is_running() or main.known[0] <= 3 * np.diff(main.known).max():
            return main.is_running()
        is_running = not planned or planned.is_running() or planned.size <= main.size
        kind = "tests_taken_as_running" if is_running else "tests_taken_per_period"
        answers = {
            "They are running totals": {"tests_cumulative": True},
            "They are amounts per period": {"tests_cumulative": False},
        }
        self.decisions.doubt(say(kind, column=main.column.name), answers)
        return is_running

    def _totals(self, each: Series) -> Array:
        """A column's running total. The columns of one sheet are kept alike, unless their names differ."""
        has_own_heading = self.given is None and self.main.column.is_named(v.CUMULATIVE, v.PER_PERIOD)
        return each.totals(each.is_running(None if has_own_heading else self.is_running))[: self.main.size]

    def _own_totals(self, each: Series) -> Array:
        """As `_totals`, for a column that never falls in a running total, so that its own shape can tell."""
        if self.given is None and len(each.known) > 5 and not each.is_running():
            return each.totals(False)[: self.main.size]
        return self._totals(each)

    def _passed(self, run: Array | None) -> Array:
        """Passes are added up by their own shape only if there are tests enough: a snapshot's may fall."""
        added = self._own_totals(self.series["passed"])
        return self._totals(self.series["passed"]) if run is not None and added[-1] > run[-1] else added

    def _stated_run(self) -> Array | None:
        """The tests run by their own column, or by the fall in those left. None if the results must tell."""
        series = self.series
        if "run" in series:
            run = self._totals(series["run"])
            return run if self.is_repeated else np.maximum.accumulate(run)
        if "left" not in series or series.keys() >= {"passed", "failed"}:
            return None
        # Tests that are added to the plan raise what is left, and undo no run.
        falls = np.maximum(np.diff(series["left"].counted_down(), prepend=0), 0)
        run = np.cumsum(falls)[: self.main.size]
        return run + max(self._passed(None)[0] - run[0], 0) if "passed" in series else run

    def _results(self, run: Array | None) -> Results | None:
        """None unless there are two of the tests run, passed and failed, or some tests run may be blocked."""
        passed, failed, left = map(self.series.get, ("passed", "failed", "left"))
        blocked = [it for it in self.further if it.column.is_named(v.TESTS_BLOCKED) and it.values.any()]
        are_results_known = sum(each is not None for each in (run, passed, failed)) >= 2
        if not (are_results_known or (blocked and "run" in self.series)):
            return None
        further = self.further if are_results_known else blocked
        is_total = "run" in self.series and not self.main.column.is_named(v.TESTS_RUN, v.TESTS_DONE)
        breakdown = Breakdown(run, is_executed=not is_total)
        if passed:
            totals = self._passed(run)
            self._check_passed(passed, totals, run)
            breakdown.add_passed(passed.column, totals)
        if failed:
            breakdown.add_failed(failed.column, self._totals(failed))
        # "Total" may take in the tests that are left, as "Executed" does not.
        for each in [*further, left] if left and is_total and are_results_known else further:
            if each.values.any():
                breakdown.add_other(each.column, self._totals(each))
        return breakdown.results(self.is_repeated)

    def _check_passed(self, series: Series, passed: Array, run: Array | None) -> None:
        """Refuse a sheet that passes more tests than it runs.

        One period may pass more than it runs, by its retests. The totals cannot.
        """
        if run is None:
            return
        in_all, in_one = passed > run + 1e-6, np.diff(passed - run, prepend=0) > 1e-6
        period = np.argmax(in_all if in_all.any() else in_one)
        cell = series.column.cell(np.argmax(self.axis.of_row == period))
        if in_all.any():
            raise ReadError(say("tests_more_passed", cell=cell, passed=passed[period], run=run[period]))
        if in_one.any() and not self.is_running:
            self.decisions.doubt(say("tests_more_passed_once", cell=cell))

    def _plan(self, run: Array) -> tuple[Array, float | None]:
        """The running total of the tests scheduled, and the number of tests in the plan."""
        if not len(run):
            return np.zeros(0), None
        planned, whole, left = map(self.series.get, ("planned", "whole", "left"))
        schedule, sizes = np.zeros(0), []
        if planned and (self.is_repeated or _is_size_of_plan(planned, run)):
            sizes.append(planned.known[-1])
        elif planned:
            schedule = _schedule(planned, run)[: planned.size]
        if whole:
            sizes.append(whole.known[-1])
        if left:
            sizes.append(self._size_from_left(run + left.totals(True)[: len(run)]))
        if planned and len(schedule):
            sizes.append(max(schedule[-1], planned.known[0]))
        return schedule, next((float(size) for size in sizes if size > 0), None)

    def _size_from_left(self, run_and_left: Array) -> float:
        """The plan's size. Other tests, such as the blocked, add to it if they keep the sum level."""
        others = [each for each in self.further if not each.column.is_named(v.TESTS_BROKEN)]
        for totals in (lambda each: each.totals(True)[: self.main.size], self._totals):
            if not np.ptp(size := run_and_left + sum(map(totals, others))):
                return size[-1]
        return run_and_left[-1]


def _is_size_of_plan(planned: Series, run: Array) -> bool:
    """A level number is the plan's size if the tests run fit its share of a row better than all of it."""
    first, last = planned.known[[0, -1]]
    share = first / max(len(planned.known) ** 0.5, 2.5)
    return bool(0 < np.diff(run, prepend=0).max() < share and 2 * first > last >= 0.9 * max(run[-1], first))


def _schedule(planned: Series, run: Array) -> Array:
    """The running total of the tests scheduled, from amounts, their running total, or a countdown."""
    first, last = planned.known[[0, -1]]
    if np.all(np.diff(planned.known) <= 0) and (
        planned.column.is_named(v.STILL_OPEN) or first > run[-1] > last
    ):
        return planned.counted_down()
    # A plan may rise steadily too, so the reading that is nearer to the tests run decides.
    nearer = min(False, True, key=lambda is_running: abs(planned.totals(is_running)[len(run) - 1] - run[-1]))
    return np.maximum.accumulate(planned.totals(planned.is_running(nearer and planned.is_running())))
