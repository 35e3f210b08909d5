"""The clock that measures testing: s^α·u^(1−α), for calendar time s and cumulative effort u.

It is Inoue and Yamada's. A model is fitted to the clock's readings, and is then asked about calendar times.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from srgm.data.observations import Observations
from srgm.data.progress import TestPlan
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, Values, as_array, frozen, plain

# Effort below this share of its average has all but stopped, and is no measure of use in the field.
STOPPED = 0.5
# Without a column of effort, discovery grows as the team to this power: twice the testers, 1.6 times as fast.
TEAM_POWER = 0.7
# Effort further than this factor from the average so far would overflow a search.
_MOST_CHANGE = 1e6
# A reading is looked for within this factor of the history's length, in this many steps.
_FURTHEST, _BISECTIONS = 1e100, 62


def reading(alpha: float | Array, s: ArrayLike, u: ArrayLike) -> Array:
    """What the clock reads after calendar time s and effort u."""
    s, u = as_array(s), as_array(u)
    if not (np.all(s >= 0) and np.all(u >= 0)):
        raise Refusal(say("time_or_effort_negative"))
    return s**alpha * u ** (1 - alpha)


def effort_lately(seen: Observations) -> float:
    """The effort in one period, over the last quarter of the test. If that had none, since there was some."""
    times = np.append(0, seen.times)
    effort = np.append(0, np.asarray(seen.effort))
    last_work_began = times[max(np.searchsorted(effort, effort[-1]) - 1, 0)]
    began = min(0.75 * seen.end, last_work_began)
    spent = effort[-1] - np.interp(began, times, effort)
    return float(spent / (seen.end - began) * seen.usual_period)


@dataclass(frozen=True, eq=False)
class Clock:
    """Turns calendar time into the testing done: by the effort spent, and then by the effort to come."""

    # The weight of calendar time. The rest is the weight of effort.
    alpha: float
    # Cumulative effort at each of these times: 0, each period's end, and then the test plan's.
    times: Array
    efforts: Array
    # Where the data end, and the length of a period.
    end: float
    period: float
    # Effort per period: as lately, and after the last of `times`.
    lately: float
    onward: float

    @classmethod
    def of(cls, seen: Observations, alpha: float, plan: TestPlan) -> "Clock":
        """The clock of the first effort column, which must have some effort in it."""
        times = np.append(0, seen.times)
        efforts = np.append(0, np.asarray(seen.effort))
        lately = effort_lately(seen)
        as_lately = cls(alpha, times, efforts, seen.end, seen.usual_period, lately, lately)
        return as_lately.following(as_array(plan.effort), _checked_scale(plan.scale))

    @classmethod
    def of_team(cls, end: float, scale: float) -> "Clock":
        """For a history with no effort, whose team grows by this factor: the calendar, sped up from now."""
        past = np.array([0, end])
        return cls(0.0, past, past, end, 1.0, 1.0, 1.0).following(
            np.empty(0), _checked_scale(scale) ** TEAM_POWER
        )

    def following(self, planned: Array, scale: float = 1.0) -> "Clock":
        """The same past, then this effort in each period, and then as lately. `scale` multiplies both."""
        most = scale * planned.max(initial=self.lately)
        if most > _MOST_CHANGE * self.average or scale < 1 / _MOST_CHANGE:
            raise Refusal(say("planned_effort_out_of_scale"))
        past = self.times <= self.end
        planned_ends = self.end + self.period * np.arange(1, len(planned) + 1)
        planned_totals = self.spent + scale * np.cumsum(planned)
        return replace(
            self,
            times=frozen(np.append(self.times[past], planned_ends)),
            efforts=frozen(np.append(self.efforts[past], planned_totals)),
            onward=scale * self.lately,
        )

    def steady(self, effort_per_period: float) -> "Clock":
        """The same past, and then this effort in every period."""
        return replace(self.following(np.empty(0)), onward=effort_per_period)

    @cached_property
    def spent(self) -> float:
        """The effort up to the end of the data."""
        return float(self.effort_at(self.end))

    @property
    def average(self) -> float:
        """The effort per period over the whole test."""
        return self.spent / self.end * self.period

    @property
    def seen(self) -> tuple[float, float]:
        """The least and the most effort per period in the data."""
        past = self.times <= self.end
        per_period = np.diff(self.efforts[past]) / np.diff(self.times[past]) * self.period
        return float(per_period.min()), float(per_period.max())

    @property
    def usual(self) -> float:
        """The effort of an ordinary period: as lately, unless testing has all but stopped."""
        return max(self.lately, STOPPED * self.average)

    @cached_property
    def usual_speed(self) -> float:
        """How far a unit of time moves the clock in an ordinary period. Use in the field goes that fast."""
        next_reading = reading(self.alpha, self.end + self.period, self.spent + self.usual)
        return float(next_reading - self.at(self.end)) / self.period

    def effort_at(self, t: ArrayLike) -> Array:
        """The cumulative effort. A period's is spread evenly over it."""
        beyond = np.maximum(as_array(t) - self.times[-1], 0)
        further = self.onward / self.period * beyond if self.onward else 0.0
        return np.interp(as_array(t), self.times, self.efforts) + further

    def at(self, t: ArrayLike) -> Array:
        """The reading at calendar time t."""
        return reading(self.alpha, t, self.effort_at(t))

    @np.errstate(all="ignore")
    def speed(self, t: Array) -> Array:
        """How fast the reading grows, just after calendar time t."""
        rates = np.append(np.diff(self.efforts) / np.diff(self.times), self.onward / self.period)
        rate = rates[np.searchsorted(self.times, t, side="right") - 1]
        # The reading depends on s and u through their ratio, which has a limit at 0 and at infinity.
        mean_rate = np.where((t > 0) & np.isfinite(t), self.effort_at(t) / t, rate)
        by_effort = np.where(rate > 0, rate * mean_rate**-self.alpha, 0)
        return self.alpha * mean_rate ** (1 - self.alpha) + (1 - self.alpha) * by_effort

    def time_at(self, wanted: ArrayLike) -> Values:
        """The calendar time at which the clock first has this reading: infinite if it never does."""
        wanted = as_array(wanted)
        early, late = (np.full(wanted.shape, self.end * factor) for factor in (1 / _FURTHEST, _FURTHEST))
        is_reached = self.at(late) >= wanted
        for _ in range(_BISECTIONS):
            middle = np.sqrt(early * late)
            is_late = self.at(middle) >= wanted
            early, late = np.where(is_late, early, middle), np.where(is_late, middle, late)
        return plain(np.where(is_reached, late * (wanted > 0), np.inf))

    def start_of_work(self, span: float, until: float) -> float:
        """Where the last `span` of ordinary testing before `until` began.

        That is `span` earlier, unless a pause or a light period is planned then. The stretch then reaches
        further back, to make up the effort that it lacks.
        """
        start = until - span
        planned_from = max(start, self.end)
        planned = self.effort_at(until) - self.effort_at(planned_from)
        lacking = self.usual * (until - planned_from) / self.period - planned
        if start <= 0 or lacking <= 1e-9 * self.usual:
            return start
        earlier_effort = max(float(self.effort_at(start) - lacking), 0)
        return self.time_at(reading(self.alpha, start, earlier_effort))


def _checked_scale(scale: float) -> float:
    if not isinstance(scale, Real) or not 0 < scale < math.inf:
        raise Refusal(say("effort_scale_not_positive", scale=scale))
    return scale
