"""The clock, the model, the basis and the test plan are chosen once, and hold on every page."""

import json
from dataclasses import replace

import numpy as np
import pytest

import srgm
from srgm.app.analysis.choices import ModelChoices
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.updating import carried_over
from srgm.app.present.clock import effort_cautions
from srgm.app.present.fit import fit_statement
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.prose import answer
from tests.known import DATA, OHBA, weekly, weekly_hours
from tests.pages.test_pages import PAGES, enter, go_to, live, opened, run, text

HOURS = Analysis.of(weekly_hours(), "hours.csv")


def choose(app, key, label):
    app.selectbox(live(app, key)).select(label)
    return run(app)


def test_the_clock_is_both_where_the_calendar_is_ruled_out_or_there_is_a_plan():
    ohba = Analysis.of(OHBA, "ohba")
    assert HOURS.history.alpha == srgm.on_clock(weekly_hours()).alpha < 0.5
    assert ohba.history.clock is None
    assert ohba.set("plan.effort", (3.0, 3.0)).history.clock
    assert ohba.set("plan.more_testers", 2.0).history.clock
    assert Analysis.of_sample("dmetrics1").set("clock.kind", "both").history.clock is None


def test_work_that_follows_the_faults_is_not_taken_for_the_clock():
    diagnosis = Analysis.of_sample("effort").with_effort("diagnosis hours")
    assert diagnosis.history.clock is None
    assert diagnosis.set("clock.kind", "both").history.clock


def test_the_clock_and_the_model_hold_on_every_page():
    app = choose(opened(HOURS, "fit"), "clock.kind", "Test hours alone")
    choose(app, "fit.model", "Exponential")
    assert "leaves about 44 faults" in text(app)
    enter(app, "fixed_exponential_a", 303.0)
    app.radio("release.basis").set_value("model")
    run(app)
    for page in PAGES:
        assert "· Test hours ·" in text(go_to(app, page))
        assert ("Effort as lately" in text(app)) == (page != "release")
        assert ("Exponential model alone" in text(app)) == (page in ("surface", "release"))
    analysis = from_link(app.query_params["a"])
    assert (analysis.history.alpha, analysis.basis) == (
        0,
        ModelChoices(model="exponential", fixed=(("a", 303),)),
    )


def test_a_fixed_rate_does_not_pass_to_a_clock_with_other_units():
    on_calendar = HOURS.set("clock.kind", "calendar").set("fit.model", "exponential")
    app = opened(on_calendar.set("fit.fixed", (("a", 300.0), ("b", 0.05))), "fit")
    assert "rule out" not in text(app)
    choose(app, "clock.kind", "Test hours alone")
    assert app.session_state["analysis"].fit.fixed == (("a", 300),)


@pytest.mark.parametrize("fixed", [("a", 150.0), ("b", 0.05)])
def test_a_fixed_value_that_the_data_rule_out_is_said_to_be(fixed):
    analysis = HOURS.set("fit.model", "exponential").set("fit.fixed", (fixed,)).set("release.basis", "model")
    advice = Advice.of(analysis)
    assert fit_statement(advice.basis).state.word == "Ruled out"
    assert "fixed_ruled_out" in [each.kind for each in answer(advice).warnings]


def test_a_parameter_that_is_fixed_on_fit_reaches_release():
    on_model = HOURS.set("fit.model", "exponential").set("release.basis", "model")
    costed = on_model.set("release.inputs", replace(HOURS.release.inputs, test_per_time=3000.0, examples=()))
    free, fixed = (opened(each, "release") for each in (costed, costed.set("fit.fixed", (("a", 600.0),))))
    assert [each.value for each in free.metric] != [each.value for each in fixed.metric]


def test_a_model_that_cannot_run_on_the_clock_says_so_in_place():
    app = opened(HOURS.set("fit.model", "geometric"), "fit")
    assert "cannot run on a clock with effort" in text(app)
    assert "Geometric model leaves" in text(choose(app, "clock.kind", "Weeks")).replace("Discrete geo", "Geo")


def test_a_plan_that_the_calendar_ignores_is_said_to_be_ignored():
    planned = HOURS.set("clock.kind", "calendar").set("plan.effort", (200.0,))
    assert "the test plan changes no count" in text(opened(planned, "status"))


@pytest.mark.parametrize(("last_two", "has_stopped"), [([40, 30], False), ([50, 0], False), ([4, 2], True)])
def test_effort_that_has_all_but_stopped_is_said_beside_the_verdict(last_two, has_stopped):
    history = weekly(20, 18, 15, 14, 11, 9, 1, 0, effort=np.cumsum([50] * 6 + last_two))
    assert [each.kind for each in effort_cautions(history)] == ["effort_stopped"] * has_stopped
    if has_stopped:
        assert "ran at 6% of its earlier pace" in text(opened(Analysis.of(history, "x"), "release"))


def test_the_clock_is_kept_for_a_newer_file_and_in_a_link():
    earlier = Analysis.of(weekly_hours().until(20), "old").set("clock.kind", "effort")
    newer, lost = carried_over(earlier, weekly_hours(), "new")
    assert (newer.history.alpha, lost, from_link(to_link(newer)).history.alpha) == (0, [], 0)
    without_effort, _ = carried_over(earlier, weekly(*OHBA.counts), "plain")
    assert without_effort.history.clock is None


def test_an_older_analysis_opens_on_the_calendar_with_each_of_its_models_a_click_away():
    saved = json.loads((DATA / "format_1" / "analysis.srgm.json").read_bytes())
    app = opened(from_file(json.dumps(saved).encode()), "fit")
    assert "a = 513.1" in text(app)
    next(each for each in app.button if "Exponential-S-shaped" in each.label.replace("\\", "")).click()
    assert "a = 448.3, p = 0.28" in text(run(app))
    planned = saved | {"plan": {"effort": [3.0, 3.0]}}
    assert from_file(json.dumps(planned).encode()).history.clock
