"""A test sheet's rows to its numbers by period. A bad sheet costs only a doubt."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, Indices
from srgm.progress import Progress
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.date_spelling import time_of_day
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import column_for
from srgm.reading.layouts.counts.breakdown import carried
from srgm.reading.layouts.periods import Dated, inside_window
from srgm.reading.layouts.progress.roles import Roles, is_level, results_in, roles_beside_faults, roles_of
from srgm.reading.options import ReadOptions
from srgm.reading.tables.table import RawColumn, RawTable, names
from srgm.reading.tables.trimming import data_rows
from srgm.reading.tables.values import read_days, read_numbers


class Axis(NamedTuple):
    start: date | float
    lengths: Array
    of_row: Indices


def options_for_tests(options: ReadOptions) -> ReadOptions:
    """The others are about the file of faults."""
    own = ("tests_", "date_order", "decimal")
    return ReadOptions(**{name: value for name, value in vars(options).items() if name.startswith(own)})


def take_test_sheet(table: RawTable, place: str, decisions: Decisions) -> None:
    """The first that is met stands, and one that the user names is met first."""
    if decisions.has_test_sheet:
        return
    trial, decisions.has_test_sheet = Decisions(options_for_tests(decisions.options)), True
    try:
        decisions.progress = _of_sheet(table, trial)
    except Refusal as error:
        trial.doubt(say("tests_unread", cause=str(error)))
    decisions.notes += [f"In {place}: {note}" for note in trial.notes]
    decisions.doubts += trial.doubts
    decisions.choices |= {name: each for name, each in trial.choices.items() if name.startswith("tests_")}


def take_test_columns(
    table: RawTable, used: set[str], axis: Callable[[], Axis], decisions: Decisions
) -> None:
    """Of a table of counts. The columns that are no effort join `used`."""
    roles, options = roles_beside_faults(table, used), decisions.options
    used.update(names(roles["left"]))
    is_counted = options.tests_run_column or roles["run"] or roles["left"] or roles["vague"]
    if decisions.has_test_sheet or not (is_counted or (roles["passed"] and roles["failed"])):
        return
    try:
        progress = _progress_in(table, roles, axis(), decisions)
    except Refusal as error:
        decisions.doubt(say("tests_unread", cause=str(error)))
        return
    used.update(names(roles["whole"]))
    told = options.planned_effort_column, options.effort_columns, options.cumulative_effort
    is_only_effort = not (progress.total or progress.passed) and any(c.says(v.EFFORT) for c in roles["run"])
    decisions.progress = replace(progress, is_effort=set(told) == {None} and not is_only_effort)


def dated_axis(table: RawTable, column: RawColumn, marks: str | None, decisions: Decisions) -> Axis:
    """Rows that lie days apart stand for longer periods, dated at their "start" or "end" or by "day"."""
    days = read_days(table, column, decisions)
    column.refuse(np.isnat(days), "cell_not_a_date")
    inside_window(column, days, decisions)
    edges, gaps = np.arange(days.min() - 1, days.max() + 1), np.diff(np.unique(days)).astype(int)
    if marks != "day" and len(gaps) and np.median(gaps) > 4:
        if not marks and not column.says(v.PERIOD_START, v.PERIOD_END):
            marks = "start" if all(day.weekday() == 0 or day.day == 1 for day in days.tolist()) else "end"
            decisions.note(say("tests_dated_at", column=column.name, marks=marks))
        periods = Dated(table, column, decisions.trial(time_marks=marks)).periods()
        ends = periods.timeline.days_of(periods.ends)
        edges = np.append(np.datetime64(periods.timeline.start) - 1, ends)
    return Axis((edges[0] + 1).item(), np.diff(edges).astype(float), np.searchsorted(edges, days) - 1)


def _of_sheet(table: RawTable, decisions: Decisions) -> Progress:
    table = table.take(np.any([column.filled for column in table.columns], axis=0))
    if not (dated := table.dated):
        raise ReadError(say("tests_undated"))
    dates = min(dated, key=lambda c: (c.says(v.PLANNED, v.CREATED), not c.says(v.TESTS_RUN, v.PERIOD_END)))
    if (results := results_in(table)) is not None and not roles_of(table.numeric)["passed"]:
        return _of_runs(table, dates, results, decisions)
    table = data_rows(table, dates, table.numeric or [dates], decisions)[0]
    axis = dated_axis(table, table[dates.name], None, decisions)
    return _progress_in(table, roles_of(table.numeric), axis, decisions)


def _of_runs(table: RawTable, dates: RawColumn, results: NDArray[np.str_], decisions: Decisions) -> Progress:
    """A test counts as run once, and its latest result stands. Without a column of tests, each row is one."""
    if not results[-1] and v.TOTAL.match(v.words(table.columns[0].text(len(table) - 1))):
        table = table.take(np.arange(len(table) - 1))
        dates, results = table[dates.name], results[:-1]
    key = next((c for c in table.saying(v.TEST_KEY) if np.all(c.kinds != Kind.BLANK)), None)
    decisions.note(say("tests_listed_by_key", column=key.name) if key else say("tests_listed"))
    tests, ran = key.codes if key else np.arange(len(table)), np.isin(results, ("passed", "failed"))
    # Only a list that names the tests still to run holds the whole plan.
    total = float(len(set(tests))) if np.any((results == "left") | (dates.kinds == Kind.BLANK)) else None
    start, lengths, periods = dated_axis(table.take(ran), dates.take(ran), "day", decisions)
    # Of two runs of which neither is known to be the later, the failure stands.
    order = np.lexsort((results[ran] == "failed", _within_day(dates.take(ran), periods), periods, tests[ran]))
    is_first, passes = np.diff(tests[ran][order], prepend=-1) != 0, (results[ran][order] == "passed") * 1.0
    gains = np.where(is_first, passes, np.diff(passes, prepend=0))
    run, passed = (tuple(np.bincount(periods[order], each).tolist()) for each in (is_first, gains))
    return Progress(start, tuple(lengths.tolist()), run, passed, total=total)


def _within_day(dates: RawColumn, days: Indices) -> Indices:
    """The order of a day's runs: by the clock, or else as in the file, if that mostly goes by date."""
    seconds = np.array([time_of_day(text) for text in dates.distinct[0]])[dates.codes]
    if np.median(seconds) and np.ptp(seconds):
        return seconds
    steps = np.sign(np.diff(days))
    is_sorted = 2 * abs(steps.sum()) >= np.abs(steps).sum()
    return np.arange(len(days)) * is_sorted * (-1 if steps.sum() < 0 else 1)


