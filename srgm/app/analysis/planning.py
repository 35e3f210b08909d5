"""From the release inputs, as a manager gives them, to plans and what-ifs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import gammaln

from srgm.app.analysis.choices import LifeKind, ReleaseInputs, rounded
from srgm.app.analysis.fits import fit_of, model_of
from srgm.caching import remembered
from srgm.comparing.backtest import FORECAST
from srgm.forecasting.forecast import forecast_of
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.numerics.arrays import Array
from srgm.release.cost import Costs, FieldFixes
from srgm.release.life import Life
from srgm.release.plan import Planner, ReleasePlan
from srgm.release.problem import planner_for
from srgm.release.targets import Target

# The values down and across, and the release time in each cell.
TimeTable = tuple[list[float], list[float], Array]
# What a planner depends on: the life, the discount, when field fixes are discounted, and the field pace.
Terms = tuple[tuple[LifeKind, float, float], float, FieldFixes, float]


@remembered
def plan_for(history: History, inputs: ReleaseInputs, from_start: bool = False) -> ReleasePlan:
    """From today onward; or, as in the paper, from the start of the test."""
    discount, life = _discount(history, inputs), (inputs.life_kind, inputs.life, inputs.life_spread)
    costs = Costs(inputs.fix_in_test, inputs.fix_in_field, inputs.test_per_time, discount, inputs.field_fixes)
    terms = life, discount, costs.field_fixes, inputs.field_pace
    planner = _planner(history, model_of(history, inputs.basis), terms, from_start)
    return planner.plan(costs) if from_start else planner.plan(costs, target_of(inputs), inputs.deadline)


def target_of(inputs: ReleaseInputs) -> Target:
    reliability, chance = (
        None if each is None else each / 100 for each in (inputs.reliability_percent, inputs.chance_percent)
    )
    return Target(reliability, inputs.over, inputs.remaining, inputs.mtbf, chance)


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


def cost_table(history: History, inputs: ReleaseInputs) -> TimeTable:
    """The paper's first table around the user's values: field costs down, test costs across."""
    rows = _around(inputs.fix_in_field or 1, (0.1, 0.25, 0.5, 1, 2.5, 5))
    columns = _around(inputs.test_per_time or 1, (0.1, 0.5, 1, 2, 5))
    times = [[_on_cost(history, inputs, fix_in_field=r, test_per_time=c) for c in columns] for r in rows]
    return rows, columns, np.array(times)


def life_table(history: History, inputs: ReleaseInputs) -> TimeTable:
    """The paper's second table: lives down, discounts across. The life's spread keeps its proportion."""
    rows, spread = _around(inputs.life, (0.25, 0.5, 1, 2, 3, 5)), inputs.life_spread / inputs.life
    # With no discount to vary, take one that is felt over the product's life.
    usual = inputs.discount_percent or (5.0 if history.timeline.per_year else rounded(10 / inputs.life))
    columns = _around(usual, (0, 0.5, 1, 2, 5))
    times = [
        [_on_cost(history, inputs, life=r, life_spread=spread * r, discount_percent=c) for c in columns]
        for r in rows
    ]
    return rows, columns, np.array(times)


def cost_of_reliability(history: History, inputs: ReleaseInputs) -> dict[float, ReleasePlan]:
    """The plan for each of a range of reliability targets, in per cent, with no deadline."""
    percents = sorted(
        {10.0, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 98, 99, inputs.reliability_percent or 50}
    )
    return {
        each: plan_for(history, replace(inputs, reliability_percent=each, deadline=None)) for each in percents
    }


def _around(value: float, multiples: tuple[float, ...]) -> list[float]:
    return [value * multiple for multiple in multiples]


def _on_cost(history: History, inputs: ReleaseInputs, **changes: Any) -> float:
    """On cost alone, as in the paper: a binding target would flatten the table."""
    alone = replace(inputs, reliability_percent=None, remaining=None, mtbf=None, deadline=None, **changes)
    return plan_for(history, alone).time


def _discount(history: History, inputs: ReleaseInputs) -> float:
    if inputs.discount_percent < 0:
        raise Refusal(say("bad_discount", value=inputs.discount_percent))
    per_year = history.timeline.per_year
    return math.log1p(inputs.discount_percent / 100) / per_year if per_year else inputs.discount_percent / 100


def _curve(history: History, basis: str) -> Curve:
    if basis == FORECAST:
        return forecast_of(history).curve
    fitted = fit_of(history, basis)
    if fitted.curve is None:
        raise Refusal(fitted.message)
    return fitted.curve


@remembered
def _planner(history: History, basis: str, terms: Terms, from_start: bool) -> Planner:
    """Whatever the basis, risk is judged on the forecast's plausible curves: only they were checked."""
    (life, discount, field_fixes, field_pace), start = terms, 0.0 if from_start else history.end
    given = life_of(*life), discount, field_fixes, start, start, field_pace
    if basis == FORECAST:
        return planner_for(forecast_of(history), *given)
    shared = _planner(history, FORECAST, terms, False).plausible
    return replace(planner_for(_curve(history, basis), *given), plausible=shared)
