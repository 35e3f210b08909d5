"""What else a table of counts says: the faults open, their severities, and the effort spent and planned."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srgm.data.observations import Effort
from srgm.data.progress import TestPlan
from srgm.messages import say
from srgm.numerics.arrays import Array, Indices, Mask
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import are_labels, column_for, tally
from srgm.reading.layouts.periods import RowPeriods
from srgm.reading.options import NO_COLUMN
from srgm.reading.tables.table import RawColumn, RawTable, names, not_named
from srgm.reading.tables.traits import Rank, count_rank, indicator_column, names_a_time, other_words
from srgm.reading.tables.values import read_numbers

_MOST_COLUMNS = 20
# Shares that were rounded one by one may add up to a little over the whole.
_ROUNDING = 1.005


@dataclass
class Counts:
    """A table in order of time, with the faults found in each row. A column that is read joins `used`."""

    table: RawTable
    periods: RowPeriods
    found: Array
    cumulative: bool
    used: set[str]
    decisions: Decisions

    @property
    def spare(self) -> list[RawColumn]:
        return [column for column in self.table.numeric if column.name not in self.used]

    def open_faults(self) -> Array | None:
        """Give the faults open at each period's end."""
        table, spare, decisions = self.table, self.spare, self.decisions
        others = (v.SHARE, v.DERIVED, v.EFFORT, v.COVERAGE, v.SEVERITY, v.OUTCOME)
        plain = [column for column in spare if not column.is_named(*others) and not names_a_time(column)]
        fixes = [
            c for c in plain if c.is_named(v.FIXED) and not c.is_named(v.STILL_OPEN)
        ] or self._unnamed_fixes()
        levels = self._levels(plain, fixes)
        level = column_for("open_column", table, levels, spare, decisions)
        fixed = column_for("fixed_column", table, fixes, spare, decisions)
        if not (column := level or fixed) or (values := self._read(column, "open_unknown")) is None:
            return None
        if level:
            return self._as_stated(level, values, not_named(levels[1:], v.PERIOD_START))
        running, known = self._is_running(column), np.nan_to_num(values)
        # A running total of fixes falls when faults are reopened. A zero in it is a figure left out.
        change = self.found - (np.diff(carried(known, known > 0), prepend=0) if running else known)
        again = [
            c for c in plain if c.is_named(v.REOPENED) and not c.is_named(v.CUMULATIVE) and c is not column
        ]
        # A running total of fixes may have lost the reopened faults already.
        if again and not running and (reopened := self._read(again[0], "reopened_unknown")) is not None:
            decisions.note(say("taken_as_reopened", column=again[0].name))
            change += np.nan_to_num(reopened)
        still_open = self.periods.before(change) + np.cumsum(self.periods.add_up(change))
        if still_open.min() < 0:
            decisions.note(say("more_fixed_than_found", column=column.name))
            return None
        decisions.note(say("taken_as_fixed_so_far" if running else "taken_as_fixed", column=column.name))
        return still_open

    def _as_stated(self, column: RawColumn, values: Array, others: list[RawColumn]) -> Array:
        """Take the open faults that a column states.

        A verdict rests on the last figure, so any sign that it is too low is a doubt.
        """
        decisions, stated = self.decisions, self.periods.add_up(~np.isnan(values))
        decisions.guess("open_column", say("taken_as_open", column=column.name))
        if stated[-1] < stated[stated > 0][-2:].max(initial=0):
            decisions.doubt(say("open_not_current", column=column.name))
        higher = [each for each in others if each.numbers[-1:].sum() > column.numbers[-1:].sum()]
        if higher and not is_whole_backlog(column):
            answers = {f"Use {name}": {"open_column": name} for name in names([column, *higher])}
            decisions.doubt(say("open_elsewhere", column=column.name, others=names(higher)), answers)
        return carried(self.periods.add_up(values), stated > 0)

    def _read(self, column: RawColumn, kind: str) -> Array | None:
        """Read a further column of numbers.

        A bad cell costs only a note of this `kind`, unless the user chose the column.
        """
        self.used.add(column.name)
        options = self.decisions.options
        try:
            return read_numbers(self.table, column, self.decisions, whole=True)
        except ReadError as error:
            if column in map(self.table.find, filter(None, (options.open_column, options.fixed_column))):
                raise
            self.decisions.note(say(kind, problem=error))
            return None

    def _is_running(self, fixed: RawColumn) -> bool:
        if fixed.is_named(v.CUMULATIVE, v.PER_PERIOD):
            return fixed.is_named(v.CUMULATIVE)
        return bool(np.all(fixed.steps >= 0) and (self.cumulative or fixed.numbers.sum() > self.found.sum()))

    def _unnamed_fixes(self) -> list[RawColumn]:
        """Find a column without a name that may be the fixes.

        Effort comes to anything. Whole numbers that come to nearly the faults may be their fixes.
        """
        options, found = self.decisions.options, np.cumsum(self.found)
        is_given = options.effort_columns is not None or options.fixed_column or options.open_column
        for column in () if self.table.has_header or is_given or indicator_column(self.table) else self.spare:
            fixed = np.cumsum(per_row(column.numbers, self._is_running(column)))
            is_whole = column.is_whole and len(fixed) == len(found) > 4 and not column.is_even
            if is_whole and 0.5 * found[-1] < fixed[-1] < 1.25 * found[-1]:
                trails = bool(np.all(fixed <= found))
                closed, effort = (
                    {"fixed_column": column.name, "effort_columns": ()},
                    {"fixed_column": NO_COLUMN},
                )
                sentence = say("fixes_may_be_effort" if trails else "effort_may_be_fixes", column=column.name)
                self.decisions.doubt(sentence, {"They are faults closed": closed, "They are effort": effort})
                return [column] if trails else []
        return []

    def _levels(self, plain: list[RawColumn], fixes: list[RawColumn]) -> list[RawColumn]:
        options = self.decisions.options
        if options.fixed_column or options.open_column:
            return []
        levels = [c for c in plain if c.is_named(v.STILL_OPEN) and not self._counts_down_tests(c, fixes)]
        # "Open at start" lags a period behind.
        return sorted(levels, key=lambda column: column.is_named(v.PERIOD_START))

    def _counts_down_tests(self, column: RawColumn, fixes: list[RawColumn]) -> bool:
        """Whether a column counts the tests left.

        A bare "Remaining" that starts above the faults found and then falls is the tests left to run.
        """
        values, steps, found = column.numbers, column.steps, self.found
        # "Open" can mean test cases only in a table that has some.
        is_open = "open" in column.words.split() and not self.table.columns_named(v.EFFORT, v.OUTCOME)
        if is_open or column.is_named(v.FAULTS):
            return False
        falls = len(steps) > 1 and 5 * np.sum(steps > 0) <= len(steps) and values[-1] < values[0]
        if not falls or values[0] <= found[: len(found) - len(steps)].sum():
            return False
        # A backlog from before the first row falls too, but in step with the fixes.
        fixed = (each for c in fixes if len(c.numbers) == len(found) for each in (c.numbers[1:], c.steps))
        if any(np.array_equal(steps, found[1:] - each) for each in fixed):
            return False
        self.decisions.note(sentence := say("not_taken_as_open", column=column.name))
        if values[0] <= found.sum():
            answers = {"They are open faults": column.name, "They are something else": NO_COLUMN}
            self.decisions.doubt(sentence, {label: {"open_column": name} for label, name in answers.items()})
        return True

    def by_severity(self) -> dict[str, Array]:
        """Each severity's faults in each row: from columns that add up to those found, or from labels."""
        table, decisions = self.table, self.decisions
        columns = [column for column in table.numeric if column.is_named(v.SEVERITY) and count_rank(column)]
        groups = [[c for c in columns if c.is_named(v.CUMULATIVE) == running] for running in (False, True)]
        for group in (*groups, [column for column in columns if column.name in self.used]):
            if amounts := self._adding_up(group):
                self.used.update(amounts)
                return amounts
        if self.cumulative:
            return {}
        texts = [column for column in table.of_kind(Kind.TEXT, Kind.LABEL) if column.name not in self.used]
        named = (column for column in texts if column.is_named(v.SEVERITY_NAME, v.PRIORITY_NAME))
        named = (column for column in named if are_labels(table, tally([column])))
        if (column := column_for("severity_column", table, named, texts, decisions)) is None:
            return {}
        if not are_labels(table, tally([column])):
            raise ReadError(say("not_a_few_severities", column=column.name), "severity_column")
        return {label: self.found * (column.codes == code) for code, label in enumerate(column.distinct[0])}

    def _adding_up(self, group: list[RawColumn]) -> dict[str, Array] | None:
        try:
            parts = {c.name: read_numbers(self.table, c, self.decisions.trial(), whole=True) for c in group}
        except ReadError:
            return None
        ways = ({name: per_row(each, running) for name, each in parts.items()} for running in (False, True))
        return next((way for way in ways if len(way) > 1 and np.all(sum(way.values()) == self.found)), None)


