"""The testing done and still to come, as numbers. They name no test or person."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array
from srgm.timeline import LAST_DATE, Timeline

# Days on which time stands still stay in order if each takes this sliver of time.
_SLIVER = 1e-9


@dataclass(frozen=True)
class Progress:
    """A test sheet. Amounts are per period, and empty if it lacks them. Only `planned` looks ahead."""

    # The first day, and each period's length in days. Without a calendar, both are in the file's own time.
    start: date | float
    lengths: tuple[float, ...]
    run: tuple[float, ...] = ()
    # A retest adds to these without adding to `run`, or takes from them if it fails.
    passed: tuple[float, ...] = ()
    hours: tuple[float, ...] = ()
    planned: tuple[float, ...] = ()
    # The number of tests in the plan.
    total: float | None = None
    # False if a table's own effort columns stand as they were read.
    is_effort: bool = True

    def __post_init__(self) -> None:
        amounts = np.array([*self.run, *self.hours, *self.planned, *np.abs(self.passed), self.total or 0])
        least, room = (1, (LAST_DATE - self.start).days) if isinstance(self.start, date) else (1e-9, 1e15)
        if not (
            0 < self.recorded <= len(self.lengths) >= len(self.planned)
            and {len(self.run), len(self.passed), len(self.hours)} <= {0, self.recorded}
            and least <= min(self.lengths) <= sum(self.lengths) < room
            and np.all((amounts >= 0) & (amounts < 1e15))
        ):
            raise Refusal(say("tests_unusable"))

    @property
    def recorded(self) -> int:
        """How many periods have happened."""
        return len(self.run or self.hours)

    @property
    def left(self) -> float | None:
        return max(self.total - sum(self.run), 0) if self.total and self.run else None

    def end_of(self, periods: int) -> date | float:
        length = sum(self.lengths[:periods])
        return self.start + timedelta(length - 1) if isinstance(self.start, date) else self.start + length

    def times(self, timeline: Timeline) -> Array:
        """The start, and the end of each period."""
        ends = np.append(0, np.cumsum(self.lengths))
        if not isinstance(self.start, date):
            return self.start + ends - timeline.offset
        return time_in_order(timeline, np.datetime64(self.start) - 1 + ends.astype(int))

    def so_far(self, amounts: tuple[float, ...], timeline: Timeline, times: Array) -> Array:
        """The running total at each time. A period's amount is spread evenly over it."""
        totals = np.append(0, np.cumsum(amounts))
        return np.round(np.interp(times, self.times(timeline)[: len(totals)], totals), 3)

    def until(self, timeline: Timeline, t: float) -> Progress:
        """As it stood at time t, with the whole plan."""
        times = self.times(timeline)[: self.recorded + 1]
        ends = np.minimum(times[: np.searchsorted(times, t) + 1], t)

        def cut(amounts: tuple[float, ...]) -> tuple[float, ...]:
            return amounts and tuple(np.diff(np.round(self.so_far(amounts, timeline, ends))).tolist())

        return replace(self, run=cut(self.run), passed=cut(self.passed), hours=cut(self.hours))


@dataclass(frozen=True)
class TestPlan:
    """The testing still to come."""

    # The main effort in each period to come. With none, testing goes on as it has lately.
    effort: tuple[float, ...] = ()
    # Multiplies all effort to come: seven testers in place of five is 1.4.
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class Testing:
    plan: TestPlan | None = None
    # The tests planned, and those run and passed up to the end.
    progress: Progress | None = field(default=None, kw_only=True)


def time_in_order(timeline: Timeline, days: np.ndarray) -> Array:
    """The time at the end of each day, with Saturday just after Friday even if only working days count."""
    return timeline.times_of(days) + _SLIVER * (days - np.datetime64(timeline.start)).astype(float)
