"""From the release inputs, as a manager gives them, to the plan that is recommended."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scipy import stats
from scipy.optimize import brentq
from scipy.special import gammaln

from srgm.app.analysis.choices import LifeKind, PlanChoices, ReleaseInputs
from srgm.caching import ENTRIES, remembered
from srgm.data.history import History
from srgm.data.timeline import LAST_DATE
from srgm.effort.on_clock import why_no_clock
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import Forecast, forecast_of
from srgm.messages import Refusal, say
from srgm.release.cost import Costs, FieldFixes
from srgm.release.life import FOR_EVER, Life
from srgm.release.plan import MARGIN, Planner, ReleasePlan
from srgm.release.problem import bounds_seen, planner_for, within_bounds
from srgm.release.targets import Target

Basis = Fit | Forecast
# What a planner depends on: the life, the discount, when field fixes are discounted, and the field pace.
Terms = tuple[tuple[LifeKind, float, float], float, FieldFixes, float]

# A longer test plan would be of no use, and would not fit in a link.
_MOST_PLANNED_PERIODS = 1000
# A rate that keeps this share of itself over the product's life has hardly fallen.
_HARDLY_SLOWER = 0.8


@dataclass(frozen=True, eq=False)
class Recommendation:
    """A plan whose date and effort are round figures, so that all that is said of it is of those figures."""

    plan: ReleasePlan
    # All that was asked for. The plan's own target lacks the parts that are out of reach.
    wanted: Target
    # When each of those parts would be met: after longer than the product's life.
    out_of_reach: dict[str, float]
    # A model that sees no slowing has no date: every release leaves it as many faults.
    never_slows: bool = False

    @property
    def missed(self) -> list[str]:
        """The parts of the target that the plan does not meet."""
        late = [name for name, time in self.plan.target_times.items() if time > self.plan.time]
        return [*self.out_of_reach, *late]


@partial(remembered, entries=8 * ENTRIES)
def recommend(basis: Basis, inputs: ReleaseInputs, choose_effort: bool | None = None) -> Recommendation:
    """Find the plan to advise. By default its effort is chosen where it can be, unless there is a test plan.

    Example costs must not move the date, so with them only the targets ask for more testing.
    """
    history = basis.history
    if choose_effort is None:
        choose_effort = can_choose_effort(history, inputs) and not history.plan
    planner, costs = planner_of(basis, inputs), costs_of(basis, inputs)
    if inputs.examples:
        costs = replace(costs, fix_in_field=0.0)
    deadline = None if has_passed(history, inputs.deadline) else inputs.deadline
    wanted = target_of(inputs)
    if isinstance(basis, Fit):
        wanted = replace(wanted, chance=None)
    fastest = planner
    if choose_effort:
        least, most = effort_bounds(history, inputs)
        planner = _within_bounds(planner, (least, most))
        fastest = planner.at_effort(most)
    furthest = history.end + inputs.life
    out_of_reach = {name: time for name, time in fastest.times_met(wanted).items() if time > furthest}
    left_out: dict[str, Any] = dict.fromkeys(out_of_reach)
    plan = _at_round_effort(planner, costs, replace(wanted, **left_out), deadline)
    if plan.target_met and plan.ready > furthest:
        # The cheapest effort would put the target out of reach, so take the cheapest that does not.
        hurried = _at_round_effort(planner, costs, plan.target, furthest)
        plan = hurried.planner.plan_date(costs, plan.target, deadline)
    if isinstance(basis, Fit) and _is_now_for_want_of_slowing(plan.advised, furthest):
        return Recommendation(replace(plan, time=math.inf), wanted, out_of_reach, never_slows=True)
    plan = _on_round_date(basis, plan.advised)
    if out_of_reach and math.isfinite(plan.time):
        # Cost alone may ask for so long a test that it meets them after all.
        met = plan.planner.times_met(wanted)
        out_of_reach = {name: time for name, time in out_of_reach.items() if met[name] > plan.time}
    return Recommendation(plan, wanted, out_of_reach)


def _is_now_for_want_of_slowing(plan: ReleasePlan, furthest: float) -> bool:
    """Whether cost asks to release at once only because the curve's rate hardly falls by then."""
    if plan.time > plan.earliest or plan.target.is_set:
        return False
    costs, gap_now = plan.costs, plan.curve.mtbf(plan.earliest)
    gap_later = plan.curve.mtbf(min(max(furthest, 2 * plan.earliest), FOR_EVER))
    would_pay = costs.fix_in_field - costs.fix_in_test > costs.test_per_time * gap_now
    return bool(would_pay and _HARDLY_SLOWER * gap_later < gap_now)


