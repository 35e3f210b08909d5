"""`srgm.plot` draws each kind of result, as the pages do."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest
from pytest import approx

import srgm
from srgm.app.analysis.record import Analysis
from tests.known import NTDS, OHBA, weekly
from tests.pages.test_pages import opened

CURVE = srgm.curve("exponential", a=100, b=0.1)


def trace(figure, name):
    assert isinstance(figure, go.Figure)
    return next(each for each in figure.data if each.name == name)


def test_a_history_and_several():
    assert list(srgm.plot(OHBA).data[0].y) == list(OHBA.counts)
    several = srgm.plot({"New": weekly(5, 4, 3), "Old": weekly(9, 7, 4, 2)})
    assert (trace(several, "New").y[-1], trace(several, "Old").y[-1]) == (12, 22)


def test_a_curve():
    line = trace(srgm.plot(CURVE, until=30), "Exponential")
    assert (line.x[-1], line.y) == (30, approx(100 * -np.expm1(-0.1 * np.array(line.x))))
    assert trace(srgm.plot(CURVE), "Exponential").y[-1] > 90
    assert len(srgm.plot(srgm.forecast(OHBA).plausible).data) == 200


def test_a_fit_is_drawn_as_on_its_page():
    app = opened(Analysis.of(OHBA, "x").set("fit.model", "delayed_s"), "fit")
    on_page = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    ours = srgm.plot(srgm.fit(OHBA, "delayed_s")).data
    assert [(each.name, list(each.y)) for each in ours] == [(each["name"], each["y"]) for each in on_page]


@pytest.mark.parametrize("history", [OHBA, NTDS, srgm.sample("tracker")])
def test_a_forecast(history):
    ahead, until = srgm.forecast(history, seed=3), 1.5 * history.end
    median = trace(srgm.plot(ahead, until=until), "Forecast, with 90\xa0% range").y[-1]
    assert median == history.total + ahead.further(until).median


def test_a_surface_with_data_and_without():
    surface = srgm.surface("exponential", alpha=0.5, a=100, b=0.1)
    sheet = srgm.plot(surface, until=(4, 25)).data[0]
    assert (sheet.x[-1], sheet.y[-1], sheet.z[-1][-1]) == approx((4, 25, 63.212), abs=1e-3)
    assert srgm.plot(surface).data[0].type == "surface"
    assert trace(srgm.plot(srgm.fit_surface(OHBA)), "Observed path").customdata[-1] == 328


def test_a_plan():
    # With a long life and no discount, the least cost is where a·b·e^(−bt)·(c2 − c1) = c3.
    figure = srgm.plot(srgm.plan_release(CURVE, srgm.Costs(1, 11, 5), 1e4))
    total = trace(figure, "Total")
    assert total.x[np.argmin(total.y)] == approx(10 * np.log(20), abs=1)


@pytest.mark.parametrize(
    ("result", "until", "words"),
    [
        ("ohba", None, "not str"),
        ([], None, "not list"),
        (CURVE, -1, "a time above 0"),
        (srgm.fit(OHBA, "exponential"), 5, "a time above 19"),
        (srgm.surface("power_law", alpha=0.5, rho=1, beta=0.5), 5, "a pair"),
        (srgm.fit(weekly(0, 0), "exponential"), None, "No faults"),
    ],
)
def test_what_cannot_be_drawn_is_refused(result, until, words):
    with pytest.raises(ValueError, match=words):
        srgm.plot(result, until=until)
