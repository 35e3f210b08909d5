"""A plan as a rule: the rate of discovery below which to stop. A team can follow that without a forecast."""

import math
from typing import NamedTuple

import numpy as np

from srgm.numerics.arrays import Array
from srgm.release.plan import Planner, ReleasePlan

# Slopes are taken over this share of the curve's time scale.
_STEP = 1e-4


class Rule(NamedTuple):
    """Both are faults per unit of time, at the plan's effort per period."""

    # Infinite where no rate makes testing pay, and 0 where testing never stops.
    stop_below: float
    now: float


def stopping_rule(plan: ReleasePlan) -> Rule:
    """The lower of the rates at which testing stops paying, and at which the targets are met.

    A deadline is no part of it. A test plan is evened out, so that a pause does not pass for a low rate.
    """
    planner = plan.planner
    if planner.expected.clock:
        planner = planner.at_effort(plan.effort_per_period or planner.expected.clock.usual)
    around = plan.cost_optimum if math.isfinite(plan.cost_optimum) else plan.earliest
    rates = [_break_even(plan, planner, around)]
    rates += [_rate_that_meets(plan, planner, name) for name in planner.times_met(plan.target)]
    return Rule(min(rates), _rate(planner, plan.earliest))


def _step_from(planner: Planner, time: float) -> Array:
    return time + np.array([0, _STEP * max(planner.expected.curve.time_scale, time)])


def _rate(planner: Planner, time: float) -> float:
    start, stop = _step_from(planner, time)
    return float(planner.expected.curve.between(start, stop) / (stop - start))


def _break_even(plan: ReleasePlan, planner: Planner, time: float) -> float:
    """What a little more testing costs, over what each fault that it finds saves.

    A fault saves less than the difference of the two fix costs where users might never have met it.
    """
    parts = planner.expected.at(_step_from(planner, time)).priced(plan.costs)
    test_fixes, test_time, field_fixes = (float(part[1] - part[0]) for part in parts)
    saved = -(test_fixes + field_fixes)
    return _rate(planner, time) * test_time / saved if saved > 0 else math.inf


def _rate_that_meets(plan: ReleasePlan, planner: Planner, name: str) -> float:
    """The rate when that part of the target is met; or if it is met now, the highest that would still do."""
    time = planner.times_met(plan.target)[name]
    if math.isinf(time):
        return 0.0
    room = _room(plan, planner, name, time)
    if time == plan.earliest:
        return _rate(planner, time) * max(room, 1) if math.isfinite(room) else math.inf
    # A forecast averages its curves' chances, and its lucky curves let their mean rate be too high.
    return _rate(planner, time) * min(room, 1)


def _room(plan: ReleasePlan, planner: Planner, name: str, time: float) -> float:
    """The factor by which the faults expected at that time could grow, within that part of the target."""
    curve, target = planner.expected.curve, plan.target.in_test_time(planner.expected.field_pace)
    if name == "reliability" and target.reliability:
        allowed, expected = -math.log(target.reliability), curve.in_use(time, target.over)
    elif name == "mtbf" and target.mtbf:
        allowed, expected = curve.mtbf(time), target.mtbf
    elif name == "remaining" and target.remaining:
        allowed, expected = target.remaining, planner.remaining(time)
    else:
        return math.inf
    return allowed / expected if expected else math.inf
