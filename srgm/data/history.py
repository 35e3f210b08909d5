"""The faults that a project has seen, with their backlog, their testing and where they came from."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srgm.data.clock import Clock
from srgm.data.fault_log import FaultLog, Tally
from srgm.data.mapping import Scale
from srgm.data.observations import Effort, Observations, checked_numbers
from srgm.data.progress import Testing, TestPlan
from srgm.data.provenance import Provenance
from srgm.data.selection import Selection
from srgm.data.timeline import Moment, Timeline
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, Days, Indices, frozen

MAX_FAULTS = 1e12

_PARTS = ("log", "discovered", "whole")


@dataclass(frozen=True, eq=False)
class Tracking:
    """What a tracker or a fuller table adds to the counts."""

    # Faults open at each period's end, if the file says.
    open: Array | None = None
    # If the faults came as tickets, those that hold or held the release, with any from before the start.
    log: FaultLog | None = None
    # A table's columns by severity: each a name, and faults per period.
    by_severity: tuple[tuple[str, Array], ...] = ()
    # Each period's last day, where the timeline cannot tell: a week of working days may end on a Sunday.
    closing_days: Days | None = None
    _: KW_ONLY
    # The tickets behind `counts`. They differ from `log` where a fault is due in another version.
    discovered: FaultLog | None = None
    tally: Tally | None = None

    @property
    def open_now(self) -> int | None:
        return None if self.open is None else int(self.open[-1])


# The constructor takes its parts' fields from the last base to the first, an order that is released.
@dataclass(frozen=True, eq=False, kw_only=True)
class History(Testing, Tracking, Provenance, Observations):
    """Build one with `from_counts`, `from_times` or `srgm.read`. It never changes."""

    # What it was selected from.
    source: FaultLog | History | None = None
    # The release before any filter on severity or component. None if there is no such filter.
    whole: History | None = None
    # The weight of calendar time in the clock, which `srgm.on_clock` sets. None if no clock was chosen.
    alpha: float | None = None

    def __post_init__(self) -> None:
        if self.discovered is None or self.log is None:
            object.__setattr__(self, "discovered", self.log)

    @classmethod
    def from_counts(
        cls,
        times: ArrayLike,
        counts: ArrayLike,
        effort: ArrayLike | Effort | Iterable[Effort] | None = None,
        *,
        timeline: Timeline | None = None,
    ) -> History:
        """From faults per period.

        Parameters:
            times, counts: The end of each period, and its faults. The first period starts at 0.
            effort: Cumulative. Plain values that never pass 1 are coverage; an `Effort` can say otherwise.
            timeline: The unit of time, and the calendar.
        Returns: A `History`.

        >>> srgm.History.from_counts([1, 2, 3], [12, 9, 8])
        <History: 29 faults in 3 periods, until 3>
        """
        ends, found = checked_numbers(times, "Period ends"), checked_numbers(counts, "Counts")
        if len(ends) != len(found):
            raise Refusal(say("ends_and_counts_differ", ends=len(ends), counts=len(found)))
        if len(ends) == 0:
            raise Refusal(say("history_without_periods"))
        if np.any(np.diff(ends, prepend=0) <= 0):
            raise Refusal(say("ends_not_rising"))
        if np.any(found < 0) or np.any(found != np.round(found)) or found.sum() > MAX_FAULTS:
            raise Refusal(say("counts_not_whole"))
        efforts = _efforts(effort)
        for column in efforts:
            if len(column.values) != len(ends):
                raise Refusal(say("periods_and_effort_differ", periods=len(ends), values=len(column.values)))
        return cls(ends, found, float(ends[-1]), efforts, timeline or Timeline())

    @classmethod
    def from_times(
        cls, times: ArrayLike, end: float | None = None, *, timeline: Timeline | None = None
    ) -> History:
        """From the time of each failure.

        Parameters:
            times, end: The failures, and the end of observation: by default, the last failure.
            timeline: The unit of time, and the calendar.
        Returns: A `History`.

        >>> srgm.History.from_times([3, 8, 20], end=30)
        <History: 3 failure times, until 30>
        """
        failures = frozen(np.sort(checked_numbers(times, "Failure times")))
        last = float(failures[-1]) if len(failures) else 0.0
        end = last if end is None else float(end)
        if np.any(failures < 0):
            raise Refusal(say("failure_time_negative"))
        if not np.isfinite(end) or end < last:
            raise Refusal(say("end_before_last_failure", end=end, last=last))
        if end <= 0:
            raise Refusal(say("no_time_passed"))
        return cls(failures, None, end, (), timeline or Timeline("time unit"))

    @property
    def release(self) -> History:
        return self.whole or self

    @cached_property
    def clock(self) -> Clock | None:
        """What measures the testing, with the test plan as its future. None is the calendar."""
        if self.alpha in (None, 1) or self.effort is None or self.effort[-1] == 0:
            return None
        return Clock.of(self, self.alpha, self.plan or TestPlan())

    @property
    def on_readings(self) -> History:
        """The counts with the clock's readings as their times, which is what models are fitted to."""
        return self if self.clock is None else self._retimed_by_clock

    @cached_property
    def _retimed_by_clock(self) -> History:
        assert self.clock is not None
        return self.retimed(self.clock.at(self.times))

    def times_of(self, readings: Array) -> Array:
        """The calendar times of some of the periods' ends in `on_readings`."""
        if self.clock is None:
            return readings
        ends = self.clock.at(self.times)
        return self.times[np.searchsorted(ends, readings * (1 + 1e-12), side="right") - 1]

    @property
    def last_days(self) -> Days:
        """The last day of each period, or the day of each failure. It needs a calendar."""
        return self.timeline.days_of(self.times) if self.closing_days is None else self.closing_days

    @property
    def last_day(self) -> date | None:
        """The date of the data, if there is a calendar."""
        if self.timeline.start is None:
            return None
        return self.timeline.day_of(self.end) if self.closing_days is None else self.closing_days[-1].item()

    @property
    def last_moment(self) -> Moment:
        return self.last_day or self.timeline.moment_of(self.end)

    def with_effort(self, name: str) -> History:
        """The same history with the effort column `name` first, where the surface models look."""
        if all(column.name != name for column in self.efforts):
            known = ", ".join(repr(column.name) for column in self.efforts) or "none"
            raise Refusal(say("unknown_effort_column", name=name, known=known))
        efforts = tuple(sorted(self.efforts, key=lambda column: column.name != name))
        # A plan's amounts are in the unit of the first effort.
        plan = self.plan if efforts == self.efforts or not self.plan else TestPlan(scale=self.plan.scale)
        return replace(self, efforts=efforts, plan=plan)

    def until(self, t: float) -> History:
        """Give the history as it stood at time t. A period that had not ended by then is left out."""
        if t >= self.end:
            return self
        kept = int(np.searchsorted(self.times, t * (1 + 1e-12), side="right"))
        if self.counts is None:
            if not t > 0:
                raise Refusal(say("no_time_passed"))
            # A view, since millions of times are in order already. The last may be a rounding error past t.
            times = self.times[:kept]
            times = frozen(np.minimum(times, t)) if np.any(times[-1:] > t) else times
            return History(times, None, float(t), timeline=self.timeline, scope=self.scope)
        if kept == 0:
            raise Refusal(say("no_period_ended", time=t, first=self.times[0]))
        past = self.regrouped(np.arange(kept), self.times[:kept], self.timeline)
        # A part stays a part of its release, or a severity that it leaves out would pass for one with none.
        whole = self.whole and self.whole.until(t)
        return replace(past, selection=self.selection, whole=whole, alpha=self.alpha)

    def since(self, t: float) -> History:
        """Give the history from t on, with time counted from there.

        A period that t falls in is kept whole.
        """
        before = int(np.searchsorted(self.times, t * (1 + 1e-12), side="right"))
        if t >= self.end:
            raise Refusal(say("start_after_end"))
        origin = t if self.counts is None else self.times[:before].max(initial=0)
        if origin <= 0:
            return self
        timeline = replace(self.timeline, offset=self.timeline.offset + float(origin))
        if self.timeline.start:
            last = self.timeline.day_of(origin) if self.counts is None else self.last_days[before - 1].item()
            timeline = replace(self.timeline, start=last + timedelta(1))
        if self.counts is None:
            later = History.from_times(self.times[before:] - origin, self.end - origin, timeline=timeline)
            return replace(later, scope=self.scope)
        rows = np.arange(before, len(self.times))
        return self.regrouped(rows, self.times[rows] - origin, timeline, first_row=before)

    def regrouped(
        self,
        last_rows: Indices,
        ends: Array,
        timeline: Timeline,
        closing_days: Days | None = None,
        first_row: int = 0,
    ) -> History:
        """Periods from `first_row` that close with each of `last_rows`, without the reader's remarks."""

        def so_far(totals: Array, first: int = first_row) -> Array:
            padded = np.append(0, totals)
            return padded[last_rows + 1] - padded[first]

        def per_period(amounts: Array) -> Array:
            return frozen(np.diff(so_far(np.cumsum(amounts)), prepend=0))

        assert self.counts is not None
        # Coverage reached earlier still stands; effort spent earlier does not count.
        efforts = [
            replace(each, values=so_far(each.values, 0 if each.is_coverage else first_row))
            for each in self.efforts
        ]
        if closing_days is None and self.closing_days is not None:
            closing_days = self.closing_days[last_rows]
        log, discovered = (
            each.as_of(closing_days[-1].item()) if each is not None and closing_days is not None else None
            for each in (self.log, self.discovered)
        )
        return replace(
            History.from_counts(ends, per_period(self.counts), efforts, timeline=timeline),
            scope=self.scope,
            open=None if self.open is None else frozen(so_far(self.open, 0)),
            log=log,
            discovered=discovered,
            scale=self.scale,
            by_severity=tuple((name, per_period(counts)) for name, counts in self.by_severity),
            closing_days=closing_days,
        )

    def retimed(self, ends: Array) -> History:
        """The counts on another clock. A period in which it stands still joins a neighbour."""
        kept = (ends > 0) & (np.diff(ends, append=np.inf) > 0)
        return History.from_counts(ends[kept], np.diff(self.cumulative[kept], prepend=0))

    @cached_property
    def bare(self) -> History:
        """What the fingerprint covers, and nothing else: no note, doubt, title or mapping."""
        left_out = {"tally", "source", *(each.name for each in fields(Provenance))}
        data = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in left_out}
        data |= {name: it.bare for name in _PARTS if (it := getattr(self, name)) is not None}
        bare = History(**data, scale=Scale(self.severities), selection=self._bearing)
        vars(bare).update(bare=bare, fingerprint=self.fingerprint)
        return bare

    @property
    def _bearing(self) -> Selection | None:
        """Of the selection, what the faults do not show: a filter, and whether mass closures count."""
        if self.selection is None or not (self.whole or self.selection.count_mass_closures):
            return None
        kept = ("severity", "component", "count_mass_closures")
        return Selection(**{name: getattr(self.selection, name) for name in kept})

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the numbers, days, labels, timeline, plan and clock, by which histories are equal."""
        labels = [(column.name, column.is_coverage) for column in self.efforts], dict(self.by_severity).keys()
        days = self.last_days.tobytes() if self.timeline.start and self.counts is not None else None
        testing = self.plan, self.progress, self.alpha
        about = self.end, self.counts is None, labels, self.timeline, days, testing
        parts = [getattr(getattr(self, name), "fingerprint", None) for name in _PARTS]
        digest = hashlib.sha256(repr((about, parts, self.severities, self._bearing)).encode())
        columns = [*(column.values for column in self.efforts), *(counts for _, counts in self.by_severity)]
        for values in (self.times, self.cumulative, self.open, *columns):
            digest.update(b"-" if values is None else values.tobytes())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        kind = "failure times" if self.counts is None else f"faults in {len(self.times)} periods"
        return f"<History: {self.total} {kind}, until {self.end:g}>"


def _efforts(effort: ArrayLike | Effort | Iterable[Effort] | None) -> tuple[Effort, ...]:
    if effort is None:
        return ()
    items = list(effort) if isinstance(effort, Iterable) else [effort]
    columns = tuple(item for item in items if isinstance(item, Effort))
    if len(columns) == len(items):
        return columns
    values = checked_numbers(np.array(items, dtype=object), "Effort values")
    is_coverage = bool(values.max() <= 1)
    return (Effort("coverage" if is_coverage else "effort", values, is_coverage),)
