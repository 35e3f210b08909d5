"""The cheapest pair of date and effort, against a closed form and against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import srgm
from srgm import Costs, Target, plan_release
from srgm.messages import Refusal
from tests.known import DATA, OHBA

HOURS = srgm.read(DATA / "weekly_hours.csv")
COSTS = Costs(500, 8000, 3000, effort_price=100)
FROM_NOW = {"earliest": 22, "costs_from": 22}


def fit_on(alpha):
    return srgm.fit(srgm.on_clock(HOURS, alpha), "exponential")


def test_the_closed_form_of_the_exponential_model():
    a, b, alpha = 268.231, 0.00611639, 0.4
    unit_cost = (3000 / alpha) ** alpha * (100 / (1 - alpha)) ** (1 - alpha)
    reading = np.log(a * b * 7500 / unit_cost) / b
    weeks, hours = alpha * unit_cost * reading / 3000, (1 - alpha) * unit_cost * reading / 100
    for bounds in ((17, 89), None):
        plan = plan_release(fit_on(alpha), COSTS, 1e5, effort_per_period=bounds, **FROM_NOW)
        assert (plan.time, plan.effort) == approx((weeks, hours - 1109), rel=1e-4)
        assert (plan.cost, plan.cost_at(22)[0]) == approx((327_803, 521_847), rel=1e-5)


@pytest.mark.parametrize(("alpha", "per_week"), [(0, 89), (1, 17)])
def test_where_only_one_of_the_two_finds_faults_the_effort_is_on_a_bound(alpha, per_week):
    plan = plan_release(fit_on(alpha), COSTS, 1e5, effort_per_period=(17, 89), **FROM_NOW)
    assert plan.time > 23
    assert plan.effort == approx(per_week * (plan.time - 22))


def test_a_test_plan_is_priced_and_not_replaced():
    ahead = srgm.forecast(srgm.on_clock(HOURS, 0.4), planned_effort=[80, 0, 40] * 4)
    plan = plan_release(ahead, replace(COSTS, fix_in_field=1e5), 200, deadline=31, costs_from=22)
    assert (plan.time, plan.effort, plan.parts.test_time) == approx((31, 360, 9 * 3000 + 360 * 100))


@pytest.mark.parametrize("seed", range(12))
def test_no_pair_on_a_dense_grid_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    alpha, discount = rng.choice([0, 0.2, 0.5, 0.9]), rng.choice([0, 0.001, 0.01])
    fit, least, deadline = fit_on(alpha), rng.choice([0, 17]), rng.uniform(30, 90)
    costs = Costs(
        500, rng.uniform(3e3, 2e4), rng.uniform(500, 6e3), discount, effort_price=rng.uniform(20, 200)
    )
    most_left = rng.choice([8, 30, 1000])
    target = Target(remaining=most_left)
    plan = plan_release(fit, costs, 40, target, deadline=deadline, effort_per_period=(least, 89), **FROM_NOW)
    spans, rates = np.linspace(0, deadline - 22, 1500), np.linspace(least, 89, 300)[:, None]
    left = fit.params["a"] * np.exp(
        -fit.params["b"] * (22 + spans) ** alpha * (1109 + rates * spans) ** (1 - alpha)
    )
    worth = np.exp(-discount * spans)
    steps = -500 * np.diff(left) + (costs.test_per_time + costs.effort_price * rates) * np.diff(spans)
    paid = np.pad(np.cumsum(steps * (worth[1:] + worth[:-1]) / 2, axis=1), ((0, 0), (1, 0)))
    reach_users = -np.expm1(-fit.params["b"] * 40 * fit.curve.clock.usual_speed)
    total = paid + costs.fix_in_field * left * reach_users * worth * np.exp(-discount * 40)
    if (left <= most_left).any():
        assert plan.target_met
        assert plan.cost == approx(total[left <= most_left].min(), rel=2e-3, abs=1)
        assert plan.cost <= total[left <= most_left].min() * (1 + 1e-5) + 1e-6
    else:
        assert (plan.target_met, plan.time, plan.effort_per_period) == (False, deadline, 89)


def test_a_required_chance_is_met_by_the_deadline_with_just_enough_effort():
    ahead, target = srgm.forecast(srgm.on_clock(HOURS, 0.2)), Target(mtbf=0.4, chance=0.7)
    given = {"deadline": 60, "costs_from": 22}
    costs = Costs(1, 1, 1, effort_price=100)
    plan = plan_release(ahead, costs, 100, target, effort_per_period=(1, 500), **given)
    less = 0.97 * plan.effort_per_period
    assert (plan.target_met, plan.time) == (True, approx(60, abs=0.5))
    assert not plan_release(ahead, costs, 100, target, effort_per_period=(less, less), **given).target_met


@pytest.mark.parametrize(
    ("basis", "bounds", "kind"),
    [
        (fit_on(0.4), (50, 20), "bad_effort_bounds"),
        (fit_on(0.4), 50, "bad_effort_bounds"),
        (fit_on(0.4), (0, np.nan), "bad_effort_bounds"),
        (srgm.fit(replace(OHBA, efforts=()), "exponential"), None, "no_effort_to_price"),
    ],
)
def test_bad_effort_is_named(basis, bounds, kind):
    with pytest.raises(Refusal) as refusal:
        plan_release(basis, COSTS, 100, effort_per_period=bounds)
    assert refusal.value.kind == kind
