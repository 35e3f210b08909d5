"""A history on the clock of time and effort: what is fitted on it, and that it answers in calendar time."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import srgm
from srgm import Effort, History, on_clock
from srgm.data.progress import TestPlan as Plan
from tests.known import weekly, weekly_hours

HOURS = weekly_hours()
BOTH = on_clock(HOURS, 0.4)
READINGS = History.from_counts(HOURS.times**0.4 * HOURS.effort**0.6, HOURS.counts)


@pytest.mark.parametrize(
    ("alpha", "a", "b", "loglik"),
    [
        (0, 246.762, 0.00155966, -59.7217),
        (0.4, 268.231, 0.00611639, -62.1499),
        (1, 343.615, 0.0406134, -74.3121),
    ],
)
def test_the_exponential_matches_an_independent_fit_on_each_clock(alpha, a, b, loglik):
    found = srgm.fit(on_clock(HOURS, alpha), "exponential")
    assert (found.params["a"], found.params["b"], found.loglik) == approx((a, b, loglik), rel=1e-5)
    assert found.curve.mean(22) == approx(203)
    # In week 11 the hours came to 476.
    assert found.curve.mean(11) == approx(a * -np.expm1(-b * 11**alpha * 476 ** (1 - alpha)), rel=1e-4)


def test_effort_to_come_is_the_plan_and_then_as_lately():
    # The last quarter is five and a half weeks.
    lately = (82 + 89 + 44 + 53 + 75 + 37 / 2) / 5.5
    curve = srgm.fit(replace(BOTH, plan=Plan((100, 0))), "exponential").curve
    weeks, hours = np.array([23, 24, 26]), 1109 + np.array([100, 100, 100 + 2 * lately])
    assert curve.mean(weeks) == approx(268.231 * -np.expm1(-0.00611639 * weeks**0.4 * hours**0.6), rel=1e-5)
    assert curve.between(0, 26) == approx(
        integrate.quad(curve.intensity, 0, 26, points=range(1, 25), limit=99)[0]
    )
    assert curve.clock.time_at(curve.clock.at(weeks)) == approx(weeks)


def test_the_reliability_is_that_of_next_week_whatever_is_planned():
    as_lately = srgm.fit(BOTH, "exponential").curve
    paused = srgm.fit(replace(BOTH, plan=Plan((0,) * 5)), "exponential").curve
    assert paused.reliability(1, 22) == approx(np.exp(-as_lately.between(22, 23)))
    assert paused.mtbf(22) == approx(as_lately.mtbf(22))


def test_testing_that_has_stopped_meets_no_target():
    stopped = on_clock(weekly(*[10] * 8, 0, 0, 0, 0, effort=np.cumsum([50] * 8 + [0.1] * 4)), 0)
    assert srgm.forecast(stopped).curve.reliability(1, 12) < 0.3


def test_the_trend_ranking_backtest_and_intervals_use_the_clock():
    assert srgm.trend(BOTH).statistic == approx(srgm.trend(READINGS).statistic)
    assert srgm.trend(BOTH).times[-1] == 22
    ours, theirs = (srgm.compare(each).set_index("model") for each in (BOTH, READINGS))
    assert ours["aic"].to_dict() == approx(theirs["aic"].to_dict(), nan_ok=True)
    ours, theirs = (srgm.backtest(each, ["exponential"]) for each in (BOTH, READINGS))
    assert ours.errors.equals(theirs.errors)
    assert (ours.cuts[50], ours.cuts[100]) == (11, 22)
    ours, theirs = (srgm.remaining_interval(srgm.fit(each, "delayed_s")) for each in (BOTH, READINGS))
    assert ours == theirs


@pytest.mark.parametrize("change_at", [8, "estimate"])
def test_a_change_point_is_a_calendar_time(change_at):
    found = srgm.fit(BOTH, "exponential", fixed={"a": 300}, change_at=change_at)
    week = int(found.change.at)
    reading = READINGS.times[7] if change_at == 8 else "estimate"
    assert found.base.change.at == approx(READINGS.times[week - 1])
    same = srgm.fit(READINGS, "exponential", fixed={"a": 300}, change_at=reading)
    assert (found.params["change_at"], found.loglik) == approx((week, same.loglik))
    assert srgm.intervals(found)["ratio"].high == approx(srgm.intervals(same)["ratio"].high, rel=1e-3)


def test_faults_of_an_idle_week_are_kept_on_effort_alone():
    history = on_clock(weekly(3, 9, 2, 7, 4, 1, effort=[0, 10, 10, 20, 30, 30]), 0)
    assert srgm.fit(history, "exponential").curve.mean(6) == approx(26)
    assert srgm.forecast(history).curve.mean(6) == approx(26)


@pytest.mark.parametrize("true_alpha", [0.1, 0.8])
def test_alpha_comes_from_the_data(true_alpha):
    random = np.random.default_rng(0)
    weeks, hours = np.arange(1, 41), np.cumsum(random.gamma(2, 20, 40))
    readings = weeks**true_alpha * hours ** (1 - true_alpha)
    due = np.diff(4000 * -np.expm1(-2 * readings / readings[-1]), prepend=0)
    assert on_clock(weekly(*random.poisson(due), effort=hours)).alpha == approx(true_alpha, abs=0.1)


@pytest.mark.parametrize(
    ("history", "alpha", "words"),
    [
        (weekly(3, 2), None, "no effort column"),
        (srgm.sample("ntds"), 0, "no effort column"),
        (weekly(3, 2, effort=Effort("lines", [0.2, 0.5], is_coverage=True)), 0.5, "is coverage"),
        (HOURS, 1.2, "from 0 to 1"),
        (HOURS, np.nan, "from 0 to 1"),
    ],
)
def test_what_cannot_be_a_clock_is_refused(history, alpha, words):
    with pytest.raises(ValueError, match=words):
        on_clock(history, alpha)


def test_a_discrete_model_says_that_it_needs_the_calendar():
    with pytest.raises(ValueError, match="on the calendar"):
        srgm.fit(BOTH, "geometric")
