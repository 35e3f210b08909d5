import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import srgm
from srgm import Costs, Target, plan_release
from srgm.messages import Refusal
from srgm.release.rule import stopping_rule
from tests.known import DATA, OHBA, weekly

CURVES = {
    "exponential": srgm.curve("exponential", a=513.2, b=0.05365),
    "modified_exponential": srgm.curve("modified_exponential", a=538.3, p=0.9, b1=0.05503, b2=0.01564),
}
EXPONENTIAL = CURVES["exponential"]
S_SHAPED = srgm.curve("delayed_s", a=100, b=0.1)
COSTS = Costs(fix_in_test=1, fix_in_field=20, test_per_time=10, discount=0.001)


def normal(mu, sigma):
    return stats.truncnorm(-mu / sigma, np.inf, mu, sigma)


LIFE = normal(100, 10)


def test_all_170_cells_of_the_papers_tables():
    rows = pd.read_csv(DATA / "release_times.csv")
    times = [
        plan_release(CURVES[x.model], Costs(x.c1, x.c2, x.c3, x.discount), normal(x.mu, x.sigma)).time
        for x in rows.itertuples()
    ]
    assert len(times) == 170
    assert times == approx(rows["release_time"].tolist(), abs=0.02)


def test_the_papers_worked_example():
    plan = plan_release(EXPONENTIAL, COSTS, LIFE)
    assert (plan.time, plan.cost, plan.binding) == (
        approx(72.05, abs=0.005),
        approx(1369.24, abs=0.005),
        "cost",
    )
    assert plan.time == approx(np.log(513.2 * 0.05365 * (20 * 0.9167 - 1) / 10) / 0.05365, abs=0.005)
    plan = plan_release(EXPONENTIAL, COSTS, LIFE, Target(0.9, over=1))
    assert (plan.time, plan.binding) == (approx(103.24, abs=0.005), "reliability")
    plan = plan_release(CURVES["modified_exponential"], COSTS, LIFE, Target(0.8, over=1))
    assert (plan.cost_optimum, plan.time) == approx((77.61, 107.87), abs=0.005)


@pytest.mark.parametrize(
    ("life", "laplace"),
    [
        (100, lambda k: np.exp(-100 * k)),
        (stats.expon(scale=300), lambda k: 1 / (1 + 300 * k)),
        (stats.gamma(3, scale=20), lambda k: (1 + 20 * k) ** -3),
        (stats.uniform(10, 90), lambda k: (np.exp(-10 * k) - np.exp(-100 * k)) / (90 * k)),
        (stats.poisson(40), lambda k: np.exp(40 * np.expm1(-k))),
        (stats.norm(20, 30), lambda k: normal(20, 30).expect(lambda t: np.exp(-k * t))),
    ],
)
@pytest.mark.parametrize("when", ["end_of_life", "when_they_occur"])
def test_the_closed_form_for_any_life(life, laplace, when):
    a, b, alpha = 513.2, 0.05365, 0.004
    gamma = (
        (alpha + b) / b * (laplace(alpha) - laplace(alpha + b))
        if when == "end_of_life"
        else 1 - laplace(alpha + b)
    )
    plan = plan_release(EXPONENTIAL, Costs(1, 20, 10, alpha, when), life)
    assert plan.time == approx(np.log(a * b * (20 * gamma - 1) / 10) / b, abs=0.005)