def is_whole_backlog(column: RawColumn) -> bool:
    """Whether a column counts all faults, as "Open" does, and "Open UI" and "Tests remaining" do not."""
    return not other_words(column, v.STILL_OPEN, v.FIXED, v.FAULTS, v.AMOUNT, v.CUMULATIVE)


def carried(values: Array, known: Mask) -> Array:
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))]


def per_row(values: Array, is_running: bool) -> Array:
    values = np.nan_to_num(values)
    return np.diff(np.maximum.accumulate(values), prepend=0) if is_running else values


class Efforts:
    def __init__(self, counts: Counts) -> None:
        self.table, self.periods, self.decisions = counts.table, counts.periods, counts.decisions
        self.is_csfrat, spare = "fc" in map(v.words, counts.used), counts.spare
        chosen = self.table.all_chosen("effort_columns", self.decisions)
        self.columns = list(filter(self._is_known, self._recognised(counts))) if chosen is None else chosen
        if spare or self.columns:
            offered = names(dict.fromkeys(spare + self.columns))
            self.decisions.offer("effort_columns", names(self.columns), offered)
        if unused := [column for column in spare if column not in self.columns and column.header]:
            self.decisions.guess("effort_columns", say("columns_not_used", columns=names(unused)))
        counts.used.update(names(self.columns))
        self.running = self._marked("cumulative_effort", self._accumulates)
        self.coverage = self._marked("coverage_columns", lambda column: column.is_named(v.COVERAGE))
        self.efforts = list(map(self._effort, self.columns))

    def _marked(self, option: str, guess: Callable[[RawColumn], bool]) -> list[RawColumn]:
        chosen = self.table.all_chosen(option, self.decisions)
        marked = list(filter(guess if chosen is None else chosen.__contains__, self.columns))
        if self.columns:
            self.decisions.offer(option, names(marked), names(self.columns))
        return marked

    def _recognised(self, counts: Counts) -> list[RawColumn]:
        columns = [c for c in not_named(counts.spare, v.DERIVED, v.OUTCOME) if count_rank(c) <= Rank.AMOUNT]
        if self.is_csfrat or not self.table.has_header:
            # In C-SFRAT's layout, every column after the counts is a kind of effort, whatever its name.
            others = (v.FAILURE_NUMBER, v.FAILURE_TIME, v.GAP, v.IDENTIFIER, v.NOT_FOUND)
            columns = [column for column in not_named(columns, *others) if not column.numbers_rows]
            columns = [c for c in columns if not any(_adds_up(c, self.table[name]) for name in counts.used)]
        else:
            columns = [c for c in columns if c.is_named(v.EFFORT, v.COVERAGE) and "remaining" not in c.words]
        columns = [column for column in columns[:_MOST_COLUMNS] if column.numbers.any()]
        return [column for column in columns if not any(_adds_up(other, column) for other in columns)]

    def _is_known(self, column: RawColumn) -> bool:
        """Whether a column gives the effort of every period.

        Effort that is unknown for one period is unknown from then on. An empty cell or a dash is none.
        """
        unknown = column.where_worded(lambda text: text[:1] in ("#", "?") or v.NOTHING.match(v.words(text)))
        if (unknown := (unknown | column.blank_in_words) & self.periods.inside).any():
            self.decisions.note(say("effort_unknown", cell=column.cell(unknown)))
        return not unknown.any()

    def _accumulates(self, column: RawColumn) -> bool:
        if column.is_named(v.CUMULATIVE, v.PER_PERIOD) or len(column.numbers) < 2:
            return column.is_named(v.CUMULATIVE)
        if column.is_named(v.COVERAGE):
            # Coverage is measured afresh each time, so it may dip; gains per period never pass the whole.
            return column.rises or column.numbers.sum() > (100 if column.numbers.max() > 1 else 1) * _ROUNDING
        return _keeps_rising(column.steps) and (len(column.steps) > 5 or not self.is_csfrat)

    def _effort(self, column: RawColumn) -> Effort:
        decisions, running, is_coverage = self.decisions, column in self.running, column in self.coverage
        values = read_numbers(self.table, column, decisions)
        column.refuse(column.blank_in_words & self.periods.inside & (not running), "cell_not_a_number")
        if (blank := np.isnan(values)).any():
            decisions.note(say("effort_empty", column=column.name, rows=self.table.places(blank)))
        kind = "effort_so_far" if running else "effort_per_period"
        what = "coverage" if is_coverage else "effort"
        decisions.guess("cumulative_effort", say(kind, column=column.name, what=what))
        if running and (falls := values < np.fmax.accumulate(values)).any():
            if not is_coverage:
                column.refuse(falls, "effort_total_falls", "cumulative_effort")
            decisions.note(say("coverage_dips", column=column.name, rows=self.table.places(falls)))
        values = per_row(values, running)
        # Coverage reached before the window still stands; effort spent before it does not count.
        totals = is_coverage * self.periods.before(values) + np.cumsum(self.periods.add_up(values))
        totals = np.array([float(f"{total:.14g}") for total in totals])
        if not is_coverage:
            return Effort(column.name, totals, False)
        if totals[-1] > _ROUNDING or column.where(lambda text: text.endswith(("%", "％"))).any():
            totals = totals / 100
        if totals[-1] > _ROUNDING:
            problem = say("coverage_too_high", column=column.name, share=totals[-1])
            raise decisions.ask("coverage_columns", problem, names(self.columns))
        return Effort(column.name, np.minimum(totals, 1.0), True)

    def planned(self, future: RawTable, slots: Indices) -> TestPlan | None:
        """Read the test plan from the rows still to come.

        `slots` says in which period to come each row of `future` lies, from 0.
        """
        main = future[self.columns[0].name]
        filled = [column for column in future.of_kind(Kind.NUMBER) if np.any(column.kinds == Kind.NUMBER)]
        guesses = [
            column for column in filled if column.is_named(v.PLANNED) and _is_of_same_unit(column, main)
        ]
        guesses = [column for column in [*guesses, main] if column in filled and column.numbers.any()]
        if (column := column_for("planned_effort_column", future, guesses, filled, self.decisions)) is None:
            return None
        try:
            values = read_numbers(future, column, self.decisions)
        except ReadError as error:
            if self.decisions.options.planned_effort_column:
                raise
            self.decisions.note(say("planned_effort_unknown", problem=error))
            return None
        so_far, running = self.table[column.name].numbers, self.columns[0] in self.running
        if column is not main:
            steps = np.diff(np.append(so_far, values[~np.isnan(values)]))
            running = column.is_named(v.CUMULATIVE) or (running and _keeps_rising(steps))
        reached = (so_far if len(so_far) else self.columns[0].numbers).max(initial=0)
        amounts = per_row(np.append(reached, values), running)[1:]
        if self.columns[0] in self.coverage and np.nanmax(values, initial=0) > 1:
            amounts = amounts / 100
        by_period = np.bincount(slots, amounts)[: slots[~np.isnan(values)].max(initial=-1) + 1]
        if not by_period.any():
            return None
        self.decisions.note(say("taken_as_planned", column=column.name, n=len(by_period)))
        return TestPlan(tuple(float(f"{amount:.12g}") for amount in by_period))


def _keeps_rising(steps: np.ndarray) -> bool:
    """Whether effort rises as a running total does.

    A team that grows from 8 hours a day to 16 also never falls, but it seldom rises.
    """
    return bool(np.all(steps >= 0) and 2 * np.sum(steps > 0) > len(steps))


def _adds_up(total: RawColumn, parts: RawColumn) -> bool:
    is_other = len(total.numbers) == len(parts.numbers) and not np.array_equal(total.numbers, parts.numbers)
    return is_other and np.allclose(np.cumsum(parts.numbers), total.numbers, rtol=0.01)


def _is_of_same_unit(planned: RawColumn, main: RawColumn) -> bool:
    """Whether a planned column is in the effort's unit.

    Planned tests say nothing of hours to come.
    """
    rest = other_words(planned, v.PLANNED, v.CUMULATIVE)
    if planned.unit or main.unit:
        return planned.unit == main.unit or (not planned.unit and rest == "effort")
    shared = any(word in main.words for word in rest.split() if word != "test")
    return planned.is_named(v.EFFORT, v.COVERAGE) and (shared or rest == "effort")