def _suites(table: RawTable, axis: Axis) -> RawColumn | None:
    """A column with each of its values once in nearly every period."""
    periods = len(np.unique(axis.of_row))
    for column in table.of_kind(Kind.TEXT, Kind.LABEL):
        size = len(column.distinct[0])
        if (
            size > 1
            and len(np.unique(axis.of_row * size + column.codes)) == len(table) > 0.9 * size * periods
        ):
            return column
    return None


class _Series:
    """A column by period. Rows of one period are added up."""

    def __init__(self, table: RawTable, column: RawColumn, axis: Axis, decisions: Decisions) -> None:
        values, size = read_numbers(table, column, decisions), len(axis.lengths)
        self.column, self.is_known = column, np.bincount(axis.of_row, ~np.isnan(values), size) > 0
        self.values = np.bincount(axis.of_row, np.nan_to_num(values), size).astype(float)
        self.levels = carried(self.values, self.is_known)
        if suites := _suites(table, axis):
            # A suite that has no row for a period is where it was.
            grid = np.full((len(suites.distinct[0]), size), np.nan)
            grid[suites.codes, axis.of_row] = values
            self.levels = np.nansum([carried(each, ~np.isnan(each)) for each in grid], axis=0)
        self.known = self.levels[self.is_known]
        self.size = int(np.flatnonzero(self.is_known).max(initial=-1)) + 1

    def is_running(self, unless_named: bool | None = None) -> bool:
        """Amounts per period fall about as much as they rise."""
        if self.column.says(v.CUMULATIVE, v.PER_PERIOD):
            return self.column.says(v.CUMULATIVE)
        steps = np.diff(self.known)
        rises = np.sum(steps > 0) >= np.clip(len(steps), 2, 4) and np.abs(steps).sum() < 1.1 * steps.sum()
        return bool(rises) if unless_named is None else unless_named

    def totals(self, is_running: bool) -> Array:
        return self.levels if is_running else np.cumsum(self.values)

    def counted_down(self) -> Array:
        return np.where(np.cumsum(self.is_known) > 0, self.known[0] - self.totals(True), 0)


