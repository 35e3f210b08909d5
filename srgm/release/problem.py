"""From a curve, a fit or a forecast to a release plan; and that plan's time under other assumptions."""

from collections.abc import Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from srgm.data.clock import Clock
from srgm.data.history import History
from srgm.data.progress import TestPlan
from srgm.effort.on_clock import why_no_clock
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import Forecast
from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.release.cost import Costs, Exposure, FieldFixes, whole_periods
from srgm.release.life import FOR_EVER, Life, LifeRule
from srgm.release.plan import Planner, ReleasePlan
from srgm.release.targets import Target

Basis = Curve | Fit | Forecast

_MOST_PACE = 1e6
# The many plausible curves are averaged over fewer lives, and searched on a finer grid with no zoom.
_PLAUSIBLE_LIFE_STEP, _PLAUSIBLE_PER_DECADE = 0.3, 30


def plan_release(
    curve: Basis,
    costs: Costs,
    life: Life,
    target: Target | None = None,
    earliest: float = 0.0,
    *,
    deadline: float | None = None,
    costs_from: float = 0.0,
    field_pace: float = 1.0,
    effort_per_period: tuple[float, float] | None = None,
) -> ReleasePlan:
    """Find the release time, and the effort up to it, of least cost that meets the targets.

    Parameters:
        curve: A curve or a fit; or a forecast, which is planned from the end of its history and has ranges.
        costs, target: What things cost, and the quality that is asked for.
        life: How long the product will be in use: a number, or a frozen scipy.stats distribution.
        earliest, deadline: The first and the last time at which a release is possible.
        costs_from: Costs are counted from this time, and discounted to it.
        field_pace: A unit of time in the field does the work of this much test time. The life, the
            discount, and the target's span and MTBF are all in the field's time.
        effort_per_period: The least and the most effort in a period to come, between which it is chosen.
            By default a test plan is followed. With none, effort that has a price is chosen within the
            bounds seen in the data, if the curve is on a clock with effort. Otherwise it goes on as lately.
    Returns: A `ReleasePlan`.

    >>> curve = srgm.curve("exponential", a=513.2, b=0.05365)
    >>> round(srgm.plan_release(curve, srgm.Costs(1, 20, 10), life=100, field_pace=0.1).time, 1)
    55.9
    """
    planner = planner_for(curve, life, costs.discount, costs.field_fixes, earliest, costs_from, field_pace)
    clock = planner.expected.clock
    if effort_per_period is None and costs.effort_price and clock and planner.expected.curve.clock:
        is_planned = clock.times[-1] > clock.end or clock.onward != clock.lately
        effort_per_period = None if is_planned else bounds_seen(clock)
    if effort_per_period is not None:
        planner = within_bounds(planner, effort_per_period)
    return planner.plan(costs, target, deadline)


def planner_for(
    basis: Basis,
    life: Life,
    discount: float,
    field_fixes: FieldFixes,
    earliest: float,
    costs_from: float,
    field_pace: float,
) -> Planner:
    """Check the terms of a plan, and work out all that its prices and targets do not change."""
    curve, history = (basis.curve, basis.history) if isinstance(basis, Fit | Forecast) else (basis, None)
    if isinstance(basis, Fit) and curve is None:
        raise Refusal(say("plan_on_failed_fit", cause=basis.message))
    if not isinstance(curve, Curve):
        raise Refusal(say("plan_without_curve"))
    if isinstance(basis, Forecast):
        earliest = max(earliest, basis.history.end)
    if earliest > FOR_EVER:
        raise Refusal(say("earliest_too_far"))
    if not 0 <= costs_from <= earliest:
        raise Refusal(say("earliest_before_costs"))
    earliest = whole_periods(earliest, curve.period, up=True)
    clock, pace = _effort_clock(curve, history), _checked_pace(field_pace)
    expected = Exposure(curve, LifeRule.of(life), discount, field_fixes, costs_from, earliest, pace, clock)
    if not isinstance(basis, Forecast):
        return Planner(expected, None, history)
    lives = LifeRule.of(life, _PLAUSIBLE_LIFE_STEP)
    plausible = replace(expected, curve=basis.plausible, life=lives, per_decade=_PLAUSIBLE_PER_DECADE)
    return Planner(expected, plausible, history)


