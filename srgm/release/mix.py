"""Weeks and effort together: the cost of any pair of them, and the cheapest effort per period.

On a clock, the faults found and left depend only on its reading. So every pair is equivalent to some time
on the fastest path, that of the most effort per period, and differs from it only in what it pays and when.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srgm.data.clock import Clock
from srgm.numerics.arrays import Array, as_array
from srgm.numerics.scan import Function, lowest
from srgm.release.cost import Amounts, Costs, Exposure
from srgm.release.life import FOR_EVER

_ZOOM = np.linspace(0, 1, 17)
_ZOOM_ROUNDS = 4
# With no effort at all a reading may never come, so the search goes no lower than this share of the most.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class Mix:
    # At the most effort per period, and counted from the end of the data.
    fastest: Exposure
    least: float
    most: float

    @property
    def clock(self) -> Clock:
        assert self.fastest.clock
        return self.fastest.clock

    def cheapest_effort(self, costs: Costs, ready: float, earliest: float, deadline: float) -> float:
        """The effort per period of the cheapest pair. `ready` is when the fastest path meets the targets."""
        clock, grid = self.clock, self.fastest.grid
        first = ready if earliest <= clock.end else max(ready, clock.time_at(self._slowest.at(earliest)))
        last = min(deadline, grid[-1])
        if first >= last:
            return self.most

        def best_of(equivalents: Array, slowest: Array) -> tuple[Array, Array]:
            shortest, longest = np.maximum(equivalents, earliest), np.minimum(slowest, deadline)
            return self._cheapest_between(costs, equivalents, shortest, longest)

        def least_cost(equivalents: Array) -> Array:
            return best_of(equivalents, self._roughly_slowest(equivalents))[1]

        equivalents = np.r_[first, grid[(grid > first) & (grid < last)], last]
        best = np.array([lowest(least_cost, equivalents, least_cost(equivalents))])
        time = best_of(best, self._slowest_times(best))[0]
        if not time[0] > clock.end * (1 + 1e-9):
            return min(max(clock.lately, self.least), self.most)
        per_period = float(self.effort_for(best, time)[0] / (time[0] - clock.end) * clock.period)
        on_bound = (each for each in (self.least, self.most) if abs(each - per_period) < 1e-5 * self.most)
        return next(on_bound, min(max(per_period, self.least), self.most))

    @cached_property
    def _slowest(self) -> Clock:
        return self.clock.steady(max(self.least, _LEAST_SHARE * self.most))

    def _slowest_times(self, equivalents: Array) -> Array:
        """When the least effort per period reaches the readings of those times on the fastest path."""
        return as_array(np.minimum(self._slowest.time_at(self.clock.at(equivalents)), FOR_EVER))

    def _roughly_slowest(self, equivalents: Array) -> Array:
        """The same from a table, which is several times quicker and near enough for a search."""
        spans = np.maximum(equivalents - self.clock.end, math.ulp(self.clock.end))
        return self.clock.end + spans * np.exp(np.interp(np.log(spans), *self._slowdown))

    @cached_property
    def _slowdown(self) -> tuple[Array, Array]:
        """ln of spans on the fastest path, and of how many times as long the slowest takes."""
        times, end = self.fastest.grid[1:], self.clock.end
        return np.log(times - end), np.log((self._slowest_times(times) - end) / (times - end))

    def effort_for(self, equivalents: Array, times: Array) -> Array:
        """The further effort by which these times reach the readings of those equivalent ones."""
        clock = self.clock
        with np.errstate(over="ignore"):
            in_all = clock.effort_at(equivalents) * (equivalents / times) ** (clock.alpha / (1 - clock.alpha))
        return as_array(in_all - clock.effort_at(clock.end))

    def cost(self, costs: Costs, times: Array, efforts: Array) -> Array:
        """The cost to come of each pair of a release time and the further effort, spread evenly up to it."""
        clock = self.clock
        readings = times**clock.alpha * (clock.effort_at(clock.end) + efforts) ** (1 - clock.alpha)
        equivalents = np.maximum(clock.time_at(readings), clock.end)
        return self._pricing(costs, equivalents.ravel())(times.reshape(-1, 1)).reshape(times.shape)

    def _cheapest_between(
        self, costs: Costs, equivalents: Array, shortest: Array, longest: Array
    ) -> tuple[Array, Array]:
        """Along the indifference curve of each equivalent time: the time of least cost, and that cost."""
        end, rows, cost_at = self.clock.end, np.arange(len(equivalents)), self._pricing(costs, equivalents)
        low = np.maximum(shortest - end, math.ulp(end))
        high = np.maximum(longest - end, low)
        for _ in range(_ZOOM_ROUNDS):
            spans = low[:, None] * (high / low)[:, None] ** _ZOOM
            totals = cost_at(end + spans)
            best = totals.argmin(axis=1)
            low = spans[rows, np.maximum(best - 1, 0)]
            high = spans[rows, np.minimum(best + 1, len(_ZOOM) - 1)]
        return end + spans[rows, best], totals[rows, best]

    def _pricing(self, costs: Costs, equivalents: Array) -> Function:
        """A function that prices times, one row of them for each equivalent time.

        The fixes in test are discounted as on the fastest path, stretched to the longer time. That is exact
        without a discount, and near enough with one to choose the effort, whose plan is then priced exactly.
        """
        fastest, end, column = self.fastest, self.clock.end, equivalents[:, None]
        amounts, found = fastest.at(equivalents), fastest.found_by(equivalents)
        worth_of_fixes = np.divide(amounts.test_fixes, found, out=np.ones_like(found), where=found > 0)

        def cost_at(times: Array) -> Array:
            span = np.maximum(times - end, math.ulp(end))
            stretch = span / np.maximum(column - end, math.ulp(end))
            test_fixes = found[:, None] * np.minimum(worth_of_fixes, 1)[:, None] ** stretch
            paid_time = fastest.annuity(span)
            effort = np.maximum(self.effort_for(column, times), 0) * paid_time / span
            later = np.exp(np.minimum(-fastest.discount * (times - column), 700))
            return (
                Amounts(test_fixes, paid_time, effort, amounts.field_fixes[:, None] * later)
                .priced(costs)
                .total
            )

        return cost_at
