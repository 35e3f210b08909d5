"""The release time of least cost that meets the targets, and how sure it is."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srgm.caching import remembered
from srgm.data.history import History
from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array, as_array, check_level
from srgm.numerics.scan import boundary, lowest
from srgm.release.cost import CostParts, Costs, Exposure, whole_periods
from srgm.release.life import FOR_EVER
from srgm.release.mix import Mix
from srgm.release.targets import Target, conditions, each_time_met, times_met

# Costs within this share of each other are as good as the same.
MARGIN = 0.01
# Effort that only just meets a target by the deadline is raised by these shares in turn, until it does.
_SPARE_EFFORTS = (0, 1e-6, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3)


class Binding(StrEnum):
    """What decides the release time."""

    COST = "cost"
    RELIABILITY = "reliability"
    REMAINING = "remaining"
    MTBF = "mtbf"
    FURTHER = "further"
    DEADLINE = "deadline"
    NOW = "now"
    # With these two the time is infinite.
    UNREACHABLE = "unreachable"
    ENDLESS = "endless"


@dataclass(frozen=True, eq=False)
class Planner:
    """Everything that prices and targets do not change, so that trying other ones is quick."""

    expected: Exposure
    plausible: Exposure | None = None
    # What the curve was made from, if that is known.
    history: History | None = None
    # The least and the most effort per period. With None, effort is not chosen: it follows the clock.
    effort_bounds: tuple[float, float] | None = None

    @property
    def remaining_is_over_life(self) -> bool:
        """With no finite total, the faults remaining are those expected during the product's life."""
        return math.isinf(self.expected.curve.total)

    def remaining(self, time: float) -> float:
        """The faults remaining, as a target counts them."""
        if self.remaining_is_over_life:
            return float(self.expected.field_faults(np.array([time]))[0])
        return float(self.expected.curve.remaining(time))

    def plan(
        self, costs: Costs, target: Target | None = None, deadline: float | None = None
    ) -> "ReleasePlan":
        """Find the cheapest date; or within bounds on the effort, the cheapest pair of date and effort."""
        if self.effort_bounds is None:
            return self.plan_date(costs, target, deadline)
        least, most = self.effort_bounds
        if self.mix is None:
            return self.at_effort(least).plan_date(costs, target, deadline)
        ready = self.at_effort(most).ready(target or Target())
        cheapest = self.mix.cheapest_effort(costs, ready, self.expected.earliest, self._latest(deadline))
        for spare in _SPARE_EFFORTS:
            plan = self.at_effort(min(cheapest * (1 + spare), most)).plan_date(costs, target, deadline)
            if plan.target_met or cheapest * (1 + spare) >= most:
                return plan
        return self.at_effort(most).plan_date(costs, target, deadline)

    def plan_date(
        self, costs: Costs, target: Target | None = None, deadline: float | None = None
    ) -> "ReleasePlan":
        """Find the cheapest date, with the effort as the clock has it."""
        if costs.effort_price and self.expected.clock is None:
            raise Refusal(say("no_effort_to_price"))
        target, earliest, latest = target or Target(), self.expected.earliest, self._latest(deadline)
        met, ready = dict(self.times_met(target)), self.ready(target)
        optimum = self._cheapest(costs, earliest, math.inf)
        if ready > latest:
            time, binding = latest, Binding.DEADLINE
        elif math.isinf(ready):
            time, binding = math.inf, Binding.UNREACHABLE
        else:
            time = optimum if ready <= optimum <= latest else self._cheapest(costs, ready, latest)
            binding = self._decider(time, optimum, latest, met)
        return ReleasePlan(time, binding, optimum, met, costs, target, latest, self)

    @remembered
    def at_effort(self, per_period: float) -> "Planner":
        """The same, with this much effort in every period to come."""
        plausible = self.plausible and self.plausible.at_effort(per_period)
        return replace(self, expected=self.expected.at_effort(per_period), plausible=plausible)

    @cached_property
    def mix(self) -> Mix | None:
        """None where there is no choice of effort, or where effort finds no faults."""
        clock = self.expected.curve.clock
        if clock is None or self.effort_bounds is None:
            return None
        least, most = self.effort_bounds
        return Mix(replace(self.expected.at_effort(most), origin=clock.end, earliest=clock.end), least, most)

    def cost(self, costs: Costs, times: ArrayLike) -> Array:
        return self.expected.at(as_array(times)).priced(costs).total

    def ready(self, target: Target) -> float:
        """When every part of the target is met."""
        return max(self.times_met(target).values(), default=self.expected.earliest)

    def chance(self, target: Target, time: float) -> float:
        """The share of the plausible curves that meet every part of the target by then."""
        return float(np.mean(self.each_ready(target) <= time * (1 + 1e-9)))

    def each_ready(self, target: Target) -> Array:
        """When each plausible curve meets every part of the target."""
        met = self._each_time_met(target).values()
        assert self.plausible
        return np.max([np.full(np.size(self.plausible.curve.total), self.plausible.earliest), *met], axis=0)

    @remembered
    def _each_time_met(self, target: Target) -> dict[str, Array]:
        """For each part of the target, when each plausible curve meets it."""
        if (many := self.plausible) is None:
            raise Refusal(say("chance_without_forecast"))
        remaining = many.field_faults if self.remaining_is_over_life else None
        parts = conditions(many.curve, target.in_test_time(many.field_pace), many.earliest, remaining)
        return {name: each_time_met(*condition, many.grid) for name, condition in parts.items()}

    @remembered
    def times_met(self, target: Target) -> dict[str, float]:
        """For each part of the target, the time from which it stays met: on average, or with its chance."""
        curve = self.expected.curve
        if target.chance is None or not target.is_set:
            remaining = self.expected.field_faults if self.remaining_is_over_life else None
            tested = target.in_test_time(self.expected.field_pace)
            return times_met(curve, tested, self.expected.earliest, remaining)
        each = self._each_time_met(target)
        times = np.array(list(each.values()))
        met = np.quantile(times, target.chance, axis=1, method="inverted_cdf")
        # Meeting them all at once takes at least as long as the slowest alone.
        met[met.argmax()] = np.quantile(times.max(axis=0), target.chance, method="inverted_cdf")
        allowed = np.maximum(met, self.expected.earliest).tolist()
        return dict(zip(each, (whole_periods(time, curve.period, up=True) for time in allowed), strict=True))

    def _latest(self, deadline: float | None) -> float:
        if deadline is None or deadline > FOR_EVER:
            return math.inf
        # Any deadline before time 0 is refused, and so is one that is not a number.
        latest = whole_periods(deadline, self.expected.curve.period, up=False) if deadline >= 0 else -1
        if not latest >= self.expected.earliest:
            raise Refusal(say("deadline_too_early"))
        return latest

    def _cheapest(self, costs: Costs, first: float, last: float) -> float:
        """The global minimum between two times; infinite if the cost is still falling at the horizon."""
        grid = self.expected.grid
        inside = (grid > first) & (grid < last)
        ends = [first, last if math.isfinite(last) else max(grid[-1], first)]
        at_ends = self.cost(costs, ends)
        times = np.r_[ends[0], grid[inside], ends[1]]
        values = np.r_[at_ends[0], self.expected.on_grid.priced(costs).total[inside], at_ends[1]]
        time = lowest(lambda t: self.cost(costs, t), times, values)
        if math.isinf(last) and time == ends[1] > first:
            return math.inf
        around = [whole_periods(time, self.expected.curve.period, up) for up in (False, True)]
        return time if around[0] == around[1] == time else around[int(self.cost(costs, around).argmin())]

    def _decider(self, time: float, optimum: float, latest: float, met: dict[str, float]) -> Binding:
        if math.isinf(time):
            return Binding.ENDLESS
        if time == self.expected.earliest and (time == optimum or time < latest):
            return Binding.NOW
        if time == optimum:
            return Binding.COST
        for name, ready in met.items():
            if time == ready > self.expected.earliest:
                return Binding(name)
        return Binding.DEADLINE if time == latest else Binding.COST