@pytest.mark.parametrize("life", [100, LIFE], ids=["fixed life", "normal life"])
@pytest.mark.parametrize(
    ("key", "classes"),
    [("exponential", [(513.2, 0.05365)]), ("modified_exponential", [(484.47, 0.05503), (53.83, 0.01564)])],
)
@pytest.mark.parametrize(
    ("test_cost", "reliability", "binding"),
    [
        (10, 0.9, "reliability"),
        (10, 0.2, "cost"),
        (10, 1e-9, "cost"),
        (900, 0.9, "reliability"),
        (900, 1e-9, "now"),
    ],
)
def test_every_branch_of_the_four_policies(life, key, classes, test_cost, reliability, binding):
    def laplace(k):
        return np.exp(-100 * k + (0 if life == 100 else 50 * k * k))

    def root_or_zero(falling):
        return optimize.brentq(falling, 0, 2000) if falling(0) > 0 else 0

    gammas = [(0.001 + b) / b * (laplace(0.001) - laplace(0.001 + b)) for _, b in classes]
    optimum = root_or_zero(
        lambda t: (
            sum(a * (20 * g - 1) * b * np.exp(-b * t) for (a, b), g in zip(classes, gammas, strict=True))
            - test_cost
        )
    )
    reached = root_or_zero(
        lambda t: sum(a * np.exp(-b * t) * -np.expm1(-0.5 * b) for a, b in classes) + np.log(reliability)
    )
    plan = plan_release(CURVES[key], Costs(1, 20, test_cost, 0.001), life, Target(reliability, over=0.5))
    assert (plan.time, plan.binding) == (approx(max(optimum, reached), abs=0.005), binding)


def test_an_s_shaped_curve_is_searched_globally():
    plan = plan_release(S_SHAPED, Costs(1, 5, 2), 1000)
    assert (plan.time, plan.cost) == approx((44.998, 214.44), abs=0.005)
    assert plan.cost_at(0.53) > max(plan.cost_at([0.3, 0.8]))


def test_a_target_counts_only_once_it_stays_met():
    assert S_SHAPED.reliability(0.1, 0) > 0.9
    plan = plan_release(S_SHAPED, Costs(1, 1, 2), 1000, Target(0.9, over=0.1))
    assert plan.time == approx(
        optimize.brentq(lambda t: S_SHAPED.reliability(0.1, t) - 0.9, 10, 200), abs=1e-4
    )


def random_curve(rng, week):
    a, b, k = rng.uniform(30, 900), rng.uniform(0.02, 0.3) / week, rng.uniform(0.6, 4)
    return [
        srgm.curve("weibull", a=a, b=b, k=k),
        srgm.curve("inflection_s", a=a, b=b, psi=k**4),
        srgm.curve("exponential_s", a=a, p=0.6, b1=20 * b, b2=b),
        srgm.curve("manifold", a=a, b=b, h=1 - k / 3, g=k),
        srgm.curve("lognormal", a=a, mu=-np.log(b), sigma=1 / k),
        srgm.curve("power_law", rho=1e-4 / b, beta=k / 8),
        srgm.curve("logarithmic", m=a / 4, b=b),
    ][rng.integers(7)]


@pytest.mark.parametrize("seed", range(40))
def test_no_point_of_a_dense_grid_is_cheaper_in_weeks_or_in_seconds(seed):
    plans = []
    for week in (1, 604_800):
        rng = np.random.default_rng(seed)
        curve, life = random_curve(rng, week), rng.uniform(20, 300) * week
        costs = Costs(1, rng.uniform(1.5, 40), rng.uniform(2, 30) / week, rng.choice([0, 0.001]) / week)
        plan = plan_release(curve, costs, life, deadline=600 * week)
        t = np.linspace(0, 600 * week, 12_001)
        found, worth = curve.mean(t), np.exp(-costs.discount * t)
        spent = np.cumsum((np.diff(found) + costs.test_per_time * np.diff(t)) * (worth[1:] + worth[:-1]) / 2)
        grid = np.append(0, spent) + costs.fix_in_field * (curve.mean(t + life) - found) * worth * np.exp(
            -costs.discount * life
        )
        assert plan.cost == approx(grid.min(), rel=1e-4)
        plans.append(plan.time / week)
    assert plans[0] == approx(plans[1], rel=1e-4, abs=1e-4)


def test_the_three_parts_by_direct_integration():
    plan = plan_release(S_SHAPED, Costs(2, 30, 3, 0.01, "when_they_occur"), 60, earliest=12, costs_from=12)

    def worth(start, stop, rate=S_SHAPED.intensity):
        return integrate.quad(lambda t: rate(t) * np.exp(-0.01 * (t - 12)), start, stop)[0]

    expected = (
        2 * worth(12, plan.time),
        3 * worth(12, plan.time, lambda _: 1),
        30 * worth(plan.time, plan.time + 60),
    )
    assert tuple(plan.parts) == approx(expected, rel=1e-5)
    assert plan.field_faults == approx(S_SHAPED.mean(plan.time + 60) - S_SHAPED.mean(plan.time))
    assert plan.cost_at(plan.window) == approx(1.01 * plan.cost, rel=1e-5)


