from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import srgm
from srgm import Costs, Effort, History, Target, forecast, on_clock, plan_release
from srgm.data import progress
from tests.known import weekly

COUNTS = (30, 26, 29, 21, 22, 15, 17, 12, 13, 9)
EVEN = weekly(*COUNTS, effort=40 * np.arange(1, 11))
PLAIN = weekly(*COUNTS)
TWICE = 2**0.7


def planned(history, effort=(), scale=1.0):
    return replace(history, plan=progress.TestPlan(effort, scale))


def test_the_same_effort_as_ever_changes_nothing():
    told, plain = forecast(EVEN, planned_effort=[40] * 3), forecast(weekly(*COUNTS))
    np.testing.assert_allclose(astuple(told.further([11, 13, 40])), astuple(plain.further([11, 13, 40])))


@pytest.mark.parametrize("alpha", [0, 0.3])
def test_the_plan_runs_the_clock_and_then_testing_goes_on_as_lately(alpha):
    told, plain = forecast(on_clock(EVEN, alpha), planned_effort=[80, 0, 40]), forecast(PLAIN)
    weeks, hours = np.array([11, 12, 13, 20]), np.array([480, 480, 520, 800])
    # At 40 hours a week throughout, the clock would read the same in these weeks.
    same_work = weeks**alpha * (hours / 40) ** (1 - alpha)
    for ours, theirs in ((told.curve, plain.curve), (told.plausible, plain.plausible)):
        np.testing.assert_allclose(ours.mean(weeks), theirs.mean(same_work))
        np.testing.assert_allclose(ours.total, theirs.total)
    assert told.curve.between(9.5, 14) == approx(
        integrate.quad(told.curve.intensity, 9.5, 14, points=[10, 11, 12, 13])[0]
    )
    first, pause = told.draws([10, 11, 12], 4000).T
    assert first.mean() == approx(plain.further(same_work[0]).mean, rel=0.03)
    assert pause.any() == (alpha > 0)


def test_two_plans_on_one_indifference_curve_give_one_figure():
    history = on_clock(EVEN, 0.5)
    # 12 weeks × 600 hours is 15 weeks × 480 hours.
    hurried = forecast(history, planned_effort=[100] * 2)
    slow = forecast(history, planned_effort=[16] * 5)
    assert astuple(hurried.further(12)) == approx(astuple(slow.further(15)))
    assert hurried.curve.reliability(1, 12) == approx(slow.curve.reliability(1, 15))


def test_on_the_calendar_a_plan_changes_nothing():
    told = forecast(on_clock(EVEN, 1), planned_effort=[400] * 3)
    assert astuple(told.further(13)) == approx(astuple(forecast(PLAIN).further(13)))


def test_a_lull_in_effort_is_not_taken_for_growth():
    tapering = weekly(*[40] * 8, 8, 8, 8, effort=np.cumsum([100] * 8 + [10] * 3))
    resumed = forecast(tapering, planned_effort=[100] * 3).further(14)
    assert resumed.low < 120 < resumed.high
    assert resumed.median > 2 * forecast(tapering).further(14).median


def test_faults_that_came_without_effort_go_on_coming():
    history = weekly(*[9, 4] * 8, effort=np.cumsum([10, 0] * 8))
    idle = forecast(history, planned_effort=[0, 0]).further(18)
    assert 0 < idle.low < 8 < idle.high


def test_the_plan_is_in_usual_periods_and_in_any_unit():
    ends, hours = np.array([*range(1, 10), 9.4]), np.cumsum([40, 30, 50, 0, 45, 40, 20, 35, 40, 16])
    in_weeks = forecast(History.from_counts(ends, COUNTS, hours), planned_effort=[20, 60])
    in_days = forecast(History.from_counts(7 * ends, COUNTS, 60 * hours), planned_effort=[1200, 3600])
    times = np.array([10, 10.4, 11.4, 15])
    np.testing.assert_allclose(in_days.further(7 * times).mean, in_weeks.further(times).mean)
    by_hours = forecast(on_clock(in_weeks.history, 0))
    before, after = by_hours.curve.intensity([10.399, 10.401])
    assert after / before == approx(3, rel=0.01)


def test_the_historys_own_plan_counts_unless_another_is_given():
    history = planned(on_clock(EVEN, 0), (20, 20), scale=2)
    assert forecast(history).further(12).mean == approx(forecast(EVEN).further(12).mean)
    assert forecast(history, planned_effort=[0]).further(11).high == 0


@pytest.mark.parametrize("history", [PLAIN, srgm.sample("ntds")])
def test_a_scale_needs_no_effort_column(history):
    end, faster = history.end, forecast(planned(history, scale=2))
    assert faster.further(end + 3).mean == approx(forecast(history).further(end + 3 * TWICE).mean)
    assert faster.checked_until == approx(end + end / TWICE)


@pytest.mark.parametrize("target", [Target(remaining=20), Target(0.5), Target(mtbf=2, chance=0.8)])
def test_more_testers_reach_a_target_sooner_and_leave_the_same_for_the_field(target):
    usual, faster = (
        plan_release(forecast(h), Costs(1, 1, 1), 50, target) for h in (PLAIN, planned(PLAIN, scale=2))
    )
    assert faster.time - 10 == approx((usual.time - 10) / TWICE, rel=0.005)
    assert faster.field_faults == approx(usual.field_faults, rel=0.01)


def test_a_pause_in_testing_is_no_sign_of_quality():
    paused = forecast(on_clock(EVEN, 0), planned_effort=[0] * 100)
    plan = plan_release(paused, Costs(1, 1, 1), 50, Target(0.5, mtbf=2), deadline=20)
    assert not plan.target_met
    assert plan.field_faults == approx(forecast(EVEN).curve.between(10, 60))
    assert paused.curve.reliability(1, 15) == approx(forecast(EVEN).curve.reliability(1, 10))


@pytest.mark.parametrize("light_week", [0, 4])
def test_a_light_week_of_the_plan_is_no_quiet_week(light_week):
    criteria = srgm.Criteria(max_new_per_week=5)
    history = planned(on_clock(EVEN, 0), (40, 40, light_week))
    before, light, after = (srgm.check(history, week, criteria).chance for week in (12, 13, 14))
    assert before - 0.03 < light < after
    assert light < 0.6


@pytest.mark.parametrize(
    ("history", "effort", "words"),
    [
        (weekly(*COUNTS), [1], "no effort column"),
        (weekly(3, 2, effort=Effort("lines", [0.2, 0.5], is_coverage=True)), [0.1], "'lines', is coverage"),
        (weekly(3, 2, effort=Effort("hours", [0, 0])), [1], "No effort has been spent"),
        (EVEN, [4, -1], "negative"),
        (EVEN, [4, np.nan], "none missing"),
        (EVEN, [], "at least one"),
        (EVEN, 40, "flat list"),
        (EVEN, ["much"], "must be numbers"),
        (EVEN, [1e308], "same unit"),
        (planned(EVEN, scale=0), None, "above 0"),
        (planned(EVEN, scale=np.nan), None, "above 0"),
    ],
)
def test_a_bad_plan_is_refused(history, effort, words):
    with pytest.raises(ValueError, match=words):
        forecast(history, planned_effort=effort)