@dataclass(frozen=True)
class Uncertainty:
    """Over the plausible curves. Ranges hold the middle `level` of them."""

    level: float
    # Of the best release time, were each curve known to be the true one. The upper end may be infinite.
    time: tuple[float, float]
    # Of the cost of releasing at the planned time.
    cost: tuple[float, float]
    # Of the faults expected in the field.
    field_faults: tuple[float, float]
    # That the target is really met at the planned time; None with no target.
    chance: float | None


@dataclass(frozen=True, eq=False, repr=False)
class ReleasePlan:
    """When to release, what decides it and what it costs. Build one with `plan_release`.

    Where the cost never stops falling, its figures are those at the furthest time searched. Where a target
    is never reached, they are infinite.
    """

    time: float
    binding: Binding
    # The time of least cost at this effort per period, with no target and no deadline.
    cost_optimum: float
    # For each part of the target, the time from which it stays met.
    target_times: dict[str, float]
    costs: Costs
    target: Target
    # Infinite when there is none.
    deadline: float
    planner: Planner

    @property
    def curve(self) -> Curve:
        return self.planner.expected.curve

    @property
    def earliest(self) -> float:
        return self.planner.expected.earliest

    @property
    def ready(self) -> float:
        """When every target is met."""
        return max(self.target_times.values(), default=self.earliest)

    @property
    def target_met(self) -> bool:
        return math.isfinite(self.ready) and self.ready <= self.time

    @property
    def effort(self) -> float:
        """The further effort, from the end of the data to the release. It is 0 for data with no effort."""
        if (clock := self.planner.expected.clock) is None:
            return 0.0
        return max(float(clock.effort_at(self.time)) - clock.spent, 0.0)

    @property
    def effort_per_period(self) -> float:
        """On average, up to the release. For a release at once, that with which testing would go on."""
        if (clock := self.planner.expected.clock) is None:
            return 0.0
        is_steady = clock.times[-1] <= clock.end
        if is_steady or math.isinf(self.time):
            return clock.onward
        until = self.time if self.time > clock.end else clock.times[-1]
        return float((clock.effort_at(until) - clock.spent) / (until - clock.end) * clock.period)

    @property
    def _last_time(self) -> Array:
        return np.array([self.time if math.isfinite(self.time) else self.planner.expected.grid[-1]])

    @cached_property
    def parts(self) -> CostParts:
        """The cost's three parts."""
        if self.binding == Binding.UNREACHABLE and math.isinf(self.time):
            return CostParts(math.inf, math.inf, math.inf)
        return CostParts(*(float(part[0]) for part in self.parts_at(self._last_time)))

    @property
    def cost(self) -> float:
        return self.parts.total

    def parts_at(self, times: ArrayLike) -> CostParts:
        """The expected costs of releasing at each of these times, none before the earliest."""
        times = np.atleast_1d(as_array(times))
        if not np.all(times >= self.earliest):
            raise Refusal(say("cost_before_earliest"))
        never, exposure = np.isinf(times), self.planner.expected
        parts = exposure.at(np.where(never, exposure.grid[-1], times)).priced(self.costs)
        return CostParts(*(np.where(never, math.inf, part) for part in parts))

    def cost_at(self, times: ArrayLike) -> Array:
        return as_array(self.parts_at(times).total)

    @property
    def field_faults(self) -> float:
        """Faults expected during the product's life."""
        if math.isinf(self.cost):
            return math.inf
        return float(self.planner.expected.field_faults(self._last_time)[0])

    @property
    def advised(self) -> "ReleasePlan":
        """This plan; or to release at once, where all further testing would save less than the margin."""
        could_go = self.ready <= self.earliest < self.time
        for_cost = could_go and self.binding in (Binding.COST, Binding.DEADLINE)
        if for_cost and self.cost_at(self.earliest)[0] <= (1 + MARGIN) * self.cost:
            return replace(self, time=self.earliest, binding=Binding.NOW)
        return self

    @cached_property
    def window(self) -> tuple[float, float]:
        """The allowed times around the planned one whose cost is within the margin."""
        if math.isinf(self.time):
            return math.inf, math.inf
        grid, period = self.planner.expected.grid, self.curve.period
        most = (1 + MARGIN) * self.cost
        dear = grid[self.planner.expected.on_grid.priced(self.costs).total > most]

        def edge(outside: float) -> float:
            return boundary(lambda t: self.cost_at(t) <= most, self.time, outside, rounds=4)

        before, after = dear[dear < self.time], dear[dear > self.time]
        first = max(edge(before[-1]) if len(before) else self.earliest, min(self.ready, self.time))
        last = min(edge(after[0]) if len(after) else math.inf, self.deadline)
        return whole_periods(first, period, up=True), whole_periods(last, period, up=False)

    def uncertainty(self, level: float = 0.9) -> Uncertainty | None:
        """Give the ranges of the plan's time, cost and field faults.

        None without plausible curves, or without a release time.
        """
        plausible = self.planner.plausible
        check_level(level)
        if plausible is None or math.isinf(self.time):
            return None
        grid, cost = plausible.grid, plausible.on_grid.priced(self.costs).total
        ready = self.planner.each_ready(self.target)
        # The grid point just before the target stands for the target's own time.
        allowed = (np.append(grid[1:], np.inf) > ready[:, None]) & (grid <= self.deadline)
        cheapest = np.where(allowed, cost, np.inf).argmin(axis=1)
        best = np.where(cheapest == len(grid) - 1, np.inf, grid[cheapest])
        best = np.minimum(np.maximum(best, ready), self.deadline)
        ends = [(1 - level) / 2, (1 + level) / 2]
        first, last = np.quantile(best, ends, method="nearest").tolist()
        low, high = np.quantile(plausible.at(np.array([self.time])).priced(self.costs).total, ends).tolist()
        fewest, most = np.quantile(plausible.field_faults(np.array([self.time])), ends).tolist()
        chance = self.planner.chance(self.target, self.time) if self.target.is_set else None
        return Uncertainty(level, (first, last), (low, high), (fewest, most), chance)

    def __repr__(self) -> str:
        effort = f", effort {self.effort:.6g}" if self.effort else ""
        return f"<ReleasePlan: time {self.time:.6g}{effort}, cost {self.cost:.6g}, binding {self.binding}>"
