"""Will the exit criteria be met on the ship date? docs/methods/readiness.md gives the method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm.data.history import History
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import Forecast, Range
from srgm.forecasting.futures import WEEKS_BY_DAY, quantiles, why_open_is_unknown
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import DAY, Array, as_array, check_level, frozen
from srgm.readiness.criteria import Criteria
from srgm.readiness.doubts import Review, as_settled
from srgm.readiness.levers import Change, Levers, Question, levers_for, smallest_change
from srgm.readiness.measures import OF_TESTS, Measure, fixes_lately, measures_of, new_last_week
from srgm.readiness.outcome import Outcome
from srgm.readiness.outlook import (
    Count,
    When,
    day_at,
    fixed_so_far,
    forecast_for,
    locate_ahead,
    weeks_later,
)

SLIP_WEEKS = (1, 2, 4)


@dataclass(frozen=True)
class Slip:
    """Shipping so many weeks later."""

    weeks: int
    time: float
    day: date | None
    # The faults that testing finds between the planned date and this one.
    found_first: Count
    open: Count | None
    chance: float | None


class Fan(NamedTuple):
    """The faults closed since the start, and those open, at some times. None if the data cannot tell."""

    fixed: Range | None
    open: Range | None


@dataclass(frozen=True)
class Readiness:
    """Build one with `check`. A `day` is None without a calendar.

    What takes a search is worked out when it is first asked for.
    """

    criteria: Criteria
    levers: Levers
    # The date judged, which is `slipped_weeks` after the one planned.
    time: float
    day: date | None
    slipped_weeks: int
    outcomes: tuple[Outcome, ...]
    # Of all the criteria together. None if there are none, or if one cannot be answered.
    chance: float | None
    # The criterion that holds it back most: one that is sure to fail, or unanswered, or the least likely.
    decider: Outcome | None
    # With or without criteria: the faults found from the end of the data to the date, and those open then.
    new: Count
    open: Count | None
    open_now: int | None
    # Why `open` is None.
    open_missing: str | None
    new_per_week_now: float
    # Of the faults that the limits on open faults cover, or of all if there are none.
    fixes_per_week_now: float | None
    # The length of "a week" in the history's time. If it is not a real one, it is one usual period.
    week: float
    week_is_real: bool
    _question: Question = field(repr=False, compare=False)
    _level: float = field(repr=False)
    # Holds the verdict against all that is in doubt.
    _review: Review | None = field(default=None, repr=False, compare=False)

    @property
    def met(self) -> bool:
        return self.chance is not None and self.chance >= self.criteria.chance

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Every doubt that stands beside the verdict. A guess that cannot turn it is none."""
        return self._review.doubts if self._review else ()

    @property
    def decisive_doubts(self) -> tuple[Doubt, ...]:
        """Those of `doubts` that could turn the verdict. One that cannot be tried out is taken to."""
        return self._review.decisive if self._review else ()

    @property
    def could_turn(self) -> bool:
        return bool(self.decisive_doubts)

    @cached_property
    def first_likely(self) -> float | None:
        """The time from which the criteria are likely enough.

        If met, when the run of likely days up to the date begins. If not, the next likely day.
        """
        if self.chance is None:
            return None
        return _first_likely(self._question.likely, self.time, *_steps(self._history))

    @property
    def first_likely_day(self) -> date | None:
        return None if self.first_likely is None else day_at(self._history, self.first_likely)

    @property
    def horizon(self) -> float:
        """How far `first_likely` is looked for."""
        return max(float(_steps(self._history)[0][-1]), self.time)

    @property
    def horizon_day(self) -> date | None:
        return day_at(self._history, self.horizon)

    @cached_property
    def smallest_change(self) -> Change | None:
        """The least slip and fixing that would meet the criteria.

        None if the criteria are met, or if no fixing and no slip would meet them.
        """
        if self.met or self.chance is None:
            return None
        return smallest_change(self._question, self.time, self.day)

    @cached_property
    def fixes_per_week_needed(self) -> float | None:
        """The least whole `fixes_per_week` that meets the criteria on the date. None if none does."""
        if self.time <= self._history.end or not any(each.classes for each in self._question.measures):
            return None
        return self._question.fixes_needed(self.time)

    @cached_property
    def fixes_per_week_expected(self) -> float | None:
        """The fixes a week expected up to the date. They fall below today's as fresh faults run out."""
        futures, span = self._question.futures, self.time - self._history.end
        if self.fixes_per_week_now is None or self.open is None or span <= 0:
            return None
        covered = sorted({row for each in self._question.measures for row in each.classes})
        return float(np.median(futures.closed_by(self.time)[covered or ...].sum(axis=0))) * self.week / span

    @cached_property
    def slips(self) -> tuple[Slip, ...]:
        return tuple(map(self._slip, SLIP_WEEKS))

    def fan(self, times: Iterable[float]) -> Fan:
        """Give the futures' ranges for a chart, with the levers as they are."""
        if (fixed := fixed_so_far(self._history)) is None:
            return Fan(None, None)
        futures = self._question.futures
        counts = np.array([(futures.closed_by(t), futures.open_at(t)) for t in times]).sum(axis=2)
        counts[:, 0] += int(fixed[-1])
        bands = (
            np.vstack([quantiles(each, self._level), each.mean(axis=1)]) for each in counts.swapaxes(0, 1)
        )
        return Fan(*(Range(*frozen(band)) for band in bands))

    @property
    def _history(self) -> History:
        return self._question.ahead.history

    def _slip(self, weeks: int) -> Slip:
        question, level = self._question, self._level
        t, day = weeks_later(self._history, self.time, self.day, weeks)
        found: Range | Array = question.ahead.further(t, level)
        if self.time > self._history.end:
            found = quantiles(question.futures.found_between(self.time, t).sum(axis=0), level)
        return Slip(weeks, t, day, Count.of(found), _open_at(question, t, level), question.chance_at(t))