def within_bounds(planner: Planner, bounds: tuple[float, float]) -> Planner:
    """The planner that chooses the effort per period, between a least and a most."""
    if planner.expected.clock is None:
        raise Refusal(say("no_effort_to_price"))
    is_pair = (
        isinstance(bounds, Sequence | np.ndarray)
        and len(bounds) == 2
        and all(isinstance(it, Real) for it in bounds)
    )
    if not (is_pair and 0 <= bounds[0] <= bounds[1] < FOR_EVER and bounds[1] > 0):
        raise Refusal(say("bad_effort_bounds"))
    return replace(planner, effort_bounds=(float(bounds[0]), float(bounds[1])))


def bounds_seen(clock: Clock) -> tuple[float, float]:
    """The least and the most effort per period in the data. An idle period is no way of testing."""
    past = clock.times <= clock.end
    per_period = np.diff(clock.efforts[past]) / np.diff(clock.times[past]) * clock.period
    return float(per_period[per_period > 0].min()), float(per_period.max())


def _effort_clock(curve: Curve, history: History | None) -> Clock | None:
    """The clock whose effort is paid for. One that only stands for a larger team has none."""
    if history is None:
        return curve.clock
    if why_no_clock(history):
        return None
    return curve.clock or Clock.of(history, 1.0, history.plan or TestPlan())


def _checked_pace(field_pace: float) -> float:
    if not isinstance(field_pace, Real) or not 1 / _MOST_PACE <= field_pace <= _MOST_PACE:
        raise Refusal(say("bad_field_pace", value=field_pace))
    return field_pace


def sensitivity(plan: ReleasePlan, **values: Sequence[Any]) -> pd.DataFrame:
    """Tabulate a plan's release time as two of its assumptions change. Its target and deadline still hold.

    Parameters:
        plan: What `plan_release` gave.
        values: Two of the fields of `Costs`, `life` and `field_pace`, each with the values to try. The first
            runs down the table, and the second across. A life that is a distribution is labelled by its mean.
    Returns: A DataFrame of release times.

    >>> plan = srgm.plan_release(srgm.curve("exponential", a=513.2, b=0.05365), srgm.Costs(1, 20, 10), 100)
    >>> srgm.sensitivity(plan, test_per_time=[5, 10], fix_in_field=[10, 20]).round(1).values.tolist()
    [[72.7, 86.6], [59.7, 73.7]]
    """
    known = [*(each.name for each in fields(Costs)), "life", "field_pace"]
    if len(values) != 2 or not set(values) <= set(known):
        raise Refusal(say("sensitivity_needs_two", names=", ".join(known)))
    (down, rows), (across, columns) = values.items()
    times = [[_time_with(plan, **{down: row, across: column}) for column in columns] for row in rows]
    return pd.DataFrame(times, index=_labels(down, rows), columns=_labels(across, columns))


def _labels(name: str, values: Sequence[Any]) -> pd.Index:
    return pd.Index([each.mean() if hasattr(each, "sf") else each for each in values], name=name)


def _time_with(plan: ReleasePlan, life: Life = None, field_pace: float | None = None, **prices: Any) -> float:
    costs, planner = replace(plan.costs, **prices), plan.planner
    pace = planner.expected.field_pace if field_pace is None else _checked_pace(field_pace)

    def changed(exposure: Exposure) -> Exposure:
        lives = exposure.life if life is None else LifeRule.of(life)
        return replace(
            exposure, life=lives, field_pace=pace, discount=costs.discount, field_fixes=costs.field_fixes
        )

    plausible = planner.plausible and changed(planner.plausible)
    planner = replace(planner, expected=changed(planner.expected), plausible=plausible)
    return planner.plan(costs, plan.target, plan.deadline).time
