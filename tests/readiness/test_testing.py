"""The criteria on tests run and passed, and the doubt that testing has stopped."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from click.testing import CliRunner

import srgm
from srgm.app.analysis.record import Analysis
from srgm.app.cli.check import check
from srgm.app.present.status.figures import backlog_chart
from srgm.app.present.status.prose import per_cent
from srgm.data.progress import Progress
from srgm.data.timeline import Timeline
from srgm.messages import Refusal
from srgm.readiness.testing import shares_at
from tests.reading.test_test_sheet import DAILY, DATA, DAYS, LEFT, PLAN, RUN, csv, joined

LAST = DAYS[29]
BOTH = srgm.Criteria(min_tests_run=100, min_pass_rate=90)


def after(weeks):
    return LAST + timedelta(weeks=weeks)


def test_a_steady_team_goes_on_as_it_has():
    """Of 1,000 tests, 600 are run. Each week 100 are run, and 90 pass."""
    history = joined(csv("Date,Run,Passed", DAYS[:30], [20] * 30, [18] * 30), planned_tests=1000)
    for weeks, share in ((0, 60), (1, 70), (3, 90), (4, 100), (9, 100)):
        run, passed = (ready := srgm.check(history, after(weeks), BOTH)).outcomes
        assert (run.now, run.low, run.high, run.chance) == (60, share, share, share == 100)
        assert (passed.now, passed.median, passed.chance, ready.chance) == (90, 90, 1, share == 100)
    assert srgm.check(history, after(1), BOTH).first_likely_day == after(4)
    assert srgm.check(history, after(1), BOTH).smallest_change.slip_weeks == 3


def test_the_ranges_hold_on_simulated_sheets():
    """Each week runs a Poisson number of tests at a pace of its own, and nine in ten pass."""
    random, held = np.random.default_rng(7), []
    faults = srgm.History.from_counts(np.arange(1, 13), [5] * 12, timeline=Timeline("week"))
    for _ in range(150):
        run = random.poisson(random.gamma(60, 1.5, 16))
        passed = random.binomial(run, 0.9)
        sheet = Progress(0.0, (1.0,) * 12, tuple(run[:12].tolist()), tuple(passed[:12].tolist()), total=1e4)
        low, high = np.quantile(shares_at(replace(faults, progress=sheet), 16), [0.05, 0.95], axis=1)
        came = run.sum() / 100, 100 * passed.sum() / run.sum()
        held.append((low <= came) & (came <= high))
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.06)


def test_recent_weeks_weigh_most():
    """Three weeks of 100 tests, then three of 50: the weighted mean is 67, where the plain one is 75."""
    history = joined(csv("Date,Run", DAYS[:30], [20] * 15 + [10] * 15), planned_tests=10_000)
    assert shares_at(history, history.end + 1)[0].mean() * 100 - 450 == pytest.approx(67, abs=3)


def test_the_criteria_are_judged_together():
    history, by = joined(csv(*DAILY)), after(3)
    ready = srgm.check(history, by, srgm.Criteria(max_new_per_week=6, min_tests_run=100))
    new, run = (each.chance for each in ready.outcomes)
    assert 0.1 < new < 0.9 and 0.1 < run < 0.9
    assert ready.chance == pytest.approx(new * run, abs=0.03)


def test_retests_go_on_when_the_plan_has_been_run():
    """All 100 were run on the first day, and one more has passed on each day since."""
    history = joined(
        csv("Date,Run,Passed", [after(-6), *DAYS[:30]], [100] + [0] * 30, [39] + [1] * 30), planned_tests=100
    )
    passed = srgm.check(history, after(2), srgm.Criteria(min_pass_rate=79)).outcomes[0]
    assert (passed.now, passed.median) == (69, 79)


def test_a_stale_sheet_gives_the_value_now_and_the_futures_start_from_its_end():
    history = joined(csv("Date,Planned,Run", DAYS, PLAN, [20] * 25))
    run = srgm.check(history, after(1), srgm.Criteria(min_tests_run=100)).outcomes[0]
    assert (run.now, run.median) == (62.5, 87.5)


def test_more_testers_run_more_tests():
    source = joined(csv("Date,Planned,Run", DAYS, PLAN, [10] * 30)).source
    history = Analysis.of(source, "").set("plan.more_testers", 5.0).history
    assert srgm.check(history, after(2), srgm.Criteria(min_tests_run=100)).outcomes[0].median == 62.5


@pytest.mark.parametrize(
    ("sheet", "kinds"),
    [(None, ["tests_missing"] * 2), (csv("Date,Run", DAYS[:30], RUN), ["tests_no_plan", "tests_no_results"])],
)
def test_what_the_sheet_lacks_is_asked_for(sheet, kinds):
    ready = srgm.check(joined(sheet), after(1), BOTH)
    assert ([each.missing.kind for each in ready.outcomes], ready.chance, ready.met) == (kinds, None, False)


@pytest.mark.parametrize("value", [0.95, 101, -1, "95", float("nan"), True])
def test_a_limit_is_in_per_cent(value):
    with pytest.raises(Refusal) as refusal:
        srgm.Criteria(min_pass_rate=value)
    assert refusal.value.kind == "tests_per_cent"


@pytest.mark.parametrize(
    ("last_week", "planned", "criteria", "kinds"),
    [
        (2, 800, {"max_new_per_week": 20}, ["testing_stopped_with_tests_left"]),
        (2, None, {"max_new_per_week": 20}, ["testing_stopped"]),
        (2, 510, {"max_new_per_week": 20}, []),
        (15, 800, {"max_new_per_week": 20}, []),
        (2, 800, {"min_tests_run": 50}, []),
        (20, 500, {"min_tests_run": 100}, ["tests_beyond_plan"]),
    ],
)
def test_a_criterion_that_is_met_for_the_wrong_reason_is_doubted(last_week, planned, criteria, kinds):
    history = joined(csv("Date,Run", DAYS[:30], [20] * 25 + [last_week] * 5), planned_tests=planned)
    ready = srgm.check(history, LAST, srgm.Criteria(**criteria))
    assert (ready.met, [each.kind for each in ready.doubts]) == (True, kinds)


def test_rounding_never_meets_a_limit():
    shown = [per_cent(*each) for each in ((75.56, 100), (99.7, 95), (94.96, 95), (95.3, 95.2), (100, 100))]
    assert shown == ["76", "99.7", "94.9", "95.3", "100"]


def test_the_chart_has_the_tests_left_as_planned_and_as_they_are():
    analysis = Analysis.of(joined(csv(*DAILY)).source, "").set("status.ship", after(3))
    planned, actual, *_, ahead = (
        each["y"] for each in backlog_chart(analysis).traces if each.get("yaxis") == "y3"
    )
    assert (planned[0], planned[-1], actual[0], actual[-1], ahead[0]) == (800, 0, 800, LEFT[-1], LEFT[-1])


@pytest.mark.parametrize(
    ("flags", "status", "told"),
    [
        ("--by 2026-12-18 --min-tests-run 75 --min-pass-rate 90", 0, "76 %"),
        ("--by 2027-01-08 --min-tests-run 100", 3, "No real history"),
        ("--by 2027-02-05 --min-tests-run 100", 0, "All tests run"),
        ("--by 2027-02-05 --min-pass-rate 95", 3, "95 % of tests passed"),
        ("--by 2026-10-02 --end 2026-10-02 --min-pass-rate 90", 3, "86 %"),
        ("--by 2026-12-18 --min-tests-run 75 --tests-planned-column none", 1, "--planned-tests"),
        ("--by 2026-12-18 --min-tests-run 75 --tests-run-column Failed", 1, "only 3 had been run"),
    ],
)
def test_the_gate(flags, status, told):
    files = [str(DATA / "bugs-2026-12-18.csv"), "--tests", str(DATA / "tests-2026-12-18.csv")]
    result = CliRunner().invoke(check, [*files, *flags.split()])
    assert (result.exit_code, told in result.output) == (status, True), result.output
