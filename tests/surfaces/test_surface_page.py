"""What the Surface page says and draws."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from pytest import approx
from scipy.interpolate import RegularGridInterpolator

import srgm
from benchmarks.made_up_sample import made_up
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.surface import drawn_surface, what_if_effort, with_what_if_effort, with_what_if_time
from srgm.app.present.surface import prose
from srgm.app.present.surface.figures import Landscape
from srgm.app.present.surface.prose import surface_statement
from srgm.app.present.surface.what_if import what_if
from tests.known import OHBA, weekly_hours
from tests.pages.test_pages import enter, go_to, opened, run, text
from tests.surfaces.test_auto import simulated

SAMPLE = Path(srgm.__file__).parent / "samples/effort.csv"
MADE_UP = Analysis.of_sample("effort")
HOURS = Analysis.of(weekly_hours(), "hours")


def said(statement):
    return " ".join(statement.sentences)


def figure_of(analysis):
    return float(what_if(analysis, drawn_surface(analysis)).tiles[0].value.split()[0])


def asking(analysis, weeks, effort):
    return with_what_if_effort(with_what_if_time(analysis, weeks), effort)


def test_the_sample_is_its_scripts():
    assert SAMPLE.read_text() == made_up().to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize(
    ("history", "headline"),
    [
        (simulated(1, 0.1, erratic=True, faults=5000), "'hours' explains more"),
        (simulated(1, 0.9, erratic=True, faults=5000), "Calendar time explains more"),
        (simulated(1, 0.5, erratic=True, faults=5000), "Calendar time and 'hours' both matter"),
        (OHBA, "These data cannot tell"),
    ],
)
def test_alpha_in_words(history, headline):
    assert surface_statement(history).headline.startswith(headline)


def test_a_misfitting_model_does_not_change_the_answer():
    history = simulated(0, alpha=1)
    told = surface_statement(history)
    assert "cannot tell" in told.headline
    assert prose.efforts_statement(history).headline.startswith("No effort column")
    geometric = replace(Analysis.of(history, "").surface, hazard="geometric")
    assert re.match("No set of activities.*wrong shape", said(prose.subsets_statement(history, geometric)))


@pytest.mark.parametrize(("more", "planned"), [(None, None), (400.0, [100] * 4)])
def test_the_what_if_is_the_forecast(more, planned):
    further = srgm.forecast(srgm.on_clock(srgm.sample("effort")), planned_effort=planned).further(34)
    assert figure_of(asking(MADE_UP, 4.0, more)) == further.median


@pytest.mark.parametrize("basis", ["forecast", "model"])
def test_on_effort_alone_the_weeks_do_not_matter(basis):
    analysis = HOURS.set("clock.kind", "effort").set("fit.model", "exponential").set("release.basis", basis)
    figures = {figure_of(asking(analysis, weeks, 800.0)) for weeks in (8.0, 12.5, 20.0)}
    assert len(figures) == 1
    if basis == "model":
        assert figures == {round(246.762 * (np.exp(-0.00155966 * 1109) - np.exp(-0.00155966 * 1909)))}
        assert figure_of(asking(analysis.set("fit.model", "logarithmic"), 8.0, 800.0)) not in figures


@pytest.mark.parametrize("basis", ["forecast", "model"])
@pytest.mark.parametrize("clock", ["calendar", "effort", "both"])
def test_the_what_if_lies_on_the_surface_that_is_drawn(basis, clock):
    analysis = asking(HOURS.set("clock.kind", clock).set("release.basis", basis), 10.0, 800.0)
    traces = Landscape.of(analysis, drawn_surface(analysis)).flat().traces
    sheet, point = traces[0], traces[-1]
    assert (point["x"], point["y"]) == ([32], [approx(1909)])
    height = RegularGridInterpolator((sheet["y"], sheet["x"]), sheet["z"])((1909, 32))
    assert height - 203 == approx(figure_of(analysis), abs=0.8)


def test_the_weeks_and_the_effort_can_be_typed_in_either_order():
    effort_first = with_what_if_time(with_what_if_effort(HOURS, 800.0), 10.0)
    assert effort_first.plan == asking(HOURS, 10.0, 800.0).plan
    assert (effort_first.plan.effort, what_if_effort(effort_first)) == ((80,) * 10, 800)
    uneven = HOURS.set("plan.effort", (10.0, 20.0, 30.0))
    assert with_what_if_time(uneven, 2.0).plan == uneven.plan


def test_a_what_if_beyond_the_paces_observed_is_marked():
    analysis = with_what_if_effort(MADE_UP, 9e3)
    assert "No period so far" in said(what_if(analysis, drawn_surface(analysis)))


def test_what_is_typed_on_surface_is_the_test_plan_on_every_page():
    app = opened(Analysis.of(OHBA, "ohba"), "surface")
    assert "measured in weeks alone" in text(app)
    enter(app, "surface.more_effort", 20.0)
    history = app.session_state["analysis"].history
    assert (history.plan.effort, history.alpha) == ((4.0,) * 5, 0.5)
    assert "Weeks and CPU hours (α 0.5) · Effort as planned" in text(go_to(app, "fit"))


@pytest.mark.parametrize("height", ["faults", "remaining", "reliability"])
def test_each_curve_lies_at_the_level_of_its_label(height):
    analysis = MADE_UP.set("surface.height", height).set("release.basis", "model")
    drawn = drawn_surface(analysis)
    figure = go.Figure(Landscape.of(analysis, drawn).solid().figure)
    measure = {
        "faults": drawn.surface.mean,
        "remaining": drawn.surface.remaining,
        "reliability": lambda s, u: 100 * drawn.surface.reliability(1, s, u),
    }[height]
    labels = figure.layout.scene.annotations[:-2]
    assert len(labels) >= 4
    for label, line in zip(labels, figure.data[3:], strict=False):
        assert measure(np.array(line.x), np.array(line.y)) == approx(float(label.text), rel=0.03)


def test_the_papers_regression_is_one_choice_away():
    app = opened(Analysis.of_sample("dmetrics1"), "surface")
    assert "Coverage cannot be planned" in text(app)
    app.selectbox("fit.model").select("Power law")
    go_to(run(app), "fit").selectbox("fit.method").select("Log regression")
    assert "Power law model with α = 0.4305" in text(go_to(run(app), "surface"))
    assert len(app.get("plotly_chart")) == 2


def test_a_budget_is_divided_without_the_work_that_follows_the_faults():
    app = opened(MADE_UP.set("surface.view", "activities"), "surface")
    assert "'diagnosis hours' may follow the faults" in text(app)
    enter(app, "surface.budget", 600.0)
    told = text(enter(app, "surface.activity_prices.review hours", 50.0))
    assert "is below the least that any period has had" in told
    told = text(enter(app, "surface.activity_prices.review hours", 2.0))
    hours, reviews = re.search(
        r"Spend 600 over 8 more weeks: (\S+) 'test hours' and (\S+) 'review hours' a", told
    ).groups()
    assert 8 * (float(hours) + 2 * float(reviews)) == approx(600, rel=0.01)
    analysis = app.session_state["analysis"]
    assert from_link(to_link(analysis)).surface == analysis.surface