def _progress_in(table: RawTable, roles: Roles, axis: Axis, decisions: Decisions) -> Progress:
    series = _series(table, roles, axis, decisions)
    main = next((series[role] for role in ("run", "passed", "left", "hours") if role in series), None)
    if main is None:
        raise ReadError(say("tests_none_run"))
    told = decisions.options.tests_cumulative
    is_running = _guess_running(main, series.get("planned"), decisions) if told is None else told
    decisions.offer("tests_cumulative", is_running)
    # The columns of one sheet are kept alike, unless their names tell them apart.
    alike = None if main.column.says(v.CUMULATIVE, v.PER_PERIOD) and told is None else is_running
    totals = {role: each.totals(each.is_running(alike)) for role, each in series.items()}
    for role in series.keys() & {"hours", "passed"}:
        # These never fall in a running total, so their own shape can overrule that.
        if told is None and len(series[role].known) > 5 and not series[role].is_running():
            totals[role] = series[role].totals(False)
    run, passed = _run_and_passed(series, totals, main.size)
    planned, total = _plan(series, run)
    if total and "left" in series and series.keys().isdisjoint(("run", "passed")):
        # The first row's tests are known only from the size of the plan.
        run = run + max(total - series["left"].known[-1] - run[-1], 0)
    _check_passed(series, run, passed, axis, is_running, decisions)
    decisions.note(say("tests_columns", columns=names(each.column for each in series.values())))
    hours = np.maximum.accumulate(totals.get("hours", np.zeros(0))[: main.size])
    totals = {"run": run, "passed": passed, "hours": hours, "planned": planned}
    amounts: dict[str, Any] = {k: tuple(np.diff(it, prepend=0).round(3).tolist()) for k, it in totals.items()}
    return Progress(axis.start, tuple(axis.lengths.tolist()), **amounts, total=total)


def _guess_running(main: _Series, planned: _Series | None, decisions: Decisions) -> bool:
    """A total grows from nothing. Numbers that rise from a high start may be a team that gets up to speed."""
    is_named = main.column.says(v.CUMULATIVE, v.PER_PERIOD)
    if is_named or not main.is_running() or main.known[0] <= 3 * np.diff(main.known).max():
        return main.is_running()
    is_running = not planned or planned.is_running() or planned.size <= main.size
    running, per_period = {"tests_cumulative": True}, {"tests_cumulative": False}
    sentence = say(
        "tests_taken_as_running" if is_running else "tests_taken_per_period", column=main.column.name
    )
    decisions.doubt(sentence, {"They are running totals": running, "They are amounts per period": per_period})
    return is_running