def test_the_latest_of_several_targets_decides():
    plan = plan_release(EXPONENTIAL, COSTS, 100, Target(0.5, remaining=1, mtbf=5))
    assert (plan.time, plan.binding) == (approx(np.log(513.2) / 0.05365), "remaining")
    assert plan.target_times["mtbf"] == approx(np.log(513.2 * 0.05365 * 5) / 0.05365)
    assert plan_release(EXPONENTIAL, COSTS, 100, Target(mtbf=50)).binding == "mtbf"


def test_deadlines():
    plan = plan_release(EXPONENTIAL, COSTS, LIFE, deadline=50)
    assert (plan.time, plan.binding, plan.target_met) == (50, "deadline", True)
    plan = plan_release(EXPONENTIAL, COSTS, LIFE, Target(0.9), deadline=90)
    assert (plan.time, plan.binding, plan.target_met) == (90, "deadline", False)
    assert plan_release(EXPONENTIAL, COSTS, LIFE, deadline=90).binding == "cost"


def test_release_now():
    assert plan_release(EXPONENTIAL, Costs(5, 2, 10), 100).time == 0
    plan = plan_release(EXPONENTIAL, COSTS, LIFE, earliest=80)
    assert (plan.time, plan.binding) == (80, "now")
    assert plan_release(EXPONENTIAL, Costs(0, 0, 0), 100).binding == "now"


def test_discrete_models_release_after_whole_periods():
    curve = srgm.curve("geometric", a=513.2, p=-np.expm1(-0.05365), period=7)
    costs, life = Costs(1, 20, 10 / 7, 0.001 / 7), normal(700, 70)
    assert plan_release(curve, costs, life).time == 7 * 72
    assert plan_release(curve, costs, life, Target(0.9, over=7)).time == 7 * 104


@pytest.mark.parametrize("key", ["exponential", "power_law", "inflection_s", "truncated_normal", "lognormal"])
def test_without_growth_a_target_is_never_reached(key):
    curve = srgm.fit(weekly(1, 2, 4, 8, 16, 32), key).curve
    plan = plan_release(curve, Costs(1, 20, 10), 50, Target(0.9), earliest=6)
    assert (plan.time, plan.binding, plan.target_met) == (np.inf, "unreachable", False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("huge", [1e308, 10**400])
def test_a_huge_time_is_as_good_as_for_ever(huge):
    for curve in (srgm.forecast(OHBA), srgm.curve("geometric", a=500, p=0.05)):
        free = plan_release(curve, Costs(1, 20, 10), 1e6)
        assert plan_release(curve, Costs(1, 20, 10), huge, deadline=huge).time == approx(free.time)
        strict = plan_release(
            curve, COSTS, 100, Target(0.5, over=huge, remaining=1e-300, mtbf=huge), deadline=huge
        )
        assert strict.time > free.time


def test_free_testing_never_ends():
    assert plan_release(EXPONENTIAL, Costs(1, 20, 0), 100).binding == "endless"


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda: Target(1.0), "bad_reliability_target"),
        (lambda: Target(remaining=0), "bad_remaining_target"),
        (lambda: Costs(1, -20, 10), "bad_field_fix_cost"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 0), "life_not_positive"),
        (lambda: plan_release(EXPONENTIAL, COSTS, "long"), "life_unknown"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, earliest=9, deadline=5), "deadline_too_early"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, Target(0.9, chance=0.9)), "chance_without_forecast"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, earliest=1e308), "earliest_too_far"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, deadline=np.nan), "deadline_too_early"),
        (lambda: plan_release(None, COSTS, 100), "plan_without_curve"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, field_pace=0), "bad_field_pace"),
        (lambda: plan_release(EXPONENTIAL, COSTS, 100, field_pace=np.nan), "bad_field_pace"),
    ],
)
def test_bad_input_is_named(make, kind):
    with pytest.raises(Refusal) as refusal:
        make()
    assert refusal.value.kind == kind


