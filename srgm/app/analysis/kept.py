"""Histories that are kept under a name, to be set beside the present one. They hold only their numbers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from srgm.data.history import History
from srgm.data.observations import Effort
from srgm.data.timeline import LAST_DATE, Timeline
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array

MAX_KEPT = 8
MAX_NAME = 60
# A history with more periods or failures than this is kept in fewer periods.
_MOST_ROWS, _PERIODS_IF_MORE = 2000, 500

Measure = Literal["found", "rate", "share"]
Against = Literal["time", "effort"]


@dataclass(frozen=True)
class KeptEffort:
    name: str
    # In each period.
    amounts: tuple[float, ...]
    is_coverage: bool = False


@dataclass(frozen=True)
class Kept:
    name: str
    timeline: Timeline
    # Of the periods, or of the gaps between failures. Steps make a far shorter link than their sums.
    lengths: tuple[float, ...]
    # None for failure times.
    counts: tuple[int, ...] | None
    end: float
    efforts: tuple[KeptEffort, ...] = ()

    def __post_init__(self) -> None:
        is_in_calendar = self.timeline.start is None or self.history.end < self.timeline.time_of(LAST_DATE)
        if not (is_in_calendar and self.history.end and len(self.lengths) <= _MOST_ROWS):
            raise Refusal(say("setting_unusable", name="kept"))

    @classmethod
    def of(cls, history: History, name: str) -> "Kept":
        """Take a history's times, faults and effort, and leave its tickets, labels, plan and notes."""
        times, counts = history.times, history.counts
        if len(times) > _MOST_ROWS:
            times, counts = history.grouped(_PERIODS_IF_MORE)
        efforts = (
            KeptEffort(each.name, _steps(history.value_at(times, each.values)), each.is_coverage)
            for each in history.efforts
        )
        whole = None if counts is None else tuple(counts.astype(int).tolist())
        label = " ".join(name.split())[:MAX_NAME]
        return cls(label, history.timeline, _steps(times), whole, history.end, tuple(efforts))

    @cached_property
    def history(self) -> History:
        times = _sums(self.lengths)
        if self.counts is None:
            return History.from_times(times, times.max(initial=self.end), timeline=self.timeline)
        efforts = [
            Effort(
                each.name,
                np.minimum(_sums(each.amounts), 1 if each.is_coverage else np.inf),
                each.is_coverage,
            )
            for each in self.efforts
        ]
        return History.from_counts(times, self.counts, efforts, timeline=self.timeline)

    def is_copy_of(self, history: History) -> bool:
        """Whether it has the same faults at the same times, whichever effort is chosen."""
        return replace(self, efforts=()) == replace(Kept.of(history, self.name), efforts=())


@dataclass(frozen=True)
class SideBySide:
    """The kept histories, and how Compare shows them."""

    kept: tuple[Kept, ...] = ()
    view: Literal["models", "histories"] = "models"
    measure: Measure = "found"
    against: Against = "time"

    def __post_init__(self) -> None:
        if len(self.kept) > MAX_KEPT:
            raise Refusal(say("too_many_kept", most=MAX_KEPT))
        if len({each.name for each in self.kept}) < len(self.kept):
            raise Refusal(say("setting_unusable", name="kept"))

    def keeping(self, *more: Kept) -> "SideBySide":
        """With more histories, each in the place of any of the same name."""
        by_name = {each.name: each for each in (*self.kept, *more)}
        return replace(self, kept=tuple(by_name.values()))


NOTHING_KEPT = SideBySide()


def _steps(totals: Array) -> tuple[float, ...]:
    return tuple(float(f"{step:.12g}") for step in np.diff(totals, prepend=0))


def _sums(steps: tuple[float, ...]) -> Array:
    return np.cumsum(steps, dtype=float)
