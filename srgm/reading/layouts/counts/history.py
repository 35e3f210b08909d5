"""One row a period, with its faults or their running total."""

from dataclasses import replace

import numpy as np

from srgm.data.history import MAX_FAULTS, History
from srgm.data.progress import TestPlan
from srgm.data.timeline import Timeline
from srgm.messages import say
from srgm.numerics.arrays import DAY, Array, Mask, frozen
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.layouts.categories import chosen_rows, offer_categories
from srgm.reading.layouts.counts import checks
from srgm.reading.layouts.counts.breakdown import Counts, Efforts, per_row
from srgm.reading.layouts.layout import Plan
from srgm.reading.layouts.periods import Dated, RowPeriods, axis_of
from srgm.reading.layouts.progress.series import Axis, dated_axis
from srgm.reading.layouts.progress.sheet import take_test_columns
from srgm.reading.options import BLANK_COUNTS
from srgm.reading.tables.table import RawTable
from srgm.reading.tables.traits import count_rank, indicator_column
from srgm.reading.tables.trimming import data_rows
from srgm.reading.tables.values import read_numbers
from srgm.selecting.periods import MAX_PERIODS

_QUIET_PERIODS = 3
_EITHER = {
    "They are a running total": {"cumulative": True},
    "They are counts per period": {"cumulative": False},
}


def trimmed(table: RawTable, plan: Plan, decisions: Decisions) -> tuple[RawTable, RawTable]:
    """The rows of data, and the rows of totals."""
    key, *values = (table[name] for name in ((plan.time, *plan.counts) if plan.time else plan.counts[:1]))
    return data_rows(table, key, values, decisions)


