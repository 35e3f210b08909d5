"""The periods of a test sheet, and one column of it by period."""

from datetime import date
from typing import NamedTuple

import numpy as np

from srgm.messages import say
from srgm.numerics.arrays import Array, Indices
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.counts.breakdown import carried
from srgm.reading.layouts.periods import Dated, inside_window
from srgm.reading.layouts.progress.runs import order_within_day
from srgm.reading.tables.table import RawColumn, RawTable
from srgm.reading.tables.values import read_days, read_numbers


class Axis(NamedTuple):
    start: date | float
    lengths: Array
    of_row: Indices
    # The rows in the order of time, if they have dates.
    order: Indices | None = None


def dated_axis(table: RawTable, column: RawColumn, marks: str | None, decisions: Decisions) -> Axis:
    """The periods of dated rows. Those days apart are dated at their "start" or "end", or go by "day"."""
    days = read_days(table, column, decisions)
    column.refuse(np.isnat(days), "cell_not_a_date")
    inside_window(column, days, decisions)
    one_day = np.timedelta64(1, "D")
    edges = np.arange(days.min() - one_day, days.max() + one_day)
    gaps = np.diff(np.unique(days)).astype(int)
    if marks != "day" and len(gaps) and np.median(gaps) > 4:
        if not marks and not column.is_named(v.PERIOD_START, v.PERIOD_END):
            marks = "start" if all(day.weekday() == 0 or day.day == 1 for day in days.tolist()) else "end"
            decisions.note(say("tests_dated_at", column=column.name, marks=marks))
        periods = Dated(table, column, decisions.trial(time_marks=marks)).periods()
        ends = periods.timeline.days_of(periods.ends)
        edges = np.append(np.datetime64(periods.timeline.start) - one_day, ends)
    start, lengths = (edges[0] + one_day).item(), np.diff(edges).astype(float)
    order = np.lexsort((order_within_day(column, days), days))
    return Axis(start, lengths, np.searchsorted(edges, days) - 1, order)


class Series:
    """A column by period. Rows of one period are added up, unless `only_latest` keeps each suite's last."""

    def __init__(
        self, table: RawTable, column: RawColumn, axis: Axis, decisions: Decisions, only_latest: bool = False
    ) -> None:
        values, periods = read_numbers(table, column, decisions), len(axis.lengths)
        self.column = column
        self.is_known = np.bincount(axis.of_row, ~np.isnan(values), periods) > 0
        self.values = np.bincount(axis.of_row, np.nan_to_num(values), periods).astype(float)
        self.levels = carried(self.values, self.is_known)
        suites = _suites(table, axis)
        if suites or only_latest:
            # A suite that has no row for a period is where it was.
            suite_of_row = suites.codes if suites else np.zeros(len(table), dtype=int)
            rows = np.arange(len(table)) if axis.order is None else axis.order
            grid = np.full((suite_of_row.max() + 1, periods), np.nan)
            grid[suite_of_row[rows], axis.of_row[rows]] = values[rows]
            self.levels = np.nansum([carried(each, ~np.isnan(each)) for each in grid], axis=0)
        self.known = self.levels[self.is_known]
        self.size = int(np.flatnonzero(self.is_known).max(initial=-1)) + 1

    def is_running(self, unless_named: bool | None = None) -> bool:
        """Whether it is a running total. Amounts per period fall about as much as they rise."""
        if self.column.is_named(v.CUMULATIVE, v.PER_PERIOD):
            return self.column.is_named(v.CUMULATIVE)
        if unless_named is not None:
            return unless_named
        steps = np.diff(self.known)
        often_rises = np.sum(steps > 0) >= np.clip(len(steps), 2, 4)
        return bool(often_rises and np.abs(steps).sum() < 1.1 * steps.sum())

    def totals(self, is_running: bool) -> Array:
        return self.levels if is_running else np.cumsum(self.values)

    def counted_down(self) -> Array:
        return np.where(np.cumsum(self.is_known) > 0, self.known[0] - self.totals(True), 0)


def _suites(table: RawTable, axis: Axis) -> RawColumn | None:
    """A column with each of its values once in nearly every period."""
    periods = len(np.unique(axis.of_row))
    for column in table.of_kind(Kind.TEXT, Kind.LABEL):
        size = len(column.distinct[0])
        pairs = len(np.unique(axis.of_row * size + column.codes))
        if size > 1 and pairs == len(table) > 0.9 * size * periods:
            return column
    return None