def without_limits(inputs: ReleaseInputs) -> ReleaseInputs:
    """On cost alone."""
    return replace(inputs, reliability_percent=None, remaining=None, mtbf=None, further=None, deadline=None)


def plan_from_start(fit: Fit, inputs: ReleaseInputs) -> ReleasePlan:
    """As in the paper: costs count from the start of the test, and the date may lie in the past."""
    planner, target = planner_of(fit, inputs, from_start=True), replace(target_of(inputs), chance=None)
    return planner.plan(costs_of(fit, inputs), target, inputs.deadline)


def has_passed(history: History, deadline: float | None) -> bool:
    return deadline is not None and deadline < history.end


def can_choose_effort(history: History, inputs: ReleaseInputs) -> bool:
    return history.clock is not None and inputs.effort_price is not None and not inputs.examples


def effort_bounds(history: History, inputs: ReleaseInputs) -> tuple[float, float]:
    """The least and the most effort per period. One that is not given is as seen in the data."""
    assert history.clock
    least, most = (float(f"{each:.3g}") for each in bounds_seen(history.clock))
    if inputs.most_effort is not None:
        least, most = min(least, inputs.most_effort), inputs.most_effort
    if inputs.least_effort is not None:
        least = inputs.least_effort
        most = max(least, most) if inputs.most_effort is None else most
    return least, most


def as_test_plan(basis: Basis, inputs: ReleaseInputs, chosen: PlanChoices) -> PlanChoices | None:
    """The test plan that spends the cheapest effort up to its date. None if there is none, or it fails."""
    plan, history = recommend(basis, inputs, choose_effort=True).plan, basis.history
    # The exact optimum is covered too, or what follows the plan could draw the date away.
    exact = plan.planner.plan_date(plan.costs, plan.target, plan.deadline).time
    periods = (max(plan.time, exact) - history.end) / history.usual_period
    if plan.time == plan.earliest or not plan.target_met or periods > _MOST_PLANNED_PERIODS:
        return None
    return replace(chosen, effort=(plan.effort_per_period,) * math.ceil(periods - 1e-9), more_testers=0.0)


def checked_until(plan: ReleasePlan) -> float:
    """How far ahead forecasts have been checked, at this plan's effort. Infinite for a bare curve."""
    history = plan.planner.history
    if history is None:
        return math.inf
    try:
        ahead = forecast_of(history)
    except Refusal:
        return history.end
    return (ahead.on(plan.curve.clock) if plan.planner.effort_bounds else ahead).checked_until


def forecast_chance(history: History, inputs: ReleaseInputs, plan: ReleasePlan) -> float:
    """The chance that this plan meets the targets, which only the forecast can give, on any basis."""
    planner = planner_of(forecast_of(history), inputs)
    if plan.planner.effort_bounds:
        planner = planner.at_effort(plan.effort_per_period)
    return planner.chance(target_of(inputs), plan.time)


def team_factor(basis: Basis, inputs: ReleaseInputs) -> float:
    """Where effort has no price of its own, test time costs in proportion to the team."""
    plan, is_followed = basis.history.plan, basis.curve and basis.curve.clock
    return plan.scale if plan and is_followed and not effort_price(basis.history, inputs) else 1.0


def effort_price(history: History, inputs: ReleaseInputs) -> float:
    return 0.0 if why_no_clock(history) else inputs.effort_price or 0.0


def costs_of(basis: Basis, inputs: ReleaseInputs) -> Costs:
    history = basis.history
    given = Costs(
        inputs.fix_in_test,
        inputs.fix_in_field,
        inputs.test_per_time,
        _discount(history, inputs),
        inputs.field_fixes,
        effort_price(history, inputs),
    )
    return replace(given, test_per_time=given.test_per_time * team_factor(basis, inputs))


def target_of(inputs: ReleaseInputs) -> Target:
    """The targets, refused in the per cent in which they were typed."""
    reliability, chance = inputs.reliability_percent, inputs.chance_percent
    if reliability is not None and not 0 <= reliability < 100:
        raise Refusal(say("bad_reliability_percent", value=reliability))
    if chance is not None and not 0 < chance < 100:
        raise Refusal(say("bad_chance_percent", value=chance))
    return Target(
        reliability / 100 if reliability else None,
        inputs.over,
        inputs.remaining,
        inputs.mtbf,
        chance and chance / 100,
        inputs.further,
    )