@pytest.mark.parametrize("pace", [0.02, 0.1, 3])
def test_the_field_pace_gives_the_exponential_models_closed_forms(pace):
    a, b, life = 513.2, 0.05365, 100
    met = 1 - np.exp(-b * pace * life)
    plan = plan_release(EXPONENTIAL, Costs(1, 20, 10), life, field_pace=pace)
    best = np.log(a * b * (20 * met - 1) / 10) / b
    assert (plan.time, plan.field_faults) == approx((best, a * np.exp(-b * best) * met), rel=1e-4)
    target = Target(0.9, over=2, remaining=5, mtbf=30)
    assert plan_release(EXPONENTIAL, COSTS, life, target, field_pace=pace).target_times == approx(
        {
            "reliability": np.log(a * (1 - np.exp(-b * pace * 2)) / -np.log(0.9)) / b,
            "remaining": np.log(a / 5) / b,
            "mtbf": np.log(a * b * pace * 30) / b,
        }
    )


@pytest.mark.parametrize("field_fixes", ["end_of_life", "when_they_occur"])
def test_at_another_field_pace_discounting_stays_on_the_calendar(field_fixes):
    pace, rate, release, life = 0.2, 0.01, 30, normal(100, 25)

    def found(t):
        return 100 * (1 - (1 + 0.1 * t) * np.exp(-0.1 * t))

    def speed(t):
        return t * np.exp(-0.1 * t)

    def field(u):
        if field_fixes == "end_of_life":
            return (found(release + pace * u) - found(release)) * np.exp(-rate * (release + u)) * life.pdf(u)
        return pace * speed(release + pace * u) * np.exp(-rate * (release + u)) * life.sf(u)

    testing = integrate.quad(lambda t: (speed(t) + 0.5) * np.exp(-rate * t), 0, release)[0]
    plan = plan_release(S_SHAPED, Costs(1, 20, 0.5, rate, field_fixes), life, field_pace=pace)
    assert plan.cost_at(release)[0] == approx(testing + 20 * integrate.quad(field, 0, 300)[0], rel=1e-5)


def test_a_forecasts_ranges_and_chance_follow_the_field_pace():
    ahead = srgm.forecast(OHBA)
    plan = plan_release(ahead, Costs(1, 20, 1e4), 100, Target(0.9, over=1, chance=0.8), field_pace=0.1)
    each = ahead.plausible.between(plan.time, plan.time + 10)
    assert plan.uncertainty().field_faults == approx(np.quantile(each, [0.05, 0.95]))
    times = plan.time * np.array([0.95, 1])
    before, then = np.mean(ahead.plausible.between(times, times + 0.1) <= -np.log(0.9), axis=0)
    assert before < 0.8 <= then


def test_the_chance_is_the_share_of_plausible_curves_that_meet_the_target():
    ahead = srgm.forecast(OHBA)
    for chance in (None, 0.6, 0.9):
        plan = plan_release(ahead, Costs(1, 2, 50), 100, Target(0.5, chance=chance))
        share = np.mean(ahead.plausible.reliability(1, plan.time) >= 0.5)
        assert plan.uncertainty().chance == approx(share, abs=0.011)
        assert share == approx(chance or share, abs=0.011)


def test_a_forecasts_reliability_is_averaged_over_its_plausible_curves():
    ahead = srgm.forecast(OHBA)
    plan = plan_release(ahead, Costs(1, 2, 50), 100, Target(0.9))
    assert np.mean(np.exp(-ahead.plausible.between(plan.time, plan.time + 1))) == approx(0.9)


