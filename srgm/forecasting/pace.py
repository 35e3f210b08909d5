"""A test plan as a clock, which runs faster in periods of more effort."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from srgm.history import History
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array, frozen
from srgm.observations import checked_numbers
from srgm.progress import TestPlan

# Discovery grows as effort to this power: twice the effort finds faults 1.6 times as fast.
EFFORT_POWER = 0.7
# A few idle periods cannot show how fast faults come without effort: this many empty ones are added.
_QUIET_PERIODS = 3
# Paces further from the recent one than this factor would overflow a search.
_MOST_PACE = 1e6


@dataclass(frozen=True, eq=False)
class Pace:
    """How fast testing goes from each of `starts` on, as a multiple of its recent pace.

    Times are counted from the end of the history, and the first start is 0.
    """

    starts: Array
    speeds: Array

    def at(self, since: Array) -> Array:
        return self.speeds[np.searchsorted(self.starts, since, side="right") - 1]

    def worked(self, since: Array) -> Array:
        """The time that the testing done by then would take at the recent pace."""
        done = np.append(0, np.cumsum(self.speeds[:-1] * np.diff(self.starts)))
        return np.interp(since, self.starts, done) + self.speeds[-1] * np.maximum(since - self.starts[-1], 0)

    def time_to(self, work: float) -> float:
        """When that much is done."""
        done = self.worked(self.starts)
        last = np.searchsorted(done, work) - 1
        return float(self.starts[last] + (work - done[last]) / self.speeds[last])


def paced(history: History, plan: TestPlan, power: float = EFFORT_POWER) -> tuple[History, Pace | None]:
    """The history as if tested at its recent pace throughout, and the pace to come, if one is planned."""
    if not isinstance(plan.scale, Real) or not 0 < plan.scale < np.inf:
        raise Refusal(say("effort_scale_not_positive", scale=plan.scale))
    speeds, period = np.ones(1), 0.0
    if len(plan.effort):
        period = history.usual_period
        history, planned = _on_effort(history, checked_effort(plan.effort), period, power)
        speeds = np.append(planned, 1)
    elif plan.scale == 1:
        return history, None
    with np.errstate(over="ignore"):
        speeds = speeds * plan.scale**power
    if speeds.max() > _MOST_PACE or speeds[-1] < 1 / _MOST_PACE:
        raise Refusal(say("planned_effort_out_of_scale"))
    return history, Pace(frozen(period * np.arange(len(speeds))), frozen(speeds))


def checked_effort(planned: ArrayLike) -> Array:
    effort = checked_numbers(planned, "Planned efforts")
    if len(effort) == 0:
        raise Refusal(say("planned_effort_empty"))
    if np.any(effort < 0):
        raise Refusal(say("planned_effort_negative"))
    return effort


@np.errstate(over="ignore")
def _on_effort(history: History, planned: Array, period: float, power: float) -> tuple[History, Array]:
    if not history.efforts:
        raise Refusal(say("planned_effort_without_column"))
    main = history.efforts[0]
    if main.is_coverage:
        raise Refusal(say("planned_effort_is_coverage", column=main.name))
    if main.values[-1] == 0:
        raise Refusal(say("planned_effort_without_spent"))
    assert history.counts is not None
    lengths, counts = history.lengths, history.counts
    average = main.values[-1] / history.end
    speeds = (np.diff(main.values, prepend=0) / lengths / average) ** power
    # Where faults came in periods without effort, they will again.
    idle, busy_work = speeds == 0, speeds @ lengths
    idle_rate = counts[idle].sum() / (lengths[idle].sum() + _QUIET_PERIODS * period)
    least = min(idle_rate * busy_work / max(counts[~idle].sum(), 1), 1)
    work = np.cumsum(np.maximum(speeds, least) * lengths)
    # The recent pace is that of the last quarter of the work, so it is never 0.
    began = np.interp(0.75 * work[-1], np.append(0, work), np.append(0, history.times))
    lately = 0.25 * work[-1] / (history.end - began)
    return history.retimed(work / lately), np.maximum((planned / period / average) ** power, least) / lately