def life_of(kind: LifeKind, mean: float, spread: float) -> Life:
    if kind == "fixed" or not mean > 0:
        # The planner refuses a life that is not above 0.
        return mean
    if kind == "exponential":
        return stats.expon(scale=mean)
    if spread < 0:
        raise Refusal(say("negative_life_spread"))
    if spread < 1e-4 * mean:
        return mean
    if kind == "normal":
        return stats.truncnorm(-mean / spread, math.inf, mean, spread)
    if spread > 10 * mean:
        raise Refusal(say("wide_life_spread"))
    shape = brentq(
        lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - math.log1p((spread / mean) ** 2), 0.1, 1e5
    )
    return stats.weibull_min(shape, scale=mean / math.exp(gammaln(1 + 1 / shape)))


def planner_of(basis: Basis, inputs: ReleaseInputs, from_start: bool = False) -> Planner:
    life = inputs.life_kind, inputs.life, inputs.life_spread
    terms = life, _discount(basis.history, inputs), inputs.field_fixes, inputs.field_pace
    return _planner(basis, terms, 0.0 if from_start else basis.history.end)


@remembered
def _planner(basis: Basis, terms: Terms, start: float) -> Planner:
    life, discount, field_fixes, field_pace = terms
    return planner_for(basis, life_of(*life), discount, field_fixes, start, start, field_pace)


_within_bounds = remembered(within_bounds)


def _discount(history: History, inputs: ReleaseInputs) -> float:
    if inputs.discount_percent < 0:
        raise Refusal(say("bad_discount_percent", value=inputs.discount_percent))
    per_year = history.timeline.per_year
    return math.log1p(inputs.discount_percent / 100) / per_year if per_year else inputs.discount_percent / 100


def _at_round_effort(planner: Planner, costs: Costs, target: Target, deadline: float | None) -> ReleasePlan:
    """Plan, with any chosen effort to two digits: the nearest, or the next if that misses a target."""
    plan = planner.plan(costs, target, deadline)
    if planner.effort_bounds is None:
        return plan
    (least, most), exact = planner.effort_bounds, plan.effort_per_period
    if exact in (least, most):
        return plan
    for up in (False, True):
        effort = min(max(_to_step(exact, _last_digit(exact, 2), up), least), most)
        rounded = planner.at_effort(effort).plan_date(costs, target, deadline)
        if rounded.target_met:
            return rounded
    return plan


def _on_round_date(basis: Basis, plan: ReleasePlan) -> ReleasePlan:
    """The plan on a date that can be read and typed, and that misses no target for being rounded.

    For a target the forecast's date is then rounded up, and a model's keeps its decimals, as in the paper.
    So does a date that rounding would make dearer.
    """
    if plan.time in (plan.earliest, plan.deadline) or plan.curve.period:
        return plan
    history, by_target = basis.history, plan.time <= plan.ready

    def on_date(fine: bool) -> ReleasePlan:
        time = round_time(history, plan.time, up=False, fine=fine)
        if time < plan.ready or time <= plan.earliest:
            time = round_time(history, plan.time, up=True, fine=fine)
        return replace(plan, time=min(max(time, plan.ready), plan.deadline))

    would_miss = round_time(history, plan.time) < plan.ready
    rounded = on_date(fine=would_miss and isinstance(basis, Fit))
    return rounded if by_target or rounded.cost <= (1 + MARGIN) * plan.cost else on_date(fine=True)


def round_time(history: History, time: float, up: bool = False, fine: bool = False) -> float:
    """Round to the end of the day; with no calendar, to a whole period, or if `fine` to a hundredth."""
    timeline = history.timeline
    if timeline.start:
        return timeline.time_of(timeline.day_of(time)) if time < timeline.time_of(LAST_DATE) else time
    number = time + timeline.offset
    if not 0 < number < math.inf:
        return time
    step = _last_digit(number, 3)
    if history.counts is not None and number < 1e4:
        step = 1.0 if number >= 10 or timeline.unit.endswith(("day", "week")) else _last_digit(number, 2)
    return _to_step(number, step / 100 if fine and number < 1e3 else step, up) - timeline.offset


def _last_digit(value: float, digits: int) -> float:
    """The place value of the last of so many significant digits."""
    return 10.0 ** (math.floor(math.log10(value)) + 1 - digits)


def _to_step(value: float, step: float, up: bool) -> float:
    steps = math.ceil(value / step - 1e-9) if up else round(value / step)
    return float(f"{steps * step:.12g}")