class CountsReader:
    def __init__(self, table: RawTable, plan: Plan, decisions: Decisions) -> None:
        self.plan, self.decisions, self.options = plan, decisions, decisions.options
        self.used = {*plan.counts, *filter(None, [plan.time])}
        table, totals = trimmed(table, plan, decisions)
        self.stated = sum(totals[name].numbers[-1:].sum() for name in plan.counts)
        if plan.time and table[plan.time].kinds[-1] == Kind.BLANK:
            *above, last = np.nan_to_num(self._numbers(table))
            is_total = np.append(np.zeros(len(above), dtype=bool), last == sum(above))
            table = table.without(is_total, say("rows_of_sums"), decisions)
        offer_categories(table, self.used, decisions)
        self.whole = table = table.take(chosen_rows(table, decisions))
        if plan.time:
            checks.check_single_series(table, table[plan.time], table[plan.counts[0]], self.options)
        self.table, self.periods = self._in_order(self._past(table))
        self.column, self.numbers = self.table[plan.counts[0]], self._numbers(self.table)
        self._marks = getattr(decisions.choices.get("time_marks"), "value", None)

    def history(self) -> History:
        table, periods, decisions = self.table, self.periods, self.decisions
        cumulative = self._is_running_total() if self.options.cumulative is None else self.options.cumulative
        decisions.offer("cumulative", cumulative)
        counts = Counts(table, periods, self._faults(cumulative), cumulative, self.used, decisions)
        kept = self._periods_kept(cumulative)
        still_open, parts = counts.open_faults(), counts.by_severity()
        take_test_columns(self.whole, self.used, self._axis_of_tests, decisions)
        efforts = Efforts(counts)
        time = table[self.plan.time] if self.plan.time else None
        checks.doubt_history(table, time, counts.spare, decisions)
        checks.doubt_counts(table, [table[name] for name in self.plan.counts], counts.found.sum(), decisions)

        def by_period(amounts: Array) -> Array:
            return frozen(np.diff(np.cumsum(periods.add_up(amounts))[kept], prepend=0))

        spent = [replace(effort, values=effort.values[kept]) for effort in efforts.efforts]
        ends, found = periods.ends[kept], by_period(counts.found)
        history = History.from_counts(ends, found, spent, timeline=periods.timeline)
        checks.doubt_idle_end(history, decisions)
        if (quiet := int(np.sum(np.cumsum(periods.add_up(counts.found)[::-1]) == 0))) >= _QUIET_PERIODS:
            decisions.guess("end", say("quiet_last_periods", n=quiet))
        return replace(
            history,
            summary=self._summary(history, cumulative),
            open=None if still_open is None else frozen(still_open[kept]),
            by_severity=tuple((name, by_period(amounts)) for name, amounts in parts.items()),
            plan=self._planned(history, efforts),
        )

    def _numbers(self, table: RawTable) -> Array:
        """The sum of the count columns, NaN where all are blank."""
        columns = [read_numbers(table, table[name], self.decisions, whole=True) for name in self.plan.counts]
        return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))

    def _past(self, table: RawTable) -> RawTable:
        """Drop the blank rows that are later than every count."""
        if not len(table) or (blank := np.isnan(self._numbers(table))).all():
            raise ReadError(say("no_counts", columns=self.plan.counts))
        if not blank.any():
            return table
        places = axis_of(table, self.plan.time, self.decisions).places()
        return table.without(blank & (places > places[~blank].max()), say("rows_to_come"), self.decisions)

    def _in_order(self, table: RawTable) -> tuple[RawTable, RowPeriods]:
        numbers = self._numbers(table)
        periods = axis_of(table, self.plan.time, self.decisions).periods(numbers)
        inside = periods.inside
        steps = np.diff(periods.of_row[inside])
        if not np.any(steps < 0):
            return table, periods
        if is_mixed := np.any(steps > 0):
            time = table[self.plan.time or ""].take(inside)
            checks.check_order(time, periods.of_row[inside], numbers[inside], self.decisions)
        self.decisions.note(say("rows_sorted" if is_mixed else "rows_turned_round"))
        order = np.arange(len(table))[:: 1 if np.sign(steps).sum() > 0 else -1]
        slots = np.flatnonzero(inside[order])
        order[slots] = order[slots][np.argsort(periods.of_row[order][slots], kind="stable")]
        return table.take(order), replace(periods, of_row=periods.of_row[order])

    def _is_running_total(self) -> bool:
        column, values = self.column, self.numbers[~np.isnan(self.numbers)]
        if column.is_named(v.CUMULATIVE, v.PER_PERIOD):
            return column.is_named(v.CUMULATIVE)
        totals = (c.numbers[: len(values)] for c in self.table.numeric if c is not column and count_rank(c))
        has_own_total = any(np.array_equal(np.cumsum(values), total) for total in totals)
        if self._marks == "length" or has_own_total or self.stated == values.sum() or not np.ptp(values):
            return False
        is_total, steps = "total" in column.words, np.diff(values)
        if np.any(steps < 0):
            return self._despite_falls(values, is_total)
        return self._never_falling(steps, is_total)

    def _never_falling(self, steps: Array, is_total: bool) -> bool:
        # This is typical of a test's first few periods. Read either way, such numbers show no growth.
        if 3 <= len(steps) < 8 and np.all(np.diff(steps) >= 0) and steps[-1] > steps[0] and not is_total:
            kind = "counts_rise_faster"
        else:
            kind = "counts_never_fall" if len(steps) >= 3 - is_total else "counts_too_few"
        self.decisions.note(sentence := say(kind, column=self.column.name))
        if not _levels_off(steps) or kind != "counts_never_fall":
            self.decisions.doubt(sentence, _EITHER)
        return kind == "counts_never_fall"

    def _despite_falls(self, values: Array, is_total: bool) -> bool:
        """Whether counts are a running total in spite of their falls.

        A running total dips when reports are withdrawn. One deep fall is more likely a slip of the pen.
        """
        steps = np.diff(values)
        is_slight, falls = _dips_slightly(values), np.flatnonzero(steps < 0)
        is_lone = len(falls) == 1 and falls[0] < len(steps) - 1 and np.sum(steps > 0) >= 5
        ends_highest = values[-1] >= np.sort(values)[-2] > values[0]
        if is_lone and ends_highest and not is_slight and len(self.periods.ends) >= len(steps):
            cell = self.column.cell(np.flatnonzero(~np.isnan(self.numbers))[falls[0] + 1])
            raise self.decisions.ask("cumulative", say("lone_fall", cell=cell), (True, False))
        if not _mostly_rises(values):
            return False
        if is_slight and (is_total or _levels_off(steps)):
            return True
        self.decisions.doubt(say("counts_mostly_rise", column=self.column.name), _EITHER)
        return False

    def _faults(self, cumulative: bool) -> Array:
        table, numbers, decisions = self.table, self.numbers, self.decisions
        if cumulative and (falls := numbers < (highest := np.fmax.accumulate(numbers))).any():
            values, is_given = numbers[~np.isnan(numbers)], self.options.cumulative
            is_allowed = is_given and _mostly_rises(values) and np.sum(np.diff(values) < 0) > 1
            if not is_allowed and not _dips_slightly(values):
                self.column.refuse(falls, "running_total_falls", "cumulative", before=highest[falls][0])
            sentence = say("running_total_dips", column=self.column.name, rows=table.places(falls))
            decisions.note(sentence)
            if not is_given:
                decisions.doubt(sentence, _EITHER)
            numbers = np.minimum(numbers, np.fmin.accumulate(numbers[::-1])[::-1])
        faults = per_row(numbers, cumulative)
        if indicator := indicator_column(table):
            faults = faults + np.nan_to_num(read_numbers(table, indicator, decisions))
            self.used.add(indicator.name)
        if (total := faults.sum()) > MAX_FAULTS:
            raise ReadError(say("counts_too_large", columns=self.plan.counts))
        if self.stated not in (0, total) and not (self.options.only or self.options.exclude):
            decisions.note(say("total_row_differs", stated=self.stated, total=total))
        for other in (
            c for c in table.numeric if c.is_named(v.CUMULATIVE) and c.name not in self.plan.counts
        ):
            if count_rank(other) and (last := other.numbers[-1:].sum()) != total:
                decisions.note(say("total_column_differs", column=other.name, stated=last, total=total))
        return faults

    def _periods_kept(self, cumulative: bool) -> Mask:
        """Choose the periods that make the history.

        A period without a count has no faults, except in a running total, where they are unknown.
        """
        periods, blank = self.periods, np.isnan(self.numbers) & self.periods.inside
        skipped = blank & (blank.any() and self._meaning_of(blank, cumulative) == "skip")
        has_row, has_count = periods.add_up(periods.inside) > 0, periods.add_up(~skipped) > 0
        kept = has_count if cumulative else has_count | ~has_row
        kept[np.flatnonzero(has_row)[-1] :] = True
        if periods.timeline.start and not has_row.all():
            span = periods.timeline.counted(int(np.sum(~has_row)))
            self.decisions.note(say("no_row_so_joined" if cumulative else "no_row_so_zero", span=span))
        return kept

    def _meaning_of(self, blank: Mask, cumulative: bool) -> str:
        column, periods = self.column, self.periods
        # Whoever writes out zeros means something else by a blank, unless it is a day off.
        writes_zeros = 0 in self.numbers[periods.inside] and not periods.timeline.unit.endswith("day")
        doubtful = blank & (writes_zeros | column.blank_in_words)
        if self.options.blank_counts is None and not cumulative and doubtful.any():
            problem = say("blank_count", cell=column.cell(doubtful))
            raise self.decisions.ask("blank_counts", problem, BLANK_COUNTS)
        meaning = self.options.blank_counts or ("skip" if cumulative else "zero")
        self.decisions.offer("blank_counts", meaning, BLANK_COUNTS)
        kind = "blanks_as_zero" if meaning == "zero" else "blanks_skipped"
        self.decisions.note(say(kind, column=column.name, rows=self.table.places(blank)))
        return meaning

    def _axis_of_tests(self) -> Axis:
        """The periods of all rows, with those still to come and those outside the window."""
        periods, timeline = self.periods, self.periods.timeline
        axis = axis_of(self.whole, self.plan.time, self.decisions.trial(start=None, end=None))
        if isinstance(axis, Dated):
            return dated_axis(self.whole, axis.column, self._marks or "day", axis.decisions)
        places = np.unique(axis.places(), return_inverse=True)[1]
        first = places[np.isin(self.whole.rows, self.table.rows[periods.inside])].min()
        lengths = np.diff(periods.ends[np.unique(periods.of_row[periods.inside])], prepend=0)
        lengths = np.pad(lengths, (first, max(places.max() - first + 1 - len(lengths), 0)), "median")
        if timeline.start is None:
            return Axis(timeline.offset - lengths[:first].sum(), lengths, places)
        days = timeline.days_of(np.cumsum(lengths[first:]))
        lengths = np.diff(days, prepend=np.datetime64(timeline.start) - DAY).astype(float)
        return Axis(timeline.start, lengths, np.maximum(places - first, 0))

    def _planned(self, history: History, efforts: Efforts) -> TestPlan | None:
        to_come = np.flatnonzero(~np.isin(self.whole.rows, self.table.rows))
        if not len(to_come) or not history.efforts or not self.periods.inside[-1]:
            return None
        if isinstance(axis := axis_of(self.whole, self.plan.time, self.decisions), Dated):
            ahead = history.timeline.times_of(axis.places()[to_come]) - history.end
            slots = np.maximum(np.ceil(ahead / history.usual_period - 1e-9) - 1, 0).astype(np.intp)
        else:
            slots = np.unique(axis.places()[to_come], return_inverse=True)[1]
        order = np.argsort(slots, kind="stable")[: np.sum(slots < MAX_PERIODS)]
        return efforts.planned(self.whole.take(to_come[order]), slots[order])

    def _summary(self, history: History, cumulative: bool) -> str:
        unit, is_regular = history.timeline.unit, np.all(history.lengths[:-1] == 1)
        span = Timeline(unit if is_regular or unit != "period" else "time unit").counted(history.end)
        how = f"per-{unit.replace(' ', '-') if is_regular else 'period'} counts"
        how = "a running total" if cumulative else how
        facts = {"n": history.total, "span": span, "columns": self.plan.counts, "how": how}
        efforts = [effort.name for effort in history.efforts]
        return say("read_with_effort" if efforts else "read_as_counts", efforts=efforts, **facts)


def _levels_off(steps: Array) -> bool:
    """Whether numbers level off as a running total does.

    Counts that level off scatter about their level. Only a running total does so with hardly a fall.
    """
    half = len(steps) // 2
    slows = 2 * steps[-half:].sum() <= steps[:half].sum()
    return bool(len(steps) >= 7 and slows and np.count_nonzero(steps) > half)


def _mostly_rises(values: Array) -> bool:
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    return bool(len(rises) >= 2.5 * len(falls) and rises.sum() >= 5 * falls.sum())


def _dips_slightly(values: Array) -> bool:
    deepest = np.max(np.maximum.accumulate(values) - values)
    return bool(deepest <= min(max(2, values.max() / 15), (values[-1] - values[0]) / 8))