def check(
    history: History | Forecast,
    by: When,
    criteria: Criteria = Criteria(),  # noqa: B008
    *,
    fixes_per_week: float | None = None,
    defer: str | Iterable[str] = (),
    defer_tickets: str | Iterable[str] = (),
    slip_weeks: int = 0,
    known_severities: Iterable[str] = (),
    level: float = 0.9,
) -> Readiness:
    """Judge exit criteria on a date: at the present pace of fixing, or with levers that can only help.

    Parameters:
        history: A history or its forecast. One that is filtered is judged as a part of its whole release.
        by: The ship date, or a time on the history's axis.
        criteria: With none, the result still has the faults found and open by then.
        fixes_per_week: At least so many go to the worst open faults. The others close at the present pace.
        defer: Severities whose faults no longer count as open. A name that is none is a ticket's key.
        defer_tickets: The keys of single tickets that no longer count as open.
        slip_weeks: Ship up to this many weeks later, in the week with the best chance.
        known_severities: Names that a criterion may use although no fault has had them.
        level: The share of outcomes that each range holds.
    Returns: A `Readiness`, with `met`, `chance`, `outcomes`, `doubts` and whether these `could_turn` it.

    >>> bugs, criteria = srgm.sample("tracker"), srgm.Criteria(max_open=15)
    >>> srgm.check(bugs, "2027-01-29", criteria).met
    False
    >>> srgm.check(bugs, "2027-01-29", criteria, fixes_per_week=12, defer=["Minor"]).met
    True
    """
    past = history.history if isinstance(history, Forecast) else history
    levers = levers_for(past, fixes_per_week, defer, defer_tickets, slip_weeks)
    return assess(history, by, criteria, levers, tuple(known_severities), level)


def assess(
    history: History | Forecast,
    by: When,
    criteria: Criteria,
    levers: Levers,
    known_severities: tuple[str, ...] = (),
    level: float = 0.9,
) -> Readiness:
    """The verdict with its doubts: as `check`, with levers that name no ticket's key."""
    past = history.history if isinstance(history, Forecast) else history
    known = (*known_severities, *past.scale.confirmed)
    criteria = as_settled(criteria, past)
    ready = _judge(history, by, criteria, levers, known, level)
    # Another reading may start on another day, and so give the same date another time.
    planned = locate_ahead(past, by)[1] or by
    again = partial(_judge_otherwise, past, planned, levers, known, level)
    review = Review(past, criteria, ready, ready._question.ahead.checked_until, again)
    return replace(ready, _review=review)


def _judge_otherwise(
    history: History,
    by: When,
    levers: Levers,
    known_severities: tuple[str, ...],
    level: float,
    other: History,
    criteria: Criteria,
) -> Readiness:
    """The verdict on `other`, which is another reading of the history."""
    known = (*known_severities, *history.severities)
    return _judge(other, by, criteria, _same_levers(levers, history, other), known, level)


def _same_levers(levers: Levers, history: History, other: History) -> Levers:
    """The levers for another reading, in whose log the deferred tickets have other places."""
    log, other_log = history.release.log, other.release.log
    if not levers.tickets or log is None or other_log is None:
        return levers
    is_deferred = np.isin(other_log.ids, log.ids[list(levers.tickets)])
    return replace(levers, tickets=tuple(np.flatnonzero(is_deferred).tolist()))


def fan(history: History | Forecast, times: ArrayLike, level: float = 0.9) -> Fan:
    """Give the futures' ranges at the present pace, at each time from the end of the history on."""
    past = forecast_for(history).history
    moments = [locate_ahead(past, t)[0] for t in as_array(times).ravel()]
    return _judge(history, past.end, Criteria(), Levers(), level=level).fan(moments)


