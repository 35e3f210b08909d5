"""The testing done and still to come, as numbers. They name no test or person."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from srgm.data.mapping import Meaning, confirmed
from srgm.data.timeline import LAST_DATE, Timeline
from srgm.messages import Refusal, say
from srgm.numerics.arrays import DAY, Array

# Days on which time stands still stay in order if each takes this sliver of time.
_SLIVER = 1e-9
# What a result can mean. Only the first two are of a test that has been run.
RESULTS = ("passed", "failed", "not_run", "left_out")
RAN = RESULTS[:2]
# The day of a list that has no dates. It is later than any data, and so stands for their last day.
UNDATED = date(9000, 1, 1)
# The tests run, in counts that do not say how many passed.
NO_RESULT = Meaning("(run, with no result given)", "failed", "word")


@dataclass(frozen=True)
class Retests:
    """So many tests that had the same results in the same periods, the earliest first."""

    tests: int
    periods: tuple[int, ...]
    # Places in `Results.meanings`.
    words: tuple[int, ...]


@dataclass(frozen=True)
class Results:
    """A sheet's results by the word that it has for each, so that a word can be mapped without the file."""

    # A row is one run of a test, in a mere log or in a list of the whole plan. Or it counts a period's tests,
    # or a run of the same tests as in the row before.
    shape: Literal["log", "plan", "counts", "repeated"]
    meanings: tuple[Meaning, ...]
    # How often the sheet has each word.
    sizes: tuple[float, ...]
    # For each word, its tests in each period. Those with several results are in `retests` instead.
    amounts: tuple[tuple[float, ...], ...]
    retests: tuple[Retests, ...] = ()

    def __post_init__(self) -> None:
        words, periods = range(len(self.meanings)), range(max(map(len, self.amounts), default=0))
        is_whole = bool(periods) and [len(each) for each in self.amounts] == [len(periods)] * len(words)
        are_known = all(each.state in RESULTS and each.other in (None, *RESULTS) for each in self.meanings)
        have_places = all(
            len(each.words) == len(each.periods) > 0
            and all(word in words for word in each.words)
            and all(period in periods for period in each.periods)
            for each in self.retests
        )
        if not (is_whole and are_known and have_places and len(self.sizes) == len(words)):
            raise Refusal(say("tests_unusable"))

    def by_period(self) -> dict[str, Array]:
        """The tests that each of RESULTS gains in each period.

        A test's latest result stands. One that has been run stays so, whatever is blocked or skipped later.
        """
        gains = {result: np.zeros(len(self.amounts[0])) for result in RESULTS}
        for meaning, amounts in zip(self.meanings, self.amounts, strict=True):
            gains[meaning.state] += amounts
        for each in self.retests:
            states = [self.meanings[word].state for word in each.words]
            runs = [step for step in zip(each.periods, states, strict=True) if step[1] in RAN]
            if not runs:
                gains["not_run" if "not_run" in states else "left_out"][each.periods[0]] += each.tests
            for period, state in runs:
                gains[state][period] += each.tests
            for (_, earlier), (period, _) in pairwise(runs):
                gains[earlier][period] -= each.tests
        return gains

    def run_and_passed(self) -> tuple[Array, Array]:
        """Running totals. The tests run never fall, though the counts of a sheet may."""
        gains = self.by_period()
        run, passed = np.cumsum(gains["passed"] + gains["failed"]), np.cumsum(gains["passed"])
        if self.shape == "repeated":
            # The last run stands, even if it has fewer tests than an earlier one.
            run = np.minimum.accumulate(run[::-1])[::-1]
        run = np.maximum.accumulate(np.maximum(run, 0))
        return run, np.minimum(passed, run)

    def tests_listed(self) -> float:
        return float(sum(gains.sum() for result, gains in self.by_period().items() if result != "left_out"))


@dataclass(frozen=True)
class OtherReading:
    """The sheet under another value of an option that the reader had to guess."""

    option: Literal["tests_result_columns", "tests_key_columns", "tests_sheets", "tests_repeated"]
    guessed: tuple[str, ...] | bool
    value: tuple[str, ...] | bool
    progress: Progress

    def __post_init__(self) -> None:
        kinds = {
            isinstance(self.guessed, bool),
            isinstance(self.value, bool),
            self.option == "tests_repeated",
        }
        if len(kinds) > 1:
            raise Refusal(say("tests_unusable"))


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
    # What `run` and `passed` were worked out from, and how else the sheet could be read.
    results: Results | None = field(default=None, compare=False, repr=False)
    others: tuple[OtherReading, ...] = field(default=(), compare=False, repr=False)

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

    def mapped(self, choices: Iterable[tuple[str, str]] = ()) -> Progress:
        """With the user's word on what some results mean, each as one of RESULTS."""
        if self.results is None:
            return self
        choices = tuple(choices)
        results = replace(self.results, meanings=confirmed(self.results.meanings, choices))
        run, passed = map(per_period, results.run_and_passed())
        return replace(
            self,
            run=run,
            passed=() if NO_RESULT in results.meanings else passed,
            total=results.tests_listed() if results.shape == "plan" else self.total,
            results=results,
            others=tuple(replace(each, progress=each.progress.mapped(choices)) for each in self.others),
        )

    def with_others(self, others: Iterable[OtherReading]) -> Progress:
        """With those of the other readings that give other results."""
        unlike = [each for each in others if each.progress.results not in (None, self.results)]
        plain = (replace(each, progress=replace(each.progress, others=())) for each in unlike)
        return replace(self, others=tuple(plain))

    @property
    def recorded(self) -> int:
        """How many periods have happened."""
        return len(self.run or self.hours)

    @property
    def is_snapshot(self) -> bool:
        """Whether it lists the results of one day, or of none. It then shows no effort and no pace."""
        return self.results is not None and self.results.shape in ("log", "plan") and len(self.lengths) == 1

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
        return time_in_order(timeline, np.datetime64(self.start) + (ends.astype(int) - 1) * DAY)

    def so_far(self, amounts: tuple[float, ...], timeline: Timeline, times: Array) -> Array:
        """The running total at each time. A period's amount is spread evenly over it."""
        totals = np.append(0, np.cumsum(amounts))
        return np.round(np.interp(times, self.times(timeline)[: len(totals)], totals), 3)

    def until(self, timeline: Timeline, t: float) -> Progress:
        """Give the sheet as it stood at time t, with the whole plan."""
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


def per_period(totals: Array) -> tuple[float, ...]:
    """The amounts that make up some running totals."""
    return tuple(np.diff(totals, prepend=0).round(3).tolist())