def test_the_date_range_is_that_of_the_plausible_curves_own_optima():
    ahead = srgm.forecast(OHBA)
    plan = plan_release(ahead, Costs(1, 20, 10), 100, costs_from=19)
    t = np.linspace(19, 1500, 3000)
    cost = ahead.plausible.between(19, t) + 10 * (t - 19) + 20 * ahead.plausible.between(t, t + 100)
    assert plan.uncertainty().time == approx(np.quantile(t[cost.argmin(axis=1)], [0.05, 0.95]), rel=0.05)
    assert plan.uncertainty().cost == approx(
        np.quantile(cost[:, np.abs(t - plan.time).argmin()], [0.05, 0.95]), rel=0.02
    )


def test_a_fit_is_planned_as_its_curve_and_a_failed_one_says_why():
    assert plan_release(srgm.fit(OHBA, "exponential"), COSTS, LIFE).time == approx(72.05, abs=0.02)
    failed = srgm.fit(weekly(0, 0, 0), "exponential")
    with pytest.raises(Refusal) as refusal:
        plan_release(failed, COSTS, LIFE)
    assert refusal.value.kind == "plan_on_failed_fit"


def test_a_plan_with_no_date_has_no_nan():
    endless = plan_release(EXPONENTIAL, Costs(1, 20, 0), 100)
    assert (endless.cost, endless.field_faults, endless.effort) == approx((513.2, 0, 0))
    never = plan_release(srgm.curve("power_law", rho=1, beta=1.2), Costs(0, 20, 0), 100, Target(0.9))
    assert {never.cost, never.field_faults, *never.parts, *never.cost_at(never.time)} == {np.inf}


def test_a_target_of_further_faults():
    plan = plan_release(EXPONENTIAL, Costs(0, 0, 1), 100, Target(further=100), earliest=19)
    assert (plan.time, plan.binding) == (
        approx(-np.log(np.exp(-0.05365 * 19) - 100 / 513.2) / 0.05365),
        "further",
    )


def test_the_public_tables_are_the_papers():
    rows = pd.read_csv(DATA / "release_times.csv")
    plan = plan_release(CURVES["modified_exponential"], COSTS, LIFE)
    third = rows[rows.table == 3].pivot_table("release_time", "c3", "c2")
    table = srgm.sensitivity(plan, test_per_time=third.index, fix_in_field=third.columns)
    assert table.to_numpy() == approx(third.to_numpy(), abs=0.02)
    fourth = rows[rows.table == 4].pivot_table("release_time", "mu", "discount").iloc[::5]
    table = srgm.sensitivity(plan, life=[normal(mu, mu / 10) for mu in fourth.index], discount=fourth.columns)
    assert (table.to_numpy(), table.index.tolist()) == (
        approx(fourth.to_numpy(), abs=0.02),
        approx([50, 100, 500]),
    )
    aimed = plan_release(CURVES["modified_exponential"], COSTS, LIFE, Target(0.8))
    assert srgm.sensitivity(aimed, fix_in_field=[20], field_pace=[1]).iloc[0, 0] == approx(107.87, abs=0.005)


@pytest.mark.parametrize("pace", [1, 0.01])
def test_the_rule_is_the_exponential_models_break_even_rate(pace):
    reach_users = 1 - np.exp(-0.05365 * pace * 500)
    for earliest in (0, 200):
        plan = plan_release(EXPONENTIAL, Costs(1, 20, 10), 500, earliest=earliest, field_pace=pace)
        now = 513.2 * 0.05365 * np.exp(-0.05365 * earliest)
        assert stopping_rule(plan) == approx((10 / (20 * reach_users - 1), now), rel=2e-3)
    assert stopping_rule(plan_release(EXPONENTIAL, Costs(5, 2, 10), 100)).stop_below == np.inf


def test_the_rule_for_a_target_holds_whatever_the_forecast_says():
    ahead = srgm.forecast(OHBA)
    assert stopping_rule(plan_release(ahead, Costs(1, 2, 50), 100, Target(mtbf=4))).stop_below == approx(
        1 / 4, rel=1e-3
    )
    brief = plan_release(ahead, Costs(1, 2, 50), 100, Target(0.5, over=0.1))
    assert stopping_rule(brief).stop_below == approx(np.log(2) / 0.1, rel=5e-3)