def _judge(
    history: History | Forecast,
    by: When,
    criteria: Criteria,
    levers: Levers,
    known_severities: tuple[str, ...] = (),
    level: float = 0.9,
) -> Readiness:
    """The verdict alone, without its doubts."""
    check_level(level)
    ahead = forecast_for(history)
    past, week = ahead.history, week_of(ahead.history)
    measures = tuple(measures_of(past, criteria, known_severities))
    question, planned = Question(ahead, measures, criteria.chance, levers), locate_ahead(past, by)
    dates = [planned, *(weeks_later(past, *planned, weeks + 1) for weeks in range(levers.slip_weeks))]
    slipped = max(range(len(dates)), key=lambda weeks: (question.chance_at(dates[weeks][0]) or 0, weeks))
    time, day = dates[slipped]
    outcomes = tuple(_outcome(question, measure, time, level) for measure in measures)
    limits = [each for each in measures if each.classes]
    # A limit with no severities covers all faults, and so does an empty list here.
    are_all_by_severity = all(each.severities for each in limits)
    covered = [name for each in limits for name in each.severities] if are_all_by_severity else []
    return Readiness(
        criteria=criteria,
        levers=levers,
        time=time,
        day=day,
        slipped_weeks=slipped,
        outcomes=outcomes,
        chance=question.chance_at(time),
        decider=min(outcomes, key=_least_likely_first, default=None),
        new=Count.of(ahead.further(time, level)),
        open=_open_at(question, time, level),
        open_now=past.open_now,
        open_missing=why_open_is_unknown(past, time > past.end),
        new_per_week_now=new_last_week(past),
        fixes_per_week_now=fixes_lately(past, tuple(covered)),
        week=week.length,
        week_is_real=week.is_real,
        _question=question,
        _level=level,
    )


def _open_at(question: Question, t: float, level: float) -> Count | None:
    if why_open_is_unknown(question.ahead.history, t > question.ahead.history.end):
        return None
    return Count.of(quantiles(question.futures.open_at(t).sum(axis=0), level))


def _outcome(question: Question, measure: Measure, time: float, level: float) -> Outcome:
    outcome = Outcome(measure.kind, measure.severities, measure.limit, measure.now, unknown=measure.unknown)
    if missing := measure.missing_at(question.ahead.history, time):
        return replace(outcome, missing=missing)
    values, holds = measure.at(question.futures, time), measure.holds(question.futures, time)
    median, low, high = (int(x) if x == int(x) else float(x) for x in quantiles(values, level))
    if measure.classes and measure.now:
        left = question.futures.open_now[list(measure.classes)].sum()
        outcome = replace(outcome, deferred=round(measure.now - left))
    return replace(outcome, median=median, low=low, high=high, chance=float(holds.mean()))


def _least_likely_first(outcome: Outcome) -> tuple[float, float]:
    """Rank an outcome by its chance.

    Of two that are as unlikely, the one further over its limit is the worse.
    """
    if outcome.chance is None or outcome.median is None:
        return 1e-9, 0
    room = (outcome.limit + 1) / (outcome.median + 1)
    return outcome.chance, 1 / room if outcome.kind in OF_TESTS else room


def _steps(history: History) -> tuple[Array, int]:
    """The end of the data and of every whole day or period for a year, and how many make a week."""
    week = week_of(history)
    if history.last_day:
        days = np.datetime64(history.last_day) + np.arange(1, 7 * WEEKS_BY_DAY + 1) * DAY
        times = np.unique(np.append(history.end, np.maximum(history.timeline.times_of(days), history.end)))
        return times, round(week.length / week.day)
    stride = max(round(week.length / history.usual_period), 1)
    return history.end + history.usual_period * np.arange(WEEKS_BY_DAY * stride + 1), stride


def _first_likely(likely: Callable[[float], bool], time: float, steps: Array, stride: int) -> float | None:
    """Find the first likely time.

    Looks a week at a time, and then at the days of the week in which the answer changes.
    """
    weekly = steps[::stride].tolist()
    if likely(time):
        last_bad = next((t for t in reversed(weekly) if t < time and not likely(t)), None)
        if last_bad is None:
            return float(steps[0])
        first_good = min([time, *(t for t in weekly if t > last_bad)])
    else:
        first_good = next((t for t in (*weekly, float(steps[-1])) if t > time and likely(t)), np.inf)
        if first_good == np.inf:
            return None
        last_bad = max([time, *(t for t in weekly if t < first_good)])
    for t in steps[(last_bad < steps) & (steps < first_good)][::-1].tolist():
        if not likely(t):
            break
        first_good = t
    return first_good