def _series(table: RawTable, roles: Roles, axis: Axis, decisions: Decisions) -> dict[str, _Series]:
    """A vague name is the size of the plan if it seldom changes and others count the tests run."""
    is_counted = roles["run"] or roles["left"] or roles["passed"]
    level = [c for c in roles["vague"] if is_counted and is_level(c)]
    roles["whole"] = [c for c in level if c.says(v.TOTAL) or roles["run"] or roles["left"]]
    roles["run"] += [c for c in roles["vague"] if c not in roles["whole"]]
    columns = {role: next(iter(roles[role]), None) for role in ("whole", "failed", "blocked", "hours")}
    for role in ("planned", "run", "passed", "left"):
        columns[role] = column_for(f"tests_{role}_column", table, roles[role], table.numeric, decisions)
    series = {role: _Series(table, column, axis, decisions) for role, column in columns.items() if column}
    return {role: each for role, each in series.items() if each.size}


def _run_and_passed(series: dict[str, _Series], totals: dict[str, Array], size: int) -> tuple[Array, Array]:
    """Running totals, or nothing. A blocked test has not been run."""
    run, passed, failed = (totals.get(role) for role in ("run", "passed", "failed"))
    if run is None and passed is not None and failed is not None:
        run = passed + failed
    elif run is None and "left" in series:
        # Tests that are added to the plan raise what is left, and undo no run.
        run = np.cumsum(np.maximum(np.diff(series["left"].counted_down(), prepend=0), 0))
        run = run if passed is None else run + max(np.max(passed[:1] - run[:1]), 0)
    elif run is None:
        run, passed = passed, None
    if run is None:
        return np.zeros(0), np.zeros(0)
    if passed is None:
        passed = np.zeros(0) if failed is None else np.maximum(run - failed, 0)
    return np.maximum.accumulate(run[:size]), passed[:size]


def _plan(series: dict[str, _Series], run: Array) -> tuple[Array, float | None]:
    """The running total of the tests scheduled, and the number of tests in the plan."""
    if not len(run):
        return np.zeros(0), None
    schedule, sizes, most = np.zeros(0), [], np.diff(run, prepend=0).max()
    if each := series.get("planned"):
        first, last = each.known[[0, -1]]
        # A level number is the plan's size if the tests run fit its share of a row better than all of it.
        share = first / max(len(each.known) ** 0.5, 2.5)
        if 0 < most < share and 2 * first > last >= 0.9 * max(run[-1], first):
            sizes.append(last)
        elif np.all(np.diff(each.known) <= 0) and (each.column.says(v.STILL_OPEN) or first > run[-1] > last):
            schedule = each.counted_down()
        else:
            # A plan may rise steadily too, so the reading that is nearer to the tests run decides.
            nearer = min(False, True, key=lambda way: abs(each.totals(way)[len(run) - 1] - run[-1]))
            schedule = np.maximum.accumulate(each.totals(each.is_running(nearer and each.is_running())))
        schedule = schedule[: each.size]
    if whole := series.get("whole"):
        sizes.append(whole.known[-1])
    if left := series.get("left"):
        known = run + left.totals(True)[: len(run)]
        blocked = series["blocked"].totals(True)[: len(run)] if "blocked" in series else np.zeros(1)
        # Blocked tests that keep the sum level are not among those remaining.
        sizes.append(known[-1] + blocked[-1] * (np.ptp(known + blocked) == 0))
    if each and len(schedule):
        sizes.append(max(schedule[-1], each.known[0]))
    return schedule, next((float(size) for size in sizes if size > 0), None)


def _check_passed(
    series: dict[str, _Series], run: Array, passed: Array, axis: Axis, is_running: bool, decisions: Decisions
) -> None:
    """One period may pass more than it runs, by its retests. The totals cannot."""
    if "passed" not in series or not len(passed):
        return
    over, in_one = passed > run + 1e-6, np.diff(passed - run, prepend=0) > 1e-6
    if over.any() or (in_one.any() and not is_running):
        period = np.argmax(over if over.any() else in_one)
        cell = series["passed"].column.cell(np.argmax(axis.of_row == period))
        if over.any():
            raise ReadError(say("tests_more_passed", cell=cell, passed=passed[period], run=run[period]))
        decisions.doubt(say("tests_more_passed_once", cell=cell))
